//! Zero-knowledge Spartan (Setty, ePrint 2019/550) with Hyrax's commitments (Wahby and others,
//! ePrint 2017/1132), in G1 alone. It has no setup and no secret: a key is the rows.
//!
//! `docs/spartan.md` gives the protocol, with the arguments for soundness and zero knowledge. Its
//! letters are used here:
//!
//! 1. Commit to the early wires, draw the rows' challenges, and commit to the late wires.
//! 2. The *outer* sum-check takes `Σ eq(t, x)·(Az·Bz − Cz)(x) = 0` to a, b, c and p = a·b at rₓ.
//! 3. The *inner* one takes `a + ρb + ρ²c = Σ M(y)·z(y)` to w, the private part of z at r_y.
//! 4. An inner-product argument *folds* the claim that the committed wires give w.
//! 5. One sigma protocol shows that all that was committed on the way is as it should be.
//!
//! Nothing but blinded commitments and masked responses is ever sent.

mod generators;
mod key;
mod layout;
mod matrices;
mod proof;
#[cfg(feature = "prover")]
mod prove;
mod relations;
mod transcript;
mod verify;

#[cfg(feature = "prover")]
mod fold;

pub use generators::Generators;
pub use key::Key;
pub use layout::Layout;
pub use matrices::doubles;
pub use proof::{Messages, Openings, Proof, ProofError};
pub use transcript::Challenges;
pub use verify::{Refusal, checks, verify, verify_batch};

#[cfg(feature = "prover")]
pub use prove::Prover;
