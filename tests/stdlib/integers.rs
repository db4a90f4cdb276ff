//! Every method of `std::num`, on every operand at small widths, against arithmetic in `i128`.
//! The rules in `tests/reference` hold them to rustc at Rust's own widths.

use rayon::prelude::*;
use serde_json::{Value, json};
use zkc::Curve;

use super::{Statement, decimals, fe};

#[derive(Clone, Copy)]
struct Width {
    bits: u32,
    min: i128,
    max: i128,
}

/// The operands of one run: two of the type, and a `u32`.
#[derive(Clone, Copy)]
struct Run {
    ty: Width,
    a: i128,
    b: i128,
    k: u32,
}

/// An `Option` is written as its value or `NONE`, and a flag adds `FLAG`.
const NONE: i128 = 1000;
const FLAG: i128 = 2000;

const SHOW: &str = "
fn opt<T>(o: Option<T>) -> i32 { match o { Some(n) => n as i32, None => 1000 } }
fn pair<T>((n, flag): (T, bool)) -> i32 { n as i32 + 2000 * flag as i32 }";

impl Run {
    fn wrap(self, n: i128) -> i128 {
        (n - self.ty.min).rem_euclid(1 << self.ty.bits) + self.ty.min
    }

    fn fits(self, n: i128) -> Option<i128> {
        (self.wrap(n) == n).then_some(n)
    }

    fn opt(self, n: Option<i128>) -> i128 {
        n.and_then(|n| self.fits(n)).unwrap_or(NONE)
    }

    fn pair(self, n: i128) -> i128 {
        self.wrap(n) + if self.fits(n).is_none() { FLAG } else { 0 }
    }

    fn clamp(self, n: i128) -> i128 {
        n.clamp(self.ty.min, self.ty.max)
    }

    /// The quotient, if it exists and fits.
    fn quotient(self) -> Option<i128> {
        self.fits(self.a.checked_div(self.b)?)
    }

    fn power(self) -> i128 {
        self.a.saturating_pow(self.k).clamp(-1 << 100, 1 << 100)
    }

    fn wrapped_power(self) -> i128 {
        self.wrap((self.a as i64).wrapping_pow(self.k).into())
    }

    /// Lowest first.
    fn bits(self) -> impl DoubleEndedIterator<Item = bool> {
        (0..self.ty.bits).map(move |at| self.a >> at & 1 == 1)
    }

    fn too_far(self) -> i128 {
        if self.k >= self.ty.bits { FLAG } else { 0 }
    }
}

fn run_of(bits: impl Iterator<Item = bool>, bit: bool) -> i128 {
    bits.take_while(|&each| each == bit).count() as i128
}

/// The types that have it (`u`, `i` or both), the code, and its value.
type Method<T> = (&'static str, &'static str, fn(Run) -> T);

