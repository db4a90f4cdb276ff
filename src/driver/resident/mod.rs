//! Keys that stay loaded while many inputs or proofs come, as in a batch or a service.

mod checker;
mod prover;

pub use checker::Checker;
pub use prover::{Prover, Witnesses};
