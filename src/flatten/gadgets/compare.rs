//! Equality and order. A comparison gets rows only if its result is needed as a bit.

use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::{Builder, Word};
use crate::field::Fe;
use crate::flatten::bounded::{Bounded, capacity};
use crate::flatten::forms::Form;
use crate::flatten::logic::{Bit, Source, Test};
use crate::r1cs::{Bounds, Lc, power_of_two};

/// A comparison that reads no more bits than this is cheaper by logic than by two lookups.
const MOST_BY_LOGIC: usize = 8;

/// Bits that are all to be true: integers tested for zero, each with its size, and the others.
pub(super) struct Conjuncts {
    digits: Vec<(Lc, u64)>,
    pub plain: Vec<Bit>,
}

impl Builder {
    pub fn is_zero(&mut self, x: Lc) -> Bit {
        self.zero_test(x, None)
    }

    fn zero_test(&mut self, x: Lc, magnitude: Option<u64>) -> Bit {
        if let Some(value) = x.as_constant() {
            return Bit::from(value.is_zero());
        }
        if !self.optimise {
            return self.test_bit(&Test::Zero(x, None));
        }
        let key = self.system.forms.share(&x).unsigned();
        let new = || self.logic.test(Test::Zero(x, magnitude), self.system.origin);
        let bit = *self.shared.zero_tests.entry(key).or_insert_with(new);
        self.logic.settled(bit)
    }

    pub fn equal(&mut self, a: &Word, b: &Word) -> Bit {
        let difference = self.exact(a).sub(&self.exact(b));
        let bounds = difference.bounds();
        if !bounds.contains(&BigInt::zero()) {
            Bit::FALSE
        } else if bounds.within(&Bounds::new(0, 1)) {
            !self.proven_bit(difference.lc())
        } else if bounds.within(&Bounds::new(-1, 0)) {
            !self.proven_bit(&-difference.lc())
        } else {
            self.zero_test(difference.lc().clone(), Some(bounds.magnitude()))
        }
    }

    pub fn less(&mut self, a: &Word, b: &Word) -> Bit {
        let gap = b.bounds().sub(&a.bounds());
        if gap.lo.is_positive() || !gap.hi.is_positive() {
            return Bit::from(gap.lo.is_positive());
        }
        if self.optimise {
            match (a.as_constant(), b.as_constant()) {
                (_, Some(limit)) if a.has_bits() => return self.word_below(a, limit),
                (Some(limit), _) if b.has_bits() => return !self.word_below(b, limit + 1),
                _ => {}
            }
        }
        let difference = self.exact(a).sub(&self.exact(b));
        !self.is_non_negative(&difference)
    }

    /// Inverting the sign bit turns two's complement into the distance from the minimum.
    fn word_below(&mut self, word: &Word, limit: BigInt) -> Bit {
        let mut bits = self.bits(word).to_vec();
        if let Some(top) = bits.last_mut() {
            *top = top.negated_if(word.ty().signed);
        }
        self.bits_below(&bits, &(limit - word.ty().min()))
    }

    /// Whether the number with these bits is below a constant: the highest bit that differs
    /// decides. About a row for two bits, and two for any run of equal bits in `limit`.
    ///
    /// That takes the bits one by one, so where ranges are cheap a long number is subtracted instead.
    pub fn bits_below(&mut self, bits: &[Bit], limit: &BigInt) -> Bit {
        if limit.bits() > bits.len() as u64 {
            return Bit::TRUE;
        }
        let ignored = limit.trailing_zeros().map_or(bits.len(), |zeros| zeros as usize);
        if bits.len() - ignored > MOST_BY_LOGIC && self.adapts_to_lookups() {
            return self.borrows(bits, limit);
        }
        (0..).zip(bits).fold(Bit::FALSE, |below, (index, &bit)| {
            if limit.bit(index) { self.or(!bit, below) } else { self.and(!bit, below) }
        })
    }

    /// Whether taking `limit` from the number with these bits borrows, in digits that fit the field.
    fn borrows(&mut self, bits: &[Bit], limit: &BigInt) -> Bit {
        const DIGIT: usize = 128;
        bits.chunks(DIGIT).enumerate().fold(Bit::FALSE, |borrow, (at, bits)| {
            let digit = (limit >> (at * DIGIT)) % power_of_two(DIGIT as u64);
            let difference = self.number_of(bits, false).sub(&self.number_of(&[borrow], false));
            !self.is_non_negative(&difference.plus(-digit))
        })
    }

