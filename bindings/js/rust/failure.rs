//! Errors as JavaScript receives them.

use serde_json::{Value, json};
use wasm_bindgen::JsValue;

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
    json!({
        "kind": error.kind().name(),
        "message": error.message(),
        "rendered": error.to_string(),
        "reports": error.reports(),
    })
}
