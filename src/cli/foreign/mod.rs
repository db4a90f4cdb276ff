//! circom's and snarkjs's files, standing where ours do.

pub mod export;
pub mod prove;
pub mod verify;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde_json::Value;

use super::project::{Project, read_text};
use super::{Context, keys};
use crate::abi::{self, Interface};
use crate::backend::arith::Engine;
use crate::backend::groth16::{self, KeyError, Verifier};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::native::Subject;
use crate::formats::sections::Malformed;
use crate::formats::zkey::{self, Zkey};
use crate::formats::{Scheme, file, r1cs, snarkjs};
use crate::r1cs::R1cs;
use crate::slab::Bytes;
use crate::{Proof, Provenance, VerifyingKey, with_engine};

pub fn malformed(path: &Path) -> impl Fn(Malformed) -> Error {
    move |why| Error::format(why).in_file(path)
}

/// Whether a file is of a kind, by its extension or else by its first bytes, which are the same.
pub fn is(path: &Path, kind: &str) -> bool {
    let begins = |bytes: Bytes| (*bytes).as_ref().starts_with(kind.as_bytes());
    path.extension().is_some_and(|end| end == kind)
        || (path.is_file() && file::map(path).is_ok_and(begins))
}

pub fn read_json(path: &Path) -> Result<Value> {
    let (text, name) = read_text(path)?;
    abi::parse_json(&text).map_err(|error| error.with_kind(ErrorKind::Format).at(name))
}

/// Where the public signals of a proof in snarkjs's form are: its name with `public` for `proof`.
pub fn public_beside(proof: &Path) -> PathBuf {
    let name = proof.file_name().unwrap_or_default().to_string_lossy();
    proof.with_file_name(match name.rsplit_once("proof") {
        Some((before, after)) => format!("{before}public{after}"),
        None => format!("{}.public.json", name.trim_end_matches(".json")),
    })
}

/// The circuit of a program or of an `.r1cs` file. A program is compiled for `curve` unless it or a
/// flag asks for another.
pub fn subject(project: &Project, curve: Option<Curve>, cx: &Context) -> Result<Subject> {
    let path = &project.path;
    if !is(path, r1cs::KIND.magic) {
        let program = project.load_for(cx, curve)?;
        return Ok(project.compile_for_keys(&program, cx)?.subject());
    }
    let rows = r1cs::read((*file::map(path)?).as_ref()).map_err(malformed(path))?;
    keys::check_flags(cx, path, cx.flags.scheme.unwrap_or_default(), rows.curve())?;
    Ok(Subject::of_rows(rows))
}

/// [`subject`], which must be on `curve`, that of the file `other`.
pub fn subject_on(project: &Project, curve: Curve, other: &Path, cx: &Context) -> Result<Subject> {
    let subject = subject(project, Some(curve), cx)?;
    same_curve((&project.path, subject.r1cs.curve()), (other, curve)).map(|()| subject)
}

pub fn same_curve(first: (&Path, Curve), second: (&Path, Curve)) -> Result<()> {
    if first.1 == second.1 {
        return Ok(());
    }
    let [first, second] = [first, second].map(|it| format!("{} is for {}", it.0.display(), it.1));
    Err(Error::new(ErrorKind::Mismatch, format!("{first}, but {second}")))
}

/// The curve of a `.zkey`, which no flag may contradict.
pub fn zkey_curve(path: &Path, bytes: &Bytes, cx: &Context) -> Result<Curve> {
    let curve = zkey::curve((**bytes).as_ref()).map_err(malformed(path))?;
    keys::check_flags(cx, path, Scheme::Groth16, curve)?;
    cx.set("curve", curve);
    Ok(curve)
}

pub fn read_zkey<E: Engine>(path: &Path, bytes: &Bytes) -> Result<Zkey<E>> {
    zkey::read(bytes).map_err(malformed(path))
}

