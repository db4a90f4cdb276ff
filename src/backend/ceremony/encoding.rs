//! Points as ceremonies hash them: big-endian, not in Montgomery form, with c1 before c0.

use ark_ec::AffineRepr;
use ark_ff::{Field, PrimeField};
use blake2::{Blake2b512, Digest};
use rayon::prelude::*;

use super::{CHUNK, Hash};
use crate::backend::arith::{Group, Packed};

/// In a compressed point's first byte.
const HIGH_Y: u8 = 0x80;
const INFINITY: u8 = 0x40;

/// BLAKE2b-512 of the parts, joined.
pub fn hash(parts: &[&[u8]]) -> Hash {
    parts.iter().fold(Blake2b512::new(), Digest::chain_update).finalize().into()
}

/// x then y. The identity is all zeros.
pub fn uncompressed<G: Group>(point: &Packed<G>) -> Vec<u8> {
    let mut bytes = vec![0; size_of::<Packed<G>>()];
    write_uncompressed(point, &mut bytes);
    bytes
}

/// Gives `sink` the [`uncompressed`] form of each point, many at a time.
pub fn feed_uncompressed<G: Group>(points: &[Packed<G>], sink: &mut dyn FnMut(&[u8])) {
    let write = |index: usize, bytes: &mut [u8]| write_uncompressed(&points[index], bytes);
    feed(points.len(), size_of::<Packed<G>>(), &write, sink);
}

/// Gives `sink` the x of each point, flagged if y is the greater of its two choices.
pub fn feed_compressed<G: Group>(points: &[Packed<G>], sink: &mut dyn FnMut(&[u8])) {
    let write = |index: usize, bytes: &mut [u8]| match points[index].unpack().xy() {
        Some((x, y)) => {
            write_coordinate(&x, bytes);
            bytes[0] |= if y > -y { HIGH_Y } else { 0 };
        }
        None => bytes[0] = INFINITY,
    };
    feed(points.len(), size_of::<Packed<G>>() / 2, &write, sink);
}

fn feed(
    count: usize,
    size: usize,
    write: &(dyn Fn(usize, &mut [u8]) + Sync),
    sink: &mut dyn FnMut(&[u8]),
) {
    for start in (0..count).step_by(CHUNK) {
        let mut bytes = vec![0; size * CHUNK.min(count - start)];
        let slots = bytes.par_chunks_mut(size).with_min_len(256).enumerate();
        slots.for_each(|(offset, slot)| write(start + offset, slot));
        sink(&bytes);
    }
}

/// `bytes` are zero beforehand.
#[inline(never)]
fn write_uncompressed<G: Group>(point: &Packed<G>, bytes: &mut [u8]) {
    if let Some((x, y)) = point.unpack().xy() {
        let (left, right) = bytes.split_at_mut(bytes.len() / 2);
        write_coordinate(&x, left);
        write_coordinate(&y, right);
    }
}

#[inline(never)]
fn write_coordinate<F: Field>(coordinate: &F, bytes: &mut [u8]) {
    let mut slots = bytes.rchunks_exact_mut(8);
    for part in coordinate.to_base_prime_field_elements() {
        for (limb, slot) in part.into_bigint().as_ref().iter().zip(&mut slots) {
            slot.copy_from_slice(&limb.to_be_bytes());
        }
    }
}
