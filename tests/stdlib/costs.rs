//! Constraint counts from plainly written source: pinned, held to their targets, and kept true in
//! `docs/costs.md`. After changing one, run these tests with `INSTA_UPDATE=always`.

use rayon::prelude::*;
use zkc::Curve;

use super::{Statement, assert_page, grouped};

/// A statement, its source, circom's and ZoKrates's counts, and the most that zkc may take.
type Comparison = (&'static str, &'static str, &'static str, &'static str, usize);

#[rustfmt::skip]
const COMPARISONS: &[Comparison] = &[
    ("`if w { a * b } else { a + b }` on fields",
     "fn main(w: bool, a: field, b: field) -> field { if w { a * b } else { a + b } }", "3", "5", 3),
    ("a `u4` input", "fn main(a: u4) {}", "4", "5", 4),
    ("`assert(a > b)` on `u64`", "fn main(a: u64, b: u64) { assert(a > b); }", "192", "197", 192),
    ("`a < b` on `u32`", "fn main(a: u32, b: u32) -> bool { a < b }", "97", "101", 97),
    ("`a + b` on `u32`", "fn main(a: u32, b: u32) -> u32 { a + b }", "96", "138", 96),
    ("`wrapping_add` on `u32`", "fn main(a: u32, b: u32) -> u32 { a.wrapping_add(b) }", "97", "101", 97),
    ("`wrapping_mul` on `u32`", "fn main(a: u32, b: u32) -> u32 { a.wrapping_mul(b) }", "129", "133", 129),
    ("`a ^ b` on `u32`", "fn main(a: u32, b: u32) -> u32 { a ^ b }", "96", "99", 96),
    ("`(a / b, a % b)` on `u32`", "fn main(a: u32, b: u32) -> (u32, u32) { (a / b, a % b) }", "161", "169", 161),
    ("`a == b` on fields", "fn main(a: field, b: field) -> bool { a == b }", "2", "3", 2),
    ("read one of 256 fields at a secret `u8`",
     "fn main(xs: [field; 256], i: u8) -> field { xs[i] }", "263", "803", 263),
    ("write one of 256 fields at a secret `u8`",
     "fn main(mut xs: [field; 256], i: u8, x: field) -> [field; 256] { xs[i] = x; xs }", "512", "1,314", 512),
    ("SHA-256 compression, secret state",
     "fn main(s: [u32; 8], b: [u32; 16]) -> [u32; 8] { std::hash::sha256_compress(s, b) }", "31,096", "28,070", 18_600),
    ("the same, [written another way](../tests/stdlib/own_sha256.zk)", include_str!("own_sha256.zk"), "", "", 18_600),
    ("SHA-256 of 32 bytes",
     "fn main(m: [u8; 32]) -> [u8; 32] { std::hash::sha256(m) }", "29,636", "26,635", 17_800),
    ("SHA-256 of 64 bytes",
     "fn main(m: [u8; 64]) -> [u8; 32] { std::hash::sha256(m) }", "59,793", "48,999", 31_500),
    ("SHA-512 of 111 bytes",
     "fn main(m: [u8; 111]) -> [u8; 64] { std::hash::sha512(m) }", "67,472 ¹", "", 39_000),
    ("Keccak-256 of 32 bytes",
     "fn main(m: [u8; 32]) -> [u8; 32] { std::hash::keccak256(m) }", "144,832 ¹", "149,955", 92_416),
    ("BLAKE2s of 64 bytes",
     "fn main(m: [u8; 64]) -> [u8; 32] { std::hash::blake2s(m) }", "32,872 ¹ ²", "23,320", 21_518),
    ("Poseidon of 2 fields", "fn main(xs: [field; 2]) -> field { std::hash::poseidon(xs) }", "240", "241", 240),
    ("Poseidon of 4 fields", "fn main(xs: [field; 4]) -> field { std::hash::poseidon(xs) }", "297", "298", 297),
    ("Merkle root, depth 20",
     "fn main(leaf: field, is_right: [bool; 20], siblings: [field; 20]) -> field {
          std::merkle::root(leaf, is_right, siblings)
      }", "4,840", "4,861", 4_840),
    ("an entry of a sparse tree, depth 20",
     "fn main(key: field, value: field, siblings: [field; 20]) -> field {
          std::merkle::sparse_root(key, value, siblings)
      }", "6,230", "", 6_230),
    ("insertion in a sparse tree, depth 20",
     "fn main(root: field, key: field, value: field, gap: std::merkle::SparseGap<20>) -> field {
          std::merkle::sparse_insert(root, key, value, gap)
      }", "11,758", "", 11_758),
    ("EdDSA, asserted",
     "use std::curve::Point;
      fn main(key: Point, message: field, r: Point, s: field) {
          assert(std::eddsa::verify(key, message, r, s));
      }", "4,207 ³", "", 4_207),
];

/// The parameters, the type of the result, and the code whose cost is given.
type Price = (&'static str, &'static str, &'static str);

const PRICES: &[Price] = &[
    ("a: field, b: field", "field", "a * b"),
    ("a: field, b: field", "field", "(3 * a + b - 7) * (a - b)"),
    ("a: field, b: field", "field", "a / b"),
    ("a: field, b: field", "bool", "a == b"),
    ("c: bool, a: field, b: field", "field", "if c { a } else { b }"),
    ("a: field", "u32", "u32::checked_from(a)"),
    ("a: field", "u32", "a as u32"),
    ("a: bool, b: bool, c: bool", "bool", "a ^ (b & !c)"),
    ("a: u32, b: u32", "u32", "a + b"),
    ("a: u32, b: u32", "u32", "a * b"),
    ("a: u32, b: u32", "u64", "a as u64 * b as u64"),
    ("a: u32, b: u32", "u32", "a / b"),
    ("a: u32", "u32", "a / 1000"),
    ("a: u32, b: u32", "bool", "a < b"),
    ("a: u32, b: u32", "()", "assert(a < b)"),
    ("a: u32, b: u32, c: u32", "u32", "a ^ b.rotate_left(7) ^ (c >> 3)"),
    ("a: u32, n: u5", "u32", "a << n"),
    ("xs: [u32; 100]", "u32", "std::array::sum(xs)"),
    ("xs: [field; 256], i: u8", "field", "xs[i]"),
    ("xs: [field; 256], i: u8", "[field; 256]", "{ let mut ys = xs; ys[i] = 0; ys }"),
];

const WIDE_PRICES: &[Price] = &[
    ("a: u256, b: u256", "u256", "a + b"),
    ("a: u256, b: u256", "u256", "a * b"),
    ("a: u256, b: u256", "u256", "a / b"),
    ("a: u256, b: u256", "bool", "a == b"),
    ("a: u256, b: u256", "bool", "a < b"),
    ("a: u256, n: u8", "u256", "a << n"),
    ("c: bool, a: u256, b: u256", "u256", "if c { a } else { b }"),
    ("a: u256, b: u256", "u256", "a.mul_mod(b, P)"),
    ("a: u256, b: u256", "u256", "a.mul_mod(b.inv_mod(P), P)"),
    ("a: u256, b: u256", "bool", "a.sub_mod(b, P) == 0"),
    ("a: u256, b: u256", "()", "assert_eq(a.mul_mod(a, P), b % P)"),
    ("a: u256, b: u256, m: u256", "u256", "a.mul_mod(b, m)"),
    ("a: u2048, b: u2048, m: u2048", "u2048", "a.mul_mod(b, m)"),
];

const P256: &str = "const P: u256 = u256::MAX - (1 << 224) + (1 << 192) + (1 << 96);";

/// The constraints of `code`, without those that hold its inputs to their types. The result is
/// returned if there is one, so that it is computed in full.
pub fn price(curve: Curve, (parameters, returns, code): (&str, &str, &str)) -> usize {
    let count = |rest: &str| {
        let imports =
            "use std::{array, bytes, cmp, curve::{self, Point}, eddsa, hash, merkle, text};";
        Statement::new(curve, &format!("{imports} {P256} fn main({parameters}) {rest}"))
            .0
            .constraints()
    };
    count(&format!("-> {returns} {{ {code} }}")) - count("{}")
}

/// Replaces the rows of the table whose heading starts with `heading`.
pub fn with_rows(page: &str, heading: &str, rows: &[String]) -> String {
    let (before, table) = page.split_at(page.find(heading).expect("the page has this table"));
    let (table, after) = table.split_once("\n\n").unwrap();
    let head: Vec<_> = table.lines().take(2).collect();
    format!("{before}{}\n{}\n\n{after}", head.join("\n"), rows.join("\n"))
}

#[test]
fn counts_meet_their_targets_and_the_manual_gives_them() {
    let count = |source, curve| Statement::new(curve, source).0.constraints();
    let counts =
        COMPARISONS.par_iter().map(|row| [Curve::Bn254, Curve::Bls12_381].map(|c| count(row.1, c)));
    let counts: Vec<_> = counts.collect();

    let (mut pinned, mut rows) = ("  BN254    BLS  target\n".to_owned(), Vec::new());
    for ((name, _, circom, zokrates, target), &[bn, bls]) in COMPARISONS.iter().zip(&counts) {
        pinned += &format!("{bn:7}{bls:7} {target:7}  {name}\n");
        rows.push(format!("| {name} | {circom} | {zokrates} | {} |", grouped(bn)));
    }
    insta::assert_snapshot!("counts", pinned);

    let line = |&row: &Price| {
        format!("| `{}` | `{}` | {} |", row.2, row.0, grouped(price(Curve::default(), row)))
    };
    let prices = |table: &[Price]| table.iter().map(line).collect::<Vec<_>>();
    let page = std::fs::read_to_string("docs/costs.md").unwrap();
    let page = with_rows(&page, "| statement |", &rows);
    let page = with_rows(&page, "| wide code |", &prices(WIDE_PRICES));
    assert_page("docs/costs.md", &with_rows(&page, "| code |", &prices(PRICES)));

    let missed =
        COMPARISONS.iter().zip(&counts).filter(|(row, counts)| counts.iter().any(|&n| n > row.4));
    let missed: Vec<_> = missed.map(|(row, counts)| (row.0, counts, row.4)).collect();
    assert!(missed.is_empty(), "over their targets: {missed:?}");
}
