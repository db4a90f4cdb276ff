//! Multilinear polynomials, as their values on the cube. Variable i is bit i of an index.

use bytemuck::Zeroable;

use super::{Reducer, Wide};
use crate::field::{Curve, Fe};

/// `scale · eq(point, x)` for every x of the cube, where `eq(r, x) = Π rᵢ·xᵢ + (1 − rᵢ)(1 − xᵢ)`.
pub fn eq_table(curve: Curve, point: &[Fe], scale: Fe) -> Vec<Fe> {
    let mut table = Vec::with_capacity(1 << point.len());
    table.push(scale);
    for &r in point {
        let r = curve.factor(r);
        for index in 0..table.len() {
            let one = curve.scale(r, table[index]);
            table[index] = curve.sub(table[index], one);
            table.push(one);
        }
    }
    table
}

/// `Σ a[i]·b[i]`, as far as the shorter goes.
pub fn dot(curve: Curve, a: &[Fe], b: &[Fe]) -> Fe {
    let (reducer, mut sum) = (Reducer::new(curve), Wide::zeroed());
    a.iter().zip(b).for_each(|(a, b)| sum.add_product(a, bytemuck::cast_ref(b)));
    // No b was made a factor, so the sum is made one instead.
    let sum = curve.mul(reducer.reduce(reducer.narrow(sum)), Reducer::RADIX);
    bytemuck::cast(curve.factor(sum))
}
