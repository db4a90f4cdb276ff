//! The audit takes what is looked up as fact, and nothing more.

use rayon::prelude::*;
use zkc::abi::Int;
use zkc::driver::audit::{Audit, Verdict, audit_rows};

use super::{edited, forced, wire_of};
use crate::gadgets::operations;

fn is_unique(verdict: &Verdict) -> bool {
    matches!(verdict, Verdict::Unique { assumed, contradictory: false } if assumed.is_empty())
}

#[test]
fn gadgets_are_unique_from_their_rows_alone() {
    let sources =
        [operations(Int::unsigned(16), false), operations(Int::signed(11), true)].concat();
    let is_open = |source: &&String| !is_unique(&audit_rows(forced(source, 3).r1cs(), None));
    let open: Vec<_> = sources.par_iter().filter(is_open).collect();
    assert!(open.is_empty(), "{open:#?}");
}

#[test]
fn a_loose_hint_is_found() {
    let source = |check| {
        format!(
            "hint fn half(a: u16) -> u16 {{ a / 2 }}
            fn main(a: u16) -> u16 {{ let h = half(a); assert({check}); h }}"
        )
    };
    let verdict = |check| {
        let built = forced(&source(check), 4);
        (Audit::new(&built.circuit, &built.ir, true).verdict(None), built)
    };
    assert!(is_unique(&verdict("a - 2 * h < 2").0));
    let (loose, built) = verdict("2 * h <= a");
    assert!(matches!(loose, Verdict::Ambiguous { .. }));
    assert!(built.plain.audit_for_keys(None).is_err());
}

#[test]
fn a_lookup_that_is_missing_from_its_sum_is_no_fact() {
    let built = forced("fn main(a: u8) -> u4 { a as u4 }", 4);
    let r1cs = built.r1cs();
    assert!(is_unique(&audit_rows(r1cs, None)));
    for taken in &r1cs.argument().unwrap()[0].taken {
        let wire = wire_of(r1cs, taken);
        let sum = (0..r1cs.constraints()).rfind(|&row| r1cs.sees_challenge(row)).unwrap();
        let broken = edited(r1cs, |rows| rows[sum][0].retain(|term| term.0 != wire));
        assert!(!is_unique(&audit_rows(&broken, None)));
    }
}
