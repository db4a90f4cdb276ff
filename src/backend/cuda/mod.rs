//! Proving on an NVIDIA GPU: a key that stays there maps a witness to the three sums of a proof.
//!
//! Blinding stays on the CPU. Nothing here verifies, so the caller must, and nothing here chooses a
//! device. Once a key is resident, no lock is held across work that is given to rayon.
//!
//! | layer | modules |
//! |---|---|
//! | what callers see | `schemes`, `parts`, `resident`, `fault` |
//! | the order and sizes of launches | `msm`, `quotient`, `ntt` |
//! | the card | `driver`, `memory`; `image`, compiled from `kernels/`; `trial`, on its first use |
//!
//! Without the feature `cuda`, no key can become resident.

mod fault;
mod parts;
mod schemes;

#[cfg(not(feature = "cuda"))]
mod absent;
#[cfg(feature = "cuda")]
#[allow(unsafe_code)]
mod driver;
#[cfg(feature = "cuda")]
mod image;
#[cfg(feature = "cuda")]
mod memory;
#[cfg(feature = "cuda")]
mod msm;
#[cfg(feature = "cuda")]
mod ntt;
#[cfg(feature = "cuda")]
mod quotient;
#[cfg(feature = "cuda")]
mod resident;
#[cfg(feature = "cuda")]
mod trial;

pub use fault::Fault;
pub use parts::{Parts, Rows, Tuning};
pub use schemes::{prove_groth16, prove_mirage};

#[cfg(not(feature = "cuda"))]
pub use absent::{Resident, must_compile, upload};
#[cfg(feature = "cuda")]
pub use {
    resident::Resident,
    trial::{must_compile, upload},
};
