//! The encoding of points in proofs and verifying keys, and the checks that each must pass.
//!
//! A point has exactly one encoding that is accepted, and what is decoded is in the subgroup of
//! prime order. The encoding is arkworks' compressed one, which on BLS12-381 is Zcash's.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::Affine;
use ark_serialize::{CanonicalDeserialize, CanonicalSerialize};

use super::arith::{Flaw, Group, Packed};

/// Why a point is refused, in words that follow its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum PointError {
    #[error("is not the encoding of a point on the curve")]
    Encoding,
    #[error("is the point at infinity")]
    Identity,
    #[error(transparent)]
    Flaw(#[from] Flaw),
}

pub const fn compressed_size<G: Group>() -> usize {
    size_of::<Packed<G>>() / 2
}

#[inline(never)]
pub fn compress<G: Group>(point: &Packed<G>) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(compressed_size::<G>());
    point.unpack().serialize_compressed(&mut bytes).expect("a vector takes any bytes");
    bytes
}

/// The point that `bytes` encode, which may be the identity.
pub fn decompress<G: Group>(bytes: &[u8]) -> Result<Packed<G>, PointError> {
    let point = decompress_to_curve(bytes)?;
    Ok(point.checked().map(|_| point)?)
}

/// [`decompress`] for a caller that goes on to [`check`] the subgroup.
#[inline(never)]
pub(super) fn decompress_to_curve<G: Group>(bytes: &[u8]) -> Result<Packed<G>, PointError> {
    let point = Affine::<G>::deserialize_compressed_unchecked(bytes);
    let point = Packed::from(point.map_err(|_| PointError::Encoding)?);
    // arkworks ignores trailing bytes, and on BN254 takes any x beside the infinity flag.
    if compress(&point) == bytes { Ok(point) } else { Err(PointError::Encoding) }
}

/// Demands a point of the subgroup other than the identity.
pub fn check<G: Group>(point: &Packed<G>) -> Result<(), PointError> {
    if point.checked()?.is_zero() { Err(PointError::Identity) } else { Ok(()) }
}
