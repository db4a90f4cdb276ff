//! Values that are known in full. A value does not carry its type.

use std::sync::Arc;

use super::tree::{FnId, Slot};
use super::ty::{Type, TypeId, Types};
use crate::field::Fe;
use crate::source::Span;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    /// An integer, or an enum's discriminant. A signed one is extended to 128 bits, so
    /// `as i128` reads it.
    Int(u128),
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
    /// Zeros throughout, with each enum at its first variant. A slice and a reference are empty lists.
    pub fn zero(types: &Types, ty: TypeId) -> Value {
        super::deep(|| match &types[ty] {
            Type::Field => Value::Field(Fe::ZERO),
            Type::Bool => Value::Bool(false),
            Type::Int(_) => Value::Int(0),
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
