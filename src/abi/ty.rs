//! Types with every name resolved and every length known.

use std::fmt;
use std::sync::LazyLock;

use num_bigint::BigUint;
use serde::{Deserialize, Serialize};

use super::Sum;
use crate::field::{Curve, Fe};

/// An integer type: `u1` to `u8192`, or `i2` to `i128`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Int {
    pub signed: bool,
    pub bits: u16,
}

impl Int {
    /// The greatest width of an unsigned integer.
    pub const WIDEST: u16 = 8192;

    /// The most bits that one signal holds, and the greatest width of a signed integer.
    pub const LIMB: u16 = 128;

    pub const fn unsigned(bits: u16) -> Int {
        Int { signed: false, bits }
    }

    pub const fn signed(bits: u16) -> Int {
        Int { signed: true, bits }
    }

    /// The type that is spelt `name`, if there is one.
    pub fn named(name: &str) -> Option<Int> {
        let digits = name.strip_prefix(['u', 'i']).filter(|it| !it.starts_with(['0', '+']))?;
        let int = Int { signed: name.starts_with('i'), bits: digits.parse().ok()? };
        let widths = if int.signed { 2..=Int::LIMB } else { 1..=Int::WIDEST };
        widths.contains(&int.bits).then_some(int)
    }

    /// Whether it takes more than one signal.
    #[inline]
    pub const fn is_wide(self) -> bool {
        self.bits > Int::LIMB
    }

    pub fn signals(self) -> u64 {
        self.bits.div_ceil(Int::LIMB).into()
    }

    /// The type of each signal, lowest first.
    pub fn limbs(self) -> impl ExactSizeIterator<Item = Int> {
        let starts = (0..self.bits).step_by(Int::LIMB.into());
        starts.map(move |start| Int { bits: (self.bits - start).min(Int::LIMB), ..self })
    }

    /// The signals of `x`, a value of this unsigned type.
    pub fn split(self, x: &BigUint) -> impl Iterator<Item = Fe> {
        let mut words = x.iter_u64_digits();
        let mut word = move || words.next().unwrap_or(0);
        self.limbs().map(move |_| Fe([word(), word(), 0, 0]))
    }

    /// Takes the signals of one value of this unsigned type. `None` if they run out, or one is
    /// outside its limb.
    pub fn join(self, signals: &mut (impl Iterator<Item = Fe> + ?Sized)) -> Option<BigUint> {
        let mut bytes = Vec::new();
        for limb in self.limbs() {
            bytes.extend(signals.next()?.to_u128().filter(|&x| x <= limb.max())?.to_le_bytes());
        }
        Some(BigUint::from_bytes_le(&bytes))
    }

    /// Whether every value of it is one of `other`.
    pub fn fits(self, other: Int) -> bool {
        (other.signed || !self.signed) && self.size_bits() <= other.size_bits()
    }

    /// Whether every value of it is a different element, on every curve.
    pub fn fits_field(self) -> bool {
        Curve::ALL.iter().all(|curve| u32::from(self.bits) < curve.bits())
    }

    /// Whether `x` is one of its values.
    pub fn holds(self, x: u128) -> bool {
        self.is_wide() || x <= self.max()
    }

    /// The bits of the greatest value.
    fn size_bits(self) -> u16 {
        self.bits - u16::from(self.signed)
    }

    /// Its values, in words.
    pub fn span(self) -> String {
        match self.is_wide() {
            true => format!("0 to 2^{} - 1", self.bits),
            false => format!("{} to {}", self.min(), self.max()),
        }
    }

    pub fn greatest(self) -> BigUint {
        (BigUint::from(1u8) << self.size_bits()) - 1u8
    }

    pub fn min(self) -> i128 {
        if self.signed { i128::MIN >> (128 - self.bits) } else { 0 }
    }

    /// Panics if it is wide: see [`Int::greatest`].
    pub fn max(self) -> u128 {
        assert!(!self.is_wide(), "a `u128` cannot hold the greatest `{self}`");
        u128::MAX >> (128 - self.size_bits())
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", if self.signed { 'i' } else { 'u' }, self.bits)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Type {
    Field,
    Bool,
    Int(Int),
    Array(Box<Type>, u32),
    /// `()` is the empty tuple.
    Tuple(Vec<Type>),
    Struct {
        name: String,
        fields: Vec<(String, Type)>,
    },
    /// Each variant has its discriminant.
    Enum {
        name: String,
        variants: Vec<(String, i128)>,
    },
    Sum(Box<Sum>),
    /// `BoundedVec<T, N>`: N items, then how many of them are in use.
    Vector(Box<Type>, u32),
}

/// The type of a vector's length.
pub static LENGTH: Type = Type::Int(Int::unsigned(32));

/// The types of the signals of wide integers, by width.
static LIMBS: LazyLock<Vec<Type>> =
    LazyLock::new(|| (0..=Int::LIMB).map(|bits| Type::Int(Int::unsigned(bits))).collect());

impl Type {
    /// The type of each signal, in order.
    pub fn scalars(&self) -> Vec<&Type> {
        match self {
            Type::Array(_, 0) => Vec::new(),
            Type::Array(item, length) => item.scalars().repeat(*length as usize),
            Type::Tuple(items) => items.iter().flat_map(Type::scalars).collect(),
            Type::Struct { fields, .. } => fields.iter().flat_map(|(_, ty)| ty.scalars()).collect(),
            Type::Sum(sum) => sum.parts.iter().flat_map(Type::scalars).collect(),
            Type::Vector(_, 0) => vec![&LENGTH],
            Type::Vector(item, most) => {
                [item.scalars().repeat(*most as usize), vec![&LENGTH]].concat()
            }
            Type::Int(int) if int.is_wide() => {
                int.limbs().map(|limb| &LIMBS[usize::from(limb.bits)]).collect()
            }
            scalar => vec![scalar],
        }
    }

