//! The WebAssembly kernel, run on a model of its instructions that follows their specification.
//! The JavaScript package's tests run it on an engine.

use zkc::backend::arith::kernel::{Place, Routines, Table, agrees_with_portable, with_table};

#[path = "../../src/backend/arith/kernel/simd128.rs"]
mod simd128;

mod intrinsics {
    #[allow(non_camel_case_types)]
    pub type v128 = [u32; 4];

    fn wide(x: v128) -> [u64; 2] {
        bytemuck::cast(x)
    }

    fn narrow(lane: impl Fn(usize) -> u64) -> v128 {
        bytemuck::cast([lane(0), lane(1)])
    }

    macro_rules! instructions {
        ($($name:ident($($operand:ident: $ty:ty),*) = $lanes:expr;)*) => {
            $(#[inline(never)] pub fn $name($($operand: $ty),*) -> v128 { $lanes })*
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
        [I, J, K, L].map(|lane| [a, b][lane / 4][lane % 4])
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
