//! The operators and built-in methods on known values, as a debug build of Rust has them.
//!
//! An integer is a `u128`, extended from its width by its sign if it has one, unless it is for
//! `wide`. Nothing here is shared with the gadgets, so that tests can hold one against the other.

use std::cmp::Ordering;

use num_bigint::BigInt;

pub use super::compound::equal;
use super::failure::Cause;
use super::wide;
use crate::abi::Int;
use crate::field::{Curve, Fe};
use crate::types::tree::{BinaryOp, Builtin};
use crate::types::{Program, TypeId, Value};

/// The value of type `int` that has the same low bits as `x`.
#[inline]
pub fn wrap(int: Int, x: u128) -> u128 {
    let spare = 128 - u32::from(int.bits);
    if int.signed { ((x << spare) as i128 >> spare) as u128 } else { x << spare >> spare }
}

#[inline]
pub fn is_negative(int: Int, x: u128) -> bool {
    int.signed && (x as i128) < 0
}

#[inline]
pub fn compare(int: Int, a: u128, b: u128) -> Ordering {
    if int.signed { (a as i128).cmp(&(b as i128)) } else { a.cmp(&b) }
}

/// An integer as a field element.
#[inline]
pub fn embed(curve: Curve, int: Int, x: u128) -> Fe {
    if int.signed { curve.from_i128(x as i128) } else { Fe::from(x) }
}

/// The two's complement bits of `x`, with zeros above its width.
fn pattern(int: Int, x: u128) -> u128 {
    wrap(Int::unsigned(int.bits), x)
}

/// `None` if the exact result is outside `int`.
#[inline]
fn checked(
    int: Int,
    (a, b): (u128, u128),
    unsigned: impl Fn(u128, u128) -> Option<u128>,
    signed: impl Fn(i128, i128) -> Option<i128>,
) -> Option<u128> {
    let exact = if int.signed { signed(a as i128, b as i128)? as u128 } else { unsigned(a, b)? };
    (wrap(int, exact) == exact).then_some(exact)
}

#[inline]
fn add(int: Int, a: u128, b: u128) -> Option<u128> {
    checked(int, (a, b), u128::checked_add, i128::checked_add)
}

#[inline]
fn sub(int: Int, a: u128, b: u128) -> Option<u128> {
    checked(int, (a, b), u128::checked_sub, i128::checked_sub)
}

fn div(int: Int, a: u128, b: u128) -> Option<u128> {
    checked(int, (a, b), u128::checked_div, i128::checked_div)
}

#[inline]
pub(super) fn holds(op: BinaryOp, order: Ordering) -> Value {
    Value::Bool(match op {
        BinaryOp::Eq => order.is_eq(),
        BinaryOp::Ne => order.is_ne(),
        BinaryOp::Lt => order.is_lt(),
        BinaryOp::Le => order.is_le(),
        BinaryOp::Gt => order.is_gt(),
        BinaryOp::Ge => order.is_ge(),
        _ => unreachable!("the checker allows no {op:?} on this type"),
    })
}

#[inline]
pub(super) fn on_integers(op: BinaryOp, int: Int, a: u128, b: u128) -> Result<Value, Cause> {
    let result = match op {
        BinaryOp::Add => add(int, a, b),
        BinaryOp::Sub => sub(int, a, b),
        BinaryOp::Mul => checked(int, (a, b), u128::checked_mul, i128::checked_mul),
        BinaryOp::Div | BinaryOp::Rem if b == 0 => return Err(Cause::ZeroDivisor(op)),
        BinaryOp::Div => div(int, a, b),
        // `MIN % -1` fails because its quotient does.
        BinaryOp::Rem => div(int, a, b).map(|quotient| a.wrapping_sub(quotient.wrapping_mul(b))),
        BinaryOp::And => Some(a & b),
        BinaryOp::Or => Some(a | b),
        BinaryOp::Xor => Some(a ^ b),
        // A negative amount, being sign-extended, is past every width.
        BinaryOp::Shl | BinaryOp::Shr if b >= u128::from(int.bits) => None,
        BinaryOp::Shl => Some(wrap(int, a << b)),
        BinaryOp::Shr if int.signed => Some((a as i128 >> b) as u128),
        BinaryOp::Shr => Some(a >> b),
        _ => return Ok(holds(op, compare(int, a, b))),
    };
    result.map(Value::Int).ok_or(Cause::Overflow(op))
}