    /// How many signals a value takes. Saturates, since a type can come from a file.
    pub fn signals(&self) -> u64 {
        match self {
            Type::Field | Type::Bool | Type::Enum { .. } => 1,
            Type::Int(int) => int.signals(),
            Type::Array(item, length) => item.signals().saturating_mul(u64::from(*length)),
            Type::Tuple(items) => items.iter().map(Type::signals).fold(0, u64::saturating_add),
            Type::Struct { fields, .. } => {
                fields.iter().map(|(_, ty)| ty.signals()).fold(0, u64::saturating_add)
            }
            Type::Sum(sum) => sum.parts.iter().map(Type::signals).fold(0, u64::saturating_add),
            Type::Vector(item, most) => {
                item.signals().saturating_mul(u64::from(*most)).saturating_add(1)
            }
        }
    }

    /// Appends a name for each signal of a value called `path`, as in `me.keys[2]`.
    pub fn paths(&self, path: &str, out: &mut Vec<String>) {
        let mut part =
            |name: &dyn fmt::Display, ty: &Type| ty.paths(&format!("{path}.{name}"), out);
        match self {
            Type::Array(item, length) | Type::Vector(item, length) => {
                let items = if item.signals() == 0 { 0 } else { *length };
                (0..items).for_each(|at| item.paths(&format!("{path}[{at}]"), out));
                out.extend(matches!(self, Type::Vector(..)).then(|| format!("{path}.len")));
            }
            Type::Tuple(items) => items.iter().enumerate().for_each(|(at, ty)| part(&at, ty)),
            Type::Struct { fields, .. } => fields.iter().for_each(|(name, ty)| part(name, ty)),
            Type::Sum(sum) => {
                sum.parts.iter().enumerate().for_each(|(at, ty)| part(&sum.part_name(at), ty));
            }
            Type::Int(int) if int.is_wide() => {
                let limbs = (0..).step_by(Int::LIMB.into()).zip(int.limbs());
                out.extend(limbs.map(|(at, it)| format!("{path}.bits[{at}..{}]", at + it.bits)));
            }
            Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => {
                out.push(path.to_owned())
            }
        }
    }

    /// Makes a value out of scalars that are each within their types: brings every length within
    /// its vector, and zeroes what is then not in use. Gives the signals after this value's.
    pub fn tidy<'a>(&self, signals: &'a mut [Fe]) -> &'a mut [Fe] {
        let (own, after) = signals.split_at_mut(self.signals() as usize);
        match self {
            _ if own.is_empty() => {}
            Type::Array(item, length) => _ = (0..*length).fold(own, |rest, _| item.tidy(rest)),
            Type::Tuple(items) => _ = items.iter().fold(own, |rest, ty| ty.tidy(rest)),
            Type::Struct { fields, .. } => _ = fields.iter().fold(own, |rest, it| it.1.tidy(rest)),
            Type::Sum(sum) => {
                let (variant, mut rest) = (sum.variant(own[0]), &mut own[1..]);
                for (part, ty) in sum.parts.iter().enumerate().skip(1) {
                    let slot;
                    (slot, rest) = rest.split_at_mut(ty.signals() as usize);
                    match variant.and_then(|variant| variant.field_in(part)) {
                        Some(_) => _ = ty.tidy(slot),
                        None => slot.fill(Fe::ZERO),
                    }
                }
            }
            Type::Vector(item, most) => {
                let (length, items) = own.split_last_mut().expect("a vector has a length");
                *length = (*length).min(u64::from(*most).into());
                (0..length.low_u128()).fold(items, |rest, _| item.tidy(rest)).fill(Fe::ZERO);
            }
            Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => {}
        }
        after
    }

    pub fn is_byte(&self) -> bool {
        *self == Type::Int(Int::unsigned(8))
    }

    pub(super) fn is_option(&self) -> bool {
        matches!(self, Type::Sum(sum) if sum.is_option)
    }

    /// Whether `null` spells one of its values.
    pub(super) fn takes_null(&self) -> bool {
        match self {
            Type::Tuple(items) => items.is_empty(),
            Type::Struct { fields, .. } => fields.is_empty(),
            _ => self.is_option(),
        }
    }

    /// The scalar within a struct of one field that has no name. An input may give it alone.
    pub fn wrapped_scalar(&self) -> Option<&Type> {
        self.wrapped()
            .filter(|ty| matches!(ty, Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. }))
    }

    /// The type within a struct of one field that has no name.
    pub(super) fn wrapped(&self) -> Option<&Type> {
        match self {
            Type::Struct { fields, .. } if fields.len() == 1 && fields[0].0 == "0" => {
                Some(&fields[0].1)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    pub name: String,
    pub public: bool,
    pub ty: Type,
}

/// The signature of `main`, or of any function that is run.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Interface {
    pub parameters: Vec<Parameter>,
    /// `None` for `()`.
    pub returns: Option<Type>,
}
