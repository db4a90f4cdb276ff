//! The values of rows on a witness.

use std::ops::Range;

use super::{ONE, R1cs, Term, is_same};
use crate::field::{Curve, Dot, Fe, Weights};

/// A shorter side is computed again sooner than it is recognised.
const LONG: usize = 3;

/// A system, with its coefficients ready for sums.
pub struct Evaluator<'a> {
    curve: Curve,
    starts: &'a [u32],
    terms: &'a [Term],
    weights: Weights,
}

impl<'a> Evaluator<'a> {
    pub fn new(r1cs: &'a R1cs) -> Self {
        let weights = Weights::new(r1cs.curve, &r1cs.coefficients);
        Evaluator { curve: r1cs.curve, starts: &r1cs.starts, terms: &r1cs.terms, weights }
    }

    /// The first of `rows` that `wires` break. `factors` is given each row's number, `A·z` and `B·z`.
    #[inline]
    pub fn check(
        &self,
        rows: Range<usize>,
        wires: &[Fe],
        mut factors: impl FnMut(usize, Fe, Fe),
    ) -> Option<usize> {
        // The row of a bit has one side three times, and a fifth power has its base in two rows.
        let mut last: (&[Term], Fe) = (&[], Fe::ZERO);
        let mut broken = None;
        for row in rows {
            let starts = &self.starts[3 * row..3 * row + 4];
            let mut values = [Fe::ZERO; 3];
            for side in 0..3 {
                let terms = &self.terms[starts[side] as usize..starts[side + 1] as usize];
                values[side] = match terms.len() {
                    ..LONG => self.side(terms, wires),
                    _ if is_same(terms, last.0) => last.1,
                    _ => {
                        last = (terms, self.long_side(terms, wires));
                        last.1
                    }
                };
            }
            let [a, b, c] = values;
            factors(row, a, b);
            if self.curve.mul(a, b) != c {
                broken = broken.or(Some(row));
            }
        }
        broken
    }

    /// `Σ coefficient · wires[wire]`.
    #[inline(always)]
    pub(super) fn side(&self, terms: &[Term], wires: &[Fe]) -> Fe {
        match terms {
            [] => Fe::ZERO,
            [Term { wire, coefficient: ONE }] => wires[*wire as usize],
            _ => self.long_side(terms, wires),
        }
    }

    /// In machine integers for as long as they serve.
    #[inline(always)]
    fn long_side(&self, terms: &[Term], wires: &[Fe]) -> Fe {
        let mut sum = 0i128;
        for term in terms {
            let k = self.weights.small[term.coefficient as usize];
            let value = self.curve.to_i64(&wires[term.wire as usize]).filter(|_| k != 0);
            match value.and_then(|x| sum.checked_add(i128::from(k).wrapping_mul(x.into()))) {
                Some(more) => sum = more,
                None => return self.large_side(terms, wires),
            }
        }
        self.curve.from_i128(sum)
    }

    #[inline(never)]
    fn large_side(&self, terms: &[Term], wires: &[Fe]) -> Fe {
        let mut sum = Dot::default();
        for term in terms {
            let weight = &self.weights.large[term.coefficient as usize];
            sum.add_any(weight, &wires[term.wire as usize]);
        }
        self.curve.total(&sum)
    }
}
