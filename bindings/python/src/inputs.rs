//! Python's values, as the library's reader sees them. No message here quotes a value.

use std::cell::Cell;

use num_bigint::BigInt;
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyDict, PyFloat, PyMapping, PyString, PyTuple, PyType,
};
use serde_json::Value;
use zkc::abi::{Expectation, HostValue, Part, Shape, View};
use zkc::{Error, ErrorKind};

use crate::error::Result;

type Any<'py> = Bound<'py, PyAny>;

/// The arguments of `main`, as JSON that needs no GIL.
pub fn arguments(value: &Any, program: &zkc::Program) -> Result<Value> {
    let value = if value.is_none() { &PyDict::new(value.py()).into_any() } else { value };
    read(value, |value| program.interface().inputs_to_json(value, program.curve()))
}

/// Demands on some of the public inputs, and of the result.
pub fn expectation(value: &Any, key: &zkc::VerifyingKey) -> Result<Expectation> {
    read(value, |value| key.expect(value))
}

pub fn read<T>(value: &Any, reader: impl FnOnce(&dyn HostValue) -> zkc::Result<T>) -> Result<T> {
    let raised = Cell::new(None);
    let outcome = reader(&Object { value: value.clone(), raised: &raised });
    match raised.take() {
        Some(exception) => Err(exception.into()),
        None => Ok(outcome?),
    }
}

struct Object<'a, 'py> {
    value: Any<'py>,
    /// What the caller's own code raised, which reaches the caller as it is.
    raised: &'a Cell<Option<PyErr>>,
}

impl HostValue for Object<'_, '_> {
    fn view(&self, wanted: Shape) -> zkc::Result<View<'_>> {
        self.passing(self.look(wanted))
    }

    fn confirm_left_out(&self, left_out: &[&str], is_void: bool) -> zkc::Result<()> {
        // A named tuple's own methods, such as `count`, are not meant as fields.
        let is_unseen = |name: &str| self.value.getattr(name).is_ok_and(|it| !it.is_callable());
        match left_out.iter().find(|name| is_unseen(name)) {
            Some(name) => {
                Err(refusal(format!("`{name}` is an attribute, but not a field or a key")))
            }
            None if is_void => {
                Err(refusal("this demands nothing; name a public value, or leave it out"))
            }
            None => Ok(()),
        }
    }
}

impl<'py> Object<'_, 'py> {
    /// Keeps an exception aside, and stops the reader.
    fn passing<T>(&self, outcome: PyResult<T>) -> zkc::Result<T> {
        outcome.map_err(|exception| {
            self.raised.set(Some(exception));
            refusal("reading it raised an exception")
        })
    }

    fn part(&self, value: Any<'py>) -> Part<'_> {
        Box::new(Object { value, raised: self.raised })
    }

    fn look(&self, wanted: Shape) -> PyResult<View<'_>> {
        let value = &self.value;
        if wanted == Shape::Name
            && value.is_instance(&value.py().import("enum")?.getattr("Enum")?)?
        {
            return Ok(text(&value.getattr("name")?.str()?));
        }
        if let Ok(string) = value.cast::<PyString>() {
            return Ok(text(string));
        }
        let view = match wanted {
            _ if value.is_none() => Some(View::Null),
            Shape::Scalar => scalar(value)?,
            Shape::Name => entries(value)?.map(|entries| self.record(entries)).transpose()?,
            Shape::Bytes if value.is_instance_of::<PyDict>() => {
                entries(value)?.map(|entries| self.record(entries)).transpose()?
            }
            Shape::Bytes | Shape::List => self.list(wanted)?,
            Shape::Record => match entries(value)? {
                Some(entries) => Some(self.record(entries)?),
                // For a tuple struct.
                None => self.list(wanted)?,
            },
        };
        view.map_or_else(|| Ok(View::Other(describe(value)?.into())), Ok)
    }

    fn list(&self, wanted: Shape) -> PyResult<Option<View<'_>>> {
        let value = &self.value;
        let is_bytes = value.is_instance_of::<PyBytes>() || value.is_instance_of::<PyByteArray>();
        let is_sequence = value.hasattr(intern!(value.py(), "__getitem__"))?
            && value.cast::<PyMapping>().is_err()
            && (wanted == Shape::Bytes || !is_bytes);
        let Some(length) = value.len().ok().filter(|_| is_sequence) else { return Ok(None) };
        let items = value.try_iter()?.map(|item| Ok(self.part(self.passing(item)?)));
        Ok(Some(View::List(length, Box::new(items))))
    }

    fn record(&self, entries: Bound<'py, PyMapping>) -> PyResult<View<'_>> {
        Ok(View::Record(Box::new(entries.try_iter()?.map(move |key| {
            let key = self.passing(key)?;
            let Ok(name) = key.cast::<PyString>() else {
                let found = self.passing(describe(&key))?;
                return Err(refusal(format!("expected keys that are str, found {found}")));
            };
            let value = self.passing(entries.get_item(&key))?;
            Ok((name.to_string_lossy().into_owned().into(), self.part(value)))
        }))))
    }
}

fn refusal(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Input, cause)
}

fn text<'a>(string: &Bound<PyString>) -> View<'a> {
    // Python's own error would carry the text.
    match string.to_str() {
        Ok(text) => View::Text(text.to_owned().into()),
        Err(_) => View::Other("text that is not valid Unicode".into()),
    }
}

fn scalar<'a>(value: &Any) -> PyResult<Option<View<'a>>> {
    if let Ok(flag) = value.cast::<PyBool>() {
        return Ok(Some(View::Bool(flag.is_true())));
    }
    if let Ok(small) = value.extract::<i64>() {
        return Ok(Some(View::Number(small.to_string().into())));
    }
    match value.extract::<BigInt>() {
        Ok(large) => Ok(Some(View::integer(&large))),
        Err(error) if !error.is_instance_of::<PyTypeError>(value.py()) => Err(error),
        // NumPy's bool is neither a `bool` nor an index.
        Err(_) => Ok(value.extract::<bool>().ok().map(View::Bool)),
    }
}

fn describe(value: &Any) -> PyResult<String> {
    Ok(match value.is_instance_of::<PyFloat>() {
        true => "a float, which is never rounded".to_owned(),
        false => format!("a value of type {}", value.get_type().name()?),
    })
}

/// The fields of a mapping, a dataclass or a named tuple.
fn entries<'py>(value: &Any<'py>) -> PyResult<Option<Bound<'py, PyMapping>>> {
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
