//! Tests in which a hint lies, and those that name their failure.

use serde_json::{Value, json};

use crate::cli::{Folder, Ran};

const HALVES: &str = r#"hint fn half(x: u8) -> u8 { x / 2 }
hint fn less(x: u8) -> u8 { half(x) - 1 }
fn loose(x: u8) -> u8 { let h = half(x); assert(h <= x / 2, "too large"); h }
fn tight(x: u8) -> u8 { let h = loose(x); assert(x - 2 * h < 2, "too small"); h }
"#;

fn test(source: &str, flags: &str) -> Ran {
    Folder::with(&format!("{HALVES}{source}"), "").zkc(&format!("test {flags}"))
}

/// The report of the only test, which must end alike with and without the optimiser.
#[track_caller]
fn report(source: &str, code: i32) -> Value {
    test(source, "-O0").exits(code);
    test(source, "--json").exits(code).json()["tests"][0].take()
}

#[test]
fn a_lie_is_refused_or_shows_the_gap() {
    report("#[test(should_fail)] #[lie(half, less)] fn t() { let _ = tight(9); }", 0);
    let gap = report("#[test(should_fail)] #[lie(half, less)] fn t() { let _ = loose(9); }", 1);
    assert_eq!(gap["code"], "test_did_not_fail");
    // With no `should_fail`, the lie must do no harm.
    report("#[test] #[lie(half, less)] fn t() { assert_eq(loose(9), 3); }", 0);
    report("#[test] #[lie(half, less)] fn t() { let _ = tight(9); }", 1);
}

#[test]
fn a_lie_is_the_tests_own() {
    let source = "#[test(should_fail)] #[lie(half, less)] fn a() { let _ = tight(9); }
        #[test] fn b() { assert_eq(tight(9), 4); }";
    test(source, "").ok().prints("2 passed");
}

#[test]
fn liars_other_hints_and_constants_stay_honest() {
    let source = "const FOUR: u8 = tight(9);
        hint fn other(x: u8) -> u8 { tight(x) }
        fn one_less(x: u8) -> u8 { tight(x) - 1 }
        #[test] #[lie(half, one_less)] fn t() { assert_eq((FOUR, other(9), loose(9)), (4, 4, 3)); }";
    report(source, 0);
}

#[test]
fn a_parameter_tells_every_lie() {
    let source = "#[test(should_fail)] #[lie(half, h)] fn t(x: u3, h: u8) { let _ = F(x as u8); }";
    let all =
        test(&source.replace('F', "tight"), "--json --cases 2048 --deny-warnings").ok().json();
    assert_eq!([&all["tests"][0]["cases"], &all["tests"][0]["lies"]], [8 * 256, 8 * 255]);
    let gap = test(&source.replace('F', "loose"), "--json --cases 2048").exits(1).json();
    assert_eq!(gap["tests"][0]["input"], json!({ "x": "2", "h": "0" }));
}

#[test]
fn inputs_on_which_the_liar_fails_are_left_out() {
    let source = "#[test(should_fail)] #[lie(half, less)] fn t(x: u4) { let _ = tight(x as u8); }";
    test(source, "").ok().prints("all 16 inputs, 14 with a lie");
}

#[test]
fn a_lie_may_stand_where_an_honest_hint_gives_up() {
    let source = "hint fn find(xs: [u8; 2]) -> u1 { if xs[0] == 7 { 0 } else { panic() } }
        hint fn last(_xs: [u8; 2]) -> u1 { 1 }
        fn has_seven(xs: [u8; 2]) { assert_eq(xs[find(xs)], 7); }
        #[test(should_fail)] #[lie(find, last)] fn t() { has_seven([1, 2]); }";
    report(source, 0);
}

#[test]
fn generic_hints_methods_and_modules() {
    let source = "mod sums {
            hint fn total<const N: usize>(xs: [u8; N]) -> u8 { xs[0] + xs[N - 1] }
            pub fn ends<const N: usize>(xs: [u8; N]) { assert_eq(total(xs), xs[0] + xs[N - 1]); }
            hint fn zero<const N: usize>(_xs: [u8; N]) -> u8 { 0 }
            #[test(should_fail)] #[lie(total, zero)] fn near() { ends([0, 0]); ends([1, 2, 3]); }
        }
        hint fn nine(_xs: [u8; 3]) -> u8 { 9 }
        #[test(should_fail)] #[lie(sums::total, nine)] fn far() { sums::ends([1, 2]); sums::ends([1, 2, 3]); }
        struct Even(u8);
        impl Even {
            hint fn guess(self) -> u8 { self.0 / 2 }
            hint fn wrong(self) -> u8 { 1 }
            fn check(self) { assert_eq(self.guess() * 2, self.0); }
        }
        #[test(should_fail)] #[lie(Even::guess, Even::wrong)] fn method() { Even(8).check(); }";
    test(source, "").ok().prints("3 passed");
}

