//! `groth16-lookup` on both curves, against its textbook form and against lies.

mod ceremony;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "compiler")]
pub mod compiled;
mod digits;
mod files;
mod forgeries;
mod textbook;

use ark_ff::Zero;
use zkc::ProvingContext;
use zkc::backend::arith::{Engine, Flaw, G1, G2, Packed};
use zkc::backend::groth16::{self, KeyError, ProofError, ProveError, Rejection};
use zkc::backend::mirage::{Proof, Prover, ProvingKey, Verifier, VerifyingKey, setup};
use zkc::backend::point::{PointError, compress};
use zkc::backend::qap::{self, WitnessError};
use zkc::field::{Curve, Fe};
use zkc::r1cs::{Builder, R1cs, Shape};

use crate::groth16::{bad_points, on_both_curves, outside_subgroup, plus};
use digits::PUBLIC;
use textbook::Secrets;

on_both_curves!(
    each_verifier_accepts_each_prover,
    the_fast_prover_sums_to_the_textbooks_points,
    rows_with_no_challenge_prove,
    a_changed_signal_proof_or_key_is_rejected,
    a_false_witness_has_no_proof,
    a_bad_point_is_refused_in_every_position,
    a_batch_names_its_bad_proofs,
);

struct Case<E: Engine> {
    rows: R1cs,
    prover: Prover<E>,
    verifier: Verifier<E>,
}

impl<E: Engine> Case<E> {
    fn new() -> Self {
        Case::of(setup(&digits::rows(E::CURVE), &ProvingContext::default()).unwrap())
    }

    /// `key` is for [`digits::rows`].
    fn of(key: ProvingKey<E>) -> Self {
        let verifier = Verifier::new(key.verifying.clone()).unwrap();
        Case { rows: digits::rows(E::CURVE), prover: Prover::new(key).unwrap(), verifier }
    }

    fn try_prove(&self, early: &[Fe]) -> Result<Proof<E>, ProveError> {
        let context = &ProvingContext::default();
        let commitment = self.prover.commit(&self.rows, early, context)?;
        let wires = self.rows.complete(early, commitment.challenges());
        self.prover.prove(&commitment, &self.rows, &wires, context)
    }

    /// The public signals for two numbers, and their proof.
    fn prove(&self, a: u64, b: u64) -> (Vec<Fe>, Proof<E>) {
        let early = digits::early(a, b);
        (early[PUBLIC].to_vec(), self.try_prove(&early).unwrap())
    }
}

/// A proof with other points for C and D.
fn with<E: Engine>(proof: &Proof<E>, c: G1<E>, d: G1<E>) -> Proof<E> {
    let (a, b, _) = proof.base().points();
    Proof::new(groth16::Proof::new(a, b, c).unwrap(), d).unwrap()
}

fn each_verifier_accepts_each_prover<E: Engine>() {
    let crs = textbook::setup::<E>(&digits::rows(E::CURVE), Secrets::seeded());
    let (plain, early) = (Case::of(crs.key.clone()), digits::early(3, 0));
    for case in [&Case::<E>::new(), &plain] {
        let (public, proof) = case.prove(3, 0);
        assert_eq!(case.verifier.verify(&public, &proof), Ok(()));
        assert!(textbook::verify(case.verifier.key(), &public, &textbook::Proof::of(&proof)));
    }

    let blinders = [11u8, 12, 13].map(Into::into);
    let d = crs.commit(&early, blinders[0]);
    let challenges = textbook::challenges(&crs.key.verifying, &early[PUBLIC], d);
    let proof = crs.prove(d, &plain.rows.complete(&early, &challenges), blinders);
    assert_eq!(plain.verifier.verify(&early[PUBLIC], &proof.packed()), Ok(()));
}

/// With no blinding a proof is a function of the key and the wires, so the two must be equal.
fn the_fast_prover_sums_to_the_textbooks_points<E: Engine>() {
    let (rows, context) = (digits::rows(E::CURVE), &ProvingContext::default());
    let crs = textbook::setup::<E>(&rows, Secrets::seeded());
    let wires = rows.complete(&digits::early(2, 1), &[901u64, 902, 903].map(Fe::from));
    let plain = crs.prove(crs.commit(&wires, Zero::zero()), &wires, [Zero::zero(); 3]);

    let (prover, fixed) = (Prover::new(crs.key.clone()).unwrap(), &crs.key.verifying.base);
    let domain = crs.key.domain().unwrap();
    let quotient = prover.quotient(&domain, qap::rows(&rows, &domain, &wires).unwrap());
    let sums = prover.sums(&wires, &quotient, context).unwrap();
    let d = crs.key.early_bases().sums(&wires[crs.key.layout().early], &[], context).unwrap().c;
    let (a, b) = (sums.a + fixed.alpha.unpack(), sums.b + fixed.beta.unpack());
    assert_eq!(textbook::Proof { a, b, c: sums.c, d }, plain);
}

