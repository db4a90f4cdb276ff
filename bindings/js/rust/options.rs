//! The options of a program, from JSON.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;
use zkc::{Error, Limits, Options, Result};

/// A level of calls takes 2 to 5 kB of the engine's stack, which has under a megabyte and cannot
/// grow. Within this depth, a runaway recursion is an error at its place rather than a trap.
const DEPTH: u64 = 100;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Given {
    curve: Option<String>,
    scheme: Option<String>,
    #[serde(default)]
    constants: BTreeMap<String, Value>,
    #[serde(default)]
    limits: BTreeMap<String, u64>,
    optimise: Option<bool>,
}

pub fn parse(text: &str) -> Result<Options> {
    let refuse = |why: String| Error::usage(why).at("options");
    let given: Given = serde_json::from_value(zkc::abi::parse_json(text)?)
        .map_err(|error| refuse(error.to_string()))?;
    let mut options = Options::default();
    options.curve = given.curve.map(|name| name.parse()).transpose().map_err(refuse)?;
    options.scheme = given.scheme.map(|name| name.parse()).transpose().map_err(refuse)?;
    options.optimise = given.optimise;
    options.limits.depth = DEPTH;
    for (name, value) in given.constants {
        options = match value {
            Value::String(text) => options.constant(name, text),
            _ => options.constant(name, value),
        };
    }
    for (name, value) in given.limits {
        *options.limits.named(&name).ok_or_else(|| refuse(Limits::NAMES.to_owned()))? = value;
    }
    Ok(options)
}
