//! Runs a program's `#[test]` functions.
//!
//! A test passes only if the interpreter and its circuit agree: the witness satisfies every row
//! when the source succeeds, and is refused when it fails. The same seed gives the same inputs,
//! whichever other tests are run.

use std::path::Path;

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::Options;
use super::circuit::our_bug;
use super::inputs::{self, Case, Inputs};
use crate::abi::Interface;
use crate::diagnostic::{Code, Diagnostic};
use crate::error::{Error, ErrorKind, Report, Result};
use crate::field::Fe;
use crate::interp::{self, Operands, Run};
use crate::source::Sources;
use crate::types::tree::Test;
use crate::types::{self, Entry};
use crate::{flatten, lower, syntax};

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
    pub constraints: Option<usize>,
    /// What `dbg` printed in the run that failed, or else in the first.
    pub printed: Vec<String>,
}

/// A test as rows, with the constants that its prover supplies.
struct Compiled {
    circuit: flatten::Circuit,
    advice: Vec<Fe>,
    instructions: u64,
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
        let loaded = options.load(path, reader, matches!(entry, Entry::StdTests));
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
        let interface = self.typed.interface(test.function);
        let inputs = Inputs::new(&interface, self.typed.curve);
        let compiled = self.compile(test)?;
        outcome.constraints = Some(compiled.circuit.r1cs.constraints());
        outcome.exhaustive = inputs.count_up_to(settings.cases).is_some();

        let seed =
            Sha256::new().chain_update(settings.seed.to_le_bytes()).chain_update(self.name(test));
        for mut case in inputs.cases(settings.cases, seed.finalize().into()) {
            outcome.cases += 1;
            let signals = inputs.signals(&case);
            let mut run = self.interpret(test, &signals, outcome.cases == 1);
            let mut verdict =
                self.verdict(test, &run).and_then(|()| compiled.check(&signals, &run));
            if verdict.as_ref().is_err_and(|error| error.kind() == ErrorKind::False) {
                case = self.shrink(test, &inputs, case, compiled.instructions);
                run = self.interpret(test, &inputs.signals(&case), true);
                verdict = self.verdict(test, &run);
            }
            if verdict.is_err() || outcome.cases == 1 {
                outcome.printed = run.printed.iter().map(|each| each.line(&self.sources)).collect();
            }
            if verdict.is_err() {
                let input = || self.write(&interface, inputs.signals(&case));
                outcome.input = self.has_parameters(test).then(input);
                return verdict;
            }
        }
        Ok(())
    }

    fn compile(&self, test: &Test) -> Result<Compiled> {
        let limits = self.options.limits;
        let refuse = |diagnostic| self.error(ErrorKind::Compile, diagnostic);
        let options = lower::Options { limits, names: false };
        let lower::Test { program, advice } =
            lower::lower_test(&self.typed, test.function, &options).map_err(refuse)?;
        let optimise = self.options.optimise.unwrap_or(true);
        let options = flatten::Options { optimise, limits, ..Default::default() };
        let circuit = flatten::flatten(&program, &options).map_err(refuse)?;
        Ok(Compiled { circuit, advice, instructions: program.insts.len() as u64 })
    }

    fn interpret(&self, test: &Test, signals: &[Fe], debug: bool) -> Run {
        let options = interp::Options { limits: self.options.limits, debug };
        interp::run(&self.typed, test.function, signals, &options)
    }

    /// Whether the source did what the test expects. Passing a limit is not the failure it means.
    fn verdict(&self, test: &Test, run: &Run) -> Result<()> {
        match &run.result {
            Err(failure) if failure.is_limit() => {
                Err(self.error(ErrorKind::Compile, failure.diagnostic(Operands::Shown)))
            }
            Err(failure) if !test.should_fail => {
                Err(self.error(ErrorKind::False, failure.diagnostic(Operands::Shown)))
            }
            Ok(_) if test.should_fail => {
                let error = Diagnostic::error(
                    Code::TestDidNotFail,
                    "this test should fail, but it succeeded",
                )
                .at(self.typed[test.function].span, "nothing in it failed");
                Err(self.error(ErrorKind::False, error))
            }
            _ => Ok(()),
        }
    }

    fn shrink(&self, test: &Test, inputs: &Inputs, case: Case, instructions: u64) -> Case {
        let tries = (SHRINKING_WORK / instructions.max(1)).clamp(64, 20_000);
        inputs::shrink(case, tries, |case| {
            let result = self.interpret(test, &inputs.signals(case), false).result;
            result.map_or_else(
                |failure| !test.should_fail && !failure.is_limit(),
                |_| test.should_fail,
            )
        })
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

impl Compiled {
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
