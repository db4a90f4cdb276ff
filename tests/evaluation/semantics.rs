//! The rules of the language that Rust has no word for, or that random programs seldom reach.

use super::Checked;
use crate::oracle::check_circuit;

/// The signals of the inputs, and those of the result unless the statement is false.
type Case<'a> = (&'a [i128], Option<&'a [i128]>);

/// Holds the interpreter and both circuits to each case.
#[track_caller]
fn gives(source: &str, cases: &[Case]) {
    let checked = Checked::new(source);
    let circuits = checked.circuits();
    for &(inputs, expected) in cases {
        let signals = checked.signals(inputs);
        let run = checked.run(&signals);
        assert_eq!(run.result.clone().ok(), expected.map(|x| checked.signals(x)), "on {inputs:?}");
        for circuit in &circuits {
            assert_eq!(check_circuit(circuit, &signals, &run, false), Ok(()), "on {inputs:?}");
        }
    }
}

#[test]
fn what_is_not_executed_cannot_fail() {
    gives(
        "fn zero() -> u8 { 0 }
         fn broken() -> u8 { 1 / zero() }
         fn main(k: u8, x: u8) -> u8 {
             let (xs, none) = ([1u8, 2], [0u8; 0]);
             if k == 1 { return 255 + xs[0]; }
             if k == 2 { return x / zero(); }
             if k == 3 { return xs[xs[1]]; }
             if k == 4 { return x << 4 * xs[1]; }
             if k == 5 { return none[x]; }
             if k == 6 { return broken(); }
             if k == 7 { for _ in (0..2).step_by(zero() as u32) {} }
             if k < 9 { return x; }
             panic()
         }",
        &[
            (&[0, 9], Some(&[9])),
            (&[1, 9], None),
            (&[2, 9], None),
            (&[3, 9], None),
            (&[4, 9], None),
            (&[5, 0], None),
            (&[6, 9], None),
            (&[7, 9], None),
            (&[8, 9], Some(&[9])),
            (&[9, 9], None),
        ],
    );
}

#[test]
fn what_is_executed_fails_even_if_unused() {
    gives(
        "fn main(a: u8, f: field, i: u8) { let _ = a + 1; let _ = 1 / f; let _ = [(); 2][i]; }",
        &[(&[1, 1, 1], Some(&[])), (&[255, 1, 1], None), (&[1, 0, 1], None), (&[1, 1, 2], None)],
    );
}

#[test]
fn secret_exits_leave_counters_known() {
    gives(
        "fn main(stop: u32, skip: u32) -> (u32, u32) {
             let (mut i, mut sum) = (0, 0);
             while i < 8 {
                 if i == stop { break; }
                 if i == skip { i += 1; continue; }
                 sum += i;
                 i += 1;
             }
             (i, sum)
         }",
        &[(&[0, 0], Some(&[0, 0])), (&[5, 3], Some(&[5, 7])), (&[9, 7], Some(&[8, 21]))],
    );
}

#[test]
fn a_loop_may_end_by_its_counter_overflowing() {
    gives(
        "fn main(x: u3) -> u3 { for i in 4u3.. { if i == x { return i; } } 0 }",
        &[(&[6], Some(&[6])), (&[7], None), (&[1], None)],
    );
}

#[test]
fn a_mutable_parameter_is_copied_back_from_whichever_return_is_taken() {
    gives(
        "fn step(x: &mut u8) { if *x > 9 { *x = 0; return; } *x += 1; if *x == 3 { return; } *x *= 2; }
         fn main(mut xs: [u8; 3], i: u8) -> [u8; 3] { step(&mut xs[i]); xs }",
        &[
            (&[10, 2, 4, 0], Some(&[0, 2, 4])),
            (&[10, 2, 4, 1], Some(&[10, 3, 4])),
            (&[10, 2, 4, 2], Some(&[10, 2, 10])),
            (&[10, 2, 4, 3], None),
        ],
    );
}

