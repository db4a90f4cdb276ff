//! `zkc verify`. It succeeds only if there is a proof, and every proof is valid.
//!
//! The key is the one named, or one in `--dir`: never one that happens to lie beside a proof, since
//! the prover may have put it there.

use std::path::{Path, PathBuf};

use super::foreign::{self, verify::Request};
use super::project::{Input, Project, read_bytes};
use super::verdicts::{Claim, Tally, default_key, judge, note_unchecked, report};
use super::{Context, keys, lines};
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
use crate::{Proof, abi};

/// How many proofs are read before they are judged and forgotten. It gives each core some groups.
const PROOFS_AT_ONCE: usize = 4096;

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

    /// The verifying key, zkc's or snarkjs's, or a .zkey [default: NAME.vk.json in --dir]
    #[arg(long, value_name = "VK")]
    key: Option<PathBuf>,

    #[command(flatten)]
    pin: keys::Pin,

    /// Demand the public values that this JSON or TOML file names, at any depth
    #[arg(long, value_name = "FILE")]
    expect: Option<PathBuf>,

    /// The public signals of a proof in snarkjs's form
    #[arg(long, value_name = "FILE")]
    public: Option<PathBuf>,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    cx.set("valid", false);
    args.pin.apply(cx)?;
    let key_path = args.key.clone().map_or_else(|| default_key(&args.proofs, cx), Ok)?;
    let any = foreign::open_verifying_key(&key_path, cx)?;
    cx.set("fingerprint", any.key.fingerprint());
    let is_snarkjs = |path: &PathBuf| FileKind::of_path(path) == Some(FileKind::SnarkjsProof);
    if args.public.is_some() || any.is_snarkjs || args.proofs.first().is_some_and(is_snarkjs) {
        let proofs = &proof_paths(args.proofs, &key_path, cx)?;
        let (public, expect) = (args.public.as_deref(), args.expect.as_deref());
        return foreign::verify::run(Request { proofs, public, expect }, &any, cx);
    }
    let key = any.key;
    let expectation = args.expect.as_deref().map(|path| {
        let input = Input::read(path)?;
        key.expect(&input.value).map_err(|error| error.at(&input.name))
    });
    let expectation = expectation.transpose()?;

    let paths = proof_paths(args.proofs, &key_path, cx)?;
    keys::warn_of_provenance(cx, &key);
    let verdicts = |claims| judge(&key, claims, expectation.as_ref());
    let (mut claims, mut tally, mut several) = (Vec::new(), Tally::default(), paths.len() > 1);
    for path in &paths {
        several |= read_claims(path, &mut |claim| {
            if claims.len() == PROOFS_AT_ONCE {
                tally.add(verdicts(std::mem::take(&mut claims)), cx);
            }
            claims.push(claim);
        });
    }
    if several {
        tally.add(verdicts(claims), cx);
        tally.finish(cx)?;
    } else {
        report(verdicts(claims), false, cx)?;
    }
    note_unchecked(&key, expectation, cx);
    Ok(())
}

/// Passes on the proofs in a file, or else an error. Returns whether it is a file of lines.
fn read_claims(path: &Path, found: &mut dyn FnMut(Claim)) -> bool {
    let (bytes, name) = match read_bytes(path) {
        Ok(file) => file,
        Err(error) => {
            found((path.display().to_string(), Err(error)));
            return false;
        }
    };
    let whole = Proof::from_json(&bytes).map_err(|error| error.at(&name));
    let text = abi::decode(&bytes).unwrap_or_default();
    let first_two: Vec<_> = lines::numbered(&text).take(2).collect();
    let is_lines = match &first_two[..] {
        [] => false,
        [_] => path.extension().is_some_and(|end| end == "jsonl"),
        [(_, first), ..] => {
            whole.is_err()
                && (path.extension().is_some_and(|end| end == "jsonl")
                    || lines::parse(first).is_ok_and(|first| first.is_object()))
        }
    };
    if !is_lines {
        found((name, whole));
        return false;
    }
    for (number, line) in lines::numbered(&text) {
        let name = format!("{name}, line {number}");
        let proof = lines::parse(line).and_then(|value| match value.get("error") {
            Some(error) => {
                let error = abi::clipped(&error.to_string()).into_owned();
                Err(Error::invalid(format!("there is no proof, only the error {error}")))
            }
            None => Proof::from_value(value),
        });
        let proof = proof.map_err(|error| error.at(&name));
        found((name, proof));
    }
    true
}

/// The proofs `given`, or else the one in `--dir` that is named like the key or the program here.
fn proof_paths(given: Vec<PathBuf>, key: &Path, cx: &Context) -> Result<Vec<PathBuf>> {
    if !given.is_empty() {
        return Ok(given);
    }
    let name = key.file_name().and_then(|name| name.to_str());
    let of_key = name.and_then(|name| name.strip_suffix(".vk.json").or(name.strip_suffix(".zkey")));
    let name = of_key.map(str::to_owned).or_else(|| Some(Project::find(None).ok()?.name));
    let path = cx.flags.dir.join(format!("{}.proof.json", name.as_deref().unwrap_or("main")));
    match path.exists() {
        true => Ok(vec![path]),
        false => Err(Error::usage(format!("no proof to check: {} does not exist", path.display()))
            .help("name one, or make one with `zkc prove`")),
    }
}
