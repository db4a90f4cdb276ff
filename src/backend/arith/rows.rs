//! The values of a constraint system's rows on a witness.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::kernel::Field;
use super::scratch::share;
use super::words::widening_mul;
use super::{Reducer, Secret};
use crate::field::{Curve, Fe};
use crate::r1cs::{ONE, R1cs, Term, is_same};

/// The rows or coefficients that a thread takes at a time.
const PIECE: usize = 1024;

/// `A·z` and `B·z` for each row, padded with zeros to `size`; or the first row where their
/// product is not `C·z`. The rows that bind the public wires are left to the caller.
pub fn evaluate_rows(r1cs: &R1cs, witness: &[Fe], size: usize) -> Result<[Secret; 2], usize> {
    let [mut a, mut b] = [(); 2].map(|()| Secret::new(bytemuck::zeroed_vec(size)));
    evaluate_rows_into(r1cs, witness, [&mut a, &mut b]).map(|()| [a, b])
}

/// [`evaluate_rows`], into the first values of two arrays. They are filled even if a row is broken.
pub fn evaluate_rows_into(
    r1cs: &R1cs,
    witness: &[Fe],
    [a, b]: [&mut [Fe]; 2],
) -> Result<(), usize> {
    assert_eq!(witness.len(), r1cs.shape().wires as usize, "one value for each wire");
    let (curve, rows) = (r1cs.curve(), r1cs.constraints());
    let (starts, terms) = (&**r1cs.starts(), &**r1cs.terms());
    let products = DotProducts::new(curve, r1cs.coefficients());
    let broken = AtomicUsize::new(usize::MAX);
    share(a[..rows].chunks_mut(PIECE).zip(b.chunks_mut(PIECE)).enumerate(), |pieces| {
        for (piece, (a, b)) in pieces {
            for (row, (a, b)) in (piece * PIECE..).zip(a.iter_mut().zip(b)) {
                let starts = &starts[3 * row..3 * row + 4];
                let sides = [0, 1, 2].map(|i| &terms[starts[i] as usize..starts[i + 1] as usize]);
                *a = products.of(sides[0], witness);
                // The row of a bit has one side three times, however long it is.
                let value =
                    |side| if is_same(side, sides[0]) { *a } else { products.of(side, witness) };
                *b = value(sides[1]);
                if curve.mul(*a, *b) != value(sides[2]) {
                    broken.fetch_min(row, Ordering::Relaxed);
                }
            }
        }
    });
    match broken.into_inner() {
        usize::MAX => Ok(()),
        row => Err(row),
    }
}

/// Sums of values times interned coefficients, with one reduction for each sum.
pub struct DotProducts {
    /// Each times 2^320, which the reduction divides by.
    coefficients: Vec<Fe>,
    /// Each as an integer, or zero if it is large.
    small: Vec<i32>,
    reducer: Reducer,
    modulus: Fe,
    /// −1/p modulo 2^64.
    inverse: u64,
    curve: Curve,
}

impl DotProducts {
    pub fn new(curve: Curve, coefficients: &[Fe]) -> DotProducts {
        let radix = curve.factor(curve.pow(Fe::from(2u64), Fe::from(320u64)));
        let reducer = Reducer::new(curve);
        let small = coefficients.iter().map(|k| reducer.small(k).unwrap_or(0)).collect();
        let mut coefficients = coefficients.to_vec();
        share(coefficients.chunks_mut(4 * PIECE), |pieces| {
            pieces.flatten().for_each(|k| *k = curve.scale(radix, *k));
        });
        let inverse = Field::scalar(curve).modulus.inverse;
        DotProducts { coefficients, small, reducer, modulus: curve.modulus(), inverse, curve }
    }

    /// `Σ coefficient · values[wire]`.
    #[inline(always)]
    pub fn of(&self, terms: &[Term], values: &[Fe]) -> Fe {
        match terms {
            [] => Fe::ZERO,
            [Term { wire, coefficient: ONE }] => values[*wire as usize],
            _ => self.small_sum(terms, values).unwrap_or_else(|| self.sum(terms, values)),
        }
    }

    /// The sum as integers, if every factor is small.
    #[inline(always)]
    fn small_sum(&self, terms: &[Term], values: &[Fe]) -> Option<Fe> {
        let mut sum = 0;
        for term in terms {
            let k = Some(self.small[term.coefficient as usize]).filter(|&k| k != 0)?;
            let value = self.reducer.small(&values[term.wire as usize])?;
            sum += i128::from(i64::from(k) * i64::from(value));
        }
        Some(self.curve.from_i128(sum))
    }

    fn sum(&self, terms: &[Term], values: &[Fe]) -> Fe {
        // Columns of 64 bits, whose carries wait in their upper halves.
        let mut columns = [0; 9];
        for term in terms {
            let (k, value) =
                (&self.coefficients[term.coefficient as usize], &values[term.wire as usize].0);
            add_row::<0>(&mut columns, k, value[0]);
            if value[1] | value[2] | value[3] != 0 {
                add_row::<1>(&mut columns, k, value[1]);
                add_row::<2>(&mut columns, k, value[2]);
                add_row::<3>(&mut columns, k, value[3]);
            }
        }
        // Five steps of Montgomery's reduction take any sum of 2^64 products below 2p.
        self.clear::<0>(&mut columns);
        self.clear::<1>(&mut columns);
        self.clear::<2>(&mut columns);
        self.clear::<3>(&mut columns);
        self.clear::<4>(&mut columns);
        for index in 5..8 {
            columns[index + 1] += columns[index] >> 64;
        }
        let sum = Fe([columns[5] as u64, columns[6] as u64, columns[7] as u64, columns[8] as u64]);
        // Adding zero subtracts p if it can.
        self.curve.add(sum, Fe::ZERO)
    }

    #[inline(always)]
    fn clear<const AT: usize>(&self, columns: &mut [u128; 9]) {
        add_row::<AT>(columns, &self.modulus, (columns[AT] as u64).wrapping_mul(self.inverse));
        columns[AT + 1] += columns[AT] >> 64;
    }
}

#[inline(always)]
fn add_row<const AT: usize>(columns: &mut [u128; 9], a: &Fe, factor: u64) {
    let mut carry = 0;
    for index in 0..4 {
        let product = widening_mul(a.0[index], factor).wrapping_add(carry);
        columns[AT + index] = columns[AT + index].wrapping_add(u128::from(product as u64));
        carry = product >> 64;
    }
    columns[AT + 4] = columns[AT + 4].wrapping_add(carry);
}