fn rows_with_no_challenge_prove<E: Engine>() {
    let (one, context) = (Fe::ONE, &ProvingContext::default());
    let mut square = Builder::new(E::CURVE);
    square.push(&[(2, one)], &[(2, one)], &[(1, one)]);
    let square = square.finish(Shape { wires: 3, outputs: 1, ..Shape::default() });
    let empty = Builder::new(E::CURVE).finish(Shape { wires: 1, ..Shape::default() });
    for (rows, wires) in [(square, &[1u64, 49, 7].map(Fe::from)[..]), (empty, &[one])] {
        let rows = rows.unwrap();
        let prover = Prover::new(setup::<E>(&rows, context).unwrap()).unwrap();
        let commitment = prover.commit(&rows, wires, context).unwrap();
        let proof = prover.prove(&commitment, &rows, wires, context).unwrap();
        let (key, public) = (&prover.key().verifying, &wires[1..=rows.shape().public()]);
        assert!(textbook::verify(key, public, &textbook::Proof::of(&proof)));
        assert_eq!(Verifier::new(key.clone()).unwrap().verify(public, &proof), Ok(()));
    }
}

fn a_changed_signal_proof_or_key_is_rejected<E: Engine>() {
    let (case, curve) = (Case::<E>::new(), E::CURVE);
    let ((public, proof), verifier) = (case.prove(1, 2), &case.verifier);
    for index in 0..public.len() {
        let mut changed = public.clone();
        changed[index] = curve.add(public[index], Fe::ONE);
        assert_eq!(verifier.verify(&changed, &proof), Err(Rejection::Equation));
        let alias = public[index].to_biguint() + curve.modulus().to_biguint();
        changed[index] = Fe::from_biguint(&alias).unwrap();
        assert_eq!(verifier.verify(&changed, &proof), Err(Rejection::Range(index)));
    }
    // The challenges are the verifier's to draw, and cannot be handed to it.
    let handed = [public.clone(), verifier.challenges(&public, &proof.commitment())].concat();
    assert_eq!(verifier.verify(&handed, &proof), Err(Rejection::Count { found: 6, expected: 3 }));

    let (g1, g2) = (G1::<E>::generator(), G2::<E>::generator());
    let ((a, b, c), d) = (proof.base().points(), proof.commitment());
    for (a, b, c, d) in [
        (plus(a, g1), b, c, d),
        (a, plus(b, g2), c, d),
        (a, b, plus(c, g1), d),
        (a, b, c, plus(d, g1)),
        (a, b, d, c),
    ] {
        let changed = Proof::new(groth16::Proof::new(a, b, c).unwrap(), d).unwrap();
        assert_eq!(verifier.verify(&public, &changed), Err(Rejection::Equation));
    }

    for position in 0..8 {
        let mut key = verifier.key().clone();
        match position {
            0 => key.base.alpha = plus(key.base.alpha, g1),
            1 => key.base.beta = plus(key.base.beta, g2),
            2 => key.base.gamma = plus(key.base.gamma, g2),
            3 => key.base.delta = plus(key.base.delta, g2),
            4 => key.delta_0 = plus(key.delta_0, g2),
            5 => key.base.inputs[3] = plus(key.base.inputs[3], g1),
            6 => key.challenges[1] = plus(key.challenges[1], g1),
            _ => _ = key.challenges.pop(),
        }
        let other = Verifier::new(key).unwrap();
        assert_ne!(other.challenges(&public, &d)[0], verifier.challenges(&public, &d)[0]);
        assert_eq!(other.verify(&public, &proof), Err(Rejection::Equation));
    }
}

