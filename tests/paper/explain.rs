//! What the page of `zkc explain` says. `tests/explain` checks how it behaves in a browser.

use serde_json::{Value, json};
use zkc::explain::{Page, page};
use zkc::{ErrorKind, Options, Program, Scheme};

use super::compiled::CALC;

fn explain_as(source: &str, input: Value, scheme: Scheme) -> Page {
    page(&Program::from_source(source, &Options::default()).unwrap(), &input, scheme).unwrap()
}

fn explain(source: &str, input: Value) -> Page {
    explain_as(source, input, Scheme::Pinocchio)
}

/// The text of the page's body, without its tags.
fn text(page: &Page) -> String {
    let body = page.html.split_once("<body>").unwrap().1.split_once("<script>").unwrap().0;
    body.split('<').map(|piece| piece.split_once('>').map_or(piece, |(_, text)| text)).collect()
}

#[track_caller]
fn shows(page: &Page, phrases: &[&str]) {
    let text = text(page);
    for phrase in phrases {
        assert!(text.contains(phrase), "expected `{phrase}` in:\n{text}");
    }
    assert!(!page.html.contains("NaN") && !page.html.contains("inf,"), "a plot is broken");
}

#[test]
fn calc_is_walked_with_the_papers_fractions() {
    let page = explain(CALC, json!({ "w": 1, "a": 3, "b": 2 }));
    assert!(text(&page).trim_start().starts_with("This page holds private values"));
    assert!(page.failure.is_none());
    shows(
        &page,
        &[
            "rb(x)1−103x²/2 − 13x/2 + 6",
            "L(x) = x² − 5x + 7",
            "R(x) = x²/2 − 5x/2 + 4",
            "O(x) = 5x²/2 − 25x/2 + 16",
            "t(x) = x³ − 6x² + 11x − 6",
            "h(x) = x/2 − 2",
            "8 points and 432 bytes",
            "the constraints hold✓ holds✗ fails",
            "The verifier accepts the proof",
        ],
    );
    assert_eq!(page.html.matches("<svg class=\"plot\"").count(), 6 + 2 + 3 + 1);
    assert!(!page.html.contains("://") && !page.html.contains("src="), "it loads nothing");
}

#[test]
fn groth16_has_its_own_keys_proof_and_check() {
    let page = explain_as(CALC, json!({ "w": 0, "a": 4, "b": 2 }), Scheme::Groth16);
    shows(&page, &["h(x) = −2x + 4", "3 points and 192 bytes", "accepts"]);
    let source = "fn main(pub b: field, a: field) { assert_eq(a * a, b); }";
    shows(&explain_as(source, json!({ "a": 3, "b": 10 }), Scheme::Groth16), &["rejects"]);
}

/// §4.8's selector of 2, which only a `field` lets in.
#[test]
fn a_false_input_shows_its_row_its_remainder_and_the_check_that_fails() {
    let source = "fn main(w: field, a: field, b: field) -> field {
        let v = w * (a * b - a - b) + a + b;
        assert_eq(w * w, w);
        v
    }";
    let page = explain(source, json!({ "w": 2, "a": 3, "b": 2 }));
    assert_eq!(page.failure.as_ref().unwrap().kind(), ErrorKind::False);
    let expected = ["2 × 2 ≠ 2", "Constraint 3 is broken.", "remainder = x² − 3x + 2", "rejects"];
    shows(&page, &expected);
    assert_eq!(page.html.matches("check broken").count(), 1);
}

#[test]
fn a_row_that_the_optimiser_removed_is_brought_back() {
    let source = "hint fn guess(a: field) -> field { a }
        fn main(a: field) { assert_eq(guess(a), a + 1); }";
    shows(
        &explain(source, json!({ "a": 1 })),
        &["constraints without the optimiser", "is broken", "rejects"],
    );
}

#[test]
fn a_failure_inside_a_hint_breaks_no_row() {
    let source = "hint fn half(n: u4) -> u4 { assert(n % 2 == 0); n / 2 }
        #[allow(unchecked_hints)] fn main(n: u4) -> u4 { half(n) }";
    let page = explain(source, json!({ "n": 3 }));
    assert!(page.failure.is_some());
    shows(&page, &["No constraint is broken"]);
}

#[test]
fn an_inverse_is_a_fraction_and_wrapping_is_not_drawn() {
    let page = explain("fn main(a: field) -> field { 1 / a }", json!({ "a": 5 }));
    shows(&page, &["1/5", "There is no remainder"]);
    assert!(page.html.contains("It is zero at every row"));

    let large = "0x".to_owned() + &"1234567890abcdef".repeat(4)[..60];
    let page = explain("fn main(a: field) -> field { a * a * a }", json!({ "a": large }));
    shows(&page, &["(mod p)", "has no picture", "There is no remainder", "accepts"]);
    assert!(!page.html.contains("It is zero at every row"));
}

#[test]
fn a_memory_is_listed_to_its_last_load() {
    let source = "fn main(i: u5, j: u5) -> u2 { let mut a = [1; 32]; a[i] = 2; a[j] }";
    shows(
        &explain(source, json!({ "i": 3, "j": 3 })),
        &["store(%2, %1, 2)", "load(%3, %4)", "return %5"],
    );
}

#[test]
fn circuits_of_every_size_have_a_page() {
    shows(&explain("fn main() {}", Value::Null), &["nothing to interpolate", "accepts"]);
    shows(
        &explain("fn main(a: u16) {}", json!({ "a": 9 })),
        &["Plots are drawn for up to 12", "three matrices"],
    );

    let source = "fn main(pub last: field, xs: [field; 20]) {
        let mut x = xs[0];
        for i in 0..20000 { x = x * x + xs[i % 20]; }
        assert_eq(x * x, last);
    }";
    let page = explain(source, json!({ "last": 5, "xs": vec![0; 20] }));
    shows(
        &page,
        &["Constraint 20,001 is broken", "remainder = (−5)·λ20,001(x)", "too large to make keys"],
    );
    assert!(page.html.len() < 300_000, "{} bytes", page.html.len());
}

#[test]
fn names_and_text_from_the_program_are_escaped() {
    let source =
        "// <b id=\"x\"> & \u{1b}\nfn main(a: field) { assert(a * a == 4, \"<i id='y'>\"); }";
    let program = Program::from_files("<u>.zk", [("<u>.zk", source)], &Options::default()).unwrap();
    let html = page(&program, &json!({ "a": 3 }), Scheme::Pinocchio).unwrap().html;
    assert!(
        html.contains(r"// &lt;b id=&quot;x&quot;&gt; &amp; \u{1b}")
            && html.contains("&lt;u&gt;.zk")
    );
    assert!(!["<b id", "<i id", "<u>", "\u{1b}"].iter().any(|raw| html.contains(raw)));
}
