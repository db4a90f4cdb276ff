//! The ways in which lookups have been broken elsewhere. Each forgery fails, and then succeeds once
//! the rule that stops it is taken out of the rows.

use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;
use zkc::r1cs::R1cs;
use zkc::r1cs::argument::Balance;

use super::{edited, forced, holds, wire_of};
use crate::gadgets::Built;

const CURVE: Curve = Curve::Bn254;

/// Whether `a` passes as the one public input. Each private wire but the counts takes every value
/// from −1 to one past the table.
fn passes(r1cs: &R1cs, balance: &Balance, a: Fe) -> bool {
    let (early, size) = (r1cs.shape().early(), balance.put.len() as i128 + 2);
    let chunks = (early - 2 - balance.put.len()) as u32;
    (0..size.pow(chunks)).any(|choice| {
        let chunk = |at| CURVE.from_i128(choice / size.pow(at) % size - 1);
        let mut wires: Vec<Fe> = [Fe::ONE, a].into_iter().chain((0..chunks).map(chunk)).collect();
        wires.resize(early, Fe::ZERO);
        holds(r1cs, std::slice::from_ref(balance), wires)
    })
}

fn checking(bits: u32, width: u32) -> (R1cs, Balance) {
    let r1cs = forced(&format!("fn main(pub a: u{bits}) {{}}"), width).r1cs().clone();
    let balance = r1cs.argument().unwrap().remove(0);
    (r1cs, balance)
}

/// As if this lookup had never been asked for.
fn without_lookup(r1cs: &R1cs, balance: &Balance, at: usize) -> (R1cs, Balance) {
    let mut balance = balance.clone();
    let wire = wire_of(r1cs, &balance.taken.remove(at));
    (edited(r1cs, |rows| rows.last_mut().unwrap()[0].retain(|term| term.0 != wire)), balance)
}

/// gnark's GHSA-rjjm-x32p-m3f7.
#[test]
fn two_to_the_n_fails_a_check_of_n_bits_whatever_the_table() {
    for (bits, width) in [(2, 3), (3, 3), (4, 3), (5, 3), (8, 3), (6, 4), (7, 4)] {
        let (r1cs, balance) = checking(bits, width);
        for (a, fits) in [(0, true), ((1 << bits) - 1, true), (1 << bits, false), (-1, false)] {
            assert_eq!(passes(&r1cs, &balance, CURVE.from_i128(a)), fits, "{a} as u{bits}");
        }
    }
    let (r1cs, balance) = checking(5, 3);
    let (r1cs, balance) = without_lookup(&r1cs, &balance, 2);
    assert!(passes(&r1cs, &balance, Fe::from(32u64)));
}

/// Its GHSA-3mvx-pp85-pm65, item 8: that 256·a is in a table says nothing of a.
#[test]
fn a_fraction_fails_a_check_that_is_narrower_than_the_table() {
    let (r1cs, balance) = checking(2, 10);
    let fraction = CURVE.inverse(Fe::from(256u64)).unwrap();
    assert!(passes(&r1cs, &balance, Fe::from(3u64)) && !passes(&r1cs, &balance, fraction));

    let scale = |row: &mut [super::Side; 3]| {
        let terms = row.iter_mut().flatten().filter(|term| term.0 == 1);
        terms.for_each(|term| term.1 = CURVE.mul(term.1, Fe::from(256u64)));
    };
    let packed = edited(&r1cs, |rows| scale(&mut rows[balance.taken[0].row]));
    let (packed, balance) = without_lookup(&packed, &packed.argument().unwrap()[0], 1);
    assert!(passes(&packed, &balance, fraction));
}

#[test]
fn a_false_count_fails_unless_it_is_chosen_after_the_challenge() {
    let built = forced("fn main(pub a: u3, pub b: u3) {}", 3);
    let (r1cs, first) = (built.r1cs(), 3);
    let honest = built.honest(&[5u64, 2].map(Fe::from)).unwrap();
    assert_eq!(honest[first..], [0u64, 0, 1, 0, 0, 1, 0, 0].map(Fe::from));
    for (from, to) in
        (first..first + 8).flat_map(|from| (first..first + 8).map(move |to| (from, to)))
    {
        let mut wires = honest.clone();
        wires[to] = CURVE.add(wires[to], Fe::ONE);
        assert!(r1cs.broken_row(&wires).is_some());
        wires[from] = CURVE.sub(wires[from], Fe::ONE);
        assert_eq!(r1cs.broken_row(&wires).is_none(), from == to);
    }

    // 1 / (α − 8) = m / α, for a prover who knows α.
    let mut wires = honest;
    (wires[1], wires[first + 5]) = (Fe::from(8u64), Fe::ZERO);
    let challenges = r1cs.complete_by_hash(&wires)[r1cs.shape().challenge_wires()].to_vec();
    wires[first] = CURVE.div(challenges[0], CURVE.sub(challenges[0], wires[1])).unwrap();
    assert_eq!(r1cs.broken_row(&r1cs.complete(&wires, &challenges)), None);
    assert!(r1cs.broken_row(&wires).is_some());
}

