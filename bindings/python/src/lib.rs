//! `zkc._native`: handles on the library's types, which the Python package wraps. None is public.
//!
//! Python values are read and built with the GIL held, and all else runs without it.

#![deny(unsafe_code)]

mod blob;
mod circom;
mod device;
mod error;
mod fork;
mod inputs;
mod outputs;
mod pool;
mod program;
mod proving;
mod shards;
mod statement;
mod tree;
mod verifying;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::{
        blob::Blob,
        circom::{Witness, WitnessGenerator, Zkey},
        fork::{after_fork_in_child, after_fork_in_parent, before_fork},
        program::{Circuit, Program},
        proving::ProvingKey,
        shards::{Job, Keeper, early_sums, partial_sums, shard_points},
        statement::{Statement, judge, prove_statement},
        tree::MerkleTree,
        verifying::{Proof, VerifyingKey},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
