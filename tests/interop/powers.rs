//! Phase 1 of the ceremony: snarkjs's files, and the forgeries of Petkus §3.6.3.

use std::sync::Arc;

use ark_ec::AffineRepr;
use blake2::{Blake2b512, Digest};
use bytemuck::Pod;
use zeroize::Zeroizing;
use zkc::backend::arith::{self, Domain, Engine, G1, Packed, add_each, mul_each};
use zkc::backend::ceremony::seeded::to_g2;
use zkc::backend::ceremony::{Beacon, Check, Label, Powers, Resumable, Share, Source};
use zkc::field::{Curve, Fe};
use zkc::formats::ptau;
use zkc::formats::sections::Malformed;
use zkc::progress::Silent;
use zkc::slab::Slab;

use super::{fixture, patched, rebuilt, section};
use crate::groth16::{bad_points, on_both_curves, plus};

on_both_curves!(
    snarkjss_files_verify_and_are_written_as_they_were_read,
    a_beacon_gives_snarkjss_points,
    hashing_to_g2_agrees_with_snarkjs,
    contributions_chain_and_keep_their_receipts,
    a_bad_point_in_the_state_fails_c1,
    a_zero_replayed_reordered_or_altered_record_fails_c2,
    a_state_that_is_not_the_recorded_one_fails_c3,
    a_doubled_power_fails_c4,
    wrong_prepared_points_fail_c4,
);

type Bn = ark_bn254::Bn254;

fn read<E: Engine>(bytes: Vec<u8>) -> Result<Powers<E>, Malformed> {
    ptau::read(&(Arc::new(bytes) as _))
}

pub fn pot8<E: Engine>() -> Powers<E> {
    read(fixture(E::CURVE, "pot8.ptau")).unwrap()
}

fn written<E: Engine>(powers: &Powers<E>) -> Vec<u8> {
    let mut bytes = Vec::new();
    ptau::write(&mut bytes, powers).unwrap();
    bytes
}

/// The beacon of the fixtures.
pub fn beacon() -> Beacon {
    Beacon { bytes: (1..=32).collect(), exponent: 10 }
}

pub fn label(name: &str) -> Label {
    Label { name: name.into(), beacon: None }
}

pub fn changed<T: Pod>(list: &Slab<T>, change: impl FnOnce(&mut Vec<T>)) -> Slab<T> {
    let mut items = list.to_vec();
    change(&mut items);
    items.into()
}

/// A contribution that skips the checks of what came before, as a cheat's would.
fn sealed<E: Engine>(state: &Powers<E>, name: &str) -> Powers<E> {
    state.multiplied(&Source::System(&[]).shares(), label(name), &Silent)
}

fn ceremony<E: Engine>(names: &[&str]) -> Powers<E> {
    names.iter().fold(Powers::new(2), |state, name| sealed(&state, name))
}

/// The check that fails, and the number of the contribution that is named, or 0.
#[track_caller]
fn rejection<E: Engine>(powers: &Powers<E>) -> (Check, usize) {
    let fault = powers.verify(&Silent).unwrap_err();
    (fault.check, fault.contribution.map_or(0, |(number, _)| number))
}

fn snarkjss_files_verify_and_are_written_as_they_were_read<E: Engine>() {
    for (name, records) in [("pot8.ptau", 2), ("pot8_beacon.ptau", 3)] {
        let file = fixture(E::CURVE, name);
        let powers = read::<E>(file.clone()).unwrap();
        assert_eq!(powers.verify(&Silent).unwrap().len(), records);
        assert!(written(&powers) == file);
    }
}

fn a_beacon_gives_snarkjss_points<E: Engine>() {
    let file = fixture(E::CURVE, "pot8_beacon.ptau");
    let theirs = read::<E>(file.clone()).unwrap().records.remove(2);
    let source = Source::Beacon(&beacon());
    let ours = pot8::<E>().multiplied(&source.shares(), source.label(&theirs.label.name), &Silent);
    let bytes = written(&ours);
    assert!((1..=6).all(|id| section(&bytes, id) == section(&file, id)));
    // The saved hash states differ only in stale bytes of their buffers.
    assert_eq!(ours.records[2].receipt(), theirs.receipt());
    assert_eq!(ours.records[2].next_challenge, theirs.next_challenge);
}

