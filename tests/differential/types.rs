//! The types of random programs, and random values of them.

use std::fmt;

use rand::Rng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value as Json, json};
use zkc::abi::Int;
use zkc::field::{Curve, Fe};

/// Comes before every program. It is both Rust and zkc.
pub const PRELUDE: &str = "
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
enum Colour { Red, #[default] Green, Blue }
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
enum Code { Low = -3, High = 100, Top = 101, Mid = 5 }
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)] struct Pair { a: u8, b: i16 }
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
struct Nest { on: bool, pair: Pair, items: [u16; 3], colour: Colour }
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug, Default)]
enum Op { Set(u8, i16), #[default] Halt, Move { by: i16, x: u8, y: u8 }, Mark(Code) }
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
enum Two<A, B> { Neither, Left(A), Both { b: B, a: A } }
struct Halves { turns: u8, left: u8 }
impl Iterator for Halves {
    type Item = u8;
    fn next(&mut self) -> Option<u8> {
        if self.turns == 3 { return None; }
        (self.turns, self.left) = (self.turns + 1, self.left / 2);
        (self.left != 1).then_some(self.left)
    }
}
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
    Op,
    Option(Box<Ty>),
    Result(Box<[Ty; 2]>),
    Two(Box<[Ty; 2]>),
    Vector(Box<Ty>, usize),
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
            Ty::Op => f.write_str("Op"),
            Ty::Option(value) => write!(f, "Option<{value}>"),
            Ty::Result(of) => write!(f, "Result<{}, {}>", of[0], of[1]),
            Ty::Two(of) => write!(f, "Two<{}, {}>", of[0], of[1]),
            Ty::Vector(item, capacity) => write!(f, "BoundedVec<{item}, {capacity}>"),
        }
    }
}

impl Ty {
    pub const UNIT: Ty = Ty::Tuple(Vec::new());

    pub fn array(item: Ty, len: usize) -> Ty {
        Ty::Array(Box::new(item), len)
    }

    pub fn option(value: Ty) -> Ty {
        Ty::Option(Box::new(value))
    }

