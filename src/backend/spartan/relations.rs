//! What the sum-checks come to: two linear relations among the committed values.
//!
//! A round takes a claim `e = (1 − t)·q(0) + t·q(1)` to the claim `q(r)`. The first equation fixes
//! q's constant coefficient, so only q₁ and q₂ are committed, and
//!
//! ```text
//! q(r) = e + q₁·(r − t) + q₂·(r² − t)
//! ```
//!
//! In the outer sum-check t is drawn, and q is the cubic without its known factor `eq(t, X)`. The
//! inner one is over the mean rather than the sum, which is the same with every t = ½.

use super::{Challenges, Openings};
use crate::field::{Curve, Fe};

pub fn half(curve: Curve) -> Fe {
    curve.inverse(2u64.into()).expect("p is odd")
}

/// `q(r) − e`.
pub fn step(curve: Curve, [q1, q2]: [Fe; 2], t: Fe, r: Fe) -> Fe {
    curve.add(curve.mul(q1, curve.sub(r, t)), curve.mul(q2, curve.sub(curve.mul(r, r), t)))
}

/// The inner sum-check's first claim, `(a + ρb + ρ²c) / 2^rounds`.
pub fn mean(curve: Curve, [a, b, c]: [Fe; 3], rho: Fe, rounds: usize) -> Fe {
    let sum = curve.add(a, curve.mul(rho, curve.add(b, curve.mul(rho, c))));
    curve.mul(sum, curve.pow(half(curve), (rounds as u64).into()))
}

/// With `m = M(r_y)`, a true statement makes these zero and m times z's public part:
///
/// ```text
/// the outer's last claim − (p − c)
/// the inner's last claim − m·w
/// ```
pub fn relations(curve: Curve, drawn: &Challenges, m: Fe, x: &Openings) -> [Fe; 2] {
    let [a, b, c, p] = x.claims.map(|[value, _]| value);
    let mut outer = curve.sub(c, p);
    for ((&[q1, q2, _], &t), &r) in x.outer.iter().zip(&drawn.t).zip(&drawn.r_x) {
        outer = curve.add(outer, step(curve, [q1, q2], t, r));
    }
    let (mut inner, t) = (mean(curve, [a, b, c], drawn.rho, x.inner.len()), half(curve));
    for (&[q1, q2, _], &r) in x.inner.iter().zip(&drawn.r_y) {
        inner = curve.add(inner, step(curve, [q1, q2], t, r));
    }
    [outer, curve.sub(inner, curve.mul(m, x.w[0]))]
}
