//! What `zkc verify` does with proofs in any form: finds their key, judges them, and reports.

use std::path::PathBuf;

use serde_json::{Value, json};

use super::keys::Keys;
use super::project::{Project, names_in};
use super::{Context, Failures, Style, count, plural};
use crate::abi::{self, Expectation};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::file;
use crate::{Proof, VerifyingKey};

/// A proof as it was read, and what messages call it.
pub type Claim = (String, Result<Proof>);

/// Says which public values no `--expect` demanded.
pub fn note_unchecked(key: &VerifyingKey, expectation: Option<Expectation>, cx: &Context) {
    let unchecked = expectation.map(|expectation| expectation.unchecked);
    match unchecked.as_deref() {
        None if key.interface().public_signals() > 0 => cx.note(
            "nothing checked the public values, which the prover chose; --expect FILE demands them",
        ),
        Some(paths @ [_, ..]) => {
            cx.note(format_args!("nothing checked {}", abi::listed(paths, "or")));
        }
        _ => {}
    }
}

/// The public values of each proof that is valid and as expected.
pub fn judge(
    key: &VerifyingKey,
    claims: Vec<Claim>,
    expectation: Option<&Expectation>,
) -> Vec<(String, Result<Value>)> {
    let proofs: Vec<&Proof> = claims.iter().filter_map(|(_, proof)| proof.as_ref().ok()).collect();
    let mut verdicts = key.verify_all(&proofs).into_iter();
    let judge = |(name, proof): Claim| {
        let public = proof.and_then(|_| {
            let signals = verdicts.next().expect("a verdict each").map_err(|e| e.at(&name))?;
            expectation.map_or(Ok(()), |each| each.check(&signals)).map_err(|e| e.at(&name))?;
            key.interface().write_public(&signals, key.curve())
        });
        (name, public)
    };
    claims.into_iter().map(judge).collect()
}

/// Prints the verdicts on proofs, each with its public values, and fails unless all are valid.
pub fn report(
    mut verdicts: Vec<(String, Result<Value>)>,
    several: bool,
    cx: &Context,
) -> Result<()> {
    if several {
        let mut tally = Tally::default();
        tally.add(verdicts, cx);
        return tally.finish(cx);
    }
    let (name, verdict) = verdicts.remove(0);
    cx.set("valid", verdict.is_ok());
    cx.set("public", verdict.as_ref().ok());
    let public = verdict.inspect_err(|error| {
        if error.kind() == ErrorKind::Invalid {
            cx.say(format_args!("{name}: {}", cx.paint(Style::Bad, "invalid")));
        }
    })?;
    cx.say(format_args!("{name}: {}\n{}", cx.paint(Style::Good, "valid"), abi::pretty(&public)));
    Ok(())
}

/// Prints the verdicts on several proofs as they come. It keeps nothing of each, but for `--json`.
#[derive(Default)]
pub struct Tally {
    total: usize,
    failures: Failures,
    list: Vec<Value>,
}

impl Tally {
    pub fn add(&mut self, verdicts: Vec<(String, Result<Value>)>, cx: &Context) {
        for (name, verdict) in verdicts {
            self.total += 1;
            self.list.extend(cx.flags.json.then(|| match &verdict {
                Ok(public) => json!({ "proof": name, "valid": true, "public": public }),
                Err(error) => {
                    json!({ "proof": name, "valid": false, "public": null, "error": error.message() })
                }
            }));
            match verdict {
                Ok(public) => {
                    cx.say(format_args!("{name}: {} {public}", cx.paint(Style::Good, "valid")));
                }
                Err(error) => self.failures.add(cx, error),
            }
        }
    }

    /// Fails unless all were valid.
    pub fn finish(self, cx: &Context) -> Result<()> {
        let (failed, total) = (self.failures.count(), plural(self.total, "proof"));
        cx.set("valid", failed == 0);
        if let [only] = &self.list[..] {
            cx.set("public", &only["public"]);
        }
        cx.set("proofs", self.list);
        self.failures.verdict(format_args!("{} of {total} failed", count(failed)))?;
        cx.say(format_args!("{total}, all {}", cx.paint(Style::Good, "valid")));
        Ok(())
    }
}

/// The key of the program here, or else the only one in `--dir`, or else the proof's namesake there.
pub fn default_key(proofs: &[PathBuf], cx: &Context) -> Result<PathBuf> {
    let (dir, names) = (&cx.flags.dir, names_in(&cx.flags.dir, ".vk.json"));
    let namesake = proofs.first().and_then(|proof| {
        let name =
            proof.file_name()?.to_str()?.trim_end_matches('l').strip_suffix(".proof.json")?;
        // Only a proof in `--dir` is ours. A stranger must not pick the key by naming a file.
        (file::folder_of(proof).canonicalize().ok()? == dir.canonicalize().ok()?)
            .then(|| name.to_owned())
    });
    let program = Project::find(None).ok().map(|project| project.name);
    let only = names.first().filter(|_| names.len() == 1).cloned();
    match [namesake, program, only].into_iter().flatten().find(|name| names.contains(name)) {
        Some(name) => Ok(Keys::named(cx, &name).verifying.clone()),
        None if names.is_empty() => {
            Err(Error::usage(format!("there is no verifying key in {}", dir.display()))
                .help("name one with --key FILE; `zkc setup` and `zkc prove` make them"))
        }
        None => Err(Error::usage(format!("there are several verifying keys in {}", dir.display()))
            .help("name one with --key FILE")),
    }
}
