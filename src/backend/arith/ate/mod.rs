//! Products of pairings. It needs no kernel, so every build verifies with this same code.
//!
//! The points must be on their curves, with reduced coordinates; the values mean something only if
//! they are in their groups. They are arkworks' values, and the tests hold them to those.

pub mod base;
pub mod integers;
mod miller;
mod tower;

use std::marker::PhantomData;

use bytemuck::{Pod, bytes_of, cast_slice, from_bytes, pod_read_unaligned};

use super::{Engine, G1, G2};
use crate::field::Curve;
use miller::{final_exponentiation, lines, miller_loop, normalise};
use tower::F12;

/// Evaluates an expression with a constant bound to the words in a coordinate of the engine `E`.
macro_rules! with_words {
    ($words:ident => $body:expr) => {
        match E::CURVE {
            Curve::Bn254 => {
                const $words: usize = 4;
                $body
            }
            Curve::Bls12_381 => {
                const $words: usize = 6;
                $body
            }
        }
    };
}

/// All of a pairing's work that depends only on its point of G2.
#[derive(Clone, Debug)]
pub struct Lines<E>(Vec<u64>, PhantomData<E>);

impl<E: Engine> Lines<E> {
    /// The point must be in its group.
    pub fn of(q: &G2<E>) -> Self {
        if q.is_identity() {
            return Lines(Vec::new(), PhantomData);
        }
        let words = with_words!(N => {
            cast_slice(&normalise(&lines::<N>(read(bytes_of(q))))).to_vec()
        });
        Lines(words, PhantomData)
    }
}

/// A product of pairings that still lacks its final exponentiation.
#[derive(Clone, Debug)]
pub struct Product<E>(Vec<u64>, PhantomData<E>);

impl<E: Engine> Product<E> {
    /// `Π e(P, Q)` over both lists. The identity pairs to 1 with anything.
    pub fn of(pairs: &[(G1<E>, G2<E>)], prepared: &[(G1<E>, &Lines<E>)]) -> Self {
        let pairs = pairs.iter().filter(|(p, q)| !p.is_identity() && !q.is_identity());
        let prepared = prepared.iter().filter(|(p, q)| !p.is_identity() && !q.0.is_empty());
        let pairs: Vec<_> = pairs.map(|(p, q)| (bytes_of(p), bytes_of(q))).collect();
        let prepared: Vec<_> = prepared.map(|(p, q)| (bytes_of(p), &q.0[..])).collect();
        with_words!(N => Self::holding(&product::<N>(&pairs, &prepared)))
    }

    pub fn times(&self, other: &Self) -> Self {
        with_words!(N => Self::holding(&self.value::<N>().times(other.value())))
    }

    pub fn is_one(&self) -> bool {
        with_words!(N => final_exponentiation(self.value::<N>()) == F12::ONE)
    }

    /// The value, as the stored coefficients of 1, w, … w⁵.
    pub fn finish(&self) -> Vec<u8> {
        with_words!(N => bytes_of(&final_exponentiation(self.value::<N>())).to_vec())
    }

    fn holding<const N: usize>(value: &F12<N>) -> Self {
        Product(cast_slice(bytes_of(value)).to_vec(), PhantomData)
    }

    fn value<const N: usize>(&self) -> &F12<N> {
        from_bytes(cast_slice(&self.0))
    }
}

/// A stored point, whose words are little-endian on every processor.
fn read<T: Pod>(point: &[u8]) -> T {
    let words: Vec<u64> =
        point.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect();
    pod_read_unaligned(cast_slice(&words))
}

fn product<const N: usize>(pairs: &[(&[u8], &[u8])], prepared: &[(&[u8], &[u64])]) -> F12<N> {
    let pairs = pairs.iter().map(|(p, q)| (read(p), lines(read(q))));
    let prepared = prepared.iter().map(|(p, lines)| (read(p), cast_slice(lines)));
    miller_loop(&pairs.collect::<Vec<_>>(), &prepared.collect::<Vec<_>>())
}
