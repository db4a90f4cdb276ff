//! Single-party setup. Its secrets, and all that is derived from them, are wiped on return.

use ark_ec::AffineRepr;
use rayon::prelude::*;
use zeroize::Zeroizing;

use super::{BLINDING_COLUMNS, ProvingKey, Shifts, VerifyingKey};
use crate::backend::arith::{Engine, FixedBase, Secret, powers};
use crate::backend::context::ProvingContext;
use crate::backend::groth16::trapdoor::lift;
use crate::backend::qap::{self, SetupError};
use crate::backend::random;
use crate::field::{Curve, Fe};
use crate::r1cs::R1cs;

/// Makes keys for `r1cs`, which must be on the curve of `E`. Whoever runs it could forge proofs.
pub fn setup<E: Engine>(
    r1cs: &R1cs,
    context: &ProvingContext,
) -> Result<ProvingKey<E>, SetupError> {
    let (curve, domain) = (E::CURVE, qap::domain(r1cs)?);
    assert_eq!(r1cs.curve(), curve, "the rows are on the engine's curve");
    let wires = r1cs.shape().wires as usize;
    let (columns, bound) = (wires + BLINDING_COLUMNS, r1cs.shape().public() + 1);
    let products = 3 * columns + 4 * (columns - bound) + domain.size() + 1;
    context.progress().begin("making keys", products as u64);

    let s = qap::secret_point(&domain);
    let [rho_l, rho_r, alpha_l, alpha_r, alpha_o, beta, gamma] =
        [(); 7].map(|()| random::secret(curve));
    let rho_o = Zeroizing::new(curve.mul(*rho_l, *rho_r));
    let beta_gamma = Zeroizing::new(curve.mul(*beta, *gamma));
    let t = Zeroizing::new(domain.vanishing_at(*s));

    // ρ times each column at s. The side's own blinding column holds t.
    let at_s = qap::columns_at(r1cs, &domain, *s);
    let [l, r, o] = [(0, &rho_l), (1, &rho_r), (2, &rho_o)].map(|(side, rho)| {
        let mut column = Secret::new(vec![Fe::ZERO; columns]);
        column[..wires].copy_from_slice(&at_s[side]);
        column[wires + side] = *t;
        times(curve, &column, rho)
    });
    drop(at_s);
    let sum = |i: usize| curve.add(l[i], curve.add(r[i], o[i]));
    let checksum = Secret::new((bound..columns).map(sum).collect());

    let g1 = FixedBase::new(E::G1Affine::generator(), products - columns);
    let g2 = FixedBase::new(E::G2Affine::generator(), columns);
    let in_g1 = g1.mul(&*Zeroizing::new([*alpha_r, *beta_gamma]));
    let in_g2 = g2.mul(&*Zeroizing::new([*alpha_l, *alpha_o, *gamma, *beta_gamma, o[wires + 2]]));
    Ok(ProvingKey {
        verifying: VerifyingKey {
            shifts: Shifts {
                alpha_l: in_g2[0],
                alpha_r: in_g1[0],
                alpha_o: in_g2[1],
                gamma: in_g2[2],
                beta_gamma_g1: in_g1[1],
                beta_gamma_g2: in_g2[3],
            },
            target: in_g2[4],
            l: lift(&g1, &l[..bound], context)?,
            r: lift(&g2, &r[..bound], context)?,
            o: lift(&g1, &o[..bound], context)?,
        },
        l: lift(&g1, &l[bound..], context)?.into(),
        r: lift(&g2, &r[bound..], context)?.into(),
        o: lift(&g1, &o[bound..], context)?.into(),
        l_shifted: lift(&g1, &times(curve, &l[bound..], &alpha_l), context)?.into(),
        r_shifted: lift(&g1, &times(curve, &r[bound..], &alpha_r), context)?.into(),
        o_shifted: lift(&g1, &times(curve, &o[bound..], &alpha_o), context)?.into(),
        z: lift(&g1, &times(curve, &checksum, &beta), context)?.into(),
        powers: lift(&g1, &powers(curve, Fe::ONE, *s, domain.size() + 1), context)?.into(),
    })
}

fn times(curve: Curve, values: &[Fe], factor: &Fe) -> Secret {
    let mut products = Secret::new(values.to_vec());
    products.par_iter_mut().with_min_len(1024).for_each(|x| *x = curve.mul(*factor, *x));
    products
}
