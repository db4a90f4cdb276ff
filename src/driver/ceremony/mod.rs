//! Keys that several parties make in turn, so that one honest party in each round is enough.
//!
//! A [`Transcript`] is the file of one round. Each step verifies it and gives the next: nothing is
//! multiplied by a secret, prepared or turned into keys until it has been verified.
//!
//! ```
//! use zkc::ceremony::{Contribution, Options, Origin, Statement, Transcript};
//! use zkc::{Curve, Scheme};
//!
//! let circuit = zkc::compile("fn main(a: field, b: field) -> field { a * b }")?;
//! let (statement, options) = (Statement::of_circuit(&circuit), Options::default());
//!
//! let powers = Transcript::new(Curve::Bls12_381, 3)?;
//! let powers = powers.contribute(&Contribution::secret("first")?, None, options)?;
//!
//! let origin = Origin { statement: &statement, phase_1: &powers };
//! let key = Transcript::start(origin, Scheme::Groth16, options)?;
//! let key = key.contribute(&Contribution::secret("second")?, Some(origin), options)?;
//! assert_eq!(key.verify(Some(origin), options)?.len(), 1);
//!
//! let key = key.finish(origin, options)?.proving_key(circuit.program())?;
//! let proof = key.prove(&serde_json::json!({ "a": 3, "b": 11 }))?;
//! key.verifying_key().verify(&proof)?;
//! # Ok::<(), zkc::Error>(())
//! ```

mod contribution;
mod destination;
mod groth16;
mod mirage;
mod named;
mod options;
mod pinocchio;
mod powers;
mod statement;
mod steps;
mod transcript;

pub use super::stored::StoredCircuit;
pub use crate::backend::ceremony::{Beacon, Label, MAX_POWER, Receipt};
pub use contribution::Contribution;
pub use destination::Destination;
pub use options::Options;
pub use statement::{Basis, Statement};
pub use steps::{Keys, Origin};
pub use transcript::{Round, Transcript};
