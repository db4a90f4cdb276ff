//! Rank-1 constraint systems: rows that each say `(A·z)(B·z) = C·z` of a witness `z`.
//!
//! Wires are ordered as circom orders them: the constant one, the outputs, the public inputs,
//! then every private wire. If there are challenges, they follow the early private wires, and the
//! late wires come last. The rows that bind the public wires are added by the QAP, not here.

#[cfg(feature = "compiler")]
pub mod argument;
#[cfg(feature = "compiler")]
pub mod audit;
mod bounds;
mod builder;
mod coefficients;
mod evaluate;
mod lc;
mod phases;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use sha2::{Digest, Sha256};

use crate::field::{Curve, Fe};
use crate::slab::Slab;

pub use bounds::{Bounds, power_of_two};
pub use builder::Builder;
pub use coefficients::Coefficients;
pub use evaluate::Evaluator;
pub use lc::{Lc, Wire};

/// A wire times an interned coefficient.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(C)]
pub struct Term {
    pub wire: u32,
    /// An index into [`R1cs::coefficients`].
    pub coefficient: u32,
}

/// `a == b`, without a call of `memcmp`: most sides are short, and differ at once.
#[inline(always)]
pub fn is_same(a: &[Term], b: &[Term]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b)
}

/// The index of the coefficient 1 in every system, so that evaluation can skip the product.
pub const ONE: u32 = 0;
/// The index of the coefficient −1 in every system.
pub const MINUS_ONE: u32 = 1;

/// How many wires there are, and which are inputs and outputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    /// All wires, the constant one included.
    pub wires: u32,
    pub outputs: u32,
    pub public_inputs: u32,
    /// The private wires that come first and are inputs. An input may have been optimised away.
    pub private_inputs: u32,
    /// The wires that a scheme draws once the early ones are committed.
    pub challenges: u32,
    /// The wires that follow the challenges, and may depend on them.
    pub late: u32,
}

impl Shape {
    /// The public signals are wires 1 to this.
    pub fn public(self) -> usize {
        self.outputs as usize + self.public_inputs as usize
    }
}

/// Rows in compressed sparse form. Every index in it is in range.
#[derive(Clone, Debug)]
pub struct R1cs {
    curve: Curve,
    shape: Shape,
    lost_inputs: u32,
    coefficients: Slab<Fe>,
    starts: Slab<u32>,
    terms: Slab<Term>,
}

impl R1cs {
    /// Checks and joins the parts that a file holds. The error says what is inconsistent.
    pub fn from_parts(
        curve: Curve,
        shape: Shape,
        coefficients: Slab<Fe>,
        starts: Slab<u32>,
        terms: Slab<Term>,
    ) -> Result<R1cs, &'static str> {
        // Summed as `usize`, these could wrap on a 32-bit target.
        let Shape { wires, outputs, public_inputs, private_inputs, challenges, late } = shape;
        let named: u64 = [outputs, public_inputs, private_inputs].map(u64::from).iter().sum();
        if named >= u64::from(wires) {
            return Err("there are more inputs and outputs than wires");
        }
        if named + u64::from(challenges) + u64::from(late) >= u64::from(wires) {
            return Err("there are more challenges and late wires than wires");
        }
        if challenges == 0 && late > 0 {
            return Err("there are late wires, but no challenge");
        }
        if !coefficients.starts_with(&[Fe::ONE, curve.neg(Fe::ONE)])
            || !coefficients.iter().all(|&k| curve.contains(k))
        {
            return Err("a coefficient is not valid");
        }
        if starts.len() % 3 != 1
            || starts[0] != 0
            || !starts.is_sorted()
            || starts[starts.len() - 1] as usize != terms.len()
        {
            return Err("the rows do not cover the terms");
        }
        let known = coefficients.len();
        let in_range = |term: &Term| term.wire < shape.wires && (term.coefficient as usize) < known;
        if !terms.par_chunks(1 << 16).all(|chunk| chunk.iter().all(in_range)) {
            return Err("a term names a wire or a coefficient that does not exist");
        }
        Ok(R1cs { curve, shape, lost_inputs: 0, coefficients, starts, terms })
    }

    pub fn curve(&self) -> Curve {
        self.curve
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// How many private inputs were optimised away. Two witnesses that agree on the inputs' wires
    /// may still differ on these.
    pub fn lost_inputs(&self) -> u32 {
        self.lost_inputs
    }

    pub fn with_lost_inputs(self, lost_inputs: u32) -> R1cs {
        R1cs { lost_inputs, ..self }
    }

    /// The number that circom's files give `wire` among all signals, the lost inputs included.
    pub fn label(&self, wire: u32) -> u64 {
        let is_later = wire as usize > self.shape.public() + self.shape.private_inputs as usize;
        u64::from(wire) + if is_later { self.lost_inputs.into() } else { 0 }
    }

    pub fn constraints(&self) -> usize {
        self.starts.len() / 3
    }

    pub fn coefficients(&self) -> &Slab<Fe> {
        &self.coefficients
    }

    /// Where each row's A, B and C begin in [`R1cs::terms`], then the number of terms.
    pub fn starts(&self) -> &Slab<u32> {
        &self.starts
    }

    pub fn terms(&self) -> &Slab<Term> {
        &self.terms
    }

    /// A, B and C of one row.
    pub fn row(&self, index: usize) -> [&[Term]; 3] {
        let (starts, terms) = (&self.starts[3 * index..3 * index + 4], &*self.terms);
        [0, 1, 2].map(|side| &terms[starts[side] as usize..starts[side + 1] as usize])
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = [&[Term]; 3]> {
        (0..self.constraints()).map(|index| self.row(index))
    }

    /// The first row that `witness` breaks. It must hold one element for each wire, or for each
    /// early wire: see [`R1cs::complete_by_hash`].
    pub fn broken_row(&self, witness: &[Fe]) -> Option<usize> {
        if self.has_challenges() && witness.len() == self.shape.early() {
            return self.broken_row(&self.complete_by_hash(witness));
        }
        assert_eq!(witness.len(), self.shape.wires as usize, "one value for each wire");
        const PIECE: usize = 1024;
        let (rows, evaluator) = (self.constraints(), Evaluator::new(self));
        (0..rows.div_ceil(PIECE)).into_par_iter().find_map_first(|piece| {
            evaluator.check(piece * PIECE..rows.min((piece + 1) * PIECE), witness, |_, _, _| {})
        })
    }

    /// SHA-256 of the curve, the number of wires and of public signals, the phases if there is a
    /// challenge, and the rows as stored.
    pub fn hash(&self) -> [u8; 32] {
        let mut hash = Sha256::new();
        let Shape { wires, outputs, public_inputs, challenges, late, .. } = self.shape;
        let counts = [wires, outputs, public_inputs, challenges, late].map(u32::to_le_bytes);
        let counts = &counts[..if self.has_challenges() { 5 } else { 3 }];
        for part in [
            self.curve.name().as_bytes(),
            counts.as_flattened(),
            self.coefficients.as_bytes(),
            self.starts.as_bytes(),
            self.terms.as_bytes(),
        ] {
            hash.update((part.len() as u64).to_le_bytes());
            hash.update(part);
        }
        hash.finalize().into()
    }
}
