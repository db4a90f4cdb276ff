//! Removes rows that check nothing, and linear rows by substitution.
//!
//! The public values that have a witness are the same before and after. Never reads a
//! witness, and never removes a public wire.

use rustc_hash::FxHashMap;

use super::Excess;
use super::walk::Draft;
use crate::field::{Curve, Fe};
use crate::memory::{Budget, Footprint};
use crate::r1cs::{Lc, Wire};

/// The most terms that removing one row may add to the others. A term costs the prover about a
/// thousandth of what a row does, but users count rows; this allows any split of a field.
const MOST_GROWTH: u64 = 1 << 14;

/// Wires that were solved for, each equal to a combination of others.
pub struct Substitution {
    curve: Curve,
    solved: Vec<bool>,
    /// Without those that nothing names any more.
    values: FxHashMap<Wire, Lc>,
    /// The memory of their terms.
    bytes: u64,
}

impl Substitution {
    pub fn is_solved(&self, wire: Wire) -> bool {
        self.solved[wire as usize]
    }

    fn set(&mut self, wire: Wire, value: Lc) {
        self.bytes += value.footprint();
        self.bytes -= self.values.insert(wire, value).map_or(0, |old| old.footprint());
    }

    fn forget(&mut self, wire: Wire) {
        self.bytes -= self.values.remove(&wire).map_or(0, |old| old.footprint());
    }

    fn solved_in(&self, lc: &Lc) -> impl Iterator<Item = Wire> {
        lc.terms().iter().map(|term| term.0).filter(|&wire| self.is_solved(wire))
    }

    /// `lc` in terms of the wires that remain.
    pub fn apply(&mut self, lc: &Lc) -> Lc {
        // A value may name wires that were solved for later. Those are brought up to date first.
        let mut stale: Vec<(Wire, bool)> = self.solved_in(lc).map(|wire| (wire, false)).collect();
        while let Some((wire, ready)) = stale.pop() {
            let value = &self.values[&wire];
            if ready {
                self.set(wire, self.replace(value));
            } else if self.solved_in(value).next().is_some() {
                stale.push((wire, true));
                stale.extend(self.solved_in(value).map(|inner| (inner, false)));
            }
        }
        self.replace(lc)
    }

    fn replace(&self, lc: &Lc) -> Lc {
        let mut terms = Vec::with_capacity(lc.terms().len());
        for &(wire, k) in lc.terms() {
            if self.is_solved(wire) {
                terms.extend_from_slice(self.values[&wire].scaled(k).terms());
            } else {
                terms.push((wire, k));
            }
        }
        Lc::sum(self.curve, terms)
    }
}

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
    draft: &Draft,
    curve: Curve,
    [public, private]: [&[Wire]; 2],
    optimise: bool,
    budget: Budget,
) -> Result<(Vec<bool>, Substitution), Excess> {
    let wires = draft.system.wires();
    let kept = draft.system.rows.iter().map(|row| !row.is_cleared()).collect();
    let substitution =
        Substitution { curve, solved: vec![false; wires], values: FxHashMap::default(), bytes: 0 };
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
    let (uses, mut readers) = (draft.uses(), draft.uses());
    for &wire in private.iter().chain(draft.hints.iter().map(|hint| &hint.wire)) {
        readers[wire as usize] = FOR_EVER;
    }
    let mut pass = Simplifier {
        draft,
        kept,
        uses,
        readers,
        roles,
        substitution,
        inverses: FxHashMap::default(),
    };
    pass.drop_unused_definitions();
    pass.substitute_linear_rows(budget)?;
    Ok((pass.kept, pass.substitution))
}

/// A count of readers that never falls.
const FOR_EVER: u32 = u32::MAX;

