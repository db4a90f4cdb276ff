//! From text to a syntax tree: tokens, the parser, the loading of modules, and the formatter.

mod actions;
pub mod ast;
mod attributes;
mod brackets;

mod format;
pub mod lexer;
mod literal;
mod load;
mod parser;
mod program;
mod reader;
mod recover;
pub mod token;
mod unexpected;
mod unsupported;

pub use format::format;
pub use load::{LoadOptions, declared_curve, load, load_str};
pub use parser::{Parsed, parse};
pub use program::{Module, ModuleId, Program};
pub use reader::{Disk, MAX_FILE_BYTES, Memory, Reader, STDLIB, normalise};

/// Runs one level of a recursive walk, on a fresh piece of stack if this one is nearly used up.
#[inline]
pub fn deep<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, walk)
}
