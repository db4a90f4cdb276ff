//! Each forgery that the paper shows against a draft of its protocol, and some that it does not,
//! built on real curves. Every test asserts exactly which of the five checks reject it.

use zkc::ProvingContext;
use zkc::backend::arith::{Engine, G1, G2, Packed};
use zkc::backend::pairing::product_is_one;
use zkc::backend::pinocchio::{Check, Points, Proof, Rejection, prove};
use zkc::field::{Curve, Fe};
use zkc::r1cs::R1cs;

use super::circuits::{calc, circuit, values};
use super::forger::{Forger, arbitrary, dot, evaluate, hidden, plus, ratio, times};

crate::groth16::on_both_curves!(
    the_forger_can_also_prove_honestly,
    section_3_2_an_invented_quotient,
    section_3_2_a_dropped_remainder,
    section_3_4_points_chosen_to_satisfy_the_last_check,
    section_3_6_kept_secrets_prove_anything,
    section_4_4_a_polynomial_of_the_provers_choice,
    section_4_6_1_a_constant_added_to_an_operand,
    section_4_8_a_selector_that_is_not_a_bit,
    section_4_9_1_a_polynomial_borrowed_from_another_operand,
    section_4_9_1_swapped_operands,
    section_4_9_1_a_reused_operand,
    section_4_9_2_two_values_for_one_variable,
    section_4_9_2_three_values_with_the_right_sum,
    section_4_9_3_a_constant_added_with_its_shifts,
    section_4_10_a_constant_one_that_is_zero,
    section_4_12_a_guessed_witness_cannot_be_tested,
    a_public_value_moved_into_the_proof,
    each_point_is_held_by_one_check,
    errors_that_cancel_without_weights,
    errors_that_cancel_across_two_proofs,
    an_unread_public_input_is_bound,
    a_proof_can_be_changed_into_another_of_the_same_statement,
);

const ACCEPTED: [u8; 0] = [];

/// `a·a = b`, on the wires one, b and a, with b public.
pub fn square(curve: Curve) -> R1cs {
    circuit(curve, 3, 1, &[[&[(2, 1)], &[(2, 1)], &[(1, 1)]]])
}

fn wires<E: Engine>(a: i128, b: i128) -> Vec<Fe> {
    values(E::CURVE, &[1, b, a])
}

/// The library's own proof that 3·3 = 9.
fn honest<E: Engine>(forger: &Forger<E>) -> Points<E> {
    *prove(&forger.key, &square(E::CURVE), &wires::<E>(3, 9), &ProvingContext::default())
        .unwrap()
        .points()
}

fn square_case<E: Engine>() -> (Forger<E>, Points<E>) {
    let forger = Forger::new(&square(E::CURVE));
    let honest = honest(&forger);
    (forger, honest)
}

/// Either prover works with either key, so each rejection below is due to its forgery.
fn the_forger_can_also_prove_honestly<E: Engine>() {
    let r1cs = square(E::CURVE);
    for forger in [Forger::<E>::new(&r1cs), Forger::keeping_secrets(&r1cs).0] {
        assert_eq!(forger.failing(&[9], forger.following(&wires::<E>(3, 9))), ACCEPTED);
        assert_eq!(forger.failing(&[9], honest(&forger)), ACCEPTED);
    }
}

fn section_3_2_an_invented_quotient<E: Engine>() {
    let (forger, honest) = square_case::<E>();
    assert_eq!(forger.failing(&[9], Points { h: hidden(arbitrary(E::CURVE, 1)), ..honest }), [5]);
}

/// Also §4.3.
fn section_3_2_a_dropped_remainder<E: Engine>() {
    let forger = Forger::<E>::new(&square(E::CURVE));
    assert_eq!(forger.failing(&[10], forger.following(&wires::<E>(3, 10))), [5]);
}

/// `L* = O* = H = u·g1` and `R* = T + g2` satisfy check 5 for any statement.
fn section_3_4_points_chosen_to_satisfy_the_last_check<E: Engine>() {
    let (forger, honest) = square_case::<E>();
    let (key, public) = (&forger.key.verifying, values(E::CURVE, &[1, 10]));
    let u = hidden(arbitrary(E::CURVE, 1));
    let forged = Points {
        l: plus(u, -dot(&key.l, &public)),
        r: plus(plus(key.target, Packed::generator()), -dot(&key.r, &public)),
        o: plus(u, -dot(&key.o, &public)),
        h: u,
        ..honest
    };
    assert_eq!(forger.failing(&[10], forged), [1, 2, 3, 4]);
}

