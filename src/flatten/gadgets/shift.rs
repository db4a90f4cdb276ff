//! Shifts and rotations. By a constant they only rename bits. By a secret amount they are one
//! product with a power of two, and a split.

use num_traits::ToPrimitive;

use super::{Builder, Word};
use crate::abi::Int;
use crate::field::Fe;
use crate::flatten::bounded::Bounded;
use crate::flatten::logic::Bit;
use crate::ir::Direction;
use crate::r1cs::{Bounds, power_of_two};

/// The bits moved by `amount` places. Without a `fill` for the vacated places, they go round.
fn moved(bits: &[Bit], direction: Direction, amount: usize, fill: Option<Bit>) -> Vec<Bit> {
    let (mut bits, width) = (bits.to_vec(), bits.len());
    let vacated = match direction {
        Direction::Left => {
            bits.rotate_right(amount);
            0..amount
        }
        Direction::Right => {
            bits.rotate_left(amount);
            width - amount..width
        }
    };
    if let Some(fill) = fill {
        bits[vacated].fill(fill);
    }
    bits
}

/// The number that constant bits spell.
fn spelt(bits: &[Bit]) -> Option<usize> {
    bits.iter().rev().try_fold(0, |sum, bit| Some(2 * sum + usize::from(bit.as_constant()?)))
}

impl Builder {
    /// Fails, when `guard` is true, unless the amount is from 0 to the width less one.
    pub fn shift(
        &mut self,
        direction: Direction,
        a: &Word,
        amount: &Word,
        guard: Bit,
        want_bits: bool,
    ) -> Word {
        let (ty, width) = (a.ty(), u64::from(a.ty().bits));
        let (amount, count) = self.split_below(amount, ty.bits.into(), guard);
        let rename = spelt(&amount).is_some()
            && (direction == Direction::Right || want_bits || a.has_bits());
        if rename || !self.can_multiply(ty) {
            let bits = self.bits(a);
            let signed = ty.signed && direction == Direction::Right;
            let fill = if signed { bits[bits.len() - 1] } else { Bit::FALSE };
            return Word::from_bits(ty, self.barrel(&bits, direction, &amount, Some(fill)));
        }
        let most = u64::from(count) - 1;
        let power = self.power(direction, &amount, most, most);
        match direction {
            Direction::Left => self.wrapping_mul(a, &Word::new(ty, power)),
            // a · 2^(most − amount) has the result in its bits from `most` up.
            Direction::Right => {
                let a = self.exact(a);
                let product = self.mul_bounded(&a, &power);
                Word::from_bits(ty, self.low_bits(&product, most + width).split_off(most as usize))
            }
        }
    }

    pub fn rotate(&mut self, direction: Direction, a: &Word, amount: &Word) -> Word {
        let (ty, width) = (a.ty(), u64::from(a.ty().bits));
        if let Some(amount) = amount.as_constant().and_then(|amount| (amount % width).to_usize()) {
            return Word::from_bits(ty, moved(&self.bits(a), direction, amount, None));
        }
        let wide = Int::unsigned(amount.ty().bits.max(8));
        let amount = self.cast(amount, wide);
        let amount = self.divide(&amount, &self.constant_word(wide, width), Bit::TRUE, true);
        let (amount, count) = self.split_below(&amount, ty.bits.into(), Bit::TRUE);
        if !self.can_multiply(ty) {
            let bits = self.bits(a);
            return Word::from_bits(ty, self.barrel(&bits, direction, &amount, None));
        }
        // In a · 2^k the two halves have no place in common, and together are a turned left by k.
        let power = self.power(direction, &amount, u64::from(count) - 1, width);
        let a = self.cast(a, Int::unsigned(ty.bits));
        let a = self.exact(&a);
        let product = self.mul_bounded(&a, &power);
        let bits = self.known_bits(&product, 2 * width);
        let (low, high) = bits.split_at(width as usize);
        let turned = self.number_of(low, false).add(&self.number_of(high, false));
        Word::new(ty, turned.narrowed(&Bounds::of(Int::unsigned(ty.bits))))
    }

    /// Whether a product twice as wide as `ty` fits the field.
    fn can_multiply(&self, ty: Int) -> bool {
        self.has_room(&Bounds::point(power_of_two(2 * u64::from(ty.bits))))
    }

    /// 2^amount going left, and 2^(`top` − amount) going right, for an amount of at most `most`,
    /// itself at most `top`. A row for each bit of the amount but one.
    fn power(&mut self, direction: Direction, amount: &[Bit], most: u64, top: u64) -> Bounded {
        let two = Fe::from(2u64);
        let (mut factor, start, bounds) = match direction {
            Direction::Left => (two, 0, Bounds::new(1, power_of_two(most))),
            Direction::Right => {
                let half = self.curve.inverse(two).expect("the modulus is odd");
                (half, top, Bounds::new(power_of_two(top - most), power_of_two(top)))
            }
        };
        let mut power = self.constant(Fe::power_of_two(start as u32));
        for &bit in amount {
            power = self.select(bit, &power.scaled(factor), &power);
            factor = self.curve.mul(factor, factor);
        }
        Bounded::new(power, bounds)
    }

    /// Moves by each power of two in turn, if that bit of the amount is set.
    pub(super) fn barrel(
        &mut self,
        bits: &[Bit],
        direction: Direction,
        amount: &[Bit],
        fill: Option<Bit>,
    ) -> Vec<Bit> {
        if let Some(amount) = spelt(amount) {
            return moved(bits, direction, amount.min(bits.len()), fill);
        }
        amount.iter().enumerate().fold(bits.to_vec(), |bits, (place, &on)| {
            let further = moved(&bits, direction, 1 << place, fill);
            further
                .iter()
                .zip(&bits)
                .map(|(&then, &otherwise)| self.choose(on, then, otherwise))
                .collect()
        })
    }
}
