//! What the verifier must refuse.
//!
//! Nearly any edit changes the challenges, and so would fail even a verifier that skipped a check.
//! So each is also tried under the challenges that the honest proof had.

use ark_ec::short_weierstrass::Affine;
use ark_ec::{AffineRepr, CurveGroup};
use zkc::backend::arith::{Flaw, G1, Packed};
use zkc::backend::point::{PointError, compress, decompress};
use zkc::backend::spartan::ProofError;

use super::*;

const CURVE: Curve = Curve::Bn254;

fn add_to_scalar(curve: Curve, element: &mut Vec<u8>, more: Fe) {
    let scalar = Fe::from_le_bytes(element[..].try_into().unwrap());
    *element = curve.add(scalar, more).to_le_bytes().to_vec();
}

/// The proof with the generator added to one of its points, or 1 to one of its scalars.
fn nudged<E: Engine>(case: &Case, proof: &Proof<E>, index: usize) -> Proof<E> {
    let mut elements = case.elements(proof);
    if index < case.key.layout().points() {
        let point = decompress::<E::C1>(&elements[index]).unwrap().unpack();
        elements[index] =
            compress::<E::C1>(&(point + E::G1Affine::generator()).into_affine().into());
    } else {
        add_to_scalar(E::CURVE, &mut elements[index], Fe::ONE);
    }
    case.decode(&elements.concat())
}

fn in_order(drawn: &Challenges) -> Vec<Fe> {
    let Challenges { wires, t, r_x, rho, r_y, xi, folds, chi, gamma } = drawn;
    [&wires[..], t, r_x, &[*rho], r_y, &[*xi], folds, &[*chi, *gamma]].concat()
}

#[test]
fn a_change_to_any_one_element_is_rejected() {
    fn test<E: Engine>(case: Case) {
        let (key, public, proof) = (&case.key, case.public(), case.prove::<E>());
        let (drawn, layout) = (Challenges::of(key, public, &proof), key.layout());
        // How many challenges precede each element.
        let (mut before, mut count) = (Vec::new(), 0);
        let mut turn = |elements: usize, challenges: usize| {
            before.extend(std::iter::repeat_n(count, elements));
            count += challenges;
        };
        turn(layout.early, drawn.wires.len());
        turn(layout.late, layout.outer);
        (0..layout.outer).for_each(|_| turn(1, 1));
        turn(4, 1);
        (0..=layout.inner).for_each(|_| turn(1, 1));
        (0..layout.folds()).for_each(|_| turn(2, 1));
        turn(layout.openings() + 4, 1);
        turn(layout.responses(), 1);
        assert_eq!(before.len(), case.elements(&proof).len());

        for (index, before) in before.into_iter().enumerate() {
            let changed = nudged(&case, &proof, index);
            assert_ne!(checks(key, public, &changed, &drawn), Ok([true; 3]), "element {index}");
            assert_eq!(verify(key, public, &changed), Err(Refusal::False), "element {index}");
            let pairs =
                in_order(&drawn).into_iter().zip(in_order(&Challenges::of(key, public, &changed)));
            assert!(
                pairs.enumerate().all(|(at, (old, new))| (old == new) == (at < before)),
                "{index}"
            );
        }
    }
    test::<Bn254>(Case::chain(CURVE, 110, 5));
    test::<Bls12_381>(Case::shuffle(Curve::Bls12_381, [3, 8, 8, 3]));
}

/// ePrint 2023/691, and the fault of hashing a commitment without the public values.
#[test]
fn the_whole_statement_precedes_the_first_challenge() {
    let case = Case::shuffle(CURVE, [3, 8, 8, 3]);
    let proof = case.prove::<Bn254>();
    let drawn = in_order(&Challenges::of(&case.key, case.public(), &proof));
    let renamed = Key::new(case.key.r1cs().clone(), [0; 32]);
    let others =
        [(&case.key, [4u64, 8]), (&case.key, [3, 9]), (&case.key, [8, 3]), (&renamed, [3, 8])];
    for (key, public) in others.map(|(key, public)| (key, public.map(Fe::from))) {
        let other = in_order(&Challenges::of(key, &public, &proof));
        assert!(other.iter().all(|challenge| !drawn.contains(challenge)));
        assert_eq!(verify(key, &public, &proof), Err(Refusal::False));
    }
}

