//! The points of `groth16-lookup`, by the names that our files give them.

use std::sync::Arc;

use super::groth16::{self, admit, not_a_key};
use super::points::{Sink, Source};
use super::schemes::{Forgeable, VerifyingPoints, verify_decoded};
use crate::backend::arith::Engine;
use crate::backend::mirage::{Proof, Verifier, VerifyingKey};
use crate::error::Result;
use crate::field::{Curve, Fe};
use crate::formats::Scheme;

#[cfg(feature = "prover")]
pub(super) use proving::{load_proving, prover};

fn save_verifying<'a, E: Engine>(key: &'a VerifyingKey<E>, out: &mut Sink<'a>) {
    groth16::save_verifying(&key.base, out);
    out.one("delta_0", &key.delta_0);
    out.many("challenges", &key.challenges);
}

pub(super) fn load_verifying<E: Engine>(from: Source) -> Result<VerifyingKey<E>> {
    Ok(VerifyingKey {
        base: groth16::load_verifying(from)?,
        delta_0: from.one("delta_0")?,
        challenges: from.many("challenges")?.to_vec(),
    })
}

pub(super) fn verifier<E: Engine>(
    key: VerifyingKey<E>,
    forgeable: Forgeable,
) -> Result<Arc<dyn VerifyingPoints>> {
    admit(key.is_forgeable(), Verifier::allowing_forgeable(key).map_err(not_a_key)?, forgeable)
}

impl<E: Engine> VerifyingPoints for Verifier<E> {
    fn system(&self) -> (Scheme, Curve) {
        (Scheme::Groth16Lookup, E::CURVE)
    }

    fn signals(&self) -> usize {
        self.key().base.public()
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
    use crate::backend::mirage::{Prover, ProvingKey};
    use crate::r1cs::R1cs;

    pub fn load_proving<E: Engine>(from: Source) -> Result<ProvingKey<E>> {
        let is_folded = matches!(from, Source::Sections(file) if file.has("folded_rows"));
        Ok(ProvingKey {
            verifying: load_verifying(from)?,
            delta_g1: from.one("delta_g1")?,
            delta_0_g1: from.one("delta_0_g1")?,
            a: from.many("a")?,
            b: from.many("b_g2")?,
            early: from.many("l_early")?,
            late: from.many("l_late")?,
            h: from.many(if is_folded { "folded_rows" } else { "h_odd" })?,
            folded: is_folded.then(|| from.many("folded_known")).transpose()?,
        })
    }

    pub fn prover<E: Engine>(key: ProvingKey<E>) -> Result<Arc<dyn ProvingPoints>> {
        Ok(Arc::new(Prover::new(key).map_err(not_a_key)?))
    }

    impl<E: Engine> ProvingPoints for Prover<E> {
        fn verifying(&self, forgeable: Forgeable) -> Result<Arc<dyn VerifyingPoints>> {
            admit(self.key().verifying.is_forgeable(), self.verifier().clone(), forgeable)
        }

        fn fits(&self, r1cs: &R1cs) -> bool {
            self.key().fits(r1cs)
        }

        fn save<'a>(&'a self, out: &mut Sink<'a>) {
            let key = self.key();
            save_verifying(&key.verifying, out);
            out.one("delta_g1", &key.delta_g1);
            out.one("delta_0_g1", &key.delta_0_g1);
            out.many("a", &key.a);
            out.many("b_g2", &key.b);
            out.many("l_early", &key.early);
            out.many("l_late", &key.late);
            match &key.folded {
                Some(known) => {
                    out.many("folded_known", known);
                    out.many("folded_rows", &key.h);
                }
                None => out.many("h_odd", &key.h),
            }
        }

        fn lists(&self) -> Vec<KeyList> {
            self.key().lists()
        }

        fn prove(
            &self,
            r1cs: &R1cs,
            witness: &mut dyn Witness,
            context: &ProvingContext,
        ) -> Result<Vec<u8>> {
            let commitment = self.commit(r1cs, witness.wires(&[])?, context).map_err(not_proved)?;
            let wires = witness.wires(commitment.challenges())?;
            self.prove(&commitment, r1cs, wires, context)
                .map(|proof| proof.to_bytes())
                .map_err(not_proved)
        }
    }
}
