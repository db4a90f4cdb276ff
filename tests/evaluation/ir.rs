//! The IR of each construct, and the cost of those that lowering expands.

use insta::assert_snapshot;

use super::Checked;

fn ir(sources: &[&str]) -> String {
    let one = |source: &&str| {
        format!("{source}\n\n{}", zkc::ir::print::print(&Checked::new(source).lower(true).unwrap()))
    };
    sources.iter().map(one).collect::<Vec<_>>().join("\n---\n")
}

#[test]
fn the_papers_calc() {
    assert_snapshot!(ir(&[
        "fn main(w: bool, a: field, b: field) -> field { if w { a * b } else { a + b } }"
    ]));
}

#[test]
fn guards() {
    assert_snapshot!(ir(&[
        "fn main(a: u8, b: u8) -> bool { b != 0 && a / b > 1 }",
        "fn main(a: u8, b: u8) { assert(b != 0 && a / b > 1); }",
        "fn main(on: bool, x: u8) -> u8 { if on { panic(); } x + 1 }",
        "fn main(on: bool, a: [u8; 2], b: [u8; 2]) { assert_eq(a, [1, 2]); if on { assert_eq(a, b); } }",
    ]));
}

#[test]
fn exits() {
    assert_snapshot!(ir(&[
        "fn main(stop: [bool; 3]) -> u8 { let mut n = 0; for s in stop { if s { break; } n += 1; } n }",
        "fn first(c: bool, a: field) -> field { if c { return a; } 7 }\n\
         fn main(on: bool, c: bool, a: field) -> field { if on { first(c, a) } else { 0 } }",
        "fn main(a: bool, b: bool, x: u8) -> u8 { if a { if b { return 0; } } x + 1 }",
    ]));
}

#[test]
fn secret_indices() {
    assert_snapshot!(ir(&[
        "struct Account { id: field, balance: u8 }\n\
         fn main(all: [Account; 2], i: u8) -> u8 { all[i].balance }",
        "fn main(mut xs: [u8; 2], on: bool, i: u8, v: u8) -> [u8; 2] { if on { xs[i] = v; } xs }",
        "fn main(mut xs: [field; 2], i: u8, v: field) -> [field; 2] { xs[i] += v; xs }",
    ]));
}

#[test]
fn matches_enums_and_hints() {
    assert_snapshot!(ir(&[
        "fn main(x: u8) -> u8 { match x { 0 | 1 => 10, 2..=9 if x != 5 => 20, _ => 30 } }",
        "enum Side { Left, Middle, Right }\n\
         fn main(pub side: Side) -> bool { side == Side::Right }",
        "hint fn halves(x: u8) -> (u4, u4) { (x as u4, (x >> 4) as u4) }\n\
         fn main(on: bool, x: u8) -> u4 { if on { let (low, high) = halves(x); low ^ high } else { 0 } }",
    ]));
}

#[test]
fn methods() {
    assert_snapshot!(ir(&[
        "fn main(x: field) -> field { x.pow(5) }",
        "fn main(a: u4, b: u4) -> u4 { a.saturating_add(b).min(9) }",
        "fn main(a: u3) -> u32 { a.leading_zeros() }",
        "fn main(x: field) -> u2 { u2::from_bits(x.to_bits::<2>()).rotate_left(1) }",
    ]));
}

#[test]
fn expansions_are_cheap() {
    let cost = |source: &str| Checked::new(source).circuits()[1].r1cs.constraints();
    assert_eq!(cost("fn main(x: field) -> field { x.pow(5) }"), 3);
    // The bits of the inputs; then two packed comparisons of two rows each, and their product.
    assert_eq!(cost("fn main(a: [u8; 32], b: [u8; 32]) -> bool { a == b }"), 512 + 5);

    let write = |statement: &str| {
        cost(&format!(
            "fn main(mut xs: [field; 64], on: bool, i: u8, v: field) -> [field; 64] {{ {statement} xs }}"
        ))
    };
    let plain = write("xs[i] = v;");
    // The guard costs a row for each bit of the index, and none for each item.
    assert!(write("if on { xs[i] = v; }") <= plain + 10);
    assert!(write("xs[i] += v;") <= plain);
}

#[test]
fn guarded_writes_and_exits_in_a_loop_are_linear() {
    for body in [
        "if on[i] { xs[i] = 1; }",
        "if on[i] { break; } xs[i] = 1;",
        "if on[i] { xs[i] = 1; break; }",
        "if on[i] { xs[i] = 1; continue; } xs[N - 1 - i] = 2;",
        "if on[i] { return xs; } set(&mut xs, i);",
    ] {
        let [small, large] = [500, 2000].map(|n| {
            let source = format!(
                "const N: usize = {n};
                 fn set(xs: &mut [field; N], i: usize) {{ xs[i] = 1; }}
                 fn main(on: [bool; N]) -> [field; N] {{
                     let mut xs = [0; N];
                     for i in 0..N {{ {body} }}
                     xs
                 }}"
            );
            Checked::new(&source).lower(false).unwrap().insts.len()
        });
        assert!(large <= 4 * small + 20, "{body}: {small} instructions, then {large}");
    }
}
