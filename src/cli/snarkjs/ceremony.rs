//! `powersoftau`, and the steps of `zkey`, as those of `zkc ceremony`.
//!
//! A script that is run again writes over its own contributions. `zkc ceremony` would refuse and
//! snarkjs would lose them, so here the old file is kept under another name.

use std::fs;
use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use zeroize::Zeroizing;

use super::call::Call;
use crate::ceremony::{
    Contribution, Destination, MAX_POWER, Receipt, Round, StoredCircuit, Transcript,
};
use crate::cli::Context;
use crate::cli::ceremony::{self as steps, OriginFiles, Output, Turn};
use crate::error::{Code, Error, Result};
use crate::field::Curve;
use crate::formats::kind::FileKind;

/// In bytes. snarkjs cuts a longer name short too.
const LONGEST_NAME: usize = 64;

const NO_ORIGIN: OriginFiles = OriginFiles { program: None, ptau: None, circuit: None };

pub fn new(call: &Call, cx: &Context) -> Result<()> {
    let curve: Curve = call.text(0).parse().map_err(Error::usage)?;
    let power = call.text(1).parse().ok().filter(|power| (1..=MAX_POWER).contains(power));
    let power = power.ok_or_else(|| Error::usage(format!("a power is 1 to {MAX_POWER}")))?;
    let default = PathBuf::from(format!("powersOfTau{power}_0000.ptau"));
    let path = call.given(2).unwrap_or(&default);
    let check = |to: &Destination| to.check_first(Round::Powers);
    keeping_old(call, (path, FileKind::Ptau), check, cx, |to| steps::new(curve, power, &to, cx))
}

pub fn start(call: &Call, cx: &Context) -> Result<()> {
    let [r1cs, ptau, zkey] = call.paths();
    let check = |to: &Destination| to.check_first(Round::Groth16);
    keeping_old(call, (zkey, FileKind::Zkey), check, cx, |to| {
        steps::start(Some(r1cs), ptau, &to, cx)
    })
}

pub fn contribute_to_powers(call: &Call, cx: &Context) -> Result<()> {
    turn(call, FileKind::Ptau, secret, cx)
}

pub fn contribute_to_key(call: &Call, cx: &Context) -> Result<()> {
    turn(call, FileKind::Zkey, secret, cx)
}

pub fn close_powers(call: &Call, cx: &Context) -> Result<()> {
    turn(call, FileKind::Ptau, beacon, cx)
}

pub fn close_key(call: &Call, cx: &Context) -> Result<()> {
    turn(call, FileKind::Zkey, beacon, cx)
}

pub fn prepare(call: &Call, cx: &Context) -> Result<()> {
    next(call, FileKind::Ptau, cx, |old, to| steps::prepare(old, &to, cx))
}

pub fn verify_powers(call: &Call, cx: &Context) -> Result<()> {
    let [ptau] = call.paths();
    demand(ptau, FileKind::Ptau)?;
    steps::verify(ptau, &NO_ORIGIN, &[], cx).map(|()| cx.say("Powers of Tau Ok!"))
}

pub fn verify_key(call: &Call, cx: &Context) -> Result<()> {
    let [r1cs, ptau, zkey] = call.paths();
    demand(zkey, FileKind::Zkey)?;
    let origin = OriginFiles { program: Some(r1cs.into()), ptau: Some(ptau.into()), circuit: None };
    steps::verify(zkey, &origin, &[], cx).map(|()| cx.say("ZKey Ok!"))
}

fn name<'a>(call: &'a Call) -> &'a str {
    let name = call.option("name").unwrap_or_default();
    let fits = (0..=name.len().min(LONGEST_NAME)).rfind(|&end| name.is_char_boundary(end));
    &name[..fits.unwrap_or(0)]
}

/// Without the option, the entropy is a line of standard input, where scripts pipe it.
fn secret(call: &Call, cx: &Context) -> Result<Contribution> {
    if let Some(entropy) = call.option("entropy") {
        return Contribution::secret_with(name(call), entropy.as_bytes());
    }
    if io::stdin().is_terminal() {
        cx.prompt("Type any text to mix in with the system's randomness, and then Enter:");
    }
    let mut line = Zeroizing::new(Vec::with_capacity(1 << 12));
    let mut input = io::Read::take(io::stdin().lock(), line.capacity() as u64);
    io::BufRead::read_until(&mut input, b'\n', &mut line)
        .map_err(|error| Error::io("read", Path::new("standard input"), error))?;
    Contribution::secret_with(name(call), &line)
}

