//! The final protocol on honest input and on damaged input.

use zkc::ProvingContext;
use zkc::backend::arith::{Engine, Packed};
use zkc::backend::groth16::{ProofError, ProveError};
use zkc::backend::pinocchio::{
    Check, KeyError, Proof, ProvingKey, Rejection, Verifier, VerifyingKey, prove, setup,
};
use zkc::backend::point::PointError;
use zkc::backend::qap::WitnessError;
use zkc::field::{Curve, Fe};
use zkc::formats::{r1cs, wtns};

use super::circuits::{calc, circuit, values};
use super::forger::{Forger, plus};
use crate::groth16::bad_points;
use crate::interop::fixture;

crate::groth16::on_both_curves!(
    a_circom_circuit_proves_and_binds_each_signal,
    a_circuit_with_no_rows_or_signals_proves,
    the_keys_definition_holds_beyond_four_rows,
    a_false_witness_or_another_key_gives_no_proof,
    a_bad_point_is_refused_in_every_position,
    degenerate_keys_are_refused,
    a_batch_names_its_bad_proofs,
);

fn calc_case<E: Engine>() -> (ProvingKey<E>, Proof<E>) {
    let key = setup(&calc(E::CURVE), &ProvingContext::default()).unwrap();
    let proof = prove(
        &key,
        &calc(E::CURVE),
        &values(E::CURVE, &[1, 6, 1, 3, 2, 6]),
        &ProvingContext::default(),
    );
    (key, proof.unwrap())
}

fn a_circom_circuit_proves_and_binds_each_signal<E: Engine>() {
    let rows = r1cs::read(&fixture(E::CURVE, "mixed.r1cs")).unwrap();
    let witness = wtns::read(&fixture(E::CURVE, "mixed.wtns")).unwrap().1.to_vec();
    let key = setup::<E>(&rows, &ProvingContext::default()).unwrap();
    let (proof, public) =
        (prove(&key, &rows, &witness, &ProvingContext::default()).unwrap(), &witness[1..6]);
    let verifier = Verifier::new(key.verifying).unwrap();
    assert_eq!(verifier.verify(public, &proof), Ok(()));

    for index in 0..public.len() {
        let mut changed = public.to_vec();
        changed[index] = E::CURVE.add(public[index], Fe::ONE);
        assert_eq!(
            verifier.verify(&changed, &proof),
            Err(Rejection::Checks(vec![Check::Division]))
        );
        let alias = public[index].to_biguint() + E::CURVE.modulus().to_biguint();
        changed[index] = Fe::from_biguint(&alias).unwrap();
        assert_eq!(verifier.verify(&changed, &proof), Err(Rejection::Range(index)));
    }
    for changed in [&public[..4], &witness[1..7]] {
        let count = Rejection::Count { found: changed.len(), expected: 5 };
        assert_eq!(verifier.verify(changed, &proof), Err(count));
    }
    let other =
        Verifier::new(setup::<E>(&rows, &ProvingContext::default()).unwrap().verifying).unwrap();
    assert_eq!(other.verify(public, &proof), Err(Rejection::Checks(Check::ALL.into())));

    let bytes = proof.to_bytes();
    assert_eq!(bytes.len(), if E::CURVE == Curve::Bn254 { 288 } else { 432 });
    assert_eq!(Proof::from_bytes(&bytes), Ok(proof));
    for wrong in [&bytes[1..], &[&bytes[..], &[0]].concat(), &[]] {
        assert!(matches!(Proof::<E>::from_bytes(wrong), Err(ProofError::Length { .. })));
    }
}

fn a_circuit_with_no_rows_or_signals_proves<E: Engine>() {
    let rows = circuit(E::CURVE, 1, 0, &[]);
    let key = setup::<E>(&rows, &ProvingContext::default()).unwrap();
    let proof = prove(&key, &rows, &[Fe::ONE], &ProvingContext::default()).unwrap();
    assert_eq!(Verifier::new(key.verifying).unwrap().verify(&[], &proof), Ok(()));
}

/// `calc` takes a domain of 8, where the choice of ω first matters on BLS12-381.
fn the_keys_definition_holds_beyond_four_rows<E: Engine>() {
    let (rows, witness) = (calc(E::CURVE), values(E::CURVE, &[1, 6, 0, 4, 2, 8]));
    let (forger, _) = Forger::<E>::keeping_secrets(&rows);
    let proof = prove(&forger.key, &rows, &witness, &ProvingContext::default()).unwrap();
    assert_eq!((forger.columns.size, forger.verifier.verify(&witness[1..2], &proof)), (8, Ok(())));
}

fn a_false_witness_or_another_key_gives_no_proof<E: Engine>() {
    let ((key, _), rows) = (calc_case::<E>(), calc(E::CURVE));
    let refusal = |key: &ProvingKey<E>, witness: &[i128]| {
        prove(key, &rows, &values(E::CURVE, witness), &ProvingContext::default()).unwrap_err()
    };
    assert_eq!(refusal(&key, &[1, 7, 2, 3, 2, 6]), WitnessError::Broken(2).into());
    assert_eq!(refusal(&key, &[0, 6, 1, 3, 2, 6]), WitnessError::Values.into());
    assert_eq!(refusal(&key, &[1, 6]), WitnessError::Length { found: 2, wires: 6 }.into());
    for array in 0..8 {
        let mut k = key.clone();
        let in_g1 = [
            &mut k.l,
            &mut k.o,
            &mut k.l_shifted,
            &mut k.r_shifted,
            &mut k.o_shifted,
            &mut k.z,
            &mut k.powers,
        ];
        match in_g1.into_iter().nth(array) {
            Some(points) => *points = points[1..].to_vec().into(),
            None => k.r = k.r[1..].to_vec().into(),
        }
        assert_eq!(refusal(&k, &[1, 6, 1, 3, 2, 6]), ProveError::KeyMismatch);
    }
}

