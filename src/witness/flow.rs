//! Which wires a witness program computes from which, for the audit.

use super::run::Steps;
use super::{Generator, Register, step};
use crate::r1cs::Wire;

impl Generator {
    /// The wires that are not `known`, and that it computes from those that are, with no advice. It
    /// goes through a register that is a wire only if that is `trusted`.
    pub fn follow(
        &self,
        known: impl Fn(Wire) -> bool,
        trusted: impl Fn(Register) -> bool,
    ) -> Vec<Wire> {
        let mut wires = vec![None; self.wires.iter().max().map_or(0, |&last| last as usize + 1)];
        (0..).zip(self.wires.iter()).for_each(|(wire, &at)| wires[at as usize] = Some(wire));
        let (mut follows, mut found) = (vec![true; 1 + self.inputs()], Vec::new());
        for step in Steps(&self.code).map_while(Result::ok) {
            let is_computed = !matches!(step.kind, step::ADVICE | step::SOLVED)
                && step.registers().all(|at| follows.get(at as usize) == Some(&true));
            for _ in 0..step.results() {
                let register = follows.len();
                follows.push(match wires.get(register).copied().flatten() {
                    Some(wire) if known(wire) => true,
                    Some(wire) if is_computed && trusted(register as Register) => {
                        found.push(wire);
                        true
                    }
                    Some(_) => false,
                    None => is_computed,
                });
            }
        }
        found
    }
}
