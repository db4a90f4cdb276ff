//! Integers of more than 128 bits, and modular arithmetic at every width.
//!
//! Each operation is its definition over unbounded integers. Nothing here is shared with the gadgets.

use std::borrow::Cow;

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::failure::Cause;
use super::scalar::{holds, integer, truth};
use crate::abi::Int;
use crate::types::Value;
use crate::types::tree::{BinaryOp, Builtin};

fn width(int: Int) -> u64 {
    int.bits.into()
}

/// `None` if `x` is outside `int`.
fn checked(int: Int, x: BigUint) -> Option<BigUint> {
    (x.bits() <= width(int)).then_some(x)
}

fn wrap(int: Int, x: BigUint) -> BigUint {
    if x.bits() <= width(int) { x } else { x & int.greatest() }
}

/// The value of the wide type `int` that has the same low bits as `x`.
pub fn truncate(int: Int, x: BigInt) -> Value {
    Value::wide((x & BigInt::from(int.greatest())).into_parts().1)
}

/// The amount of a shift, or `u128::MAX` for one that is yet larger.
pub fn amount(value: &Value) -> u128 {
    match value {
        Value::Wide(x) => u128::try_from(&**x).unwrap_or(u128::MAX),
        _ => integer(value),
    }
}

#[inline(never)]
pub fn binary(op: BinaryOp, int: Int, a: &BigUint, b: &Value) -> Result<Value, Cause> {
    let result = match (op, b) {
        (BinaryOp::Shl | BinaryOp::Shr, _) if amount(b) >= width(int).into() => None,
        (BinaryOp::Shl, _) => Some(wrap(int, a << amount(b))),
        (BinaryOp::Shr, _) => Some(a >> amount(b)),
        (_, Value::Wide(b)) => match (op, &**b) {
            (BinaryOp::Add, b) => checked(int, a + b),
            (BinaryOp::Sub, b) => (a >= b).then(|| a - b),
            (BinaryOp::Mul, b) => checked(int, a * b),
            (BinaryOp::Div | BinaryOp::Rem, b) if b.is_zero() => {
                return Err(Cause::ZeroDivisor(op));
            }
            (BinaryOp::Div, b) => Some(a / b),
            (BinaryOp::Rem, b) => Some(a % b),
            (BinaryOp::And, b) => Some(a & b),
            (BinaryOp::Or, b) => Some(a | b),
            (BinaryOp::Xor, b) => Some(a ^ b),
            (_, b) => return Ok(holds(op, a.cmp(b))),
        },
        _ => unreachable!("both operands of {op:?} have one type"),
    };
    result.map(Value::wide).ok_or(Cause::Overflow(op))
}

pub fn not(int: Int, a: &BigUint) -> Value {
    Value::wide(int.greatest() - a)
}

/// `from_bits`, `from_le_bytes` or `from_be_bytes`.
pub fn assemble(builtin: Builtin, items: &[Value]) -> Value {
    let digits = |digit: fn(&Value) -> u8| items.iter().map(digit).collect::<Vec<u8>>();
    Value::wide(match builtin {
        Builtin::FromBeBytes => BigUint::from_bytes_be(&digits(|byte| integer(byte) as u8)),
        Builtin::FromLeBytes => BigUint::from_bytes_le(&digits(|byte| integer(byte) as u8)),
        _ => BigUint::from_radix_le(&digits(|bit| truth(bit).into()), 2).expect("they are bits"),
    })
}

pub fn method(builtin: Builtin, int: Int, a: &BigUint, b: Option<&Value>) -> Result<Value, Cause> {
    let (width, count) = (width(int), || b.map_or(0, integer) as u32);
    let other = || b.expect("the method has an argument").magnitude();
    let rotate_left = |by: u64| wrap(int, a << by) | a >> (width - by);
    let bytes = || {
        let mut bytes = a.to_bytes_le();
        bytes.resize(width as usize / 8, 0);
        bytes.into_iter().map(|byte| Value::Int(byte.into()))
    };
    Ok(Value::wide(match builtin {
        // The power is at least 2^((bits − 1) · exponent), and may be too long to compute.
        Builtin::Pow if a.bits().saturating_sub(1) * u64::from(count()) >= width => {
            return Err(Cause::Power);
        }
        Builtin::Pow => checked(int, a.pow(count())).ok_or(Cause::Power)?,
        Builtin::WrappingAdd => wrap(int, a + other()),
        Builtin::WrappingSub => wrap(int, (BigUint::one() << width) + a - other()),
        Builtin::WrappingMul => wrap(int, a * other()),
        Builtin::SaturatingAdd => (a + other()).min(int.greatest()),
        Builtin::SaturatingSub => a - a.min(&other()),
        Builtin::RotateLeft => rotate_left(u64::from(count()) % width),
        Builtin::RotateRight => rotate_left(width - u64::from(count()) % width),
        Builtin::Min => other().min(a.clone()),
        Builtin::Max => other().max(a.clone()),
        Builtin::CountOnes => return Ok(Value::Int(a.count_ones().into())),
        Builtin::LeadingZeros => return Ok(Value::Int((width - a.bits()).into())),
        Builtin::ToLeBytes => return Ok(Value::List(bytes().collect())),
        Builtin::ToBeBytes => return Ok(Value::List(bytes().rev().collect())),
        Builtin::ToBits => {
            return Ok(Value::List((0..width).map(|at| Value::Bool(a.bit(at))).collect()));
        }
        _ => unreachable!("{builtin:?} is not a method of wide integers"),
    }))
}

