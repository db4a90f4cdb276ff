//! The challenges, by Fiat and Shamir's rule. The Solidity verifier computes the same.
//!
//! ```text
//! seed = SHA-256(tag ‖ the key's digest ‖ x_1 ‖ … ‖ x_m ‖ D)
//! c_j  = SHA-256(seed ‖ j) mod p                                   j counts from 0
//! ```
//!
//! Each number is a big-endian word of 32 bytes, and D is as Ethereum's precompiles take it. The
//! digest fixes m, so no two statements give the same bytes. No challenge has a chance above 1.4/p.

use ark_ec::AffineRepr;
use ark_ff::{BigInteger, PrimeField};
use sha2::{Digest, Sha256};

use super::VerifyingKey;
use crate::backend::arith::{Engine, G1};
use crate::backend::point::compress;
use crate::field::Fe;

/// One word.
pub const CHALLENGE_TAG: &[u8; 32] = b"zkc groth16-lookup challenges v1";

const KEY_TAG: &[u8; 32] = b"zkc groth16-lookup key digest v1";

/// SHA-256 of a tag, the counts of inputs and of challenges, and every point, compressed. The
/// size of a point tells the curve.
pub(super) fn digest<E: Engine>(key: &VerifyingKey<E>) -> [u8; 32] {
    let (base, mut hash) = (&key.base, Sha256::new_with_prefix(KEY_TAG));
    for count in [base.inputs.len(), key.challenges.len()] {
        hash.update(Fe::from(count as u64).to_be_bytes());
    }
    hash.update(compress(&base.alpha));
    for point in [base.beta, base.gamma, base.delta, key.delta_0] {
        hash.update(compress(&point));
    }
    for point in base.inputs.iter().chain(&key.challenges) {
        hash.update(compress(point));
    }
    hash.finalize().into()
}

pub(super) fn draw<E: Engine>(key: &[u8; 32], public: &[Fe], d: &G1<E>, count: usize) -> Vec<Fe> {
    let mut seed = Sha256::new_with_prefix(CHALLENGE_TAG).chain_update(key);
    public.iter().for_each(|&signal| seed.update(signal.to_be_bytes()));
    for coordinate in <[_; 2]>::from(d.unpack().xy().unwrap_or_default()) {
        let bytes = coordinate.into_bigint().to_bytes_be();
        seed.update(&[0; 32][..bytes.len().next_multiple_of(32) - bytes.len()]);
        seed.update(bytes);
    }
    let seed = seed.finalize();
    let challenge = |j: u64| {
        let hash = Sha256::new_with_prefix(seed).chain_update(Fe::from(j).to_be_bytes()).finalize();
        Fe::from_ark(E::ScalarField::from_be_bytes_mod_order(&hash))
    };
    (0..count as u64).map(challenge).collect()
}
