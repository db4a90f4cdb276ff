//! Proofs. One that exists holds three points of the right subgroups, none the identity.

use crate::backend::arith::{Engine, G1, G2};
use crate::backend::point::{self, PointError, compress, compressed_size, decompress_to_curve};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Proof<E: Engine> {
    a: G1<E>,
    b: G2<E>,
    c: G1<E>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ProofError {
    #[error("the proof has {found} bytes instead of {expected}")]
    Length { found: usize, expected: usize },
    #[error("the proof's point {0} {1}")]
    Point(&'static str, PointError),
}

fn named<T>(name: &'static str, result: Result<T, PointError>) -> Result<T, ProofError> {
    result.map_err(|error| ProofError::Point(name, error))
}

impl<E: Engine> Proof<E> {
    pub fn new(a: G1<E>, b: G2<E>, c: G1<E>) -> Result<Self, ProofError> {
        named("A", point::check(&a))?;
        named("B", point::check(&b))?;
        named("C", point::check(&c))?;
        Ok(Proof { a, b, c })
    }

    /// A, B and C.
    pub fn points(&self) -> (G1<E>, G2<E>, G1<E>) {
        (self.a, self.b, self.c)
    }

    /// A, B and C, compressed: 192 bytes on BLS12-381 and 128 on BN254.
    pub fn to_bytes(&self) -> Vec<u8> {
        [compress(&self.a), compress(&self.b), compress(&self.c)].concat()
    }

    /// Accepts only what [`Proof::to_bytes`] gives.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, ProofError> {
        let (g1, g2) = (compressed_size::<E::C1>(), compressed_size::<E::C2>());
        if bytes.len() != 2 * g1 + g2 {
            return Err(ProofError::Length { found: bytes.len(), expected: 2 * g1 + g2 });
        }
        Proof::new(
            named("A", decompress_to_curve(&bytes[..g1]))?,
            named("B", decompress_to_curve(&bytes[g1..g1 + g2]))?,
            named("C", decompress_to_curve(&bytes[g1 + g2..]))?,
        )
    }
}
