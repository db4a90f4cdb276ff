//! The wires that one relation fixes.
//!
//! Between two witnesses the relation's terms change by amounts that add up to zero modulo p. If
//! they are too small to reach p, they add up to zero. Then a bit cannot have changed if it
//! outweighs all the others together, or if the others all change by multiples of twice its weight.

use num_bigint::BigUint;
use num_traits::Zero;

use super::Analysis;
use super::algebra::in_lowest_terms;
use crate::field::Fe;
use crate::r1cs::{Lc, Wire};

/// How a term can change.
struct Change {
    most: BigUint,
    /// Every change is a multiple of 2^this.
    twos: u64,
    /// If the term is a bit's, it changes by `most` or not at all.
    bit: Option<Wire>,
}

impl Analysis {
    pub(super) fn solve(&self, relation: &Lc) -> Vec<Wire> {
        match relation.terms() {
            [] => Vec::new(),
            &[(wire, _)] => vec![wire],
            _ if !relation.wires().all(|wire| self.system.is_ranged(wire)) => Vec::new(),
            _ => self
                .digits(relation)
                .or_else(|| self.digits(&in_lowest_terms(relation)))
                .unwrap_or_default(),
        }
    }

    /// Whether a table gives `wire` one value for each case of its fixed atoms.
    pub(super) fn is_fixed_by_table(&self, wire: Wire) -> bool {
        !self.is_fixed(wire)
            && self.system.tables.contains_key(&wire)
            && self.change(wire, Fe::ONE).most.is_zero()
    }

    fn change(&self, wire: Wire, k: Fe) -> Change {
        let curve = self.system.curve;
        let twos = |size: &BigUint| size.trailing_zeros().unwrap_or(u64::MAX);
        if self.system.is_bit[wire as usize] {
            let most = curve.signed(k).1.to_biguint();
            return Change { twos: twos(&most), most, bit: Some(wire) };
        }
        let table = &self.system.tables[&wire];
        let fixed: usize =
            (0..).zip(&table.atoms).map(|(at, &atom)| usize::from(self.is_fixed(atom)) << at).sum();
        let mut change = Change { most: BigUint::zero(), twos: u64::MAX, bit: None };
        let values: Vec<_> =
            table.values.iter().map(|&(case, value)| (case & fixed, curve.mul(k, value))).collect();
        for (at, &(case, value)) in values.iter().enumerate() {
            for other in values[..at].iter().filter(|other| other.0 == case && other.1 != value) {
                let size = curve.signed(curve.sub(value, other.1)).1.to_biguint();
                change.twos = change.twos.min(twos(&size));
                change.most = change.most.max(size);
            }
        }
        change
    }

    /// `None` if the changes could reach p.
    fn digits(&self, relation: &Lc) -> Option<Vec<Wire>> {
        let mut changes: Vec<Change> =
            relation.terms().iter().map(|&(wire, k)| self.change(wire, k)).collect();
        let mut total: BigUint = changes.iter().map(|change| &change.most).sum();
        if total >= self.system.curve.modulus().to_biguint() {
            return None;
        }
        let mut fixed = Vec::new();
        changes.sort_by(|a, b| a.most.cmp(&b.most));
        while let Some(top) = changes.pop_if(|top| top.bit.is_some() && &top.most * 2u8 > total) {
            total -= top.most;
            fixed.extend(top.bit);
        }
        changes.sort_by_key(|change| std::cmp::Reverse(change.twos));
        while let Some(Change { bit: Some(wire), twos, .. }) = changes.pop() {
            if changes.last().is_some_and(|next| next.twos == twos) {
                break;
            }
            fixed.push(wire);
        }
        Some(fixed)
    }
}
