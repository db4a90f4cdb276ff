//! Keeps a running total to one check, in a loop that runs up to a secret length.
//!
//! Each turn of such a loop adds to the total of the runs that are still in it, under a guard of its
//! own, and each exit chooses between that and the total of those that have left. If the turn adds to
//! the chosen total instead, which is the same for every run that takes it, the two have the form of
//! `if c { s += x }`. The flattener checks a chain of those once.

use super::builder::{Builder, Operand};
use super::path::LOOK_BACK;
use super::sym::Sym;
use crate::ir::{Arith, Op};

/// `sum` is `before + term`, checked under `guard`.
struct Addition {
    /// What takes `sum` only if it is executed, if anything does.
    choice: Option<Operand>,
    sum: Operand,
    before: Operand,
    term: Operand,
    guard: Operand,
}

impl Builder<'_> {
    /// The merge of three versions of an integer at an exit, if the newest is the one before plus terms.
    pub fn continue_sum(&mut self, versions: [&Sym; 3]) -> Option<Operand> {
        let mark = self.since_exit?;
        let &[&Sym::Secret(new), &Sym::Secret(old), &Sym::Secret(merged)] = &versions else {
            return None;
        };
        self.int(new)?;
        let (mut additions, mut total) = (Vec::new(), new);
        while total != old {
            let is_free = !self.kept.contains(&total);
            let addition = self.addition(total, old).filter(|it| {
                it.sum.0 >= mark && it.sum > merged && is_free && !self.kept.contains(&it.sum)
            })?;
            total = addition.before;
            additions.push(addition);
            if additions.len() > LOOK_BACK || additions[0].choice.is_none() && total != old {
                return None;
            }
        }
        // A counter costs little to check, and its merges are mostly never used.
        let is_worth = |it: &Addition| {
            it.choice.is_some()
                || total == old && additions.len() == 1 && self.integer(it.term).is_none()
        };
        if !additions.iter().all(is_worth) {
            return None;
        }
        // What is known of the runs that go on is kept.
        let (own, others) = (self.bounds(new), self.bounds(merged));
        let mut result = new;
        for Addition { choice, sum, before, term, guard } in additions {
            let before = if before == old { merged } else { before };
            self.kept.insert(sum);
            self.program.insts[sum.0 as usize].op =
                Op::Checked { op: Arith::Add, a: before, b: term, guard };
            let op = Op::Select { condition: guard, then: sum, otherwise: before };
            match choice {
                Some(choice) => self.program.insts[choice.0 as usize].op = op,
                None => result = self.emit(op, self.program.inst(sum).ty),
            }
        }
        // It is not true of those that have left, so they are given a copy with bounds of its own.
        let copy = self.emit(Op::Cast(result), self.program.inst(result).ty);
        self.record_either(copy, [own, others]);
        Some(copy)
    }

    fn addition(&self, total: Operand, old: Operand) -> Option<Addition> {
        let sum_of = |sum, before, choice| {
            let Op::Checked { op: Arith::Add, a, b, guard } = self.op(sum) else { return None };
            let term = if a == before { b } else { Some(a).filter(|_| b == before)? };
            Some(Addition { choice, sum, before, term, guard })
        };
        let Op::Select { condition, then, otherwise } = self.op(total) else {
            return sum_of(total, old, None);
        };
        [(then, otherwise, true), (otherwise, then, false)].into_iter().find_map(
            |(sum, before, holds)| {
                sum_of(sum, before, Some(total))
                    .filter(|it| self.implies(it.guard, condition, holds))
            },
        )
    }
}