/// A method that [is modular](Builtin::is_modular), of any unsigned type. The modulus comes last.
pub fn modular(builtin: Builtin, int: Int, a: &Value, rest: &[Value]) -> Result<Value, Cause> {
    let (a, m) = (&*magnitude(a), &*magnitude(&rest[rest.len() - 1]));
    if m.is_zero() {
        return Err(Cause::ZeroModulus);
    }
    let b = magnitude(&rest[0]);
    // Operands are mostly residues already, and then a sum needs no division.
    let reduce = |mut x: BigUint| {
        if x >= *m {
            x -= m;
        }
        if x >= *m { x % m } else { x }
    };
    let residue = match builtin {
        Builtin::AddMod => reduce(a + &*b),
        Builtin::SubMod if *a >= *b => reduce(a - &*b),
        Builtin::SubMod => reduce(m - reduce(&*b - a)),
        Builtin::MulMod => a * &*b % m,
        Builtin::PowMod => a.modpow(&b, m),
        _ => inverse(a % m, m).ok_or(Cause::NoInverse)?,
    };
    Ok(Value::unsigned(int, residue))
}

fn magnitude(value: &Value) -> Cow<'_, BigUint> {
    match value {
        Value::Wide(x) => Cow::Borrowed(x),
        _ => Cow::Owned(value.magnitude()),
    }
}

/// The inverse of `a`, which is below `m`, by Lehmer's form of Euclid's algorithm: Knuth's 4.5.2 L.
///
/// Each of u and v is its cofactor times `a`, modulo m. The quotients that their leading words
/// settle are gathered in a matrix, and then applied to both at once.
fn inverse(a: BigUint, m: &BigUint) -> Option<BigUint> {
    let m = BigInt::from(m.clone());
    let (mut u, mut v) = (m.clone(), BigInt::from(a));
    let (mut of_u, mut of_v) = (BigInt::ZERO, BigInt::one());
    while !v.is_zero() {
        let shift = u.bits().saturating_sub(62);
        let [mut x, mut y] = [&u, &v].map(|n| (n >> shift).to_i64().expect("it has 62 bits"));
        let [mut a, mut b, mut c, mut d] = [1, 0, 0, 1];
        while y + c != 0 && y + d != 0 && (x + a) / (y + c) == (x + b) / (y + d) {
            let q = (x + a) / (y + c);
            [a, b, c, d, x, y] = [c, d, a - q * c, b - q * d, y, x - q * y];
        }
        if b == 0 {
            let (q, r) = u.div_rem(&v);
            let next = &of_u - q * &of_v;
            (u, v, of_u, of_v) = (v, r, of_v, next);
        } else {
            let apply = |s: BigInt, t: BigInt| (&s * a + &t * b, s * c + t * d);
            ((u, v), (of_u, of_v)) = (apply(u, v), apply(of_u, of_v));
        }
    }
    u.is_one().then(|| of_u.mod_floor(&m).into_parts().1)
}

/// The steps of one pass over a value, and of finding room for the result.
pub fn linear_steps(int: Int) -> u64 {
    16 + width(int) / 64
}

/// The steps of a product or a quotient.
pub fn quadratic_steps(int: Int) -> u64 {
    linear_steps(int) + (width(int) / 64).pow(2) / 2
}

pub fn modular_steps(builtin: Builtin, int: Int, rest: &[Value]) -> u64 {
    match builtin {
        Builtin::PowMod => (16 + rest[0].magnitude().bits()) * 2 * quadratic_steps(int),
        Builtin::InvMod => width(int) * 3 * linear_steps(int),
        _ => 4 * quadratic_steps(int),
    }
}
