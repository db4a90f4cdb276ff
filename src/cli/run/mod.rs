//! `zkc run`. Standard output holds only the result, as JSON that an input can take as it is.

mod batch;

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::project::{self, Input, Project};
use super::{Context, plural};
use crate::driver::{Execution, Program};
use crate::error::{Code, Error, Result};
use crate::types::Entry;
use crate::{abi, syntax};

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
        return batch::run(batch, &args, cx);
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
    let program = load_function(function, values.clone(), args, cx)?;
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
    by_name(&mut input, values.unwrap_or_default(), function, &program)?;
    if !print_result(cx, &program, &input.execute(cx, &program)?) {
        cx.say(format_args!("`{function}` succeeded"));
    }
    Ok(())
}

/// `values` are the function's arguments, which decide its generics.
fn load_function(
    function: &str,
    values: Option<Value>,
    args: &Args,
    cx: &Context,
) -> Result<Program> {
    let entry = Entry::Function { path: function.to_owned(), input: values };
    match Project::find(args.program.as_deref()) {
        // The standard library needs no program.
        Err(_) if args.program.is_none() && function.starts_with("std::") => {
            let files: syntax::Memory = [("main.zk", "")].into_iter().collect();
            let options = project::options(cx, cx.flags.curve);
            Program::load(Path::new("main.zk"), &files, &options, entry).map_err(with_shape)
        }
        project => {
            let project = project?;
            Program::load(&project.path, &syntax::Disk, &project.options(cx)?, entry)
                .map_err(with_shape)
        }
    }
}

/// If the input's `values` are an array of arguments, keys them by the parameters' names.
fn by_name(input: &mut Input, values: Value, function: &str, program: &Program) -> Result<()> {
    let parameters = &program.interface().parameters;
    if let Value::Array(arguments) = values {
        if arguments.len() != parameters.len() {
            let (wanted, found) = (plural(parameters.len(), "argument"), arguments.len());
            let message = format!("`{function}` takes {wanted}, but the array has {found}");
            return Err(Error::new(crate::ErrorKind::Input, message).at(&input.name));
        }
        let names = parameters.iter().map(|parameter| parameter.name.clone());
        input.value = (&names.zip(arguments).collect::<Value>()).into();
    }
    Ok(())
}

/// A generic cannot be read from an input of the wrong shape, and `[1, 2]` for `[[1, 2]]` is the
/// usual slip.
fn with_shape(error: Error) -> Error {
    match error.code() == Code::UndecidedGeneric {
        true => error.help(
            "--input is an object keyed by the parameters' names, or an array with an item for \
             each: one argument that is an array is written [[1, 2]]",
        ),
        false => error,
    }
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
