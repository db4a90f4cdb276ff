//! The commands' work on circom's and snarkjs's files, where they stand in for ours.

mod batch;
pub mod export;
mod files;
pub mod generator;
pub mod prove;
mod request;
pub mod verify;

pub use files::{
    advise_circuit, constraints, demand_plain, is, open_verifying_key, read_sym, subject,
    warn_of_key, wire_names, wrote,
};
pub use request::Request;
#[cfg(feature = "serve")]
pub use request::open_zkey;
