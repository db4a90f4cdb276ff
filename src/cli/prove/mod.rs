//! `zkc prove`. No private value is printed, and no proof is written that does not verify.

pub mod batch;
pub mod key;
mod one;
mod pipeline;

use std::path::PathBuf;

use super::project::{Project, check_output, still_old};
use super::{Context, dash, foreign};
use crate::driver::timing::Seconds;
use crate::error::Result;
use crate::formats::kind::FileKind;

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

    /// Prove each line of a JSON Lines file, or of standard input for -, as it arrives. Line n of the
    /// output answers line n. With a .zkey, the lines may be the paths of .wtns files
    #[arg(long, value_name = "FILE.jsonl", conflicts_with = "input")]
    batch: Option<PathBuf>,

    /// Take eight times the memory of the key's points for tables, which make each proof quicker
    #[arg(long, requires = "batch")]
    tables: bool,

    /// Where to write the proof, or - for standard output [default: NAME.proof.json in --dir]
    #[arg(long, short = 'o', value_name = "FILE")]
    proof: Option<PathBuf>,

    /// The proving key, a .pk or a .zkey file [default: NAME.pk in --dir]
    #[arg(long, value_name = "FILE")]
    key: Option<PathBuf>,

    #[command(flatten)]
    pin: super::keys::Pin,

    /// Prove from a .wtns file instead of a program and an input
    #[arg(long, value_name = "FILE.wtns", conflicts_with_all = ["input", "batch"])]
    witness: Option<PathBuf>,

    /// Compute the witness with circom's generator instead of a program
    #[arg(long, value_name = "FILE.wasm", conflicts_with_all = ["program", "witness", "circuit"])]
    wasm: Option<PathBuf>,

    /// With a .zkey from an earlier zkc: a .pk or a .circuit file of the same program
    #[arg(long, value_name = "FILE", conflicts_with = "witness")]
    circuit: Option<PathBuf>,

    /// With a .zkey: where to write the public signals, as snarkjs does
    #[arg(long, value_name = "FILE", conflicts_with = "batch")]
    public: Option<PathBuf>,

    /// Write the proof even over a file of another kind
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    args.pin.apply(cx)?;
    let kernel = cx.proving().kernel()?;
    cx.proving().device()?;
    let is_zkey = |path: &PathBuf| foreign::is(path, FileKind::Zkey, "zkey");
    if [&args.witness, &args.wasm, &args.public, &args.circuit].into_iter().any(Option::is_some)
        || args.key.as_ref().is_some_and(is_zkey)
    {
        let Args { key, witness, program, input, proof, public, .. } = &args;
        let [key, witness, program, input, proof, public] =
            [key, witness, program, input, proof, public].map(Option::as_deref);
        let request = foreign::Request {
            key,
            witness,
            wasm: args.wasm.as_deref(),
            batch: args.batch.as_deref(),
            tables: args.tables,
            program,
            circuit: args.circuit.as_deref(),
            input,
            proof,
            public,
            force: args.force,
            shows_log: false,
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
    dash::reserve(&path, cx.flags.json)?;
    check_output(&path, reads.map(PathBuf::as_path))?;
    FileKind::Proof.check_output(&path, args.force)?;

    let (key, mut seconds) = (args.key.as_deref(), Seconds::default());
    let written = match &args.batch {
        Some(batch) => batch::prove(&project, key, batch, &path, args.tables, &mut seconds, cx),
        None => one::run(&project, key, args.input.as_deref(), &path, &mut seconds, cx).map(Ok),
    };
    let verdict = written.map_err(|error| still_old(error, &path))?;
    cx.set_path("proof", &path);
    cx.set("seconds", seconds);
    cx.set("kernel", kernel.name());
    verdict
}
