//! From a host's value to signals: the one reader, for files, Rust, Python and JavaScript.
//!
//! Nothing is reduced, rounded or padded: a value fits its type exactly, or is refused with its
//! path. No message quotes a private value. The walk follows the type, so it ends whatever the value.

use std::fmt::Display;

use rustc_hash::FxHashMap;
use serde_json::Value;
use zeroize::Zeroizing;

use super::host::{Entries, HostValue, Items, Part, Shape, View};
use super::path::{Path, listed, nearest};
use super::spelling::{Flaw, bytes, integer};
use super::{Int, Interface, Type};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

const BYTE: Type = Type::Int(Int::unsigned(8));

/// The name and the type of a parameter, or of a struct's field.
pub(super) type Field<'t> = (&'t str, &'t Type);

impl Interface {
    /// The signals of all the parameters, from a record keyed by their names.
    pub fn read_inputs(&self, input: &dyn HostValue, curve: Curve) -> Result<Zeroizing<Vec<Fe>>> {
        self.read_all(input, curve, true)
    }

    /// The same, where an integer or a `bool` may be any element of the field. It is what a prover
    /// who ignores the types would start from, and is only for showing why that fails.
    pub fn read_unbounded(
        &self,
        input: &dyn HostValue,
        curve: Curve,
    ) -> Result<Zeroizing<Vec<Fe>>> {
        self.read_all(input, curve, false)
    }

    fn read_all(
        &self,
        input: &dyn HostValue,
        curve: Curve,
        bounded: bool,
    ) -> Result<Zeroizing<Vec<Fe>>> {
        let fields: Vec<Field> =
            self.parameters.iter().map(|each| (each.name.as_str(), &each.ty)).collect();
        let mut signals = Zeroizing::new(Vec::new());
        let values = match view(input, Shape::Record, &Path::Root)? {
            View::Record(entries) => by_field(entries, &fields, &Path::Root)?,
            View::Null if fields.is_empty() => Vec::new(),
            other => {
                let (names, found) = (listed(names(&fields), "and"), other.describe());
                let cause = format!("expected an object with the keys {names}, found {found}");
                return Err(wrong_at(&Path::Root, cause));
            }
        };
        refuse_missing(&left_out(&fields, &values), &Path::Root)?;
        for (parameter, value) in self.parameters.iter().zip(values.iter().flatten()) {
            let mut found = |_: &Path, _: &Type, signal: Option<Fe>| {
                make_room(&mut signals);
                signals.extend(signal);
            };
            let mut reader = Reader {
                curve,
                quote: parameter.public,
                partial: false,
                bounded,
                found: &mut found,
            };
            reader.read(&**value, &parameter.ty, &Path::Key(&Path::Root, &parameter.name))?;
        }
        Ok(signals)
    }

    /// The same inputs as JSON, which can pass to another thread or process.
    pub fn inputs_to_json(&self, input: &dyn HostValue, curve: Curve) -> Result<Value> {
        let signals = self.read_inputs(input, curve)?;
        let mut signals = signals.iter().copied();
        let mut write = |ty: &Type| ty.write(&mut signals, curve).expect("read by this type");
        Ok(self.parameters.iter().map(|each| (each.name.as_str(), write(&each.ty))).collect())
    }
}

/// A `Vec` that grew by itself would leave copies unwiped. Nor can the type give the size at the
/// start, since it may be vast while the input is not.
fn make_room(signals: &mut Zeroizing<Vec<Fe>>) {
    if signals.len() == signals.capacity() {
        let mut larger = Vec::with_capacity((2 * signals.len()).max(16));
        larger.extend_from_slice(signals);
        *signals = Zeroizing::new(larger);
    }
}

pub(super) struct Reader<'a> {
    pub curve: Curve,
    /// Whether messages may show the value.
    pub quote: bool,
    /// Whether a struct may leave fields out.
    pub partial: bool,
    /// Whether an integer or a `bool` is held to its range.
    pub bounded: bool,
    /// Called with each scalar in order, and with `None` for each field left out.
    pub found: &'a mut dyn FnMut(&Path, &Type, Option<Fe>),
}

