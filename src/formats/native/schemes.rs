//! What a proof system must do to live in our files, and the choice of one at run time.

use std::any::Any;
use std::sync::Arc;

#[cfg(feature = "prover")]
use zeroize::Zeroizing;

use super::points::{Sink, Source};
#[cfg(feature = "prover")]
use super::{Spartan, Subject};
use super::{groth16, mirage, pinocchio, spartan};
use crate::abi::Interface;
use crate::error::{Error, Result};
use crate::field::{Curve, Fe};
use crate::formats::Scheme;
use crate::with_engine;
#[cfg(feature = "prover")]
use crate::{backend::arith::KeyList, backend::context::ProvingContext, r1cs::R1cs};

/// What to do with a key for which anyone can make a proof of anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Forgeable {
    /// It is an error.
    Refuse,
    /// Go on with it, as a test may.
    Allow,
}

/// The points of a verifying key, which have passed their scheme's checks.
pub trait VerifyingPoints: Any + Send + Sync {
    fn system(&self) -> (Scheme, Curve);
    /// How many public signals a statement has.
    fn signals(&self) -> usize;
    /// The digest of the circuit, if the key holds all of its rows and nothing else.
    fn circuit(&self) -> Option<[u8; 32]> {
        None
    }
    fn save<'a>(&'a self, out: &mut Sink<'a>);
    /// The verdict on each pair of public signals and proof bytes.
    fn verify(&self, claims: &[(&[Fe], &[u8])]) -> Vec<Result<()>>;
}

/// The points of a proving key, its verifying key's among them.
#[cfg(feature = "prover")]
pub trait ProvingPoints: Any + Send + Sync {
    fn verifying(&self, forgeable: Forgeable) -> Result<Arc<dyn VerifyingPoints>>;
    fn fits(&self, r1cs: &R1cs) -> bool;
    fn save<'a>(&'a self, out: &mut Sink<'a>);
    /// The lists that tables would serve for.
    fn lists(&self) -> Vec<KeyList> {
        Vec::new()
    }
    /// Checks the rows, and gives the bytes of a proof that has not been verified. A broken row
    /// is [`crate::ErrorKind::False`].
    fn prove(
        &self,
        r1cs: &R1cs,
        witness: &mut dyn Witness,
        context: &ProvingContext,
    ) -> Result<Vec<u8>>;
}

/// The values of the wires, which a scheme draws as it goes. So it can commit to some, draw a
/// challenge, and only then ask for those that depend on it.
#[cfg(feature = "prover")]
pub trait Witness: Send {
    /// The wires, from the first, as far as they are fixed by the `challenges` drawn so far. The
    /// public signals need none. Given them all, it gives every wire.
    fn wires(&mut self, challenges: &[Fe]) -> Result<&[Fe]>;
}

/// The witness of a circuit that has no challenge.
#[cfg(feature = "prover")]
impl Witness for &[Fe] {
    fn wires(&mut self, _: &[Fe]) -> Result<&[Fe]> {
        Ok(self)
    }
}

/// The witness of any circuit, from its early wires. With no challenge those are all of them.
#[cfg(feature = "prover")]
pub struct Phased<'a> {
    r1cs: &'a R1cs,
    early: &'a [Fe],
    all: Zeroizing<Vec<Fe>>,
}

#[cfg(feature = "prover")]
impl<'a> Phased<'a> {
    pub fn new(r1cs: &'a R1cs, early: &'a [Fe]) -> Self {
        Phased { r1cs, early, all: Zeroizing::default() }
    }
}

#[cfg(feature = "prover")]
impl Witness for Phased<'_> {
    fn wires(&mut self, challenges: &[Fe]) -> Result<&[Fe]> {
        let (curve, shape) = (self.r1cs.curve(), self.r1cs.shape());
        if self.r1cs.has_challenges() && self.all.is_empty() {
            crate::backend::qap::check_witness(curve, shape.early(), self.early)
                .map_err(|error| Error::new(crate::error::ErrorKind::Input, error))?;
        }
        if challenges.is_empty() {
            return Ok(self.early);
        }
        if self.all.get(shape.challenge_wires()) != Some(challenges) {
            self.all = self.r1cs.complete(self.early, challenges);
        }
        Ok(&self.all)
    }
}

/// A scheme that draws no challenge would let the prover choose it.
#[cfg(feature = "prover")]
pub fn check_phases(scheme: Scheme, r1cs: &R1cs) -> Result<()> {
    if r1cs.has_challenges() && !scheme.has_challenges() {
        let message = format!("these constraints have a challenge, which {scheme} cannot draw");
        return Err(Error::usage(message).help(format!("compile the program for {scheme}")));
    }
    Ok(())
}

