//! From a JSON value to signals.
//!
//! Nothing is reduced, rounded or padded: a value fits its type exactly, or is refused with its
//! path. No message quotes a private value.

use num_bigint::BigUint;
use serde_json::{Map, Value};
use zeroize::Zeroizing;

use super::path::{Path, listed, nearest};
use super::{Int, Interface, Type};
use crate::error::{Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

impl Interface {
    /// The signals of all the parameters, from an object keyed by their names.
    pub fn read_inputs(&self, input: &Value, curve: Curve) -> Result<Zeroizing<Vec<Fe>>> {
        let names: Vec<&str> = self.parameters.iter().map(|each| each.name.as_str()).collect();
        let empty = Map::new();
        let entries = match input {
            Value::Object(entries) => entries,
            Value::Null if names.is_empty() => &empty,
            _ => {
                let (names, found) = (listed(&names, "and"), describe(input));
                let message = format!("expected an object with the keys {names}, found {found}");
                return Err(Error::new(ErrorKind::Input, message));
            }
        };
        let types = self.parameters.iter().map(|each| (each.name.as_str(), &each.ty));
        check_keys(entries, types, &Path::Root, false)?;
        // Growing would leave copies unwiped. The input bounds the size, as a type need not.
        let mut signals = Zeroizing::new(Vec::with_capacity(most_signals(input)));
        for parameter in &self.parameters {
            let mut found = |_: &Path, _: &Type, signal: Option<Fe>| signals.extend(signal);
            Reader { curve, quote: parameter.public, partial: false, found: &mut found }.read(
                &entries[&parameter.name],
                &parameter.ty,
                &Path::Key(&Path::Root, &parameter.name),
            )?;
        }
        Ok(signals)
    }
}

fn most_signals(value: &Value) -> usize {
    match value {
        Value::Array(items) => items.iter().map(most_signals).sum(),
        Value::Object(entries) => entries.values().map(most_signals).sum(),
        Value::String(text) if text.bytes().all(|byte| byte.is_ascii_digit()) => 1,
        Value::String(text) => text.len(),
        _ => 1,
    }
}

pub(super) struct Reader<'a> {
    pub curve: Curve,
    /// Whether messages may show the value.
    pub quote: bool,
    /// Whether a struct may leave fields out.
    pub partial: bool,
    /// Called with each scalar in order, and with `None` for each field left out.
    pub found: &'a mut dyn FnMut(&Path, &Type, Option<Fe>),
}

