//! `zkc verify` where the key or the proof is snarkjs's.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::{claim, key_of_json, public_beside, read_json};
use crate::cli::project::Input;
use crate::cli::{Context, keys, verify};
use crate::error::{Error, Result};
use crate::formats::snarkjs;
use crate::{Proof, VerifyingKey};

/// The files that the command line names.
pub struct Request<'a> {
    pub key: &'a Path,
    pub proofs: &'a [PathBuf],
    pub public: Option<&'a Path>,
    pub expect: Option<&'a Path>,
}

/// `file` is the key's JSON.
pub fn run(request: Request, file: &Value, cx: &Context) -> Result<()> {
    cx.set("valid", false);
    let Request { key: key_path, proofs, public, expect } = request;
    match (proofs.len(), public) {
        (0, _) => return Err(Error::usage("no proof to check").help("name snarkjs's proof.json")),
        (2.., Some(_)) => {
            return Err(Error::usage("--public goes with one proof").help(
                "without it, the signals of each NAME.proof.json are read from NAME.public.json",
            ));
        }
        _ => {}
    }
    // snarkjs's key has no names or types, so its public values are a bare list.
    let bare = snarkjs::matches(file);
    let key = if bare {
        key_of_json(key_path, file, cx)?
    } else {
        let key = VerifyingKey::from_value(file, keys::forgeable(cx));
        let key = key.map_err(|error| error.in_file(key_path))?;
        keys::check_flags(cx, key_path, key.scheme(), key.curve())?;
        keys::warn_of_provenance(cx, &key);
        key
    };
    let expectation = expect.map(|path| {
        let Input { value, name } = Input::read(path)?;
        let value = value.to_tree().map_err(|error| error.at(&name))?;
        let value = if bare && value.is_array() { json!({ "inputs": value }) } else { value };
        key.expect(&value).map_err(|error| error.at(name))
    });
    let expectation = expectation.transpose()?;

    let read = |path: &PathBuf| (path.display().to_string(), read_claim(&key, path, public));
    let mut verdicts = verify::judge(&key, proofs.iter().map(read).collect(), expectation.as_ref());
    for values in verdicts.iter_mut().filter_map(|it| it.1.as_mut().ok()).filter(|_| bare) {
        *values = values.get_mut("inputs").map_or(json!([]), Value::take);
    }
    verify::report(verdicts, proofs.len() > 1, cx)?;
    verify::note_unchecked(&key, expectation, cx);
    Ok(())
}

fn read_claim(key: &VerifyingKey, path: &Path, public: Option<&Path>) -> Result<Proof> {
    let file = read_json(path)?;
    if !snarkjs::matches(&file) {
        return Err(Error::format("this is not a proof in snarkjs's form")
            .in_file(path)
            .help("check one of zkc's proofs with its NAME.vk.json and no --public"));
    }
    claim(key, path, &file, public.unwrap_or(&public_beside(path)))
}
