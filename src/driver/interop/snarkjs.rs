//! snarkjs's `verification_key.json`, `proof.json` and `public.json`.

use std::fmt::Display;
use std::sync::Arc;

use serde_json::{Value, json};

use super::mismatch::demand_snarkjs;
use crate::abi::{self, Interface};
use crate::backend::arith::Engine;
use crate::backend::groth16::{self, KeyError, Verifier};
use crate::diagnostic::Setting;
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::{Scheme, snarkjs};
use crate::{Proof, Provenance, VerifyingKey, with_engine};

/// A proof as snarkjs's two files.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SnarkjsProof {
    /// The text of `proof.json`.
    pub proof: String,
    /// The text of `public.json`.
    pub public: String,
    /// The public signals in decimal, as `public` lists them.
    pub signals: Vec<String>,
}

impl SnarkjsProof {
    /// Verifies one of zkc's proofs, and converts it.
    pub fn of(key: &VerifyingKey, proof: &Proof) -> Result<SnarkjsProof> {
        with_engine!(key.curve(), E => {
            verified::<E>(key, proof).map(|(proof, signals)| SnarkjsProof::new(&proof, &signals))
        })
    }

    /// Both files, under the names that snarkjs's library gives them.
    #[doc(hidden)]
    pub fn to_value(&self) -> Result<Value> {
        Ok(json!({ "proof": abi::parse_json(&self.proof)?, "publicSignals": self.signals }))
    }

    pub(super) fn new<E: Engine>(proof: &groth16::Proof<E>, signals: &[Fe]) -> SnarkjsProof {
        let (proof, public) = (snarkjs::write_proof(proof), snarkjs::write_public(signals));
        SnarkjsProof { proof, public, signals: signals.iter().map(Fe::to_string).collect() }
    }
}

/// The text of `verification_key.json`.
pub fn snarkjs_key(key: &VerifyingKey) -> Result<String> {
    with_engine!(key.curve(), E => points::<E>(key).map(snarkjs::write_key))
}

/// Reads `proof.json` and `public.json`, as text or bytes, as a proof for `key` to verify.
pub fn read_snarkjs_proof(
    key: &VerifyingKey,
    proof: impl AsRef<[u8]>,
    public: impl AsRef<[u8]>,
) -> Result<Proof> {
    let names = ("the proof", "the public signals");
    let proof = snarkjs::parse(proof.as_ref(), "a proof").map_err(|error| error.at(names.0))?;
    claim(key, (&proof, names.0), (public.as_ref(), names.1))
}

/// [`read_snarkjs_proof`] for a proof that has been parsed. Each file comes with its name.
pub fn claim(
    key: &VerifyingKey,
    (proof, proof_name): (&Value, impl Display),
    (public, public_name): (&[u8], impl Display),
) -> Result<Proof> {
    let points = match key.scheme() {
        Scheme::Groth16 => {
            with_engine!(key.curve(), E => snarkjs::read_proof::<E>(proof).map(|it| it.to_bytes()))
        }
        other @ (Scheme::Groth16Lookup | Scheme::Spartan | Scheme::Pinocchio) => {
            Err(Error::invalid(format!("the proof is groth16, but the key is {other}")))
        }
    };
    let points = points.map_err(|error| error.at(proof_name))?;
    let with_signals = || {
        let file = snarkjs::parse(public, "a list of public signals")?;
        let signals = snarkjs::read_public(&file, key.curve())?;
        let (found, expected) = (signals.len(), key.interface().public_signals() as usize);
        if found != expected {
            return Err(Error::invalid(groth16::Rejection::Count { found, expected }));
        }
        key.claim(&signals, points).map_err(|error| error.with_kind(ErrorKind::Invalid))
    };
    with_signals().map_err(|error| error.at(public_name))
}

/// One of snarkjs's verifying keys as one of ours, whose only public value is the list `inputs`.
/// The caller decides whether it may be forgeable.
pub(super) fn adopt<E: Engine>(key: groth16::VerifyingKey<E>) -> Result<VerifyingKey> {
    let verifier = Verifier::allowing_forgeable(key).map_err(Error::format)?;
    let interface = Interface::of_signals(0, verifier.key().public() as u32);
    // These files do not say how they were made, so the key claims the least that it can.
    VerifyingKey::new(Arc::new(verifier), &interface, [0; 32], None, Provenance::SingleParty)
}

pub(super) fn forgeable_key() -> Error {
    Error::format(KeyError::Forgeable).with_code(Code::ForgeableKey).cure(
        "contribute to its ceremony or, for a test only, go on with",
        Setting::AllowForgeableKey,
    )
}

/// The points of a key, which must be for Groth16. `E` is the engine of its curve.
fn points<E: Engine>(key: &VerifyingKey) -> Result<&groth16::VerifyingKey<E>> {
    demand_snarkjs(key.scheme())?;
    Ok(key.points::<Verifier<E>>().expect("the scheme is Groth16").key())
}

/// The points and the public signals of a proof that `key` accepts.
fn verified<E: Engine>(key: &VerifyingKey, proof: &Proof) -> Result<(groth16::Proof<E>, Vec<Fe>)> {
    demand_snarkjs(key.scheme())?;
    let signals = key.verify_all(&[proof]).remove(0)?;
    Ok((groth16::Proof::from_bytes(proof.points()).map_err(Error::invalid)?, signals))
}