/// [`on_integers`] for `bool`, or for an unsigned type whose values go up to `max`. `None` if it fails.
#[inline(always)]
pub(super) fn on_words(op: BinaryOp, max: u64, a: u64, b: u64) -> Option<u64> {
    let is_amount = || b < 64 && max >> b != 0;
    match op {
        BinaryOp::Add => a.checked_add(b).filter(|&sum| sum <= max),
        BinaryOp::Sub => a.checked_sub(b),
        BinaryOp::Mul => a.checked_mul(b).filter(|&product| product <= max),
        BinaryOp::Div => a.checked_div(b),
        BinaryOp::Rem => a.checked_rem(b),
        BinaryOp::And => Some(a & b),
        BinaryOp::Or => Some(a | b),
        BinaryOp::Xor => Some(a ^ b),
        BinaryOp::Shl => is_amount().then(|| a << b & max),
        BinaryOp::Shr => is_amount().then(|| a >> b),
        BinaryOp::Eq => Some((a == b).into()),
        BinaryOp::Ne => Some((a != b).into()),
        BinaryOp::Lt => Some((a < b).into()),
        BinaryOp::Le => Some((a <= b).into()),
        BinaryOp::Gt => Some((a > b).into()),
        BinaryOp::Ge => Some((a >= b).into()),
    }
}

#[inline(always)]
pub(super) fn is_on_words(builtin: Builtin) -> bool {
    use Builtin::*;
    matches!(
        builtin,
        WrappingAdd | WrappingSub | WrappingMul | RotateLeft | RotateRight | Min | Max
    )
}

/// Likewise, [`method`] for one that [is on words](is_on_words). None can fail.
#[inline(always)]
pub(super) fn method_on_words(builtin: Builtin, max: u64, a: u64, b: u64) -> u64 {
    let width = u64::from(max.ilog2() + 1);
    let turn = || if b < width { b } else { b % width };
    let rotate_left = |by: u64| a.unbounded_shl(by as u32) | a.unbounded_shr((width - by) as u32);
    max & match builtin {
        Builtin::WrappingAdd => a.wrapping_add(b),
        Builtin::WrappingSub => a.wrapping_sub(b),
        Builtin::WrappingMul => a.wrapping_mul(b),
        Builtin::RotateLeft => rotate_left(turn()),
        Builtin::RotateRight => rotate_left(width - turn()),
        Builtin::Min => a.min(b),
        Builtin::Max => a.max(b),
        _ => unreachable!("{builtin:?} is not on words"),
    }
}

/// The arithmetic of fields. `None` for a division by zero.
#[inline]
pub(super) fn on_elements(op: BinaryOp, curve: Curve, a: Fe, b: Fe) -> Option<Fe> {
    Some(match op {
        BinaryOp::Add => curve.add(a, b),
        BinaryOp::Sub => curve.sub(a, b),
        BinaryOp::Mul => curve.mul(a, b),
        BinaryOp::Div => curve.mul(a, curve.inverse(b)?),
        _ => unreachable!("{op:?} gives no field"),
    })
}

#[inline]
fn on_fields(op: BinaryOp, curve: Curve, a: Fe, b: Fe) -> Result<Value, Cause> {
    match op {
        BinaryOp::Add | BinaryOp::Sub | BinaryOp::Mul | BinaryOp::Div => {
            on_elements(op, curve, a, b).map(Value::Field).ok_or(Cause::ZeroDivisor(op))
        }
        _ => Ok(holds(op, a.cmp(&b))),
    }
}

