//! Random programs, run by rustc, by the interpreter, and as circuits with and without the optimiser.
//!
//! The long runs take their seeds from `ZKC_SEEDS`, as in `1000..21000`:
//!
//! ```sh
//! cargo test differential -- --ignored --nocapture
//! ```

mod audited;
mod closures;
mod enums;
mod expressions;
mod failing;
mod forms;
mod generator;
mod literals;
mod memories;
mod names;
mod patterns;
mod programs;
mod references;
mod slices;
mod statements;
mod types;
mod wide;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;
use zkc::driver::audit::{Verdict, audit_rows};
use zkc::r1cs::R1cs;
use zkc::{Code, flatten, ir};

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

/// A program that takes this long is named.
const SLOW_SECONDS: u64 = 5;

#[derive(Debug, Default)]
struct Tally {
    programs: usize,
    agreed: usize,
    faults: usize,
    /// Of those that agreed: how many use each theme, and how their runs ended.
    themes: BTreeMap<Theme, usize>,
    successes: usize,
    failures: usize,
    rows: BTreeMap<Rows, usize>,
}

/// What is known of a program's rows, beyond its honest runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Rows {
    Unaudited,
    Unique,
    /// There are none: lowering found that it fails on every input.
    Doomed,
    /// There are none: it was refused for a loop whose end could not be seen.
    Endless,
    /// It was made to fail, and the search for a witness was whole; or was not.
    NoWitness,
    NoneFound,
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

/// `ZKC_LOOKUP_SEEDS` asks for others.
#[test]
fn lookups_change_no_result_and_no_failure() {
    let is_looked_up = |seed: u64| {
        let (source, curve, case) = if seed.is_multiple_of(5) {
            let (source, case) = wide::program(seed);
            (source, wide::curve(seed), case)
        } else {
            let program = Program::generate(seed, Dialect::Zkc);
            (program.source(), program.curve, program.case)
        };
        oracle::compare_lookups(&source, curve, &case.inputs, 2 + seed as u32 % 4)
            .unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{source}"))
    };
    let all: Vec<bool> =
        seeds("ZKC_LOOKUP_SEEDS", "0..100").into_par_iter().map(is_looked_up).collect();
    assert!(all.iter().filter(|&&it| it).count() > all.len() * 2 / 3);
}

fn long_seeds() -> Range<u64> {
    seeds("ZKC_SEEDS", "1000..21000")
}

fn seeds(variable: &str, default: &str) -> Range<u64> {
    let seeds = std::env::var(variable).unwrap_or(default.to_owned());
    let (start, end) = seeds.split_once("..").expect("the seeds are a range");
    start.parse().unwrap()..end.parse().unwrap()
}

fn compare(dialect: Dialect, seeds: Range<u64>) {
    let tally = Mutex::new(Tally::default());
    seeds.collect::<Vec<_>>().par_chunks(BATCH).for_each(|seeds| {
        let programs: Vec<Program> =
            seeds.iter().map(|&seed| Program::generate(seed, dialect)).collect();
        let cases: Vec<_> = programs.iter().map(|program| &program.case).collect();
        let answers = (dialect == Dialect::Shared)
            .then(|| rustc::judge(&[rustc::VECTOR, PRELUDE].concat(), &cases));
        for (at, program) in programs.iter().enumerate() {
            let started = std::time::Instant::now();
            let verdict = check(program, answers.as_ref().map(|it| &it[at]));
            if started.elapsed().as_secs() >= SLOW_SECONDS {
                println!("seed {} took {:.0?}", program.seed, started.elapsed());
            }
            tally.lock().unwrap().add(program, verdict);
        }
        println!("{:?}", tally.lock().unwrap());
    });
    let tally = tally.into_inner().unwrap();
    assert_eq!(tally.faults, 0);
    // The comparison means little unless both outcomes, and every theme, are common.
    let runs = tally.successes + tally.failures;
    assert!(tally.successes > runs / 3 && tally.failures > runs / 10);
    let count = |rows| tally.rows.get(&rows).copied().unwrap_or(0);
    assert!(
        count(Rows::Doomed) < tally.programs / 5 && count(Rows::NoWitness) > tally.programs / 25
    );
    assert!(count(Rows::Endless) <= tally.programs / 200);
    for theme in Theme::ALL {
        assert!(tally.themes[&theme] > tally.programs / 25, "{theme:?} is rare");
    }
}

