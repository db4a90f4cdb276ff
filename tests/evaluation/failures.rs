//! What a user is told when a run fails, or when a program has no circuit.

use zkc::interp::Operands;

use super::{Checked, refusal};
use crate::snapshot;

fn failure(source: &str, inputs: &[i128], operands: Operands) -> String {
    let checked = Checked::new(source);
    let failure = checked.run(&checked.signals(inputs)).result.unwrap_err();
    checked.render(&failure.diagnostic(operands))
}

fn refused(source: &str) -> String {
    refusal(source, Default::default())
}

/// What is shown of a failure, having checked that none of it is left when operands are hidden.
fn shown(source: &str, inputs: &[i128]) -> String {
    let hidden = failure(source, inputs, Operands::Hidden);
    assert!(!["207", "109", "128"].iter().any(|secret| hidden.contains(secret)), "{hidden}");
    format!("inputs: {inputs:?}\n\n{}", failure(source, inputs, Operands::Shown))
}

snapshot::cases! { "evaluation/failures", shown;
    sum_overflows: "fn main(a: u8, b: u8) -> u8 { a + b - 1 }" => &[207, 109],
    difference_overflows: "fn main(a: u8, b: u8) -> u8 { let mut c = b; c -= a; c }" => &[207, 109],
    remainder_overflows: "fn main(a: i8, b: i8) -> i8 { a % b }" => &[-128, -1],
    division_by_zero: "fn main(a: field, b: field) -> field { a / b }" => &[207, 0],
    shift_out_of_range: "fn main(a: u8, b: i8) -> u8 { a << b }" => &[207, -109],
    negation_overflows: "fn main(a: i8) -> i8 { -a }" => &[-128],
    abs_overflows: "fn main(a: i8) -> i8 { a.abs() }" => &[-128],
    power_overflows: "fn main(a: u8, b: u32) -> u8 { a.pow(b) }" => &[207, 109],
    index_out_of_bounds: "fn main(a: u8) -> u8 { [1, 2, 3][a] }" => &[207],
    range_out_of_bounds: "hint fn f(a: u32) -> [u8; 2] { [1, 2, 3][a..a + 2] } fn main(a: u32) -> u8 { f(a)[0] }" => &[207],
    value_does_not_fit: "fn main(a: field) -> u4 { u4::checked_from(a) }" => &[207],
    too_many_bits: "fn main(a: field) -> [bool; 3] { a.to_bits::<3>() }" => &[207],
    bits_past_the_modulus: "fn main(a: bool) -> field { field::from_bits([a; 255]) }" => &[1],
    assertion_with_a_message: r#"fn main(a: u8, b: u8) { assert(a < b, "too high"); }"# => &[207, 109],
    one_side_of_a_conjunction: "fn main(a: u8, b: u8) { assert(a > 0 && b == 0); }" => &[207, 109],
    unequal_aggregates: "fn main(a: u8, b: u8) { assert_eq([(1, a), (2, a)], [(1, a), (2, b)]); }" => &[207, 109],
    explicit_panic: r#"fn main(a: u8) { if a > 0 { panic("not zero"); } }"# => &[207],
    calls_and_turns: CHAIN => &[207, 109, 0],
}

const CHAIN: &str = "\
fn add(total: u8, x: u8) -> u8 {
    total + x
}
fn sum(xs: [u8; 3]) -> u8 {
    let mut total = 0;
    for (i, x) in xs.iter().enumerate() {
        total = add(total, x);
    }
    total
}
fn main(xs: [u8; 3]) -> u8 {
    sum(xs)
}";

#[test]
fn hidden_operands_leave_no_trace_of_the_inputs() {
    let hidden = |source, inputs| failure(source, inputs, Operands::Hidden);
    assert_eq!(hidden(CHAIN, &[207, 109, 0]), hidden(CHAIN, &[1, 2, 255]));
    let recursion = "hint fn down(n: u8) -> u8 { down(n - 1) } fn main(n: u8) -> u8 { down(n) }";
    assert_eq!(hidden(recursion, &[3]), hidden(recursion, &[9]));
    snapshot::check(
        "evaluation/failures",
        "hidden operands",
        CHAIN,
        &hidden(CHAIN, &[207, 109, 0]),
    );
}

