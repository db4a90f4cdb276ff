//! Plain evaluation of the typed tree, with the meaning that a debug build of Rust gives it.
//!
//! It computes constants and hints, gives the result or the failure that a user is shown, and is
//! the oracle that circuits are tested against. It never emits a constraint. Every run ends, within
//! the limits on steps, depth and memory, and none overflows the stack.

pub(crate) mod census;
mod compound;
mod control;
mod failure;
mod generator;
mod liveness;
mod machine;
mod native;
mod pattern;
mod place;
mod reference;
pub(crate) mod scalar;
pub(crate) mod sequence;
pub(crate) mod shape;
mod show;
mod unboxed;
pub mod values;
mod wide;

pub(crate) use failure::add_trace;
pub use failure::{Cause, Context, Failure, Limit, Operands};
use machine::{Hints, Machine, Memo, Script, Stop};

use crate::abi::Int;
use crate::diagnostic::Diagnostic;
use crate::field::Fe;
use crate::limits::Limits;
use crate::source::{Sources, Span};
use crate::types::tree::{BinaryOp, ConstId};
use crate::types::{Evaluator, FnId, Program, TypeId, Value, deep};

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub limits: Limits,
    /// Whether to keep what `dbg` prints.
    pub debug: bool,
}

/// One value that `dbg` printed. It may be secret.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Printed {
    /// The operand.
    pub span: Span,
    pub text: String,
}

impl Printed {
    /// As Rust's `dbg!` has it: `[main.zk:3] a + b = 5`.
    pub fn line(&self, sources: &Sources) -> String {
        let (file, line) = (&sources.file(self.span.file).name, sources.line(self.span));
        format!("[{file}:{line}] {} = {}", sources.text(self.span), self.text)
    }
}

#[derive(Clone, Debug)]
pub struct Run {
    /// The signals of the result.
    pub result: Result<Vec<Fe>, Failure>,
    /// The signals of the results of the hints that circuit code called, in order.
    pub advice: Vec<Fe>,
    /// The same without those of `std`'s hints.
    pub users_advice: Vec<Fe>,
    pub printed: Vec<Printed>,
    /// Whether the failure was inside a hint, where no constraint enforces it.
    pub failed_in_hint: bool,
    /// Whether it was in a constant that the checker left to its first reader.
    pub failed_in_constant: bool,
}

/// Runs any function. `inputs` are the signals of its parameters, each already held to its type.
pub fn run(program: &Program, function: FnId, inputs: &[Fe], options: &Options) -> Run {
    execute(program, function, inputs, None, options).run
}

/// A run, with the hints that circuit code called, in order, and the steps that it took in all.
pub struct Replay {
    pub run: Run,
    pub hints: Vec<FnId>,
    pub steps: u64,
}

/// [`run`], for a prover who chooses the first hints' results. `given` holds whole results, each
/// within its type. The hints after those are honest.
pub fn replay(
    program: &Program,
    function: FnId,
    inputs: &[Fe],
    given: &[Fe],
    options: &Options,
) -> Replay {
    let script = Script { given, hints: Vec::new(), steps_in_hints: 0 };
    execute(program, function, inputs, Some(script), options)
}

fn execute(
    program: &Program,
    function: FnId,
    inputs: &[Fe],
    script: Option<Script>,
    options: &Options,
) -> Replay {
    let entry = &program[function];
    let hints = if entry.is_hint { Hints::Run } else { Hints::Record };
    let mut memo = Memo::default();
    let mut machine = Machine::new(program, function, options, &mut memo, hints);
    machine.script = script;
    let mut inputs = inputs.iter().copied();
    for parameter in &entry.locals[..entry.parameters.len()] {
        machine.stack.push(values::from_signals(program, parameter.ty, &mut inputs));
    }
    let result = finish(&mut machine).map(|value| {
        let mut signals = Vec::new();
        let value = value.expect("hints are not refused");
        values::to_signals(program, entry.returns, &value, &mut signals);
        signals
    });
    let run = Run {
        result: result.map_err(|failure| *failure),
        failed_in_hint: machine.hints != hints,
        failed_in_constant: machine.failed_in_constant,
        advice: machine.advice,
        users_advice: machine.users_advice,
        printed: machine.printed,
    };
    let (hints, steps) = machine.script.map(|it| (it.hints, it.steps_in_hints)).unwrap_or_default();
    Replay { run, hints, steps: steps + machine.steps }
}

