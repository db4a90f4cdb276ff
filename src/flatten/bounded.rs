//! Integers on wires, with proven bounds.
//!
//! A [`Bounded`] stands for the one integer within its bounds that is congruent to its
//! combination. Bounds hold in every witness that satisfies the rows written so far, whatever the
//! guards are. They stay within ±2^[`capacity`], so that two such integers, or one and a sum of
//! bits, are equal whenever they are congruent.

use num_bigint::BigInt;

use crate::field::Curve;
use crate::memory::{BLOCK, Footprint};
use crate::r1cs::{Bounds, Lc};

/// The modulus exceeds 2^(capacity + 2), which leaves room for a sign and an offset.
pub fn capacity(curve: Curve) -> u64 {
    u64::from(curve.bits()) - 3
}

#[derive(Clone, Debug)]
pub struct Bounded {
    lc: Lc,
    bounds: Bounds,
}

impl Bounded {
    /// The caller has proved the bounds, by rows already written or by arithmetic.
    pub fn new(lc: Lc, bounds: Bounds) -> Bounded {
        let curve = lc.curve();
        assert!(bounds.magnitude() <= capacity(curve), "an integer could wrap around the field");
        assert!(bounds.lo <= bounds.hi, "an empty range is a check that fails, and needs its row");
        if bounds.lo == bounds.hi {
            return Bounded { lc: Lc::constant(curve, curve.reduce(&bounds.lo)), bounds };
        }
        // A constant outside its bounds means that the rows cannot be satisfied at all.
        match lc.as_constant().map(|value| curve.to_bigint(value)) {
            Some(value) if bounds.contains(&value) => Bounded { lc, bounds: Bounds::point(value) },
            _ => Bounded { lc, bounds },
        }
    }

    pub fn constant(curve: Curve, value: impl Into<BigInt>) -> Bounded {
        Bounded::new(Lc::constant(curve, Default::default()), Bounds::point(value))
    }

    pub fn lc(&self) -> &Lc {
        &self.lc
    }

    pub fn bounds(&self) -> &Bounds {
        &self.bounds
    }

    pub fn as_constant(&self) -> Option<&BigInt> {
        (self.bounds.lo == self.bounds.hi).then_some(&self.bounds.lo)
    }

    /// The same integer, now also proved to lie in `bounds`. If the two proofs contradict each
    /// other then no witness exists, and any answer is sound.
    pub fn narrowed(&self, bounds: &Bounds) -> Bounded {
        let both = self.bounds.meet(bounds).unwrap_or_else(|| Bounds::point(bounds.lo.clone()));
        Bounded::new(self.lc.clone(), both)
    }

    pub fn add(&self, other: &Bounded) -> Bounded {
        Bounded::new(&self.lc + &other.lc, self.bounds.add(&other.bounds))
    }

    pub fn sub(&self, other: &Bounded) -> Bounded {
        Bounded::new(&self.lc - &other.lc, self.bounds.sub(&other.bounds))
    }

    pub fn plus(&self, k: impl Into<BigInt>) -> Bounded {
        self.add(&Bounded::constant(self.lc.curve(), k))
    }

    pub fn times(&self, k: impl Into<BigInt>) -> Bounded {
        let k = k.into();
        let lc = self.lc.scaled(self.lc.curve().reduce(&k));
        Bounded::new(lc, self.bounds.mul(&Bounds::point(k)))
    }

    /// −1 − x, which is negative exactly when x is not.
    pub fn complement(&self) -> Bounded {
        Bounded::constant(self.lc.curve(), -1).sub(self)
    }
}

impl Footprint for Bounded {
    fn footprint(&self) -> u64 {
        // Each bound has up to four limbs.
        self.lc.footprint() + 2 * (32 + BLOCK)
    }
}
