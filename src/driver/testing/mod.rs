//! Runs a program's `#[test]` functions.
//!
//! A test passes only if the interpreter and its circuit agree: the witness satisfies every row
//! when the source succeeds, and is refused when it fails. The same seed gives the same inputs,
//! whichever other tests are run.

mod lies;

use std::path::Path;

use serde_json::Value;
use sha2::{Digest, Sha256};

use self::lies::{Dishonest, Trial};
use super::Options;
use super::circuit::our_bug;
use super::inputs::{self, Case, Inputs};
use crate::abi::Interface;
use crate::diagnostic::{Code, Diagnostic};
use crate::error::{Error, ErrorKind, Report, Result};
use crate::field::Fe;
use crate::interp::{self, Failure, Operands, Run};
use crate::source::Sources;
use crate::types::tree::Test;
use crate::types::{self, Entry};
use crate::{flatten, ir, lower, syntax, witness};

/// Shrinking reruns a test about this many instructions' worth, which takes a few seconds.
const SHRINKING_WORK: u64 = 1 << 26;

/// The tests of a program, or of the standard library.
pub struct Suite {
    sources: Sources,
    typed: types::Program,
    options: Options,
    pub warnings: Vec<Report>,
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub seed: u64,
    /// How many inputs a test with parameters is given.
    pub cases: u64,
}

#[derive(Debug, Default)]
pub struct Outcome {
    /// Why the test did not pass. Its kind is `False` unless the test could not be run.
    pub error: Option<Error>,
    /// The shrunk input on which a test with parameters failed.
    pub input: Option<Value>,
    /// How many inputs were tried, and whether there are no others.
    pub cases: u64,
    pub exhaustive: bool,
    /// On how many of them a hint lied.
    pub lies: u64,
    pub constraints: Option<usize>,
    /// What `dbg` printed in the run that failed, or else in the first.
    pub printed: Vec<String>,
}

/// A test as rows, with the constants that its prover supplies.
struct Compiled {
    circuit: flatten::Circuit,
    advice: Vec<Fe>,
    instructions: u64,
    /// How many signals its hints have between them.
    hinted: usize,
}

impl Suite {
    pub fn load(path: &Path, reader: &dyn syntax::Reader, options: &Options) -> Result<Suite> {
        Suite::check(path, reader, options, Entry::Tests)
    }

    pub fn of_std(options: &Options) -> Result<Suite> {
        let nothing = syntax::Memory::from([("main.zk", "")]);
        Suite::check(Path::new("main.zk"), &nothing, options, Entry::StdTests)
    }

    fn check(
        path: &Path,
        reader: &dyn syntax::Reader,
        options: &Options,
        entry: Entry,
    ) -> Result<Suite> {
        let limits = options.limits;
        let loaded =
            options.load(path, reader, &options.for_loading(matches!(entry, Entry::StdTests)));
        let (parsed, mut diagnostics) = (loaded.program, loaded.diagnostics);
        if !diagnostics.iter().any(Diagnostic::is_error) {
            let constants = options.constants.clone();
            let checking = types::Options { limits, constants, entry, ..Default::default() };
            let checked = types::check(&parsed, &checking, &mut interp::Constants::new(limits));
            diagnostics.extend(checked.diagnostics);
            if let Some(typed) = checked.program {
                let warnings = diagnostics.iter().map(|each| Report::new(each, &parsed.sources));
                let (warnings, options) = (warnings.collect(), options.clone());
                return Ok(Suite { sources: parsed.sources, typed, options, warnings });
            }
        }
        Err(Error::from_diagnostics(ErrorKind::Compile, &diagnostics, &parsed.sources))
    }

    pub fn has_main(&self) -> bool {
        self.typed.main.is_some()
    }

    /// In source order.
    pub fn tests(&self) -> &[Test] {
        &self.typed.tests
    }

    /// Its path, as in `shapes::area_is_square`.
    pub fn name(&self, test: &Test) -> &str {
        &self.typed[test.function].path
    }

    pub fn has_parameters(&self, test: &Test) -> bool {
        !self.typed[test.function].parameters.is_empty()
    }

    pub fn run(&self, test: &Test, settings: Settings) -> Outcome {
        let mut outcome = Outcome::default();
        outcome.error = self.try_cases(test, settings, &mut outcome).err();
        outcome
    }

