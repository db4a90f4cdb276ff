//! From the JSON that the library writes to Python values.
//!
//! A proof carries no types, and none is needed: a number is written in canonical decimal, and the
//! only other text is the name of a variant, which cannot begin with a digit or a sign.

use num_bigint::BigInt;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use serde_json::Value;

/// 2^256 has 78 digits, and parsing is quadratic.
const MOST_DIGITS: usize = 78;

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(flag) => flag.into_bound_py_any(py),
        Value::String(text) => scalar(py, text),
        // Only in a proof that will not verify.
        Value::Number(number) => scalar(py, number.as_str()),
        Value::Array(items) => {
            let items = items.iter().map(|item| to_python(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Object(entries) => {
            let dict = PyDict::new(py);
            for (name, entry) in entries {
                dict.set_item(name, to_python(py, entry)?)?;
            }
            Ok(dict.into_any())
        }
    }
}

fn scalar<'py>(py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let is_number = digits.len() <= MOST_DIGITS && digits.bytes().all(|byte| byte.is_ascii_digit());
    match is_number.then(|| text.parse::<BigInt>()) {
        Some(Ok(number)) => number.into_bound_py_any(py),
        _ => text.into_bound_py_any(py),
    }
}
