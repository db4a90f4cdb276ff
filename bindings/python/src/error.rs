//! From the library's errors to the exceptions of `zkc._errors`.

use pyo3::prelude::*;
use serde_json::json;

pub type Result<T> = std::result::Result<T, Failure>;

/// Lets `?` take the errors of both languages.
pub struct Failure(PyErr);

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Failure {
        Failure(error)
    }
}

impl From<zkc::Error> for Failure {
    fn from(error: zkc::Error) -> Failure {
        Python::attach(|py| Failure(exception(py, &error).map_or_else(|e| e, PyErr::from_value)))
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> PyErr {
        failure.0
    }
}

pub fn exception<'py>(py: Python<'py>, error: &zkc::Error) -> PyResult<Bound<'py, PyAny>> {
    let parts = (error.kind().name(), error.to_string(), error.message(), reports(error.reports()));
    py.import("zkc._errors")?.call_method1("from_native", parts)
}

/// As JSON, which `zkc._errors.read_reports` reads.
pub fn reports(reports: &[zkc::Report]) -> String {
    json!(reports).to_string()
}
