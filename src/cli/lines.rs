//! JSON Lines files.

use serde_json::Value;

use crate::abi;
use crate::error::{Error, ErrorKind, Result};

/// The lines that are not blank, each with its number from 1. `text` was decoded, so has no CRLF.
pub fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.split(['\n', '\r']);
    (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty())
}

/// Files joined with `cat` have a byte-order mark at the start of each, so a line is decoded too.
pub fn parse(line: &str) -> Result<Value> {
    abi::parse_json_line(&abi::decode(line.as_bytes())?)
}

/// The same, for a line that a type will read.
pub fn inputs(line: &str) -> Result<abi::Document> {
    abi::Document::json_line(abi::decode(line.as_bytes())?)
}

/// Catches a `.json` file in the place of a `.jsonl`, which would otherwise fail line by line.
pub fn refuse_one_document(text: &str) -> Result<()> {
    match abi::parse_json(text) {
        Ok(value) if value.is_array() || numbered(text).nth(1).is_some() => {
            Err(Error::new(ErrorKind::Input, "this is one JSON value, not JSON Lines")
                .help("write one object on each line, with no commas or brackets between them"))
        }
        _ => Ok(()),
    }
}
