//! Long sums of products.

use std::sync::atomic::{AtomicU64, Ordering};

use ark_ec::VariableBaseMSM;
use ark_ec::short_weierstrass::Projective;
use ark_ff::BigInt;
use rand::Rng;
use zkc::backend::arith::{Group, Packed, msm, msm_many};
use zkc::field::{Curve, Fe};
use zkc::progress::Progress;

use super::*;

#[inline(never)]
fn check<G: Group>(points: &[Packed<G>], logs: &[Fe], scalars: &[Fe], context: &str) {
    let expected = multiple::<G>(dot(G::ID.curve, logs, scalars));
    let got = Packed::from(msm(points, scalars));
    assert_eq!(got, expected, "{context}: {} points of {:?}", points.len(), G::ID);
}

/// Every edge scalar, on points with collisions among them.
pub fn check_small_sum<G: Group>() {
    let (rng, scalars) = (&mut seeded(3), edge_scalars(G::ID.curve));
    let (mut points, mut logs) = known_points::<G>(scalars.len(), rng);
    add_collisions(&mut points, &mut logs, rng);
    check(&points, &logs, &scalars, "edge scalars");
}

#[test]
fn edge_scalars_and_colliding_points_in_every_kernel() {
    each_kernel(&mut |_| {
        each_group!(check_small_sum);
    });
}

#[test]
fn a_sum_is_that_of_ark_ec() {
    type G = ark_bn254::g1::Config;
    let rng = &mut seeded(4);
    let [logs, scalars] = [(); 2].map(|()| random_scalars(Curve::Bn254, 300, rng));
    let points: Vec<_> = logs.into_iter().map(multiple::<G>).collect();
    let affine: Vec<_> = points.iter().map(Packed::unpack).collect();
    let integers: Vec<_> = scalars.iter().map(|k| BigInt(k.0)).collect();
    assert_eq!(msm(&points, &scalars), Projective::msm_bigint(&affine, &integers));
}

#[test]
fn sizes_from_zero_up() {
    fn test<G: Group>() {
        let rng = &mut seeded(5);
        let (points, logs) = known_points::<G>(2100, rng);
        for count in (0..10).chain([17, 64, 257, 2049]) {
            let scalars = random_scalars(G::ID.curve, count, rng);
            check(&points[..count], &logs[..count], &scalars, "random scalars");
        }
    }
    each_group!(test);
}

/// Equal scalars put every point of a window in one bucket.
#[test]
fn all_scalars_equal() {
    fn test<G: Group>() {
        let (curve, rng) = (G::ID.curve, &mut seeded(6));
        let (points, logs) = known_points::<G>(2500, rng);
        let opposites: Vec<_> = (0..2500).map(|i| [points[0], -points[0]][i % 2]).collect();
        for k in [Fe::ZERO, Fe::ONE, curve.neg(Fe::ONE), random_scalars(curve, 1, rng)[0]] {
            check(&points, &logs, &[k; 2500], "distinct points");
            check(&[points[0]; 2500], &[logs[0]; 2500], &[k; 2500], "one point");
            check(&opposites, &[], &[k; 2500], "opposite points");
        }
    }
    test::<ark_bn254::g1::Config>();
    test::<ark_bls12_381::g2::Config>();
}

#[test]
fn each_edge_scalar_alone() {
    type G = ark_bls12_381::g1::Config;
    let (points, logs) = known_points::<G>(5, &mut seeded(7));
    for k in edge_scalars(Curve::Bls12_381) {
        check(&points, &logs, &[k; 5], &k.to_string());
    }
}

/// A witness's mixture of bits, words, small negatives and field elements.
fn mixed_scalars(curve: Curve, count: usize, rng: &mut ChaCha20Rng) -> Vec<Fe> {
    let shorten = |k: Fe| match rng.gen_range(0..8) {
        0..3 => Fe::from(k.bit(0)),
        3 => Fe::from(k.0[0] >> 32),
        4 => curve.neg(Fe::from(k.0[0] >> 56)),
        _ => k,
    };
    random_scalars(curve, count, &mut seeded(count as u64)).into_iter().map(shorten).collect()
}

