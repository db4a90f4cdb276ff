//! The paper's arithmetic as it is printed: polynomials over the rationals, with row `j` at `x = j`.
//!
//! This is for people to read. No proof depends on it: proofs use the field and roots of unity.
//! "The paper" is Petkus, *Why and How zk-SNARK Works*, arXiv 1906.07221.

mod parse;
mod polynomial;
mod qap;

use num_bigint::BigInt;

use crate::field::{Curve, Fe};

pub use parse::{MAX_DEGREE, ParseError};
pub use polynomial::Polynomial;
pub use qap::{Assigned, MAX_ROWS, OPERANDS, Qap, describe};

pub use crate::fraction::{Rational, lift};

/// The element that a fraction stands for. `None` if its denominator is a multiple of p.
pub fn reduce(curve: Curve, x: &Rational) -> Option<Fe> {
    let numerator = curve.reduce(x.numer());
    if x.is_integer() {
        return Some(numerator);
    }
    Some(curve.mul(numerator, curve.inverse(curve.reduce(x.denom()))?))
}

/// `n` as a fraction.
pub fn integer(n: impl Into<BigInt>) -> Rational {
    Rational::from_integer(n.into())
}
