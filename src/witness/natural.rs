//! Unsigned integers that are wiped when they are dropped, which a library's cannot be.
//!
//! Each has a fixed number of words, since growing would leave a copy behind. Sums and differences
//! wrap at that size.

use std::cmp::Ordering;

use zeroize::Zeroizing;

#[derive(Clone)]
pub struct Natural(Zeroizing<Vec<u64>>);

/// Word `at` of `words · 2^shift`, for a shift below 64.
#[inline]
fn shifted(words: &[u64], at: usize, shift: u32) -> u64 {
    let word = |at: usize| words.get(at).copied().unwrap_or(0);
    ((u128::from(word(at)) << 64 | u128::from(word(at.wrapping_sub(1)))) >> (64 - shift)) as u64
}

impl Natural {
    pub fn zero(words: usize) -> Natural {
        Natural(Zeroizing::new(vec![0; words]))
    }

    fn sized(words: &[u64], len: usize) -> Natural {
        let mut copy = Natural::zero(len);
        copy.add(words, 0);
        copy
    }

    /// Its words, without the zeros at the top.
    pub fn words(&self) -> &[u64] {
        &self.0[..self.0.iter().rposition(|&word| word != 0).map_or(0, |top| top + 1)]
    }

    fn bits(&self) -> usize {
        let words = self.words();
        64 * words.len() - words.last().map_or(0, |top| top.leading_zeros() as usize)
    }

    /// The 64 bits from `at` up.
    pub fn word_at(&self, at: usize) -> u64 {
        let word = |at: usize| u128::from(self.0.get(at).copied().unwrap_or(0));
        ((word(at / 64 + 1) << 64 | word(at / 64)) >> (at % 64)) as u64
    }

    pub fn compare(&self, other: &Natural) -> Ordering {
        let (a, b) = (self.words(), other.words());
        a.len().cmp(&b.len()).then_with(|| a.iter().rev().cmp(b.iter().rev()))
    }

    /// Applies `op` to each word and that of `words · 2^shift`. Gives the carry out of the top.
    #[inline]
    fn combine(&mut self, words: &[u64], shift: usize, op: fn(u64, u64) -> (u64, bool)) -> bool {
        let mut carry = false;
        for (at, own) in self.0.iter_mut().skip(shift / 64).enumerate() {
            if at > words.len() && !carry {
                break;
            }
            let (partial, first) = op(*own, shifted(words, at, shift as u32 % 64));
            let (whole, second) = op(partial, carry.into());
            (*own, carry) = (whole, first | second);
        }
        carry
    }

    /// Adds `words · 2^shift`.
    pub fn add(&mut self, words: &[u64], shift: usize) {
        self.combine(words, shift, u64::overflowing_add);
    }

    /// Subtracts `words · 2^shift`, and says whether that wrapped.
    pub fn subtract(&mut self, words: &[u64], shift: usize) -> bool {
        self.combine(words, shift, u64::overflowing_sub)
    }

    pub fn negate(&mut self) {
        self.0.iter_mut().for_each(|word| *word = !*word);
        self.add(&[1], 0);
    }

    /// Writes `words · k` into the first words, which are one more.
    fn set_multiple(&mut self, words: &[u64], k: u64) {
        let mut carry = 0;
        for (own, &word) in self.0.iter_mut().zip(words.iter().chain(&[0])) {
            carry += u128::from(word) * u128::from(k);
            (*own, carry) = (carry as u64, carry >> 64);
        }
    }

    pub fn times(&self, other: &Natural) -> Natural {
        let (a, b) = (self.words(), other.words());
        let (mut product, mut line) =
            (Natural::zero(a.len() + b.len()), Natural::zero(a.len() + 1));
        for (at, &word) in b.iter().enumerate() {
            line.set_multiple(a, word);
            product.add(&line.0, 64 * at);
        }
        product
    }

    /// The quotient and the remainder, each with a word to spare. The divisor is not 0.
    ///
    /// Knuth's Algorithm D: with the divisor's top bit set, a digit that is guessed from the top
    /// words is at most 2 too large.
    pub fn divide(&self, divisor: &Natural) -> [Natural; 2] {
        let (len, shift) = (divisor.words().len(), divisor.bits().wrapping_neg() % 64);
        let size = self.words().len().max(len) + 1;
        let [mut rest, mut quotient, mut d, mut multiple] =
            [size, size, len, len + 1].map(Natural::zero);
        rest.add(self.words(), shift);
        d.add(divisor.words(), shift);
        for at in (0..size - len).rev() {
            let top = u128::from(rest.0[at + len]) << 64 | u128::from(rest.0[at + len - 1]);
            let mut digit = u64::try_from(top / u128::from(d.0[len - 1])).unwrap_or(u64::MAX);
            multiple.set_multiple(&d.0, digit);
            let mut is_negative = rest.subtract(&multiple.0, 64 * at);
            while is_negative {
                digit -= 1;
                is_negative = !rest.combine(&d.0, 64 * at, u64::overflowing_add);
            }
            quotient.0[at] = digit;
        }
        let mut remainder = Natural::zero(len + 1);
        (0..len).for_each(|at| remainder.0[at] = rest.word_at(64 * at + shift));
        [quotient, remainder]
    }

    /// Its inverse modulo `m`, which is larger, or 0. Euclid's algorithm, a bit of each quotient at
    /// a time. Each remainder is congruent to its multiplier times `self`, or to the opposite, in turn.
    pub fn inverse(&self, m: &Natural) -> Natural {
        let len = m.words().len() + 1;
        let mut remainders = [m.words(), self.words()].map(|it| Natural::sized(it, len));
        let mut multipliers = [0, 1].map(|it| Natural::sized(&[it], len));
        let mut is_opposite = false;
        while remainders[1].bits() > 1 {
            let ([a, b], [s, t]) = (&mut remainders, &mut multipliers);
            while a.compare(b).is_ge() {
                let mut shift = a.bits() - b.bits();
                if a.subtract(b.words(), shift) {
                    shift -= 1;
                    a.add(b.words(), shift);
                }
                s.add(t.words(), shift);
            }
            remainders.reverse();
            multipliers.reverse();
            is_opposite = !is_opposite;
        }
        let [_, mut inverse] = multipliers;
        if remainders[1].bits() == 0 {
            return Natural::zero(len);
        } else if is_opposite {
            inverse.negate();
            inverse.add(m.words(), 0);
        }
        inverse
    }
}