#[test]
fn preparing_gives_snarkjss_bytes() {
    let mut powers = pot8::<Bn>();
    powers.prepared = Some(powers.prepare(&Silent));
    assert!(written(&powers) == fixture(Curve::Bn254, "pot8.ptau"));
}

fn hashing_to_g2_agrees_with_snarkjs<E: Engine>() {
    let x = to_g2::<E>(&std::array::from_fn(|i| i as u8)).unpack().x().unwrap();
    let c0 = ark_ff::Field::to_base_prime_field_elements(&x).next().unwrap();
    let expected = match E::CURVE {
        Curve::Bn254 => {
            "4331880802040179507408134841181032487087173600464364024802210002059667950604"
        }
        _ => {
            "53867457146457036939052590642804004087225100049921716955815920402443508052818921449666\
             7904477755763005185732155862"
        }
    };
    assert_eq!(c0.to_string(), expected);
}

#[test]
fn a_resumed_hash_is_blake2b() {
    let message: Vec<u8> = (0..400).map(|i| (i * 7) as u8).collect();
    for (pause, end) in [(0, 0), (0, 1), (127, 128), (128, 128), (128, 129), (200, 256), (256, 400)]
    {
        let mut first = Resumable::default();
        first.update(&message[..pause]);
        let mut second = Resumable::from_bytes(&first.to_bytes().try_into().unwrap()).unwrap();
        second.update(&message[pause..end]);
        assert_eq!(second.finish()[..], Blake2b512::digest(&message[..end])[..]);
    }
}

#[test]
#[ignore = "hashes 100 GB"]
fn the_stored_first_challenge_is_right() {
    let computed = Powers::<Bn>::hash_starting_state(28, &Silent);
    assert_eq!(Powers::<Bn>::first_challenge(28, &Silent), computed);
}

fn contributions_chain_and_keep_their_receipts<E: Engine>() {
    let mut file = Vec::new();
    ptau::write_new::<E>(&mut file, 1).unwrap();
    assert!(file == written(&Powers::<E>::new(1)));
    assert_eq!(rejection(&read::<E>(file.clone()).unwrap()), (Check::Points, 0));

    let (beacon, mut receipts) = (beacon(), Vec::new());
    for source in [Source::Beacon(&beacon), Source::System(b""), Source::System(b"typed")] {
        let next = read::<E>(file).unwrap().contribute("née", source, &Silent).unwrap();
        receipts.push(next.records.last().unwrap().receipt());
        if receipts.len() == 1 {
            assert_eq!(rejection(&next), (Check::Points, 0), "a beacon alone is no contribution");
        }
        file = written(&next);
    }
    assert_eq!(read::<E>(file).unwrap().verify(&Silent).unwrap(), receipts);

    let [first, second] = [(); 2].map(|()| Source::System(b"typed").shares::<E, 1>());
    assert!(*first[0].secret != *second[0].secret, "typed entropy is only mixed in");
}

fn a_bad_point_in_the_state_fails_c1<E: Engine>() {
    let good = ceremony::<E>(&["a"]);
    let mut states = Vec::new();
    for (bad, _) in bad_points::<E::C1>().into_iter().skip(1) {
        let with = |list| changed(list, |points| *points.last_mut().unwrap() = bad);
        states.push(Powers { tau_g1: with(&good.tau_g1), ..good.clone() });
        states.push(Powers { alpha_tau_g1: with(&good.alpha_tau_g1), ..good.clone() });
        states.push(Powers { beta_tau_g1: with(&good.beta_tau_g1), ..good.clone() });
    }
    for (bad, _) in bad_points::<E::C2>().into_iter().skip(1) {
        states.push(Powers { tau_g2: changed(&good.tau_g2, |all| all[3] = bad), ..good.clone() });
        states.push(Powers { beta_g2: bad, ..good.clone() });
        states.push(good.clone());
        states.last_mut().unwrap().records[0].proofs[1].xp = bad;
    }
    for state in states {
        assert_eq!(rejection(&state), (Check::Points, 1));
        assert!(state.contribute("b", Source::System(&[]), &Silent).is_err());
    }
}

