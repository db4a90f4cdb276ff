//! Enums with fields, vectors, slices and references, against every witness at small widths. A
//! prover can choose no tag, no length, and nothing that those leave unused.

use std::collections::BTreeSet;

use zkc::abi::Type;
use zkc::field::{Curve, Fe};

use super::exhaustive::{check, check_both_ways, idle_rows, product, values};
use super::{Built, Cheat};

const CURVE: Curve = Curve::Bn254;

const ITEMS: &str = "
#[derive(Clone, Copy, PartialEq)] enum Op { Halt, Push(u2), Move { by: i2, far: bool } }
#[derive(Clone, Copy, PartialEq)] enum Five { A, B(bool), C, D(bool, bool), E }
#[derive(Clone, Copy, PartialEq)] enum Only { It(u2) }
#[derive(Clone, Copy, PartialEq)] enum Odd { One = 1, Three = 3 }
";

/// Each type, and one of its values.
const TYPES: &[(&str, &str)] = &[
    ("Option<u2>", "None"),
    ("Option<(i2, i2)>", "None"),
    ("Option<Option<bool>>", "None"),
    ("Option<Odd>", "None"),
    ("Result<u2, Odd>", "Ok(0)"),
    ("Op", "Op::Halt"),
    ("Five", "Five::A"),
    ("Only", "Only::It(0)"),
    ("BoundedVec<u2, 0>", "BoundedVec::new()"),
    ("BoundedVec<u2, 2>", "BoundedVec::new()"),
    ("BoundedVec<bool, 5>", "BoundedVec::new()"),
    ("BoundedVec<(), 2>", "BoundedVec::new()"),
    ("BoundedVec<Odd, 2>", "BoundedVec::new()"),
    ("BoundedVec<Option<bool>, 2>", "BoundedVec::new()"),
    ("Option<BoundedVec<i2, 2>>", "None"),
    ("BoundedVec<BoundedVec<bool, 2>, 2>", "BoundedVec::new()"),
];

fn built(rest: &str, optimise: bool) -> Built {
    Built::new(&format!("{ITEMS}{rest}"), CURVE, optimise)
}

fn check_all(mains: &[&str]) {
    mains.iter().for_each(|main| check_both_ways(&format!("{ITEMS}{main}"), CURVE));
}

#[test]
fn an_input_has_one_spelling() {
    for (ty, _) in TYPES {
        check_all(&[
            &format!("fn main(pub x: {ty}) {{}}"),
            &format!("fn main(x: {ty}) -> {ty} {{ x }}"),
        ]);
    }
}

/// So the test above has teeth.
#[test]
fn each_row_that_holds_an_input_is_needed() {
    for ty in ["Option<u2>", "BoundedVec<u2, 2>"] {
        let built = built(&format!("fn main(pub x: {ty}) {{}}"), true);
        assert_eq!(idle_rows(&built), [0usize; 0], "{}", built.listing());
    }
}

#[test]
fn a_hint_has_one_spelling() {
    for ((ty, value), optimise) in TYPES.iter().flat_map(|it| [(it, false), (it, true)]) {
        let source = format!(
            "hint fn any() -> {ty} {{ {value} }} #[allow(unchecked_hints)] fn main() -> {ty} {{ any() }}"
        );
        let built = built(&source, optimise);
        let ty = built.program.interface().returns.as_ref().unwrap();
        let spellings: BTreeSet<Vec<Fe>> = values(ty, CURVE).into_iter().collect();

        let mut cheat = Cheat::new(built.r1cs());
        let results: BTreeSet<_> = cheat.results(built.outputs(), &[], &[]).into_iter().collect();
        assert!(!cheat.guessed, "the search was not whole:\n{}", built.listing());
        assert_eq!(results, spellings, "{}", built.listing());

        // A result hides what is unused, so the hint's own signals are tried too.
        let signal = |ty: &Type| match ty {
            Type::Bool => 0..=1,
            Type::Int(int) if int.signed => -1..=1,
            Type::Int(int) if int.bits < 32 => 0..=3,
            _ => {
                0..=spellings.iter().flatten().filter_map(|x| x.to_u64()).max().unwrap() as i128 + 1
            }
        };
        let signals = ty.scalars().into_iter().map(signal);
        for advice in product(signals.map(|xs| xs.map(|x| vec![CURVE.from_i128(x)]).collect())) {
            let wires = built.flat().witness.run(&[], &advice).ok();
            let holds = wires.is_some_and(|wires| built.r1cs().broken_row(&wires).is_none());
            assert_eq!(holds, spellings.contains(&advice), "{advice:?}:\n{}", built.listing());
        }
    }
}