#[inline]
pub(crate) fn int_of(program: &Program, ty: TypeId) -> Int {
    program.types.int(ty).expect("the checker allows only an integer here")
}

/// `a op b`, where `a` has the type `ty`.
#[inline]
pub fn binary(
    program: &Program,
    op: BinaryOp,
    ty: TypeId,
    a: &Value,
    b: &Value,
) -> Result<Value, Cause> {
    match (a, b) {
        (&Value::Int(a), &Value::Int(b)) => on_integers(op, int_of(program, ty), a, b),
        (Value::Wide(a), _) => wide::binary(op, int_of(program, ty), a, b),
        (&Value::Int(a), Value::Wide(_)) => {
            on_integers(op, int_of(program, ty), a, wide::amount(b))
        }
        (&Value::Field(a), &Value::Field(b)) => on_fields(op, program.curve, a, b),
        (&Value::Bool(a), &Value::Bool(b)) => Ok(match op {
            BinaryOp::And => Value::Bool(a & b),
            BinaryOp::Or => Value::Bool(a | b),
            BinaryOp::Xor => Value::Bool(a ^ b),
            _ => holds(op, a.cmp(&b)),
        }),
        _ => Ok(Value::Bool(equal(program, ty, a, b) == (op == BinaryOp::Eq))),
    }
}

pub fn negate(program: &Program, ty: TypeId, a: &Value) -> Result<Value, Cause> {
    match *a {
        Value::Field(a) => Ok(Value::Field(program.curve.neg(a))),
        _ => sub(int_of(program, ty), 0, integer(a)).map(Value::Int).ok_or(Cause::Negation),
    }
}

pub fn not(program: &Program, ty: TypeId, a: &Value) -> Value {
    match *a {
        Value::Bool(a) => Value::Bool(!a),
        Value::Wide(ref a) => wide::not(int_of(program, ty), a),
        _ => Value::Int(wrap(int_of(program, ty), !integer(a))),
    }
}

/// A scalar of type `ty` as a field element, which is also its signal unless it is wide.
#[inline]
pub fn to_field(program: &Program, ty: TypeId, a: &Value) -> Fe {
    match *a {
        Value::Field(a) => a,
        Value::Bool(a) => Fe::from(a),
        Value::Wide(_) => program.curve.reduce(&a.magnitude().into()),
        _ => embed(program.curve, int_of(program, ty), integer(a)),
    }
}

/// The number that a scalar of type `ty` stands for. That of a field is below the modulus.
fn exact(program: &Program, ty: TypeId, a: &Value) -> BigInt {
    match *a {
        Value::Field(a) => a.to_biguint().into(),
        Value::Bool(a) => a.into(),
        Value::Int(a) if int_of(program, ty).signed => (a as i128).into(),
        _ => a.magnitude().into(),
    }
}

/// `a as to`
#[inline]
pub fn cast(program: &Program, from: TypeId, to: TypeId, a: &Value) -> Value {
    if from == to {
        return a.clone();
    }
    let Some(int) = program.types.int(to) else {
        return Value::Field(to_field(program, from, a));
    };
    if int.is_wide() {
        return wide::truncate(int, exact(program, from, a));
    }
    Value::Int(match *a {
        Value::Wide(ref a) => {
            let low = a.iter_u64_digits().take(2).rev();
            wrap(int, low.fold(0, |high, word| high << 64 | u128::from(word)))
        }
        Value::Field(a) => wrap(int, a.low_u128()),
        Value::Bool(a) => u128::from(a),
        _ => wrap(int, integer(a)),
    })
}

