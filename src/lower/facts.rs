//! What the conditions on a path say of another condition, or of a choice made earlier.
//!
//! Only the latest few conditions are looked at. Whatever they do not decide is left to the rows.

use smallvec::SmallVec;

use super::bounds::{Bounds, Interval, Missing};
use super::builder::{Builder, Operand};
use super::path::Path;
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::interp::Failure;
use crate::ir::Op;
use crate::types::Value;

/// A `bool`, and its value.
pub type Fact = (Operand, bool);

pub type Facts = SmallVec<[Fact; 8]>;

/// How many parts of one condition become facts.
const MOST_PARTS: usize = 6;

/// How many facts are gathered from a path.
const MOST_FACTS: usize = 24;

/// How deep into a condition, or into a choice of choices, a question goes.
pub const DEPTH: u32 = 4;

/// At least this many of the latest assertions are searched for a bound on a loop.
const MOST_ASSERTIONS: usize = 256;

impl Builder<'_> {
    /// Adds what follows from the form of `condition`, if it equals `holds`.
    pub fn push_facts(&self, condition: Operand, holds: bool, facts: &mut Facts) {
        let plain = |(condition, holds): Fact| match self.op(condition) {
            Op::Not(opposite) => (opposite, !holds),
            _ => (condition, holds),
        };
        let start = facts.len();
        facts.push(plain((condition, holds)));
        let mut next = start;
        while next < facts.len() && facts.len() < start + MOST_PARTS {
            let (condition, holds) = facts[next];
            match (self.op(condition), holds) {
                _ if self.thresholds.contains_key(&condition) => {}
                (Op::And(a, b), true) | (Op::Or(a, b), false) => {
                    facts.extend([plain((b, holds)), plain((a, holds))]);
                }
                _ => {}
            }
            next += 1;
        }
    }

    pub fn decide(&self, x: Operand, facts: &[Fact], depth: u32) -> Result<Option<bool>, Missing> {
        if let Some(&(_, holds)) = facts.iter().find(|fact| fact.0 == x) {
            return Ok(Some(holds));
        }
        let range = |x| self.refined(&self.ready(x)?, facts);
        let less = |a: Interval, b: Interval| match () {
            _ if a.high < b.low => Some(true),
            _ => (a.low >= b.high && b.most().is_some()).then_some(false),
        };
        if let Some(&(base, k)) = self.thresholds.get(&x) {
            return Ok(less(Interval::point(k), range(base)?));
        }
        Ok(match self.op(x) {
            Op::Const(_) => self.truth(x),
            _ if depth == 0 => None,
            Op::Not(a) => self.decide(a, facts, depth - 1)?.map(|holds| !holds),
            op @ (Op::And(a, b) | Op::Or(a, b)) => {
                let decisive = Some(matches!(op, Op::Or(..)));
                let second = self.decide(b, facts, depth - 1)?;
                let first =
                    if second == decisive { second } else { self.decide(a, facts, depth - 1)? };
                first.filter(|_| first == decisive || first == second)
            }
            Op::Lt(a, b) if self.int(a).is_some() => less(range(a)?, range(b)?),
            Op::Eq(a, b) if self.int(a).is_some() => {
                let (a, b) = (range(a)?, range(b)?);
                if a.meet(b).is_empty() {
                    Some(false)
                } else {
                    (a == b && a.low == a.high && a.is_finite()).then_some(true)
                }
            }
            _ => None,
        })
    }
}