impl Tally {
    fn add(&mut self, program: &Program, verdict: Result<(usize, Rows), String>) {
        let Program { seed, curve, themes, case, .. } = program;
        self.programs += 1;
        let (successes, rows) = match verdict {
            Ok(agreement) => agreement,
            Err(fault) => {
                self.faults += 1;
                return println!("seed {seed} on {curve}, with {themes:?}: {fault}\n{}", case.text);
            }
        };
        *self.rows.entry(rows).or_default() += 1;
        if rows == Rows::Endless {
            return;
        }
        self.agreed += 1;
        themes.iter().for_each(|&theme| *self.themes.entry(theme).or_default() += 1);
        self.successes += successes;
        self.failures += case.inputs.len() - successes;
    }
}

/// How many of its runs succeed, and what is known of its rows; or else the fault.
fn check(program: &Program, answer: Option<&Answer>) -> Result<(usize, Rows), String> {
    let answers = answer.map(Answer::as_deref).transpose();
    let answers = answers.map_err(|error| format!("rustc refuses it with {error}"))?;
    let agreement =
        oracle::compare(&program.source(), program.curve, &program.case.inputs, answers);
    // Bounds cannot always show that a `while let` over an iterator ends, and then it is refused.
    // So is a secret step in the head of a `for`, as the manual says.
    if let Err(Objection::Refused(Code::DependsOnInput, error)) = &agreement
        && (program.case.text.contains("while let Some(x) = it.next()")
            || error.contains("this loop's step"))
    {
        return Ok((0, Rows::Endless));
    }
    let agreement = agreement.map_err(|objection| match objection {
        Objection::Refused(code, error) => format!("refused with `{code}`: {error}"),
        Objection::Different(fault) => fault,
    })?;
    let rows = match &agreement.ir {
        None => Rows::Doomed,
        Some(ir) if program.always_fails => search_for_a_witness(ir)?,
        // Restoring the inputs only adds rows.
        Some(ir) if agreement.constraints < MOST_AUDITED && !oracle::has_hints(ir) => audit(ir)?,
        Some(_) => Rows::Unaudited,
    };
    Ok((agreement.successes, rows))
}

/// The rows, with a wire for every input.
fn rows(ir: &ir::Unrolled) -> R1cs {
    let options = flatten::Options { restore_inputs: true, ..Default::default() };
    flatten::flatten(ir, &options).expect("it has been flattened before").r1cs
}

/// Honest runs cannot show a missing row, but a second witness can.
fn audit(ir: &ir::Unrolled) -> Result<Rows, String> {
    let rows = rows(ir);
    match (rows.constraints() < MOST_AUDITED).then(|| audit_rows(&rows, None)) {
        Some(Verdict::Ambiguous { .. }) => Err("the circuit is ambiguous".to_owned()),
        Some(Verdict::Unique { .. }) => Ok(Rows::Unique),
        _ => Ok(Rows::Unaudited),
    }
}

fn search_for_a_witness(ir: &ir::Unrolled) -> Result<Rows, String> {
    let (mut cheat, mut found) = (Cheat::new(&rows(ir)), None);
    cheat.branches_left = MOST_BRANCHES;
    cheat.solutions(&[], &mut |signals| {
        found = Some(format!("it always fails, but its rows accept {signals:?}"));
        false
    });
    found.map_or(Ok(if cheat.guessed { Rows::NoneFound } else { Rows::NoWitness }), Err)
}
