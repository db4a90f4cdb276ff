//! Can two satisfying witnesses agree on every input, yet differ on a target?
//!
//! A wire is *fixed* if any two such witnesses agree on it. [`Analysis`] proves wires fixed from
//! the rows alone, in the manner of Ecne and Picus but with no SMT solver; [`Search`] looks for
//! two witnesses that differ. Budgets count steps, so verdicts repeat.

mod algebra;
mod cases;
mod digits;
mod effort;
mod eliminate;
mod facts;
mod near;
mod propagate;
mod ranges;
mod recover;
mod search;
mod system;
mod window;

use super::{Lc, R1cs, Wire};
use crate::field::Fe;
pub use effort::Effort;
pub use near::rows_near;
pub use propagate::Analysis;
pub use search::Search;

/// A value that must be fixed whenever its guard is 1. The guard is a bit.
#[derive(Clone, Debug)]
pub struct Target {
    pub value: Lc,
    pub guard: Lc,
}

impl Target {
    /// One for each output.
    pub fn outputs(r1cs: &R1cs) -> Vec<Target> {
        let wire = |wire| Lc::wire(r1cs.curve(), wire);
        (1..=r1cs.shape().outputs)
            .map(|output| Target { value: wire(output), guard: wire(0) })
            .collect()
    }

    /// The value times the guard.
    pub fn evaluate(&self, witness: &[Fe]) -> Fe {
        let at = |lc: &Lc| lc.evaluate(|wire| witness[wire as usize]);
        self.value.curve().mul(at(&self.value), at(&self.guard))
    }
}

/// The wires of the public and private inputs.
pub fn inputs(r1cs: &R1cs) -> std::ops::Range<Wire> {
    let shape = r1cs.shape();
    1 + shape.outputs..1 + shape.public() as Wire + shape.private_inputs
}

/// The first target on which two witnesses differ, if both satisfy every row and they agree on
/// every input. Nothing is called ambiguous but through this.
pub fn differing_target(r1cs: &R1cs, targets: &[Target], witnesses: [&[Fe]; 2]) -> Option<usize> {
    let [first, second] = witnesses;
    let target =
        targets.iter().position(|target| target.evaluate(first) != target.evaluate(second))?;
    let agree = inputs(r1cs).all(|wire| first[wire as usize] == second[wire as usize]);
    let valid = |witness: &[Fe]| witness[0] == Fe::ONE && r1cs.broken_row(witness).is_none();
    (agree && valid(second) && valid(first)).then_some(target)
}
