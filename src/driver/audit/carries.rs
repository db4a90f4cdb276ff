//! Plays a prover who adds a modulus to one signal of a hint, and may take one from the signal beside it.
//!
//! That is the lie that a remainder or a limb with no bound allows. It takes few tries, so it serves
//! where the other searches run out of time.

use super::lie::BUDGET;
use super::{Audit, Run, Verdict};
use crate::abi::Type;
use crate::field::Fe;
use crate::ir::{Op, Value};

/// A hint is mostly checked within so many instructions.
const NEAR: usize = 64;

/// So many moduli come from constants, and as many more from the inputs.
const MOST_MODULI: usize = 8;

impl Audit<'_> {
    pub(super) fn try_carries(&self, runs: &[Run]) -> Option<Verdict> {
        if !self.circuit.program().has_own_hints() {
            return None;
        }
        let (curve, mut budget) = (self.circuit.curve(), self.effort.of(BUDGET));
        let constants = self.constants_near_hints();
        let results: Vec<_> = runs.iter().map(|run| self.hint_results(run)).collect();
        let mut try_run = |run: &Run, results: &[(Option<Type>, usize)], carries: bool| {
            let mut moduli = constants.clone();
            run.inputs.iter().for_each(|&input| note(&mut moduli, input, 2 * MOST_MODULI));
            let changes: Vec<[Fe; 2]> = moduli
                .into_iter()
                .flat_map(|m| [[m, Fe::ONE], [curve.neg(m), curve.neg(Fe::ONE)]])
                .collect();
            let mut end = 0usize;
            for (ty, len) in results {
                let start = end;
                end += *len;
                let Some(ty) = ty else { continue };
                for (at, lender) in places(ty, *len, carries) {
                    for &[gain, loss] in &changes {
                        budget = budget.checked_sub(run.cost_of_lie(end))?;
                        let mut given = run.advice[..end].to_vec();
                        let result = &mut given[start..];
                        result[at] = curve.add(result[at], gain);
                        if let Some(lender) = lender {
                            result[lender] = curve.sub(result[lender], loss);
                        }
                        if ty.write(&mut given[start..].iter().copied(), curve).is_some()
                            && let Some(twins) = self.try_lie(run, &given, &mut budget)
                        {
                            return Some(twins);
                        }
                    }
                }
            }
            None
        };
        [true, false].into_iter().find_map(|carries| {
            (0..runs.len()).find_map(|at| try_run(&runs[at], &results[at][..], carries))
        })
    }

    /// The first few that are read just after a hint of the user's.
    fn constants_near_hints(&self) -> Vec<Fe> {
        let (mut found, mut until) = (Vec::new(), 0);
        for (at, inst) in self.ir.insts.iter().enumerate() {
            let is_in_std = || self.ir.std_hints.contains_key(&Value(at as u32));
            if matches!(inst.op, Op::Advice(..)) && at <= until {
                until += 1;
            } else if matches!(inst.op, Op::Hint { .. }) && !is_in_std() {
                until = at + NEAR;
            } else if at < until {
                self.ir.for_each_operand(inst.op, |operand| {
                    note(&mut found, self.ir.constant(operand).unwrap_or_default(), MOST_MODULI);
                });
            }
        }
        found
    }
}

fn note(moduli: &mut Vec<Fe>, value: Fe, most: usize) {
    if moduli.len() < most && !value.is_zero() && !moduli.contains(&value) {
        moduli.push(value);
    }
}

/// Each signal that may gain a modulus, with the one that then loses 1 if the lie `carries`.
fn places(ty: &Type, len: usize, carries: bool) -> Vec<(usize, Option<usize>)> {
    if carries {
        return (1..len).flat_map(|at| [(at, Some(at - 1)), (at - 1, Some(at))]).collect();
    }
    let integers = (0..len).zip(ty.scalars()).filter(|(_, it)| matches!(it, Type::Int(_)));
    integers.map(|(at, _)| (at, None)).collect()
}
