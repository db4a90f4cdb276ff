//! Holds zkc to rustc: the interpreter must give Rust's answer, and the circuit the interpreter's.

pub mod rustc;

use std::panic::{AssertUnwindSafe, catch_unwind};

use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;
use zkc::interp::{self, Cause, Failure, Operands, Run, values};
use zkc::{Code, Options, Program, flatten, ir};

/// Items that include a `main`, and what to run it on.
pub struct Case {
    pub text: String,
    pub inputs: Vec<Input>,
}

/// The arguments of one run, as source text and as they are written in an input.
pub struct Input {
    pub arguments: Vec<String>,
    pub values: Vec<serde_json::Value>,
}

pub struct Agreement {
    /// `None` if lowering saw that the program always fails.
    pub ir: Option<ir::Unrolled>,
    /// Those of the optimised circuit.
    pub constraints: usize,
    /// The runs that did not fail.
    pub successes: usize,
}

pub enum Objection {
    /// zkc does not compile the program, and says so in these words.
    Refused(Code, String),
    Different(String),
}

impl From<zkc::Error> for Objection {
    fn from(error: zkc::Error) -> Objection {
        Objection::Refused(error.code(), error.to_string())
    }
}

/// Runs `source` every way on each input. Without `answers` from rustc, the interpreter is the judge.
pub fn compare(
    source: &str,
    curve: Curve,
    inputs: &[Input],
    answers: Option<&[String]>,
) -> Result<Agreement, Objection> {
    catch_unwind(AssertUnwindSafe(|| compare_or_panic(source, curve, inputs, answers)))
        .unwrap_or_else(|_| Err(Objection::Different("zkc panicked".to_owned())))
}

fn compare_or_panic(
    source: &str,
    curve: Curve,
    inputs: &[Input],
    answers: Option<&[String]>,
) -> Result<Agreement, Objection> {
    let mut options = Options::default();
    options.curve = Some(curve);
    // A loop that finds no end is reported at once.
    options.limits.turns = 1 << 12;
    let program = Program::from_source(source, &options)?;
    let (typed, main) = program.typed();
    let signals =
        inputs.iter().map(|input| read(&program, input)).collect::<Result<Vec<_>, _>>()?;
    let run = |signals: &Vec<Fe>| interp::run(typed, main, signals, &Default::default());
    let runs: Vec<Run> = signals.iter().map(run).collect();
    let successes = runs.iter().filter(|run| run.result.is_ok()).count();
    let on = |at: usize, fault: String| {
        Objection::Different(format!("{fault}, on ({})", inputs[at].arguments.join(", ")))
    };

    for (at, answer) in answers.into_iter().flatten().enumerate() {
        let differs = match &runs[at].result {
            Ok(signals) => Some(as_debug(&program, signals)).filter(|text| text != answer),
            Err(failure) => {
                let in_std = program.sources().file(failure.span.file).is_std;
                (!is_same_panic(failure, in_std, answer))
                    .then(|| failure.diagnostic(Operands::Shown).message)
            }
        };
        if let Some(ours) = differs {
            return Err(on(at, format!("Rust gives {answer}, but zkc {ours}")));
        }
    }
    let ir = match program.lower(false) {
        Err(error) if error.code() == Code::AlwaysFails => {
            return match runs.iter().position(|run| run.result.is_ok()) {
                Some(at) => Err(on(at, format!("{error}\nbut it succeeds"))),
                None => Ok(Agreement { ir: None, constraints: 0, successes }),
            };
        }
        lowered => lowered?,
    };
    // A hint's result is the prover's choice, as a private input is.
    let all_public = ir.interface.parameters.iter().all(|each| each.public) && !has_hints(&ir);
    let mut constraints = 0;
    for optimise in [false, true] {
        let circuit = flatten::flatten(&ir, &flatten::Options { optimise, ..Default::default() })
            .map_err(|error| Objection::Refused(error.code, error.message))?;
        constraints = circuit.r1cs.constraints();
        for (at, run) in runs.iter().enumerate() {
            check_circuit(&circuit, &signals[at], run, all_public)
                .map_err(|fault| on(at, format!("{fault} with optimise = {optimise}")))?;
        }
    }
    Ok(Agreement { ir: Some(ir), constraints, successes })
}

