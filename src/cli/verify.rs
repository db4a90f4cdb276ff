//! `zkc verify`. It succeeds only if there is a proof, and every proof is valid.
//!
//! The key is the one named, or one in `--dir`: never one that happens to lie beside a proof, since
//! the prover may have put it there.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use super::foreign::{self, verify::Request};
use super::keys::{self, Keys};
use super::project::{Input, Project, names_in, read_bytes};
use super::{Context, Failures, Style, count, lines, plural};
use crate::abi::{self, Expectation};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::{file, snarkjs};
use crate::{Proof, VerifyingKey};

/// Check proofs, and print their public values
///
/// A valid proof says that the statement holds for the public values in the proof, and the prover
/// chose those. Use --expect to demand the ones that you care about.
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  zkc verify theirs.proof.json --key main.vk.json --expect expected.json
  echo '{"threshold": 1000}' | zkc verify --expect -"#)]
pub struct Args {
    /// Proof files, or .jsonl files of them [default: NAME.proof.json in --dir]
    #[arg(value_name = "PROOF")]
    proofs: Vec<PathBuf>,

    /// The verifying key, zkc's or snarkjs's [default: NAME.vk.json in --dir]
    #[arg(long, value_name = "VK")]
    key: Option<PathBuf>,

    /// Demand the public values that this JSON or TOML file names, at any depth
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,

    /// The public signals of a proof in snarkjs's form
    #[arg(long, value_name = "FILE")]
    public: Option<PathBuf>,
}

/// A proof as it was read, and what messages call it.
type Claim = (String, Result<Proof>);

pub fn run(args: Args, cx: &Context) -> Result<()> {
    cx.set("valid", false);
    let key_path = args.key.clone().map_or_else(|| default_key(&args.proofs, cx), Ok)?;
    let (bytes, key_name) = read_bytes(&key_path)?;
    let file = VerifyingKey::parse(&bytes).map_err(|error| error.at(&key_name))?;
    if args.public.is_some() || snarkjs::matches(&file) {
        let (public, expect) = (args.public.as_deref(), args.expect.as_deref());
        let request = Request { key: &key_path, proofs: &args.proofs, public, expect };
        return foreign::verify::run(request, &file, cx);
    }
    let key = VerifyingKey::from_value(&file, keys::forgeable(cx)).map_err(|e| e.at(&key_name))?;
    keys::check_flags(cx, &key_path, key.scheme(), key.curve())?;
    let expectation = args.expect.as_deref().map(|path| {
        let input = Input::read(path)?;
        key.expect(&input.value).map_err(|error| error.at(&input.name))
    });
    let expectation = expectation.transpose()?;

    let paths =
        if args.proofs.is_empty() { vec![default_proof(&key_path, cx)?] } else { args.proofs };
    let (mut claims, mut several) = (Vec::new(), paths.len() > 1);
    for path in &paths {
        several |= read_claims(path, &mut claims);
    }
    keys::warn_of_provenance(cx, &key);
    report(judge(&key, claims, expectation.as_ref()), several, cx)?;
    note_unchecked(&key, expectation, cx);
    Ok(())
}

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
    let valid = cx.paint(Style::Good, "valid");
    cx.set("valid", verdicts.iter().all(|(_, verdict)| verdict.is_ok()));
    if let [(_, only)] = &verdicts[..] {
        cx.set("public", only.as_ref().ok());
    }
    if !several {
        let (name, verdict) = verdicts.remove(0);
        let public = verdict.inspect_err(|error| {
            if error.kind() == ErrorKind::Invalid {
                cx.say(format_args!("{name}: {}", cx.paint(Style::Bad, "invalid")));
            }
        })?;
        cx.say(format_args!("{name}: {valid}\n{}", abi::pretty(&public)));
        return Ok(());
    }
    let (mut failures, mut list) = (Failures::default(), Vec::new());
    for (name, verdict) in verdicts {
        match verdict {
            Ok(public) => {
                cx.say(format_args!("{name}: {valid} {public}"));
                list.push(json!({ "proof": name, "valid": true, "public": public }));
            }
            Err(error) => {
                let message = error.message();
                list.push(
                    json!({ "proof": name, "valid": false, "public": null, "error": message }),
                );
                failures.add(cx, error);
            }
        }
    }
    let total = plural(list.len(), "proof");
    cx.set("proofs", list);
    failures.verdict(format_args!("{} of {total} failed", count(failures.count())))?;
    cx.say(format_args!("{total}, all {valid}"));
    Ok(())
}

/// Adds the proofs in a file, or else an error. Returns whether it is a file of lines.
fn read_claims(path: &Path, claims: &mut Vec<Claim>) -> bool {
    let (bytes, name) = match read_bytes(path) {
        Ok(file) => file,
        Err(error) => {
            claims.push((path.display().to_string(), Err(error)));
            return false;
        }
    };
    let whole = Proof::from_json(&bytes).map_err(|error| error.at(&name));
    let text = abi::decode(&bytes).unwrap_or_default();
    let lines = lines::numbered(&text);
    let is_lines = match &lines[..] {
        [] => false,
        [_] => path.extension().is_some_and(|end| end == "jsonl"),
        [(_, first), ..] => {
            whole.is_err()
                && (path.extension().is_some_and(|end| end == "jsonl")
                    || lines::parse(first).is_ok_and(|first| first.is_object()))
        }
    };
    if !is_lines {
        claims.push((name, whole));
        return false;
    }
    for (number, line) in lines {
        let name = format!("{name}, line {number}");
        let proof = lines::parse(line).and_then(|value| match value.get("error") {
            Some(error) => {
                let error = abi::clipped(&error.to_string()).into_owned();
                Err(Error::invalid(format!("there is no proof, only the error {error}")))
            }
            None => Proof::from_value(value),
        });
        let proof = proof.map_err(|error| error.at(&name));
        claims.push((name, proof));
    }
    true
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

/// The proof in `--dir` that is named like the key, or else like the program here.
fn default_proof(key: &Path, cx: &Context) -> Result<PathBuf> {
    let of_key = key.file_name().and_then(|name| name.to_str()?.strip_suffix(".vk.json"));
    let name = of_key.map(str::to_owned).or_else(|| Some(Project::find(None).ok()?.name));
    let path = cx.flags.dir.join(format!("{}.proof.json", name.as_deref().unwrap_or("main")));
    match path.exists() {
        true => Ok(path),
        false => Err(Error::usage(format!("no proof to check: {} does not exist", path.display()))
            .help("name one, or make one with `zkc prove`")),
    }
}
