//! Python's values, as the library's writer makes them.

use num_bigint::BigInt;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::IntoPyDict;
use serde_json::Value;
use zkc::abi::{self, HostBuilder};

pub fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    abi::to_host(value, &Builder(py))
}

struct Builder<'py>(Python<'py>);

impl<'py> HostBuilder for Builder<'py> {
    type Value = Bound<'py, PyAny>;
    type Error = PyErr;

    fn null(&self) -> PyResult<Self::Value> {
        Ok(self.0.None().into_bound(self.0))
    }

    fn bool(&self, flag: bool) -> PyResult<Self::Value> {
        flag.into_bound_py_any(self.0)
    }

    fn integer(&self, value: BigInt) -> PyResult<Self::Value> {
        value.into_bound_py_any(self.0)
    }

    fn text(&self, text: &str) -> PyResult<Self::Value> {
        text.into_bound_py_any(self.0)
    }

    fn list(&self, items: Vec<Self::Value>) -> PyResult<Self::Value> {
        items.into_bound_py_any(self.0)
    }

    fn record(&self, fields: Vec<(&str, Self::Value)>) -> PyResult<Self::Value> {
        Ok(fields.into_py_dict(self.0)?.into_any())
    }
}
