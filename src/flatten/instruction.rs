//! Picks the gadget for each IR instruction.

use super::bounded::Bounded;
use super::gadgets::{Builder, Word};
use super::lazy::Lazy;
use super::logic::Bit;
use super::observe::Observer;
use super::plan::Need;
use super::values::{Flat, Values};
use crate::abi::Int;
use crate::field::Fe;
use crate::ir::{Arith, Inst, Op, Ty, Unrolled, Value};
use crate::r1cs::{Bounds, Lc, Wire};
use crate::witness::Solver;

/// One instruction's view of the flattening so far.
pub struct Context<'a> {
    pub program: &'a Unrolled,
    pub values: &'a Values,
    pub observer: &'a Observer,
    pub lazy: &'a Lazy,
    pub builder: &'a mut Builder,
    pub uses: u32,
    pub need: Need,
    pub deferred: bool,
}

impl Context<'_> {
    pub fn flatten(&mut self, value: Value, inst: Inst) -> Flat {
        if let Some(flat) = self.memory(value, inst) {
            return flat;
        }
        let first = self.builder.system.steps.registers();
        if let Some(flat) = self.wide(value, inst) {
            let system = &mut self.builder.system;
            system.relations.add_registers(first..system.steps.registers());
            return flat;
        }
        let Context { program, values, .. } = *self;
        let b = &mut *self.builder;
        match (inst.op, inst.ty) {
            (Op::Const(index), ty) => constant(b, program.constants[index as usize], ty),
            (Op::Input(index), ty) => typed(b, 1 + index, ty),
            (Op::Advice(hint, index), ty) => typed(b, values.hint(hint).0 + index, ty),
            (Op::Hint { len, guard }, _) => self.hint(value, len, values.bit(guard)),
            (Op::Assert { condition, guard }, _) => {
                b.assert(values.bit(condition), values.bit(guard));
                Flat::Nothing
            }
            (Op::Split { a, width, guard }, _) => {
                // At the field's full width it cannot fail, and bits past that are zero.
                let width = width.min(b.curve.bits());
                let guard = if width == b.curve.bits() { Bit::TRUE } else { values.bit(guard) };
                let checked = b.masked(values.field(a), guard);
                Flat::Bits(b.split(&checked, width.into()))
            }
            (Op::Index { index, len, guard }, _) => {
                Flat::Selector(Box::new(b.selector(values.word(index), len, values.bit(guard))))
            }
            (
                Op::Checked { op: op @ (Arith::Add | Arith::Sub | Arith::Mul), a, b, guard },
                Ty::Int(ty),
            ) => self.checked(op, [a, b], values.bit(guard), ty),
            (op, Ty::Field) => Flat::Field(self.field(op)),
            (op, Ty::Bool) => Flat::Bool(self.bool(op)),
            (op, Ty::Int(ty)) => Flat::Int(self.int(op, ty)),
            (op, ty @ (Ty::Wide(_) | Ty::None)) => unreachable!("{op:?} does not give {ty:?}"),
        }
    }

    fn hint(&mut self, value: Value, len: u32, guard: Bit) -> Flat {
        let register = self.builder.bit_register(guard);
        let steps = &mut self.builder.system.steps;
        let call = self.program.std_hints.get(&value);
        if let Some(call) = call {
            let first = self.program.list(call.arguments).first();
            let on_fields = first.is_some_and(|&it| self.program.inst(it).ty == Ty::Field);
            let solver = Solver::of_hint(&call.function, on_fields)
                .unwrap_or_else(|| panic!("`{}` needs a solver in `witness`", call.function));
            let arguments = self.program.list(call.arguments).iter();
            let arguments: Vec<Wire> = arguments.map(|&it| self.observer.register(it)).collect();
            steps.solve(solver, register, call.items, &arguments);
        }
        let first = steps.registers();
        for _ in 0..len {
            if call.is_some() {
                steps.solved(register)
            } else {
                steps.advice(register)
            };
        }
        Flat::Hint(first, guard)
    }

    fn field(&mut self, op: Op) -> Lc {
        let Context { program, values, .. } = *self;
        let builder = &mut *self.builder;
        let field = |value| values.field(value);
        match op {
            Op::Add(a, b) => field(a) + field(b),
            Op::Sub(a, b) => field(a) - field(b),
            Op::Mul(a, b) => builder.mul(field(a), field(b)),
            Op::Checked { op: Arith::Div, a, b, guard } => {
                builder.div(field(a), field(b), values.bit(guard))
            }
            Op::Select { condition, then, otherwise } => {
                builder.select(values.bit(condition), field(then), field(otherwise))
            }
            Op::Cast(a) => signal(builder, values.get(a)),
            Op::FromBits { bits, guard } => {
                let bits: Vec<Bit> =
                    program.list(bits).iter().map(|&bit| values.bit(bit)).collect();
                builder.require_canonical(&bits, values.bit(guard));
                builder.pack(&bits)
            }
            Op::Read { index, items } => {
                let items = program.list(items).iter().map(|&item| field(item).clone());
                builder.read(values.selector(index), items.collect())
            }
            _ => unreachable!("{op:?} does not give a field"),
        }
    }

    fn bool(&mut self, op: Op) -> Bit {
        let Context { program, values, .. } = *self;
        let builder = &mut *self.builder;
        let bit = |value| values.bit(value);
        match op {
            Op::Not(a) => !bit(a),
            Op::And(a, b) => builder.and(bit(a), bit(b)),
            Op::Or(a, b) => builder.or(bit(a), bit(b)),
            Op::Xor(a, b) => builder.xor(bit(a), bit(b)),
            Op::Eq(a, b) => match values.get(a) {
                Flat::Field(a) => builder.is_zero(a - values.field(b)),
                Flat::Int(a) => builder.equal(a, values.word(b)),
                _ => !builder.xor(bit(a), bit(b)),
            },
            Op::Lt(a, b) => match values.get(a) {
                Flat::Int(a) => builder.less(a, values.word(b)),
                _ => builder.and(!bit(a), bit(b)),
            },
            Op::Select { condition, then, otherwise } => {
                builder.choose(bit(condition), bit(then), bit(otherwise))
            }
            Op::Bit(a, index) => match values.get(a) {
                Flat::Bits(bits) => bits.get(index as usize).copied().unwrap_or(Bit::FALSE),
                _ => builder.bits(values.word(a))[index as usize],
            },
            Op::Read { index, items } => {
                let items: Vec<Bit> = program.list(items).iter().map(|&item| bit(item)).collect();
                builder.read_bit(values.selector(index), &items)
            }
            Op::Hit { index, position } => builder.hit(values.selector(index), position),
            _ => unreachable!("{op:?} does not give a bool"),
        }
    }

    fn int(&mut self, op: Op, ty: Int) -> Word {
        let Context { program, values, .. } = *self;
        let (builder, want_bits) = (&mut *self.builder, self.need == Need::Bits);
        let word = |value| values.word(value);
        match op {
            Op::Add(a, b) => builder.wrapping_add(word(a), word(b)),
            Op::Sub(a, b) => builder.wrapping_sub(word(a), word(b)),
            Op::Mul(a, b) => builder.wrapping_mul(word(a), word(b)),
            Op::Checked { op, a, b, guard } => {
                builder.divide(word(a), word(b), values.bit(guard), op == Arith::Rem)
            }
            Op::Not(a) => builder.not(word(a)),
            Op::And(a, b) => builder.bitwise(word(a), word(b), Builder::and),
            Op::Or(a, b) => builder.bitwise(word(a), word(b), Builder::or),
            Op::Xor(a, b) => builder.bitwise(word(a), word(b), Builder::xor),
            Op::Shift { direction, a, amount, guard } => {
                builder.shift(direction, word(a), word(amount), values.bit(guard), want_bits)
            }
            Op::Rotate { direction, a, amount } => builder.rotate(direction, word(a), word(amount)),
            Op::Select { condition, then, otherwise } => {
                builder.select_word(values.bit(condition), word(then), word(otherwise), want_bits)
            }
            Op::Cast(a) => match values.get(a) {
                Flat::Field(x) => {
                    let mut bits = builder.split(x, builder.curve.bits().into());
                    bits.truncate(ty.bits.into());
                    Word::from_bits(ty, bits)
                }
                other => builder.cast(&as_word(other), ty),
            },
            Op::Fit { a, guard } => match values.get(a) {
                Flat::Field(x) => builder.fit_field(x, ty, values.bit(guard)),
                other if as_word(other).bounds().within(&Bounds::of(ty)) => {
                    builder.cast(&as_word(other), ty)
                }
                other => {
                    let x = builder.exact(&as_word(other));
                    builder.fit(&x, ty, values.bit(guard), want_bits)
                }
            },
            Op::FromBits { bits, .. } => {
                Word::from_bits(ty, program.list(bits).iter().map(|&bit| values.bit(bit)).collect())
            }
            Op::Read { index, items } => {
                let items: Vec<Word> =
                    program.list(items).iter().map(|&item| word(item).clone()).collect();
                builder.read_word(values.selector(index), &items, ty)
            }
            _ => unreachable!("{op:?} does not give an integer"),
        }
    }

    /// Computes over the integers, then checks that the result fits, or leaves that to its user.
    fn checked(&mut self, op: Arith, operands: [Value; 2], guard: Bit, ty: Int) -> Flat {
        let (values, builder) = (self.values, &mut *self.builder);
        let result = match operands.map(|operand| values.get(operand)) {
            [Flat::Int(a), Flat::Int(b)] if op == Arith::Mul => builder.full_product(a, b, guard),
            operands => {
                if let ([Flat::Int(a), Flat::Int(b)], Arith::Add) = (operands, op)
                    && let Some(sum) = builder.disjoint_sum(a, b)
                {
                    return Flat::Int(sum);
                }
                let [a, b] = operands.map(|operand| match operand {
                    Flat::Unchecked(number) => (**number).clone(),
                    other => builder.exact(&as_word(other)),
                });
                match op {
                    Arith::Add => a.add(&b),
                    Arith::Sub => a.sub(&b),
                    _ if builder.has_room(&a.bounds().mul(b.bounds())) => {
                        builder.mul_bounded(&a, &b)
                    }
                    _ => {
                        let [a, b] = [a, b].map(|x| builder.fit(&x, ty, guard, true));
                        builder.full_product(&a, &b, guard)
                    }
                }
            }
        };
        if self.deferred && builder.has_room(result.bounds()) {
            let short = builder.shortened(result.lc());
            let short = short.map(|lc| Bounded::new(lc, result.bounds().clone()));
            return Flat::Unchecked(Box::new(short.unwrap_or(result)));
        }
        Flat::Int(builder.fit(&result, ty, guard, self.need == Need::Bits))
    }
}

