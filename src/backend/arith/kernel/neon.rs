//! The vector instructions of `simd128.rs`, each as one of AArch64's. The compiler joins a product
//! and its sum into one `umlal`.
//!
//! The parent module supplies `arch`, so that the tests can run this file on a model of it.

use super::arch::*;

#[allow(non_camel_case_types)]
pub type v128 = uint32x4_t;

macro_rules! instructions {
    ($($name:ident $(<$($constant:ident),*>)? ($($operand:ident: $ty:ty),*) = $body:expr;)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        pub fn $name $(<$(const $constant: usize),*>)? ($($operand: $ty),*) -> v128 {
            // SAFETY: this file is built only for targets that have NEON, and none touches memory.
            unsafe { $body }
        }
    )*};
}

use {vreinterpretq_u32_u64 as narrow, vreinterpretq_u64_u32 as wide};

// A shift by a negative count is to the right. Every count is a constant.
instructions! {
    v128_and(a: v128, b: v128) = vandq_u32(a, b);
    v128_or(a: v128, b: v128) = vorrq_u32(a, b);
    v128_xor(a: v128, b: v128) = veorq_u32(a, b);
    i32x4_add(a: v128, b: v128) = vaddq_u32(a, b);
    i32x4_sub(a: v128, b: v128) = vsubq_u32(a, b);
    i32x4_mul(a: v128, b: v128) = vmulq_u32(a, b);
    i32x4_shl(a: v128, by: u32) = vshlq_u32(a, vdupq_n_s32(by as i32));
    i32x4_shr(a: v128, by: u32) =
        vreinterpretq_u32_s32(vshlq_s32(vreinterpretq_s32_u32(a), vdupq_n_s32(-(by as i32))));
    u32x4_shr(a: v128, by: u32) = vshlq_u32(a, vdupq_n_s32(-(by as i32)));
    u64x2_splat(x: u64) = narrow(vdupq_n_u64(x));
    u64x2_shr(a: v128, by: u32) = narrow(vshlq_u64(wide(a), vdupq_n_s64(-i64::from(by))));
    i64x2_add(a: v128, b: v128) = narrow(vaddq_u64(wide(a), wide(b)));
    u64x2_extend_low_u32x4(a: v128) = narrow(vmovl_u32(vget_low_u32(a)));
    u64x2_extend_high_u32x4(a: v128) = narrow(vmovl_high_u32(a));
    u64x2_extmul_low_u32x4(a: v128, b: v128) = narrow(vmull_u32(vget_low_u32(a), vget_low_u32(b)));
    u64x2_extmul_high_u32x4(a: v128, b: v128) = narrow(vmull_high_u32(a, b));
    i32x4_shuffle<I, J, K, L>(a: v128, b: v128) = match [I, J, K, L] {
        [0, 2, 4, 6] => vuzp1q_u32(a, b),
        [0, 4, 1, 5] => vzip1q_u32(a, b),
        [2, 6, 3, 7] => vzip2q_u32(a, b),
        [0, 1, 4, 5] => narrow(vzip1q_u64(wide(a), wide(b))),
        [2, 3, 6, 7] => narrow(vzip2q_u64(wide(a), wide(b))),
        _ => unreachable!("the kernel makes no other shuffle"),
    };
}
