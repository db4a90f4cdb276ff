//! Collects rows, interning their coefficients in order of first use.

use rustc_hash::FxHashMap;

use super::{R1cs, Shape, Term};
use crate::field::{Curve, Fe};
use crate::memory::Footprint;

/// Gives each distinct element an index, beginning with 1 and −1.
pub struct Coefficients {
    values: Vec<Fe>,
    indices: FxHashMap<Fe, u32>,
}

impl Coefficients {
    pub fn new(curve: Curve) -> Self {
        let mut table = Coefficients { values: Vec::new(), indices: FxHashMap::default() };
        table.intern(Fe::ONE);
        table.intern(curve.neg(Fe::ONE));
        table
    }

    #[inline]
    pub fn intern(&mut self, value: Fe) -> u32 {
        self.indices.get(&value).copied().unwrap_or_else(|| self.add(value))
    }

    #[cold]
    fn add(&mut self, value: Fe) -> u32 {
        let index = self.values.len() as u32;
        self.values.push(value);
        self.indices.insert(value, index);
        index
    }

    pub fn values(&self) -> &[Fe] {
        &self.values
    }

    pub fn into_values(self) -> Vec<Fe> {
        self.values
    }
}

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

impl Footprint for Coefficients {
    fn footprint(&self) -> u64 {
        self.values.footprint() + self.indices.footprint()
    }
}
