//! `zkc export` for snarkjs and Ethereum.

use std::path::{Path, PathBuf};

use super::files::{self, AnyProof, open_key, read_proof, warn_of_key, wrote};
use crate::ceremony::Destination;
use crate::cli::export_args::Args;
use crate::cli::project::check_output;
use crate::cli::{Context, dash, keys, verdicts};
use crate::driver::ProvingKey;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::file::{self, Staged};
use crate::formats::kind::FileKind;
use crate::formats::native::KeyFile;
use crate::formats::sym;
use crate::interop::{self, Contract, SnarkjsProof, Zkey};
use crate::quantity::{count, plural};
use crate::{Proof, Scheme, VerifyingKey};

/// Fails if a program was named, and `key` is not its key.
fn demand_program(args: &Args, path: &Path, key: &KeyFile, cx: &Context) -> Result<()> {
    if args.program.is_none() {
        return Ok(());
    }
    let project = args.project()?;
    if key.subject.compiled.is_none() && files::is(&project.path, FileKind::R1cs, "r1cs") {
        let same = files::subject(&project, None, key.header.scheme, cx)?.rows == key.subject.rows;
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
    let asked = cx.flags.scheme.unwrap_or_default().has_challenges();
    let challenges = key.as_ref().map_or(asked, |key| key.subject.r1cs.has_challenges());
    let options = program.flatten_options().optimised(optimise).with_challenges(challenges);
    let circuit = program.flatten_with(&program.lower(true)?, options.with_names())?;
    files::demand_plain(circuit.r1cs(), "a .sym file")?;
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
    let fill = interop::zkey_of_file(&key).map_err(|error| error.in_file(&path))?;
    demand_program(args, &path, &key, cx)?;
    let output = args.output.clone().unwrap_or_else(|| in_dir(&path, "zkey", cx));
    check_output(&output, [])?;
    let destination = if args.force { Destination::replacing } else { Destination::new }(&output);
    args.refuse_ambiguous(&key.verifying, cx)?;
    destination.write_export(|| keys::before_export(cx, &path, &key.verifying), fill)?;
    wrote(&output, cx);
    keys::warn_of_provenance(cx, &key.verifying);
    Ok(())
}

/// The file in `--dir` that is named like a key.
fn in_dir(key: &Path, extension: &str, cx: &Context) -> PathBuf {
    let stem = key.file_stem().unwrap_or_default().to_string_lossy();
    cx.flags.dir.join(format!("{}.{extension}", stem.trim_end_matches(".vk")))
}

/// The verifying key in a file of any kind: `--key`, or else the program's. Its scheme must
/// meet `demand`.
fn verifying_key(
    args: &Args,
    demand: fn(Scheme) -> Result<()>,
    cx: &Context,
) -> Result<(PathBuf, VerifyingKey)> {
    let path = match (&args.key, &args.program) {
        (Some(path), _) => path.clone(),
        (None, Some(_)) => args.project()?.keys(cx).verifying.clone(),
        (None, None) => verdicts::default_key(&[], cx)?,
    };
    let any = open_key(&path, cx)?;
    if files::is(&path, FileKind::ProvingKey, "pk") {
        demand_program(args, &path, &keys::read_proving(cx, &path)?, cx)?;
    } else if any.is_snarkjs {
        demand_matrices(args, &path, cx)?;
    } else {
        demand_current(args, &path, &any.key, cx)?;
    }
    demand(any.key.scheme()).map_err(|error| error.in_file(&path))?;
    warn_of_key(&any, cx);
    Ok((path, any.key))
}

/// [`demand_program`] for one of snarkjs's files, as far as it holds its circuit.
fn demand_matrices(args: &Args, path: &Path, cx: &Context) -> Result<()> {
    if args.program.is_none() {
        return Ok(());
    }
    if !files::is(path, FileKind::Zkey, "zkey") {
        let error = Error::usage("snarkjs's verifying key says nothing of its circuit");
        return Err(error.in_file(path).help("leave out the program, or name the .zkey"));
    }
    let (project, key) = (args.project()?, Zkey::open(path, keys::forgeable(cx))?);
    match files::constraints(&project, cx)? {
        Some(constraints) if key.fits(constraints.r1cs()) => Ok(()),
        Some(_) => Err(interop::not_made_for(project.path.display()).in_file(path)),
        None => key.circuit(&project.load_for(cx, Some(key.curve()))?, None).map(drop),
    }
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
    let subject = files::subject(&project, Some(key.curve()), key.scheme(), cx)?;
    match hex::encode(subject.interface.digest(&subject.rows, subject.r1cs.curve())) == key.digest()
    {
        true => Ok(()),
        false => {
            Err(Error::new(ErrorKind::Mismatch, "the key is for another circuit").in_file(path))
        }
    }
}

fn proof_path(args: &Args, key: &Path, cx: &Context) -> PathBuf {
    args.proof.clone().unwrap_or_else(|| in_dir(key, "proof.json", cx))
}

/// What `convert` makes of the proof at `path`, which may be in either form.
fn converted<T>(
    args: &Args,
    (key, path): (&VerifyingKey, &Path),
    convert: fn(&VerifyingKey, &Proof) -> Result<T>,
) -> Result<T> {
    let (AnyProof::Ours(proof) | AnyProof::Snarkjs(proof)) =
        read_proof(key, path, args.public.as_deref())?;
    convert(key, &proof).map_err(|error| error.in_file(path))
}

/// The text of snarkjs's verifying key, for `zkc export vk` of one of snarkjs's files.
pub fn snarkjs_key(args: &Args, cx: &Context) -> Result<String> {
    interop::snarkjs_key(&verifying_key(args, interop::demand_snarkjs, cx)?.1)
}

pub fn snarkjs(args: &Args, cx: &Context) -> Result<()> {
    let (path, key) = verifying_key(args, interop::demand_snarkjs, cx)?;
    let (output, proof) =
        (args.output.as_ref().unwrap_or(&cx.flags.dir), proof_path(args, &path, cx));
    let is_json = output.extension().is_some_and(|end| end.eq_ignore_ascii_case("json"));
    let key_alone = args.output.is_some() && (is_json && !output.is_dir() || dash::is(output));
    if key_alone && args.proof.is_some() {
        return Err(Error::usage("-o FILE.json takes the verifying key alone")
            .help("name a folder, for the proof and its public signals too"));
    }

    let key_path = if key_alone { output.clone() } else { output.join("verification_key.json") };
    let mut files = vec![(key_path, FileKind::SnarkjsKey, interop::snarkjs_key(&key)?)];
    if key_alone {
        cx.note("only the key is written; with a folder for -o, a proof is too");
    } else if args.proof.is_some() || proof.exists() {
        let texts = converted(args, (&key, &proof), SnarkjsProof::of)?;
        files.push((output.join("proof.json"), FileKind::SnarkjsProof, texts.proof));
        files.push((output.join("public.json"), FileKind::PublicSignals, texts.public));
    } else {
        cx.note(format_args!("there is no {}, so only the key is written", proof.display()));
    }
    let stage = |(path, kind, text): &(PathBuf, FileKind, String)| {
        check_output(path, [&*proof])?;
        kind.check_output(path, args.force)?;
        Staged::new(path, false)?.filled(|out| out.write_all(text.as_bytes()))
    };
    let staged = files.iter().map(stage).collect::<Result<Vec<_>>>()?;
    args.refuse_ambiguous(&key, cx)?;
    keys::before_export(cx, &path, &key)?;
    file::commit_all(staged)?;
    files.iter().for_each(|(path, ..)| cx.say(format_args!("wrote {}", path.display())));
    cx.set_path("output", output);
    Ok(())
}

pub fn solidity(args: &Args, cx: &Context) -> Result<()> {
    let (path, key) = verifying_key(args, interop::demand_solidity, cx)?;
    args.output.iter().try_for_each(|to| FileKind::Solidity.check_output(to, args.force))?;
    let contract = Contract::new(&key, args.name.as_deref().unwrap_or(Contract::DEFAULT_NAME))?;
    if contract.code_bytes > Contract::MOST_CODE_BYTES {
        cx.warn(format_args!(
            "with {} the contract is too large to deploy on Ethereum: up to {} bytes, where \
             EIP-170 allows {}; make one hash of them public instead",
            plural(key.interface().public_signals() as usize, "public signal"),
            count(contract.code_bytes),
            count(Contract::MOST_CODE_BYTES)
        ));
    }
    cx.set("code_bytes", contract.code_bytes);
    args.refuse_ambiguous(&key, cx)?;
    keys::before_export(cx, &path, &key)?;
    deliver("solidity", &contract.source, args, cx)
}

pub fn calldata(args: &Args, cx: &Context) -> Result<()> {
    let (path, key) = verifying_key(args, interop::demand_solidity, cx)?;
    args.output.iter().try_for_each(|to| FileKind::Calldata.check_output(to, args.force))?;
    let convert = if args.typed { Contract::typed_call } else { Contract::call };
    let call = converted(args, (&key, &proof_path(args, &path, cx)), convert)?;
    cx.set("function", &call.signature);
    cx.set("arguments", &call.arguments);
    let text = if args.raw { call.raw() } else { call.text() } + "\n";
    deliver("calldata", &text, args, cx)
}

/// Writes `text` to `-o`, or else prints it; under `--json` it is the value of `key`.
fn deliver(key: &str, text: &str, args: &Args, cx: &Context) -> Result<()> {
    cx.set(key, text.trim_end());
    let Some(path) = &args.output else {
        cx.print(text.trim_end());
        return Ok(());
    };
    file::write_bytes(path, text).map(|()| wrote(path, cx))
}
