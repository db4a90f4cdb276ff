//! Equality and order of wide integers, on their normal limbs. The prover has no choice in either.

use num_traits::{Signed, Zero};

use super::modulus::Modulus;
use super::sum::{Limb, Sum, packed, range_of};
use super::{Shape, Wide};
use crate::flatten::bounded::{Bounded, capacity};
use crate::flatten::cost;
use crate::flatten::gadgets::Builder;
use crate::flatten::logic::Bit;
use crate::r1cs::power_of_two;

impl Builder {
    /// Limbs as one integer, which must fit the field.
    pub(super) fn chunk(&self, width: u32, limbs: &[Limb]) -> Bounded {
        Bounded::new(packed(self.curve, width, limbs), range_of(width, limbs))
    }

    /// The most differences of normal limbs that a chunk can hold.
    fn chunk_limbs(&self, width: u32) -> usize {
        (capacity(self.curve) as usize - 2) / width as usize
    }

    /// An integer has one spelling in normal limbs, so two are equal if each chunk is. No chunk can
    /// reach the prime, so one that is zero only in the field is not taken for zero.
    pub(super) fn normal_equal(&mut self, a: &Sum, b: &Sum) -> Bit {
        let difference = a.sub(b);
        if !difference.range().contains(&Zero::zero()) {
            return Bit::FALSE;
        }
        let limbs = difference.limbs(self.curve);
        limbs.chunks(self.chunk_limbs(a.width)).fold(Bit::TRUE, |all, limbs| {
            let is_zero = self.is_zero(packed(self.curve, a.width, limbs));
            self.and(all, is_zero)
        })
    }

    /// The highest chunk that differs decides. Three rows for each chunk find its difference, and
    /// only that is split: about 55 rows for 256 bits, and 160 for 2,048.
    pub(super) fn normal_less(&mut self, a: &Sum, b: &Sum) -> Bit {
        let difference = a.sub(b);
        let range = difference.range();
        if range.hi.is_negative() || !range.lo.is_negative() {
            return Bit::from(range.hi.is_negative());
        }
        // Low limbs that cannot make `a` the lesser give the same answer as if they were equal.
        let limbs = difference.limbs(self.curve);
        let limbs = &limbs[limbs.iter().take_while(|limb| limb.lo >= 0).count()..];
        let range = if self.adapts_to_lookups() { cost::range } else { |bits| bits * cost::ROW };
        let rows = |&size: &usize| {
            3 * limbs.len().div_ceil(size) as u64 * cost::ROW
                + range(size as u64 * u64::from(a.width))
        };
        let size = (1..=self.chunk_limbs(a.width)).min_by_key(rows).unwrap_or(1);
        let mut decisive = None;
        for limbs in limbs.chunks(size) {
            let chunk = self.chunk(a.width, limbs);
            decisive = Some(match decisive {
                Some(lower) => {
                    let is_zero = self.is_zero(chunk.lc().clone());
                    self.select_bounded(is_zero, &lower, &chunk)
                }
                None => chunk,
            });
        }
        decisive.map_or(Bit::FALSE, |decisive| !self.is_non_negative(&decisive))
    }

    pub fn wide_equal(&mut self, a: &Wide, b: &Wide) -> Bit {
        let (a, b) = (self.normal(a), self.normal(b));
        self.normal_equal(&a, &b)
    }

    pub fn wide_less(&mut self, a: &Wide, b: &Wide) -> Bit {
        let (a, b) = (self.normal(a), self.normal(b));
        self.normal_less(&a, &b)
    }

    pub fn is_below_modulus(&mut self, x: &Wide, m: &Modulus) -> Bit {
        let x = self.normal(x);
        self.normal_less(&x, &m.value)
    }

    /// Whether `x` is below 2^`bits`.
    pub fn wide_fits(&mut self, x: &Wide, bits: u16) -> Bit {
        let (sum, limit) = (self.any_sum(x).0, power_of_two(bits.into()));
        if sum.range().hi < limit || bits >= x.width() {
            return Bit::TRUE;
        }
        let high = self.wide_bits(x, bits..x.width());
        let count = self.weighted(high.into_iter().map(|bit| (bit, true.into())));
        self.is_zero(count)
    }

    /// Whether `x` is below the field's prime.
    pub fn is_element(&mut self, x: &Wide) -> Bit {
        let x = self.normal(x);
        self.normal_less(&x, &Sum::constant(x.width, self.curve.modulus().to_biguint()))
    }
}

impl Wide {
    /// Whether it has normal limbs or bits, so that comparing it takes no carry.
    pub fn is_normal(&self) -> bool {
        self.shape() == Shape::Normal
    }
}
