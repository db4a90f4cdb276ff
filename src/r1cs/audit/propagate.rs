//! Spreads the fact of being fixed from row to row.
//!
//! Most rules go through a *relation*: a form, of wires not yet fixed, that is itself fixed.

use std::collections::BTreeSet;

use super::algebra::ratio;
use super::facts::Ledger;
use super::system::System;
use super::{Effort, Target, inputs};
use crate::field::Fe;
use crate::r1cs::{Lc, R1cs, Wire};

/// Steps, about a term each, for the rules that are tried only when the cheap ones stall. They take
/// some seconds to spend.
const BUDGET: u64 = 1 << 24;

/// What the costly rules take for a row, besides the terms that they count.
const STEPS_PER_TRY: usize = 64;

/// How deeply cases nest.
const DEPTH: u32 = 2;

/// A row with more terms waits until the short ones have had their say.
const SHORT: usize = 24;

pub struct Analysis {
    pub(super) system: System,
    pub(super) fixed: Vec<bool>,
    /// Rows to look at again: the short, the long, and those for the costly rules.
    queues: [BTreeSet<usize>; 3],
    pub(super) ledgers: Vec<Ledger>,
    pub(super) budget: u64,
    /// What the budget was at first.
    allowance: u64,
    pub(super) depth: u32,
}

impl Analysis {
    /// With the constant one and the inputs fixed.
    pub fn new(r1cs: &R1cs) -> Analysis {
        Analysis::without(r1cs, |_| false, Effort::FULL)
    }

    /// The same, from only some of the rows. What those fix, all of them do.
    pub fn without(r1cs: &R1cs, is_left_out: impl Fn(usize) -> bool, effort: Effort) -> Analysis {
        let system = System::new(r1cs, is_left_out);
        let fixed = (0..r1cs.shape().early() as Wire)
            .map(|wire| wire == 0 || inputs(r1cs).contains(&wire))
            .collect();
        Analysis::of(system, fixed, effort.of(BUDGET), DEPTH)
    }

    pub(super) fn of(
        mut system: System,
        mut fixed: Vec<bool>,
        budget: u64,
        depth: u32,
    ) -> Analysis {
        system.recover();
        fixed.resize(system.wires(), false);
        let (ledgers, queues) = (system.ledgers(), Default::default());
        let mut analysis =
            Analysis { system, fixed, queues, ledgers, budget, allowance: budget, depth };
        (0..analysis.system.rows.len()).for_each(|row| analysis.enqueue(row));
        analysis
    }

    /// Whether the rows were found to have no solution at all.
    pub fn is_contradictory(&self) -> bool {
        self.system.contradictory
    }

    pub fn is_fixed(&self, wire: Wire) -> bool {
        self.fixed[wire as usize]
    }

