//! Single-party setup. Its secrets, and all that is derived from them, are wiped on return.

use ark_ec::AffineRepr;
use zeroize::Zeroizing;

use super::{Layout, ProvingKey, VerifyingKey};
use crate::backend::arith::{Engine, FixedBase};
use crate::backend::context::ProvingContext;
use crate::backend::groth16::trapdoor::{Trapdoor, add, divide, lift};
use crate::backend::qap::{self, SetupError};
use crate::backend::{groth16, random};
use crate::r1cs::R1cs;

/// Makes keys for `r1cs`, which must be on the curve of `E`. Whoever runs it could forge proofs.
pub fn setup<E: Engine>(
    r1cs: &R1cs,
    context: &ProvingContext,
) -> Result<ProvingKey<E>, SetupError> {
    let (curve, domain) = (E::CURVE, qap::domain(r1cs)?);
    assert_eq!(r1cs.curve(), curve, "the rows are on the engine's curve");
    let Layout { public, early, challenges, late } = Layout::of(r1cs.shape());
    let (wires, known) = (late.end, public.len() + challenges.len());
    context.progress().begin("making keys", (3 * wires + known + domain.size()) as u64);

    let (secrets, delta_0) = (Trapdoor::draw(domain), random::secret(curve));
    let Trapdoor { alpha, beta, gamma, delta, .. } = &secrets;
    let ([l, r, mut k], mut f) = (secrets.columns(r1cs), secrets.folds(r1cs));
    // k_i/γ and f_i/δ for a wire that the verifier knows.
    for run in [&public, &challenges] {
        divide(curve, &mut k[run.clone()], gamma);
        divide(curve, &mut f[run.clone()], delta);
    }
    // (k_i + f_i)/δ₀ for an early wire, and (k_i + f_i)/δ for a late one.
    for (run, divisor) in [(&early, &delta_0), (&late, delta)] {
        add(curve, &mut k[run.clone()], &f[run.clone()]);
        divide(curve, &mut k[run.clone()], divisor);
    }

    let g1 = FixedBase::new(E::G1Affine::generator(), 2 * wires + known + domain.size());
    let g2 = FixedBase::new(E::G2Affine::generator(), wires);
    let in_g1 = g1.mul(&*Zeroizing::new([**alpha, **delta, *delta_0]));
    let in_g2 = g2.mul(&*Zeroizing::new([**beta, **gamma, **delta, *delta_0]));
    let base = groth16::VerifyingKey {
        alpha: in_g1[0],
        beta: in_g2[0],
        gamma: in_g2[1],
        delta: in_g2[2],
        inputs: lift(&g1, &k[public.clone()], context)?,
    };
    let folded = [lift(&g1, &f[public], context)?, lift(&g1, &f[challenges.clone()], context)?];
    let challenges = lift(&g1, &k[challenges], context)?;
    Ok(ProvingKey {
        verifying: VerifyingKey { base, delta_0: in_g2[3], challenges },
        delta_g1: in_g1[1],
        delta_0_g1: in_g1[2],
        a: lift(&g1, &l, context)?.into(),
        b: lift(&g2, &r, context)?.into(),
        early: lift(&g1, &k[early], context)?.into(),
        late: lift(&g1, &k[late], context)?.into(),
        h: lift(&g1, &secrets.folded_rows(), context)?.into(),
        folded: Some(folded.concat().into()),
    })
}
