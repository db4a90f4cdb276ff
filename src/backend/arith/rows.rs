//! The values of a constraint system's rows on a witness.

use super::Secret;
use crate::field::Fe;
use crate::r1cs::R1cs;

/// `A·z` and `B·z` for each row, padded with zeros to `size`; or the first row where their
/// product is not `C·z`. The rows that bind the public wires are left to the caller.
pub fn evaluate_rows(r1cs: &R1cs, witness: &[Fe], size: usize) -> Result<[Secret; 2], usize> {
    assert!(size >= r1cs.constraints(), "room for every row");
    if let Some(row) = r1cs.broken_row(witness) {
        return Err(row);
    }
    let (curve, coefficients) = (r1cs.curve(), &**r1cs.coefficients());
    Ok([0, 1].map(|side| {
        let mut values = Secret::new(vec![Fe::ZERO; size]);
        for (value, row) in values.iter_mut().zip(r1cs.rows()) {
            for term in row[side] {
                let k = coefficients[term.coefficient as usize];
                *value = curve.add(*value, curve.mul(k, witness[term.wire as usize]));
            }
        }
        values
    }))
}