struct Simplifier<'a> {
    draft: &'a Draft,
    kept: Vec<bool>,
    /// The terms that name each wire: exact at first, and an upper bound once substitution begins.
    uses: Vec<u32>,
    /// The terms of the remaining rows, as they were written, that name each wire. With none left
    /// its value is dropped: each link of a long running sum would otherwise keep all the earlier
    /// terms. A wire that a value names, or that the layout asks for, is read for ever.
    readers: Vec<u32>,
    roles: Vec<Role>,
    substitution: Substitution,
    inverses: FxHashMap<Fe, Fe>,
}

impl Simplifier<'_> {
    fn remove(&mut self, index: usize) {
        self.kept[index] = false;
        for side in self.draft.system.rows[index].sides {
            for wire in self.draft.system.forms.wires(side) {
                self.uses[wire as usize] = self.uses[wire as usize].saturating_sub(1);
                let readers = &mut self.readers[wire as usize];
                *readers -= u32::from(*readers != FOR_EVER);
                if *readers == 0 && self.substitution.is_solved(wire) {
                    self.substitution.forget(wire);
                }
            }
        }
    }

    /// A row that only defines a wire which nothing else names can always be satisfied.
    fn drop_unused_definitions(&mut self) {
        for (index, row) in self.draft.system.rows.iter().enumerate().rev() {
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
        let system = &self.draft.system;
        for (index, row) in system.rows.iter().enumerate() {
            if !self.kept[index] || !row.is_linear() {
                continue;
            }
            let (left, right) = (system.forms.lc(row.sides[0]), system.forms.lc(row.sides[2]));
            let equation = self.substitution.apply(&(&left - &right));
            if equation.is_zero() {
                self.remove(index);
            } else if let Some((wire, k)) = self.choose_wire(&equation, &right) {
                self.remove(index);
                self.solve(&equation, wire, k);
            }
            if !budget.allows(self.substitution.footprint()) {
                return Err(Excess::Memory(Some(row.origin)));
            }
        }
        Ok(())
    }

    /// The wire to solve for. One on the right, which for a split means one of its own bits; then
    /// the least used; then one with coefficient ±1, which keeps the rows readable.
    fn choose_wire(&self, equation: &Lc, right: &Lc) -> Option<(Wire, Fe)> {
        let curve = self.substitution.curve;
        let growth = equation.terms().len().saturating_sub(2) as u64;
        let role = |wire: Wire| self.roles[wire as usize];
        let has_output = right.as_wire().is_some_and(|wire| role(wire) == Role::Output);
        let candidates = equation.terms().iter().filter(|&&(wire, _)| {
            let elsewhere = self.uses[wire as usize].saturating_sub(1);
            let may_go = match role(wire) {
                Role::PrivateInput => has_output && elsewhere > 0,
                role => role == Role::Internal,
            };
            may_go && growth * u64::from(elsewhere) <= MOST_GROWTH
        });
        let rank = |&(wire, k): &(Wire, Fe)| {
            let on_right = right.terms().binary_search_by_key(&wire, |term| term.0).is_ok();
            (
                role(wire) != Role::Internal,
                !on_right,
                self.uses[wire as usize],
                curve.signed(k).1 != Fe::ONE,
                std::cmp::Reverse(wire),
            )
        };
        candidates.copied().min_by_key(rank)
    }

    fn solve(&mut self, equation: &Lc, wire: Wire, k: Fe) {
        let curve = self.substitution.curve;
        let invert = || curve.inverse(k).expect("no term has a zero coefficient");
        let scale = curve.neg(*self.inverses.entry(k).or_insert_with(invert));
        let value = &equation.scaled(scale) + &Lc::wire(curve, wire);
        let spread = self.uses[wire as usize];
        for &(other, _) in value.terms() {
            self.uses[other as usize] = self.uses[other as usize].saturating_add(spread);
            self.readers[other as usize] = FOR_EVER;
        }
        self.substitution.solved[wire as usize] = true;
        self.substitution.set(wire, value);
    }
}

impl Footprint for Substitution {
    fn footprint(&self) -> u64 {
        self.values.footprint() + self.bytes
    }
}
