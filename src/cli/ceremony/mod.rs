//! `zkc ceremony`: opens the files that a step names, takes the step, and says what it wrote.

mod args;
mod origin;
mod receipts;

use std::path::Path;

use self::args::Step;
use super::project::{Project, check_output};
use super::{Context, foreign, keys};
use crate::ceremony::{Contribution, Destination, Options, Origin, Receipt, Round, Transcript};
use crate::error::{Code, Error, Result};
use crate::field::Curve;
use crate::formats::Scheme;
use crate::quantity::{count, plural};

pub use args::{Args, OriginFiles, Output, Turn};

pub fn run(args: Args, cx: &Context) -> Result<()> {
    match args.step {
        Step::New { power, output } => new(cx.flags.curve.unwrap_or_default(), power, &output, cx),
        Step::Contribute { turn, entropy } => {
            let entropy = entropy.unwrap_or_default();
            contribute(&turn, &Contribution::secret_with(&turn.name, entropy.as_bytes())?, cx)
        }
        Step::Beacon { turn, hash, exponent } => {
            contribute(&turn, &Contribution::beacon(&turn.name, &hash, exponent)?, cx)
        }
        Step::Verify { file, origin, receipt } => verify(&file, &origin, &receipt, cx),
        Step::Prepare { file, output } => prepare(&file, &output, cx),
        Step::Start { program, ptau, output } => start(program.as_deref(), &ptau, &output, cx),
        Step::Next { file, output } => next(&file, &output, cx),
        Step::Finish { file, origin, force } => finish(&file, &origin, force, cx),
    }
}

pub fn new(curve: Curve, power: u32, output: &Output, cx: &Context) -> Result<()> {
    destination(output, [])?.write_new(curve, power)?;
    let (path, rows) = (output.path.display(), count(1 << power));
    cx.say(format_args!("wrote {path} ({curve}, for circuits of up to {rows} rows)"));
    cx.set_path("output", &output.path);
    cx.set("curve", curve);
    cx.set("power", power);
    Ok(())
}

pub fn start(program: Option<&Path>, ptau: &Path, output: &Output, cx: &Context) -> Result<()> {
    let (project, scheme) = (Project::find(program)?, cx.flags.scheme.unwrap_or_default());
    let destination = destination(output, [ptau, &project.path])?;
    destination.check_first(Round::first_of(scheme)?)?;
    let phase_1 = origin::phase_1(ptau, cx)?;
    let statement = origin::fresh_statement(&project, phase_1.curve(), cx)?;
    let origin = Origin { statement: &statement, phase_1: &phase_1 };
    let first = Transcript::start(origin, scheme, origin::options(cx))?;
    open_round(&first, &destination, &output.path, cx)
}

/// `zkc setup --ptau`.
pub fn setup(project: &Project, ptau: &Path, force: bool, cx: &Context) -> Result<()> {
    let scheme = cx.flags.scheme.unwrap_or_default();
    Round::first_of(scheme)?;
    let phase_1 = origin::phase_1(ptau, cx)?;
    let statement = origin::fresh_statement(project, phase_1.curve(), cx)?;
    let origin = Origin { statement: &statement, phase_1: &phase_1 };
    let make = || Ok(origin.setup(scheme, origin::options(cx))?.into_file());
    project.keys(cx).create(cx, force, make)?;
    receipts::name_weak_rounds(&phase_1, &[1], cx);
    Ok(())
}

pub fn contribute(turn: &Turn, contribution: &Contribution, cx: &Context) -> Result<()> {
    // Made first, so that `--force` covers no file newer than the one that is read.
    let destination = destination(&turn.output, turn.origin.paths())?;
    let transcript = origin::open(&turn.file, cx)?;
    destination.check_after(&transcript)?;
    let files = turn.origin.load_if_named(&transcript, cx)?;
    let origin = match &files {
        Some(files) if files.phase_1.is_none() => {
            files.advise(transcript.check_statement(&files.statement), cx)?;
            None
        }
        files => files.as_ref().map(|files| files.origin(&transcript)).transpose()?,
    };
    let is_unchecked = origin.is_none() && transcript.round() == Round::Groth16;
    let options = Options { trusts_sender: turn.trust_sender, ..origin::options(cx) };
    let next = transcript.contribute(contribution, origin, options);
    let next = match &files {
        Some(files) => files.advise(next, cx)?,
        None => next?,
    };
    let circuit = destination.write(&next)?;

    match &files {
        Some(files) => files.tell_basis(cx),
        None if is_unchecked => cx.note(
            "the key was not checked against its circuit; verify the new file before you pass it on",
        ),
        None => {}
    }
    warn_of_round(&next, cx);
    receipts::hand_over(&turn.output.path, &next.receipts(), cx);
    tell_circuit(circuit.as_deref(), cx);
    Ok(())
}

