//! Searches for an input on which a stored circuit and the source that it is joined to part ways.
//!
//! Proving compares them only on true inputs. That cannot show a check which the source has and the
//! circuit lacks, and it is the circuit that a verifier enforces. Finding nothing proves nothing.

use std::cell::Cell;

use num_bigint::BigInt;
use num_traits::{One, Signed};
use rustc_hash::FxHashSet;
use zeroize::Zeroizing;

use super::inputs::{Case, Inputs};
use super::{BoundCircuit, Execution};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::Fe;
use crate::interp;

/// Terms evaluated by each of the three parts of the search: about a second's worth.
const WORK: usize = 1 << 24;

/// A hint need not end on inputs that nobody meant it for.
const MOST_STEPS: u64 = 1 << 24;

/// The search gives up after so many runs have passed a limit.
const MOST_ENDLESS_RUNS: u32 = 16;

struct Search<'a> {
    circuit: &'a BoundCircuit,
    inputs: Inputs,
    /// A true run, whose advice stands in for that of the hints which a failed run never reached.
    known: Option<Execution>,
    endless_runs: Cell<u32>,
}

impl BoundCircuit {
    /// Fails if it finds an input that only one of the two accepts, or on which their results
    /// differ. It tries `true_input`, that with a scalar changed, and seeded arbitrary inputs.
    /// No message shows a value.
    pub fn compare_with_source(&self, true_input: Option<&[Fe]>) -> Result<()> {
        if !self.is_stored() {
            return Ok(());
        }
        let program = self.program();
        let run = |signals: &[Fe]| {
            program.interpret(signals.to_vec().into(), interp::Operands::Hidden, None)
        };
        let known = true_input.map(run).transpose()?;
        known.as_ref().map(|run| self.witness(run)).transpose()?;
        let inputs = Inputs::new(program.interface(), program.curve());
        let search = Search { circuit: self, inputs, known, endless_runs: Cell::new(0) };
        let tries = (WORK / (1 + self.subject().r1cs.terms().len())).clamp(16, 4096);
        if let Some(signals) = true_input {
            search.around(&search.inputs.case_of(signals), tries)?;
        }
        search
            .inputs
            .cases(tries as u64, [0; 32])
            .try_for_each(|case| search.judge(&case).map(drop))
    }
}

impl Search<'_> {
    /// Changes one scalar of a true input at a time.
    fn around(&self, true_case: &Case, tries: usize) -> Result<()> {
        let with = |at: usize, value: &BigInt| {
            let mut case = true_case.clone();
            case[at] = value.clone();
            case
        };
        // A large circuit affords few tries, and a long array must not take them all.
        let parameters = self.circuit.program().interface().parameters.iter();
        let offsets = parameters.flat_map(|parameter| 0..parameter.ty.signals());
        let mut chosen: Vec<(u64, usize)> = offsets.zip(0..).collect();
        chosen.sort_unstable();
        let chosen: FxHashSet<usize> = chosen.into_iter().take(tries / 4).map(|it| it.1).collect();
        let mut refused = Vec::new();
        for (at, value) in self.inputs.changes(true_case).filter(|(at, _)| chosen.contains(at)) {
            if !self.judge(&with(at, &value))? && !self.inputs.is_field(at) {
                refused.push((at, value));
            }
        }
        // A comparison that has moved shows only beside the last value that the source accepts.
        let mut tries = 0..tries;
        for (at, mut refused) in refused {
            let mut accepted = true_case[at].clone();
            while (&refused - &accepted).abs() > BigInt::one() && tries.next().is_some() {
                let middle = (&refused + &accepted) / 2;
                if self.judge(&with(at, &middle))? { accepted = middle } else { refused = middle }
            }
        }
        Ok(())
    }

    /// Whether the source accepts the case. Fails if the circuit does otherwise.
    fn judge(&self, case: &Case) -> Result<bool> {
        if self.endless_runs.get() == MOST_ENDLESS_RUNS {
            return Ok(false);
        }
        let (program, inputs) = (self.circuit.program(), self.inputs.signals(case));
        let (typed, entry) = program.typed();
        let mut options = interp::Options { limits: program.options().limits, debug: false };
        options.limits.steps = options.limits.steps.min(MOST_STEPS);
        let run = interp::run(typed, entry, &inputs, &options);
        let mut execution = Execution {
            inputs: inputs.into(),
            result: Vec::new(),
            advice: run.advice.into(),
            users_advice: run.users_advice.into(),
        };
        match run.result {
            Ok(result) => {
                execution.result = result;
                return self.circuit.witness(&execution).map(|_| true);
            }
            // Neither is a check that a circuit should have.
            Err(failure) if failure.is_limit() || run.failed_in_hint => {
                self.endless_runs.update(|runs| runs + u32::from(failure.is_limit()));
                return Ok(false);
            }
            Err(_) => {}
        }
        if let Some(known) = &self.known {
            let complete = |part: &mut Zeroizing<Vec<Fe>>, whole: &[Fe]| {
                let missing = whole.get(part.len()..).unwrap_or_default();
                part.extend_from_slice(missing);
            };
            complete(&mut execution.advice, &known.advice);
            complete(&mut execution.users_advice, &known.users_advice);
        }
        if !self.circuit.is_satisfied_by(&execution) {
            return Ok(false);
        }
        let message = "the circuit in the proving key disagrees with the source: it accepts an \
                       input that the source refuses";
        Err(Error::new(ErrorKind::Mismatch, message)
            .with_code(Code::CircuitDisagrees)
            .note("the key's verifier would accept a proof of that false statement")
            .help("a check that was added or tightened needs new keys"))
    }
}
