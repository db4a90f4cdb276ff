//! The commands on Pinocchio's two rounds, a `.pino` file. Each says that they are experimental.

use std::path::Path;
use std::sync::Arc;

use super::receipts::rejection;
use super::{Fresh, Origin, Turn, powers};
use crate::Provenance;
use crate::backend::arith::Engine;
use crate::backend::ceremony::{Check, Fault, Powers, Receipt, Source};
use crate::backend::pinocchio::ceremony::{Base, Transcript};
use crate::backend::qap;
use crate::cli::foreign::{self, malformed};
use crate::cli::project::Project;
use crate::cli::{Context, keys, plural};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::file::{self, Staged};
use crate::formats::native::{Forgeable, KeyFile, Subject};
use crate::formats::{Scheme, pino};
use crate::r1cs::R1cs;
use crate::slab::Bytes;
use crate::with_engine;

/// The file's curve, which no flag may contradict.
pub fn curve(path: &Path, bytes: &Bytes, cx: &Context) -> Result<Curve> {
    let curve = pino::curve((**bytes).as_ref()).map_err(malformed(path))?;
    keys::check_flags(cx, path, Scheme::Pinocchio, curve)?;
    cx.set("curve", curve);
    Ok(curve)
}

fn read<E: Engine>(path: &Path, bytes: &Bytes, cx: &Context) -> Result<Transcript<E>> {
    let transcript = pino::read::<E>(bytes).map_err(malformed(path))?;
    cx.set("round", if transcript.second.is_some() { 2 } else { 1 });
    Ok(transcript)
}

/// Phase 1, unverified, if it is large enough for `rows`.
fn phase_1<E: Engine>(rows: &R1cs, ptau: &Path) -> Result<Powers<E>> {
    let powers = powers::read::<E>(ptau, &file::map(ptau)?)?;
    let needed = 2 * qap::domain(rows).map_err(Error::usage)?.size();
    if needed <= powers.size() {
        return Ok(powers);
    }
    let message = format!(
        "it has power {}, but a circuit of {} and {} needs power {} for Pinocchio",
        powers.power,
        plural(rows.constraints(), "constraint"),
        plural(rows.shape().public(), "public signal"),
        needed.ilog2()
    );
    Err(Error::new(ErrorKind::Mismatch, message)
        .in_file(ptau)
        .note("that is one more than Groth16 needs"))
}

fn begin<E: Engine>(rows: &R1cs, ptau: &Path, cx: &Context) -> Result<Transcript<E>> {
    let start = Transcript::start(rows, &phase_1(rows, ptau)?, cx.progress());
    start.map_err(|fault| rejection(ptau, fault, cx))
}

fn opened<E: Engine>(
    transcript: &Transcript<E>,
    out: Staged,
    path: &Path,
    cx: &Context,
) -> Result<()> {
    out.filled(|out| pino::write(out, transcript))?.commit()?;
    let (round, constraints) = (transcript.receipts().len(), transcript.r1cs.constraints());
    let (curve, size) = (E::CURVE, plural(constraints, "constraint"));
    cx.say(format_args!(
        "wrote {} (pinocchio on {curve}, {size}, round {round} of 2)",
        path.display()
    ));
    let then = if round == 1 { "next" } else { "finish" };
    cx.note(format_args!(
        "one or more people run `zkc ceremony contribute`; then `zkc ceremony {then}`"
    ));
    keys::warn_of_experiment(cx);
    cx.set_path("output", path);
    cx.set("constraints", constraints);
    cx.set("round", round);
    Ok(())
}

pub fn start(project: &Project, ptau: &Path, output: &Fresh, cx: &Context) -> Result<()> {
    let curve = powers::curve(ptau, &file::map(ptau)?, cx)?;
    let rows = foreign::subject_on(project, curve, ptau, cx)?.r1cs;
    let out = Staged::new(&output.path, false)?;
    with_engine!(curve, E => opened(&begin::<E>(&rows, ptau, cx)?, out, &output.path, cx))
}

/// `zkc setup --ptau`: one contribution to each round.
pub fn setup(project: &Project, ptau: &Path, force: bool, cx: &Context) -> Result<()> {
    let curve = powers::curve(ptau, &file::map(ptau)?, cx)?;
    let subject = foreign::subject_on(project, curve, ptau, cx)?;
    let (source, progress) = (Source::System(&[]), cx.progress());
    let make = || {
        with_engine!(curve, E => {
            let rounds = begin::<E>(&subject.r1cs, ptau, cx)?
                .contribute("", source, progress)
                .and_then(|first| first.next(progress)?.contribute("", source, progress));
            key_of(ptau, &rounds.map_err(|fault| rejection(ptau, fault, cx))?, subject, cx)
        })
    };
    project.keys(cx).create(cx, force, make).map(drop)
}

