//! Products, inverses and equations of field elements.

use super::Builder;
use crate::field::Fe;
use crate::flatten::bounded::Bounded;
use crate::flatten::forms::Form;
use crate::flatten::logic::Bit;
use crate::r1cs::{Lc, Wire};

/// A longer sum gets a wire of its own, which keeps a running total linear in time. It is above
/// the 256 terms of a field's bits, and the simplifier undoes it where that is cheap.
const LONGEST_SUM: usize = 400;

/// A sum of up to this many terms is not worth shortening, even for free.
const SHORT_SUM: usize = 8;

/// The same for either order and sign of the factors; and whether their product is its opposite.
fn product_key(a: Form, b: Form) -> ([Form; 2], bool) {
    (
        [a.unsigned().min(b.unsigned()), a.unsigned().max(b.unsigned())],
        a.is_negated() != b.is_negated(),
    )
}

impl Builder {
    pub fn mul(&mut self, a: &Lc, b: &Lc) -> Lc {
        self.mul_add(a, b, &self.constant(Fe::ZERO))
    }

    /// `a·b + addend`. One row, or none if a factor is constant or the product is known:
    ///
    /// ```text
    /// a · b = result − addend
    /// ```
    pub fn mul_add(&mut self, a: &Lc, b: &Lc, addend: &Lc) -> Lc {
        for (x, y) in [(a, b), (b, a)] {
            if let Some(k) = x.as_constant() {
                let product = y.scaled(k);
                return if addend.is_zero() { product } else { &product + addend };
            }
        }
        self.recall_squares(a, b);
        let left = self.system.forms.share(a);
        let right = if a == b { left } else { self.system.forms.share(b) };
        let (key, negated) = product_key(left, right);
        if let Some(known) = self.shared.products.get(&key) {
            return &self.system.forms.lc(known.negated_if(negated)) + addend;
        }

        let (x, y) = (self.system.register(left), self.system.register(right));
        let (_, z) = self.operand(addend);
        let wire = self.system.steps.mul_add(x, y, z);
        let result = self.wire(wire);
        let product = match addend.is_zero() {
            true => Form::wire(wire),
            false => self.system.forms.store(&(&result - addend)),
        };
        self.system.push([left, right, product], wire);
        if self.optimise {
            self.shared.products.insert(key, product.negated_if(negated));
        }
        result
    }

    /// Records a product that the rows already imply.
    pub(super) fn remember_product(&mut self, a: &Lc, b: &Lc, product: &Lc) {
        if self.optimise && a.as_constant().is_none() && b.as_constant().is_none() {
            self.recall_squares(a, b);
            let [a, b, product] = [a, b, product].map(|lc| self.system.forms.share(lc));
            let (key, negated) = product_key(a, b);
            self.shared.products.entry(key).or_insert(product.negated_if(negated));
        }
    }

    /// Records the products of bits with their own multiples, if `a · b` could be one. Few ever are.
    fn recall_squares(&mut self, a: &Lc, b: &Lc) {
        if !self.shared.squares.is_empty() && a.wires().eq(b.wires()) {
            for (bit, k) in std::mem::take(&mut self.shared.squares) {
                let bit = self.system.forms.lc(bit);
                let multiple = bit.scaled(self.system.forms.coefficients.get(k));
                self.remember_product(&bit, &multiple, &multiple);
            }
        }
    }

    /// The product as an integer. Its bounds must fit the field.
    pub fn mul_bounded(&mut self, a: &Bounded, b: &Bounded) -> Bounded {
        Bounded::new(self.mul(a.lc(), b.lc()), a.bounds().mul(b.bounds()))
    }

    /// A new wire equal to `lc`, by a linear row.
    pub fn copy(&mut self, lc: &Lc) -> Wire {
        let form = self.system.forms.store(lc);
        let wire = self.system.copy(form);
        self.system.push([form, Form::ONE, Form::wire(wire)], wire);
        wire
    }

    /// A wire for `lc` if it is too long to carry around.
    pub fn shortened(&mut self, lc: &Lc) -> Option<Lc> {
        let wire = (lc.terms().len() > LONGEST_SUM).then(|| self.copy(lc))?;
        Some(self.wire(wire))
    }

