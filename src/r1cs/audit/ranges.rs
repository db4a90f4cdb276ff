//! Ranges of forms: intervals, far narrower than p, that hold an integer congruent to the form.

use num_bigint::BigInt;
use num_traits::Zero;

use super::algebra::{cancel, ratio};
use super::recover::at_case;
use super::system::System;
use crate::r1cs::{Bounds, Lc, Wire};

/// Equations tried for each wire that has to be written in bits.
const MOST_EQUATIONS: usize = 16;

/// Steps that may trade one wire for another, rather than for bits.
const DETOURS: usize = 3;

impl System {
    pub fn is_ranged(&self, wire: Wire) -> bool {
        self.is_bit[wire as usize] || self.tables.contains_key(&wire)
    }

    /// Whether two integers of this many bits are equal if they are congruent.
    pub fn is_small(&self, bits: u64) -> bool {
        bits + 2 <= self.curve.bits().into()
    }

    /// The range of a form whose wires are all bits or in tables.
    pub fn plain_range(&self, lc: &Lc) -> Option<Bounds> {
        let curve = self.curve;
        let mut range = Bounds::point(0);
        for &(wire, k) in lc.terms() {
            let (a, b) = if wire == 0 {
                (curve.to_bigint(k), curve.to_bigint(k))
            } else if self.is_bit[wire as usize] {
                (BigInt::zero(), curve.to_bigint(k))
            } else {
                let values = self.tables.get(&wire)?.values.iter();
                let values: Vec<_> =
                    values.map(|value| curve.to_bigint(curve.mul(k, value.1))).collect();
                (values.iter().min()?.clone(), values.into_iter().max()?)
            };
            range.lo += (&a).min(&b);
            range.hi += a.max(b);
        }
        self.is_small(range.magnitude()).then_some(range)
    }

    /// The same form, written by the equations in bits alone, as narrowly as a greedy choice finds.
    pub fn in_bits(&self, lc: &Lc) -> Option<Lc> {
        let loose = |lc: &Lc| lc.wires().filter(|&wire| !self.is_ranged(wire)).count();
        let mut lc = lc.clone();
        let mut used = Vec::new();
        for _ in 0..loose(&lc) + DETOURS {
            let Some(wire) = lc.wires().find(|&wire| !self.is_ranged(wire)) else { break };
            let equations = self.equations_of(wire).filter(|(row, _)| !used.contains(row));
            let choices = equations
                .take(MOST_EQUATIONS)
                .map(|(row, equation)| (row, cancel(&lc, equation, wire)));
            let (row, best) = choices.min_by_key(|(row, lc)| {
                let range = self.plain_range(&lc.only(|wire| self.is_ranged(wire)));
                (
                    range.is_none(),
                    loose(&self.rows[*row][0]) > 1,
                    loose(lc),
                    range.map(|range| range.hi - range.lo),
                )
            })?;
            used.push(row);
            lc = best;
        }
        (loose(&lc) == 0).then_some(lc)
    }

    pub fn range(&self, lc: &Lc) -> Option<Bounds> {
        self.plain_range(&self.in_bits(lc)?)
    }

    /// Whether `lc` is never zero, by its few bits' cases.
    pub fn is_plainly_non_zero(&self, lc: &Lc) -> bool {
        let never_zero = |atoms: Vec<Wire>| {
            (0..1 << atoms.len()).all(|case| !at_case(lc, &atoms, case).is_zero())
        };
        self.atoms(&[lc], 0).is_some_and(never_zero)
    }

    /// Whether `lc` is never zero, by a row that gives it an inverse, by assumption, or by its range.
    pub fn is_non_zero(&self, lc: &Lc) -> bool {
        self.is_plainly_non_zero(lc)
            || !lc.is_zero() && self.non_zero.iter().any(|known| ratio(lc, known).is_some())
            || self.range(lc).is_some_and(|range| !range.contains(&BigInt::zero()))
    }
}
