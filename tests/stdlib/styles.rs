//! Rust's usual spellings take no more rows than the plain loops and structs that they replace.

use rayon::prelude::*;
use serde_json::json;
use zkc::Curve;

use super::Statement;

/// What is compared, the parameters and result, the usual spelling, and the plain one.
type Pair = (&'static str, &'static str, &'static str, &'static str);

const ITEMS: &str = "
#[derive(Clone, Copy)] struct Pair(u16, u16);
impl std::ops::Add for Pair { type Output = Pair; fn add(self, o: Pair) -> Pair { Pair(self.0 + o.0, self.1 + o.1) } }";

#[rustfmt::skip]
const PAIRS: &[Pair] = &[
    ("map, sum", "(xs: [u16; 16]) -> u64",
     "xs.iter().map(|&x| x as u64 * x as u64).sum()",
     "let mut s = 0; for x in xs { s += x as u64 * x as u64; } s"),
    ("filter, sum", "(xs: [u16; 16]) -> u16",
     "xs.iter().filter(|&&x| x > 9).sum()",
     "let mut s = 0; for x in xs { if x > 9 { s += x; } } s"),
    ("filter, count", "(xs: [field; 16], y: field) -> usize",
     "xs.iter().filter(|x| **x == y).count()",
     "let mut n = 0; for x in xs { if x == y { n += 1; } } n"),
    ("zip, fold", "(xs: [field; 16], ys: [field; 16]) -> field",
     "xs.iter().zip(&ys).fold(0, |s, (x, y)| s + x * y)",
     "let mut s = 0; for i in 0..16 { s += xs[i] * ys[i]; } s"),
    ("any", "(xs: [field; 16], y: field) -> bool",
     "xs.iter().any(|x| *x == y)",
     "for x in xs { if x == y { return true; } } false"),
    ("contains", "(xs: [field; 16], y: field) -> bool",
     "xs.contains(&y)",
     "let mut found = false; for x in xs { found |= x == y; } found"),
    ("windows, all", "(xs: [u16; 16]) -> bool",
     "xs.windows(2).all(|w| w[0] <= w[1])",
     "for i in 1..16 { if xs[i - 1] > xs[i] { return false; } } true"),
    ("assert all", "(xs: [u16; 16], y: u16)",
     "assert!(xs.iter().all(|x| *x < y));",
     "let mut all = true; for x in xs { all &= x < y; } assert(all);"),
    ("position", "(xs: [field; 16], y: field) -> usize",
     "xs.iter().position(|x| *x == y).unwrap()",
     "for i in 0..16 { if xs[i] == y { return i; } } panic()"),
    ("max", "(xs: [u16; 16]) -> u16",
     "xs.into_iter().max().unwrap()",
     "let mut m = xs[0]; for x in xs[1..] { m = m.max(x); } m"),
    ("min_by_key", "(xs: [(u8, field); 16]) -> field",
     "xs.iter().min_by_key(|p| p.0).unwrap().1",
     "let mut m = xs[0]; for p in xs[1..] { if p.0 < m.0 { m = p; } } m.1"),
    ("take", "(xs: [field; 16], n: usize) -> field",
     "xs.iter().take(n).sum()",
     "let mut s = 0; for i in 0..16 { if i == n { break; } s += xs[i]; } s"),
    ("skip", "(xs: [field; 16], n: usize) -> field",
     "xs.iter().skip(n).sum()",
     "let (mut s, mut on) = (0, false); for i in 0..16 { on |= i == n; if on { s += xs[i]; } } s"),
    ("take_while", "(xs: [field; 16]) -> usize",
     "xs.iter().take_while(|x| **x != 0).count()",
     "let mut n = 0; for x in xs { if x == 0 { break; } n += 1; } n"),
    ("chunks, flat_map, chain", "(xs: [field; 16]) -> field",
     "xs.chunks(2).flat_map(|c| [c[1], c[0]]).chain([7]).fold(1, |s, x| s * s + x)",
     "let mut s = 1; for i in 0..16 { s = s * s + xs[i ^ 1]; } s * s + 7"),
    ("collect an array", "(xs: [field; 16]) -> [field; 16]",
     "xs.iter().rev().map(|x| x * x).collect()",
     "let mut ys = xs; for i in 0..16 { ys[i] = xs[15 - i] * xs[15 - i]; } ys"),
    ("a vector: sum", "(v: BoundedVec<field, 16>) -> field",
     "v.iter().map(|x| x * x).sum()",
     "let mut s = 0; for x in v { s += x * x; } s"),
    ("a vector: enumerate, rev", "(v: BoundedVec<field, 16>) -> field",
     "v.iter().enumerate().rev().fold(1, |s, (i, x)| s * x + i as field)",
     "let mut s = 1; for i in (0..v.len()).rev() { s = s * v[i] + i as field; } s"),
    ("a vector: zip", "(v: BoundedVec<field, 16>, w: BoundedVec<field, 16>) -> field",
     "v.iter().zip(&w).map(|(x, y)| x * y).sum()",
     "let mut s = 0; for (x, y) in v.iter().zip(&w) { s += x * y; } s"),
    ("a vector: zip with an array", "(v: BoundedVec<field, 16>, xs: [field; 16]) -> field",
     "xs.iter().zip(&v).map(|(x, y)| x * y).sum()",
     "let mut s = 0; for i in 0..v.len() { s += xs[i] * v[i]; } s"),
    ("a vector: take", "(v: BoundedVec<field, 16>, n: usize) -> field",
     "v.iter().take(n).sum()",
     "let mut s = 0; for i in 0..v.len() { if i == n { break; } s += v[i]; } s"),
    ("a vector: position", "(v: BoundedVec<u8, 16>) -> Option<usize>",
     "v.iter().position(|x| *x == 9)",
     "for i in 0..v.len() { if v[i] == 9 { return Some(i); } } None"),
    ("a vector: map, collect", "(v: BoundedVec<field, 16>) -> BoundedVec<field, 16>",
     "v.iter().map(|x| x * x).collect()",
     "let mut w = v; for i in 0..v.len() { w[i] = v[i] * v[i]; } w"),
    ("a vector: while let", "(v: BoundedVec<field, 16>) -> field",
     "let (mut s, mut items) = (1, v.iter()); while let Some(x) = items.next() { s *= x; } s",
     "let mut s = 1; for x in v { s *= x; } s"),
    ("a vector: collect", "(xs: [field; 8]) -> BoundedVec<field, 8>",
     "xs.into_iter().filter(|x| *x != 0).collect()",
     "let mut v = BoundedVec::new(); for x in xs { if x != 0 { v.push(x); } } v"),
    ("Option", "(a: u16, b: u16) -> u16",
     "(b != 0).then(|| a / b).map(|q| q ^ 1).unwrap_or(7)",
     "if b != 0 { a / b ^ 1 } else { 7 }"),
    ("Option in a loop", "(xs: [u32; 16]) -> u32",
     "xs.into_iter().filter(|x| x & 1 == 1).min().unwrap()",
     "let (mut any, mut m) = (false, 0); for x in xs { if x & 1 == 1 && (!any || x < m) { (any, m) = (true, x); } } assert(any); m"),
    ("a range at a secret start", "(xs: [u8; 64], i: usize) -> [u8; 4]",
     "xs[i..i + 4]",
     "std::array::slice(xs, i)"),
    ("get", "(xs: [field; 16], i: usize) -> field",
     "xs.get(i).copied().unwrap_or(7)",
     "if i < 16 { xs[i] } else { 7 }"),
    ("checked_add", "(a: u32, b: u32) -> u32",
     "a.checked_add(b).unwrap_or(7)",
     "let s = a as u64 + b as u64; if s > u32::MAX as u64 { 7 } else { s as u32 }"),
    ("checked_sub", "(a: u32, b: u32) -> u32",
     "a.checked_sub(b).unwrap_or(7)",
     "if a >= b { a - b } else { 7 }"),
    ("checked_mul", "(a: u32, b: u32) -> u32",
     "a.checked_mul(b).unwrap_or(7)",
     "let p = a as u64 * b as u64; if p > u32::MAX as u64 { 7 } else { p as u32 }"),
    ("abs_diff", "(a: u32, b: u32) -> u32",
     "a.abs_diff(b)",
     "a.max(b) - a.min(b)"),
    ("an operator", "(a: Pair, b: Pair, c: Pair) -> Pair",
     "a + b + c",
     "Pair(a.0 + b.0 + c.0, a.1 + b.1 + c.1)"),
];

