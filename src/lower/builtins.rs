//! The built-in methods, in terms of the IR's few primitives.

use super::builder::{Builder, Operand};
use super::counts::{Count, U32};
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::abi::Int;
use crate::interp::{Failure, scalar};
use crate::ir::{Arith, Direction, Op, Ty};
use crate::types::tree::{Builtin, Expr, ExprId};
use crate::types::{TypeId, Value};

const U8: Ty = Ty::Int(Int::unsigned(8));

impl<'a> Lowerer<'a> {
    #[inline(never)]
    pub fn builtin(&mut self, expr: &Expr, builtin: Builtin, arguments: &[ExprId]) -> Flow<Sym> {
        let (from, to) = (self.function[arguments[0]].ty, expr.ty);
        let a = self.eval(arguments[0])?;
        let rest: Vec<Sym> = arguments[1..].iter().map(|&b| self.eval(b)).collect::<Flow<_>>()?;
        self.ir.at.span = expr.span;
        let a = self.ir.listed(&a);
        self.steps += self.program.types.scalars(from);
        if let Some(a) = a.known()
            && let Some(rest) = rest.iter().map(Sym::known).collect::<Option<Vec<Value>>>()
        {
            return self.fold(expr, builtin, (from, &a), &rest);
        }
        if builtin.is_modular() {
            let operands = std::iter::once(&a).chain(&rest).zip(arguments);
            let operands = operands.map(|(it, &id)| self.ir.operand(self.function[id].ty, it));
            let operands: Vec<Operand> = operands.collect();
            return self.modular(expr.span, builtin, &operands).map(Sym::Secret);
        }
        let b = rest.into_iter().next();
        if let Sym::List(_) = a {
            return Ok(Sym::Secret(self.assemble_word(builtin, &a, to)));
        }
        let x = self.ir.operand(from, &a);
        Ok(match (builtin, b) {
            (Builtin::Pow, Some(Sym::Known(n))) => Sym::Secret(self.power(x, scalar::integer(&n))),
            (_, Some(b)) => {
                let y = self.ir.operand(self.function[arguments[1]].ty, &b);
                let result = self.method_of_two(builtin, x, y);
                self.ir
                    .int(result)
                    .and(self.ir.integer(result))
                    .map_or(Sym::Secret(result), |known| Sym::Known(Value::Int(known)))
            }
            (Builtin::ToBits, None) if from == TypeId::FIELD => self.split(x, to),
            (Builtin::CheckedFrom, None) if to == TypeId::FIELD && !self.ir.has_wide(from) => {
                let unsigned = match self.ir.int(x) {
                    Some(Int { signed: true, bits }) => {
                        let guard = self.guard();
                        self.ir.emit(Op::Fit { a: x, guard }, Ty::Int(Int::unsigned(bits)))
                    }
                    _ => x,
                };
                Sym::Secret(self.ir.cast(unsigned, Ty::Field))
            }
            (Builtin::CheckedFrom, None) => {
                let guard = self.guard();
                Sym::Secret(self.ir.emit(Op::Fit { a: x, guard }, self.ir.ty(to)))
            }
            (_, None) => self.method_of_one(builtin, scalar::int_of(self.program, from), x),
        })
    }

    fn fold(
        &mut self,
        expr: &Expr,
        builtin: Builtin,
        a: (TypeId, &Value),
        b: &[Value],
    ) -> Flow<Sym> {
        self.steps += 2 * scalar::builtin_steps(self.program, builtin, (a.0, expr.ty), b);
        match scalar::builtin(self.program, builtin, (a.0, expr.ty), a.1, b) {
            Ok(Value::List(items)) => {
                Ok(Sym::list(items.iter().cloned().map(Sym::Known).collect()))
            }
            Ok(value) => Ok(Sym::Known(value)),
            Err(cause) => Err(self
                .fail(|p| Failure::unary(p, expr.span, (cause, Some(builtin)), (a, b), expr.ty))),
        }
    }

    /// `from_bits` or `from_…_bytes`. Bytes go through their bits, which they nearly always have
    /// already, and which the word then has for nothing.
    fn assemble_word(&mut self, builtin: Builtin, parts: &Sym, to: TypeId) -> Operand {
        let mut parts = parts.items();
        if builtin == Builtin::FromBeBytes {
            parts.reverse();
        }
        let mut bits = Vec::new();
        for part in parts {
            match *part {
                Sym::Known(Value::Int(byte)) => {
                    bits.extend((0..8).map(|at| self.ir.boolean(byte >> at & 1 == 1)));
                }
                Sym::Secret(byte) if builtin != Builtin::FromBits => {
                    bits.extend(self.ir.bits(byte, 8))
                }
                Sym::Blank if builtin != Builtin::FromBits => {
                    bits.extend([self.ir.boolean(false); 8])
                }
                _ => bits.push(self.ir.operand(TypeId::BOOL, part)),
            }
        }
        if to != TypeId::FIELD || bits.len() < self.program.curve.bits() as usize {
            return self.ir.word(&bits, self.ir.ty(to));
        }
        let (bits, guard) = (self.ir.list(&bits), self.guard());
        self.ir.emit(Op::FromBits { bits, guard }, Ty::Field)
    }

