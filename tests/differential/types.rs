//! The types of random programs, and random values of them.

use std::fmt;

use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use zkc::abi::Int;
use zkc::field::{Curve, Fe};

/// Comes before every program. It is both Rust and zkc.
pub const PRELUDE: &str = "
#[derive(Clone, Copy, PartialEq, Debug)] enum Colour { Red, Green, Blue }
#[derive(Clone, Copy, PartialEq, Debug)] enum Code { Low = -3, Mid = 5, High = 100, Top = 101 }
#[derive(Clone, Copy, PartialEq, Debug)] struct Pair { a: u8, b: i16 }
#[derive(Clone, Copy, PartialEq, Debug)]
struct Nest { on: bool, pair: Pair, items: [u16; 3], colour: Colour }
impl Pair {
    fn sum(&self) -> i16 { self.a as i16 + self.b }
    fn bump(&mut self, by: u8) -> bool { if by == 0 { return false; } self.a += by; true }
}
const TABLE: [u8; 5] = [3, 0, 255, 7, 1];
fn pick<T>(first: bool, a: T, b: T) -> T { if first { return a; } b }
fn halve(times: u32, x: u8) -> u8 { if times == 0 || x == 0 { x } else { halve(times - 1, x / 2) } }
fn note(x: u64, seen: &mut u64) { *seen = seen.rotate_left(5) ^ x; }
struct Hold<T> { it: T }
const K: usize = 2;
type Word = u16;
fn tweak(x: u8) -> u8 { !x }
struct Scale(u8);
impl Scale { fn get(self) -> u8 { self.0 } }
enum Mode { On }
mod limits { pub const CAP: u8 = 200; }
";

/// Comes before a program that is only zkc.
pub const ZKC_PRELUDE: &str = "hint fn echo<T>(x: T) -> T { x }\n";

#[derive(Clone, PartialEq)]
pub enum Ty {
    Bool,
    Int(Int),
    Field,
    Array(Box<Ty>, usize),
    Tuple(Vec<Ty>),
    Pair,
    Nest,
    Colour,
    Code,
}

pub const U8: Ty = Ty::Int(Int::unsigned(8));
pub const U32: Ty = Ty::Int(Int::unsigned(32));
pub const I16: Ty = Ty::Int(Int::signed(16));

impl fmt::Display for Ty {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ty::Bool => f.write_str("bool"),
            Ty::Int(int) => int.fmt(f),
            Ty::Field => f.write_str("field"),
            Ty::Array(item, len) => write!(f, "[{item}; {len}]"),
            Ty::Tuple(items) => f.write_str(&self.build(items.iter().map(Ty::to_string).collect())),
            Ty::Pair => f.write_str("Pair"),
            Ty::Nest => f.write_str("Nest"),
            Ty::Colour => f.write_str("Colour"),
            Ty::Code => f.write_str("Code"),
        }
    }
}

impl Ty {
    pub fn array(item: Ty, len: usize) -> Ty {
        Ty::Array(Box::new(item), len)
    }

