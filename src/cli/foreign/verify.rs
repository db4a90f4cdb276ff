//! `zkc verify` where the key or the proof is snarkjs's.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::files::{AnyProof, read_proof, warn_of_key};
use crate::cli::project::Input;
use crate::cli::{Context, verdicts};
use crate::error::{Error, Result};
use crate::interop::AnyKey;

/// The files that the command line names, besides the key.
pub struct Request<'a> {
    pub proofs: &'a [PathBuf],
    pub public: Option<&'a Path>,
    pub expect: Option<&'a Path>,
}

pub fn run(request: Request, any: &AnyKey, cx: &Context) -> Result<()> {
    let Request { proofs, public, expect } = request;
    if proofs.len() > 1 && public.is_some() {
        return Err(Error::usage("--public goes with one proof").help(
            "without it, the signals of each NAME.proof.json are read from NAME.public.json",
        ));
    }
    warn_of_key(any, cx);
    // snarkjs's key has no names or types, so its public values are a bare list.
    let (key, bare) = (&any.key, any.is_snarkjs);
    let expectation = expect.map(|path| {
        let Input { value, name } = Input::read(path)?;
        let value = value.to_tree().map_err(|error| error.at(&name))?;
        let value = if bare && value.is_array() { json!({ "inputs": value }) } else { value };
        key.expect(&value).map_err(|error| error.at(name))
    });
    let expectation = expectation.transpose()?;

    let read = |path: &PathBuf| {
        let proof = read_proof(key, path, public).and_then(|proof| match proof {
            AnyProof::Snarkjs(proof) => Ok(proof),
            AnyProof::Ours(_) => Err(Error::format("this is not a proof in snarkjs's form")
                .in_file(path)
                .help("check one of zkc's proofs with its NAME.vk.json and no --public")),
        });
        (path.display().to_string(), proof)
    };
    let mut list = verdicts::judge(key, proofs.iter().map(read).collect(), expectation.as_ref());
    for values in list.iter_mut().filter_map(|it| it.1.as_mut().ok()).filter(|_| bare) {
        *values = values.get_mut("inputs").map_or(json!([]), Value::take);
    }
    verdicts::report(list, proofs.len() > 1, cx)?;
    verdicts::note_unchecked(key, expectation, cx);
    Ok(())
}
