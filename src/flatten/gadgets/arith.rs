//! Sums, differences and products of integers, wrapping and checked.
//!
//! All are done over the integers, where they cost a row at most. A product that could reach p
//! is done in limbs.

use super::{Builder, Word};
use crate::abi::Int;
use crate::flatten::bounded::{Bounded, capacity};
use crate::flatten::logic::Bit;
use crate::r1cs::{Bounds, power_of_two};

/// A 128-bit word times a 64-bit limb has 192 bits, far below either modulus.
const LIMB_BITS: usize = 64;

/// Unreduced sums stay this many bits below the capacity, so that adding two of them and then an
/// offset for their split needs no further thought.
const HEADROOM: u64 = 3;

impl Builder {
    /// Whether an integer with these bounds may stay unreduced.
    pub fn has_room(&self, bounds: &Bounds) -> bool {
        bounds.magnitude() + HEADROOM <= capacity(self.curve)
    }

    /// An integer congruent to the word, reduced only if it has grown too large.
    pub(super) fn congruent_with_room(&mut self, word: &Word) -> Bounded {
        let number = self.congruent(word);
        if self.has_room(number.bounds()) { number } else { self.exact(word) }
    }

    /// Words with no bit in common add without a carry, so their sum needs no split.
    pub fn disjoint_sum(&mut self, a: &Word, b: &Word) -> Option<Word> {
        if !(self.optimise && a.has_bits() && b.has_bits()) {
            return None;
        }
        let (left, right) = (self.bits(a), self.bits(b));
        let disjoint = left.iter().zip(&*right).all(|(&x, &y)| x == Bit::FALSE || y == Bit::FALSE);
        disjoint.then(|| self.bitwise(a, b, Self::or))
    }

    pub fn wrapping_add(&mut self, a: &Word, b: &Word) -> Word {
        self.disjoint_sum(a, b).unwrap_or_else(|| {
            Word::new(a.ty(), self.congruent_with_room(a).add(&self.congruent_with_room(b)))
        })
    }

    pub fn wrapping_sub(&mut self, a: &Word, b: &Word) -> Word {
        Word::new(a.ty(), self.congruent_with_room(a).sub(&self.congruent_with_room(b)))
    }

    /// Once `sum` = `part` + `rest` has been reduced, `part` is also congruent to `sum` − `rest`.
    /// That takes the place of its own sum if it has fewer carries.
    pub fn relate_to_sum(&mut self, part: &Word, sum: &Word, rest: &Word) {
        if let (Some(2..), None, None) = (part.excess(), sum.excess(), rest.excess()) {
            part.set_number(self.exact(sum).sub(&self.exact(rest)));
        }
    }

    /// The low limb of a wide word, and the rest, which carries the sign.
    fn limbs(&mut self, word: &Word) -> [Bounded; 2] {
        let bits = self.bits(word);
        let (low, high) = bits.split_at(LIMB_BITS);
        [self.number_of(low, false), self.number_of(high, word.ty().signed)]
    }

    /// `a·b₀ + 2^64·a₀·b₁`, which is a·b less `2^128·a₁·b₁`.
    fn low_product(&mut self, a: &Word, b: &Word) -> Bounded {
        let ([a0, _], [b0, b1], a) = (self.limbs(a), self.limbs(b), self.exact(a));
        let high = self.mul_bounded(&a0, &b1).times(power_of_two(LIMB_BITS as u64));
        self.mul_bounded(&a, &b0).add(&high)
    }

    fn narrow_product(&mut self, a: &Bounded, b: &Bounded) -> Option<Bounded> {
        self.has_room(&a.bounds().mul(b.bounds())).then(|| self.mul_bounded(a, b))
    }

    pub fn wrapping_mul(&mut self, a: &Word, b: &Word) -> Word {
        let (x, y) = (self.congruent(a), self.congruent(b));
        let product = self.narrow_product(&x, &y).or_else(|| {
            let (x, y) = (self.exact(a), self.exact(b));
            self.narrow_product(&x, &y)
        });
        Word::new(a.ty(), product.unwrap_or_else(|| self.low_product(a, b)))
    }

    /// The product as an integer. When `guard` is true it is exact, or else the rows cannot be
    /// satisfied, and that happens only if the product does not fit the type of the operands.
    pub fn full_product(&mut self, a: &Word, b: &Word, guard: Bit) -> Bounded {
        let (x, y) = (self.exact(a), self.exact(b));
        if let Some(product) = self.narrow_product(&x, &y) {
            return product;
        }
        let [b0, b1] = self.limbs(b);
        if !a.ty().signed {
            // Two high limbs would make the product at least 2^128. With one, it cannot wrap.
            let [_, a1] = self.limbs(a);
            let high = self.masked(a1.lc(), guard);
            self.require_either_zero(&high, b1.lc());
            let product = self.mul(x.lc(), y.lc());
            let bounds = Bounds::new(0, power_of_two(128 + LIMB_BITS as u64));
            return Bounded::new(self.masked(&product, guard), bounds);
        }
        // |a·b₁| ≤ |a·b| / 2^64 + |a|, so if the product fits, a·b₁ is within ±2^128. Holding it to
        // that keeps a·b₀ + 2^64·a·b₁ far from p.
        let high = self.mul_bounded(&x, &b1);
        let limit = power_of_two(128);
        let high = self.masked(high.lc(), guard);
        self.split(&high.plus(self.curve.reduce(&limit)), 129);
        let high = Bounded::new(high, Bounds::new(-&limit, limit - 1));
        self.mul_bounded(&x, &b0).add(&high.times(power_of_two(LIMB_BITS as u64)))
    }

    /// A constant of any integer type.
    pub fn constant_word(&self, ty: Int, value: impl Into<num_bigint::BigInt>) -> Word {
        Word::new(ty, Bounded::constant(self.curve, value))
    }
}