#[test]
fn slices_are_read_and_written_with_secret_indices_around_them() {
    gives(
        "fn swap(pair: &mut [u8; 2]) { *pair = [pair[1], pair[0]]; }
         fn main(i: u8, j: u8) -> ([[u8; 4]; 2], u8) {
             let mut rows = [[1, 2, 3, 4], [5, 6, 7, 8]];
             swap(&mut rows[i][1..3]);
             (rows, rows[i][2..4][j])
         }",
        &[
            (&[0, 0], Some(&[1, 3, 2, 4, 5, 6, 7, 8, 2])),
            (&[1, 1], Some(&[1, 2, 3, 4, 5, 7, 6, 8, 8])),
            (&[1, 2], None),
        ],
    );
}

#[test]
fn writes_at_secret_indices_respect_their_guards() {
    gives(
        "fn main(on: [bool; 3], at: [u8; 3]) -> [field; 3] {
             let mut xs = [10, 20, 30];
             if on[0] { xs[at[0]] += 1; } else { xs[at[1]] = 5; }
             for k in 1..3 { if !on[k] { break; } xs[at[k]] -= 2; }
             xs
         }",
        &[
            (&[1, 0, 1, 2, 9, 9], Some(&[10, 20, 31])),
            (&[0, 1, 0, 9, 1, 9], Some(&[10, 3, 30])),
            (&[1, 1, 1, 0, 0, 2], Some(&[9, 20, 28])),
            (&[1, 1, 1, 0, 0, 3], None),
        ],
    );
}

#[test]
fn lists_of_several_levels_keep_their_items_apart() {
    gives(
        "fn main(on: bool, i: u16) -> [u16; 4] {
             let mut xs = [7u16; 273];
             let copy = xs;
             for k in [0, 15, 16, 255, 256, 272] { if on { xs[k] = k as u16; } }
             xs[i] += 1;
             [xs[16], xs[271], xs[272], copy[272]]
         }",
        &[(&[1, 272], Some(&[16, 7, 273, 7])), (&[0, 271], Some(&[7, 8, 7, 7])), (&[0, 273], None)],
    );
}

#[test]
fn packed_equality_is_not_fooled_by_a_carry() {
    gives(
        "fn main(a: (i4, i4, bool, u128, u128), b: (i4, i4, bool, u128, u128)) -> bool { a == b }",
        &[
            (&[-8, 1, 1, 5, 6, -8, 1, 1, 5, 6], Some(&[1])),
            (&[-8, 1, 0, 0, 0, 7, 0, 0, 0, 0], Some(&[0])),
            (&[0, -8, 1, 0, 0, 0, 7, 0, 0, 0], Some(&[0])),
            (&[0, 0, 0, 5, 6, 0, 0, 0, 5, 7], Some(&[0])),
        ],
    );
}

#[test]
fn a_guard_is_tried_for_each_alternative() {
    gives(
        "fn main(a: u8, b: u8) -> u8 { match (a, b) { (x, _) | (_, x) if x > 3 => x, _ => 0 } }",
        &[(&[5, 6], Some(&[5])), (&[1, 6], Some(&[6])), (&[1, 2], Some(&[0]))],
    );
}

#[test]
fn fields_divide_and_split() {
    gives(
        "fn main(a: field, b: field) -> (field, u8, [bool; 2]) { (a / b * b, a as u8, b.to_bits::<2>()) }",
        &[
            (&[259, 2], Some(&[259, 3, 0, 1])),
            // p − 1 is a multiple of 2^32.
            (&[-1, 3], Some(&[-1, 0, 1, 1])),
            (&[0, 0], None),
            (&[1, 4], None),
        ],
    );
}

