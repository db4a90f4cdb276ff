//! The sums against arkworks, and the quotients against the CPU's, in every shape of launch.
//!
//! The stand-in runs a cubin's launches on the host build, and interprets the PTX.

use ark_bls12_381::Bls12_381;
use ark_bn254::Bn254;
use ark_ec::PrimeGroup;
use ark_ec::short_weierstrass::{Affine, Projective};
use ark_ff::UniformRand;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use zkc::backend::arith::{Engine, Group, Packed, mul, pack_all};
use zkc::backend::cuda::{Parts, Rows, Tuning, upload};
use zkc::backend::groth16::{self, Bases};
use zkc::backend::qap;
use zkc::field::{Curve, Fe};
use zkc::r1cs::{Builder, R1cs, Shape};

use super::{has_card, in_processes};

in_processes! {
    sums_on_bls12_381(ptx: false) => || sums::<Bls12_381>(SHAPES);
    sums_on_bn254(ptx: false) => || sums::<Bn254>(SHAPES);
    quotients_on_bls12_381(ptx: false) => || quotients::<Bls12_381>(DOMAINS);
    quotients_on_bn254(ptx: false) => || quotients::<Bn254>(DOMAINS);
    the_widest_digits(ptx: false) => || (15..=17).for_each(|it| sums::<Bn254>(&[(4, Some(it))]));
    the_ptx_of_bls12_381(ptx: true) => small_cases::<Bls12_381>;
    the_ptx_of_bn254(ptx: true) => small_cases::<Bn254>;
}

/// Lengths of sums, and widths of digits. With 150 equal scalars, a bucket spans a tree of segments.
const SHAPES: &[(usize, Option<usize>)] = &[(0, None), (1, None), (37, Some(3)), (150, Some(8))];

/// Sizes of domains, and stages in a pass: one pass, two, three, and a whole tile and another.
const DOMAINS: &[(usize, Option<usize>)] =
    &[(2, None), (32, Some(3)), (256, Some(3)), (2048, None)];

fn small_cases<E: Engine>() {
    sums::<E>(&[(10, Some(3))]);
    quotients::<E>(&[(32, Some(2)), (2048, None)]);
}

fn dense<E: Engine>(rng: &mut ChaCha20Rng) -> Fe {
    Fe::from_ark(E::ScalarField::rand(rng))
}

/// Scalars at which digits carry, a sign changes, or a reduction is only just needed.
fn edges(curve: Curve) -> Vec<Fe> {
    let half = curve.inverse(Fe::from(2u64)).unwrap();
    let powers = [0, 1, 15, 16, 32, 128, 252].map(Fe::power_of_two);
    let near = powers.into_iter().chain([half]).flat_map(|x| [x, curve.sub(x, Fe::ONE)]);
    near.flat_map(|x| [x, curve.neg(x)]).collect()
}

/// The multiples of the generator by small `logarithms`.
fn multiples<G: Group>(logarithms: &[usize]) -> Vec<Packed<G>> {
    let generator = Projective::<G>::generator();
    let all = std::iter::successors(Some(Projective::default()), |&it| Some(it + generator));
    let table =
        pack_all(&all.take(logarithms.iter().max().map_or(0, |it| it + 1)).collect::<Vec<_>>());
    logarithms.iter().map(|&logarithm| table[logarithm]).collect()
}

fn sums<E: Engine>(shapes: &[(usize, Option<usize>)]) {
    let (curve, rng) = (E::CURVE, &mut ChaCha20Rng::seed_from_u64(1));
    let large = has_card().then_some([(1 << 18, None), (1 << 20, None)]);
    for &(count, width) in shapes.iter().chain(large.iter().flatten()) {
        // Few points, and the identity among them, force doublings and cancellations.
        let logarithms: Vec<_> =
            (0..count).map(|_| rng.gen_range(0..=count.min(900) / 3 + 1)).collect();
        let (g1, g2) = (multiples::<E::C1>(&logarithms), multiples::<E::C2>(&logarithms));
        let parts = Parts::of(Bases::<E> { a: &g1, b: &g2, l: &g1[count / 2..], h: &[] }, None);
        let resident = upload(&Parts { tuning: Tuning { width, stages: None }, ..parts }).unwrap();
        let pools = [
            (0..count.min(4096)).map(|_| dense::<E>(rng)).chain(edges(curve)).collect(),
            vec![dense::<E>(rng)],
            vec![Fe::ZERO, Fe::ONE, Fe::ONE, curve.neg(Fe::ONE)],
        ];
        // Each sum of the widest digits has millions of buckets to clear.
        for pool in &pools[..if width > Some(13) { 1 } else { 3 }] {
            let scalars: Vec<Fe> = (0..count).map(|_| *pool.choose(rng).unwrap()).collect();
            let dot = |from: usize| {
                let terms = logarithms.iter().zip(&scalars).skip(from);
                terms
                    .fold(Fe::ZERO, |sum, (&k, &x)| curve.add(sum, curve.mul((k as u64).into(), x)))
            };
            let found = resident.sums::<E>(&scalars, &[]).unwrap().unwrap();
            assert_eq!(found.a, mul(E::G1::generator(), dot(0)), "{count}, {width:?}");
            assert_eq!(found.b, mul(E::G2::generator(), dot(0)), "{count}, {width:?}");
            assert_eq!(found.c, mul(E::G1::generator(), dot(count / 2)), "{count}, {width:?}");
        }
    }
    carries::<E>(rng);
}

