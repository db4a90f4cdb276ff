//! `zkc export` for snarkjs and Ethereum. A proof is verified before it is exported.

use std::path::{Path, PathBuf};

use super::{claim, key_of_json, key_of_zkey, public_beside, read_json, read_zkey, zkey_curve};
use crate::backend::arith::Engine;
use crate::backend::ceremony::circuit::Transcript;
use crate::backend::groth16::{self, Verifier};
use crate::cli::ceremony::Fresh;
use crate::cli::export::{Args, wrote};
use crate::cli::project::check_output;
use crate::cli::{Context, keys, plural, verify};
use crate::driver::ProvingKey;
use crate::error::{Error, ErrorKind, Result};
use crate::field::Fe;
use crate::formats::file::{self, Staged};
use crate::formats::kind::FileKind;
use crate::formats::native::KeyFile;
use crate::formats::solidity::{self, Call};
use crate::formats::zkey::{self, Matrices, Zkey};
use crate::formats::{Scheme, snarkjs, sym};
use crate::{Proof, VerifyingKey, with_engine};

fn only_groth16(path: &Path, scheme: Scheme) -> Result<()> {
    if scheme == Scheme::Groth16 {
        return Ok(());
    }
    let message = format!("the key is for {scheme}, and this export is for groth16 only");
    Err(Error::new(ErrorKind::Mismatch, message).in_file(path))
}

/// Fails if a program was named, and `key` is not its key.
fn demand_program(args: &Args, path: &Path, key: &KeyFile, cx: &Context) -> Result<()> {
    if args.program.is_none() {
        return Ok(());
    }
    let project = args.project()?;
    if key.subject.compiled.is_none() && super::is(&project.path, "r1cs") {
        let same = super::subject(&project, None, cx)?.rows == key.subject.rows;
        let error = || Error::new(ErrorKind::Mismatch, "the key is for another circuit");
        return if same { Ok(()) } else { Err(error().in_file(path)) };
    }
    let program = project.load_for(cx, Some(key.header.curve))?;
    ProvingKey::bind(key.clone(), &program).map(drop).map_err(|error| error.in_file(path))
}

pub fn sym(args: &Args, cx: &Context) -> Result<()> {
    let key = args.key.as_deref().map(|path| keys::read_proving(cx, path)).transpose()?;
    let (program, optimised) = match &key {
        Some(key) => {
            let optimised = key.subject.compiled.as_ref().map(|compiled| compiled.optimised);
            (args.project()?.load_for(cx, Some(key.header.curve))?, optimised)
        }
        None => (args.project()?.load(cx)?, None),
    };
    let optimise = optimised.unwrap_or(program.optimise());
    let circuit = program.flatten(&program.lower(true)?, optimise, true)?;
    if key.is_some_and(|key| key.subject.rows != circuit.rows()) {
        let message = "a key holds no names, and the program no longer compiles to its circuit";
        return Err(Error::new(ErrorKind::Mismatch, message));
    }
    let path = args.free_path(FileKind::Sym, "sym", cx)?;
    file::write(&path, |out| sym::write(out, circuit.r1cs(), &circuit.flat().wire_names))?;
    wrote(&path, cx);
    Ok(())
}

pub fn zkey(args: &Args, cx: &Context) -> Result<()> {
    let path = args.proving_key_path(cx)?;
    let key = keys::read_proving(cx, &path)?;
    only_groth16(&path, key.header.scheme)?;
    key.check_integrity().map_err(|error| error.in_file(&path))?;
    demand_program(args, &path, &key, cx)?;
    let output = args.output.clone().unwrap_or_else(|| in_dir(&path, "zkey", cx));
    Fresh { path: output.clone(), force: args.force }.check([])?;
    FileKind::Zkey.check_output(&output, args.force)?;
    keys::before_export(cx, &path, &key.verifying)?;
    with_engine!(key.header.curve, E => {
        let points = key.points::<groth16::ProvingKey<E>>().expect("the scheme is Groth16").clone();
        let transcript = Transcript { key: points, circuit_hash: [0; 64], records: Vec::new() };
        let zkey = Zkey { transcript, matrices: Matrices::of(&key.subject.r1cs) };
        file::write(&output, |out| zkey::write(out, &zkey))?;
    });
    wrote(&output, cx);
    keys::warn_of_provenance(cx, &key.verifying);
    Ok(())
}

