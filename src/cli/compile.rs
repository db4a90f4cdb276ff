//! `zkc compile`.

use std::path::PathBuf;

use super::project::Project;
use super::{Context, plural};
use crate::backend::exact;
use crate::driver::Circuit;
use crate::error::Result;
use crate::{flatten, ir};

/// Check and compile a program, and print its size
#[derive(clap::Args)]
pub struct Args {
    /// The program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// Print a stage of the compiler, in source names
    #[arg(long, value_name = "STAGE")]
    emit: Option<Stage>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    /// Typed scalar operations, with calls inlined and loops unrolled
    Ir,
    /// The rank-1 constraints
    Constraints,
    /// The polynomials of the quadratic arithmetic program
    Qap,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let project = Project::find(args.program.as_deref())?;
    let program = project.load(cx)?;
    let ir = program.lower(args.emit.is_some())?;
    let circuit = program.flatten(&ir, program.optimise(), args.emit.is_some())?;
    cx.heed(circuit.warnings())?;

    let size = format!(
        "{}: {}, {}, {} ({})",
        project.path.display(),
        plural(circuit.constraints(), "constraint"),
        plural(circuit.variables(), "variable"),
        plural(circuit.public_signals(), "public signal"),
        circuit.curve()
    );
    if cx.flags.json {
        cx.set("constraints", circuit.constraints());
        cx.set("variables", circuit.variables());
        cx.set("public", circuit.public_signals());
        cx.set("curve", circuit.curve());
        cx.set("digest", circuit.digest());
    }
    let Some(stage) = args.emit else {
        cx.say(size);
        return Ok(());
    };
    let text = match stage {
        Stage::Ir => ir::print::print(&ir),
        Stage::Constraints => flatten::print(circuit.flat()),
        Stage::Qap => qap(&circuit),
    };
    cx.print(text.trim_end());
    cx.set("emit", text);
    cx.aside(size);
    Ok(())
}

fn qap(circuit: &Circuit) -> String {
    let names = &circuit.flat().wire_names;
    let polynomials = exact::describe(circuit.r1cs(), &|wire| names[wire as usize].clone());
    format!(
        "// Constraint j is at x = j here, as in a textbook. Proofs put the constraints at roots of\n\
         // unity instead, and add one for the constant and for each public signal.\n{polynomials}"
    )
}
