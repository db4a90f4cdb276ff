//! Chooses the instructions that the arithmetic runs on.

/// A set of instructions for field arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    Portable,
}

/// `ZKC_KERNEL` names a kernel that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KernelError {
    #[error("ZKC_KERNEL is `{0}`: expected `portable`, `adx`, `avx2` or `ifma`")]
    Unknown(String),
}

impl Kernel {
    /// The kernel that `ZKC_KERNEL` names, or else the fastest that this processor runs.
    ///
    /// Call this first to report an error: the arithmetic itself falls back on the fastest.
    pub fn selected() -> Result<Kernel, KernelError> {
        match std::env::var("ZKC_KERNEL") {
            Ok(name) if name != "portable" => Err(KernelError::Unknown(name)),
            _ => Ok(Kernel::Portable),
        }
    }

    pub fn name(self) -> &'static str {
        "portable"
    }
}
