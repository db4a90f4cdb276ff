//! How receipts are shown and demanded. A name comes from a file, so it is printed escaped.

use std::path::Path;

use serde_json::{Value, json};

use crate::backend::ceremony::{Fault, Receipt};
use crate::cli::{Context, Style, plural};
use crate::error::{Error, Result};

/// A receipt as typed. snarkjs prints them in groups of eight digits.
pub fn parse(text: &str) -> Result<String, &'static str> {
    let digits: String = text.split_whitespace().collect();
    match hex::decode(digits.strip_prefix("0x").unwrap_or(&digits)) {
        Ok(bytes) if bytes.len() == 64 => Ok(hex::encode(bytes)),
        _ => Err("a receipt is 128 hex digits"),
    }
}

/// How many of `receipts` are for secrets that are not public.
pub fn contributions(receipts: &[Receipt]) -> usize {
    receipts.iter().filter(|receipt| receipt.label.beacon.is_none()).count()
}

/// The error for a transcript that failed, with the details under `--json`.
pub fn rejection(path: &Path, fault: Fault, cx: &Context) -> Error {
    cx.set("check", format!("C{}", fault.check as u8 + 1));
    if let Some((number, _)) = &fault.contribution {
        cx.set("contribution", number);
    }
    Error::invalid(fault).in_file(path)
}

fn to_json(Receipt { label, hash }: &Receipt) -> Value {
    let beacon = label.beacon.as_ref();
    let beacon =
        beacon.map(|it| json!({ "hash": hex::encode(&it.bytes), "exponent": it.exponent }));
    json!({ "name": label.name, "receipt": hex::encode(hash), "beacon": beacon })
}

/// Tells a contributor what to publish. `receipts` ends with theirs.
pub fn hand_over(path: &Path, receipts: &[Receipt], cx: &Context) {
    let hash = hex::encode(receipts.last().expect("a contribution leaves a record").hash);
    cx.say(format_args!("wrote {}, with contribution {}", path.display(), receipts.len()));
    cx.say(format_args!("receipt: {hash}"));
    cx.note("publish the receipt; `zkc ceremony verify --receipt` finds it in the finished file");
    cx.set_path("output", path);
    cx.set("contribution", receipts.len());
    cx.set("receipt", hash);
}

/// Lists the receipts of a file that has been verified, and demands those in `wanted`.
pub fn conclude(path: &Path, receipts: &[Receipt], wanted: &[String], cx: &Context) -> Result<()> {
    for (number, Receipt { label, hash }) in (1..).zip(receipts) {
        let mut line = format!("{number:>3}  {}", hex::encode(hash));
        if !label.name.is_empty() {
            line += &format!("  {:?}", label.name);
        }
        if let Some(beacon) = &label.beacon {
            line += &format!("  (beacon {}, 2^{})", hex::encode(&beacon.bytes), beacon.exponent);
            if !beacon.is_reproducible() {
                cx.warn(format_args!(
                    "the secrets of beacon {number} were not compared with its 2^{} hashes",
                    beacon.exponent
                ));
            }
        }
        cx.say(line);
    }
    cx.set("contributions", receipts.iter().map(to_json).collect::<Value>());
    let is_listed = |hash: &&String| receipts.iter().any(|it| hex::encode(it.hash) == **hash);
    if let Some(missing) = wanted.iter().find(|hash| !is_listed(hash)) {
        let message = format!("no contribution has the receipt that begins {missing:.16}");
        return Err(Error::invalid(message).in_file(path));
    }
    let (secret, valid) = (contributions(receipts), cx.paint(Style::Good, "valid"));
    let beacons = match receipts.len() - secret {
        0 => String::new(),
        count => format!(" and {}", plural(count, "beacon")),
    };
    cx.set("valid", true);
    cx.say(format_args!(
        "{}: {valid}, {}{beacons}",
        path.display(),
        plural(secret, "contribution")
    ));
    Ok(())
}
