//! The rows that each gadget and construct comes out as.

use zkc::field::Curve;
use zkc::flatten;

use super::{Built, constructs};

fn rows(source: &str, optimise: bool) -> String {
    flatten::print(Built::new(source, Curve::Bls12_381, optimise).plain.flat())
}

fn listing(sources: &[&str]) -> String {
    sources.iter().map(|source| format!("{source}\n{}\n", rows(source, true))).collect()
}

#[test]
fn calc_is_the_papers_three_constraints() {
    let calc = "fn main(w: bool, a: field, b: field) -> field { let m = a * b; let v = if w { m } else { a + b }; v }";
    assert_eq!(rows(calc, true), "1: a * b = m\n2: w * (m - a - b) = v - a - b\n3: w * w = w\n");
}

#[test]
fn a_nibble_is_the_papers_five_rows_until_the_linear_one_is_substituted() {
    let bits: String =
        (0..4).map(|at| format!("{}: a.bit{at} * a.bit{at} = a.bit{at}\n", at + 2)).collect();
    assert_eq!(
        rows("fn main(a: u4) {}", false),
        format!("1: a * 1 = a.bit0 + 2*a.bit1 + 4*a.bit2 + 8*a.bit3\n{bits}")
    );
    assert_eq!(rows("fn main(a: u4) {}", true).lines().count(), 4);
}

#[test]
fn field_gadgets() {
    insta::assert_snapshot!(listing(&[
        "fn main(a: field, b: field) -> field { 3 * a * b + a }",
        "fn main(a: field, b: field) -> field { a / b }",
        "fn main(c: bool, a: field, b: field) -> field { if c { a / b } else { 0 } }",
        "fn main(a: field, b: field) -> bool { a == b }",
        "fn main(a: field, b: field) { assert(a != b); }",
        "fn main(a: field, b: field, pub c: field) { assert_eq(a * b, c); }",
        "fn main(c: bool, a: field) { if c { assert_eq(a, 5); } }",
        "fn main(a: field) { assert(a == 1 || a == 2); }",
        "fn main(a: field) -> field { a.pow(5) }",
        "fn main(c: bool, a: field, b: field) -> (field, field) { if c { (b, a) } else { (a, b) } }",
        "fn main(a: field) -> [bool; 2] { a.to_bits::<2>() }",
        "fn main(i: u2, xs: [field; 3]) -> field { xs[i] }",
        "fn main(i: u2, v: field, mut xs: [field; 4]) -> [field; 4] { xs[i] = v; xs }",
        "fn main(i: u2) -> field { [10, 20, 30, 70][i] }",
        "hint fn inverse(x: field) -> field { 1 / x } fn main(x: field) -> field { let y = inverse(x); assert_eq(x * y, 1); y }",
    ]));
}

#[test]
fn integer_gadgets() {
    insta::assert_snapshot!(listing(&[
        "fn main(a: i2) {}",
        "fn main(a: u2, b: u2) -> u2 { a + b }",
        "fn main(a: u2) -> u2 { a + 1 }",
        "fn main(c: bool, a: u2, b: u2) -> u2 { if c { a - b } else { 0 } }",
        "fn main(a: u2, b: u2) -> u2 { a.wrapping_mul(b) }",
        "fn main(a: u2, b: u2) -> (u2, u2) { (a / b, a % b) }",
        "fn main(a: u3) -> u3 { a % 3 }",
        "fn main(a: u2, b: u2) -> bool { a < b }",
        "fn main(a: u2, b: u2) { assert(a < b); }",
        "fn main(a: u8) { assert(a < 3); }",
        "fn main(a: u2, n: u1) -> u2 { a >> n }",
        "fn main(a: i2) -> i4 { a as i4 }",
    ]));
}

#[test]
fn bit_gadgets() {
    insta::assert_snapshot!(listing(&[
        "fn main(a: bool, b: bool) -> bool { a ^ b }",
        "fn main(a: bool, b: bool, c: bool) -> bool { a ^ b ^ c }",
        "fn main(a: bool, b: bool, c: bool) -> bool { (a & b) | (a & c) | (b & c) }",
        "fn main(a: bool, b: bool, c: bool) -> bool { a ^ (!b & c) }",
        "fn main(a: bool, b: bool, c: bool) -> bool { if a { b } else { c } }",
        "fn main(b: [bool; 5]) -> bool { b[0] & b[1] & b[2] & b[3] & b[4] }",
    ]));
}

