//! The syntax tree: what was written, with nothing resolved.
//!
//! The nodes of a program live in one [`Ast`] and name each other by index, so dropping a tree
//! never recurses. Chains of operators and of `else if` are flat. A tree can still be thousands
//! of nodes high, so a recursive walk goes through [`deep`](super::deep).
//!
//! An `Error` node stands where a diagnostic has already been given: say nothing more about it.
//! The spelling of a literal is the text of its span. Lifetimes are kept only for the formatter.

mod expr;
mod item;
mod pattern;
mod ty;

use std::ops::{Index, IndexMut};
use std::sync::Arc;

pub use self::{expr::*, item::*, pattern::*, ty::*};
use super::outline::Deferred;
use crate::source::Span;

/// The text of an identifier.
pub type Name = Arc<str>;

#[derive(Clone, Debug, Default)]
pub struct Ast {
    pub items: Vec<Item>,
    pub exprs: Vec<Expr>,
    pub pats: Vec<Pat>,
    pub types: Vec<Type>,
    /// The id of the first node of each kind.
    pub first: u32,
    /// The nodes of `std`, which programs share. Their ids lead there.
    pub library: Option<Arc<Ast>>,
    /// In that of `std`, the items that are parsed apart.
    pub deferred: Vec<Deferred>,
}

/// What is known of an item without parsing it.
pub struct Head<'a> {
    pub name: Option<&'a Ident>,
    pub public: Option<Span>,
    pub span: Span,
    /// `None` for a function, a constant or an associated type that is deferred.
    pub kind: Option<&'a ItemKind>,
}

/// The first id of `std`.
const LIBRARY: u32 = 1 << 31;

/// The ids of `std` come in blocks of this many: first its own, and then one for each deferred item.
const BLOCK: u32 = 1 << 16;

macro_rules! arena {
    ($($id:ident => $node:ident in $list:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $id(pub u32);

        impl Index<$id> for Ast {
            type Output = $node;

            fn index(&self, id: $id) -> &$node {
                let part = self.part(id.0);
                &part.$list[(id.0 - part.first) as usize]
            }
        }

        impl IndexMut<$id> for Ast {
            fn index_mut(&mut self, id: $id) -> &mut $node {
                &mut self.$list[(id.0 - self.first) as usize]
            }
        }
    )*};
}

arena!(ItemId => Item in items, ExprId => Expr in exprs, PatId => Pat in pats, TypeId => Type in types);

impl Ast {
    pub fn for_library() -> Ast {
        Ast { first: LIBRARY, ..Ast::default() }
    }

    pub(super) fn defer(&mut self, item: Deferred) -> ItemId {
        self.deferred.push(item);
        ItemId(LIBRARY + BLOCK * self.deferred.len() as u32)
    }

    #[inline]
    fn std(&self) -> &Ast {
        self.library.as_deref().unwrap_or(self)
    }

    /// The position of the deferred item that an id of any kind is in.
    #[inline]
    pub fn deferred_at(&self, id: u32) -> Option<usize> {
        let block = id.checked_sub(LIBRARY)? / BLOCK;
        (block as usize).checked_sub(1).filter(|_| self.first <= LIBRARY)
    }

    pub fn deferred_count(&self) -> usize {
        self.std().deferred.len()
    }

    /// The tree that holds an id of any kind.
    #[inline]
    pub fn part(&self, id: u32) -> &Ast {
        match self.deferred_at(id) {
            Some(at) => self.std().deferred[at].ast(id - id % BLOCK),
            None if id >= LIBRARY => self.std(),
            None => self,
        }
    }

    #[inline]
    pub fn head(&self, id: ItemId) -> Head<'_> {
        if let Some(at) = self.deferred_at(id.0).filter(|_| id.0.is_multiple_of(BLOCK)) {
            let Deferred { ref name, public, span, .. } = self.std().deferred[at];
            return Head { name: Some(name), public, span, kind: None };
        }
        let item = &self[id];
        Head { name: item.name(), public: item.public, span: item.span, kind: Some(&item.kind) }
    }

    /// This tree and that of `std`, less what is deferred.
    fn loaded(&self) -> impl Iterator<Item = &Ast> {
        [self].into_iter().chain(self.library.as_deref())
    }

    fn parts(&self) -> impl Iterator<Item = &Ast> {
        let blocks = 1..=self.deferred_count() as u32;
        self.loaded().chain(blocks.map(|block| self.part(LIBRARY + BLOCK * block)))
    }

    fn own_items(&self) -> impl Iterator<Item = (ItemId, &Item)> {
        (self.first..).map(ItemId).zip(&self.items)
    }

    /// With those of `std` that are not deferred.
    pub fn loaded_items(&self) -> impl Iterator<Item = (ItemId, &Item)> {
        self.loaded().flat_map(Ast::own_items)
    }

    /// With those of `std`, which this parses.
    pub fn all_items(&self) -> impl Iterator<Item = (ItemId, &Item)> {
        self.parts().flat_map(Ast::own_items)
    }

    /// With those of `std`, which this parses.
    pub fn all_exprs(&self) -> impl Iterator<Item = &Expr> {
        self.parts().flat_map(|part| &part.exprs)
    }

    pub fn argument_span(&self, argument: GenericArg) -> Span {
        match argument {
            GenericArg::Type(ty) => self[ty].span,
            GenericArg::Const(value) => self[value].span,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Ident {
    pub name: Name,
    pub span: Span,
}

/// `a::b::<T>::c`. `self`, `Self`, `super` and `crate` are segments of those names.
#[derive(Clone, Debug)]
pub struct Path {
    /// Never empty.
    pub segments: Vec<Segment>,
    pub span: Span,
}

impl Path {
    /// The identifier, if the path is nothing more.
    pub fn as_ident(&self) -> Option<&Ident> {
        match &self.segments[..] {
            [Segment { ident, args, lifetimes }] if args.is_empty() && lifetimes.is_empty() => {
                Some(ident)
            }
            _ => None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Segment {
    pub ident: Ident,
    /// The types and constants.
    pub args: Vec<GenericArg>,
    pub lifetimes: Vec<Ident>,
}

impl Segment {
    pub fn plain(ident: Ident) -> Segment {
        Segment { ident, args: Vec::new(), lifetimes: Vec::new() }
    }
}

/// `<ty as Trait>::a::b`, or `<ty>::a`.
#[derive(Clone, Debug)]
pub struct Qualified {
    pub ty: TypeId,
    pub of_trait: Option<Path>,
    /// What follows `>::`.
    pub path: Path,
}

#[derive(Clone, Copy, Debug)]
pub enum GenericArg {
    /// Also a bare constant such as `N`, which only name resolution can tell from a type.
    Type(TypeId),
    /// A literal or a block.
    Const(ExprId),
}
