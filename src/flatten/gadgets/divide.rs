//! Quotients and remainders of integers.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::{Builder, Word};
use crate::abi::Int;
use crate::flatten::bounded::Bounded;
use crate::flatten::logic::Bit;
use crate::memory::Footprint;
use crate::r1cs::Bounds;

/// Holds the size of any integer.
const SIZE: Int = Int::unsigned(128);

impl Builder {
    /// `a / b` or `a % b`, truncating. When `guard` is true it fails for a zero divisor and for
    /// `MIN / -1`. When it is false, a divisor that could fail is replaced by 1.
    pub fn divide(&mut self, a: &Word, b: &Word, guard: Bit, remainder: bool) -> Word {
        let ty = a.ty();
        let divisor = b.as_constant();
        if divisor.as_ref().is_some_and(BigInt::is_zero) {
            self.assert(Bit::FALSE, guard);
            return self.constant_word(ty, 0);
        }
        let can_overflow =
            ty.signed && a.bounds().lo == ty.min().into() && b.bounds().contains(&-BigInt::one());
        let guard =
            if can_overflow || b.bounds().contains(&BigInt::zero()) { guard } else { Bit::TRUE };

        if let Some(divisor) = divisor.filter(|d| self.optimise && d.is_positive() && !ty.signed)
            && divisor.trailing_zeros() == Some(divisor.bits() - 1)
        {
            let bits = self.bits(a);
            let (low, high) = bits.split_at(divisor.bits() as usize - 1);
            let mut bits = if remainder { low } else { high }.to_vec();
            bits.resize(ty.bits.into(), Bit::FALSE);
            return Word::from_bits(ty, bits);
        }

        let ((a_negative, dividend), (b_negative, divisor)) =
            (self.sign_and_size(a), self.sign_and_size(b));
        let divisor = self.select_bounded(guard, &divisor, &Bounded::constant(self.curve, 1));
        let [quotient, rest] = self.divide_sizes(&dividend, &divisor);
        let b_negative = self.and(b_negative, guard);
        let negative = self.xor(a_negative, b_negative);
        let mut result = None;
        if can_overflow || !remainder {
            let quotient = self.with_sign(negative, &quotient);
            if can_overflow {
                // A size is at most −MIN, so MAX + 1 is the only quotient that does not fit.
                self.require_non_zero(quotient.plus(ty.min()).lc(), Bit::TRUE);
            }
            result = Some(quotient);
        }
        let result =
            result.filter(|_| !remainder).unwrap_or_else(|| self.with_sign(a_negative, &rest));
        Word::new(ty, result.narrowed(&Bounds::of(ty)))
    }

    fn with_sign(&mut self, negative: Bit, size: &Bounded) -> Bounded {
        self.select_bounded(negative, &size.times(-1), size)
    }

    fn sign_and_size(&mut self, word: &Word) -> (Bit, Bounded) {
        let x = self.exact(word);
        let negative = match x.bounds() {
            Bounds { lo, hi } if !lo.is_negative() || hi.is_negative() => {
                Bit::from(hi.is_negative())
            }
            _ => self.bits(word)[usize::from(word.ty().bits) - 1],
        };
        (negative, self.with_sign(negative, &x).narrowed(&x.bounds().abs()))
    }

    /// Quotient and remainder of integers that are not negative. The prover picks q, and with
    /// r = a − q·d, three splits require
    ///
    /// ```text
    /// 0 ≤ q < 2^n      0 ≤ r      r < d
    /// ```
    ///
    /// These are statements about integers, since q·d cannot wrap, and only the true quotient
    /// satisfies them. For d = 0 none does.
    fn divide_sizes(&mut self, a: &Bounded, d: &Bounded) -> [Bounded; 2] {
        // No r is below 0, and a range check cannot say so. The caller may not have seen this zero:
        // a word's bounds tighten when it is read, by what was asserted of its bits.
        if !d.bounds().hi.is_positive() {
            self.assert(Bit::FALSE, Bit::TRUE);
            return [0, 0].map(|zero| Bounded::constant(self.curve, zero));
        }
        if d.as_constant().is_some_and(BigInt::is_one) {
            return [a.clone(), Bounded::constant(self.curve, 0)];
        }
        let ((a_form, a_register), (d_form, d_register)) =
            (self.operand(a.lc()), self.operand(d.lc()));
        if let Some(known) = self.shared.divisions.get(&[a_form, d_form]) {
            return known.clone();
        }
        let most = &a.bounds().hi / (&d.bounds().lo).max(&BigInt::one());
        let wire = self.system.steps.quotient(a_register, d_register);
        let bits = self.split(&self.wire(wire), most.bits());
        let loose =
            Bounded::new(self.wire(wire), Bounds::new(0, (BigInt::one() << most.bits()) - 1));
        let padded = bits.into_iter().chain(std::iter::repeat(Bit::FALSE)).take(SIZE.bits.into());
        let q = Word::with_bits(SIZE, loose.clone(), padded.collect());

        let r = a.sub(&self.full_product(&q, &Word::new(SIZE, d.clone()), Bit::TRUE));
        let largest = (&d.bounds().hi - 1u8).min(a.bounds().hi.clone());
        if d.as_constant().is_some() {
            self.require_at_most(r.lc(), &largest);
        } else {
            self.split(r.lc(), largest.bits());
            let r = r.narrowed(&Bounds::new(0, (BigInt::one() << largest.bits()) - 1));
            self.require_non_negative(&d.sub(&r).plus(-1), Bit::TRUE);
        }

        // These follow from the checks above, which were written without them.
        let results = [loose.narrowed(&Bounds::new(0, most)), r.narrowed(&Bounds::new(0, largest))];
        if self.optimise {
            self.shared.bytes += results.iter().map(Bounded::footprint).sum::<u64>();
            self.shared.divisions.insert([a_form, d_form], results.clone());
        }
        results
    }
}
