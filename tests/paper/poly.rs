//! Knowledge of a polynomial (§3), and the forgeries against its drafts.

use ark_serialize::CanonicalSerialize;
use zkc::backend::arith::{Engine, G1, Packed};
use zkc::backend::groth16::ProofError;
use zkc::backend::point::{PointError, compress};
use zkc::backend::poly::{
    Check, Proof, ProveError, ProvingKey, Rejection, SetupError, VerifyingKey, from_powers, prove,
    setup, verify,
};
use zkc::field::Fe;

use super::circuits::values;
use super::examples::p;
use super::forger::{arbitrary, dot, hidden, times};
use crate::groth16::bad_points;

crate::groth16::on_both_curves!(
    a_multiple_of_the_target_proves,
    other_polynomials_are_refused,
    a_bad_point_is_refused_in_every_position,
    section_3_2_an_invented_quotient,
    section_3_2_a_dropped_remainder,
    section_3_2_a_degree_past_the_bound,
    section_3_4_a_multiple_of_the_hidden_target,
    section_3_5_a_guessed_polynomial_cannot_be_tested,
    section_3_7_three_identities,
    section_3_7_a_pairing_in_place_of_a_point,
    anyone_can_prove_without_a_secret,
);

fn coefficients<E: Engine>(text: &str) -> Vec<Fe> {
    p(text).reduce(E::CURVE).unwrap()
}

/// The paper's: roots 1 and 2, degree 3.
fn key<E: Engine>() -> ProvingKey<E> {
    setup(&values(E::CURVE, &[1, 2]), 3).unwrap()
}

fn honest<E: Engine>(key: &ProvingKey<E>) -> [G1<E>; 3] {
    prove(key, &coefficients::<E>("x³−3x²+2x")).unwrap().points()
}

fn failing<E: Engine>(key: &ProvingKey<E>, points: [G1<E>; 3]) -> Vec<Check> {
    match verify(&key.verifying, &Proof::new(points).unwrap()) {
        Ok(()) => Vec::new(),
        Err(Rejection::Checks(checks)) => checks,
        Err(other) => panic!("{other}"),
    }
}

/// The prover's steps, unblinded, for any `f` and `h`.
fn following<E: Engine>(key: &ProvingKey<E>, f: &str, h: &str) -> [G1<E>; 3] {
    let (f, h) = (coefficients::<E>(f), coefficients::<E>(h));
    [dot(&key.powers, &f), dot(&key.powers, &h), dot(&key.shifted, &f)]
}

fn a_multiple_of_the_target_proves<E: Engine>() {
    let key = key::<E>();
    for f in ["x³−3x²+2x", "(x−1)(x−2)", "(x−1)(x−2)(x−1)/7"] {
        let proof = prove(&key, &coefficients::<E>(f)).unwrap();
        assert_eq!(Proof::from_bytes(&proof.to_bytes()), Ok(proof));
        assert_eq!(verify(&key.verifying, &proof), Ok(()));
    }
    assert_eq!(failing(&key, following(&key, "x³−3x²+2x", "x")), []);
    assert_eq!(failing(&self::key::<E>(), honest(&key)), [Check::Shift, Check::Roots]);
}

fn other_polynomials_are_refused<E: Engine>() {
    let key = key::<E>();
    let refusal = |f| prove(&key, &coefficients::<E>(f)).unwrap_err();
    assert_eq!(refusal("2x³−3x²+2x"), ProveError::Remainder(coefficients::<E>("7x−6")));
    assert_eq!(refusal("5"), ProveError::Remainder(coefficients::<E>("5")));
    assert_eq!(refusal("x²(x−1)(x−2)"), ProveError::Degree { degree: 4, bound: 3 });
    assert_eq!(refusal("0"), ProveError::Zero);

    let twice = setup::<E>(&values(E::CURVE, &[1, 1]), 2).unwrap();
    assert!(prove(&twice, &coefficients::<E>("(x−1)²")).is_ok());
    assert!(prove(&twice, &coefficients::<E>("x(x−1)")).is_err());
    let refusal = setup::<E>(&values(E::CURVE, &[1, 2]), 1).unwrap_err();
    assert_eq!(refusal, SetupError::Degree { roots: 2, degree: 1 });
}

