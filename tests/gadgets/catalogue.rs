//! A small program for every operator, cast, index and control construct.

use zkc::abi::Int;

/// Parameters, the result's type and the body. `T` is the type under test, and `W` its width.
const OPERATIONS: &[(&str, &str, &str)] = &[
    ("a: T", "T", "a"),
    ("a: T, b: T", "T", "a + b"),
    ("a: T, b: T", "T", "a - b"),
    ("a: T, b: T", "T", "a * b"),
    ("a: T, b: T", "T", "a / b"),
    ("a: T, b: T", "T", "a % b"),
    ("a: T", "T", "a + 1"),
    ("a: T", "T", "a - 1"),
    ("a: T", "T", "a / T::MAX"),
    ("a: T", "T", "a % T::MAX"),
    ("a: T", "T", "T::MAX / a"),
    ("a: T, b: T", "T", "a.wrapping_add(b)"),
    ("a: T, b: T", "T", "a.wrapping_sub(b)"),
    ("a: T, b: T", "T", "a.wrapping_mul(b)"),
    ("a: T, b: T", "T", "a.saturating_add(b)"),
    ("a: T, b: T", "T", "a.saturating_sub(b)"),
    ("a: T, b: T", "T", "a & b"),
    ("a: T, b: T", "T", "a | b"),
    ("a: T, b: T", "T", "a ^ b"),
    ("a: T", "T", "!a"),
    ("a: T, b: u3", "T", "a << b"),
    ("a: T, b: i3", "T", "a >> b"),
    ("a: T", "T", "a << (W - 1)"),
    ("a: T", "T", "a >> (W - 1)"),
    ("a: T, b: u3", "T", "a.rotate_left(b as u32)"),
    ("a: T, b: u3", "T", "a.rotate_right(b as u32)"),
    ("a: T, b: u2", "T", "a.pow(b as u32)"),
    ("a: T, b: T", "bool", "a == b"),
    ("a: T, b: T", "bool", "a < b"),
    ("a: T, b: T", "bool", "a >= b"),
    ("a: T", "bool", "a < T::MAX"),
    ("a: T", "bool", "a > 0"),
    ("a: T, b: T", "T", "a.min(b)"),
    ("a: T, b: T", "T", "a.max(b)"),
    ("a: T", "u32", "a.count_ones()"),
    ("a: T", "u32", "a.leading_zeros()"),
    ("a: T", "u2", "a as u2"),
    ("a: T", "i2", "a as i2"),
    ("a: T", "u6", "a as u6"),
    ("a: T", "i6", "a as i6"),
    ("a: T, b: T", "i6", "a.wrapping_add(b) as i6"),
    ("a: T", "field", "a as field"),
    ("a: T", "u2", "u2::checked_from(a)"),
    ("a: T", "i2", "i2::checked_from(a)"),
    ("a: T", "u2", "u2::checked_from(a as field)"),
    ("a: T", "[bool; 2]", "(a as field).to_bits::<2>()"),
    ("a: T", "[bool; W]", "a.to_bits()"),
    ("a: [bool; W]", "T", "T::from_bits(a)"),
    ("a: T, b: T", "field", "a as field / b as field"),
    ("a: T, b: T", "bool", "a as field == b as field"),
    ("a: T, b: T", "bool", "{ assert(a == b); true }"),
    ("a: T, b: T", "bool", "{ assert(a != b); true }"),
    ("a: T, b: T", "bool", "{ assert(a < b); true }"),
    ("a: T, b: T", "bool", "{ assert(a >= b); true }"),
    ("a: T", "bool", "{ assert(a < T::MAX); true }"),
    ("a: T, b: T", "bool", "{ assert(a == 0 || b == 1); true }"),
];

const SIGNED: &[(&str, &str, &str)] =
    &[("a: T", "T", "-a"), ("a: T", "T", "a.abs()"), ("a: T", "T", "a / -1")];

const UNSIGNED: &[(&str, &str, &str)] = &[
    ("i: T, xs: [u1; 3]", "u1", "xs[i]"),
    ("i: T", "u8", "[7, 1, 200, 33, 5][i]"),
    ("i: T, v: u2", "[u2; 5]", "{ let mut xs = [1, 2, 3, 0, 1]; xs[i] = v; xs }"),
];

/// An expression on the type under test, which it calls `T`.
pub struct Operation {
    ty: Int,
    pub parameters: &'static str,
    result: &'static str,
    pub body: &'static str,
}

