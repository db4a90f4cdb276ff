//! Points in the layout of `.zkey` and `.ptau` files, which can be used in place at any alignment.

use std::fmt;

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{AffineRepr, CurveGroup};
use bytemuck::{Pod, Zeroable};

use super::{Engine, Group};

/// x then y, each as little-endian Montgomery limbs with c0 before c1. The identity is all zeros.
#[repr(transparent)]
pub struct Packed<G: Group>(G::Bytes);

pub type G1<E> = Packed<<E as Engine>::C1>;
pub type G2<E> = Packed<<E as Engine>::C2>;

// SAFETY: a transparent wrapper of a `Pod` type.
#[allow(unsafe_code)]
unsafe impl<G: Group> Zeroable for Packed<G> {}
// SAFETY: as above.
#[allow(unsafe_code)]
unsafe impl<G: Group> Pod for Packed<G> {}

/// Why some bytes are not a point of the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Flaw {
    #[error("has a coordinate that is not below the modulus")]
    Unreduced,
    #[error("is not on the curve")]
    OffCurve,
    #[error("is not in the subgroup of prime order")]
    OutsideSubgroup,
}

impl<G: Group> Packed<G> {
    pub fn identity() -> Self {
        Self::zeroed()
    }

    pub fn generator() -> Self {
        G::GENERATOR.into()
    }

    pub fn is_identity(&self) -> bool {
        *self == Self::identity()
    }

    /// The point, unchecked. An unreduced coordinate gives the identity.
    pub fn unpack(&self) -> Affine<G> {
        self.reduced().unwrap_or_else(Affine::identity)
    }

    /// The point, if it is on the curve. The identity is.
    #[inline(never)]
    pub fn on_curve(&self) -> Result<Affine<G>, Flaw> {
        let point = self.reduced().ok_or(Flaw::Unreduced)?;
        if point.is_on_curve() { Ok(point) } else { Err(Flaw::OffCurve) }
    }

    /// The point, if it is in the group. The identity is.
    #[inline(never)]
    pub fn checked(&self) -> Result<Affine<G>, Flaw> {
        let point = self.on_curve()?;
        let inside = point.is_in_correct_subgroup_assuming_on_curve();
        if inside { Ok(point) } else { Err(Flaw::OutsideSubgroup) }
    }

    fn reduced(&self) -> Option<Affine<G>> {
        if self.is_identity() {
            return Some(Affine::identity());
        }
        let (x, y) = bytemuck::bytes_of(self).split_at(size_of::<Self>() / 2);
        Some(Affine::new_unchecked(G::read(x)?, G::read(y)?))
    }
}

/// Packs many points for the price of one inversion.
#[inline(never)]
pub fn pack_all<G: Group>(points: &[Projective<G>]) -> Vec<Packed<G>> {
    Projective::normalize_batch(points).into_iter().map(Packed::from).collect()
}

impl<G: Group> From<Affine<G>> for Packed<G> {
    fn from(point: Affine<G>) -> Self {
        let mut packed = Self::identity();
        if let Some((x, y)) = point.xy() {
            let halves = bytemuck::bytes_of_mut(&mut packed).split_at_mut(size_of::<Self>() / 2);
            G::write(&x, halves.0);
            G::write(&y, halves.1);
        }
        packed
    }
}

impl<G: Group> From<Projective<G>> for Packed<G> {
    #[inline(never)]
    fn from(point: Projective<G>) -> Self {
        point.into_affine().into()
    }
}

impl<G: Group> std::ops::Neg for Packed<G> {
    type Output = Self;

    fn neg(self) -> Self {
        (-self.unpack()).into()
    }
}

impl<G: Group> Clone for Packed<G> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<G: Group> Copy for Packed<G> {}

impl<G: Group> PartialEq for Packed<G> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<G: Group> Eq for Packed<G> {}

impl<G: Group> fmt::Debug for Packed<G> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(bytemuck::bytes_of(self)))
    }
}