fn a_zero_replayed_reordered_or_altered_record_fails_c2<E: Engine>() {
    let first = ceremony::<E>(&["a"]);
    for (secret, value) in [(0, Fe::ZERO), (1, Fe::ZERO), (2, Fe::ZERO), (0, Fe::ONE)] {
        let mut shares: [Share<E>; 3] = Source::System(&[]).shares();
        shares[secret].secret = Zeroizing::new(value);
        assert_eq!(rejection(&first.multiplied(&shares, label("b"), &Silent)), (Check::Records, 2));
    }

    // §3.6.3: the last contributor starts again from the generators, and so knows every secret.
    let restarted = sealed(&Powers { records: first.records.clone(), ..Powers::new(2) }, "mallory");
    assert_eq!(rejection(&restarted), (Check::Records, 2));
    assert_eq!(
        restarted.verify(&Silent).unwrap_err().to_string(),
        "contribution 2 (\"mallory\"): its tau does not build on the tau before it (check C2)"
    );

    let (good, other) = (sealed(&sealed(&first, "b"), "c"), ceremony::<E>(&["x", "y"]));
    let g1 = G1::<E>::generator();
    for lie in 0..8 {
        let mut state = good.clone();
        let records = &mut state.records;
        match lie {
            0 => records[1] = other.records[1].clone(),
            1 => records[1] = records[0].clone(),
            2 => records.swap(1, 2),
            3 => drop(records.remove(1)),
            4 => records[1].after.alpha_g1 = plus(records[1].after.alpha_g1, g1),
            5 => records[1].after.beta_g2 = records[0].after.beta_g2,
            6 => records[1].proofs.swap(1, 2),
            _ => records[1].label.beacon = Some(beacon()),
        }
        assert_eq!(rejection(&state), (Check::Records, 2), "lie {lie}");
    }
}

fn a_state_that_is_not_the_recorded_one_fails_c3<E: Engine>() {
    let good = ceremony::<E>(&["a", "b"]);
    let swapped = Powers { records: good.records.clone(), ..ceremony::<E>(&["x"]) };
    assert_eq!(rejection(&swapped), (Check::Link, 2));
    assert_eq!(swapped.verify_up_to(2, &Silent).unwrap_err().check, Check::Link);
    assert_eq!(rejection(&Powers { records: Vec::new(), ..good.clone() }), (Check::Link, 0));

    // A part verifies with no regard to the rest, which is therefore never read.
    let altered = Powers { tau_g1: changed(&good.tau_g1, |all| all.swap(5, 6)), ..good };
    assert_eq!(rejection(&altered), (Check::Link, 2));
    assert!(altered.verify_up_to(2, &Silent).is_ok());
}

/// §3.6.3: a contributor doubles one power before making an otherwise honest record.
fn a_doubled_power_fails_c4<E: Engine>() {
    fn doubled<G: arith::Group>(list: &Slab<Packed<G>>, index: usize) -> Slab<Packed<G>> {
        changed(list, |points| points[index] = plus(points[index], points[index]))
    }
    let good = ceremony::<E>(&["a"]);
    for state in [
        Powers { tau_g1: doubled(&good.tau_g1, 2), ..good.clone() },
        Powers { tau_g1: doubled(&good.tau_g1, 6), ..good.clone() },
        Powers { tau_g1: doubled(&good.tau_g1, 0), ..good.clone() },
        Powers { tau_g2: doubled(&good.tau_g2, 3), ..good.clone() },
        Powers { alpha_tau_g1: doubled(&good.alpha_tau_g1, 2), ..good.clone() },
        Powers { beta_tau_g1: doubled(&good.beta_tau_g1, 3), ..good.clone() },
    ] {
        let forged = sealed(&state, "mallory");
        assert_eq!(rejection(&forged), (Check::Structure, 2));
        assert!(forged.contribute("c", Source::System(&[]), &Silent).is_err());
    }
}

