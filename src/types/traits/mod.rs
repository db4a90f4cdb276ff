//! Which types have which traits, and by which `impl`.
//!
//! Dispatch is static, and happens when an instance is asked for. Until then a use of a trait is a
//! *goal*, which is solved as soon as enough is known, and may decide other types on the way.
//!
//! A generic body is checked for each use, but must mean what Rust makes of it, which sees only
//! the bounds. So its parameters are [marked](super::table::Mark), its bounds are *assumed*, and
//! every search is first made *exactly*, as Rust would make it. Only where Rust would find nothing
//! is the search made again *leniently*: behind the marks, and with a `&` left out.

mod bounds;
mod builtin;
mod declare;
mod dispatch;
mod members;
mod select;
mod solve;

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use self::bounds::Clause;
pub use self::members::Found;
pub use self::solve::Solver;
use super::checker::Checker;
use super::lang::Lang;
use super::resolve::names::ScopeId;
use super::signature::Env;
use super::table::Ty;
use crate::source::Span;
use crate::syntax::ast::{ItemId, ItemKind};

/// That a type has a trait.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Claim {
    pub of: ItemId,
    /// The type, then the trait's own arguments.
    pub args: Rc<[Ty]>,
}

#[derive(Clone)]
pub struct Predicate {
    pub claim: Claim,
    /// An associated type of that trait, and what it is.
    pub binding: Option<(ItemId, Ty)>,
    /// The bound, if it was written.
    pub span: Option<Span>,
}

impl From<Claim> for Predicate {
    fn from(claim: Claim) -> Predicate {
        Predicate { claim, binding: None, span: None }
    }
}

/// Why a claim holds.
#[derive(Clone)]
enum Solution<'a> {
    /// Nothing can be said of its types.
    Unknown,
    /// A bound says so.
    Assumed,
    Impl(ItemId, Env<'a>),
    /// The compiler implements it. The claim may have lost some `&`.
    Builtin(Claim),
}

#[derive(Default)]
pub struct Traits<'a> {
    /// By trait, and by the struct or enum that they are for, if any.
    impls: FxHashMap<(ItemId, Option<ItemId>), Vec<ItemId>>,
    /// The same keys, for the impls outside `std`.
    overridden: FxHashSet<(ItemId, Option<ItemId>)>,
    /// The traits that have such an impl.
    customised: FxHashSet<ItemId>,
    /// The trait of each impl.
    implemented: FxHashMap<ItemId, ItemId>,
    /// The items of every trait, by name.
    declared: FxHashMap<&'a str, Vec<ItemId>>,
    /// The items of each trait and of each of its impls.
    members: FxHashMap<(ItemId, &'a str), ItemId>,
    clauses: FxHashMap<ItemId, Rc<[Clause<'a>]>>,
    in_scope: FxHashMap<ScopeId, Rc<FxHashSet<ItemId>>>,
    /// For claims about plain types.
    chosen: FxHashMap<Claim, Solution<'a>>,
    custom: FxHashMap<(Lang, Ty), bool>,
}

impl Traits<'_> {
    /// With room for the members among this many items.
    pub fn with_capacity(items: usize) -> Self {
        let members = FxHashMap::with_capacity_and_hasher(items / 2, Default::default());
        Traits { members, ..Traits::default() }
    }
}

impl<'a> Checker<'a> {
    pub fn is_trait(&self, item: ItemId) -> bool {
        matches!(self.ast.head(item).kind, Some(ItemKind::Trait(_)))
    }

    /// The trait that declares an item.
    pub fn declaring_trait(&self, item: ItemId) -> Option<ItemId> {
        self.homes.get(&item)?.within.filter(|&block| self.is_trait(block))
    }

    /// The item of that name in a trait, or in an impl of one.
    pub fn member_of(&self, block: ItemId, name: &str) -> Option<ItemId> {
        let members: &FxHashMap<(ItemId, &str), ItemId> = &self.traits.members;
        members.get(&(block, name)).copied()
    }

    pub fn lang_member(&self, lang: Lang, name: &str) -> ItemId {
        self.member_of(self.lang.item(lang), name).expect("`std` declares it")
    }

    pub fn claim(&self, lang: Lang, args: &[Ty]) -> Claim {
        Claim { of: self.lang.item(lang), args: args.into() }
    }

    /// Whether the program implements a trait of `std` for this struct or enum; or with none, for
    /// any other kind of type.
    pub fn is_overridden(&self, lang: Lang, head: Option<ItemId>) -> bool {
        !self.traits.overridden.is_empty()
            && self.traits.overridden.contains(&(self.lang.item(lang), head))
    }

    /// Whether it is a reference, for which the program may have implemented a trait of `std`.
    pub fn may_be_written_for(&self, lang: Lang, ty: Ty) -> bool {
        self.is_overridden(lang, None)
            && self.table.reference(ty).is_some()
            && self.owner_of(ty).is_some_and(|item| !self.is_std(self.ast[item].span))
    }

    /// As in `Add<u8>`, without the type that has it.
    pub fn show_trait(&self, claim: &Claim) -> String {
        let name = &self.name(claim.of).name;
        let args: Vec<String> = claim.args[1..].iter().map(|&ty| self.show(ty)).collect();
        let has_defaults = self.generics(claim.of).iter().all(|param| param.default.is_some());
        match &args[..] {
            [only] if self.lang.role(claim.of).is_some_and(Lang::is_callable) => {
                format!("{name}{}", only.replace(",)", ")"))
            }
            _ if args
                .iter()
                .all(|it| it == "_" || has_defaults && *it == self.show(claim.args[0])) =>
            {
                name.to_string()
            }
            _ => format!("{name}<{}>", args.join(", ")),
        }
    }
}
