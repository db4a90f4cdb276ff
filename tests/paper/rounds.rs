//! Pinocchio's two rounds of a ceremony, and contributors who cheat in them.

use std::sync::Arc;

use zeroize::Zeroizing;
use zkc::ProvingContext;
use zkc::backend::arith::{Engine, G1, Group, Packed};
use zkc::backend::ceremony::round::{Record, Round, State, Step};
use zkc::backend::ceremony::{Beacon, Check, Fault, Hash, Label, Powers, Share, Source};
use zkc::backend::pinocchio::ceremony::{Operands, Shifted, Transcript};
use zkc::backend::pinocchio::prove;
use zkc::field::Fe;
use zkc::formats::pino;
use zkc::progress::Silent;
use zkc::slab::{Bytes, Slab};

use super::circuits::{circuit, values};
use super::forger::{Forger, arbitrary, hidden, plus, times};
use super::forgeries::square;
use crate::groth16::bad_points;

crate::groth16::on_both_curves!(
    the_key_is_the_one_that_the_secrets_define,
    honest_rounds_give_a_key_that_proves,
    a_cheat_in_the_first_round_is_named,
    a_cheat_in_the_second_round_is_named,
);

type Bn254 = ark_bn254::Bn254;

const SYSTEM: Source = Source::System(&[]);

fn shares<E: Engine>(secrets: &[Fe]) -> Vec<Share<E>> {
    let base = hidden(arbitrary(E::CURVE, 1));
    secrets.iter().map(|&secret| Share { secret: Zeroizing::new(secret), base }).collect()
}

fn named(name: &str) -> Label {
    Label { name: name.into(), beacon: None }
}

/// The square's first round, opened on the powers of `s`.
fn opened<E: Engine>(s: Fe) -> Transcript<E> {
    let shares = shares::<E>(&[s, Fe::from(2u64), Fe::from(3u64)]).try_into().ok().unwrap();
    let powers = Powers::new(3).multiplied(&shares, named("tau"), &Silent);
    Transcript::start(&square(E::CURVE), &powers, &Silent).unwrap()
}

/// A contributor who picks the secrets, and may change the state before recording it.
fn contribute<E: Engine, S: State<E>>(
    round: &mut Round<E, S>,
    opening: &Hash,
    secrets: &[Fe],
    change: &dyn Fn(&mut S),
) {
    let (before, shares) = (round.last_hash(opening), shares::<E>(secrets));
    round.state = round.state.scaled(&shares, &Silent);
    change(&mut round.state);
    let mut record = Record { label: named("chosen"), state: round.state.hash(), steps: vec![] };
    for ((share, secret), after) in shares.iter().zip(S::SECRETS).zip(round.state.anchors()) {
        record.steps.push(Step { after, proof: share.prove(&record.context(&before, secret)) });
    }
    round.records.push(record);
}

fn in_first<E: Engine>(
    transcript: &Transcript<E>,
    secrets: [Fe; 2],
    change: &dyn Fn(&mut Operands<E>),
) -> Transcript<E> {
    let mut next = transcript.clone();
    contribute(&mut next.first, &transcript.openings()[0], &secrets, change);
    next
}

fn in_second<E: Engine>(
    transcript: &Transcript<E>,
    secrets: [Fe; 5],
    change: &dyn Fn(&mut Shifted<E>),
) -> Transcript<E> {
    let mut next = transcript.clone();
    contribute(next.second.as_mut().unwrap(), &transcript.openings()[1], &secrets, change);
    next
}

fn some<E: Engine, const N: usize>() -> [Fe; N] {
    std::array::from_fn(|seed| arbitrary(E::CURVE, 200 + 7 * seed as u64))
}

fn after_one<E: Engine>() -> Transcript<E> {
    opened::<E>(arbitrary(E::CURVE, 3)).contribute("first", SYSTEM, &Silent).unwrap()
}

fn set<G: Group>(list: &mut Slab<Packed<G>>, index: usize, point: Packed<G>) {
    let mut points = list.to_vec();
    points[index] = point;
    *list = points.into();
}

