//! Proof systems over a pairing. Knows rows and witnesses, and nothing of the language.

pub mod arith;
pub mod exact;
pub mod groth16;
pub mod pairing;
pub mod point;
#[cfg(feature = "prover")]
pub mod qap;
pub mod random;
