//! `M(y) = (A + ρB + ρ²C)(rₓ, y)` for every wire y, which is most of the verifier's work.
//!
//! Each row is weighted by `eq(rₓ, row)` and added into its wires' sums. Sums are reduced only at
//! the end, most coefficients are small or double the one before, and a side
//! that a row repeats is read once.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::Key;
use crate::backend::arith::{Reducer, Unreduced, Wide, eq_table};
use crate::field::{Curve, Factor, Fe};
use crate::r1cs::{R1cs, Term, is_same};

/// A thread makes room for the sums of this many wires at a time.
const BLOCK: usize = 128;
/// The bits of a row's number that index the lower table of weights.
const LOW_BITS: usize = 8;

/// For each coefficient, the index of the first that is twice it, or else one that is out of range.
pub fn doubles(curve: Curve, coefficients: &[Fe]) -> Vec<u32> {
    let indices = coefficients.iter().enumerate().rev().map(|(index, k)| (k.0, index as u32));
    let indices: HashMap<_, _> = indices.collect();
    let double = |&k| indices.get(&curve.add(k, k).0).copied().unwrap_or(u32::MAX);
    coefficients.iter().map(double).collect()
}

pub struct Coefficient {
    /// Its value, or zero if that is large.
    small: i32,
    double: u32,
    factor: Factor,
}

impl Coefficient {
    pub fn all(r1cs: &R1cs) -> Vec<Coefficient> {
        let (curve, values) = (r1cs.curve(), &**r1cs.coefficients());
        let reducer = Reducer::new(curve);
        let describe = |(k, double)| Coefficient {
            small: reducer.small(k).unwrap_or(0),
            double,
            factor: curve.factor(*k),
        };
        values.iter().zip(doubles(curve, values)).map(describe).collect()
    }
}

/// The sums of some wires' terms: those that are short, and the whole products.
#[derive(Clone, Default)]
struct Block {
    small: Option<Box<[Unreduced; BLOCK]>>,
    large: Option<Box<[Wide; BLOCK]>>,
}

/// The sums over some of the rows.
type Part = Vec<Block>;

/// M, not yet reduced.
pub struct Columns {
    parts: Vec<Part>,
    reducer: Reducer,
}

impl Columns {
    pub fn new(key: &Key, r_x: &[Fe], rho: Fe) -> Columns {
        let (curve, starts) = (key.r1cs.curve(), &**key.r1cs.starts());
        let (low, high) = r_x.split_at(r_x.len().min(LOW_BITS));
        let high = eq_table(curve, high, Reducer::RADIX);
        let high: Vec<Factor> = high.into_iter().map(|weight| curve.factor(weight)).collect();
        // A table for each set of sides that may be equal.
        let sides = [Fe::ONE, rho, curve.mul(rho, rho)];
        let low: [Vec<Fe>; 8] = std::array::from_fn(|set| {
            let members = (0..3).filter(|side| set >> side & 1 == 1);
            eq_table(curve, low, members.fold(Fe::ZERO, |sum, side| curve.add(sum, sides[side])))
        });

        // Each part may come to hold every wire, so there are no more than the terms can back.
        let (terms, wires) = (key.r1cs.terms().len(), key.r1cs.shape().wires as usize);
        let count = (terms / 4 / wires.max(1 << 14)).clamp(1, rayon::current_num_threads());
        let first_row = |part: usize| match part == count {
            true => key.r1cs.constraints(),
            false => starts.partition_point(|&start| (start as usize) < terms / count * part) / 3,
        };
        let part = |part| sum_rows(key, first_row(part)..first_row(part + 1), &low, &high);
        let parts = (0..count).into_par_iter().map(part).collect();
        Columns { parts, reducer: Reducer::new(curve) }
    }

    /// Writes M for some wires.
    pub fn write(&self, wires: Range<usize>, values: &mut [Fe]) {
        for (wire, value) in wires.zip(values) {
            let mut sum = Unreduced::default();
            for block in self.parts.iter().map(|part| &part[wire / BLOCK]) {
                if let Some(sums) = &block.small {
                    sum.add(&sums[wire % BLOCK]);
                }
                if let Some(sums) = &block.large {
                    sum.add(&self.reducer.narrow(sums[wire % BLOCK]));
                }
            }
            *value = self.reducer.reduce(sum);
        }
    }
}

fn sum_rows(key: &Key, rows: Range<usize>, low: &[Vec<Fe>; 8], high: &[Factor]) -> Part {
    let (curve, starts, terms) = (key.r1cs.curve(), &**key.r1cs.starts(), &**key.r1cs.terms());
    let mut part: Part = vec![Block::default(); (key.r1cs.shape().wires as usize).div_ceil(BLOCK)];
    for row in rows {
        let starts = &starts[3 * row..3 * row + 4];
        let [a, b, c] = [0, 1, 2].map(|i| &terms[starts[i] as usize..starts[i + 1] as usize]);
        let sets = match (is_same(a, b), is_same(a, c)) {
            (true, true) => [7, 0, 0],
            (true, false) => [3, 0, 4],
            (false, true) => [5, 2, 0],
            (false, false) => [1, 2, 4],
        };
        for (side, set) in [a, b, c].into_iter().zip(sets) {
            if set != 0 && !side.is_empty() {
                let weight = curve.scale(high[row >> LOW_BITS], low[set][row % (1 << LOW_BITS)]);
                add_side(key, side, weight, &mut part);
            }
        }
    }
    part
}

#[inline(always)]
fn add_side(key: &Key, side: &[Term], weight: Fe, part: &mut Part) {
    let curve = key.r1cs.curve();
    let signed = [weight, curve.neg(weight)];
    // Within a run of doubles, the last coefficient times the weight.
    let mut run = None;
    for (index, term) in side.iter().enumerate() {
        let (wire, k) = (term.wire as usize, &key.coefficients[term.coefficient as usize]);
        let (block, at) = (&mut part[wire / BLOCK], wire % BLOCK);
        let (value, times) = if k.small != 0 {
            run = None;
            (signed[usize::from(k.small < 0)], k.small.unsigned_abs())
        } else {
            let goes_on = side.get(index + 1).is_some_and(|next| next.coefficient == k.double);
            let product = match run {
                Some(last) => curve.add(last, last),
                None if goes_on => curve.scale(k.factor, weight),
                None => {
                    let sums = block.large.get_or_insert_with(bytemuck::zeroed_box);
                    sums[at].add_product(&weight, &k.factor);
                    continue;
                }
            };
            run = goes_on.then_some(product);
            (product, 1)
        };
        block.small.get_or_insert_with(bytemuck::zeroed_box)[at].add_product(&value, times);
    }
}