    pub fn variants(&self) -> Vec<Variant> {
        let (name, arguments) = match self.to_string().split_once('<') {
            Some((name, rest)) => (name.to_owned(), format!("::<{rest}")),
            None => (self.to_string(), String::new()),
        };
        let variant = |own: &'static str, fields: &[(&'static str, &Ty)]| {
            let (path, typed_path) = match self {
                Ty::Option(_) | Ty::Result(_) => (own.to_owned(), format!("{own}{arguments}")),
                _ => (format!("{name}::{own}"), format!("{name}{arguments}::{own}")),
            };
            let fields = fields.iter().map(|&(name, ty)| (name, ty.clone())).collect();
            Variant { name: own, path, typed_path, fields }
        };
        match self {
            Ty::Colour => ["Red", "Green", "Blue"].map(|name| variant(name, &[])).into(),
            Ty::Code => ["Low", "Mid", "High", "Top"].map(|name| variant(name, &[])).into(),
            Ty::Op => vec![
                variant("Set", &[("", &U8), ("", &I16)]),
                variant("Halt", &[]),
                variant("Move", &[("x", &U8), ("y", &U8), ("by", &I16)]),
                variant("Mark", &[("", &Ty::Code)]),
            ],
            Ty::Option(value) => vec![variant("None", &[]), variant("Some", &[("", value)])],
            Ty::Result(of) => vec![variant("Ok", &[("", &of[0])]), variant("Err", &[("", &of[1])])],
            Ty::Two(of) => vec![
                variant("Neither", &[]),
                variant("Left", &[("", &of[0])]),
                variant("Both", &[("a", &of[0]), ("b", &of[1])]),
            ],
            _ => Vec::new(),
        }
    }

    /// Whether it is an enum with fields.
    pub fn is_sum(&self) -> bool {
        matches!(self, Ty::Op | Ty::Option(_) | Ty::Result(_) | Ty::Two(_))
    }

    /// The types that it is made of.
    fn inner(&self) -> Vec<Ty> {
        match self {
            Ty::Vector(item, capacity) => vec![(**item).clone(); *capacity],
            Ty::Op => vec![U8, U8, I16],
            Ty::Option(value) => vec![(**value).clone()],
            Ty::Result(of) | Ty::Two(of) => of.to_vec(),
            _ => self.parts().into_iter().map(|(_, part)| part).collect(),
        }
    }

    /// About how many scalars it holds.
    pub fn size(&self) -> usize {
        usize::from(!self.is_aggregate()) + self.inner().iter().map(Ty::size).sum::<usize>()
    }

    pub fn is_ordered(&self) -> bool {
        *self != Ty::Field && self.inner().iter().all(Ty::is_ordered)
    }

    pub fn has_default(&self) -> bool {
        match self {
            Ty::Code | Ty::Result(_) | Ty::Two(_) => false,
            Ty::Option(_) | Ty::Vector(..) => true,
            _ => self.inner().iter().all(Ty::has_default),
        }
    }

    /// Rust cannot make such a value in a constant.
    pub fn holds_vector(&self) -> bool {
        matches!(self, Ty::Vector(..)) || self.inner().iter().any(Ty::holds_vector)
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

    /// A value as source text, and as an input.
    pub fn value(&self, rng: &mut ChaCha8Rng, curve: Curve) -> (String, Json) {
        let number = |digits: String| (format!("{digits}{self}"), json!(digits));
        match self {
            Ty::Bool => {
                let x: bool = rng.r#gen();
                (x.to_string(), json!(x))
            }
            Ty::Int(int) => number(decimal(integer(rng, *int), *int)),
            Ty::Field => {
                let x = match rng.gen_range(0..6) {
                    0 => curve.from_i128(rng.gen_range(-3..0)),
                    1 => curve.mul(Fe::from(rng.r#gen::<u128>()), Fe::from(rng.r#gen::<u128>())),
                    2 => Fe::power_of_two(rng.gen_range(0..254)),
                    _ => Fe::from(integer(rng, Int::unsigned(128))),
                };
                number(x.to_string())
            }
            Ty::Vector(item, capacity) => {
                let len = rng.gen_range(0..=*capacity);
                let (texts, items): (Vec<_>, Vec<_>) =
                    (0..len).map(|_| item.value(rng, curve)).unzip();
                let call = if len == 0 {
                    "new()".to_owned()
                } else {
                    format!("from([{}])", texts.join(", "))
                };
                (format!("BoundedVec::<{item}, {capacity}>::{call}"), json!(items))
            }
            _ if self.is_aggregate() => {
                let (names, types): (Vec<_>, Vec<_>) = self.parts().into_iter().unzip();
                let (texts, parts): (_, Vec<_>) =
                    types.iter().map(|ty| ty.value(rng, curve)).unzip();
                let json = match self {
                    Ty::Pair | Ty::Nest => names.into_iter().zip(parts).collect(),
                    _ => json!(parts),
                };
                (self.build(texts), json)
            }
            _ => {
                let variant = self.variants().choose(rng).unwrap().clone();
                let (texts, values): (_, Vec<_>) =
                    variant.fields.iter().map(|(_, ty)| ty.value(rng, curve)).unzip();
                let names = variant.fields.iter().map(|field| field.0);
                let json = match (self, &values[..]) {
                    (Ty::Option(_), []) => Json::Null,
                    (Ty::Option(value), [one]) if !matches!(**value, Ty::Option(_)) => one.clone(),
                    (_, []) => json!(variant.name),
                    _ if variant.is_named() => {
                        json!({ variant.name: names.zip(values).collect::<Json>() })
                    }
                    (_, [one]) => json!({ variant.name: one }),
                    _ => json!({ variant.name: values }),
                };
                (variant.build(&variant.typed_path, texts), json)
            }
        }
    }
}

#[derive(Clone)]
pub struct Variant {
    name: &'static str,
    /// As a pattern names it; and with the enum's generic arguments.
    pub path: String,
    pub typed_path: String,
    /// Those of a tuple have empty names.
    pub fields: Vec<(&'static str, Ty)>,
}

impl Variant {
    fn is_named(&self) -> bool {
        self.fields.iter().any(|field| !field.0.is_empty())
    }

    /// An expression or a pattern, from the text of its fields.
    pub fn build(&self, path: &str, fields: Vec<String>) -> String {
        if self.is_named() {
            let named = self
                .fields
                .iter()
                .zip(fields)
                .map(|(field, text)| format!("{}: {text}, ", field.0));
            format!("{path} {{ {}}}", named.collect::<String>())
        } else if fields.is_empty() {
            path.to_owned()
        } else {
            format!("{path}({})", fields.join(", "))
        }
    }

    /// A pattern that takes any fields.
    pub fn any(&self) -> String {
        let rest = if self.is_named() {
            " { .. }"
        } else if self.fields.is_empty() {
            ""
        } else {
            "(..)"
        };
        format!("{}{rest}", self.path)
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