#[test]
fn advice_is_the_results_of_the_outermost_hints_that_ran() {
    let source = "hint fn inner(x: u8) -> u8 { x + 1 }
        hint fn outer(x: u8) -> (i8, bool) { (-(inner(x) as i8), true) }
        fn cached() -> u8 { inner(40) }
        fn main(on: bool) -> i8 {
            let first = if on { outer(1).0 } else { 0 };
            first + (cached() - cached()) as i8
        }";
    let checked = Checked::new(source);
    assert_eq!(checked.run(&checked.signals(&[1])).advice, checked.signals(&[-2, 1, 41, 41]));
    assert_eq!(checked.run(&checked.signals(&[0])).advice, checked.signals(&[41, 41]));
    gives(source, &[(&[1], Some(&[-2])), (&[0], Some(&[0]))]);
}

#[test]
fn an_enum_from_the_prover_is_one_of_its_variants() {
    for (variants, valid) in [
        ("A", &[0][..]),
        ("A, B, C", &[0, 1, 2]),
        ("A, B, C, D", &[0, 1, 2, 3]),
        ("A = -2, B, C, D, E, F", &[-2, -1, 0, 1, 2, 3]),
        ("A = 1, B, C, D, E, F, G, H, I, J, K", &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]),
        ("A = -3, B = 5", &[-3, 5]),
    ] {
        let input = Checked::new(&format!("enum E {{ {variants} }} fn main(pub e: [E; 1]) {{}}"));
        let hinted = Checked::new(&format!(
            "enum E {{ {variants} }} hint fn any() -> E {{ E::A }}
             fn main(pub on: bool) -> i8 {{ if on {{ any() as i8 }} else {{ 0 }} }}"
        ));
        for (input_circuit, hinted_circuit) in input.circuits().iter().zip(&hinted.circuits()) {
            let accepts = |circuit: &zkc::flatten::Circuit, inputs: &[i128], advice: &[i128]| {
                let wires =
                    circuit.witness.run_unchecked(&input.signals(inputs), &input.signals(advice));
                circuit.r1cs.broken_row(&wires.unwrap()).is_none()
            };
            for x in -20..20 {
                assert_eq!(
                    accepts(input_circuit, &[x], &[]),
                    valid.contains(&x),
                    "{variants}: {x}"
                );
                assert_eq!(
                    accepts(hinted_circuit, &[1], &[x]),
                    valid.contains(&x),
                    "{variants}: {x}"
                );
            }
            assert!(accepts(hinted_circuit, &[0], &[]));
        }
    }
}

#[test]
fn dbg_shows_values_as_rust_does() {
    let checked = Checked::new(
        "enum Side { Left, Right }
         struct Id(u8);
         struct Entry { id: Id, side: Side, change: (i8,), weights: [field; 2], nothing: () }
         fn note() { dbg(true); }
         fn main(x: i8) {
             dbg(Entry { id: Id(1), side: Side::Right, change: (x,), weights: [2, 3], nothing: note() });
             note();
         }",
    );
    let printed = checked.run(&checked.signals(&[-5])).printed;
    let entry = "Entry { id: Id(1), side: Right, change: (-5,), weights: [2, 3], nothing: () }";
    assert_eq!(printed.iter().map(|each| &each.text).collect::<Vec<_>>(), ["true", entry, "true"]);
}

/// A stranger's key can claim to be made from any source.
#[test]
fn a_key_cannot_vouch_for_a_constant_that_needs_itself() {
    use zkc::syntax::{LoadOptions, load_str};
    use zkc::types::{Extent, Options, check};

    let source = "const A: u8 = f(); const B: u8 = A; fn f() -> u8 { B } fn main() -> u8 { f() }";
    let (parsed, _) = load_str(source, &LoadOptions::default());
    let options = Options { extent: Extent::Passed, ..Options::default() };
    let checked = check(&parsed, &options, &mut zkc::interp::Constants::default());
    assert!(checked.program.is_none());
    assert_eq!(checked.diagnostics[0].code, zkc::Code::CyclicDefinition);
}
