//! What lazy reduction saves, on a curve that `std` does not have.

use num_bigint::BigUint;
use zkc::field::Curve;

use super::{Built, brainpool, signals};

/// The chord and the tangent as a textbook has them, for a = −3.
const CURVE: &str = "
fn third(slope: u256, x1: u256, x2: u256, y2: u256) -> (u256, u256) {
    let x = slope.mul_mod(slope, P).sub_mod(x1, P).sub_mod(x2, P);
    (x, slope.mul_mod(x2.sub_mod(x, P), P).sub_mod(y2, P))
}
fn add(x1: u256, y1: u256, x2: u256, y2: u256) -> (u256, u256) {
    third(y2.sub_mod(y1, P).mul_mod(x2.sub_mod(x1, P).inv_mod(P), P), x1, x2, y2)
}
fn double(x: u256, y: u256) -> (u256, u256) {
    let rise = x.mul_mod(x, P).sub_mod(1, P).mul_mod(3, P);
    third(rise.mul_mod(y.add_mod(y, P).inv_mod(P), P), x, x, y)
}";

/// The rows of each further turn of a loop, which also gives what the interpreter does.
fn each_turn(body: &str) -> usize {
    const TURNS: usize = 24;
    let inputs = [3u8, 5, 7, 11].map(|k| brainpool() / BigUint::from(k));
    let [few, more] = [1, 1 + TURNS].map(|turns| {
        let source = format!(
            "const P: u256 = {}; {CURVE}
            fn main(mut x: u256, mut y: u256, a: u256, b: u256) -> (u256, u256) {{
                for _ in 0..{turns} {{ {body} }}
                (x, y)
            }}",
            brainpool()
        );
        let (built, inputs) = (Built::new(&source, Curve::Bn254, true), signals(256, &inputs));
        assert_eq!(
            built.honest(&inputs).map(|it| it[1..=4].to_vec()),
            Some(built.interpret(&inputs).0.unwrap())
        );
        built.plain.constraints()
    });
    (more - few) / TURNS
}

#[test]
fn a_curve_of_ones_own_pays_only_for_its_slopes() {
    let bodies = [
        ("x = x.mul_mod(a, P);", 330),
        ("x = x.mul_mod(x, P);", 330),
        ("x = x.mul_mod(a, P); if y < b { x = x.mul_mod(x, P); }", 660),
        ("(x, y) = add(x, y, a, b);", 650),
        ("(x, y) = double(x, y);", 850),
    ];
    let line = |(body, most): (&str, usize)| {
        let rows = each_turn(body);
        assert!(rows <= most, "{rows} rows for {body}");
        format!("{rows:5}  {body}\n")
    };
    insta::assert_snapshot!(bodies.map(line).concat());
}
