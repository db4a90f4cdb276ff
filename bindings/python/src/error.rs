//! From the library's errors to the exceptions of `zkc._errors`.

use pyo3::prelude::*;
use serde_json::json;
use zkc::Setting;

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
    let error = error.clone().worded(as_argument);
    let parts = json!({
        "kind": error.kind().name(),
        "code": error.code(),
        "message": error.message(),
        "rendered": error.to_string(),
        "fields": error.fields(),
        "reports": error.reports(),
    });
    py.import("zkc._errors")?.call_method1("from_native", (parts.to_string(),))
}

/// As JSON, which `zkc._errors.read_reports` reads.
pub fn reports(reports: &[zkc::Report]) -> String {
    let worded: Vec<_> = reports.iter().map(|it| it.clone().worded(as_argument)).collect();
    json!(worded).to_string()
}

/// A setting as the arguments of `zkc.compile` spell it.
fn as_argument(setting: &Setting) -> Option<String> {
    match setting {
        Setting::Limit(limit) => Some(format!("`limits={{\"{}\": N}}`", limit.name())),
        Setting::Constant => Some("`constants={\"NAME\": value}`".to_owned()),
        Setting::Curve(curve) => Some(format!("`curve=\"{curve}\"`")),
        _ => None,
    }
}
