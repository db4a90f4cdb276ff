//! The arguments of a call: a list in the order of the parameters, or a record keyed by their names.

use serde_json::{Map, Value};
use zeroize::Zeroizing;

use super::spelling::byte_count;
use super::{HostValue, Interface, Parameter, Part, Shape, Type, View};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

/// A host's value may hold itself, or never end. No type is this deep, and no run takes this many.
const DEEPEST: usize = 100;
const MOST_PARTS: usize = 1 << 24;

impl Interface {
    /// The signals of the arguments of `function`.
    pub fn read_arguments(
        &self,
        function: &str,
        arguments: &dyn HostValue,
        curve: Curve,
    ) -> Result<Zeroizing<Vec<Fe>>> {
        let wanted = self.parameters.len();
        match arguments.view(Shape::Record)? {
            View::List(found, _) if found != wanted => {
                let noun = if wanted == 1 { "argument" } else { "arguments" };
                let message =
                    format!("`{function}` takes {wanted} {noun}, but the array has {found}");
                Err(Error::new(ErrorKind::Input, message).with_code(Code::WrongInput))
            }
            View::List(..) => self.read_inputs(&InOrder(&self.parameters, arguments), curve),
            _ => self.read_inputs(arguments, curve),
        }
    }
}

impl Type {
    /// The signals of one value, which messages call `name`, and may quote if it is `public`.
    pub fn read(
        self,
        name: &str,
        public: bool,
        value: &dyn HostValue,
        curve: Curve,
    ) -> Result<Zeroizing<Vec<Fe>>> {
        let parameters = vec![Parameter { name: name.to_owned(), public, ty: self }];
        Interface { parameters, returns: None }.read_inputs(&Named(name, value), curve)
    }
}

/// A list, as a record with the parameters' names.
struct InOrder<'a>(&'a [Parameter], &'a dyn HostValue);

impl HostValue for InOrder<'_> {
    fn view(&self, wanted: Shape) -> Result<View<'_>> {
        Ok(match self.1.view(wanted)? {
            View::List(_, items) => {
                let pairs = self.0.iter().zip(items);
                View::Record(Box::new(pairs.map(|(it, item)| Ok((it.name.as_str().into(), item?)))))
            }
            other => other,
        })
    }
}

/// A record of one field.
struct Named<'a>(&'a str, &'a dyn HostValue);

impl HostValue for Named<'_> {
    fn view(&self, _: Shape) -> Result<View<'_>> {
        let entry = Ok((self.0.into(), Box::new(self.1) as Part));
        Ok(View::Record(Box::new(std::iter::once(entry))))
    }
}

/// As much of a value as can decide a generic: its lists, keys and lengths, with every scalar blanked.
#[derive(Clone, Debug)]
pub struct Sketch(Value);

impl Sketch {
    pub fn of(value: &dyn HostValue) -> Result<Sketch> {
        sketch(value, 0, &mut 0).map(Sketch)
    }

    pub fn to_value(&self) -> Value {
        self.0.clone()
    }

    /// Whether it decides the same generics as `other`, which gave `decided`. Text is a list only
    /// where bytes are wanted, so elsewhere the length of a number's digits makes no difference.
    pub fn is_like(&self, other: &Sketch, decided: &Interface) -> bool {
        match decided.parameters.iter().any(|it| has_bytes(&it.ty)) {
            true => self.0 == other.0,
            false => differ_only_in_text(&self.0, &other.0),
        }
    }
}

fn sketch(value: &dyn HostValue, depth: usize, parts: &mut usize) -> Result<Value> {
    *parts += 1;
    if depth > DEEPEST || *parts > MOST_PARTS {
        let message = "the arguments are too large, are nested too deeply, or hold themselves";
        return Err(Error::new(ErrorKind::Input, message).with_code(Code::WrongInput));
    }
    let shapes = [Shape::Scalar, Shape::Bytes, Shape::Record, Shape::Name].into_iter();
    let view = shapes.map(|shape| value.view(shape)).find(|it| !matches!(it, Ok(View::Other(_))));
    // Whatever cannot be seen is left to the reader, whose error has a path.
    Ok(match view.and_then(Result::ok) {
        Some(View::Bool(_)) => false.into(),
        Some(View::Number(_)) => 0.into(),
        Some(View::Text(text)) => "-".repeat(byte_count(&text)).into(),
        Some(View::List(count, items)) => {
            let items = items.take(count).map_while(Result::ok);
            items.map(|item| sketch(&*item, depth + 1, parts)).collect::<Result<_>>()?
        }
        Some(View::Record(entries)) => {
            let mut fields = Map::new();
            for (key, value) in entries.map_while(Result::ok) {
                fields.insert(key.into_owned(), sketch(&*value, depth + 1, parts)?);
            }
            fields.into()
        }
        Some(View::Null | View::Other(_)) | None => Value::Null,
    })
}

fn has_bytes(ty: &Type) -> bool {
    match ty {
        Type::Array(item, _) | Type::Vector(item, _) => item.is_byte() || has_bytes(item),
        Type::Tuple(items) => items.iter().any(has_bytes),
        Type::Struct { fields, .. } => fields.iter().any(|(_, ty)| has_bytes(ty)),
        Type::Sum(sum) => sum.parts.iter().any(has_bytes),
        Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => false,
    }
}

fn differ_only_in_text(ours: &Value, theirs: &Value) -> bool {
    match (ours, theirs) {
        (Value::String(_), Value::String(_)) => true,
        (Value::Array(ours), Value::Array(theirs)) => {
            ours.len() == theirs.len()
                && ours.iter().zip(theirs).all(|(a, b)| differ_only_in_text(a, b))
        }
        (Value::Object(ours), Value::Object(theirs)) => {
            let has_like =
                |(key, a)| theirs.get::<String>(key).is_some_and(|b| differ_only_in_text(a, b));
            ours.len() == theirs.len() && ours.iter().all(has_like)
        }
        _ => ours == theirs,
    }
}