#[test]
fn control_flow() {
    insta::assert_snapshot!(listing(&[
        "fn main(c: bool, d: bool, x: field) -> field { if c { return 1; } assert(d); x }",
        "fn main(stop: [bool; 2], x: field) -> field { let mut y = x; for s in stop { if s { break; } y *= y; } y }",
        "fn main(skip: [bool; 2], x: field) -> field { let mut y = 0; for s in skip { if s { continue; } y += x; } y }",
        "enum Op { Add, Mul, Keep } fn main(op: Op, x: field) -> field { match op { Op::Add => x + 1, Op::Mul => x * x, Op::Keep => x } }",
        "struct P { x: field, y: field } fn main(pub p: P, q: P) -> bool { p == q }",
    ]));
}

#[test]
fn counts_with_and_without_the_optimiser() {
    let count = |source, optimise| Built::new(source, Curve::Bn254, optimise).plain.constraints();
    let line =
        |source| format!("{:>3} {:>3}  {source}\n", count(source, true), count(source, false));
    insta::assert_snapshot!(constructs().into_iter().map(line).collect::<String>());
}

#[test]
fn every_spelling_of_majority_and_choice_costs_the_same() {
    let spellings = [
        "(x & y) ^ (x & z) ^ (y & z)",
        "(x & y) | (x & z) | (y & z)",
        "(x & (y | z)) | (y & z)",
        "((x ^ y) & (y ^ z)) ^ y",
        "(x & y) ^ (!x & z)",
        "z ^ (x & (y ^ z))",
        "(x & y) | (!x & z)",
    ];
    for spelling in spellings {
        let plain = format!("fn main(x: u8, y: u8, z: u8) -> u8 {{ {spelling} }}");
        assert_eq!(rows(&plain, true).lines().count(), 24 + 8, "{spelling}");
        // And of operands that are gates themselves.
        let nested = format!(
            "fn main(v: [u8; 6]) -> u8 {{ let (x, y, z) = (v[0] ^ v[1], v[2] ^ v[3], v[4] ^ v[5]); {spelling} }}"
        );
        assert_eq!(rows(&nested, true).lines().count(), 48 + 24 + 8, "{spelling}");
    }
}

#[test]
fn names_change_no_row() {
    for source in constructs() {
        let built = Built::new(source, Curve::Bn254, true);
        assert_eq!(built.program.compile().unwrap().digest(), built.plain.digest(), "{source}");
    }
}

#[test]
fn long_sums_cost_next_to_nothing() {
    let count = |source| Built::new(source, Curve::Bn254, true).plain.constraints();
    assert!(
        count("fn main(xs: [field; 3000]) -> field { let mut s = 0; for x in xs { s += x; } s }")
            <= 1
    );
    // One overflow check serves the whole sum, whether or not its terms are conditional.
    assert_eq!(
        count("fn main(xs: [u8; 50]) -> u8 { let mut s = 0; for x in xs { s += x; } s }"),
        50 * 8 + 8
    );
    let conditional = "fn main(cs: [bool; 50], xs: [u8; 50]) -> u8 { let mut s = 0; for i in 0..50 { if cs[i] { s += xs[i]; } } s }";
    assert_eq!(count(conditional), 50 * (1 + 8 + 1) + 8);
}

/// The audit and the cheating prover read the rows with every input restored.
#[test]
fn restoring_an_input_only_adds_the_row_that_defines_it() {
    let built = Built::new("fn main(a: u2, b: u2) -> u2 { a + b }", Curve::Bn254, true);
    let (plain, whole) = (flatten::print(built.plain.flat()), flatten::print(built.flat()));
    assert_eq!(built.plain.r1cs().lost_inputs(), 1);
    assert_eq!(whole, format!("{plain}7: (return - a) * 1 = b\n"));
}

/// The published record by hand is 15,168 rows for a block whose inputs are already bits.
#[test]
fn a_block_of_sha256_takes_fewer_rows_than_the_record() {
    let source =
        "fn main(s: [u32; 8], b: [u32; 16]) -> [u32; 8] { std::hash::sha256_compress(s, b) }";
    let block = Built::new(source, Curve::Bn254, true).plain.constraints() - 24 * 32;
    assert!(block < 15_168, "{block}");
}