impl Reader<'_> {
    fn read(&mut self, value: &dyn HostValue, ty: &Type, path: &Path) -> Result<()> {
        match (ty, view(value, shape(ty), path)?) {
            (Type::Array(item, length), View::Text(text)) if **item == BYTE => {
                let bytes = bytes(&text, *length as usize).map_err(|why| wrong_at(path, why))?;
                for (index, &byte) in bytes.iter().enumerate() {
                    (self.found)(&Path::Item(path, index), item, Some(u64::from(byte).into()));
                }
                Ok(())
            }
            (Type::Array(item, length), View::List(count, items)) => {
                let types = std::iter::repeat_n(&**item, *length as usize);
                self.items(count, items, types, ty, path)
            }
            (Type::Tuple(types), View::List(count, items)) => {
                self.items(count, items, types.iter(), ty, path)
            }
            (Type::Struct { fields, .. }, View::Record(entries)) => {
                let fields: Vec<Field> = fields.iter().map(|(name, ty)| (&**name, ty)).collect();
                self.fields(value, entries, &fields, path)
            }
            // How serde writes a tuple struct, `()` and a struct with no fields.
            (Type::Struct { fields, .. }, View::List(count, items))
                if fields.first().is_some_and(|(name, _)| name == "0") =>
            {
                self.items(count, items, fields.iter().map(|(_, ty)| ty), ty, path)
            }
            (Type::Tuple(types), View::Null) if types.is_empty() => Ok(()),
            (Type::Struct { fields, .. }, View::Null) if fields.is_empty() => Ok(()),
            (_, view) => {
                let signal = self.scalar(&view, ty, path)?;
                (self.found)(path, ty, Some(signal));
                Ok(())
            }
        }
    }

    /// Reads the outermost record, which has no type of its own.
    pub fn record(&mut self, value: &dyn HostValue, fields: &[Field]) -> Result<()> {
        match view(value, Shape::Record, &Path::Root)? {
            View::Record(entries) => self.fields(value, entries, fields, &Path::Root),
            other => Err(wrong_at(
                &Path::Root,
                format!("expected an object, found {}", other.describe()),
            )),
        }
    }

    fn fields(
        &mut self,
        record: &dyn HostValue,
        entries: Entries,
        fields: &[Field],
        path: &Path,
    ) -> Result<()> {
        let values = by_field(entries, fields, path)?;
        let missing = left_out(fields, &values);
        if self.partial && !missing.is_empty() {
            let names: Vec<&str> = names(&missing).collect();
            let confirmed = record.confirm_left_out(&names, fields.len() - missing.len());
            confirmed.map_err(|error| placed(error, path))?;
        } else {
            refuse_missing(&missing, path)?;
        }
        for (&(name, ty), value) in fields.iter().zip(values) {
            match value {
                Some(value) => self.read(&*value, ty, &Path::Key(path, name))?,
                None => (self.found)(&Path::Key(path, name), ty, None),
            }
        }
        Ok(())
    }

    fn items<'t>(
        &mut self,
        count: usize,
        mut items: Items,
        types: impl ExactSizeIterator<Item = &'t Type>,
        whole: &Type,
        path: &Path,
    ) -> Result<()> {
        let miscounted =
            |count| wrong_at(path, format!("expected {}, found {count}", expected(whole)));
        if count != types.len() {
            return Err(miscounted(count));
        }
        for (index, ty) in types.enumerate() {
            // A host's list may give fewer items than it claims.
            let item = items.next().ok_or_else(|| miscounted(index))?;
            let path = Path::Item(path, index);
            self.read(&*item.map_err(|error| placed(error, &path))?, ty, &path)?;
        }
        Ok(())
    }

    fn scalar(&self, view: &View, ty: &Type, path: &Path) -> Result<Fe> {
        let wrong = |found: &str| {
            let text = if self.quote { view.quoted() } else { None };
            let found = text.map_or(found.to_owned(), |text| format!("{found}: {text}"));
            wrong_at(path, format!("expected {}, found {found}", expected(ty)))
        };
        let text = match (ty, view) {
            (Type::Bool, View::Bool(flag)) => return Ok((*flag).into()),
            (Type::Enum { variants, .. }, View::Text(text)) => {
                return match variants.iter().find(|(name, _)| name == text.trim()) {
                    Some(&(_, discriminant)) => Ok(self.curve.from_i128(discriminant)),
                    None => Err(nearest(text, variants.iter().map(|(name, _)| name.as_str()))
                        .filter(|_| self.quote)
                        .map(|name| format!("did you mean `{name}`?"))
                        .into_iter()
                        .fold(wrong("another name"), Error::help)),
                };
            }
            (Type::Field | Type::Bool | Type::Int(_), View::Number(text) | View::Text(text)) => {
                text
            }
            _ => return Err(wrong(view.describe())),
        };
        let (negative, size) = integer(text).map_err(|flaw| match (flaw, ty) {
            (Flaw::Text, Type::Bool) => {
                wrong("text").help("write `true` or `false` without quotes")
            }
            (flaw, _) => flaw.help().into_iter().fold(wrong(flaw.describe()), Error::help),
        })?;
        let fits = match ty {
            _ if !self.bounded => self.curve.contains(size),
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

fn shape(ty: &Type) -> Shape {
    match ty {
        Type::Field | Type::Bool | Type::Int(_) => Shape::Scalar,
        Type::Enum { .. } => Shape::Name,
        Type::Array(item, _) if **item == BYTE => Shape::Bytes,
        Type::Array(..) | Type::Tuple(_) => Shape::List,
        Type::Struct { .. } => Shape::Record,
    }
}

fn view<'a>(value: &'a dyn HostValue, wanted: Shape, path: &Path) -> Result<View<'a>> {
    value.view(wanted).map_err(|error| placed(error, path))
}

