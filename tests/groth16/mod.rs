//! Groth16 on both curves, against arkworks' verifier and against lies.

pub mod textbook;

use ark_ec::short_weierstrass::Affine;
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{Field, UniformRand};
use rand::SeedableRng;
use zkc::ProvingContext;
use zkc::backend::arith::{Engine, Flaw, G1, G2, Group, Packed};
use zkc::backend::groth16::{
    KeyError, Proof, ProofError, ProveError, ProvingKey, Rejection, Verifier, VerifyingKey, prove,
    prove_rows, setup,
};
use zkc::backend::point::{PointError, compress, decompress};
use zkc::backend::qap::{self, WitnessError};
use zkc::field::{Curve, Fe};
use zkc::formats::{r1cs, wtns};
use zkc::r1cs::{Builder, R1cs, Shape};

use crate::interop::fixture;

/// Runs each generic test on both curves.
macro_rules! on_both_curves {
    ($($test:ident),* $(,)?) => {
        mod bls12_381 {
            $(#[test] fn $test() { super::$test::<ark_bls12_381::Bls12_381>() })*
        }
        mod bn254 {
            $(#[test] fn $test() { super::$test::<ark_bn254::Bn254>() })*
        }
    };
}
pub(crate) use on_both_curves;

on_both_curves!(
    arkworks_accepts_our_proofs,
    the_fast_prover_sums_to_the_textbooks_points,
    a_key_proves_with_or_without_its_folded_points,
    folding_finds_the_points_that_the_secrets_gave,
    a_long_key_is_refused_for_its_first_bad_input,
    a_circuit_with_no_rows_or_signals_proves,
    a_key_cannot_make_one_witness_fail,
    a_changed_signal_proof_or_key_is_rejected,
    a_false_witness_has_no_proof,
    a_bad_point_is_refused_in_every_position,
    only_one_encoding_is_accepted,
    degenerate_keys_are_refused,
    a_batch_names_its_bad_proofs,
);

/// A point on the curve but outside the subgroup. BN254's G1 has none.
pub fn outside_subgroup<G: Group>() -> Option<Packed<G>> {
    let mut rng = rand_chacha::ChaCha20Rng::seed_from_u64(1);
    (0..40)
        .filter_map(|_| Affine::<G>::get_point_from_x_unchecked(UniformRand::rand(&mut rng), true))
        .find(|point| !point.is_in_correct_subgroup_assuming_on_curve())
        .map(Packed::from)
}

/// Every kind of point that a proof or key must not hold, and the reason for refusing it.
pub fn bad_points<G: Group>() -> Vec<(Packed<G>, PointError)> {
    let (x, y) = G::GENERATOR.xy().unwrap();
    let mut unreduced = Packed::<G>::generator();
    bytemuck::bytes_of_mut(&mut unreduced).fill(255);
    let mut points = vec![
        (Packed::identity(), PointError::Identity),
        (Affine::new_unchecked(x, y + G::BaseField::ONE).into(), Flaw::OffCurve.into()),
        (unreduced, Flaw::Unreduced.into()),
    ];
    points.extend(outside_subgroup().map(|point| (point, Flaw::OutsideSubgroup.into())));
    points
}

pub fn plus<G: Group>(a: Packed<G>, b: Packed<G>) -> Packed<G> {
    (a.unpack() + b.unpack()).into()
}

/// circom's `mixed` circuit, which has a public input that no row reads.
struct Case<E: Engine> {
    rows: R1cs,
    witness: Vec<Fe>,
    public: Vec<Fe>,
    key: ProvingKey<E>,
    verifier: Verifier<E>,
}

impl<E: Engine> Case<E> {
    fn new() -> Self {
        let rows = r1cs::read(&fixture(E::CURVE, "mixed.r1cs")).unwrap();
        let witness = wtns::read(&fixture(E::CURVE, "mixed.wtns")).unwrap().1.to_vec();
        let key = setup::<E>(&rows, &ProvingContext::default()).unwrap();
        let verifier = Verifier::new(key.verifying.clone()).unwrap();
        Case { rows, public: witness[1..6].to_vec(), witness, key, verifier }
    }

    fn prove(&self) -> Proof<E> {
        prove(&self.key, &self.rows, &self.witness, &ProvingContext::default()).unwrap()
    }
}

pub fn arkworks_accepts<E: Engine>(key: &VerifyingKey<E>, public: &[Fe], proof: &[u8]) -> bool {
    let key = ark_groth16::VerifyingKey::<E> {
        alpha_g1: key.alpha.unpack(),
        beta_g2: key.beta.unpack(),
        gamma_g2: key.gamma.unpack(),
        delta_g2: key.delta.unpack(),
        gamma_abc_g1: key.inputs.iter().map(Packed::unpack).collect(),
    };
    let proof = ark_serialize::CanonicalDeserialize::deserialize_compressed(proof).unwrap();
    let public: Vec<E::ScalarField> = public.iter().map(|x| x.to_ark()).collect();
    let key = ark_groth16::prepare_verifying_key(&key);
    ark_groth16::Groth16::<E>::verify_proof(&key, &proof, &public).unwrap()
}

fn arkworks_accepts_our_proofs<E: Engine>() {
    let case = Case::<E>::new();
    let (first, second) = (case.prove(), case.prove());
    for proof in [first, second] {
        assert!(arkworks_accepts(&case.key.verifying, &case.public, &proof.to_bytes()));
        assert_eq!(case.verifier.verify(&case.public, &proof), Ok(()));
    }
    let (first, second) = (first.points(), second.points());
    assert!(
        first.0 != second.0 && first.1 != second.1 && first.2 != second.2,
        "proofs are blinded"
    );
}

/// With no blinding a proof is a function of the key and the witness, so the two must be equal.
fn the_fast_prover_sums_to_the_textbooks_points<E: Engine>() {
    let Case { rows, witness, public, key, verifier } = Case::<E>::new();
    let mut rng = rand_chacha::ChaCha20Rng::seed_from_u64(2);
    let (a, b, c) =
        textbook::prove(&key, &rows, &witness, [(); 2].map(|()| UniformRand::rand(&mut rng)));
    assert_eq!(
        verifier.verify(&public, &Proof::new(a.into(), b.into(), c.into()).unwrap()),
        Ok(())
    );

    let plain = textbook::prove(&key, &rows, &witness, [0u8.into(); 2]);
    for key in [ProvingKey { folded: None, ..key.clone() }, key] {
        let domain = key.domain().unwrap();
        let quotient = key.quotient(&domain, qap::rows(&rows, &domain, &witness).unwrap());
        let sums = key.bases().sums(&witness, &quotient, &ProvingContext::default()).unwrap();
        let (a, b) = (sums.a + key.verifying.alpha.unpack(), sums.b + key.verifying.beta.unpack());
        assert_eq!((a.into_affine(), b.into_affine(), sums.c.into_affine()), plain);
    }
}

/// Work is counted, not timed: each claim is in one equation, and is checked alone at most once.
#[test]
fn a_bad_batch_checks_no_claim_more_than_twice() {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
    for every in [1, 2, 100, 1999] {
        let claims: Vec<bool> = (1..=2000).map(|n| n % every != 0).collect();
        let [together, alone, largest] = [(); 3].map(|()| AtomicUsize::new(0));
        let all_hold = |group: &[bool]| {
            together.fetch_add(group.len(), Relaxed);
            largest.fetch_max(group.len(), Relaxed);
            group.iter().all(|&valid| valid)
        };
        let verdict = |&valid: &bool| {
            alone.fetch_add(1, Relaxed);
            valid.then_some(()).ok_or(())
        };
        let verdicts = zkc::backend::batch::judge(&claims, all_hold, verdict);
        assert!(verdicts.iter().map(Result::is_ok).eq(claims.iter().copied()));
        let [together, alone, largest] = [together, alone, largest].map(AtomicUsize::into_inner);
        assert!(together == 2000 && largest <= 64 && alone <= 2000.min(64 * (2000 / every)));
    }
}

fn a_circuit_with_no_rows_or_signals_proves<E: Engine>() {
    let shape = Shape { wires: 1, ..Shape::default() };
    let rows = Builder::new(E::CURVE).finish(shape).unwrap();
    let key = setup::<E>(&rows, &ProvingContext::default()).unwrap();
    let proof = prove(&key, &rows, &[Fe::ONE], &ProvingContext::default()).unwrap();
    assert!(arkworks_accepts(&key.verifying, &[], &proof.to_bytes()));
    assert_eq!(Verifier::new(key.verifying).unwrap().verify(&[], &proof), Ok(()));
}

fn a_changed_signal_proof_or_key_is_rejected<E: Engine>() {
    let (case, curve) = (Case::<E>::new(), E::CURVE);
    let (proof, public, verifier) = (case.prove(), &case.public, &case.verifier);
    for index in 0..public.len() {
        let mut changed = public.clone();
        changed[index] = curve.add(public[index], Fe::ONE);
        assert_eq!(verifier.verify(&changed, &proof), Err(Rejection::Equation));
        let alias = public[index].to_biguint() + curve.modulus().to_biguint();
        for outside in [Fe::from_biguint(&alias).unwrap(), curve.modulus()] {
            changed[index] = outside;
            assert_eq!(verifier.verify(&changed, &proof), Err(Rejection::Range(index)));
        }
    }
    for changed in [&public[..4], &[public, &[Fe::ZERO][..]].concat()] {
        let count = Rejection::Count { found: changed.len(), expected: 5 };
        assert_eq!(verifier.verify(changed, &proof), Err(count));
    }

    let ((a, b, c), g1, g2) = (proof.points(), G1::<E>::generator(), G2::<E>::generator());
    for (a, b, c) in [(plus(a, g1), b, c), (a, plus(b, g2), c), (a, b, plus(c, g1)), (c, b, a)] {
        assert_eq!(
            verifier.verify(public, &Proof::new(a, b, c).unwrap()),
            Err(Rejection::Equation)
        );
    }

    for position in 0..5 {
        let mut key = case.key.verifying.clone();
        match position {
            0 => key.alpha = plus(key.alpha, g1),
            1 => key.beta = plus(key.beta, g2),
            2 => key.gamma = plus(key.gamma, g2),
            3 => key.delta = plus(key.delta, g2),
            _ => key.inputs[0] = plus(key.inputs[0], g1),
        }
        assert_eq!(Verifier::new(key).unwrap().verify(public, &proof), Err(Rejection::Equation));
    }
    assert_eq!(Case::<E>::new().verifier.verify(public, &proof), Err(Rejection::Equation));
}

fn a_false_witness_has_no_proof<E: Engine>() {
    let case = Case::<E>::new();
    let refusal = |witness: &[Fe]| {
        prove(&case.key, &case.rows, witness, &ProvingContext::default()).unwrap_err()
    };
    let with = |wire: usize, value: Fe| {
        let mut witness = case.witness.clone();
        witness[wire] = value;
        witness
    };
    let false_witness = with(1, Fe::from(12345u64));
    assert!(matches!(refusal(&false_witness), ProveError::Witness(WitnessError::Broken(_))));
    assert_eq!(refusal(&with(0, Fe::ZERO)), WitnessError::Values.into());
    assert_eq!(refusal(&with(9, E::CURVE.modulus())), WitnessError::Values.into());
    assert_eq!(refusal(&case.witness[..17]), WitnessError::Length { found: 17, wires: 18 }.into());

    // A prover who skips the check of the rows gains nothing.
    let rows = qap::rows(&case.rows, &case.key.domain().unwrap(), &case.witness).unwrap();
    let proof = prove_rows(&case.key, rows, &false_witness, &ProvingContext::default()).unwrap();
    assert_eq!(case.verifier.verify(&false_witness[1..6], &proof), Err(Rejection::Equation));

    let short = ProvingKey { l: case.key.l[1..].to_vec().into(), ..case.key.clone() };
    assert_eq!(
        prove(&short, &case.rows, &case.witness, &ProvingContext::default()),
        Err(ProveError::KeyMismatch)
    );
}

fn a_long_key_is_refused_for_its_first_bad_input<E: Engine>() {
    let mut key = Case::<E>::new().key.verifying;
    key.inputs = key.inputs.iter().copied().cycle().take(300).collect();
    assert_eq!(key.check(), Ok(()));
    let refused = |key: &VerifyingKey<E>| key.check().unwrap_err().to_string();
    key.inputs[299] = Packed::identity();
    assert_eq!(refused(&key), "the key's point IC[299] is the point at infinity");
    bytemuck::bytes_of_mut(&mut key.inputs[290])[0] ^= 1;
    assert_eq!(refused(&key), "the key's point IC[290] is not on the curve");
    if E::CURVE == Curve::Bls12_381 {
        // (0, 2) has order three.
        let third = Affine::<E::C1>::new_unchecked(0u64.into(), 2u64.into());
        key.inputs[280] = (key.inputs[280].unpack() + third).into();
        assert_eq!(refused(&key), "the key's point IC[280] is not in the subgroup of prime order");
    }
}

fn folding_finds_the_points_that_the_secrets_gave<E: Engine>() {
    let Case { key, rows, .. } = Case::<E>::new();
    let plain = ProvingKey { folded: None, ..key.clone() };
    let found = zkc::backend::ceremony::fold(&plain, &rows, &zkc::progress::Silent).folded.unwrap();
    let given = key.folded.unwrap();
    assert_eq!((&found.rows[..], &found.wires[..]), (&given.rows[..], &given.wires[..]));
}

fn a_key_proves_with_or_without_its_folded_points<E: Engine>() {
    let case = Case::<E>::new();
    let accepts = |key: &ProvingKey<E>| {
        let proof = prove(key, &case.rows, &case.witness, &ProvingContext::default()).unwrap();
        arkworks_accepts(&key.verifying, &case.public, &proof.to_bytes())
    };
    let blank = vec![Packed::identity(); case.key.h.len()];
    let mut key = ProvingKey { h: blank.into(), ..case.key.clone() };
    assert!(accepts(&key));
    assert!(!accepts(&ProvingKey { folded: None, ..key.clone() }));
    assert!(accepts(&ProvingKey { folded: None, ..case.key.clone() }));
    key.folded.as_mut().unwrap().wires = case.key.l.clone();
    assert_eq!(
        prove(&key, &case.rows, &case.witness, &ProvingContext::default()),
        Err(ProveError::KeyMismatch)
    );
}

fn a_bad_point_is_refused_in_every_position<E: Engine>() {
    let case = Case::<E>::new();
    let (a, b, c) = case.prove().points();
    let refusal = |change: &dyn Fn(&mut VerifyingKey<E>)| {
        let mut key = case.key.verifying.clone();
        change(&mut key);
        Verifier::allowing_forgeable(key).unwrap_err()
    };
    for (bad, why) in bad_points::<E::C1>() {
        assert_eq!(Proof::<E>::new(bad, b, c), Err(ProofError::Point("A", why)));
        assert_eq!(Proof::<E>::new(a, b, bad), Err(ProofError::Point("C", why)));
        assert_eq!(refusal(&|key| key.alpha = bad), KeyError::Point("alpha".into(), why));
        for i in 0..6 {
            assert_eq!(
                refusal(&|key| key.inputs[i] = bad),
                KeyError::Point(format!("IC[{i}]"), why)
            );
        }
    }
    for (bad, why) in bad_points::<E::C2>() {
        assert_eq!(Proof::<E>::new(a, bad, c), Err(ProofError::Point("B", why)));
        assert_eq!(refusal(&|key| key.beta = bad), KeyError::Point("beta".into(), why));
        assert_eq!(refusal(&|key| key.gamma = bad), KeyError::Point("gamma".into(), why));
        assert_eq!(refusal(&|key| key.delta = bad), KeyError::Point("delta".into(), why));
    }
    assert_eq!(refusal(&|key| key.inputs.clear()), KeyError::NoInputs);

    let outside = compress(&outside_subgroup::<E::C2>().unwrap());
    let why = Flaw::OutsideSubgroup.into();
    assert_eq!(decompress::<E::C2>(&outside), Err(why));
    let bytes = [compress(&a), outside, compress(&c)].concat();
    assert_eq!(Proof::<E>::from_bytes(&bytes), Err(ProofError::Point("B", why)));
}

fn only_one_encoding_is_accepted<E: Engine>() {
    let proof = Case::<E>::new().prove();
    let bytes = proof.to_bytes();
    assert_eq!(bytes.len(), if E::CURVE == Curve::Bn254 { 128 } else { 192 });
    assert_eq!(Proof::from_bytes(&bytes), Ok(proof));
    for wrong in [&bytes[1..], &[&bytes[..], &[0]].concat()] {
        assert!(matches!(Proof::<E>::from_bytes(wrong), Err(ProofError::Length { .. })));
    }

    // The flags are in the first byte on BLS12-381 and in the last on BN254.
    let point = compress(&proof.points().0);
    for (byte, bit) in [0, point.len() - 1].into_iter().flat_map(|i| (0..8).map(move |b| (i, b))) {
        let mut flipped = point.clone();
        flipped[byte] ^= 1 << bit;
        if let Ok(other) = decompress::<E::C1>(&flipped) {
            assert!(other != proof.points().0 && !other.is_identity());
        }
    }
    let mut infinity = compress(&G1::<E>::identity());
    assert_eq!(decompress::<E::C1>(&infinity), Ok(Packed::identity()));
    infinity[5] = 1;
    assert_eq!(decompress::<E::C1>(&infinity), Err(PointError::Encoding));
    assert_eq!(decompress::<E::C1>(&[&point[..], &[0]].concat()), Err(PointError::Encoding));
}

fn degenerate_keys_are_refused<E: Engine>() {
    let key = Case::<E>::new().key.verifying;
    for delta in [key.gamma, -key.gamma, Packed::generator(), -Packed::generator()] {
        let refusal = Verifier::new(VerifyingKey { delta, ..key.clone() }).unwrap_err();
        assert_eq!(refusal, KeyError::Forgeable);
    }
    assert!(Verifier::new(VerifyingKey { gamma: Packed::generator(), ..key.clone() }).is_ok());

    // The reason: with δ = γ, (α, β, −I) proves whatever I states.
    let forgery = Proof::new(key.alpha, key.beta, -key.inputs[0]).unwrap();
    let lax = Verifier::allowing_forgeable(VerifyingKey { delta: key.gamma, ..key }).unwrap();
    assert_eq!(lax.verify(&[Fe::ZERO; 5], &forgery), Ok(()));
}

fn a_batch_names_its_bad_proofs<E: Engine>() {
    let case = Case::<E>::new();
    let mut proofs: Vec<_> = (0..9).map(|_| case.prove()).collect();
    let verdicts = |proofs: &[Proof<E>], short: usize| {
        let signals = |index| &case.public[..if index == short { 4 } else { 5 }];
        let claims: Vec<_> = proofs.iter().enumerate().map(|(i, p)| (signals(i), p)).collect();
        case.verifier.verify_batch(&claims)
    };
    assert_eq!(verdicts(&[], 9), []);
    assert_eq!(verdicts(&proofs, 9), [Ok(()); 9]);

    // Two errors that cancel in an unweighted batch, side by side so that halving keeps them together.
    let sum_of_c = |proofs: &[Proof<E>]| {
        proofs.iter().map(|proof| proof.points().2.unpack()).sum::<E::G1>().into_affine()
    };
    let honest = sum_of_c(&proofs);
    for (index, shift) in [(0, G1::<E>::generator()), (1, -G1::<E>::generator())] {
        let (a, b, c) = proofs[index].points();
        proofs[index] = Proof::new(a, b, plus(c, shift)).unwrap();
    }
    assert_eq!(sum_of_c(&proofs), honest);
    let mut expected = [Ok(()); 9];
    expected[..2].fill(Err(Rejection::Equation));
    expected[7] = Err(Rejection::Count { found: 4, expected: 5 });
    assert_eq!(verdicts(&proofs, 7), expected);
}

/// With no rows, nothing else in a key depends on α. So it is still well formed with the α that
/// makes A the identity, and a failure would tell its maker that they had guessed the witness.
fn a_key_cannot_make_one_witness_fail<E: Engine>() {
    let shape = Shape { wires: 1, ..Shape::default() };
    let rows = Builder::new(E::CURVE).finish(shape).unwrap();
    let mut key = setup::<E>(&rows, &ProvingContext::default()).unwrap();
    key.verifying.alpha = (-key.a[0].unpack()).into();
    let [first, second] = [0; 2]
        .map(|_| prove(&key, &rows, &[Fe::ONE], &ProvingContext::default()).unwrap().to_bytes());
    assert_ne!(first, second);
    assert!(arkworks_accepts(&key.verifying, &[], &first));
}