/// The snapshot also pins the work of each stage: the nodes that are typed, the steps of lowering, and
/// the instructions that are flattened. `benches/compile.py --styles` gives the time.
#[test]
fn the_usual_spelling_takes_no_more_rows() {
    let cost = |signature: &str, body: &str| {
        let source = format!("{ITEMS} fn main{signature} {{ {body} }}");
        let circuit = Statement::new(Curve::default(), &source).0;
        let nodes = circuit.program().typed().0.functions.iter().map(|it| it.exprs.len() as u64);
        let (nodes, ir) = (nodes.sum(), circuit.program().lower(false).unwrap());
        [circuit.constraints() as u64, nodes, ir.steps, ir.insts.len() as u64]
    };
    let costs = PAIRS.par_iter().map(|row| (row.0, cost(row.1, row.2), cost(row.1, row.3)));
    let costs: Vec<_> = costs.collect();
    let mut table = "        rows       nodes       steps          IR\n".to_owned();
    table += &format!("{}\n", " usual plain".repeat(4));
    for (name, usual, plain) in &costs {
        table.extend(usual.iter().zip(plain).map(|(usual, plain)| format!("{usual:6}{plain:6}")));
        table += &format!("  {name}\n");
    }
    assert!(costs.iter().all(|(_, usual, plain)| usual[0] <= plain[0]), "{table}");
    insta::assert_snapshot!("styles", table);
}

