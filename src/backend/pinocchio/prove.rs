//! The prover. Every proof that leaves this file is blinded with fresh secrets.

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{BLINDING_COLUMNS, Points, Proof, VerifyingKey};
use crate::backend::arith::{Domain, Engine, G1, G2, Secret, pack_all};
use crate::backend::context::ProvingContext;
use crate::backend::groth16::ProveError;
use crate::backend::{qap, random};
use crate::field::Fe;
use crate::r1cs::R1cs;
use crate::slab::Slab;

/// Each array but `powers` has a point for each private wire, then for the blinding columns.
#[derive(Clone, Debug)]
pub struct ProvingKey<E: Engine> {
    pub verifying: VerifyingKey<E>,
    pub l: Slab<G1<E>>,
    pub r: Slab<G2<E>>,
    pub o: Slab<G1<E>>,
    pub l_shifted: Slab<G1<E>>,
    pub r_shifted: Slab<G1<E>>,
    pub o_shifted: Slab<G1<E>>,
    pub z: Slab<G1<E>>,
    /// `[s^k]₁` for k from 0 to N.
    pub powers: Slab<G1<E>>,
}

impl<E: Engine> ProvingKey<E> {
    /// Whether the key's curve and the lengths of its arrays are those of a key for `r1cs`.
    pub fn fits(&self, r1cs: &R1cs) -> bool {
        r1cs.curve() == E::CURVE
            && self.domain().is_some_and(|domain| qap::domain(r1cs) == Ok(domain))
            && self.verifying.l.len() == r1cs.shape().public() + 1
            && self.wires() == r1cs.shape().wires as usize
    }

    /// The domain of the rows, if the arrays' lengths agree with each other.
    fn domain(&self) -> Option<Domain> {
        let in_g1 = [&self.l, &self.o, &self.l_shifted, &self.r_shifted, &self.o_shifted, &self.z];
        let agree = self.r.len() >= BLINDING_COLUMNS
            && in_g1.iter().all(|points| points.len() == self.r.len());
        Domain::new(E::CURVE, self.powers.len().checked_sub(1)?).filter(|_| agree)
    }

    /// Expects that there is a [`ProvingKey::domain`].
    fn wires(&self) -> usize {
        self.verifying.l.len() + self.l.len() - BLINDING_COLUMNS
    }
}

/// Checks every row of `r1cs` against `witness`, and proves.
///
/// The key's points are used unchecked, so a damaged key can give a proof that does not verify.
pub fn prove<E: Engine>(
    key: &ProvingKey<E>,
    r1cs: &R1cs,
    witness: &[Fe],
    context: &ProvingContext,
) -> Result<Proof<E>, ProveError> {
    let domain = key.domain().filter(|_| key.fits(r1cs)).ok_or(ProveError::KeyMismatch)?;
    prove_rows(key, qap::rows(r1cs, &domain, witness)?, witness, context)
}

/// Proves from the values `[A·z, B·z]` that [`qap::rows`] gives.
///
/// Nothing here can tell a false witness: its remainder is dropped, and its proof fails check 5.
pub fn prove_rows<E: Engine>(
    key: &ProvingKey<E>,
    rows: [Secret; 2],
    witness: &[Fe],
    context: &ProvingContext,
) -> Result<Proof<E>, ProveError> {
    let domain = key.domain().filter(|domain| rows.iter().all(|row| row.len() == domain.size()));
    let domain = domain.ok_or(ProveError::KeyMismatch)?;
    qap::check_witness(E::CURVE, key.wires(), witness)?;
    context.progress().begin("proving", (7 * key.l.len() + key.powers.len()) as u64);

    // §4.12: δl, δr and δo are the values of the blinding columns.
    let deltas = Zeroizing::new([(); BLINDING_COLUMNS].map(|()| *random::secret(E::CURVE)));
    let h = blinded_quotient(&domain, rows, &deltas);
    let values = Secret::new([&witness[key.verifying.l.len()..], &deltas[..]].concat());
    let (g1, g2) = context.msm::<E>(
        &[
            &[(&key.l, &values)],
            &[(&key.o, &values)],
            &[(&key.powers, &h)],
            &[(&key.l_shifted, &values)],
            &[(&key.r_shifted, &values)],
            &[(&key.o_shifted, &values)],
            &[(&key.z, &values)],
        ],
        &[&[(&key.r, &values)]],
    )?;
    let [l, o, h, l_shifted, r_shifted, o_shifted, z] = pack_all(&g1)[..] else {
        unreachable!("seven sums were asked for")
    };
    Proof::new(Points { l, r: g2[0].into(), o, h, l_shifted, r_shifted, o_shifted, z })
        .map_err(|_| ProveError::KeyDamaged)
}

/// The N + 1 coefficients of `((l + δl·t)(r + δr·t) − (o + δo·t)) / t`, which is
/// `h + δr·l + δl·r + δl·δr·t − δo`, from the values of `l` and `r` on the domain.
fn blinded_quotient(domain: &Domain, [mut l, mut r]: [Secret; 2], deltas: &[Fe; 3]) -> Secret {
    let (curve, size) = (domain.curve(), domain.size());
    let [delta_l, delta_r, delta_o] = deltas;
    let products = |a: &[Fe], b: &[Fe], into: &mut [Fe]| {
        let places = into.par_iter_mut().zip(a).zip(b).with_min_len(1024);
        places.for_each(|((product, &a), &b)| *product = curve.mul(a, b));
    };
    let mut o = Secret::new(vec![Fe::ZERO; size]);
    products(&l, &r, &mut o);
    for values in [&mut l, &mut r, &mut o] {
        domain.intt(values);
    }

    // l·r = o + h·t. On the coset, t is the constant 5^N − 1, so the interpolation of l·r there is
    // o + (5^N − 1)·h, and o itself need not be evaluated on it.
    let shift = Fe::from(5u64);
    let (mut l_coset, mut r_coset) = (l.clone(), r.clone());
    domain.coset_ntt(&mut l_coset, shift);
    domain.coset_ntt(&mut r_coset, shift);
    let mut h = Secret::new(vec![Fe::ZERO; size + 1]);
    products(&l_coset, &r_coset, &mut h[..size]);
    domain.coset_intt(&mut h[..size], shift);

    let t_inverse = curve.inverse(domain.vanishing_at(shift)).expect("5 is not in the domain");
    let t_inverse = curve.factor(t_inverse);
    h[..size].par_iter_mut().enumerate().with_min_len(1024).for_each(|(k, h)| {
        let blinding = curve.add(curve.mul(*delta_r, l[k]), curve.mul(*delta_l, r[k]));
        *h = curve.add(curve.scale(t_inverse, curve.sub(*h, o[k])), blinding);
    });
    // t = x^N − 1.
    h[size] = curve.mul(*delta_l, *delta_r);
    h[0] = curve.sub(h[0], curve.add(h[size], *delta_o));
    h
}