/// A built-in method whose first argument has the type `from`, and whose result has the type `to`.
pub fn builtin(
    program: &Program,
    builtin: Builtin,
    (from, to): (TypeId, TypeId),
    a: &Value,
    rest: &[Value],
) -> Result<Value, Cause> {
    let b = || rest.first().map_or(0, integer);
    let parts = || program.types.parts(to).unwrap_or(0);
    match (builtin, a) {
        (Builtin::Pow, &Value::Field(a)) => Ok(Value::Field(power(program.curve, a, b() as u32))),
        (Builtin::ToBits, &Value::Field(a)) if a.bits() > parts() => Err(Cause::TooManyBits),
        (Builtin::ToBits, &Value::Field(a)) => {
            Ok(Value::List((0..parts()).map(|at| Value::Bool(a.bit(at))).collect()))
        }
        (Builtin::CheckedFrom, _) => fit(program, from, to, a).ok_or(Cause::DoesNotFit),
        (Builtin::FromBits, Value::List(bits)) if to == TypeId::FIELD => {
            field_from_bits(program.curve, bits).map(Value::Field).ok_or(Cause::PastModulus)
        }
        _ if builtin.is_modular() => wide::modular(builtin, int_of(program, to), a, rest),
        (_, Value::Wide(a)) => wide::method(builtin, int_of(program, from), a, rest.first()),
        (_, Value::List(items)) if int_of(program, to).is_wide() => {
            Ok(wide::assemble(builtin, items))
        }
        (_, Value::List(items)) => {
            let push = |word: u128, item: &Value| match *item {
                Value::Bool(bit) => word << 1 | u128::from(bit),
                _ => word << 8 | integer(item),
            };
            let word = match builtin {
                Builtin::FromBeBytes => items.iter().fold(0, push),
                _ => items.iter().rev().fold(0, push),
            };
            Ok(Value::Int(wrap(int_of(program, to), word)))
        }
        _ => method(builtin, int_of(program, from), integer(a), b()),
    }
}

fn method(builtin: Builtin, int: Int, a: u128, b: u128) -> Result<Value, Cause> {
    let width = u32::from(int.bits);
    let byte = |at: u32| Value::Int(a >> (8 * at) & 0xff);
    let extreme = |low: bool| if low { int.min() as u128 } else { int.max() };
    let rotate_left = |by: u32| match by % width {
        0 => a,
        by => wrap(int, a << by | pattern(int, a) >> (width - by)),
    };
    Ok(Value::Int(match builtin {
        Builtin::Pow => {
            let unsigned = |a: u128, b: u128| a.checked_pow(b as u32);
            checked(int, (a, b), unsigned, |a, b| a.checked_pow(b as u32)).ok_or(Cause::Power)?
        }
        Builtin::WrappingAdd => wrap(int, a.wrapping_add(b)),
        Builtin::WrappingSub => wrap(int, a.wrapping_sub(b)),
        Builtin::WrappingMul => wrap(int, a.wrapping_mul(b)),
        Builtin::SaturatingAdd => add(int, a, b).unwrap_or(extreme(is_negative(int, b))),
        Builtin::SaturatingSub => sub(int, a, b).unwrap_or(extreme(!is_negative(int, b))),
        Builtin::RotateLeft => rotate_left(b as u32),
        Builtin::RotateRight => rotate_left(width - b as u32 % width),
        Builtin::Min => std::cmp::min_by(a, b, |&a, &b| compare(int, a, b)),
        Builtin::Max => std::cmp::max_by(a, b, |&a, &b| compare(int, a, b)),
        Builtin::Abs if is_negative(int, a) => sub(int, 0, a).ok_or(Cause::Negation)?,
        Builtin::Abs => a,
        Builtin::CountOnes => pattern(int, a).count_ones().into(),
        Builtin::LeadingZeros => (pattern(int, a).leading_zeros() - (128 - width)).into(),
        Builtin::ToLeBytes => return Ok(Value::List((0..width / 8).map(byte).collect())),
        Builtin::ToBeBytes => return Ok(Value::List((0..width / 8).rev().map(byte).collect())),
        Builtin::ToBits => {
            return Ok(Value::List((0..width).map(|at| Value::Bool(a >> at & 1 == 1)).collect()));
        }
        _ => unreachable!("{builtin:?} is not a method of narrow integers alone"),
    }))
}

