//! `M(y) = (A + ρB + ρ²C)(rₓ, y)` for every wire y, which is most of the verifier's work.
//!
//! Each row is weighted by `eq(rₓ, row)` and added into its wires' sums. Few terms take a product in
//! the field: most coefficients are small or double the one before, and many rows repeat a side.

use std::collections::HashMap;
use std::ops::Range;

use rayon::prelude::*;

use super::Key;
use crate::backend::arith::{Reducer, Unreduced, eq_table};
use crate::field::{Curve, Factor, Fe};
use crate::r1cs::{R1cs, Term};

/// A thread makes room for the sums of this many wires at a time.
const BLOCK: usize = 512;
/// The bits of a row's number that index the lower table of weights.
const LOW_BITS: usize = 8;

pub const NO_DOUBLE: u32 = u32::MAX;

/// For each coefficient, the index of the first that is twice it, or [`NO_DOUBLE`].
pub fn doubles(curve: Curve, coefficients: &[Fe]) -> Vec<u32> {
    let indices = coefficients.iter().enumerate().rev().map(|(index, k)| (k.0, index as u32));
    let indices: HashMap<_, _> = indices.collect();
    let double = |&k| indices.get(&curve.add(k, k).0).copied().unwrap_or(NO_DOUBLE);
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

/// The sums over some of the rows, by blocks of wires.
type Part = Vec<Option<Box<[Unreduced; BLOCK]>>>;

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
        let count = (terms / wires.max(1 << 14)).clamp(1, rayon::current_num_threads());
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
            for block in self.parts.iter().filter_map(|part| part[wire / BLOCK].as_ref()) {
                sum.add(&block[wire % BLOCK]);
            }
            *value = self.reducer.reduce(sum);
        }
    }
}

fn sum_rows(key: &Key, rows: Range<usize>, low: &[Vec<Fe>; 8], high: &[Factor]) -> Part {
    let (curve, starts, terms) = (key.r1cs.curve(), &**key.r1cs.starts(), &**key.r1cs.terms());
    let mut part: Part = vec![None; (key.r1cs.shape().wires as usize).div_ceil(BLOCK)];
    for row in rows {
        let starts = &starts[3 * row..3 * row + 4];
        let [a, b, c] = [0, 1, 2].map(|i| &terms[starts[i] as usize..starts[i + 1] as usize]);
        let sets = match (a == b, a == c) {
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
    // The last large coefficient times the weight, and the index of its double.
    let (mut product, mut double) = (Fe::ZERO, NO_DOUBLE);
    for term in side {
        let (wire, k) = (term.wire as usize, &key.coefficients[term.coefficient as usize]);
        let sum = &mut part[wire / BLOCK].get_or_insert_with(bytemuck::zeroed_box)[wire % BLOCK];
        if k.small != 0 {
            sum.add_product(&signed[usize::from(k.small < 0)], k.small.unsigned_abs());
            continue;
        }
        product = match term.coefficient == double {
            true => curve.add(product, product),
            false => curve.scale(k.factor, weight),
        };
        double = k.double;
        sum.add_product(&product, 1);
    }
}
