//! One proof, from one input.

use std::path::Path;

use super::key;
use crate::cli::project::{Input, Project};
use crate::cli::{Context, plural};
use crate::driver::timing::{Seconds, timed};
use crate::driver::{Program, ProvingKey};
use crate::error::{ErrorKind, Result};
use crate::formats::file;
use crate::{Proof, ProvingContext};

/// Writes the proof to `path`. `given_key` is `--key`, and `given_input` is `--input`.
pub fn run(
    project: &Project,
    given_key: Option<&Path>,
    given_input: Option<&Path>,
    path: &Path,
    seconds: &mut Seconds,
    cx: &Context,
) -> Result<()> {
    // Standard input can be read only once.
    let mut tried = None;
    let try_input = |program: &Program, seconds: &mut Seconds| {
        let input = tried.insert(project.input(given_input, program)?);
        Ok(Some(timed(&mut seconds.witness, || input.execute_privately(program))?.inputs))
    };
    let key = key::obtain(project, given_key, try_input, seconds, cx)?;
    let input = tried.map_or_else(|| project.input(given_input, key.program()), Ok)?;
    let proof =
        prove(&key, &input, seconds, &cx.proving()).map_err(|error| match error.kind() {
            ErrorKind::Format | ErrorKind::Mismatch => {
                error.in_file(given_key.unwrap_or(&project.keys(cx).proving))
            }
            _ => error,
        })?;
    cx.report_device(key.residence());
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
    context: &ProvingContext,
) -> Result<Proof> {
    let fill = || key.fill(&input.value).map_err(|error| input.blame(error));
    let wires = key.while_preparing(context, || timed(&mut seconds.witness, fill))?;
    key.prove_wires(&wires, context, seconds)
}
