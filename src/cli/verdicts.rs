//! What `zkc verify` does with proofs in any form: finds their key, judges them, and reports.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::keys::Keys;
use super::lines::{self, Line, Stream};
use super::project::{Input, Project, names_in};
use super::{Context, Failures, Style, count, plural};
use crate::driver::resident::Checker;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::file;
use crate::{Proof, abi};

/// How many proofs are read before they are judged and forgotten. It gives each core some groups.
pub const PROOFS_AT_ONCE: usize = 4096;

/// A proof as it was read, and what messages call it.
pub type Claim = (String, Result<Proof>);

/// Adds the demands of `--expect`.
pub fn expecting(checker: Checker, expect: Option<&Path>) -> Result<Checker> {
    let Some(Input { value, name }) = expect.map(Input::read).transpose()? else {
        return Ok(checker);
    };
    checker.expecting(&value).map_err(|error| error.at(name))
}

/// Says which public values no `--expect` demanded.
pub fn note_unchecked(checker: &Checker, cx: &Context) {
    match checker.expectation.as_ref().map(|expectation| &expectation.unchecked[..]) {
        None if checker.key.interface().public_signals() > 0 => cx.note(
            "nothing checked the public values, which the prover chose; --expect FILE demands them",
        ),
        Some(paths @ [_, ..]) => {
            cx.note(format_args!("nothing checked {}", abi::listed(paths, "or")));
        }
        _ => {}
    }
}

/// The public values of each proof that is valid and as expected.
fn judge(checker: &Checker, claims: Vec<Claim>) -> Vec<(String, Result<Value>)> {
    let proofs: Vec<&Proof> = claims.iter().filter_map(|(_, proof)| proof.as_ref().ok()).collect();
    let mut verdicts = checker.judge(&proofs).into_iter();
    let judge = |(name, proof): Claim| {
        let mut verdict = |_| verdicts.next().expect("a verdict each").map_err(|e| e.at(&name));
        let public = proof.and_then(&mut verdict);
        (name, public)
    };
    claims.into_iter().map(judge).collect()
}

/// The verdict on each line of the file called `name`.
pub fn judge_lines(checker: &Checker, lines: &[Line], name: &str) -> Vec<(String, Result<Value>)> {
    let claim = |line: &Line| {
        let name = format!("{name}, line {}", line.number);
        let proof = line.text().and_then(lines::parse).and_then(|answer| checker.read(answer));
        let proof = proof.map_err(|error| error.at(&name));
        (name, proof)
    };
    judge(checker, lines.iter().map(claim).collect())
}

/// Prints the verdict on the only proof, with its public values.
fn report((name, verdict): (String, Result<Value>), cx: &Context) -> Result<()> {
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

/// Prints the verdicts on proofs as they come. It keeps nothing of each, but for `--json`.
pub struct Tally<'a> {
    checker: &'a Checker,
    /// Not judged yet, since it is quicker to judge many together.
    claims: Vec<Claim>,
    total: usize,
    failures: Failures,
    list: Vec<Value>,
}

impl Tally<'_> {
    pub fn new(checker: &Checker) -> Tally<'_> {
        let (claims, total, failures, list) = Default::default();
        Tally { checker, claims, total, failures, list }
    }

    pub fn add(&mut self, claim: Claim, cx: &Context) {
        if self.claims.len() == PROOFS_AT_ONCE {
            self.settle(cx);
        }
        self.claims.push(claim);
    }

    /// Judges each line once it has arrived. A file of none is a failure.
    pub fn add_lines(&mut self, stream: Stream, cx: &Context) {
        self.settle(cx);
        let (name, before) = (stream.name.clone(), self.total);
        let read = stream.in_groups(&mut |lines| {
            for lines in lines.chunks(PROOFS_AT_ONCE) {
                self.print(judge_lines(self.checker, lines, &name), cx);
            }
        });
        let empty = (self.total == before).then(|| Error::format("it holds no proof").at(&name));
        if let Some(error) = read.err().or(empty) {
            self.print(vec![(name, Err(error))], cx);
        }
    }

    fn settle(&mut self, cx: &Context) {
        let claims = std::mem::take(&mut self.claims);
        self.print(judge(self.checker, claims), cx);
    }

    fn print(&mut self, verdicts: Vec<(String, Result<Value>)>, cx: &Context) {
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
    pub fn finish(mut self, cx: &Context) -> Result<()> {
        if self.total == 0 && self.claims.len() == 1 {
            return report(judge(self.checker, self.claims).remove(0), cx);
        }
        self.settle(cx);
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
