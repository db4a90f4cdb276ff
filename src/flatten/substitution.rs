//! Wires that were solved for, each equal to a sum of others.

use rustc_hash::FxHashMap;

use super::total::{Total, scale};
use crate::memory::{BLOCK, Footprint};
use crate::r1cs::{Coefficients, MINUS_ONE, ONE, Term, Wire};

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Free,
    Zero,
    Sum,
}

pub struct Substitution {
    states: Vec<State>,
    /// The sums, without those that nothing names any more.
    values: FxHashMap<Wire, Vec<Term>>,
    /// The memory of their terms.
    bytes: u64,
    inverses: FxHashMap<u32, u32>,
    total: Total,
}

impl Substitution {
    pub fn new(wires: usize) -> Self {
        let (values, inverses, total) = Default::default();
        Substitution { states: vec![State::Free; wires], values, bytes: 0, inverses, total }
    }

    #[inline]
    pub fn is_solved(&self, wire: Wire) -> bool {
        self.states[wire as usize] != State::Free
    }

    #[inline]
    pub fn changes(&self, sum: &[Term]) -> bool {
        sum.iter().any(|term| self.is_solved(term.wire))
    }

    /// Solves `equation = 0`, which names no solved wire, for the wire of its term `at`.
    pub fn solve(&mut self, equation: &[Term], at: usize, table: &mut Coefficients) {
        let Term { wire, coefficient } = equation[at];
        if equation.len() == 1 {
            return self.set(wire, Vec::new());
        }
        let factor = match coefficient {
            ONE => MINUS_ONE,
            MINUS_ONE => ONE,
            k => *self.inverses.entry(k).or_insert_with(|| {
                let inverse = table.curve().inverse(table.get(k)).expect("no term is zero");
                table.intern(table.curve().neg(inverse))
            }),
        };
        let mut value = [&equation[..at], &equation[at + 1..]].concat();
        scale(&mut value, factor, table);
        self.set(wire, value);
    }

    fn set(&mut self, wire: Wire, value: Vec<Term>) {
        self.states[wire as usize] = if value.is_empty() { State::Zero } else { State::Sum };
        if !value.is_empty() {
            self.bytes += value.footprint() + BLOCK;
            self.values.insert(wire, value);
        }
    }

    /// No sum that is still to be rewritten may name `wire`.
    pub fn forget(&mut self, wire: Wire) {
        self.bytes -= self.values.remove(&wire).map_or(0, |old| old.footprint() + BLOCK);
    }

    fn value(&self, wire: Wire) -> &[Term] {
        if self.states[wire as usize] == State::Zero { &[] } else { &self.values[&wire] }
    }

    /// Appends the sum of `parts`, each with its coefficient, in terms of the wires that remain.
    pub fn apply(
        &mut self,
        parts: &[(&[Term], u32)],
        out: &mut Vec<Term>,
        table: &mut Coefficients,
    ) {
        if let [([term], _)] = parts
            && self.states[term.wire as usize] == State::Zero
        {
            return;
        }
        // A value may name wires that were solved for later. Those are brought up to date first.
        let mut stale = Vec::new();
        for term in parts.iter().flat_map(|part| part.0) {
            if self.is_solved(term.wire) && self.changes(self.value(term.wire)) {
                stale.push((term.wire, false));
            }
        }
        while let Some((wire, ready)) = stale.pop() {
            if ready {
                let (old, mut new) = (self.value(wire).to_vec(), Vec::new());
                self.replace(&[(&old, ONE)], &mut new, table);
                self.forget(wire);
                self.set(wire, new);
            } else if self.changes(self.value(wire)) {
                stale.push((wire, true));
                let inner = self.value(wire).iter().filter(|term| self.is_solved(term.wire));
                stale.extend(inner.map(|term| (term.wire, false)));
            }
        }
        self.replace(parts, out, table);
    }

    fn replace(&mut self, parts: &[(&[Term], u32)], out: &mut Vec<Term>, table: &mut Coefficients) {
        let Substitution { states, values, total, .. } = self;
        let is_solved = |term: &Term| states[term.wire as usize] != State::Free;
        for &(terms, k) in parts {
            for term in terms.iter().filter(|term| states[term.wire as usize] == State::Sum) {
                total.add(&values[&term.wire], table.product(k, term.coefficient), table);
            }
        }
        for &(terms, k) in parts {
            terms.split(is_solved).for_each(|run| total.add(run, k, table));
        }
        total.finish(out, table);
    }
}

impl Footprint for Substitution {
    fn footprint(&self) -> u64 {
        self.values.footprint() + self.inverses.footprint() + self.bytes
    }
}
