//! Every test, in one binary so that it links once.

#[cfg(feature = "prover")]
mod arith;
#[cfg(feature = "prover")]
mod groth16;
#[cfg(feature = "prover")]
mod interop;
mod paper;

#[cfg(feature = "compiler")]
mod syntax;