/// The file in `--dir` that is named like a key.
fn in_dir(key: &Path, extension: &str, cx: &Context) -> PathBuf {
    let stem = key.file_stem().unwrap_or_default().to_string_lossy();
    cx.flags.dir.join(format!("{}.{extension}", stem.trim_end_matches(".vk")))
}

/// The verifying key in a file of any kind: `--key`, or else the program's.
fn verifying_key(args: &Args, cx: &Context) -> Result<(PathBuf, VerifyingKey)> {
    let path = match (&args.key, &args.program) {
        (Some(path), _) => path.clone(),
        (None, Some(_)) => args.project()?.keys(cx).verifying.clone(),
        (None, None) => verify::default_key(&[], cx)?,
    };
    let bytes = file::map(&path)?;
    let key = if zkey::KIND.matches((*bytes).as_ref()) {
        let key = with_engine!(zkey_curve(&path, &bytes, cx)?, E => {
            key_of_zkey(&path, &read_zkey::<E>(&path, &bytes)?, cx)?
        });
        return Ok((path, key));
    } else if KeyFile::matches((*bytes).as_ref()) {
        let key = keys::read_proving(cx, &path)?;
        demand_program(args, &path, &key, cx)?;
        key.verifying
    } else {
        let file = VerifyingKey::parse((*bytes).as_ref()).map_err(|error| error.in_file(&path))?;
        if snarkjs::matches(&file) {
            return key_of_json(&path, &file, cx).map(|key| (path, key));
        }
        let key = VerifyingKey::from_value(&file, keys::forgeable(cx));
        let key = key.map_err(|error| error.in_file(&path))?;
        keys::check_flags(cx, &path, key.scheme(), key.curve())?;
        demand_current(args, &path, &key, cx)?;
        key
    };
    only_groth16(&path, key.scheme())?;
    keys::warn_of_provenance(cx, &key);
    Ok((path, key))
}

/// [`demand_program`] for a verifying key. Its proving key, if at hand, knows its source even
/// after the compiler has changed.
fn demand_current(args: &Args, path: &Path, key: &VerifyingKey, cx: &Context) -> Result<()> {
    if args.program.is_none() {
        return Ok(());
    }
    let project = args.project()?;
    let proving = keys::read_proving(cx, &project.keys(cx).proving);
    if let Some(proving) = proving.ok().filter(|proving| proving.verifying.same_as(key)) {
        return demand_program(args, path, &proving, cx);
    }
    let subject = super::subject(&project, Some(key.curve()), cx)?;
    match hex::encode(subject.interface.digest(&subject.rows, subject.r1cs.curve())) == key.digest()
    {
        true => Ok(()),
        false => {
            Err(Error::new(ErrorKind::Mismatch, "the key is for another circuit").in_file(path))
        }
    }
}

fn points<E: Engine>(key: &VerifyingKey) -> &groth16::VerifyingKey<E> {
    key.points::<Verifier<E>>().expect("the scheme is Groth16").key()
}

fn proof_path(args: &Args, key: &Path, cx: &Context) -> PathBuf {
    args.proof.clone().unwrap_or_else(|| in_dir(key, "proof.json", cx))
}

