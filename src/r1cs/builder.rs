//! Collects rows, interning their coefficients in order of first use.

use super::{Coefficients, R1cs, Shape, Term};
use crate::field::{Curve, Fe};

/// Builds an [`R1cs`] row by row. Terms keep the order that they are given in.
pub struct Builder {
    curve: Curve,
    coefficients: Coefficients,
    starts: Vec<u32>,
    terms: Vec<Term>,
}

impl Builder {
    pub fn new(curve: Curve) -> Self {
        let coefficients = Coefficients::new(curve);
        Builder { curve, coefficients, starts: vec![0], terms: Vec::new() }
    }

    /// Adds the row `a · b = c`, each side a list of wires and their coefficients.
    pub fn push(&mut self, a: &[(u32, Fe)], b: &[(u32, Fe)], c: &[(u32, Fe)]) {
        for side in [a, b, c] {
            for &(wire, coefficient) in side {
                let coefficient = self.coefficients.intern(coefficient);
                self.terms.push(Term { wire, coefficient });
            }
            // Past 2^32 terms this wraps, and `from_parts` refuses the result.
            self.starts.push(self.terms.len() as u32);
        }
    }

    pub fn finish(self, shape: Shape) -> Result<R1cs, &'static str> {
        let coefficients = self.coefficients.into_values().into();
        R1cs::from_parts(self.curve, shape, coefficients, self.starts.into(), self.terms.into())
    }
}
