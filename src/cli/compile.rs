//! `zkc compile`.

use std::path::PathBuf;

use super::project::Project;
use super::{Context, foreign, plural};
use crate::backend::exact;
use crate::driver::testing::Suite;
use crate::error::{Error, Result};
use crate::flatten::{self, NamedRows};
use crate::ir;
use crate::syntax::Disk;

/// Check and compile a program, and print its size
#[derive(clap::Args)]
pub struct Args {
    /// The program, or an .r1cs file [default: main.zk, or the only .zk file here]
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
    if let Some(constraints) = foreign::constraints(&project, cx)? {
        let mut names = Vec::new();
        if args.emit.is_some() {
            let mut known = foreign::wire_names(&project, cx)?;
            let name = |wire| known.remove(&wire).unwrap_or_else(|| format!("w{wire}"));
            names.extend((0..constraints.variables() as u32).map(name));
        }
        let rows = NamedRows { r1cs: constraints.r1cs(), names: &names };
        return show(&args, &project, (rows, None), || constraints.digest(), cx);
    }
    if project.is_library() && args.emit.is_none() {
        let library = Suite::load(&project.path, &Disk, &project.options(cx)?)?;
        if !library.has_main() {
            cx.check_warnings(&library.warnings)?;
            cx.say(format_args!("{}: a library, with no errors", project.path.display()));
            cx.set("library", true);
            return Ok(());
        }
    }
    let program = project.load(cx)?;
    let ir = program.lower(args.emit.is_some())?;
    let options = flatten::Options { keep_names: args.emit.is_some(), ..program.flatten_options() };
    let circuit = program.flatten_with(&ir, options)?;
    cx.check_warnings(circuit.warnings())?;
    show(&args, &project, (circuit.flat().named_rows(), Some(&ir)), || circuit.digest(), cx)
}

fn show(
    args: &Args,
    project: &Project,
    (rows, ir): (NamedRows, Option<&ir::Unrolled>),
    digest: impl FnOnce() -> String,
    cx: &Context,
) -> Result<()> {
    let (r1cs, shape) = (rows.r1cs, rows.r1cs.shape());
    let size = format!(
        "{}: {}, {}, {} ({}{})",
        project.path.display(),
        plural(r1cs.constraints(), "constraint"),
        plural(shape.wires as usize, "variable"),
        plural(shape.public(), "public signal"),
        r1cs.curve(),
        if r1cs.has_challenges() { ", with lookups" } else { "" }
    );
    if cx.flags.json {
        cx.set("constraints", r1cs.constraints());
        cx.set("variables", shape.wires);
        cx.set("public", shape.public());
        cx.set("curve", r1cs.curve());
        if r1cs.has_challenges() {
            cx.set("challenges", shape.challenges);
        }
        cx.set("digest", digest());
    }
    let Some(stage) = args.emit else {
        cx.say(size);
        return Ok(());
    };
    let no_ir = || Error::usage("an .r1cs file has no IR").help("emit `constraints` or `qap`");
    let text = match stage {
        Stage::Ir => ir::print::print(ir.ok_or_else(no_ir)?),
        Stage::Constraints => rows.text(),
        Stage::Qap => qap(rows),
    };
    cx.print(text.trim_end());
    cx.set("emit", text);
    cx.aside(size);
    Ok(())
}

fn qap(rows: NamedRows) -> String {
    let polynomials = exact::describe(rows.r1cs, &|wire| rows.wire_name(wire));
    format!(
        "// Constraint j is at x = j here, as in a textbook. Proofs put the constraints at roots of\n\
         // unity instead, and add one for the constant and for each public signal.\n{polynomials}"
    )
}