/// An exit costs a guard on each arm, and nothing for each word of the machine's state.
#[test]
fn an_interpreter_pays_for_its_exits_but_not_for_its_state() {
    let rows = |words: usize, [before, jump, halt, after]: [&str; 4]| {
        let source = format!(
            "#[derive(Clone, Copy)] enum Code {{ Push, Add, Load, Store, Jump, JumpIf, Halt }}
            fn main(code: [(Code, u8); 16], x: u32) -> [[u32; {words}]; 2] {{
                let (mut pc, mut sp, mut stack, mut memory) = (0u8, 1u8, [x; {words}], [0; {words}]);
                for _ in 0..8 {{
                    let (op, arg) = code[pc];
                    {before}
                    match op {{
                        Code::Push => {{ stack[sp] = arg as u32; sp += 1; }}
                        Code::Add => {{ sp -= 1; stack[sp - 1] += stack[sp]; }}
                        Code::Load => {{ stack[sp] = memory[arg]; sp += 1; }}
                        Code::Store => {{ sp -= 1; memory[arg] = stack[sp]; }}
                        Code::Jump => {{ {jump} }}
                        Code::JumpIf => {{ sp -= 1; if stack[sp] != 0 {{ {jump} }} }}
                        Code::Halt => {halt},
                    }}
                    {after}
                }}
                [stack, memory]
            }}"
        );
        Statement::new(Curve::default(), &source).0.constraints()
    };
    let counts = [16, 64].map(|words| {
        let exits = rows(words, ["", "pc = arg; continue;", "break", "pc += 1;"]);
        let next =
            rows(words, ["let mut next = pc + 1;", "next = arg;", "next = pc", "pc = next;"]);
        (words, exits, next)
    });
    let line =
        |(words, exits, next)| format!("{words} words: {exits} with exits, {next} with `next`\n");
    let table = counts.map(line).concat();
    assert!(counts.iter().all(|&(_, exits, next)| exits <= next + 8 * 14), "{table}");
    insta::assert_snapshot!("interpreter", table);
}

#[test]
fn a_program_in_ordinary_rust_compiles_as_it_stands() {
    let statement = Statement::new(Curve::default(), include_str!("steps.zk"));
    let xs = [512, 256, 100, 0, 700, 800, 900, -10].map(|x| [x]);
    let halve_and_lower = json!([{"Scale": [128]}, "Skip", {"Shift": {"by": [-60]}}]);
    for (steps, first_below_zero) in [
        (json!([]), json!("7")),
        (halve_and_lower, json!("2")),
        (json!([{"Shift": {"by": [10]}}]), json!(null)),
    ] {
        assert_eq!(statement.gives(json!({"xs": xs, "steps": steps})), first_below_zero);
    }
    statement.fails(json!({"xs": xs, "steps": [{"Shift": {"by": [i32::MAX]}}]}));
}

#[test]
fn nothing_is_dropped_or_made_up_to_fit() {
    let kept = "[1u8, 2, 3].into_iter().filter(|x| *x > n)";
    for (body, fitting) in [
        (format!("let _: [u8; 2] = {kept}.collect();"), &[1][..]),
        (format!("let _: BoundedVec<u8, 2> = {kept}.collect();"), &[1, 2, 3]),
        ("let mut v = BoundedVec::<u8, 2>::new(); v.resize(n as usize, 0); v.push(1);".into(), &[0, 1]),
        ("let mut v = BoundedVec::<u8, 2>::new(); v.resize(n as usize, 0); v.insert(0, 1);".into(), &[0, 1]),
        ("let mut v = BoundedVec::<u8, 2>::from([1]); v.extend_from_slice(&[1, 2, 3][..n]);".into(), &[0, 1]),
        ("let v: BoundedVec<u8, 2> = [1, 2, 3][..n].to_vec(); assert(v.is_full() == (n == 2) && v.capacity() == 2);".into(), &[0, 1, 2]),
    ] {
        let statement = Statement::new(Curve::default(), &format!("fn main(pub n: u8) {{ {body} }}"));
        for n in 0..4 {
            match fitting.contains(&n) {
                true => drop(statement.gives(json!({"n": n}))),
                false => statement.fails(json!({"n": n})),
            }
        }
    }
}