fn a_bad_point_is_refused_in_every_position<E: Engine>() {
    let key = key::<E>();
    let honest = honest(&key);
    for (bad, why) in bad_points::<E::C1>() {
        for (position, name) in ["P", "H", "P'"].into_iter().enumerate() {
            let mut points = honest;
            points[position] = bad;
            assert_eq!(Proof::<E>::new(points), Err(ProofError::Point(name, why)));
        }
    }
    let proof = Proof::new(honest).unwrap();
    for (bad, why) in bad_points::<E::C2>() {
        let verdict = verify(&VerifyingKey { alpha: bad, ..key.verifying }, &proof);
        assert_eq!(verdict, Err(Rejection::Key("alpha", why)));
        let verdict = verify(&VerifyingKey { target: bad, ..key.verifying }, &proof);
        assert_eq!(verdict, Err(Rejection::Key("target", why)));
    }
}

fn section_3_2_an_invented_quotient<E: Engine>() {
    let key = key::<E>();
    let [p, _, shifted] = honest(&key);
    assert_eq!(failing(&key, [p, hidden(arbitrary(E::CURVE, 1)), shifted]), [Check::Roots]);
}

fn section_3_2_a_dropped_remainder<E: Engine>() {
    let key = key::<E>();
    assert_eq!(failing(&key, following(&key, "2x³−3x²+2x", "2x+3")), [Check::Roots]);
}

/// A ceremony publishes more plain powers than shifted ones, so this prover has `[s⁴]₁`.
fn section_3_2_a_degree_past_the_bound<E: Engine>() {
    let (curve, s, alpha) = (E::CURVE, arbitrary(E::CURVE, 1), arbitrary(E::CURVE, 5));
    let exponents = [0u64, 1, 2, 3, 4].map(|k| curve.pow(s, k.into()));
    let (powers, in_g2) = (exponents.map(hidden), exponents.map(hidden));
    let shifted = exponents.map(|k| hidden(curve.mul(alpha, k)));
    let key = |roots: &[Fe]| {
        from_powers::<E>(roots, &powers[..4], &in_g2[..4], &shifted[..4], hidden(alpha))
    };
    assert_eq!(key(&[Fe::ONE, s]).unwrap_err(), SetupError::SecretIsRoot);
    let key = key(&values(curve, &[1, 2])).unwrap();
    assert_eq!(failing(&key, honest(&key)), []);

    let f = coefficients::<E>("x²(x−1)(x−2)");
    assert_eq!(
        failing(&key, [dot(&powers, &f), powers[2], dot(&shifted, &f[..4])]),
        [Check::Shift]
    );
    assert_eq!(failing(&key, [dot(&powers, &f), powers[2], dot(&shifted, &f)]), [], "the control");
}

fn section_3_4_a_multiple_of_the_hidden_target<E: Engine>() {
    let (key, u) = (key::<E>(), arbitrary(E::CURVE, 1));
    let target = dot(&key.powers, &coefficients::<E>("(x−1)(x−2)"));
    let forged = [times(target, u), hidden(u), hidden(arbitrary(E::CURVE, 2))];
    assert_eq!(failing(&key, forged), [Check::Shift]);
}

fn section_3_5_a_guessed_polynomial_cannot_be_tested<E: Engine>() {
    let key = key::<E>();
    let points = [honest(&key), honest(&key), following(&key, "x³−3x²+2x", "x")].concat();
    assert!((0..9).all(|index| !points[..index].contains(&points[index])));
}

/// The paper's verifier accepts this.
fn section_3_7_three_identities<E: Engine>() {
    let bytes = compress(&G1::<E>::identity()).repeat(3);
    assert_eq!(Proof::<E>::from_bytes(&bytes), Err(ProofError::Point("P", PointError::Identity)));
}

/// `e(P, [α]₂)` does hold `α·P`, but in a group where it is no proof.
fn section_3_7_a_pairing_in_place_of_a_point<E: Engine>() {
    let key = key::<E>();
    let [p, h, _] = honest(&key);
    let mut bytes = [compress(&p), compress(&h)].concat();
    E::pairing(p.unpack(), key.verifying.alpha.unpack()).serialize_compressed(&mut bytes).unwrap();
    assert!(matches!(Proof::<E>::from_bytes(&bytes), Err(ProofError::Length { .. })));
}

/// What the protocol does not prove: the target is public, and a proof can be rescaled.
fn anyone_can_prove_without_a_secret<E: Engine>() {
    let key = key::<E>();
    let from_the_target = following(&key, "(x−1)(x−2)", "1");
    assert_eq!(from_the_target[1], Packed::generator());
    assert_eq!(failing(&key, from_the_target), []);
    assert_eq!(failing(&key, honest(&key).map(|point| times(point, Fe::from(2u64)))), []);
}
