//! Proof systems over a pairing. Knows rows and witnesses, and nothing of the language.

pub mod arith;
pub mod exact;
