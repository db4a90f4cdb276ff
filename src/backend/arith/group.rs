//! The two pairings and their four groups.

use ark_ec::pairing::Pairing;
use ark_ec::short_weierstrass::{Affine, Projective, SWCurveConfig};
use ark_ec::{AdditiveGroup, PrimeGroup};
use ark_ff::{BigInt, PrimeField};
use bytemuck::Pod;

use super::Packed;
use crate::field::{Curve, Fe};

/// A pairing, tied to its [`Curve`]. `Self::G1Affine` is `Affine<Self::C1>`, and so on.
pub trait Engine:
    Pairing<
        ScalarField: PrimeField<BigInt = BigInt<4>>,
        G1 = Projective<<Self as Engine>::C1>,
        G1Affine = Affine<<Self as Engine>::C1>,
        G2 = Projective<<Self as Engine>::C2>,
        G2Affine = Affine<<Self as Engine>::C2>,
    >
{
    const CURVE: Curve;
    type C1: Group<ScalarField = Self::ScalarField, BaseField = Self::BaseField>;
    type C2: Group<ScalarField = Self::ScalarField>;
}

impl Engine for ark_bls12_381::Bls12_381 {
    const CURVE: Curve = Curve::Bls12_381;
    type C1 = ark_bls12_381::g1::Config;
    type C2 = ark_bls12_381::g2::Config;
}

impl Engine for ark_bn254::Bn254 {
    const CURVE: Curve = Curve::Bn254;
    type C1 = ark_bn254::g1::Config;
    type C2 = ark_bn254::g2::Config;
}

/// Evaluates an expression with a type name bound to the [`Engine`] of a [`Curve`]:
/// `with_engine!(curve, E => verify::<E>(key, proof))`.
#[doc(hidden)]
#[macro_export]
macro_rules! with_engine {
    ($curve:expr, $engine:ident => $body:expr) => {
        match $crate::backend::arith::EngineId::of($curve) {
            $crate::backend::arith::EngineId::Bn254 => {
                type $engine = ::ark_bn254::Bn254;
                $body
            }
            $crate::backend::arith::EngineId::Bls12_381 => {
                type $engine = ::ark_bls12_381::Bls12_381;
                $body
            }
        }
    };
}

/// A [`Curve`] that other crates can match in full, as [`with_engine`] must.
pub enum EngineId {
    Bn254,
    Bls12_381,
}

impl EngineId {
    pub fn of(curve: Curve) -> EngineId {
        match curve {
            Curve::Bn254 => EngineId::Bn254,
            Curve::Bls12_381 => EngineId::Bls12_381,
        }
    }
}

/// Names a group at run time, so that the kernels need not be generic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct GroupId {
    pub curve: Curve,
    /// The degree of the coordinates' field: 1 for G1, 2 for G2.
    pub degree: usize,
}

/// G1 or G2 of an [`Engine`], named by its arkworks configuration.
pub trait Group: SWCurveConfig<ScalarField: PrimeField<BigInt = BigInt<4>>> {
    const ID: GroupId;
    /// A byte array as long as two coordinates.
    type Bytes: Pod + Eq + Send + Sync;

    /// Writes a coordinate's Montgomery limbs.
    fn write(coordinate: &Self::BaseField, bytes: &mut [u8]);
    /// Reads a coordinate's Montgomery limbs. `None` unless they are below the modulus.
    fn read(bytes: &[u8]) -> Option<Self::BaseField>;
}

macro_rules! groups {
    ($ark:ident, $curve:ident, $bytes:literal) => {
        impl Group for $ark::g1::Config {
            const ID: GroupId = GroupId { curve: Curve::$curve, degree: 1 };
            type Bytes = [u8; 2 * $bytes];

            fn write(coordinate: &$ark::Fq, bytes: &mut [u8]) {
                bytes.copy_from_slice(coordinate.0.0.map(u64::to_le_bytes).as_flattened());
            }

            fn read(bytes: &[u8]) -> Option<$ark::Fq> {
                let limbs: [[u8; 8]; $bytes / 8] = bytemuck::pod_read_unaligned(bytes);
                let limbs = BigInt(limbs.map(u64::from_le_bytes));
                (limbs < $ark::Fq::MODULUS).then_some($ark::Fq::new_unchecked(limbs))
            }
        }

        impl Group for $ark::g2::Config {
            const ID: GroupId = GroupId { curve: Curve::$curve, degree: 2 };
            type Bytes = [u8; 4 * $bytes];

            fn write(coordinate: &$ark::Fq2, bytes: &mut [u8]) {
                $ark::g1::Config::write(&coordinate.c0, &mut bytes[..$bytes]);
                $ark::g1::Config::write(&coordinate.c1, &mut bytes[$bytes..]);
            }

            fn read(bytes: &[u8]) -> Option<$ark::Fq2> {
                let (c0, c1) = bytes.split_at($bytes);
                Some($ark::Fq2::new($ark::g1::Config::read(c0)?, $ark::g1::Config::read(c1)?))
            }
        }
    };
}

