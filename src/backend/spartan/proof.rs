//! A proof: its points in the order that they are sent, then its scalars.
//!
//! The circuit fixes every length. What is decoded is canonical, and in the group.

use rayon::prelude::*;

use super::Layout;
use crate::backend::arith::{Engine, G1};
use crate::backend::point::{PointError, compress, compressed_size, decompress};
use crate::field::Fe;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Proof<E: Engine> {
    pub(super) points: Vec<G1<E>>,
    /// The two relations at the masks.
    pub(super) sums: [Fe; 2],
    pub(super) responses: Vec<Fe>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProofError {
    #[error("the proof has {found} bytes, but a proof for this circuit has {expected}")]
    Length { found: usize, expected: usize },
    #[error("point {0} of the proof {1}")]
    Point(usize, PointError),
    #[error("scalar {0} of the proof is not below the modulus")]
    Scalar(usize),
}

impl<E: Engine> Proof<E> {
    pub fn size(layout: &Layout) -> usize {
        layout.points() * compressed_size::<E::C1>() + (2 + layout.responses()) * size_of::<Fe>()
    }

    pub fn from_bytes(layout: &Layout, bytes: &[u8]) -> Result<Self, ProofError> {
        let (found, expected, point) =
            (bytes.len(), Self::size(layout), compressed_size::<E::C1>());
        if found != expected {
            return Err(ProofError::Length { found, expected });
        }
        let (points, scalars) = bytes.split_at(layout.points() * point);
        let scalars: Vec<_> =
            scalars.as_chunks().0.iter().copied().map(Fe::from_le_bytes).collect();
        if let Some(index) = scalars.iter().position(|&scalar| !E::CURVE.contains(scalar)) {
            return Err(ProofError::Scalar(index));
        }
        let decode = |(index, bytes)| {
            let point = decompress::<E::C1>(bytes);
            let point =
                point.and_then(|it| (!it.is_identity()).then_some(it).ok_or(PointError::Identity));
            point.map_err(|why| ProofError::Point(index, why))
        };
        let points: Vec<_> = points.par_chunks(point).enumerate().map(decode).collect();
        let points = points.into_iter().collect::<Result<_, _>>()?;
        Ok(Proof { points, sums: [scalars[0], scalars[1]], responses: scalars[2..].to_vec() })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let scalars = self.sums.iter().chain(&self.responses).flat_map(|it| it.to_le_bytes());
        self.points.iter().flat_map(compress).chain(scalars).collect()
    }

    pub(super) fn fits(&self, layout: &Layout) -> bool {
        self.points.len() == layout.points() && self.responses.len() == layout.responses()
    }
}

/// Something for each point of a proof.
pub struct Messages<'a, T> {
    /// The early lines, then the late ones.
    pub lines: &'a [T],
    /// The rounds of the outer sum-check, then a, b, c and p, the inner rounds, and w.
    pub commitments: &'a [T],
    /// L and R.
    pub folds: &'a [[T; 2]],
    /// One for each of the commitments, then that of the product, and that of the tail.
    pub masks: &'a [T],
}

impl<'a, T> Messages<'a, T> {
    pub fn new(layout: &Layout, all: &'a [T]) -> Self {
        let (lines, all) = all.split_at(layout.committed());
        let (commitments, all) = all.split_at(layout.openings());
        let (folds, masks) = all.split_at(2 * layout.folds());
        Messages { lines, commitments, folds: folds.as_chunks().0, masks }
    }
}

/// The secrets of the sigma protocol, or their masks, or the responses. Each blinder follows what
/// it blinds.
pub struct Openings<'a> {
    /// A round's coefficients of X and X².
    pub outer: &'a [[Fe; 3]],
    /// a, b, c and p.
    pub claims: &'a [[Fe; 2]; 4],
    pub inner: &'a [[Fe; 3]],
    pub w: [Fe; 2],
    /// The blinder of p as a multiple of b's commitment.
    pub product: Fe,
    /// What is left of the combined line.
    pub tail: &'a [Fe],
    pub tail_blinder: Fe,
}

impl<'a> Openings<'a> {
    pub fn new(layout: &Layout, all: &'a [Fe]) -> Self {
        let (outer, all) = all.split_at(3 * layout.outer);
        let (claims, all) = all.split_at(8);
        let (inner, all) = all.split_at(3 * layout.inner);
        let &[w, blinder, product, ref tail @ .., tail_blinder] = all else {
            panic!("the layout counts the responses")
        };
        Openings {
            outer: outer.as_chunks().0,
            claims: claims.as_chunks().0.try_into().expect("four claims"),
            inner: inner.as_chunks().0,
            w: [w, blinder],
            product,
            tail,
            tail_blinder,
        }
    }

    /// The multiples of U, V and H in each of [`Messages::commitments`].
    pub fn commitments(&self) -> Vec<[Fe; 3]> {
        let single = |&[value, blinder]: &[Fe; 2]| [value, Fe::ZERO, blinder];
        [self.outer, &self.claims.each_ref().map(single), self.inner, &[single(&self.w)]].concat()
    }
}