    /// The bits of a field. Those past the modulus's length are always 0.
    fn split(&mut self, a: Operand, to: TypeId) -> Sym {
        let len = self.program.types.parts(to).unwrap_or(0);
        let (width, guard) = (len.min(self.program.curve.bits()), self.guard());
        if width == 0 {
            let zero = self.ir.number(Ty::Field, 0);
            let is_zero = self.ir.emit(Op::Eq(a, zero), Ty::Bool);
            self.ir.assert(is_zero, guard);
            return Sym::Empty;
        }
        let split = self.ir.emit(Op::Split { a, width, guard }, Ty::None);
        let mut bits: Vec<Sym> = self.ir.bits(split, width).into_iter().map(Sym::Secret).collect();
        bits.resize(len as usize, Sym::bool(false));
        Sym::list(bits)
    }

    fn method_of_one(&mut self, builtin: Builtin, int: Int, x: Operand) -> Sym {
        let (ty, width) = (Ty::of(int), u32::from(int.bits));
        if builtin == Builtin::Abs {
            // The negation fails only at the minimum, where it is the side that is chosen.
            let (zero, negative) = (self.ir.number(ty, 0), self.ir.bit(x, width - 1));
            let opposite = self.arithmetic(Arith::Sub, ty, zero, x);
            return Sym::Secret(self.ir.select(ty, negative, opposite, x));
        }
        let mut bits = self.ir.bits(x, width);
        match builtin {
            Builtin::ToBits => Sym::list(bits.into_iter().map(Sym::Secret).collect()),
            Builtin::CountOnes => Sym::Secret(self.ir.count(&bits, U32)),
            Builtin::LeadingZeros => {
                // Each bit becomes whether it and all above it are 0.
                let mut above = None;
                for bit in bits.iter_mut().rev() {
                    let clear = self.ir.emit(Op::Not(*bit), Ty::Bool);
                    *bit =
                        above.map_or(clear, |above| self.ir.emit(Op::And(above, clear), Ty::Bool));
                    above = Some(*bit);
                }
                Sym::Secret(self.ir.count(&bits, U32))
            }
            Builtin::ToLeBytes | Builtin::ToBeBytes => {
                let mut bytes: Vec<Sym> =
                    bits.chunks(8).map(|bits| Sym::Secret(self.ir.word(bits, U8))).collect();
                if builtin == Builtin::ToBeBytes {
                    bytes.reverse();
                }
                Sym::list(bytes)
            }
            _ => unreachable!("{builtin:?} is not a method of one integer"),
        }
    }

    fn method_of_two(&mut self, builtin: Builtin, a: Operand, b: Operand) -> Operand {
        let ty = self.ir.program.inst(a).ty;
        let op = match (builtin, ty) {
            (Builtin::Pow, Ty::Int(int)) => return self.secret_power(int, a, b),
            (Builtin::Pow, Ty::Wide(bits)) => return self.secret_power(Int::unsigned(bits), a, b),
            (Builtin::Pow, _) => return self.ir.field_power(a, b),
            (Builtin::SaturatingAdd, Ty::Int(int)) => return self.ir.saturate(int, false, a, b),
            (Builtin::SaturatingSub, U32) if self.ir.small(b) == Some(0) => return a,
            (Builtin::SaturatingSub, U32) if self.ir.is_length(a) => {
                let taken = self.ir.minimum(a, b);
                let rest = self.ir.minus(Count::Secret(a), Count::Secret(taken));
                return self.ir.count_operand(rest);
            }
            (Builtin::SaturatingSub, Ty::Int(int)) => return self.ir.saturate(int, true, a, b),
            (Builtin::SaturatingAdd, Ty::Wide(bits)) => return self.ir.sum_or_most(bits, a, b),
            (Builtin::SaturatingSub, Ty::Wide(_)) => return self.ir.difference_or_zero(a, b),
            (Builtin::WrappingAdd, _) => Op::Add(a, b),
            (Builtin::WrappingSub, _) => Op::Sub(a, b),
            (Builtin::WrappingMul, _) => Op::Mul(a, b),
            (Builtin::RotateLeft, _) => Op::Rotate { direction: Direction::Left, a, amount: b },
            (Builtin::RotateRight, _) => Op::Rotate { direction: Direction::Right, a, amount: b },
            (Builtin::Min, _) => return self.ir.minimum(a, b),
            (Builtin::Max, _) => {
                let condition = self.ir.less(a, b);
                return self.ir.select(ty, condition, b, a);
            }
            _ => unreachable!("{builtin:?} is not a method of two operands"),
        };
        self.ir.emit(op, ty)
    }