fn placed(error: Error, path: &Path) -> Error {
    let error = error.with_code(Code::WrongInput);
    match path {
        Path::Root => error,
        _ => error.at(format_args!("`{path}`")).with_input_path(path),
    }
}

fn wrong_at(path: &Path, cause: impl Display) -> Error {
    placed(Error::new(ErrorKind::Input, cause), path)
}

fn key_error(code: Code, key: &Path, message: String) -> Error {
    Error::new(ErrorKind::Input, message).with_code(code).with_input_path(key)
}

fn names<'t>(fields: &[Field<'t>]) -> impl Iterator<Item = &'t str> {
    fields.iter().map(|&(name, _)| name)
}

fn left_out<'t>(fields: &[Field<'t>], values: &[Option<Part>]) -> Vec<Field<'t>> {
    let pairs = fields.iter().zip(values);
    pairs.filter(|(_, value)| value.is_none()).map(|(&field, _)| field).collect()
}

/// The value of each field, if the record has one.
///
/// An unknown key is reported before a missing one, since it is usually the same key misspelt.
fn by_field<'a>(
    entries: Entries<'a>,
    fields: &[Field],
    path: &Path,
) -> Result<Vec<Option<Part<'a>>>> {
    let places: FxHashMap<&str, usize> = names(fields).zip(0..).collect();
    let mut values: Vec<Option<Part>> = fields.iter().map(|_| None).collect();
    let mut unknown = None;
    // One entry too many is sure to be unknown or repeated, so the rest are never looked at.
    for entry in entries.take(fields.len() + 1) {
        let (key, value) = entry.map_err(|error| placed(error, path))?;
        let Some(&place) = places.get(&*key) else {
            unknown.get_or_insert(key);
            continue;
        };
        if values[place].replace(value).is_some() {
            let key = Path::Key(path, &key);
            return Err(key_error(Code::WrongInput, &key, format!("the key `{key}` is repeated")));
        }
    }
    let Some(name) = unknown else { return Ok(values) };
    let key = Path::Key(path, &name);
    let error = key_error(Code::UnknownInput, &key, format!("unknown key `{key}`"));
    let guess = nearest(&name, names(&left_out(fields, &values)));
    Err(match guess.or_else(|| nearest(&name, names(fields))) {
        Some(name) => error.and(format!("did you mean `{name}`?")),
        None if fields.is_empty() => error.and("none is expected"),
        None => error.and(format!("expected {}", listed(names(fields), "or"))),
    })
}

fn refuse_missing(missing: &[Field], path: &Path) -> Result<()> {
    let Some(&(name, ty)) = missing.first() else { return Ok(()) };
    let first = Path::Key(path, name);
    let message = match missing.len() {
        1 => format!("`{first}` is missing: expected {}", expected(ty)),
        _ => {
            let paths = names(missing).map(|name| Path::Key(path, name));
            format!("{} are missing", listed(paths, "and"))
        }
    };
    Err(key_error(Code::MissingInput, &first, message))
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
