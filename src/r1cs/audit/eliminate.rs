//! Combines neighbouring relations, to be rid of wires that have no range.

use super::Analysis;
use super::algebra::{cancel, ratio, variable};
use super::system::System;
use crate::r1cs::{Lc, Wire};

/// The most relations that are reduced together.
const MOST_RELATIONS: usize = 64;

impl Analysis {
    fn loose<'a>(&'a self, lc: &'a Lc) -> impl Iterator<Item = Wire> {
        lc.wires().filter(|&wire| !self.is_fixed(wire) && !self.system.is_ranged(wire))
    }

    /// `first`, and what `of_row` gives for the rows that loose wires connect it with.
    pub(super) fn neighbours(
        &self,
        row: usize,
        first: Lc,
        of_row: impl Fn(usize) -> Option<Lc>,
    ) -> Vec<Lc> {
        let (mut found, mut rows, mut wires) = (vec![first], vec![row], Vec::new());
        let mut next = 0;
        while next < found.len() && found.len() < MOST_RELATIONS {
            let fresh: Vec<Wire> = self
                .loose(&found[next])
                .filter(|wire| !wires.contains(wire))
                .take(MOST_RELATIONS)
                .collect();
            for other in
                fresh.iter().flat_map(|&wire| self.system.rows_of(wire).take(MOST_RELATIONS))
            {
                if !rows.contains(&other) && found.len() < MOST_RELATIONS {
                    rows.push(other);
                    found.extend(of_row(other));
                }
            }
            wires.extend(fresh);
            next += 1;
        }
        found
    }

    /// Gaussian elimination of the loose wires but `keep`, sparsest form first. Each pivot stays
    /// in the list, and is reduced by the later ones.
    pub(super) fn reduce(&mut self, forms: &mut [Lc], keep: Wire) {
        let mut waiting: Vec<usize> = (0..forms.len()).collect();
        loop {
            let loose = |at: usize| self.loose(&forms[at]).filter(|&wire| wire != keep);
            let pivots = waiting.iter().filter_map(|&at| Some((at, loose(at).next()?)));
            let rank = |&(at, _): &(usize, Wire)| {
                (forms[at].coefficient(keep).is_zero(), loose(at).count(), forms[at].terms().len())
            };
            let Some((at, wire)) = pivots.min_by_key(rank) else { return };
            waiting.retain(|&other| other != at);
            let pivot = forms[at].clone();
            for (_, form) in forms.iter_mut().enumerate().filter(|entry| entry.0 != at) {
                *form = cancel(form, &pivot, wire);
            }
            if !self.spend(forms.iter().map(|form| form.terms().len()).sum()) {
                return;
            }
        }
    }

    /// The wires that `relation`, which came from `row`, fixes alone or with its neighbours.
    pub(super) fn eliminate(&mut self, row: usize, relation: Lc) -> Vec<Wire> {
        let found = self.solve(&relation);
        self.spend(relation.terms().len());
        if !found.is_empty() {
            return found;
        }
        if self.is_one_hot(&relation) {
            return relation.wires().collect();
        }
        let mut relations =
            self.neighbours(row, relation, |row| self.relation(row, System::is_plainly_non_zero));
        if relations.len() == 1 {
            return Vec::new();
        }
        self.reduce(&mut relations, 0);
        relations.iter().flat_map(|relation| self.solve(relation)).collect()
    }

    /// Whether each wire s of the relation has a row `(X − c)·s = 0`, for one fixed X and distinct
    /// constants c. Then X leaves at most one of them non-zero, and the relation fixes that one.
    fn is_one_hot(&self, relation: &Lc) -> bool {
        let (mut index, mut constants) = (None, Vec::new());
        let has_row = relation.wires().all(|wire| {
            let constant = self.system.rows_of(wire).take(MOST_RELATIONS).find_map(|row| {
                let [a, b, _] = Some(&self.system.rows[row]).filter(|sides| sides[2].is_zero())?;
                let is_wire = |lc: &Lc| matches!(lc.terms(), [(only, _)] if *only == wire);
                let x = if is_wire(a) { b } else { Some(a).filter(|_| is_wire(b))? };
                let form =
                    Some(variable(x)).filter(|form| !form.is_zero() && self.is_settled(form))?;
                let k = ratio(&form, index.get_or_insert_with(|| form.clone()))?;
                self.system.curve.div(x.coefficient(0), k)
            });
            constants.extend(constant);
            constant.is_some()
        });
        constants.sort_unstable();
        has_row && !constants.is_empty() && constants.windows(2).all(|pair| pair[0] != pair[1])
    }
}
