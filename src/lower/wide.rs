//! Wide integers, and modular arithmetic at every width. Limbs are the flattener's business.

use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;

use super::builder::{Builder, ENTRY_BYTES, Operand};
use super::counts::U32;
use super::walk::{Flow, Lowerer};
use crate::abi::Int;
use crate::interp::{Cause, Failure};
use crate::ir::{Arith, Op, Ty};
use crate::source::Span;
use crate::types::tree::Builtin;

/// What is emitted once, so that the flattener can tell when two moduli are one.
#[derive(Default)]
pub struct Wides {
    constants: FxHashMap<(Ty, Arc<BigUint>), Operand>,
    /// The wide copy of each narrow integer.
    copies: FxHashMap<Operand, Operand>,
    /// By the integer and the guard.
    moduli: FxHashMap<[Operand; 2], Operand>,
}

impl Builder<'_> {
    /// A constant of a wide type.
    pub fn big(&mut self, ty: Ty, x: &Arc<BigUint>) -> Operand {
        if let Ok(small) = u128::try_from(&**x) {
            return self.number(ty, small);
        }
        if let Some(&known) = self.wides.constants.get(&(ty, x.clone())) {
            return known;
        }
        self.overhead += 2 * ENTRY_BYTES + x.bits() as usize / 8;
        self.program.integers.push(x.clone());
        let operand = self.emit(Op::Big(self.program.integers.len() as u32 - 1), ty);
        self.wides.constants.insert((ty, x.clone()), operand);
        operand
    }

    pub fn join(&mut self, ty: Ty, signals: &[Operand]) -> Operand {
        let signals = self.list(signals);
        self.emit(Op::Join(signals), ty)
    }

    /// Adds the signals of any scalar.
    pub fn push_parts(&mut self, x: Operand, signals: &mut Vec<Operand>) {
        let Ty::Wide(bits) = self.program.inst(x).ty else { return signals.push(x) };
        let int = Int::unsigned(bits);
        match (self.op(x), self.program.magnitude(x)) {
            (Op::Join(parts), _) => signals.extend(self.program.list(parts)),
            (_, Some(known)) => {
                let parts = int.limbs().zip(int.split(&known));
                signals.extend(parts.map(|(limb, signal)| self.constant(Ty::Int(limb), signal)));
            }
            _ => {
                let parts = (0..).zip(int.limbs());
                signals.extend(parts.map(|(at, limb)| self.emit(Op::Part(x, at), Ty::Int(limb))));
            }
        }
    }

    /// An unsigned integer as a wide one of the same width.
    fn widened(&mut self, x: Operand) -> Operand {
        let Some(int) = self.int(x) else { return x };
        let ty = Ty::Wide(int.bits);
        match (self.op(x), self.integer(x), self.wides.copies.get(&x)) {
            (_, Some(known), _) => self.number(ty, known),
            (Op::Cast(wide), ..) if self.program.inst(wide).ty == ty => wide,
            (.., Some(&copy)) => copy,
            _ => {
                let copy = self.emit(Op::Cast(x), ty);
                self.overhead += ENTRY_BYTES / 2;
                self.wides.copies.insert(x, copy);
                copy
            }
        }
    }

    pub fn modular(&mut self, op: Arith, [a, b]: [Operand; 2], modulus: Operand) -> Operand {
        self.emit(Op::Modular { op, a, b, modulus }, self.program.inst(a).ty)
    }

    /// Squares and multiplies from the top bit down.
    fn modular_power(&mut self, x: Operand, exponent: Operand, modulus: Operand) -> Operand {
        let ty = self.program.inst(x).ty;
        let one = self.number(ty, 1);
        let mut power = None;
        for bit in self.exponent_bits(exponent).into_iter().rev() {
            let square = power.map(|it| self.modular(Arith::Mul, [it, it], modulus));
            let factor = self.select(ty, bit, x, one);
            power = Some(match square {
                Some(square) if factor == one => square,
                Some(square) => self.modular(Arith::Mul, [square, factor], modulus),
                None => factor,
            });
        }
        match power.unwrap_or(one) {
            power if self.op(power).modulus() == Some(modulus) => power,
            power => self.modular(Arith::Mul, [power, one], modulus),
        }
    }

    /// Without those that a constant's value or a widening cast shows to be 0.
    fn exponent_bits(&mut self, mut exponent: Operand) -> Vec<Operand> {
        if let Some(known) = self.program.magnitude(exponent) {
            return (0..known.bits()).map(|at| self.boolean(known.bit(at))).collect();
        }
        let width = |this: &Self, x| match this.program.inst(x).ty {
            Ty::Int(Int { signed: false, bits }) | Ty::Wide(bits) => bits,
            _ => u16::MAX,
        };
        while let Op::Cast(narrow) = self.op(exponent)
            && width(self, narrow) <= width(self, exponent)
        {
            exponent = narrow;
        }
        (0..width(self, exponent)).map(|at| self.bit(exponent, at.into())).collect()
    }

    /// `saturating_add`. A sum that wraps is below each of its terms.
    pub fn sum_or_most(&mut self, bits: u16, a: Operand, b: Operand) -> Operand {
        let ty = Ty::Wide(bits);
        let sum = self.emit(Op::Add(a, b), ty);
        let (wraps, most) =
            (self.less(sum, a), self.big(ty, &Int::unsigned(bits).greatest().into()));
        self.select(ty, wraps, most, sum)
    }

    /// `saturating_sub`.
    pub fn difference_or_zero(&mut self, a: Operand, b: Operand) -> Operand {
        let ty = self.program.inst(a).ty;
        let (difference, wraps) = (self.emit(Op::Sub(a, b), ty), self.less(a, b));
        let zero = self.number(ty, 0);
        self.select(ty, wraps, zero, difference)
    }
}

