//! Random programs, run by rustc, by the interpreter, and as circuits with and without the optimiser.
//!
//! The long runs take their seeds from `ZKC_SEEDS`, as in `1000..21000`:
//!
//! ```sh
//! cargo test differential -- --ignored --nocapture
//! ```

mod expressions;
mod programs;
mod rustc;
mod types;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use zkc::driver::audit::{Verdict, audit_rows};
use zkc::field::Fe;
use zkc::interp::{self, Cause, Run, values};
use zkc::{flatten, lower};

use crate::evaluation::Checked;
use programs::{Dialect, Program, generate};

const RUNS: usize = 8;

/// Enough to make the cost of starting rustc and linking small.
const BATCH: usize = 200;

/// Larger circuits tend to have a field's bits in them, on which an audit spends its whole budget.
const MOST_AUDITED: usize = 300;

#[derive(Debug, Default)]
struct Tally {
    programs: usize,
    /// Programs that were refused because they always fail.
    doomed: usize,
    successes: usize,
    failures: usize,
    proved_unique: usize,
    faults: usize,
}

#[test]
fn rustc_the_interpreter_and_the_circuit_agree() {
    compare(Dialect::Shared, 0..120);
}

#[test]
fn the_interpreter_and_the_circuit_agree_beyond_rust() {
    compare(Dialect::Zkc, 0..250);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_against_rustc() {
    compare(Dialect::Shared, long_seeds());
}

#[test]
#[ignore = "takes minutes"]
fn long_run_beyond_rust() {
    compare(Dialect::Zkc, long_seeds());
}

fn long_seeds() -> Range<u64> {
    let seeds = std::env::var("ZKC_SEEDS").unwrap_or("1000..21000".to_owned());
    let (start, end) = seeds.split_once("..").expect("ZKC_SEEDS is a range");
    start.parse().unwrap()..end.parse().unwrap()
}

fn compare(dialect: Dialect, seeds: Range<u64>) {
    let mut tally = Tally::default();
    for seeds in seeds.collect::<Vec<_>>().chunks(BATCH) {
        let programs: Vec<Program> =
            seeds.iter().map(|&seed| generate(seed, dialect, RUNS)).collect();
        let answers = (dialect == Dialect::Shared).then(|| rustc::run(&programs));
        for (at, program) in programs.iter().enumerate() {
            let answers = answers.as_ref().map(|answers| &answers[at][..]);
            let verdict = catch_unwind(AssertUnwindSafe(|| check(program, answers, &mut tally)));
            if let Err(fault) = verdict.unwrap_or(Err("zkc panicked".to_owned())) {
                tally.faults += 1;
                println!("seed {} on {}: {fault}\n{}", program.seed, program.curve, program.text);
            }
        }
        println!("{tally:?}");
    }
    assert_eq!(tally.faults, 0);
    // The comparison means little unless both outcomes are common.
    let runs = tally.successes + tally.failures;
    assert!(tally.successes > runs / 3 && tally.failures > runs / 10);
    assert!(tally.doomed < tally.programs / 5);
}

fn check(program: &Program, answers: Option<&[String]>, tally: &mut Tally) -> Result<(), String> {
    tally.programs += 1;
    let checked = Checked::try_new(&program.source(), program.curve, Default::default())?;
    let runs: Vec<Run> = program.inputs.iter().map(|(_, signals)| checked.run(signals)).collect();
    let successes = runs.iter().filter(|run| run.result.is_ok()).count();
    tally.successes += successes;
    tally.failures += runs.len() - successes;
    let on = |at: usize, fault: String| format!("{fault}, on {}", program.inputs[at].0.join(", "));

    for (at, answer) in answers.into_iter().flatten().enumerate() {
        if !agrees(&checked, &runs[at], answer) {
            return Err(on(at, format!("Rust gives {answer}, but zkc {:?}", runs[at].result)));
        }
    }
    let ir = match lower::lower(&checked.program, checked.main, &lower::Options::default()) {
        Ok(ir) => ir,
        Err(error) if successes == 0 && error.code == zkc::Code::AlwaysFails => {
            tally.doomed += 1;
            return Ok(());
        }
        Err(error) => return Err(checked.render(&error)),
    };
    // A hint's result is the prover's choice, as a private input is.
    let all_public = program.public && !program.text.contains("echo(");
    for optimise in [false, true] {
        let options = flatten::Options { optimise, ..Default::default() };
        let circuit = flatten::flatten(&ir, &options).map_err(|error| checked.render(&error))?;
        for (at, run) in runs.iter().enumerate() {
            check_circuit(&circuit, &program.inputs[at].1, run, all_public)
                .map_err(|fault| on(at, format!("{fault} with optimise = {optimise}")))?;
        }
    }
    // Honest runs cannot show a missing row, but a second witness can.
    let options = flatten::Options { restore_inputs: true, ..Default::default() };
    let rows = flatten::flatten(&ir, &options).map_err(|error| checked.render(&error))?.r1cs;
    if rows.constraints() < MOST_AUDITED && !program.text.contains("echo(") {
        match audit_rows(&rows, None) {
            Verdict::Ambiguous { .. } => return Err("the circuit is ambiguous".to_owned()),
            verdict => {
                tally.proved_unique += usize::from(matches!(verdict, Verdict::Unique { .. }))
            }
        }
    }
    Ok(())
}

/// A failure must be of the same kind too, which tests the order of evaluation.
fn agrees(checked: &Checked, run: &Run, answer: &str) -> bool {
    let failure = match &run.result {
        Ok(signals) => {
            let (program, ty) = (&checked.program, checked.program[checked.main].returns);
            let value = values::from_signals(program, ty, &mut signals.iter().copied());
            let text = values::show(program, ty, &value, usize::MAX);
            return text.replace("Colour::", "").replace("Code::", "") == answer;
        }
        Err(failure) => failure,
    };
    let headline = failure.diagnostic(interp::Operands::Hidden).message;
    answer.starts_with("panic ")
        && match failure.cause {
            Cause::Assertion | Cause::Panic => {
                answer.ends_with(failure.message.as_deref().unwrap())
            }
            Cause::ZeroDivisor(_) => answer.ends_with("zero"),
            Cause::Power => answer.ends_with("with overflow"),
            _ if headline.contains("remainder") => answer.ends_with("remainder with overflow"),
            _ => answer.contains(&headline),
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
