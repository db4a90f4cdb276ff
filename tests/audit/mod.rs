//! The audit: what it proves, what it refutes, and that it never proves too much.

mod brute;
#[cfg(feature = "cli")]
mod command;
#[cfg(feature = "cli")]
mod keys;
mod rows;
mod small;
mod wide;

use zkc::abi::Int;
use zkc::driver::audit::{Audit, Verdict};
use zkc::field::{Curve, Fe};

use crate::gadgets::{Built, constructs, operations};

fn name(verdict: &Verdict) -> &'static str {
    match verdict {
        Verdict::Unique { contradictory: true, .. } => "contradictory",
        Verdict::Unique { assumed, .. } if !assumed.is_empty() => "assumed",
        Verdict::Unique { .. } => "unique",
        Verdict::Ambiguous { .. } => "ambiguous",
        Verdict::Unknown { .. } => "unknown",
    }
}

fn verdict(built: &Built, strict: bool) -> &'static str {
    let verdict = name(&Audit::new(&built.circuit, &built.ir, strict).verdict(None));
    if !strict || verdict != "unknown" {
        assert_keys_agree(built, None, verdict);
    }
    verdict
}

/// The audit before keys has far less time, and must still come to the same verdict.
fn assert_keys_agree(built: &Built, inputs: Option<&[Fe]>, verdict: &str) {
    if built.program.has_own_hints() && !built.source.contains("allow(unchecked_hints)") {
        let said = match built.circuit.audit_for_keys(inputs) {
            Ok(None) => {
                return assert!(matches!(verdict, "unique" | "assumed"), "{}", built.source);
            }
            Ok(Some(warning)) => warning.diagnostic().message.clone(),
            Err(error) => error.to_string(),
        };
        assert!(said.contains(&format!("`{verdict}`")), "{said}\n{}", built.source);
    }
}

fn audit(source: &str, strict: bool) -> &'static str {
    verdict(&Built::new(source, Curve::Bn254, true), strict)
}

fn assert_strictly_unique(sources: impl IntoIterator<Item = String>, curve: Curve, optimise: bool) {
    let failure = |source: String| {
        let built = Built::new(&source, curve, optimise);
        match Audit::new(&built.circuit, &built.ir, true).verdict(None) {
            Verdict::Unknown { stalled, .. } => {
                let rows = stalled
                    .iter()
                    .take(3)
                    .map(|&row| format!("\n  {row}: {:.150}", built.flat().row_text(row)));
                Some(source + &rows.collect::<String>())
            }
            other => (name(&other) != "unique").then_some(source),
        }
    };
    let failures: Vec<String> = sources.into_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "not unique, optimise = {optimise}:\n{}", failures.join("\n"));
}

fn gadgets(types: &[Int]) -> Vec<String> {
    types.iter().flat_map(|&ty| [operations(ty, false), operations(ty, true)]).flatten().collect()
}

#[test]
fn narrow_integer_gadgets_are_strictly_unique() {
    for optimise in [true, false] {
        assert_strictly_unique(
            gadgets(&[Int::unsigned(8), Int::signed(8)]),
            Curve::Bn254,
            optimise,
        );
    }
    assert_strictly_unique(
        gadgets(&[Int::unsigned(1), Int::signed(3), Int::unsigned(32)]),
        Curve::Bls12_381,
        true,
    );
}

#[test]
fn wide_integer_gadgets_are_strictly_unique() {
    assert_strictly_unique(gadgets(&[Int::unsigned(128)]), Curve::Bn254, true);
    assert_strictly_unique(gadgets(&[Int::signed(128)]), Curve::Bls12_381, true);
}

#[test]
fn control_flow_is_strictly_unique() {
    assert_strictly_unique(constructs().into_iter().map(String::from), Curve::Bn254, true);
}

#[test]
fn sha256_is_strictly_unique() {
    let sources = [
        "fn main(x: [u8; 32]) -> [u8; 32] { std::hash::sha256(x) }",
        "fn main(x: [u8; 8], len: u32) -> [u8; 32] { std::hash::sha256_var(x, len) }",
        "fn main(state: [u32; 8], block: [u32; 16]) -> [u32; 8] { std::hash::sha256_compress(state, block) }",
    ];
    assert_strictly_unique(sources.map(String::from), Curve::Bn254, true);
}

#[test]
fn the_other_hashes_and_merkle_trees_are_strictly_unique() {
    let sources = [
        "fn main(x: [u8; 32]) -> [u8; 32] { std::hash::keccak256(x) }",
        "fn main(x: [u8; 64]) -> [u8; 32] { std::hash::blake2s(x) }",
        "fn main(x: [field; 2]) -> field { std::hash::poseidon(x) }",
        "fn main(x: [field; 5]) -> field { std::hash::poseidon_sponge(x) }",
        "fn main(leaf: field, at: u4, path: [field; 4]) -> field { std::merkle::root(leaf, at.to_bits(), path) }",
        "fn main(leaves: [field; 4]) -> field { std::merkle::root_of(leaves) }",
        "fn main(x: field, path: std::merkle::LeanPath<3>) -> field { std::hash::poseidon2([std::merkle::lean_root(x, path)]) }",
    ];
    assert_strictly_unique(sources.map(String::from), Curve::Bls12_381, true);
}