fn key_of<E: Engine>(
    path: &Path,
    transcript: &Transcript<E>,
    subject: Subject,
    cx: &Context,
) -> Result<KeyFile> {
    let key = transcript.finish(cx.progress()).map_err(|fault| rejection(path, fault, cx))?;
    let provenance = Provenance::Ceremony { contributions: transcript.contributions() };
    KeyFile::new(subject, Arc::new(key), provenance, Forgeable::Refuse)
}

/// Demands that the circuit which the file carries is the program's and, given `--ptau`, that its
/// powers are that phase 1's. The file's own checks cover everything else.
fn check_origin<E: Engine>(
    (path, transcript): (&Path, &Transcript<E>),
    origin: &Origin,
    cx: &Context,
) -> Result<(Project, Subject)> {
    let project = Project::find(origin.program.as_deref())?;
    let subject = foreign::subject_on(&project, E::CURVE, path, cx)?;
    let demand =
        |holds, what| Fault::unless(holds, Check::Link, what).map_err(|it| rejection(path, it, cx));
    demand(subject.rows == transcript.r1cs.hash(), "it was not made for this circuit")?;
    if let Some(ptau) = &origin.ptau {
        let base =
            Base::<E>::new(&phase_1(&subject.r1cs, ptau)?, transcript.base.size(), cx.progress());
        let base = base.map_err(|fault| rejection(ptau, fault, cx))?;
        demand(base.hash() == transcript.base.hash(), "it was not made from this phase 1")?;
    }
    Ok((project, subject))
}

pub fn verify<E: Engine>(
    path: &Path,
    bytes: &Bytes,
    origin: &Origin,
    cx: &Context,
) -> Result<Vec<Receipt>> {
    let transcript = read::<E>(path, bytes, cx)?;
    if origin.ptau.is_none() {
        let message =
            "a circuit's rounds are verified against it and the phase 1 that they came from";
        return Err(Error::usage(message).help("add --program PROG --ptau FILE"));
    }
    check_origin((path, &transcript), origin, cx)?;
    transcript.verify(cx.progress()).map_err(|fault| rejection(path, fault, cx))?;
    let rounds = transcript.receipts();
    for (number, receipts) in (1..).zip(&rounds) {
        cx.say(format_args!("round {number} of 2 has {}", plural(receipts.len(), "receipt")));
    }
    keys::warn_of_experiment(cx);
    Ok(rounds.concat())
}

pub fn contribute<E: Engine>(
    turn: &Turn,
    bytes: &Bytes,
    source: Source,
    out: &mut Staged,
    cx: &Context,
) -> Result<Vec<Receipt>> {
    let (path, transcript) = (&*turn.file, read::<E>(&turn.file, bytes, cx)?);
    if turn.origin.reads().next().is_some() {
        check_origin((path, &transcript), &turn.origin, cx)?;
    }
    let next = transcript.contribute(&turn.name, source, cx.progress());
    let next = next.map_err(|fault| rejection(path, fault, cx))?;
    out.append(|out| pino::write(out, &next))?;
    keys::warn_of_experiment(cx);
    Ok(next.receipts().concat())
}

pub fn next<E: Engine>(path: &Path, bytes: &Bytes, output: &Path, cx: &Context) -> Result<()> {
    let transcript = read::<E>(path, bytes, cx)?;
    if transcript.second.is_some() {
        let error = Error::usage("the second round is already open, and there is no third");
        return Err(error.in_file(path).help("`zkc ceremony finish` turns it into keys"));
    }
    let out = Staged::new(output, false)?;
    let next = transcript.next(cx.progress()).map_err(|fault| rejection(path, fault, cx))?;
    opened(&next, out, output, cx)
}

pub fn finish<E: Engine>(
    path: &Path,
    bytes: &Bytes,
    origin: &Origin,
    force: bool,
    cx: &Context,
) -> Result<()> {
    let transcript = read::<E>(path, bytes, cx)?;
    if transcript.second.is_none() {
        let error = Error::usage("the first round alone gives no keys");
        return Err(error.in_file(path).help("open the second with `zkc ceremony next`"));
    }
    let (project, subject) = check_origin((path, &transcript), origin, cx)?;
    project.keys(cx).create(cx, force, || key_of(path, &transcript, subject, cx))?;
    if origin.ptau.is_none() {
        cx.warn("without --ptau, nothing here showed that the powers came from a ceremony; `zkc ceremony verify` does");
    }
    Ok(())
}