#[test]
fn a_hint_that_is_skipped_shows_nothing() {
    check_all(&[
        "hint fn copy(x: Option<Odd>) -> Option<Odd> { x }
         fn main(on: bool, x: Option<Odd>) -> Option<Odd> { if on { let y = copy(x); assert(y == x); y } else { None } }",
        "hint fn cut(mut v: BoundedVec<u1, 2>) -> BoundedVec<u1, 2> { v.pop(); v }
         #[allow(unchecked_hints)] fn main(v: BoundedVec<u1, 2>) -> Option<BoundedVec<u1, 2>> {
             let (_, rest) = v.split_last()?; let w = cut(v); assert(w[..] == *rest); Some(w) }",
    ]);
}

#[test]
fn a_result_keeps_nothing_that_it_once_held() {
    check_all(&[
        "fn main(mut x: Option<u2>, c: bool) -> Option<u2> { if c { x = None; } x }",
        "fn main(a: u2, b: u2) -> (Option<u2>, Option<u2>) { (a.checked_add(b), a.checked_div(b)) }",
        "fn main(a: u2, b: u2) -> Option<u2> { if a > b { Some(a - b) } else { None } }",
        "fn main(x: Op) -> Op { match x { Op::Halt => Op::Push(3), Op::Push(n) => Op::Move { by: n as i2, far: true }, _ => Op::Halt } }",
        "fn main(x: Option<u2>) -> Result<u2, Odd> { Ok(x.ok_or(Odd::Three)? + 1) }",
        "fn main(mut v: BoundedVec<u2, 2>) -> (Option<u2>, BoundedVec<u2, 2>) { (v.pop(), v) }",
        "fn main(mut v: BoundedVec<u1, 3>, n: u2) -> BoundedVec<u1, 3> { v.truncate(n as usize); v }",
        "fn main(mut v: BoundedVec<u1, 3>, x: u1) -> BoundedVec<u1, 3> { v.push(x); v }",
        "fn main(mut v: BoundedVec<u2, 3>) -> BoundedVec<u2, 3> { v.retain(|x| *x != 1); v }",
        "fn main(mut v: BoundedVec<u1, 3>) -> BoundedVec<u1, 3> { v.dedup(); v }",
    ]);
}

#[test]
fn nothing_sees_what_is_unused() {
    check_all(&[
        "fn main(a: Op, b: Op) -> bool { a == b }",
        "fn main(a: u2, b: u2) -> bool { a.checked_add(b) == b.checked_mul(a) }",
        "fn main(mut v: BoundedVec<u1, 2>, w: BoundedVec<u1, 2>) -> bool { v.pop(); v == w }",
        "fn main(mut v: BoundedVec<u1, 3>, i: u2) -> u1 { v.pop(); v[i] }",
        "fn main(mut v: BoundedVec<u1, 3>, i: u2) -> Option<u1> { v.pop(); v.get(i as usize).copied() }",
        "fn main(mut v: BoundedVec<u2, 2>, x: u2) -> bool { v.pop(); v.contains(&x) }",
        "fn main(v: BoundedVec<u2, 3>) -> u2 { v.iter().sum() }",
        "fn main(v: BoundedVec<u1, 2>, w: BoundedVec<u1, 3>) -> u2 { v.iter().zip(&w).map(|(a, b)| (a ^ b) as u2).sum() }",
        "fn main(v: BoundedVec<u1, 3>) -> u2 { match v[..] { [] => 0, [1, .., 0] => 1, [.., x] => 2 + x as u2 } }",
    ]);
}

