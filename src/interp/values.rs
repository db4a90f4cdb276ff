//! Values as signals, and as text.

use std::fmt::Write;

use super::scalar;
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

/// `value` as source would write it. Parts that start past `room` bytes are left out.
pub fn show(program: &Program, ty: TypeId, value: &Value, room: usize) -> String {
    let mut text = String::new();
    write(program, ty, value, room, &mut text);
    text
}

fn write(program: &Program, ty: TypeId, value: &Value, room: usize, text: &mut String) {
    let _ = match (&program.types[ty], value) {
        (Type::Enum(def), &Value::Int(x)) => {
            let variant = def.variants.iter().find(|(_, discriminant)| *discriminant as u128 == x);
            write!(text, "{}::{}", def.name, variant.map_or("?", |(name, _)| name))
        }
        (Type::Int(int), &Value::Int(x)) if int.signed => write!(text, "{}", x as i128),
        (_, Value::Int(x)) => write!(text, "{x}"),
        (_, Value::Bool(x)) => write!(text, "{x}"),
        (_, Value::Field(x)) => write!(text, "{x}"),
        (_, Value::List(items)) => return deep(|| write_parts(program, ty, items, room, text)),
    };
}

fn write_parts(program: &Program, ty: TypeId, items: &[Value], room: usize, text: &mut String) {
    let (open, close, names) = match &program.types[ty] {
        Type::Struct(def) => {
            text.push_str(&def.name);
            match def.fields.first() {
                None => ("", "", None),
                Some((name, _)) if name == "0" => ("(", ")", None),
                Some(_) => (" { ", " }", Some(&def.fields)),
            }
        }
        Type::Tuple(_) => ("(", if items.len() == 1 { ",)" } else { ")" }, None),
        _ => ("[", "]", None),
    };
    text.push_str(open);
    for (at, item) in items.iter().enumerate() {
        text.push_str(if at == 0 { "" } else { ", " });
        if text.len() > room {
            let _ = write!(text, "… {} more", items.len() - at);
            break;
        }
        if let Some(names) = names {
            let _ = write!(text, "{}: ", names[at].0);
        }
        write(program, program.types.part(ty, at as u32), item, room, text);
    }
    text.push_str(close);
}

/// What follows a value's name to make the name of its part: `[2]`, `.0` or `.balance`.
pub fn part_name(program: &Program, ty: TypeId, at: u32) -> String {
    match &program.types[ty] {
        Type::Array(..) => format!("[{at}]"),
        Type::Struct(def) => format!(".{}", def.fields[at as usize].0),
        _ => format!(".{at}"),
    }
}
