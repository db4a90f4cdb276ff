//! Holds the kernels, and everything built on them, against arkworks and big integers.

mod domain;
#[cfg(target_arch = "x86_64")]
mod ifma;
mod membership;
mod pairing;
mod points;
mod routines;
mod rows;
mod sumcheck;
mod sums;
mod wasm;

use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ec::{AffineRepr, PrimeGroup};
use ark_ff::Field;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use zkc::backend::arith::{Group, Kernel, KernelError, Packed, pack_all};
use zkc::field::{Curve, Fe};

/// Calls a generic function once for each of the four groups.
macro_rules! each_group {
    ($test:ident) => {
        $test::<ark_bls12_381::g1::Config>();
        $test::<ark_bls12_381::g2::Config>();
        $test::<ark_bn254::g1::Config>();
        $test::<ark_bn254::g2::Config>();
    };
}
use each_group;

/// Runs `test` under each kernel that this processor has.
fn each_kernel(test: &mut dyn FnMut(&str)) {
    for kernel in Kernel::ALL {
        let outcome = kernel.force(|| test(kernel.name()));
        assert!(matches!(outcome, Ok(()) | Err(KernelError::Unsupported(_))), "{outcome:?}");
    }
}

fn seeded(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

fn random_scalars(curve: Curve, count: usize, rng: &mut ChaCha20Rng) -> Vec<Fe> {
    let draws = std::iter::repeat_with(|| Fe(rng.r#gen()));
    draws.filter(|&k| curve.contains(k)).take(count).collect()
}

/// Scalars at the ends of the field, of its halves and of windows, and its cube roots of unity.
fn edge_scalars(curve: Curve) -> Vec<Fe> {
    let third = Fe::from_biguint(&(curve.modulus().to_biguint() / 3u8)).unwrap();
    let root = curve.pow(Fe::from(7u64), third);
    assert_ne!(root, Fe::ONE);
    let half = curve.inverse(Fe::from(2u64)).unwrap();
    let powers = [0, 3, 8, 16, 64, 126, 127, 128, 253].map(Fe::power_of_two);
    let centres = powers.into_iter().chain([root, half, curve.mul(root, half)]);
    let near = centres.flat_map(|k| [curve.sub(k, Fe::ONE), k, curve.add(k, Fe::ONE)]);
    near.flat_map(|k| [k, curve.neg(k)]).collect()
}

/// `k · g` by arkworks.
#[inline(never)]
fn multiple<G: Group>(k: Fe) -> Packed<G> {
    Projective::<G>::generator().mul_bigint(k.0).into()
}

/// Points whose logarithms are known, so that any sum of their multiples can be checked with a
/// single product. They are in arithmetic progression, so partial sums often meet other points.
#[inline(never)]
fn known_points<G: Group>(count: usize, rng: &mut ChaCha20Rng) -> (Vec<Packed<G>>, Vec<Fe>) {
    let curve = G::ID.curve;
    let step = random_scalars(curve, 1, rng)[0];
    let point = multiple::<G>(step).unpack();
    let sums = std::iter::successors(Some(point.into_group()), |sum| Some(*sum + point));
    let logs = (1..=count as u64).map(|index| curve.mul(step, Fe::from(index))).collect();
    (pack_all(&sums.take(count).collect::<Vec<_>>()), logs)
}

/// Turns some of the points into copies or opposites of others, or into the identity.
fn add_collisions<G: Group>(points: &mut [Packed<G>], logs: &mut [Fe], rng: &mut ChaCha20Rng) {
    for index in 1..points.len() {
        let other = index - 1 - rng.gen_range(0..index.min(3));
        (points[index], logs[index]) = match rng.gen_range(0..8) {
            0 => (Packed::identity(), Fe::ZERO),
            1 | 2 => (points[other], logs[other]),
            3 | 4 => (-points[other], G::ID.curve.neg(logs[other])),
            _ => continue,
        };
    }
}

/// A point of the curve that was not multiplied by the cofactor.
fn curve_point<G: Group>() -> Affine<G> {
    let xs = std::iter::successors(Some(G::BaseField::ONE), |x| Some(*x + G::BaseField::ONE));
    xs.into_iter().find_map(|x| Affine::get_point_from_x_unchecked(x, true)).unwrap()
}

fn dot(curve: Curve, a: &[Fe], b: &[Fe]) -> Fe {
    a.iter().zip(b).fold(Fe::ZERO, |sum, (&a, &b)| curve.add(sum, curve.mul(a, b)))
}

#[test]
fn a_kernel_is_found_by_name_or_refused_with_the_choices() {
    assert_eq!(Kernel::named("portable"), Ok(Kernel::Portable));
    assert_eq!(
        Kernel::named("sse2").unwrap_err().to_string(),
        "ZKC_KERNEL is `sse2`: expected `portable`, `adx`, `avx2`, `ifma` or `neon`"
    );
    assert_eq!(Kernel::named("neon").is_ok(), cfg!(target_arch = "aarch64"));
    #[cfg(target_arch = "x86_64")]
    for (name, present) in [
        ("adx", is_x86_feature_detected!("adx") && is_x86_feature_detected!("bmi2")),
        ("avx2", is_x86_feature_detected!("avx2")),
        ("ifma", is_x86_feature_detected!("avx512ifma")),
    ] {
        let expected = if present { Ok(name) } else { Err(KernelError::Unsupported(name)) };
        assert_eq!(Kernel::named(name).map(Kernel::name), expected);
    }
}