impl Operation {
    pub fn all(ty: Int) -> impl Iterator<Item = Operation> {
        let rows = OPERATIONS.iter().chain(if ty.signed { SIGNED } else { UNSIGNED });
        rows.map(move |&(parameters, result, body)| Operation { ty, parameters, result, body })
    }

    /// The same, but an array that was written to is returned as one number. Where facts make its
    /// items sums of each other, the cheating prover cannot solve for them one at a time.
    pub fn with_one_result(self) -> Operation {
        let body = "{ let mut xs = [1, 2, 3]; xs[i] = v; \
            xs[0] as u6 + 4 * xs[1] as u6 + 16 * xs[2] as u6 }";
        if self.result == "[u2; 5]" { Operation { result: "u6", body, ..self } } else { self }
    }

    /// The operation in a branch that the input `on` may skip.
    pub fn guarded(&self) -> String {
        let nothing = match self.result {
            "bool" => "false",
            "[bool; 2]" => "[false; 2]",
            "[bool; W]" => "[false; W]",
            "[u2; 5]" => "[0; 5]",
            _ => "0",
        };
        format!("if on {{ {} }} else {{ {nothing} }}", self.body)
    }

    /// A program with the operation's parameters and result, and with `on` if it is `guarded`.
    pub fn program(&self, guarded: bool, body: &str) -> String {
        let Operation { ty, parameters, result, .. } = self;
        let (width, on) = (ty.bits, if guarded { "on: bool, " } else { "" });
        format!(
            "type T = {ty}; const W: usize = {width}; fn main({on}{parameters}) -> {result} {{ {body} }}"
        )
    }
}

/// Every operation on `ty`: as it is, or in a branch that an input may skip.
pub fn operations(ty: Int, guarded: bool) -> Vec<String> {
    let program = |operation: Operation| match guarded {
        true => operation.program(true, &operation.guarded()),
        false => operation.program(false, operation.body),
    };
    Operation::all(ty).map(program).collect()
}