#[test]
fn ranges_with_secret_ends() {
    check_all(&[
        "fn main(i: u3) -> [u2; 2] { [1, 2, 3, 0, 2][i..i + 2] }",
        "fn main(i: u2, j: u2) -> BoundedVec<u2, 3> { [1, 2, 3][i..j].to_vec() }",
        "fn main(i: u2, j: u2) -> [u2; 3] { let mut xs = [1, 2, 3]; xs[i..=j].fill(0); xs }",
        // The length overflows, although the end then looks small.
        "fn main(i: u2, n: u2) -> usize { [1, 2, 3][i..2 * n + i].len() }",
        "fn main(i: u2, n: u2) -> usize { [1, 2, 3][i..n + 1 + i].len() }",
    ]);
}

#[test]
fn references_with_secret_choices() {
    check_all(&[
        "fn main(c: bool, i: u2) -> (u2, [u2; 3]) {
             let (mut x, mut xs) = (0, [1, 2, 3]); let r = if c { &mut x } else { &mut xs[i] }; *r += 1; (x, xs) }",
        "fn main(mut x: Option<u2>) -> Option<u2> { if let Some(r) = &mut x { *r += 1; } x }",
        // Each half is copied back, and the first could reach over the second.
        "fn both(a: &mut [u2], b: &mut [u2]) { a.fill(1); b.fill(2); }
         fn main(n: u2) -> [u2; 3] { let mut xs = [0; 3]; let (l, r) = xs.split_at_mut(n as usize); both(r, l); xs }",
    ]);
}

#[test]
fn writes_beside_an_exit_spare_the_runs_that_took_it() {
    for arms in [
        "0 => xs[at] = 1, 1 => break, 2 => { at ^= 1; continue } _ => xs[at] += 2",
        "0 => break, 1 => { xs[at] = 1; continue } 2 => xs[0] = 3, _ => { xs[at] ^= 2; break }",
        "0 => { let r = &mut xs[at]; if at == 0 { break; } *r = 1; } 1 => continue, _ => xs[at] = 2",
    ] {
        check_all(&[&format!(
            "fn main(ops: [u2; 3], x: u2) -> u4 {{
                let (mut xs, mut at) = ([x, x ^ 1], ops[0] as u1);
                for op in ops {{ match op {{ {arms} }} at ^= 1; }}
                xs[0] as u4 + 4 * xs[1] as u4 }}"
        )]);
    }
}

#[test]
fn a_count_towards_a_bounded_integer_ends() {
    check_all(&[
        "fn main(n: u3) -> usize { std::iter::repeat(()).take(n as usize % 5).count() }",
        "fn main(n: u3) -> u3 { let (mut n, mut s) = (n % 3, 1); loop { if n == 0 { break s; } n -= 1; s *= 2; } }",
        "fn main(v: BoundedVec<u1, 3>) -> (usize, bool) { let n = v.iter().fold(2usize, |n, _| n + 1); (n, n > 3) }",
    ]);
}

/// A total is kept to one check by rewriting its sums, in which the runs that left must not be lost.
#[test]
fn totals_up_to_a_secret_length() {
    for body in [
        "let mut s = 20u5; for i in 0..v.len() { if i == 0 { s = v[i] as u5; } else if v[i] { s += 1; } } s > 9",
        "let mut s = 20u5; for i in 0..v.len() { if i == 0 { s = v[i] as u5; } else { s += v[i] as u5; } } s > 9",
        "let (mut s, mut t) = (c as u5, 9); for i in 0..v.len() { if i > 0 && v[i] { s += 1; } t = s; } s == t",
        "let mut s = c as u2; for x in &v { if *x { s += 1; } } s > 1",
    ] {
        let main = format!("fn main(v: BoundedVec<bool, 3>, c: bool) -> bool {{ {body} }}");
        [false, true].into_iter().for_each(|optimise| check(&built(&main, optimise)));
    }
}
