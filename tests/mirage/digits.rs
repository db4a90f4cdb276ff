//! Rows made by hand, which say that `sum` is the sum of two numbers below 4, of which `zeros` are 0.
//!
//! With `m_k` the count of k among a and b, the rows demand `1/(c − a) + 1/(c − b) = Σ m_k/(c − k)`.
//! One who knows c before fixing the counts can make that hold of any a.

use zkc::field::{Curve, Fe};
use zkc::r1cs::{Builder, R1cs, Shape};

pub const SUM: usize = 1;
/// `m_0`.
pub const ZEROS: usize = 2;
/// No row reads wire 3, the last public one.
pub const PUBLIC: std::ops::Range<usize> = 1..4;
pub const A: usize = 4;
/// It is named only on the left of rows.
pub const B: usize = 5;
/// `m_1`, which `m_2` and `m_3` follow.
pub const ONES: usize = 6;
const SQUARE: usize = 9;
/// The first challenge. The second is on the right of a row, and no row reads the third.
const C: usize = 10;
const LATE: usize = 13;

pub fn rows(curve: Curve) -> R1cs {
    let mut builder = Builder::new(curve);
    let mut row = |sides: [&[(usize, i128)]; 3]| {
        let [a, b, c]: [Vec<_>; 3] = sides
            .map(|side| side.iter().map(|&(wire, k)| (wire as u32, curve.from_i128(k))).collect());
        builder.push(&a, &b, &c);
    };
    row([&[(A, 1), (B, 1)], &[(0, 1)], &[(SUM, 1)]]);
    row([&[(A, 1)], &[(A, 1)], &[(SQUARE, 1)]]);
    row([&[(C, 1), (A, -1)], &[(LATE, 1)], &[(0, 1)]]);
    row([&[(C, 1), (B, -1)], &[(LATE + 1, 1)], &[(0, 1)]]);
    for (k, count) in [ZEROS, ONES, ONES + 1, ONES + 2].into_iter().enumerate() {
        row([&[(C, 1), (0, -(k as i128))], &[(LATE + 2 + k, 1)], &[(count, 1)]]);
    }
    row([
        &(0..6).map(|i| (LATE + i, if i < 2 { 1 } else { -1 })).collect::<Vec<_>>(),
        &[(0, 1)],
        &[],
    ]);
    row([&[(LATE, 1)], &[(LATE + 1, 1)], &[(C + 1, 1), (LATE + 6, 1)]]);
    let shape = Shape {
        wires: 20,
        outputs: 1,
        public_inputs: 2,
        private_inputs: 2,
        challenges: 3,
        late: 7,
    };
    builder.finish(shape).unwrap()
}

/// The early wires. The rows hold only if both numbers are below 4.
pub fn early(a: u64, b: u64) -> Vec<Fe> {
    let count = |k| u64::from(a == k) + u64::from(b == k);
    [1, a + b, count(0), 77, a, b, count(1), count(2), count(3), a * a].map(Fe::from).into()
}

/// Every wire, for an `a` of 4 or more, with the count of 0 or of 1 changed to make up for it.
pub fn cheat(curve: Curve, early: &[Fe], challenges: &[Fe], count: usize) -> Vec<Fe> {
    let (c, k) = (challenges[0], Fe::from(u64::from(count == ONES)));
    let mut early = early.to_vec();
    let extra = curve.div(curve.sub(c, k), curve.sub(c, early[A])).unwrap();
    early[count] = curve.add(early[count], extra);
    rows(curve).complete(&early, challenges).to_vec()
}
