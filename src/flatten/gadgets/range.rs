//! Range checks, by splitting a value into bits. The paper's nibble is the split into four.
//!
//! Where rows may depend on a challenge, a last pass looks up the bits that nothing needs one by one.

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::{One, Signed};

use super::{Builder, Word};
use crate::abi::Int;
use crate::field::Fe;
use crate::flatten::bounded::Bounded;
use crate::flatten::forms::Form;
use crate::flatten::logic::Bit;
use crate::memory::{BLOCK, bytes_of};
use crate::r1cs::{Bounds, Lc, Wire, power_of_two};

fn resized(bits: &[Bit], width: u64) -> Vec<Bit> {
    bits.iter().copied().chain(std::iter::repeat(Bit::FALSE)).take(width as usize).collect()
}

impl Builder {
    /// The bits of the canonical value of `x`, which is required to be below 2^`width`.
    ///
    /// ```text
    /// x · 1   = Σ 2^i · b_i
    /// b_i · b_i = b_i
    /// ```
    ///
    /// The simplifier substitutes the linear row, which leaves `width` rows. While 2^width < p the
    /// sum cannot wrap, so the bits are unique. At the field's full width both x and x + p could
    /// fit, so the bits are also required to be below p. A form is split at most once.
    pub fn split(&mut self, x: &Lc, width: u64) -> Vec<Bit> {
        let bits: Rc<[Bit]> = match x.as_constant() {
            Some(value) => (0..value.bits()).map(|index| Bit::from(value.bit(index))).collect(),
            None => {
                let form = self.system.forms.share(x);
                let bits = self.shared.splits.get(&form).cloned();
                let bits = bits.unwrap_or_else(|| self.new_split(form, width).into());
                if self.optimise && self.shared.splits.insert(form, bits.clone()).is_none() {
                    self.shared.bytes += bytes_of::<Bit>(bits.len()) + 2 * BLOCK;
                }
                bits
            }
        };
        for &bit in bits.iter().skip(width as usize) {
            self.assert(!bit, Bit::TRUE);
        }
        resized(&bits, width)
    }

    /// Whether the bits of `x` are to be had for nothing.
    pub(super) fn is_split(&mut self, x: &Lc) -> bool {
        x.as_constant().is_some() || self.shared.splits.contains_key(&self.system.forms.share(x))
    }

    fn new_split(&mut self, x: Form, width: u64) -> Vec<Bit> {
        let width = width.min(self.curve.bits().into()) as u32;
        if width == 1 {
            return vec![self.require_bit(x)];
        }
        let register = self.system.register(x);
        let first = self.system.steps.bits(register, width);
        let weights = (0..width).map(|index| (first + index, Fe::power_of_two(index)));
        let sum = self.system.forms.store(&Lc::sum(self.curve, weights.collect()));
        self.system.split_bits += width as usize;
        self.system.splits.push(self.system.rows.len());
        self.system.push([x, Form::ONE, sum], 0);
        let bits: Vec<Bit> = (first..first + width).map(|wire| self.typed_bit(wire)).collect();
        self.require_canonical(&bits, Bit::TRUE);
        bits
    }

    /// Requires the number with these bits to be below p when `guard` is true.
    pub fn require_canonical(&mut self, bits: &[Bit], guard: Bit) {
        if bits.len() >= self.curve.bits() as usize {
            let below = self.bits_below(bits, &self.curve.modulus().to_biguint().into());
            self.assert(below, guard);
        }
    }

    /// The lowest `width` bits of `x`, which is proved not to be negative.
    pub(super) fn known_bits(&mut self, x: &Bounded, width: u64) -> Vec<Bit> {
        assert!(!x.bounds().lo.is_negative(), "a negative integer has no plain bits");
        let bits = match x.bounds().hi.bits() {
            1 if self.optimise => vec![self.proven_bit(x.lc())],
            needed => self.split(x.lc(), needed),
        };
        resized(&bits, width)
    }

    /// Holds an input or a hint's result to its type. A signed one is split as its distance from
    /// the minimum, which is its two's complement with the sign inverted.
    pub fn typed_word(&mut self, wire: Wire, ty: Int) -> Word {
        let x = self.wire(wire);
        let bits = self.split_as(&x, ty);
        Word::with_bits(ty, Bounded::new(x, Bounds::of(ty)), bits)
    }

    fn split_as(&mut self, x: &Lc, ty: Int) -> Vec<Bit> {
        let mut bits = self.split(&x.plus(Fe::from(ty.min().unsigned_abs())), ty.bits.into());
        let top = usize::from(ty.bits) - 1;
        bits[top] = bits[top].negated_if(ty.signed);
        bits
    }