    /// A wire for `lc`, if it is long, at no cost: the linear row has `spare`, one of its wires, on
    /// the right, so the simplifier solves for that one.
    pub fn absorbed(&mut self, lc: &Lc, spare: Wire) -> Option<Lc> {
        if lc.terms().len() <= SHORT_SUM {
            return None;
        }
        let form = self.system.forms.store(lc);
        let wire = self.system.copy(form);
        let (result, spare) = (self.wire(wire), lc.only(|wire| wire == spare));
        self.system.row(&(&(&result - lc) + &spare), &self.constant(Fe::ONE), &spare, wire);
        Some(result)
    }

    /// Requires `a · b = 0`: one row, which is linear if a factor is constant.
    pub fn require_either_zero(&mut self, a: &Lc, b: &Lc) {
        if a.is_zero() || b.is_zero() {
            return;
        }
        match (a.as_constant(), b.as_constant()) {
            (None, None) => {
                let sides = [self.system.forms.share(a), self.system.forms.share(b), Form::ZERO];
                self.check(sides);
            }
            (constant, _) => {
                let (form, register) = self.operand(if constant.is_some() { b } else { a });
                self.require_zero_form(form, register);
            }
        }
    }

    /// Requires `form · 1 = 0`. `register` has its value.
    pub(super) fn require_zero_form(&mut self, form: Form, register: Wire) {
        self.system.steps.check_zero(register);
        self.check([form, Form::ONE, Form::ZERO]);
    }

    fn check(&mut self, sides: [Form; 3]) {
        if !self.optimise || self.shared.add_check(sides) {
            self.system.push(sides, 0);
        }
    }

    /// Requires `x = 0` when `guard` is true.
    pub fn require_zero(&mut self, x: &Lc, guard: Bit) {
        if !x.is_zero() {
            let guard = self.bit_lc(guard);
            self.require_either_zero(&guard, x);
        }
    }

    /// Requires `x ≠ 0` when `guard` is true. One row:
    ///
    /// ```text
    /// x · inverse = guard
    /// ```
    ///
    /// With x = 0 it forces the guard to 0. `inverse` is then free; nothing else reads it.
    pub fn require_non_zero(&mut self, x: &Lc, guard: Bit) {
        match x.as_constant() {
            Some(Fe::ZERO) => return self.assert(Bit::FALSE, guard),
            Some(_) => return,
            None => {}
        }
        let guard = self.bit_lc(guard);
        let ((x, denominator), (guard, numerator)) = (self.operand(x), self.operand(&guard));
        if guard != Form::ZERO
            && (!self.optimise || self.shared.non_zero.insert([x.unsigned(), guard]))
        {
            let inverse = self.system.steps.late_ratio(numerator, denominator);
            self.system.push([x, Form::wire(inverse), guard], 0);
        }
    }

    /// `a / b`, failing for b = 0 when `guard` is true. With d = b, or 1 if the guard is false:
    ///
    /// ```text
    /// d · inverse = 1
    /// a · inverse = result
    /// ```
    ///
    /// The first row has no solution for d = 0, so 0 / 0 is not left to the prover.
    pub fn div(&mut self, a: &Lc, b: &Lc, guard: Bit) -> Lc {
        let divisor = match b.as_constant() {
            Some(_) => b.clone(),
            None => self.select(guard, b, &self.constant(Fe::ONE)),
        };
        if let Some(k) = divisor.as_constant() {
            self.require_non_zero(&divisor, guard);
            return a.scaled(self.curve.inverse(k).unwrap_or_default());
        }
        let (form, register) = self.operand(&divisor);
        let inverse = self.shared.inverses.get(&form).copied().unwrap_or_else(|| {
            let inverse = self.system.steps.inverse(register);
            self.system.push([form, Form::wire(inverse), Form::ONE], 0);
            inverse
        });
        if self.optimise {
            self.shared.inverses.insert(form, inverse);
            self.shared.non_zero.insert([form.unsigned(), Form::ONE]);
        }
        self.mul(a, &self.wire(inverse))
    }
}