/// Points of the curve whose stored limbs are mostly all zeros or all ones.
fn patterned<G: Group>(rng: &mut ChaCha20Rng, count: usize) -> Vec<Packed<G>> {
    let limbs = size_of::<Packed<G>>() / 8;
    let point = || {
        let limb = |index: usize| {
            let (any, is_top) = (rng.r#gen(), (index + 1).is_multiple_of(limbs / G::ID.degree));
            *[0, 1, 1 << 31, u32::MAX, u32::MAX, any].choose(rng).unwrap()
                >> if is_top { 4 } else { 0 }
        };
        let x = G::read(bytemuck::cast_slice(&(0..limbs).map(limb).collect::<Vec<_>>()))?;
        Affine::<G>::get_point_from_x_unchecked(x, rng.r#gen()).map(Packed::from)
    };
    std::iter::repeat_with(point).flatten().take(count).collect()
}

/// Random values almost never carry through a whole limb.
fn carries<E: Engine>(rng: &mut ChaCha20Rng) {
    let (g1, g2) = (patterned::<E::C1>(rng, 24), patterned::<E::C2>(rng, 24));
    let resident = upload(&Parts::of(Bases::<E> { a: &g1, b: &g2, l: &[], h: &[] }, None)).unwrap();
    let found = resident.sums::<E>(&[Fe::ONE; 24], &[]).unwrap().unwrap();
    assert_eq!(found.a, g1.iter().map(Packed::unpack).sum::<E::G1>());
    assert_eq!(found.b, g2.iter().map(Packed::unpack).sum::<E::G2>());
}

/// Rows of uneven length that `witness` satisfies. Only the last reads the last wire.
fn rows<E: Engine>(rng: &mut ChaCha20Rng, count: usize, witness: &[Fe]) -> R1cs {
    let (curve, last) = (E::CURVE, witness.len() as u32 - 1);
    let pool: Vec<_> = edges(curve).into_iter().chain([dense::<E>(rng)]).collect();
    let mut builder = Builder::new(curve);
    for row in 1..=count {
        let [a, b] = [(); 2].map(|()| {
            let length = rng.gen_range(0..4);
            let term = |_| (rng.gen_range(0..last), *pool.choose(rng).unwrap());
            (0..length).map(term).collect::<Vec<_>>()
        });
        let value = |side: &[(u32, Fe)]| {
            side.iter()
                .fold(Fe::ZERO, |sum, &(i, k)| curve.add(sum, curve.mul(k, witness[i as usize])))
        };
        let mut c = if row == count { vec![(last, Fe::ONE)] } else { Vec::new() };
        c.push((0, curve.sub(curve.mul(value(&a), value(&b)), value(&c))));
        builder.push(&a, &b, &c);
    }
    builder.finish(Shape { wires: last + 1, ..Shape::default() }).unwrap()
}

fn quotients<E: Engine>(domains: &[(usize, Option<usize>)]) {
    let (curve, rng) = (E::CURVE, &mut ChaCha20Rng::seed_from_u64(2));
    let witness = [Fe::ONE, curve.neg(Fe::ONE), dense::<E>(rng), dense::<E>(rng), Fe::ZERO];
    let (a, b) = ([Packed::identity(); 5], [Packed::identity(); 5]);
    for &(size, stages) in domains.iter().chain(has_card().then_some(&(1 << 21, None))) {
        let r1cs = rows::<E>(rng, size - 1 - size / 8, &witness);
        let domain = qap::domain(&r1cs).unwrap();
        assert_eq!(domain.size(), size);
        // A wrong value spreads through a transform, so some of the rows' points are enough.
        let step = if has_card() { 1 } else { (size / 12) | 1 };
        let logarithm = |row: usize| if row.is_multiple_of(step) { 1 + row % 61 } else { 0 };
        let h = multiples::<E::C1>(&(0..size).map(logarithm).collect::<Vec<_>>());
        for is_folded in [true, false] {
            let bases = Bases::<E> { a: &a, b: &b, l: &[], h: &h };
            let parts = Parts::of(bases, Some(Rows::of(&r1cs, is_folded)));
            let resident =
                upload(&Parts { tuning: Tuning { width: None, stages }, ..parts }).unwrap();
            let values = qap::rows(&r1cs, &domain, &witness).unwrap();
            let quotient = groth16::quotient(&domain, values, is_folded);
            let term = |row: usize| curve.mul((logarithm(row) as u64).into(), quotient[row]);
            let total = (0..size).map(term).fold(Fe::ZERO, |sum, x| curve.add(sum, x));
            let found = resident.sums::<E>(&witness, &[]).unwrap().unwrap();
            assert_eq!(found.c, mul(E::G1::generator(), total), "{size}, {is_folded}");
            if size <= 32 {
                let mut lie = witness;
                lie[4] = Fe::ONE;
                assert!(resident.sums::<E>(&lie, &[]).unwrap().is_none(), "the last row is broken");
            }
        }
    }
}
