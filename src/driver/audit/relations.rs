//! Takes each operation on wide integers whole: it is a function of its operands.
//!
//! Its rows are not: they let a prover give r or r + m for a residue that nothing shows. But any witness
//! has a twin with the same hints and results in which each such choice is the honest one, so it is enough
//! to compare those. There, the wires of an operation are fixed once its operands are.
//!
//! A load that a routing network checks is taken likewise: it is a function of its address and of the stores
//! before it. The switches that are not looked at leave a choice, and nothing else reads them.
//! Among wide arithmetic, so is a load that the argument checks.

use super::Audit;
use crate::r1cs::audit::Analysis;

/// How often the proof may pass from wide arithmetic to other rows and back. Each reads the whole circuit.
const MOST_ROUNDS: usize = 64;

impl Audit<'_> {
    /// If the targets are fixed, where the relations are that were taken on trust.
    pub(super) fn prove_across_relations(&self, analysis: &mut Analysis) -> Option<Vec<usize>> {
        let flat = self.circuit.flat();
        analysis.settle();
        let wires = self.targets.iter().flat_map(|it| it.value.wires().chain(it.guard.wires()));
        if wires.into_iter().all(|wire| analysis.is_fixed(wire)) {
            return Some(Vec::new());
        }
        let mut rounds = 0..MOST_ROUNDS;
        let mut cross = |analysis: &mut Analysis| {
            let left = rounds.len();
            while !rounds.is_empty() {
                let mut has_found = false;
                flat.witness.follow(|wire, computed| {
                    match computed.filter(|_| !analysis.is_fixed(wire)) {
                        Some(register) if flat.relations.has_register(register) => {
                            analysis.fix(wire);
                            has_found = true;
                        }
                        // So a machine that goes from memory to other rows at each step takes one round.
                        Some(_) => _ = analysis.settle(),
                        None => {}
                    }
                    analysis.is_fixed(wire)
                });
                if !has_found {
                    break;
                }
                analysis.settle();
                rounds.next();
            }
            rounds.len() < left
        };
        cross(analysis);
        for target in &self.targets {
            while !analysis.proves(target) {
                cross(analysis).then_some(())?;
            }
        }
        Some(self.trusted_rows(analysis))
    }

    /// The first row of each relation, and of each table or memory that the argument checks.
    pub(super) fn trusted_rows(&self, analysis: &Analysis) -> Vec<usize> {
        self.circuit.flat().relations.first_rows().chain(analysis.first_reads()).collect()
    }
}