fn constant(builder: &Builder, value: Fe, ty: Ty) -> Flat {
    match ty {
        Ty::Bool => Flat::Bool(Bit::from(!value.is_zero())),
        Ty::Int(ty) => Flat::Int(builder.constant_word(ty, builder.curve.to_bigint(value))),
        Ty::Field | Ty::Wide(_) | Ty::None => Flat::Field(builder.constant(value)),
    }
}

/// A wire that the prover fills, held to its type.
fn typed(builder: &mut Builder, wire: Wire, ty: Ty) -> Flat {
    match ty {
        Ty::Bool => Flat::Bool(builder.typed_bit(wire)),
        Ty::Int(ty) => Flat::Int(builder.typed_word(wire, ty)),
        Ty::Field | Ty::Wide(_) | Ty::None => Flat::Field(builder.wire(wire)),
    }
}

/// A `bool` is a `u1`.
pub fn as_word(flat: &Flat) -> Word {
    match flat {
        Flat::Int(word) => word.clone(),
        Flat::Bool(bit) => Word::from_bits(Int::unsigned(1), vec![*bit]),
        _ => unreachable!("only integers and bools are read as integers"),
    }
}

/// A scalar as the field element that stands for it in a statement.
pub fn signal(builder: &mut Builder, flat: &Flat) -> Lc {
    match flat {
        Flat::Field(lc) => lc.clone(),
        Flat::Bool(bit) => builder.bit_lc(*bit),
        other => builder.exact(&as_word(other)).lc().clone(),
    }
}
