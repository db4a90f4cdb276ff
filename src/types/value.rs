//! Values that are known in full. A value does not carry its type.

use std::sync::Arc;

use num_bigint::BigUint;

use super::tree::{FnId, Slot};
use super::ty::{Type, TypeId, Types};
use crate::abi::Int;
use crate::field::Fe;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    /// An integer, or an enum's discriminant. A signed one is extended to 128 bits, so
    /// `as i128` reads it.
    Int(u128),
    /// An integer whose type [is wide](Int::is_wide), however small it is.
    Wide(Arc<BigUint>),
    Field(Fe),
    /// An array, a slice, a tuple, a struct's fields in declaration order, or the parts of an enum
    /// with fields. Shared on copy.
    List(Arc<[Value]>),
    /// A slice, as a start and a length within a longer list. It never leaves the interpreter.
    Window(Arc<[Value]>, u32, u32),
    /// `&mut`. It never leaves the interpreter.
    Ref(Arc<Reference>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Reference {
    pub variable: Variable,
    /// The way from the variable to the part.
    pub positions: Box<[u32]>,
    /// The start and length of a range of that part's items.
    pub window: Option<(u32, u32)>,
    /// Where it was borrowed.
    pub span: Span,
}

/// One run of the declaration of a variable that is borrowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// No other has the same, and a later one has a greater.
    pub serial: u64,
    /// Its place on the interpreter's stack, while it lives.
    pub cell: usize,
    pub function: FnId,
    pub slot: Slot,
}

impl Value {
    pub fn wide(x: BigUint) -> Value {
        Value::Wide(Arc::new(x))
    }

    /// `x` as a value of `int`, which holds it.
    pub fn unsigned(int: Int, x: BigUint) -> Value {
        match int.is_wide() {
            true => Value::wide(x),
            false => Value::Int(x.try_into().expect("the type holds it")),
        }
    }

    /// An unsigned integer of any width.
    pub fn magnitude(&self) -> BigUint {
        match self {
            Value::Int(x) => (*x).into(),
            Value::Wide(x) => (**x).clone(),
            _ => unreachable!("the checker allows only an integer here"),
        }
    }

    /// How far an integer is above the least `int`, which puts signed ones in order too.
    pub fn rank(&self, int: Int) -> BigUint {
        match self {
            Value::Int(x) => x.wrapping_sub(int.min() as u128).into(),
            _ => self.magnitude(),
        }
    }

    /// The inverse of [`Value::rank`].
    pub fn of_rank(int: Int, rank: BigUint) -> Value {
        match Value::unsigned(int, rank) {
            Value::Int(rank) => Value::Int(rank.wrapping_add(int.min() as u128)),
            wide => wide,
        }
    }

    /// Zeros throughout, with each enum at its first variant. A slice and a reference are empty lists.
    pub fn zero(types: &Types, ty: TypeId) -> Value {
        super::deep(|| match &types[ty] {
            Type::Field => Value::Field(Fe::ZERO),
            Type::Bool => Value::Bool(false),
            Type::Int(int) => Value::unsigned(*int, BigUint::ZERO),
            Type::Enum(def) => Value::Int(def.variants[0].1 as u128),
            Type::Array(item, len) => {
                Value::List(std::iter::repeat_n(Value::zero(types, *item), *len as usize).collect())
            }
            Type::Tuple(items) => {
                Value::List(items.iter().map(|&item| Value::zero(types, item)).collect())
            }
            Type::Sum(def) => {
                Value::List(def.parts.iter().map(|&part| Value::zero(types, part)).collect())
            }
            Type::Slice(_) | Type::Ref(_) => Value::List(Arc::new([])),
            Type::Struct(def) => {
                Value::List(def.fields.iter().map(|(_, ty)| Value::zero(types, *ty)).collect())
            }
        })
    }
}
