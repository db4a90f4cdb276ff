//! Spares the merge at an exit where the runs that left earlier would come to no harm without it.
//!
//! A write at a secret index hits nothing when its guard is off, and a branch keeps the old value
//! when its condition is false. So after `break` or `continue` in one arm of a `match`, what the other
//! arms did to an array has often left it as it was for the runs that took the exit.

use super::builder::{Builder, Operand};
use super::facts::Fact;
use super::sym::Sym;
use crate::ir::Op;
use crate::types::TypeId;

/// How many of the latest exits keep their facts.
const MOST_EXITS: usize = 6;

/// How many choices in one value are looked at, for each exit.
const MOST_CHOICES: u32 = 64;

/// How deep into a conjunction a question goes.
const DEPTH: u32 = 6;

/// What is known of the runs that took some exits.
struct Exit {
    /// They executed no instruction from this one on.
    mark: u32,
    facts: Vec<Fact>,
}

/// The exits to one join, earliest first. The first may stand for many.
#[derive(Default)]
pub struct Exits(Vec<Exit>);

impl Exits {
    pub fn push(&mut self, mark: u32, facts: &[Fact]) {
        if self.0.len() > MOST_EXITS {
            self.0.remove(0);
            self.0[0].facts.clear();
        }
        self.0.push(Exit { mark, facts: facts.to_vec() });
    }
}

impl Builder<'_> {
    /// Whether `new` equals `old` in every run that took one of the exits being merged.
    pub fn is_untouched(&mut self, ty: TypeId, new: Operand, old: &Sym) -> bool {
        if self.exits.0.is_empty() {
            return false;
        }
        let (old, mut passed) = (self.operand(ty, old), Vec::new());
        let keeps = |exit| self.keeps(exit, [new, old], &mut { MOST_CHOICES }, &mut passed);
        if !self.exits.0.iter().all(keeps) {
            return false;
        }
        // Those runs did not compute these choices, whose bounds must hold for them all the same.
        if self.int(new).is_some() {
            let range = self.bounds(old).range;
            if passed.iter().any(|&choice| self.bounds(choice).range.meet(range) != range) {
                return false;
            }
            self.overhead += 2 * size_of_val(&passed[..]);
            self.kept.extend(passed);
        }
        true
    }

    fn keeps(
        &self,
        exit: &Exit,
        [new, old]: [Operand; 2],
        budget: &mut u32,
        passed: &mut Vec<Operand>,
    ) -> bool {
        if new <= old || *budget == 0 {
            return new == old;
        }
        *budget -= 1;
        passed.push(new);
        let mut keeps = |side| self.keeps(exit, [side, old], budget, passed);
        match self.op(new) {
            Op::Select { condition, then, otherwise } => match self.at_exit(exit, condition, DEPTH)
            {
                Some(holds) => keeps(if holds { then } else { otherwise }),
                None => keeps(then) && keeps(otherwise),
            },
            Op::Add(before, by) | Op::Sub(before, by) => {
                matches!(self.op(by), Op::Select { condition, otherwise, .. }
                    if self.truth(otherwise) == Some(false)
                        && self.at_exit(exit, condition, DEPTH) == Some(false))
                    && keeps(before)
            }
            _ => false,
        }
    }

    /// The value of `condition` in the runs that took `exit`, by its form alone. Bounds say nothing of
    /// what those runs did not compute.
    fn at_exit(&self, exit: &Exit, condition: Operand, depth: u32) -> Option<bool> {
        if let Some(fact) = exit.facts.iter().find(|fact| fact.0 == condition) {
            return Some(fact.1);
        }
        let depth = depth.checked_sub(1)?;
        let is_false = |part| self.at_exit(exit, part, depth) == Some(false);
        match self.op(condition) {
            Op::Not(opposite) => self.at_exit(exit, opposite, depth).map(|holds| !holds),
            Op::And(a, b) => (is_false(b) || is_false(a)).then_some(false),
            Op::Hit { index, .. } => {
                let Op::Index { guard, .. } = self.op(index) else { return None };
                (index.0 >= exit.mark || is_false(guard)).then_some(false)
            }
            _ => None,
        }
    }
}
