//! `zkc prove --batch`: a proof for each line as it arrives, with one load of the key.
//!
//! Line n of the output answers line n of the input: a proof, an `error`, or a blank for a blank.

use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use serde_json::Value;

use super::{key, pipeline};

use crate::cli::answers::Answers;
use crate::cli::lines::{Line, Stream};
use crate::cli::project::{Input, Project};
use crate::cli::{Context, plural};
use crate::driver::Program;
use crate::driver::resident::Prover;
use crate::driver::timing::Seconds;
use crate::error::{Code, Error, Result};
use crate::formats::file::{self, Staged};
use crate::formats::mapping;
use crate::interop::Witness;

/// The outer error is a failure to write the file, and the inner one that of lines within it.
pub fn prove(
    project: &Project,
    given_key: Option<&Path>,
    batch: &Path,
    path: &Path,
    tables: bool,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<Result<()>> {
    let mut batch = Batch::open(batch)?;
    let first_line = |program: &Program, _: &mut Seconds| {
        let first = batch.first()?.inputs().ok();
        Ok(first.and_then(|it| program.interface().read_inputs(&it, program.curve()).ok()))
    };
    let key = key::obtain(project, given_key, first_line, seconds, cx)?;
    let prover = Prover::new(key, &cx.proving())?.with_tables(tables, &cx.proving())?;
    batch.answer(&prover, None, path, seconds, cx)
}

/// Reads the witness that a line names. It is also told what messages call the line.
pub type Reader<'a> = dyn Fn(&Line, &str) -> Result<Witness> + Sync + 'a;

pub struct Batch {
    stream: Stream,
    /// The lines that have been read.
    first: Vec<Line>,
}

impl Batch {
    /// A file is looked at now. A pipe is not waited for until a line is needed.
    pub fn open(path: &Path) -> Result<Batch> {
        let mut batch = Batch { stream: Stream::open(path)?, first: Vec::new() };
        if batch.stream.size.is_some() {
            batch.first()?;
        }
        Ok(batch)
    }

    /// Fails if there is none, or if the file is not one of lines.
    pub fn first(&mut self) -> Result<&Line> {
        let Batch { stream, first } = self;
        if first.is_empty() {
            *first = stream.read()?;
            stream.refuse_one_document(first).map_err(|error| error.at(&stream.name))?;
        }
        first.first().ok_or_else(|| Error::usage(format!("{} has no line to prove", stream.name)))
    }

    /// Writes the answers to `path`, and fails as [`prove`] does. With no `reader`, the lines are inputs.
    pub fn answer(
        mut self,
        prover: &Prover,
        reader: Option<&Reader>,
        path: &Path,
        seconds: &mut Seconds,
        cx: &Context,
    ) -> Result<Result<()>> {
        self.first()?;
        let (name, size) = (self.stream.name.clone(), self.stream.size);
        let context = cx.proving_quietly();
        let work = |line: &Line, stop: &AtomicBool| {
            let (name, mut seconds) = (format!("{name}, line {}", line.number), Seconds::default());
            let context = context.clone().cancelled_by(stop);
            let proof = match reader {
                Some(read) => prover.prove_given(&|| read(line, &name), &context, &mut seconds),
                None => line.inputs().map_err(|error| error.at(&name)).and_then(|value| {
                    let input = Input { value, name };
                    prover.prove(&input.value, &context, &mut seconds).map_err(|e| input.blame(e))
                }),
            };
            (proof, seconds)
        };

        let (mut out, mut answers) = (Staged::new(path, false)?, Answers::new(&name));
        // The end of a pipe is not known, and a bar would be drawn among proofs on the screen.
        let size = size.filter(|_| !file::is_standard_output(path));
        size.inspect(|&size| cx.progress().begin("proving lines", size));
        let mut deliver = |line: &Line, (proof, spent): (Result<Value>, Seconds)| {
            mapping::check()?;
            *seconds += spent;
            cx.report_device(prover.residence());
            let answer = match proof {
                Ok(proof) => proof,
                // The line names the output, which must then stay as it is.
                Err(error) if error.code() == Code::WouldOverwrite => return Err(error),
                Err(error) => Value::Object(answers.fail(line.number, error, cx)),
            };
            out.append(|out| answers.write(line.number, &answer, out).and_then(|()| out.flush()))?;
            size.inspect(|_| cx.progress().advance(line.size()));
            Ok(out.is_heard())
        };
        let started = Instant::now();
        pipeline::run((self.first, self.stream), prover.callers(), &work, &mut deliver)?;
        out.filled(|_| Ok(()))?.commit()?;

        let proved = answers.total() - answers.failed();
        let (proofs, elapsed) = (plural(proved, "proof"), started.elapsed().as_secs_f64());
        cx.say(format_args!("wrote {} ({proofs} in {elapsed:.2} s)", path.display()));
        cx.set("proved", proved);
        Ok(answers.finish(cx))
    }
}
