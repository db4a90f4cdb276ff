//! The paper's final protocol (Petkus 2019, §4.13), which is Pinocchio with zero knowledge.
//!
//! With secrets `s, ρl, ρr, αl, αr, αo, β, γ` and `ρo = ρl·ρr`, each column `i` of the QAP has
//!
//! ```text
//! L_i  = [ρl·l_i(s)]₁      R_i  = [ρr·r_i(s)]₂      O_i  = [ρo·o_i(s)]₁
//! L'_i = αl·L_i            R'_i = [αr·ρr·r_i(s)]₁   O'_i = αo·O_i
//! Z_i  = [β·(ρl·l_i(s) + ρr·r_i(s) + ρo·o_i(s))]₁
//! ```
//!
//! The last four exist **only for private columns**. With them for a public column, a prover can
//! change that public value (Gabizon, ePrint 2019/119), so no type here has room for them.
//! After the wires come three private *blinding columns*, whose `(l, r, o)` are `(t, 0, 0)`,
//! `(0, t, 0)` and `(0, 0, t)`.

mod key;
mod proof;
mod verify;

#[cfg(feature = "prover")]
pub mod ceremony;
#[cfg(feature = "prover")]
mod prove;
#[cfg(feature = "prover")]
mod setup;

pub use key::{KeyError, Shifts, VerifyingKey};
pub use proof::{Points, Proof};
pub use verify::{Check, Rejection, Verifier};

#[cfg(feature = "prover")]
pub use {
    prove::{ProvingKey, prove, prove_rows},
    setup::setup,
};

/// How many columns follow the wires.
pub const BLINDING_COLUMNS: usize = 3;
