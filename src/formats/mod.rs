//! Files: ours, circom's and snarkjs's, and Solidity verifiers.

#[cfg(feature = "prover")]
pub mod file;
pub mod native;
pub mod r1cs;
mod scheme;
pub mod sections;
pub mod wtns;

pub use scheme::Scheme;
