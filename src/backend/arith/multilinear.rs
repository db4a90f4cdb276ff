//! Multilinear polynomials, as their values on the cube. Variable i is bit i of an index.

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
    // Each product comes out divided by the radix, which `factor` multiplies by.
    let product = |(a, b): (&Fe, &Fe)| curve.scale(bytemuck::cast(*a), *b);
    let sum = a.iter().zip(b).map(product).fold(Fe::ZERO, |sum, x| curve.add(sum, x));
    bytemuck::cast(curve.factor(sum))
}