    /// Takes it as given that `wire` is fixed.
    pub fn fix(&mut self, wire: Wire) {
        if !std::mem::replace(&mut self.fixed[wire as usize], true) {
            self.system
                .rows_of(wire)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|row| self.enqueue(row));
        }
    }

    fn enqueue(&mut self, row: usize) {
        let terms: usize = self.system.rows[row].iter().map(|side| side.terms().len()).sum();
        // A row that was left out, or whose work is done, is 0 · 1 = 0.
        if !self.system.rows[row][0].is_zero() {
            self.queues[usize::from(terms > SHORT)].insert(row);
        }
    }

    pub(super) fn open(&self, lc: &Lc) -> Lc {
        lc.only(|wire| !self.is_fixed(wire))
    }

    pub(super) fn is_settled(&self, lc: &Lc) -> bool {
        lc.wires().all(|wire| self.is_fixed(wire))
    }

    /// Whether any of `steps` are left to take.
    pub(super) fn spend(&mut self, steps: usize) -> bool {
        self.budget = self.budget.saturating_sub(steps as u64 + 1);
        self.budget > 0
    }

    /// Tries to prove that `target` is fixed, keeping whatever is learnt on the way.
    pub fn proves(&mut self, target: &Target) -> bool {
        if self.is_contradictory() || target.guard.is_zero() {
            return true;
        }
        if target.guard.as_constant().is_some() {
            return self.run(&target.value);
        }
        self.run(&target.guard)
            && (self.is_settled(&target.value)
                || self.proves_under_guard(target)
                || self.run(&target.value))
    }

    /// Applies the cheap rules until none applies. Returns whether any did.
    pub fn settle(&mut self) -> bool {
        let mut learnt = false;
        loop {
            while let Some(row) = self.queues[0].pop_first().or_else(|| self.queues[1].pop_first())
            {
                let found = self.cheap_rules(row);
                learnt |= self.fix_all(found);
                if self.is_stalled(row) {
                    self.queues[2].insert(row);
                }
            }
            if !self.read_ledgers() {
                return learnt;
            }
            learnt = true;
        }
    }

    /// Applies the rules until `goal` is fixed or none applies. Returns whether it is.
    pub(super) fn run(&mut self, goal: &Lc) -> bool {
        let mut learnt = false;
        loop {
            learnt |= self.settle();
            if self.is_contradictory() || self.is_settled(goal) {
                return true;
            }
            if let Some(row) = self.queues[2].pop_first() {
                if self.is_stalled(row) && self.spend(STEPS_PER_TRY) {
                    let found = self.costly_rules(row);
                    learnt |= self.fix_all(found);
                }
            } else if std::mem::take(&mut learnt) {
                // A costly rule looks beyond its row, so it may apply now though the row is as it was.
                if self.spend(self.system.rows.len()) {
                    self.queues[2] = self.stalled_rows().collect();
                }
            } else {
                let found = self.split_cases();
                if !self.fix_all(found) {
                    return self.is_contradictory();
                }
                learnt = true;
            }
        }
    }

    fn fix_all(&mut self, wires: Vec<Wire>) -> bool {
        wires.iter().for_each(|&wire| self.fix(wire));
        !wires.is_empty()
    }

    /// Whether the row has a fixed factor, and yet a wire that is not fixed.
    fn is_stalled(&self, row: usize) -> bool {
        let settled = self.system.rows[row].each_ref().map(|side| self.is_settled(side));
        let is_square = || {
            let [a, b, _] = &self.system.rows[row];
            a.wires().eq(b.wires())
        };
        settled != [true; 3] && (settled[0] || settled[1] || is_square())
    }

    /// Lets the costly rules run again, for a new question.
    pub fn renew_budget(&mut self) {
        self.budget = self.allowance;
    }

    /// The rows of `r1cs` where the proof stops. An open wire that only one row names, such as the
    /// inverse of zero, holds nothing up.
    pub fn frontier(&self, r1cs: &R1cs) -> Vec<usize> {
        let matters = |wire| {
            !self.is_fixed(wire)
                && (wire < inputs(r1cs).start || self.system.rows_of(wire).len() > 1)
        };
        let holds_up = |&row: &usize| self.system.rows[row].iter().flat_map(Lc::wires).any(matters);
        let mut rows: Vec<usize> =
            self.stalled_rows().filter(holds_up).map(|row| self.system.source(row)).collect();
        rows.extend(self.stalled_reads());
        rows.sort_unstable();
        rows.dedup();
        rows
    }

    /// The rows that the rules got to, and could not finish.
    pub(super) fn stalled_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.system.rows.len()).filter(|&row| self.is_stalled(row))
    }

    /// With a fixed factor X, a row says that `X·Y − C` is fixed for the other factor Y. That is a
    /// relation if X is constant, or if Y and C are multiples of one form whose coefficient is not
    /// zero.
    pub(super) fn relation(&self, row: usize, non_zero: fn(&System, &Lc) -> bool) -> Option<Lc> {
        let sides = &self.system.rows[row];
        if let Some(equation) = self.system.equation(row) {
            return Some(self.open(equation));
        }
        let side = (0..2).find(|&side| self.is_settled(&sides[side]))?;
        let (x, y, c) = (&sides[side], self.open(&sides[1 - side]), self.open(&sides[2]));
        if y.is_zero() {
            return Some(c);
        }
        let coefficient = x.plus(self.system.curve.neg(ratio(&c, &y)?));
        let has_inverse = sides[2].as_constant().is_some_and(|value| value != Fe::ZERO);
        (has_inverse
            || self.system.zero_tests.get(&row) == Some(&side)
            || non_zero(&self.system, &coefficient))
        .then_some(y)
    }

    fn cheap_rules(&self, row: usize) -> Vec<Wire> {
        match self.relation(row, System::is_plainly_non_zero) {
            Some(relation) => self.solve(&relation),
            None => self.system.rows[row][0]
                .wires()
                .filter(|&wire| self.is_fixed_by_table(wire))
                .collect(),
        }
    }

    fn costly_rules(&mut self, row: usize) -> Vec<Wire> {
        let relation = self.relation(row, System::is_non_zero).or_else(|| self.window(row));
        self.spend(self.system.non_zero.len());
        let found = relation.map_or(Vec::new(), |relation| self.eliminate(row, relation));
        if found.is_empty() {
            self.spread_equation(row);
        }
        found
    }

    /// An equation may fix a sum without fixing its terms. Products that have that sum in a side
    /// get the equation's fixed wires instead.
    fn spread_equation(&mut self, row: usize) {
        let Some(open) = self.system.equation(row).map(|equation| self.open(equation)) else {
            return;
        };
        let Some(wire) = open.wires().min_by_key(|&wire| self.system.rows_of(wire).len()) else {
            return;
        };
        let rows = self.system.rows_of(wire).len();
        self.spend(open.terms().len() * rows);
        let fixed = &self.fixed;
        let count = |lc: &Lc| lc.wires().filter(|&wire| !fixed[wire as usize]).count();
        let removes_sum =
            |_: &System, old: &Lc, new: &Lc| count(new) + open.terms().len() == count(old);
        for changed in self.system.rewrite(row, wire, removes_sum) {
            self.enqueue(changed);
        }
    }
}
