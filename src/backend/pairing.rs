//! Equations between pairings. The callers have checked that each point is in its subgroup.

use ark_ec::pairing::MillerLoopOutput;
use ark_ff::{One, Zero};
use rayon::prelude::*;

use super::arith::{Engine, G1, G2};

/// Pairs that share the squarings of one Miller loop, on one thread.
const PAIRS_PER_LOOP: usize = 8;

/// Whether `Π e(P, Q) = 1`. A point that is not even on its curve makes it false.
#[inline(never)]
pub fn product_is_one<E: Engine>(pairs: &[(G1<E>, G2<E>)]) -> bool {
    let product = if pairs.len() <= PAIRS_PER_LOOP {
        miller_loop::<E>(pairs)
    } else {
        let loops = pairs.par_chunks(PAIRS_PER_LOOP).map(miller_loop::<E>);
        loops.try_reduce(E::TargetField::one, |a, b| Some(a * b))
    };
    product.and_then(|x| E::final_exponentiation(MillerLoopOutput(x))).is_some_and(|x| x.is_zero())
}

#[inline(never)]
fn miller_loop<E: Engine>(pairs: &[(G1<E>, G2<E>)]) -> Option<E::TargetField> {
    let unpack = |(p, q): &(G1<E>, G2<E>)| Some((p.on_curve().ok()?, q.on_curve().ok()?));
    let (left, right): (Vec<_>, Vec<_>) = pairs.iter().map(unpack).collect::<Option<_>>()?;
    Some(E::multi_miller_loop(left, right).0)
}

/// Whether one factor takes `p[0]` to `p[1]` and `q[0]` to `q[1]`: `e(p₀, q₁) = e(p₁, q₀)`.
///
/// False if any of the four is the identity, which has every ratio.
pub fn same_ratio<E: Engine>(p: [G1<E>; 2], q: [G2<E>; 2]) -> bool {
    p.iter().all(|p| p.on_curve().is_ok() && !p.is_identity())
        && q.iter().all(|q| !q.is_identity())
        && product_is_one::<E>(&[(p[0], q[1]), (-p[1], q[0])])
}
