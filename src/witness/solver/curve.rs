//! Solvers on the twisted Edwards curve a·x² + y² = 1 + d·x²·y² of `std::curve`.

use num_bigint::BigUint;

use crate::field::{Curve, Fe};

/// ℓ, the order of the subgroup: Jubjub's, and Baby Jubjub's.
fn order(curve: Curve) -> BigUint {
    let digits = match curve {
        Curve::Bls12_381 => {
            "6554484396890773809930967563523245729705921265872317281365359162392183254199"
        }
        Curve::Bn254 => {
            "2736030358979909402780800718157159386076813972158567259200215660948447373041"
        }
    };
    digits.parse().expect("ℓ is in decimal")
}

/// a and d.
fn coefficients(curve: Curve) -> [Fe; 2] {
    let number = |n| curve.from_i128(n);
    match curve {
        Curve::Bls12_381 => {
            [number(-1), curve.div(number(-10240), number(10241)).expect("10241 is not zero")]
        }
        Curve::Bn254 => [number(168700), number(168696)],
    }
}

/// The complete law in projective coordinates: Bernstein, Birkner, Joye, Lange and Peters,
/// "Twisted Edwards curves", §6.
fn add(curve: Curve, [a, d]: [Fe; 2], [x1, y1, z1]: [Fe; 3], [x2, y2, z2]: [Fe; 3]) -> [Fe; 3] {
    let mul = |p, q| curve.mul(p, q);
    let (z, xx, yy) = (mul(z1, z2), mul(x1, x2), mul(y1, y2));
    let (zz, k) = (mul(z, z), mul(d, mul(xx, yy)));
    let (below, above) = (curve.sub(zz, k), curve.add(zz, k));
    let x = curve.add(mul(x1, y2), mul(y1, x2));
    let y = curve.sub(yy, mul(a, xx));
    [mul(mul(z, below), x), mul(mul(z, above), y), mul(below, above)]
}

/// The point times the inverse of 8 modulo ℓ.
pub fn eighth(curve: Curve, [x, y]: [Fe; 2]) -> [Fe; 2] {
    let scalar = BigUint::from(8u8).modinv(&order(curve)).expect("ℓ is odd");
    let law = coefficients(curve);
    let mut sum = [Fe::ZERO, Fe::ONE, Fe::ONE];
    for bit in (0..scalar.bits()).rev() {
        sum = add(curve, law, sum, sum);
        if scalar.bit(bit) {
            sum = add(curve, law, sum, [x, y, Fe::ONE]);
        }
    }
    let [x, y, z] = sum;
    [x, y].map(|coordinate| curve.div(coordinate, z).unwrap_or_default())
}

/// nonce + 8·h·secret modulo ℓ, by doubling and adding, so that no secret reaches the heap. No sum
/// on the way reaches 2·ℓ, so none wraps in the field.
pub fn response(curve: Curve, nonce: Fe, h: Fe, secret: Fe) -> Fe {
    let order = Fe::from_biguint(&order(curve)).expect("ℓ is below p");
    let reduce = |mut x: Fe| {
        while x >= order {
            x = curve.sub(x, order);
        }
        x
    };
    let add = |a, b| reduce(curve.add(a, b));
    let (secret, mut product) = (reduce(secret), Fe::ZERO);
    for bit in (0..h.bits()).rev() {
        product = add(add(product, product), if h.bit(bit) { secret } else { Fe::ZERO });
    }
    add(reduce(nonce), (0..3).fold(product, |x, _| add(x, x)))
}
