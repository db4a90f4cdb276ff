//! JSON and TOML as one tree, with every number exact and no key given twice.
//!
//! An error here gives a line and a column, and never quotes the text, which may be private.

use std::fmt::{self, Write};

use num_bigint::BigInt;
use num_traits::Num;
use rustc_hash::FxHashSet;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::path::Path;
use crate::error::{Code, Error, ErrorKind, Result};

const THOUSANDS: &str = "write a number without separators between its thousands";
const NO_BREAK_SPACE: &str = "there is a no-break space here; type a plain one";

/// Decodes a file that a person saved: UTF-8, or UTF-16 with a byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String> {
    crate::text::decode(bytes)
        .map_err(|why| Error::new(ErrorKind::Input, why).with_code(Code::NotText))
}

pub fn parse_json(text: &str) -> Result<Value> {
    parse_placed(text, |line, column| format!("line {line} column {column}"))
}

/// One line of a longer file, whose number the caller knows.
pub fn parse_json_line(text: &str) -> Result<Value> {
    parse_placed(text, |_, column| format!("column {column}"))
}

/// Words a line and a column.
type Place = fn(usize, usize) -> String;

fn parse_placed(text: &str, place: Place) -> Result<Value> {
    if text.trim().is_empty() {
        return Err(Error::new(ErrorKind::Input, "expected JSON, but it is empty"));
    }
    // A `Value` keeps the last of two equal keys, so a first pass looks for them.
    Unique(&Path::Root)
        .deserialize(&mut serde_json::Deserializer::from_str(text))
        .and_then(|()| serde_json::from_str(text))
        .map_err(|error| json_error(&error, text, place))
}

fn json_error(error: &serde_json::Error, text: &str, place: Place) -> Error {
    // serde_json gives its cause only together with its own words for the place.
    let (line, column, whole) = (error.line(), error.column(), error.to_string());
    let cause = whole.trim_end_matches(&format!(" at line {line} column {column}"));
    let cause = format!("{cause} at {}", place(line, column));
    if error.is_data() {
        return Error::new(ErrorKind::Input, cause);
    }
    let line = text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default().as_bytes();
    let (before, rest) = line.split_at(error.column().saturating_sub(1).min(line.len()));
    let last = |back: usize| before.len().checked_sub(back).map(|at| before[at]);
    let digits = before.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let help = match rest {
        [b'x' | b'X', ..] if last(1) == Some(b'0') => Some("put a hex number in quotes"),
        [b'0'..=b'9', ..] if last(digits + 1) == Some(b',') || last(1) == Some(b',') => {
            Some(THOUSANDS)
        }
        [b'0'..=b'9', ..] if last(1) == Some(b'0') => Some("leave out the leading zero"),
        [b'0'..=b'9' | b'_', ..] if last(1).is_some_and(|b| b == b' ' || b.is_ascii_digit()) => {
            Some("write a number without separators, and put a comma between values")
        }
        [b'/' | b'#', ..] => Some("JSON has no comments; a .toml input may have them"),
        [b'\'', ..] | [0xE2, 0x80, 0x98..=0x9D, ..] => Some("JSON needs plain double quotes"),
        [0xC2, 0xA0, ..] => Some(NO_BREAK_SPACE),
        [b'`', ..] => Some("remove the Markdown fence around it"),
        [b'N' | b'I', ..] => Some("every number must be a whole number"),
        [b'a', ..] if last(1) == Some(b'n') => Some("every number must be a whole number"),
        [b'T' | b'F', ..] => Some("write `true` and `false` in lower case"),
        _ => None,
    };
    let error = Error::new(ErrorKind::Input, format!("not valid JSON: {cause}"));
    help.into_iter().fold(error, Error::help)
}

/// Walks a value, and fails at the first repeated key.
struct Unique<'a>(&'a Path<'a>);

impl<'de> DeserializeSeed<'de> for Unique<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

macro_rules! accept {
    ($($method:ident($($ty:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $ty)?) -> Result<(), E> {
            Ok(())
        })*
    };
}

impl<'de> Visitor<'de> for Unique<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    accept!(visit_unit(), visit_bool(bool), visit_str(&str), visit_f64(f64));
    accept!(visit_u64(u64), visit_i64(i64), visit_u128(u128), visit_i128(i128));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        let mut index = 0;
        while items.next_element_seed(Unique(&Path::Item(self.0, index)))?.is_some() {
            index += 1;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        let mut seen = FxHashSet::default();
        while let Some(key) = entries.next_key::<String>()? {
            let path = Path::Key(self.0, &key);
            if seen.contains(&key) {
                return Err(de::Error::custom(format_args!("the key `{path}` is repeated")));
            }
            entries.next_value_seed(Unique(&path))?;
            seen.insert(key);
        }
        Ok(())
    }
}

