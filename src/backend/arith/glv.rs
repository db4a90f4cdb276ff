//! Halves the length of scalars, by the endomorphism `φ(x, y) = (β·x, y)` that multiplies the group
//! by a cube root of unity λ (Gallant, Lambert and Vanstone, CRYPTO 2001).

use std::sync::OnceLock;

use ark_ec::scalar_mul::glv::GLVConfig;
use ark_ff::BigInt;
use num_bigint::{BigInt as Integer, Sign};

use super::words::{Words, widening_mul, words};
use super::{Group, GroupId};
use crate::field::{Curve, Fe};

/// The bits in a half, with the one that signed digits carry into.
pub const HALF_BITS: usize = 128;

pub struct Glv {
    /// In the base field's stored form.
    pub beta: Words,
    basis: [Vector; 2],
}

/// A short vector with `vector[0] + λ·vector[1] = 0`.
struct Vector {
    /// Modulo 2^128, with the sign that makes its share positive.
    vector: [i128; 2],
    /// How much of it there is in (2^320, 0).
    share: [u64; 4],
}

impl Glv {
    pub fn of(id: GroupId) -> &'static Glv {
        static ALL: OnceLock<[Glv; 4]> = OnceLock::new();
        let all = ALL.get_or_init(|| {
            [
                Glv::from_arkworks::<ark_bls12_381::g1::Config>(),
                Glv::from_arkworks::<ark_bls12_381::g2::Config>(),
                Glv::from_arkworks::<ark_bn254::g1::Config>(),
                Glv::from_arkworks::<ark_bn254::g2::Config>(),
            ]
        });
        &all[2 * usize::from(id.curve == Curve::Bn254) + id.degree - 1]
    }

    fn from_arkworks<G: Group + GLVConfig>() -> Glv {
        let mut bytes = vec![0; size_of::<G::Bytes>() / 2];
        G::write(&G::ENDO_COEFFS[0], &mut bytes);
        Glv::new(words(&bytes[..bytes.len() / G::ID.degree]), G::SCALAR_DECOMP_COEFFS)
    }

    fn new(beta: Words, matrix: [(bool, BigInt<4>); 4]) -> Glv {
        let [a, b, c, d] = matrix.map(|(positive, size)| {
            let sign = if positive { Sign::Plus } else { Sign::Minus };
            Integer::from_biguint(sign, Fe(size.0).to_biguint())
        });
        let determinant = &a * &d - &b * &c;
        let vector = |vector: [&Integer; 2], cofactor: Integer| {
            let (sign, share) = ((cofactor << 320usize) / &determinant).into_parts();
            let wrap = |x: &Integer| {
                let size = u128::try_from(x.magnitude()).expect("a short vector") as i128;
                if x.sign() == sign { size } else { size.wrapping_neg() }
            };
            Vector {
                vector: vector.map(wrap),
                share: Fe::from_biguint(&share).expect("193 bits").0,
            }
        };
        Glv { beta, basis: [vector([&a, &b], d.clone()), vector([&c, &d], -&b)] }
    }

    /// `[low, high]` with `k = low + λ·high`. Below 2^127, k is its own low half; so is `k − p` if
    /// that is small. Each half has at most 127 [`bits`].
    #[inline]
    pub fn split(&self, k: &Fe) -> [i128; 2] {
        let mut halves = [k.low_u128() as i128, 0];
        if k.0[2] | k.0[3] == 0 && halves[0] >= 0 {
            return halves;
        }
        // Babai's rounding: take away the nearest point of the lattice.
        for Vector { vector, share } in &self.basis {
            let times = rounded_product(&k.0, share);
            halves[0] = halves[0].wrapping_sub(times.wrapping_mul(vector[0]));
            halves[1] = halves[1].wrapping_sub(times.wrapping_mul(vector[1]));
        }
        halves
    }
}

/// `a·b / 2^320` to the nearest integer, modulo 2^128.
#[inline(always)]
fn rounded_product(a: &[u64; 4], b: &[u64; 4]) -> i128 {
    let mut product = [0; 8];
    for (row, &a) in a.iter().enumerate() {
        let mut carry = 0;
        for (column, &b) in b.iter().enumerate() {
            carry += widening_mul(a, b) + u128::from(product[row + column]);
            (product[row + column], carry) = (carry as u64, carry >> 64);
        }
        product[row + 4] = carry as u64;
    }
    (i128::from(product[6]) << 64 | i128::from(product[5])).wrapping_add((product[4] >> 63).into())
}

/// The number of bits in a half's size.
#[inline(always)]
pub fn bits(half: i128) -> usize {
    HALF_BITS - half.unsigned_abs().leading_zeros() as usize
}

/// Reads Booth's signed digit, of size at most `2^(width − 1)`, at a window of up to 24 bits.
///
/// Over windows that cover one bit more than `bits(half)`, `Σ digit · 2^offset = half`.
#[derive(Clone, Copy)]
pub struct Digit {
    /// The first of four bytes that hold the window and the bit below it.
    byte: usize,
    shift: usize,
    width: usize,
}

impl Digit {
    pub fn new(offset: usize, width: usize) -> Digit {
        let byte = (offset.saturating_sub(1) / 8).min(12);
        Digit { byte, shift: offset - 8 * byte, width }
    }

    /// `half` is little-endian.
    #[inline(always)]
    pub fn of(self, half: &[u8; 16]) -> i32 {
        let bytes = half[self.byte..].first_chunk().expect("four bytes are left");
        let bits = i64::from(i32::from_le_bytes(*bytes)) << 1 >> self.shift;
        // The window's top bit is its sign, and the bit below it rounds it up.
        let window = bits << (63 - self.width) >> (63 - self.width);
        (window.wrapping_add(1) >> 1) as i32
    }
}
