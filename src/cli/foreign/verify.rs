//! `zkc verify` where the key or the proof is snarkjs's.

use std::path::{Path, PathBuf};

use super::files::{AnyProof, read_proof, warn_of_key};
use crate::cli::lines::Stream;
use crate::cli::verdicts::{self, Tally};
use crate::cli::{Context, dash};
use crate::driver::resident::Checker;
use crate::error::{Error, Result};
use crate::formats::kind::FileKind;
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
    let (key, checker) = (&any.key, Checker::new(&any.key, any.is_snarkjs));
    let checker = verdicts::expecting(checker, expect)?;

    let read = |path: &PathBuf| {
        let proof = read_proof(key, path, public).and_then(|proof| match proof {
            AnyProof::Snarkjs(proof) => Ok(proof),
            AnyProof::Ours(_) => Err(Error::format("this is not a proof in snarkjs's form")
                .in_file(path)
                .help("check one of zkc's proofs with its NAME.vk.json and no --public")),
        });
        (path.display().to_string(), proof)
    };
    let mut tally = Tally::new(&checker);
    for path in proofs {
        match (public.is_none() && is_batch(path)).then(|| Stream::open(path)) {
            None => tally.add(read(path), cx),
            Some(Ok(stream)) => tally.add_lines(stream, cx),
            Some(Err(error)) => tally.add((path.display().to_string(), Err(error)), cx),
        }
    }
    tally.finish(cx)?;
    verdicts::note_unchecked(&checker, cx);
    Ok(())
}

/// Whether a file is named, or begins, like one that `zkc prove --batch` wrote with a `.zkey`.
/// Standard input must be one, since nothing lies beside it.
fn is_batch(path: &Path) -> bool {
    let begins_so = || {
        let lines = Stream::open(path).and_then(|mut stream| stream.read()).unwrap_or_default();
        let first = lines.first().and_then(|line| line.text().ok());
        first.is_some_and(|text| text.trim_start().starts_with("{\"proof\":"))
    };
    dash::is(path)
        || path.extension().is_some_and(|end| end == "jsonl")
        || FileKind::of_path(path) == Some(FileKind::SnarkjsProof) && begins_so()
}