/// The attack of ePrint 2023/691: fix the challenges, then solve for a statement.
#[test]
fn a_statement_that_is_chosen_after_the_challenges_is_rejected() {
    let case = Case::chain(CURVE, 5, 5);
    let (key, proof) = (&case.key, case.prove::<Bn254>());
    let drawn = Challenges::of(key, case.public(), &proof);
    // Wires 1 and 2 weigh r₀·(1 − r₁) and (1 − r₀)·r₁ in z's public part, times a common factor.
    let weight = |one: usize| CURVE.mul(drawn.r_y[one], CURVE.sub(Fe::ONE, drawn.r_y[1 - one]));
    let forged = [CURVE.add(case.early[1], weight(1)), CURVE.sub(case.early[2], weight(0))];
    assert_eq!(checks(key, &forged, &proof, &drawn), Ok([true; 3]));
    assert_eq!(verify(key, &forged, &proof), Err(Refusal::False));
}

/// The attack of ePrint 2024/398: learn the last challenge, then make two errors cancel.
#[test]
fn responses_that_are_chosen_after_the_last_challenge_are_rejected() {
    let case = Case::chain(CURVE, 5, 5);
    let (key, proof) = (&case.key, case.prove::<Bn254>());
    let drawn = Challenges::of(key, case.public(), &proof);
    // The blinders of the first two rounds, whose equations weigh 1 and γ.
    let (mut elements, first) = (case.elements(&proof), key.layout().points() + 2 + 2);
    add_to_scalar(CURVE, &mut elements[first], drawn.gamma);
    add_to_scalar(CURVE, &mut elements[first + 3], CURVE.neg(Fe::ONE));
    let forged = case.decode::<Bn254>(&elements.concat());
    assert_eq!(checks(key, case.public(), &forged, &drawn), Ok([true; 3]));
    assert_eq!(verify(key, case.public(), &forged), Err(Refusal::False));
}

#[test]
fn a_change_to_a_public_value_or_to_the_rows_is_rejected() {
    let case = Case::chain(CURVE, 6, 5);
    let (r1cs, public, proof) = (case.key.r1cs(), case.public(), case.prove::<Bn254>());
    let drawn = Challenges::of(&case.key, public, &proof);
    // No row reads the second.
    for other in [[6u64, 9], [5, 10]].map(|public| public.map(Fe::from)) {
        assert_eq!(checks(&case.key, &other, &proof, &drawn), Ok([true, false, true]));
        assert_eq!(verify(&case.key, &other, &proof), Err(Refusal::False));
    }
    let unreduced = Fe::from_biguint(&(CURVE.modulus().to_biguint() + 5u8)).unwrap();
    for other in [&public[..1], &[public, &[Fe::ZERO]].concat(), &[unreduced, public[1]]] {
        assert_eq!(verify(&case.key, other, &proof), Err(Refusal::Shape));
    }
    // Even under the same digest.
    for index in 0..r1cs.terms().len() {
        let mut terms = r1cs.terms().to_vec();
        terms[index].coefficient ^= 1;
        let (known, starts) = (r1cs.coefficients().clone(), r1cs.starts().clone());
        terms[index].coefficient %= known.len() as u32;
        let other = R1cs::from_parts(CURVE, r1cs.shape(), known, starts, terms.into()).unwrap();
        let other = Key::new(other, case.key.digest());
        assert_eq!(verify(&other, public, &proof), Err(Refusal::False), "term {index}");
    }
    let larger = Case::chain(CURVE, 60, 5);
    assert_eq!(verify(&larger.key, public, &proof), Err(Refusal::Shape));
}

/// Commits to `case`'s early wires, and proves whatever `wires` makes of the challenges.
fn cheat(case: &Case, wires: impl Fn(&[Fe]) -> Vec<Fe>) -> [bool; 3] {
    let context = ProvingContext::default();
    let prover = Prover::<Bn254>::new(&case.key, &case.early, &context).unwrap();
    let wires = wires(prover.challenges());
    let proof = prover.finish_unchecked(&wires).unwrap();
    checks(&case.key, case.public(), &proof, &Challenges::of(&case.key, case.public(), &proof))
        .unwrap()
}

#[test]
fn a_prover_who_presses_on_with_any_false_wire_is_caught() {
    for wire in 3..11 {
        let mut case = Case::chain(CURVE, 8, 5);
        case.early[wire] = CURVE.add(case.early[wire], Fe::ONE);
        assert_eq!(cheat(&case, |_| case.early.clone()), [true, false, true]);
    }
}

