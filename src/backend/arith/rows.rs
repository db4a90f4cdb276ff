//! The values of a constraint system's rows on a witness.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::Secret;
use super::scratch::share;
use crate::field::Fe;
use crate::pages;
use crate::r1cs::{Evaluator, R1cs};

/// The rows that a thread takes at a time.
const PIECE: usize = 1024;

/// `A·z` and `B·z` for each row, padded with zeros to `size`; or the first row where their
/// product is not `C·z`. The rows that bind the public wires are left to the caller.
pub fn evaluate_rows(r1cs: &R1cs, witness: &[Fe], size: usize) -> Result<[Secret; 2], usize> {
    let [mut a, mut b] = [(); 2].map(|()| Secret::new(pages::zeroed(size)));
    evaluate_rows_into(r1cs, witness, [&mut a, &mut b]).map(|()| [a, b])
}

/// [`evaluate_rows`], into the first values of two arrays. They are filled even if a row is broken.
pub fn evaluate_rows_into(
    r1cs: &R1cs,
    witness: &[Fe],
    [a, b]: [&mut [Fe]; 2],
) -> Result<(), usize> {
    assert_eq!(witness.len(), r1cs.shape().wires as usize, "one value for each wire");
    let (rows, evaluator) = (r1cs.constraints(), Evaluator::new(r1cs));
    let broken = AtomicUsize::new(usize::MAX);
    share(a[..rows].chunks_mut(PIECE).zip(b.chunks_mut(PIECE)).enumerate(), |pieces| {
        for (piece, (a, b)) in pieces {
            let first = piece * PIECE;
            let row = evaluator.check(first..first + a.len(), witness, |row, left, right| {
                (a[row - first], b[row - first]) = (left, right);
            });
            broken.fetch_min(row.unwrap_or(usize::MAX), Ordering::Relaxed);
        }
    });
    match broken.into_inner() {
        usize::MAX => Ok(()),
        row => Err(row),
    }
}
