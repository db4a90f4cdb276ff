//! The operators of wide integers that are not modular, and their casts.

use num_bigint::BigInt;

use super::modulus::Modulus;
use super::product::can_multiply;
use super::sum::{Sum, packed};
use super::{Shape, Wide};
use crate::abi::Int;
use crate::flatten::gadgets::{Builder, Word};
use crate::flatten::logic::Bit;
use crate::ir::{Arith, Direction};
use crate::memory::Footprint;
use crate::r1cs::{Bounds, Lc};

impl Builder {
    /// A sum, difference or product, which must fit the type when `guard` is true. If the bounds show that
    /// it does, its carries wait until they are needed. Otherwise it is `guard · x`, in normal limbs.
    pub fn wide_checked(&mut self, op: Arith, [a, b]: [&Wide; 2], guard: Bit) -> Wide {
        let (bits, (x, y)) = (a.width(), (self.exact_sum(a), self.exact_sum(b)));
        let result = match op {
            Arith::Add => x.add(&y),
            Arith::Sub => x.sub(&y),
            _ if can_multiply(&x, &y) => self.multiply(&x, &y),
            _ => {
                let (x, y) = (self.normal(a), self.normal(b));
                self.multiply(&x, &y)
            }
        };
        if result.range().within(&Bounds::new(0, Int::unsigned(bits).greatest())) {
            return self.exact_result(bits, result);
        }
        let masked = self.select_sum(guard, &result, &Sum::constant(result.width, 0));
        Wide::new(bits, self.carried(&masked, bits), Shape::Normal)
    }

    /// The quotient and the remainder. Only they satisfy `a = q·m + r` with `0 ≤ r < m`.
    pub fn wide_divide(&mut self, a: &Wide, m: &Modulus) -> [Wide; 2] {
        let key = (self.normal(a), m.number);
        if let Some(known) = self.wides.divisions.get(&key).filter(|it| it[0].width() == a.width())
        {
            return known.clone();
        }
        let [q, r] = self.long_division(&key.0, m, &m.layout());
        self.require_least(&r, m);
        q.narrow(&Bounds::new(0, key.0.range().hi / m.value.range().lo));
        // The quotient's last limb was given a sign unless its honest bounds ruled one out.
        let shape = if m.turns(&key.0).lo < BigInt::ZERO { Shape::Equal } else { Shape::Normal };
        let results = [Wide::new(a.width(), q, shape), Wide::new(a.width(), r, Shape::Normal)];
        if self.optimise {
            self.wides.bytes += results.iter().map(Wide::footprint).sum::<u64>();
            self.wides.divisions.insert(key, results.clone());
        }
        results
    }

    pub fn wide_bitwise(&mut self, a: &Wide, b: &Wide, op: fn(&mut Self, Bit, Bit) -> Bit) -> Wide {
        let (left, right) = (self.all_bits(a), self.all_bits(b));
        Wide::from_bits(left.iter().zip(&*right).map(|(&x, &y)| op(self, x, y)).collect())
    }

    pub fn wide_not(&mut self, a: &Wide) -> Wide {
        Wide::from_bits(self.all_bits(a).iter().map(|&bit| !bit).collect())
    }

    /// Fails, when `guard` is true, unless the amount is from 0 to the width less one.
    pub fn wide_shift(
        &mut self,
        direction: Direction,
        a: &Wide,
        amount: &Word,
        guard: Bit,
    ) -> Wide {
        let ((amount, _), bits) =
            (self.split_below(amount, a.width().into(), guard), self.all_bits(a));
        Wide::from_bits(self.barrel(&bits, direction, &amount, Some(Bit::FALSE)))
    }

    pub fn wide_rotate(&mut self, direction: Direction, a: &Wide, amount: &Word) -> Wide {
        let ty = Int::unsigned(amount.ty().bits.max(16));
        let amount = match amount.as_constant() {
            Some(known) => self.constant_word(ty, known % a.width()),
            None => {
                let amount = self.cast(amount, ty);
                self.divide(&amount, &self.constant_word(ty, a.width()), Bit::TRUE, true)
            }
        };
        let ((amount, _), bits) =
            (self.split_below(&amount, a.width().into(), Bit::TRUE), self.all_bits(a));
        Wide::from_bits(self.barrel(&bits, direction, &amount, None))
    }

    /// `as`, between wide types.
    pub fn wide_cast(&mut self, x: &Wide, bits: u16) -> Wide {
        let (sum, shape) = self.any_sum(x);
        if sum.width == self.limb_width(bits) && sum.range().hi.bits() <= bits.into() {
            let own = x.current_bits().map(|own| resized(own.to_vec(), bits, Bit::FALSE));
            return Wide::with_bits(bits, sum, shape, own);
        }
        Wide::from_bits(resized(self.wide_bits(x, 0..bits.min(x.width())), bits, Bit::FALSE))
    }

    /// `as`, from a narrow integer.
    pub fn widen(&mut self, x: &Word, bits: u16) -> Wide {
        let own = self.bits(x).to_vec();
        let fill = if x.ty().signed { own[own.len() - 1] } else { Bit::FALSE };
        let wide = Wide::from_bits(resized(own, bits, fill));
        if !x.ty().signed {
            self.any_sum(&wide).0.narrow(&x.bounds());
        }
        wide
    }

    /// The canonical value of a field: cut to `bits`, or else required to fit them when `guard` is true.
    pub fn widen_field(&mut self, x: &Lc, bits: u16, guard: Option<Bit>) -> Wide {
        let own = match guard.filter(|_| u32::from(bits) < self.curve.bits()) {
            Some(guard) => {
                let checked = self.masked(x, guard);
                self.split(&checked, bits.into())
            }
            None => self.split(x, self.curve.bits().into()),
        };
        Wide::from_bits(resized(own, bits, Bit::FALSE))
    }

    /// `(x >> start) as ty`. Whole limbs that have no bits yet are not split for it.
    pub fn wide_part(&mut self, x: &Wide, start: u16, ty: Int) -> Word {
        let (end, width) = ((start + ty.bits).min(x.width()), self.limb_width(x.width()) as u16);
        if x.current_bits().is_none() && start.is_multiple_of(width) {
            let limbs = self.normal(x).limbs(self.curve);
            let limbs = limbs.get(usize::from(start / width)..).unwrap_or_default();
            let limbs = &limbs[..limbs.len().min((end - start).div_ceil(width).into())];
            let number = self.chunk(width.into(), limbs);
            if number.bounds().within(&Bounds::of(ty))
                && !limbs.iter().all(|it| self.is_split(&it.lc))
            {
                return Word::new(ty, number);
            }
        }
        Word::from_bits(ty, resized(self.wide_bits(x, start..end), ty.bits, Bit::FALSE))
    }

    /// `x` modulo the field's prime.
    pub fn wide_to_field(&mut self, x: &Wide) -> Lc {
        let sum = self.exact_sum(x);
        packed(self.curve, sum.width, &sum.limbs(self.curve))
    }
}

fn resized(mut own: Vec<Bit>, bits: u16, fill: Bit) -> Vec<Bit> {
    own.resize(bits.into(), fill);
    own
}