    /// Squares and multiplies from the top bit down. Every step is then a lower power of `x`, so
    /// none overflows unless the result does.
    fn power(&mut self, x: Operand, exponent: u128) -> Operand {
        let ty = self.ir.program.inst(x).ty;
        let Some(top) = exponent.checked_ilog2() else { return self.ir.number(ty, 1) };
        (0..top).rev().fold(x, |power, at| {
            let square = self.arithmetic(Arith::Mul, ty, power, power);
            if exponent >> at & 1 == 1 {
                self.arithmetic(Arith::Mul, ty, square, x)
            } else {
                square
            }
        })
    }

    /// From the width up, an exponent overflows any base but 0 and ±1, for which only its parity
    /// matters. So all its high bits can count as one.
    fn secret_power(&mut self, int: Int, x: Operand, exponent: Operand) -> Operand {
        let (ty, low) = (Ty::of(int), int.bits.max(2).next_power_of_two().ilog2());
        let bits = self.ir.bits(exponent, 32);
        let high = self.ir.count(&bits[low as usize..], U32);
        let (zero, one) = (self.ir.number(U32, 0), self.ir.number(ty, 1));
        let is_small = self.ir.emit(Op::Eq(high, zero), Ty::Bool);
        let top = self.ir.select(ty, is_small, one, x);
        bits[..low as usize].iter().rev().fold(top, |power, &bit| {
            let square = self.arithmetic(Arith::Mul, ty, power, power);
            let factor = self.ir.select(ty, bit, x, one);
            self.arithmetic(Arith::Mul, ty, square, factor)
        })
    }
}

impl Builder<'_> {
    fn bits(&mut self, of: Operand, width: u32) -> Vec<Operand> {
        (0..width).map(|at| self.bit(of, at)).collect()
    }

    /// From bits that always fit.
    fn word(&mut self, bits: &[Operand], ty: Ty) -> Operand {
        let (bits, guard) = (self.list(bits), self.boolean(true));
        self.emit(Op::FromBits { bits, guard }, ty)
    }

    /// Goes from the lowest bit up, so that the squares of a known base are constants.
    fn field_power(&mut self, mut square: Operand, exponent: Operand) -> Operand {
        let one = self.number(Ty::Field, 1);
        let lowest = self.bit(exponent, 0);
        let mut power = self.select(Ty::Field, lowest, square, one);
        for at in 1..32 {
            square = self.emit(Op::Mul(square, square), Ty::Field);
            let bit = self.bit(exponent, at);
            let factor = self.select(Ty::Field, bit, square, one);
            power = self.emit(Op::Mul(power, factor), Ty::Field);
        }
        power
    }

    fn saturate(&mut self, int: Int, subtract: bool, a: Operand, b: Operand) -> Operand {
        let (ty, top) = (Ty::Int(int), u32::from(int.bits) - 1);
        let op = if subtract { Op::Sub } else { Op::Add };
        // With one more bit the result is exact, and one split gives both it and the carry.
        let (wrapped, carry) = if int.bits < 128 {
            let wide = Ty::Int(Int { bits: int.bits + 1, ..int });
            let (a, b) = (self.cast(a, wide), self.cast(b, wide));
            let exact = self.emit(op(a, b), wide);
            (self.cast(exact, ty), self.bit(exact, top + 1))
        } else {
            let wrapped = self.emit(op(a, b), ty);
            (wrapped, self.carry(int, subtract, [a, b, wrapped]))
        };
        let (min, max) = (self.number(ty, int.min() as u128), self.number(ty, int.max()));
        let (overflows, end) = if int.signed {
            let sign = self.bit(wrapped, top);
            (self.emit(Op::Xor(carry, sign), Ty::Bool), self.select(ty, carry, min, max))
        } else {
            (carry, if subtract { min } else { max })
        };
        let result = self.select(ty, overflows, end, wrapped);
        if !int.signed {
            self.record_saturated(result, subtract, [a, b]);
        }
        result
    }

    /// The bit above the top of `a ± b`, from the top bits of the operands and the result: if
    /// those of `a` and `±b` agree they decide it, and otherwise the result's does.
    fn carry(&mut self, int: Int, subtract: bool, words: [Operand; 3]) -> Operand {
        let [a, b, result] = words.map(|word| self.bit(word, u32::from(int.bits) - 1));
        let b = if subtract { self.not(b) } else { b };
        let differ = self.emit(Op::Xor(a, b), Ty::Bool);
        let result = if int.signed { result } else { self.not(result) };
        let carry = self.select(Ty::Bool, differ, result, a);
        if subtract && !int.signed { self.not(carry) } else { carry }
    }
}
