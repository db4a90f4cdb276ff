//! Reasoning by cases on a fixed form, which is the same in both witnesses.

use rustc_hash::FxHashSet;

use super::system::renumber;
use super::{Analysis, Target};
use crate::field::Fe;
use crate::r1cs::{Bounds, Lc, Wire};

/// A case looks at this many rows around its form. Leaving rows out proves less, never more.
const MOST_ROWS: usize = 1 << 12;

/// A fixed wire brings at most this many of its equations along, for the sake of its range.
const MOST_EQUATIONS: usize = 8;

/// Rows that are passed over in about a step, when looking for stalled ones.
const ROWS_PER_STEP: usize = 8;

enum Case {
    Equals(Fe),
    NonZero,
}

impl Analysis {
    /// The rows that open wires connect with `seeds`, and the equations of their fixed wires.
    fn surroundings(&self, seeds: &[&Lc]) -> Vec<usize> {
        let system = &self.system;
        let mut wires: Vec<Wire> = seeds.iter().flat_map(|lc| lc.wires()).collect();
        let mut seen: FxHashSet<Wire> = wires.iter().copied().collect();
        let (mut rows, mut next) = (FxHashSet::default(), 0);
        while next < wires.len() && rows.len() < MOST_ROWS {
            let wire = wires[next];
            next += 1;
            if self.is_fixed(wire) {
                rows.extend(system.equations_of(wire).take(MOST_EQUATIONS).map(|found| found.0));
                // And the products of fixed wires that it is in, which a case may turn into equations.
                let is_settled =
                    |row: &usize| system.rows[*row].iter().all(|side| self.is_settled(side));
                rows.extend(system.rows_of(wire).take(MOST_EQUATIONS).filter(is_settled));
                continue;
            }
            for row in system.rows_of(wire).take(MOST_ROWS).filter(|&row| rows.insert(row)) {
                wires.extend(
                    system.rows[row].iter().flat_map(Lc::wires).filter(|&wire| seen.insert(wire)),
                );
            }
        }
        let mut rows: Vec<usize> = rows.into_iter().collect();
        rows.sort_unstable();
        rows
    }

    /// The open wires around `near` that are fixed in one case of `x`, or `None` if the case
    /// cannot arise.
    fn in_case(&mut self, x: &Lc, case: Case, near: &Lc) -> Option<Vec<Wire>> {
        if !self.spend(0) {
            return Some(Vec::new());
        }
        let (mut part, wires) = self.system.part(&self.surroundings(&[near, x]), &[x, near]);
        let terms: usize = part.rows.iter().flatten().map(|side| side.terms().len()).sum();
        if !self.spend(16 * terms) {
            return Some(Vec::new());
        }
        let x = renumber(x, &wires);
        match case {
            Case::NonZero => part.non_zero.push(x),
            Case::Equals(value) => {
                let wire = x.wires().last();
                let row = part.push_equation(x.plus(part.curve.neg(value)), 0);
                wire.map(|wire| part.substitute(row, wire));
            }
        }
        let fixed = wires.iter().map(|&wire| self.is_fixed(wire)).collect();
        let mut inner = Analysis::of(part, fixed, self.budget, self.depth.saturating_sub(1));
        inner.run(&renumber(near, &wires));
        self.budget = inner.budget;
        let found =
            (0..).zip(wires).filter(|&(at, wire)| inner.is_fixed(at) && !self.is_fixed(wire));
        (!inner.is_contradictory()).then(|| found.map(|found| found.1).collect())
    }

    /// The target's guard is fixed, and where it is 0 the target is too.
    pub(super) fn proves_under_guard(&mut self, target: &Target) -> bool {
        let open = self.open(&target.value);
        let found = self.in_case(&target.guard, Case::Equals(Fe::ONE), &open);
        found.is_none_or(|fixed| open.wires().all(|wire| fixed.contains(&wire)))
    }

    /// Finds a stalled row whose fixed factor, being zero or not, fixes the same wires either way.
    pub(super) fn split_cases(&mut self) -> Vec<Wire> {
        if self.depth == 0 || !self.spend(self.system.rows.len() / ROWS_PER_STEP) {
            return Vec::new();
        }
        for row in self.stalled_rows().collect::<Vec<_>>() {
            let sides = &self.system.rows[row];
            let is_factor = |side: &&Lc| self.is_settled(side) && side.as_constant().is_none();
            let Some(x) = sides[..2].iter().find(is_factor).cloned() else { continue };
            // What the row computes, or else what it checks.
            let near = [&sides[2], &sides[0], &sides[1]]
                .into_iter()
                .map(|side| self.open(side))
                .find(|open| !open.is_zero());
            let Some(near) = near else { continue };
            if !self.spend(0) {
                break;
            }
            let when_zero = self.in_case(&x, Case::Equals(Fe::ZERO), &near);
            if when_zero.as_ref().is_some_and(Vec::is_empty) {
                continue;
            }
            let is_bit =
                self.system.range(&x).is_some_and(|range| range.within(&Bounds::new(0, 1)));
            let otherwise =
                self.in_case(&x, if is_bit { Case::Equals(Fe::ONE) } else { Case::NonZero }, &near);
            let found = match (when_zero, otherwise) {
                (Some(a), Some(b)) => {
                    a.into_iter().filter(|wire| b.binary_search(wire).is_ok()).collect()
                }
                (Some(only), None) | (None, Some(only)) => only,
                (None, None) => {
                    self.system.contradictory = true;
                    break;
                }
            };
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }
}