#[test]
fn only_the_programs_constraints_may_refuse_a_lie() {
    let second = "hint fn rest(x: u8, h: u8) -> u8 { assert(x - 2 * h < 2); x - 2 * h }
        hint fn any(x: u8, h: u8) -> u8 { x - 2 * h }
        fn both(x: u8) { let h = half(x); let r = rest(x, h); assert_eq(2 * h + r, x); CHECK }
        #[test(should_fail)] #[lie(half, less)] MORE fn t() { both(9); }";
    let with = |check, more| second.replace("CHECK", check).replace("MORE", more);
    assert_eq!(report(&with("", ""), 1)["code"], "wrong_failure");
    assert_eq!(report(&with("", "#[lie(rest, any)]"), 1)["code"], "test_did_not_fail");
    report(&with("assert(r < 2);", "#[lie(rest, any)]"), 0);
    let own = "#[test(should_fail)] #[lie(half, less)] fn t() { assert_eq(loose(9), 4); }";
    assert_eq!(report(own, 1)["code"], "wrong_failure");
}

#[test]
fn a_failure_must_have_the_message_that_is_named() {
    for (message, body, code) in [
        ("too small", "tight(9)", 0),
        ("too large", "tight(9)", 1),
        ("with overflow", "loose(9) - 4 + 0", 1),
        ("subtract with overflow", "{ let h = loose(9); under(h) }", 0),
    ] {
        let source = format!(
            "fn under(h: u8) -> u8 {{ h - 4 }}
            #[test(should_fail = {message:?})] #[lie(half, less)] fn t() {{ let _ = {body}; }}"
        );
        report(&source, code);
    }
    let source =
        r#"#[test(should_fail = "low")] fn t(x: u8) { assert(x > 99, "low"); panic("high") }"#;
    assert_eq!(report(source, 1)["input"], json!({ "x": "100" }));
}

#[test]
fn mistakes() {
    let mut all = String::new();
    for source in [
        "#[test(should_fail)] #[lie(half, less)] fn t() { let _ = loose(9); }",
        "#[test(should_fail)] #[lie(half, less)] fn t() { assert_eq(loose(9), 4); }",
        "#[test(should_fail = \"large\")] #[lie(half, less)] fn t() { let _ = tight(9); }",
        "#[test(should_fail)] #[lie(half, less)] fn t() { panic() }",
        "#[test(should_fail)] #[lie(half, half)] fn t() { let _ = tight(9); }",
        "#[test(should_fail)] #[lie(half, less)] fn t() { let _ = tight(0); }",
        "#[test(should_fail)] #[lie(half, f)] fn t() { let _ = tight(9); } fn f() -> u16 { 1 }",
        "#[test(should_fail)] #[lie(half, h)] fn t(h: bool) { let _ = tight(9); }",
        "#[test(should_fail)] #[lie(half, f)] fn t() { let _ = tight(9); } fn f<T>(x: T) -> T { x }",
        "#[test(should_fail)] #[lie(loose, less)] fn t() { let _ = tight(9); }",
        "#[test(should_fail)] #[lie(half, les)] fn t() { let _ = tight(9); }",
        "#[test(should_fail)] #[lie(half)] fn t() {}",
        "#[lie(half, less)] fn t() {}",
    ] {
        let ran = test(source, "--quiet");
        let text = format!("{}{}", ran.out, ran.err);
        let error = text[text.find("error").unwrap()..].split("\n\nfailures:").next().unwrap();
        let lines: Vec<&str> = error.trim_end().lines().map(str::trim_end).collect();
        all += &format!("exit {}\n{}\n\n", ran.code.unwrap(), lines.join("\n"));
    }
    insta::assert_snapshot!(all);
}

#[test]
fn a_lie_is_told_within_a_loop_over_an_iterator() {
    let source = "fn total(xs: [u8; 2]) -> u8 {
            let mut sum = 0;
            for h in xs.iter().map(|x| tight(*x)) { sum += h; }
            sum
        }
        #[test(should_fail = \"too small\")] #[lie(half, less)] fn t() { let _ = total([9, 4]); }";
    report(source, 0);
}

#[test]
fn a_closure_of_the_test_is_its_own_code() {
    for body in [
        "let check = |h| assert(h == 4); check(loose(9));",
        "[9].into_iter().for_each(|x| assert(loose(x) == 4));",
        "let _ = loose(9).checked_sub(4).unwrap();",
    ] {
        let source = format!("#[test(should_fail)] #[lie(half, less)] fn t() {{ {body} }}");
        test(&source, "").exits(1).prints("stopped only by the test's own code");
    }
    let source =
        "#[test(should_fail)] #[lie(half, less)] fn t() { let _ = [9].map(|x| tight(x)); }";
    report(source, 0);
}

#[test]
fn a_traits_method_can_lie_and_be_lied_about() {
    let source = "trait Split { fn less(self) -> u8; }
        impl Split for Word { fn less(self) -> u8 { self.0 / 2 - 1 } }
        struct Word(u8);
        trait Halve { hint fn halve(self) -> u8; }
        impl Halve for Word { hint fn halve(self) -> u8 { self.0 / 2 } }
        fn zero(_: Word) -> u8 { 0 }";
    for test in [
        "#[lie(Word::halve, Word::less)] fn t() { assert_eq(Word(9).halve(), 3); }",
        "#[lie(Halve::halve, zero)] fn t() { assert_eq(Word(9).halve(), 0); }",
        "#[lie(Word::halve, zero)] fn t() { assert_eq(Word(9).halve(), 0); }",
    ] {
        report(&format!("{source} #[test] {test}"), 0);
    }
}
