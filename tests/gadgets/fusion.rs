//! Rows that stand for two gates, and the packed sums that they are terms of.

use zkc::field::Curve;

use super::Built;
use super::exhaustive::{check, idle_rows};

/// Two rounds that each add a function of the last three words, as SHA-2 does.
fn rounds(function: &str) -> String {
    format!(
        "fn f(x: u2, y: u2, z: u2) -> u2 {{ {function} }}
        fn main(a: u2, b: u2, c: u2, k: u2) -> u2 {{
            let d = f(a, b, c).wrapping_add(k).wrapping_add(c);
            let e = f(d, a, b).wrapping_add(k).wrapping_add(b);
            e ^ d
        }}"
    )
}

/// The inputs take 8 rows, each round 2 gates and a split of 4, and the result 2.
const UNFUSED: usize = 8 + 2 * (2 + 4) + 2;

#[test]
fn gates_of_two_rounds_share_a_row() {
    let functions = ["(x & y) ^ (!x & z)", "(x & y) ^ (x & z) ^ (y & z)", "x ^ y ^ z"];
    for function in functions {
        let built = Built::new(&rounds(function), Curve::Bn254, true);
        assert_eq!(built.plain.constraints(), UNFUSED - 2, "{}", built.listing());
        check(&built);
    }
}

#[test]
fn every_row_of_a_fused_pair_is_needed() {
    for function in ["(x & y) ^ (!x & z)", "(x & y) ^ (x & z) ^ (y & z)"] {
        let built = Built::new(&rounds(function), Curve::Bn254, true);
        let is_bit = |&row: &usize| built.r1cs().row(row)[0] == built.r1cs().row(row)[1];
        assert!(idle_rows(&built).iter().all(is_bit), "{}", built.listing());
    }
}

#[test]
fn any_functions_of_two_rounds_stay_exact() {
    for function in [
        "x & (y | z)",
        "x ^ (y & !z)",
        "(x ^ y) & z",
        "y ^ (x | !z)",
        "(x & z) | (y & !z)",
        "x & y & z",
    ] {
        check(&Built::new(&rounds(function), Curve::Bls12_381, true));
    }
}

#[test]
fn two_gates_of_two_bits_in_one_sum_share_a_row() {
    let built = Built::new(
        "fn main(a: u2, b: u2, c: u2) -> u2 { (a ^ b).wrapping_add(a & c) }",
        Curve::Bn254,
        true,
    );
    assert_eq!(built.plain.constraints(), 6 + 2 + 3, "{}", built.listing());
    check(&built);
}

/// The second sum's bounds rest on the first one's range check, and a checked sum may be false.
#[test]
fn checked_sums_stay_checks_when_they_are_packed() {
    let source = "fn f(x: u2, y: u2, z: u2) -> u2 { (x & y) | (x & z) | (y & z) }
        fn main(a: u2, b: u2, c: u2, k: u2) -> u2 { let d = f(a, b, c) + k; (f(d, a, b) - c) ^ d }";
    check(&Built::new(source, Curve::Bn254, true));
}