#[test]
fn text_is_strictly_unique() {
    let calls = [
        ("BoundedVec<u8, 6>", "from_base64(&x)"),
        ("BoundedVec<u8, 6>", "from_base64url(&x)"),
        ("BoundedVec<u8, 12>", "to_base64(&x)"),
        ("BoundedVec<u8, 4>", "from_hex(&x)"),
        ("BoundedVec<u8, 3>", "to_decimal(from_decimal::<u8>(&x))"),
        ("Option<usize>", r#"find(&x, "ab")"#),
        ("BoundedVec<u8, 2>", r#"json_string(&x, "")"#),
    ];
    let source = |(returns, call)| {
        format!("use std::text::*; fn main(x: BoundedVec<u8, 8>) -> {returns} {{ {call} }}")
    };
    assert_strictly_unique(calls.map(source), Curve::Bn254, true);
}

/// Each result takes the place of a bit of the last vote, whose rows then hold whole sums.
#[test]
fn a_tally_is_strictly_unique() {
    // The second is long enough for its sums to be cut.
    let sources = ["u8; 500", "u3; 4000"].map(|votes| {
        format!("fn main(v: [{votes}]) -> [field; 8] {{ let mut h = [0; 8]; for x in v {{ h[x] += 1; }} h }}")
    });
    assert_strictly_unique(sources, Curve::Bn254, true);
}

fn isqrt(check: &str) -> String {
    format!(
        "hint fn guess(n: u64) -> u32 {{ let mut r = 0u32; for i in (0..32).rev() {{ let t = r | 1 << i; if t as u64 * t as u64 <= n {{ r = t; }} }} r }}
        fn main(n: u64) -> u32 {{
            let r = guess(n);
            let (low, high, n) = (r as u128, r as u128 + 1, n as u128);
            assert({check});
            r
        }}"
    )
}

#[test]
fn a_root_bounded_on_both_sides_is_unique() {
    assert_eq!(audit(&isqrt("low * low <= n && n < high * high"), true), "unique");
    assert_eq!(audit(&isqrt("low * low == n"), true), "unique");
}

#[test]
fn a_root_bounded_too_loosely_is_ambiguous() {
    assert_eq!(audit(&isqrt("low * low <= n"), false), "ambiguous");
    assert_eq!(audit(&isqrt("n < high * high"), false), "ambiguous");
    assert_eq!(audit(&isqrt("low * low <= n && n <= high * high"), false), "ambiguous");
}

fn division(check: &str) -> String {
    format!(
        "hint fn divide(n: u32, d: u32) -> (u32, u32) {{ (n / d, n % d) }}
        fn main(n: u32, d: u32) -> u32 {{
            let (q, r) = divide(n, d);
            assert(q as u128 * d as u128 + r as u128 == n as u128 && {check});
            q
        }}"
    )
}

#[test]
fn a_hinted_quotient_needs_its_remainder_strictly_below_the_divisor() {
    assert_eq!(audit(&division("r < d"), true), "unique");
    assert_eq!(audit(&division("r <= d"), true), "ambiguous");
}

#[test]
fn a_square_root_in_the_field_has_two_signs() {
    let source = "hint fn root(x: field) -> field { x } fn main(x: field) -> field { let r = root(x); assert_eq(r * r, x); r }";
    assert_eq!(audit(source, false), "ambiguous");
}

#[test]
fn a_hinted_ratio_is_free_only_at_zero_over_zero() {
    let ratio = |check| {
        format!("hint fn ratio(a: field, b: field) -> field {{ if b == 0 {{ 0 }} else {{ a / b }} }}
        fn main(a: field, b: field) -> field {{ let q = ratio(a, b); assert_eq(q * b, a); {check} q }}")
    };
    assert_eq!(audit(&ratio(""), false), "ambiguous");
    assert_eq!(audit(&ratio("assert(b != 0);"), true), "unique");
}

#[test]
fn a_hint_need_be_pinned_down_only_where_it_runs() {
    let source = |result, tail| {
        format!("hint fn half(x: u8) -> u8 {{ x / 2 }}
        fn main(on: bool, x: u8) {result} {{ let mut out = 0; if on {{ let h = half(x); assert(h + h == x); out = h; }} {tail} }}")
    };
    assert_eq!(audit(&source("-> u8", "out"), true), "unique");
    assert_eq!(audit(&source("", "let _ = out;"), true), "unique");
}

#[test]
fn with_no_result_the_hints_are_the_targets() {
    assert_eq!(audit("fn main(a: u8, b: u8) { assert(a < b); }", true), "unique");
    let source = "hint fn below(x: u8) -> u8 { 0 } fn main(x: u8) { assert(below(x) < x); }";
    assert_eq!(audit(source, false), "ambiguous");
}

#[test]
fn only_what_is_zkcs_own_is_ever_assumed() {
    let low_byte = "fn main(x: field) -> u8 { x as u8 }";
    assert_eq!(audit(low_byte, true), "unknown");
    assert_eq!(audit(low_byte, false), "assumed");
    // A loose hint is found before, after and through the assumed part.
    let free = "hint fn any(x: field) -> field { x } #[allow(unchecked_hints)]";
    assert_eq!(
        audit(&format!("{free} fn main(x: field) -> u8 {{ any(x) as u8 }}"), false),
        "ambiguous"
    );
    assert_eq!(
        audit(
            &format!("{free} fn main(x: field) -> field {{ (x as u8) as field + any(x) }}"),
            false
        ),
        "ambiguous"
    );
    let pinned = format!(
        "{free} fn main(x: field) -> u8 {{ let low = x as u8; let y = any(x); assert_eq(y * 3, low as field); y as u8 }}"
    );
    assert_eq!(audit(&pinned, false), "assumed");
}
