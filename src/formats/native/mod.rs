//! zkc's own files: proving keys, verifying keys and proofs, for either curve and scheme.
//!
//! Each states its format and version. Nothing above this module is generic over the pairing.

#[cfg(feature = "prover")]
mod container;
mod fingerprint;
mod groth16;
mod json;
mod mirage;
pub mod packed;
mod pinocchio;
mod points;
#[cfg(feature = "prover")]
pub mod poly;
mod proof;
mod provenance;
#[cfg(feature = "prover")]
mod proving;
mod schemes;
mod spartan;
#[cfg(feature = "prover")]
mod subject;
#[cfg(feature = "compiler")]
mod tree;
mod verifying;

pub use fingerprint::parse as parse_fingerprint;
pub use points::Sink;
pub use proof::Proof;
pub use provenance::Provenance;
pub use schemes::{Forgeable, VerifyingPoints};
pub use spartan::Spartan;
#[cfg(feature = "compiler")]
pub use tree::{TreeFile, TreeOptions};
pub use verifying::VerifyingKey;

#[cfg(feature = "prover")]
pub use {
    proving::{Header, KeyFile},
    schemes::{Phased, ProvingPoints, Witness, check_phases},
    subject::{Compiled, Subject},
};
