//! Plans the carries that turn an equation in the field into one over the integers. It writes no row.
//!
//! Let E = Σ xⱼ·Kⱼ, for bounded integers xⱼ and constants Kⱼ of any size, and let E ≡ 0 modulo the
//! field's prime N. Write each Kⱼ in signed digits, and let Gᵢ = Σ xⱼ·(digit i of Kⱼ). With c₀ = 0,
//!
//! ```text
//! Gᵢ + cᵢ ≡ 2^Δᵢ · cᵢ₊₁  (mod N)      each cᵢ₊₁ range-checked, the last too
//! ```
//!
//! The two sides differ by less than N, so they are equal. Then E ≡ 0 modulo 2^t, for t = Σ Δᵢ, and
//! so modulo N·2^t. That exceeds |E|, so E = 0.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, Zero};

use crate::r1cs::{Bounds, power_of_two};

/// The last carry may be this many steps later than it has to be, if it then has fewer bits.
const SLACK: u64 = 2;

/// `x · weight · 2^shift`, for an x within `bounds`.
#[derive(Clone, Debug)]
pub struct Term {
    pub bounds: Bounds,
    pub weight: BigInt,
    pub shift: u64,
}

#[derive(Clone, Debug)]
pub struct Carry {
    /// The terms of G, by their positions, each with its digit.
    pub digits: Vec<(usize, BigInt)>,
    /// Δ.
    pub width: u64,
    /// The carry is held to `least + 0..2^bits`, which has every value that it takes if E = 0.
    pub least: BigInt,
    pub bits: u64,
    most: BigInt,
}

impl Carry {
    fn checked(&self) -> Bounds {
        Bounds::new(self.least.clone(), &self.least + power_of_two(self.bits) - 1)
    }
}

/// The integer of least size that is congruent to `x` modulo 2^`bits`.
pub fn low_part(x: &BigInt, bits: u64) -> BigInt {
    if x.bits() < bits {
        return x.clone();
    }
    let turn = power_of_two(bits);
    let low = x & (&turn - 1u8);
    if low.bits() == bits { low - turn } else { low }
}

/// The bounds of `Σ x · k`.
pub fn total<'a>(terms: impl IntoIterator<Item = (&'a Bounds, &'a BigInt)>) -> Bounds {
    let mut sum = Bounds::point(0);
    for (x, k) in terms {
        let (lo, hi) = if k.is_negative() { (&x.hi, &x.lo) } else { (&x.lo, &x.hi) };
        sum.lo += lo * k;
        sum.hi += hi * k;
    }
    sum
}

/// The least t for which `prime · 2^t` exceeds every size within `bounds`.
pub fn bits_beyond(bounds: &Bounds, prime: &BigInt) -> u64 {
    (bounds.abs().hi / prime).bits()
}

/// Each Δ is a multiple of `step`.
pub fn carries(mut terms: Vec<Term>, prime: &BigInt, step: u64) -> Vec<Carry> {
    let weights: Vec<BigInt> = terms.iter().map(|term| &term.weight << term.shift).collect();
    let mut left = bits_beyond(&total(terms.iter().map(|term| &term.bounds).zip(&weights)), prime);
    let mut plan: Vec<Carry> = Vec::new();
    while left > 0 {
        let attempt = |steps| carry(&terms, plan.last(), prime, steps * step);
        let (enough, most) = (left.div_ceil(step), prime.bits() / step);
        let last = (enough..=most.min(enough + SLACK)).filter_map(attempt).min_by_key(|it| it.bits);
        let most = plan.last().map_or(most, |before| most.min(before.width / step + 1));
        let next = last.or_else(|| (1..=most.min(enough)).rev().find_map(attempt));
        let next = next.expect("a carry's row could wrap");
        for term in terms.iter_mut().filter(|term| !term.weight.is_zero()) {
            if term.shift < next.width {
                let weight = &term.weight << term.shift;
                term.weight = (&weight - low_part(&weight, next.width)) >> next.width;
            }
            term.shift = term.shift.saturating_sub(next.width);
        }
        left = left.saturating_sub(next.width);
        plan.push(next);
    }
    plan
}

/// The carry out of the lowest `width` bits of what is left of the weights, unless its row could wrap.
fn carry(terms: &[Term], before: Option<&Carry>, prime: &BigInt, width: u64) -> Option<Carry> {
    let reached =
        terms.iter().enumerate().filter(|(_, it)| it.shift < width && !it.weight.is_zero());
    let digits = reached.map(|(at, term)| (at, low_part(&(&term.weight << term.shift), width)));
    let digits: Vec<(usize, BigInt)> = digits.filter(|digit| !digit.1.is_zero()).collect();
    let group = total(digits.iter().map(|(at, digit)| (&terms[*at].bounds, digit)));

    let unit = power_of_two(width);
    let honest =
        before.map_or(Bounds::point(0), |it| Bounds::new(it.least.clone(), it.most.clone()));
    let Bounds { lo, hi } = group.add(&honest);
    // With no multiple in between, E is never 0, and no range could let it pass.
    let least = lo.div_ceil(&unit);
    let most = hi.div_floor(&unit).max(least.clone());
    let carry = Carry { digits, width, bits: (&most - &least).bits(), least, most };

    let incoming = group.add(&before.map_or(Bounds::point(0), Carry::checked));
    let gap = incoming.sub(&carry.checked().mul(&Bounds::point(unit)));
    (gap.abs().hi < *prime).then_some(carry)
}
