//! From text to a syntax tree: tokens, the parser, and the loading of modules.

pub mod ast;
mod program;

pub use program::{Module, ModuleId, Program};

/// Runs one level of a recursive walk, on a fresh piece of stack if this one is nearly used up.
#[inline]
pub fn deep<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, walk)
}
