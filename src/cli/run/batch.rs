//! `zkc run --batch`: an answer for each line, with one compilation.
//!
//! Line n of the output answers line n of the input: a `return`, an `error`, or a blank for a
//! blank. Each line that has arrived is answered before more are waited for.

use std::cell::RefCell;
use std::path::Path;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::function::{self, by_name};
use crate::cli::context::error_json;
use crate::cli::lines::{Line, Stream};
use crate::cli::project::{Input, Project};
use crate::cli::{Context, Failures, count, plural};
use crate::driver::{Circuit, Program};
use crate::error::{Error, Result};
use crate::interp::Operands;

/// Lines are run together up to about this many constraints in all, which bounds the memory.
const CONSTRAINTS_AT_ONCE: usize = 1 << 20;
const LINES_AT_ONCE: usize = 1024;

pub fn run(batch: &Path, path: Option<&Path>, function: Option<&str>, cx: &Context) -> Result<()> {
    let mut stream = Stream::open(batch)?;
    let name = stream.name.clone();
    let mut arrived = stream.read()?;
    if arrived.is_empty() {
        return Err(Error::usage(format!("{name} has no line to run")));
    }
    // The arguments of a function may be an array.
    if function.is_none() || arrived.len() > 1 {
        stream.refuse_one_document(&arrived).map_err(|error| error.at(&name))?;
    }
    let (program, circuit) = match function {
        Some(function) => {
            let first = arrived.iter().find_map(|line| line.inputs().ok()?.to_tree().ok());
            (function::load(function, first, path, cx)?, None)
        }
        None => {
            let program = Project::find(path)?.load(cx)?;
            (program.clone(), Some(cx.compile(&program)?))
        }
    };
    let constraints = circuit.as_ref().map(Circuit::constraints);
    let at_once = (CONSTRAINTS_AT_ONCE / constraints.unwrap_or(0).max(1)).clamp(1, LINES_AT_ONCE);
    let runner = Runner { program, circuit, function, name: &name };

    let (mut failures, mut total, mut written) = (Failures::default(), 0, 0);
    let mut kept = Vec::new();
    while !arrived.is_empty() {
        for chunk in arrived.chunks(at_once) {
            let answers: Vec<_> = chunk.par_iter().map(|line| runner.answer(line)).collect();
            let mut text = String::new();
            for (&Line { number, .. }, (printed, result)) in chunk.iter().zip(answers) {
                printed.iter().for_each(|line| cx.aside(line));
                let answer =
                    result.map(|value| json!({ "return": value })).unwrap_or_else(|error| {
                        let answer = Value::Object(error_json(&error));
                        let place = format!("on line {number} of {name}");
                        failures.add(
                            cx,
                            if error.reports().is_empty() { error } else { error.note(place) },
                        );
                        answer
                    });
                if cx.flags.json {
                    kept.resize(number - 1, Value::Null);
                    kept.push(answer);
                } else {
                    text += &format!("{}{answer}\n", "\n".repeat(number - written - 1));
                }
                (total, written) = (total + 1, number);
            }
            cx.stream(|out| out.write_all(text.as_bytes()));
        }
        arrived = if cx.is_heard() { stream.read()? } else { Vec::new() };
    }
    cx.set("answers", kept);
    cx.set("failed", failures.count());
    constraints.inspect(|constraints| cx.set("constraints", constraints));
    failures.verdict(format_args!(
        "{} of {} failed",
        count(failures.count()),
        plural(total, "line")
    ))
}

struct Runner<'a> {
    program: Program,
    /// A function is evaluated with none.
    circuit: Option<Circuit>,
    function: Option<&'a str>,
    name: &'a str,
}

impl Runner<'_> {
    /// What `dbg` printed, and the result.
    fn answer(&self, line: &Line) -> (Vec<String>, Result<Option<Value>>) {
        let printed = RefCell::new(Vec::new());
        let result = self.run(line, &|text| printed.borrow_mut().push(text));
        (printed.into_inner(), result)
    }

    fn run(&self, line: &Line, debug: &dyn Fn(String)) -> Result<Option<Value>> {
        let name = format!("{}, line {}", self.name, line.number);
        let mut input = Input { value: line.inputs().map_err(|error| error.at(&name))?, name };
        if let Some(function) = self.function {
            let values = input.value.to_tree().map_err(|error| input.blame(error))?;
            by_name(&mut input, values, function, &self.program)?;
        }
        let execution = self.program.execute(&input.value, Operands::Shown, Some(debug));
        let execution = execution.map_err(|error| input.blame(error))?;
        if let Some(circuit) = &self.circuit {
            circuit.witness(&execution)?;
        }
        Ok(self.program.result(&execution))
    }
}
