//! `zkc run --batch`: an answer for each line, with one compilation.
//!
//! Line n of the output answers line n of the input: a `return`, an `error`, or a blank for a
//! blank. Each line that has arrived is answered before more are waited for.

use std::cell::RefCell;
use std::path::Path;

use rayon::prelude::*;
use serde_json::{Value, json};

use super::function::{self, by_name};
use crate::cli::Context;
use crate::cli::answers::Answers;
use crate::cli::lines::{Line, Stream};
use crate::cli::project::{Input, Project};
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

    let mut answers = Answers::new(&name);
    while !arrived.is_empty() {
        for chunk in arrived.chunks(at_once) {
            let results: Vec<_> = chunk.par_iter().map(|line| runner.answer(line)).collect();
            let mut ready = Vec::new();
            for (&Line { number, .. }, (printed, result)) in chunk.iter().zip(results) {
                printed.iter().for_each(|line| cx.aside(line));
                ready.push((
                    number,
                    match result {
                        Ok(value) => json!({ "return": value }),
                        Err(error) => Value::Object(answers.fail(number, error, cx)),
                    },
                ));
            }
            answers.print(ready, cx);
        }
        arrived = if cx.is_heard() { stream.read()? } else { Vec::new() };
    }
    constraints.inspect(|constraints| cx.set("constraints", constraints));
    answers.finish(cx)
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
