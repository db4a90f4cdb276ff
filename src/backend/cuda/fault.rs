//! Why a GPU gave no proof.

use crate::error::{Code, Error};

/// It never holds a value of the witness.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("this zkc was built without the feature `cuda`")]
    NotBuilt,
    #[error("NVIDIA's driver is not installed")]
    NoDriver,
    #[error("NVIDIA's driver finds no GPU")]
    NoCard,
    /// Versions are as the driver gives them: 12080 for 12.8.
    #[error(
        "NVIDIA's driver is too old: it is for CUDA {}, and this GPU needs {}",
        release(*.found),
        release(*.needed)
    )]
    OldDriver { found: i32, needed: i32 },
    #[error("the GPU is too old: it has compute capability {0}.{1}, and zkc needs 7.5")]
    OldCard(i32, i32),
    #[error(
        "the GPU has too little memory: the key needs {} MB, and {} MB are free",
        .needed.div_ceil(1_000_000),
        .free / 1_000_000
    )]
    Memory { needed: usize, free: usize },
    /// The driver's own needs were not met.
    #[error("the GPU has too little memory: {0} failed")]
    DriverMemory(&'static str),
    #[error("the circuit is too large for the GPU's kernels")]
    TooLarge,
    #[error("this process was forked from one that had used the GPU, which CUDA does not allow")]
    Forked,
    #[error("NVIDIA's driver failed: {call} gave {name}")]
    Driver { call: &'static str, name: String },
    #[error("the GPU gave a wrong answer to a small trial")]
    FailedTrial,
    #[error("the GPU gave a wrong answer, where the CPU gave a valid proof")]
    Wrong,
}

impl Fault {
    /// Whether there is no GPU to use, as on most machines.
    pub fn is_absence(&self) -> bool {
        matches!(self, Fault::NotBuilt | Fault::NoDriver | Fault::NoCard)
    }
}

fn release(version: i32) -> String {
    format!("{}.{}", version / 1000, version % 1000 / 10)
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::usage(format!("cannot prove on the GPU: {fault}"))
            .with_code(Code::DeviceFailed)
            .help("choose the device `cpu` or `auto`")
    }
}
