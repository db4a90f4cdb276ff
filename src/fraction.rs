//! Field elements read as fractions, the way a person would write them.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::field::{Curve, Fe};

pub type Rational = num_rational::BigRational;

/// A fraction stands for an element only if it is this many bits shorter than the modulus. A
/// random element has such a fraction with a chance of about 2^−40.
const SAVED_BITS: u64 = 48;

/// The simplest fraction that equals `x` in the field, so that (p + 1) / 2 reads as 1/2 and p − 1
/// as −1. An element with no short fraction stays the integer of least size.
pub fn lift(curve: Curve, x: Fe) -> Rational {
    let integer = curve.to_bigint(x);
    if integer.bits() <= 64 {
        return integer.into();
    }
    // Euclid's algorithm on p and x keeps r ≡ t·x, and meets every short fraction r/t.
    let size = |r: &BigInt, t: &BigInt| r.bits() + t.bits();
    let (mut r0, mut t0) = (BigInt::from(curve.modulus().to_biguint()), BigInt::zero());
    let (mut r1, mut t1) = (BigInt::from(x.to_biguint()), BigInt::one());
    let mut best = (integer, BigInt::one());
    let mut shortest = size(&best.0, &best.1).min(u64::from(curve.bits()) - SAVED_BITS);
    while !r1.is_zero() {
        if size(&r1, &t1) < shortest {
            shortest = size(&r1, &t1);
            best = (r1.clone(), t1.clone());
        }
        let (quotient, r2) = r0.div_rem(&r1);
        let t2 = t0 - quotient * &t1;
        (r0, t0, r1, t1) = (r1, t1, r2, t2);
    }
    Rational::new(best.0, best.1)
}
