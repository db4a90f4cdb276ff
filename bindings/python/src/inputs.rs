//! From Python values to the JSON that the library reads.
//!
//! The walk follows the zkc type, so it ends even if the value is cyclic, deep or endless. Ranges
//! and the names of keys are left for the library to check. No message here quotes a value.

use std::fmt::Display;

use num_bigint::BigInt;
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyMapping, PyString, PyTuple, PyType,
};
use serde_json::{Map, Value};
use zkc::abi::{Int, Interface, Type};
use zkc::{Error, ErrorKind};

use crate::error::{Failure, Result};

type Object<'py> = Bound<'py, PyAny>;

/// No type holds a longer number, and writing one in decimal takes quadratic time.
const MOST_BITS: u64 = 256;

/// The arguments of `main`.
pub fn arguments(value: &Object, interface: &Interface) -> Result<Value> {
    if value.is_none() {
        return Ok(Map::new().into());
    }
    Walk { path: Vec::new(), partial: false }
        .named(value, &parameters(interface).collect::<Vec<_>>())
}

/// Some of the public inputs, and of the result.
pub fn expectation(value: &Object, interface: &Interface) -> Result<Value> {
    let result = interface.returns.iter().map(|ty| ("return", ty));
    let fields: Vec<_> = parameters(interface).chain(result).collect();
    Walk { path: Vec::new(), partial: true }.named(value, &fields)
}

fn parameters(interface: &Interface) -> impl Iterator<Item = (&str, &Type)> {
    interface.parameters.iter().map(|each| (each.name.as_str(), &each.ty))
}

enum Step<'a> {
    Key(&'a str),
    Item(usize),
}

struct Walk<'a> {
    path: Vec<Step<'a>>,
    /// Whether fields may be left out. One that went unseen would then let any proof pass.
    partial: bool,
}

impl<'a> Walk<'a> {
    fn named(&mut self, value: &Object, fields: &[(&'a str, &'a Type)]) -> Result<Value> {
        match entries(value)? {
            Some(entries) => self.record(value, &entries, fields),
            None => Err(self.wrong("a mapping or a dataclass, keyed by name", value)),
        }
    }

    fn at(&mut self, step: Step<'a>, value: &Object, ty: &'a Type) -> Result<Value> {
        self.path.push(step);
        let value = self.value(value, ty)?;
        self.path.pop();
        Ok(value)
    }

    fn value(&mut self, value: &Object, ty: &'a Type) -> Result<Value> {
        if let Type::Enum { .. } = ty
            && value.is_instance(&value.py().import("enum")?.getattr("Enum")?)?
        {
            return self.text(&value.getattr("name")?.str()?);
        }
        if let Ok(text) = value.cast::<PyString>() {
            return self.text(text);
        }
        match ty {
            Type::Field | Type::Bool | Type::Int(_) => self.number(value, ty),
            Type::Enum { name, .. } => {
                Err(self.wrong(format!("a variant's name in {name}"), value))
            }
            Type::Array(item, length) => {
                self.items(value, std::iter::repeat_n(&**item, *length as usize), ty)
            }
            Type::Tuple(types) => self.items(value, types.iter(), ty),
            Type::Struct { fields, .. } => match entries(value)? {
                Some(entries) => {
                    let fields = fields.iter().map(|(name, ty)| (name.as_str(), ty));
                    self.record(value, &entries, &fields.collect::<Vec<_>>())
                }
                None if fields.is_empty() && value.is_none() => Ok(Value::Null),
                None if fields.first().is_some_and(|(name, _)| name == "0") => {
                    self.items(value, fields.iter().map(|(_, ty)| ty), ty)
                }
                None => Err(self.wrong(format!("{ty} (a mapping or a dataclass)"), value)),
            },
        }
    }

    fn text(&self, text: &Bound<PyString>) -> Result<Value> {
        // Python's own error would carry the text.
        let text = text.to_str().map_err(|_| self.refuse("the text is not valid Unicode"))?;
        Ok(text.into())
    }

    fn number(&self, value: &Object, ty: &Type) -> Result<Value> {
        if let Ok(flag) = value.cast::<PyBool>() {
            return Ok(flag.is_true().into());
        }
        if let Ok(small) = value.extract::<i64>() {
            return Ok(small.into());
        }
        match value.extract::<BigInt>() {
            Ok(large) if large.bits() <= MOST_BITS => Ok(large.to_string().into()),
            Ok(_) => Err(self.refuse(format!("expected {ty}, found a number out of range"))),
            Err(error) if !error.is_instance_of::<PyTypeError>(value.py()) => Err(error.into()),
            // NumPy's bool is neither a `bool` nor an index.
            Err(_) => value.extract::<bool>().map(Value::Bool).map_err(|_| self.wrong(ty, value)),
        }
    }

