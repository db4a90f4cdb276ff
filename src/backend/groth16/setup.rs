//! Single-party setup. Its secrets, and all that is derived from them, are wiped on return.

use ark_ec::AffineRepr;
use zeroize::Zeroizing;

use super::trapdoor::{Trapdoor, add, divide, lift};
use super::{Folded, ProvingKey, VerifyingKey};
use crate::backend::arith::{Engine, FixedBase};
use crate::backend::context::ProvingContext;
use crate::backend::qap::{self, SetupError};
use crate::r1cs::R1cs;

/// Makes keys for `r1cs`, which must be on the curve of `E`. Whoever runs it could forge proofs.
pub fn setup<E: Engine>(
    r1cs: &R1cs,
    context: &ProvingContext,
) -> Result<ProvingKey<E>, SetupError> {
    let (curve, domain) = (E::CURVE, qap::domain(r1cs)?);
    assert_eq!(r1cs.curve(), curve, "the rows are on the engine's curve");
    let (wires, bound) = (r1cs.shape().wires as usize, r1cs.shape().public() + 1);
    context.progress().begin("making keys", (5 * wires + 2 * domain.size()) as u64);

    let secrets = Trapdoor::draw(domain);
    let Trapdoor { alpha, beta, gamma, delta, .. } = &secrets;
    let ([l, r, mut k], mut folded) = (secrets.columns(r1cs), secrets.folds(r1cs));
    // k_i is over γ for a public wire, and over δ for a private one.
    divide(curve, &mut k[..bound], gamma);
    divide(curve, &mut k[bound..], delta);
    divide(curve, &mut folded, delta);
    add(curve, &mut folded[bound..], &k[bound..]);

    let g1 = FixedBase::new(E::G1Affine::generator(), 4 * wires + 2 * domain.size());
    let g2 = FixedBase::new(E::G2Affine::generator(), wires);
    let in_g1 = g1.mul(&*Zeroizing::new([**alpha, **beta, **delta]));
    let in_g2 = g2.mul(&*Zeroizing::new([**beta, **gamma, **delta]));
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
        h: lift(&g1, &secrets.odd_rows(), context)?.into(),
        folded: Some(Folded {
            wires: lift(&g1, &folded, context)?.into(),
            rows: lift(&g1, &secrets.folded_rows(), context)?.into(),
        }),
    })
}
