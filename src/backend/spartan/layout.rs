//! Where each wire lies in z, and so how long each part of a proof is. It follows from the rows alone.

use std::ops::Range;

use crate::r1cs::R1cs;

/// A line is at least this many times as wide as there are lines. Wider ones make a proof shorter,
/// but cost more to fold and to derive generators for. This keeps 400,000 wires within 20 KB.
const ASPECT: u64 = 10;
/// Folding stops at this many values, since a further round would save under 600 bytes.
const TAIL: usize = 32;

/// z is a matrix whose *lines* are committed one by one. The early wires, the late wires, the
/// public wires and the challenges each begin a line, so no line mixes two kinds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// A power of two.
    pub width: usize,
    /// The wires of each line. The rest of a line is padding, which no row reads.
    pub lines: Vec<Range<usize>>,
    /// How many lines hold early wires, and how many after those hold late ones.
    pub early: usize,
    pub late: usize,
    /// The rounds of each sum-check.
    pub outer: usize,
    pub inner: usize,
}

impl Layout {
    pub fn of(r1cs: &R1cs) -> Layout {
        let shape = r1cs.shape();
        let blocks = [
            shape.public() + 1..shape.early(),
            shape.late_wires(),
            0..shape.public() + 1,
            shape.challenge_wires(),
        ];
        let mut width = 2;
        while (width as u64).pow(2) < ASPECT * u64::from(shape.wires) {
            width *= 2;
        }
        let cut = |block: &Range<usize>| {
            let end = block.end;
            block.clone().step_by(width).map(move |start| start..end.min(start + width))
        };
        let lines: Vec<_> = blocks.iter().flat_map(cut).collect();
        let [early, late] = [0, 1].map(|block| blocks[block].len().div_ceil(width));
        let log = |count: usize| count.next_power_of_two().ilog2() as usize;
        let (outer, inner) = (log(r1cs.constraints().max(2)), log(width) + log(lines.len()));
        Layout { width, lines, early, late, outer, inner }
    }

    /// How many lines are committed. The verifier fills the others.
    pub fn committed(&self) -> usize {
        self.early + self.late
    }

    /// How many of z's variables choose a place in a line. They are the lowest.
    pub fn column_bits(&self) -> usize {
        self.width.ilog2() as usize
    }

    /// How many values are left of a line once it is folded.
    pub fn tail(&self) -> usize {
        self.width.min(TAIL)
    }

    pub fn folds(&self) -> usize {
        (self.width / self.tail()).ilog2() as usize
    }

    /// How many commitments are opened to single values or to a round's two.
    pub fn openings(&self) -> usize {
        self.outer + self.inner + 5
    }

    /// How many points a proof has.
    pub fn points(&self) -> usize {
        self.committed() + 2 * self.openings() + 2 * self.folds() + 2
    }

    /// How many secrets the sigma protocol has.
    pub fn responses(&self) -> usize {
        3 * (self.outer + self.inner) + 2 * 5 + self.tail() + 2
    }
}