impl Reader<'_> {
    pub fn read(&mut self, value: &Value, ty: &Type, path: &Path) -> Result<()> {
        match (ty, value) {
            (Type::Array(item, length), Value::String(text)) if **item == BYTE => {
                let bytes = bytes(text, *length as usize).map_err(|cause| refuse(path, cause))?;
                for (index, &byte) in bytes.iter().enumerate() {
                    (self.found)(&Path::Item(path, index), item, Some(u64::from(byte).into()));
                }
                Ok(())
            }
            (Type::Array(item, length), Value::Array(items)) => {
                self.items(items, std::iter::repeat_n(&**item, *length as usize), ty, path)
            }
            (Type::Tuple(types), Value::Array(items)) => self.items(items, types.iter(), ty, path),
            (Type::Struct { fields, .. }, Value::Object(entries)) => {
                let fields = fields.iter().map(|(name, ty)| (name.as_str(), ty));
                self.fields(entries, fields, path)
            }
            // How serde writes a tuple struct, `()` and a struct with no fields.
            (Type::Struct { fields, .. }, Value::Array(items))
                if fields.first().is_some_and(|(name, _)| name == "0") =>
            {
                self.items(items, fields.iter().map(|(_, ty)| ty), ty, path)
            }
            (Type::Tuple(types), Value::Null) if types.is_empty() => Ok(()),
            (Type::Struct { fields, .. }, Value::Null) if fields.is_empty() => Ok(()),
            _ => {
                let signal = self.scalar(value, ty, path)?;
                (self.found)(path, ty, Some(signal));
                Ok(())
            }
        }
    }

    pub fn fields<'t>(
        &mut self,
        entries: &Map<String, Value>,
        fields: impl Iterator<Item = (&'t str, &'t Type)> + Clone,
        path: &Path,
    ) -> Result<()> {
        check_keys(entries, fields.clone(), path, self.partial)?;
        for (name, ty) in fields {
            match entries.get(name) {
                Some(value) => self.read(value, ty, &Path::Key(path, name))?,
                None => (self.found)(&Path::Key(path, name), ty, None),
            }
        }
        Ok(())
    }

    fn items<'t>(
        &mut self,
        items: &[Value],
        types: impl ExactSizeIterator<Item = &'t Type>,
        whole: &Type,
        path: &Path,
    ) -> Result<()> {
        if items.len() != types.len() {
            let cause = format!("expected {}, found {}", expected(whole), items.len());
            return Err(refuse(path, cause));
        }
        let mut pairs = items.iter().zip(types).enumerate();
        pairs.try_for_each(|(index, (item, ty))| self.read(item, ty, &Path::Item(path, index)))
    }

    fn scalar(&self, value: &Value, ty: &Type, path: &Path) -> Result<Fe> {
        let wrong = |found: &str| {
            let text = if self.quote { shown(value) } else { None };
            let found = text.map_or(found.to_owned(), |text| format!("{found}: {text}"));
            refuse(path, format!("expected {}, found {found}", expected(ty)))
        };
        let text = match (ty, value) {
            (Type::Bool, Value::Bool(flag)) => return Ok((*flag).into()),
            (Type::Enum { variants, .. }, Value::String(text)) => {
                return match variants.iter().find(|(name, _)| name == text.trim()) {
                    Some(&(_, discriminant)) => Ok(self.curve.from_i128(discriminant)),
                    None => Err(nearest(text, variants.iter().map(|(name, _)| name.as_str()))
                        .filter(|_| self.quote)
                        .map(|name| format!("did you mean `{name}`?"))
                        .into_iter()
                        .fold(wrong("another name"), Error::help)),
                };
            }
            (Type::Field | Type::Bool | Type::Int(_), Value::Number(number)) => number.as_str(),
            (Type::Field | Type::Bool | Type::Int(_), Value::String(text)) => text,
            _ => return Err(wrong(describe(value))),
        };
        let (negative, size) = integer(text).map_err(|flaw| match (flaw, ty) {
            (Flaw::Text, Type::Bool) => {
                wrong("text").help("write `true` or `false` without quotes")
            }
            (flaw, _) => flaw.help().into_iter().fold(wrong(flaw.describe()), Error::help),
        })?;
        let fits = match ty {
            Type::Bool => !negative && size <= Fe::ONE,
            Type::Int(int) if negative => size <= Fe::from(int.min().unsigned_abs()),
            Type::Int(int) => size <= Fe::from(int.max()),
            _ => self.curve.contains(size),
        };
        match fits {
            true if negative => Ok(self.curve.neg(size)),
            true => Ok(size),
            false if *ty == Type::Field => Err(wrong(Flaw::Huge.describe()).note(format!(
                "on {}, p is {}",
                self.curve,
                self.curve.modulus()
            ))),
            false => Err(wrong(Flaw::Huge.describe())),
        }
    }
}

const BYTE: Type = Type::Int(Int::unsigned(8));

fn refuse(path: &Path, cause: String) -> Error {
    Error::new(ErrorKind::Input, format!("`{path}`: {cause}"))
}

/// An unknown key is reported before a missing one, since it is usually the same key misspelt.
fn check_keys<'t>(
    entries: &Map<String, Value>,
    fields: impl Iterator<Item = (&'t str, &'t Type)> + Clone,
    path: &Path,
    partial: bool,
) -> Result<()> {
    let missing: Vec<_> = fields.clone().filter(|(name, _)| !entries.contains_key(*name)).collect();
    let names = || fields.clone().map(|(name, _)| name);
    if entries.len() + missing.len() > names().count()
        && let Some(key) = entries.keys().find(|key| !names().any(|name| name == *key))
    {
        let error = Error::new(ErrorKind::Input, format!("unknown key `{}`", Path::Key(path, key)));
        let guess = nearest(key, missing.iter().map(|&(name, _)| name));
        return Err(match (guess.or_else(|| nearest(key, names())), names().count()) {
            (Some(name), _) => error.and(format!("did you mean `{name}`?")),
            (None, 0) => error.and("none is expected"),
            (None, _) => error.and(format!("expected {}", listed(names(), "or"))),
        });
    }
    let message = match missing[..] {
        [] => return Ok(()),
        _ if partial => return Ok(()),
        [(name, ty)] => {
            format!("`{}` is missing: expected {}", Path::Key(path, name), expected(ty))
        }
        _ => {
            let paths = missing.iter().map(|(name, _)| Path::Key(path, name));
            format!("{} are missing", listed(paths, "and"))
        }
    };
    Err(Error::new(ErrorKind::Input, message))
}

