//! The words of syntax errors. Each program holds one mistake, and must get one error.

use insta::assert_snapshot;
use zkc::syntax::ast::{ItemKind, PatKind};

use super::{load, render};

fn each(programs: &[&str]) -> String {
    let report = |text: &&str| {
        let loaded = load(text);
        assert_eq!(loaded.1.len(), 1, "{text}\n{}", render(&loaded));
        render(&loaded)
    };
    programs.iter().map(report).collect()
}

#[test]
fn slips() {
    assert_snapshot!(each(&[
        "fn f() {\n    let a = 1\n    let b = 2;\n}",
        "fn f() {\n    g(a)\n    g(b)\n}",
        "const A: u8 = 1",
        "struct A {\n    x: u8\n    y: u8\n}",
        "struct A { x: u8; y: u8 }",
        "fn f() { g(a b) }",
        "fn f() { let a = ; }",
        "fn f() { let a = 1 + * ; }",
        "fn f(a: ) {}",
        "fn f(a) {}",
        "fn f(a: u8): u8 { a }",
        "fn f();",
        "fn () {}",
        "fn f {}",
        "fn f() { let type = 1; }",
        "fn f() { let ref = 1; }",
        "fn f() { if a = 1 {} }",
        "fn f() { if a return 1; }",
        "fn f() { if a {} else b }",
        "fn f() { for i 0..3 {} }",
        "fn f() { if a == P { x: 1 } {} }",
        "fn f() { P { x = 1 } }",
        "fn f() { match a { 0 -> 1 } }",
        "fn f() { match a { 0 => 1 1 => 2 } }",
        "fn f() { if a { 1 } else { 2 } + 3 }",
        "fn f() { g::<N + 1>() }",
        "fn f() { g<8>(x) }",
        "fn f() { a as u8.pow(2) }",
        "fn f() { a[0](1) }",
        "fn f() {\n    a.\n    let b = 1;\n}",
        "fn f() { a[1..=] }",
        "fn f() { P { ..a, x } }",
        "let a = 1;",
        "const A = 1;",
        "fn f() {}\n#![curve = \"bn254\"]",
        "fn f() { #[inline] let a = 1; }",
        "fn f(a: u8, self) {}",
        "fn f() { mod a; }",
        "impl A { struct B; }",
        "struct Self;",
    ]));
}

#[test]
fn brackets() {
    assert_snapshot!(each(&[
        "fn f() {\n    if a {\n        b();\n\n    c();\n}\n\nfn g() {}",
        "fn f() {\n    a();\n\nfn g() {}",
        "fn f() {\n    let a = g(h(1);\n    a\n}",
        "fn f(a: u8 {\n    a\n}",
        "fn f() { [1, 2) }",
        "fn f() { g(1)) }",
        "fn f() {}\n}",
        "fn f() {",
    ]));
}

#[test]
fn characters_and_literals() {
    assert_snapshot!(each(&[
        "fn f() { \"abc }",
        "fn f() { /* /* */ }",
        "fn f() { a − b }",
        "fn f() {\u{a0}}",
        "fn f() { a \\ b }",
        "fn f() { b'a }",
        "fn f() { 'a' }",
        "fn f() { 'abc' }",
        "fn f() { b'ab' }",
        "fn f() { b\"é\" }",
        r#"fn f() { "a\qb" }"#,
        r#"fn f() { "\xff" }"#,
        r#"fn f() { "\u{d800}" }"#,
        "fn f() { 1u129 }",
        "fn f() { 0b12 }",
        "fn f() { 0x }",
        "fn f() { t.0u8 }",
    ]));
}

#[test]
fn text_that_an_editor_would_reorder_is_refused() {
    let errors = super::messages("fn f() { /* \u{202e} */ }");
    assert_eq!(errors, ["U+202E changes the direction of text"]);
}