/// Integers may be of any size, though TOML itself promises only 64 bits.
pub fn parse_toml(text: &str) -> Result<Value> {
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let cause = match (error.message(), text.get(span.clone())) {
            ("duplicate key", Some(key)) => format!("the key `{key}` is repeated"),
            (message, _) => format!("not valid TOML: {message}"),
        };
        toml_error(&cause, text, span.start)
    })?;
    from_toml(&DeValue::Table(table.into_inner()), 0).map_err(|at| {
        toml_error("expected a whole number, text or a bool, found another kind of value", text, at)
    })
}

fn toml_error(cause: &str, text: &str, at: usize) -> Error {
    let (before, after) = text.split_at_checked(at).unwrap_or(("", text));
    let line = 1 + before.matches('\n').count();
    let column = 1 + before.chars().rev().take_while(|&c| c != '\n').count();
    let error = Error::new(ErrorKind::Input, format!("{cause} at line {line} column {column}"));
    match (before.as_bytes().last(), after.as_bytes()) {
        (Some(b'0'..=b'9'), [b',', b'0'..=b'9', ..]) => error.help(THOUSANDS),
        _ if after.lines().next().is_some_and(|rest| rest.contains('\u{a0}')) => {
            error.help(NO_BREAK_SPACE)
        }
        _ => error,
    }
}

/// Fails with the offset of a value that no type takes: a date, `inf` or `nan`. The parser has
/// bounded the depth.
fn from_toml(value: &DeValue<'_>, at: usize) -> Result<Value, usize> {
    let number = |text: &str| text.trim_start_matches('+').parse().map(Value::Number).or(Err(at));
    let inner = |value: &Spanned<DeValue<'_>>| from_toml(value.get_ref(), value.span().start);
    match value {
        DeValue::String(text) => Ok(text.as_ref().into()),
        DeValue::Boolean(flag) => Ok((*flag).into()),
        DeValue::Integer(int) if int.radix() == 10 => number(int.as_str()),
        DeValue::Integer(int) => {
            number(&BigInt::from_str_radix(int.as_str(), int.radix()).or(Err(at))?.to_string())
        }
        DeValue::Float(float) => number(float.as_str()),
        DeValue::Datetime(_) => Err(at),
        DeValue::Array(items) => items.iter().map(inner).collect(),
        DeValue::Table(table) => table
            .iter()
            .map(|(key, value)| Ok((key.get_ref().to_string(), inner(value)?)))
            .collect(),
    }
}

/// JSON for people: whatever fits on a line stays on one.
pub fn pretty(value: &Value) -> String {
    let mut out = String::new();
    write_block(&mut out, value, 0);
    out
}

const WIDTH: usize = 100;
/// Below this, a value stays on one line. Indenting all of a stranger's proof could make it a
/// hundred times as long.
const DEEPEST: usize = 12;

fn write_block(out: &mut String, value: &Value, depth: usize) {
    let column = |out: &String| out.len() - out.rfind('\n').map_or(0, |at| at + 1);
    let new_line = |out: &mut String, depth: usize| {
        out.push('\n');
        out.extend(std::iter::repeat_n("  ", depth));
    };
    let mut line = String::new();
    let fits = write_line(&mut line, value, WIDTH.saturating_sub(column(out))).is_some();
    match value {
        _ if !fits && depth >= DEEPEST => out.push_str(&value.to_string()),
        Value::Array(items) if !fits && !items.is_empty() => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                let is_scalar = !item.is_array() && !item.is_object();
                if index > 0 && is_scalar && column(out) + item.to_string().len() + 2 <= WIDTH {
                    out.push(' ');
                } else {
                    new_line(out, depth + 1);
                }
                write_block(out, item, depth + 1);
            }
            new_line(out, depth);
            out.push(']');
        }
        Value::Object(entries) if !fits && !entries.is_empty() => {
            out.push('{');
            for (index, (key, item)) in entries.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                new_line(out, depth + 1);
                let _ = write!(out, "{}: ", Value::from(key.as_str()));
                write_block(out, item, depth + 1);
            }
            new_line(out, depth);
            out.push('}');
        }
        _ if fits => out.push_str(&line),
        _ => out.push_str(&value.to_string()),
    }
}

/// Gives up once `out` is longer than `room`.
fn write_line(out: &mut String, value: &Value, room: usize) -> Option<()> {
    match value {
        Value::Array(items) => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                out.push_str(if index == 0 { "" } else { ", " });
                write_line(out, item, room)?;
            }
            out.push(']');
        }
        Value::Object(entries) if !entries.is_empty() => {
            for (index, (key, item)) in entries.iter().enumerate() {
                out.push_str(if index == 0 { "{ " } else { ", " });
                write!(out, "{}: ", Value::from(key.as_str())).ok()?;
                write_line(out, item, room)?;
            }
            out.push_str(" }");
        }
        _ => write!(out, "{value}").ok()?,
    }
    (out.len() <= room).then_some(())
}

/// Any serde value as the same tree. Integers of 128 bits stay exact.
pub fn to_value(value: &(impl serde::Serialize + ?Sized)) -> Result<Value> {
    serde_json::to_value(value).map_err(|error| Error::new(ErrorKind::Input, error))
}
