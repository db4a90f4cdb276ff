//! Adds up sums whose coefficients are interned. Their terms are a fifth the size of an `Lc`'s.

use crate::field::Fe;
use crate::r1cs::{Coefficients, ONE, Term};

/// The end of a run of more terms than this is found by bisection.
const RUN: usize = 8;

/// Every sum that it takes or gives is in the order of its wires, with no wire twice and no zero.
#[derive(Default)]
pub struct Total {
    constant: Fe,
    /// Sums end to end, each less than half as long as the one before.
    terms: Vec<Term>,
    /// Where each but the first begins.
    starts: Vec<usize>,
    spare: Vec<Term>,
}

impl Total {
    /// Adds `k · sum`.
    pub fn add(&mut self, mut sum: &[Term], k: u32, table: &mut Coefficients) {
        if let [Term { wire: 0, coefficient }, rest @ ..] = sum {
            let (curve, own) = (table.curve(), table.get(*coefficient));
            let scaled = if k == ONE { own } else { curve.mul(own, table.get(k)) };
            (self.constant, sum) = (curve.add(self.constant, scaled), rest);
        }
        let Some(first) = sum.first() else { return };
        let start = self.terms.len();
        if self.terms.last().is_some_and(|last| last.wire >= first.wire) {
            self.starts.push(start);
        }
        self.terms.extend_from_slice(sum);
        scale(&mut self.terms[start..], k, table);
        while let Some(&last) = self.starts.last() {
            let before = self.starts.len().checked_sub(2).map_or(0, |at| self.starts[at]);
            if 2 * (self.terms.len() - last) < last - before {
                break;
            }
            self.merge_last(table);
        }
    }

    /// Appends the total to `out`, and begins again at zero.
    pub fn finish(&mut self, out: &mut Vec<Term>, table: &mut Coefficients) {
        while !self.starts.is_empty() {
            self.merge_last(table);
        }
        let constant = std::mem::take(&mut self.constant);
        out.reserve(self.terms.len() + 1);
        if !constant.is_zero() {
            out.push(Term { wire: 0, coefficient: table.intern(constant) });
        }
        out.append(&mut self.terms);
    }

    fn merge_last(&mut self, table: &mut Coefficients) {
        let Total { terms, starts, spare, .. } = self;
        let middle = starts.pop().expect("there are two sums");
        let Some(first) = terms.get(middle) else { return };
        let start = starts.last().copied().unwrap_or(0);
        let mut end = start + terms[start..middle].partition_point(|term| term.wire < first.wire);
        spare.clear();
        spare.extend_from_slice(&terms[end..middle]);
        let mut left = &spare[..];
        // `end` stays far enough before `at` for what is left, so nothing is written over before it is read.
        for at in middle..terms.len() {
            let right = terms[at];
            let run = match left.get(RUN).is_some_and(|term| term.wire < right.wire) {
                true => left.partition_point(|term| term.wire < right.wire),
                false => left.iter().take_while(|term| term.wire < right.wire).count(),
            };
            if run > 0 {
                terms[end..end + run].copy_from_slice(&left[..run]);
                (end, left) = (end + run, &left[run..]);
            }
            let mut coefficient = Some(right.coefficient);
            if let Some((same, rest)) = left.split_first().filter(|it| it.0.wire == right.wire) {
                (coefficient, left) = (table.sum(same.coefficient, right.coefficient), rest);
            }
            if let Some(coefficient) = coefficient {
                terms[end] = Term { coefficient, ..right };
                end += 1;
            }
        }
        terms.truncate(end);
        terms.extend_from_slice(left);
    }
}

/// Most sums are too short to be worth a call of `memcpy`.
#[inline(always)]
pub fn append(out: &mut Vec<Term>, terms: &[Term]) {
    match terms.len() {
        ..=8 => terms.iter().for_each(|&term| out.push(term)),
        _ => out.extend_from_slice(terms),
    }
}

#[inline]
pub fn scale(terms: &mut [Term], k: u32, table: &mut Coefficients) {
    if k != ONE {
        terms.iter_mut().for_each(|term| term.coefficient = table.product(k, term.coefficient));
    }
}