#[test]
fn a_literal_is_no_secret() {
    for call in
        [r#"(x > 9).then_some(x).expect("too few")"#, r#"Ok::<u8, u8>(x).expect_err("too few")"#]
    {
        let source = format!("fn main(x: u8) -> u8 {{ {call} }}");
        let checked = Checked::new(&source);
        let failure = checked.run(&checked.signals(&[3])).result.unwrap_err();
        assert!(failure.diagnostic(Operands::Hidden).message.contains("too few"), "{call}");
    }
}

mod a_certain_failure_is_a_compile_error {
    crate::snapshot::cases! { "evaluation/certain", super::refused;
        last_turn_out_of_bounds: "fn main(xs: [u8; 3]) {\n    for i in 0..=3 {\n        assert(xs[i] > 0);\n    }\n}",
        constant_zero_divisor: "fn half(x: u8, by: u8) -> u8 { x / by }\nfn main(x: u8) -> u8 { half(x, 0) }",
        unequal_constants: "fn main(x: u8) { assert_eq((x, 1), (x, 2)); }",
        every_branch_panics: r#"fn main(on: bool) { if on { panic("a") } else { panic("b") } }"#,
        constant_overflows: "const BIG: u8 = twice(200);\nfn twice(x: u8) -> u8 { x * 2 }\nfn main() -> u8 { BIG }",
    }
}

mod an_unknown_length_points_at_its_input {
    crate::snapshot::cases! { "evaluation/unknown", super::refused;
        bound_from_an_input: "fn main(pub on: bool, n: u32) {\n    if on {\n        for i in 0..n - n {}\n    }\n}",
        condition_from_an_input: "fn spin(mut x: u8) {\n    while x > 0 { x /= 2; }\n}\nfn main(a: u8) {\n    spin(a + 1);\n}",
        bound_from_a_hint: "hint fn three() -> u32 { 3 }\nfn main() {\n    for i in 0..three() {}\n}",
        counter_from_an_input: "fn main(on: bool) {\n    let mut i = 0;\n    while i < 8 { if on { i += 1; } }\n}",
        endless_iterator_cut_by_an_input: "fn main(n: usize) -> u8 {\n    [1, 2].iter().cycle().take(n).fold(0, |s, x| s ^ x)\n}",
        chunk_size_from_an_input: "fn main(xs: [u8; 4], n: usize) -> usize {\n    xs.chunks(n).count()\n}",
        depth_from_an_input: "fn down(n: u8) -> u8 {\n    if n == 0 { 0 } else { down(n - 1) }\n}\nfn main(n: u8) -> u8 { down(n) }",
    }
}

#[test]
fn a_range_may_start_at_a_secret() {
    let source = "fn main(items: [u8; 6], start: u32) -> [u8; 4] {
        items[start..start + 4]
    }";
    let input = serde_json::json!({ "items": [1, 2, 3, 4, 5, 6], "start": 1 });
    let result = zkc::compile(source).unwrap().run(&input).unwrap();
    assert_eq!(result, serde_json::json!(["2", "3", "4", "5"]));
}

#[test]
fn a_secret_counter_that_must_grow_ends_its_loop() {
    let source = "fn main(on: bool) -> u8 {
        let (mut i, mut turns) = (0, 0);
        while i < 8 { if on { i += 1; } i += 1; turns += 1; }
        turns
    }";
    let circuit = zkc::compile(source).unwrap();
    let turns = [true, false].map(|on| circuit.run(&serde_json::json!({ "on": on })).unwrap());
    assert_eq!(turns, ["4", "8"]);
}