fn nudge<G: Group>(list: &mut Slab<Packed<G>>, index: usize) {
    set(list, index, plus(list[index], Packed::generator()));
}

/// The check that fails, and the number of the contribution that is blamed.
fn fault<E: Engine>(transcript: &Transcript<E>) -> (Check, Option<usize>) {
    let Fault { check, contribution, .. } = transcript.verify(&Silent).unwrap_err();
    (check, contribution.map(|(number, _)| number))
}

fn stored<E: Engine>(transcript: &Transcript<E>) -> Vec<u8> {
    let mut bytes = Vec::new();
    pino::write(&mut bytes, transcript).unwrap();
    bytes
}

fn loaded<E: Engine>(bytes: Vec<u8>) -> Result<Transcript<E>, String> {
    pino::read(&(Arc::new(bytes) as Bytes)).map_err(|error| error.0)
}

/// Two contributors to each round, whose secrets multiply to those of the forger's own key.
fn the_key_is_the_one_that_the_secrets_define<E: Engine>() {
    let (curve, (forger, secrets)) = (E::CURVE, Forger::<E>::keeping_secrets(&square(E::CURVE)));
    let (two, half) = (Fe::from(2u64), |x| super::forger::ratio(curve, x, Fe::from(2u64)));
    let ([rho_l, rho_r, _], [alpha_l, alpha_r, alpha_o]) = (secrets.rho, secrets.alpha);
    let transcript = in_first(&opened::<E>(secrets.s), [two; 2], &|_| {});
    let transcript = in_first(&transcript, [rho_l, rho_r].map(half), &|_| {});
    let transcript = in_second(&transcript.next(&Silent).unwrap(), [two; 5], &|_| {});
    let rest = [alpha_l, alpha_r, alpha_o, secrets.beta, secrets.gamma].map(half);
    let transcript = in_second(&transcript, rest, &|_| {});

    let (key, expected) = (transcript.finish(&Silent).unwrap(), forger.key);
    assert_eq!((&key.verifying, &*key.r), (&expected.verifying, &*expected.r));
    let [ours, theirs] = [key, expected].map(|k| {
        [k.l, k.o, k.l_shifted, k.r_shifted, k.o_shifted, k.z, k.powers].map(|list| list.to_vec())
    });
    assert_eq!(ours, theirs);

    // What must never be published is nowhere in the file.
    let [l, r, o] = secrets.exponents.each_ref().map(|columns| columns[1]);
    let checksum = curve.mul(secrets.beta, curve.add(l, curve.add(r, o)));
    let (bytes, allowed) = (stored(&transcript), curve.mul(alpha_l, secrets.exponents[0][2]));
    let holds = |exponent| {
        let point: G1<E> = hidden(exponent);
        bytes.windows(size_of::<G1<E>>()).any(|window| window == bytemuck::bytes_of(&point))
    };
    let forbidden = [curve.mul(alpha_l, l), curve.mul(alpha_o, o), checksum, secrets.beta];
    assert_eq!((forbidden.map(holds), holds(allowed)), ([false; 4], true));
}

fn honest_rounds_give_a_key_that_proves<E: Engine>() {
    let (rows, beacon) = (square(E::CURVE), Beacon { bytes: vec![1, 2, 3], exponent: 4 });
    let first = after_one::<E>().contribute("", Source::Beacon(&beacon), &Silent).unwrap();
    let second = loaded::<E>(stored(&first)).unwrap().next(&Silent).unwrap();
    let second = second.contribute("second", SYSTEM, &Silent).unwrap();
    let second = loaded::<E>(stored(&second)).unwrap();
    assert_eq!((&second.receipts()[..1], second.contributions()), (&first.receipts()[..], 1));

    let forger = Forger::against(&rows, second.finish(&Silent).unwrap());
    let proof =
        prove(&forger.key, &rows, &values(E::CURVE, &[1, 9, 3]), &ProvingContext::default())
            .unwrap();
    assert!(forger.failing(&[9], *proof.points()).is_empty());
    assert_eq!(forger.failing(&[10], *proof.points()), [5]);
}