/// Square and multiply, which for the small exponents of hashes beats a change of representation.
fn power(curve: Curve, base: Fe, exponent: u32) -> Fe {
    let Some(top) = exponent.checked_ilog2() else { return Fe::ONE };
    let factor = curve.factor(base);
    (0..top).rev().fold(base, |power, at| {
        let square =
            if at + 1 == top { curve.scale(factor, base) } else { curve.mul(power, power) };
        if exponent >> at & 1 == 1 { curve.scale(factor, square) } else { square }
    })
}

fn fit(program: &Program, from: TypeId, to: TypeId, a: &Value) -> Option<Value> {
    if matches!(a, Value::Wide(_)) || program.types.int(to).is_none_or(Int::is_wide) {
        let cast = cast(program, from, to, a);
        return (exact(program, to, &cast) == exact(program, from, a)).then_some(cast);
    }
    let (x, negative) = match *a {
        Value::Field(a) => (a.to_u128()?, false),
        Value::Bool(a) => (u128::from(a), false),
        _ => (integer(a), is_negative(int_of(program, from), integer(a))),
    };
    let to = int_of(program, to);
    (wrap(to, x) == x && is_negative(to, x) == negative).then_some(Value::Int(x))
}

fn field_from_bits(curve: Curve, bits: &[Value]) -> Option<Fe> {
    let mut x = Fe::ZERO;
    for (at, _) in bits.iter().enumerate().filter(|(_, bit)| truth(bit)) {
        *x.0.get_mut(at / 64)? |= 1 << (at % 64);
    }
    curve.contains(x).then_some(x)
}

#[inline]
pub(crate) fn integer(value: &Value) -> u128 {
    match *value {
        Value::Int(x) => x,
        _ => unreachable!("the checker allows only an integer here"),
    }
}

#[inline]
pub(super) fn element(value: &Value) -> Fe {
    match *value {
        Value::Field(x) => x,
        _ => unreachable!("the checker allows only a field here"),
    }
}

#[inline]
pub(crate) fn truth(value: &Value) -> bool {
    matches!(value, Value::Bool(true))
}

/// The steps that an operator takes beyond its first. They follow its time, so that the limit on
/// steps ends every endless loop about as soon.
#[inline]
pub(crate) fn operator_steps(program: &Program, op: BinaryOp, ty: TypeId) -> u64 {
    match op {
        BinaryOp::Div if ty == TypeId::FIELD => 1000,
        BinaryOp::Mul if ty == TypeId::FIELD => 8,
        BinaryOp::Eq | BinaryOp::Ne => program.types.scalars(ty),
        _ if program.types.scalars(ty) <= 1 => 1,
        BinaryOp::Mul | BinaryOp::Div | BinaryOp::Rem => wide::quadratic_steps(int_of(program, ty)),
        _ => unary_steps(program, ty),
    }
}

/// The same for a cast or a `!` that gives the scalar type `ty`.
#[inline]
pub(crate) fn unary_steps(program: &Program, ty: TypeId) -> u64 {
    program.types.int(ty).filter(|int| int.is_wide()).map_or(0, wide::linear_steps)
}

/// The same for a built-in method. `rest` is its arguments after the first.
pub(crate) fn builtin_steps(
    program: &Program,
    builtin: Builtin,
    (from, to): (TypeId, TypeId),
    rest: &[Value],
) -> u64 {
    match (builtin, rest.first()) {
        _ if builtin.is_modular() => wide::modular_steps(builtin, int_of(program, to), rest),
        (Builtin::Pow | Builtin::WrappingMul, _) if program.types.scalars(to) > 1 => {
            2 * wide::quadratic_steps(int_of(program, to))
        }
        (Builtin::Pow, Some(exponent)) => 16 * u64::from(128 - integer(exponent).leading_zeros()),
        _ => program.types.scalars(from) + program.types.scalars(to) + unary_steps(program, to),
    }
}
