//! Groth16's points, by the names that our files give them.

use std::sync::Arc;

use super::points::{Sink, Source};
use super::schemes::{Forgeable, VerifyingPoints, verify_decoded};
use crate::backend::arith::Engine;
use crate::backend::groth16::{KeyError, Proof, Verifier, VerifyingKey};
use crate::error::{Code, Error, Result, Setting};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;

#[cfg(feature = "prover")]
pub(super) use proving::load_proving;

pub(super) fn save_verifying<'a, E: Engine>(key: &'a VerifyingKey<E>, out: &mut Sink<'a>) {
    out.one("alpha", &key.alpha);
    out.one("beta", &key.beta);
    out.one("gamma", &key.gamma);
    out.one("delta", &key.delta);
    out.many("inputs", &key.inputs);
}

/// The key is not to be used before [`VerifyingKey::check`].
pub(super) fn load_verifying<E: Engine>(from: Source) -> Result<VerifyingKey<E>> {
    Ok(VerifyingKey {
        alpha: from.one("alpha")?,
        beta: from.one("beta")?,
        gamma: from.one("gamma")?,
        delta: from.one("delta")?,
        inputs: from.many_unchecked("inputs")?.to_vec(),
    })
}

pub(super) fn verifier<E: Engine>(
    key: VerifyingKey<E>,
    forgeable: Forgeable,
) -> Result<Arc<dyn VerifyingPoints>> {
    admit(key.is_forgeable(), Verifier::allowing_forgeable(key).map_err(not_a_key)?, forgeable)
}

/// Refuses the verifier of a key that `is_forgeable`, unless the user allows that.
pub(super) fn admit(
    is_forgeable: bool,
    verifier: impl VerifyingPoints,
    forgeable: Forgeable,
) -> Result<Arc<dyn VerifyingPoints>> {
    match is_forgeable && forgeable == Forgeable::Refuse {
        true => Err(not_a_key(KeyError::Forgeable)),
        false => Ok(Arc::new(verifier)),
    }
}

pub(super) fn not_a_key(error: KeyError) -> Error {
    match error {
        KeyError::Forgeable => Error::format(error)
            .with_code(Code::ForgeableKey)
            .help("contribute to it")
            .cure("for a test only, pass", Setting::AllowForgeableKey),
        _ => Error::format(error),
    }
}

impl<E: Engine> VerifyingPoints for Verifier<E> {
    fn system(&self) -> (Scheme, Curve) {
        (Scheme::Groth16, E::CURVE)
    }

    fn signals(&self) -> usize {
        self.key().public()
    }

    fn save<'a>(&'a self, out: &mut Sink<'a>) {
        save_verifying(self.key(), out);
    }

    fn verify(&self, claims: &[(&[Fe], &[u8])]) -> Vec<Result<()>> {
        verify_decoded(claims, Proof::from_bytes, |claims| self.verify_batch(claims))
    }
}

#[cfg(feature = "prover")]
mod proving {
    use super::super::schemes::{ProvingPoints, Witness, not_proved};
    use super::*;
    use crate::backend::arith::KeyList;
    use crate::backend::context::ProvingContext;
    use crate::backend::groth16::{Folded, ProvingKey, prove};
    use crate::r1cs::R1cs;

    pub fn load_proving<E: Engine>(from: Source) -> Result<ProvingKey<E>> {
        let folded = || -> Result<_> {
            Ok(Folded { wires: from.many("folded_wires")?, rows: from.many("folded_rows")? })
        };
        let has_folded = matches!(from, Source::Sections(file) if file.has("folded_rows"));
        Ok(ProvingKey {
            verifying: load_verifying(from)?,
            beta_g1: from.one("beta_g1")?,
            delta_g1: from.one("delta_g1")?,
            a: from.many("a")?,
            b_g1: from.many("b_g1")?,
            b_g2: from.many("b_g2")?,
            l: from.many("l")?,
            // Named for its basis, the odd Lagrange polynomials, so that another can join it.
            h: from.many("h_odd")?,
            folded: has_folded.then(folded).transpose()?,
        })
    }

    impl<E: Engine> ProvingPoints for ProvingKey<E> {
        fn verifying(&self, forgeable: Forgeable) -> Result<Arc<dyn VerifyingPoints>> {
            verifier(self.verifying.clone(), forgeable)
        }

        fn fits(&self, r1cs: &R1cs) -> bool {
            self.fits(r1cs)
        }

        fn save<'a>(&'a self, out: &mut Sink<'a>) {
            save_verifying(&self.verifying, out);
            out.one("beta_g1", &self.beta_g1);
            out.one("delta_g1", &self.delta_g1);
            out.many("a", &self.a);
            out.many("b_g1", &self.b_g1);
            out.many("b_g2", &self.b_g2);
            out.many("l", &self.l);
            out.many("h_odd", &self.h);
            if let Some(folded) = &self.folded {
                out.many("folded_wires", &folded.wires);
                out.many("folded_rows", &folded.rows);
            }
        }

        fn lists(&self) -> Vec<KeyList> {
            self.lists()
        }

        fn prove(
            &self,
            r1cs: &R1cs,
            witness: &mut dyn Witness,
            context: &ProvingContext,
        ) -> Result<Vec<u8>> {
            prove(self, r1cs, witness.wires(&[])?, context)
                .map(|proof| proof.to_bytes())
                .map_err(not_proved)
        }
    }
}
