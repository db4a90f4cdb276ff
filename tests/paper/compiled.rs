//! The paper's programs through the real compiler, which must give the paper's numbers.

use serde_json::{Value, json};
use zkc::backend::exact::{Assigned, Qap};
use zkc::{Circuit, Curve, ErrorKind, Options, Program};

use super::circuits::{calc, nibble, values};
use super::examples::{CALC_RUNS, p};

pub const CALC: &str = include_str!("../../examples/calc/main.zk");

fn compile(source: &str, curve: Curve) -> Circuit {
    Program::from_source(source, &Options::default().curve(curve)).unwrap().compile().unwrap()
}

fn assigned(circuit: &Circuit, input: Value) -> Assigned {
    let execution = circuit.program().execute(&input, zkc::interp::Operands::Shown, None).unwrap();
    Qap::new(circuit.r1cs()).unwrap().assign(&circuit.witness(&execution).unwrap())
}

#[test]
fn section_4_8_calc_compiles_to_the_papers_rows() {
    for curve in Curve::ALL {
        let circuit = compile(CALC, curve);
        let [ours, papers] = [circuit.r1cs(), &calc(curve)].map(|rows| Qap::new(rows).unwrap());
        assert_eq!((ours.target, ours.variables), (papers.target, papers.variables));
        for ([v, w, a, b, _], [l, r, o, h]) in CALC_RUNS {
            let input = json!({ "w": w, "a": a, "b": b });
            assert_eq!(circuit.run(&input).unwrap(), v.to_string());
            let assigned = assigned(&circuit, input);
            assert_eq!((assigned.operands, assigned.quotient), ([l, r, o].map(p), p(h)));
        }
        assert_eq!(circuit.r1cs().broken_row(&values(curve, &[1, 7, 2, 3, 2, 6])), Some(2));
    }
}

#[test]
fn section_4_7_constant_factors_cost_nothing() {
    let source = "fn main(w: bool, a: field, b: field) -> field {
        if w { 3 * a * b } else { 5 * a * (2 * b) }
    }";
    let circuit = compile(source, Curve::Bls12_381);
    let run = |w: bool| circuit.run(&json!({ "w": w, "a": 4, "b": 2 })).unwrap();
    assert_eq!([run(true), run(false)], ["24", "80"]);
    assert!(circuit.constraints() <= 4, "two products, a choice and a bit");
}

/// The paper's `b·r = a` alone would let 0/0 be anything.
#[test]
fn section_4_7_zero_over_zero_has_no_witness() {
    let circuit = compile("fn main(a: field, b: field) -> field { a / b }", Curve::Bn254);
    assert_eq!(circuit.run(&json!({ "a": 6, "b": 2 })).unwrap(), "3");
    assert_eq!(circuit.run(&json!({ "a": 0, "b": 0 })).unwrap_err().kind(), ErrorKind::False);
    for other in -2..3 {
        let mut wires = vec![other; circuit.variables()];
        wires[..4].copy_from_slice(&[1, 5, 0, 0]);
        assert!(circuit.r1cs().broken_row(&values(Curve::Bn254, &wires)).is_some());
    }
}

/// The paper takes five rows. Substituting the linear one leaves four, and its h is another.
#[test]
fn section_4_10_a_nibble_takes_four_rows() {
    let curve = Curve::Bls12_381;
    let circuit = compile("fn main(pub a: u4) {}", curve);
    assert_eq!((circuit.constraints(), circuit.variables()), (4, 5));
    assert!(assigned(&circuit, json!({ "a": 11 })).remainder.is_zero());

    // Every value of the three other wires from −1 to 2, for each a from −1 to 16.
    let has_witness = |&a: &i128| {
        let digits = |choice: i128| [0, 2, 4].map(|shift| (choice >> shift & 3) - 1);
        let holds =
            |[x, y, z]: [i128; 3]| circuit.r1cs().broken_row(&values(curve, &[1, a, x, y, z]));
        (0..64).map(digits).any(|digits| holds(digits).is_none())
    };
    assert_eq!((-1..=16).filter(has_witness).collect::<Vec<_>>(), (0..16).collect::<Vec<_>>());
}

/// The paper's own five rows can be written too. The first is emitted as `(a − Σ bits)·1 = 0`.
#[test]
fn section_4_10_the_nibble_written_out() {
    let source = "fn main(pub a: field, pub b: [field; 4]) {
        assert_eq(a, 8 * b[3] + 4 * b[2] + 2 * b[1] + b[0]);
        for bit in b { assert_eq(bit * bit, bit); }
    }";
    let (curve, circuit) = (Curve::Bn254, compile(source, Curve::Bn254));
    let [ours, papers] = [circuit.r1cs(), &nibble(curve)].map(|rows| Qap::new(rows).unwrap());
    assert_eq!(ours.target, papers.target);
    // 11; a wrong sum; 16 and −1, which need a digit that is no bit.
    for wires in
        [[1, 11, 1, 1, 0, 1], [1, 12, 1, 1, 0, 1], [1, 16, 0, 0, 0, 2], [1, -1, -1, 0, 0, 0]]
    {
        let [ours, papers] =
            [&ours, &papers].map(|qap| qap.assign(&values(curve, &wires)).remainder);
        assert_eq!((ours.is_zero(), ours), (wires[1] == 11, papers));
    }
}
