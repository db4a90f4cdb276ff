//! Stored points, and the operations on many of them that are not long sums.

use rand::RngCore;
use zkc::backend::arith::{
    BadPoint, Domain, FixedBase, Flaw, add_each, check_on_curve, check_points, msm, msm_sparse,
    mul_all, mul_each, point_intt, powers,
};

use super::*;

/// Checks all the points against their logarithms at once, by a random sum, and one in full.
#[inline(never)]
fn assert_logs<G: Group>(points: &[Packed<G>], logs: &[Fe], context: &str) {
    let (curve, context) = (G::ID.curve, format!("{context} in {:?}", G::ID));
    assert_eq!(points.len(), logs.len(), "{context}");
    assert_eq!(check_on_curve(points), Ok(()), "{context}");
    let rng = &mut seeded(11);
    let weights: Vec<_> = logs.iter().map(|_| Fe::from(rng.next_u64())).collect();
    assert_eq!(
        Packed::from(msm(points, &weights)),
        multiple(dot(curve, logs, &weights)),
        "{context}"
    );
    assert_eq!(points.last().copied(), logs.last().map(|&k| multiple(k)), "{context}");
}

#[test]
fn the_layout_is_that_of_a_zkey() {
    // (1, 2) times 2^256 modulo q, little-endian.
    let expected = "9d0d8fc58d435dd33d0bc7f528eb780a2c4679786fa36e662fdf079ac1770a0e\
                    3a1b1e8b1b87baa67b168eeb51d6f114588cf2f0de46ddcc5ebe0f3483ef141c";
    assert_eq!(format!("{:?}", Packed::<ark_bn254::g1::Config>::generator()), expected);
}

#[test]
fn addition_is_complete() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(12));
        let (mut points, mut logs) = known_points::<G>(1101, rng);
        add_collisions(&mut points, &mut logs, rng);
        each_kernel(&mut |kernel| {
            for (count, subtract) in [(0, true), (1, false), (9, true), (200, true), (1100, false)]
            {
                let mut sums = points[..count].to_vec();
                add_each(&mut sums, &points[1..=count], subtract);
                let combine = if subtract { Curve::sub } else { Curve::add };
                let logs: Vec<_> =
                    (0..count).map(|i| combine(curve, logs[i], logs[i + 1])).collect();
                assert_logs(&sums, &logs, kernel);
            }
        });
    }
    each_group!(test);
}

#[test]
fn each_point_times_its_scalar() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(13));
        let scalars = [edge_scalars(curve), random_scalars(curve, 70, rng)].concat();
        let (mut points, mut logs) = known_points::<G>(scalars.len(), rng);
        (points[100], logs[100]) = (Packed::identity(), Fe::ZERO);
        mul_each(&mut points, &scalars);
        logs.iter_mut().zip(&scalars).for_each(|(log, &k)| *log = curve.mul(*log, k));
        assert_logs(&points, &logs, "mul_each");
        mul_all(&mut points[90..], scalars[99]);
        logs[90..].iter_mut().for_each(|log| *log = curve.mul(*log, scalars[99]));
        assert_logs(&points, &logs, "mul_all");
        mul_all::<G>(&mut [], Fe::ONE);
    }
    each_group!(test);
}

#[test]
fn multiples_of_a_fixed_point() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(14));
        let scalars = [edge_scalars(curve), random_scalars(curve, 200, rng)].concat();
        for uses in [0, 100, 3000] {
            assert_logs(&FixedBase::<G>::new(G::GENERATOR, uses).mul(&scalars), &scalars, "fixed");
        }
        let nothing = FixedBase::<G>::new(Affine::identity(), 10).mul(&scalars);
        assert!(nothing.iter().all(Packed::is_identity));
    }
    each_group!(test);
}

