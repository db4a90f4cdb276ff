//! From text to a syntax tree: tokens, the parser, the loading of modules, and the formatter.

mod actions;
pub mod ast;
mod attributes;
mod brackets;
#[cfg(not(target_family = "wasm"))]
mod format;
mod included;
pub mod lexer;
mod library;
mod literal;
mod load;
mod mentions;
mod outline;
mod parser;
mod program;
mod reader;
mod recover;
pub mod token;
mod unexpected;
mod unit;
mod unsupported;

#[cfg(not(target_family = "wasm"))]
pub use format::format;
pub use included::Included;
pub use load::{LoadOptions, declared_curve, load, load_str, load_units};
pub use outline::{Outline, STDLIB};
pub use parser::{Parsed, parse};
pub use program::{Crate, Module, ModuleId, Program};
pub use reader::{Disk, MAX_FILE_BYTES, Memory, Reader, Withheld};
pub use reader::{is_below, is_missing, normalise, unreadable};
pub use unit::Unit;

/// Runs one level of a recursive walk, on a fresh piece of stack if this one is nearly used up.
#[cfg(not(target_family = "wasm"))]
#[inline]
pub fn deep<T>(walk: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, walk)
}

/// WebAssembly's calls are on the engine's stack, which cannot grow.
#[cfg(target_family = "wasm")]
#[inline]
pub fn deep<T>(walk: impl FnOnce() -> T) -> T {
    walk()
}
