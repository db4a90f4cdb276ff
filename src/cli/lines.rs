//! JSON Lines files.

use serde_json::Value;

use crate::abi;
use crate::error::{Error, ErrorKind, Result};

/// The lines that are not blank, each with its number from 1. `text` was decoded, so has no CRLF.
pub fn numbered(text: &str) -> Vec<(usize, &str)> {
    // Files joined with `cat` have a byte-order mark at the start of each.
    let lines = text.split(['\n', '\r']).map(|line| line.trim_start_matches('\u{feff}'));
    (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty()).collect()
}

pub fn parse(line: &str) -> Result<Value> {
    abi::parse_json(line).map_err(|error| error.reworded(" at line 1 column ", " at column "))
}

/// Catches a `.json` file in the place of a `.jsonl`, which would otherwise fail line by line.
pub fn refuse_one_document(text: &str) -> Result<()> {
    match abi::parse_json(text) {
        Ok(value) if value.is_array() || numbered(text).len() > 1 => {
            Err(Error::new(ErrorKind::Input, "this is one JSON value, not JSON Lines")
                .help("write one object on each line, with no commas or brackets between them"))
        }
        _ => Ok(()),
    }
}