#[test]
fn one_job_holds_several_sums_on_any_number_of_threads() {
    struct Count(AtomicU64);
    impl Progress for Count {
        fn begin(&self, _: &str, _: u64) {}
        fn advance(&self, units: u64) {
            self.0.fetch_add(units, Ordering::Relaxed);
        }
    }
    let (curve, rng) = (Curve::Bn254, &mut seeded(8));
    let (mut g1, mut logs1) = known_points(20_000, rng);
    let (g2, logs2) = known_points(3000, rng);
    add_collisions(&mut g1[..5000], &mut logs1, rng);
    let k = mixed_scalars(curve, g1.len(), rng);
    for threads in [1, 3, 40] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let count = Count(AtomicU64::new(0));
        let runs = [(&g1[..4097], &k[..4097]), (&[], &[]), (&g1[4097..], &k[4097..])];
        let (sums1, sums2) = pool.install(|| {
            let g1_sums = [&runs[..], &[], &[(&g1[..9], &k[1..10])]];
            msm_many::<ark_bn254::Bn254>(&g1_sums, &[&[(&g2, &k[..3000])]], &count)
        });
        let logs = [dot(curve, &logs1, &k), Fe::ZERO, dot(curve, &logs1[..9], &k[1..])];
        assert_eq!(pack_all(&sums1), logs.map(multiple));
        assert_eq!(pack_all(&sums2), [multiple(dot(curve, &logs2, &k))]);
        assert_eq!(count.0.into_inner(), 20_000 + 9 + 3000);
    }
}

#[test]
fn tables_serve_for_any_part_of_their_own_lists_and_for_no_other() {
    use std::sync::atomic::AtomicBool;
    use zkc::backend::arith::KeyList;
    type E = ark_bn254::Bn254;
    let (curve, rng) = (Curve::Bn254, &mut seeded(11));
    let (mut g1, mut logs1) = known_points::<ark_bn254::g1::Config>(2500, rng);
    let (g2, logs2) = known_points::<ark_bn254::g2::Config>(700, rng);
    add_collisions(&mut g1[..600], &mut logs1, rng);
    let (others, other_logs) = known_points::<ark_bn254::g1::Config>(700, rng);
    let (g1, g2) = (zkc::slab::Slab::from(g1), zkc::slab::Slab::from(g2));
    let plain = zkc::ProvingContext::default();
    let lists = || vec![KeyList::of(&g1), KeyList::of(&g2)];
    let context = plain.clone().with_tables(plain.tables(lists()).unwrap());
    let mut k = edge_scalars(curve);
    k.extend(random_scalars(curve, 2500 - k.len(), rng));
    for k in [k, mixed_scalars(curve, 2500, rng)] {
        let parts = [(&g1[7..2100], &k[7..2100]), (&g1[..7], &k[..7])];
        let mixed = [(&g1[700..], &k[700..]), (&others[..], &k[..700])];
        let (sums1, sums2) =
            context.msm::<E>(&[&parts, &mixed], &[&[(&g2[..], &k[..700])]]).unwrap();
        let both = curve.add(dot(curve, &logs1[700..], &k[700..]), dot(curve, &other_logs, &k));
        assert_eq!(pack_all(&sums1), [dot(curve, &logs1[..2100], &k), both].map(multiple));
        assert_eq!(pack_all(&sums2), [multiple(dot(curve, &logs2, &k))]);
    }
    let cancelled = plain.cancelled_by(&AtomicBool::new(true)).tables(lists()).map(drop);
    assert_eq!(cancelled.unwrap_err().code(), zkc::Code::Cancelled);
}

#[test]
fn points_are_read_at_any_alignment() {
    type G = ark_bls12_381::g1::Config;
    let rng = &mut seeded(9);
    let (points, logs) = known_points::<G>(40, rng);
    let scalars = random_scalars(Curve::Bls12_381, 40, rng);
    for offset in [1, 4, 7] {
        let file = [&vec![0; offset], bytemuck::cast_slice::<_, u8>(&points)].concat();
        check::<G>(bytemuck::cast_slice(&file[offset..]), &logs, &scalars, "unaligned");
    }
}

/// The widest windows are chosen only for millions of points.
#[test]
#[ignore = "takes about a minute"]
fn two_million_points() {
    let rng = &mut seeded(10);
    let (points, logs) = known_points::<ark_bn254::g1::Config>(1 << 21, rng);
    check(&points, &logs, &random_scalars(Curve::Bn254, 1 << 21, rng), "random scalars");
}
