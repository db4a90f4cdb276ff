//! Equations between pairings. The callers have checked that each point is in its subgroup.

use rayon::prelude::*;

use super::arith::ate::{Lines, Product};
use super::arith::{Engine, G1, G2};

/// Pairs that share the squarings of one Miller loop, on one thread.
const PAIRS_PER_LOOP: usize = 8;

/// Whether `Π e(P, Q) = 1`. A point that is not even on its curve makes it false.
#[inline(never)]
pub fn product_is_one<E: Engine>(pairs: &[(G1<E>, G2<E>)]) -> bool {
    if pairs.iter().any(|(p, q)| p.on_curve().is_err() || q.on_curve().is_err()) {
        return false;
    }
    if pairs.len() <= PAIRS_PER_LOOP {
        return Product::<E>::of(pairs, &[]).is_one();
    }
    let loops = pairs.par_chunks(PAIRS_PER_LOOP).map(|pairs| Product::<E>::of(pairs, &[]));
    loops.reduce_with(|a, b| a.times(&b)).is_some_and(|product| product.is_one())
}

/// The equation `e(A, B) = e(α, β) · Π e(Pᵢ, Qᵢ)`, with the work done that α, β and each Qᵢ fix.
#[derive(Clone, Debug)]
pub struct Equation<E> {
    constant: Product<E>,
    lines: Vec<Lines<E>>,
}

impl<E: Engine> Equation<E> {
    pub fn new(alpha: G1<E>, beta: G2<E>, q: &[G2<E>]) -> Self {
        let lines = q.iter().map(Lines::of).collect();
        Equation { constant: Product::of(&[(alpha, beta)], &[]), lines }
    }

    /// Panics unless there is a point in `p` for each Qᵢ.
    pub fn holds(&self, a: G1<E>, b: G2<E>, p: &[G1<E>]) -> bool {
        assert_eq!(p.len(), self.lines.len(), "the points pair up");
        let prepared: Vec<_> = p.iter().copied().zip(&self.lines).collect();
        Product::of(&[(-a, b)], &prepared).times(&self.constant).is_one()
    }
}

/// Whether one factor takes `p[0]` to `p[1]` and `q[0]` to `q[1]`: `e(p₀, q₁) = e(p₁, q₀)`.
///
/// False if any of the four is the identity, which has every ratio.
pub fn same_ratio<E: Engine>(p: [G1<E>; 2], q: [G2<E>; 2]) -> bool {
    p.iter().all(|p| p.on_curve().is_ok() && !p.is_identity())
        && q.iter().all(|q| !q.is_identity())
        && product_is_one::<E>(&[(p[0], q[1]), (-p[1], q[0])])
}
