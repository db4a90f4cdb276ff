//! Secrets and weights, from the operating system. Nothing can seed them.
//!
//! If the system has no randomness to give, these panic: no proof, key or verdict is safe then.

use blake2::{Blake2b512, Digest};
use rand::RngCore;
use rand::rngs::OsRng;
use zeroize::{Zeroize, Zeroizing};

use crate::field::{Curve, Fe};

/// A uniform, non-zero scalar that is wiped when dropped.
pub fn secret(curve: Curve) -> Zeroizing<Fe> {
    secret_mixed(curve, &[])
}

/// A [`secret`] with `entropy` hashed in beside the system's bytes, never in their place.
pub fn secret_mixed(curve: Curve, entropy: &[u8]) -> Zeroizing<Fe> {
    let mut seed = Zeroizing::new([0; 64]);
    loop {
        OsRng.fill_bytes(&mut *seed);
        let mut hash = Blake2b512::new().chain_update(&seed[..]).chain_update(entropy).finalize();
        let mut candidate = Zeroizing::new(Fe(bytemuck::pod_read_unaligned(&hash[..32])));
        hash[..].zeroize();
        candidate.0[3] >>= 256 - curve.bits();
        if curve.contains(*candidate) && !candidate.is_zero() {
            return candidate;
        }
    }
}

/// Non-zero 128-bit numbers that merge many equations into one, which a false one then passes
/// with a chance of about 2^−128. Draw them after reading what they check.
pub fn weights(count: usize) -> Vec<Fe> {
    let mut numbers = vec![0u128; count];
    OsRng.fill_bytes(bytemuck::cast_slice_mut(&mut numbers));
    numbers.into_iter().map(|number| Fe::from(number.max(1))).collect()
}
