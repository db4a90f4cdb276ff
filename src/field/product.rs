//! Products of canonical elements, and sums of them, with one reduction each.

use ark_ff::{BigInt, MontConfig};
use bytemuck::{Pod, Zeroable};

use super::words::widening_mul;
use super::{Curve, Fe, Mont, raw};

/// The two words of `a·b + c + carry`: the low one is returned, and the high one is the next carry.
#[inline(always)]
fn step(a: u64, b: u64, c: u64, carry: &mut u64) -> u64 {
    let sum = widening_mul(a, b).wrapping_add(c.into()).wrapping_add((*carry).into());
    *carry = (sum >> 64) as u64;
    sum as u64
}

/// `x + a·times`, in five words.
#[inline(always)]
fn row(x: [u64; 4], a: &[u64; 4], times: u64) -> [u64; 5] {
    let carry = &mut 0;
    [
        step(a[0], times, x[0], carry),
        step(a[1], times, x[1], carry),
        step(a[2], times, x[2], carry),
        step(a[3], times, x[3], carry),
        *carry,
    ]
}

/// `a·b + c`, as an integer.
#[inline(always)]
fn whole(a: &[u64; 4], b: &[u64; 4], c: [u64; 4]) -> [u64; 8] {
    let [x0, rest @ ..] = row(c, a, b[0]);
    let [x1, rest @ ..] = row(rest, a, b[1]);
    let [x2, rest @ ..] = row(rest, a, b[2]);
    let [x3, x4, x5, x6, x7] = row(rest, a, b[3]);
    [x0, x1, x2, x3, x4, x5, x6, x7]
}

/// `a − b` modulo 2^256, and whether it is negative.
#[inline(always)]
const fn difference(a: [u64; 4], b: [u64; 4]) -> ([u64; 4], bool) {
    const fn join(low: u64, high: u64) -> u128 {
        (high as u128) << 64 | low as u128
    }
    let (low, borrow) = join(a[0], a[1]).overflowing_sub(join(b[0], b[1]));
    let (high, first) = join(a[2], a[3]).overflowing_sub(join(b[2], b[3]));
    let (high, second) = high.overflowing_sub(borrow as u128);
    ([low as u64, (low >> 64) as u64, high as u64, (high >> 64) as u64], first | second)
}

/// `x − p`, or `x` if that is negative. It takes no branch, since none could be predicted.
#[inline(always)]
fn lessened(x: [u64; 4], p: [u64; 4]) -> [u64; 4] {
    let (less, is_negative) = difference(x, p);
    let pick = |at: usize| std::hint::select_unpredictable(is_negative, x[at], less[at]);
    [pick(0), pick(1), pick(2), pick(3)]
}

/// `⌊2^(s + 256) / p⌋`, where 2^s is the highest bit of p, by long division.
const fn reciprocal(p: [u64; 4]) -> [u64; 4] {
    const fn doubled([a, b, c, d]: [u64; 4]) -> [u64; 4] {
        [a << 1, b << 1 | a >> 63, c << 1 | b >> 63, d << 1 | c >> 63]
    }
    let (mut quotient, mut rest, mut left) = ([0; 4], [0, 0, 0, 1 << p[3].ilog2()], 256);
    while left > 0 {
        (quotient, rest, left) = (doubled(quotient), doubled(rest), left - 1);
        if let (less, false) = difference(rest, p) {
            (quotient[0], rest) = (quotient[0] | 1, less);
        }
    }
    quotient
}

/// `a·b + c`, by Barrett's reduction, which needs no Montgomery form.
///
/// With x that integer and m the [`reciprocal`], `q = ⌊⌊x / 2^s⌋ · m / 2^256⌋` falls short of x / p.
/// The three roundings lose less than 0.56, 0.63 and 1 on BLS12-381, and 0.67, 0.04 and 1 on BN254;
/// the products left out lose less than 2^−62. So `x − q·p` is below 2.19·p, and fits four words.
#[inline(always)]
pub(super) fn mul_add<C: MontConfig<4>>(a: &Fe, b: &Fe, c: &Fe) -> Fe {
    let p = C::MODULUS.0;
    let (m, s) = const { (reciprocal(C::MODULUS.0), C::MODULUS.0[3].ilog2()) };
    let x = whole(&a.0, &b.0, c.0);
    let high = |at: usize| x[at + 3] >> s | x[at + 4] << (64 - s);
    let y = [high(0), high(1), high(2), high(3)];

    // The words of y·m from the third up.
    let carry = &mut 0;
    let t = [step(m[2], y[0], 0, carry), step(m[3], y[0], 0, carry), *carry];
    let carry = &mut 0;
    let t = [
        step(m[1], y[1], t[0], carry),
        step(m[2], y[1], t[1], carry),
        step(m[3], y[1], t[2], carry),
        *carry,
    ];
    let [_, t @ ..] = row(t, &m, y[2]);
    let [_, q @ ..] = row(t, &m, y[3]);

    let [t0, t1, t2, t3, ..] = whole(&p, &q, [0; 4]);
    let rest = lessened(difference([x[0], x[1], x[2], x[3]], [t0, t1, t2, t3]).0, p);
    Fe(if rest[3] < p[3] { rest } else { lessened(rest, p) })
}

