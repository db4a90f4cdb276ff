//! A program that takes the prover's word for a hint does not compile.

use zkc::{Code, Options, Program};

use crate::snapshot;

const HINTS: &str = "
    enum Sign { Minus, Zero, Plus }
    hint fn half(n: u32) -> u32 { n / 2 }
    hint fn divide(a: u32, b: u32) -> (u32, u32) { (a / b, a % b) }
    hint fn sign(_n: u32) -> Sign { Sign::Plus }
    hint fn is_adult(age: u32) -> bool { age >= 18 }
    hint fn last(xs: [u32; 40]) -> u32 { xs[39] }
    hint fn find<const N: usize>(xs: [u32; N], x: u32) -> u32 {
        let mut at = 0;
        while xs[at] != x { at += 1; }
        at
    }
    hint fn second(pair: (u32, u32)) -> u32 { pair.1 }
    fn checked_half(n: u32) -> u32 { let h = half(n); assert_eq(h * 2 + n % 2, n); h }";

/// The code of the error, which the optimiser has no say in.
fn refusal(main: &str) -> Option<Code> {
    let [plain, optimised] = [false, true].map(|optimise| {
        let mut options = Options::default();
        options.optimise = Some(optimise);
        let program = Program::from_source(&format!("{main}\n{HINTS}"), &options).unwrap();
        program.compile().err().map(|error| error.code())
    });
    assert_eq!(plain, optimised, "{main}");
    plain
}

#[test]
fn a_hint_may_not_decide_the_result_unchecked() {
    for main in [
        "fn main(n: u32) -> u32 { half(n) }",
        "fn main() -> u32 { half(4) }",
        "fn main(n: u32) -> u32 { n - half(n) }",
        "fn main(n: u32) -> field { std::hash::poseidon([half(n) as field, n as field]) }",
        "fn main(n: u32) -> u8 { if is_adult(n) { 1 } else { 2 } }",
        "fn main(n: u32) -> u8 { if is_adult(n) { return 1; } 2 }",
        "fn main(n: u32) -> u8 { match sign(n) { Sign::Plus => 1, _ => 2 } }",
        "fn main(n: u32) -> Sign { sign(n) }",
        "fn main(xs: [u8; 4], n: u32) -> u8 { xs[half(n)] }",
        "fn main(mut xs: [u8; 4], n: u32) -> [u8; 4] { xs[half(n)] = 0; xs }",
        "fn main(n: u32) -> u32 { 1 << half(n) }",
        "fn set(x: &mut u32) { *x = half(*x); } fn main(mut n: u32) -> u32 { set(&mut n); n }",
        "fn main(n: u32) -> u32 { let (q, r) = divide(n, 3); assert_eq(r, n % 3); q }",
        "fn main(n: u32) -> u32 { assert_eq(half(n) * 2, n); half(n) }",
        "fn main(n: u32) -> u32 { let h = half(n); assert_eq(half(h) * 4, n); h }",
        "fn main(n: u32) -> [u32; 2] {
            let mut out = [0; 2];
            for i in 0..2 { out[i] = half(n); if i == 0 { assert_eq(out[i] * 2, n); } }
            out
        }",
    ] {
        assert_eq!(refusal(main), Some(Code::UncheckedHints), "{main}");
    }
}

#[test]
fn a_check_of_a_hint_must_involve_its_arguments() {
    for main in [
        "fn main(n: u32) { assert(is_adult(n)); }",
        "fn main(pub square: u32, n: u32) { assert_eq(n * n, square); assert(is_adult(n + 1)); }",
        "fn main(n: u32) { if !is_adult(n) { panic() } }",
        "fn main(n: u32) { assert_eq(sign(n), Sign::Plus); }",
        "fn main(n: u32) { let mut xs = [0; 40]; xs[39] = n; assert(last(xs) > 5); }",
        "fn main(n: u32) { let h = half(n); assert_eq(half(h) * 2, h); }",
        "fn main(n: u32) -> u32 { let h = half(n); assert(h == h); h }",
        "fn main(n: u32) -> u32 { let h = half(n); assert(h < 100); h ^ n }",
        "fn main(n: u32) -> u8 { u8::checked_from(half(n)) }",
    ] {
        assert_eq!(refusal(main), Some(Code::UncheckedHints), "{main}");
    }
}

#[test]
fn a_branch_or_an_unrelated_input_ties_nothing() {
    for body in [
        "if on { assert(is_adult(n)); BOUND }",
        "if other == 0 { return; } BOUND assert(is_adult(n));",
        "BOUND for i in 0..3 { if i == other { break; } assert(is_adult(n)); }",
        "BOUND assert(!on || is_adult(n));",
        "BOUND assert(is_adult(n) == on);",
        "BOUND if on { assert(half(n) > 9); }",
        "BOUND if on && !is_adult(n) { panic() }",
        "if !is_adult(n) { panic() } BOUND",
    ] {
        for bound in ["", "assert_eq(n * n, square);"] {
            let body = body.replace("BOUND", bound);
            let main = format!(
                "fn main(pub square: u32, pub on: bool, pub other: u32, n: u32) {{ {body} }}"
            );
            assert_eq!(refusal(&main), Some(Code::UncheckedHints), "{main}");
        }
    }
    // Here it is what the verifier knows of `n` that makes the hint more than a witness.
    for main in [
        "fn main(pub least: u32, pub n: u32) { assert(half(n) >= least); }",
        "fn main(pub least: u32, n: u32) -> u32 { assert(half(n ^ 1) >= least); n % 7 }",
        "fn main(pub least: u32, pub hash: field, n: u32) {
            assert_eq(std::hash::poseidon([n as field]), hash);
            assert(half(half(n)) >= least);
        }",
    ] {
        assert_eq!(refusal(main), Some(Code::UncheckedHints), "{main}");
    }
}

