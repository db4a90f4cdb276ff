//! The rows' values and their scalars in C, as `qap::rows` and `groth16::quotient` give them.

use super::driver::{Span, Stream};
use super::memory::Memory;
use super::ntt::{Map, Ntt, SCALAR};
use super::{Fault, Rows};
use crate::backend::arith::Domain;
use crate::r1cs::R1cs;

pub struct Quotient {
    size: usize,
    constraints: usize,
    /// How many input rows follow them.
    bound: usize,
    has_side_c: bool,
    starts: Span,
    terms: Span,
    coefficients: Span,
    ntt: Ntt,
    /// The values of a, b and c.
    sides: Span,
    /// Those of `x·a'` and `x·b'`, for a folded key.
    slopes: Option<Span>,
    /// The first row that the witness breaks, or all ones.
    broken: Span,
}

fn r1cs_of(rows: Rows<'_>) -> &R1cs {
    let (Rows::Folded(r1cs) | Rows::Plain(r1cs) | Rows::Unchecked(r1cs)) = rows;
    r1cs
}

impl Quotient {
    /// Panics unless the rows fit a domain of `size`.
    pub fn reserve(
        memory: &mut Memory,
        rows: Rows,
        size: usize,
        stages: Option<usize>,
    ) -> Result<Quotient, Fault> {
        let r1cs = r1cs_of(rows);
        let (is_folded, has_side_c) =
            (matches!(rows, Rows::Folded(_)), !matches!(rows, Rows::Unchecked(_)));
        let bound = if has_side_c { r1cs.shape().public() + 1 } else { 0 };
        assert!(r1cs.constraints() + bound <= size, "the key's domain holds its rows");
        let domain = Domain::new(r1cs.curve(), size).expect("the key has a domain");
        let map = if is_folded { Map::Derive } else { Map::Shift };
        Ok(Quotient {
            size,
            constraints: r1cs.constraints(),
            bound,
            has_side_c,
            starts: memory.public(r1cs.starts().as_bytes().len())?,
            terms: memory.public(r1cs.terms().as_bytes().len())?,
            coefficients: memory.public(r1cs.coefficients().as_bytes().len())?,
            ntt: Ntt::reserve(memory, domain, map, stages)?,
            sides: memory.secret(3 * size * SCALAR)?,
            slopes: is_folded.then(|| memory.secret(2 * size * SCALAR)).transpose()?,
            broken: memory.secret(size_of::<u32>())?,
        })
    }

    /// Uploads the rows that it was reserved for, and queues the making of the tables.
    pub fn fill(&self, stream: &Stream, rows: Rows) -> Result<(), Fault> {
        let r1cs = r1cs_of(rows);
        stream.upload(self.starts, r1cs.starts().as_bytes())?;
        stream.upload(self.terms, r1cs.terms().as_bytes())?;
        stream.upload(self.coefficients, r1cs.coefficients().as_bytes())?;
        let count = r1cs.coefficients().len();
        stream.each("to_montgomery", count, &[self.coefficients], &[count])?;
        self.ntt.fill(stream)
    }

    /// Queues the rows' scalars into `out`.
    pub fn enqueue(&self, stream: &Stream, out: Span, witness: Span) -> Result<(), Fault> {
        let Quotient { size, sides, broken, .. } = *self;
        let side = |all: Span, index: usize| all.part(index * size * SCALAR, size * SCALAR);
        let arrays = [sides, self.starts, self.terms, self.coefficients, witness];
        stream.each("evaluate_rows", 3 * size, &arrays, &[self.constraints, self.bound, size])?;
        stream.fill(broken, u8::MAX)?;
        match self.has_side_c {
            true => stream.each("check_rows", size, &[broken, sides], &[size])?,
            // c is zero so far, and becomes a·b.
            false => stream.each("product_excess", size, &[side(sides, 2), sides], &[size])?,
        }
        if let Some(slopes) = self.slopes {
            (0..2).try_for_each(|i| self.ntt.enqueue(stream, side(slopes, i), side(sides, i)))?;
            return stream.each("product_slopes", size, &[out, sides, slopes], &[size]);
        }
        (0..3).try_for_each(|i| self.ntt.enqueue(stream, side(sides, i), side(sides, i)))?;
        stream.each("product_excess", size, &[out, sides], &[size])
    }

    /// Waits, and says whether the witness satisfied every row that can be checked.
    pub fn holds(&self, stream: &Stream) -> Result<bool, Fault> {
        Ok(stream.download(self.broken)?.iter().all(|&byte| byte == u8::MAX))
    }
}