#[test]
fn the_rest_of_rust_is_refused_by_name() {
    assert_snapshot!(each(&[
        "pub trait A { fn f(&self); }",
        "impl Add for A { type Output = A; }",
        "fn f<T: Copy>(a: T) {}",
        "fn f<T>(a: T) where T: Copy {}",
        "fn f<const N: usize = 3>() {}",
        "fn f(a: impl Copy) {}",
        "fn f(a: &dyn A) {}",
        "fn f(a: fn(u8) -> u8) {}",
        "fn f(a: *const u8) {}",
        "fn f() -> ! {}",
        "fn f(a: &[u8]) {}",
        "fn f<'a>() {}",
        "fn f(a: &'static u8) {}",
        "fn f() { a.map(|x| x + 1); }",
        "fn f() { let g = || 1; }",
        "fn f() { 1.5 }",
        "fn f() { 2. * a }",
        "fn f() { 1e9 }",
        "fn f() { vec![1, 2] }",
        "fn f() { println!(\"{}\", a); }",
        "fn f() { unreachable!() }",
        "macro_rules! m { ($a:expr) => {}; }",
        "fn f() { g()?; }",
        "fn f() { if let 1 = a {} }",
        "fn f() { while let 1 = a {} }",
        "fn f() { let 1 = a else { return }; }",
        "fn f() { 'a: { 1 } }",
        "fn f() { let ref a = b; }",
        "fn f() { unsafe { a } }",
        "static A: u8 = 1;",
        "async fn f() {}",
        "enum A { B(u8), C }",
        "enum A<T> { B }",
    ]));
}

#[test]
fn habits_from_other_languages() {
    assert_snapshot!(each(&[
        "pragma circom 2;",
        "template A() { signal input a; }",
        "fn f() { signal a; }",
        "fn f() { c <== a * b; }",
        "fn f() { c <-- a / b; }",
        "fn f() { c === a; }",
        "fn f() { a ** 2 }",
        "fn f() { i++; }",
        "fn f() { c ? a : b }",
        "fn f() { var a = 1; }",
        "fn f() { for (let i = 0; i < 3; i += 1) {} }",
        "fn f() { if a and b {} }",
        "fn main(private a: field) {}",
    ]));
}

#[test]
fn attributes() {
    assert_snapshot!(each(&[
        "#[tset] fn f() {}",
        "#[should_panic] fn f() {}",
        "#[test(should_pass)] fn f() {}",
        "#[test] #[test(should_fail)] fn f() {}",
        "#[test] struct A;",
        "#[curve = \"bn254\"] fn f() {}",
        "#![curve = \"bn128\"]",
        "#[cfg(feature = \"a\")] fn f() {}",
        "#[cfg(not(test))] fn f() {}",
        "struct A { #[cfg(curve = \"bn254\")] x: u8 }",
    ]));
}

const SEVERAL: &str = "\
struct A { x: u8, y u8 }

fn f(a: u8) -> u8 {
    let b = a.map(|x| x);
    let mut c: = 1;
    for i in 0..3 {
        c += ;
        g(1, , 2);
    }
    let d = 1.5
    b + c
}

impl A {
    fn broken(self) u8 { 1 }
    fn whole(self) {}
}
";

#[test]
fn one_run_reports_each_mistake_once() {
    assert_snapshot!(render(&load(SEVERAL)));
}

#[test]
fn names_survive_the_mistakes_around_them() {
    let (program, _) = load(SEVERAL);
    let items =
        program.ast.items.iter().filter_map(|item| {
            Some((&*item.name()?.name, matches!(item.kind, ItemKind::Error(_))))
        });
    let expected = [("A", true), ("f", false), ("broken", true), ("whole", false)];
    assert_eq!(items.collect::<Vec<_>>(), expected);
    let variables = program.ast.pats.iter().filter_map(|pat| match &pat.kind {
        PatKind::Binding { name, .. } => Some(&*name.name),
        _ => None,
    });
    assert_eq!(variables.collect::<Vec<_>>(), ["a", "b", "c", "i", "d", "self"]);
}
