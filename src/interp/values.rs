//! Values as signals.

use super::scalar;
pub use super::show::{part_name, show};
use crate::field::Fe;
use crate::types::{Program, Sum, Type, TypeId, Value, Variant, deep, outside};

/// Appends the signals of `value`. What is not in use may hold anything, and gives zeros.
pub fn to_signals(program: &Program, ty: TypeId, value: &Value, signals: &mut Vec<Fe>) {
    let types = &program.types;
    if let Value::Wide(x) = value {
        return signals.extend(scalar::int_of(program, ty).split(x));
    }
    let Value::List(items) = value else {
        return signals.push(scalar::to_field(program, ty, value));
    };
    let mut part = |ty: TypeId, value: Option<&Value>| match value {
        Some(value) => deep(|| to_signals(program, ty, value, signals)),
        None => signals.resize(signals.len() + types.scalars(ty) as usize, Fe::ZERO),
    };
    match &types[ty] {
        _ if types.scalars(ty) == 0 => {}
        Type::Sum(def) => {
            let fields = &variant(def, items).fields;
            for (at, &ty) in (0..).zip(&def.parts) {
                let is_used = at == 0 || fields.iter().any(|field| field.1 == at);
                part(ty, is_used.then(|| &items[at as usize]));
            }
        }
        Type::Struct(def) if def.is_vector => {
            let (slots, used) = (def.fields[0].1, in_use(items));
            let (item, most) = (types.part(slots, 0), types.parts(slots).unwrap_or(0));
            (0..most as usize).for_each(|at| part(item, used.get(at)));
            part(TypeId::U32, Some(&items[1]));
        }
        _ => (0..).zip(items.iter()).for_each(|(at, item)| part(types.part(ty, at), Some(item))),
    }
}

fn variant<'a>(def: &'a Sum, parts: &[Value]) -> &'a Variant {
    let Value::Int(tag) = parts[0] else { unreachable!("a tag is an integer") };
    &def.variants[tag as usize]
}

/// The items of a vector that lie below its length.
fn in_use(parts: &[Value]) -> &[Value] {
    match parts {
        [_, Value::Int(0)] => &[],
        [Value::List(items), Value::Int(len)] => &items[..*len as usize],
        _ => unreachable!("a vector is its items and a length"),
    }
}

/// Takes the signals of one value. The caller has held each of them to its type.
pub fn from_signals(
    program: &Program,
    ty: TypeId,
    signals: &mut impl Iterator<Item = Fe>,
) -> Value {
    outside::from_signals(&program.types, program.curve, ty, signals)
}
