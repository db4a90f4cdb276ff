//! Phase 2 on rows made by hand, from snarkjs's phase 1, and each way of cheating in it.

use std::sync::{Arc, LazyLock};

use ark_bn254::Bn254;
use zkc::backend::arith::{Engine, G1, G2};
use zkc::backend::ceremony::round::{Record, State, Step};
use zkc::backend::ceremony::{Beacon, Check, Fault, Label, Powers, Share, Source, circuit};
use zkc::backend::mirage::ProvingKey;
use zkc::backend::mirage::ceremony::{Divided, Lists, Transcript, first_key};
use zkc::formats::{lkey, ptau};
use zkc::progress::Silent;
use zkc::slab::{Bytes, Slab};

use super::{Case, digits, textbook};
use crate::groth16::{on_both_curves, plus};
use crate::interop::{fixture, patched};

on_both_curves!(two_parties_and_a_beacon_make_a_key_that_proves);

fn shared(bytes: Vec<u8>) -> Bytes {
    Arc::new(bytes)
}

fn begin<E: Engine>(phase_1: &str) -> (Powers<E>, ProvingKey<E>, Transcript<E>) {
    let (rows, powers) = (digits::rows(E::CURVE), ptau::read(&shared(fixture(E::CURVE, phase_1))));
    let powers = powers.unwrap();
    let first = first_key(&rows, circuit::Transcript::start(&rows, &powers, &Silent).unwrap().key);
    let start = Transcript::start(&rows, &first);
    (powers, first, start)
}

/// The round after one honest party.
static HONEST: LazyLock<Transcript<Bn254>> =
    LazyLock::new(|| begin("pot5_again.ptau").2.extended("first", Source::System(&[]), &Silent));

fn written<E: Engine>(transcript: &Transcript<E>) -> Vec<u8> {
    let mut bytes = Vec::new();
    lkey::write(&mut bytes, transcript).unwrap();
    bytes
}

fn two_parties_and_a_beacon_make_a_key_that_proves<E: Engine>() {
    let (powers, first, mut transcript) = begin::<E>("pot8.ptau");
    assert!(transcript.key(first.clone()).verifying.is_forgeable());
    let beacon = Beacon { bytes: vec![1, 2, 3], exponent: 10 };
    for source in [Source::System(&[]), Source::System(b"more"), Source::Beacon(&beacon)] {
        let next = transcript.extended("", source, &Silent);
        transcript = lkey::read(&shared(written(&next))).unwrap();
    }
    assert_eq!(transcript.check(&Silent), Ok(()));
    assert_eq!(transcript.check_start(&first, &powers), Ok(()));

    let case = Case::of(transcript.key(first));
    let (public, proof) = case.prove(3, 3);
    assert!(textbook::verify(case.verifier.key(), &public, &textbook::Proof::of(&proof)));
}

/// A second turn with true proofs of knowledge of `secrets`, by a party who then does as they like.
fn turn(secrets: [i128; 2], cheat: impl FnOnce(&mut Divided<Bn254>)) -> Transcript<Bn254> {
    let mut next = HONEST.clone();
    let shares = secrets.map(|secret| Share::<Bn254> {
        secret: Bn254::CURVE.from_i128(secret).into(),
        base: G1::<Bn254>::generator(),
    });
    let mut state = next.round.state.scaled(&shares, &Silent);
    cheat(&mut state);
    let before = next.receipts()[0].hash;
    let mut record = Record { label: Label::default(), state: state.hash(), steps: Vec::new() };
    for ((share, name), after) in shares.iter().zip(Divided::<Bn254>::SECRETS).zip(state.anchors())
    {
        record.steps.push(Step { after, proof: share.prove(&record.context(&before, name)) });
    }
    next.round.records.push(record);
    next.round.state = state;
    next
}

#[track_caller]
fn assert_fault(transcript: &Transcript<Bn254>, (check, number): (Check, usize), what: &str) {
    let fault: Fault = transcript.check(&Silent).unwrap_err();
    assert_eq!((fault.check, fault.contribution.as_ref().unwrap().0), (check, number), "{fault}");
    assert!(fault.what.contains(what), "{fault}");
}

fn with_first(list: &[G1<Bn254>], point: G1<Bn254>) -> Slab<G1<Bn254>> {
    [&[point], &list[1..]].concat().into()
}

#[test]
fn each_list_is_checked_against_its_own_secret() {
    assert_eq!(turn([5, 7], |_| {}).check(&Silent), Ok(()));
    let Lists { early, late, h } = turn([7, 5], |_| {}).round.state.lists;
    let bad = (Check::Structure, 2);
    assert_fault(&turn([5, 7], |it| it.lists.early = early), bad, "early wires are not");
    assert_fault(&turn([5, 7], |it| it.lists.late = late), bad, "late wires are not");
    assert_fault(&turn([5, 7], |it| it.lists.h = h), bad, "rows are not");
}

