//! The steps on wide integers. Given limbs that no honest run has, they give values that break a row.

use zeroize::Zeroizing;

use super::natural::Natural;
use super::registers::Registers;
use super::step;
use crate::field::{Curve, Fe};

/// The counts that begin a step's operands.
pub const COUNTS: usize = 5;

/// Three times what a product of two `u8192` has. It bounds the time of a damaged step.
const MOST_LIMBS: u32 = 2048;

/// A result's last limb, with its sign, fits a word.
const WIDEST_LIMB: u32 = 56;

/// How many words follow the first of a step, or `None` if it is damaged.
pub fn operands(width: u32, rest: &[u32]) -> Option<usize> {
    let counts = rest.first_chunk::<COUNTS>()?;
    let is_valid = (1..=WIDEST_LIMB).contains(&width) && counts.iter().all(|&n| n <= MOST_LIMBS);
    is_valid.then(|| COUNTS + counts[2..].iter().sum::<u32>() as usize)
}

/// Appends the results. `None` if the step names a register that does not exist.
#[inline(never)]
pub fn run(
    curve: Curve,
    (kind, width): (u8, u32),
    operands: &[u32],
    registers: &Registers,
    out: &mut Vec<Fe>,
) -> Option<()> {
    let (counts, names) = operands.split_first_chunk::<COUNTS>()?;
    let ([first, second, a, b, _], width) = (counts.map(|n| n as usize), width as usize);
    let limbs = registers.get_all(names)?;
    let (a, rest) = limbs.split_at(a);
    let (b, c) = rest.split_at(b);
    if kind == step::PRODUCT {
        product(curve, [a, b], first + second, out);
        return Some(());
    }
    let number = |lists: &[&[Fe]]| Integer::of(curve, width, lists);
    let modulus = number(&[b]);
    let results = match (kind, &modulus.size) {
        _ if modulus.is_negative || modulus.size.words().is_empty() => [1, 1].map(Natural::zero),
        (step::DIVIDE, m) => number(&[a, c]).divide(m, width * first),
        (_, m) => {
            let [[_, a], [_, c]] = [a, c].map(|it| number(&[it]).divide(m, 0));
            let [_, ratio] = a.times(&c.inverse(m)).divide(m);
            [ratio, Natural::zero(1)]
        }
    };
    for (result, count) in results.iter().zip([first, second]) {
        out.extend((0..count).map(|at| match result.word_at(at * width) {
            word if at + 1 == count => curve.from_i128((word as i64).into()),
            word => Fe::from(word & ((1 << width) - 1)),
        }));
    }
    Some(())
}

struct Integer {
    is_negative: bool,
    size: Natural,
}

impl Integer {
    /// The sum of lists of limbs.
    fn of(curve: Curve, width: usize, lists: &[&[Fe]]) -> Integer {
        let longest = lists.iter().map(|list| list.len()).max().unwrap_or(0);
        let [mut size, mut less] = [(); 2].map(|()| Natural::zero(longest * width / 64 + 6));
        for (at, &limb) in lists.iter().flat_map(|list| list.iter().enumerate()) {
            let (is_negative, limb) = curve.signed(limb);
            if is_negative { &mut less } else { &mut size }.add(&limb.0, at * width);
        }
        let is_negative = size.subtract(less.words(), 0);
        if is_negative {
            size.negate();
        }
        Integer { is_negative, size }
    }

    /// The quotient, rounded down, in two's complement to a word past `bits`; and the remainder.
    fn divide(&self, m: &Natural, bits: usize) -> [Natural; 2] {
        let [size, mut remainder] = self.size.divide(m);
        let mut quotient = Natural::zero(bits / 64 + 2);
        quotient.add(size.words(), 0);
        if self.is_negative {
            if !remainder.words().is_empty() {
                quotient.add(&[1], 0);
                remainder.negate();
                remainder.add(m.words(), 0);
            }
            quotient.negate();
        }
        [quotient, remainder]
    }
}

/// In machine integers, since no honest coefficient reaches 2^127.
fn product(curve: Curve, factors: [&[Fe]; 2], count: usize, out: &mut Vec<Fe>) {
    let small = |&limb: &Fe| match curve.signed(limb) {
        (true, size) => (size.low_u128() as i128).wrapping_neg(),
        (false, size) => size.low_u128() as i128,
    };
    let [a, b] = factors.map(|it| Zeroizing::new(it.iter().map(small).collect::<Vec<i128>>()));
    let mut sums = Zeroizing::new(vec![0i128; count]);
    for (at, &x) in a.iter().enumerate() {
        for (sum, &y) in sums.iter_mut().skip(at).zip(b.iter()) {
            *sum = sum.wrapping_add(x.wrapping_mul(y));
        }
    }
    out.extend(sums.iter().map(|&sum| curve.from_i128(sum)));
}
