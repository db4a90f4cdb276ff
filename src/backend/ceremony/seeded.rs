//! Scalars and points drawn from a public seed, exactly as snarkjs draws them.

use ark_ec::AffineRepr;
use ark_ec::short_weierstrass::Affine;
use ark_ff::{Field, PrimeField};
use rand::{RngCore, SeedableRng};
use rand_chacha::ChaCha20Rng;
use sha2::{Digest, Sha256};

use super::{Beacon, Hash};
use crate::backend::arith::{Engine, G2, Group, Packed};
use crate::field::{Curve, Fe};

/// A point of G2 whose logarithm nobody knows.
pub fn to_g2<E: Engine>(hash: &Hash) -> G2<E> {
    Stream::new(hash.as_chunks().0[0]).point()
}

pub struct Stream(ChaCha20Rng);

impl Stream {
    pub fn new(mut seed: [u8; 32]) -> Stream {
        // The key's words are big-endian.
        seed.chunks_mut(4).for_each(<[u8]>::reverse);
        Stream(ChaCha20Rng::from_seed(seed))
    }

    /// Takes 2^exponent hashes, so the caller has seen that the beacon is reproducible.
    pub fn of_beacon(beacon: &Beacon) -> Stream {
        let first = Sha256::digest(&beacon.bytes);
        Stream::new((1..1u64 << beacon.exponent).fold(first, |hash, _| Sha256::digest(hash)).into())
    }

    pub fn scalar(&mut self, curve: Curve) -> Fe {
        let form = Fe::from_le_bytes(self.below(&curve.modulus().0).as_chunks().0[0]);
        let radix = curve.pow(Fe::from(2u64), Fe::from(256u64));
        curve.mul(form, curve.inverse(radix).expect("the modulus is odd"))
    }

    #[inline(never)]
    pub fn point<G: Group>(&mut self) -> Packed<G> {
        let modulus = <G::BaseField as Field>::BasePrimeField::MODULUS;
        loop {
            let x: Vec<u8> = (0..G::ID.degree).flat_map(|_| self.below(modulus.as_ref())).collect();
            let x = G::read(&x).expect("each part is below the modulus");
            let high = self.0.next_u32() & 1 == 1;
            if let Some(point) = Affine::<G>::get_point_from_x_unchecked(x, high) {
                return point.mul_by_cofactor().into();
            }
        }
    }

    /// The little-endian bytes of a number below `modulus`, which is taken as a Montgomery form.
    fn below(&mut self, modulus: &[u64]) -> Vec<u8> {
        let top = modulus.len() - 1;
        loop {
            let mut limb = || u64::from(self.0.next_u32()) << 32 | u64::from(self.0.next_u32());
            let mut limbs: Vec<u64> = modulus.iter().map(|_| limb()).collect();
            limbs[top] &= u64::MAX >> modulus[top].leading_zeros();
            if limbs.iter().rev().lt(modulus.iter().rev()) {
                return limbs.into_iter().flat_map(u64::to_le_bytes).collect();
            }
        }
    }
}