/// Holds the rows that have a challenge to the interpreter, with and without the optimiser. Returns
/// whether anything was looked up.
pub fn compare_lookups(
    source: &str,
    curve: Curve,
    inputs: &[Input],
    width: u32,
) -> Result<bool, String> {
    let mut options = Options::default().curve(curve);
    options.limits.turns = 1 << 12;
    let program = Program::from_source(source, &options).map_err(|error| error.to_string())?;
    // What lowering refuses has no rows under any scheme.
    let Ok(ir) = program.lower(false) else { return Ok(false) };
    let rows = |optimise, lookups| {
        flatten::flatten(&ir, &flatten::Options { optimise, lookups, ..Default::default() })
            .map_err(|error| error.message)
    };
    let forced = Lookups::Forced { width };
    let circuits = [rows(false, forced)?, rows(true, forced)?, rows(true, Lookups::IfFaster)?];
    let chosen = &circuits[2].r1cs;
    if !chosen.has_challenges() && chosen.hash() != rows(true, Lookups::Off)?.r1cs.hash() {
        return Err("with no challenge, the rows are not the plain ones".to_owned());
    }
    let (typed, main) = program.typed();
    let all_public = ir.interface.parameters.iter().all(|each| each.public) && !has_hints(&ir);
    for input in inputs {
        let signals = read(&program, input).map_err(|error| error.to_string())?;
        let run = interp::run(typed, main, &signals, &Default::default());
        for (at, circuit) in circuits.iter().enumerate() {
            check_circuit(circuit, &signals, &run, all_public)
                .map_err(|fault| format!("circuit {at}: {fault}, on {:?}", input.arguments))?;
        }
    }
    Ok(circuits[1].r1cs.has_challenges())
}

pub fn read(program: &Program, input: &Input) -> zkc::Result<Vec<Fe>> {
    let names = program.interface().parameters.iter().map(|each| each.name.clone());
    let record: serde_json::Value = names.zip(input.values.clone()).collect();
    Ok(program.interface().read_inputs(&record, program.curve())?.to_vec())
}

pub fn has_hints(ir: &ir::Unrolled) -> bool {
    ir.insts.iter().any(|inst| inst.op.role() == ir::Role::Hint)
}

/// The result as Rust's `Debug` has it.
fn as_debug(program: &Program, signals: &[Fe]) -> String {
    let (typed, main) = program.typed();
    let ty = typed[main].returns;
    let value = values::from_signals(typed, ty, &mut signals.iter().copied());
    values::show(typed, ty, &value, usize::MAX)
}

/// A failure must be of the same kind too, which tests the order of evaluation.
fn is_same_panic(failure: &Failure, in_std: bool, answer: &str) -> bool {
    let Some(panic) = answer.strip_prefix("panic ") else { return false };
    let headline = failure.diagnostic(Operands::Hidden).message;
    let is_slice = panic.starts_with("range") || panic.starts_with("slice index");
    // The two libraries word their own failures differently. A program's messages say `check`.
    if in_std {
        return panic.contains("check")
            == failure.message(Operands::Shown).is_some_and(|it| it.contains("check"));
    }
    match (failure.cause, failure.message(Operands::Shown)) {
        // The source of a `for` whose length is not a constant is checked by assertions.
        (Cause::Assertion, Some(message)) if is_slice => message.contains("not within its array"),
        (Cause::Assertion | Cause::Panic, Some(message)) => panic.ends_with(message),
        (Cause::Assertion, None) => panic.starts_with("assertion"),
        (Cause::Panic, None) => panic == "explicit panic",
        (Cause::ZeroDivisor(_), _) => panic.ends_with("zero"),
        (Cause::ZeroStep, _) => panic.ends_with("step != 0"),
        (Cause::Power | Cause::Range, _) => panic.ends_with("with overflow"),
        (Cause::Slice, _) => is_slice,
        (Cause::Lengths, _) => panic.contains("slice length"),
        _ if headline.contains("remainder") => panic.ends_with("remainder with overflow"),
        _ => panic.contains(&headline),
    }
}

/// With every input public, no check can be dropped for being the prover's to satisfy: a row must break.
pub fn check_circuit(
    circuit: &flatten::Circuit,
    inputs: &[Fe],
    run: &Run,
    all_public: bool,
) -> Result<(), String> {
    let wires = match run.result {
        Err(_) if all_public => circuit.witness.run_unchecked(inputs, &run.advice),
        _ => circuit.witness.run(inputs, &run.advice),
    };
    // Tuning costs more than a run, so about one run in eight has it.
    if let (Ok(_), Ok(wires)) = (&run.result, &wires)
        && wires.iter().fold(0, |sum, wire| wire.0[0].wrapping_add(sum)) % 8 == 0
    {
        let solve = |steps: &zkc::witness::Generator| steps.solve(inputs, &run.users_advice);
        if solve(&circuit.witness.tuned_at(30)) != solve(&circuit.witness) {
            return Err("the tuned witness program gives other wires".to_owned());
        }
    }
    let wires = wires.map(|wires| (circuit.r1cs.broken_row(&wires), wires));
    match (&run.result, wires) {
        (Ok(result), Ok((None, wires))) if wires[1..=result.len()] == result[..] => Ok(()),
        (Ok(result), Ok((None, wires))) => {
            Err(format!("the circuit gives {:?} for {result:?}", &wires[1..=result.len()]))
        }
        (Ok(_), Ok((Some(row), _))) => Err(format!("a true statement breaks row {row}")),
        (Ok(_), Err(error)) => Err(format!("a true statement has no witness: {error}")),
        (Err(failure), Ok((None, _))) => Err(format!("the circuit accepts {:?}", failure.cause)),
        (Err(_), _) => Ok(()),
    }
}