    fn items(
        &mut self,
        value: &Object,
        types: impl ExactSizeIterator<Item = &'a Type>,
        whole: &Type,
    ) -> Result<Value> {
        if value.is_none() && *whole == Type::Tuple(Vec::new()) {
            return Ok(Value::Null);
        }
        let has_bytes = value.is_instance_of::<PyBytes>() || value.is_instance_of::<PyByteArray>();
        let wants_bytes =
            matches!(whole, Type::Array(item, _) if **item == Type::Int(Int::unsigned(8)));
        let is_sequence = value.hasattr(intern!(value.py(), "__getitem__"))?
            && value.cast::<PyMapping>().is_err()
            && (wants_bytes || !has_bytes);
        let Some(length) = value.len().ok().filter(|_| is_sequence) else {
            return Err(self.wrong(format!("{whole} (a sequence)"), value));
        };
        if length != types.len() {
            return Err(self.refuse(format!("expected {whole}, found a length of {length}")));
        }
        let pairs = types.zip(value.try_iter()?).enumerate();
        pairs.map(|(index, (ty, item))| self.at(Step::Item(index), &item?, ty)).collect()
    }

    fn record(
        &mut self,
        object: &Object,
        entries: &Bound<PyMapping>,
        fields: &[(&'a str, &'a Type)],
    ) -> Result<Value> {
        let mut record = Map::new();
        // One key too many is enough for the library to name an unknown one.
        for key in entries.try_iter()?.take(fields.len() + 1) {
            let key = key?;
            let Ok(name) = key.cast::<PyString>() else {
                return Err(self.wrong("keys that are str", &key));
            };
            let name = name.to_string_lossy();
            let value = match fields.iter().find(|(field, _)| *field == name) {
                Some(&(name, ty)) => self.at(Step::Key(name), &entries.get_item(&key)?, ty)?,
                None => Value::Null,
            };
            if record.insert(name.to_string(), value).is_some() {
                return Err(self.refuse(format!("the key `{}` is repeated", name.escape_debug())));
            }
        }
        if self.partial {
            // A named tuple's own methods, such as `count`, are not meant as fields.
            let is_unseen = |name: &str| {
                !record.contains_key(name) && object.getattr(name).is_ok_and(|it| !it.is_callable())
            };
            if let Some((name, _)) = fields.iter().find(|(name, _)| is_unseen(name)) {
                return Err(
                    self.refuse(format!("`{name}` is an attribute, but not a field or a key"))
                );
            }
            if record.is_empty() && !fields.is_empty() {
                return Err(
                    self.refuse("this demands nothing; name a public value, or leave it out")
                );
            }
        }
        Ok(record.into())
    }

    fn wrong(&self, expected: impl Display, value: &Object) -> Failure {
        let found = match value.get_type().name() {
            _ if value.is_none() => "None".to_owned(),
            _ if value.is_instance_of::<PyFloat>() => "a float, which is never rounded".to_owned(),
            Ok(name) => format!("a value of type {name}"),
            Err(error) => return error.into(),
        };
        self.refuse(format!("expected {expected}, found {found}"))
    }

    fn refuse(&self, cause: impl Display) -> Failure {
        let steps = self.path.iter().map(|step| match step {
            Step::Key(name) => format!(".{name}"),
            Step::Item(index) => format!("[{index}]"),
        });
        let error = Error::new(ErrorKind::Input, cause);
        match steps.collect::<String>().strip_prefix('.') {
            Some(path) => error.at(format!("`{path}`")).into(),
            None => error.into(),
        }
    }
}

/// The fields of a mapping, a dataclass or a named tuple.
fn entries<'py>(value: &Object<'py>) -> PyResult<Option<Bound<'py, PyMapping>>> {
    let py = value.py();
    if let Ok(mapping) = value.cast::<PyMapping>() {
        return Ok(Some(mapping.clone()));
    }
    if value.is_instance_of::<PyTuple>() && value.hasattr(intern!(py, "_asdict"))? {
        return Ok(Some(value.call_method0(intern!(py, "_asdict"))?.cast_into()?));
    }
    if value.is_instance_of::<PyType>() || !value.hasattr(intern!(py, "__dataclass_fields__"))? {
        return Ok(None);
    }
    // Not `dataclasses.asdict`, which copies to any depth.
    let fields = PyDict::new(py);
    for field in py.import("dataclasses")?.call_method1("fields", (value,))?.try_iter()? {
        let name = field?.getattr(intern!(py, "name"))?.str()?;
        fields.set_item(&name, value.getattr(&name)?)?;
    }
    Ok(Some(fields.into_mapping()))
}
