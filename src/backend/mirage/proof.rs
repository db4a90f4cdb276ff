//! Proofs. One that exists holds four points of the right subgroups, none the identity.

use crate::backend::arith::{Engine, G1};
use crate::backend::groth16::{self, ProofError};
use crate::backend::point::{self, compress, compressed_size, decompress_to_curve};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof<E: Engine> {
    base: groth16::Proof<E>,
    d: G1<E>,
}

impl<E: Engine> Proof<E> {
    /// A point of small order added to D would change the challenges and not the pairing.
    pub fn new(base: groth16::Proof<E>, d: G1<E>) -> Result<Self, ProofError> {
        point::check(&d).map_err(|error| ProofError::Point("D", error))?;
        Ok(Proof { base, d })
    }

    /// A, B and C.
    pub fn base(&self) -> &groth16::Proof<E> {
        &self.base
    }

    /// D.
    pub fn commitment(&self) -> G1<E> {
        self.d
    }

    /// A, B, C and D, compressed: 240 bytes on BLS12-381 and 160 on BN254.
    pub fn to_bytes(&self) -> Vec<u8> {
        [self.base.to_bytes(), compress(&self.d)].concat()
    }

    /// Accepts only what [`Proof::to_bytes`] gives.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ProofError> {
        let (g1, g2) = (compressed_size::<E::C1>(), compressed_size::<E::C2>());
        if bytes.len() != 3 * g1 + g2 {
            return Err(ProofError::Length { found: bytes.len(), expected: 3 * g1 + g2 });
        }
        let (base, d) = bytes.split_at(2 * g1 + g2);
        let d = decompress_to_curve(d).map_err(|error| ProofError::Point("D", error));
        Proof::new(groth16::Proof::from_bytes(base)?, d?)
    }
}
