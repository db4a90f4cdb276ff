//! Proofs. One that exists holds eight points of the right subgroups, none the identity.

use crate::backend::arith::{Engine, G1, G2, Group, Packed};
use crate::backend::groth16::ProofError;
use crate::backend::point::{self, compress, compressed_size, decompress_to_curve};

/// The points of a proof, unchecked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Points<E: Engine> {
    pub l: G1<E>,
    pub r: G2<E>,
    pub o: G1<E>,
    pub h: G1<E>,
    /// The paper's L′; so too R′ and O′.
    pub l_shifted: G1<E>,
    pub r_shifted: G1<E>,
    pub o_shifted: G1<E>,
    pub z: G1<E>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof<E: Engine>(Points<E>);

impl<E: Engine> Points<E> {
    /// Every point but R, with its name, in the order of the encoding.
    fn in_g1(&self) -> [(&'static str, G1<E>); 7] {
        [
            ("L", self.l),
            ("O", self.o),
            ("H", self.h),
            ("L'", self.l_shifted),
            ("R'", self.r_shifted),
            ("O'", self.o_shifted),
            ("Z", self.z),
        ]
    }
}

fn take<G: Group>(name: &'static str, bytes: &mut &[u8]) -> Result<Packed<G>, ProofError> {
    let (point, rest) = bytes.split_at(compressed_size::<G>());
    *bytes = rest;
    decompress_to_curve(point).map_err(|error| ProofError::Point(name, error))
}

impl<E: Engine> Proof<E> {
    pub fn new(points: Points<E>) -> Result<Self, ProofError> {
        point::check(&points.r).map_err(|error| ProofError::Point("R", error))?;
        for (name, point) in points.in_g1() {
            point::check(&point).map_err(|error| ProofError::Point(name, error))?;
        }
        Ok(Proof(points))
    }

    pub fn points(&self) -> &Points<E> {
        &self.0
    }

    /// L, R, O, H, L′, R′, O′ and Z, each with its name and compressed.
    pub fn parts(&self) -> Vec<(&'static str, Vec<u8>)> {
        let mut parts = Vec::from(self.0.in_g1().map(|(name, point)| (name, compress(&point))));
        parts.insert(1, ("R", compress(&self.0.r)));
        parts
    }

    /// The [`Proof::parts`] in turn: 432 bytes on BLS12-381 and 288 on BN254.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.parts().into_iter().flat_map(|(_, bytes)| bytes).collect()
    }

    /// Accepts only what [`Proof::to_bytes`] gives.
    pub fn from_bytes(mut bytes: &[u8]) -> Result<Self, ProofError> {
        let expected = 7 * compressed_size::<E::C1>() + compressed_size::<E::C2>();
        if bytes.len() != expected {
            return Err(ProofError::Length { found: bytes.len(), expected });
        }
        let bytes = &mut bytes;
        Proof::new(Points {
            l: take("L", bytes)?,
            r: take("R", bytes)?,
            o: take("O", bytes)?,
            h: take("H", bytes)?,
            l_shifted: take("L'", bytes)?,
            r_shifted: take("R'", bytes)?,
            o_shifted: take("O'", bytes)?,
            z: take("Z", bytes)?,
        })
    }
}
