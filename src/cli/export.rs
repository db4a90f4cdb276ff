//! `zkc export`.

use std::path::{Path, PathBuf};

use super::project::{Project, check_output};
use super::{Context, foreign, keys};
use crate::abi;
use crate::driver::ProvingKey;
use crate::driver::store::KeyStore;
use crate::error::{Code, Error, Result, Setting};
use crate::formats::kind::FileKind;
use crate::formats::{file, r1cs, wtns};

/// Write a circuit, a witness, a key or a proof for another tool
#[derive(clap::Args)]
pub struct Args {
    pub what: What,

    /// The program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    pub program: Option<PathBuf>,

    /// Where to write [default: NAME.WHAT in --dir, or standard output for text]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// For wtns: JSON or TOML, or - for standard input [default: NAME.json or NAME.toml]
    #[arg(long, short, value_name = "FILE")]
    pub input: Option<PathBuf>,

    /// Take the circuit from this key, as it was deployed
    #[arg(long, value_name = "FILE")]
    pub key: Option<PathBuf>,

    /// For snarkjs and calldata: the proof, zkc's or snarkjs's [default: NAME.proof.json in --dir]
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,

    /// The public signals of a proof in snarkjs's form
    #[arg(long, value_name = "FILE")]
    pub public: Option<PathBuf>,

    /// For calldata: the whole call in hex, instead of its arguments
    #[arg(long)]
    pub raw: bool,

    /// For calldata: call `verify`, which takes typed values, instead of `verifyProof`
    #[arg(long)]
    pub typed: bool,

    /// Replace a file of another kind; for input, vk and zkey, any file
    #[arg(long)]
    pub force: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum What {
    /// The constraints, in circom's format
    R1cs,
    /// The witness for an input, in circom's format. It holds the private values
    Wtns,
    /// An input to fill in: JSON, or TOML if the file is named .toml
    Input,
    /// The verifying key that a proving key holds
    Vk,
    /// The names of the wires, in circom's format
    Sym,
    /// The proving key, in snarkjs's format
    Zkey,
    /// verification_key.json, proof.json and public.json, in the folder that -o names
    Snarkjs,
    /// A contract that verifies proofs on Ethereum
    Solidity,
    /// A proof, as the arguments of a call to that contract
    Calldata,
}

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
        What::Sym => foreign::export::sym(&args, cx),
        What::Zkey => foreign::export::zkey(&args, cx),
        What::Snarkjs => foreign::export::snarkjs(&args, cx),
        What::Solidity => foreign::export::solidity(&args, cx),
        What::Calldata => foreign::export::calldata(&args, cx),
    }
}

impl Args {
    pub fn project(&self) -> Result<Project> {
        Project::find(self.program.as_deref())
    }

    /// `-o`, or else a file in `--dir` that is named like the key or the program.
    pub fn output_path(&self, extension: &str, cx: &Context) -> Result<PathBuf> {
        match (&self.output, self.key.as_deref().and_then(Path::file_stem)) {
            (Some(path), _) => Ok(path.clone()),
            (None, Some(name)) => Ok(cx.flags.dir.join(format!("{}.{extension}", name.display()))),
            (None, None) => Ok(self.project()?.output(cx, extension)),
        }
    }

    /// [`Args::output_path`], unless a file of another kind is there.
    pub fn free_path(&self, kind: FileKind, extension: &str, cx: &Context) -> Result<PathBuf> {
        let path = self.output_path(extension, cx)?;
        kind.check_output(&path, self.force).map(|()| path)
    }

    /// `--key`, or else the program's proving key, or else the only one in `--dir`.
    pub fn proving_key_path(&self, cx: &Context) -> Result<PathBuf> {
        self.key.clone().map_or_else(|| keys::default_proving(self.program.as_deref(), cx), Ok)
    }
}

pub fn wrote(path: &Path, cx: &Context) {
    cx.say(format_args!("wrote {}", path.display()));
    cx.set_path("output", path);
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
        None => cx.compile(&args.project()?.load(cx)?)?.r1cs().clone(),
    };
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
            let program = project.load_for(cx, Some(key.header.curve))?;
            let key = ProvingKey::bind(key, &program).map_err(|error| error.in_file(path))?;
            (program.curve(), key.witness(&execute(&program)?)?)
        }
        None => {
            let program = project.load(cx)?;
            (program.curve(), program.compile()?.witness(&execute(&program)?)?)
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

fn export_vk(args: &Args, cx: &Context) -> Result<()> {
    let from = args.proving_key_path(cx)?;
    let key = keys::read_proving(cx, &from)?.verifying;
    if let Some(path) = args.output.as_ref().filter(|p| !p.to_string_lossy().ends_with(".vk.json"))
    {
        check_output(path, args.key.as_deref())?;
    }
    // Writing the key's own verifying key again hands nobody a verifier.
    if args.output != KeyStore::around(&from).map(|store| store.verifying) {
        keys::before_export(cx, &from, &key)?;
    }
    let text = key.to_json();
    cx.set("key", abi::parse_json(&text)?);
    deliver(&text, args, cx)
}

/// Prints text, or writes it to `-o`. What is there may be someone's only copy, so it is kept.
fn deliver(text: &str, args: &Args, cx: &Context) -> Result<()> {
    let Some(path) = &args.output else {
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