#[test]
fn a_hint_that_is_checked_compiles() {
    for main in [
        "fn main(n: u32) -> u32 { checked_half(n) }",
        "fn main(n: u32) -> u32 { checked_half(checked_half(n)) }",
        "fn main(on: bool) -> u32 { if on { checked_half(checked_half(100)) } else { 0 } }",
        "fn main(n: u32) -> u32 { let (q, r) = divide(n, 3); assert(r < 3); assert_eq(q * 3 + r, n); q }",
        "fn main(n: u32) -> bool { let a = is_adult(n); if a { assert(n >= 18) } else { assert(n < 18) } a }",
        "fn main(n: u32) -> u32 { let h = half(n); let _ = u1::checked_from(n - 2 * h); h }",
        // The length alone pins the slots past it.
        "hint fn below(n: u8) -> BoundedVec<u8, 4> { (0..2).filter(|i| *i < n).collect() }
        fn main(n: u8) -> BoundedVec<u8, 4> {
            let v = below(n);
            assert_eq(v.len(), (n as usize).min(2));
            for i in 0..2 { if i < v.len() { assert_eq(v[i], i as u8); } }
            v
        }",
        // The witness comes from one input, and is checked against another.
        "fn main(pub even: u32, _twice: u32) { assert_eq(half(_twice) * 2, even); }",
        "fn main(pub root: field, table: [u32; 40]) {
            assert_eq(std::hash::poseidon([last(table) as field]), root);
        }",
        "fn main(pub even: u32, seed: u32) { assert_eq(half(seed + 2) * 2, even); }",
        "fn main(pub a: u32, pub b: u32, n: u32) { if is_adult(n) { assert(a > 1) } else { assert(b > 1) } }",
        // The tie is a guard, a later part of an argument, another hint, or an equal input.
        "fn main(pub n: u32) -> bool { let a = is_adult(n); if n >= 18 { assert(a) } else { assert(!a) } a }",
        "fn main(pub xs: [u32; 100], pub x: u32) {
            let at = find(xs, x);
            assert(at < 100);
            for i in 0..100 { if i == at { assert_eq(xs[i], x); } }
        }",
        "hint fn is_large(xs: [u32; 100]) -> bool { xs[70] > 5 }
        fn main(pub xs: [u32; 100]) -> bool {
            let h = is_large(xs);
            if xs[70] > 5 { assert(h) } else { assert(!h) }
            h
        }",
        "fn main(pub xs: [u32; 4], pub x: u32) { assert_eq(xs[find(xs, x)], x); }",
        "fn main(pub a: u32, pub b: u32) { assert(a > 1); assert_eq(second((a, b)), b); }",
        "fn main(pub n: u32) -> u32 { let q = half(half(n)); assert_eq(q * 4, n); q }",
        "fn main(pub a: u32, pub b: u32) { assert_eq(a, b); assert_eq(half(a) * 2, b); }",
        "fn main(pub on: bool, pub n: u32) -> u32 { if on { return 0; } checked_half(n) }",
        // Too weak, but only the audit can tell.
        "fn main(n: u32) -> u32 { let h = half(n); assert(h <= n / 2); h }",
    ] {
        assert_eq!(refusal(main), None, "{main}");
    }
}

#[test]
fn only_its_own_name_allows_a_free_choice() {
    let main = "fn main(n: u32) -> u32 { half(n) }";
    for mark in ["#[allow(unchecked_hints)]", "#![allow(unchecked_hints)]"] {
        assert_eq!(refusal(&format!("{mark} {main}")), None, "{mark}");
    }
    for mark in ["#![allow(warnings)]", "#[allow(unused)]", "#[allow(unchecked_hints)] fn f() {}"] {
        assert_eq!(refusal(&format!("{mark} {main}")), Some(Code::UncheckedHints), "{mark}");
    }
    let chosen = "#[allow(unchecked_hints)] fn pick(n: u32) -> u32 { half(n) }
        fn main(n: u32) -> u32 { checked_half(pick(n)) }";
    assert_eq!(refusal(chosen), None);
}

#[cfg(feature = "cli")]
#[test]
fn no_command_makes_a_circuit_or_a_key_of_it() {
    let source = "hint fn half(n: u32) -> u32 { n / 2 } fn main(n: u32) -> u32 { half(n) }";
    let folder = crate::cli::Folder::with(source, r#"{ "n": 8 }"#);
    for command in ["compile", "run", "setup", "prove", "export r1cs"] {
        let object = folder.zkc(&format!("{command} --json")).exits(2).json();
        assert_eq!(object["code"], "unchecked_hints", "{command}");
    }
    assert!(!folder.path("build/main.pk").exists());
}

fn message(source: &str) -> String {
    snapshot::reports(zkc::compile(source).unwrap_err().reports())
}

snapshot::cases! { "evaluation/hints", message;
    returned: "hint fn half(n: u32) -> u32 { n / 2 }\nfn main(n: u32) -> u32 { half(n) }",
    returned_in_part: "hint fn divide(n: u8) -> (u8, u8) { (n / 3, n % 3) }\n\
        fn main(n: u8) -> u8 {\n    let (q, r) = divide(n);\n    assert_eq(r, n % 3);\n    q\n}",
    not_tied_to_its_arguments: "hint fn is_adult(age: u8) -> bool { age >= 18 }\n\
        fn main(age: u8) { assert(is_adult(age)); }",
}
