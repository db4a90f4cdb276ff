//! JSON and TOML as one tree, with every number exact and no key given twice.
//!
//! An error here gives a line and a column, and never quotes the text, which may be private.

use std::cell::Cell;
use std::collections::HashSet;
use std::fmt::{self, Write};

use num_bigint::BigInt;
use num_traits::Num;
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::path::{Path, clipped};
use crate::error::{Code, Error, ErrorKind, Result};

/// JSON stays text until it is read by a type, so this is also about the memory that it takes.
const MOST_JSON_MIB: usize = 1024;
/// The TOML parser takes up to 80 times the size of its text.
const MOST_TOML_MIB: usize = 8;
/// It also takes over a kilobyte for each table, however small.
const MOST_TOML_TABLES: usize = 1 << 18;
/// In one tree, where each takes up to 200 bytes. A key counts as a value.
const MOST_VALUES: usize = 1 << 22;
/// An array or an object counts as this many values, since it starts with room for them.
const CONTAINER: usize = 4;

const THOUSANDS: &str = "write a number without separators between its thousands";
const NO_BREAK_SPACE: &str = "there is a no-break space here; type a plain one";

/// Decodes a file that a person saved: UTF-8, or UTF-16 with a byte-order mark.
pub fn decode(bytes: &[u8]) -> Result<String> {
    crate::text::decode(bytes)
        .map_err(|why| Error::new(ErrorKind::Input, why).with_code(Code::NotText))
}

/// A tree, for a file that has no type. Values that have one are read from a
/// [`Document`](super::Document), which may be far larger.
pub fn parse_json(text: &str) -> Result<Value> {
    parse_tree(text, Extent::File)
}

pub fn parse_json_line(text: &str) -> Result<Value> {
    parse_tree(text, Extent::Line)
}

/// How much of a file a text is.
#[derive(Clone, Copy)]
pub(super) enum Extent {
    File,
    /// One line, whose number the caller knows.
    Line,
}

fn parse_tree(text: &str, extent: Extent) -> Result<Value> {
    // A `Value` keeps the last of two equal keys, and may not fit in memory, so a scan goes first.
    let values = Cell::new(0);
    let scanned = scan(text, extent, Some(&values));
    if values.get() > MOST_VALUES {
        let message = format!("the JSON holds more than {MOST_VALUES} values, which is the limit");
        return Err(Error::new(ErrorKind::Input, message).with_code(Code::FileTooLarge));
    }
    scanned?;
    serde_json::from_str(text).map_err(|error| json_error(&error, text, extent))
}

/// Checks the syntax alone, in constant memory.
pub(super) fn check_json(text: &str, extent: Extent) -> Result<()> {
    scan(text, extent, None)
}

fn scan(text: &str, extent: Extent, values: Option<&Cell<usize>>) -> Result<()> {
    if text.trim().is_empty() {
        return Err(Error::new(ErrorKind::Input, "expected JSON, but it is empty"));
    }
    check_size(text, "JSON", MOST_JSON_MIB)?;
    let mut reader = serde_json::Deserializer::from_str(text);
    let scanned = Scan { path: &Path::Root, values }.deserialize(&mut reader);
    scanned.and_then(|()| reader.end()).map_err(|error| json_error(&error, text, extent))
}

fn check_size(text: &str, language: &str, most_mib: usize) -> Result<()> {
    if text.len() <= most_mib << 20 {
        return Ok(());
    }
    let message = format!("the {language} is over {most_mib} MiB, which is the limit");
    Err(Error::new(ErrorKind::Input, message).with_code(Code::FileTooLarge))
}

fn json_error(error: &serde_json::Error, text: &str, extent: Extent) -> Error {
    // serde_json gives its cause only together with its own words for the place.
    let (line, column, whole) = (error.line(), error.column(), error.to_string());
    let cause = whole.trim_end_matches(&format!(" at line {line} column {column}"));
    let refusal = |lead: &str| match extent {
        Extent::File => {
            Error::new(ErrorKind::Input, format!("{lead}{whole}")).with_input_line(line)
        }
        Extent::Line => Error::new(ErrorKind::Input, format!("{lead}{cause} at column {column}")),
    };
    if error.is_data() {
        return refusal("");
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
    help.into_iter().fold(refusal("not valid JSON: "), Error::help)
}

/// Walks a value, and keeps none of it.
#[derive(Clone, Copy)]
struct Scan<'a> {
    path: &'a Path<'a>,
    /// If a tree is to be built: its size so far. The walk then stops at the limit, or at the first
    /// repeated key.
    values: Option<&'a Cell<usize>>,
}

