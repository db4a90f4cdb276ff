//! Integers of N words and of 2N, lowest word first. Nothing here branches on a carry, which the
//! processor could not predict.

#![allow(unsafe_code)]

use std::array::from_fn;
use std::hint::select_unpredictable;

use super::super::words::widening_mul;

/// The low half, then the high half.
pub type Wide<const N: usize> = [[u64; N]; 2];

/// `a + b + carry`, in a form that the compiler joins into one chain of carries.
#[inline(always)]
#[allow(unused_unsafe)]
fn add_carrying(a: u64, b: u64, carry: &mut bool) -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        let mut sum = 0;
        // SAFETY: every x86-64 processor has the instruction.
        *carry = unsafe { std::arch::x86_64::_addcarry_u64((*carry).into(), a, b, &mut sum) } != 0;
        sum
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let (sum, first) = a.overflowing_add(b);
        let (sum, second) = sum.overflowing_add((*carry).into());
        *carry = first | second;
        sum
    }
}

/// `a − b − borrow`, likewise.
#[inline(always)]
#[allow(unused_unsafe)]
fn sub_borrowing(a: u64, b: u64, borrow: &mut bool) -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        let mut rest = 0;
        // SAFETY: as for `add_carrying`.
        *borrow =
            unsafe { std::arch::x86_64::_subborrow_u64((*borrow).into(), a, b, &mut rest) } != 0;
        rest
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let (rest, first) = a.overflowing_sub(b);
        let (rest, second) = rest.overflowing_sub((*borrow).into());
        *borrow = first | second;
        rest
    }
}

/// Modulo 2^64N.
#[inline(always)]
pub fn add<const N: usize>(mut a: [u64; N], b: [u64; N]) -> [u64; N] {
    let mut carry = false;
    for index in 0..N {
        a[index] = add_carrying(a[index], b[index], &mut carry);
    }
    a
}

/// Modulo 2^64N, and whether the difference is negative.
#[inline(always)]
pub fn subtract<const N: usize>(
    mut a: [u64; N],
    b: [u64; N],
    mut borrow: bool,
) -> ([u64; N], bool) {
    for index in 0..N {
        a[index] = sub_borrowing(a[index], b[index], &mut borrow);
    }
    (a, borrow)
}

#[inline(always)]
pub fn subtract_wide<const N: usize>(a: &Wide<N>, b: &Wide<N>) -> (Wide<N>, bool) {
    let (low, borrow) = subtract(a[0], b[0], false);
    let (high, negative) = subtract(a[1], b[1], borrow);
    ([low, high], negative)
}

#[inline(always)]
pub fn select<const N: usize>(condition: bool, mut yes: [u64; N], no: [u64; N]) -> [u64; N] {
    for index in 0..N {
        yes[index] = select_unpredictable(condition, yes[index], no[index]);
    }
    yes
}

/// `x += a·b`, which must fit.
#[inline(never)]
pub fn add_product<const N: usize>(x: &mut Wide<N>, a: &[u64; N], b: &[u64; N]) {
    let [low, high] = x;
    *high = add(*high, add_rows(*low, a, |row, _| b[row], |row, word| low[row] = word));
}

/// `(x + m·p) / 2^64N`, for the m below 2^64N that makes it exact. `inverse` is −1/p modulo 2^64.
#[inline(always)]
pub fn montgomery<const N: usize>(x: &Wide<N>, p: &[u64; N], inverse: u64) -> [u64; N] {
    add(x[1], add_rows(x[0], p, |_, lowest| lowest.wrapping_mul(inverse), |_, _| ()))
}

/// N times: adds a multiple of `a`, and shifts out the lowest word. `factor` is given the number of
/// the row, and the lowest word before it.
#[inline(always)]
fn add_rows<const N: usize>(
    mut sum: [u64; N],
    a: &[u64; N],
    factor: impl Fn(usize, u64) -> u64,
    mut retire: impl FnMut(usize, u64),
) -> [u64; N] {
    macro_rules! rows {
        ($add_row:expr) => {
            for row in 0..N {
                let factor = factor(row, sum[0]);
                let top = $add_row(&mut sum, a, factor);
                retire(row, sum[0]);
                sum = from_fn(|index| if index + 1 < N { sum[index + 1] } else { top });
            }
        };
    }
    #[cfg(target_arch = "x86_64")]
    if adx::is_present() {
        // SAFETY: the processor has the instructions.
        unsafe { rows!(adx::add_row) };
        return sum;
    }
    rows!(add_row);
    sum
}

/// Adds `a · factor`, and returns the word that does not fit.
#[inline(always)]
pub fn add_row<const N: usize>(sum: &mut [u64; N], a: &[u64; N], factor: u64) -> u64 {
    let mut carry = 0;
    for index in 0..N {
        let wide = widening_mul(a[index], factor) + u128::from(sum[index]) + carry;
        (sum[index], carry) = (wide as u64, wide >> 64);
    }
    carry as u64
}

#[cfg(target_arch = "x86_64")]
pub mod adx {
    use std::arch::{asm, is_x86_feature_detected as has};

    #[inline(always)]
    pub fn is_present() -> bool {
        has!("bmi2") && has!("adx")
    }

    /// [`super::add_row`] for four words or six, with two chains of carries.
    ///
    /// # Safety
    ///
    /// [`is_present`] must hold.
    #[inline(always)]
    pub unsafe fn add_row<const N: usize>(sum: &mut [u64; N], a: &[u64; N], factor: u64) -> u64 {
        let (top, sum) = (&mut 0, &mut sum[..]);
        macro_rules! row {
            ($($index:literal $word:ident $next:ident),*) => {
                asm!(
                    "xor {top:e}, {top:e}",
                    $(
                        concat!("mulx {high}, {low}, [{a} + 8 * ", $index, "]"),
                        concat!("adox {", stringify!($word), "}, {low}"),
                        concat!("adcx {", stringify!($next), "}, {high}"),
                    )*
                    "mov {low:e}, 0",
                    "adox {top}, {low}",
                    $($word = inout(reg) sum[$index],)*
                    top = out(reg) *top,
                    low = out(reg) _,
                    high = out(reg) _,
                    a = in(reg) a.as_ptr(),
                    in("rdx") factor,
                    options(pure, readonly, nostack),
                )
            };
        }
        // SAFETY: the caller vouches for the instructions, and they read the N words of `a`.
        unsafe {
            match N {
                4 => row!(0 w0 w1, 1 w1 w2, 2 w2 w3, 3 w3 top),
                6 => row!(0 w0 w1, 1 w1 w2, 2 w2 w3, 3 w3 w4, 4 w4 w5, 5 w5 top),
                _ => unreachable!("an element has four words or six"),
            }
        }
        *top
    }
}
