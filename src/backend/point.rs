//! The encoding of points in proofs and verifying keys, and the checks that each must pass.
//!
//! A point has exactly one encoding that is accepted, and what is decoded is in the subgroup of
//! prime order. The encoding is arkworks' compressed one, which on BLS12-381 is Zcash's.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{Field, PrimeField};
use ark_serialize::{CanonicalDeserialize, CanonicalSerialize};

use super::arith::{Flaw, Group, Packed, square_roots};
use crate::field::Curve;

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
pub fn decompress_to_curve<G: Group>(bytes: &[u8]) -> Result<Packed<G>, PointError> {
    let point = Affine::<G>::deserialize_compressed_unchecked(bytes);
    let point = Packed::from(point.map_err(|_| PointError::Encoding)?);
    // arkworks ignores trailing bytes, and on BN254 takes any x beside the infinity flag.
    if compress(&point) == bytes { Ok(point) } else { Err(PointError::Encoding) }
}

/// [`decompress_to_curve`] for many points of G1 at once. `None` is a point that it would refuse, or
/// the identity.
///
/// The flags are only a guess here: a point is given out if [`compress`] takes it to these very bytes.
pub fn decompress_finite<G: Group<BaseField: PrimeField>>(
    encodings: &[Vec<u8>],
) -> Vec<Option<Packed<G>>> {
    let is_zcash = G::ID.curve == Curve::Bls12_381;
    let read = |bytes: &Vec<u8>| {
        let mut bytes = bytes.clone();
        bytes.resize(compressed_size::<G>(), 0);
        if is_zcash {
            bytes.reverse();
        }
        let flags = bytes.last_mut().expect("a coordinate has bytes");
        let (is_greater, kept) = if is_zcash { (0x20, 0x1f) } else { (0x80, 0x3f) };
        let is_greater = std::mem::replace(flags, *flags & kept) & is_greater != 0;
        (G::BaseField::deserialize_compressed(&bytes[..]).unwrap_or_default(), is_greater)
    };
    let xs: Vec<_> = encodings.iter().map(read).collect();
    let squares: Vec<_> = xs.iter().map(|(x, _)| x.square() * x + G::COEFF_B).collect();
    let points = xs.into_iter().zip(square_roots::<G>(&squares)).map(|((x, is_greater), y)| {
        Affine::<G>::new_unchecked(x, if (y > -y) == is_greater { y } else { -y })
    });
    let confirm = |(point, bytes): (Affine<G>, &Vec<u8>)| {
        Some(point.into()).filter(|packed| point.is_on_curve() && compress(packed) == *bytes)
    };
    points.zip(encodings).map(confirm).collect()
}

/// Demands a point of the subgroup other than the identity.
pub fn check<G: Group>(point: &Packed<G>) -> Result<(), PointError> {
    if point.checked()?.is_zero() { Err(PointError::Identity) } else { Ok(()) }
}
