//! Finds a sum of products as a combination of others, and a short rest.

use std::collections::BTreeMap;

use crate::field::{Curve, Fe};
use crate::witness::Register;

/// The coefficient of each register. None is zero.
pub type Sum = BTreeMap<Register, Fe>;

/// A combination is found from as many registers as it has sums, and tried on this many more.
const SPARE: usize = 2;

/// `target − Σ λᵢ·othersᵢ`.
pub fn rest(curve: Curve, target: &Sum, others: &[Sum], lambdas: &[Fe]) -> Sum {
    let mut rest = target.clone();
    for (other, &lambda) in others.iter().zip(lambdas) {
        for (&register, k) in other {
            let entry = rest.entry(register).or_default();
            *entry = curve.mul_add(k, &curve.neg(lambda), entry);
        }
    }
    rest.retain(|_, k| !k.is_zero());
    rest
}

/// The λ for the fewest of `others`, from the first on, that cancel the oldest registers of `target`.
pub fn combination(curve: Curve, target: &Sum, others: &[Sum]) -> Option<Vec<Fe>> {
    let oldest: Vec<Register> =
        target.range(1..).take(others.len() + SPARE).map(|it| *it.0).collect();
    // A row is a sum's coefficients of those registers, then how it was made from `others`.
    let row = |sum: &Sum| -> Vec<Fe> {
        let known = oldest.iter().map(|register| sum.get(register).copied().unwrap_or_default());
        known.chain(others.iter().map(|_| Fe::ZERO)).collect()
    };
    let eliminate = |row: &mut [Fe], (pivot, by): &(usize, Vec<Fe>)| {
        let times = curve.neg(row[*pivot]);
        row.iter_mut().zip(by).for_each(|(x, y)| *x = curve.mul_add(y, &times, x));
    };
    let (mut left, mut basis) = (row(target), Vec::new());
    for (index, other) in others.iter().enumerate().take(oldest.len().saturating_sub(SPARE)) {
        let mut new = row(other);
        new[oldest.len() + index] = Fe::ONE;
        basis.iter().for_each(|known| eliminate(&mut new, known));
        let Some(pivot) = new[..oldest.len()].iter().position(|x| !x.is_zero()) else { continue };
        let scale = curve.inverse(new[pivot])?;
        let new = (pivot, new.iter().map(|&x| curve.mul(x, scale)).collect());
        eliminate(&mut left, &new);
        basis.push(new);
        if left[..=index + SPARE].iter().all(|x| x.is_zero()) {
            return Some(left[oldest.len()..][..=index].iter().map(|&x| curve.neg(x)).collect());
        }
    }
    None
}