impl Lowerer<'_> {
    /// The wide `m` as a modulus, in the runs that get here.
    pub fn modulus(&mut self, m: Operand) -> Operand {
        let is_safe = self.ir.program.is_constant(m) && self.ir.truth(m) != Some(false);
        let guard = if is_safe { self.ir.boolean(true) } else { self.guard() };
        if let Some(&known) = self.ir.wides.moduli.get(&[m, guard]) {
            return known;
        }
        let modulus = self.ir.emit(Op::Modulus { m, guard }, Ty::None);
        self.ir.overhead += ENTRY_BYTES / 2;
        self.ir.wides.moduli.insert([m, guard], modulus);
        modulus
    }

    /// A method that [is modular](Builtin::is_modular). The modulus is the last operand.
    pub fn modular(&mut self, span: Span, builtin: Builtin, operands: &[Operand]) -> Flow<Operand> {
        let (m, ty) = (operands[operands.len() - 1], self.ir.program.inst(operands[0]).ty);
        if self.ir.truth(m) == Some(false) {
            return Err(self.fail(|_| Failure::new(span, Cause::ZeroModulus, "the modulus is 0")));
        }
        let (a, m) = (self.ir.widened(operands[0]), self.ir.widened(m));
        let modulus = self.modulus(m);
        let mut of_two = |op| {
            let b = self.ir.widened(operands[1]);
            self.ir.modular(op, [a, b], modulus)
        };
        let residue = match builtin {
            Builtin::AddMod => of_two(Arith::Add),
            Builtin::SubMod => of_two(Arith::Sub),
            Builtin::MulMod => of_two(Arith::Mul),
            Builtin::PowMod => self.ir.modular_power(a, operands[1], modulus),
            _ => {
                let guard = self.guard();
                self.ir.emit(Op::Inverse { a, modulus, guard }, self.ir.program.inst(a).ty)
            }
        };
        Ok(self.ir.cast(residue, ty))
    }

    /// The amount of a shift, in a narrow type. One that does not fit is past every width.
    pub fn amount(&mut self, x: Operand) -> Operand {
        match (self.ir.int(x), self.ir.integer(x).and_then(|it| u32::try_from(it).ok())) {
            (Some(_), _) => x,
            (_, Some(known)) => self.ir.number(U32, known.into()),
            _ => {
                let guard = self.guard();
                self.ir.emit(Op::Fit { a: x, guard }, U32)
            }
        }
    }
}