/// Runs the machine's entry point. Gives `None` if it refused a hint.
fn finish(machine: &mut Machine) -> Result<Option<Value>, Box<Failure>> {
    let returns = machine.function.returns;
    let result = machine.enter();
    machine.memo.steps_to_census = Some(machine.next_census.saturating_sub(machine.steps));
    match result {
        Ok(_) if returns == TypeId::UNIT => Ok(Some(Value::zero(&machine.program.types, returns))),
        Ok(value) => Ok(Some(value)),
        Err(Stop::Hint) => Ok(None),
        Err(_) => Err(machine.failure.take().expect("only a failure leaves a function")),
    }
}

/// The result of a constant's function.
fn evaluate(
    program: &Program,
    function: FnId,
    limits: Limits,
    memo: &mut Memo,
) -> Result<Value, Box<Failure>> {
    let options = Options { limits, debug: false };
    let value = finish(&mut Machine::new(program, function, &options, memo, Hints::Run))?;
    Ok(compound::settled(&value.expect("hints are not refused")))
}

/// The value of a constant. Its first reader computes it, and those on other threads wait.
fn constant<'a>(
    program: &'a Program,
    id: ConstId,
    limits: Limits,
    memo: &mut Memo,
) -> Result<&'a Value, Box<Failure>> {
    let mut compute = || deep(|| evaluate(program, program[id].function, limits, memo));
    let mut failure = None;
    let value = program[id].value.get_or_init(|| compute().map_err(|it| failure = Some(it)).ok());
    value.as_ref().ok_or_else(|| {
        // It is known only to have failed. If it was for lack of memory, it may not do so again.
        let span = program[program[id].function].span;
        let lacked = || Box::new(Failure::limit(span, Limit::Memory, limits.memory));
        failure.or_else(|| compute().err()).unwrap_or_else(lacked)
    })
}

/// Evaluates the functions of one program that have no parameters, each at most once.
#[derive(Default)]
pub struct Constants {
    options: Options,
    memo: Memo,
}

impl Constants {
    pub fn new(limits: Limits) -> Constants {
        Constants { options: Options { limits, debug: false }, memo: Memo::default() }
    }

    pub(crate) fn value<'a>(
        &mut self,
        program: &'a Program,
        id: ConstId,
    ) -> Result<&'a Value, Box<Failure>> {
        constant(program, id, self.options.limits, &mut self.memo)
    }

    /// The result of `function`, or `None` if it reaches a hint, whose result is never known.
    pub(crate) fn without_hints(
        &mut self,
        program: &Program,
        function: FnId,
    ) -> Result<Option<Value>, Box<Failure>> {
        let mut machine =
            Machine::new(program, function, &self.options, &mut self.memo, Hints::Refuse);
        Ok(finish(&mut machine)?.as_ref().map(compound::settled))
    }
}

impl Evaluator for Constants {
    fn evaluate(&mut self, program: &Program, function: FnId) -> Result<Value, Diagnostic> {
        evaluate(program, function, self.options.limits, &mut self.memo).map_err(|failure| {
            let diagnostic = failure.diagnostic(Operands::Shown);
            match program[function].path.as_str() {
                "" => diagnostic.note("this happened while computing a constant"),
                path => diagnostic.note(format!("this happened while computing `{path}`")),
            }
        })
    }

    fn operate(&self, op: BinaryOp, int: Int, left: u128, right: u128) -> Option<u128> {
        let Ok(Value::Int(value)) = scalar::on_integers(op, int, left, right) else { return None };
        Some(value)
    }
}
