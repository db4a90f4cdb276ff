//! From rows to polynomials, laid out as snarkjs lays them out.
//!
//! After the `c` constraints come the *input rows*: row `c + i` has `A = z_i` and `B = C = 0`, for
//! the constant and each public wire. They make the public polynomials independent (Parno, ePrint
//! 2015/437), so that a proof binds even a public input that no constraint reads. Empty rows fill
//! the domain; row `j` sits at `ω^j`, and the target is `t(x) = x^N − 1`.

use rayon::prelude::*;
use zeroize::Zeroizing;

use super::arith::{Domain, Secret, evaluate_rows};
use super::context::Stopped;
use super::random;
use crate::field::{Curve, Fe};
use crate::r1cs::{MINUS_ONE, ONE, R1cs};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the circuit needs {rows} rows, which is more than {curve} can prove")]
pub struct TooLarge {
    pub rows: usize,
    pub curve: Curve,
}

/// Why a setup gave no keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SetupError {
    #[error(transparent)]
    TooLarge(#[from] TooLarge),
    #[error(transparent)]
    Stopped(#[from] Stopped),
}

/// Why a witness has no proof. It never holds a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum WitnessError {
    #[error("the witness has {found} values, but the circuit has {wires} wires")]
    Length { found: usize, wires: usize },
    #[error("the witness does not begin with 1, or has a value outside the field")]
    Values,
    #[error("the witness breaks constraint {0}")]
    Broken(usize),
}

/// The least domain that holds the constraints and the input rows.
pub fn domain(r1cs: &R1cs) -> Result<Domain, TooLarge> {
    let (curve, rows) = (r1cs.curve(), r1cs.constraints() + r1cs.shape().public() + 1);
    let size = rows.max(2).next_power_of_two();
    // The quotient is evaluated on the odd powers of a root of order 2N.
    Domain::new(curve, 2 * size).and(Domain::new(curve, size)).ok_or(TooLarge { rows, curve })
}

/// A secret point outside the domain of size 2N, so that `t` does not vanish there.
pub fn secret_point(domain: &Domain) -> Zeroizing<Fe> {
    loop {
        let s = random::secret(domain.curve());
        if !domain.vanishing_at(domain.curve().mul(*s, *s)).is_zero() {
            return s;
        }
    }
}

/// `[l, r, o]`: for every wire, the polynomial of its column of A, B and C, evaluated at `s`.
pub fn columns_at(r1cs: &R1cs, domain: &Domain, s: Fe) -> [Secret; 3] {
    let (curve, shape) = (r1cs.curve(), r1cs.shape());
    let lagrange = domain.lagrange_at(s);
    // l_i(s) = Σ_j A_ji · λ_j(s)
    let column = |side| weighted_columns(r1cs, side, &lagrange);
    let (l, (r, o)) = rayon::join(|| column(0), || rayon::join(|| column(1), || column(2)));
    let mut columns = [l, r, o];
    let input_rows = &lagrange[r1cs.constraints()..][..=shape.public()];
    for (sum, &lambda) in columns[0].iter_mut().zip(input_rows) {
        *sum = curve.add(*sum, lambda);
    }
    columns
}

/// For every wire, `Σ_j M_ji · weights[j]`, where M is A, B or C as `side` is 0, 1 or 2.
pub fn weighted_columns(r1cs: &R1cs, side: usize, weights: &[Fe]) -> Secret {
    let (curve, coefficients) = (r1cs.curve(), &**r1cs.coefficients());
    let mut sums = Secret::new(bytemuck::zeroed_vec(r1cs.shape().wires as usize));
    for (row, &weight) in r1cs.rows().zip(weights) {
        let factor = curve.factor(weight);
        for term in row[side] {
            let sum = &mut sums[term.wire as usize];
            *sum = match term.coefficient {
                ONE => curve.add(*sum, weight),
                MINUS_ONE => curve.sub(*sum, weight),
                k => curve.add(*sum, curve.scale(factor, coefficients[k as usize])),
            };
        }
    }
    sums
}

/// Demands one element for each wire, beginning with 1.
pub fn check_witness(curve: Curve, wires: usize, witness: &[Fe]) -> Result<(), WitnessError> {
    if witness.len() != wires {
        return Err(WitnessError::Length { found: witness.len(), wires });
    }
    let modulus = curve.modulus();
    let in_field = |values: &[Fe]| values.iter().all(|&x| x < modulus);
    let valid = witness.first() == Some(&Fe::ONE) && witness.par_chunks(1 << 16).all(in_field);
    if valid { Ok(()) } else { Err(WitnessError::Values) }
}

/// `[A·z, B·z]` at each point of the domain, input rows included. Every row is checked, so
/// `C·z` is their product.
pub fn rows(r1cs: &R1cs, domain: &Domain, witness: &[Fe]) -> Result<[Secret; 2], WitnessError> {
    let shape = r1cs.shape();
    check_witness(r1cs.curve(), shape.wires as usize, witness)?;
    let [mut a, b] = evaluate_rows(r1cs, witness, domain.size()).map_err(WitnessError::Broken)?;
    a[r1cs.constraints()..][..=shape.public()].copy_from_slice(&witness[..=shape.public()]);
    Ok([a, b])
}
