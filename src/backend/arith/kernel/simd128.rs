//! The kernel for vectors of 128 bits, whose routines `codegen/wasm.rs` writes over these helpers.
//!
//! The parent module supplies `intrinsics`: WebAssembly's, `neon.rs`, or the tests' model of both.

use super::intrinsics::*;
use super::{Place, Routines, Table};

/// Four lanes of 64 bits.
type Wide = [v128; 2];

#[inline(always)]
fn zero() -> Wide {
    [u64x2_splat(0); 2]
}

#[inline(always)]
fn widen(x: v128) -> Wide {
    [u64x2_extend_low_u32x4(x), u64x2_extend_high_u32x4(x)]
}

/// The lower half of each lane.
#[inline(always)]
fn low([x, y]: Wide) -> v128 {
    i32x4_shuffle::<0, 2, 4, 6>(x, y)
}

#[inline(always)]
fn add(x: Wide, y: Wide) -> Wide {
    [i64x2_add(x[0], y[0]), i64x2_add(x[1], y[1])]
}

#[inline(always)]
fn mul(x: v128, y: v128) -> Wide {
    [u64x2_extmul_low_u32x4(x, y), u64x2_extmul_high_u32x4(x, y)]
}

/// What is above one limb.
#[inline(always)]
fn carry([x, y]: Wide) -> Wide {
    [u64x2_shr(x, 30), u64x2_shr(y, 30)]
}

#[inline(always)]
fn transpose([a, b, c, d]: [v128; 4]) -> [v128; 4] {
    let (ab, cd) = (i32x4_shuffle::<0, 4, 1, 5>(a, b), i32x4_shuffle::<0, 4, 1, 5>(c, d));
    let (first, second) =
        (i32x4_shuffle::<0, 1, 4, 5>(ab, cd), i32x4_shuffle::<2, 3, 6, 7>(ab, cd));
    let (ab, cd) = (i32x4_shuffle::<2, 6, 3, 7>(a, b), i32x4_shuffle::<2, 6, 3, 7>(c, d));
    [first, second, i32x4_shuffle::<0, 1, 4, 5>(ab, cd), i32x4_shuffle::<2, 3, 6, 7>(ab, cd)]
}

/// Vector `index` of an array, which must have one. So for `put`.
#[inline(always)]
unsafe fn get(array: Place, index: usize) -> v128 {
    // SAFETY: see above.
    unsafe { array.cast::<v128>().add(index).read_unaligned() }
}

#[inline(always)]
unsafe fn put(array: Place, index: usize, x: v128) {
    // SAFETY: see `get`.
    unsafe { array.cast::<v128>().add(index).write_unaligned(x) }
}

/// Transposes vector `index` of the elements at `offset` from four pointers. Each must be readable.
#[inline(always)]
unsafe fn gather(pointers: Place, offset: usize, index: usize) -> [v128; 4] {
    // SAFETY: see above.
    let lane = |lane| unsafe { get(pointers.cast::<Place>().add(lane).read().add(offset), index) };
    transpose([lane(0), lane(1), lane(2), lane(3)])
}

/// The reverse of `gather`. The bytes must be writable.
#[inline(always)]
unsafe fn scatter(pointers: Place, offset: usize, index: usize, pieces: [v128; 4]) {
    for (lane, x) in transpose(pieces).into_iter().enumerate() {
        // SAFETY: see above.
        unsafe { put(pointers.cast::<Place>().add(lane).read().add(offset), index, x) }
    }
}

/// Runs a body on each half of the tiles. The steps take the arguments from one half to the other.
macro_rules! routine {
    ($name:ident, $steps:expr, |$($place:ident),*| $body:block) => {
        entry!($name, |places: [Place; 5], constants: *const u64| {
            let steps: [usize; 5] = $steps;
            for half in 0..2 {
                let at = |index: usize| places[index].wrapping_add(half * steps[index]);
                #[allow(unused_variables)]
                let [$($place),*] = [at(0), at(1), at(2), at(3), at(4), constants as Place];
                // SAFETY: the caller passes what `Op` describes, and constants from `TABLE`.
                #[allow(unused_variables)]
                unsafe { $body }
            }
        });
    };
}

macro_rules! entry {
    ($name:ident, $run:expr) => {
        #[cfg(target_arch = "x86_64")]
        entry!("sysv64", $name, $run);
        #[cfg(not(target_arch = "x86_64"))]
        entry!("C", $name, $run);
    };
    ($abi:literal, $name:ident, $run:expr) => {
        unsafe extern $abi fn $name(d: Place, a: Place, b: Place, c: Place, e: Place, k: *const u64) {
            $run([d, a, b, c, e], k)
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/simd128.rs"));