fn a_cheat_in_the_first_round_is_named<E: Engine>() {
    let (honest, two) = (after_one::<E>(), Fe::from(2u64));
    let cheat =
        |change: &dyn Fn(&mut Operands<E>)| fault(&in_first(&honest, some::<E, 2>(), change));
    let structure = (Check::Structure, Some(2));
    assert_eq!(cheat(&|state| nudge(&mut state.l, 1)), structure);
    assert_eq!(cheat(&|state| nudge(&mut state.r, 2)), structure);
    assert_eq!(cheat(&|state| nudge(&mut state.o, 0)), structure);
    assert_eq!(cheat(&|state| state.target_l = times(state.target_l, two)), structure);
    let in_both_groups = |state: &mut Operands<E>| {
        nudge(&mut state.r, 2);
        nudge(&mut state.r_g1, 2);
    };
    assert_eq!(cheat(&in_both_groups), structure);
    let another_rho_o = |state: &mut Operands<E>| {
        state.o = state.o.iter().map(|&point| times(point, two)).collect::<Vec<_>>().into();
        state.target = times(state.target, two);
    };
    assert_eq!(cheat(&another_rho_o), structure);
    for (bad, _) in &bad_points::<E::C2>()[1..] {
        assert_eq!(cheat(&|state| set(&mut state.r, 0, *bad)), (Check::Points, Some(2)));
    }
}

fn a_cheat_in_the_second_round_is_named<E: Engine>() {
    let (honest, two) = (after_one::<E>().next(&Silent).unwrap(), Fe::from(2u64));
    let cheat =
        |change: &dyn Fn(&mut Shifted<E>)| fault(&in_second(&honest, some::<E, 5>(), change));
    let structure = (Check::Structure, Some(2));
    assert_eq!(cheat(&|state| nudge(&mut state.l, 0)), structure);
    assert_eq!(cheat(&|state| nudge(&mut state.r, 1)), structure);
    assert_eq!(cheat(&|state| nudge(&mut state.o, 3)), structure);
    assert_eq!(cheat(&|state| nudge(&mut state.z, 0)), structure);
    assert_eq!(cheat(&|s| s.shifts.beta_gamma_g1 = times(s.shifts.beta_gamma_g1, two)), structure);
    for (bad, _) in &bad_points::<E::C1>()[1..] {
        assert_eq!(cheat(&|state| set(&mut state.z, 0, *bad)), (Check::Points, Some(2)));
    }
}

#[test]
fn a_secret_of_zero_or_one_is_refused() {
    let first = after_one::<Bn254>();
    let second = first.next(&Silent).unwrap();
    for (position, secret) in [(0, Fe::ZERO), (1, Fe::ONE), (3, Fe::ZERO), (4, Fe::ONE)] {
        let mut secrets = some::<Bn254, 5>();
        secrets[position] = secret;
        assert_eq!(fault(&in_second(&second, secrets, &|_| {})), (Check::Records, Some(2)));
        if position < 2 {
            let cheat = in_first(&first, [secrets[0], secrets[1]], &|_| {});
            assert_eq!(fault(&cheat), (Check::Records, Some(2)));
        }
    }
}

