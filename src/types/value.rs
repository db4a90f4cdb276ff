//! Values that are known in full. A value does not carry its type.

use std::sync::Arc;

use super::ty::{Type, TypeId, Types};
use crate::field::Fe;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Bool(bool),
    /// An integer, or an enum's discriminant. A signed one is extended to 128 bits, so
    /// `as i128` reads it.
    Int(u128),
    Field(Fe),
    /// An array, a tuple, or a struct's fields in declaration order. Shared on copy.
    List(Arc<[Value]>),
}

impl Value {
    /// Zeros throughout, with each enum at its first variant.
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
            Type::Struct(def) => {
                Value::List(def.fields.iter().map(|(_, ty)| Value::zero(types, *ty)).collect())
            }
        })
    }
}
