//! Removes rows that check nothing, and linear rows by substitution.
//!
//! The inputs and outputs that have a witness are the same before and after. Never reads a
//! witness, and never removes an input or an output.

use rustc_hash::FxHashMap;

use super::forms::Form;
use super::lc::{Lc, Wire};
use super::walk::Draft;
use crate::field::{Curve, Fe};

/// The most terms that removing one row may add to the others. A term costs the prover about a
/// thousandth of what a row does, but users count rows; this allows any split of a field.
const MOST_GROWTH: u64 = 1 << 14;

/// Wires that were solved for, each equal to a combination of others.
pub struct Substitution {
    curve: Curve,
    solved: Vec<bool>,
    values: FxHashMap<Wire, Lc>,
}

impl Substitution {
    pub fn is_solved(&self, wire: Wire) -> bool {
        self.solved[wire as usize]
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
                self.values.insert(wire, self.replace(value));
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

/// Which rows stay, and the substitution to apply to them. Wires 0 to `inputs` are kept.
pub fn simplify(
    draft: &Draft,
    curve: Curve,
    inputs: u32,
    optimise: bool,
) -> (Vec<bool>, Substitution) {
    let wires = draft.system.steps.registers() as usize;
    let mut pass = Simplifier {
        draft,
        kept: vec![true; draft.system.rows.len()],
        uses: vec![0; wires],
        fixed: (0..wires).map(|wire| wire <= inputs as usize).collect(),
        substitution: Substitution {
            curve,
            solved: vec![false; wires],
            values: FxHashMap::default(),
        },
        inverses: FxHashMap::default(),
    };
    if optimise {
        draft.outputs.iter().for_each(|&wire| pass.fixed[wire as usize] = true);
        pass.count_uses();
        pass.drop_unused_definitions();
        pass.substitute_linear_rows();
    }
    (pass.kept, pass.substitution)
}

struct Simplifier<'a> {
    draft: &'a Draft,
    kept: Vec<bool>,
    /// The terms that name each wire: exact at first, and an upper bound once substitution begins.
    uses: Vec<u32>,
    fixed: Vec<bool>,
    substitution: Substitution,
    inverses: FxHashMap<Fe, Fe>,
}

impl Simplifier<'_> {
    fn change_uses(&mut self, sides: [Form; 3], change: i32) {
        for side in sides {
            self.draft.system.forms.wires(side).for_each(|wire| {
                self.uses[wire as usize] = self.uses[wire as usize].saturating_add_signed(change);
            });
        }
    }

    fn count_uses(&mut self) {
        for row in &self.draft.system.rows {
            self.change_uses(row.sides, 1);
        }
        // The audit asks when a hint ran, so its guard stays defined.
        for &(wire, _) in self.draft.hints.iter().flat_map(|hint| hint.guard.terms()) {
            self.uses[wire as usize] += 1;
        }
    }

    fn remove(&mut self, index: usize) {
        self.kept[index] = false;
        self.change_uses(self.draft.system.rows[index].sides, -1);
    }

    /// A row that only defines a wire which nothing else names can always be satisfied.
    fn drop_unused_definitions(&mut self) {
        for (index, row) in self.draft.system.rows.iter().enumerate().rev() {
            if !self.fixed[row.defines as usize] && self.uses[row.defines as usize] == 1 {
                self.remove(index);
            }
        }
    }

    /// A linear row with a private wire is solved for it. The row then holds whatever the other
    /// wires are, and each remaining row says of them what it said before.
    fn substitute_linear_rows(&mut self) {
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
        }
    }

    /// The wire to solve for. One on the right, which for a split means one of its own bits; then
    /// the least used; then one with coefficient ±1, which keeps the rows readable.
    fn choose_wire(&self, equation: &Lc, right: &Lc) -> Option<(Wire, Fe)> {
        let curve = self.substitution.curve;
        let growth = equation.terms().len().saturating_sub(2) as u64;
        let candidates = equation.terms().iter().filter(|&&(wire, _)| {
            let elsewhere = self.uses[wire as usize].saturating_sub(1);
            !self.fixed[wire as usize] && growth * u64::from(elsewhere) <= MOST_GROWTH
        });
        let rank = |&(wire, k): &(Wire, Fe)| {
            let on_right = right.terms().binary_search_by_key(&wire, |term| term.0).is_ok();
            (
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
        }
        self.substitution.solved[wire as usize] = true;
        self.substitution.values.insert(wire, value);
    }
}
