//! The kernels that `codegen` writes, and the tests that a processor can run them.

use std::sync::OnceLock;

use super::{Kernel, KernelError, Op, Place, Routine, Routines, Table, portable};

/// Keeps a vector from straddling two cache lines.
#[repr(align(64))]
struct Aligned<T>(T);

macro_rules! listings {
    ($($name:ident),*) => {
        [$(include_str!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".s"))),*]
    };
}

macro_rules! routine {
    ($name:ident) => {
        #[unsafe(naked)]
        unsafe extern "sysv64" fn $name(
            d: Place,
            a: Place,
            b: Place,
            c: Place,
            e: Place,
            constants: *const u64,
        ) {
            std::arch::naked_asm!(include_str!(concat!(
                env!("OUT_DIR"),
                "/",
                stringify!($name),
                ".s"
            )))
        }
    };
}

// Defines the routines, the tables `AVX2` and `IFMA`, and `IFMA_TEXT`: the assembly behind `IFMA`,
// which the tests run on a model of its instructions.
include!(concat!(env!("OUT_DIR"), "/kernels.rs"));

/// The portable kernel with faster products.
static ADX: Table = {
    const fn faster(field: usize, products: [Routine; 4]) -> Routines {
        let mut routines = portable::TABLE[field];
        routines.run[Op::Mul as usize] = products[0];
        routines.run[Op::Square as usize] = products[1];
        routines.run[Op::Mul2 as usize] = products[2];
        routines.run[Op::Square2 as usize] = products[3];
        routines
    }
    let four: [Routine; 4] = [adx_4_mul, adx_4_square, adx_4_mul2, adx_4_square2];
    let six: [Routine; 4] = [adx_6_mul, adx_6_square, adx_6_mul2, adx_6_square2];
    [faster(0, six), faster(1, four), faster(2, four), faster(3, four)]
};

pub(super) fn table(kernel: Kernel) -> Result<&'static Table, KernelError> {
    use std::arch::is_x86_feature_detected as has;
    static IFMA_WORKS: OnceLock<bool> = OnceLock::new();
    match kernel {
        Kernel::Adx if has!("bmi2") && has!("adx") => Ok(&ADX),
        Kernel::Avx2 if has!("avx2") => Ok(&AVX2),
        Kernel::Ifma if has!("avx512f") && has!("avx512ifma") => {
            // SAFETY: the guard above found the instructions.
            let check = || unsafe { super::with_table(&IFMA, super::agrees_with_portable) };
            let works = *IFMA_WORKS.get_or_init(check);
            if works { Ok(&IFMA) } else { Err(KernelError::Faulty(kernel.name())) }
        }
        _ => Err(KernelError::Unsupported(kernel.name())),
    }
}
