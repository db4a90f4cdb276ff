//! The audit tries every value of a small hint.

use zkc::driver::audit::{Audit, Verdict};
use zkc::field::{Curve, Fe};

use crate::gadgets::Built;

const TEXT: &[u8; 16] = b"..sA......sB....";

/// The two results for `TEXT`, if the audit finds them.
fn results(source: &str) -> Option<[Fe; 2]> {
    let built = Built::new(source, Curve::Bn254, true);
    let inputs = TEXT.map(|byte| Fe::from(u64::from(byte)));
    match Audit::new(&built.circuit, &built.ir, false).verdict(Some(&inputs)) {
        Verdict::Ambiguous { witnesses, .. } => {
            super::assert_keys_agree(&built, Some(&inputs), "ambiguous");
            Some(witnesses.map(|witness| witness[1]))
        }
        _ => None,
    }
}

fn find(ty: &str, body: &str) -> String {
    format!(
        "hint fn find(t: [u8; 16]) -> {ty} {{ for i in 0..15 {{ if t[i] == b's' {{ return i as {ty}; }} }} panic() }}
        fn main(t: [u8; 16]) -> u8 {{ let i = find(t); {body} }}"
    )
}

fn both() -> Option<[Fe; 2]> {
    Some([b'A', b'B'].map(|byte| Fe::from(u64::from(byte))))
}

#[test]
fn a_position_that_is_not_the_first() {
    for ty in ["u4", "u16", "usize"] {
        assert_eq!(results(&find(ty, "assert_eq(t[i], b's'); t[i + 1]")), both(), "{ty}");
    }
    assert_eq!(results(&find("i8", "let i = i as u4; assert_eq(t[i], b's'); t[i + 1]")), both());
}

#[test]
fn the_first_position_is_not_called_ambiguous() {
    let body = "assert_eq(t[i], b's'); for j in 0..15 { assert(j >= i || t[j] != b's'); } t[i + 1]";
    assert_eq!(results(&find("u4", body)), None);
    // The prover has a choice, but not of the result.
    assert_eq!(results(&find("u4", "assert_eq(t[i], b's'); t[i]")), None);
}

#[test]
fn later_hints_follow_the_lie() {
    let body =
        "assert_eq(t[i], b's'); let c = next(t, i); assert_eq(c, t[i + 1] as field); t[i + 1]";
    let next = "hint fn next(t: [u8; 16], i: u4) -> field { t[i + 1] as field }";
    assert_eq!(results(&format!("{} {next}", find("u4", body))), both());
}

#[test]
fn the_signals_of_one_result_change_together() {
    let source = "hint fn find(_t: [u8; 16]) -> (u4, u4) { (2, 3) }
        fn main(t: [u8; 16]) -> u8 { let (i, j) = find(t); assert(t[i] == b's' && j == i + 1); t[j] }";
    assert_eq!(results(source), both());
}

#[test]
fn tags_and_lengths_follow_the_value_that_is_tried() {
    // The hash keeps the search of the rows from finding the position.
    let hash = |at| format!("std::hash::poseidon([{at} as field])");
    let is_ten = format!("assert_eq({}, {})", hash("i"), hash("10usize"));
    let (none, empty) = (("Option<usize>", "None"), ("BoundedVec<usize, 2>", "BoundedVec::new()"));
    for (ty, nothing) in [none, empty] {
        let source = format!(
            "hint fn find() -> {ty} {{ {nothing} }}
            fn main(t: [u8; 16]) -> u8 {{
                let mut next = t[3];
                for i in find() {{ {is_ten}; next = t[i + 1]; }}
                next
            }}"
        );
        assert_eq!(results(&source), both(), "{ty}");
    }
}
