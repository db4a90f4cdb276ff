//! How receipts are shown and demanded. A name comes from a file, so it is printed escaped.

use std::path::Path;

use serde_json::{Value, json};

use crate::ceremony::{Receipt, Transcript};
use crate::cli::{Context, Style};
use crate::error::{Error, Result};
use crate::quantity::plural;

/// Warns of a file that got this far only by `--allow-forgeable-key`.
pub fn warn_if_public(transcript: &Transcript, cx: &Context) {
    if Receipt::secrets(&transcript.receipts()) == 0 {
        let name = transcript.name().display();
        cx.warn(format_args!("nobody contributed to {name}: anyone can forge proofs for its keys"));
    }
}

/// Names each round whose one contributor could forge proofs for the keys, had they kept their
/// secrets. `later` has the count of contributions to each round after phase 1.
pub fn name_weak_rounds(phase_1: &Transcript, later: &[usize], cx: &Context) {
    let path = phase_1.name().display();
    let first = (format!("phase 1 ({path})"), Receipt::secrets(&phase_1.receipts()));
    let name = |number| match later.len() {
        1 => "phase 2".to_owned(),
        _ => format!("round {number} of phase 2"),
    };
    let rounds = [first].into_iter().chain((1..).map(name).zip(later.iter().copied()));
    for (name, count) in rounds.filter(|(_, count)| *count < 2) {
        cx.note(format_args!(
            "{name} had {}; each needs two or more",
            plural(count, "contribution")
        ));
    }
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
pub fn conclude(
    path: &Path,
    receipts: &[Receipt],
    wanted: &[[u8; 64]],
    cx: &Context,
) -> Result<()> {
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
    let is_listed = |hash: &[u8; 64]| receipts.iter().any(|it| it.hash == *hash);
    if let Some(missing) = wanted.iter().find(|hash| !is_listed(hash)).map(hex::encode) {
        let message = format!("no contribution has the receipt that begins {missing:.16}");
        return Err(Error::invalid(message).in_file(path));
    }
    let (secret, valid) = (Receipt::secrets(receipts), cx.paint(Style::Good, "valid"));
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
