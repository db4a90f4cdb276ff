//! Types with every name resolved and every length known.

use std::fmt;

use serde::{Deserialize, Serialize};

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
}

impl Type {
    /// The type of each signal, in order.
    pub fn scalars(&self) -> Vec<&Type> {
        match self {
            Type::Array(_, 0) => Vec::new(),
            Type::Array(item, length) => item.scalars().repeat(*length as usize),
            Type::Tuple(items) => items.iter().flat_map(Type::scalars).collect(),
            Type::Struct { fields, .. } => fields.iter().flat_map(|(_, ty)| ty.scalars()).collect(),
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
