//! Small facts about linear forms and quadratics.

use crate::field::{Curve, Fe};
use crate::r1cs::{Lc, Wire};

/// The k for which `a` = k·`b`, if `b` is not zero.
pub fn ratio(a: &Lc, b: &Lc) -> Option<Fe> {
    let &(wire, k) = b.terms().first()?;
    if !a.is_zero() && !a.terms().iter().map(|term| term.0).eq(b.terms().iter().map(|term| term.0))
    {
        return None;
    }
    let k = if a == b { Fe::ONE } else { a.curve().div(a.coefficient(wire), k)? };
    (b.scaled(k) == *a).then_some(k)
}

/// `lc` without its constant.
pub fn variable(lc: &Lc) -> Lc {
    lc.only(|wire| wire != 0)
}

/// `lc` plus the multiple of `equation` that cancels `wire`, which `equation` has.
pub fn cancel(lc: &Lc, equation: &Lc, wire: Wire) -> Lc {
    match lc.coefficient(wire) {
        Fe::ZERO => lc.clone(),
        k => {
            lc - &equation.scaled(lc.curve().div(k, equation.coefficient(wire)).unwrap_or_default())
        }
    }
}

/// The roots of (a₁x + a₀)(b₁x + b₀) = c₁x + c₀, each side given as `[x₁, x₀]` and with neither a₁
/// nor b₁ zero. There are none, or two, which may be equal.
pub fn roots(curve: Curve, [a, b, c]: [[Fe; 2]; 3]) -> Option<[Fe; 2]> {
    let root = |[x1, x0]: [Fe; 2], at: Fe| curve.div(curve.sub(at, x0), x1);
    if c == [Fe::ZERO; 2] {
        return Some([root(a, Fe::ZERO)?, root(b, Fe::ZERO)?]);
    }
    if c == a {
        return Some([root(a, Fe::ZERO)?, root(b, Fe::ONE)?]);
    }
    let square = curve.mul(a[0], b[0]);
    let linear = curve.sub(curve.add(curve.mul(a[0], b[1]), curve.mul(a[1], b[0])), c[0]);
    let constant = curve.sub(curve.mul(a[1], b[1]), c[1]);
    let four = curve.mul(Fe::from(4u64), curve.mul(square, constant));
    let width = curve.sqrt(curve.sub(curve.mul(linear, linear), four))?;
    let side = [curve.add(square, square), linear];
    Some([root(side, width)?, root(side, curve.neg(width))?])
}

pub fn is_power(k: Fe) -> bool {
    k.0.iter().map(|limb| limb.count_ones()).sum::<u32>() == 1
}

/// Whether each wire's coefficient is a power of two, or the opposite of one.
pub fn are_powers(lc: &Lc) -> bool {
    lc.terms().iter().all(|&(wire, k)| wire == 0 || is_power(k) || is_power(lc.curve().neg(k)))
}

/// The multiple of `lc` whose coefficients, read as signed, are smallest: as it is, or divided by
/// one of them.
pub fn in_lowest_terms(lc: &Lc) -> Lc {
    /// Dividing by each of more distinct coefficients than a field has bits is not worth its time.
    const MOST_TRIES: usize = 300;
    let curve = lc.curve();
    let mut sizes: Vec<Fe> =
        variable(lc).terms().iter().map(|term| curve.signed(term.1).1).collect();
    sizes.sort_unstable();
    sizes.dedup();
    let cost =
        |k: Fe| sizes.iter().map(|&size| curve.signed(curve.mul(k, size)).1.bits()).sum::<u32>();
    // Integers this small did not come about by chance.
    let are_small = sizes.last().is_none_or(|size| size.bits() < curve.bits() - 64);
    if are_small || are_powers(lc) {
        return lc.clone();
    }
    let inverses = sizes.iter().take(MOST_TRIES).filter_map(|&size| curve.inverse(size));
    lc.scaled(std::iter::once(Fe::ONE).chain(inverses).min_by_key(|&k| cost(k)).unwrap_or(Fe::ONE))
}