#[rustfmt::skip]
const TOTAL: &[Method<i128>] = &[
    ("ui", "pair(a.overflowing_add(b))", |r| r.pair(r.a + r.b)),
    ("ui", "pair(a.overflowing_sub(b))", |r| r.pair(r.a - r.b)),
    ("ui", "pair(a.overflowing_mul(b))", |r| r.pair(r.a * r.b)),
    ("ui", "pair(a.overflowing_neg())", |r| r.pair(-r.a)),
    ("ui", "pair(a.overflowing_shl(k))", |r| r.wrap(r.a << (r.k % r.ty.bits)) + r.too_far()),
    ("ui", "pair(a.overflowing_shr(k))", |r| (r.a >> (r.k % r.ty.bits)) + r.too_far()),
    ("ui", "pair(a.overflowing_pow(k))", |r| r.wrapped_power() + r.fits(r.power()).map_or(FLAG, |_| 0)),
    ("ui", "opt(a.checked_add(b))", |r| r.opt(Some(r.a + r.b))),
    ("ui", "opt(a.checked_sub(b))", |r| r.opt(Some(r.a - r.b))),
    ("ui", "opt(a.checked_mul(b))", |r| r.opt(Some(r.a * r.b))),
    ("ui", "opt(a.checked_div(b))", |r| r.opt(r.quotient())),
    ("ui", "opt(a.checked_rem(b))", |r| r.opt(r.quotient().map(|_| r.a % r.b))),
    ("ui", "opt(a.checked_div_euclid(b))", |r| r.opt(r.a.checked_div_euclid(r.b))),
    ("ui", "opt(a.checked_rem_euclid(b))", |r| r.opt(r.quotient().map(|_| r.a.rem_euclid(r.b)))),
    ("ui", "opt(a.checked_neg())", |r| r.opt(Some(-r.a))),
    ("ui", "opt(a.checked_shl(k))", |r| r.opt((r.k < r.ty.bits).then(|| r.wrap(r.a << r.k)))),
    ("ui", "opt(a.checked_shr(k))", |r| r.opt((r.k < r.ty.bits).then(|| r.a >> r.k))),
    ("ui", "opt(a.checked_pow(k))", |r| r.opt(Some(r.power()))),
    ("ui", "opt(a.checked_ilog2())", |r| r.a.checked_ilog2().map_or(NONE, i128::from)),
    ("ui", "opt(a.checked_ilog10())", |r| r.a.checked_ilog10().map_or(NONE, i128::from)),
    ("ui", "opt(i3::try_from(a).ok())", |r| if (-4..4).contains(&r.a) { r.a } else { NONE }),
    ("ui", "opt(u2::try_from(a).ok())", |r| if (0..4).contains(&r.a) { r.a } else { NONE }),
    ("ui", "a.wrapping_neg()", |r| r.wrap(-r.a)),
    ("ui", "a.wrapping_pow(k)", |r| r.wrapped_power()),
    ("ui", "a.saturating_mul(b)", |r| r.clamp(r.a * r.b)),
    ("ui", "a.saturating_pow(k)", |r| r.clamp(r.power())),
    ("ui", "a.abs_diff(b)", |r| (r.a - r.b).abs()),
    ("ui", "a.midpoint(b)", |r| (r.a + r.b) / 2),
    ("ui", "a.cmp(&b)", |r| (r.a - r.b).signum()),
    ("ui", "a.count_zeros()", |r| r.bits().filter(|bit| !bit).count() as i128),
    ("ui", "a.leading_ones()", |r| run_of(r.bits().rev(), true)),
    ("ui", "a.trailing_zeros()", |r| run_of(r.bits(), false)),
    ("ui", "a.trailing_ones()", |r| run_of(r.bits(), true)),
    ("ui", "a.reverse_bits()", |r| r.wrap(r.bits().fold(0, |n, bit| 2 * n + i128::from(bit)))),
    ("u", "a.is_multiple_of(b)", |r| (0..=r.a).any(|n| n * r.b == r.a).into()),
    ("u", "a.is_power_of_two()", |r| (r.a as u128).is_power_of_two().into()),
    ("u", "opt(a.checked_next_power_of_two())", |r| r.opt(Some((r.a as u128).next_power_of_two() as i128))),
    ("i", "a.is_negative()", |r| (r.a < 0).into()),
    ("i", "a.is_positive()", |r| (r.a > 0).into()),
    ("i", "a.signum()", |r| r.a.signum()),
    ("i", "a.unsigned_abs()", |r| r.a.abs()),
    ("i", "pair(a.overflowing_abs())", |r| r.pair(r.a.abs())),
    ("i", "opt(a.checked_abs())", |r| r.opt(Some(r.a.abs()))),
    ("i", "a.saturating_abs()", |r| r.clamp(r.a.abs())),
    ("i", "a.saturating_neg()", |r| r.clamp(-r.a)),
];

