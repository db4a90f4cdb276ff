//! Proof systems over a pairing. Knows rows and witnesses, and nothing of the language.

pub mod arith;
pub mod batch;
#[cfg(feature = "prover")]
pub mod ceremony;
#[cfg(feature = "prover")]
pub mod context;
#[cfg(feature = "prover")]
pub mod cuda;
#[cfg(feature = "prover")]
pub mod device;
pub mod exact;
pub mod groth16;
pub mod mirage;
pub mod pairing;
pub mod pinocchio;
pub mod point;
pub mod poly;
#[cfg(feature = "prover")]
pub mod qap;
pub mod random;
pub mod spartan;