/// The control: this is why the secrets must be erased.
fn section_3_6_kept_secrets_prove_anything<E: Engine>() {
    let (forger, secrets) = Forger::<E>::keeping_secrets(&square(E::CURVE));
    let lie = wires::<E>(3, 10);
    let (_, remainder) = forger.columns.divide(&forger.operands([&lie; 3]));
    let missing = ratio(E::CURVE, evaluate(E::CURVE, &remainder, secrets.s), secrets.t);
    let mut forged = forger.following(&lie);
    forged.h = plus(forged.h, hidden(missing));
    assert_eq!(forger.failing(&[10], forged), ACCEPTED);
}

/// Also §4.6. The left operand is 10/3 at the row, and is built from the powers of s.
fn section_4_4_a_polynomial_of_the_provers_choice<E: Engine>() {
    let forger = Forger::<E>::new(&square(E::CURVE));
    let lie = wires::<E>(3, 10);
    let chosen = [ratio(E::CURVE, lie[1], lie[2])];
    let [_, r, o] = forger.operands([&lie; 3]);
    let l = forger.columns.interpolate(&chosen);
    let operands = [forger.columns.interpolate(&[chosen[0], lie[0], lie[1]]), r, o];
    assert!(forger.columns.divide(&operands).1.iter().all(|k| k.is_zero()), "t does divide");
    let (l, h) = (dot(&forger.key.powers, &l), forger.quotient(&operands));
    assert_eq!(forger.failing(&[10], Points { l, h, ..forger.following(&lie) }), [1, 4, 5]);
}

/// Also §4.9.3. With `l + 1` for `l`, the rows `a·1 = b` and `3a·1 = c` hold for 2, 3 and 7.
fn section_4_6_1_a_constant_added_to_an_operand<E: Engine>() {
    let (curve, [one, b, c, a]) = (E::CURVE, [0, 1, 2, 3]);
    let rows = [[&[(a, 1)][..], &[(one, 1)], &[(b, 1)]], [&[(a, 3)], &[(one, 1)], &[(c, 1)]]];
    let forger = Forger::<E>::new(&circuit(curve, 4, 2, &rows));
    let lie = values(curve, &[1, 3, 7, 2]);
    let mut operands = forger.operands([&lie; 3]);
    operands[0][0] = curve.add(operands[0][0], Fe::ONE);
    assert!(forger.columns.divide(&operands).1.iter().all(|k| k.is_zero()), "t does divide");
    let mut forged = Points { h: forger.quotient(&operands), ..forger.following(&lie) };
    forged.l = plus(forged.l, Packed::generator());
    assert_eq!(forger.failing(&[3, 7], forged), [1, 4, 5]);
}

fn section_4_8_a_selector_that_is_not_a_bit<E: Engine>() {
    let forger = Forger::<E>::new(&calc(E::CURVE));
    let attempt =
        |v, w| forger.failing(&[v], forger.following(&values(E::CURVE, &[1, v, w, 3, 2, 6])));
    assert_eq!(attempt(6, 1), ACCEPTED);
    assert_eq!(attempt(7, 2), [5]);
}

fn section_4_9_1_a_polynomial_borrowed_from_another_operand<E: Engine>() {
    let (forger, mut forged) = square_case::<E>();
    forged.l = plus(forged.l, *forger.key.o.last().unwrap());
    forged.l_shifted = plus(forged.l_shifted, *forger.key.o_shifted.last().unwrap());
    assert_eq!(forger.failing(&[9], forged), [1, 4, 5]);
}

fn section_4_9_1_swapped_operands<E: Engine>() {
    let (forger, p) = square_case::<E>();
    let forged = Points { l: p.o, l_shifted: p.o_shifted, o: p.l, o_shifted: p.l_shifted, ..p };
    assert_eq!(forger.failing(&[9], forged), [1, 3, 5]);
}

/// Our pairing is not symmetric, so even to write L as a point of G2 takes the secrets.
fn section_4_9_1_a_reused_operand<E: Engine>() {
    let (curve, truth) = (E::CURVE, wires::<E>(3, 9));
    let (forger, secrets) = Forger::<E>::keeping_secrets(&square(curve));
    let honest = forger.following(&truth);
    let terms = forger.blinded(&truth).into_iter().zip(&secrets.exponents[0]).skip(2);
    let exponent = terms.fold(Fe::ZERO, |sum, (value, &k)| curve.add(sum, curve.mul(value, k)));
    assert_eq!(honest.l, hidden(exponent));
    let forged = Points { r: hidden(exponent), r_shifted: honest.l_shifted, ..honest };
    assert_eq!(forger.failing(&[9], forged), [2, 4, 5]);
}