/// Were the next party to divide it by their δ, its sender would hold an early point over δ.
#[test]
fn an_early_point_among_the_late_ones_is_found_with_no_circuit_at_hand() {
    let slipped =
        |it: &mut Divided<_>| it.lists.late = with_first(&it.lists.late, it.lists.early[2]);
    assert_fault(&turn([5, 7], slipped), (Check::Structure, 2), "late wires are not");

    // Slipped into the starting points too, it passes. What a party then adds fits no other start.
    let (powers, first, start) = begin::<Bn254>("pot5_again.ptau");
    let late = with_first(&first.late, first.early[2]);
    let bait = ProvingKey { late, ..first.clone() };
    let bait = Transcript::start(&digits::rows(Bn254::CURVE), &bait);
    assert_eq!(bait.check(&Silent), Ok(()));
    let mut taken = bait.extended("", Source::System(&[]), &Silent);
    assert_eq!(taken.check_start(&first, &powers).unwrap_err().check, Check::Link);
    taken.start = start.start;
    assert_fault(&taken, (Check::Records, 1), "not made for this place");
}

/// The rows' hash is no reason to believe a point: whoever wrote the file wrote both.
#[test]
fn the_start_is_checked_and_every_record_is_bound_to_it() {
    let (powers, first, start) = begin::<Bn254>("pot5_again.ptau");
    // Over δ₀, a late point would let D supply that wire, and a public one change a signal.
    for point in [first.late[0], first.verifying.base.inputs[1]] {
        let mut bait = start.clone();
        bait.start.early = with_first(&first.early, point);
        assert_eq!(bait.check_start(&first, &powers).unwrap_err().check, Check::Link);
    }
    let off_curve = lkey::read::<Bn254>(&shared(patched(&written(&start), 3, 70, &[1, 2, 3])));
    let fault = off_curve.unwrap().check(&Silent).unwrap_err();
    assert!(fault.what.contains("point 1 of the starting late wires"), "{fault}");

    for other in [
        Transcript { rows: [0; 32], ..HONEST.clone() },
        Transcript { constraints: HONEST.constraints + 1, ..HONEST.clone() },
    ] {
        assert_fault(&other, (Check::Records, 1), "not made for this place");
    }
}

#[test]
fn a_party_needs_two_secrets_and_must_know_both() {
    let bad = (Check::Records, 2);
    assert_fault(&turn([5, 5], |_| {}), bad, "one secret for both");
    assert_fault(&turn([5, -5], |_| {}), bad, "one secret for both");
    assert_fault(&turn([5, 1], |_| {}), bad, "leaves delta_0 unchanged");
    assert_fault(&turn([1, 7], |_| {}), bad, "leaves delta unchanged");
    assert_fault(&turn([5, 0], |_| {}), bad, "delta_0 is zero");

    // The last party would make δ₀ the same as δ, without knowing either.
    let alike = |it: &mut Divided<_>| (it.in_g1[1], it.in_g2[1]) = (it.in_g1[0], it.in_g2[0]);
    assert_fault(&turn([5, 7], alike), bad, "delta_0 does not build on");
    let mut swapped = turn([5, 7], |_| {});
    let steps = &mut swapped.round.records[1].steps;
    (steps[0].proof, steps[1].proof) = (steps[1].proof, steps[0].proof);
    assert_fault(&swapped, bad, "not made for this place");
    let mut replayed = HONEST.clone();
    replayed.round.records.push(replayed.round.records[0].clone());
    assert_fault(&replayed, bad, "not made for this place");
}

#[test]
fn the_points_are_those_of_the_last_record() {
    let (g1, g2) = (G1::<Bn254>::generator(), G2::<Bn254>::generator());
    let bad = (Check::Structure, 2);
    assert_fault(&turn([5, 7], |it| it.in_g2[0] = plus(it.in_g2[0], g2)), bad, "delta differs");
    assert_fault(&turn([5, 7], |it| it.in_g1[1] = plus(it.in_g1[1], g1)), bad, "delta_0 differs");

    let mut unrecorded = turn([5, 7], |_| {});
    unrecorded.round.records.pop();
    assert_fault(&unrecorded, (Check::Link, 1), "not the recorded ones");
    let off_curve = lkey::read(&shared(patched(&written(&HONEST), 5, 70, &[1, 2, 3]))).unwrap();
    assert_fault(&off_curve, (Check::Points, 1), "point 1 of the early wires");

    // This is the file that the round's own was cut down from.
    let (powers, first, mut start) = begin::<Bn254>("pot8.ptau");
    assert_eq!(HONEST.check_start(&first, &powers), Ok(()));
    start.start.h = with_first(&first.h, first.early[2]);
    assert_eq!(start.check_start(&first, &powers).unwrap_err().check, Check::Link);
}

#[test]
fn a_huge_count_in_a_transcript_is_an_error() {
    let file = written(&HONEST);
    // The header's counts follow the modulus and the count of constraints.
    for (section, offset) in [(1, 40), (1, 44), (1, 48), (10, 0), (10, 8)] {
        let huge = patched(&file, section, offset, &u32::MAX.to_le_bytes());
        assert!(lkey::read::<Bn254>(&shared(huge)).is_err());
    }
    assert!(lkey::read::<ark_bls12_381::Bls12_381>(&shared(file)).is_err());
}
