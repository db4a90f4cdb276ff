//! Random programs, run by rustc, by the interpreter, and as circuits with and without the optimiser.
//!
//! The long runs take their seeds from `ZKC_SEEDS`, as in `1000..21000`:
//!
//! ```sh
//! cargo test differential -- --ignored --nocapture
//! ```

mod closures;
mod enums;
mod expressions;
mod failing;
mod forms;
mod generator;
mod literals;
mod names;
mod patterns;
mod programs;
mod references;
mod slices;
mod statements;
mod types;

use std::collections::BTreeMap;
use std::ops::Range;

use zkc::driver::audit::{Verdict, audit_rows};
use zkc::r1cs::R1cs;
use zkc::{flatten, ir};

use crate::gadgets::Cheat;
use crate::oracle::rustc::{self, Answer};
use crate::oracle::{self, Objection};
use generator::{Dialect, Theme};
use programs::Program;
use types::PRELUDE;

/// Enough to make the cost of starting rustc and linking small.
const BATCH: usize = 250;

/// Larger circuits tend to have a field's bits in them, on which an audit spends its whole budget.
const MOST_AUDITED: usize = 300;

/// Enough to try each input of a program that always fails, which has eleven bits of them.
const MOST_BRANCHES: u32 = 6000;

#[derive(Debug, Default)]
struct Tally {
    programs: usize,
    agreed: usize,
    faults: usize,
    /// Of those that agreed: how many use each theme, and how their runs ended.
    themes: BTreeMap<Theme, usize>,
    successes: usize,
    failures: usize,
    proved_unique: usize,
    /// Programs that lowering found to fail on every input.
    doomed: usize,
    /// Programs that were made to fail, by whether the search of their rows for a witness was whole.
    no_witness: usize,
    none_found: usize,
}

#[test]
fn rustc_the_interpreter_and_the_circuit_agree() {
    compare(Dialect::Shared, 0..250);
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
            seeds.iter().map(|&seed| Program::generate(seed, dialect)).collect();
        let cases: Vec<_> = programs.iter().map(|program| &program.case).collect();
        let answers = (dialect == Dialect::Shared).then(|| rustc::judge(PRELUDE, &cases));
        for (at, program) in programs.iter().enumerate() {
            tally.programs += 1;
            if let Err(fault) = check(program, answers.as_ref().map(|it| &it[at]), &mut tally) {
                tally.faults += 1;
                let Program { seed, curve, themes, case, .. } = program;
                println!("seed {seed} on {curve}, with {themes:?}: {fault}\n{}", case.text);
            }
        }
        println!("{tally:?}");
    }
    assert_eq!(tally.faults, 0);
    // The comparison means little unless both outcomes, and every theme, are common.
    let runs = tally.successes + tally.failures;
    assert!(tally.successes > runs / 3 && tally.failures > runs / 10);
    assert!(tally.doomed < tally.programs / 5 && tally.no_witness > tally.programs / 25);
    for theme in Theme::ALL {
        assert!(tally.themes[&theme] > tally.programs / 25, "{theme:?} is rare");
    }
}

fn check(program: &Program, answer: Option<&Answer>, tally: &mut Tally) -> Result<(), String> {
    let answers = answer.map(Answer::as_deref).transpose();
    let answers = answers.map_err(|error| format!("rustc refuses it with {error}"))?;
    let inputs = &program.case.inputs;
    let agreement = match oracle::compare(&program.source(), program.curve, inputs, answers) {
        Ok(agreement) => agreement,
        Err(Objection::Refused(code, error)) => {
            return Err(format!("refused with `{code}`: {error}"));
        }
        Err(Objection::Different(fault)) => return Err(fault),
    };
    match &agreement.ir {
        None => tally.doomed += 1,
        Some(ir) if program.always_fails => search_for_a_witness(ir, tally)?,
        Some(ir) => audit(ir, tally)?,
    }
    tally.agreed += 1;
    program.themes.iter().for_each(|&theme| *tally.themes.entry(theme).or_default() += 1);
    tally.successes += agreement.successes;
    tally.failures += inputs.len() - agreement.successes;
    Ok(())
}

/// The rows, with a wire for every input.
fn rows(ir: &ir::Unrolled) -> R1cs {
    let options = flatten::Options { restore_inputs: true, ..Default::default() };
    flatten::flatten(ir, &options).expect("it has been flattened before").r1cs
}

/// Honest runs cannot show a missing row, but a second witness can.
fn audit(ir: &ir::Unrolled, tally: &mut Tally) -> Result<(), String> {
    let rows = rows(ir);
    if rows.constraints() < MOST_AUDITED && !oracle::has_hints(ir) {
        match audit_rows(&rows, None) {
            Verdict::Ambiguous { .. } => return Err("the circuit is ambiguous".to_owned()),
            verdict => {
                tally.proved_unique += usize::from(matches!(verdict, Verdict::Unique { .. }))
            }
        }
    }
    Ok(())
}

fn search_for_a_witness(ir: &ir::Unrolled, tally: &mut Tally) -> Result<(), String> {
    let (mut cheat, mut found) = (Cheat::new(&rows(ir)), None);
    cheat.branches_left = MOST_BRANCHES;
    cheat.solutions(&[], &mut |signals| {
        found = Some(format!("it always fails, but its rows accept {signals:?}"));
        false
    });
    found.map_or(Ok(()), Err)?;
    *if cheat.guessed { &mut tally.none_found } else { &mut tally.no_witness } += 1;
    Ok(())
}