/// These fail where the model gives `None`.
#[rustfmt::skip]
const PARTIAL: &[Method<Option<i128>>] = &[
    ("ui", "pair(a.overflowing_div(b))", |r| Some(r.pair(r.a.checked_div(r.b)?))),
    ("ui", "pair(a.overflowing_rem(b))", |r| Some(r.a.checked_rem(r.b)? + r.quotient().map_or(FLAG, |_| 0))),
    ("ui", "a.wrapping_div(b)", |r| Some(r.wrap(r.a.checked_div(r.b)?))),
    ("ui", "a.wrapping_rem(b)", |r| r.a.checked_rem(r.b)),
    ("ui", "a.saturating_div(b)", |r| Some(r.clamp(r.a.checked_div(r.b)?))),
    ("ui", "a.div_euclid(b)", |r| r.fits(r.a.checked_div_euclid(r.b)?)),
    ("ui", "a.rem_euclid(b)", |r| r.quotient().map(|_| r.a.rem_euclid(r.b))),
    ("ui", "a.ilog2()", |r| r.a.checked_ilog2().map(i128::from)),
    ("ui", "a.ilog10()", |r| r.a.checked_ilog10().map(i128::from)),
    ("ui", "a.ilog(b)", |r| r.a.checked_ilog(r.b).map(i128::from)),
    ("ui", "a.isqrt()", |r| r.a.checked_isqrt()),
    ("ui", "a.clamp(b, 1)", |r| (r.b <= 1).then(|| r.a.clamp(r.b, 1))),
    ("u", "a.div_ceil(b)", |r| (r.a + r.b - 1).checked_div(r.b)),
    ("u", "a.next_multiple_of(b)", |r| r.fits((r.a + r.b - 1).checked_div(r.b)? * r.b)),
    ("u", "a.next_power_of_two()", |r| r.fits((r.a as u128).next_power_of_two() as i128)),
];

const AMOUNTS: [u32; 11] = [0, 1, 2, 3, 4, 5, 7, 8, 33, u32::MAX - 1, u32::MAX];

/// Every pair of operands, and every amount with every first operand.
fn runs(name: &str) -> Vec<Run> {
    let bits = name[1..].parse().unwrap();
    let min = if name.starts_with('i') { -1i128 << (bits - 1) } else { 0 };
    let ty = Width { bits, min, max: min + (1 << bits) - 1 };
    let with = |a| {
        let others = (ty.min..=ty.max).cycle().zip(AMOUNTS.into_iter().cycle());
        others.take(AMOUNTS.len().max(1 << bits)).map(move |(b, k)| Run { ty, a, b, k })
    };
    (ty.min..=ty.max).flat_map(with).collect()
}

fn statement(ty: &str, returns: &str, body: &str) -> Statement {
    let main = format!("fn main(a: {ty}, b: {ty}, k: u32) -> {returns} {{ {body} }}");
    Statement::new(Curve::default(), &format!("{SHOW} {main}"))
}

fn inputs(Run { a, b, k, .. }: Run) -> Value {
    json!({"a": a as i64, "b": b as i64, "k": k})
}

const TYPES: [&str; 7] = ["u1", "u2", "u3", "u4", "i2", "i3", "i4"];

#[test]
fn methods_that_cannot_fail_are_right_on_every_operand() {
    TYPES.par_iter().for_each(|ty| {
        let methods: Vec<_> = TOTAL.iter().filter(|it| it.0.contains(&ty[..1])).collect();
        let list: String = methods.iter().map(|it| format!("{} as i32, ", it.1)).collect();
        let statement = statement(ty, &format!("[i32; {}]", methods.len()), &format!("[{list}]"));
        for run in runs(ty) {
            let results = statement.gives(inputs(run));
            for (at, (_, code, model)) in methods.iter().enumerate() {
                assert_eq!(results[at], model(run).to_string(), "{code} on {ty}: {}", inputs(run));
            }
        }
    });
}

#[test]
fn the_others_fail_exactly_where_they_should() {
    TYPES.par_iter().for_each(|ty| {
        for (_, code, model) in PARTIAL.iter().filter(|it| it.0.contains(&ty[..1])) {
            // The guard keeps what fails for every operand, as `ilog` does on `u1`, compiling.
            let body = format!("[if k != 6 {{ {code} as i32 }} else {{ 0 }}]");
            let statement = statement(ty, "[i32; 1]", &body);
            for run in runs(ty) {
                let inputs = inputs(run);
                match model(run) {
                    Some(n) => {
                        let result = statement.gives(inputs.clone());
                        assert_eq!(result, decimals([n]), "{code} on {ty}: {inputs}");
                    }
                    None => statement.fails(inputs),
                }
            }
        }
    });
}

#[test]
fn a_prover_cannot_choose_another_square_root() {
    let statement = Statement::new(Curve::default(), "fn main(n: u5) -> u5 { n.isqrt() }");
    for n in 0..32u32 {
        let accepted = |root: &u32| {
            statement.with_advice(&json!({"n": n}), &[fe(&root.to_string())]).is_some()
        };
        assert_eq!((0..64).filter(accepted).collect::<Vec<_>>(), [n.isqrt()]);
    }
}
