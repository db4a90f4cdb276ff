//! The audit against brute force, on gadgets with a row deleted. Only `unknown` may disagree.

use std::collections::HashMap;

use zkc::abi::Int;
use zkc::driver::audit::{Verdict, audit_rows};
use zkc::field::Curve;

use crate::gadgets::{Built, Cheat, constructs, operations, without_row};

#[test]
fn a_broken_gadget_is_never_called_unique() {
    let rounds = "fn f(x: u2, y: u2, z: u2) -> u2 { (x & y) | (x & z) | (y & z) }
        fn main(a: u2, b: u2, c: u2) -> u2 { let d = f(a, b, c).wrapping_add(c); f(d, a, b).wrapping_add(b) ^ d }";
    let sources = [operations(Int::unsigned(3), false), operations(Int::signed(2), true)].concat();
    let sources = sources
        .into_iter()
        .chain(constructs().into_iter().step_by(3).chain([rounds]).map(String::from));
    let (mut broken, mut refuted) = (0, 0);
    for source in sources {
        let built = Built::new(&source, Curve::Bn254, true);
        let outputs = built.outputs();
        for row in (0..built.r1cs().constraints()).filter(|_| outputs > 0) {
            let r1cs = without_row(built.r1cs(), row);
            let (mut cheat, mut results, mut ambiguous) =
                (Cheat::new(&r1cs), HashMap::new(), false);
            cheat.branches_left = 2000;
            cheat.solutions(&[], &mut |signals| {
                let (result, inputs) = signals.split_at(outputs);
                ambiguous =
                    results.entry(inputs.to_vec()).or_insert_with(|| result.to_vec()) != result;
                !ambiguous
            });
            if ambiguous {
                let verdict = audit_rows(&r1cs, None);
                assert!(
                    !matches!(verdict, Verdict::Unique { .. }),
                    "without row {}:\n{}",
                    row + 1,
                    built.listing()
                );
                broken += 1;
                refuted += usize::from(matches!(verdict, Verdict::Ambiguous { .. }));
            }
        }
    }
    assert!(broken > 300 && 3 * refuted > 2 * broken, "{refuted} of {broken} refuted");
}
