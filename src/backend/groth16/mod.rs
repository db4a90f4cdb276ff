//! Groth16 (ePrint 2016/260), with keys in the basis of snarkjs's `.zkey` files.
//!
//! With secrets `s, α, β, γ, δ`, and `k_i = β·l_i(s) + α·r_i(s) + o_i(s)` for wire `i`:
//!
//! ```text
//! A = [α + l(s)]₁    B = [β + r(s)]₂    C = [(Σ private z_i·k_i + l(s)·r(s) − o(s)) / δ]₁
//! e(A, B) = e([α]₁, [β]₂) · e(Σ public z_i·[k_i/γ]₁, [γ]₂) · e(C, [δ]₂)
//! ```
//!
//! `tests/groth16/textbook.rs` is a prover that reads like the paper, and the oracle for this one.

mod proof;
mod verify;

#[cfg(feature = "prover")]
mod prove;
#[cfg(feature = "prover")]
mod setup;
#[cfg(feature = "prover")]
mod sums;
#[cfg(feature = "prover")]
pub(super) mod trapdoor;

pub use proof::{Proof, ProofError};
pub use verify::{KeyError, Rejection, Verifier, VerifyingKey};

#[cfg(feature = "prover")]
pub use {
    prove::{Folded, ProveError, ProvingKey, blind, prove, prove_rows, quotient},
    setup::setup,
    sums::{Bases, Sums},
};
