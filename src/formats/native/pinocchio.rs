//! Pinocchio's points, by the names that our files give them.

use std::sync::Arc;

use super::points::{Sink, Source};
use super::schemes::{VerifyingPoints, verify_decoded};
use crate::backend::arith::Engine;
use crate::backend::pinocchio::{Proof, Shifts, Verifier, VerifyingKey};
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;

#[cfg(feature = "prover")]
pub(super) use proving::load_proving;

fn save_verifying<'a, E: Engine>(key: &'a VerifyingKey<E>, out: &mut Sink<'a>) {
    out.one("alpha_l", &key.shifts.alpha_l);
    out.one("alpha_r", &key.shifts.alpha_r);
    out.one("alpha_o", &key.shifts.alpha_o);
    out.one("gamma", &key.shifts.gamma);
    out.one("beta_gamma_g1", &key.shifts.beta_gamma_g1);
    out.one("beta_gamma_g2", &key.shifts.beta_gamma_g2);
    out.one("target", &key.target);
    out.many("l", &key.l);
    out.many("r", &key.r);
    out.many("o", &key.o);
}

pub(super) fn load_verifying<E: Engine>(from: Source) -> Result<VerifyingKey<E>> {
    Ok(VerifyingKey {
        shifts: Shifts {
            alpha_l: from.one("alpha_l")?,
            alpha_r: from.one("alpha_r")?,
            alpha_o: from.one("alpha_o")?,
            gamma: from.one("gamma")?,
            beta_gamma_g1: from.one("beta_gamma_g1")?,
            beta_gamma_g2: from.one("beta_gamma_g2")?,
        },
        target: from.one("target")?,
        l: from.many("l")?.to_vec(),
        r: from.many("r")?.to_vec(),
        o: from.many("o")?.to_vec(),
    })
}

/// No tool makes a forgeable Pinocchio key, so nothing allows one.
pub(super) fn verifier<E: Engine>(key: VerifyingKey<E>) -> Result<Arc<dyn VerifyingPoints>> {
    Ok(Arc::new(Verifier::new(key).map_err(Error::format)?))
}

impl<E: Engine> VerifyingPoints for Verifier<E> {
    fn system(&self) -> (Scheme, Curve) {
        (Scheme::Pinocchio, E::CURVE)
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
    use super::super::schemes::{Forgeable, ProvingPoints, Witness, not_proved};
    use super::*;
    use crate::backend::context::ProvingContext;
    use crate::backend::pinocchio::{ProvingKey, prove};
    use crate::r1cs::R1cs;

    pub fn load_proving<E: Engine>(from: Source) -> Result<ProvingKey<E>> {
        Ok(ProvingKey {
            verifying: load_verifying(from)?,
            l: from.many("private_l")?,
            r: from.many("private_r")?,
            o: from.many("private_o")?,
            l_shifted: from.many("l_shifted")?,
            r_shifted: from.many("r_shifted")?,
            o_shifted: from.many("o_shifted")?,
            z: from.many("z")?,
            powers: from.many("powers")?,
        })
    }

    impl<E: Engine> ProvingPoints for ProvingKey<E> {
        fn verifying(&self, _: Forgeable) -> Result<Arc<dyn VerifyingPoints>> {
            verifier(self.verifying.clone())
        }

        fn fits(&self, r1cs: &R1cs) -> bool {
            self.fits(r1cs)
        }

        fn save<'a>(&'a self, out: &mut Sink<'a>) {
            save_verifying(&self.verifying, out);
            out.many("private_l", &self.l);
            out.many("private_r", &self.r);
            out.many("private_o", &self.o);
            out.many("l_shifted", &self.l_shifted);
            out.many("r_shifted", &self.r_shifted);
            out.many("o_shifted", &self.o_shifted);
            out.many("z", &self.z);
            out.many("powers", &self.powers);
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