#[test]
fn a_replayed_reordered_or_altered_record_is_named() {
    let start = opened::<Bn254>(arbitrary(Bn254::CURVE, 3));
    let honest = after_one::<Bn254>().contribute("second", SYSTEM, &Silent).unwrap();
    let with = |change: &dyn Fn(&mut Transcript<Bn254>)| {
        let mut transcript = honest.clone();
        change(&mut transcript);
        fault(&transcript)
    };
    assert_eq!(with(&|it| it.first.records.swap(0, 1)), (Check::Records, Some(1)));
    assert_eq!(with(&|it| it.first.records.extend_from_within(1..)), (Check::Records, Some(3)));
    assert_eq!(with(&|it| it.first.records[0].label = named("other")), (Check::Records, Some(1)));
    assert_eq!(with(&|it| it.first.records[0].state[0] ^= 1), (Check::Records, Some(1)));
    assert_eq!(with(&|it| _ = it.first.records.pop()), (Check::Link, Some(1)));
    assert_eq!(with(&|it| it.first.records.clear()), (Check::Link, None));
    assert_eq!(with(&|it| nudge(&mut it.first.state.o, 1)), (Check::Link, Some(2)));

    // §3.6.3: a contributor who starts again from the opening state, dropping the others' secrets.
    let restart = |it: &mut Transcript<Bn254>| {
        it.first.state = start.first.state.clone();
        *it = in_first(it, some::<Bn254, 2>(), &|_| {});
    };
    assert_eq!(with(&restart), (Check::Records, Some(3)));

    // Other rows, in which the public wire is private.
    let private =
        circuit(Bn254::CURVE, 3, 0, &[[&[(2, 1)], &[(2, 1)], &[(1, 1)]], [&[(0, 1)], &[], &[]]]);
    assert_eq!(with(&|it| it.r1cs = private.clone()), (Check::Records, Some(1)));
    assert_eq!(with(&|it| it.base.contributions += 1), (Check::Records, Some(1)));
    assert_eq!(with(&|it| nudge(&mut it.base.powers, 2)), (Check::Structure, None));
    assert_eq!(with(&|it| it.base.t_g2 = it.base.s_g2), (Check::Structure, None));

    // A second round does not survive a change to the first.
    let second = honest.next(&Silent).unwrap().contribute("third", SYSTEM, &Silent).unwrap();
    assert_eq!(
        fault(&Transcript { first: after_one().first, ..second }),
        (Check::Records, Some(2))
    );
}

/// The attack that checking first prevents: slip a public column in among the private ones, and
/// have an honest contributor shift it by αl.
#[test]
fn nobody_contributes_to_a_malformed_state() {
    let mut transcript = after_one::<Bn254>().next(&Silent).unwrap();
    set(&mut transcript.second.as_mut().unwrap().state.l, 0, transcript.first.state.l[1]);
    let fault = transcript.contribute("honest", SYSTEM, &Silent).unwrap_err();
    assert_eq!((fault.check, fault.contribution), (Check::Structure, None));
}

#[test]
fn each_round_needs_a_secret() {
    let (start, beacon) = (opened::<Bn254>(Fe::from(5u64)), Beacon { bytes: vec![7], exponent: 1 });
    let public = start.contribute("", Source::Beacon(&beacon), &Silent).unwrap();
    for transcript in [&start, &public] {
        assert_eq!(transcript.next(&Silent).unwrap_err().check, Check::Points);
    }
    let second = after_one::<Bn254>().next(&Silent).unwrap();
    assert_eq!(second.finish(&Silent).unwrap_err().check, Check::Points);

    // Neither hiding the beacon nor opening round 2 by hand gets past that.
    let mut skipped = Transcript { second: second.second.clone(), ..public.clone() };
    skipped.first.records[0].label.beacon = None;
    assert_eq!(fault(&skipped), (Check::Records, Some(1)));
    assert_eq!(fault(&Transcript { second: second.second, ..public }), (Check::Points, None));
}

#[test]
fn a_cut_or_changed_file_is_refused() {
    let transcript = after_one::<Bn254>().next(&Silent).unwrap();
    let bytes = stored(&transcript.contribute("second", SYSTEM, &Silent).unwrap());
    for length in (0..bytes.len()).step_by(13) {
        assert!(loaded::<Bn254>(bytes[..length].to_vec()).is_err(), "cut at {length}");
    }
    assert!(loaded::<ark_bls12_381::Bls12_381>(bytes.clone()).unwrap_err().contains("on bn254"));
    for position in (0..bytes.len()).step_by(bytes.len() / 24) {
        let mut changed = bytes.clone();
        changed[position] ^= 4;
        let accepted = loaded::<Bn254>(changed).is_ok_and(|it| it.verify(&Silent).is_ok());
        assert!(!accepted, "changed at {position}");
    }
}
