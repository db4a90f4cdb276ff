//! Late wires follow from the rows, and the digest and the files know which they are.

use zkc::field::{Curve, Fe};
use zkc::r1cs::argument::Misplaced;
use zkc::r1cs::{R1cs, Shape};

use super::{edited, forced, rows_of, system};

const CURVE: Curve = Curve::Bn254;

fn by_hand(challenges: u32, late: u32) -> R1cs {
    let side =
        |terms: &[(u32, i128)]| terms.iter().map(|&(w, k)| (w, CURVE.from_i128(k))).collect();
    // With x and the challenge c: u = 12 / (c − x), v = (u·c − 1) / 2, and w = u / v + 1.
    let rows = [
        [side(&[(3, 1)]), side(&[(1, -1), (2, 1)]), side(&[(0, 12)])],
        [side(&[(3, 1)]), side(&[(2, 1)]), side(&[(0, 1), (4, 2)])],
        [side(&[(4, 1)]), side(&[(0, -1), (5, 1)]), side(&[(3, 1)])],
    ];
    system(
        CURVE,
        &rows,
        Shape { wires: 6, private_inputs: 1, challenges, late, ..Shape::default() },
    )
}

#[test]
fn a_late_wire_is_solved_for_on_any_side() {
    let (r1cs, numbers) = (by_hand(1, 3), [1u64, 1, 5, 3, 7].map(Fe::from));
    let wires = r1cs.complete(&numbers[..2], &numbers[2..3]);
    assert_eq!(wires[..5], numbers);
    assert_eq!(wires[5], CURVE.div(10u64.into(), 7u64.into()).unwrap());
    assert_eq!(r1cs.broken_row(&wires), None);
    assert_eq!(r1cs.broken_row(&numbers[..2]), None);
    // A challenge that makes a denominator vanish breaks its row.
    assert_eq!(r1cs.broken_row(&r1cs.complete(&numbers[..2], &[Fe::ONE])), Some(0));
}

/// Many fractions share one long product, or one high power of β.
#[test]
fn tuples_are_not_spelt_out_in_quadratic_memory() {
    let argument = |n: u32, is_power: bool| {
        let lone = |wire: u32| vec![(wire, Fe::ONE)];
        let (alpha, beta) = (n + 1, n + 2);
        let (mut rows, mut last) = (Vec::new(), beta);
        for _ in 0..if is_power { n } else { 1 } {
            let factor = if is_power { lone(beta) } else { (1..=n).flat_map(lone).collect() };
            rows.push([lone(last), factor, lone(last + 1)]);
            last += 1;
        }
        let fractions = last + 1..=last + n;
        let denominator = [lone(alpha), lone(last)].concat();
        rows.extend(fractions.clone().map(|wire| [lone(wire), denominator.clone(), lone(0)]));
        rows.push([fractions.flat_map(lone).collect(), lone(0), Vec::new()]);
        let (wires, late) = (last + n + 1, last + n - beta);
        let r1cs = system(CURVE, &rows, Shape { wires, challenges: 2, late, ..Shape::default() });
        assert_eq!(r1cs.check_argument(), Ok(()));
        r1cs.argument().map(|balances| balances[0].taken.len())
    };
    for is_power in [false, true] {
        assert_eq!(argument(50, is_power), Ok(50));
        assert_eq!(argument(1500, is_power), Err(Misplaced::TooLong));
    }
}

#[test]
fn the_hash_covers_the_phases() {
    let mut hashes = [(0, 0), (1, 3), (1, 2), (2, 2)].map(|(c, late)| by_hand(c, late).hash());
    hashes.sort();
    assert!(hashes.windows(2).all(|pair| pair[0] != pair[1]));
}

#[test]
fn phases_that_do_not_fit_are_refused() {
    for (challenges, late) in [(0, 1), (1, 4), (u32::MAX, u32::MAX)] {
        let shape = Shape { challenges, late, ..by_hand(0, 0).shape() };
        assert!(zkc::r1cs::Builder::new(CURVE).finish(shape).is_err());
    }
}

#[test]
fn the_check_of_phases_sees_each_misplaced_wire() {
    let built = forced("fn main(a: u8, b: u8) -> u8 { a * b }", 4);
    let (r1cs, shape) = (built.r1cs(), built.r1cs().shape());
    let balance = &r1cs.argument().unwrap()[0];
    let (late, last) = (shape.late_wires().start as u32, r1cs.constraints());
    let check = |edit: &dyn Fn(&mut Vec<_>)| edited(r1cs, edit).argument().err();

    // The program's own row, a value that is looked up, and a count, each with a late wire.
    let (read, entry) = (balance.taken[1].row, balance.put[0].row);
    for (row, side) in [(0, 0), (0, 2), (read, 1), (entry, 2)] {
        for wire in [shape.early() as u32, late] {
            let found = check(&|rows| rows[row][side].push((wire, Fe::ONE)));
            assert_eq!(found, Some(Misplaced::Row(row)), "wire {wire} on side {side}");
        }
    }
    // A fraction that no sum has, that two have, and that has no row.
    let sum = (0..last).rfind(|&row| r1cs.sees_challenge(row)).unwrap();
    assert_eq!(check(&|rows| _ = rows[sum][0].remove(0)), Some(Misplaced::Wire(late as usize)));
    assert_eq!(check(&|rows| rows.push(rows[sum].clone())), Some(Misplaced::Row(last)));
    assert_eq!(check(&|rows| _ = rows.remove(read)), Some(Misplaced::Row(sum - 1)));
    // An early wire that has been left out of the commitment.
    let shifted = system(CURVE, &rows_of(r1cs), Shape { late: shape.late + 1, ..shape });
    assert!(shifted.argument().is_err());
}

#[cfg(feature = "prover")]
#[test]
fn what_cannot_draw_a_challenge_refuses_rows_that_have_one() {
    use zkc::formats::native::{KeyFile, Subject};
    use zkc::{Provenance, Scheme, interop};

    let circuit = forced("fn main(a: u8) -> u8 { a + 2 }", 4).plain;
    for scheme in [Scheme::Groth16, Scheme::Pinocchio] {
        let key =
            KeyFile::setup(circuit.subject(), scheme, Provenance::SingleParty, &Default::default());
        assert!(key.err().unwrap().message().contains("have a challenge"));
        // A circuit has its plain rows to give instead.
        let key = circuit.setup(scheme).unwrap();
        assert_eq!(key.verifying_key().digest(), circuit.program().compile().unwrap().digest());
    }
    assert!(zkc::formats::r1cs::write(&mut Vec::new(), circuit.r1cs()).is_err());
    assert!(interop::Witness::of(&circuit, &serde_json::json!({ "a": 1 })).is_err());

    // A reader of version 2 would take the challenges for private wires.
    let mut bytes = Vec::new();
    circuit.subject().write(&mut bytes).unwrap();
    assert!(bytes[8] > 2);
    assert_eq!(
        Subject::read(std::sync::Arc::new(bytes)).unwrap().r1cs.shape(),
        circuit.r1cs().shape()
    );
}
