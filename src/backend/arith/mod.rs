//! The arithmetic under every proof system: points as keys store them, sums of products of
//! points, and transforms.
//!
//! Scalars are canonical [`Fe`](crate::field::Fe)s. Points may be any bytes at all: those that are
//! not in the group give a meaningless result, never a panic or a hang. Nothing here is constant
//! in time. Without the `prover` feature only what a verifier needs is built.

mod group;
mod point;

#[cfg(feature = "prover")]
mod batch;
#[cfg(feature = "prover")]
mod domain;
#[cfg(feature = "prover")]
mod kernel;
#[cfg(feature = "prover")]
mod rows;

pub use group::{Engine, Group, GroupId, msm, mul};
pub use point::{Flaw, G1, G2, Packed, pack_all};

#[cfg(feature = "prover")]
pub use {
    batch::{
        BadPoint, FixedBase, Terms, add_each, check_on_curve, check_points, msm_many, msm_sparse,
        mul_all, mul_each, point_intt,
    },
    domain::{Domain, Secret, invert_all, powers},
    kernel::{Kernel, KernelError},
    rows::evaluate_rows,
};
