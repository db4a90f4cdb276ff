//! The secrets of a single-party setup, and the scalars that a key's points hide. All are wiped
//! when dropped.

use rayon::prelude::*;
use zeroize::Zeroizing;

use crate::backend::arith::{Domain, FixedBase, Group, Packed, Secret};
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::{qap, random};
use crate::field::{Curve, Fe};
use crate::r1cs::R1cs;

/// Products between two reports of progress.
const CHUNK: usize = 1 << 16;

pub struct Trapdoor {
    domain: Domain,
    s: Zeroizing<Fe>,
    pub alpha: Zeroizing<Fe>,
    pub beta: Zeroizing<Fe>,
    pub gamma: Zeroizing<Fe>,
    pub delta: Zeroizing<Fe>,
}

impl Trapdoor {
    /// `domain` is from [`qap::domain`].
    pub fn draw(domain: Domain) -> Trapdoor {
        let [alpha, beta, gamma, delta] = [(); 4].map(|()| random::secret(domain.curve()));
        Trapdoor { domain, s: qap::secret_point(&domain), alpha, beta, gamma, delta }
    }

    /// For each wire `l_i(s)`, `r_i(s)` and `k_i = β·l_i(s) + α·r_i(s) + o_i(s)`.
    pub fn columns(&self, r1cs: &R1cs) -> [Secret; 3] {
        let curve = self.domain.curve();
        let [l, r, mut k] = qap::columns_at(r1cs, &self.domain, *self.s);
        k.par_iter_mut().enumerate().for_each(|(i, k)| {
            *k =
                curve.add(*k, curve.add(curve.mul(*self.beta, l[i]), curve.mul(*self.alpha, r[i])));
        });
        [l, r, k]
    }

    /// `Λ_(2j+1)(s)/δ` for each row. With ζ the root of order 2N, `Λ_(2j+1)(s) = λ_j(s/ζ)·t(s) / −2`.
    pub fn odd_rows(&self) -> Secret {
        let (curve, size) = (self.domain.curve(), self.domain.size());
        let zeta = Domain::new(curve, 2 * size).expect("`qap::domain` leaves room").root();
        let mut shifted = Zeroizing::new([*self.s]);
        divide(curve, &mut *shifted, &zeta);
        let divisor = Zeroizing::new(curve.mul(curve.from_i128(-2), *self.delta));
        self.times_target(self.domain.lagrange_at(shifted[0]), &divisor)
    }

    /// `λ_j(s)·t(s) / Nδ` for each row: see [`Folded`](super::Folded).
    pub fn folded_rows(&self) -> Secret {
        let size = Fe::from(self.domain.size() as u64);
        let divisor = Zeroizing::new(self.domain.curve().mul(size, *self.delta));
        self.times_target(self.domain.lagrange_at(*self.s), &divisor)
    }

    /// `−Do_i(s)·t(s) / N` for each wire: the part of `h·t` that is folded into its point.
    pub fn folds(&self, r1cs: &R1cs) -> Secret {
        let slopes = qap::weighted_columns(r1cs, 2, &self.domain.lagrange_slopes_at(*self.s));
        self.times_target(slopes, &self.domain.curve().from_i128(-(self.domain.size() as i128)))
    }

    /// Each value times `t(s) / divisor`.
    fn times_target(&self, mut values: Secret, divisor: &Fe) -> Secret {
        let (curve, mut divisor) = (self.domain.curve(), Zeroizing::new([*divisor]));
        divide(curve, &mut *divisor, &Zeroizing::new(self.domain.vanishing_at(*self.s)));
        divide(curve, &mut values, &divisor[0]);
        values
    }
}

/// `values[i] += terms[i]`.
pub fn add(curve: Curve, values: &mut [Fe], terms: &[Fe]) {
    values.iter_mut().zip(terms).for_each(|(value, &term)| *value = curve.add(*value, term));
}

pub fn divide(curve: Curve, values: &mut [Fe], divisor: &Fe) {
    let inverse = Zeroizing::new(curve.inverse(*divisor).expect("no secret is zero"));
    let factor = Zeroizing::new(curve.factor(*inverse));
    values.par_iter_mut().with_min_len(1024).for_each(|x| *x = curve.scale(*factor, *x));
}

/// The points that hide `scalars`. Advances the progress by their number.
pub fn lift<G: Group>(
    table: &FixedBase<G>,
    scalars: &[Fe],
    context: &ProvingContext,
) -> Result<Vec<Packed<G>>, Stopped> {
    let mut points = Vec::with_capacity(scalars.len());
    for chunk in scalars.chunks(CHUNK) {
        context.check()?;
        points.extend(table.mul(chunk));
        context.progress().advance(chunk.len() as u64);
    }
    Ok(points)
}
