//! Linear combinations of wires. Sums and constant multiples cost no constraint.

use std::cmp::Ordering;
use std::ops::{Add, Neg, Sub};

use crate::field::{Curve, Fe};
use crate::memory::{BLOCK, Footprint, bytes_of};

/// Wire 0 is one. While flattening, a wire is the witness register that holds its value.
pub type Wire = u32;

/// The end of a run of more terms than this is found by bisection.
const RUN: usize = 8;

/// Terms sorted by wire, with no wire twice and no zero coefficient.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lc {
    curve: Curve,
    terms: Vec<(Wire, Fe)>,
}

impl Lc {
    pub fn constant(curve: Curve, value: Fe) -> Lc {
        Lc { curve, terms: if value.is_zero() { Vec::new() } else { vec![(0, value)] } }
    }

    pub fn wire(curve: Curve, wire: Wire) -> Lc {
        Lc { curve, terms: vec![(wire, Fe::ONE)] }
    }

    /// The sum of terms in any order.
    pub fn sum(curve: Curve, mut terms: Vec<(Wire, Fe)>) -> Lc {
        if !terms.is_sorted_by(|a, b| a.0 < b.0) {
            terms.sort_by_key(|term| term.0);
            terms.dedup_by(|next, kept| {
                let same = next.0 == kept.0;
                if same {
                    kept.1 = curve.add(kept.1, next.1);
                }
                same
            });
        }
        terms.retain(|term| !term.1.is_zero());
        Lc { curve, terms }
    }

    pub fn curve(&self) -> Curve {
        self.curve
    }

    pub fn terms(&self) -> &[(Wire, Fe)] {
        &self.terms
    }

    pub fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    pub fn as_constant(&self) -> Option<Fe> {
        match self.terms[..] {
            [] => Some(Fe::ZERO),
            [(0, value)] => Some(value),
            _ => None,
        }
    }

    pub fn as_wire(&self) -> Option<Wire> {
        match self.terms[..] {
            [(wire, Fe::ONE)] => Some(wire),
            _ => None,
        }
    }

    pub fn coefficient(&self, wire: Wire) -> Fe {
        let at = self.terms.binary_search_by_key(&wire, |term| term.0);
        at.map_or(Fe::ZERO, |at| self.terms[at].1)
    }

    /// Its wires, but for the constant one.
    pub fn wires(&self) -> impl Iterator<Item = Wire> {
        self.terms.iter().map(|term| term.0).filter(|&wire| wire != 0)
    }

    /// The terms of the wires that `keep` accepts.
    pub fn only(&self, keep: impl Fn(Wire) -> bool) -> Lc {
        Lc {
            curve: self.curve,
            terms: self.terms.iter().filter(|term| keep(term.0)).copied().collect(),
        }
    }

    pub fn evaluate(&self, value: impl Fn(Wire) -> Fe) -> Fe {
        let curve = self.curve;
        self.terms.iter().fold(Fe::ZERO, |sum, &(wire, k)| match value(wire) {
            Fe::ZERO => sum,
            Fe::ONE => curve.add(sum, k),
            value => curve.add(sum, curve.mul(k, value)),
        })
    }

    /// Whether the last coefficient is negative. Exactly one of a non-zero sum and its opposite is.
    pub fn leads_negative(&self) -> bool {
        self.terms.last().is_some_and(|term| self.curve.signed(term.1).0)
    }

    pub fn scaled(&self, k: Fe) -> Lc {
        let curve = self.curve;
        let terms = match (k, &self.terms[..]) {
            (Fe::ZERO, _) => Vec::new(),
            (Fe::ONE, terms) => terms.to_vec(),
            (_, &[(wire, Fe::ONE)]) => vec![(wire, k)],
            (_, terms) if k == curve.neg(Fe::ONE) => {
                terms.iter().map(|&(wire, value)| (wire, curve.neg(value))).collect()
            }
            (_, terms) => {
                let k = curve.factor(k);
                terms.iter().map(|&(wire, value)| (wire, curve.scale(k, value))).collect()
            }
        };
        Lc { curve, terms }
    }

    pub fn plus(&self, k: Fe) -> Lc {
        self + &Lc::constant(self.curve, k)
    }

    /// Adds a few terms in place. Its time goes to moving the terms of later wires, so it suits a running sum.
    pub fn gain(&mut self, few: &Lc, negate: bool) {
        let curve = self.curve;
        for &(wire, k) in &few.terms {
            let k = if negate { curve.neg(k) } else { k };
            let at = match self.terms.last() {
                Some(last) if last.0 < wire => Err(self.terms.len()),
                _ => self.terms.binary_search_by_key(&wire, |term| term.0),
            };
            match at.map(|at| (at, curve.add(self.terms[at].1, k))) {
                Ok((at, Fe::ZERO)) => _ = self.terms.remove(at),
                Ok((at, sum)) => self.terms[at].1 = sum,
                Err(at) => self.terms.insert(at, (wire, k)),
            }
        }
    }

    #[inline]
    fn merge(&self, other: &Lc, sign: impl Fn(Fe) -> Fe) -> Lc {
        let curve = self.curve;
        let (mut left, mut right) = (&self.terms[..], &other.terms[..]);
        let mut terms = Vec::with_capacity(left.len() + right.len());
        while let ([a, left_rest @ ..], [b, right_rest @ ..]) = (left, right) {
            match a.0.cmp(&b.0) {
                Ordering::Less => {
                    // A running sum gains a few terms at a time, and the rest is copied whole.
                    let is_run = left.get(RUN).is_some_and(|term| term.0 < b.0);
                    if is_run {
                        let before;
                        (before, left) = left.split_at(left.partition_point(|term| term.0 < b.0));
                        terms.extend_from_slice(before);
                    } else {
                        terms.push(*a);
                        left = left_rest;
                    }
                }
                Ordering::Greater => {
                    terms.push((b.0, sign(b.1)));
                    right = right_rest;
                }
                Ordering::Equal => {
                    let sum = curve.add(a.1, sign(b.1));
                    if !sum.is_zero() {
                        terms.push((a.0, sum));
                    }
                    (left, right) = (left_rest, right_rest);
                }
            }
        }
        terms.extend_from_slice(left);
        terms.extend(right.iter().map(|&(wire, value)| (wire, sign(value))));
        Lc { curve, terms }
    }
}

impl Add for &Lc {
    type Output = Lc;

    fn add(self, other: &Lc) -> Lc {
        self.merge(other, |value| value)
    }
}

impl Sub for &Lc {
    type Output = Lc;

    fn sub(self, other: &Lc) -> Lc {
        self.merge(other, |value| self.curve.neg(value))
    }
}

impl Neg for &Lc {
    type Output = Lc;

    fn neg(self) -> Lc {
        &Lc::constant(self.curve, Fe::ZERO) - self
    }
}

impl Footprint for Lc {
    fn footprint(&self) -> u64 {
        bytes_of::<(Wire, Fe)>(self.terms.capacity()) + BLOCK
    }
}
