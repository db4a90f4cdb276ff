//! `zkc prove`. No private value is printed, and no proof is written that does not verify.

mod batch;
mod key;

use std::path::{Path, PathBuf};

use super::project::{Input, Project, check_output};
use super::timing::{Seconds, still_old, timed};
use super::{Context, foreign, plural};
use crate::Proof;
use crate::backend::arith::Kernel;
use crate::driver::ProvingKey;
use crate::error::{Error, ErrorKind, Result};
use crate::formats::file;
use crate::formats::kind::FileKind;
use crate::progress::Progress;

/// Prove that the program succeeds on an input, and write NAME.proof.json
///
/// With no keys, it makes development keys, and makes them again when the program changes. Keys
/// from `zkc setup` or a ceremony, and keys that a verifier was exported from, are never replaced.
#[derive(clap::Args)]
pub struct Args {
    /// The program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// JSON or TOML, or - for JSON on standard input [default: NAME.json or NAME.toml]
    #[arg(long, short, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Prove each line of a JSON Lines file. Line n of the output answers line n
    #[arg(long, value_name = "FILE.jsonl", conflicts_with = "input")]
    batch: Option<PathBuf>,

    /// Where to write the proof [default: NAME.proof.json in --dir]
    #[arg(long, short = 'o', value_name = "FILE")]
    proof: Option<PathBuf>,

    /// The proving key, a .pk or a .zkey file [default: NAME.pk in --dir]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,

    /// Prove from a .wtns file instead of a program and an input
    #[arg(long, value_name = "FILE.wtns", conflicts_with_all = ["input", "batch"])]
    witness: Option<PathBuf>,

    /// With a .zkey from an earlier zkc: a .pk or a .circuit file of the same program
    #[arg(long, value_name = "FILE", conflicts_with_all = ["witness", "batch"])]
    circuit: Option<PathBuf>,

    /// With a .zkey: where to write the public signals, as snarkjs does
    #[arg(long, value_name = "FILE", conflicts_with = "batch")]
    public: Option<PathBuf>,

    /// Write the proof even over a file of another kind
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let kernel = Kernel::selected().map_err(Error::usage)?;
    let is_zkey = |path: &PathBuf| foreign::is(path, FileKind::Zkey, "zkey");
    if [&args.witness, &args.public, &args.circuit].into_iter().any(Option::is_some)
        || args.key.as_ref().is_some_and(is_zkey)
    {
        if args.batch.is_some() {
            return Err(Error::usage("--batch needs a .pk file, not a .zkey")
                .help("`zkc ceremony finish` makes one from the .zkey and its program"));
        }
        let Args { key, witness, program, input, proof, public, .. } = &args;
        let [key, witness, program, input, proof, public] =
            [key, witness, program, input, proof, public].map(Option::as_deref);
        let request = foreign::prove::Request {
            key,
            witness,
            program,
            circuit: args.circuit.as_deref(),
            input,
            proof,
            public,
            force: args.force,
        };
        return foreign::prove::run(request, cx);
    }
    let project = Project::find(args.program.as_deref());
    let extension = if args.batch.is_some() { "proof.jsonl" } else { "proof.json" };
    let (project, path) = match (project, args.proof.clone()) {
        (Err(error), Some(path)) => return Err(still_old(error, &path)),
        (project, path) => {
            let project = project?;
            let path = path.unwrap_or_else(|| project.output(cx, extension));
            (project, path)
        }
    };
    let defaults = ["json", "toml"].map(|extension| project.path.with_extension(extension));
    let reads = [&args.input, &args.batch, &args.key].into_iter().flatten().chain(&defaults);
    check_output(&path, reads.map(PathBuf::as_path))?;
    FileKind::Proof.check_output(&path, args.force)?;

    let mut seconds = Seconds::default();
    let written = match &args.batch {
        Some(batch) => batch::prove(&args, &project, batch, &path, &mut seconds, cx),
        None => prove_one(&args, &project, &path, &mut seconds, cx).map(Ok),
    };
    let verdict = written.map_err(|error| still_old(error, &path))?;
    cx.set_path("proof", &path);
    cx.set("seconds", seconds);
    cx.set("kernel", kernel.name());
    verdict
}

fn prove_one(
    args: &Args,
    project: &Project,
    path: &Path,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    let plan = key::Plan::new(project, args.key.as_deref(), seconds, cx)?;
    let input = project.input(args.input.as_deref(), plan.program())?;
    if plan.makes_keys() {
        // A setup can take minutes, and would replace keys, for an input that has no proof.
        let run = timed(&mut seconds.witness, || input.execute_privately(plan.program()))?;
        timed(&mut seconds.setup, || plan.audit(Some(&run.inputs), cx))?;
    }
    let key = plan.carry_out(project, seconds, cx)?;
    let key_path = args.key.clone().unwrap_or(project.keys(cx).proving.clone());
    let proof =
        prove(&key, &input, seconds, cx.progress()).map_err(|error| match error.kind() {
            ErrorKind::Format | ErrorKind::Mismatch => error.in_file(&key_path),
            _ => error,
        })?;
    file::write_bytes(path, proof.to_json())?;
    cx.say(format_args!(
        "wrote {} ({}, proved in {:.2} s)",
        path.display(),
        plural(key.file().subject.r1cs.constraints(), "constraint"),
        seconds.witness + seconds.prove
    ));
    cx.set("public", proof.public());
    Ok(())
}

fn prove(
    key: &ProvingKey,
    input: &Input,
    seconds: &mut Seconds,
    progress: &dyn Progress,
) -> Result<Proof> {
    let wires = timed(&mut seconds.witness, || key.fill(&input.value))
        .map_err(|error| input.blame(error))?;
    let proof = timed(&mut seconds.prove, || key.prove_unverified(&wires, progress))?;
    timed(&mut seconds.verify, || key.file().checked(proof))
}