fn section_4_9_2_two_values_for_one_variable<E: Engine>() {
    let forger = Forger::<E>::new(&square(E::CURVE));
    let (two, five) = (wires::<E>(2, 10), wires::<E>(5, 10));
    for checksum in [&two, &five] {
        assert_eq!(forger.failing(&[10], forger.mixing([&two, &five, &two, checksum])), [4]);
    }
}

/// In `w·w = w` the three polynomials are equal, and 2/3 + 2 + 4/3 = 3 · 4/3. Only the ρs tell.
fn section_4_9_2_three_values_with_the_right_sum<E: Engine>() {
    let forger = Forger::<E>::new(&circuit(E::CURVE, 2, 0, &[[&[(1, 1)]; 3]]));
    let [l, r, o] = [2u64, 6, 4].map(|n| [Fe::ONE, ratio(E::CURVE, n.into(), 3u64.into())]);
    assert_eq!(forger.failing(&[], forger.mixing([&l, &r, &o, &o])), [4]);
}

/// `2 · (2 + 3) = 10`. The key has `[αr]₁`, so check 2 passes; it has `[βγ]₁` but not `[β]₁`.
fn section_4_9_3_a_constant_added_with_its_shifts<E: Engine>() {
    let forger = Forger::<E>::new(&square(E::CURVE));
    let (shifts, lie, three) = (forger.key.verifying.shifts, wires::<E>(2, 10), Fe::from(3u64));
    let mut operands = forger.operands([&lie; 3]);
    operands[1][0] = E::CURVE.add(operands[1][0], three);
    let mut forged = Points { h: forger.quotient(&operands), ..forger.following(&lie) };
    forged.r = plus(forged.r, hidden(three));
    forged.r_shifted = plus(forged.r_shifted, times(shifts.alpha_r, three));
    forged.z = plus(forged.z, times(shifts.beta_gamma_g1, three));
    assert_eq!(forger.failing(&[10], forged), [4, 5]);
}

/// `(a − 2·one)·one = 0` holds for any `a` if `one` is 0.
fn section_4_10_a_constant_one_that_is_zero<E: Engine>() {
    let forger =
        Forger::<E>::new(&circuit(E::CURVE, 2, 0, &[[&[(1, 1), (0, -2)], &[(0, 1)], &[]]]));
    assert_eq!(forger.failing(&[], forger.following(&values(E::CURVE, &[1, 2]))), ACCEPTED);
    assert_eq!(forger.failing(&[], forger.following(&values(E::CURVE, &[0, 5]))), [5]);
}

/// Also §3.4. With no δ, a right guess gives the proof's points; with one δ shared by two
/// operands, it leaves the same multiple of `t` in both.
fn section_4_12_a_guessed_witness_cannot_be_tested<E: Engine>() {
    let (curve, guess) = (E::CURVE, [Fe::from(3u64)]);
    let (forger, secrets) = Forger::<E>::keeping_secrets(&square(curve));
    let (key, proofs) = (&forger.key, [honest(&forger), honest(&forger)]);
    let [first, second] = proofs.map(|points| Proof::new(points).unwrap().parts());
    assert!(first.iter().all(|(_, point)| second.iter().all(|(_, other)| point != other)));

    // With the secrets, take the guess and the factor ρ·t(s) off each operand, leaving [δ]₁.
    let mut deltas = vec![G1::<E>::identity()];
    for p in proofs {
        let rests = [
            plus(p.l_shifted, -dot(&key.l_shifted, &guess)),
            plus(p.r_shifted, -dot(&key.r_shifted, &guess)),
            plus(p.o_shifted, -dot(&key.o_shifted, &guess)),
        ];
        for (operand, rest) in rests.into_iter().enumerate() {
            let factor =
                curve.mul(secrets.alpha[operand], curve.mul(secrets.rho[operand], secrets.t));
            let delta = times(rest, curve.inverse(factor).unwrap());
            assert!(!deltas.contains(&delta), "each δ is fresh, and not zero");
            deltas.push(delta);
        }
    }
}

