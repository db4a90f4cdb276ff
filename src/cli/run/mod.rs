//! `zkc run`. Standard output holds only the result, as JSON that an input can take as it is.

mod batch;
mod function;

use std::path::PathBuf;

use super::project::{Input, Project};
use super::{Context, plural};
use crate::abi;
use crate::driver::{Execution, Program};
use crate::error::{Error, Result};

/// Compute the witness, check it against every constraint, and print the result
#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  zkc run --input other.json
  zkc run --batch inputs.jsonl > answers.jsonl
  echo '[["1", "2"]]' | zkc run --fn std::hash::poseidon --input -"#)]
pub struct Args {
    /// The program [default: main.zk, or the only .zk file here]
    #[arg(value_name = "PROG")]
    program: Option<PathBuf>,

    /// JSON or TOML, or - for JSON on standard input [default: NAME.json or NAME.toml]
    #[arg(long, short, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Run each line of a JSON Lines file, or of standard input for -. Line n of the output answers line n
    #[arg(long, value_name = "FILE.jsonl", conflicts_with = "input")]
    batch: Option<PathBuf>,

    /// Evaluate this function instead, with no constraints. Its input is an object keyed by its
    /// parameters' names, or an array of its arguments
    #[arg(long = "fn", value_name = "PATH")]
    function: Option<String>,
}

pub fn run(args: Args, cx: &Context) -> Result<()> {
    if let Some(batch) = &args.batch {
        return batch::run(batch, args.program.as_deref(), args.function.as_deref(), cx);
    }
    if let Some(function) = &args.function {
        return evaluate(function, &args, cx);
    }
    let project = Project::find(args.program.as_deref())?;
    let program = project.load(cx)?;
    let circuit = cx.compile(&program)?;
    let execution = project.input(args.input.as_deref(), &program)?.execute(cx, &program)?;
    circuit.witness(&execution)?;
    let checked = plural(circuit.constraints(), "constraint");
    if !print_result(cx, &program, &execution) {
        cx.say(format_args!("the statement is true ({checked} checked)"));
    }
    cx.set("constraints", circuit.constraints());
    Ok(())
}

fn evaluate(function: &str, args: &Args, cx: &Context) -> Result<()> {
    let mut input = args.input.as_deref().map(Input::read).transpose()?;
    // The values decide the function's generics, so they are needed before there is a type.
    let tree = |input: &Input| input.value.to_tree().map_err(|error| input.blame(error));
    let values = input.as_ref().map(tree).transpose()?;
    let program = function::load(function, values.clone(), args.program.as_deref(), cx)?;
    if function == "main" && input.is_none() {
        input = Some(Project::find(args.program.as_deref())?.input(None, &program)?);
    }

    let parameters = &program.interface().parameters;
    let template = || abi::pretty(&program.input_template());
    let mut input = match input {
        None if parameters.is_empty() => Input::none(),
        None => {
            return Err(Error::usage(format!("`{function}` needs an input"))
                .help(format!("pass --input FILE, with values such as {}", template())));
        }
        Some(input) => input,
    };
    function::by_name(&mut input, values.unwrap_or_default(), function, &program)?;
    if !print_result(cx, &program, &input.execute(cx, &program)?) {
        cx.say(format_args!("`{function}` succeeded"));
    }
    Ok(())
}

/// Whether there was a result to print.
fn print_result(cx: &Context, program: &Program, execution: &Execution) -> bool {
    let result = program.result(execution);
    result
        .inspect(|result| {
            cx.print(abi::pretty(result));
            cx.set("return", result);
        })
        .is_some()
}
