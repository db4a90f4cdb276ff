//! Pairings against arkworks's values, and their integers against big ones.

use ark_ec::pairing::PairingOutput;
use ark_ff::PrimeField;
use num_bigint::BigUint;
use zkc::backend::arith::ate::{Lines, Product, integers};
use zkc::backend::arith::{Engine, G1, G2};
use zkc::backend::pairing::{Equation, product_is_one};

use super::*;

/// arkworks lists the coefficients of the even powers of w, and then of the odd.
fn stored<E: Engine>(value: PairingOutput<E>) -> Vec<u8>
where
    E::TargetField: Field<BasePrimeField = E::BaseField>,
{
    let parts: Vec<_> = value.0.to_base_prime_field_elements().collect();
    let size = E::BaseField::MODULUS_BIT_SIZE.div_ceil(64) as usize * 8;
    let mut bytes = vec![0; 12 * size];
    for (index, bytes) in bytes.chunks_mut(size).enumerate() {
        let power = index / 2;
        E::C1::write(&parts[power % 2 * 6 + power / 2 * 2 + index % 2], bytes);
    }
    bytes
}

fn pairs<E: Engine>(count: usize, rng: &mut ChaCha20Rng) -> Vec<(G1<E>, G2<E>)> {
    let logs = random_scalars(E::CURVE, 2 * count, rng);
    logs.chunks(2).map(|logs| (multiple(logs[0]), multiple(logs[1]))).collect()
}

#[test]
fn products_are_those_of_arkworks_with_lines_prepared_or_not() {
    fn test<E: Engine>()
    where
        E::TargetField: Field<BasePrimeField = E::BaseField>,
    {
        let rng = &mut seeded(20);
        for count in 0..8 {
            let mut pairs = pairs::<E>(count, rng);
            if count >= 5 {
                pairs[count - 4].0 = Packed::identity();
                pairs[count - 5].1 = Packed::identity();
                pairs[3] = (Packed::generator(), Packed::generator());
            }
            let (p, q): (Vec<_>, Vec<_>) =
                pairs.iter().map(|(p, q)| (p.unpack(), q.unpack())).unzip();
            let expected = stored::<E>(E::multi_pairing(p, q));
            let lines: Vec<_> = pairs.iter().map(|(_, q)| Lines::<E>::of(q)).collect();
            let prepared: Vec<_> = pairs.iter().map(|(p, _)| *p).zip(&lines).collect();
            for cut in [0, count / 2, count] {
                let product = Product::<E>::of(&pairs[..cut], &prepared[cut..]);
                assert_eq!(product.finish(), expected, "{cut} of {count} on {}", E::CURVE);
                assert_eq!(product.is_one(), count == 0);
            }
        }
    }
    test::<ark_bn254::Bn254>();
    test::<ark_bls12_381::Bls12_381>();
}

#[test]
fn an_equation_holds_only_if_its_logarithms_agree() {
    fn test<E: Engine>() {
        let curve = E::CURVE;
        for count in [1, 2, 20] {
            let [p, q] = [21, 22].map(|seed| random_scalars(curve, count + 1, &mut seeded(seed)));
            let (g1, g2): (Vec<G1<E>>, Vec<G2<E>>) =
                p.iter().zip(&q).map(|(&p, &q)| (multiple(p), multiple(q))).unzip();
            let equation = Equation::<E>::new(g1[0], g2[0], &g2[1..]);
            let sum = dot(curve, &p, &q);
            for log in [sum, curve.neg(sum), curve.add(sum, Fe::ONE), Fe::ZERO] {
                let (a, b) = (multiple(log), Packed::generator());
                assert_eq!(equation.holds(a, b, &g1[1..]), log == sum);
                let all = g1.iter().copied().zip(g2.iter().copied()).chain([(-a, b)]);
                assert_eq!(product_is_one::<E>(&all.collect::<Vec<_>>()), log == sum);
            }
        }
    }
    test::<ark_bn254::Bn254>();
    test::<ark_bls12_381::Bls12_381>();
}

/// Words of all ones and of zeros make the longest chains of carries.
#[test]
fn rows_and_products_of_words_agree_with_integers() {
    fn test<const N: usize>() {
        let integer = |words: &[u64]| BigUint::from_bytes_le(bytemuck::cast_slice(words));
        let rng = &mut seeded(23);
        let mut draw = || -> [u64; N] {
            std::array::from_fn(|_| {
                [0, 1, u64::MAX, u64::MAX, rng.r#gen()][rng.gen_range(0..5usize)]
            })
        };
        for _ in 0..2000 {
            let (x, a, b) = (draw(), draw(), draw());
            let mut sum = x;
            let top = integers::add_row(&mut sum, &a, b[0]);
            assert_eq!(integer(&[&sum[..], &[top]].concat()), integer(&x) + integer(&a) * b[0]);
            let mut wide = [x, [0; N]];
            integers::add_product(&mut wide, &a, &b);
            assert_eq!(integer(wide.as_flattened()), integer(&x) + integer(&a) * integer(&b));
        }
    }
    test::<4>();
    test::<6>();
}

/// Three products of the greatest elements are the most that one reduction is given.
#[test]
fn sums_of_products_are_reduced_at_the_ends_of_the_field() {
    use zkc::backend::arith::ate::base::F2;
    fn test<G: Group, const N: usize>() {
        let size = 8 * N;
        let mut bytes = vec![0; 2 * size];
        let p = <G::BaseField as Field>::BasePrimeField::MODULUS.into();
        let (p, rng): (BigUint, _) = (p, &mut seeded(24));
        let mut draw = || {
            for part in bytes.chunks_mut(size) {
                let near = (BigUint::from(rng.r#gen::<u64>()) << rng.gen_range(0..8 * size - 72))
                    * rng.gen_range(0..2u8);
                let x = if rng.gen_ratio(1, 4) { near } else { &p - 1u8 - near }.to_bytes_le();
                part.fill(0);
                part[..x.len()].copy_from_slice(&x);
            }
            (bytemuck::pod_read_unaligned::<F2<N>>(&bytes), G::read(&bytes).unwrap())
        };
        let same = |got: F2<N>, expected: G::BaseField| {
            assert_eq!(G::read(bytemuck::bytes_of(&got)), Some(expected))
        };
        for _ in 0..300 {
            let pairs = [(); 3].map(|()| (draw(), draw()));
            for count in 1..=3 {
                let ours: Vec<_> = pairs[..count].iter().map(|(a, b)| (&a.0, &b.0)).collect();
                same(F2::dot(&ours), pairs[..count].iter().map(|(a, b)| a.1 * b.1).sum());
            }
            let (a, b) = pairs[0];
            same(a.0 + b.0, a.1 + b.1);
            same(a.0 - b.0, a.1 - b.1);
            same(a.0.square(), a.1.square());
            same(a.0.inverse(), a.1.inverse().unwrap_or_default());
        }
    }
    test::<ark_bn254::g2::Config, 4>();
    test::<ark_bls12_381::g2::Config, 6>();
}
