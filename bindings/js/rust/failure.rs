//! Errors as JavaScript receives them.

use serde_json::{Value, json};
use wasm_bindgen::JsValue;
use zkc::diagnostic::Notes;
use zkc::{Location, Report, Setting};

pub struct Failure(zkc::Error);

pub type Result<T> = std::result::Result<T, Failure>;

impl From<zkc::Error> for Failure {
    fn from(error: zkc::Error) -> Failure {
        Failure(error)
    }
}

impl From<Failure> for JsValue {
    fn from(Failure(error): Failure) -> JsValue {
        describe(&error).to_string().into()
    }
}

pub fn describe(error: &zkc::Error) -> Value {
    let error = error.clone().worded(as_option);
    json!({
        "kind": error.kind().name(),
        "code": error.code(),
        "message": error.message(),
        "rendered": error.to_string(),
        "reports": reports(error.reports()),
        "limit": error.fields().limit,
        "inputPath": error.fields().input_path,
        "inputLine": error.fields().input_line,
        "advice": advice(&error.into_notes()),
    })
}

/// As the `Report` of `src/errors.ts`.
pub fn reports(list: &[Report]) -> Value {
    let describe = |report: &Report| {
        json!({
            "isError": report.is_error,
            "code": report.code(),
            "message": report.message,
            "location": report.location.as_ref().map(location),
            "related": report.related().iter().map(location).collect::<Value>(),
            "advice": advice(&report.diagnostic().notes),
            "rendered": report.clone().worded(as_option).render(false),
            "excerpt": report.clone().worded(|_| None).render(false),
        })
    };
    list.iter().map(describe).collect()
}

fn location(at: &Location) -> Value {
    json!({
        "file": at.file,
        "line": at.line,
        "column": at.column,
        "endLine": at.end_line,
        "endColumn": at.end_column,
    })
}

fn advice(notes: &Notes) -> Value {
    let worded = |(text, setting): (&str, Option<&Setting>)| {
        let text = match setting {
            Some(setting) => format!("{text} {}", as_option(setting)?),
            None => text.to_owned(),
        };
        Some(json!({ "text": text, "setting": setting }))
    };
    notes.helps().filter_map(worded).collect()
}

/// A setting as the package's `Options` spell it.
fn as_option(setting: &Setting) -> Option<String> {
    match setting {
        Setting::Limit(limit) => Some(format!("`{{ limits: {{ {}: N }} }}`", limit.name())),
        Setting::Constant => Some("`{ constants: { NAME: value } }`".to_owned()),
        Setting::Curve(curve) => Some(format!("`{{ curve: \"{curve}\" }}`")),
        _ => None,
    }
}
