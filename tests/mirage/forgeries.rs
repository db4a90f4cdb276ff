//! The faults that other provers of this kind have had, and each rule on the key and the challenge:
//! with the rule broken, a false statement is proved or a secret is told.

use ark_bn254::{Bn254, Fr, G1Projective};
use ark_ec::pairing::Pairing;
use ark_ff::{Field, Zero};
use zkc::backend::arith::{Engine, G1, Packed};
use zkc::backend::groth16::{KeyError, Rejection};
use zkc::backend::mirage::{Prover, ProvingKey, Verifier};
use zkc::field::{Curve, Fe};

use super::digits::{self, B, ONES, PUBLIC, SUM, ZEROS};
use super::textbook::{self, Crs, Proof, Secrets};
use super::{Case, with};
use crate::groth16::{bad_points, on_both_curves, plus};

on_both_curves!(a_hostile_key_is_refused_before_it_can_bare_the_commitment);

const CURVE: Curve = Curve::Bn254;

fn crs(change: impl FnOnce(&mut Secrets<Fr>)) -> Crs<Bn254> {
    let mut secrets = Secrets::seeded();
    change(&mut secrets);
    textbook::setup(&digits::rows(CURVE), secrets)
}

fn blinders() -> [Fr; 3] {
    [21u8, 22, 23].map(Fr::from)
}

/// What the verifier says, were it to take any key.
fn accepts(crs: &Crs<Bn254>, public: &[Fe], proof: &Proof<Bn254>) -> bool {
    let verifier = Verifier::allowing_forgeable(crs.key.verifying.clone()).unwrap();
    verifier.verify(public, &proof.packed()).is_ok()
}

fn is_refused(crs: &Crs<Bn254>) -> bool {
    Verifier::new(crs.key.verifying.clone()).err() == Some(KeyError::Forgeable)
}

/// Whether 100 passes for a number below 4, when the count of ones is set after the challenge, and
/// C makes up for that with `point`.
fn forges_by_a_late_count(crs: &Crs<Bn254>, point: G1Projective) -> bool {
    let early = digits::early(100, 0);
    let d = crs.commit(&early, blinders()[0]);
    let challenges = textbook::challenges(&crs.key.verifying, &early[PUBLIC], d);
    let wires = digits::cheat(CURVE, &early, &challenges, ONES);
    let mut proof = crs.prove(d, &wires, blinders());
    proof.c += point * wires[ONES].to_ark::<Fr>();
    accepts(crs, &early[PUBLIC], &proof)
}

/// Whether 2 + 1 passes for 100, when C and D make up for that with these points.
fn forges_the_sum(crs: &Crs<Bn254>, in_c: G1Projective, in_d: G1Projective) -> bool {
    let (early, lack) = (digits::early(2, 1), -Fr::from(97u8));
    let claimed = [&[Fe::from(100u64)], &early[PUBLIC][1..]].concat();
    let d = crs.commit(&early, blinders()[0]) + in_d * lack;
    let challenges = textbook::challenges(&crs.key.verifying, &claimed, d);
    let mut proof = crs.prove(d, &digits::rows(CURVE).complete(&early, &challenges), blinders());
    proof.c += in_c * lack;
    accepts(crs, &claimed, &proof)
}

fn early_point(crs: &Crs<Bn254>, wire: usize) -> G1Projective {
    crs.key.early[wire - PUBLIC.end].unpack().into()
}

#[test]
fn an_early_point_over_delta_lets_a_count_follow_the_challenge() {
    let crs = crs(|_| {});
    let over_delta = crs.undivided[ONES] * Secrets::<Fr>::seeded().delta.inverse().unwrap();
    assert!(forges_by_a_late_count(&crs, over_delta));
    assert!(!forges_by_a_late_count(&crs, early_point(&crs, ONES)));
    assert!(!forges_by_a_late_count(&crs, crs.undivided[ONES]));
}

