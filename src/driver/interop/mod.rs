//! The files of circom and snarkjs, and verifiers for Ethereum.
//!
//! All of it is for Groth16, and the contracts for `groth16-lookup` too. No proof is written, in
//! any form, before it has been verified.
//!
//! ```
//! use zkc::interop::{self, SnarkjsProof, Witness, Zkey};
//! use zkc::{Forgeable, Scheme};
//!
//! let circuit = zkc::compile("fn main(a: field, b: field) -> field { a * b }")?;
//! let mut bytes = Vec::new();
//! interop::write_zkey(&circuit.setup(Scheme::Groth16)?, &mut bytes)?;
//!
//! let key = Zkey::from_bytes(bytes, Forgeable::Refuse)?;
//! let witness = Witness::of(&circuit, &serde_json::json!({ "a": 3, "b": 11 }))?;
//! let SnarkjsProof { proof, public, .. } = key.prove(&witness)?;
//!
//! let verifying = key.verifying_key();
//! verifying.verify(&interop::read_snarkjs_proof(verifying, proof, public)?)?;
//! # Ok::<(), zkc::Error>(())
//! ```

mod constraints;
#[cfg(feature = "solidity")]
mod ethereum;
mod key;
mod mismatch;
mod snarkjs;
mod witness;
mod zkey;

pub use constraints::Constraints;
#[cfg(feature = "solidity")]
pub use ethereum::{Call, Contract};
pub use key::AnyKey;
pub use snarkjs::{SnarkjsProof, read_snarkjs_proof, snarkjs_key};
pub use witness::Witness;
pub use zkey::{Zkey, write_zkey};

#[doc(hidden)]
pub use {
    mismatch::{demand_snarkjs, demand_solidity, not_made_for, same_curve},
    snarkjs::claim,
    zkey::{refuse_forgeable, zkey_of_file},
};
