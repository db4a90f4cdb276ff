//! The commands on Groth16's phase 2, a `.zkey` file.

use std::path::Path;
use std::sync::Arc;

use super::receipts::{contributions, rejection};
use super::{Fresh, Origin, Turn, pinocchio, powers};
use crate::Provenance;
use crate::backend::arith::Engine;
use crate::backend::ceremony::circuit::{Record, Transcript};
use crate::backend::ceremony::{Check, Fault, Powers, Receipt, Source};
use crate::backend::qap;
use crate::cli::foreign::{self, read_zkey};
use crate::cli::project::Project;
use crate::cli::{Context, keys, plural};
use crate::error::{Error, ErrorKind, Result};
use crate::formats::Scheme;
use crate::formats::file::{self, Staged};
use crate::formats::native::{KeyFile, Subject};
use crate::formats::zkey::{self, Matrices, Zkey};
use crate::r1cs::R1cs;
use crate::slab::Bytes;
use crate::with_engine;

/// Phase 1, verified as far as `rows` need it, and the key that phase 2 starts from.
fn begin<E: Engine>(rows: &R1cs, ptau: &Path, cx: &Context) -> Result<(Powers<E>, Transcript<E>)> {
    let powers = powers::read::<E>(ptau, &file::map(ptau)?)?;
    let size = qap::domain(rows).map_err(Error::usage)?.size();
    if size > powers.size() {
        let message = format!(
            "it has power {}, but a circuit of {} and {} needs power {}",
            powers.power,
            plural(rows.constraints(), "constraint"),
            plural(rows.shape().public(), "public signal"),
            size.ilog2()
        );
        return Err(Error::new(ErrorKind::Mismatch, message).in_file(ptau));
    }
    let start = Transcript::start(rows, &powers, cx.progress());
    Ok((powers, start.map_err(|fault| rejection(ptau, fault, cx))?))
}

pub fn start(program: Option<&Path>, ptau: &Path, output: &Fresh, cx: &Context) -> Result<()> {
    let project = Project::find(program)?;
    output.check([ptau, &project.path])?;
    if cx.flags.scheme == Some(Scheme::Pinocchio) {
        return pinocchio::start(&project, ptau, output, cx);
    }
    let curve = powers::curve(ptau, &file::map(ptau)?, cx)?;
    let rows = foreign::subject_on(&project, curve, ptau, cx)?.r1cs;
    let out = Staged::new(&output.path, false)?;
    with_engine!(curve, E => {
        let (_, transcript) = begin::<E>(&rows, ptau, cx)?;
        let key = Zkey { transcript, matrices: Matrices::of(&rows) };
        out.filled(|out| zkey::write(out, &key))?.commit()?;
    });
    let (path, size) = (output.path.display(), plural(rows.constraints(), "constraint"));
    cx.say(format_args!("wrote {path} (groth16 on {curve}, {size})"));
    cx.note("anyone can forge proofs for it until someone runs `zkc ceremony contribute`");
    cx.set_path("output", &output.path);
    cx.set("constraints", rows.constraints());
    Ok(())
}

/// `zkc setup --ptau`: start, one contribution and finish.
pub fn setup(project: &Project, ptau: &Path, force: bool, cx: &Context) -> Result<()> {
    if cx.flags.scheme == Some(Scheme::Pinocchio) {
        return pinocchio::setup(project, ptau, force, cx);
    }
    let curve = powers::curve(ptau, &file::map(ptau)?, cx)?;
    let subject = foreign::subject_on(project, curve, ptau, cx)?;
    let make = || {
        with_engine!(curve, E => {
            let (source, (_, start)) = (Source::System(&[]), begin::<E>(&subject.r1cs, ptau, cx)?);
            let [share] = source.shares();
            let key = start.multiplied(&share, source.label(""), cx.progress()).key;
            let provenance = Provenance::Ceremony { contributions: 1 };
            KeyFile::new(subject, Arc::new(key), provenance, keys::forgeable(cx))
        })
    };
    project.keys(cx).create(cx, force, make).map(drop)
}

/// Verifies `key` against its circuit and phase 1. Gives its receipts, and the number of
/// contributions to phase 1.
fn audit<E: Engine>(
    (path, key): (&Path, &Zkey<E>),
    rows: &R1cs,
    ptau: &Path,
    cx: &Context,
) -> Result<(Vec<Receipt>, usize)> {
    let reject = |fault| rejection(path, fault, cx);
    let what = "the key was not made for this circuit";
    Fault::unless(key.is_for(rows), Check::Link, what).map_err(reject)?;
    let (powers, start) = begin::<E>(rows, ptau, cx)?;
    let receipts = key.transcript.verify(&start, &powers, cx.progress()).map_err(reject)?;
    Ok((receipts, powers.records.iter().filter(|it| it.label.beacon.is_none()).count()))
}

