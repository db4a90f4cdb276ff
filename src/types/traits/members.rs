//! The functions and constants that a type has by name: its own, its bounds', and those of the
//! traits that are in scope.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{Ident, ItemId, ItemKind, Segment};
use crate::types::builtin;
use crate::types::checker::Checker;
use crate::types::lang::Lang;
use crate::types::paths::Meaning;
use crate::types::resolve::names::{Def, Miss, Namespace, ScopeId};
use crate::types::signature::{Env, Omitted};
use crate::types::table::{Node, Ty};

/// A member, and the type that it is taken of.
pub type Found = (ItemId, Ty);

impl<'a> Checker<'a> {
    /// The members of that name in an `impl` of no trait, for this kind of type.
    pub fn own_members(&self, ty: Ty, name: &str) -> Vec<ItemId> {
        let head = match self.table.raw(ty) {
            Node::Struct(item, _) | Node::Enum(item, _) => Some(*item),
            Node::Ref(..) | Node::Var | Node::Error | Node::Param(_) => return Vec::new(),
            _ => None,
        };
        let members: &FxHashMap<(Option<ItemId>, &str), _> = &self.members;
        members.get(&(head, name)).map_or(Vec::new(), |members| members.to_vec())
    }

    /// Those that a search from `site` finds. An exact one passes over what is private, as Rust does.
    pub fn usable_members(
        &mut self,
        ty: Ty,
        name: &str,
        site: &Env<'a>,
        is_exact: bool,
    ) -> Vec<ItemId> {
        let mut members = self.own_members(ty, name);
        if members.is_empty() || self.gives_way(ty, name, site) {
            return Vec::new();
        }
        let is_std = site.owner.is_some_and(|owner| self.is_std(self.ast[owner].span));
        members.retain(|&member| {
            // `std` means the method of a trait, even where it has left the bound out.
            (!is_std || self.is_std(self.ast[member].span))
                && (!is_exact || self.sees(member, self.ast[member].public, site.scope))
                && self.is_for(member, ty, is_exact)
        });
        members
    }

    /// Whether the type has this member only in zkc, and Rust would find that of a program's trait.
    pub fn gives_way(&mut self, ty: Ty, name: &str, site: &Env<'a>) -> bool {
        if !builtin::is_addition(&self.table.get(ty), name) {
            return false;
        }
        let slice = self.item_of(ty).map(|item| self.table.add(Node::Slice(item)));
        let mut types = Vec::new();
        for ty in [ty].into_iter().chain(slice) {
            types.extend([None, Some(false), Some(true)].map(|it| self.table.borrowed(it, ty)));
        }
        self.visible_members(name, site).into_iter().any(|member| {
            !self.is_std(self.ast[member].span)
                && types.iter().any(|&ty| self.may_have(member, ty, true))
        })
    }

