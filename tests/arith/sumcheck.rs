//! Sum-checks in lanes, MSMs over shared points, and hashes to the curve.

use ark_bls12_381::Bls12_381;
use zkc::backend::arith::{FixedBases, Tables, Wiped, hash_to_g1, msm_each_unless};
use zkc::progress::Silent;

use super::*;

/// Bits, small values of either sign, the ends of the field, and anything.
fn mixed_scalars(curve: Curve, count: usize, rng: &mut ChaCha20Rng) -> Vec<Fe> {
    let small = [0, 0, 1, 1, -1, 46_341, (1 << 31) - 1, 1 << 31, -(1 << 31), 1 - (1 << 31)];
    let pools = [
        small.map(|x| curve.from_i128(x)).to_vec(),
        edge_scalars(curve),
        random_scalars(curve, 50, rng),
    ];
    let pick = |_| {
        let pool = &pools[[0, 0, 0, 0, 0, 0, 1, 2][rng.gen_range(0..8)]];
        pool[rng.gen_range(0..pool.len())]
    };
    (0..count).map(pick).collect()
}

/// Each round against tables that are padded in full, and bound one value at a time.
fn check_sum_check(curve: Curve, length: usize, has_c: bool) {
    let (rng, rounds) = (&mut seeded(31), length.max(2).next_power_of_two().ilog2() as usize);
    let [t, point] = [(); 2].map(|()| random_scalars(curve, rounds, rng));
    let [a, b] = [(); 2].map(|()| mixed_scalars(curve, length, rng));
    let padded = |values: &[Fe], room: usize| [values, &vec![Fe::ZERO; room - length]].concat();
    let tables = [&a, &b].map(|it| Wiped::copy_of(&padded(it, Tables::room(length))));
    let mut tables = Tables::new(curve, tables, length, has_c);
    let c: Vec<_> =
        a.iter().zip(&b).map(|(&a, &b)| curve.mul(curve.mul(a, b), has_c.into())).collect();
    let mut plain = [a, b, c].map(|it| padded(&it, 1 << rounds));
    let bind = |values: &[Fe], r: Fe| -> Vec<Fe> {
        values.chunks(2).map(|it| curve.add(it[0], curve.mul(r, curve.sub(it[1], it[0])))).collect()
    };
    for round in 0..rounds {
        let rest = &t[round + 1..];
        let ends =
            if round == 0 { tables.first(rest) } else { tables.bind(point[round - 1], rest) };
        let [a, b, c] = &plain;
        let expected = [0, 1].map(|end| {
            let term = |at: usize| match end {
                0 => curve.sub(curve.mul(a[at], b[at]), c[at]),
                _ => curve.mul(curve.sub(a[at + 1], a[at]), curve.sub(b[at + 1], b[at])),
            };
            let terms: Vec<_> = (0..a.len()).step_by(2).map(term).collect();
            match has_c {
                true => rest.iter().fold(terms, |terms, &t| bind(&terms, t))[0],
                false => dot(curve, &terms, &vec![Fe::ONE; terms.len()]),
            }
        });
        assert_eq!(ends, expected, "round {round} of {length} values on {curve}");
        plain = plain.map(|values| bind(&values, point[round]));
    }
    assert_eq!(tables.finish(point[rounds - 1]), plain.map(|values| values[0]));
}

#[test]
fn sum_checks_in_every_kernel() {
    each_kernel(&mut |_| {
        for (curve, has_c) in Curve::ALL.into_iter().flat_map(|it| [(it, false), (it, true)]) {
            [0, 2, 3, 33, 2048]
                .into_iter()
                .for_each(|length| check_sum_check(curve, length, has_c));
        }
    });
    check_sum_check(Curve::Bls12_381, 3 * 2048 + 1, true);
    check_sum_check(Curve::Bn254, 3 * 2048 + 1, false);
}

#[test]
fn sums_over_shared_points() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(32));
        let (mut points, mut logs) = known_points::<G>(64, rng);
        add_collisions(&mut points, &mut logs, rng);
        // Enough long lists for a table of shifts, and others that do without it.
        let mut lists: Vec<_> = (0..16).map(|_| random_scalars(curve, 64, rng)).collect();
        lists.extend((0..40).map(|_| (0..64).map(|_| Fe::from(rng.r#gen::<bool>())).collect()));
        lists.extend([64, 64, 17, 1, 0].map(|count| mixed_scalars(curve, count, rng)));
        lists.extend(edge_scalars(curve).chunks(60).map(<[Fe]>::to_vec));
        let lists: Vec<&[Fe]> = lists.iter().map(Vec::as_slice).collect();
        for lists in [&lists[..], &lists[54..], &[]] {
            let expected = lists.iter().map(|list| multiple::<G>(dot(curve, &logs, list)));
            assert_eq!(
                msm_each_unless(&points, lists, &Silent, &|| false),
                Some(expected.collect())
            );
        }
        assert_eq!(msm_each_unless(&points, &lists[..16], &Silent, &|| true), None);

        let scalars = mixed_scalars(curve, 3 * 70, rng);
        let expected = scalars.chunks(3).map(|list| multiple::<G>(dot(curve, &logs, list)));
        assert_eq!(FixedBases::new(&points[..3], 70).sums(&scalars), expected.collect::<Vec<_>>());
    }
    test::<ark_bls12_381::g1::Config>();
    test::<ark_bn254::g1::Config>();
}

/// RFC 9380, appendix J.9.1.
#[test]
fn hashes_to_the_curve_are_the_standards() {
    let expected = [
        "052926add2207b76ca4fa57a8734416c8dc95e24501772c814278700eed6d1e4e8cf62d9c09db0fac349612b759e79a1",
        "08ba738453bfed09cb546dbb0783dbb3a5f1f566ed67bb6be0e8c67e2e81a4cc68ee29813bb7994998f3eae0c9c6a265",
        "03567bc5ef9c690c2ab2ecdf6a96ef1c139cc0b2f284dca0a9a7943388a49a3aee664ba5379a7655d3c68900be2f6903",
        "0b9c15f3fe6e5cf4211f346271d7b01c8f3b28be689c8429c85b67af215533311f0b8dfaaa154fa6b88176c229f2885d",
    ];
    each_kernel(&mut |kernel| {
        let domain = b"QUUX-V01-CS02-with-BLS12381G1_XMD:SHA-256_SSWU_RO_";
        let points = hash_to_g1::<Bls12_381>(domain, &[vec![], b"abc".to_vec()]);
        let coordinates = points.iter().flat_map(|point| [point.unpack().x, point.unpack().y]);
        let hex = coordinates.map(|x| format!("{:096x}", num_bigint::BigUint::from(x)));
        assert_eq!(hex.collect::<Vec<_>>(), expected, "{kernel}");
    });
}