fn a_bad_point_is_refused_in_every_position<E: Engine>() {
    let (key, proof) = calc_case::<E>();
    // A public wire that is in no right operand or output has the identity there.
    let expected = |name: &str, why| match (&name[..2], why) {
        ("r[" | "o[", PointError::Identity) => Ok(()),
        _ => Err(KeyError::Point(name.to_owned(), why)),
    };
    for (bad, why) in bad_points::<E::C1>() {
        for (position, name) in ["L", "O", "H", "L'", "R'", "O'", "Z"].into_iter().enumerate() {
            let mut p = *proof.points();
            *[
                &mut p.l,
                &mut p.o,
                &mut p.h,
                &mut p.l_shifted,
                &mut p.r_shifted,
                &mut p.o_shifted,
                &mut p.z,
            ][position] = bad;
            assert_eq!(Proof::new(p), Err(ProofError::Point(name, why)));
        }
        for (position, name) in ["alpha_r", "beta_gamma_g1", "l[1]", "o[1]"].iter().enumerate() {
            let mut k = key.verifying.clone();
            *[&mut k.shifts.alpha_r, &mut k.shifts.beta_gamma_g1, &mut k.l[1], &mut k.o[1]]
                [position] = bad;
            assert_eq!(Verifier::new(k).map(drop), expected(name, why));
        }
    }
    for (bad, why) in bad_points::<E::C2>() {
        let mut p = *proof.points();
        p.r = bad;
        assert_eq!(Proof::new(p), Err(ProofError::Point("R", why)));
        let names = ["alpha_l", "alpha_o", "gamma", "beta_gamma_g2", "target", "r[0]"];
        for (position, name) in names.iter().enumerate() {
            let mut k = key.verifying.clone();
            let s = &mut k.shifts;
            *[
                &mut s.alpha_l,
                &mut s.alpha_o,
                &mut s.gamma,
                &mut s.beta_gamma_g2,
                &mut k.target,
                &mut k.r[0],
            ][position] = bad;
            assert_eq!(Verifier::new(k).map(drop), expected(name, why));
        }
    }
}

fn degenerate_keys_are_refused<E: Engine>() {
    let key = calc_case::<E>().0.verifying;
    let refusal = |change: &dyn Fn(&mut VerifyingKey<E>)| {
        let mut key = key.clone();
        change(&mut key);
        Verifier::new(key).unwrap_err()
    };
    assert_eq!(refusal(&|k| _ = k.o.pop()), KeyError::Lengths);
    assert_eq!(refusal(&|k| (k.l, k.r, k.o) = Default::default()), KeyError::Lengths);
    let other = plus(key.shifts.beta_gamma_g1, Packed::generator());
    assert_eq!(refusal(&|k| k.shifts.beta_gamma_g1 = other), KeyError::BetaGamma);
    assert_eq!(refusal(&|k| k.shifts.alpha_l = Packed::generator()), KeyError::Forgeable("αl"));
    assert_eq!(refusal(&|k| k.shifts.alpha_r = -Packed::generator()), KeyError::Forgeable("αr"));
    assert_eq!(refusal(&|k| k.shifts.alpha_o = Packed::generator()), KeyError::Forgeable("αo"));
    assert_eq!(refusal(&|k| k.shifts.gamma = Packed::generator()), KeyError::Forgeable("γ"));
    assert_eq!(refusal(&|k| k.shifts.gamma = k.shifts.beta_gamma_g2), KeyError::Forgeable("β"));
}

fn a_batch_names_its_bad_proofs<E: Engine>() {
    let (curve, (key, _)) = (E::CURVE, calc_case::<E>());
    let run = |a| {
        let witness = values(curve, &[1, a + 2, 0, a, 2, 2 * a]);
        (vec![witness[1]], prove(&key, &calc(curve), &witness, &ProvingContext::default()).unwrap())
    };
    let mut claims: Vec<_> = (0..7).map(run).collect();
    let verifier = Verifier::new(key.verifying.clone()).unwrap();
    let verdicts = |claims: &[(Vec<Fe>, Proof<E>)]| {
        verifier
            .verify_batch(&claims.iter().map(|(public, p)| (&public[..], p)).collect::<Vec<_>>())
    };
    assert_eq!(verdicts(&[]), []);
    let mut expected = vec![Ok(()); 7];
    assert_eq!(verdicts(&claims), expected);

    (claims[1].0, claims[5].0) = (vec![], vec![Fe::ONE]);
    expected[1] = Err(Rejection::Count { found: 0, expected: 1 });
    expected[5] = Err(Rejection::Checks(vec![Check::Division]));
    assert_eq!(verdicts(&claims), expected);
}
