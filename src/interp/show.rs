//! Values as text, as Rust's `{:?}` has them. Nothing that may be blank is shown.

use std::fmt::Write;

use super::compound;
use super::machine::Machine;
use super::place::parts;
use super::scalar::integer;
use crate::types::{Program, Type, TypeId, Value, deep};

/// The digits that are shown at each end of a number that is too long.
const ENDS: usize = 20;

/// Parts that start past `room` bytes are left out.
pub fn show(program: &Program, ty: TypeId, value: &Value, room: usize) -> String {
    Printer { program, machine: None, room, text: String::new() }.finish(ty, value)
}

impl Machine<'_> {
    /// Like [`show`], and follows references. Unless `is_debug`, bytes are shown as text.
    pub(super) fn show(&self, ty: TypeId, value: &Value, is_debug: bool, room: usize) -> String {
        let program = self.program;
        match compound::items(program, ty, value) {
            Some((TypeId::U8, bytes)) if !is_debug => text(bytes, room),
            _ => Printer { program, machine: Some(self), room, text: String::new() }
                .finish(ty, value),
        }
    }
}

/// An input cannot move the terminal's cursor: control characters are escaped.
fn text(bytes: &[Value], room: usize) -> String {
    let shown: Vec<u8> = bytes.iter().take(room).map(|byte| integer(byte) as u8).collect();
    let mut text = String::new();
    for chunk in shown.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '"' | '\'' | '\\' => text.push(character),
                _ => text.extend(character.escape_debug()),
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    if bytes.len() > room { text + "…" } else { text }
}

struct Printer<'a> {
    program: &'a Program,
    machine: Option<&'a Machine<'a>>,
    room: usize,
    text: String,
}

/// A part to print, with its name if it is a field.
type Part<'a> = (Option<&'a str>, TypeId, &'a Value);

impl Printer<'_> {
    fn finish(mut self, ty: TypeId, value: &Value) -> String {
        self.value(ty, value);
        self.text
    }

    fn value(&mut self, ty: TypeId, value: &Value) {
        let text = &mut self.text;
        let _ = match (&self.program.types[ty], value) {
            (Type::Enum(def), &Value::Int(x)) => {
                let variant = def.variants.iter().find(|variant| variant.1 as u128 == x);
                text.write_str(variant.map_or("?", |(name, _)| name))
            }
            (Type::Int(int), &Value::Int(x)) if int.signed => write!(text, "{}", x as i128),
            (&Type::Ref(referent), _) => return deep(|| self.referent(referent, value)),
            (_, Value::Int(x)) => write!(text, "{x}"),
            (_, Value::Wide(x)) => match x.to_string() {
                all if all.len() <= self.room.max(4 * ENDS) => text.write_str(&all),
                all => {
                    let len = all.len();
                    write!(text, "{}…{} ({len} digits)", &all[..ENDS], &all[len - ENDS..])
                }
            },
            (_, Value::Bool(x)) => write!(text, "{x}"),
            (_, Value::Field(x)) => write!(text, "{x}"),
            _ => return deep(|| self.compound(ty, value)),
        };
    }

    fn referent(&mut self, ty: TypeId, reference: &Value) {
        let found = self.machine.and_then(|machine| {
            let Value::Ref(reference) = reference else { return None };
            let route = machine.target(reference)?;
            Some((machine.reach(&route)?, route.window))
        });
        match found {
            Some((list, Some((start, len)))) => {
                let items = &parts(list)[start as usize..][..len as usize];
                self.items(self.program.types.part(ty, 0), items)
            }
            Some((value, None)) => self.value(ty, value),
            None => self.text.push_str("&mut _"),
        }
    }

    fn compound(&mut self, ty: TypeId, value: &Value) {
        let (program, values) = (self.program, parts(value));
        if let Some((item, items)) = compound::items(program, ty, value) {
            return self.items(item, items);
        }
        let part = |name, at: u32| (name, program.types.part(ty, at), &values[at as usize]);
        match &program.types[ty] {
            Type::Struct(def) => {
                let fields = (0..).zip(&def.fields).map(|(at, field)| part(Some(&*field.0), at));
                let name = def.name.split_once('<').map_or(&*def.name, |(name, _)| name);
                self.record(name, fields.collect())
            }
            Type::Sum(def) => {
                let variant = &def.variants[integer(&values[0]) as usize];
                let fields = variant.fields.iter().map(|(name, at)| part(Some(name), *at));
                self.record(&variant.name, fields.collect())
            }
            _ => {
                let close = if values.len() == 1 { ",)" } else { ")" };
                self.list(("(", close), (0..values.len() as u32).map(|at| part(None, at)))
            }
        }
    }

    fn items(&mut self, ty: TypeId, items: &[Value]) {
        self.list(("[", "]"), items.iter().map(|item| (None, ty, item)))
    }

    fn record(&mut self, name: &str, fields: Vec<Part>) {
        self.text.push_str(name);
        match fields.first() {
            None => {}
            Some((Some("0"), ..)) => {
                self.list(("(", ")"), fields.into_iter().map(|(_, ty, value)| (None, ty, value)))
            }
            Some(_) => self.list((" { ", " }"), fields.into_iter()),
        }
    }

    fn list<'v>(
        &mut self,
        (open, close): (&str, &str),
        parts: impl ExactSizeIterator<Item = Part<'v>>,
    ) {
        let len = parts.len();
        self.text.push_str(open);
        for (at, (name, ty, value)) in parts.enumerate() {
            self.text.push_str(if at == 0 { "" } else { ", " });
            if self.text.len() > self.room {
                let _ = write!(self.text, "… {} more", len - at);
                break;
            }
            if let Some(name) = name {
                let _ = write!(self.text, "{name}: ");
            }
            self.value(ty, value);
        }
        self.text.push_str(close);
    }
}

/// What follows a value's name to make the name of its part: `[2]`, `.0` or `.balance`.
pub fn part_name(program: &Program, ty: TypeId, at: u32) -> String {
    match &program.types[ty] {
        Type::Array(..) | Type::Slice(_) => format!("[{at}]"),
        Type::Struct(def) if def.is_vector && at == 0 => String::new(),
        Type::Struct(def) => format!(".{}", def.fields[at as usize].0),
        Type::Sum(def) => {
            let variants = def.variants.iter().map(|it| (it.name.as_str(), it.fields.as_slice()));
            format!(".{}", crate::abi::part_name(def.is_option, variants, at as usize))
        }
        _ => format!(".{at}"),
    }
}

/// The same for a part of `value` that is in use: a vector's item, or a field of its variant.
pub(super) fn used_part_name(program: &Program, ty: TypeId, value: &Value, at: u32) -> String {
    match &program.types[ty] {
        Type::Struct(def) if def.is_vector => format!("[{at}]"),
        Type::Sum(def) => {
            let fields = &def.variants[integer(&parts(value)[0]) as usize].fields;
            fields
                .iter()
                .filter(|field| field.1 == at)
                .map(|field| format!(".{}", field.0))
                .collect()
        }
        _ => part_name(program, ty, at),
    }
}
