//! Long and explosive programs end, on a small stack, with an answer.

use zkc::types::Options;

use super::{accept, refuse};

fn repeat(count: usize, piece: impl Fn(usize) -> String) -> String {
    (1..=count).map(piece).collect()
}

#[test]
fn long_chains_are_accepted() {
    let bodies = [
        format!("x{}", " + 1".repeat(100_000)),
        format!("{}{{ 0 }}", repeat(20_000, |i| format!("if x == {i} {{ {i} }} else "))),
        format!("match x {{ {} _ => 0 }}", repeat(20_000, |i| format!("{i} => {i}, "))),
        format!("let y; if true{} {{ y = 1; }} else {{ y = 2; }} y", " && x > 1".repeat(20_000)),
        format!(
            "let v0 = 1; {} v20000",
            repeat(20_000, |i| format!("let v{i} = v{} + 1; ", i - 1))
        ),
    ];
    for body in bodies {
        accept(&format!("fn main(x: u32) -> u32 {{ {body} }}"), &Options::default());
    }
}

#[test]
fn long_chains_of_items_are_accepted() {
    let items = repeat(3000, |i| {
        let next = i + 1;
        format!("const C{i}: u32 = C{next} + 1; type T{i} = T{next}; use f{next} as f{i};\n")
    });
    let ends = "const C3001: u32 = 0; type T3001 = u32; fn f3001() {}";
    let source = format!("{items}{ends} fn main(_xs: [T1; C1]) {{ f1(); }}");
    let checked = accept(&source, &Options::default());
    let interface = checked.program.unwrap().interface(checked.entry.unwrap());
    assert_eq!(interface.parameters[0].ty.to_string(), "[u32; 3000]");
}

#[test]
fn types_that_double_at_each_step_are_refused() {
    let lets =
        |name: &str| repeat(100, |i| format!("let {name}{i} = ({name}{0}, {name}{0}); ", i - 1));
    let aliases = repeat(100, |i| format!("type T{i} = (T{0}, T{0}); ", i - 1));
    let sources = [
        format!(
            "fn main() {{ let (a0, b0) = (1, 2); {}{} assert(a100 == b100); }}",
            lets("a"),
            lets("b")
        ),
        format!("type T0 = (); {aliases} fn main(_x: T100) {{}}"),
        "fn grow<T>(x: T) { grow((x, x)); } fn main() { grow(1); }".to_owned(),
        "fn main(_xs: [[u8; 0]; 4_000_000_000]) {}".to_owned(),
    ];
    for source in sources {
        assert!(refuse(&source, &Options::default()).contains("options.limits"), "{source}");
    }
}

#[test]
fn endless_generic_recursion_is_refused() {
    let sources = [
        "fn f<const N: u128>() { f::<{ N + 1 }>(); f::<{ N + 1000000 }>(); } fn main() { f::<0>(); }",
        "fn f<T>(x: T) { f([x]); } fn main() { f(1); }",
        "struct S<const N: usize>; impl<const N: usize> S<N> { const K: usize = S::<{ N + 1 }>::K; }
         fn main(_xs: [u8; S::<0>::K]) {}",
    ];
    for source in sources {
        assert!(refuse(source, &Options::default()).contains("limits.depth"), "{source}");
    }
}

#[test]
fn a_flood_of_errors_is_cut_short() {
    let source = format!("fn main() {{ {} }}", repeat(5000, |i| format!("let _v{i} = w{i}; ")));
    assert_eq!(refuse(&source, &Options::default()).matches("error:").count(), 100);
}

#[test]
fn many_globs_variants_and_alternatives_are_accepted() {
    let modules = repeat(3000, |i| {
        let before = i - 1;
        format!("pub use m{i}::*; mod m{i} {{ use super::*; pub fn f{i}() {{ f{before}(); }} }}\n")
    });
    let (variants, arms) =
        (repeat(40_000, |i| format!("V{i}, ")), repeat(40_000, |i| format!("E::V{i} => {i}, ")));
    let sources = [
        format!("fn f0() {{}} {modules} fn main() {{}}"),
        format!("enum E {{ {variants} }} fn main(e: E) -> u32 {{ match e {{ {arms} }} }}"),
        // No last arm saves this from being searched.
        format!("fn main(xs: [bool; 30]) {{ let [{}] = xs; }}", "true | false, ".repeat(30)),
    ];
    for source in sources {
        accept(&source, &Options::default());
    }
}
