//! Runs a region on one value of its root. It shares no arithmetic with the interpreter or with the
//! gadgets, and tests hold it to both.

use super::shape::Shape;
use crate::abi::Int;
use crate::field::{Curve, Fe};
use crate::ir::{Arith, Direction, Inst, Op, Ty, Unrolled, Value};

/// Narrower integers are computed in an `i128`.
const TOO_WIDE: u16 = 65;

/// Whether [`run`] knows the operation.
pub fn supports(program: &Unrolled, inst: &Inst) -> bool {
    let is_narrow = |ty| !matches!(ty, Ty::Wide(_) | Ty::Int(Int { bits: TOO_WIDE.., .. }));
    let mut are_narrow = is_narrow(inst.ty);
    program.for_each_operand(inst.op, |it| are_narrow &= is_narrow(program.inst(it).ty));
    are_narrow
        && match inst.op {
            Op::Cast(a) | Op::Fit { a, .. } | Op::Bit(a, _) => {
                matches!(program.inst(a).ty, Ty::Bool | Ty::Int(_))
            }
            Op::Checked { .. } | Op::FromBits { .. } => inst.ty != Ty::Field,
            Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Eq(..) | Op::Lt(..) => true,
            Op::Not(_) | Op::And(..) | Op::Or(..) | Op::Xor(..) | Op::Select { .. } => true,
            Op::Shift { .. } | Op::Rotate { .. } | Op::Assert { .. } => true,
            Op::Index { .. } | Op::Read { .. } => true,
            Op::Const(_) | Op::Input(_) | Op::Hint { .. } | Op::Advice(..) => false,
            Op::Split { .. } | Op::Hit { .. } | Op::Big(_) | Op::Join(_) | Op::Part(..) => false,
            Op::Modulus { .. } | Op::Modular { .. } | Op::Inverse { .. } => false,
            Op::Memory(_) | Op::Load { .. } | Op::Store { .. } => false,
            Op::Cell(_) | Op::Step { .. } => false,
        }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scalar {
    /// Also a `bool` or an index.
    Int(i128),
    Field(Fe),
}

impl Scalar {
    pub fn int(self) -> i128 {
        let Scalar::Int(int) = self else { unreachable!("the IR is typed") };
        int
    }

    pub fn signal(self, curve: Curve) -> Fe {
        match self {
            Scalar::Int(int) => curve.from_i128(int),
            Scalar::Field(signal) => signal,
        }
    }
}

/// The value of `ty` that has the low bits of `x`.
pub fn wrap(x: i128, ty: Int) -> i128 {
    let spare = 128 - u32::from(ty.bits);
    if ty.signed { x << spare >> spare } else { ((x as u128) << spare >> spare) as i128 }
}

/// The value of each instruction with every outer guard true, and the instructions that fail.
///
/// One that would fail gives 0, whatever its guard: nothing that is executed depends on that.
pub fn run(shape: &Shape, root: i128) -> (Vec<Scalar>, Vec<Value>) {
    let (mut values, mut failed) = (Vec::<Scalar>::with_capacity(shape.insts.len()), Vec::new());
    for &(op, ty) in &shape.insts {
        let result = match op {
            Op::Input(0) => Some(Scalar::Int(root)),
            Op::Input(_) => Some(Scalar::Int(1)),
            _ => step(shape, &values, op, ty),
        };
        let is_executed = |guard: Value| values[guard.0 as usize].int() == 1;
        if result.is_none() && op.guard().is_some_and(is_executed) {
            failed.push(Value(values.len() as u32));
        }
        values.push(result.unwrap_or(Scalar::Int(0)));
    }
    (values, failed)
}

fn step(shape: &Shape, values: &[Scalar], op: Op, ty: Ty) -> Option<Scalar> {
    let curve = shape.curve;
    let get = |value: Value| values[value.0 as usize];
    let (int, field) = (|value| get(value).int(), |value| get(value).signal(curve));
    let own = if let Ty::Int(own) = ty { own } else { Int::unsigned(1) };
    let fits = |x: i128| (wrap(x, own) == x).then_some(x);
    let bits = i128::from(own.bits);
    let result = match (op, ty) {
        (Op::Select { condition, then, otherwise }, _) => {
            return Some(get(if int(condition) == 1 { then } else { otherwise }));
        }
        (Op::Read { index, items }, _) => {
            let zero = if ty == Ty::Field { Scalar::Field(Fe::ZERO) } else { Scalar::Int(0) };
            return Some(shape.list(items).get(int(index) as usize).map_or(zero, |&it| get(it)));
        }
        (_, Ty::Field) => {
            return Some(Scalar::Field(match op {
                Op::Const(at) => shape.constants[at as usize],
                Op::Cast(a) => field(a),
                Op::Add(a, b) => curve.add(field(a), field(b)),
                Op::Sub(a, b) => curve.sub(field(a), field(b)),
                Op::Mul(a, b) => curve.mul(field(a), field(b)),
                _ => unreachable!("{op:?} on fields is in no region"),
            }));
        }
        (Op::Index { index, len, .. }, _) => {
            return (int(index) < len.into()).then(|| get(index));
        }
        (Op::Const(at), _) => match curve.signed(shape.constants[at as usize]) {
            (true, size) => -(size.low_u128() as i128),
            (false, size) => size.low_u128() as i128,
        },
        (Op::Add(a, b), _) => int(a) + int(b),
        (Op::Sub(a, b), _) => int(a) - int(b),
        (Op::Mul(a, b), _) => int(a).wrapping_mul(int(b)),
        (Op::Checked { op, a, b, .. }, _) => match op {
            Arith::Add => fits(int(a) + int(b))?,
            Arith::Sub => fits(int(a) - int(b))?,
            Arith::Mul => fits(int(a).checked_mul(int(b))?)?,
            Arith::Div => fits(int(a).checked_div(int(b))?)?,
            // As in Rust, it fails where the quotient would.
            Arith::Rem => int(a) - int(b) * fits(int(a).checked_div(int(b))?)?,
        },
        (Op::Not(a), _) => !int(a),
        (Op::And(a, b), _) => int(a) & int(b),
        (Op::Or(a, b), _) => int(a) | int(b),
        (Op::Xor(a, b), _) => int(a) ^ int(b),
        (Op::Shift { direction, a, amount, .. }, _) => {
            let amount = Some(int(amount)).filter(|amount| (0..bits).contains(amount))?;
            if direction == Direction::Left { int(a) << amount } else { int(a) >> amount }
        }
        (Op::Rotate { direction, a, amount }, _) => {
            let left = if direction == Direction::Left { int(amount) } else { -int(amount) };
            let (left, a) = (left.rem_euclid(bits), wrap(int(a), Int::unsigned(own.bits)));
            a << left | a >> (bits - left)
        }
        (Op::Eq(a, b), _) => (get(a) == get(b)).into(),
        (Op::Lt(a, b), _) => (int(a) < int(b)).into(),
        (Op::Cast(a), _) => int(a),
        (Op::Fit { a, .. }, _) => fits(int(a))?,
        (Op::Bit(a, at), _) => int(a) >> at,
        (Op::FromBits { bits, .. }, _) => {
            shape.list(bits).iter().rev().fold(0, |high, &bit| high << 1 | int(bit))
        }
        (Op::Assert { condition, .. }, _) => Some(1).filter(|_| int(condition) == 1)?,
        _ => unreachable!("{op:?} is in no region"),
    };
    Some(Scalar::Int(wrap(result, own)))
}
