//! Plays a prover who lies about one call of a hint, and is honest in all that follows.

use super::{Audit, Run, Verdict, ambiguous};
use crate::abi::Type;
use crate::field::Fe;
use crate::interp;
use crate::r1cs::audit::Search;

/// Steps interpreted and terms evaluated by one search: a second's worth or two.
pub const BUDGET: u64 = 1 << 25;

impl Run {
    /// About what it takes to copy so many signals of advice, and to set up a run.
    pub(super) fn cost_of_lie(&self, signals: usize) -> u64 {
        (64 + self.inputs.len() + signals) as u64
    }
}

impl Audit<'_> {
    /// The type and the number of signals of each result in the advice. A hint that is trusted has no type.
    pub(super) fn hint_results(&self, run: &Run) -> Vec<(Option<Type>, usize)> {
        let (typed, entry) = self.circuit.program().typed();
        let result = |&hint| {
            let hint: &crate::types::tree::Function = &typed[hint];
            let ty = (self.strict || !hint.in_std).then(|| typed.types.to_abi(hint.returns));
            (ty, typed.types.scalars(hint.returns) as usize)
        };
        let replay = interp::replay(typed, entry, &run.inputs, &run.advice, &self.bounded());
        replay.hints.iter().map(result).collect()
    }

    /// Tries a few values near the true one, for each signal of each hint.
    pub(super) fn try_neighbours(&self, runs: &[Run]) -> Option<Verdict> {
        let (curve, mut budget) = (self.circuit.curve(), self.effort.of(BUDGET));
        for run in runs {
            let mut end = 0;
            for (ty, len) in self.hint_results(run) {
                let start = end;
                end += len;
                let Some(ty) = ty else { continue };
                for at in start..end {
                    for value in Search::alternatives(curve, run.advice[at]) {
                        budget = budget.checked_sub(run.cost_of_lie(end))?;
                        let mut given = run.advice[..end].to_vec();
                        given[at] = value;
                        if ty.write(&mut given[start..].iter().copied(), curve).is_some()
                            && let Some(twins) = self.try_lie(run, &given, &mut budget)
                        {
                            return Some(twins);
                        }
                    }
                }
            }
        }
        None
    }

    /// `given` is the advice as far as the end of the lie. The interpreter weeds it out if the source
    /// refuses it, and gives the results of later hints. The rows judge the rest.
    pub(super) fn try_lie(&self, run: &Run, given: &[Fe], budget: &mut u64) -> Option<Verdict> {
        let ((typed, entry), r1cs) = (self.circuit.program().typed(), self.circuit.r1cs());
        let lie = interp::replay(typed, entry, &run.inputs, given, &self.bounded());
        *budget = budget.saturating_sub(lie.steps);
        // A prover need not stop where a later hint does.
        if lie.run.result.is_err() && !lie.run.failed_in_hint {
            return None;
        }
        if r1cs.shape().outputs > 0 && run.result.is_some() && lie.run.result.ok() == run.result {
            return None;
        }
        *budget = budget.saturating_sub(self.cost_of_witness());
        let mut advice = lie.run.advice;
        if lie.run.failed_in_hint {
            advice.extend(run.advice.get(advice.len()..).unwrap_or_default());
        }
        let second = self.witness(&run.inputs, &advice)?;
        ambiguous(r1cs, &self.targets, &self.choices, [&run.witness, &second])
    }
}