    pub fn variants(&self) -> &'static [(&'static str, i128)] {
        match self {
            Ty::Colour => &[("Red", 0), ("Green", 1), ("Blue", 2)],
            Ty::Code => &[("Low", -3), ("Mid", 5), ("High", 100), ("Top", 101)],
            _ => &[],
        }
    }

    /// Its items or fields, with their names.
    pub fn parts(&self) -> Vec<(String, Ty)> {
        let numbered = |items: Vec<Ty>| (0..).map(|at| format!("{at}")).zip(items).collect();
        let named = |names: &[&str], types: &[Ty]| {
            names.iter().map(|name| name.to_string()).zip(types.to_vec()).collect()
        };
        match self {
            Ty::Array(item, len) => numbered(vec![(**item).clone(); *len]),
            Ty::Tuple(items) => numbered(items.clone()),
            Ty::Pair => named(&["a", "b"], &[U8, I16]),
            Ty::Nest => {
                let items = Ty::array(Ty::Int(Int::unsigned(16)), 3);
                named(&["on", "pair", "items", "colour"], &[Ty::Bool, Ty::Pair, items, Ty::Colour])
            }
            _ => Vec::new(),
        }
    }

    /// What follows a place to name its part: `[2]`, `.0` or `.pair`.
    pub fn step(&self, part: &str) -> String {
        if matches!(self, Ty::Array(..)) { format!("[{part}]") } else { format!(".{part}") }
    }

    /// The steps to each of its scalars.
    pub fn scalar_paths(&self) -> Vec<String> {
        if !self.is_aggregate() {
            return vec![String::new()];
        }
        let inside = |(name, part): (String, Ty)| {
            part.scalar_paths().into_iter().map(move |path| self.step(&name) + &path)
        };
        self.parts().into_iter().flat_map(inside).collect()
    }

    pub fn is_aggregate(&self) -> bool {
        matches!(self, Ty::Array(..) | Ty::Tuple(_) | Ty::Pair | Ty::Nest)
    }

    /// Whether it is `wanted`, or has a part that is.
    pub fn holds(&self, wanted: &Ty) -> bool {
        self == wanted || self.parts().iter().any(|(_, part)| part.holds(wanted))
    }

    /// An aggregate, as an expression or a pattern, from the text of its parts.
    pub fn build(&self, parts: Vec<String>) -> String {
        match self {
            Ty::Array(..) => format!("[{}]", parts.join(", ")),
            Ty::Tuple(_) => {
                format!("({}{})", parts.join(", "), if parts.len() == 1 { "," } else { "" })
            }
            _ => {
                let fields = self.parts().into_iter().zip(parts);
                let fields: Vec<String> =
                    fields.map(|((name, _), part)| format!("{name}: {part}")).collect();
                format!("{self} {{ {} }}", fields.join(", "))
            }
        }
    }

    /// A value as source text. Appends its signals.
    pub fn value(&self, rng: &mut ChaCha8Rng, curve: Curve, signals: &mut Vec<Fe>) -> String {
        let (text, signal) = match self {
            Ty::Bool => {
                let x: bool = rng.r#gen();
                (x.to_string(), Fe::from(x))
            }
            Ty::Int(int) => match integer(rng, *int) {
                x if int.signed => (format!("{}{int}", x as i128), curve.from_i128(x as i128)),
                x => (format!("{x}{int}"), Fe::from(x)),
            },
            Ty::Field => {
                let x = match rng.gen_range(0..6) {
                    0 => curve.from_i128(rng.gen_range(-3..0)),
                    1 => curve.mul(Fe::from(rng.r#gen::<u128>()), Fe::from(rng.r#gen::<u128>())),
                    2 => Fe::power_of_two(rng.gen_range(0..254)),
                    _ => Fe::from(integer(rng, Int::unsigned(128))),
                };
                (format!("{x}field"), x)
            }
            Ty::Colour | Ty::Code => {
                let (name, discriminant) = self.variants().choose(rng).unwrap();
                (format!("{self}::{name}"), curve.from_i128(*discriminant))
            }
            _ => {
                let parts = self.parts().into_iter().map(|(_, ty)| ty.value(rng, curve, signals));
                return self.build(parts.collect());
            }
        };
        signals.push(signal);
        text
    }
}

/// Extended by its sign. Most are small, so that most runs get past their arithmetic.
pub fn integer(rng: &mut ChaCha8Rng, int: Int) -> u128 {
    let x = match rng.gen_range(0..16) {
        0 => int.max() - rng.gen_range(0..2),
        1 => (int.min() + rng.gen_range(0..2)) as u128,
        2 => (1u128 << rng.gen_range(0..int.bits)).wrapping_sub(rng.gen_range(0..2)),
        3 => rng.r#gen(),
        4 => rng.r#gen::<u128>() >> (128 - rng.gen_range(1..=int.bits)),
        5 | 6 if int.signed => rng.gen_range(-4i128..0) as u128,
        _ => rng.gen_range(0..7),
    };
    wrapped(x, int)
}

/// The low bits of `x` as an `int`, extended by its sign.
pub fn wrapped(x: u128, int: Int) -> u128 {
    let spare = 128 - int.bits;
    if int.signed { ((x << spare) as i128 >> spare) as u128 } else { x << spare >> spare }
}

/// A number that is extended by its sign, in decimal.
pub fn decimal(x: u128, int: Int) -> String {
    if int.signed { (x as i128).to_string() } else { x.to_string() }
}