impl Lowerer<'_> {
    pub fn facts(&self) -> Facts {
        let mut facts = Facts::new();
        for (path, condition, holds) in self.paths.conditions(self.path) {
            facts.extend(self.paths.consequence(path).map(|bound| (bound, true)));
            self.ir.push_facts(condition, holds, &mut facts);
            if facts.len() >= MOST_FACTS {
                break;
            }
        }
        facts
    }

    /// The value that `condition` has in every run that gets here, if that is plain.
    pub fn decide(&mut self, condition: Operand) -> Option<bool> {
        let facts = self.facts();
        self.ir.with_bounds(|ir| ir.decide(condition, &facts, DEPTH))
    }

    /// If `condition` equalling `holds` rules out the least or the greatest value that an integer can
    /// have here, the comparison that then holds. So a count towards a bounded integer comes to an end.
    pub fn next_bound(&mut self, condition: Operand, holds: bool) -> Option<Operand> {
        let mut own = Facts::new();
        self.ir.push_facts(condition, holds, &mut own);
        own.into_iter().find_map(|(condition, holds)| {
            let (Op::Eq(a, b), false) = (self.ir.op(condition), holds) else { return None };
            let (x, end) = if self.ir.program.is_constant(a) { (b, a) } else { (a, b) };
            let k = self.ir.int(x).and_then(|_| self.ir.small(end))?;
            let (bounds, facts) = (self.ir.bounds(x), self.facts());
            let range = self.ir.with_bounds(|ir| ir.refined(&bounds, &facts));
            match () {
                _ if !range.is_finite() => None,
                _ if k == range.low => Some(self.ir.shared(Op::Lt(end, x))),
                _ => (k == range.high).then(|| self.ir.shared(Op::Lt(x, end))),
            }
        })
    }

    /// Gives `x`, which has just been computed, the bounds that it has on this path. So the counter of an
    /// iterator that stops at `count == 3` stays at most 3, wherever it began.
    pub fn keep_bounds(&mut self, x: Operand) {
        let Some(bounds) = self.ir.int(x).map(|_| self.ir.bounds(x)) else { return };
        if bounds.range.is_finite() && !bounds.is_length {
            let facts = self.facts();
            let range = self.ir.with_bounds(|ir| ir.refined(&bounds, &facts));
            if !range.is_empty() {
                self.ir.record(x, Bounds { range, ..bounds });
            }
        }
    }

    /// Notes a condition that has just been asserted.
    pub fn remember(&mut self, condition: Operand) {
        if self.asserted.len() == 2 * MOST_ASSERTIONS {
            self.asserted.drain(..MOST_ASSERTIONS);
        }
        self.asserted.push((self.path, condition));
    }

    /// The interval of `x` in the runs that get here, given also what has been asserted on the way.
    pub fn asserted_interval(&mut self, x: Operand) -> Interval {
        let mut facts = self.facts();
        let paths = self.paths.conditions(self.path).take(MOST_FACTS).map(|(path, ..)| path);
        let paths: Vec<Path> = paths.chain([Path::ALWAYS]).collect();
        for (path, condition) in &self.asserted {
            if paths.contains(path) {
                self.ir.push_facts(*condition, true, &mut facts);
            }
        }
        self.ir.with_bounds(|ir| ir.refined(&ir.ready(x)?, &facts))
    }

    /// Undoes a choice between integers that the path has made again. So in
    /// `while let Some(x) = items.next()` the position, which moved only if there was an item, is known.
    #[inline]
    pub fn resolve(&mut self, value: Sym) -> Sym {
        match value {
            Sym::Secret(x) if self.path != Path::ALWAYS => self.resolve_secret(x),
            value => value,
        }
    }

    fn resolve_secret(&mut self, whole: Operand) -> Sym {
        // Any other side of a choice may cost more than the choice, whose products may be shared.
        let mut takes_any = None;
        let mut x = whole;
        for _ in 0..DEPTH {
            let (Op::Select { condition, then, otherwise }, Some(_)) =
                (self.ir.op(x), self.ir.int(x))
            else {
                break;
            };
            let takes_any = *takes_any.get_or_insert_with(|| {
                self.open_loops > 0 || self.ir.has_lengths && self.ir.bounds(whole).is_length
            });
            if !takes_any && self.ir.integer(then).or(self.ir.integer(otherwise)).is_none() {
                break;
            }
            let Some(holds) = self.decide(condition) else { break };
            x = if holds { then } else { otherwise };
            if let Some(known) = self.ir.integer(x) {
                return Sym::Known(Value::Int(known));
            }
        }
        // A side that was bounded only by the condition, as in `n.min(16)`, is no gain.
        // But a `while` ends only once its counter is seen to have grown.
        let gains = takes_any == Some(true) && {
            let [side, whole] = [x, whole].map(|it| self.ir.bounds(it).range);
            side.high <= whole.high
                || self.open_loops > 0 && side.is_finite() && side.low > whole.low
        };
        Sym::Secret(if gains { x } else { whole })
    }

    /// Fails the runs that get here unless `condition` holds.
    pub fn ensure(&mut self, condition: Operand, failure: impl FnOnce() -> Failure) -> Flow<()> {
        match self.decide(condition) {
            Some(true) => {}
            Some(false) => return Err(self.fail(|_| failure())),
            None => {
                let guard = self.guard();
                self.ir.assert(condition, guard);
            }
        }
        Ok(())
    }
}