/// A constant prepared by [`Curve::weight`], for a [`Dot`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Weight([u64; 4]);

/// A sum of fewer than 2^64 products of a weight and an element, as an integer.
#[derive(Clone, Copy, Default)]
pub struct Dot([u64; 9]);

impl Dot {
    #[inline(always)]
    pub fn add(&mut self, weight: &Weight, x: &Fe) {
        let [s0, s1, s2, s3, s4, s5, s6, s7, s8] = self.0;
        let [s0, s1, s2, s3, t4, t5, t6, t7] = whole(&weight.0, &x.0, [s0, s1, s2, s3]);
        let [s4, s5, s6, s7, over] = row([s4, s5, s6, s7], &[t4, t5, t6, t7], 1);
        self.0 = [s0, s1, s2, s3, s4, s5, s6, s7, s8.wrapping_add(over)];
    }

    #[inline(always)]
    pub fn add_word(&mut self, weight: &Weight, x: u64) {
        let [s0, s1, s2, s3, s4, s5, s6, s7, s8] = self.0;
        let [s0, s1, s2, s3, t4] = row([s0, s1, s2, s3], &weight.0, x);
        let [s4, s5, s6, s7, over] = row([s4, s5, s6, s7], &[t4, 0, 0, 0], 1);
        self.0 = [s0, s1, s2, s3, s4, s5, s6, s7, s8.wrapping_add(over)];
    }

    /// Whichever of those two is the quicker.
    #[inline(always)]
    pub fn add_any(&mut self, weight: &Weight, x: &Fe) {
        match x.to_u64() {
            Some(word) => self.add_word(weight, word),
            None => self.add(weight, x),
        }
    }

    /// Five steps of Montgomery's reduction, which divide by the 2^320 in each weight. They take
    /// the sum below `(2^64·p² + 2^320·p) / 2^320`, and so below 2p.
    #[inline(always)]
    pub(super) fn reduce<C: MontConfig<4>>(&self) -> Fe {
        let ([s0, s1, s2, s3, s4, s5, s6, s7, s8], p) = (self.0, C::MODULUS.0);
        let clear = |low: [u64; 4]| {
            let [_, rest @ ..] = row(low, &p, low[0].wrapping_mul(C::INV));
            rest
        };
        // The low half over 2^256 is at most p, and joins the high half for the last step.
        let low = clear(clear(clear(clear([s0, s1, s2, s3]))));
        let [t0, t1, t2, t3, over] = row([s4, s5, s6, s7], &low, 1);
        let [a, b, c, d] = clear([t0, t1, t2, t3]);
        Fe(lessened([a, b, c, d.wrapping_add(s8).wrapping_add(over)], p))
    }
}

/// `k · 2^320`.
pub(super) fn weight<C: MontConfig<4>>(k: Fe) -> Weight {
    // Each conversion to Montgomery's form multiplies by 2^256, and the product divides by it.
    let radix = const { Mont::<C>::new(Mont::<C>::new(BigInt([0, 1, 0, 0])).0).0.0 };
    Weight((raw::<C>(k.0) * raw::<C>(radix)).0.0)
}

/// The constants of a circuit or a witness program, ready for sums.
pub struct Weights {
    /// Each as an integer, or zero if it does not fit.
    pub small: Vec<i64>,
    pub large: Vec<Weight>,
}

impl Weights {
    pub fn new(curve: Curve, constants: &[Fe]) -> Weights {
        let small = constants.iter().map(|k| curve.to_i64(k).unwrap_or(0)).collect();
        Weights { small, large: constants.iter().map(|&k| curve.weight(k)).collect() }
    }
}