fn beacon(call: &Call, _: &Context) -> Result<Contribution> {
    let bytes = hex::decode(call.text(2).trim_start_matches("0x"));
    let bytes = bytes.map_err(|_| Error::usage("a beacon has two hex digits for each byte"))?;
    Contribution::beacon(name(call), &bytes, call.text(3).parse().unwrap_or(0))
}

fn turn(
    call: &Call,
    kind: FileKind,
    contribution: fn(&Call, &Context) -> Result<Contribution>,
    cx: &Context,
) -> Result<()> {
    next(call, kind, cx, |old, output| {
        // snarkjs's command has no place for a phase 1.
        let (name, origin) = (String::new(), NO_ORIGIN);
        let turn = Turn { file: old.into(), output, name, trust_sender: true, origin };
        steps::contribute(&turn, &contribution(call, cx)?, cx)
    })
}

/// Takes a step from the first argument to the second.
fn next(
    call: &Call,
    kind: FileKind,
    cx: &Context,
    step: impl FnOnce(&Path, Output) -> Result<()>,
) -> Result<()> {
    let [old, new] = call.paths();
    demand(old, kind)?;
    // With no phase 1 at hand, nothing shows that a key continues any file but its own.
    let is_unchecked = kind == FileKind::Zkey && old.canonicalize().ok() != new.canonicalize().ok();
    let check = |to: &Destination| match is_unchecked {
        true => to.check_first(Round::Groth16),
        false => to.check_after(&Transcript::open(old)?),
    };
    keeping_old(call, (new, kind), check, cx, |to| step(old, to))
}

fn demand(path: &Path, kind: FileKind) -> Result<()> {
    match FileKind::of_path(path) {
        Some(found) if found != kind => Err(found.instead_of(kind.noun()).in_file(path)),
        _ => Ok(()),
    }
}

/// Lets `write` replace a file of `kind` whose contributions `check` finds would be lost, once
/// that has a second name.
fn keeping_old(
    call: &Call,
    (path, kind): (&Path, FileKind),
    check: impl FnOnce(&Destination) -> Result<()>,
    cx: &Context,
    write: impl FnOnce(Output) -> Result<()>,
) -> Result<()> {
    let has_secrets = |old: Transcript| Receipt::secrets(&old.receipts()) > 0;
    let is_in_the_way = !call.force()
        && FileKind::of_path(path) == Some(kind)
        && check(&Destination::new(path)).is_err_and(|error| error.code() == Code::WouldOverwrite)
        && Transcript::open(path).is_ok_and(has_secrets);
    if !is_in_the_way {
        return write(Output { path: path.into(), force: call.force() });
    }
    let kept = keep(path).map_err(|error| Error::io("keep a copy of", path, error))?;
    let [circuit, kept_circuit] = [path, &kept].map(StoredCircuit::path_beside);
    let has_circuit = circuit.is_file();
    if has_circuit {
        fs::copy(&circuit, &kept_circuit).map_err(|e| Error::io("keep a copy of", &circuit, e))?;
    }
    let written = write(Output { path: path.into(), force: true });
    // Unless another run has replaced the file meanwhile, a failure has left it as it was.
    let receipts = |path| Transcript::open(path).map(|it| it.receipts()).ok();
    let hashes = |path| Some(receipts(path)?.iter().map(|it| it.hash).collect::<Vec<_>>());
    if written.is_err() && hashes(path) == hashes(&kept) {
        let _ = fs::remove_file(&kept);
        if has_circuit {
            let _ = fs::remove_file(&kept_circuit);
        }
    } else {
        let [path, kept] = [path, &kept].map(Path::display);
        cx.warn(format_args!(
            "{path} held contributions, and is kept as {kept}; --force keeps no copy"
        ));
    }
    written
}

/// Gives a file the first free name like `NAME.replaced-1`.
fn keep(path: &Path) -> io::Result<PathBuf> {
    let (real, mut number) = (path.canonicalize()?, 0);
    loop {
        number += 1;
        let mut kept = path.as_os_str().to_owned();
        kept.push(format!(".replaced-{number}"));
        let copy = |_| io::copy(&mut fs::File::open(&real)?, &mut fs::File::create_new(&kept)?);
        match fs::hard_link(&real, &kept).or_else(|error| copy(error).map(drop)) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            done => return done.map(|()| kept.into()),
        }
    }
}