    /// Requires `0 ≤ x ≤ most`, in as many rows as `most` has bits, at most 128. It is a split
    /// whose top bit weighs just enough for the sum to reach `most`.
    pub(super) fn require_at_most(&mut self, x: &Lc, most: &BigInt) {
        assert!(!most.is_negative(), "an empty range has no split");
        let width = most.bits();
        if (most + 1u8).bits() > width {
            self.split(x, width);
            return;
        }
        let half = power_of_two(width - 1);
        let (_, value) = self.operand(x);
        let (_, threshold) = self.operand(&self.constant(self.curve.reduce(&half)));
        let top = self.system.steps.quotient(value, threshold);
        self.typed_bit(top);
        let weight = self.curve.reduce(&(most + 1u8 - half));
        self.split(&(x - &self.wire(top).scaled(weight)), width - 1);
    }

    /// Requires `x ≥ 0` when `guard` is true. A negative x is a residue too large for any split.
    pub(super) fn require_non_negative(&mut self, x: &Bounded, guard: Bit) {
        let Bounds { lo, hi } = x.bounds();
        if hi.is_negative() {
            self.assert(Bit::FALSE, guard);
        } else if self.optimise && *lo == -BigInt::one() {
            self.require_non_zero(&x.lc().plus(Fe::ONE), guard);
        } else if lo.is_negative() {
            let checked = self.masked(x.lc(), guard);
            self.split(&checked, hi.bits());
        }
    }

    /// `x` as a `ty`, which it must fit when `guard` is true. Free if the bounds show that it
    /// does. Otherwise the result is `guard · x`, checked by a split.
    ///
    /// If only one value does not fit and `want_bits` is false, one row rules that value out.
    pub fn fit(&mut self, x: &Bounded, ty: Int, guard: Bit, want_bits: bool) -> Word {
        let range = Bounds::of(ty);
        if x.bounds().within(&range) {
            return Word::new(ty, x.clone());
        }
        if x.bounds().meet(&range).is_none() {
            self.assert(Bit::FALSE, guard);
            return Word::new(ty, Bounded::constant(self.curve, 0));
        }
        let checked = self.select_bounded(guard, x, &Bounded::constant(self.curve, 0));
        let (bounds, result) = (checked.bounds(), checked.narrowed(&range));
        if self.optimise && !want_bits {
            let kept = result.bounds();
            if (&kept.lo - &bounds.lo + &bounds.hi - &kept.hi).is_one() {
                let misfit = if bounds.lo < kept.lo { &bounds.lo } else { &bounds.hi };
                self.require_non_zero(checked.plus(-misfit).lc(), Bit::TRUE);
                return Word::new(ty, result);
            }
        }
        let bits = if ty.signed {
            self.split_as(checked.lc(), ty)
        } else {
            resized(&self.split(checked.lc(), result.bounds().hi.bits()), ty.bits.into())
        };
        Word::with_bits(ty, result, bits)
    }

    /// The canonical value of a field as a `ty`, which it must fit when `guard` is true.
    pub fn fit_field(&mut self, x: &Lc, ty: Int, guard: Bit) -> Word {
        let checked = self.masked(x, guard);
        let bits = self.split(&checked, u64::from(ty.bits) - u64::from(ty.signed));
        let number = Bounded::new(checked, Bounds::new(0, ty.max()));
        Word::with_bits(ty, number, resized(&bits, ty.bits.into()))
    }

    /// The bits of `x`, which must be from 0 to `limit` − 1 when `guard` is true, and the least
    /// bound that is known of them. They are always below `limit`, unless that is 0.
    pub(super) fn split_below(&mut self, x: &Word, limit: u32, guard: Bit) -> (Vec<Bit>, u32) {
        let range = Bounds::new(0, i64::from(limit) - 1);
        let bounds = x.bounds();
        let Some(kept) = bounds.meet(&range) else {
            self.assert(Bit::FALSE, guard);
            return (Vec::new(), limit.min(1));
        };
        let (width, count) =
            (kept.hi.bits(), u32::try_from(&kept.hi + 1).expect("at most the limit"));
        if bounds.within(&range) {
            return (resized(&self.bits(x), width), count);
        }
        let exact = self.exact(x);
        let checked = self.masked(exact.lc(), guard);
        let bits = self.split(&checked, width);
        if bounds.hi >= limit.into() {
            let below = self.bits_below(&bits, &limit.into());
            self.assert(below, Bit::TRUE);
        }
        (bits, count)
    }
}
