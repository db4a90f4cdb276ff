//! The audit that comes before keys, in a time that is in proportion to theirs.
//!
//! It asks only about the user's hints, so it assumes from the start that zkc's gadgets and `std` leave
//! no choice that matters, as a program without hints does.

use super::{Audit, Verdict};
use crate::diagnostic::{Code, Diagnostic};
use crate::driver::Circuit;
use crate::error::{ErrorKind, Report, Result};
use crate::field::Fe;
use crate::formats::Scheme;
use crate::r1cs::audit::{Analysis, Effort, inputs, rows_near};

/// The rows that the first proof reads: so many, and for each signal of a hint enough to check 128 bits twice.
const FIRST_ROWS: usize = 1 << 10;
const ROWS_PER_SIGNAL: usize = 256;

/// The second proof reads so many more, and a quarter of the circuit. A row takes about as long to
/// read as to make keys for.
const MORE_ROWS: usize = 1 << 13;

/// How often a proof may pass from rows to what is computed from their wires, and back.
const MOST_ROUNDS: usize = 4;

#[doc(hidden)]
impl Circuit {
    /// The audit that comes before any keys are made. It is run once, and only of a program that
    /// has hints of its own which are not marked as free choices.
    ///
    /// Fails if the constraints accept two results for one input. Gives a warning if the audit
    /// could not tell, or found a choice that changes no result. `inputs` are the signals of a true
    /// input, which help the search. No message shows a value.
    pub fn audit_for_keys(&self, inputs: Option<&[Fe]>) -> Result<Option<Report>> {
        if self.flat().hints.is_empty() || !self.program().has_own_hints() {
            return Ok(None);
        }
        if let Some(found) = self.audited.get() {
            return found.clone();
        }
        let found = self.audit_own_hints(inputs);
        self.audited.get_or_init(|| found).clone()
    }

    fn audit_own_hints(&self, inputs: Option<&[Fe]>) -> Result<Option<Report>> {
        let program = self.program();
        let ir = program.lower(false)?;
        // The search for a second witness is at its best on plain rows, and the hints are the same.
        let plain = self.for_scheme(Scheme::Groth16);
        let whole = plain.as_ref().unwrap_or(self).with_all_inputs(&ir)?;
        let is_meant = |call| program.allowed().allows(Code::UncheckedHints, call);
        let effort = Effort::for_keys(self.constraints());
        let audit = Audit { effort, ..Audit::with_choices(&whole, &ir, false, is_meant) };
        let Some(first) = audit.hints.first().map(|hint| audit.call_of(hint)) else {
            return Ok(None);
        };
        if audit.proves_near_hints() {
            return Ok(None);
        }
        let warning = |message| Diagnostic::warning(Code::UnderConstrained, message);
        let diagnostic = match audit.refute_briefly(inputs) {
            None => warning(
                "the audit of this program is `unknown`: it could not show that the hints are \
                 pinned down",
            )
            .at(first, "the first hint is called here"),
            Some(witnesses) => {
                let call = audit.loose_hint(&witnesses).map_or(first, |(call, _)| call);
                let diagnostic = match self.r1cs().shape().outputs {
                    0 => warning(
                        "the audit of this program is `ambiguous`: a hint leaves the prover a choice",
                    ),
                    _ => Diagnostic::error(
                        Code::UnderConstrained,
                        "the program is under-constrained: its result is `ambiguous`, so it gets \
                         no keys",
                    ),
                };
                diagnostic
                    .at(call, "for one input, the constraints accept two values here")
                    .help("assert enough about the hint's result that only one value passes")
                    .help("if the prover is meant to choose, mark the calling function `#[allow(unchecked_hints)]`")
            }
        };
        match diagnostic.is_error() {
            true => Err(program.error(ErrorKind::Compile, diagnostic)),
            false => Ok(Some(Report::new(&diagnostic, program.sources()))),
        }
    }
}

impl Audit<'_> {
    /// Whether the rows around the hints are enough to fix the targets.
    fn proves_near_hints(&self) -> bool {
        let (flat, r1cs) = (self.circuit.flat(), self.circuit.r1cs());
        let first = FIRST_ROWS + ROWS_PER_SIGNAL * self.hints.len();
        let seeds = self.hints.iter().flat_map(|hint| hint.value.wires().chain(hint.guard.wires()));
        let is_fixed = |wire| inputs(r1cs).contains(&wire) || self.hints[0].earlier.contains(&wire);
        let most = first + MORE_ROWS + r1cs.constraints() / 4;
        let near = match r1cs.constraints() <= first {
            true => (0..r1cs.constraints()).collect(),
            false => rows_near(r1cs, seeds, is_fixed, most),
        };
        let proves = |rows: &[usize]| {
            let mut is_left_out = vec![true; r1cs.constraints()];
            rows.iter().for_each(|&row| is_left_out[row] = flat.relations.has_row(row));
            let mut analysis = Analysis::without(r1cs, |row| is_left_out[row], self.effort);
            self.pins_hints(&mut analysis) || self.proves_by_flow(&mut analysis)
        };
        // A first proof that reads most of them would only be paid for twice.
        (near.len() > 2 * first && proves(&near[..first])) || proves(&near)
    }

    /// A hint can be free and still do no harm, as the inverse of zero does. So whatever is computed
    /// from fixed wires counts as fixed, and the rows need only show where the freedom ends.
    fn proves_by_flow(&self, analysis: &mut Analysis) -> bool {
        analysis.renew_budget();
        let mut open = &self.targets[..];
        for round in 0..MOST_ROUNDS {
            let mut has_found = false;
            self.circuit.flat().witness.follow(|wire, computed| {
                if computed.is_some() && !analysis.is_fixed(wire) {
                    analysis.fix(wire);
                    has_found = true;
                }
                if !analysis.is_fixed(wire) {
                    analysis.settle();
                }
                analysis.is_fixed(wire)
            });
            if round > 0 && !has_found {
                break;
            }
            open = &open[open.iter().take_while(|target| analysis.proves(target)).count()..];
            if open.is_empty() {
                return true;
            }
        }
        false
    }

    /// Two witnesses that differ on a target.
    fn refute_briefly(&self, inputs: Option<&[Fe]>) -> Option<[Vec<Fe>; 2]> {
        // The search of the rows could not even fill a larger circuit within its budget.
        let is_small = self.circuit.constraints() <= MORE_ROWS;
        let analysis = (is_small && !self.trusts_relations()).then(|| self.prove().0);
        match self.refute(inputs, analysis.as_ref())? {
            Verdict::Ambiguous { witnesses, .. } => Some(witnesses),
            Verdict::Unique { .. } | Verdict::Unknown { .. } => None,
        }
    }
}