/// Gabizon, ePrint 2019/119: claim b = 10, and take the surplus off the proof's own points.
fn a_public_value_moved_into_the_proof<E: Engine>() {
    let curve = E::CURVE;
    let (forger, secrets) = Forger::<E>::keeping_secrets(&square(curve));
    let (key, mut forged) = (&forger.key.verifying, honest(&forger));
    forged.l = plus(forged.l, -key.l[1]);
    forged.r = plus(forged.r, -key.r[1]);
    forged.o = plus(forged.o, -key.o[1]);
    // b is in no right operand, so R has not moved.
    assert_eq!(forger.failing(&[10], forged), [1, 3, 4]);

    // Points that a key must never hold: the public column's α-shifts, and then its checksum.
    let [l, r, o] = secrets.exponents.each_ref().map(|columns| columns[1]);
    forged.l_shifted = plus(forged.l_shifted, -hidden(curve.mul(secrets.alpha[0], l)));
    forged.r_shifted = plus(forged.r_shifted, -hidden(curve.mul(secrets.alpha[1], r)));
    forged.o_shifted = plus(forged.o_shifted, -hidden(curve.mul(secrets.alpha[2], o)));
    assert_eq!(forger.failing(&[10], forged), [4]);
    forged.z = plus(forged.z, -hidden(curve.mul(secrets.beta, curve.add(l, curve.add(r, o)))));
    assert_eq!(forger.failing(&[10], forged), ACCEPTED);
}

fn each_point_is_held_by_one_check<E: Engine>() {
    let (forger, honest) = square_case::<E>();
    for check in 1..=5 {
        let mut p = honest;
        let points = [&mut p.l_shifted, &mut p.r_shifted, &mut p.o_shifted, &mut p.z, &mut p.h];
        *points[check - 1] = plus(*points[check - 1], Packed::generator());
        assert_eq!(forger.failing(&[9], p), [check as u8]);
    }
}

fn errors_that_cancel_without_weights<E: Engine>() {
    let (forger, honest) = square_case::<E>();
    let (g1, g2) = (G1::<E>::generator(), G2::<E>::generator());
    let (up, down) = (|point| plus(point, g1), |point| plus(point, -g1));
    let p = Points { l_shifted: up(honest.l_shifted), o_shifted: down(honest.o_shifted), ..honest };
    let shifts = forger.key.verifying.shifts;
    let unweighted =
        [(p.l, shifts.alpha_l), (-p.l_shifted, g2), (p.o, shifts.alpha_o), (-p.o_shifted, g2)];
    assert!(product_is_one::<E>(&unweighted));
    assert_eq!(forger.failing(&[9], p), [1, 3]);

    // The other pairs of checks that meet in the pairing with g2.
    let r_shifted = up(honest.r_shifted);
    assert_eq!(
        forger.failing(&[9], Points { r_shifted, l_shifted: down(honest.l_shifted), ..honest }),
        [1, 2]
    );
    assert_eq!(
        forger.failing(&[9], Points { r_shifted, o_shifted: p.o_shifted, ..honest }),
        [2, 3]
    );
}

fn errors_that_cancel_across_two_proofs<E: Engine>() {
    let (forger, honest) = square_case::<E>();
    let public = [Fe::from(9u64)];
    for (position, check) in Check::ALL.into_iter().enumerate() {
        let proofs = [G1::<E>::generator(), -G1::<E>::generator()].map(|error| {
            let mut p = honest;
            let points = [&mut p.l_shifted, &mut p.r_shifted, &mut p.o_shifted, &mut p.z, &mut p.h];
            *points[position] = plus(*points[position], error);
            Proof::new(p).unwrap()
        });
        let verdicts = forger.verifier.verify_batch(&proofs.each_ref().map(|p| (&public[..], p)));
        assert_eq!(verdicts, vec![Err(Rejection::Checks(vec![check])); 2]);
    }
}

fn an_unread_public_input_is_bound<E: Engine>() {
    let r1cs = circuit(E::CURVE, 4, 2, &[[&[(3, 1)], &[(3, 1)], &[(1, 1)]]]);
    let forger = Forger::<E>::new(&r1cs);
    let proof =
        prove(&forger.key, &r1cs, &values(E::CURVE, &[1, 9, 42, 3]), &ProvingContext::default())
            .unwrap();
    assert_eq!(forger.failing(&[9, 42], *proof.points()), ACCEPTED);
    assert_eq!(forger.failing(&[9, 43], *proof.points()), [5]);
}

/// Not a forgery, but the reason why a proof's bytes identify nothing: anyone can add 1 to δo.
fn a_proof_can_be_changed_into_another_of_the_same_statement<E: Engine>() {
    let (forger, mut p) = square_case::<E>();
    p.o = plus(p.o, *forger.key.o.last().unwrap());
    p.o_shifted = plus(p.o_shifted, *forger.key.o_shifted.last().unwrap());
    p.z = plus(p.z, *forger.key.z.last().unwrap());
    p.h = plus(p.h, -Packed::generator());
    assert_eq!(forger.failing(&[9], p), ACCEPTED);
}
