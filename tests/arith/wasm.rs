//! The kernel for WebAssembly and for NEON, run on a model of each one's instructions, which must
//! agree at every step. The JavaScript package's tests run it on an engine, and `.ci/run arm` under qemu.

use zkc::backend::arith::kernel::{Place, Routines, Table, agrees_with_portable, with_table};

#[path = "../../src/backend/arith/kernel/simd128.rs"]
mod simd128;

#[path = "../../src/backend/arith/kernel/neon.rs"]
mod neon;

/// After Arm's description of each intrinsic.
#[allow(non_camel_case_types)]
mod arch {
    use std::array::from_fn as lanes;

    use bytemuck::cast;

    pub type uint32x4_t = [u32; 4];
    type U = uint32x4_t;
    type S = [i32; 4];
    type W = [u64; 2];

    macro_rules! intrinsics {
        ($($name:ident($($operand:ident: $ty:ty),*) -> $result:ty = $lanes:expr;)*) => {
            $(#[inline] pub fn $name($($operand: $ty),*) -> $result { $lanes })*
        };
    }

    macro_rules! shift {
        ($a:ident, $by:ident) => {
            lanes(|i| if $by[i] < 0 { $a[i] >> -$by[i] } else { $a[i] << $by[i] })
        };
    }

    intrinsics! {
        vreinterpretq_u32_u64(a: W) -> U = cast(a);
        vreinterpretq_u64_u32(a: U) -> W = cast(a);
        vreinterpretq_u32_s32(a: S) -> U = cast(a);
        vreinterpretq_s32_u32(a: U) -> S = cast(a);
        vdupq_n_s32(x: i32) -> S = [x; 4];
        vdupq_n_s64(x: i64) -> [i64; 2] = [x; 2];
        vdupq_n_u64(x: u64) -> W = [x; 2];
        vandq_u32(a: U, b: U) -> U = lanes(|i| a[i] & b[i]);
        vorrq_u32(a: U, b: U) -> U = lanes(|i| a[i] | b[i]);
        veorq_u32(a: U, b: U) -> U = lanes(|i| a[i] ^ b[i]);
        vaddq_u32(a: U, b: U) -> U = lanes(|i| a[i].wrapping_add(b[i]));
        vaddq_u64(a: W, b: W) -> W = [a[0].wrapping_add(b[0]), a[1].wrapping_add(b[1])];
        vsubq_u32(a: U, b: U) -> U = lanes(|i| a[i].wrapping_sub(b[i]));
        vmulq_u32(a: U, b: U) -> U = lanes(|i| a[i].wrapping_mul(b[i]));
        vshlq_u32(a: U, by: S) -> U = shift!(a, by);
        vshlq_s32(a: S, by: S) -> S = shift!(a, by);
        vshlq_u64(a: W, by: [i64; 2]) -> W = shift!(a, by);
        vget_low_u32(a: U) -> [u32; 2] = [a[0], a[1]];
        vmovl_u32(a: [u32; 2]) -> W = [a[0].into(), a[1].into()];
        vmovl_high_u32(a: U) -> W = vmovl_u32([a[2], a[3]]);
        vmull_u32(a: [u32; 2], b: [u32; 2]) -> W = [a[0] as u64 * b[0] as u64, a[1] as u64 * b[1] as u64];
        vmull_high_u32(a: U, b: U) -> W = vmull_u32([a[2], a[3]], [b[2], b[3]]);
        vuzp1q_u32(a: U, b: U) -> U = [a[0], a[2], b[0], b[2]];
        vzip1q_u32(a: U, b: U) -> U = [a[0], b[0], a[1], b[1]];
        vzip2q_u32(a: U, b: U) -> U = [a[2], b[2], a[3], b[3]];
        vzip1q_u64(a: W, b: W) -> W = [a[0], b[0]];
        vzip2q_u64(a: W, b: W) -> W = [a[1], b[1]];
    }
}

/// After WebAssembly's specification.
mod intrinsics {
    #[allow(non_camel_case_types)]
    pub type v128 = [u32; 4];

    fn wide(x: v128) -> [u64; 2] {
        bytemuck::cast(x)
    }

    fn narrow(lane: impl Fn(usize) -> u64) -> v128 {
        bytemuck::cast([lane(0), lane(1)])
    }

    fn agreed(wasm: v128, neon: v128) -> v128 {
        assert_eq!(wasm, neon);
        wasm
    }

    macro_rules! instructions {
        ($($name:ident($($operand:ident: $ty:ty),*) = $lanes:expr;)*) => {
            $(#[inline(never)] pub fn $name($($operand: $ty),*) -> v128 {
                agreed($lanes, super::neon::$name($($operand),*))
            })*
        };
    }

    use std::array::from_fn as lanes;

    instructions! {
        v128_and(a: v128, b: v128) = lanes(|i| a[i] & b[i]);
        v128_or(a: v128, b: v128) = lanes(|i| a[i] | b[i]);
        v128_xor(a: v128, b: v128) = lanes(|i| a[i] ^ b[i]);
        i32x4_add(a: v128, b: v128) = lanes(|i| a[i].wrapping_add(b[i]));
        i32x4_sub(a: v128, b: v128) = lanes(|i| a[i].wrapping_sub(b[i]));
        i32x4_mul(a: v128, b: v128) = lanes(|i| a[i].wrapping_mul(b[i]));
        i32x4_shl(a: v128, by: u32) = lanes(|i| a[i] << by);
        i32x4_shr(a: v128, by: u32) = lanes(|i| (a[i] as i32 >> by) as u32);
        u32x4_shr(a: v128, by: u32) = lanes(|i| a[i] >> by);
        u64x2_splat(x: u64) = narrow(|_| x);
        u64x2_shr(a: v128, by: u32) = narrow(|i| wide(a)[i] >> by);
        // The instruction wraps, but the kernel promises never to need that.
        i64x2_add(a: v128, b: v128) = narrow(|i| wide(a)[i].checked_add(wide(b)[i]).unwrap());
        u64x2_extend_low_u32x4(a: v128) = narrow(|i| a[i].into());
        u64x2_extend_high_u32x4(a: v128) = narrow(|i| a[i + 2].into());
        u64x2_extmul_low_u32x4(a: v128, b: v128) = narrow(|i| a[i] as u64 * b[i] as u64);
        u64x2_extmul_high_u32x4(a: v128, b: v128) = narrow(|i| a[i + 2] as u64 * b[i + 2] as u64);
    }

    pub fn i32x4_shuffle<const I: usize, const J: usize, const K: usize, const L: usize>(
        a: v128,
        b: v128,
    ) -> v128 {
        let picked = [I, J, K, L].map(|lane| [a, b][lane / 4][lane % 4]);
        agreed(picked, super::neon::i32x4_shuffle::<I, J, K, L>(a, b))
    }
}

fn on_model<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the model needs no special instruction, and touches what the kernel would.
    unsafe { with_table(&simd128::TABLE, work) }
}

#[test]
fn routines_agree_with_integers() {
    on_model(|| super::routines::check_routines("the model of simd128", 100));
}

#[test]
fn sums_and_transforms_agree_with_arkworks() {
    use super::sums::check_small_sum;
    on_model(|| {
        super::each_group!(check_small_sum);
        super::domain::check_transforms("the model of simd128", 9);
        assert!(agrees_with_portable());
    });
}
