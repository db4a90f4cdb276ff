//! The generators of every commitment. They are derived in each process, and no file holds them.

use std::sync::OnceLock;

use crate::backend::arith::{Engine, G1, hash_to_g1};
use crate::field::Curve;

#[derive(Clone, Copy)]
pub struct Generators<E: Engine> {
    /// U and V, for committed values, then H, for blinders.
    pub small: &'static [G1<E>; 3],
    /// One for each place in a line.
    pub line: &'static [G1<E>],
}

impl<E: Engine> Generators<E> {
    /// The hashes of 0, 1, 2 and so on. `width` is a power of two.
    pub fn new(width: usize) -> Self {
        static KNOWN: [[OnceLock<Vec<u8>>; 32]; 2] = [const { [const { OnceLock::new() }; 32] }; 2];
        let (index, domain) = match E::CURVE {
            Curve::Bls12_381 => (0, "ZKC-SPARTAN-V01-CS01-with-BLS12381G1_XMD:SHA-256_SSWU_RO_"),
            Curve::Bn254 => (1, "ZKC-SPARTAN-V01-with-BN254G1_SHA-512_TRY_"),
        };
        let known = &KNOWN[index][width.ilog2() as usize];
        // Under the lock, a thread that waits for the pool could take up a task that needs the lock.
        let bytes = known.get().unwrap_or_else(|| {
            let numbers: Vec<_> = (0..3 + width as u32).map(|n| n.to_le_bytes().to_vec()).collect();
            let points = hash_to_g1::<E>(domain.as_bytes(), &numbers);
            known.get_or_init(|| bytemuck::cast_slice(&points).to_vec())
        });
        let (small, line) = bytemuck::cast_slice(bytes).split_first_chunk().expect("three more");
        Generators { small, line }
    }
}