groups!(ark_bls12_381, Bls12_381, 48);
groups!(ark_bn254, Bn254, 32);

/// `scalar · point`, kept out of line so that its callers stay small.
#[inline(never)]
pub fn mul<G: Group>(point: Projective<G>, scalar: Fe) -> Projective<G> {
    point.mul_bigint(scalar.0)
}

/// `Σ scalars[i] · points[i]`. Panics unless the lengths are equal.
#[inline(never)]
pub fn msm<G: Group>(points: &[Packed<G>], scalars: &[Fe]) -> Projective<G> {
    assert_eq!(points.len(), scalars.len(), "one scalar for each point");
    // For a few additions, the buckets cost more to set up than they save.
    #[cfg(feature = "prover")]
    if points.len() > 32 || scalars.iter().flat_map(|k| k.0).map(u64::count_ones).sum::<u32>() > 600
    {
        return super::batch::long_msm(points, scalars);
    }
    // Without the kernels, a long sum is arkworks' to make.
    #[cfg(not(feature = "prover"))]
    if points.len() > 32 {
        // Its routines for each size of scalar would be a twentieth of a verifier's download.
        if cfg!(target_family = "wasm") {
            return by_buckets(points, scalars);
        }
        let points: Vec<_> = points.iter().map(Packed::unpack).collect();
        let scalars: Vec<_> = scalars.iter().map(|k| BigInt(k.0)).collect();
        return ark_ec::VariableBaseMSM::msm_bigint(&points, &scalars);
    }
    let terms: Vec<_> = points.iter().map(Packed::unpack).zip(scalars).collect();
    let bits = scalars.iter().map(|k| k.bits()).max().unwrap_or(0);
    horner(bits as usize, &|bit, add| {
        terms.iter().filter(|(_, k)| k.bit(bit as u32)).for_each(|(point, _)| add(point));
    })
}

/// Pippenger's method at its shortest. In each window of bits, bucket d sums the points whose digit
/// is d, and the running sums from the last bucket down add up to Σ d · bucket d.
#[cfg(not(feature = "prover"))]
fn by_buckets<G: Group>(points: &[Packed<G>], scalars: &[Fe]) -> Projective<G> {
    let width = points.len().ilog2() * 2 / 3 + 1;
    let bits = scalars.iter().map(|k| k.bits()).max().unwrap_or(0);
    let mut sum = Projective::ZERO;
    for window in (0..bits.div_ceil(width)).rev() {
        let mut buckets = vec![Projective::<G>::ZERO; 1 << width];
        for (point, k) in points.iter().zip(scalars) {
            let digit =
                (0..width).map(|i| usize::from(k.bit(window * width + i)) << i).sum::<usize>();
            if digit != 0 {
                buckets[digit] += &point.unpack();
            }
        }
        for _ in 0..width {
            sum.double_in_place();
        }
        let mut running = Projective::ZERO;
        for bucket in buckets[1..].iter().rev() {
            running += bucket;
            sum += &running;
        }
    }
    sum
}

/// Passes each point of a bit's plane to the function that it is given.
type Plane<'a, G> = &'a dyn Fn(usize, &mut dyn FnMut(&Affine<G>));

/// `Σ 2^bit · point`.
#[inline(never)]
pub(super) fn horner<G: Group>(bits: usize, plane: Plane<G>) -> Projective<G> {
    let mut sum = Projective::ZERO;
    for bit in (0..bits).rev() {
        sum.double_in_place();
        plane(bit, &mut |point| sum += point);
    }
    sum
}
