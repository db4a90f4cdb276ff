//! The conditions under which a point of the program is executed.
//!
//! A path is a conjunction, kept as a branch of a tree of conditions. It becomes instructions only
//! when something needs it, and then only from the point that matters: an early `return` selects
//! its result by the conditions inside its function, whatever guards the call.

use rustc_hash::FxHashMap;

use super::builder::{Builder, Operand};
use crate::ir::Op;

/// How many instructions back a search for a cheaper form goes. Beyond it the plain form is used.
pub const LOOK_BACK: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path(u32);

impl Path {
    pub const ALWAYS: Path = Path(u32::MAX);
}

struct Fork {
    parent: Path,
    condition: Operand,
    taken: bool,
    /// A `bool` that is true on the path, and that no guard needs.
    consequence: Option<Operand>,
}

#[derive(Default)]
pub struct Paths {
    forks: Vec<Fork>,
    /// By a path and an ancestor of it.
    built: FxHashMap<(Path, Path), Operand>,
}

impl Paths {
    /// The part of `parent` on which `condition` equals `taken`. It is always a new path.
    pub fn narrow(
        &mut self,
        ir: &mut Builder,
        parent: Path,
        condition: Operand,
        taken: bool,
    ) -> Path {
        ir.overhead += 2 * size_of::<Fork>();
        self.forks.push(Fork { parent, condition, taken, consequence: None });
        Path(self.forks.len() as u32 - 1)
    }

    pub fn add_consequence(&mut self, path: Path, holds: Operand) {
        self.forks[path.0 as usize].consequence = Some(holds);
    }

    pub fn consequence(&self, path: Path) -> Option<Operand> {
        self.forks[path.0 as usize].consequence
    }

    /// From `path` up: each path, and the condition and value by which it left its parent.
    pub fn conditions(&self, path: Path) -> impl Iterator<Item = (Path, Operand, bool)> {
        let fork = |path: Path| Some((path, self.forks.get(path.0 as usize)?));
        std::iter::successors(fork(path), move |(_, below)| fork(below.parent))
            .map(|(path, fork)| (path, fork.condition, fork.taken))
    }

    /// Whether a run that is on `since` is also on its descendant `path`.
    pub fn holds(&mut self, ir: &mut Builder, path: Path, since: Path) -> Operand {
        let (mut missing, mut at) = (Vec::new(), path);
        let mut operand = loop {
            if at == since {
                break ir.boolean(true);
            }
            if let Some(&operand) = self.built.get(&(at, since)) {
                break operand;
            }
            missing.push(at);
            at = self.forks[at.0 as usize].parent;
        };
        for path in missing.into_iter().rev() {
            let Fork { condition, taken, .. } = self.forks[path.0 as usize];
            let condition = if taken { condition } else { ir.not(condition) };
            operand = ir.and(operand, condition);
            ir.overhead += 32;
            self.built.insert((path, since), operand);
        }
        operand
    }
}

impl Builder<'_> {
    /// `whole && !part`. When `part` is `whole && c`, this gives `whole && !c`, which is the very
    /// guard of the code that follows `if c { break; }`.
    pub fn without(&mut self, whole: Operand, part: Operand) -> Operand {
        let (mut conditions, mut rest) = (Vec::new(), part);
        while rest != whole && conditions.len() < LOOK_BACK {
            let Op::And(before, condition) = self.op(rest) else { break };
            conditions.push(condition);
            rest = before;
        }
        let own = if rest == whole { conditions } else { Vec::new() };
        let own = own.into_iter().rev().reduce(|a, b| self.and(a, b)).unwrap_or(part);
        let rest = self.not(own);
        self.and(whole, rest)
    }

    /// Whether the form of `guard` shows that it is true only if `condition` equals `holds`.
    pub fn implies(&self, mut guard: Operand, condition: Operand, holds: bool) -> bool {
        let is_it = |term: Operand| match holds {
            true => term == condition || self.stronger(term, condition) == Some(term),
            false => self.op(term) == Op::Not(condition) || self.op(condition) == Op::Not(term),
        };
        for _ in 0..LOOK_BACK {
            match self.op(guard) {
                _ if is_it(guard) => return true,
                Op::And(_, last) if is_it(last) => return true,
                Op::And(before, _) => guard = before,
                _ => break,
            }
        }
        false
    }

    /// Whether a run comes out of an `if`, given whether it comes out of each branch.
    pub fn stays(&mut self, condition: Operand, then: Operand, otherwise: Operand) -> Operand {
        let (enters, stays) = match (self.truth(then), self.truth(otherwise)) {
            (_, Some(true)) => (condition, then),
            (Some(true), _) => (self.not(condition), otherwise),
            _ => return self.select(crate::ir::Ty::Bool, condition, then, otherwise),
        };
        let leaves = self.not(stays);
        let leaves = self.and(enters, leaves);
        self.not(leaves)
    }
}
