//! Single-party setup. Its secrets, and all that is derived from them, are wiped on return.

use ark_ec::AffineRepr;
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{Folded, ProvingKey, VerifyingKey};
use crate::backend::arith::{Domain, Engine, FixedBase, Group, Packed};
use crate::backend::context::{ProvingContext, Stopped};
use crate::backend::qap::{self, SetupError};
use crate::backend::random;
use crate::field::{Curve, Fe};
use crate::r1cs::R1cs;

/// Products between two reports of progress.
const CHUNK: usize = 1 << 16;

/// Makes keys for `r1cs`, which must be on the curve of `E`. Whoever runs it could forge proofs.
pub fn setup<E: Engine>(
    r1cs: &R1cs,
    context: &ProvingContext,
) -> Result<ProvingKey<E>, SetupError> {
    let (curve, domain) = (E::CURVE, qap::domain(r1cs)?);
    assert_eq!(r1cs.curve(), curve, "the rows are on the engine's curve");
    let (wires, bound) = (r1cs.shape().wires as usize, r1cs.shape().public() + 1);
    context.progress().begin("making keys", (5 * wires + 2 * domain.size()) as u64);

    let s = qap::secret_point(&domain);
    let [alpha, beta, gamma, delta] = [(); 4].map(|()| random::secret(curve));
    let [l, r, mut k] = qap::columns_at(r1cs, &domain, *s);
    // k_i = β·l_i + α·r_i + o_i, over γ for a public wire and over δ for a private one.
    k.par_iter_mut().enumerate().for_each(|(i, k)| {
        *k = curve.add(*k, curve.add(curve.mul(*beta, l[i]), curve.mul(*alpha, r[i])));
    });
    divide(curve, &mut k[..bound], &gamma);
    divide(curve, &mut k[bound..], &delta);

    // With ζ the root of order 2N, Λ_(2j+1)(s) = λ_j(s/ζ) · t(s) / −2.
    let zeta = Domain::new(curve, 2 * domain.size()).expect("`qap::domain` leaves room").root();
    let mut shifted = Zeroizing::new([*s]);
    divide(curve, &mut *shifted, &zeta);
    let mut h = domain.lagrange_at(shifted[0]);
    let mut divisor = Zeroizing::new([curve.mul(curve.from_i128(-2), *delta)]);
    divide(curve, &mut *divisor, &Zeroizing::new(domain.vanishing_at(*s)));
    divide(curve, &mut h, &divisor[0]);

    // The scalars of `Folded`, from those of its comment: Nδ / t(s) divides all but k_i.
    divisor[0] = curve.mul(Fe::from(domain.size() as u64), *delta);
    divide(curve, &mut *divisor, &Zeroizing::new(domain.vanishing_at(*s)));
    let mut rows = domain.lagrange_at(*s);
    divide(curve, &mut rows, &divisor[0]);
    let mut folded = qap::weighted_columns(r1cs, 2, &domain.lagrange_slopes_at(*s));
    divide(curve, &mut folded, &divisor[0]);
    for (i, slope) in folded.iter_mut().enumerate() {
        *slope = curve.sub(if i < bound { Fe::ZERO } else { k[i] }, *slope);
    }

    let g1 = FixedBase::new(E::G1Affine::generator(), 4 * wires + 2 * domain.size());
    let g2 = FixedBase::new(E::G2Affine::generator(), wires);
    let in_g1 = g1.mul(&*Zeroizing::new([*alpha, *beta, *delta]));
    let in_g2 = g2.mul(&*Zeroizing::new([*beta, *gamma, *delta]));
    let inputs = lift(&g1, &k[..bound], context)?;
    Ok(ProvingKey {
        verifying: VerifyingKey {
            alpha: in_g1[0],
            beta: in_g2[0],
            gamma: in_g2[1],
            delta: in_g2[2],
            inputs,
        },
        beta_g1: in_g1[1],
        delta_g1: in_g1[2],
        a: lift(&g1, &l, context)?.into(),
        b_g1: lift(&g1, &r, context)?.into(),
        b_g2: lift(&g2, &r, context)?.into(),
        l: lift(&g1, &k[bound..], context)?.into(),
        h: lift(&g1, &h, context)?.into(),
        folded: Some(Folded {
            wires: lift(&g1, &folded, context)?.into(),
            rows: lift(&g1, &rows, context)?.into(),
        }),
    })
}

fn divide(curve: Curve, values: &mut [Fe], divisor: &Fe) {
    let inverse = Zeroizing::new(curve.inverse(*divisor).expect("no secret is zero"));
    let factor = Zeroizing::new(curve.factor(*inverse));
    values.par_iter_mut().with_min_len(1024).for_each(|x| *x = curve.scale(*factor, *x));
}

fn lift<G: Group>(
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
