//! `groth16-lookup`: Groth16 with a second δ, as in Mirage (ePrint 2020/278), so that the rows can
//! read challenges which are drawn after the early wires are committed.
//!
//! With Groth16's secrets and its `k_i`, and one more secret `δ₀`, each `k_i` is in the key over
//! exactly one of three divisors:
//!
//! | wires | divisor | summed into |
//! |---|---|---|
//! | the constant, the public signals `x` and the challenges `c` | γ | I, by the verifier |
//! | early | δ₀ | D |
//! | late | δ | C |
//!
//! ```text
//! commit      D = [Σ early z_i·k_i/δ₀ + κ·δ]₁                     κ is fresh and uniform
//! challenge   c = Hash(tag, the key's digest, x, D)
//! prove       A = [α + l(s)]₁    B = [β + r(s)]₂
//!             C = [(Σ late z_i·k_i + h(s)·t(s))/δ − κ·δ₀]₁
//! verify      e(A, B) = e([α]₁, [β]₂) · e(I(x, c), [γ]₂) · e(D, [δ₀]₂) · e(C, [δ]₂)
//! ```
//!
//! **Soundness.** The equation has `z_i·k_i` on its left for each wire. For an early wire only D
//! can supply that on the right, since no point has that `k_i` over γ or δ; and D cannot supply it
//! for any other. So D fixes what the early wires add to each row, before the challenges are known.
//!
//! **Zero knowledge.** κ makes D uniform, and cancels in the equation. A and B are then
//! re-randomised as Groth16's are, and the equation leaves one C.
//!
//! A challenge has no [input row](super::qap): it is a function of values that have one, and of D.
//! Rows with no challenge have nothing to commit, so there every private wire counts as late.
//!
//! `tests/mirage/textbook.rs` is the whole protocol in the paper's letters, and the oracle for this.

mod challenge;
mod proof;
mod verify;

#[cfg(feature = "prover")]
pub mod ceremony;
#[cfg(feature = "prover")]
mod key;
#[cfg(feature = "prover")]
mod prove;
#[cfg(feature = "prover")]
mod setup;

pub use challenge::CHALLENGE_TAG;
pub use proof::Proof;
pub use verify::{Verifier, VerifyingKey};

#[cfg(feature = "prover")]
pub use {
    key::{Layout, ProvingKey},
    prove::{Commitment, Prover},
    setup::setup,
};
