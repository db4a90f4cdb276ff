//! Hashes to points of G1, between which nobody knows a relation.
//!
//! On BLS12-381 this is the suite `BLS12381G1_XMD:SHA-256_SSWU_RO_` of RFC 9380. BN254 has no
//! suite, so a hash is tried as an x-coordinate. Many messages are hashed at once, to share the
//! inversions and to take the square roots in lanes. The messages are public: time depends on them.

use ark_ec::hashing::curve_maps::{swu::SWUConfig, wb::WBConfig};
use ark_ec::short_weierstrass::{Affine, SWCurveConfig};
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField, Zero, batch_inversion};
use bytemuck::pod_collect_to_vec;
use rayon::prelude::*;
use sha2::{Digest, Sha256, Sha512};

use super::{Engine, G1, Packed, square_roots};
use crate::field::Curve;

/// The messages that a thread takes at a time.
const PIECE: usize = 256;

/// A point for each message. `domain` is the RFC's tag of domain separation.
pub fn hash_to_g1<E: Engine>(domain: &[u8], messages: &[Vec<u8>]) -> Vec<G1<E>> {
    pod_collect_to_vec(&stored(E::CURVE, domain, messages))
}

fn stored(curve: Curve, domain: &[u8], messages: &[Vec<u8>]) -> Vec<u8> {
    let hash = |messages| match curve {
        Curve::Bls12_381 => pod_collect_to_vec::<_, u8>(&bls::hash(domain, messages)),
        Curve::Bn254 => pod_collect_to_vec(&try_coordinates(domain, messages)),
    };
    messages.par_chunks(PIECE).map(hash).collect::<Vec<_>>().concat()
}

/// x is the first `SHA-512(domain ‖ message ‖ try)` that is on the curve, and y is even. The curve's
/// order is prime, so every point is in the group.
fn try_coordinates(domain: &[u8], messages: &[Vec<u8>]) -> Vec<Packed<ark_bn254::g1::Config>> {
    use ark_bn254::{Fq, g1::Config};
    let mut points = vec![Packed::identity(); messages.len()];
    let mut pending: Vec<usize> = (0..messages.len()).collect();
    for attempt in 0u32.. {
        if pending.is_empty() {
            break;
        }
        let coordinate = |&index: &usize| {
            let hash = Sha512::new().chain_update(domain).chain_update(&messages[index]);
            reduce(hash.chain_update(attempt.to_le_bytes()).finalize().into())
        };
        let xs: Vec<Fq> = pending.iter().map(coordinate).collect();
        let squares: Vec<Fq> = xs.iter().map(|x| x.square() * x + Config::COEFF_B).collect();
        let mut tries = xs.iter().zip(&squares).zip(square_roots::<Config>(&squares));
        pending.retain(|&index| {
            let ((&x, square), y) = tries.next().expect("a try for each");
            let is_square = y.square() == *square;
            if is_square {
                points[index] = Affine::new_unchecked(x, if is_odd(y) { -y } else { y }).into();
            }
            !is_square
        });
    }
    points
}

mod bls {
    use ark_bls12_381::{Fq, g1::Config};

    use super::*;

    /// The RFC's E′, which is isogenous to the curve.
    type Near = <Config as WBConfig>::IsogenousCurve;

    /// §3. The isogeny is a homomorphism, so the two points are added before it.
    pub fn hash(domain: &[u8], messages: &[Vec<u8>]) -> Vec<Packed<Config>> {
        let us: Vec<Fq> = messages.iter().flat_map(|it| hash_to_field(domain, it)).collect();
        let points = isogeny(&add_pairs(&simplified_swu(&us)));
        // A zero denominator on the way would take a preimage of the hash.
        assert!(points.iter().all(Affine::is_on_curve));
        clear_cofactors(points)
    }

    /// §5.2 and §5.3.1. arkworks' own takes a product in the field for each of the last bytes.
    fn hash_to_field(domain: &[u8], message: &[u8]) -> [Fq; 2] {
        let length = u8::try_from(domain.len()).expect("a tag is short");
        let hash = |parts: [&[u8]; 3]| -> [u8; 32] {
            let hash = parts.into_iter().fold(Sha256::new(), Sha256::chain_update);
            hash.chain_update(domain).chain_update([length]).finalize().into()
        };
        let (first, mut last) = (hash([&[0; 64], message, &[0, 128, 0]]), [0; 32]);
        let blocks = [1, 2, 3, 4].map(|index| {
            last =
                hash([&std::array::from_fn::<_, 32, _>(|at| first[at] ^ last[at]), &[index], &[]]);
            last
        });
        bytemuck::cast::<_, [[u8; 64]; 2]>(blocks).map(|mut bytes| {
            bytes.reverse();
            reduce(bytes)
        })
    }