    fn try_cases(&self, test: &Test, settings: Settings, outcome: &mut Outcome) -> Result<()> {
        let refuse = |diagnostic| self.error(ErrorKind::Compile, diagnostic);
        let interface = self.typed.interface(test.function);
        let inputs = Inputs::new(&interface, self.typed.curve);
        let dishonest = (!test.lies.is_empty()).then(|| Dishonest::new(&self.typed, test));
        let mut dishonest = dishonest.transpose().map_err(refuse)?;
        let compiled = self.compile(test)?;
        outcome.constraints = Some(compiled.circuit.r1cs.constraints());
        outcome.exhaustive = inputs.count_up_to(settings.cases).is_some();
        let mut attempt = |case: &Case, debug| match &mut dishonest {
            Some(dishonest) => dishonest.run(&inputs.signals(case), &self.interpreting(debug)),
            None => {
                Trial { run: self.interpret(test, &inputs.signals(case), debug), told: Vec::new() }
            }
        };

        let seed =
            Sha256::new().chain_update(settings.seed.to_le_bytes()).chain_update(self.name(test));
        let (mut told, mut obstacle) = (vec![false; test.lies.len()], None);
        for mut case in inputs.cases(settings.cases, seed.finalize().into()) {
            outcome.cases += 1;
            let mut trial = attempt(&case, outcome.cases == 1);
            let mut fault = self.fault(test, &trial);
            if let Some((ErrorKind::False, _)) = fault {
                let tries = (SHRINKING_WORK / compiled.instructions.max(1)).clamp(64, 20_000);
                case = inputs::shrink(case, tries, |case| {
                    matches!(self.fault(test, &attempt(case, false)), Some((ErrorKind::False, _)))
                });
                trial = attempt(&case, true);
                fault = self.fault(test, &trial);
            }
            let signals = inputs.signals(&case);
            let verdict = match fault {
                Some((kind, diagnostic)) => Err(self.error(kind, diagnostic)),
                None if test.lies.is_empty() => compiled.check(&signals, &trial.run),
                None if trial.told.contains(&true) => {
                    outcome.lies += 1;
                    let honest = self.interpret(test, &signals, false);
                    compiled.check_lie(&signals, &trial.run, &honest.advice)
                }
                None => {
                    obstacle = obstacle.or(trial.run.result.as_ref().err().cloned());
                    Ok(())
                }
            };
            told.iter_mut().zip(trial.told).for_each(|(ever, now)| *ever |= now);
            if verdict.is_err() || outcome.cases == 1 {
                outcome.printed =
                    trial.run.printed.iter().map(|each| each.line(&self.sources)).collect();
            }
            if verdict.is_err() {
                outcome.input = self.has_parameters(test).then(|| self.write(&interface, signals));
                return verdict;
            }
        }
        let Some(at) = told.iter().position(|told| !told) else { return Ok(()) };
        let error = lies::never_told(&test.lies[at], "no call of this hint gave a false result");
        Err(refuse(match obstacle {
            Some(failure) => {
                let message = failure.diagnostic(Operands::Shown).message;
                error.also(failure.span, format!("the run ended here: {message}"))
            }
            None => error,
        }))
    }

    fn compile(&self, test: &Test) -> Result<Compiled> {
        let limits = self.options.limits;
        let refuse = |diagnostic| self.error(ErrorKind::Compile, diagnostic);
        let options = lower::Options { limits, names: false, memory_from: None };
        let lower::Test { program, advice } =
            lower::lower_test(&self.typed, test.function, &options).map_err(refuse)?;
        let optimise = self.options.optimise.unwrap_or(true);
        let options = flatten::Options { optimise, limits, ..Default::default() }
            .with_challenges(self.options.scheme.unwrap_or_default().has_challenges());
        let circuit = flatten::flatten(&program, &options).map_err(refuse)?;
        let hinted = program.insts.iter().map(|inst| match inst.op {
            ir::Op::Hint { len, .. } => len as usize,
            _ => 0,
        });
        Ok(Compiled {
            circuit,
            advice,
            hinted: hinted.sum(),
            instructions: program.insts.len() as u64,
        })
    }

    fn interpreting(&self, debug: bool) -> interp::Options {
        interp::Options { limits: self.options.limits, debug }
    }

    fn interpret(&self, test: &Test, signals: &[Fe], debug: bool) -> Run {
        interp::run(&self.typed, test.function, signals, &self.interpreting(debug))
    }