impl Scan<'_> {
    fn count<E: de::Error>(self, more: usize) -> Result<(), E> {
        let Some(values) = self.values else { return Ok(()) };
        values.set(values.get() + more);
        if values.get() > MOST_VALUES { Err(E::custom("too many values")) } else { Ok(()) }
    }
}

impl<'de> DeserializeSeed<'de> for Scan<'_> {
    type Value = ();

    fn deserialize<D: de::Deserializer<'de>>(self, reader: D) -> Result<(), D::Error> {
        reader.deserialize_any(self)
    }
}

macro_rules! accept {
    ($($method:ident($($ty:ty)?)),*) => {
        $(fn $method<E: de::Error>(self $(, _: $ty)?) -> Result<(), E> {
            self.count(1)
        })*
    };
}

impl<'de> Visitor<'de> for Scan<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    accept!(visit_unit(), visit_bool(bool), visit_str(&str), visit_f64(f64));
    accept!(visit_u64(u64), visit_i64(i64), visit_u128(u128), visit_i128(i128));

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<(), A::Error> {
        self.count(CONTAINER)?;
        let mut index = 0;
        while items
            .next_element_seed(Scan { path: &Path::Item(self.path, index), ..self })?
            .is_some()
        {
            index += 1;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<(), A::Error> {
        self.count(CONTAINER)?;
        let mut seen = HashSet::new();
        while let Some(key) = entries.next_key::<String>()? {
            let path = Path::Key(self.path, &key);
            if seen.contains(&key) {
                return Err(de::Error::custom(format_args!("the key `{path}` is repeated")));
            }
            self.count(1)?;
            entries.next_value_seed(Scan { path: &path, ..self })?;
            seen.extend(self.values.map(|_| key));
        }
        Ok(())
    }
}

/// Integers may be of any size, though TOML itself promises only 64 bits.
pub fn parse_toml(text: &str) -> Result<Value> {
    check_size(text, "TOML", MOST_TOML_MIB)
        .and_then(|()| check_tables(text))
        .map_err(|error| error.help("write it as JSON"))?;
    let table = DeTable::parse(text).map_err(|error| {
        let span = error.span().unwrap_or_default();
        let cause = match (error.message(), text.get(span.clone())) {
            ("duplicate key", Some(key)) => format!("the key `{}` is repeated", clipped(key)),
            (message, _) => format!("not valid TOML: {message}"),
        };
        toml_error(&cause, text, span.start)
    })?;
    from_toml(&DeValue::Table(table.into_inner()), 0).map_err(|at| {
        toml_error("expected a whole number, text or a bool, found another kind of value", text, at)
    })
}

/// Counts all that could open a table, even in a comment or a string, since it cannot yet parse.
fn check_tables(text: &str) -> Result<()> {
    let headers = text.lines().filter(|line| line.trim_start().starts_with('[')).count();
    if headers + text.matches(['{', '.']).count() <= MOST_TOML_TABLES {
        return Ok(());
    }
    let message = format!("the TOML may hold over {MOST_TOML_TABLES} tables, which is the limit");
    Err(Error::new(ErrorKind::Input, message).with_code(Code::FileTooLarge))
}

fn toml_error(cause: &str, text: &str, at: usize) -> Error {
    let (before, after) = text.split_at_checked(at).unwrap_or(("", text));
    let line = 1 + before.matches('\n').count();
    let column = 1 + before.chars().rev().take_while(|&c| c != '\n').count();
    let error = Error::new(ErrorKind::Input, format!("{cause} at line {line} column {column}"));
    let error = error.with_input_line(line);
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
        // Converting takes quadratic time, and no type holds a number with so many digits.
        DeValue::Integer(int) if int.as_str().trim_start_matches('0').len() > 1 << 14 => Err(at),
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
