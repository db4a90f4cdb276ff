//! `zkc profile`: where a circuit's constraints come from.

mod components;
mod flame;
mod table;
mod tally;

use std::path::PathBuf;

use super::project::{Input, Project, check_output};
use super::{Context, foreign};
use crate::abi;
use crate::error::{Error, Result};
use crate::formats::file;
use crate::formats::kind::FileKind;
use tally::{Call, Profile};

/// Count the constraints of each function and each line
#[derive(clap::Args)]
#[command(after_help = "Examples:
  zkc profile -o flame.svg
  zkc profile -o before.json     then edit the program, and:
  zkc profile --against before.json")]
pub struct Args {
    /// The program, or an .r1cs file with its .sym beside it [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// Also write a flame graph (.svg), or the profile itself (.json)
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Write even over a file of another kind
    #[arg(long)]
    force: bool,

    /// Show what has changed since a saved profile
    #[arg(long, value_name = "FILE.json")]
    against: Option<PathBuf>,

    /// Count the standard library's lines too, rather than the lines that call it
    #[arg(long)]
    std: bool,

    /// How many rows each table shows before it sums the rest
    #[arg(long, value_name = "N", default_value_t = 20)]
    top: usize,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    let project = Project::find(args.program.as_deref())?;
    let as_json = match args.output.as_ref().map(|path| path.extension().unwrap_or_default()) {
        Some(end) if end != "svg" && end != "json" => {
            return Err(Error::usage("-o takes FILE.svg for a flame graph, or FILE.json"));
        }
        end => end.is_some_and(|end| end == "json"),
    };
    if let Some(path) = &args.output {
        check_output(path, [&*project.path.with_extension("json")])?;
        if as_json { FileKind::Profile } else { FileKind::Svg }.check_output(path, args.force)?;
    }
    let before = args.against.as_deref().map(|path| {
        let Input { value, name } = Input::read(path)?;
        let value = value.to_tree().map_err(|error| error.at(&name))?;
        serde_json::from_value::<Profile>(value).map_err(|error| {
            Error::format(format!("{name}: not a profile: {error}"))
                .help("save one with `zkc profile -o FILE.json`")
        })
    });
    let before = before.transpose()?;

    let show = |(profile, calls): (Profile, Vec<Call>)| {
        show(&args, &project, (&profile, &calls), before.as_ref(), as_json, cx)
    };

    if let Some(constraints) = foreign::constraints(&project, cx)? {
        let names = foreign::wire_names(&project, cx)?;
        return show(components::tally(constraints.r1cs(), &names));
    }
    let program = project.load(cx)?;
    let ir = program.lower(false)?;
    let circuit = program.flatten_with(&ir, program.flatten_options())?;
    show(tally::tally(&ir, &circuit.flat().row_origins, program.sources(), args.std))
}

fn show(
    args: &Args,
    project: &Project,
    (profile, calls): (&Profile, &[Call]),
    before: Option<&Profile>,
    as_json: bool,
    cx: &Context,
) -> Result<()> {
    cx.set("constraints", profile.constraints);
    cx.set("functions", &profile.functions);
    cx.set("lines", &profile.lines);
    match before {
        Some(before) => {
            let changes = table::Changes::between(before, profile);
            cx.stream(|out| changes.write(out, args.top));
            cx.set("against", changes);
        }
        None if cx.flags.quiet && args.output.is_some() => {}
        None => cx.stream(|out| table::write(out, profile, args.top)),
    }
    if let Some(path) = &args.output {
        match as_json {
            true => file::write_bytes(path, abi::pretty(&abi::to_value(&profile)?) + "\n")?,
            false => file::write(path, |out| flame::write(out, calls, &project.path))?,
        }
        cx.say(format_args!("\nwrote {}", path.display()));
        cx.set_path("output", path);
    }
    Ok(())
}
