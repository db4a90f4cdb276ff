//! The arguments of `zkc export`, and the paths that follow from them.

use std::path::{Path, PathBuf};

use super::Context;
use super::project::{self, Project, default_proving_key};
use crate::error::Result;
use crate::formats::kind::FileKind;
use crate::{Program, VerifyingKey};

/// Write a circuit, a witness, a key or a proof for another tool
#[derive(Default, clap::Args)]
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

    /// For solidity: the contract's name [default: Groth16Verifier]
    #[arg(long)]
    pub name: Option<String>,

    /// Replace a file of another kind; for input, vk, fingerprint, typescript and zkey, any file
    #[arg(long)]
    pub force: bool,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub enum What {
    /// The constraints, in circom's format
    #[default]
    R1cs,
    /// The witness for an input, in circom's format. It holds the private values
    Wtns,
    /// An input to fill in: JSON, or TOML if the file is named .toml
    Input,
    /// The verifying key that a proving key holds; from a .zkey, in snarkjs's form
    Vk,
    /// The fingerprint of a proving or a verifying key, which --fingerprint demands
    Fingerprint,
    /// The names of the wires, in circom's format
    Sym,
    /// The proving key, in snarkjs's format
    Zkey,
    /// verification_key.json, proof.json and public.json, in the folder that -o names; with -o FILE.json, the key alone
    Snarkjs,
    /// A contract that verifies proofs on Ethereum
    Solidity,
    /// A proof, as the arguments of a call to that contract
    Calldata,
    /// The program's types, for the JavaScript package
    Typescript,
}

impl Args {
    pub fn project(&self) -> Result<Project> {
        Project::find(self.program.as_deref())
    }

    /// Fails if the program at hand compiles to the circuit of `key`, and its result is ambiguous.
    /// The first release made keys for such programs.
    pub fn refuse_ambiguous(&self, key: &VerifyingKey, cx: &Context) -> Result<()> {
        let options = project::options(cx, Some(key.curve()));
        let program = self.project().and_then(|it| Program::from_path(it.path, &options));
        let circuit = program.ok().filter(Program::has_own_hints).and_then(|it| it.compile().ok());
        match circuit.filter(|circuit| circuit.digest() == key.digest()) {
            Some(circuit) => circuit.audit_for_keys(None).map(drop),
            None => Ok(()),
        }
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
        self.key.clone().map_or_else(|| default_proving_key(self.program.as_deref(), cx), Ok)
    }
}
