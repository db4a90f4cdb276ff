//! The commands' work on circom's and snarkjs's files, where they stand in for ours.

pub mod export;
mod files;
pub mod prove;
pub mod verify;

pub use files::{advise_circuit, constraints, is, open_verifying_key, subject, wire_names, wrote};
