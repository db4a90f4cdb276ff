//! Which wires a witness program computes from which, for the audit.

use super::steps::Steps;
use super::{Generator, Register, step};
use crate::r1cs::Wire;

impl Generator {
    /// Asks whether each wire `is_known`, in the order in which they are computed. It gives the wire's
    /// register too, if that is computed from known wires with no advice.
    pub fn follow(&self, mut is_known: impl FnMut(Wire, Option<Register>) -> bool) {
        let mut wires = vec![None; self.wires.iter().max().map_or(0, |&last| last as usize + 1)];
        (0..).zip(self.wires.iter()).for_each(|(wire, &at)| wires[at as usize] = Some(wire));
        let mut follows = vec![true; 1 + self.inputs()];
        for step in Steps(&self.code).map_while(Result::ok) {
            let is_computed = !matches!(step.kind, step::ADVICE | step::SOLVED)
                && step.registers().all(|at| follows.get(at as usize) == Some(&true));
            for _ in 0..step.results() {
                let register = follows.len();
                follows.push(match wires.get(register).copied().flatten() {
                    Some(wire) => is_known(wire, is_computed.then_some(register as Register)),
                    None => is_computed,
                });
            }
        }
    }
}