fn a_false_witness_has_no_proof<E: Engine>() {
    let (case, context) = (Case::<E>::new(), &ProvingContext::default());
    let early = digits::early(4, 0);
    assert_eq!(case.try_prove(&early), Err(WitnessError::Broken(8).into()));
    assert_eq!(
        case.try_prove(&early[1..]),
        Err(WitnessError::Length { found: 9, wires: 10 }.into())
    );

    // Wires that satisfy every row, but are not the committed ones, or have other challenges.
    let commitment = case.prover.commit(&case.rows, &early, context).unwrap();
    let honest = digits::early(3, 1);
    for wires in [
        digits::cheat(E::CURVE, &early, commitment.challenges(), digits::ONES),
        case.rows.complete(&honest, commitment.challenges()).to_vec(),
        digits::cheat(E::CURVE, &early, &[Fe::from(9u64); 3], digits::ONES),
    ] {
        let proof = case.prover.prove(&commitment, &case.rows, &wires, context).unwrap();
        assert_eq!(case.verifier.verify(&wires[PUBLIC], &proof), Err(Rejection::Equation));
    }

    // A key that takes the last early wire for a late one has the same number of points.
    let key = case.prover.key();
    let late = [&key.early[5..], &key.late[..]].concat().into();
    let shifted = ProvingKey { early: key.early[..5].to_vec().into(), late, ..key.clone() };
    assert_eq!(Case::of(shifted).try_prove(&honest), Err(ProveError::KeyMismatch));
}

fn a_bad_point_is_refused_in_every_position<E: Engine>() {
    let case = Case::<E>::new();
    let proof = case.prove(1, 1).1;
    let refusal = |change: &dyn Fn(&mut VerifyingKey<E>)| {
        let mut key = case.verifier.key().clone();
        change(&mut key);
        Verifier::allowing_forgeable(key).unwrap_err()
    };
    for (bad, why) in bad_points::<E::C1>() {
        assert_eq!(Proof::new(*proof.base(), bad), Err(ProofError::Point("D", why)));
        assert_eq!(refusal(&|key| key.base.alpha = bad), KeyError::Point("alpha".into(), why));
        if why != PointError::Identity {
            let error = KeyError::Point("challenges[1]".into(), why);
            assert_eq!(refusal(&|key| key.challenges[1] = bad), error);
        }
    }
    for (bad, why) in bad_points::<E::C2>() {
        assert_eq!(refusal(&|key| key.delta_0 = bad), KeyError::Point("delta_0".into(), why));
    }

    let (bytes, base) = (proof.to_bytes(), proof.base().to_bytes());
    assert_eq!(bytes.len(), if E::CURVE == Curve::Bn254 { 160 } else { 240 });
    assert_eq!(Proof::from_bytes(&bytes), Ok(proof));
    for wrong in [&base, &[&bytes[..], &[0]].concat()] {
        assert!(matches!(Proof::<E>::from_bytes(wrong), Err(ProofError::Length { .. })));
    }
    let outside = outside_subgroup::<E::C1>().map(|point| (point, Flaw::OutsideSubgroup.into()));
    for (d, why) in outside.into_iter().chain([(Packed::identity(), PointError::Identity)]) {
        let bytes = [base.clone(), compress(&d)].concat();
        assert_eq!(Proof::<E>::from_bytes(&bytes), Err(ProofError::Point("D", why)));
    }
}

fn a_batch_names_its_bad_proofs<E: Engine>() {
    let case = Case::<E>::new();
    let honest: Vec<_> = (0..6).map(|i| case.prove(i % 4, i / 2)).collect();
    let verdicts = |claims: &[(Vec<Fe>, Proof<E>)]| {
        let claims: Vec<_> = claims.iter().map(|(public, proof)| (&public[..], proof)).collect();
        case.verifier.verify_batch(&claims)
    };
    assert_eq!(verdicts(&[]), []);
    assert_eq!(verdicts(&honest), [Ok(()); 6]);

    // Two errors that cancel in an unweighted batch: in C, and then in D, which two proofs trade.
    let mut expected = [Ok(()); 6];
    expected[..2].fill(Err(Rejection::Equation));
    let (mut in_c, mut in_d) = (honest.clone(), honest.clone());
    for (index, shift) in [(0, G1::<E>::generator()), (1, -G1::<E>::generator())] {
        let proof = &honest[index].1;
        let (c, d) = (proof.base().points().2, proof.commitment());
        in_c[index].1 = with(proof, plus(c, shift), d);
        in_d[index] =
            (honest[1 - index].0.clone(), with(proof, c, honest[1 - index].1.commitment()));
    }
    assert_eq!([verdicts(&in_c), verdicts(&in_d)], [expected; 2]);

    in_c[4].0.pop();
    expected[4] = Err(Rejection::Count { found: 2, expected: 3 });
    assert_eq!(verdicts(&in_c), expected);
}
