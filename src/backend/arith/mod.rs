//! The arithmetic under every proof system: points as keys store them, multi-scalar multiplication
//! (MSM), and the number-theoretic transform (NTT).
//!
//! Scalars are canonical [`Fe`](crate::field::Fe)s. Points may be any bytes at all: those that are
//! not in the group give a meaningless result, never a panic or a hang. Nothing here is constant
//! in time. Without the `prover` feature only what a verifier needs is built.
//!
//! | layer | modules |
//! |---|---|
//! | what callers see | `group`, `point`, `batch`, `membership`, `roots`, `domain`, `rows`, `hash`, `multilinear`, `sumcheck` |
//! | MSM | `pippenger` and `windows`, `straus`, `fixed`, `shared`, `shifts`; all over `glv` and `buckets` |
//! | pairings | `ate` |
//! | batches | `affine` for points, `ntt` and `convolution` for scalars |
//! | field elements | `kernel`, whose assembly `codegen` writes at build time; `unreduced` |

pub mod ate;
mod group;
mod hash;
mod membership;
mod multilinear;
mod point;
mod roots;
mod unreduced;

#[cfg(feature = "prover")]
mod affine;
#[cfg(feature = "prover")]
mod batch;
#[cfg(feature = "prover")]
mod buckets;
#[cfg(feature = "prover")]
mod convolution;
#[cfg(feature = "prover")]
mod domain;
#[cfg(feature = "prover")]
mod fixed;
#[cfg(feature = "prover")]
mod glv;
#[cfg(feature = "prover")]
pub mod kernel;
#[cfg(feature = "prover")]
mod ntt;
#[cfg(feature = "prover")]
mod pippenger;
#[cfg(feature = "prover")]
mod rows;
#[cfg(feature = "prover")]
mod sample;
#[cfg(feature = "prover")]
mod scratch;
#[cfg(feature = "prover")]
mod shared;
#[cfg(feature = "prover")]
mod shifts;
#[cfg(feature = "prover")]
mod straus;
#[cfg(feature = "prover")]
mod sumcheck;
#[cfg(feature = "prover")]
mod windows;

use crate::field::words;

pub use group::{Engine, EngineId, Group, GroupId, msm, mul};
pub use hash::hash_to_g1;
pub use membership::{BadPoint, check_on_curve, check_points};
pub use multilinear::{dot, eq_table};
pub use point::{Flaw, G1, G2, Packed, pack_all};
pub use roots::square_roots;
pub use unreduced::{Reducer, SmallSum, Unreduced, Wide};

#[cfg(feature = "prover")]
pub use {
    batch::{
        FixedBase, FixedBases, MsmResults, Terms, add_each, msm_each_unless, msm_many,
        msm_many_unless, msm_sparse, mul_all, mul_each, point_intt, point_ntt,
    },
    domain::{Domain, Secret, invert_all, powers},
    kernel::{Kernel, KernelError},
    membership::lanes::are_on_curve,
    rows::{evaluate_rows, evaluate_rows_into},
    scratch::Wiped,
    shifts::{KeyList, Precomputed},
    sumcheck::Tables,
};