fn circuit_of<E: Engine>(path: &Path, origin: &Origin, cx: &Context) -> Result<(Project, Subject)> {
    let project = Project::find(origin.program.as_deref())?;
    let subject = foreign::subject_on(&project, E::CURVE, path, cx)?;
    Ok((project, subject))
}

fn needs_ptau() -> Error {
    Error::usage("a .zkey file is verified against its circuit and the phase 1 that it came from")
        .help("add --program PROG --ptau FILE")
}

pub fn verify<E: Engine>(
    path: &Path,
    bytes: &Bytes,
    origin: &Origin,
    cx: &Context,
) -> Result<Vec<Receipt>> {
    let (key, ptau) =
        (read_zkey::<E>(path, bytes)?, origin.ptau.as_deref().ok_or_else(needs_ptau)?);
    let (receipts, _) = audit((path, &key), &circuit_of::<E>(path, origin, cx)?.1.r1cs, ptau, cx)?;
    match Fault::unless_secret(&receipts) {
        Err(fault) if !cx.flags.allow_forgeable_key => return Err(rejection(path, fault, cx)),
        Err(_) => cx.warn("nobody contributed to this key: anyone can forge proofs for it"),
        Ok(()) => {}
    }
    Ok(receipts)
}

pub fn contribute<E: Engine>(
    turn: &Turn,
    bytes: &Bytes,
    source: Source,
    out: &mut Staged,
    cx: &Context,
) -> Result<Vec<Receipt>> {
    let (path, origin) = (&*turn.file, &turn.origin);
    let key = read_zkey::<E>(path, bytes)?;
    refuse_exported(path, &key)?;
    let transcript = match (&origin.ptau, &origin.program) {
        (Some(ptau), _) => {
            audit((path, &key), &circuit_of::<E>(path, origin, cx)?.1.r1cs, ptau, cx)?;
            let [share] = source.shares();
            key.transcript.multiplied(&share, source.label(&turn.name), cx.progress())
        }
        (None, Some(_)) => return Err(needs_ptau()),
        (None, None) => {
            let next = key.transcript.contribute(&turn.name, source, cx.progress());
            let next = next.map_err(|fault| rejection(path, fault, cx))?;
            cx.note("the key was not checked against its circuit; --program and --ptau do that");
            next
        }
    };
    let next = Zkey { transcript, ..key };
    out.append(|out| zkey::write(out, &next))?;
    Ok(next.transcript.records.iter().map(Record::receipt).collect())
}

fn refuse_exported<E: Engine>(path: &Path, key: &Zkey<E>) -> Result<()> {
    match key.transcript.circuit_hash == [0; 64] {
        true => Err(Error::usage("this key was exported, and holds no ceremony's transcript")
            .in_file(path)
            .help("begin one with `zkc ceremony start`")),
        false => Ok(()),
    }
}

pub fn finish<E: Engine>(
    path: &Path,
    bytes: &Bytes,
    origin: &Origin,
    force: bool,
    cx: &Context,
) -> Result<()> {
    let key = read_zkey::<E>(path, bytes)?;
    refuse_exported(path, &key)?;
    foreign::refuse_forgeable(path, &key, cx)?;
    let (project, subject) = circuit_of::<E>(path, origin, cx)?;
    foreign::demand_circuit(path, &key, &subject.r1cs, &project)?;
    let make = || {
        let fewest = match &origin.ptau {
            Some(ptau) => {
                let (receipts, in_phase_1) = audit((path, &key), &subject.r1cs, ptau, cx)?;
                contributions(&receipts).min(in_phase_1)
            }
            None => {
                let receipts = key.transcript.verify_alone(cx.progress());
                let receipts = receipts.map_err(|fault| rejection(path, fault, cx))?;
                cx.warn(
                    "without --ptau, nothing here showed that the key's points are this circuit's; \
                     `zkc ceremony verify` does",
                );
                contributions(&receipts)
            }
        };
        let provenance = Provenance::Ceremony { contributions: fewest as u32 };
        KeyFile::new(subject, Arc::new(key.transcript.key), provenance, keys::forgeable(cx))
    };
    project.keys(cx).create(cx, force, make).map(drop)
}
