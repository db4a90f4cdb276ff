//! The solvers of a witness program give what the hints of `std` give, whatever shape the flattener
//! holds their arguments in.

use rand::Rng;
use serde_json::{Value, json};
use zkc::{Curve, Options, Program};

use super::rng;

/// Demands the same wires from the solvers as from the interpreter's run of the hints.
#[track_caller]
fn agree(curve: Curve, source: &str, inputs: impl IntoIterator<Item = Value> + Clone) {
    for optimise in [true, false] {
        let mut options = Options::default().curve(curve);
        options.optimise = Some(optimise);
        let program = Program::from_source(source, &options).unwrap_or_else(|e| panic!("{e}"));
        let statement = super::Statement(program.compile().unwrap());
        for input in inputs.clone() {
            let (run, steps) = (statement.honest(&input), &statement.0.flat().witness);
            assert!(run.users_advice.is_empty());
            let solved = steps.solve(&run.inputs, &[]).unwrap();
            assert!(solved == steps.run(&run.inputs, &run.advice).unwrap(), "{source}\n{input}");
            assert_eq!(statement.0.r1cs().broken_row(&solved), None, "{source}\n{input}");
        }
    }
}

#[test]
fn networks_take_items_in_any_shape() {
    let mut rng = rng();
    let mut list = || [(); 5].map(|()| rng.gen_range(-8..8));
    let inputs: Vec<_> =
        (0..24).map(|n| json!({ "a": list(), "b": list(), "on": n % 6 != 0 })).collect();
    for (zero, item) in [
        ("0i4", "a[i]"),
        ("0i4", "a[i].wrapping_mul(b[i]).wrapping_sub(7)"),
        ("0u4", "(a[i] as u4).wrapping_sub(b[i] as u4)"),
        ("0i4", "!a[i] ^ b[i] & b[0]"),
        ("0i128", "(a[i] as i128) << 124"),
        ("0u128", "a[i] as u128"),
        ("0u200", "(a[i] as u200) << 128 | b[i] as u4 as u200"),
        ("(false, 0u130)", "(a[i] < 0, (a[i] as u130) << 128 | b[i] as u4 as u130)"),
        ("0i8", "if i == 2 { 3 } else { a[i] as i8 + b[i] as i8 }"),
        ("false", "a[i] < b[i]"),
        ("false", "(a[i] != b[i]) & (a[i] >= 0) | (b[i] == 1)"),
    ] {
        let source = format!(
            "use std::array::{{is_permutation, reverse, sort}};
            fn main(a: [i4; 5], b: [i4; 5], on: bool) -> (bool, bool) {{
                let mut items = [{zero}; 5];
                for i in 0..5 {{ items[i] = {item}; }}
                let sorted = if on {{ sort(items) }} else {{ reverse(items) }};
                (is_permutation(items, sorted), is_permutation(items, [items[1]; 5]))
            }}"
        );
        agree(Curve::Bn254, &source, inputs.clone());
    }
}

#[test]
fn networks_take_any_number_of_items() {
    let mut rng = rng();
    for n in [1, 2, 3, 4, 7, 8, 9, 21] {
        let source = format!(
            "use std::array::{{is_permutation, sort}};
            fn main(a: [u3; {n}], b: [(field, bool); {n}]) -> ([u3; {n}], bool) {{
                (sort(a), is_permutation(b, std::array::reverse(b)))
            }}"
        );
        let mut input = || {
            let a: Vec<u8> = (0..n).map(|_| rng.gen_range(0..8)).collect();
            let b: Vec<(i8, bool)> = (0..n).map(|_| (rng.gen_range(-2..2), rng.r#gen())).collect();
            json!({ "a": a, "b": b })
        };
        agree(Curve::Bls12_381, &source, [(); 8].map(|()| input()));
    }
    let empty = "fn main() -> bool { std::array::is_permutation([(); 3], [(); 3]) }";
    assert_eq!(super::Statement::new(Curve::Bn254, empty).gives(json!({})), true);
}

#[test]
fn fields_are_sorted_by_canonical_value() {
    let source = "fn main(set: [field; 4]) -> field { std::merkle::set_root_of::<2, 4>(set) }";
    let large = "340282366920938463463374607431768211456";
    let inputs =
        [json!({ "set": [1, -1, 0, -5] }), json!({ "set": [-1, large, 2, format!("-{large}")] })];
    agree(Curve::Bn254, source, inputs);
}

#[test]
fn curve_solvers_work_on_both_curves() {
    let source = "use std::{curve::{self, Point}, eddsa};
        fn main(secret: field, twisted: bool) -> (bool, field) {
            let signature = eddsa::sign(secret, 7);
            let order_two = Point { x: 0, y: -1 };
            let point = if twisted { curve::add(signature.r, order_two) } else { signature.r };
            (curve::is_in_subgroup(point), signature.s)
        }";
    for curve in Curve::ALL {
        let inputs =
            [json!({ "secret": -1, "twisted": true }), json!({ "secret": 5, "twisted": false })];
        agree(curve, source, inputs);
    }
}