    /// How the source did other than the test expects. Passing a limit is not the failure it means,
    /// and a run in which none of its lies was told shows nothing.
    fn fault(&self, test: &Test, Trial { run, told }: &Trial) -> Option<(ErrorKind, Diagnostic)> {
        let mut error = match &run.result {
            Err(failure) if failure.is_limit() => {
                return Some((ErrorKind::Compile, failure.diagnostic(Operands::Shown)));
            }
            _ if !told.is_empty() && !told.contains(&true) => return None,
            Err(failure) if test.should_fail => {
                wrong_failure(&self.typed, test, failure, run.failed_in_hint)?
            }
            Err(failure) => failure.diagnostic(Operands::Shown),
            Ok(_) if test.should_fail => {
                Diagnostic::error(Code::TestDidNotFail, "this test should fail, but it succeeded")
                    .at(self.typed[test.function].span, "nothing in it failed")
            }
            Ok(_) => return None,
        };
        for (lie, _) in test.lies.iter().zip(told).filter(|it| *it.1) {
            let label =
                if run.result.is_ok() { "this lie was accepted" } else { "this lie was told" };
            error = error.also(lie.hint.span.to(lie.liar.span), label);
        }
        if run.result.is_ok() && !told.is_empty() {
            error = error.help("assert enough about the hint's result that only one value passes");
        }
        Some((ErrorKind::False, error))
    }

    /// The signals as an input file would hold them.
    fn write(&self, interface: &Interface, signals: Vec<Fe>) -> Value {
        let mut signals = signals.into_iter();
        let parameters = interface.parameters.iter().map(|parameter| {
            let value = parameter.ty.write(&mut signals, self.typed.curve);
            (parameter.name.clone(), value.expect("each signal was drawn from its type"))
        });
        parameters.collect()
    }

    fn error(&self, kind: ErrorKind, diagnostic: Diagnostic) -> Error {
        Error::from_diagnostics(kind, &[diagnostic], &self.sources)
    }
}

/// Why a failure is not the one that a test wants, if it is not.
fn wrong_failure(
    program: &types::Program,
    test: &Test,
    failure: &Failure,
    in_hint: bool,
) -> Option<Diagnostic> {
    let found = failure.diagnostic(Operands::Shown).message;
    let error = |message| Diagnostic::error(Code::WrongFailure, message).at(failure.span, &found);
    // A closure that the test writes is its own code, whoever calls it.
    let (function, place) = (&program[test.function], failure.users_span());
    let body = function[function.body].span;
    let in_test = place.file == body.file && body.range().contains(&(place.start as usize));
    if !test.lies.is_empty() && in_hint {
        let error =
            error("the lie was stopped only by a hint, which a dishonest prover need not run");
        return Some(error.help("check this outside the hint, or make that hint lie too"));
    }
    if !test.lies.is_empty() && in_test {
        let error = error("the lie was stopped only by the test's own code");
        return Some(error.help("the function under test must refuse it: a proof runs no test"));
    }
    let (_, span) = test.message.as_ref().filter(|(wanted, _)| !found.contains(wanted))?;
    Some(
        error("this test failed, but with another message")
            .also(*span, "the message should contain this"),
    )
}

impl Compiled {
    /// Holds the rows to what the interpreter made of a lie. `honest` is the advice of a true run.
    fn check_lie(&self, inputs: &[Fe], run: &Run, honest: &[Fe]) -> Result<()> {
        let flatten::Circuit { r1cs, witness, .. } = &self.circuit;
        // The interpreter stopped at its failure. Later hints still answer, so that it is the lie
        // that the rows refuse, and not a lack of advice.
        let later = honest.get(run.advice.len()..).unwrap_or_default();
        let advice = [&self.advice, &run.advice, later, &vec![Fe::ZERO; self.hinted]].concat();
        let wires = witness.run_unchecked(inputs, &advice).map_err(our_bug)?;
        // Where a row was solved for the hint's wire, the rows have no place for the lie at all.
        let is_refused = r1cs.broken_row(&wires).is_some()
            || witness.run(inputs, &advice).err() == Some(witness::Error::False);
        match (run.result.is_err(), is_refused) {
            (true, false) => Err(our_bug("its constraints accept a lie that the source refuses")),
            (false, true) => Err(our_bug("its constraints refuse a lie that the source accepts")),
            _ => Ok(()),
        }
    }

    /// Holds the rows to what the interpreter found.
    fn check(&self, inputs: &[Fe], run: &Run) -> Result<()> {
        let flatten::Circuit { r1cs, witness, .. } = &self.circuit;
        let wires = witness.solve(inputs, &[&self.advice[..], &run.users_advice].concat());
        match (&run.result, wires.map(|wires| r1cs.broken_row(&wires))) {
            (Ok(_), Ok(None)) | (Err(_), Err(_) | Ok(Some(_))) => Ok(()),
            // A failure inside a hint stops an honest prover, and is not the rows' to catch.
            (Err(_), Ok(None)) if run.failed_in_hint => Ok(()),
            (Err(_), Ok(None)) => Err(our_bug("its constraints hold although the test fails")),
            (Ok(_), Ok(Some(row))) => Err(our_bug(format!("the witness breaks constraint {row}"))),
            (Ok(_), Err(why)) => Err(our_bug(why)),
        }
    }
}
