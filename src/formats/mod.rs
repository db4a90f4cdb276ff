//! Files: ours, circom's and snarkjs's, and Solidity verifiers.

#[cfg(feature = "prover")]
pub mod file;
mod scheme;

pub use scheme::Scheme;