/// Control flow, and the shapes that the optimiser rewrites.
pub fn constructs() -> Vec<&'static str> {
    vec![
        "fn main(c: bool, a: u2, b: u2) -> u2 { if c { a } else { b } }",
        "fn main(c: bool, a: u2, b: u2) -> u2 { (if c { a } else { b }) ^ a }",
        "fn main(a: u3, b: u3) -> bool { b != 0 && a / b > 1 }",
        "fn main(a: u3, b: u3) -> bool { b == 0 || a % b == 1 }",
        "fn main(a: u3, b: u3) -> u3 { if a < b { return b - a; } a - b }",
        "fn main(a: u3, b: u3) -> u3 { assert(a >= b); a - b }",
        "fn main(a: u3) -> u3 { if a > 5 { panic() } a + 2 }",
        "fn main(a: u4) -> u4 { assert(a < 6); a + 10 }",
        "fn main(a: u4) -> u4 { assert(a <= 6); a + 10 }",
        "fn main(a: i4) -> i4 { assert(a > -3 && a < 3); a * 3 }",
        // A fact learnt under a guard stays under it.
        "fn main(c: bool, a: u3) -> u3 { if c { assert(a < 4); } a + 4 }",
        "fn main(c: bool, a: u3, b: u3) -> u3 { let x = if c { a + b } else { 0 }; x ^ (a + b) }",
        "fn main(c: bool, a: u3, b: u3) -> bool { if c { assert(a < b); } a < b }",
        "fn main(c: bool, i: u2) -> u2 { if c { let _ = [1, 2][i]; } [1, 2, 3][i] }",
        // What is executed fails even if its result is unused.
        "fn main(a: u2, b: u2) -> u2 { let _ = a + b; let _ = a / b; a }",
        "fn main(a: u2, b: u2, c: u2) -> u2 { a + b + c }",
        "fn main(a: u2, b: u2, c: u2) -> u2 { (a + b) * c }",
        "fn main(a: u2, b: u2, c: u2) -> u2 { a + b - c }",
        "fn main(a: i2, b: i2, c: i2) -> i2 { a + b + c }",
        "fn main(a: u3, b: u3) -> u3 { (a * 2 + b) * 2 }",
        "fn main(c: bool, a: u2, b: u2) -> u2 { let s = a + b; if c { s + 1 } else { 0 } }",
        "fn main(cs: [bool; 3], xs: [u2; 3]) -> u2 { let mut s = 0; for i in 0..3 { if cs[i] { s += xs[i]; } } s }",
        "fn main(on: bool, cs: [bool; 2], xs: [u2; 2]) -> u2 { let mut s = 1; if on { for i in 0..2 { if cs[i] { continue; } s += xs[i]; } } s }",
        "fn main(a: u2, b: u2, c: u2) -> (u2, u2) { let t = a.wrapping_add(b).wrapping_add(c).wrapping_add(3); (t.wrapping_add(a) ^ b, t.wrapping_add(c)) }",
        // The sum's guard has the branch's condition twice, and more besides.
        "fn main(c: bool, stop: bool, old: u2, x: u2) -> u2 { let mut s = old; if c { if stop { return 1; } if !c { return 2; } s += x; } s }",
        // A gate whose condition is the same wire as one of its operands.
        "fn main(x: u2, y: u2, z: u2) -> u2 { let m = if x & 1 != 0 { y } else { x }; (m ^ 1).wrapping_add(z) }",
        "fn main(x: u2, y: u2, z: u2) -> u2 { let m = if x & 1 != 0 { x } else { y }; (m ^ 2).wrapping_add(z ^ y) ^ x }",
        "fn main(a: u2, b: u2) -> u4 { ((a as u4) << 2) + b as u4 }",
        "fn main(xs: [u2; 3], x: u2) -> u2 { let mut at = 3; for i in 0..3 { if xs[i] == x { at = i as u2; break; } } at }",
        "fn main(xs: [u2; 3]) -> u2 { let mut s = 0; for x in xs { if x == 1 { continue; } s += x; } s }",
        "fn main(n: u2) -> u3 { let mut s = 1; let mut i = 0; while i < 3 { if i == n { break; } s *= 2; i += 1; } s }",
        "fn main(a: u3, b: bool) -> u2 { match (a, b) { (0 | 7, _) => 0, (1..=3, true) => 1, (x, false) if x > 4 => 2, _ => 3 } }",
        "enum E { A, B, C } fn main(e: E, x: u2) -> u2 { match e { E::A => x, E::B => x + 1, E::C => x - 1 } }",
        "enum E { A = 1, B = 5, C = 6 } fn main(e: E) -> u3 { e as u3 }",
        "fn main(xs: [u2; 2], ys: [u2; 2]) -> bool { xs == ys }",
        "fn main(xs: [i2; 2], ys: [i2; 2], c: bool) { if c { assert(xs == ys); } }",
        "fn main(xs: [i2; 2], ys: [i2; 2]) { assert(xs != ys); }",
        "fn main(b: [bool; 5]) -> bool { b[0] && b[1] && !b[2] && b[3] && b[4] }",
        "fn main(b: [bool; 5]) -> bool { b[0] | b[1] | !b[2] | b[3] | b[4] }",
        "fn main(b: [bool; 4]) { assert(b[0] | !b[1] | b[2] | b[3]); }",
        "fn main(b: [bool; 4]) { if b[0] { assert(b[1] & !b[2] & b[3]); } }",
        "fn main(b: [bool; 3]) { assert(b[0] == b[1]); if b[1] { assert(b[0] != b[2]); } }",
        "fn main(a: u3, b: u3, c: bool) { assert(c || a < b); }",
        "fn main(a: u3) { assert(a == 1 || a == 4 || a == 6); }",
        "fn main(i: u1, j: u2, v: u1) -> [[u1; 3]; 2] { let mut m = [[0, 1, 0], [1, 1, 0]]; m[i][j] = v; m }",
        "fn main(i: u2, c: bool, v: u2) -> [u2; 4] { let mut xs = [0, 1, 2, 3]; if c { xs[i] += v; } xs }",
        "fn main(i: u2, j: u2) -> [u2; 3] { let mut xs = [1, 2, 3]; let t = xs[i]; xs[i] = xs[j]; xs[j] = t; xs }",
        "fn bump(x: &mut u2, by: u2) { *x += by; } fn main(c: bool, a: u2, b: u2) -> u2 { let mut x = a; if c { bump(&mut x, b); } x }",
        "hint fn half(x: u3) -> u3 { x / 2 } fn main(x: u3) -> u3 { let h = half(x); assert(h + h == x); h }",
    ]
}
