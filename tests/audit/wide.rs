//! Operations on wide integers are taken whole, and a hint that goes through one is still judged.

use zkc::driver::audit::{Audit, Verdict};
use zkc::field::Curve;

use super::{Built, audit};

const P: &str = "const P: u256 = (1 << 255) - 19;";

#[test]
fn a_result_is_followed_through_wide_and_narrow_operations_in_turn() {
    let main = "fn main(a: u256, b: u256, m: u256) -> u256 {
        let byte = a.mul_mod(b.inv_mod(P), P) as u8 ^ b as u8;
        let x = if a < b { a / b } else { (byte / 3) as u256 };
        x.mul_mod(x, m).mul_mod(a, m)
    }";
    let built = Built::new(&format!("{P} {main}"), Curve::Bn254, true);
    let Verdict::Unique { assumed, .. } =
        Audit::new(&built.circuit, &built.ir, false).verdict(None)
    else {
        panic!("it is not unique");
    };
    // Nothing is assumed but the relations.
    assert_eq!(assumed, Vec::from_iter(built.flat().relations.first_rows()));
}

#[test]
fn a_result_that_owes_nothing_to_a_relation_assumes_nothing() {
    let main = "fn main(a: u256, b: u256, k: u8) -> u8 { assert_eq(a.mul_mod(a, P), b); k ^ 3 }";
    assert_eq!(audit(&format!("{P} {main}"), false), "unique");
}

#[test]
fn a_hint_is_not_fixed_by_going_through_a_relation() {
    let source = |check| {
        format!(
            "{P} hint fn half(x: u8) -> u8 {{ x / 2 }}
            fn main(a: u256, x: u8) -> u256 {{
                let h = half(x);
                assert({check});
                a.mul_mod(h as u256, P)
            }}"
        )
    };
    assert_eq!(audit(&source("h == x / 2"), false), "assumed");
    assert_eq!(audit(&source("h <= x / 2"), false), "ambiguous");
}

#[test]
fn a_hint_that_is_fixed_only_modulo_something_is_ambiguous() {
    let verdict = |check| {
        let main = format!(
            "hint fn pair(a: u256) -> (u8, [u256; 2]) {{ (0, [0, a % P]) }}
            fn main(a: u256, m: u256) -> u256 {{ let h = pair(a).1[1]; {check}; h }}"
        );
        audit(&format!("{P} {main}"), false)
    };
    for check in [
        "assert_eq(h % P, a % P)",
        "assert(h < P && h.mul_mod(h, P) == a.mul_mod(a, P))",
        "assert_eq(h % m, a % m)",
        "assert_eq(h as field, a as field)",
        "assert_eq(h.wrapping_mul(2), a.wrapping_mul(2))",
    ] {
        assert_eq!(verdict(check), "ambiguous", "{check}");
    }
    assert_eq!(verdict("assert(h < P && h % P == a % P)"), "unknown");
}
