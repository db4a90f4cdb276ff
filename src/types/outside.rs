//! Values that come from outside the source: inputs, `--const` and `include_json!`.

use super::ty::{Type, TypeId, Types};
use super::{Value, deep};
use crate::abi::HostValue;
use crate::error::Result;
use crate::field::{Curve, Fe};

/// Whether a value of `ty` can come from outside, or go there: it holds no slice and no reference.
pub fn can_hold(types: &Types, ty: TypeId) -> bool {
    !matches!(types[ty], Type::Slice(_) | Type::Ref(_))
        && types[ty].inner().into_iter().all(|part| deep(|| can_hold(types, part)))
}

/// Reads `value` as a public input called `name` would be read. The type [can hold](can_hold) one.
pub fn read(
    types: &Types,
    curve: Curve,
    ty: TypeId,
    name: &str,
    value: &dyn HostValue,
) -> Result<Value> {
    let signals = types.to_abi(ty).read(name, true, value, curve)?;
    Ok(from_signals(types, curve, ty, &mut signals.iter().copied()))
}

/// Takes the signals of one value. The caller has held each of them to its type.
pub fn from_signals(
    types: &Types,
    curve: Curve,
    ty: TypeId,
    signals: &mut impl Iterator<Item = Fe>,
) -> Value {
    if types.scalars(ty) == 0 {
        return Value::zero(types, ty);
    }
    if let Some(parts) = types.parts(ty) {
        let part = |at| from_signals(types, curve, types.part(ty, at), signals);
        return deep(|| Value::List((0..parts).map(part).collect()));
    }
    if let Some(int) = types.int(ty).filter(|int| int.is_wide()) {
        let limbs = int.limbs().zip(signals).map(|(limb, it)| Fe::from(it.low_u128() & limb.max()));
        return Value::wide(int.join(&mut { limbs }).expect("there is a signal for each limb"));
    }
    let signal = signals.next().expect("there is a signal for each scalar");
    match types[ty] {
        Type::Field => Value::Field(signal),
        Type::Bool => Value::Bool(!signal.is_zero()),
        _ => Value::Int(
            signal.to_u128().unwrap_or_else(|| curve.neg(signal).low_u128().wrapping_neg()),
        ),
    }
}