/// No secret is needed to tell: a point over δ pairs with δ as the early one does with δ₀.
#[test]
fn a_folded_key_holds_no_early_point_over_delta() {
    let case = Case::<Bn254>::new();
    let ProvingKey { verifying, delta_g1, delta_0_g1, a, b: _, early, late, h, folded } =
        case.prover.key();
    let pair = |p: &G1<Bn254>, q: Packed<_>| Bn254::pairing(p.unpack(), q.unpack());
    let numerators: Vec<_> = early.iter().map(|point| pair(point, verifying.delta_0)).collect();
    // With nothing on the right of a row, k_i = β·l_i and nothing is folded into it.
    assert_eq!(numerators[B - PUBLIC.end], pair(&a[B], verifying.base.beta));
    let fixed = [*delta_g1, *delta_0_g1, verifying.base.alpha];
    let known = [&verifying.base.inputs[..], &verifying.challenges, folded.as_ref().unwrap()];
    for point in [&fixed[..], a, early, late, h].into_iter().chain(known).flatten() {
        assert!(!numerators.contains(&pair(point, verifying.base.delta)));
    }
}

#[test]
fn a_key_whose_deltas_are_alike_is_refused() {
    for sign in [Fr::ONE, -Fr::ONE] {
        let crs = crs(|it| it.delta_0 = sign * it.delta);
        assert!(is_refused(&crs) && forges_by_a_late_count(&crs, early_point(&crs, ONES) * sign));
    }
}

#[test]
fn a_key_with_gamma_or_one_for_a_delta_is_refused() {
    let (none, sound) = (G1Projective::zero(), crs(|_| {}));
    // The sum's point over γ is in the verifying key, and phase 1 gives it undivided.
    let (over_gamma, undivided) = (sound.key.verifying.base.inputs[SUM], sound.undivided[SUM]);
    let gamma = Secrets::<Fr>::seeded().gamma;
    for (known, point) in [(gamma, over_gamma.unpack().into()), (Fr::ONE, undivided)] {
        assert!(!forges_the_sum(&sound, point, none) && !forges_the_sum(&sound, none, point));
        for sign in [Fr::ONE, -Fr::ONE] {
            let weak = crs(|it| it.delta = sign * known);
            assert!(is_refused(&weak) && forges_the_sum(&weak, point * sign, none));
            let weak = crs(|it| it.delta_0 = sign * known);
            assert!(is_refused(&weak) && forges_the_sum(&weak, none, point * sign));
        }
    }
    assert!(!is_refused(&sound));
}

/// As rarimo's UltraGroth did, which hashed D alone.
#[test]
fn a_challenge_that_ignored_a_public_value_would_let_it_be_chosen_later() {
    let (crs, early) = (crs(|_| {}), digits::early(100, 1));
    let (key, d) = (&crs.key.verifying, crs.commit(&early, blinders()[0]));
    let verifier = Verifier::new(key.clone()).unwrap();
    let challenges = verifier.challenges(&early[PUBLIC], &d.into());
    let wires = digits::cheat(CURVE, &early, &challenges, ZEROS);
    let proof = crs.prove(d, &wires, blinders());
    assert!(textbook::holds(key, (&wires[PUBLIC], &challenges), &proof));
    assert!(!accepts(&crs, &wires[PUBLIC], &proof));

    for index in 0..PUBLIC.len() {
        let mut changed = early[PUBLIC].to_vec();
        changed[index] = CURVE.add(changed[index], Fe::ONE);
        assert!(verifier.challenges(&changed, &d.into()).iter().all(|c| !challenges.contains(c)));
    }
    assert!(challenges[0] != challenges[1] && challenges[1] != challenges[2]);
}

#[test]
fn a_challenge_that_ignored_the_commitment_would_let_it_be_made_later() {
    let (crs, early) = (crs(|_| {}), digits::early(100, 1));
    let (key, public) = (&crs.key.verifying, &early[PUBLIC]);
    let challenges = textbook::challenges(key, public, crs.commit(&early, blinders()[0]));
    let wires = digits::cheat(CURVE, &early, &challenges, ONES);
    let proof = crs.prove(crs.commit(&wires, blinders()[0]), &wires, blinders());
    assert!(textbook::holds(key, (public, &challenges), &proof));
    assert!(!accepts(&crs, public, &proof));
}

/// CVE-2024-45039, in gnark.
#[test]
fn no_term_can_move_between_the_commitment_and_the_rest() {
    let case = Case::<Bn254>::new();
    let ((public, proof), key) = (case.prove(2, 3), case.prover.key());
    let (c, d) = (proof.base().points().2, proof.commitment());
    // Any change to D changes the challenges, so the equation is asked with the old ones too.
    let old = (&public[..], &case.verifier.challenges(&public, &d)[..]);
    for term in [key.early[0], key.late[0], key.h[0], key.delta_g1, -key.early[0], -key.late[0]] {
        let moved = with(&proof, plus(c, -term), plus(d, term));
        assert!(!textbook::holds(&key.verifying, old, &Proof::of(&moved)));
        assert_eq!(case.verifier.verify(&public, &moved), Err(Rejection::Equation));
    }
    // Another κ keeps the equation, but only for the challenges of the old D.
    let moved = with(&proof, plus(c, -key.delta_0_g1), plus(d, key.delta_g1));
    assert!(textbook::holds(&key.verifying, old, &Proof::of(&moved)));
    assert_eq!(case.verifier.verify(&public, &moved), Err(Rejection::Equation));
}

