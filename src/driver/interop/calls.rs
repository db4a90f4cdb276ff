//! The call of a Solidity verifier, where there is no key at hand.

use crate::error::Result;
use crate::field::Curve;
use crate::formats::snarkjs;
use crate::formats::solidity::{Call, Proof};
use crate::with_engine;

/// The call of `verifyProof` for snarkjs's two files, each given with its name. The points and the
/// signals are well formed, but nothing has verified them.
pub fn unverified_call(proof: (&[u8], &str), public: (&[u8], &str)) -> Result<Call> {
    let file = snarkjs::parse(proof.0, "a proof").map_err(|error| error.at(proof.1))?;
    let curve = snarkjs::curve(&file).map_err(|error| error.at(proof.1))?.unwrap_or(Curve::Bn254);
    let signals = snarkjs::parse(public.0, "a list of public signals")
        .and_then(|file| snarkjs::read_public(&file, curve))
        .map_err(|error| error.at(public.1))?;
    with_engine!(curve, E => {
        let points = snarkjs::read_proof::<E>(&file).map_err(|error| error.at(proof.1))?;
        Ok(Call::of_signals(&Proof::Groth16(points), &signals))
    })
}
