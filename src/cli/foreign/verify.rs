//! `zkc verify` where the key or the proof is snarkjs's.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::files::{AnyProof, read_proof, warn_of_key};
use crate::cli::project::{Input, read_text};
use crate::cli::verdicts::{self, Claim};
use crate::cli::{Context, lines};
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
use crate::interop::{self, AnyKey};
use crate::{VerifyingKey, abi};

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
    let is_lines = |path: &PathBuf| public.is_none() && is_batch(path);
    let claims = |path| if is_lines(path) { read_lines(key, path) } else { vec![read(path)] };
    let claims = proofs.iter().flat_map(claims).collect();
    let mut list = verdicts::judge(key, claims, expectation.as_ref());
    for values in list.iter_mut().filter_map(|it| it.1.as_mut().ok()).filter(|_| bare) {
        *values = values.get_mut("inputs").map_or(json!([]), Value::take);
    }
    verdicts::report(list, proofs.len() > 1 || proofs.iter().any(is_lines), cx)?;
    verdicts::note_unchecked(key, expectation, cx);
    Ok(())
}

/// Whether a file is named, or begins, like one that `zkc prove --batch` wrote with a `.zkey`.
fn is_batch(path: &Path) -> bool {
    let begins_so =
        || read_text(path).is_ok_and(|(text, _)| text.trim_start().starts_with("{\"proof\":"));
    path.extension().is_some_and(|end| end == "jsonl")
        || FileKind::of_path(path) == Some(FileKind::SnarkjsProof) && begins_so()
}

/// There is at least one claim, even if it is only an error.
fn read_lines(key: &VerifyingKey, path: &Path) -> Vec<Claim> {
    let claim = |name: String, line: &str| {
        let proof = lines::parse(line).map_err(|error| error.at(&name)).and_then(|answer| {
            if let Some(error) = answer.get("error").map(Value::to_string) {
                let message = format!("there is no proof, only the error {}", abi::clipped(&error));
                return Err(Error::invalid(message).at(&name));
            }
            let (Some(proof), Some(signals)) = (answer.get("proof"), answer.get("publicSignals"))
            else {
                return Err(Error::format("expected `proof` and `publicSignals`").at(&name));
            };
            interop::claim(key, (proof, &name), (signals.to_string().as_bytes(), &name))
        });
        (name, proof)
    };
    let read = read_text(path).and_then(|(text, name)| {
        let each = |(number, line)| claim(format!("{name}, line {number}"), line);
        let claims: Vec<_> = lines::numbered(&text).map(each).collect();
        if claims.is_empty() {
            Err(Error::format("it holds no proof").at(name))
        } else {
            Ok(claims)
        }
    });
    read.unwrap_or_else(|error| vec![(path.display().to_string(), Err(error))])
}
