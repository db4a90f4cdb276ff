//! Reads the values whose shape varies: enums with fields, and vectors.

use super::{Field, Found, Reader, by_field, check_left_out, placed, view, wrong_at};
use crate::abi::expected::{expected, items, outline};
use crate::abi::host::{Entries, HostValue, Part, Shape, View};
use crate::abi::path::Path;
use crate::abi::spelling::any_bytes;
use crate::abi::{Form, Sum, Type, Variant};
use crate::error::Result;

/// The key of a record that stands for the bytes of its text, however that begins.
const TEXT: &str = "text";

impl Reader<'_> {
    pub(super) fn sum(
        &mut self,
        value: &dyn HostValue,
        view: View,
        ty: &Type,
        sum: &Sum,
        path: &Path,
    ) -> Result<()> {
        let names = sum.variants.iter().map(|variant| variant.name.as_str());
        let (tag, content) = match (view, sum.bare_value()) {
            (View::Null, _) if sum.is_option => (0, None),
            // TOML has no null, and an array cannot leave an item out.
            (View::Text(text), Some(value)) if text == "None" && !takes_none(value) => (0, None),
            (view, Some(inner)) => {
                (self.found)(path, &sum.parts[0], Found::Scalar(1u64.into()));
                return self.read_view(value, view, inner, path);
            }
            (View::Text(text), _) => (self.variant_named(&text, names, ty, path)?, None),
            (View::Record(entries), _) => {
                let (key, content) = only_entry(entries, ty, path)?;
                (self.variant_named(&key, names, ty, path)?, Some(content))
            }
            (other, _) => return Err(self.wrong(&other, other.describe(), ty, path)),
        };
        let variant = &sum.variants[tag];
        let within = Path::Key(path, &variant.name);
        let values = match &content {
            Some(content) => self.content(&**content, sum, variant, &within)?,
            None if variant.form == Form::Unit => Vec::new(),
            None => {
                let wanted = outline(sum, variant);
                return Err(wrong_at(path, format!("expected `{wanted}`, found the name alone")));
            }
        };
        (self.found)(path, &sum.parts[0], Found::Scalar((tag as u64).into()));
        for (part, ty) in sum.parts.iter().enumerate().skip(1) {
            let Some(field) = variant.field_in(part) else {
                (self.found)(path, ty, Found::Unused(ty.signals()));
                continue;
            };
            let path = match variant.form {
                Form::Named => Path::Key(&within, &variant.fields[field].0),
                _ if variant.is_newtype() => within,
                _ => Path::Item(&within, field),
            };
            self.field(values[field].as_deref(), ty, &path)?;
        }
        Ok(())
    }

    /// The value of each of a variant's fields, from what follows its name.
    fn content<'a>(
        &self,
        content: &'a dyn HostValue,
        sum: &Sum,
        variant: &Variant,
        path: &Path,
    ) -> Result<Vec<Option<Part<'a>>>> {
        if variant.is_newtype() {
            return Ok(vec![Some(Box::new(content))]);
        }
        let wrong = |found: &str| {
            wrong_at(path, format!("expected `{}`, found {found}", outline(sum, variant)))
        };
        let count = variant.fields.len();
        let wanted = if variant.form == Form::Named { Shape::Record } else { Shape::List };
        match (variant.form, view(content, wanted, path)?) {
            (Form::Unit, View::Null) => Ok(Vec::new()),
            (Form::Tuple, View::List(claimed, _)) if claimed != count => {
                Err(wrong(&items(claimed)))
            }
            (Form::Tuple, View::List(_, mut given)) => (0..count)
                .map(|index| match given.next() {
                    Some(item) => item.map(Some).map_err(|it| placed(it, &Path::Item(path, index))),
                    None => Err(wrong(&items(index))),
                })
                .collect(),
            (Form::Named, View::Record(entries)) => {
                let fields = variant.fields.iter();
                let fields: Vec<Field> =
                    fields.map(|(name, part)| (&**name, &sum.parts[*part as usize])).collect();
                let values = by_field(entries, &fields, path)?;
                check_left_out(content, &fields, &values, self.partial, path)?;
                Ok(values)
            }
            (_, other) => Err(wrong(&format!("{} after the name", other.describe()))),
        }
    }

    pub(super) fn vector(
        &mut self,
        seen: View,
        ty: &Type,
        item: &Type,
        most: u32,
        path: &Path,
    ) -> Result<()> {
        let wrong =
            |found: &str| wrong_at(path, format!("expected {}, found {found}", expected(ty)));
        let mut bytes = |bytes: &[u8], spelling: &str| {
            if bytes.len() > most as usize {
                return Err(wrong(&format!("{spelling} of {} bytes", bytes.len())));
            }
            self.bytes(bytes, item, path);
            Ok(bytes.len())
        };
        let length = match seen {
            View::Text(text) if item.is_byte() => {
                let (decoded, spelling) = any_bytes(&text).map_err(|found| {
                    wrong(&found)
                        .help(format!("if it is meant as text, write {{\"{TEXT}\": \"…\"}}"))
                })?;
                bytes(&decoded, spelling)?
            }
            View::Record(entries) if item.is_byte() => {
                let (key, content) = only_entry(entries, ty, path)?;
                match view(&*content, Shape::Bytes, path)? {
                    View::Text(text) if key == TEXT => bytes(text.as_bytes(), "text")?,
                    _ => return Err(wrong("an object")),
                }
            }
            View::List(count, _) if count > most as usize => return Err(wrong(&items(count))),
            View::List(count, given) => {
                self.items(count, given, std::iter::repeat_n(item, count), ty, path)?;
                count
            }
            other => return Err(self.wrong(&other, other.describe(), ty, path)),
        };
        let spare = u64::from(most) - length as u64;
        (self.found)(path, ty, Found::Unused(spare.saturating_mul(item.signals())));
        (self.found)(path, ty, Found::Length((length as u64).into()));
        Ok(())
    }
}

fn only_entry<'a>(mut entries: Entries<'a>, ty: &Type, path: &Path) -> Result<(String, Part<'a>)> {
    let found = match (entries.next(), entries.next()) {
        (Some(entry), None) => {
            let (key, value) = entry.map_err(|error| placed(error, path))?;
            return Ok((key.into_owned(), value));
        }
        (Some(_), Some(_)) => "an object with several keys",
        (None, _) => "an empty object",
    };
    Err(wrong_at(path, format!("expected {}, found {found}", expected(ty))))
}

/// Whether the text `None` could be meant as a value of `ty`.
fn takes_none(ty: &Type) -> bool {
    match ty {
        Type::Array(item, _) | Type::Vector(item, _) => item.is_byte(),
        Type::Enum { variants, .. } => variants.iter().any(|variant| variant.0 == "None"),
        Type::Sum(sum) => takes_none(&sum.parts[0]),
        _ => ty.wrapped().is_some_and(takes_none),
    }
}
