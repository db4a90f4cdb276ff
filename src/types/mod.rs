//! Resolves names, infers types, and gives the typed tree.

pub mod tree;
mod ty;
mod value;

pub use tree::{Evaluator, FnId, Program};
pub use ty::{Enum, Struct, Type, TypeId, Types};
pub use value::Value;

/// Runs one level of a recursive walk, on a new piece of stack if this one is nearly used up.
#[inline]
pub(crate) fn deep<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, walk)
}
