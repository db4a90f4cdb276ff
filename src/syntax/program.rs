//! A program with all its modules loaded.

use std::ops::Index;
use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Included;
use super::ast::{Ast, Attrs, ExprId, Ident, ItemId, Name};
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
    /// The file of each `include_bytes!` and `include_json!`, unless an error has been given for it.
    pub included: FxHashMap<ExprId, Arc<Included>>,
    /// By `ModuleId`. A parent comes before its children.
    pub modules: Vec<Module>,
    /// The module of the file that the user named: `crate`.
    pub root: ModuleId,
    /// The user's first, then those that it depends on, and `std` last.
    pub crates: Vec<Crate>,
    /// The root of the standard library. Its large modules are loaded only if the program mentions
    /// `std`.
    pub std: Option<ModuleId>,
    /// `std::prelude`, whose names every module sees after its own.
    pub prelude: Option<ModuleId>,
    /// Whether loading gave an error.
    pub is_broken: bool,
    /// The curve that `#[cfg]` was decided for.
    pub curve: Curve,
    /// SHA-256 of the tokens of every file outside `std`, of the files that they include, and of
    /// which crate depends on which. Comments, layout and where the files lie do not change it.
    pub token_hash: [u8; 32],
}

/// A tree of modules.
#[derive(Clone, Debug)]
pub struct Crate {
    pub root: ModuleId,
    /// The roots of the crates that it can name, besides `std`.
    pub dependencies: Vec<(Name, ModuleId)>,
}

#[derive(Clone, Debug)]
pub struct Module {
    /// The name in its `mod` item; for a root, `crate` or its package's name, with an empty span.
    pub name: Ident,
    pub parent: Option<ModuleId>,
    pub file: FileId,
    /// Its `//!` comments and `#![…]` attributes.
    pub attrs: Attrs,
    pub items: Vec<ItemId>,
    /// The whole file, or the braces of an inline module.
    pub span: Span,
}

impl Program {
    /// What `crate` means in `module`.
    pub fn crate_root(&self, module: ModuleId) -> ModuleId {
        std::iter::successors(Some(module), |&module| self[module].parent).last().unwrap_or(module)
    }

    /// The other crates that `from` can name, with `std` last.
    pub fn externs(&self, from: ModuleId) -> impl Iterator<Item = (&str, ModuleId)> {
        let root = self.crate_root(from);
        let own = self.crates.iter().find(|each| each.root == root);
        let dependencies = own.into_iter().flat_map(|own| &own.dependencies);
        dependencies.map(|(name, root)| (&**name, *root)).chain(self.std.map(|std| ("std", std)))
    }

    /// The root of the crate that `from` calls `name`. `core` is another name for `std`.
    pub fn external(&self, from: ModuleId, name: &str) -> Option<ModuleId> {
        let found = self.externs(from).find(|&(each, _)| each == name).map(|(_, root)| root);
        found.or(self.std.filter(|_| name == "core"))
    }

    pub fn same_crate(&self, a: Span, b: Span) -> bool {
        let of = |span: Span| self.crates.partition_point(|it| self[it.root].file <= span.file);
        of(a) == of(b)
    }

    /// Whether `span` is in the user's own package: not in `std`, nor in a dependency.
    pub fn is_own(&self, span: Span) -> bool {
        self.sources.file(span.file).is_own()
    }
}

impl Index<ModuleId> for Program {
    type Output = Module;

    fn index(&self, id: ModuleId) -> &Module {
        &self.modules[id.0 as usize]
    }
}