pub fn verify(path: &Path, files: &OriginFiles, wanted: &[[u8; 64]], cx: &Context) -> Result<()> {
    cx.set("valid", false);
    let (transcript, options) = (origin::open(path, cx)?, origin::options(cx));
    let receipts = match transcript.power() {
        Some(power) => {
            cx.set("power", power);
            cx.set("prepared", transcript.is_prepared());
            files.refuse()?;
            transcript.verify(None, options)?
        }
        None => {
            let files = files.load(&transcript, cx)?;
            let receipts = transcript.verify(Some(files.origin(&transcript)?), options);
            let receipts = files.advise(receipts, cx)?;
            files.tell_basis(cx);
            files.phase_1.iter().for_each(|phase_1| receipts::warn_if_public(phase_1, cx));
            receipts
        }
    };
    if transcript.round().scheme() == Some(Scheme::Pinocchio) {
        for (number, round) in (1..).zip(transcript.receipts_by_round()) {
            cx.say(format_args!("round {number} of 2 has {}", plural(round.len(), "receipt")));
        }
    }
    warn_of_round(&transcript, cx);
    receipts::warn_if_public(&transcript, cx);
    receipts::conclude(path, &receipts, wanted, cx)
}

pub fn prepare(path: &Path, output: &Output, cx: &Context) -> Result<()> {
    let (destination, phase_1) = (destination(output, [])?, origin::phase_1(path, cx)?);
    destination.check_after(&phase_1)?;
    destination.write(&phase_1.prepare(origin::options(cx))?)?;
    receipts::warn_if_public(&phase_1, cx);
    foreign::wrote(&output.path, cx);
    Ok(())
}

fn next(path: &Path, output: &Output, cx: &Context) -> Result<()> {
    let (destination, first) = (destination(output, [])?, origin::open(path, cx)?);
    if first.round() == Round::PinocchioFirst {
        destination.check_after(&first)?;
    }
    let second = first.next_round(origin::options(cx)).map_err(|error| redirect(error, &first))?;
    open_round(&second, &destination, &output.path, cx)
}

fn finish(path: &Path, files: &OriginFiles, force: bool, cx: &Context) -> Result<()> {
    let last = origin::open(path, cx)?;
    last.demand_last_round().map_err(|error| redirect(error, &last))?;
    let files = files.load(&last, cx)?;
    if let Some(circuit) = files.statement.compiled() {
        files.project.audit_for_keys(circuit, cx)?;
    }
    let origin = files.origin(&last)?;
    let make = || Ok(files.advise(last.finish(origin, origin::options(cx)), cx)?.into_file());
    files.project.keys(cx).create(cx, force, make)?;
    let rounds: Vec<_> = last.receipts_by_round().iter().map(|it| Receipt::secrets(it)).collect();
    receipts::name_weak_rounds(origin.phase_1, &rounds, cx);
    files.tell_basis(cx);
    Ok(())
}

/// `reads` are the other files of the command, which not even `--force` replaces.
pub fn destination<'a>(
    output: &Output,
    reads: impl IntoIterator<Item = &'a Path>,
) -> Result<Destination> {
    check_output(&output.path, reads)?;
    Ok(if output.force { Destination::replacing } else { Destination::new }(&output.path))
}

/// Writes the first file of a circuit's round, and says what comes next.
fn open_round(first: &Transcript, to: &Destination, path: &Path, cx: &Context) -> Result<()> {
    let circuit = to.write(first)?;
    let (round, then) = match first.round() {
        Round::Powers | Round::Groth16 | Round::Groth16Lookup => (None, "finish"),
        Round::PinocchioFirst => (Some(1), "next"),
        Round::PinocchioSecond => (Some(2), "finish"),
    };
    let (scheme, constraints) =
        first.round().scheme().zip(first.constraints()).expect("it has rows");
    cx.say(format_args!(
        "wrote {} ({scheme} on {}, {}{})",
        path.display(),
        first.curve(),
        plural(constraints, "constraint"),
        round.map_or(String::new(), |round| format!(", round {round} of 2"))
    ));
    tell_circuit(circuit.as_deref(), cx);
    cx.note(format_args!(
        "anyone can forge proofs for it until someone runs `zkc ceremony contribute`; after the \
         last contribution comes `zkc ceremony {then}`"
    ));
    warn_of_round(first, cx);
    cx.set_path("output", path);
    cx.set("constraints", constraints);
    round.inspect(|round| cx.set("round", round));
    Ok(())
}

fn tell_circuit(path: Option<&Path>, cx: &Context) {
    if let Some(path) = path {
        cx.say(format_args!("wrote {}, its circuit; keep the two together", path.display()));
        cx.set_path("circuit", path);
    }
}

fn warn_of_round(transcript: &Transcript, cx: &Context) {
    if transcript.round().scheme() == Some(Scheme::Pinocchio) {
        keys::warn_of_experiment(cx);
    }
}

/// Names the step that does follow a file, in an error about one that does not.
fn redirect(error: Error, transcript: &Transcript) -> Error {
    if error.code() != Code::WrongRound {
        return error;
    }
    error.help(match transcript.round() {
        Round::Powers => "begin the circuit's own phase with `zkc ceremony start`",
        Round::PinocchioFirst => "open the second with `zkc ceremony next`",
        Round::Groth16 | Round::Groth16Lookup | Round::PinocchioSecond => {
            "`zkc ceremony finish` turns it into keys"
        }
    })
}