    pub(super) fn is_non_negative(&mut self, x: &Bounded) -> Bit {
        let Bounds { lo, hi } = x.bounds();
        if !lo.is_negative() || hi.is_negative() {
            return Bit::from(!lo.is_negative());
        }
        if !self.optimise {
            return self.test_bit(&Test::NonNegative(x.clone()));
        }
        // So `a < b` and `a >= b` are one test.
        let negated = x.lc().leads_negative();
        let x = if negated { x.complement() } else { x.clone() };
        let key = self.system.forms.share(x.lc());
        let new = || self.logic.test(Test::NonNegative(x), self.system.origin);
        let bit = *self.shared.sign_tests.entry(key).or_insert_with(new);
        self.logic.settled(bit).negated_if(negated)
    }

    /// The result of a test, as a bit with rows.
    ///
    /// For −2^k ≤ x < 2^k, whether x ≥ 0 is the top one of the k + 1 bits of x + 2^k.
    ///
    /// Whether x = 0 takes two rows:
    ///
    /// ```text
    /// x · inverse = 1 − zero
    /// x · zero    = 0
    /// ```
    ///
    /// If x ≠ 0, the second forces zero = 0. If x = 0, the first forces zero = 1, leaving
    /// `inverse` free; nothing else reads it.
    pub(super) fn test_bit(&mut self, test: &Test) -> Bit {
        match test {
            Test::NonNegative(x) => {
                let k = x.bounds().signed_magnitude();
                self.known_bits(&x.plus(power_of_two(k)), k + 1)[k as usize]
            }
            Test::Zero(x, _) if x.as_constant().is_some() => Bit::from(x.is_zero()),
            // −1, 0 and 1 square to 1, 0 and 1.
            Test::Zero(x, Some(1)) => {
                let square = self.mul(x, x);
                !self.proven_bit(&square)
            }
            Test::Zero(x, _) => {
                let (x, register) = self.operand(x);
                let inverse = self.system.steps.late_ratio(0, register);
                let zero = self.system.steps.is_zero(register);
                let non_zero = &self.constant(Fe::ONE) - &self.wire(zero);
                let non_zero = self.system.forms.store(&non_zero);
                self.system.push([x, Form::wire(inverse), non_zero], 0);
                self.system.push([x, Form::wire(zero), Form::ZERO], 0);
                self.logic.wired(Form::wire(zero))
            }
        }
    }

    /// If `bit` says, without rows so far, that an integer is zero: it and the bits of its size.
    pub(super) fn small_zero_test(&self, bit: Bit) -> Option<(&Lc, u64)> {
        match self.logic.source(bit.node()) {
            Source::Test(Test::Zero(x, Some(size)), _) if !bit.is_negated() => Some((x, *size)),
            _ => None,
        }
    }

    /// A few sums that are all zero exactly when all of `bits` are true.
    ///
    /// The false bits are counted, and that count and each integer tested for zero is a digit
    /// with |d| < 2^size. In a sum of digits shifted past each other, the lowest that is not zero
    /// survives modulo the next one's weight; and the sum is too small to reach p.
    pub(super) fn zero_when_all(&mut self, bits: &[Bit]) -> Vec<Lc> {
        self.pack_conjuncts(self.sort_conjuncts(bits))
    }

    /// The first half of [`Builder::zero_when_all`], which writes no row.
    pub(super) fn sort_conjuncts(&self, bits: &[Bit]) -> Conjuncts {
        let (mut digits, mut plain) = (Vec::new(), Vec::new());
        for &bit in bits {
            match self.small_zero_test(bit) {
                Some((x, size)) => digits.push((x.clone(), size)),
                None => plain.push(bit),
            }
        }
        Conjuncts { digits, plain }
    }

    /// The second half.
    pub(super) fn pack_conjuncts(&mut self, Conjuncts { mut digits, plain }: Conjuncts) -> Vec<Lc> {
        let size = BigInt::from(plain.len()).bits();
        digits.push((self.weighted(plain.into_iter().map(|bit| (!bit, Fe::ONE))), size));

        let (mut sums, mut used) = (Vec::<Lc>::new(), 0);
        for (digit, size) in digits {
            match sums.last_mut() {
                Some(sum) if used + size <= capacity(self.curve) => {
                    *sum = &*sum + &digit.scaled(Fe::power_of_two(used as u32));
                    used += size;
                }
                _ => {
                    sums.push(digit);
                    used = size;
                }
            }
        }
        sums
    }
}
