//! `zkc verify`. It succeeds only if there is a proof, and every proof is valid.
//!
//! The key is the one named, or one in `--dir`: never one that happens to lie beside a proof, since
//! the prover may have put it there.

use std::io::{BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::answers::Answers;
use super::foreign::{self, verify::Request};
use super::lines::{self, Line, Stream};
use super::project::Project;
use super::verdicts::{
    Claim, PROOFS_AT_ONCE, Tally, default_key, expecting, judge_lines, note_unchecked,
};
use super::{Context, keys};
use crate::driver::resident::Checker;
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
use crate::{Proof, abi};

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

    /// Answer each line of a JSON Lines file, or of standard input for -, with a line of JSON as it arrives
    #[arg(long, value_name = "FILE.jsonl", conflicts_with_all = ["proofs", "public"])]
    batch: Option<PathBuf>,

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
    if let Some(batch) = &args.batch {
        let checker = expecting(Checker::new(&any.key, any.is_snarkjs), args.expect.as_deref())?;
        foreign::warn_of_key(&any, cx);
        note_unchecked(&checker, cx);
        return answer_lines(&checker, Stream::open(batch)?, cx);
    }
    let is_snarkjs = |path: &PathBuf| FileKind::of_path(path) == Some(FileKind::SnarkjsProof);
    if args.public.is_some() || any.is_snarkjs || args.proofs.first().is_some_and(is_snarkjs) {
        let proofs = &proof_paths(args.proofs, &key_path, cx)?;
        let (public, expect) = (args.public.as_deref(), args.expect.as_deref());
        return foreign::verify::run(Request { proofs, public, expect }, &any, cx);
    }
    let checker = expecting(Checker::new(&any.key, false), args.expect.as_deref())?;
    let paths = proof_paths(args.proofs, &key_path, cx)?;
    keys::warn_of_provenance(cx, &any.key);
    let mut tally = Tally::new(&checker);
    for path in &paths {
        match open_proofs(path) {
            Ok(Proofs::One(claim)) => tally.add(claim, cx),
            Ok(Proofs::Lines(stream)) => tally.add_lines(*stream, cx),
            Err(error) => tally.add((path.display().to_string(), Err(error)), cx),
        }
    }
    tally.finish(cx)?;
    note_unchecked(&checker, cx);
    Ok(())
}

fn answer_lines(checker: &Checker, stream: Stream, cx: &Context) -> Result<()> {
    let name = stream.name.clone();
    let mut answers = Answers::new(&name);
    // The exit code speaks for every line, so all are judged even if nobody reads the answers.
    stream.in_groups(&mut |lines| {
        for lines in lines.chunks(PROOFS_AT_ONCE) {
            let answer = |(line, (_, verdict)): (&Line, (String, Result<Value>))| {
                let verdict = verdict.map_err(|error| answers.fail(line.number, error, cx));
                (line.number, Checker::answer(verdict))
            };
            let ready = lines.iter().zip(judge_lines(checker, lines, &name)).map(answer).collect();
            answers.print(ready, cx);
        }
    })?;
    if answers.is_empty() {
        return Err(Error::usage(format!("{name} has no proof to check")));
    }
    cx.set("valid", answers.failed() == 0);
    answers.finish(cx)
}

enum Proofs {
    One(Claim),
    Lines(Box<Stream>),
}

/// Reads a file of one proof whole. Of a file of lines, it usually reads only two.
fn open_proofs(path: &Path) -> Result<Proofs> {
    let (source, name) = lines::open(path)?;
    let (mut source, mut bytes) = (BufReader::new(source), Vec::new());
    let unreadable = |error| Error::io("read", Path::new(&name), error);
    let mut seen = 0;
    while seen < 2 {
        match source.read_until(b'\n', &mut bytes).map_err(unreadable)? {
            0 => break,
            read => seen += usize::from(!bytes[bytes.len() - read..].trim_ascii().is_empty()),
        }
    }
    if !begins_as_lines(&bytes) {
        source.read_to_end(&mut bytes).map_err(unreadable)?;
        let count = lines::numbered(&abi::decode(&bytes).unwrap_or_default()).take(2).count();
        let whole = Proof::from_json(&bytes).map_err(|error| error.at(&name));
        let is_named = path.extension().is_some_and(|end| end == "jsonl");
        if !(is_named && (count == 1 || count == 2 && whole.is_err()) || begins_as_lines(&bytes)) {
            return Ok(Proofs::One((name, whole)));
        }
    }
    Ok(Proofs::Lines(Box::new(Stream::new(Box::new(Cursor::new(bytes).chain(source)), name))))
}

/// Whether the first line is a whole object, and another follows.
fn begins_as_lines(bytes: &[u8]) -> bool {
    match lines::numbered(&abi::decode(bytes).unwrap_or_default()).take(2).collect::<Vec<_>>()[..] {
        [(_, first), _] => lines::parse(first).is_ok_and(|first| first.is_object()),
        _ => false,
    }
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