fn expected(ty: &Type) -> String {
    let items = |count: usize| format!("{count} item{}", if count == 1 { "" } else { "s" });
    match ty {
        Type::Field => "a field (an integer of size below p)".to_owned(),
        Type::Bool => "a bool (true, false, 0 or 1)".to_owned(),
        Type::Int(int) => {
            let article = if int.signed { "an" } else { "a" };
            format!("{article} {int} (an integer from {} to {})", int.min(), int.max())
        }
        Type::Array(_, length) => format!("{ty} (an array of {})", items(*length as usize)),
        Type::Tuple(types) => format!("{ty} (an array of {})", items(types.len())),
        Type::Struct { name, fields } => {
            let keys = listed(fields.iter().map(|(name, _)| name), "and");
            format!("{name} (an object with the keys {keys})")
        }
        Type::Enum { name, variants } => {
            format!("{name} (the name {})", listed(variants.iter().map(|(name, _)| name), "or"))
        }
    }
}

pub(super) fn describe(value: &Value) -> &'static str {
    match value {
        Value::Null => "null",
        Value::Bool(_) => "a bool",
        Value::Number(_) => "a number",
        Value::String(_) => "text",
        Value::Array(_) => "an array",
        Value::Object(_) => "an object",
    }
}

/// A scalar, if it is short enough to quote.
fn shown(value: &Value) -> Option<String> {
    let is_scalar = matches!(value, Value::Bool(_) | Value::Number(_) | Value::String(_));
    is_scalar.then(|| value.to_string()).filter(|text| text.len() <= 90)
}

/// Why text is not an integer.
#[derive(Clone, Copy)]
enum Flaw {
    Empty,
    Fraction,
    Exponent,
    Separators,
    BareHex,
    Huge,
    Text,
}

impl Flaw {
    fn describe(self) -> &'static str {
        match self {
            Flaw::Empty => "empty text",
            Flaw::Fraction => "a number with a decimal point",
            Flaw::Exponent => "a number with an exponent",
            Flaw::Separators => "a number with separators",
            Flaw::Huge => "a number out of range",
            Flaw::BareHex | Flaw::Text => "text that is not a number",
        }
    }

    fn help(self) -> Option<&'static str> {
        match self {
            Flaw::Fraction => Some("write a whole number, with no point: nothing is rounded"),
            Flaw::Exponent => {
                Some("write every digit, in quotes: whatever wrote the exponent may have rounded")
            }
            Flaw::Separators => Some("write only the digits: 1,000 is not a thousand everywhere"),
            Flaw::BareHex => Some("a hex number begins with 0x"),
            Flaw::Empty | Flaw::Huge | Flaw::Text => None,
        }
    }
}

/// Whether the number is below zero, and its size.
fn integer(text: &str) -> Result<(bool, Fe), Flaw> {
    let text = text.trim();
    let (negative, size) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(size) => (true, size),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let (radix, digits) = strip_hex(size).map_or((10, size), |digits| (16, digits));
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        let only = |others: &str| {
            digits.contains(|c: char| c.is_ascii_digit())
                && digits.chars().all(|c| c.is_ascii_digit() || others.contains(c))
        };
        return Err(match () {
            () if text.is_empty() => Flaw::Empty,
            () if radix == 16 => Flaw::Text,
            () if only(".") && digits.matches('.').count() == 1 => Flaw::Fraction,
            () if only(".,_' \u{a0}\u{202f}\u{2019}") => Flaw::Separators,
            () if only(".eE+-") && digits.matches(['e', 'E']).count() == 1 => Flaw::Exponent,
            () if !digits.is_empty() && digits.chars().all(|c| c.is_ascii_hexdigit()) => {
                Flaw::BareHex
            }
            () => Flaw::Text,
        });
    }
    let size = match u128::from_str_radix(digits, radix) {
        Ok(small) => Fe::from(small),
        // 2^256 has 78 digits, and parsing is quadratic.
        Err(_) => Some(digits.trim_start_matches('0'))
            .filter(|digits| digits.len() <= 78)
            .and_then(|digits| BigUint::parse_bytes(digits.as_bytes(), radix))
            .and_then(|size| Fe::from_biguint(&size))
            .ok_or(Flaw::Huge)?,
    };
    Ok((negative && !size.is_zero(), size))
}

fn strip_hex(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

fn bytes(text: &str, length: usize) -> Result<Zeroizing<Vec<u8>>, String> {
    let digits = strip_hex(text.trim())
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
        .filter(|digits| !digits.is_empty() || length == 0);
    let found = match digits {
        Some(digits) if digits.len() as u64 == 2 * length as u64 => {
            return Ok(Zeroizing::new(hex::decode(digits).expect("the digits were checked")));
        }
        // Even if it has `length` characters, this is a digest cut short, not a message.
        Some(digits) => format!("{} hex digits", digits.len()),
        None if text.len() == length => return Ok(Zeroizing::new(text.as_bytes().to_vec())),
        None => format!("text of {} bytes", text.len()),
    };
    Err(format!(
        "expected [u8; {length}] (0x and {} hex digits, text of exactly {length} bytes, or an \
         array), found {found}",
        2 * length as u64
    ))
}
