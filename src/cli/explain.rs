//! `zkc explain`.

use std::path::PathBuf;

use super::project::{self, Project};
use super::{Context, plural};
use crate::error::{ErrorKind, Result};
use crate::explain;
use crate::formats::kind::FileKind;
use crate::formats::{Scheme, file};

/// Write a web page that walks a program and its input from source to proof
///
/// The page shows the IR, the constraints, the polynomials, the keys, the proof and its checks, as
/// in Petkus's paper. It follows the paper's protocol, unless --scheme names another. With a
/// false input it shows what breaks, and the exit code is 1. The page holds the private inputs.
#[derive(clap::Args)]
pub struct Args {
    /// The program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// JSON or TOML, or - for JSON on standard input [default: NAME.json or NAME.toml]
    #[arg(long, short, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Where to write the page [default: NAME.html in --dir]
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Write the page even over a file of another kind
    #[arg(long)]
    force: bool,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let project = Project::find(args.program.as_deref())?;
    let output = args.output.unwrap_or_else(|| project.output(cx, "html"));
    let usual = ["json", "toml"].map(|extension| project.path.with_extension(extension));
    project::check_output(&output, args.input.iter().chain(&usual).map(PathBuf::as_path))?;
    FileKind::Page.check_output(&output, args.force)?;
    // The keys decide the curve, as for `zkc run`, but not the scheme: the page makes its own.
    let program = project.load_for(cx, project.keys(cx).existing().map(|keys| keys.curve))?;
    let input = project.input(args.input.as_deref(), &program)?;

    let page = explain::page(&program, &input.value, cx.flags.scheme.unwrap_or(Scheme::Pinocchio));
    let page = page.map_err(|error| match error.kind() {
        ErrorKind::Input => error.at(&input.name),
        _ => error,
    })?;
    file::write_private(&output, |out| out.write_all(page.html.as_bytes()))?;
    cx.say(format_args!("wrote {} ({})", output.display(), plural(page.constraints, "constraint")));
    cx.set_path("page", &output);
    cx.set("constraints", page.constraints);
    cx.warn(format_args!("{} holds private values", output.display()));
    page.failure.map_or(Ok(()), |failure| {
        Err(failure.note(format_args!("{} shows what this breaks", output.display())))
    })
}
