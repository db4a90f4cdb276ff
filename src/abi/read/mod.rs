//! From a host's value to signals: the one reader, for files, Rust, Python and JavaScript.
//!
//! Nothing is reduced, rounded or cut short: a value fits its type exactly, or is refused with its
//! path. No message quotes a private value. The walk follows the type, so it ends whatever the value.

mod varying;

use std::fmt::Display;

use rustc_hash::FxHashMap;
use serde_json::Value;
use zeroize::Zeroizing;

use super::expected::expected;
use super::host::{Entries, HostValue, Items, Part, Shape, View};
use super::path::{Path, listed, nearest};
use super::spelling::{Flaw, bytes, integer, unsigned};
use super::{Interface, Type};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

/// The name and the type of a parameter, or of a struct's field.
pub(super) type Field<'t> = (&'t str, &'t Type);

/// What the reader has come to.
#[derive(Clone, Copy)]
pub(super) enum Found {
    /// One signal. A wide integer is found once for each of its own.
    Scalar(Fe),
    /// The last signal of a vector.
    Length(Fe),
    /// So many signals that are not in use.
    Unused(u64),
    /// A whole value that a record of demands says nothing of.
    LeftOut,
}

impl Found {
    pub fn signals(self) -> std::iter::RepeatN<Fe> {
        match self {
            Found::Scalar(signal) | Found::Length(signal) => std::iter::repeat_n(signal, 1),
            Found::Unused(count) => std::iter::repeat_n(Fe::ZERO, count as usize),
            Found::LeftOut => std::iter::repeat_n(Fe::ZERO, 0),
        }
    }
}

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
        check_left_out(input, &fields, &values, false, &Path::Root)?;
        for (parameter, value) in self.parameters.iter().zip(&values) {
            let mut found = |_: &Path, _: &Type, found: Found| {
                for signal in found.signals() {
                    make_room(&mut signals);
                    signals.push(signal);
                }
            };
            let mut reader = Reader {
                curve,
                quote: parameter.public,
                partial: false,
                bounded,
                found: &mut found,
            };
            reader.field(
                value.as_deref(),
                &parameter.ty,
                &Path::Key(&Path::Root, &parameter.name),
            )?;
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
    /// Called in the order of the signals.
    pub found: &'a mut dyn FnMut(&Path, &Type, Found),
}

impl Reader<'_> {
    fn read(&mut self, value: &dyn HostValue, ty: &Type, path: &Path) -> Result<()> {
        self.read_view(value, view(value, shape(ty), path)?, ty, path)
    }

    fn read_view(
        &mut self,
        value: &dyn HostValue,
        view: View,
        ty: &Type,
        path: &Path,
    ) -> Result<()> {
        match (ty, view) {
            (Type::Sum(sum), view) => self.sum(value, view, ty, sum, path),
            (Type::Vector(item, most), view) => self.vector(view, ty, item, *most, path),
            (Type::Int(int), ref view @ (View::Number(ref text) | View::Text(ref text)))
                if int.is_wide() =>
            {
                let x = unsigned(text, int.bits).map_err(|it| self.flawed(view, it, ty, path))?;
                int.split(&x).for_each(|limb| (self.found)(path, ty, Found::Scalar(limb)));
                Ok(())
            }
            (Type::Array(item, length), View::Text(text)) if item.is_byte() => {
                let bytes = bytes(&text, *length as usize).map_err(|why| wrong_at(path, why))?;
                self.bytes(&bytes, item, path);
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
            (_, view) => match ty.wrapped() {
                // As serde writes it. An array or an object would have two meanings.
                Some(inner) if !matches!(view, View::Null) => self.read(value, inner, path),
                _ => {
                    let signal = self.scalar(&view, ty, path)?;
                    (self.found)(path, ty, Found::Scalar(signal));
                    Ok(())
                }
            },
        }
    }

    fn bytes(&mut self, bytes: &[u8], item: &Type, path: &Path) {
        for (index, &byte) in bytes.iter().enumerate() {
            (self.found)(&Path::Item(path, index), item, Found::Scalar(u64::from(byte).into()));
        }
    }

    /// Reads a record's field. One that is left out is no demand, or else is `None`.
    fn field(&mut self, value: Option<&dyn HostValue>, ty: &Type, path: &Path) -> Result<()> {
        match value {
            Some(value) => self.read(value, ty, path),
            None if self.partial => {
                (self.found)(path, ty, Found::LeftOut);
                Ok(())
            }
            None => self.read(&Value::Null, ty, path),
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
        check_left_out(record, fields, &values, self.partial, path)?;
        for (&(name, ty), value) in fields.iter().zip(&values) {
            self.field(value.as_deref(), ty, &Path::Key(path, name))?;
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

    fn wrong(&self, view: &View, found: &str, ty: &Type, path: &Path) -> Error {
        let text = if self.quote { view.quoted() } else { None };
        let found = text.map_or(found.to_owned(), |text| format!("{found}: {text}"));
        wrong_at(path, format!("expected {}, found {found}", expected(ty)))
    }

    fn flawed(&self, view: &View, flaw: Flaw, ty: &Type, path: &Path) -> Error {
        flaw.help().into_iter().fold(self.wrong(view, flaw.describe(), ty, path), Error::help)
    }

    /// The position of the variant called `text`.
    fn variant_named<'t>(
        &self,
        text: &str,
        names: impl Iterator<Item = &'t str> + Clone,
        ty: &Type,
        path: &Path,
    ) -> Result<usize> {
        names.clone().position(|name| name == text.trim()).ok_or_else(|| {
            let error = self.wrong(&View::Text(text.into()), "another name", ty, path);
            let near = nearest(text, names).filter(|_| self.quote);
            near.map(|name| format!("did you mean `{name}`?")).into_iter().fold(error, Error::help)
        })
    }

    fn scalar(&self, view: &View, ty: &Type, path: &Path) -> Result<Fe> {
        let wrong = |found: &str| self.wrong(view, found, ty, path);
        let text = match (ty, view) {
            (Type::Bool, View::Bool(flag)) => return Ok((*flag).into()),
            (Type::Enum { variants, .. }, View::Text(text)) => {
                let names = variants.iter().map(|(name, _)| name.as_str());
                let at = self.variant_named(text, names, ty, path)?;
                return Ok(self.curve.from_i128(variants[at].1));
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
            (flaw, _) => self.flawed(view, flaw, ty, path),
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
        Type::Sum(sum) => sum.bare_value().map_or(Shape::Name, shape),
        Type::Array(item, _) | Type::Vector(item, _) if item.is_byte() => Shape::Bytes,
        Type::Array(..) | Type::Vector(..) | Type::Tuple(_) => Shape::List,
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

/// Demands may leave out any field, and other records only an `Option`.
fn check_left_out(
    record: &dyn HostValue,
    fields: &[Field],
    values: &[Option<Part>],
    partial: bool,
    path: &Path,
) -> Result<()> {
    let mut missing = left_out(fields, values);
    let names: Vec<&str> = names(&missing).collect();
    missing.retain(|(_, ty)| !partial && !ty.is_option());
    refuse_missing(&missing, path)?;
    if names.is_empty() {
        return Ok(());
    }
    let is_void = partial && names.len() == fields.len();
    record.confirm_left_out(&names, is_void).map_err(|error| placed(error, path))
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
