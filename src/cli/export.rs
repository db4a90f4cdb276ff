//! `zkc export`.

use std::path::{Path, PathBuf};

use super::export_args::{Args, What};
use super::foreign::{demand_plain, wrote};
use super::project::check_output;
use super::{Context, dash, foreign, keys, verdicts};
use crate::abi;
use crate::driver::ProvingKey;
use crate::driver::store::KeyStore;
use crate::error::{Code, Error, Result, Setting};
use crate::formats::kind::FileKind;
use crate::formats::{file, r1cs, typescript, wtns};

pub fn run(args: Args, cx: &Context) -> Result<()> {
    if let Some(path) = args.output.as_ref().filter(|_| args.what != What::Vk) {
        let reads = [&args.input, &args.key, &args.proof, &args.public];
        check_output(path, reads.into_iter().flatten().map(PathBuf::as_path))?;
    }
    match args.what {
        What::R1cs => export_r1cs(&args, cx),
        What::Wtns => export_wtns(&args, cx),
        What::Input => export_input(&args, cx),
        What::Vk => export_vk(&args, cx),
        What::Typescript => export_typescript(&args, cx),
        What::Fingerprint => export_fingerprint(&args, cx),
        What::Sym => foreign::export::sym(&args, cx),
        What::Zkey => foreign::export::zkey(&args, cx),
        What::Snarkjs => foreign::export::snarkjs(&args, cx),
        What::Solidity => foreign::export::solidity(&args, cx),
        What::Calldata => foreign::export::calldata(&args, cx),
    }
}

fn export_r1cs(args: &Args, cx: &Context) -> Result<()> {
    let rows = match &args.key {
        Some(path) => {
            let key = keys::read_proving(cx, path)?;
            key.check_integrity().map_err(|error| error.in_file(path))?;
            if args.program.is_some() {
                let program = args.project()?.load_for(cx, Some(key.header.curve))?;
                ProvingKey::bind(key.clone(), &program).map_err(|error| error.in_file(path))?;
            }
            key.subject.r1cs
        }
        None => {
            // Keys are what the file is for, and it cannot say which choices are meant.
            let (project, scheme) = (args.project()?, cx.flags.scheme.unwrap_or_default());
            project.compile_for_keys(&project.load(cx)?, scheme, cx)?.r1cs().clone()
        }
    };
    demand_plain(&rows, "an .r1cs file")?;
    let path = args.free_path(FileKind::R1cs, "r1cs", cx)?;
    file::write(&path, |out| r1cs::write(out, &rows))?;
    wrote(&path, cx);
    Ok(())
}

fn export_wtns(args: &Args, cx: &Context) -> Result<()> {
    let project = args.project()?;
    let execute =
        |program| project.input(args.input.as_deref(), program)?.execute_privately(program);
    let (curve, wires) = match &args.key {
        Some(path) => {
            let key = keys::read_proving(cx, path)?;
            demand_plain(&key.subject.r1cs, "a .wtns file")?;
            let program = project.load_for(cx, Some(key.header.curve))?;
            let key = ProvingKey::bind(key, &program).map_err(|error| error.in_file(path))?;
            (program.curve(), key.witness(&execute(&program)?)?)
        }
        None => {
            let program = project.load(cx)?;
            let circuit = program.compile_for(cx.flags.scheme.unwrap_or_default())?;
            demand_plain(circuit.r1cs(), "a .wtns file")?;
            (program.curve(), circuit.witness(&execute(&program)?)?)
        }
    };
    let path = args.free_path(FileKind::Witness, "wtns", cx)?;
    file::write_private(&path, |out| wtns::write(out, curve, &wires))?;
    wrote(&path, cx);
    cx.warn(format_args!("{} holds the private values; keep it secret", path.display()));
    Ok(())
}

fn export_input(args: &Args, cx: &Context) -> Result<()> {
    let template = match &args.key {
        Some(path) => keys::read_proving(cx, path)?.subject.interface.template(),
        None => args.project()?.load(cx)?.input_template(),
    };
    let is_toml = args.output.as_deref().and_then(Path::extension).is_some_and(|end| end == "toml");
    let text = match is_toml {
        true => toml::to_string(&template).map_err(Error::usage)?,
        false => abi::pretty(&template) + "\n",
    };
    cx.set("input", template);
    deliver(&text, args, cx)
}

/// It is exported again after each edit, so only a file that zkc did not write needs `--force`.
fn export_typescript(args: &Args, cx: &Context) -> Result<()> {
    if args.key.is_some() {
        return Err(Error::usage("the types come from the program, so --key has no use here"));
    }
    let text = args.project()?.load(cx)?.typescript();
    cx.set("typescript", &text);
    let is_ours = |old: Vec<u8>| old.starts_with(typescript::MARK.as_bytes());
    match args.output.as_ref().filter(|path| path.is_file() && file::read(path).is_ok_and(is_ours))
    {
        Some(path) => file::write_bytes(path, text).map(|()| wrote(path, cx)),
        None => deliver(&text, args, cx),
    }
}

fn export_vk(args: &Args, cx: &Context) -> Result<()> {
    let from = args.proving_key_path(cx)?;
    if let Some(path) = args.output.as_ref().filter(|p| !p.to_string_lossy().ends_with(".vk.json"))
    {
        check_output(path, args.key.as_deref())?;
    }
    if foreign::is(&from, FileKind::Zkey, "zkey") {
        let text = foreign::export::snarkjs_key(args, cx)?;
        cx.set("key", abi::parse_json(&text)?);
        return deliver(&text, args, cx);
    }
    let key = keys::read_proving(cx, &from)?.verifying;
    // Writing the key's own verifying key again hands nobody a verifier.
    if args.output != KeyStore::around(&from).map(|store| store.verifying) {
        keys::before_export(cx, &from, &key)?;
    }
    let text = key.to_json();
    cx.set("fingerprint", key.fingerprint());
    cx.set("key", abi::parse_json(&text)?);
    deliver(&text, args, cx)
}

fn export_fingerprint(args: &Args, cx: &Context) -> Result<()> {
    let path = match args.proving_key_path(cx) {
        Ok(path) if args.key.is_some() || path.exists() => path,
        _ => verdicts::default_key(&[], cx)?,
    };
    let key = match foreign::is(&path, FileKind::ProvingKey, "pk") {
        true => {
            let key = keys::read_proving(cx, &path)?;
            key.check_fingerprint().map_err(|error| error.in_file(&path))?;
            key.verifying
        }
        false => foreign::open_verifying_key(&path, cx)?.key,
    };
    cx.set("fingerprint", key.fingerprint());
    deliver(&(key.fingerprint() + "\n"), args, cx)
}

/// Prints text, or writes it to `-o`. What is there may be someone's only copy, so it is kept.
fn deliver(text: &str, args: &Args, cx: &Context) -> Result<()> {
    let Some(path) = args.output.as_ref().filter(|path| !dash::is(path)) else {
        cx.print(text.trim_end());
        return Ok(());
    };
    let differs = |old: Vec<u8>| !old.is_empty() && old != text.as_bytes();
    if !args.force && path.is_file() && file::read(path).is_ok_and(differs) {
        return Err(Error::usage(format!("{} exists", path.display()))
            .with_code(Code::WouldOverwrite)
            .cure("replace it with", Setting::Force));
    }
    file::write_bytes(path, text)?;
    wrote(path, cx);
    Ok(())
}
