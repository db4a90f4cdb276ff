//! Phase 2 of the ceremony: snarkjs's keys, and keys that were tampered with.

use zeroize::Zeroizing;
use zkc::ProvingContext;
use zkc::backend::arith::{Domain, Engine, G1, G2, add_each};
use zkc::backend::ceremony::circuit::Transcript;
use zkc::backend::ceremony::{Check, Powers, Share, Source, overread};
use zkc::backend::groth16::{KeyError, Verifier, prove};
use zkc::field::{Curve, Fe};
use zkc::formats::zkey::{Matrices, Zkey};
use zkc::formats::{r1cs, wtns};
use zkc::progress::Silent;
use zkc::r1cs::R1cs;

use super::fixture;
use super::keys::{read, sorted_sections, written};
use super::powers::{beacon, changed, cut_down, hidden, label, pot8};
use crate::groth16::{arkworks_accepts, bad_points, on_both_curves, plus};

on_both_curves!(setup_gives_snarkjss_bytes, snarkjss_contributions_verify_and_ours_follow_them);

type Bn = ark_bn254::Bn254;

fn mixed(curve: Curve) -> R1cs {
    r1cs::read(&fixture(curve, "mixed.r1cs")).unwrap()
}

fn theirs<E: Engine>(name: &str) -> Zkey<E> {
    read(fixture(E::CURVE, name)).unwrap()
}

fn setup_gives_snarkjss_bytes<E: Engine>() {
    let rows = mixed(E::CURVE);
    for powers in [pot8::<E>(), Powers { prepared: None, ..pot8() }] {
        let transcript = Transcript::start(&rows, &powers, &Silent).unwrap();
        assert_eq!(transcript.key.verifying.check(), Err(KeyError::Forgeable));
        let ours = written(&Zkey { transcript, matrices: Matrices::of(&rows) });
        assert!(ours == fixture(E::CURVE, "mixed_0.zkey"));
    }
}

fn snarkjss_contributions_verify_and_ours_follow_them<E: Engine>() {
    let (start, powers) = (theirs::<E>("mixed_0.zkey").transcript, pot8::<E>());
    let (before, after) = (theirs::<E>("mixed.zkey"), theirs::<E>("mixed_beacon.zkey").transcript);
    assert_eq!(after.verify(&start, &powers, &Silent).unwrap().len(), 2);

    let name = &after.records[1].label.name;
    let transcript =
        before.transcript.contribute(name, Source::Beacon(&beacon()), &Silent).unwrap();
    let ours = written(&Zkey { transcript, ..before });
    assert!(sorted_sections(&ours) == sorted_sections(&fixture(E::CURVE, "mixed_beacon.zkey")));

    let last = after.contribute("c", Source::System(&[]), &Silent).unwrap();
    assert_eq!(last.verify(&start, &powers, &Silent).unwrap()[2], last.records[2].receipt());
    let witness = wtns::read(&fixture(E::CURVE, "mixed.wtns")).unwrap().1;
    let proof = prove(&last.key, &mixed(E::CURVE), &witness, &ProvingContext::default()).unwrap();
    assert!(arkworks_accepts(&last.key.verifying, &witness[1..6], &proof.to_bytes()));
}

#[test]
fn a_circuit_may_fill_phase_1() {
    let (rows, powers) = (r1cs::read(&fixture(Curve::Bn254, "wide.r1cs")).unwrap(), pot8::<Bn>());
    let start = Transcript::start(&rows, &powers, &Silent).unwrap();
    assert!(theirs::<Bn>("wide.zkey").transcript.verify(&start, &powers, &Silent).is_ok());

    // Whether the highest power is at hand changes H, but each form verifies and proves.
    let (rows, cut) = (mixed(Curve::Bn254), Powers { prepared: None, ..cut_down(&powers, 5) });
    let start = Transcript::start(&rows, &cut, &Silent).unwrap();
    assert!(start.key.h[..] != theirs::<Bn>("mixed_0.zkey").transcript.key.h[..]);
    assert!(theirs::<Bn>("mixed.zkey").transcript.verify(&start, &cut, &Silent).is_ok());
    let key = start.contribute("a", Source::System(&[]), &Silent).unwrap().key;
    let witness = wtns::read(&fixture(Curve::Bn254, "mixed.wtns")).unwrap().1;
    let proof = prove(&key, &rows, &witness, &ProvingContext::default()).unwrap();
    assert_eq!(Verifier::new(key.verifying).unwrap().verify(&witness[1..6], &proof), Ok(()));
}

/// The expected values are from snarkjs's own arithmetic. `tests/snarkjs` compares whole keys.
#[test]
fn the_point_past_the_powers_is_hashed_as_snarkjs_hashes_it() {
    fn y<E: Engine>() -> String {
        overread::difference::<E>(1 << 15, G1::<E>::generator()).unpack().y.to_string()
    }
    assert_eq!(
        y::<Bn>(),
        "21029191817886620033655248660774026343019728989813402009200907180756505774568"
    );
    assert_eq!(
        y::<ark_bls12_381::Bls12_381>(),
        "2357486433957419458686698107100624257666000003500185633168834487098327392158335899773546152\
         637482198330434326712092"
    );
}

