//! Values in and out. They come in as JSON text, which the library reads by their types.

use num_bigint::BigInt;
use serde_json::Value;
use wasm_bindgen::JsValue;
use zkc::abi::{self, Document, HostBuilder};

use crate::host;

/// The text may have been read from a file, with its byte-order mark.
pub fn document(json: &str) -> zkc::Result<Document> {
    Document::json(abi::decode(json.as_bytes())?)
}

/// A result or public values, frozen, so that what a proof shows cannot drift from what it says.
pub fn output(value: &Value) -> JsValue {
    abi::to_host(value, &JavaScript).unwrap_or_else(|thrown| wasm_bindgen::throw_val(thrown))
}

struct JavaScript;

impl HostBuilder for JavaScript {
    type Value = JsValue;
    type Error = JsValue;

    fn null(&self) -> Result<JsValue, JsValue> {
        Ok(JsValue::NULL)
    }

    fn bool(&self, flag: bool) -> Result<JsValue, JsValue> {
        Ok(flag.into())
    }

    fn integer(&self, value: BigInt) -> Result<JsValue, JsValue> {
        Ok(JsValue::bigint_from_str(&value.to_string()))
    }

    fn text(&self, text: &str) -> Result<JsValue, JsValue> {
        Ok(text.into())
    }

    fn list(&self, items: Vec<JsValue>) -> Result<JsValue, JsValue> {
        Ok(host::frozen_array(items))
    }

    fn record(&self, fields: Vec<(&str, JsValue)>) -> Result<JsValue, JsValue> {
        // Unlike an assignment, this makes a plain field even of `__proto__`.
        let entry = |(name, value): (&str, _)| host::frozen_array(vec![name.into(), value]);
        Ok(host::freeze(host::from_entries(fields.into_iter().map(entry).collect())))
    }
}
