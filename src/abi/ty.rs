//! Types with every name resolved and every length known.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::Sum;
use crate::field::Fe;

/// An integer type: `u1` to `u128`, or `i2` to `i128`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Int {
    pub signed: bool,
    pub bits: u8,
}

impl Int {
    pub const fn unsigned(bits: u8) -> Int {
        Int { signed: false, bits }
    }

    pub const fn signed(bits: u8) -> Int {
        Int { signed: true, bits }
    }

    pub fn min(self) -> i128 {
        if self.signed { i128::MIN >> (128 - self.bits) } else { 0 }
    }

    pub fn max(self) -> u128 {
        u128::MAX >> (128 - self.bits + u8::from(self.signed))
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
            scalar => vec![scalar],
        }
    }

    /// How many signals a value takes. Saturates, since a type can come from a file.
    pub fn signals(&self) -> u64 {
        match self {
            Type::Field | Type::Bool | Type::Int(_) | Type::Enum { .. } => 1,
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
