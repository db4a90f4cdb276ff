//! Values as signals.

use super::scalar;
pub use super::show::{part_name, show};
use crate::field::Fe;
use crate::types::{Program, Type, TypeId, Value, deep};

/// Appends the signals of `value`.
pub fn to_signals(program: &Program, ty: TypeId, value: &Value, signals: &mut Vec<Fe>) {
    match value {
        Value::List(_) if program.types.scalars(ty) == 0 => {}
        Value::List(items) => deep(|| {
            for (at, item) in (0..).zip(items.iter()) {
                to_signals(program, program.types.part(ty, at), item, signals);
            }
        }),
        _ => signals.push(scalar::to_field(program, ty, value)),
    }
}

/// Takes the signals of one value. The caller has held each of them to its type.
pub fn from_signals(
    program: &Program,
    ty: TypeId,
    signals: &mut impl Iterator<Item = Fe>,
) -> Value {
    let types = &program.types;
    if types.scalars(ty) == 0 {
        return Value::zero(types, ty);
    }
    if let Some(parts) = types.parts(ty) {
        let part = |at| from_signals(program, types.part(ty, at), signals);
        return deep(|| Value::List((0..parts).map(part).collect()));
    }
    let signal = signals.next().expect("there is a signal for each scalar");
    match types[ty] {
        Type::Field => Value::Field(signal),
        Type::Bool => Value::Bool(!signal.is_zero()),
        _ => Value::Int(
            signal.to_u128().unwrap_or_else(|| program.curve.neg(signal).low_u128().wrapping_neg()),
        ),
    }
}
