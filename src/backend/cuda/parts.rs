//! What a GPU holds of a key, whatever its scheme and its curve.

use bytemuck::cast_slice;

use crate::backend::arith::Engine;
use crate::backend::groth16::{self, Bases};
use crate::backend::mirage;
use crate::field::Curve;
use crate::r1cs::R1cs;

/// Points are the bytes that a key stores.
pub struct Parts<'a> {
    pub curve: Curve,
    /// A point for each wire, in G1 and in G2.
    pub a: &'a [u8],
    pub b: &'a [u8],
    /// C's scalars are the wires and then `size` more, for the rows. These are runs of its points,
    /// each with the index of its first scalar. A scalar in no run adds nothing.
    pub c: Vec<(usize, &'a [u8])>,
    pub size: usize,
    /// The points of D, in `groth16-lookup`.
    pub early: &'a [u8],
    /// What gives the rows' scalars. With none, the caller does.
    pub rows: Option<Rows<'a>>,
    pub tuning: Tuning,
}

#[derive(Clone, Copy)]
pub enum Rows<'a> {
    /// For a key that is [`groth16::Folded`].
    Folded(&'a R1cs),
    /// For any other key that has its circuit.
    Plain(&'a R1cs),
    /// A `.zkey`'s, which include the input rows and have no side C.
    Unchecked(&'a R1cs),
}

/// The shapes of launches. No result depends on them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tuning {
    /// The bits of a sum's digits, from 2 to 17. By default it follows from the sum's length.
    pub width: Option<usize>,
    /// The stages in a pass of a transform, from 1 to the default of 10.
    pub stages: Option<usize>,
}

impl<'a> Rows<'a> {
    pub fn of(r1cs: &'a R1cs, is_folded: bool) -> Rows<'a> {
        if is_folded { Rows::Folded(r1cs) } else { Rows::Plain(r1cs) }
    }
}

impl<'a> Parts<'a> {
    /// The points of a Groth16 key, or of a shard.
    pub fn of<E: Engine>(bases: Bases<'a, E>, rows: Option<Rows<'a>>) -> Parts<'a> {
        let Bases { a, b, l, h } = bases;
        Parts {
            curve: E::CURVE,
            a: cast_slice(a),
            b: cast_slice(b),
            c: vec![(a.len() - l.len(), cast_slice(l)), (a.len(), cast_slice(h))],
            size: h.len(),
            early: &[],
            rows,
            tuning: Tuning::default(),
        }
    }

    pub fn groth16<E: Engine>(key: &'a groth16::ProvingKey<E>, r1cs: &'a R1cs) -> Parts<'a> {
        Parts::of(key.bases(), Some(Rows::of(r1cs, key.folded.is_some())))
    }

    pub fn mirage<E: Engine>(key: &'a mirage::ProvingKey<E>, r1cs: &'a R1cs) -> Parts<'a> {
        let bases = Bases::<E> { a: &key.a, b: &key.b, l: &key.late, h: &key.h };
        let mut parts = Parts::of(bases, Some(Rows::of(r1cs, key.folded.is_some())));
        parts.c.extend(key.known_bases().map(|(run, bases)| (run.start, cast_slice(bases.l))));
        Parts { early: key.early.as_bytes(), ..parts }
    }
}
