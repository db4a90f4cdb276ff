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
fn a_check_of_a_hint_must_involve_an_input() {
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
fn a_hint_that_is_checked_compiles() {
    for main in [
        "fn main(n: u32) -> u32 { checked_half(n) }",
        "fn main(n: u32) -> u32 { checked_half(checked_half(n)) }",
        "fn main(on: bool) -> u32 { if on { checked_half(checked_half(100)) } else { 0 } }",
        "fn main(n: u32) -> u32 { let (q, r) = divide(n, 3); assert(r < 3); assert_eq(q * 3 + r, n); q }",
        "fn main(n: u32) -> bool { let a = is_adult(n); if a { assert(n >= 18) } else { assert(n < 18) } a }",
        "fn main(n: u32) -> u32 { let h = half(n); let _ = u1::checked_from(n - 2 * h); h }",
        // The witness comes from one input, and is checked against another.
        "fn main(pub even: u32, _twice: u32) { assert_eq(half(_twice) * 2, even); }",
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
    tied_to_no_input: "hint fn is_adult(age: u8) -> bool { age >= 18 }\n\
        fn main(age: u8) { assert(is_adult(age)); }",
}
