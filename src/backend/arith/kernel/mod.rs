//! Field arithmetic on tiles of eight elements, and the choice of instructions that it runs on.
//!
//! A kernel is a [`Table`] of routines. Everything above this module is written once, is not
//! generic, and gives the same bytes whichever kernel it calls.

#![allow(unsafe_code)]

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
mod neon;
mod op;
mod portable;
#[cfg(any(
    all(target_arch = "aarch64", target_feature = "neon"),
    all(target_arch = "wasm32", target_feature = "simd128")
))]
mod simd128;
mod tiles;
#[cfg(target_arch = "x86_64")]
pub mod x86;

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
use std::arch::wasm32 as intrinsics;
use std::cell::Cell;
use std::sync::OnceLock;
#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
use {neon as intrinsics, std::arch::aarch64 as arch};

pub use op::{LANES, Op};
pub use tiles::{Field, Tiles, prefetch, prefetch_all};

#[cfg(target_endian = "big")]
compile_error!("the prover reads little-endian keys in place");

/// Takes `d`, `a`, `b`, `c` and `e` as [`Op`] describes them, then its field's constants.
#[cfg(target_arch = "x86_64")]
pub type Routine = unsafe extern "sysv64" fn(Place, Place, Place, Place, Place, *const u64);
#[cfg(not(target_arch = "x86_64"))]
pub type Routine = unsafe extern "C" fn(Place, Place, Place, Place, Place, *const u64);

/// An argument of a routine.
pub type Place = *mut u8;

/// A kernel's routines for one field.
#[derive(Clone, Copy)]
pub struct Routines {
    /// In the order of [`Op::ALL`].
    pub run: [Routine; Op::ALL.len()],
    pub constants: &'static [u64],
    pub tile_bytes: usize,
    /// The h of [`Op`].
    pub shift: usize,
}

/// The base fields of BLS12-381 and BN254, then their scalar fields.
pub type Table = [Routines; 4];

/// A set of instructions for field arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kernel {
    Portable,
    /// BMI2 and ADX.
    Adx,
    Avx2,
    /// AVX-512 IFMA.
    Ifma,
    /// WebAssembly's vectors, in a build that has them.
    Simd128,
    /// AArch64's vectors.
    Neon,
}

/// `ZKC_KERNEL` names a kernel that cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum KernelError {
    #[error("ZKC_KERNEL is `{0}`: expected `portable`, `adx`, `avx2`, `ifma` or `neon`")]
    Unknown(String),
    #[error("ZKC_KERNEL is `{0}`, but this processor lacks that kernel's instructions")]
    Unsupported(&'static str),
    #[error("ZKC_KERNEL is `{0}`, but on this processor that kernel fails its self-check")]
    Faulty(&'static str),
}

thread_local! {
    static FORCED: Cell<Option<&'static Table>> = const { Cell::new(None) };
}

impl Kernel {
    /// From the slowest to the fastest.
    pub const ALL: [Kernel; 6] =
        [Kernel::Portable, Kernel::Adx, Kernel::Avx2, Kernel::Ifma, Kernel::Simd128, Kernel::Neon];

    /// The kernel that `ZKC_KERNEL` names, or else the fastest that this processor runs.
    ///
    /// Call this first to report an error: the arithmetic itself falls back on the fastest.
    pub fn selected() -> Result<Kernel, KernelError> {
        match std::env::var_os("ZKC_KERNEL") {
            Some(name) if !name.is_empty() => Kernel::named(&name.to_string_lossy()),
            _ => Ok(Kernel::fastest()),
        }
    }

    /// The kernel of this name, if it can run here.
    pub fn named(name: &str) -> Result<Kernel, KernelError> {
        let kernel = Kernel::ALL.into_iter().find(|kernel| kernel.name() == name);
        let kernel = kernel.ok_or_else(|| KernelError::Unknown(name.to_owned()))?;
        kernel.table().map(|_| kernel)
    }

    pub fn name(self) -> &'static str {
        match self {
            Kernel::Portable => "portable",
            Kernel::Adx => "adx",
            Kernel::Avx2 => "avx2",
            Kernel::Ifma => "ifma",
            Kernel::Simd128 => "simd128",
            Kernel::Neon => "neon",
        }
    }

    /// Runs `work` with this kernel behind the calls that it makes on this thread.
    pub fn force<T>(self, work: impl FnOnce() -> T) -> Result<T, KernelError> {
        // SAFETY: `table` found the kernel's instructions on this processor.
        self.table().map(|table| unsafe { with_table(table, work) })
    }

    fn fastest() -> Kernel {
        let usable = Kernel::ALL.into_iter().rfind(|kernel| kernel.table().is_ok());
        usable.unwrap_or(Kernel::Portable)
    }

    fn table(self) -> Result<&'static Table, KernelError> {
        match self {
            Kernel::Portable => Ok(&portable::TABLE),
            #[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
            Kernel::Simd128 => Ok(&simd128::TABLE),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Kernel::Neon => Ok(&simd128::TABLE),
            #[cfg(target_arch = "x86_64")]
            _ => x86::table(self),
            #[cfg(not(target_arch = "x86_64"))]
            _ => Err(KernelError::Unsupported(self.name())),
        }
    }
}

/// As [`Kernel::force`], for any table.
///
/// # Safety
///
/// This processor must run the table's routines, and they must touch only what [`Op`] allows.
pub unsafe fn with_table<T>(table: &'static Table, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<&'static Table>);
    impl Drop for Restore {
        fn drop(&mut self) {
            FORCED.set(self.0);
        }
    }
    let _restore = Restore(FORCED.replace(Some(table)));
    work()
}

/// Whether the kernel in use gives the portable kernel's results, on work that calls every routine.
pub fn agrees_with_portable() -> bool {
    Kernel::Portable.force(super::sample::results) == Ok(super::sample::results())
}

fn current() -> &'static Table {
    static CHOSEN: OnceLock<&Table> = OnceLock::new();
    let choose = || Kernel::selected().unwrap_or_else(|_| Kernel::fastest()).table();
    FORCED.get().unwrap_or_else(|| CHOSEN.get_or_init(|| choose().unwrap_or(&portable::TABLE)))
}
