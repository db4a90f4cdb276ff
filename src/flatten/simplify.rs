//! Removes rows that check nothing, and linear rows by substitution.
//!
//! The public values that have a witness are the same before and after. Never reads a
//! witness, and never removes a public wire.

use super::Excess;
use super::forms::{Forms, Store};
use super::substitution::Substitution;
use super::system::Row;
use super::walk::Draft;
use crate::memory::{Budget, Footprint};
use crate::r1cs::{Coefficients, MINUS_ONE, ONE, Term, Wire};

/// The most terms that removing one row may add to the others. A term costs the prover about a
/// thousandth of what a row does, but users count rows; this allows any split of a field.
const MOST_GROWTH: u64 = 1 << 14;

/// What may become of a wire.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Internal,
    /// Solved for only to make room for an output, and if no internal wire will do.
    PrivateInput,
    Output,
    Kept,
}

/// Which rows stay, and the substitution to apply to them.
pub(super) fn simplify(
    draft: &mut Draft,
    [public, private]: [&[Wire]; 2],
    optimise: bool,
    budget: Budget,
) -> Result<(Vec<bool>, Substitution), Excess> {
    let wires = draft.system.wires();
    let kept = draft.system.rows.iter().map(|row| !row.is_cleared()).collect();
    let substitution = Substitution::new(wires);
    if !optimise {
        return Ok((kept, substitution));
    }
    let mut roles = vec![Role::Internal; wires];
    let groups = [
        (&[0][..], Role::Kept),
        (public, Role::Kept),
        (&draft.fused, Role::Kept),
        (private, Role::PrivateInput),
        (&draft.outputs, Role::Output),
    ];
    for (group, role) in groups {
        group.iter().for_each(|&wire| roles[wire as usize] = role);
    }
    // A sum of late wires has no early one, so no early wire is ever replaced by a late one.
    roles[draft.system.steps.registers() as usize..].fill(Role::Kept);
    let uses = draft.uses();
    let mut readers = uses.clone();
    for &wire in private.iter().chain(draft.hints.iter().map(|hint| &hint.wire)) {
        readers[wire as usize] = FOR_EVER;
    }
    let (rows, Forms { store, coefficients: table, .. }) =
        (&draft.system.rows, &mut draft.system.forms);
    let mut pass = Simplifier { rows, store, table, kept, uses, readers, roles, substitution };
    pass.drop_unused_definitions();
    pass.substitute_linear_rows(budget)?;
    Ok((pass.kept, pass.substitution))
}

/// A count of readers that never falls.
const FOR_EVER: u32 = u32::MAX;

struct Simplifier<'a> {
    rows: &'a [Row],
    store: &'a Store,
    table: &'a mut Coefficients,
    kept: Vec<bool>,
    /// The terms that name each wire: exact at first, and an upper bound once substitution begins.
    uses: Vec<u32>,
    /// The terms of the remaining rows, as they were written, that name each wire. With none left
    /// its value is dropped: each link of a long running sum would otherwise keep all the earlier
    /// terms. A wire that a value names, or that the layout asks for, is read for ever.
    readers: Vec<u32>,
    roles: Vec<Role>,
    substitution: Substitution,
}

impl Simplifier<'_> {
    fn remove(&mut self, index: usize) {
        self.kept[index] = false;
        for side in self.rows[index].sides {
            self.store.for_each_wire(side, |wire| {
                self.uses[wire as usize] = self.uses[wire as usize].saturating_sub(1);
                let readers = &mut self.readers[wire as usize];
                *readers -= u32::from(*readers != FOR_EVER);
                if *readers == 0 && self.substitution.is_solved(wire) {
                    self.substitution.forget(wire);
                }
            });
        }
    }

    /// A row that only defines a wire which nothing else names can always be satisfied.
    fn drop_unused_definitions(&mut self) {
        for (index, row) in self.rows.iter().enumerate().rev() {
            if self.roles[row.defines as usize] == Role::Internal
                && self.uses[row.defines as usize] == 1
            {
                self.remove(index);
            }
        }
    }

    /// A linear row with a private wire is solved for it. The row then holds whatever the other
    /// wires are, and each remaining row says of them what it said before.
    fn substitute_linear_rows(&mut self, budget: Budget) -> Result<(), Excess> {
        let (mut equation, held) = (Vec::new(), self.table.footprint());
        for (index, row) in self.rows.iter().enumerate() {
            if !self.kept[index] || !row.is_linear() {
                continue;
            }
            let [a, _, c] = row.sides;
            let (left, right) = (self.store.unsigned(a), self.store.unsigned(c));
            let parts = [(&*left, a.sign()), (&*right, c.negated_if(true).sign())];
            equation.clear();
            match (&*left, &*right) {
                // Which multiple of a lone wire is zero makes no difference.
                (&[term], []) if !self.substitution.is_solved(term.wire) => equation.push(term),
                _ => self.substitution.apply(&parts, &mut equation, self.table),
            }
            let is_output = |term: &Term| self.roles[term.wire as usize] == Role::Output;
            let has_output = matches!(*right, [it] if it.coefficient == c.sign() && is_output(&it));
            if equation.is_empty() {
                self.remove(index);
            } else if let Some(at) = self.choose_term(&equation, &right, has_output) {
                self.remove(index);
                self.solve(&equation, at);
            }
            if !budget
                .allows(self.substitution.footprint() + self.table.footprint().saturating_sub(held))
            {
                return Err(Excess::Memory(Some(row.origin)));
            }
        }
        Ok(())
    }

    /// The term to solve for. An internal wire; then one on the right, which for a split means one of
    /// its own bits; then the least used; then one with coefficient ±1, which keeps the rows readable.
    fn choose_term(&self, equation: &[Term], right: &[Term], has_output: bool) -> Option<usize> {
        let growth = equation.len().saturating_sub(2) as u64;
        let may_go = |at: usize, role: Role| {
            let wire = equation[at].wire as usize;
            let elsewhere = self.uses[wire].saturating_sub(1);
            self.roles[wire] == role
                && (role == Role::Internal || elsewhere > 0)
                && growth * u64::from(elsewhere) <= MOST_GROWTH
        };
        let rank = |&at: &usize| {
            let Term { wire, coefficient } = equation[at];
            (
                self.uses[wire as usize],
                !matches!(coefficient, ONE | MINUS_ONE),
                std::cmp::Reverse(wire),
            )
        };
        let best = |role| {
            let position =
                |term: &Term| equation.binary_search_by_key(&term.wire, |it| it.wire).ok();
            let on_right = right.iter().filter_map(position).filter(|&at| may_go(at, role));
            let anywhere = (0..equation.len()).filter(|&at| may_go(at, role));
            on_right.min_by_key(rank).or_else(|| anywhere.min_by_key(rank))
        };
        best(Role::Internal).or_else(|| has_output.then(|| best(Role::PrivateInput))?)
    }

    fn solve(&mut self, equation: &[Term], at: usize) {
        let spread = self.uses[equation[at].wire as usize];
        for others in [&equation[..at], &equation[at + 1..]] {
            for &Term { wire, .. } in others {
                self.uses[wire as usize] = self.uses[wire as usize].saturating_add(spread);
                self.readers[wire as usize] = FOR_EVER;
            }
        }
        self.substitution.solve(equation, at, self.table);
    }
}
