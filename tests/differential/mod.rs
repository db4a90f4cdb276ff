//! Random programs, run by rustc, by the interpreter, and as circuits with and without the optimiser.
//!
//! The long runs take their seeds from `ZKC_SEEDS`, as in `1000..21000`:
//!
//! ```sh
//! cargo test differential -- --ignored --nocapture
//! ```

mod expressions;
mod programs;
mod types;

use std::ops::Range;

use zkc::driver::audit::{Verdict, audit_rows};
use zkc::flatten;

use crate::oracle::rustc::{self, Answer};
use crate::oracle::{self, Objection};
use programs::{Dialect, Program, generate};
use types::PRELUDE;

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
        let cases: Vec<_> = programs.iter().map(|program| &program.case).collect();
        let answers = (dialect == Dialect::Shared).then(|| rustc::judge(PRELUDE, &cases));
        for (at, program) in programs.iter().enumerate() {
            if let Err(fault) = check(program, answers.as_ref().map(|it| &it[at]), &mut tally) {
                tally.faults += 1;
                println!(
                    "seed {} on {}: {fault}\n{}",
                    program.seed, program.curve, program.case.text
                );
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

fn check(program: &Program, answer: Option<&Answer>, tally: &mut Tally) -> Result<(), String> {
    tally.programs += 1;
    let (answers, inputs) = (answer.map(Answer::as_deref).transpose()?, &program.case.inputs);
    let agreement = oracle::compare(&program.source(), program.curve, inputs, answers)
        .map_err(|(Objection::Refused(_, fault) | Objection::Different(fault))| fault)?;
    tally.successes += agreement.successes;
    tally.failures += inputs.len() - agreement.successes;
    let Some(ir) = agreement.ir else {
        tally.doomed += 1;
        return Ok(());
    };
    // Honest runs cannot show a missing row, but a second witness can.
    let options = flatten::Options { restore_inputs: true, ..Default::default() };
    let rows = flatten::flatten(&ir, &options).map_err(|error| error.message)?.r1cs;
    if rows.constraints() < MOST_AUDITED && !oracle::has_hints(&ir) {
        match audit_rows(&rows, None) {
            Verdict::Ambiguous { .. } => return Err("the circuit is ambiguous".to_owned()),
            verdict => {
                tally.proved_unique += usize::from(matches!(verdict, Verdict::Unique { .. }))
            }
        }
    }
    Ok(())
}
