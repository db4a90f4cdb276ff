//! Intervals of integers.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::abi::Int;

pub fn power_of_two(n: u64) -> BigInt {
    BigInt::one() << n
}

/// The integers from `lo` to `hi`, both included.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub lo: BigInt,
    pub hi: BigInt,
}

impl Bounds {
    pub fn new(lo: impl Into<BigInt>, hi: impl Into<BigInt>) -> Bounds {
        Bounds { lo: lo.into(), hi: hi.into() }
    }

    pub fn point(value: impl Into<BigInt>) -> Bounds {
        let value = value.into();
        Bounds::new(value.clone(), value)
    }

    pub fn of(ty: Int) -> Bounds {
        Bounds::new(ty.min(), ty.max())
    }

    /// The bits of the largest size.
    pub fn magnitude(&self) -> u64 {
        self.lo.bits().max(self.hi.bits())
    }

    /// The least k for which the bounds lie in −2^k..2^k.
    pub fn signed_magnitude(&self) -> u64 {
        let bits = |x: &BigInt| if x.is_negative() { (x + 1u8).bits() } else { x.bits() };
        bits(&self.lo).max(bits(&self.hi))
    }

    pub fn contains(&self, value: &BigInt) -> bool {
        self.lo <= *value && *value <= self.hi
    }

    pub fn within(&self, other: &Bounds) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    pub fn hull(&self, other: &Bounds) -> Bounds {
        Bounds::new((&self.lo).min(&other.lo).clone(), (&self.hi).max(&other.hi).clone())
    }

    /// `None` if no integer is in both.
    pub fn meet(&self, other: &Bounds) -> Option<Bounds> {
        let (lo, hi) = ((&self.lo).max(&other.lo), (&self.hi).min(&other.hi));
        (lo <= hi).then(|| Bounds::new(lo.clone(), hi.clone()))
    }

    pub fn add(&self, other: &Bounds) -> Bounds {
        Bounds::new(&self.lo + &other.lo, &self.hi + &other.hi)
    }

    pub fn sub(&self, other: &Bounds) -> Bounds {
        Bounds::new(&self.lo - &other.hi, &self.hi - &other.lo)
    }

    pub fn mul(&self, other: &Bounds) -> Bounds {
        let (a, b) = (self, other);
        let mut corners = [&a.lo * &b.lo, &a.lo * &b.hi, &a.hi * &b.lo, &a.hi * &b.hi];
        corners.sort();
        let [lo, _, _, hi] = corners;
        Bounds { lo, hi }
    }

    /// The bounds of the absolute value.
    pub fn abs(&self) -> Bounds {
        let (lo, hi) = (self.lo.abs(), self.hi.abs());
        let least =
            if self.contains(&BigInt::zero()) { BigInt::zero() } else { (&lo).min(&hi).clone() };
        Bounds::new(least, lo.max(hi))
    }
}