    /// The names that `std` gives a built-in type, for suggestions.
    pub fn builtin_member_names(&mut self, ty: Ty) -> Vec<&'a str> {
        let slice = self.item_of(ty).map(|item| self.table.add(Node::Slice(item)));
        let members = self
            .members
            .iter()
            .filter(|((head, name), _)| head.is_none() && !name.starts_with("__"));
        let mut members: Vec<(&str, ItemId)> =
            members.flat_map(|(key, items)| items.iter().map(|&it| (key.1, it))).collect();
        members.sort_unstable();
        members.retain(|&(_, member)| {
            [ty].into_iter().chain(slice).any(|ty| self.is_for(member, ty, false))
        });
        members.into_iter().map(|(name, _)| name).collect()
    }

    /// Whether the member's `impl` could be for the type. With `is_exact`, as Rust would judge it:
    /// each `&` counts, and so do its bounds.
    pub fn is_for(&mut self, member: ItemId, ty: Ty, is_exact: bool) -> bool {
        let Some(block) = self.homes[&member].within else { return false };
        let is_exact = is_exact || self.is_blanket(block);
        self.trial(is_exact, |cx| {
            let env = cx.impl_env(block);
            let fits = env.self_ty.is_some_and(|own| match cx.owner_of(own) {
                Some(_) if !is_exact => cx.table.unify(own, ty),
                _ => cx.table.equate(own, ty),
            });
            if fits && is_exact {
                cx.require_bounds(block, &env, Span::default());
            }
            fits
        })
    }

    /// The members of that name which the bounds on a type give it.
    pub fn bound_members(&mut self, ty: Ty, name: &str) -> Vec<ItemId> {
        let bounds = self.bounds_on(ty);
        let mut members: Vec<ItemId> =
            bounds.iter().filter_map(|it| self.member_of(it.claim.of, name)).collect();
        members.sort_unstable();
        members.dedup();
        members
    }

    /// The functions and constants of that name, in whichever trait.
    pub fn trait_members(&self, name: &str) -> Vec<ItemId> {
        let members = self.traits.declared.get(name).into_iter().flatten().copied();
        members.filter(|&member| !matches!(self.ast[member].kind, ItemKind::Alias(_))).collect()
    }

    /// What the trait offers programs, for suggestions.
    pub fn trait_names(&self, lang: Lang) -> Vec<&'a str> {
        let of = self.lang.item(lang);
        let keys = self
            .traits
            .members
            .keys()
            .filter(|(block, name)| *block == of && !name.starts_with("__"));
        let mut names: Vec<&str> = keys.map(|&(_, name)| name).collect();
        names.sort_unstable();
        names
    }

    /// Those of them whose trait the code can use.
    pub fn visible_members(&mut self, name: &str, site: &Env<'a>) -> Vec<ItemId> {
        let mut members = self.trait_members(name);
        if !members.is_empty() {
            let block = site.owner.and_then(|owner| self.homes[&owner].within);
            let own =
                block.map(|block| self.traits.implemented.get(&block).copied().unwrap_or(block));
            let in_scope = self.traits_in(site.scope);
            let is_std = site.owner.is_some_and(|owner| self.is_std(self.ast[owner].span));
            members.retain(|&member| {
                let of = self.declaring_trait(member);
                // `std` sees all its own traits, and so can never come to mean one of the user's.
                of == own
                    || of.is_some_and(|of| {
                        in_scope.contains(&of) || is_std && self.is_std(self.ast[of].span)
                    })
            });
        }
        members
    }

    fn traits_in(&mut self, scope: ScopeId) -> Rc<FxHashSet<ItemId>> {
        if !self.traits.in_scope.contains_key(&scope) {
            let items =
                self.names.imported_items(scope).into_iter().filter(|&item| self.is_trait(item));
            self.traits.in_scope.insert(scope, Rc::new(items.collect()));
        }
        self.traits.in_scope[&scope].clone()
    }

    /// Whether the type may have the trait that declares the member.
    pub fn may_have(&mut self, member: ItemId, ty: Ty, is_exact: bool) -> bool {
        let Some(of) = self.declaring_trait(member) else { return false };
        let claim = self.claim_of(ty, of, None, &Env::at(self.homes[&of].scope), Omitted::Infer);
        self.may_hold(&claim, is_exact)
    }

    /// The `impl` blocks and the traits that give a value of this type its methods, for an editor.
    pub fn blocks_for(&mut self, ty: Ty, site: &Env<'a>) -> Vec<ItemId> {
        let ty = self.table.referent(ty);
        let bounds: Vec<ItemId> = self.bounds_on(ty).iter().map(|it| it.claim.of).collect();
        if self.table.get(ty).is_unknown() {
            return bounds;
        }
        let slice = self.item_of(ty).map(|item| self.table.add(Node::Slice(item)));
        let (mut blocks, in_scope) = (Vec::new(), self.traits_in(site.scope));
        for ty in [ty].into_iter().chain(slice) {
            let head = self.owner_of(ty);
            let own = self.members.iter().filter(|(key, _)| key.0 == head).flat_map(|it| it.1);
            let of_traits = self.traits.declared.values().flatten();
            let of_traits = of_traits
                .filter(|&&it| self.declaring_trait(it).is_some_and(|of| in_scope.contains(&of)));
            // One member speaks for its block.
            let members: BTreeMap<ItemId, ItemId> = own
                .chain(of_traits)
                .filter_map(|&it| Some((self.homes[&it].within?, it)))
                .collect();
            for (block, member) in members {
                let applies = match self.is_trait(block) {
                    true => self.may_have(member, ty, true),
                    false => self.is_for(member, ty, true),
                };
                blocks.extend(applies.then_some(block));
            }
        }
        blocks.sort_by_key(|&block| self.is_trait(block));
        [bounds, blocks].concat()
    }

    /// The members that `ty::name` could be, from the first kind of them that has any.
    fn path_candidates(&mut self, ty: Ty, name: &str, site: &Env<'a>) -> Vec<Found> {
        let plain = self.table.unmark(self.table.referent(ty));
        for (ty, is_exact) in [(ty, true), (plain, true), (plain, false)] {
            let mut members = self.usable_members(ty, name, site, is_exact);
            if members.is_empty() {
                members = self.bound_members(ty, name);
            }
            if members.is_empty() {
                members = self.visible_members(name, site);
                members.retain(|&member| self.may_have(member, ty, is_exact));
            }
            if !members.is_empty() {
                return members.into_iter().map(|member| (member, ty)).collect();
            }
        }
        Vec::new()
    }

    /// The function or the constant `ty::name`; `None` if there is none.
    pub fn member(&mut self, ty: Ty, segment: &'a Segment, site: &Env<'a>) -> Option<Meaning<'a>> {
        let mut found = self.path_candidates(ty, &segment.ident.name, site);
        if self.table.get(ty).is_unknown() {
            let bounds = self.bound_members(ty, &segment.ident.name);
            found.retain(|(member, _)| bounds.contains(member));
        }
        (!found.is_empty()).then(|| self.take_member(&found, segment, site))
    }

    /// Settles on the one member that was found.
    pub fn take_member(
        &mut self,
        found: &[Found],
        segment: &'a Segment,
        site: &Env<'a>,
    ) -> Meaning<'a> {
        let (name, (member, ty)) = (&segment.ident, found[0]);
        let of = self.declaring_trait(member);
        // Two of a type's own that both apply to a known type have been reported as duplicates.
        if found.len() > 1 && (of.is_some() || self.table.close(ty).is_none()) {
            self.ambiguous(found, name);
            return Meaning::Error;
        }
        self.mention_def(name.span, Def::Item(member));
        if name.name.starts_with("__")
            && self.is_std(self.ast[member].span)
            && !self.is_std(name.span)
        {
            self.missing(name, Miss::Private(self.name(member).span), None, site);
        }
        let outer = match (of, self.homes[&member].within) {
            _ if matches!(self.ast[member].kind, ItemKind::Error(_)) => None,
            (Some(of), _) => {
                let claim = self.claim_of(ty, of, None, site, Omitted::Infer);
                Some(self.env_for(of, &claim.args))
            }
            (None, block) => {
                if !self.sees(member, self.ast[member].public, site.scope) {
                    self.missing(name, Miss::Private(self.name(member).span), None, site);
                }
                let env = block.map(|block| self.impl_env(block));
                env.filter(|env| env.self_ty.is_some_and(|own| self.table.unify(own, ty)))
            }
        };
        if outer.is_none() {
            self.taint();
            return Meaning::Error;
        }
        Meaning::Item(member, self.use_env(member, outer, Some(segment), site, Omitted::Infer))
    }

    fn ambiguous(&mut self, found: &[Found], name: &Ident) {
        if self.context.instance.is_none() || self.context.tainted {
            return;
        }
        let (ty, count, text) = (self.show(found[0].1), found.len(), &name.name);
        let traits: Vec<&Ident> =
            found.iter().filter_map(|it| Some(self.name(self.declaring_trait(it.0)?))).collect();
        let (what, help) = match traits.first() {
            Some(first) => ("traits", format!("name one, as in `{}::{text}(…)`", first.name)),
            None => ("`impl` blocks", "write the type's generic arguments".to_owned()),
        };
        let error = Diagnostic::error(
            Code::AmbiguousName,
            format!("{count} {what} give `{ty}` a `{text}`"),
        )
        .at(name.span, "cannot tell which is meant");
        let error =
            traits.iter().fold(error, |error, it| error.also(it.span, "this trait has one"));
        self.report(error.help(help));
    }

    /// Why a trait's member of this name cannot be used on any of these types.
    pub fn trait_advice(&mut self, types: &[Ty], name: &str, site: &Env<'a>) -> Option<String> {
        let (all, visible) = (self.trait_members(name), self.visible_members(name, site));
        let hidden = all.iter().find(|it| {
            !visible.contains(it) && types.iter().any(|&ty| self.may_have(**it, ty, false))
        });
        if let Some(of) = hidden.and_then(|&member| self.declaring_trait(member)) {
            let path = self.names.elsewhere(self.name(of), Namespace::Type, site.scope);
            return Some(format!(
                "its trait is not in scope: write `use {};`",
                path.unwrap_or_else(|| self.item_path(of))
            ));
        }
        let (of, ty) =
            (self.declaring_trait(*visible.last().or(all.last())?)?, self.table.referent(types[0]));
        let (name, shown) = (&self.name(of).name, self.show(ty));
        let is_own = self.owner_of(ty).is_some_and(|item| !self.is_std(self.ast[item].span));
        Some(match self.lang.role(of) {
            Some(Lang::Iterator) if self.item_of(ty).is_some() => {
                "it is a method of iterators: write `.iter()` first".to_owned()
            }
            Some(lang) if is_own && Lang::DERIVED.contains(&lang) => {
                self.derive_advice(self.owner_of(ty)?, lang)
            }
            _ if is_own || !self.is_std(self.ast[of].span) => {
                format!("it belongs to the trait `{name}`, which `{shown}` does not implement")
            }
            _ => return None,
        })
    }
}