#[test]
fn sparse_sums_may_be_empty_or_span_pieces() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(15));
        let (mut points, mut logs) = known_points::<G>(30, rng);
        add_collisions(&mut points, &mut logs, rng);
        let scalars = edge_scalars(curve).into_iter().cycle();
        let terms: Vec<_> = scalars.map(|k| (rng.gen_range(0..30), k)).take(400).collect();
        let starts = [2, 2, 3, 10, 10, 10, 390, 391, 399, 399];
        let term =
            |sum, &(point, k): &(u32, Fe)| curve.add(sum, curve.mul(k, logs[point as usize]));
        let sum = |ends: &[usize]| terms[ends[0]..ends[1]].iter().fold(Fe::ZERO, term);
        let sums: Vec<_> = starts.windows(2).map(sum).collect();
        assert_logs(&msm_sparse(&points, &starts, &terms), &sums, "sparse");
        assert_eq!(msm_sparse(&points, &[0], &[]), []);
    }
    test::<ark_bls12_381::g1::Config>();
    test::<ark_bn254::g2::Config>();
}

#[test]
fn powers_become_the_lagrange_basis() {
    fn test<G: Group>() {
        let curve = G::ID.curve;
        // With τ = 1, a ceremony's first state, every butterfly is a doubling or a cancellation.
        for (size, tau) in [(1, 9u64), (2, 9), (8, 1), (32, 9)] {
            let mut logs = powers(curve, Fe::ONE, Fe::from(tau), size);
            let mut points = FixedBase::<G>::new(G::GENERATOR, size).mul(&logs);
            point_intt(&mut points);
            Domain::new(curve, size).unwrap().intt(&mut logs);
            assert_logs(&points, &logs, "point_intt");
        }
    }
    test::<ark_bls12_381::g1::Config>();
    test::<ark_bn254::g2::Config>();
}

#[test]
fn the_first_bad_point_is_named() {
    fn test<G: Group>() {
        let (good, _) = known_points::<G>(300, &mut seeded(16));
        let outside = Packed::from(curve_point::<G>());
        let off = Packed::from(Affine::new_unchecked(G::GENERATOR.x, G::GENERATOR.x));
        let unreduced = bytemuck::pod_read_unaligned(&vec![0xff; size_of::<Packed<G>>()]);
        let spoil = |changes: &[(usize, Packed<G>)]| {
            let mut points = good.clone();
            changes.iter().for_each(|&(index, point)| points[index] = point);
            check_points(&points).map_err(|BadPoint { index, flaw }| (index, flaw))
        };
        assert_eq!(spoil(&[(7, Packed::identity())]), Ok(()));
        assert_eq!(spoil(&[(9, off), (299, unreduced)]), Err((9, Flaw::OffCurve)));
        assert_eq!(spoil(&[(9, unreduced)]), Err((9, Flaw::Unreduced)));
        if !G::cofactor_is_one() {
            // These two cancel in an unweighted sum.
            assert_eq!(spoil(&[(3, outside), (4, -outside)]), Err((3, Flaw::OutsideSubgroup)));
            assert_eq!(spoil(&[(3, outside), (4, off)]), Err((3, Flaw::OutsideSubgroup)));
            assert_eq!(check_on_curve(&[outside]), Ok(()));
        }
    }
    each_group!(test);
}

/// A single random sum would miss it one time in three.
#[test]
fn a_component_of_order_three_is_always_caught() {
    type G = ark_bls12_381::g1::Config;
    // On y² = x³ + 4, the tangent at (0, 2) meets the curve three times there.
    let small = Affine::<G>::new_unchecked(0.into(), 2.into());
    let (mut points, _) = known_points::<G>(300, &mut seeded(17));
    points[1] = (points[1].unpack() + small).into();
    for _ in 0..20 {
        assert_eq!(check_points(&points), Err(BadPoint { index: 1, flaw: Flaw::OutsideSubgroup }));
    }
}

#[test]
fn rubbish_neither_panics_nor_spoils_later_work() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(18));
        let (scalars, size) = (random_scalars(curve, 24, rng), size_of::<Packed<G>>());
        let mut bytes = vec![0xff; 24 * size];
        rng.fill_bytes(&mut bytes[3 * size..]);
        // One point has x = 0, and one has y = 0.
        bytes[4 * size..5 * size + size / 2].fill(0);
        bytes[6 * size + size / 2..7 * size].fill(0);
        each_kernel(&mut |_| {
            let mut points: Vec<Packed<G>> = bytemuck::pod_collect_to_vec(&bytes);
            let _ = msm(&points, &scalars);
            let _ = msm(&points, &[Fe([u64::MAX; 4]); 24]);
            mul_each(&mut points[..8], &scalars[..8]);
        });
        sums::check_small_sum::<G>();
    }
    each_group!(test);
}