/// Fails unless `key` has the size and the matrices of `rows`.
pub fn demand_circuit<E: Engine>(
    path: &Path,
    key: &Zkey<E>,
    rows: &R1cs,
    project: &Project,
) -> Result<()> {
    if key.is_for(rows) {
        return Ok(());
    }
    let message = format!("the key was not made for {}", project.path.display());
    Err(Error::new(ErrorKind::Mismatch, message)
        .in_file(path)
        .note("the source, --const, -O and the version of zkc must be those that it was made with"))
}

fn forgeable(path: &Path, cx: &Context) -> Result<()> {
    if cx.flags.allow_forgeable_key {
        return Ok(());
    }
    Err(Error::format(KeyError::Forgeable).in_file(path).help(
        "run `zkc ceremony contribute` on the .zkey, or for a test, pass --allow-forgeable-key",
    ))
}

/// Refuses a `.zkey` whose δ is 1, or was made by beacons alone, which its points cannot show.
/// Returns whether it is forgeable, but allowed.
pub fn refuse_forgeable<E: Engine>(path: &Path, key: &Zkey<E>, cx: &Context) -> Result<bool> {
    let records = &key.transcript.records;
    let public = !records.is_empty() && records.iter().all(|record| record.label.beacon.is_some());
    match public || key.transcript.key.verifying.is_forgeable() {
        true => forgeable(path, cx).map(|()| true),
        false => Ok(false),
    }
}

/// One of snarkjs's verifying keys as one of ours, whose only public value is the list `inputs`.
fn adopt<E: Engine>(
    path: &Path,
    key: groth16::VerifyingKey<E>,
    is_forgeable: bool,
    cx: &Context,
) -> Result<VerifyingKey> {
    let verifier = Verifier::allowing_forgeable(key).map_err(|e| Error::format(e).in_file(path))?;
    if is_forgeable || verifier.key().is_forgeable() {
        forgeable(path, cx)?;
        cx.warn("nobody contributed to this key: anyone can forge proofs for it");
    }
    let interface = Interface::of_signals(0, verifier.key().public() as u32);
    // Nothing reads the provenance: these files do not say how they were made.
    VerifyingKey::new(Arc::new(verifier), &interface, [0; 32], Provenance::SingleParty)
}

pub fn key_of_zkey<E: Engine>(path: &Path, key: &Zkey<E>, cx: &Context) -> Result<VerifyingKey> {
    adopt(path, key.transcript.key.verifying.clone(), refuse_forgeable(path, key, cx)?, cx)
}

/// snarkjs's `verification_key.json`.
pub fn key_of_json(path: &Path, file: &Value, cx: &Context) -> Result<VerifyingKey> {
    let curve = snarkjs::curve(file).map_err(|error| error.in_file(path))?;
    let curve = curve.ok_or_else(|| Error::format("`curve` is missing").in_file(path))?;
    keys::check_flags(cx, path, Scheme::Groth16, curve)?;
    with_engine!(curve, E => {
        adopt(path, snarkjs::read_key::<E>(file).map_err(|e| e.in_file(path))?, false, cx)
    })
}

/// A proof in snarkjs's form, read from `path`, with its public signals, as a claim for `key`.
pub fn claim(key: &VerifyingKey, path: &Path, file: &Value, public: &Path) -> Result<Proof> {
    if key.scheme() != Scheme::Groth16 {
        let message = format!("the proof is groth16, but the key is {}", key.scheme());
        return Err(Error::invalid(message).in_file(path));
    }
    let points =
        with_engine!(key.curve(), E => snarkjs::read_proof::<E>(file).map(|it| it.to_bytes()));
    let points = points.map_err(|error| error.in_file(path))?;
    let signals = snarkjs::read_public(&read_json(public)?, key.curve());
    let signals = signals.map_err(|error| error.in_file(public))?;
    let (found, expected) = (signals.len(), key.interface().public_signals() as usize);
    if found != expected {
        return Err(Error::invalid(groth16::Rejection::Count { found, expected }).in_file(public));
    }
    key.claim(&signals, points).map_err(|error| error.with_kind(ErrorKind::Invalid).in_file(public))
}
