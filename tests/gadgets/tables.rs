//! Operations on one small value, as a table: its rows have exactly the interpreter's runs.

use zkc::abi::Int;
use zkc::field::Curve;

use super::Built;
use super::exhaustive::check;

const DECODE: &str = "match c {
    b'A'..=b'Z' => c - b'A', b'a'..=b'z' => c - b'a' + 26, b'0'..=b'9' => c - b'0' + 52,
    b'+' => 62, b'/' => 63, _ => panic() }";
const ENCODE: &str = "match v {
    0..=25 => v + b'A', 26..=51 => v - 26 + b'a', 52..=61 => v - 52 + b'0', 62 => b'+', _ => b'/' }";
const HEX: &str =
    "if c >= b'0' && c <= b'9' { c - b'0' } else if c >= b'a' && c <= b'f' { c - b'a' + 10 }
    else if c >= b'A' && c <= b'F' { c - b'A' + 10 } else { 255 }";
const WORD: &str = "match c { b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'_' => true, _ => false }";
const ALPHABET: &str = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

fn built(main: &str) -> Built {
    let values = (0..=255).map(|c| ALPHABET.bytes().position(|it| it == c).unwrap_or(64));
    let source = format!(
        "const VALUES: [u8; 256] = {:?};
        fn decode(c: u8) -> u8 {{ {DECODE} }} fn encode(v: u8) -> u8 {{ {ENCODE} }}
        fn hex(c: u8) -> u8 {{ {HEX} }} fn is_word(c: u8) -> bool {{ {WORD} }}
        fn main{main}",
        values.collect::<Vec<_>>()
    );
    Built::new(&source, Curve::Bn254, true)
}

#[test]
fn a_match_costs_what_its_table_does() {
    let rows = |main: &str| built(main).plain.constraints();
    let by_table = "{ let v = VALUES[c]; assert(v != 64); v }";
    let (mut report, text) = (String::new(), format!("b{ALPHABET:?}"));
    for (head, natural, table) in [
        ("(c: u8) -> u8", "{ decode(c) }".to_owned(), by_table.to_owned()),
        (
            "(c: u8, on: bool) -> u8",
            "{ if on { decode(c) } else { 0 } }".into(),
            format!("{{ if on {by_table} else {{ 0 }} }}"),
        ),
        ("(v: u6) -> u8", "{ encode(v as u8) }".into(), format!("{{ {text}[v] }}")),
        (
            "(w: u32) -> u8",
            "{ encode((w >> 6 & 63) as u8) }".into(),
            format!("{{ {text}[w >> 6 & 63] }}"),
        ),
    ] {
        let [natural_rows, table_rows] =
            [&natural, &table].map(|body| rows(&format!("{head} {body}")));
        assert!(
            natural_rows <= table_rows + table_rows / 4,
            "{natural}: {natural_rows} against {table_rows}"
        );
        report += &format!("{natural_rows}, or {table_rows} as a table: {head} {natural}\n");
    }
    for main in [
        "(c: u8) -> u8 { hex(c) }",
        "(c: u8) -> bool { is_word(c) }",
        "(cs: [u8; 100]) { for c in cs { assert(is_word(c)); } }",
        "(cs: [u8; 4]) -> u32 { let mut w = 0; for c in cs { w = w << 6 | decode(c) as u32; } w }",
        // These are cheaper as they are.
        "(c: u8) -> u8 { if c >= b'a' && c <= b'z' { c ^ 32 } else { c } }",
        "(c: u8) -> bool { c == 1 || c == 77 || c == 200 }",
    ] {
        report += &format!("{}: {main}\n", rows(main));
    }
    insta::assert_snapshot!(report);
}