    /// §6.6.2. If g(x₁) is no square then g(x₂) = Z³u⁶·g(x₁) is one, and the same root serves.
    fn simplified_swu(us: &[Fq]) -> Vec<[Fq; 2]> {
        let (a, b, z) = (Near::COEFF_A, Near::COEFF_B, Near::ZETA);
        let twist = (-z.square() * z).sqrt().expect("neither Z nor −1 is a square");
        let ratios: Vec<Fq> = us.iter().map(|u| z * u.square()).collect();
        let mut xs: Vec<Fq> = ratios.iter().map(|ratio| ratio.square() + ratio).collect();
        batch_inversion(&mut xs);
        let scale = -b / a;
        for x in &mut xs {
            *x = if x.is_zero() { -scale / z } else { scale * (Fq::ONE + *x) };
        }
        let squares: Vec<Fq> = xs.iter().map(|x| (x.square() + a) * x + b).collect();
        let point = |(i, y): (usize, Fq)| {
            let (x, y) = match y.square() == squares[i] {
                true => (xs[i], y),
                false => (ratios[i] * xs[i], twist * us[i].square() * us[i] * y),
            };
            [x, if is_odd(y) == is_odd(us[i]) { y } else { -y }]
        };
        square_roots::<Config>(&squares).into_iter().enumerate().map(point).collect()
    }

    fn add_pairs(points: &[[Fq; 2]]) -> Vec<[Fq; 2]> {
        let pairs = points.as_chunks().0;
        let mut runs: Vec<Fq> = pairs.iter().map(|[p, q]| q[0] - p[0]).collect();
        batch_inversion(&mut runs);
        let add = |([p, q], inverse): (&[[Fq; 2]; 2], Fq)| {
            let slope = (q[1] - p[1]) * inverse;
            let x = slope.square() - p[0] - q[0];
            [x, slope * (p[0] - x) - p[1]]
        };
        pairs.iter().zip(runs).map(add).collect()
    }

    /// Appendix E.2.
    fn isogeny(points: &[[Fq; 2]]) -> Vec<Affine<Config>> {
        let map = Config::ISOGENY_MAP;
        let at = |terms: &[Fq], x: Fq| terms.iter().rfold(Fq::ZERO, |sum, k| sum * x + k);
        let below =
            |&[x, _]: &[Fq; 2]| [at(map.x_map_denominator, x), at(map.y_map_denominator, x)];
        let mut inverses: Vec<Fq> = points.iter().flat_map(below).collect();
        batch_inversion(&mut inverses);
        let image = |(&[x, y], [for_x, for_y]): (&[Fq; 2], &[Fq; 2])| {
            let above = [at(map.x_map_numerator, x), at(map.y_map_numerator, x)];
            Affine::new_unchecked(above[0] * for_x, above[1] * y * for_y)
        };
        points.iter().zip(inverses.as_chunks().0).map(image).collect()
    }

    /// So short a scalar never invokes φ, which would be wrong outside the group.
    #[cfg(feature = "prover")]
    fn clear_cofactors(points: Vec<Affine<Config>>) -> Vec<Packed<Config>> {
        /// §8.8.1.
        const H_EFF: u64 = 0xd201_0000_0001_0001;
        let mut points: Vec<_> = points.into_iter().map(Packed::from).collect();
        super::super::mul_all(&mut points, H_EFF.into());
        points
    }

    #[cfg(not(feature = "prover"))]
    fn clear_cofactors(points: Vec<Affine<Config>>) -> Vec<Packed<Config>> {
        points.iter().map(|point| Config::clear_cofactor(point).into()).collect()
    }
}

/// A little-endian integer, modulo p.
fn reduce<F: PrimeField>(bytes: [u8; 64]) -> F {
    let radix = F::from(u128::MAX) + F::ONE;
    let digits = bytes.as_chunks().0.iter().map(|&digit| F::from(u128::from_le_bytes(digit)));
    digits.rev().reduce(|sum, digit| sum * radix + digit).expect("four digits")
}

fn is_odd(x: impl PrimeField) -> bool {
    x.into_bigint().is_odd()
}
