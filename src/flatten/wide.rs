//! Picks the gadget for each IR instruction that takes or gives a wide integer.

use super::gadgets::{Builder, Ring, Sum, Uses, Wide, Word};
use super::instruction::{Context, as_word};
use super::lazy::ring_of;
use super::logic::Bit;
use super::values::Flat;
use crate::abi::Int;
use crate::ir::{Arith, Inst, Op, Ty, Value};

/// An equality that will only be asserted: the difference is a multiple of the modulus, and `also` holds.
pub struct Congruence {
    difference: Sum,
    ring: Ring,
    also: Bit,
}

impl Context<'_> {
    /// `None` if no wide integer is involved.
    pub(super) fn wide(&mut self, value: Value, inst: Inst) -> Option<Flat> {
        let Context { program, values, lazy, .. } = *self;
        if let Ty::Wide(bits) = inst.ty {
            return Some(match ring_of(program, &inst) {
                Some(ring) => self.modular(value, inst.op, (bits, ring)),
                None => Flat::Wide(self.wide_result(value, inst.op, bits)),
            });
        }
        let builder = &mut *self.builder;
        let wide = |value| if let Flat::Wide(wide) = values.get(value) { Some(wide) } else { None };
        Some(match (inst.op, inst.ty) {
            (Op::Modulus { m, guard }, _) => {
                let ring = Ring::Modulo(m);
                builder.declare_modulus(ring, wide(m)?, values.bit(guard), lazy.products(ring));
                Flat::Nothing
            }
            (Op::Assert { condition, guard }, _) => {
                let Flat::Congruence(claim) = values.get(condition) else { return None };
                let m = builder.modulus(claim.ring);
                builder.assert(claim.also, values.bit(guard));
                builder.assert_multiple(&claim.difference, &m, values.bit(guard));
                Flat::Nothing
            }
            (Op::Eq(a, b), _) => self.equality(value, [(a, wide(a)?), (b, wide(b)?)]),
            (Op::Lt(a, b), _) => Flat::Bool(builder.wide_less(wide(a)?, wide(b)?)),
            (Op::Bit(a, at), _) => Flat::Bool(builder.wide_bit(wide(a)?, at as u16)),
            (Op::Part(a, at), Ty::Int(ty)) => {
                Flat::Int(builder.wide_part(wide(a)?, at as u16 * Int::LIMB, ty))
            }
            (Op::Cast(a) | Op::Fit { a, .. }, ty) => {
                let a = wide(a)?;
                if let Some(guard) = inst.op.guard() {
                    let fits = match ty {
                        Ty::Int(ty) => builder.wide_fits(a, ty.bits - u16::from(ty.signed)),
                        _ => builder.is_element(a),
                    };
                    builder.assert(fits, values.bit(guard));
                }
                match ty {
                    Ty::Int(ty) => Flat::Int(builder.wide_part(a, 0, ty)),
                    _ => Flat::Field(builder.wide_to_field(a)),
                }
            }
            _ => return None,
        })
    }

    fn equality(&mut self, value: Value, sides: [(Value, &Wide); 2]) -> Flat {
        let (builder, [(_, a), (_, b)]) = (&mut *self.builder, sides);
        let Some(m) = self.lazy.congruence(value).filter(|_| !(a.is_normal() && b.is_normal()))
        else {
            return Flat::Bool(builder.wide_equal(a, b));
        };
        let (modulus, mut also) = (builder.modulus(Ring::Modulo(m)), Bit::TRUE);
        for (side, wide) in sides {
            if !self.lazy.is_residue(self.program, side, m) {
                let is_below = builder.is_below_modulus(wide, &modulus);
                also = builder.and(also, is_below);
            }
        }
        let difference =
            builder.congruent_sum(a, &modulus).sub(&builder.congruent_sum(b, &modulus));
        if self.lazy.is_fused(value) {
            return Flat::Congruence(Box::new(Congruence {
                difference,
                ring: Ring::Modulo(m),
                also,
            }));
        }
        let is_multiple = builder.is_multiple(&difference, &modulus);
        Flat::Bool(builder.and(also, is_multiple))
    }

    /// What is known of the uses of `value`, if all are in `ring`.
    fn uses_in(&self, value: Value, ring: Ring) -> Option<Uses> {
        let demand = self.lazy.demand(value);
        (demand.ring == Some(ring))
            .then_some(Uses { count: self.uses, is_factor: demand.is_factor })
    }

    fn modular(&mut self, value: Value, op: Op, (bits, ring): (u16, Ring)) -> Flat {
        let (values, uses) = (self.values, self.uses_in(value, ring));
        let builder = &mut *self.builder;
        let m = builder.modulus(ring);
        let (op, a, b) = match op {
            Op::Add(a, b) => (Arith::Add, a, b),
            Op::Sub(a, b) => (Arith::Sub, a, b),
            Op::Mul(a, b) => (Arith::Mul, a, b),
            Op::Modular { op, a, b, .. } => (op, a, b),
            Op::Inverse { a, guard, .. } => {
                let (x, guard) = (builder.congruent_sum(values.wide(a), &m), values.bit(guard));
                return match self.lazy.is_fused(value) && m.is_prime() {
                    true => Flat::Divisor(Box::new(builder.divisor(x, &m, guard))),
                    false => Flat::Wide(builder.inv_mod(bits, &x, &m, guard, uses.is_none())),
                };
            }
            _ => unreachable!("{op:?} has no modulus"),
        };
        if let (Flat::Wide(a), Flat::Divisor(b)) | (Flat::Divisor(b), Flat::Wide(a)) =
            (values.get(a), values.get(b))
        {
            let operands = [builder.congruent_sum(a, &m), (**b).clone()];
            return Flat::Wide(builder.div_mod(bits, operands, &m, uses.is_none()));
        }
        let [a, b] = [a, b].map(|operand| builder.congruent_sum(values.wide(operand), &m));
        let sum = match op {
            Arith::Add => a.add(&b),
            Arith::Sub => a.sub(&b),
            _ => builder.mul_mod(a, b, &m),
        };
        Flat::Wide(builder.result(bits, sum, &m, uses))
    }

    fn wide_result(&mut self, value: Value, op: Op, bits: u16) -> Wide {
        let Context { program, values, .. } = *self;
        let builder = &mut *self.builder;
        let wide = |value| values.wide(value);
        match op {
            Op::Const(_) | Op::Big(_) => {
                builder.wide_constant(bits, program.magnitude(value).expect("it is a constant"))
            }
            Op::Join(signals) => {
                let signals = program.list(signals).iter();
                Wide::from_bits(
                    signals.flat_map(|&it| builder.bits(values.word(it)).to_vec()).collect(),
                )
            }
            Op::FromBits { bits, .. } => {
                Wide::from_bits(program.list(bits).iter().map(|&bit| values.bit(bit)).collect())
            }
            Op::Checked { op: op @ (Arith::Div | Arith::Rem), a, b, guard } => {
                let ring = Ring::Modulo(b);
                builder.declare_modulus(ring, wide(b), values.bit(guard), self.lazy.products(ring));
                let m = builder.modulus(ring);
                builder.wide_divide(wide(a), &m)[usize::from(op == Arith::Rem)].clone()
            }
            Op::Checked { op, a, b, guard } => {
                builder.wide_checked(op, [wide(a), wide(b)], values.bit(guard))
            }
            Op::Not(a) => builder.wide_not(wide(a)),
            Op::And(a, b) => builder.wide_bitwise(wide(a), wide(b), Builder::and),
            Op::Or(a, b) => builder.wide_bitwise(wide(a), wide(b), Builder::or),
            Op::Xor(a, b) => builder.wide_bitwise(wide(a), wide(b), Builder::xor),
            Op::Shift { direction, a, amount, guard } => {
                builder.wide_shift(direction, wide(a), values.word(amount), values.bit(guard))
            }
            Op::Rotate { direction, a, amount } => {
                builder.wide_rotate(direction, wide(a), values.word(amount))
            }
            Op::Select { .. } | Op::Read { .. } => self.choice(value, op, bits),
            Op::Cast(a) | Op::Fit { a, .. } => {
                let guard = op.guard().map(|guard| values.bit(guard));
                match values.get(a) {
                    Flat::Field(x) => builder.widen_field(x, bits, guard),
                    Flat::Wide(x) => {
                        if let Some(guard) = guard {
                            let fits = builder.wide_fits(x, bits);
                            builder.assert(fits, guard);
                        }
                        builder.wide_cast(x, bits)
                    }
                    narrow => widen(builder, &as_word(narrow), bits, guard),
                }
            }
            _ => unreachable!("{op:?} does not give a wide integer"),
        }
    }

    fn choice(&mut self, value: Value, op: Op, bits: u16) -> Wide {
        let Context { program, values, lazy, .. } = *self;
        let wide = |&value: &Value| values.wide(value).clone();
        let items: Vec<Wide> = match op {
            Op::Select { then, otherwise, .. } => [then, otherwise].iter().map(wide).collect(),
            Op::Read { items, .. } => program.list(items).iter().map(wide).collect(),
            _ => unreachable!("{op:?} is no choice"),
        };
        // The modulus of the uses may come later, unless an item has been computed with it.
        let ring = lazy.ring_of_choice(value).filter(|_| items.iter().any(Wide::is_unreduced));
        let builder = &mut *self.builder;
        let m = ring.map(|ring| builder.modulus(ring));
        let chosen = match op {
            Op::Select { condition, .. } => {
                builder.select_wide(values.bit(condition), &items, m.as_deref())
            }
            Op::Read { index, .. } => {
                builder.read_wide(bits, values.selector(index), &items, m.as_deref())
            }
            _ => unreachable!("{op:?} is no choice"),
        };
        self.reduced_if_needed(value, chosen)
    }

    /// The result of a choice among items that may be unreduced, as its uses need it.
    pub(super) fn reduced_if_needed(&mut self, value: Value, chosen: Wide) -> Wide {
        let Some(ring) = self.lazy.ring_of_choice(value).filter(|_| chosen.is_unreduced()) else {
            return chosen;
        };
        let (uses, m) = (self.uses_in(value, ring), self.builder.modulus(ring));
        let sum = self.builder.congruent_sum(&chosen, &m);
        self.builder.result(chosen.width(), sum, &m, uses)
    }
}

/// With a guard, it fails for a negative integer. No other narrow one is too large.
fn widen(builder: &mut Builder, x: &Word, bits: u16, guard: Option<Bit>) -> Wide {
    if let (Some(guard), true) = (guard, x.ty().signed) {
        let is_negative = builder.bits(x)[usize::from(x.ty().bits) - 1];
        builder.assert(!is_negative, guard);
    }
    builder.widen(x, bits)
}
