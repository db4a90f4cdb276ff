//! A program with all its modules loaded.

use std::ops::Index;
use std::path::PathBuf;

use super::ast::{Ast, Attrs, Ident, ItemId};
use crate::field::Curve;
use crate::source::{FileId, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModuleId(pub u32);

/// Items that `#[cfg]` turns off are in no module, `impl` or block, though still in the arena.
#[derive(Clone, Debug)]
pub struct Program {
    pub sources: Sources,
    /// Where each file was read from, by `FileId`. For `std`, the path within the library.
    pub paths: Vec<PathBuf>,
    pub ast: Ast,
    /// By `ModuleId`. A parent comes before its children.
    pub modules: Vec<Module>,
    /// The module of the file that the user named: `crate`.
    pub root: ModuleId,
    /// The root of the standard library, which is loaded only if the program mentions `std`.
    pub std: Option<ModuleId>,
    /// The curve that `#[cfg]` was decided for.
    pub curve: Curve,
    /// SHA-256 of the tokens of the user's files. Comments and layout do not change it.
    pub token_hash: [u8; 32],
}

#[derive(Clone, Debug)]
pub struct Module {
    /// The name in its `mod` item; `crate` or `std`, with an empty span, for a root.
    pub name: Ident,
    pub parent: Option<ModuleId>,
    pub file: FileId,
    /// Its `//!` comments and `#![…]` attributes.
    pub attrs: Attrs,
    pub items: Vec<ItemId>,
    /// The whole file, or the braces of an inline module.
    pub span: Span,
}

impl Index<ModuleId> for Program {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }
}
