//! A quirk of snarkjs's circuit hash, which a key must share for `snarkjs zkey verify` to pass.
//!
//! From a domain of 2^15 up, the hash takes in `[τ^(2n−1) − τ^(n−1)]₁` too. A `.ptau` of exactly
//! that size has no such power, so snarkjs subtracts from the bytes that follow in the file: the
//! header of the next section, and the start of G2's generator. Those are not below the modulus,
//! so the result depends on each step of the arithmetic. It is hashed, and used for nothing else.

use ark_ff::{Field, PrimeField};
use bytemuck::bytes_of;
use num_bigint::BigUint;

use crate::backend::arith::{Engine, G1, G2};

/// Montgomery arithmetic on words of a fixed width, which corrects each result by at most one q.
struct Words {
    q: BigUint,
    radix: BigUint,
    /// −1/q modulo the radix.
    factor: BigUint,
}

impl Words {
    fn correct(&self, x: BigUint) -> BigUint {
        if x >= self.q { (x - &self.q) % &self.radix } else { x }
    }

    fn double(&self, x: &BigUint) -> BigUint {
        self.correct(x + x)
    }

    fn sub(&self, a: &BigUint, b: &BigUint) -> BigUint {
        if a >= b { a - b } else { (a + &self.radix + &self.q - b) % &self.radix }
    }

    fn mul(&self, a: &BigUint, b: &BigUint) -> BigUint {
        self.correct((a * b + a * b * &self.factor % &self.radix * &self.q) / &self.radix)
    }
}

/// What snarkjs gets for the missing power minus `last`, in a file of `size` powers in G2. It is
/// not on the curve.
pub fn difference<E: Engine>(size: usize, last: G1<E>) -> G1<E> {
    let width = size_of::<G1<E>>() / 2;
    let (q, radix): (BigUint, _) =
        (E::BaseField::MODULUS.into(), BigUint::from(1u8) << (8 * width));
    let f = Words { factor: &radix - q.modinv(&radix).expect("q is odd"), q, radix };
    let coordinates =
        |bytes: &[u8]| [0, width].map(|at| BigUint::from_bytes_le(&bytes[at..][..width]));

    let length = size as u64 * size_of::<G2<E>>() as u64;
    let generator = G2::<E>::generator();
    let following = [&3u32.to_le_bytes()[..], &length.to_le_bytes(), bytes_of(&generator)];
    let ([x1, y1], [x2, y2]) = (coordinates(&following.concat()), coordinates(bytes_of(&-last)));

    // The sum of two affine points in Jacobian coordinates (mmadd-2007-bl).
    let h = f.sub(&x2, &x1);
    let i = f.double(&f.double(&f.mul(&h, &h)));
    let (j, r, v) = (f.mul(&h, &i), f.double(&f.sub(&y2, &y1)), f.mul(&x1, &i));
    let x = f.sub(&f.sub(&f.mul(&r, &r), &j), &f.double(&v));
    let y = f.sub(&f.mul(&f.sub(&v, &x), &r), &f.double(&f.mul(&y1, &j)));

    let [x, y, z, radix] = [x, y, f.double(&h), f.radix].map(E::BaseField::from);
    let scale = z.inverse().unwrap_or_default() * radix;
    let (x, y) = (x / radix * scale.square(), y / radix * scale.square() * scale);
    E::G1Affine::new_unchecked(x, y).into()
}