#[test]
fn each_lie_fails_its_check() {
    let (start, powers) = (theirs::<Bn>("mixed_0.zkey").transcript, pot8::<Bn>());
    let good = theirs::<Bn>("mixed_beacon.zkey").transcript;
    let (g1, g2) = (G1::<Bn>::generator(), G2::<Bn>::generator());
    let rejection = |lie: &dyn Fn(&mut Transcript<Bn>)| {
        let mut state = good.clone();
        lie(&mut state);
        let fault = state.verify(&start, &powers, &Silent).unwrap_err();
        (fault.check, fault.contribution.map_or(0, |(number, _)| number))
    };
    let off_curve = bad_points()[1].0;
    assert_eq!(
        rejection(&|it| it.key.h = changed(&it.key.h, |h| h[3] = off_curve)),
        (Check::Points, 2)
    );
    assert_eq!(rejection(&|it| it.key.verifying.delta = bad_points()[3].0), (Check::Points, 2));

    let zero = Share { secret: Zeroizing::new(Fe::ZERO), base: g1 };
    assert_eq!(
        rejection(&|it| *it = it.multiplied(&zero, label(""), &Silent)),
        (Check::Records, 3)
    );
    assert_eq!(rejection(&|it| it.records.swap(0, 1)), (Check::Records, 1));
    assert_eq!(rejection(&|it| it.records.push(it.records[0].clone())), (Check::Records, 3));
    assert_eq!(rejection(&|it| it.records[0].challenge[9] ^= 1), (Check::Records, 1));
    assert_eq!(rejection(&|it| it.records[0].label.beacon = Some(beacon())), (Check::Records, 1));
    let restart = |it: &mut Transcript<Bn>| {
        it.key = start.key.clone();
        *it = it.multiplied(&Source::System(&[]).shares::<Bn, 1>()[0], label(""), &Silent);
    };
    assert_eq!(rejection(&restart), (Check::Records, 3));

    assert_eq!(rejection(&|it| drop(it.records.pop())), (Check::Link, 1));
    assert_eq!(rejection(&|it| it.circuit_hash[0] ^= 1), (Check::Link, 0));
    assert_eq!(rejection(&|it| it.key.verifying.gamma = plus(g2, g2)), (Check::Link, 0));
    assert_eq!(rejection(&|it| it.key.verifying.alpha = g1), (Check::Link, 0));
    assert_eq!(rejection(&|it| it.key.verifying.inputs.swap(1, 2)), (Check::Link, 0));
    assert_eq!(rejection(&|it| it.key.a = it.key.b_g1.clone()), (Check::Link, 0));
    assert_eq!(
        rejection(&|it| it.key.b_g2 = changed(&it.key.b_g2, |b| b[0] = g2)),
        (Check::Link, 0)
    );

    assert_eq!(rejection(&|it| it.key.verifying.delta = plus(g2, g2)), (Check::Structure, 2));
    assert_eq!(
        rejection(&|it| it.key.l = changed(&it.key.l, |l| l.swap(0, 1))),
        (Check::Structure, 2)
    );
    assert_eq!(
        rejection(&|it| it.key.h = changed(&it.key.h, |h| h.swap(0, 1))),
        (Check::Structure, 2)
    );
}

/// A public wire's point, hidden in H so that contributors divide it by δ, would let its maker
/// change that wire's value in any proof. Honest proofs never notice it.
#[test]
fn a_point_hidden_in_the_highest_power_of_h_is_found() {
    let (rows, mut powers) = (mixed(Curve::Bn254), pot8::<Bn>());
    let start = theirs::<Bn>("mixed_0.zkey").transcript;
    let root = Domain::new(Curve::Bn254, 32).unwrap().root();
    let extra = hidden::<Bn>(start.key.verifying.inputs[1], root, 32);

    let mut rigged = start.clone();
    rigged.key.h = changed(&start.key.h, |h| add_each(h, &extra, false));
    let finished = rigged.contribute("honest", Source::System(&[]), &Silent).unwrap();
    let witness = wtns::read(&fixture(Curve::Bn254, "mixed.wtns")).unwrap().1;
    let proof = prove(&finished.key, &rows, &witness, &ProvingContext::default()).unwrap();
    assert!(arkworks_accepts(&finished.key.verifying, &witness[1..6], &proof.to_bytes()));
    assert_eq!(finished.verify(&start, &powers, &Silent).unwrap_err().check, Check::Structure);

    let prepared = powers.prepared.as_mut().unwrap();
    prepared.tau_g1 = changed(&prepared.tau_g1, |points| {
        (0..32).for_each(|j| points[64 + 2 * j] = rigged.key.h[j]);
    });
    assert_eq!(Transcript::start(&rows, &powers, &Silent).unwrap_err().check, Check::Structure);
}
