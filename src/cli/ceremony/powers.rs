//! The commands on phase 1, a `.ptau` file.

use std::path::Path;

use super::receipts::rejection;
use super::{Fresh, Turn};
use crate::backend::arith::{Domain, Engine};
use crate::backend::ceremony::{Powers, PowersRecord, Receipt, Source};
use crate::cli::export::wrote;
use crate::cli::foreign::malformed;
use crate::cli::{Context, count, keys};
use crate::error::{Error, Result};
use crate::field::Curve;
use crate::formats::file::{self, Staged};
use crate::formats::{Scheme, ptau};
use crate::slab::Bytes;
use crate::with_engine;

/// The file's curve, which `--curve` must not contradict. Phase 1 serves every scheme.
pub fn curve(path: &Path, bytes: &Bytes, cx: &Context) -> Result<Curve> {
    let curve = ptau::curve((**bytes).as_ref()).map_err(malformed(path))?;
    keys::check_flags(cx, path, cx.flags.scheme.unwrap_or(Scheme::Groth16), curve)?;
    cx.set("curve", curve);
    Ok(curve)
}

pub fn read<E: Engine>(path: &Path, bytes: &Bytes) -> Result<Powers<E>> {
    ptau::read(bytes).map_err(malformed(path))
}

/// Fails if the system will not grant `factor` times the memory of the file's four lists, since an
/// allocation that failed part of the way through would abort.
fn check_memory<E: Engine>(path: &Path, powers: &Powers<E>, factor: usize) -> Result<()> {
    let bytes = factor * 3 * powers.tau_g2.as_bytes().len();
    let mut trial = Vec::<u8>::new();
    let granted = trial.try_reserve_exact(bytes);
    // Otherwise the optimiser may drop the unused allocation, and call it a success.
    std::hint::black_box(&trial);
    granted.map_err(|_| {
        let message = format!("power {} needs {} MiB of memory", powers.power, count(bytes >> 20));
        Error::usage(message).and("the system will not grant that").in_file(path)
    })
}

pub fn new(power: u32, output: &Fresh, cx: &Context) -> Result<()> {
    output.check([])?;
    let curve = cx.flags.curve.unwrap_or_default();
    file::write(&output.path, |out| with_engine!(curve, E => ptau::write_new::<E>(out, power)))?;
    let (path, rows) = (output.path.display(), count(1 << power));
    cx.say(format_args!("wrote {path} ({curve}, for circuits of up to {rows} rows)"));
    cx.set_path("output", &output.path);
    cx.set("curve", curve);
    cx.set("power", power);
    Ok(())
}

pub fn contribute<E: Engine>(
    turn: &Turn,
    bytes: &Bytes,
    source: Source,
    out: &mut Staged,
    cx: &Context,
) -> Result<Vec<Receipt>> {
    let powers = read::<E>(&turn.file, bytes)?;
    if powers.is_cut_down() {
        let message = format!("it was cut down from power {}", powers.ceremony_power);
        return Err(Error::usage(message)
            .in_file(&turn.file)
            .and("only the whole file can take a contribution")
            .help("use it as it is, with `zkc ceremony start`"));
    }
    check_memory(&turn.file, &powers, 1)?;
    let next = powers.contribute(&turn.name, source, cx.progress());
    let next = next.map_err(|fault| rejection(&turn.file, fault, cx))?;
    out.append(|out| ptau::write(out, &next))?;
    Ok(next.records.iter().map(PowersRecord::receipt).collect())
}

pub fn verify<E: Engine>(path: &Path, bytes: &Bytes, cx: &Context) -> Result<Vec<Receipt>> {
    let powers = read::<E>(path, bytes)?;
    cx.set("power", powers.power);
    cx.set("prepared", powers.prepared.is_some());
    powers.verify(cx.progress()).map_err(|fault| rejection(path, fault, cx))
}

pub fn prepare<E: Engine>(path: &Path, bytes: &Bytes, output: &Path, cx: &Context) -> Result<()> {
    let (mut powers, out) = (read::<E>(path, bytes)?, Staged::new(output, false)?);
    if Domain::new(E::CURVE, 2 * powers.size()).is_none() {
        let message = format!("power {} cannot be prepared on {}", powers.power, E::CURVE);
        return Err(Error::usage(message).help("`zkc ceremony start` takes it unprepared"));
    }
    check_memory(path, &powers, 3)?;
    powers
        .verify_up_to(powers.size(), cx.progress())
        .map_err(|fault| rejection(path, fault, cx))?;
    powers.prepared = Some(powers.prepare(cx.progress()));
    out.filled(|out| ptau::write(out, &powers))?.commit()?;
    wrote(output, cx);
    Ok(())
}
