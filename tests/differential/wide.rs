//! Random programs on wide integers. rustc runs them with the types of `oracle/wide.rs`.
//!
//! Rust has no casts or literals for those, so a program is written with marks, `x⟨T⟩` and `‹5¦T›`,
//! that each language spells in its own way.

use std::ops::Range;

use num_bigint::BigUint;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::json;
use zkc::field::Curve;

use crate::oracle::{self, Case, Input, Objection, rustc};

const MODEL: &str = include_str!("../oracle/wide.rs");

/// What Rust must say in other words. `p()` is the order of the field.
const HELPERS_IN_ZKC: &str = "hint fn echo(x: T) -> T { x }
fn squared_as_field(x: T) -> T { (x as field * x as field) as T }
fn through_field(x: T) -> T { T::checked_from(field::checked_from(x) - 1) }
const HIGH: T = 1 << 128;
fn class(x: T) -> u32 { match x { 0 | T::MAX => 0, 2..HIGH => 1, HIGH => 2, _ => 3 } }
";
const HELPERS_IN_RUST: &str = "fn echo(x: T) -> T { x }
fn squared_as_field(x: T) -> T { x.to::<Wide<2048>>().mul_mod(x.to(), p()).to() }
fn through_field(x: T) -> T {
    assert!(x.to::<Wide<2048>>() < p(), \"the value does not fit\");
    T::checked_from(x.to::<Wide<2048>>().sub_mod(1u8.to(), p()))
}
fn class(x: T) -> u32 {
    let (zero, high) = (0u8.to::<T>(), 1u8.to::<T>() << 128u8);
    if x == zero || x == !zero { 0 } else if x > 1u8.to() && x < high { 1 } else if x == high { 2 } else { 3 }
}
";

const RUNS: usize = 6;

const WIDTHS: [u64; 16] =
    [129, 130, 160, 192, 253, 254, 255, 256, 256, 256, 256, 257, 384, 521, 1024, 2048];

/// Each is 2^n − k: the fields of Poly1305, Curve25519 and secp256k1, and of P-521.
const PRIMES: [(u64, u64); 5] = [(127, 1), (130, 5), (255, 19), (256, (1 << 32) + 977), (521, 1)];

/// The choices for each kind of expression. `$t` is an expression of the main type, `$u` one of the
/// second, `$r` a residue, `$m` the modulus, `$b` a `bool`, `$k` a `u32`, `$n` a shift, and `$i` an index.
const PLAIN: &[&str] = &[
    "($t + $t)",
    "($t - $t)",
    "($t.max(v0) - v0)",
    "($t * $t)",
    "($t⟨u64⟩⟨T⟩ * ($t >> 64u32))",
    "($t / $t)",
    "($t % $t)",
    "($t / ($t | ‹1¦T›))",
    "($t & $t)",
    "($t | $t)",
    "($t ^ $t)",
    "(!$t)",
    "($t << $n)",
    "($t >> $n)",
    "($t >> ($t & ‹255¦T›))",
    "$t.wrapping_add($t)",
    "$t.wrapping_sub($t)",
    "$t.wrapping_mul($t)",
    "$t.saturating_add($t)",
    "$t.saturating_sub($t)",
    "$t.checked_add($t).unwrap_or($t)",
    "$t.checked_mul($u⟨T⟩).unwrap_or($c)",
    "$t.checked_rem($t).map_or($c, |x| !x)",
    "$t.abs_diff($t)",
    "$t.midpoint($t)",
    "$t.reverse_bits()",
    "$t.min($t)",
    "$t.max($t)",
    "$t.rotate_left($k)",
    "$t.rotate_right($n)",
    "($t >> 100u32).pow(2)",
    "($u⟨T⟩)",
    "($b⟨T⟩)",
    "($t⟨i16⟩⟨T⟩)",
    "($k⟨T⟩)",
    "T::checked_from($u)",
    "T::checked_from($t⟨i16⟩)",
    "T::from_bits($t.to_bits())",
    "T::from_be_bytes($t.to_le_bytes())",
    "T::from_le_bytes($t.to_be_bytes())",
    "(if $b { $t } else { $t })",
    "[$t, $t, $c][$i]",
    "squared_as_field($t)",
    "through_field($t)",
    "echo($t)",
    "$r",
    "$r",
];
const RESIDUES: &[&str] = &[
    "$r.add_mod($r, $m)",
    "$r.sub_mod($r, $m)",
    "$r.sub_mod($r, $m)",
    "$r.mul_mod($r, $m)",
    "$r.mul_mod($r, $m)",
    "$r.mul_mod($r, $m)",
    "$r.mul_mod($c, $m)",
    "$r.mul_mod($r.inv_mod($m), $m)",
    "$r.inv_mod($m)",
    "$r.pow_mod(‹5¦T›, $m)",
    "$r.pow_mod(0u8, $m)",
    "$r.pow_mod($k⟨u8⟩ & 3, $m)",
    "($r % $m)",
    "(if $b { $r } else { $r })",
    "[$r, $r, $c][$i]",
    "[$c, $c, $c][$i]",
    "$b.then_some($r).unwrap_or($r)",
    "[$r, $r].iter().fold($r, |x, &y| x.mul_mod(y, $m))",
    "echo($r)",
    "$t",
];
const SECOND: &[&str] = &[
    "($t⟨U⟩)",
    "($r⟨U⟩)",
    "U::checked_from($t)",
    "$u.mul_mod($u, $u | ‹1¦U›)",
    "$u.sub_mod($u, $u)",
    "$u.add_mod($u, ‹251¦U›)",
    "$u.inv_mod(‹251¦U›)",
    "$u.pow_mod(3u32, $u)",
    "$u.wrapping_mul($u)",
];
const CONDITIONS: &[&str] = &[
    "($t < $t)",
    "($t >= $t)",
    "($r <= $c)",
    "($t == $t)",
    "($r == $r)",
    "($r != $r)",
    "($r == ‹0¦T›)",
    "($r == $c)",
    "([$r, $t] == [v0, v1])",
    "(($r, $k) < ($t, $k))",
    "($b.then_some($r) == Some($r))",
    "$t.overflowing_sub($t).1",
    "($b && $b)",
    "$t.to_bits()[128]",
];
const COUNTS: &[&str] = &[
    "class($t)",
    "class($r)",
    "$t.count_ones()",
    "$t.leading_zeros()",
    "$t.trailing_zeros()",
    "($r⟨u32⟩)",
    "($t.to_be_bytes()[3]⟨u32⟩)",
    "($k >> ($t & ‹31¦T›)⟨u8⟩)",
];
const STATEMENTS: &[&str] = &[
    "$v = $t;",
    "$v = $t;",
    "$v = $r;",
    "$v = $r;",
    "u = $u;",
    "c = $b;",
    "k = $k;",
    "if $b { $v = $r; } else { $v = $t; }",
    "if $b { $s }",
    "if $b { return (v1, v0, u, c, k); }",
    "for _ in 0..2 { $v = $r; if $b { break; } }",
    "{ let mut xs = [v0, $r, v1]; xs[$i] = $r; v0 = xs[$i]; v1 = xs[1]; }",
    "{ let x = $r; $v = x.mul_mod(x, $m).sub_mod(x, $m); c = x == $r; }",
    "{ let (x, y) = ($r, $r); assert_eq!(x.mul_mod(y, $m), y.mul_mod(x, $m)); }",
    "{ let x = $r; assert!(x.add_mod(x, $m) == x.mul_mod(‹2¦T›, $m)); }",
    "if c { assert!($b); }",
    "if c { assert_ne!($r, $r); }",
    "twice(&mut $v, $m);",
    "{ let r = if $b { &mut v0 } else { &mut v1 }; twice(r, v2); }",
    "if let Some(x) = $r.checked_sub($t) { $v = x; }",
    "{ let mut xs = BoundedVec::<T, 2>::new(); if $b { xs.push($r); } xs.push($t); $v = xs[0]; }",
];

struct Generator {
    rng: ChaCha8Rng,
    /// Of the types `T` and `U`.
    widths: [u64; 2],
    modulus: String,
    /// The numbers beside which values are drawn.
    anchors: Vec<BigUint>,
}

impl Generator {
    fn number(&mut self, bits: u64) -> BigUint {
        let (rng, size) = (&mut self.rng, BigUint::from(1u8) << bits);
        let any = BigUint::new((0..=bits / 32).map(|_| rng.r#gen()).collect()) % &size;
        let near = |x: BigUint, rng: &mut ChaCha8Rng| x + &size + rng.gen_range(0..3u8) - 1u8;
        let x = match rng.gen_range(0..10) {
            0 | 1 => rng.gen_range(0..4u8).into(),
            2 => &size - rng.gen_range(1..3u8),
            3 => near(BigUint::from(1u8) << rng.gen_range(0..bits), rng),
            4 | 5 => near(self.anchors.choose(rng).unwrap().clone(), rng),
            6 | 7 => any >> rng.gen_range(0..bits),
            _ => any,
        };
        x % size
    }

    fn literal(&mut self, ty: usize) -> String {
        format!("‹{}¦{}›", self.number(self.widths[ty]), ["T", "U"][ty])
    }

    fn pick(&mut self, choices: &[&str]) -> String {
        loop {
            let choice = *choices.choose(&mut self.rng).unwrap();
            if self.widths[0].is_multiple_of(8) || !choice.contains("bytes") {
                return choice.to_owned();
            }
        }
    }

    /// Fills the holes of `form`, to at most `depth` levels.
    fn fill(&mut self, form: &str, depth: u32) -> String {
        let mut pieces = form.split('$');
        let first = pieces.next().unwrap().to_owned();
        pieces.fold(first, |text, piece| text + &self.hole(&piece[..1], depth) + &piece[1..])
    }

    fn hole(&mut self, kind: &str, depth: u32) -> String {
        let is_leaf = depth == 0 || self.rng.gen_bool(0.15);
        let form = match (kind, is_leaf) {
            ("c", _) => return self.literal(0),
            ("m", _) if self.rng.gen_bool(0.95) => return self.modulus.clone(),
            ("m", _) => return self.pick(&["v2", "‹1¦T›", "‹6¦T›"]),
            ("n", _) if self.rng.gen_bool(0.6) => {
                return format!("{}u32", self.rng.gen_range(0..self.widths[0]));
            }
            ("n", _) => format!("($k % {})", self.widths[0] + 2),
            ("i", _) => "($k % 3) as usize".to_owned(),
            ("v", _) => self.pick(&["v0", "v1"]),
            ("t" | "r", true) => self.pick(&["v0", "v0", "v1", "v1", "v2", "$c"]),
            ("u", true) if self.rng.gen_bool(0.2) => return self.literal(1),
            ("u", true) => "u".to_owned(),
            ("b", true) => "c".to_owned(),
            ("k", true) => "k".to_owned(),
            ("s", _) => self.pick(STATEMENTS),
            ("t", _) => self.pick(PLAIN),
            ("r", _) => self.pick(RESIDUES),
            ("u", _) => self.pick(SECOND),
            ("b", _) => self.pick(CONDITIONS),
            _ => self.pick(COUNTS),
        };
        let depth = depth.saturating_sub(self.rng.gen_range(1..3));
        self.fill(&form, if kind == "s" { depth.max(1) } else { depth })
    }
}

fn spelt(text: &str, words: [&str; 5]) -> String {
    "⟨⟩‹¦›".chars().zip(words).fold(text.to_owned(), |text, (mark, it)| text.replace(mark, it))
}

fn in_rust(text: &str) -> String {
    spelt(text, [".to::<", ">()", "\"", "\".to::<", ">()"])
}

pub fn curve(seed: u64) -> Curve {
    Curve::ALL[seed as usize % 2]
}

/// The program as zkc has it, and as Rust has.
pub fn program(seed: u64) -> (String, Case) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let any = rng.gen_range(129..700);
    let main = if rng.gen_bool(0.15) { any } else { *WIDTHS.choose(&mut rng).unwrap() };
    let widths = [main, *[8, 64, 128, 129, 256, any].choose(&mut rng).unwrap()];
    let anchors = Curve::ALL.map(|curve| curve.modulus().to_biguint()).to_vec();
    let mut this = Generator { rng, widths, modulus: String::new(), anchors };
    let primes = PRIMES.iter().filter(|prime| prime.0 <= main);
    let primes: Vec<BigUint> = primes.map(|&(n, k)| (BigUint::from(1u8) << n) - k).collect();
    let constant = match this.rng.gen_range(0..4) {
        0 => this.number(main),
        1 => primes.choose(&mut this.rng).unwrap().clone(),
        _ => primes[primes.len() - 1].clone(),
    };
    this.modulus = this.pick(&["v2", &format!("‹{constant}¦T›"), &format!("‹{constant}¦T›")]);
    this.anchors.extend([constant.clone(), constant, BigUint::from(1u8) << 128]);
    let (count, depth) = if main > 600 { (1, 3) } else { (this.rng.gen_range(1..4), 4) };
    let body: String = (0..count).map(|_| format!("    {}\n", this.hole("s", depth))).collect();
    let text = format!(
        "fn twice(x: &mut T, m: T) {{ *x = x.add_mod(*x, m); }}\n\
         fn main(§v0: T, §v1: T, §v2: T, §u: U, §c: bool, §k: u32) -> (T, T, U, bool, u32) {{\n    \
         let (mut v0, mut v1, mut u, mut c, mut k) = (v0, v1, u, c, k);\n\
         {body}    (v0, v1, u, c, k)\n}}\n"
    );
    let mut input = || {
        let first = this.number(main);
        this.anchors.push(first.clone());
        let numbers = [first, this.number(main), this.number(main), this.number(widths[1])];
        let (c, k) = (this.rng.r#gen::<bool>(), this.number(32));
        let literals = numbers.iter().zip("TTTU".chars()).map(|(x, ty)| format!("‹{x}¦{ty}›"));
        let arguments = literals.chain([c.to_string(), format!("{k}u32")]).map(|it| in_rust(&it));
        let values = numbers.iter().map(|x| json!(x.to_string()));
        let values = values.chain([json!(c), json!(k.to_string())]);
        Input { arguments: arguments.collect(), values: values.collect() }
    };
    let inputs = (0..RUNS).map(|_| input()).collect();
    let types = |name: fn(u64) -> String| {
        format!("type T = {}; type U = {};\n", name(widths[0]), name(widths[1]))
    };
    let public = if this.rng.gen_bool(0.7) { "pub " } else { "" };
    let zkc = format!(
        "{}{HELPERS_IN_ZKC}{}",
        types(|bits| format!("u{bits}")),
        spelt(&text, [" as ", "", "(", " as ", ")"]).replace('§', public)
    );
    let rust = format!(
        "{}{HELPERS_IN_RUST}fn p() -> Wide<2048> {{ \"{}\".to() }}\n{}",
        types(|bits| if bits > 128 { format!("Wide<{bits}>") } else { format!("u{bits}") }),
        curve(seed).modulus(),
        in_rust(&text).replace('§', "")
    );
    (zkc, Case { text: rust, inputs })
}

fn compare(seeds: Range<u64>) {
    let prelude = [rustc::VECTOR, MODEL].concat();
    let judge = |seeds: &[u64]| {
        let programs: Vec<_> = seeds.iter().map(|&seed| program(seed)).collect();
        let answers = rustc::judge(&prelude, &programs.iter().map(|it| &it.1).collect::<Vec<_>>());
        let check = |((seed, (source, case)), answer): ((&u64, &(String, Case)), rustc::Answer)| {
            let outcome = answer.and_then(|answers| {
                oracle::compare(source, curve(*seed), &case.inputs, Some(&answers))
                    .map_err(|(Objection::Refused(_, fault) | Objection::Different(fault))| fault)
            });
            outcome.map(|it| it.successes).map_err(|it| format!("seed {seed}: {it}\n{source}"))
        };
        seeds.iter().zip(&programs).zip(answers).map(check).collect::<Vec<_>>()
    };
    let outcomes: Vec<_> = seeds.collect::<Vec<_>>().par_chunks(200).flat_map(judge).collect();
    let faults: Vec<_> = outcomes.iter().filter_map(|it| it.clone().err()).collect();
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
    // The comparison means little unless both outcomes are common.
    let (successes, runs) = (outcomes.iter().flatten().sum::<usize>(), RUNS * outcomes.len());
    assert!(successes > runs / 2 && successes < runs * 19 / 20, "{successes} of {runs}");
}

/// `ZKC_WIDE_SEEDS` asks for others, as in `1000..3000`.
#[test]
fn rustc_the_interpreter_and_the_circuit_agree_on_wide_integers() {
    compare(super::seeds("ZKC_WIDE_SEEDS", "0..100"));
}
