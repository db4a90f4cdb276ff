//! Spartan's keys, which have no points: both hold the rows, packed.

use std::sync::Arc;

use super::packed::unpack_rows;
use super::points::{Sink, Source};
use super::schemes::{VerifyingPoints, verify_decoded};
use crate::abi::Interface;
use crate::backend::spartan::{Key, Proof, verify_batch};
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;
use crate::slab::Slab;
use crate::with_engine;

/// The name of the packed rows in either key.
pub(super) const MATRICES: &str = "matrices";

#[derive(Clone)]
pub struct Spartan {
    pub key: Arc<Key>,
    packed: Slab<u8>,
}

/// The digest is computed from the rows that the key holds, whatever it says of them.
pub(super) fn load_verifying(
    curve: Curve,
    from: Source,
    interface: &Interface,
) -> Result<Arc<dyn VerifyingPoints>> {
    let packed = from.bytes(MATRICES)?;
    let r1cs = unpack_rows(&packed, curve, 0);
    let r1cs = r1cs.map_err(|flaw| Error::format(format!("the key's constraints {flaw}")))?;
    let digest = interface.digest(&r1cs.hash(), curve);
    Ok(Arc::new(Spartan { key: Arc::new(Key::new(r1cs, digest)), packed }))
}

impl VerifyingPoints for Spartan {
    fn system(&self) -> (Scheme, Curve) {
        (Scheme::Spartan, self.key.r1cs().curve())
    }

    fn signals(&self) -> usize {
        self.key.r1cs().shape().public()
    }

    fn circuit(&self) -> Option<[u8; 32]> {
        Some(self.key.digest())
    }

    fn save<'a>(&'a self, out: &mut Sink<'a>) {
        out.bytes(MATRICES, &self.packed);
    }

    fn verify(&self, claims: &[(&[Fe], &[u8])]) -> Vec<Result<()>> {
        with_engine!(self.system().1, E => {
            let decode = |bytes: &[u8]| Proof::<E>::from_bytes(self.key.layout(), bytes);
            verify_decoded(claims, decode, |claims| verify_batch(&self.key, claims))
        })
    }
}

#[cfg(feature = "prover")]
mod proving {
    use super::super::Subject;
    use super::super::packed::pack_rows;
    use super::super::schemes::{Forgeable, ProvingPoints, Witness, not_proved};
    use super::*;
    use crate::backend::context::ProvingContext;
    use crate::backend::spartan::Prover;
    use crate::r1cs::R1cs;

    impl Spartan {
        pub fn setup(subject: &Subject, context: &ProvingContext) -> Result<Spartan> {
            Ok(Spartan::of(subject, pack_rows(&subject.r1cs, context)?.into()))
        }

        /// `subject` has its rows from `packed`.
        pub(in super::super) fn of(subject: &Subject, packed: Slab<u8>) -> Spartan {
            let digest = subject.interface.digest(&subject.rows, subject.r1cs.curve());
            Spartan { key: Arc::new(Key::new(subject.r1cs.clone(), digest)), packed }
        }
    }

    impl ProvingPoints for Spartan {
        fn verifying(&self, _: Forgeable) -> Result<Arc<dyn VerifyingPoints>> {
            Ok(Arc::new(self.clone()))
        }

        fn fits(&self, r1cs: &R1cs) -> bool {
            let sizes = |r1cs: &R1cs| (r1cs.curve(), r1cs.shape(), r1cs.constraints());
            sizes(r1cs) == sizes(self.key.r1cs())
        }

        fn save<'a>(&'a self, out: &mut Sink<'a>) {
            VerifyingPoints::save(self, out);
        }

        fn prove(
            &self,
            r1cs: &R1cs,
            witness: &mut dyn Witness,
            context: &ProvingContext,
        ) -> Result<Vec<u8>> {
            with_engine!(r1cs.curve(), E => {
                let prover = Prover::<E>::new(&self.key, witness.wires(&[])?, context);
                let prover = prover.map_err(not_proved)?;
                let wires = witness.wires(prover.challenges())?;
                prover.finish(wires).map(|proof| proof.to_bytes()).map_err(not_proved)
            })
        }
    }
}
