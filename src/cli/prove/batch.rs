//! `zkc prove --batch`: a proof for each line, with one load of the key.
//!
//! Line n of the output answers line n of the input: a proof, an `error`, or a blank for a blank.

use std::path::Path;
use std::time::Instant;

use rayon::prelude::*;
use serde_json::Value;

use super::{key, one};
use crate::ProvingContext;
use crate::cli::context::error_json;
use crate::cli::project::{Input, Project, read_text};
use crate::cli::{Context, Failures, count, lines, plural};
use crate::driver::Program;
use crate::driver::timing::Seconds;
use crate::error::{Error, Result};
use crate::formats::file::Staged;
use crate::formats::mapping;

/// A small circuit cannot keep the cores busy, so lines are proved together, up to about this
/// many constraints in all. That also bounds the memory.
const CONSTRAINTS_AT_ONCE: usize = 1 << 17;
const LINES_AT_ONCE: usize = 256;

/// The outer error is a failure to write the file, and the inner one that of lines within it.
pub fn prove(
    project: &Project,
    given_key: Option<&Path>,
    batch: &Path,
    path: &Path,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<Result<()>> {
    let batch = Batch::read(batch)?;
    let first_line = |program: &Program, _: &mut Seconds| {
        let first = lines::inputs(batch.first()).ok();
        Ok(first.and_then(|it| program.interface().read_inputs(&it, program.curve()).ok()))
    };
    let key = key::obtain(project, given_key, first_line, seconds, cx)?;
    let answer = |line: &str, name: &str, seconds: &mut Seconds| {
        let value = lines::inputs(line).map_err(|error| error.at(name))?;
        let input = Input { value, name: name.to_owned() };
        Ok(one::prove(&key, &input, seconds, &ProvingContext::default())?.to_value())
    };
    batch.answer(&answer, key.file().subject.r1cs.constraints(), path, seconds, cx)
}

/// From a line and what messages call it, to its proof.
type Answer<'a> = dyn Fn(&str, &str, &mut Seconds) -> Result<Value> + Sync + 'a;

/// A file of at least one line.
pub struct Batch {
    text: String,
    name: String,
}

impl Batch {
    pub fn read(path: &Path) -> Result<Batch> {
        let (text, name) = read_text(path)?;
        if lines::numbered(&text).next().is_none() {
            return Err(Error::usage(format!("{name} has no line to prove")));
        }
        lines::refuse_one_document(&text).map_err(|error| error.at(&name))?;
        Ok(Batch { text, name })
    }

    pub fn lines(&self) -> impl Iterator<Item = (usize, &str)> {
        lines::numbered(&self.text)
    }

    pub fn first(&self) -> &str {
        self.lines().next().expect("`read` found one").1
    }

    /// Writes the answers to `path`, for a circuit of about `constraints`. It fails as [`prove`] does.
    pub fn answer(
        &self,
        answer: &Answer,
        constraints: usize,
        path: &Path,
        seconds: &mut Seconds,
        cx: &Context,
    ) -> Result<Result<()>> {
        let (lines, name) = (self.lines().collect::<Vec<_>>(), &self.name);
        let at_once = (CONSTRAINTS_AT_ONCE / constraints.max(1)).clamp(1, LINES_AT_ONCE);

        let (mut out, mut written) = (Staged::new(path, false)?, 0);
        let (mut failures, started) = (Failures::default(), Instant::now());
        cx.progress().begin("proving lines", lines.len() as u64);
        for chunk in lines.chunks(at_once) {
            let answer = |&(number, line): &(usize, &str)| {
                let (name, mut seconds) = (format!("{name}, line {number}"), Seconds::default());
                let proof = answer(line, &name, &mut seconds);
                cx.progress().advance(1);
                (number, proof, seconds)
            };
            let answers: Vec<_> = chunk.par_iter().map(answer).collect();
            mapping::check()?;
            for (number, proof, spent) in answers {
                seconds.witness += spent.witness;
                seconds.prove += spent.prove;
                seconds.verify += spent.verify;
                let line = proof.unwrap_or_else(|error| {
                    let line = Value::Object(error_json(&error));
                    let place = format!("on line {number} of {name}");
                    let is_placed = error.message().starts_with(&format!("{name}, line {number}"));
                    failures.add(cx, if is_placed { error } else { error.note(place) });
                    line
                });
                out.append(|out| writeln!(out, "{}{line}", "\n".repeat(number - written - 1)))?;
                written = number;
            }
        }
        out.filled(|_| Ok(()))?.commit()?;

        let proved = lines.len() - failures.count();
        let (proofs, elapsed) = (plural(proved, "proof"), started.elapsed().as_secs_f64());
        cx.say(format_args!("wrote {} ({proofs} in {elapsed:.2} s)", path.display()));
        cx.set("proved", proved);
        cx.set("failed", failures.count());
        let total = plural(lines.len(), "line");
        Ok(failures.verdict(format_args!("{} of {total} failed", count(failures.count()))))
    }
}