/// The move that a cheat wants: it comes before the hash, so only the second δ stops it.
#[test]
fn a_term_that_moves_before_the_challenge_is_rejected() {
    type Pick = fn(&ProvingKey<Bn254>) -> G1<Bn254>;
    let moves = |crs: &Crs<Bn254>, term: Pick| {
        let (early, term) = (digits::early(2, 3), term(&crs.key).unpack());
        let d = crs.commit(&early, blinders()[0]) + term;
        let challenges = textbook::challenges(&crs.key.verifying, &early[PUBLIC], d);
        let wires = digits::rows(CURVE).complete(&early, &challenges);
        let mut proof = crs.prove(d, &wires, blinders());
        proof.c -= term;
        accepts(crs, &early[PUBLIC], &proof)
    };
    let (sound, one_delta) = (crs(|_| {}), crs(|it| it.delta_0 = it.delta));
    let terms: [Pick; 2] = [|key| -key.early[0], |key| key.late[0]];
    for term in terms {
        assert!(!moves(&sound, term) && moves(&one_delta, term));
    }
}

/// CVE-2024-45040, in gnark.
#[test]
fn the_commitment_confirms_no_guess() {
    let crs = crs(|_| {});
    let bare = G1::<Bn254>::from(crs.commit(&digits::early(2, 3), Fr::zero()));
    let case = Case::of(crs.key);
    let [first, second] = [(); 2].map(|()| case.prove(2, 3).1);
    assert!(first.commitment() != second.commitment());
    assert!(first.commitment() != bare && second.commitment() != bare);
    let (first, second) = (first.base().points(), second.base().points());
    assert!(first.0 != second.0 && first.1 != second.1 && first.2 != second.2);
}

fn a_hostile_key_is_refused_before_it_can_bare_the_commitment<E: Engine>() {
    let rows = digits::rows(E::CURVE);
    let mut crs = textbook::setup::<E>(&rows, Secrets::seeded());
    let sound = crs.key.clone();
    let refusal = |delta_g1, delta_0_g1| {
        Prover::new(ProvingKey { delta_g1, delta_0_g1, ..sound.clone() }).unwrap_err()
    };
    let (delta, delta_0, g1) = (sound.delta_g1, sound.delta_0_g1, G1::<E>::generator());
    for (bad, why) in bad_points::<E::C1>() {
        assert_eq!(refusal(bad, delta_0), KeyError::Point("delta_g1".into(), why));
        assert_eq!(refusal(delta, bad), KeyError::Point("delta_0_g1".into(), why));
    }
    for (delta, delta_0) in [
        (plus(delta, g1), delta_0),
        (delta, plus(delta_0, g1)),
        (delta_0, delta),
        // These errors cancel in a plain sum, and these two points would still give valid proofs.
        (plus(delta, g1), plus(delta_0, -g1)),
        (-delta, -delta_0),
    ] {
        assert_eq!(refusal(delta, delta_0), KeyError::Twins);
    }

    // The reason. With the identity for both, κ does nothing, and yet the proof is valid.
    (crs.key.delta_g1, crs.key.delta_0_g1) = (Packed::identity(), Packed::identity());
    let (early, kappa) = (digits::early(1, 2), 5u8.into());
    let d = crs.commit(&early, kappa);
    let challenges = textbook::challenges(&sound.verifying, &early[PUBLIC], d);
    let blinders = [kappa, Zero::zero(), Zero::zero()];
    let proof = crs.prove(d, &rows.complete(&early, &challenges), blinders);
    assert!(textbook::verify(&sound.verifying, &early[PUBLIC], &proof));
    let is_confirmed = |a| crs.commit(&digits::early(a, 3 - a), Zero::zero()) == proof.d;
    assert_eq!([0, 1, 2, 3].map(is_confirmed), [false, true, false, false]);
}