#[test]
fn every_byte_both_ways() {
    for main in [
        "(c: u8) -> u8 { decode(c) }",
        "(c: u8) -> (u8, bool) { (hex(c), is_word(c)) }",
        "(c: u8) { assert(is_word(c)); }",
        "(c: u8) -> u8 { decode(c) * 4 + 3 }",
        "(c: i8) -> i8 { 0 - decode(c as u8 ^ 0x80) as i8 }",
        "(v: u6) -> u8 { decode(encode(v as u8)) }",
        "(c: u8) -> field { decode(c) as field * 1000000007 - 5 }",
        "(c: u8) -> u8 { VALUES[hex(c) % 16 * 3 + 40] }",
        // Under guards: outer, inner, two at once, and one that outlives the region.
        "(c: u8, on: bool) -> u8 { if on { decode(c) } else { c } }",
        "(c: u8, on: bool) -> u8 { if hex(c) < 16 { if on { hex(c) - 3 } else { 1 } } else { 0 } }",
        "(c: u8, on: bool) -> u8 { let v = hex(c); if on { v + 1 } else { v - 1 } }",
        "(c: u8, on: bool) -> u8 { if on { return 9; } if is_word(c) { return decode(c); } 7 }",
        "(c: u8, s: u1) -> u1 { let mut s = s; if is_word(c) { s += 1; } s }",
        // With other values: as the root's source, as an array, and as a user of its bits.
        "(v: u5, w: u1) -> u8 { encode(v as u8 * 2 + w as u8) }",
        "(v: u6, w: u1) -> u8 { encode((((v as u32) << 7 | w as u32) >> 3 & 63) as u8) }",
        "(c: u7, xs: [bool; 2]) -> bool { xs[decode(c as u8) / 20] }",
        "(c: u7, w: u1) -> u8 { decode(c as u8) ^ w as u8 }",
    ] {
        check(&built(main));
    }
}

/// Each operation sits between tests that are so dear that only a table is cheap.
fn check_operations(ty: Int) {
    let (mut bodies, width) = (Vec::new(), ty.bits);
    for op in ["+", "-", "*", "/", "%", "&", "|", "^", "<<", ">>"] {
        bodies.push(format!("a {op} b"));
    }
    for method in ["wrapping_add", "wrapping_sub", "wrapping_mul", "min", "saturating_sub"] {
        bodies.push(format!("a.{method}(b)"));
    }
    bodies.extend([
        "!a".to_owned(),
        "(a < b) as T ^ (a == b) as T".into(),
        "a.rotate_left(b as u3 as u32) ^ b.rotate_right(a as u3 as u32)".into(),
        "(a as i64 * b as i64 >> 1) as T".into(),
        "((a as u64).wrapping_mul(u64::MAX - 2) >> 61) as T".into(),
        "T::checked_from(a as i8 * 2 - b as i8)".into(),
        format!(
            "{{ let mut bits = a.to_bits(); bits[0] = b.to_bits()[{}]; T::from_bits(bits) }}",
            width - 1
        ),
        "[1, 0, 3, 2, 1][a as u3] ^ b".into(),
        "(a as field * b as field + 2 == 0 - a as field) as T".into(),
    ]);
    for body in bodies {
        for (on, guard) in [("", "true"), (", on: bool", "on")] {
            let source = format!(
                "type T = {ty};
                fn main(x: u6{on}) -> T {{
                    let x = (x as u32 * 37 + 11) % 64;
                    let (a, b) = ((x / 8) as T, (x % 8) as T);
                    let (mut r, mut fails) = (0, true);
                    if {guard} {{ r = {body}; fails = false; }}
                    if fails {{ 1 }} else {{ r }}
                }}"
            );
            let built = Built::new(&source, Curve::ALL[usize::from(ty.signed)], true);
            // Six bits and a guard, four indicators, seven choices for each of two tables, and the guard's use.
            assert!(
                built.plain.constraints() <= 7 + 4 + 2 * 7 + 3,
                "no table:\n{}",
                built.listing()
            );
            check(&built);
        }
    }
}

#[test]
fn every_unsigned_operation_in_a_table() {
    check_operations(Int::unsigned(3));
}

#[test]
fn every_signed_operation_in_a_table() {
    check_operations(Int::signed(3));
}
