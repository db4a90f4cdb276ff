//! With limbs of one or two bits, the rows' solutions are exactly the interpreter's runs.

use rayon::prelude::*;
use zkc::field::Curve;

use super::super::exhaustive::check;
use super::{Built, sweep};

fn check_all(parameters: &str, bodies: &[String]) {
    bodies.par_iter().enumerate().for_each(|(run, body)| {
        let source = format!("fn main({parameters}) -> u3 {{ {body} }}");
        let curve = Curve::ALL[run % 2];
        check(&Built::with_limbs(&source, curve, true, 2));
        if sweep() {
            check(&Built::with_limbs(&source, curve, false, 2));
            check(&Built::with_limbs(&source, curve, true, 1));
        }
    });
}

/// Each once as it is, and once under a guard.
fn guarded(codes: &[&str], before: &str) -> Vec<String> {
    let both = |code| {
        [format!("{before} {code}"), format!("{before} if a as u1 == 1 {{ {code} }} else {{ 3 }}")]
    };
    codes.iter().flat_map(both).collect()
}

const MODULAR: &[&str] = &[
    "a.sub_mod(b, m)",
    "a.mul_mod(b, m)",
    "b.inv_mod(m)",
    "a.mul_mod(b.inv_mod(m), m)",
    "(a.mul_mod(a, m) == b.add_mod(1, m)) as u3",
    "assert_eq(a.mul_mod(a, m), b); a",
];

#[test]
fn a_constant_modulus() {
    for modulus in [5, 6] {
        check_all("a: u3, b: u3", &guarded(MODULAR, &format!("let m = {modulus};")));
    }
}

#[test]
fn a_secret_modulus() {
    check_all("a: u3, b: u3", &guarded(&MODULAR[..3], "let (m, a) = (a >> 1 | a << 2, b);"));
}

#[test]
fn wide_types_with_small_values() {
    let codes = [
        "(x - y) as u3",
        "u3::checked_from(x * y + 1)",
        "(x / y) as u3",
        "(x % y) as u3",
        "(x < y) as u3 + 2 * (x * x == y) as u3",
        "(if x < y { x * y } else { y } % 5) as u3",
        "let l = x.mul_mod(y.sub_mod(x, 5).inv_mod(5), 5); l.mul_mod(l, 5) as u3",
        "[x.mul_mod(y, 7), y, 9, 2][b as u2].add_mod(x, 7) as u3",
    ];
    check_all("a: u3, b: u3", &guarded(&codes, "let (x, y) = (a as u130, b as u130);"));
}