#[test]
fn each_table_has_a_sum_of_its_own() {
    let source = "fn main(pub a: [u5; 200], pub b: [u8; 600]) {}";
    let built = Built::with_lookups(source, CURVE, true, Lookups::IfFaster);
    let (r1cs, balances) = (built.r1cs(), built.r1cs().argument().unwrap());
    assert_eq!(balances.iter().map(|it| it.put.len()).collect::<Vec<_>>(), [32, 256]);
    let mut wires = built.honest(&[Fe::ONE; 800]).unwrap();
    wires[1] = Fe::from(200u64);
    assert!(!holds(r1cs, &balances, wires.clone()));

    let joined = edited(r1cs, |rows| {
        let narrow = rows.remove(balances[0].put[31].row + 1);
        rows.last_mut().unwrap()[0].extend(&narrow[0]);
    });
    let mut balance = joined.argument().unwrap().remove(0);
    for entry in balance.put.drain(256..) {
        wires[entry.count.as_wire().unwrap() as usize] = Fe::ZERO;
    }
    assert!(holds(&joined, &[balance], wires));
}

/// Nothing but the lookup reads the product, so without its row the prover could pick it.
#[test]
fn an_obligation_is_a_use_of_its_wires() {
    let built =
        forced("fn main(pub a: field, pub b: field) { let _ = u3::checked_from(a * b); }", 3);
    let (r1cs, balances) = (built.r1cs(), built.r1cs().argument().unwrap());
    let mut wires = built.honest(&[2u64, 3].map(Fe::from)).unwrap();
    wires[1] = Fe::from(3u64);
    let with_product = |r1cs: &R1cs, product: u64| {
        let mut wires = wires.clone();
        wires[3] = product.into();
        holds(r1cs, &balances, wires)
    };
    assert!((0..16).all(|product| !with_product(r1cs, product)));
    assert!(with_product(&edited(r1cs, |rows| rows[0] = Default::default()), 6));
}

/// Solving the sum for a count, as if it were any linear row, would make that count late.
#[test]
fn no_early_wire_is_replaced_by_a_late_one() {
    let built = forced("fn main(a: u6, b: u6) -> u6 { a + b }", 3);
    let r1cs = built.plain.r1cs();
    let balance = &r1cs.argument().unwrap()[0];
    assert_eq!(r1cs.shape().late as usize, balance.taken.len() + balance.put.len());
    assert!(balance.put.iter().all(|entry| entry.count.as_wire().is_some_and(|wire| wire > 0)));
    assert_eq!(built.plain.flat().witness.wires(), r1cs.shape().early());
}

/// The same advisory, for tuples. Packed as item + 256·index, any entry can stand for any index.
#[test]
fn columns_are_joined_by_a_challenge_and_by_no_constant() {
    let built =
        forced("fn main(xs: [field; 64], is: [u6; 16]) -> [field; 16] { is.map(|i| xs[i]) }", 3);
    let (r1cs, balances) = (built.r1cs(), built.r1cs().argument().unwrap());
    let table = balances.iter().find(|balance| balance.put[0].tuple.len() == 2).unwrap();
    let inputs: Vec<Fe> = (100u64..164).chain(0..16).map(Fe::from).collect();
    let mut wires = built.honest(&inputs).unwrap();
    assert_eq!(wires[1], Fe::from(100u64));

    // The first read claims the entry for index 1.
    wires[1] = Fe::from(101u64 + 256);
    assert!(!holds(r1cs, &balances, wires.clone()));
    for (entry, count) in table.put.iter().zip([0u64, 2]) {
        wires[entry.count.as_wire().unwrap() as usize] = count.into();
    }
    assert!(r1cs.broken_row(&wires).is_some());
    let alpha = r1cs.complete_by_hash(&wires)[r1cs.shape().early()];
    assert_eq!(r1cs.broken_row(&r1cs.complete(&wires, &[alpha, Fe::from(256u64)])), None);
}