pub(super) fn load_verifying(
    (scheme, curve): (Scheme, Curve),
    from: Source,
    interface: &Interface,
    forgeable: Forgeable,
) -> Result<Arc<dyn VerifyingPoints>> {
    with_engine!(curve, E => match scheme {
        Scheme::Groth16 => groth16::verifier(groth16::load_verifying::<E>(from)?, forgeable),
        Scheme::Groth16Lookup => mirage::verifier(mirage::load_verifying::<E>(from)?, forgeable),
        Scheme::Spartan => spartan::load_verifying(curve, from, interface),
        Scheme::Pinocchio => pinocchio::verifier(pinocchio::load_verifying::<E>(from)?),
    })
}

#[cfg(feature = "prover")]
pub(super) fn load_proving(
    (scheme, curve): (Scheme, Curve),
    from: Source,
    subject: &Subject,
) -> Result<Arc<dyn ProvingPoints>> {
    with_engine!(curve, E => match scheme {
        Scheme::Groth16 => Ok(Arc::new(groth16::load_proving::<E>(from)?)),
        Scheme::Groth16Lookup => mirage::prover(mirage::load_proving::<E>(from)?),
        Scheme::Spartan => Ok(Arc::new(Spartan::of(subject, from.bytes(spartan::MATRICES)?))),
        Scheme::Pinocchio => Ok(Arc::new(pinocchio::load_proving::<E>(from)?)),
    })
}

#[cfg(feature = "prover")]
pub(super) fn setup(
    scheme: Scheme,
    subject: &Subject,
    context: &ProvingContext,
) -> Result<Arc<dyn ProvingPoints>> {
    use crate::backend;
    let r1cs = &subject.r1cs;
    check_phases(scheme, r1cs)?;
    with_engine!(r1cs.curve(), E => match scheme {
        Scheme::Groth16 => {
            Ok(Arc::new(backend::groth16::setup::<E>(r1cs, context).map_err(not_set_up)?))
        }
        Scheme::Groth16Lookup => {
            mirage::prover(backend::mirage::setup::<E>(r1cs, context).map_err(not_set_up)?)
        }
        Scheme::Spartan => Ok(Arc::new(Spartan::setup(subject, context)?)),
        Scheme::Pinocchio => {
            Ok(Arc::new(backend::pinocchio::setup::<E>(r1cs, context).map_err(not_set_up)?))
        }
    })
}

#[cfg(feature = "prover")]
fn not_set_up(error: crate::backend::qap::SetupError) -> Error {
    use crate::backend::qap::SetupError;
    match error {
        SetupError::TooLarge(error) => Error::usage(error),
        SetupError::Stopped(stopped) => stopped.into(),
    }
}

#[cfg(feature = "prover")]
pub(super) fn not_proved(error: crate::backend::groth16::ProveError) -> Error {
    use crate::backend::{groth16::ProveError, qap::WitnessError};
    use crate::error::ErrorKind;
    let kind = match error {
        ProveError::Witness(WitnessError::Broken(_)) => ErrorKind::False,
        ProveError::Witness(_) => ErrorKind::Input,
        ProveError::KeyMismatch | ProveError::KeyDamaged => ErrorKind::Format,
        ProveError::Stopped(stopped) => return stopped.into(),
    };
    Error::new(kind, error)
}

/// Decodes the proofs, and has `verify` judge together those that decode.
pub(super) fn verify_decoded<P: Send, A: ToString + Send, B: ToString>(
    claims: &[(&[Fe], &[u8])],
    decode: impl Fn(&[u8]) -> Result<P, A> + Sync,
    verify: impl FnOnce(&[(&[Fe], &P)]) -> Vec<Result<(), B>>,
) -> Vec<Result<()>> {
    use rayon::prelude::*;
    let proofs: Vec<_> = claims.par_iter().map(|(_, bytes)| decode(bytes)).collect();
    let pairs = claims.iter().zip(&proofs);
    let decoded = pairs.filter_map(|((public, _), proof)| Some((*public, proof.as_ref().ok()?)));
    let mut verdicts = verify(&decoded.collect::<Vec<_>>()).into_iter();
    let verdict = |proof: &Result<P, A>| match proof {
        Ok(_) => verdicts.next().expect("a verdict each").map_err(|why| why.to_string()),
        Err(why) => Err(why.to_string()),
    };
    proofs.iter().map(verdict).map(|verdict| verdict.map_err(Error::invalid)).collect()
}
