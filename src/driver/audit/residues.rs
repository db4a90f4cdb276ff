//! Plays a prover who gives another wide integer with the same residue, or with the opposite one.

use std::collections::BTreeSet;

use num_bigint::BigUint;
use num_traits::CheckedSub;

use super::lie::BUDGET;
use super::{Audit, Run, Verdict};
use crate::abi::{Int, Type};
use crate::field::Fe;
use crate::ir::{Op, Ty};

/// A wide integer among some signals.
struct Found {
    at: usize,
    int: Int,
    value: BigUint,
}

/// Adds those in a value of this type, whose signals start at `at`.
fn find(ty: &Type, signals: &[Fe], mut at: usize, found: &mut Vec<Found>) {
    let parts: Vec<&Type> = match ty {
        &Type::Int(int) if int.is_wide() => {
            let value = int.join(&mut signals.iter().skip(at).copied());
            return found.extend(value.map(|value| Found { at, int, value }));
        }
        Type::Array(item, count) | Type::Vector(item, count) if item.signals() > 1 => {
            vec![item; *count as usize]
        }
        Type::Tuple(items) => items.iter().collect(),
        Type::Struct { fields, .. } => fields.iter().map(|field| &field.1).collect(),
        Type::Sum(sum) => sum.parts.iter().collect(),
        _ => return,
    };
    for part in parts {
        find(part, signals, at, found);
        at += part.signals() as usize;
    }
}

impl Audit<'_> {
    pub(super) fn try_residues(&self, runs: &[Run]) -> Option<Verdict> {
        let has_wide = self.ir.insts.iter().any(|inst| matches!(inst.ty, Ty::Wide(_)));
        if self.hints.is_empty() || !has_wide {
            return None;
        }
        let (mut budget, constants) = (self.effort.of(BUDGET), self.constant_moduli());
        for run in runs {
            let (inputs, mut end) = (self.wide_inputs(run), 0);
            for (ty, len) in self.hint_results(run) {
                let (start, mut found) = (end, Vec::new());
                end += len;
                let Some(ty) = ty else { continue };
                find(&ty, &run.advice, start, &mut found);
                for Found { at, int, value: x } in found {
                    let half = BigUint::from(1u8) << (int.bits - 1);
                    let moduli = constants.iter().chain(&inputs).chain([&half]);
                    let others =
                        moduli.flat_map(|m| [Some(&x + m), x.checked_sub(m), m.checked_sub(&x)]);
                    for other in others.flatten().filter(|it| *it != x) {
                        budget = budget.checked_sub(run.cost_of_lie(end))?;
                        let mut given = run.advice[..end].to_vec();
                        given[at..].iter_mut().zip(int.split(&other)).for_each(|(a, b)| *a = b);
                        let mut signals = given[start..].iter().copied();
                        if ty.write(&mut signals, self.ir.curve).is_some()
                            && other.bits() <= int.bits.into()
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

    /// The field's is among them.
    fn constant_moduli(&self) -> BTreeSet<BigUint> {
        let moduli = self.ir.insts.iter().filter_map(|inst| match inst.op {
            Op::Modulus { m, .. } => self.ir.magnitude(m),
            _ => None,
        });
        moduli.chain([self.ir.curve.modulus().to_biguint()]).collect()
    }

    fn wide_inputs(&self, run: &Run) -> BTreeSet<BigUint> {
        let (mut at, mut found) = (0, Vec::new());
        for parameter in &self.circuit.program().interface().parameters {
            find(&parameter.ty, &run.inputs, at, &mut found);
            at += parameter.ty.signals() as usize;
        }
        found.into_iter().map(|input| input.value).collect()
    }
}