/// `point · root^j` for j below `count`: what a Lagrange basis can hide in its highest power.
pub fn hidden<E: Engine>(point: G1<E>, root: Fe, count: usize) -> Vec<G1<E>> {
    let mut points = vec![point; count];
    mul_each(&mut points, &arith::powers(E::CURVE, Fe::ONE, root, count));
    points
}

fn wrong_prepared_points_fail_c4<E: Engine>() {
    let mut good = ceremony::<E>(&["a"]);
    good.prepared = Some(good.prepare(&Silent));
    assert!(good.verify(&Silent).is_ok());
    for lie in 0..5 {
        let mut state = good.clone();
        let it = state.prepared.as_mut().unwrap();
        match lie {
            0 => it.tau_g1 = changed(&it.tau_g1, |points| points.swap(1, 2)),
            1 => it.tau_g2 = changed(&it.tau_g2, |points| points.swap(5, 6)),
            2 => it.alpha_tau_g1 = it.beta_tau_g1.clone(),
            3 => it.beta_tau_g1 = it.alpha_tau_g1.clone(),
            _ => {
                let root = Domain::new(E::CURVE, 8).unwrap().root();
                let extra = hidden::<E>(good.alpha_tau_g1[0], root, 8);
                it.tau_g1 = changed(&it.tau_g1, |points| add_each(&mut points[7..], &extra, false));
            }
        }
        assert_eq!(rejection(&state), (Check::Structure, 0), "lie {lie}");
    }
}

/// The first 2^power points of each list, as the public ceremonies publish them.
pub fn cut_down<E: Engine>(powers: &Powers<E>, power: u32) -> Powers<E> {
    fn first<T: Pod>(list: &Slab<T>, count: usize) -> Slab<T> {
        list[..count].to_vec().into()
    }
    let (n, mut cut) = (1 << power, Powers { power, ..powers.clone() });
    (cut.tau_g1, cut.tau_g2) = (first(&cut.tau_g1, 2 * n - 1), first(&cut.tau_g2, n));
    (cut.alpha_tau_g1, cut.beta_tau_g1) = (first(&cut.alpha_tau_g1, n), first(&cut.beta_tau_g1, n));
    if let Some(it) = &mut cut.prepared {
        (it.tau_g1, it.tau_g2) = (first(&it.tau_g1, 4 * n - 1), first(&it.tau_g2, 2 * n - 1));
        it.alpha_tau_g1 = first(&it.alpha_tau_g1, 2 * n - 1);
        it.beta_tau_g1 = first(&it.beta_tau_g1, 2 * n - 1);
    }
    cut
}

#[test]
fn a_file_that_was_cut_down_verifies() {
    let cut = read::<Bn>(written(&cut_down(&pot8::<Bn>(), 3))).unwrap();
    assert!(cut.is_cut_down());
    assert_eq!(cut.verify(&Silent).unwrap().len(), 2);
}

#[test]
fn malformed_files_are_named() {
    let file = written(&ceremony::<Bn>(&["a"]));
    assert!((0..file.len()).step_by(5).all(|end| read::<Bn>(file[..end].to_vec()).is_err()));
    // The count, the five anchors and the proofs come before a record's hash state.
    let state = 4 + 448 + 768;
    for (bytes, why) in [
        (patched(&file, 1, 36, &[28, 0, 0, 0, 28]), "the header calls for 536870911 items"),
        (patched(&file, 1, 36, &[200, 0, 0, 0, 200]), "power 200"),
        (patched(&file, 1, 36, &[0]), "power 0"),
        (patched(&file, 7, 0, &[255; 4]), "section 7 is cut short"),
        (patched(&file, 7, state + 200, &[129]), "hash state is malformed"),
        (patched(&file, 7, state + 216 + 64, &[1]), "name or beacon is malformed"),
        (rebuilt(&file, |all| all.push((13, Vec::new()))), "section 12 is missing"),
    ] {
        let error = read::<Bn>(bytes).unwrap_err().0;
        assert!(error.contains(why), "{error}");
    }
}
