//! Files: ours, circom's and snarkjs's, and Solidity verifiers.

#[cfg(feature = "cli")]
pub mod dumps;
#[cfg(any(feature = "compiler", feature = "prover"))]
pub mod file;
pub mod kind;
#[cfg(feature = "prover")]
pub mod lkey;
#[cfg(any(feature = "compiler", feature = "prover"))]
pub mod mapping;
pub mod native;
#[cfg(feature = "prover")]
pub mod pino;
#[cfg(feature = "prover")]
pub mod ptau;
pub mod r1cs;
#[cfg(feature = "prover")]
mod records;
mod scheme;
pub mod sections;
pub mod snarkjs;
#[cfg(feature = "solidity")]
pub mod solidity;
pub mod sym;
#[cfg(feature = "compiler")]
pub mod typescript;
pub mod wtns;
#[cfg(feature = "prover")]
pub mod zkey;

pub use scheme::Scheme;
