//! The plain twin of every kernel: one element after another, always fully reduced, with h = 0.

use ark_ff::MontConfig;

use super::{LANES, Op, Place, Routines, Table};

// WebAssembly and other 32-bit targets have no instruction for a 128-bit product.
#[cfg(target_pointer_width = "64")]
type Limb = u64;
#[cfg(target_pointer_width = "64")]
type Wide = u128;
#[cfg(not(target_pointer_width = "64"))]
type Limb = u32;
#[cfg(not(target_pointer_width = "64"))]
type Wide = u64;

/// −1/p modulo 2^64, then p.
const fn constants<C: MontConfig<WORDS>, const WORDS: usize>() -> [u64; 7] {
    let mut constants = [C::INV; 7];
    let mut word = 0;
    while word < WORDS {
        constants[word + 1] = C::MODULUS.0[word];
        word += 1;
    }
    constants
}

macro_rules! routines {
    ($config:ty, $words:literal) => {
        routines!($config, $words, 0 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($config:ty, $words:literal, $($op:literal)*) => {
        Routines {
            run: [$(routine::<{ 8 * $words / size_of::<Limb>() }, $op>),*],
            constants: &constants::<$config, $words>(),
            tile_bytes: 8 * $words * LANES,
            shift: 0,
        }
    };
}

pub static TABLE: Table = [
    routines!(ark_bls12_381::FqConfig, 6),
    routines!(ark_bn254::FqConfig, 4),
    routines!(ark_bls12_381::FrConfig, 4),
    routines!(ark_bn254::FrConfig, 4),
];

macro_rules! define_routine {
    ($abi:literal) => {
        unsafe extern $abi fn routine<const N: usize, const OP: usize>(
            d: Place,
            a: Place,
            b: Place,
            c: Place,
            e: Place,
            constants: *const u64,
        ) {
            // SAFETY: the caller passes what `Op` describes, and constants from `TABLE`.
            unsafe { run::<N, OP>([d, a, b, c, e], constants) }
        }
    };
}

#[cfg(target_arch = "x86_64")]
define_routine!("sysv64");
#[cfg(not(target_arch = "x86_64"))]
define_routine!("C");

#[inline(always)]
unsafe fn run<const N: usize, const OP: usize>([d, a, b, c, e]: [Place; 5], constants: *const u64) {
    // SAFETY: as for `routine`. A tile is `LANES` arrays of limbs.
    unsafe {
        let field = Modulus::<N> { inverse: *constants as Limb, p: *constants.add(1).cast() };
        for lane in 0..LANES {
            let at = |tile: Place| tile.cast::<[Limb; N]>().add(lane);
            let stored = |array: Place| {
                array.cast::<Place>().add(lane).read().add(b.addr()).cast::<[Limb; N]>()
            };
            *at(d) = match const { Op::ALL[OP] } {
                Op::Load => stored(a).read_unaligned(),
                Op::Store => {
                    stored(d).write_unaligned(*at(a));
                    continue;
                }
                Op::Mul => field.dot([(&*at(a), &*at(b))]),
                Op::Square => field.dot([(&*at(a), &*at(a))]),
                Op::Mul2 => field.dot([(&*at(a), &*at(b)), (&*at(c), &*at(e))]),
                Op::Square2 => field.dot([(&*at(a), &*at(a)), (&*at(b), &*at(b))]),
                Op::Add => field.sub(add(*at(a), *at(b)), field.p),
                Op::Sub | Op::SubShift | Op::SubReduce => field.sub(*at(a), *at(b)),
                Op::SubSigned => {
                    // −a is 0 − a, and +a is a − 0.
                    let minus = *c.cast::<u64>().add(lane) as Limb;
                    field.sub(field.sub(masked(*at(a), !minus), masked(*at(a), minus)), *at(b))
                }
                Op::Reduce => *at(a),
                Op::Chord => field.sub(field.sub(field.sub(*at(a), *at(b)), *at(b)), *at(c)),
            };
        }
    }
}

struct Modulus<const N: usize> {
    inverse: Limb,
    p: [Limb; N],
}

impl<const N: usize> Modulus<N> {
    /// `a − b`, plus p if that is negative.
    #[inline(always)]
    fn sub(&self, mut a: [Limb; N], b: [Limb; N]) -> [Limb; N] {
        let mut borrow = false;
        for index in 0..N {
            let (limb, first) = a[index].overflowing_sub(b[index]);
            let (limb, second) = limb.overflowing_sub(borrow.into());
            (a[index], borrow) = (limb, first | second);
        }
        add(a, masked(self.p, Limb::from(borrow).wrapping_neg()))
    }

    /// `Σ a·b / R`. The running sum stays below `(PAIRS + 1) · p`, which must fit N limbs.
    #[inline(never)]
    fn dot<const PAIRS: usize>(&self, pairs: [(&[Limb; N], &[Limb; N]); PAIRS]) -> [Limb; N] {
        let mut sum = [0; N];
        for row in 0..N {
            let mut top: Limb = 0;
            for (a, b) in pairs {
                top = top.wrapping_add(add_row(&mut sum, a, b[row]));
            }
            let multiple = sum[0].wrapping_mul(self.inverse);
            top = top.wrapping_add(add_row(&mut sum, &self.p, multiple));
            for index in 1..N {
                sum[index - 1] = sum[index];
            }
            sum[N - 1] = top;
        }
        self.sub(sum, self.p)
    }
}

/// Adds `a · factor`, and returns the limb that does not fit.
#[inline(always)]
fn add_row<const N: usize>(sum: &mut [Limb; N], a: &[Limb; N], factor: Limb) -> Limb {
    let mut carry = 0;
    for index in 0..N {
        let wide = Wide::from(a[index]) * Wide::from(factor) + Wide::from(sum[index]) + carry;
        (sum[index], carry) = (wide as Limb, wide >> Limb::BITS);
    }
    carry as Limb
}

#[inline(always)]
fn add<const N: usize>(mut a: [Limb; N], b: [Limb; N]) -> [Limb; N] {
    let mut carry = false;
    for index in 0..N {
        let (limb, first) = a[index].overflowing_add(b[index]);
        let (limb, second) = limb.overflowing_add(carry.into());
        (a[index], carry) = (limb, first | second);
    }
    a
}

#[inline(always)]
fn masked<const N: usize>(mut a: [Limb; N], mask: Limb) -> [Limb; N] {
    for limb in &mut a {
        *limb &= mask;
    }
    a
}