#[test]
fn the_prover_chooses_neither_the_challenges_nor_early_wires_after_them() {
    let honest = Case::shuffle(CURVE, [3, 8, 8, 3]);
    let r1cs = honest.key.r1cs();
    assert_eq!(cheat(&honest, |drawn| r1cs.complete(&honest.early, drawn).to_vec()), [true; 3]);

    // At γ = 5, 1/(γ − 3) + 1/(γ − 7) = 0 = 1/(γ − 4) + 1/(γ − 6).
    let case = Case::shuffle(CURVE, [3, 7, 4, 6]);
    let chosen = r1cs.complete(&case.early, &[5u64.into(); 2]).to_vec();
    assert_eq!(r1cs.broken_row(&chosen), None);
    assert_eq!(cheat(&case, |_| chosen.clone()), [true, false, true]);

    // Any first value will do, if the second may depend on γ.
    let adapt = |drawn: &[Fe]| {
        let (mut early, inverse) = (case.early.clone(), |x| CURVE.inverse(x).unwrap());
        let [a, b, c] = [1, 2, 3].map(|wire| inverse(CURVE.sub(drawn[0], early[wire])));
        early[4] = CURVE.sub(drawn[0], inverse(CURVE.sub(CURVE.add(a, b), c)));
        let wires = r1cs.complete(&early, drawn).to_vec();
        assert_eq!(r1cs.broken_row(&wires), None);
        wires
    };
    assert_eq!(cheat(&case, adapt), [true, true, false]);
}

#[test]
fn a_batch_names_each_bad_proof_and_two_cannot_cancel() {
    let case = Case::chain(CURVE, 5, 5);
    let (key, good) = (&case.key, [(); 2].map(|()| case.prove::<Bn254>()));
    // The first round's blinder is in the one equation that γ does not weigh.
    let blinder = key.layout().points() + 2 + 2;
    let [more, less] = [Fe::ONE, CURVE.neg(Fe::ONE)].map(|error| {
        let mut elements = case.elements(&good[0]);
        add_to_scalar(CURVE, &mut elements[blinder], error);
        case.decode(&elements.concat())
    });
    let verdicts = |proofs: &[&Proof<Bn254>]| -> Vec<bool> {
        let claims: Vec<_> = proofs.iter().map(|&proof| (case.public(), proof)).collect();
        verify_batch(key, &claims).iter().map(Result::is_ok).collect()
    };
    assert_eq!(verdicts(&[&good[0], &good[1]]), [true; 2]);
    assert_eq!(verdicts(&[&more, &good[1], &less]), [false, true, false]);
    assert_eq!(verdicts(&[&good[0], &nudged(&case, &good[0], blinder - 3)]), [true, false]);
    assert!(verdicts(&[]).is_empty());
}

/// CVE-2024-50354 and its kin: a proof has no length to lie about.
#[test]
fn a_malformed_proof_is_named_as_such() {
    type G = ark_bls12_381::g1::Config;
    let case = Case::chain(Curve::Bls12_381, 5, 5);
    let (layout, proof) = (case.key.layout(), case.prove::<Bls12_381>());
    let error = |bytes: &[u8]| Proof::<Bls12_381>::from_bytes(layout, bytes).unwrap_err();
    let (bytes, elements) = (proof.to_bytes(), case.elements(&proof));
    for found in [0, 47, bytes.len() - 32, bytes.len() - 1, bytes.len() + 1, 1 << 24] {
        let other: Vec<u8> = bytes.iter().copied().cycle().take(found).collect();
        assert_eq!(error(&other), ProofError::Length { found, expected: bytes.len() });
    }
    let with = |index: usize, element: Vec<u8>| {
        let mut elements = elements.clone();
        elements[index] = element;
        error(&elements.concat())
    };
    // (0, 2) has order three.
    let small = Affine::<G>::new_unchecked(0u8.into(), 2u8.into());
    for (index, element) in elements[..layout.points()].iter().enumerate() {
        let outside = decompress::<G>(element).unwrap().unpack() + small;
        let outside = compress(&G1::<Bls12_381>::from(outside));
        assert_eq!(with(index, outside), ProofError::Point(index, Flaw::OutsideSubgroup.into()));
    }
    let identity = compress(&Packed::<G>::identity());
    assert_eq!(with(3, identity), ProofError::Point(3, PointError::Identity));
    assert_eq!(with(3, vec![0x9f; 48]), ProofError::Point(3, PointError::Encoding));
    let modulus = Curve::Bls12_381.modulus().to_le_bytes().to_vec();
    assert_eq!(with(layout.points() + 4, modulus), ProofError::Scalar(4));
}
