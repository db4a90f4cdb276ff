//! Choosing between two values.

use super::{Builder, Word};
use crate::field::Fe;
use crate::flatten::bounded::Bounded;
use crate::flatten::logic::Bit;
use crate::r1cs::Lc;

impl Builder {
    /// One row, which leaves the result no freedom since the condition is a bit:
    ///
    /// ```text
    /// condition · (then − otherwise) = result − otherwise
    /// ```
    ///
    /// None if the two differ by a constant, or if a choice on this condition had this difference.
    pub fn select(&mut self, condition: Bit, then: &Lc, otherwise: &Lc) -> Lc {
        // A choice and its mirror image must share their product.
        if condition.is_negated() {
            return self.select(!condition, otherwise, then);
        }
        if then == otherwise {
            return then.clone();
        }
        if let (Some(then), Some(otherwise)) = (then.as_constant(), otherwise.as_constant()) {
            return self.select_constant(condition, self.curve.sub(then, otherwise), otherwise);
        }
        let condition = self.bit_lc(condition);
        let result = self.mul_add(&condition, &(then - otherwise), otherwise);
        // A bit is its own square, so a value that is masked twice needs no second row.
        if otherwise.as_constant().is_some() {
            let change = &result - otherwise;
            self.remember_product(&condition, &change, &change);
        } else if then.as_constant().is_some() {
            self.remember_product(&condition, &(&result - then), &self.constant(Fe::ZERO));
        }
        result
    }

    /// `base + change · condition`, where the condition is not negated.
    fn select_constant(&mut self, condition: Bit, change: Fe, base: Fe) -> Lc {
        let form = self.node_form(condition.node());
        let mut terms = Vec::new();
        self.system.forms.write_scaled(form, change, &mut terms);
        terms.extend((!base.is_zero()).then_some((0, base)));
        if self.optimise {
            self.shared.squares.push((form, self.system.forms.coefficients.intern(change)));
        }
        Lc::sum(self.curve, terms)
    }

    /// `x`, or 0 if `guard` is false.
    pub fn masked(&mut self, x: &Lc, guard: Bit) -> Lc {
        self.select(guard, x, &self.constant(Fe::ZERO))
    }

    pub(super) fn select_bounded(
        &mut self,
        condition: Bit,
        then: &Bounded,
        otherwise: &Bounded,
    ) -> Bounded {
        match self.logic.settled(condition).as_constant() {
            Some(true) => then.clone(),
            Some(false) => otherwise.clone(),
            None => {
                let lc = self.select(condition, then.lc(), otherwise.lc());
                Bounded::new(lc, then.bounds().hull(otherwise.bounds()))
            }
        }
    }

    /// Chooses between sums, reduced or not. If bits are wanted and both sides have them, a gate
    /// for each bit is cheaper than choosing a sum and splitting it.
    pub fn select_word(
        &mut self,
        condition: Bit,
        then: &Word,
        otherwise: &Word,
        want_bits: bool,
    ) -> Word {
        if let Some(value) = self.logic.settled(condition).as_constant() {
            return if value { then } else { otherwise }.clone();
        }
        if want_bits && then.has_bits() && otherwise.has_bits() {
            let (left, right) = (self.bits(then), self.bits(otherwise));
            let bits = left.iter().zip(&*right).map(|(&a, &b)| self.choose(condition, a, b));
            return Word::from_bits(then.ty(), bits.collect());
        }
        let (left, right) = (self.congruent_with_room(then), self.congruent_with_room(otherwise));
        Word::new(then.ty(), self.select_bounded(condition, &left, &right))
    }
}