/// The proof at `path`, in either form, and its signals, once it has been verified.
fn verified<E: Engine>(
    args: &Args,
    path: &Path,
    key: &VerifyingKey,
) -> Result<(groth16::Proof<E>, Vec<Fe>)> {
    let file = read_json(path)?;
    let proof = match snarkjs::matches(&file) {
        true => claim(key, path, &file, args.public.as_deref().unwrap_or(&public_beside(path)))?,
        false => Proof::from_value(file).map_err(|error| error.in_file(path))?,
    };
    let signals = key.verify_all(&[&proof]).remove(0).map_err(|error| error.in_file(path))?;
    Ok((groth16::Proof::from_bytes(proof.points()).map_err(Error::invalid)?, signals))
}

pub fn snarkjs(args: &Args, cx: &Context) -> Result<()> {
    let (path, key) = verifying_key(args, cx)?;
    let (folder, proof) =
        (args.output.as_ref().unwrap_or(&cx.flags.dir), proof_path(args, &path, cx));
    let mut files = Vec::new();
    with_engine!(key.curve(), E => {
        files.push(("verification_key.json", snarkjs::write_key(points::<E>(&key))));
        if args.proof.is_some() || proof.exists() {
            let (proof, signals) = verified::<E>(args, &proof, &key)?;
            files.push(("proof.json", snarkjs::write_proof(&proof)));
            files.push(("public.json", snarkjs::write_public(&signals)));
        } else {
            cx.note(format_args!("there is no {}, so only the key is written", proof.display()));
        }
    });
    let kinds = [FileKind::SnarkjsKey, FileKind::SnarkjsProof, FileKind::PublicSignals];
    for ((name, _), kind) in files.iter().zip(kinds) {
        kind.check_output(&folder.join(name), args.force)?;
    }
    keys::before_export(cx, &path, &key)?;
    let stage = |(name, text): &(&str, String)| {
        check_output(&folder.join(name), [&*proof])?;
        Staged::new(&folder.join(name), false)?.filled(|out| out.write_all(text.as_bytes()))
    };
    let staged = files.iter().map(stage).collect::<Result<Vec<_>>>()?;
    file::commit_all(staged)?;
    for (name, _) in &files {
        cx.say(format_args!("wrote {}", folder.join(name).display()));
    }
    cx.set_path("output", folder);
    Ok(())
}

pub fn solidity(args: &Args, cx: &Context) -> Result<()> {
    let (path, key) = verifying_key(args, cx)?;
    args.output.iter().try_for_each(|to| FileKind::Solidity.check_output(to, args.force))?;
    keys::before_export(cx, &path, &key)?;
    let source = with_engine!(key.curve(), E => {
        let points = points::<E>(&key);
        if solidity::is_oversized(points) {
            cx.warn(format_args!(
                "with {} the contract is too large to deploy on Ethereum; make one hash of them public instead",
                plural(points.public(), "public signal")
            ));
        }
        solidity::contract(points, key.interface())
    });
    deliver("solidity", &source, args, cx)
}

pub fn calldata(args: &Args, cx: &Context) -> Result<()> {
    let (path, key) = verifying_key(args, cx)?;
    args.output.iter().try_for_each(|to| FileKind::Calldata.check_output(to, args.force))?;
    let call = with_engine!(key.curve(), E => {
        match verified::<E>(args, &proof_path(args, &path, cx), &key)? {
            (proof, signals) if args.typed && !signals.is_empty() => {
                Call::of_values(&proof, &signals, key.interface())
            }
            (proof, signals) => Call::of_signals(&proof, &signals),
        }
    });
    cx.set("function", &call.signature);
    cx.set("arguments", &call.arguments);
    deliver("calldata", &(if args.raw { call.raw() } else { call.text() } + "\n"), args, cx)
}

/// Writes `text` to `-o`, or else prints it; under `--json` it is the value of `key`.
fn deliver(key: &str, text: &str, args: &Args, cx: &Context) -> Result<()> {
    cx.set(key, text.trim_end());
    match &args.output {
        Some(path) => file::write_bytes(path, text).map(|()| wrote(path, cx)),
        None => {
            cx.print(text.trim_end());
            Ok(())
        }
    }
}
