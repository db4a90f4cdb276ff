//! Traits and their impls as declarations: the tables of them, and what each impl must hold.

use super::Claim;
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ItemId, ItemKind};
use crate::types::checker::Checker;
use crate::types::implicit::unnamed;
use crate::types::lang::Lang;
use crate::types::signature::{Env, Omitted};
use crate::types::table::{Node, Ty};

impl<'a> Checker<'a> {
    pub fn declare_trait(&mut self, item: ItemId, def: &'a ast::Trait) {
        for &member in &def.items {
            if let Some(name) = self.ast.head(member).name {
                self.traits.members.entry((item, &name.name)).or_insert(member);
                self.traits.declared.entry(&name.name).or_default().push(member);
            }
        }
    }

    /// `head` is the struct or the enum that it is for. False after an error.
    pub fn declare_impl(
        &mut self,
        block: ItemId,
        def: &'a ast::Impl,
        path: &'a ast::Path,
        head: Option<ItemId>,
    ) -> bool {
        let Some(of) = self.trait_named(path, &Env::at(self.homes[&block].scope)) else {
            return false;
        };
        self.traits.implemented.insert(block, of);
        self.traits.impls.entry((of, head)).or_default().push(block);
        if !self.is_std(path.span) {
            self.traits.overridden.insert((of, head));
            self.traits.customised.insert(of);
        }
        for &member in &def.items {
            if let Some(name) = self.ast.head(member).name {
                self.traits.members.entry((block, &name.name)).or_insert(member);
            }
        }
        true
    }

    pub fn implemented_trait(&self, block: ItemId) -> Option<ItemId> {
        self.traits.implemented.get(&block).copied()
    }

    /// From `impl` to the end of its type.
    pub(super) fn impl_span(&self, block: ItemId) -> Span {
        let item = &self.ast[block];
        let ItemKind::Impl(def) = &item.kind else { return item.span };
        Span { end: self.ast[def.ty].span.end, ..item.span }
    }

    pub fn check_trait(&mut self, item: ItemId, def: &'a ast::Trait, env: &Env<'a>) {
        self.check_distinct(def.items.iter().filter_map(|&member| self.ast[member].name()));
        self.apart(None, |cx| drop(cx.assume(env)));
        for &member in &def.items {
            if let ItemKind::Alias(alias) = &self.ast[member].kind
                && let Some(param) = alias.generics.params.first()
            {
                let error =
                    Diagnostic::error(Code::Unsupported, "zkc has no generic associated types");
                let help = format!("make it a parameter of `{}`", self.name(item).name);
                self.report(error.at(param.span, "").help(help));
            }
        }
    }

    pub fn check_impl(&mut self, block: ItemId, def: &'a ast::Impl, env: &Env<'a>) {
        self.apart(None, |cx| {
            let env = cx.assume(env);
            let Some(claim) = cx.impl_claim(block, &env) else { return };
            let span = cx.impl_span(block);
            cx.check_distinct(def.items.iter().filter_map(|&member| cx.ast[member].name()));
            if let Some(error) =
                cx.forbidden(&claim, span).or_else(|| cx.incomplete(block, claim.of, span))
            {
                cx.report(error);
                return;
            }
            cx.check_conflicts(block, &claim);
            cx.check_text(block, def, claim.of);
            for above in cx.supertraits(&claim) {
                cx.require(above, span);
            }
            def.items.iter().for_each(|&member| cx.check_member(member, &claim));
        });
    }

    fn forbidden(&self, claim: &Claim, span: Span) -> Option<Diagnostic> {
        use Lang::*;
        let name = &self.name(claim.of).name;
        let error = |message: String| Diagnostic::error(Code::BadImpl, message);
        if let Some(Fn | FnMut | FnOnce | Sized | Integer | Signed | Unsigned | Number | Widens) =
            self.lang.role(claim.of)
        {
            return Some(error(format!("only the compiler can implement `{name}`")).at(span, ""));
        }
        let is_local = |item: ItemId| self.syntax.same_crate(self.ast[item].span, span);
        let has_local = claim.args.iter().any(|&ty| {
            self.owner_of(ty).is_some_and(is_local) || self.table.get(ty) == Node::Error
        });
        (!is_local(claim.of) && !has_local).then(|| {
            error(format!(
                "neither `{name}` nor `{}` is declared in this program",
                self.show(claim.args[0])
            ))
            .at(span, "an `impl` must be for a trait or a type of your own")
            .help("wrap the type in a struct of your own")
        })
    }

    fn incomplete(&self, block: ItemId, of: ItemId, span: Span) -> Option<Diagnostic> {
        let ItemKind::Trait(def) = &self.ast[of].kind else { return None };
        let is_required = |member: ItemId| match &self.ast[member].kind {
            ItemKind::Fn(function) => function.body.is_none(),
            ItemKind::Const(constant) => constant.value.is_none(),
            kind => matches!(kind, ItemKind::Alias(_)),
        };
        let required = def.items.iter().filter(|&&member| is_required(member));
        let absent: Vec<&ItemId> =
            required.filter(|&&it| self.member_of(block, &self.name(it).name).is_none()).collect();
        let first = self.syntax.sources.text(self.ast[**absent.first()?].span);
        let names = listed(absent.iter().map(|&&it| &self.name(it).name), "and");
        let error = Diagnostic::error(
            Code::BadImpl,
            format!("this `impl` of `{}` lacks {names}", def.name.name),
        );
        Some(error.at(span, "not complete").help(format!("the trait declares `{first}`")))
    }

    /// A string literal is an array, and so would take an `impl` for arrays over that for `str`.
    fn check_text(&mut self, block: ItemId, def: &ast::Impl, of: ItemId) {
        let bare = |def: &ast::Impl| match &self.ast[def.ty].kind {
            ast::TypeKind::Ref { inner, .. } => &self.ast[*inner].kind,
            kind => kind,
        };
        let ast::TypeKind::Path(path) = bare(def) else { return };
        let is_for_arrays = |other: &&ItemId| {
            matches!(&self.ast[**other].kind, ItemKind::Impl(def) if matches!(bare(def), ast::TypeKind::Array { .. }))
                && !self.is_std(self.ast[**other].span)
        };
        if path.as_ident().is_some_and(|it| &*it.name == "str")
            && let Some(&other) =
                self.traits.impls.get(&(of, None)).into_iter().flatten().find(is_for_arrays)
        {
            let message = format!("`{}` cannot be for both `str` and arrays", self.name(of).name);
            self.report(
                Diagnostic::error(Code::BadImpl, message)
                    .at(self.impl_span(block), "a string literal is an array of bytes")
                    .also(self.impl_span(other), "and so would take this one")
                    .help("wrap the text in a struct of your own"),
            );
        }
    }

    fn check_conflicts(&mut self, block: ItemId, claim: &Claim) {
        let head = match self.table.raw(claim.args[0]) {
            Node::Struct(item, _) | Node::Enum(item, _) => Some(*item),
            _ => None,
        };
        let derived =
            self.lang.role(claim.of).zip(head).is_some_and(|(lang, item)| self.derives(item, lang));
        if derived && claim.args.iter().all(|&ty| self.table.is_same(ty, claim.args[0])) {
            return self.conflict(claim, block, None);
        }
        // One for a named type meets each that is for any type, whichever was written first.
        let others = |head| self.traits.impls.get(&(claim.of, head)).into_iter().flatten().copied();
        let mut others: Vec<ItemId> = others(head)
            .filter(|&it| it < block)
            .chain(others(None).filter(|_| head.is_some()))
            .collect();
        others.retain(|&other| !self.is_std(self.ast[other].span));
        for other in others {
            let overlaps = self.unassuming(|cx| {
                cx.trial(true, |cx| {
                    let env = cx.impl_env(block);
                    let Some(own) = cx.impl_claim(block, &env) else { return false };
                    let meets = cx.enter_impl(other, &own, Span::default()).is_some();
                    cx.require_bounds(block, &env, Span::default());
                    meets
                })
            });
            if overlaps && !self.context.tainted {
                return self.conflict(claim, other, Some(block));
            }
        }
    }

    pub(super) fn conflict(&mut self, claim: &Claim, first: ItemId, second: Option<ItemId>) {
        let message =
            format!("`{}` implements `{}` twice", self.show(claim.args[0]), self.show_trait(claim));
        let mut spans: Vec<Span> =
            [first].into_iter().chain(second).map(|it| self.impl_span(it)).collect();
        spans.sort_by_key(|&span| (!self.is_std(span), span));
        let error = Diagnostic::error(Code::BadImpl, message)
            .at(spans[spans.len() - 1], "implemented again here");
        self.report(match second {
            Some(_) => error.also(spans[0], "first implemented here"),
            None => error.help("remove this `impl`, or the `derive`"),
        });
    }

    /// Whether a call of the trait's item can be given to the impl's.
    pub(super) fn is_like(&self, own: ItemId, declared: ItemId) -> bool {
        let kinds = |item| self.own_generics(item).map(|param| param.const_ty.is_some());
        let receiver =
            |it: &ast::Function| it.receiver.map(|it| (it.by_ref, it.by_ref && it.mutable));
        match (&self.ast[own].kind, &self.ast[declared].kind) {
            (ItemKind::Fn(a), ItemKind::Fn(b)) => {
                receiver(a) == receiver(b)
                    && a.params.len() == b.params.len()
                    && kinds(own).eq(kinds(declared))
                    && self.never_returns(own) == self.never_returns(declared)
            }
            (ItemKind::Const(_), ItemKind::Const(_)) | (ItemKind::Alias(_), ItemKind::Alias(_)) => {
                true
            }
            _ => false,
        }
    }

    fn check_member(&mut self, member: ItemId, claim: &Claim) {
        let item = &self.ast[member];
        let (Some(name), false) = (item.name(), matches!(item.kind, ItemKind::Error(_))) else {
            return;
        };
        let (text, of) = (&*name.name, &self.name(claim.of).name);
        let Some(declared) = self
            .member_of(claim.of, text)
            .filter(|_| !text.starts_with("__") || !self.is_std(self.ast[claim.of].span))
        else {
            let ItemKind::Trait(def) = &self.ast[claim.of].kind else { return };
            let error =
                Diagnostic::error(Code::BadImpl, format!("the trait `{of}` has no `{text}`"))
                    .at(name.span, "not in the trait");
            self.report(
                match nearest(
                    text,
                    def.items.iter().filter_map(|&it| Some(&*self.ast[it].name()?.name)),
                ) {
                    Some(near) => error.help(format!("did you mean `{near}`?")),
                    None if text == "fmt" => {
                        error.help("zkc shows every value by itself: leave the `impl` out")
                    }
                    None => error.help("move it to an `impl` of the type alone"),
                },
            );
            return;
        };
        // Rust's adaptors call these on each other in ways that it does not promise.
        let is_provided = self.function(declared).is_some_and(|it| it.body.is_some());
        let is_iterator =
            self.item_path(claim.of).starts_with("std::iter::") && of.ends_with("Iterator");
        if is_provided && is_iterator && !matches!(text, "size_hint" | "len") {
            let error =
                Diagnostic::error(Code::Unsupported, format!("zkc cannot replace `{of}::{text}`"));
            self.report(
                error
                    .at(name.span, "every iterator has this already")
                    .help("remove it: `next` is enough"),
            );
            return;
        }
        if !self.is_like(member, declared)
            || !self.apart(None, |cx| cx.has_types_of(member, declared))
        {
            let error = Diagnostic::error(
                Code::BadImpl,
                format!("`{text}` is not as the trait `{of}` declares it"),
            );
            self.report(
                error
                    .at(name.span, "differs from the trait's")
                    .also(self.signature_span(declared), "declared here"),
            );
        }
    }

    fn signature_span(&self, item: ItemId) -> Span {
        let span = self.ast[item].span;
        let Some(function) = self.function(item) else { return span };
        Span {
            end: function.result.map_or(function.params_span, |ty| self.ast[ty].span).end,
            ..span
        }
    }

    fn has_types_of(&mut self, member: ItemId, declared: ItemId) -> bool {
        let env = self.unused_env(member);
        let env = self.assume(&env);
        let block = self.homes[&member].within.expect("it is in an impl");
        let Some(claim) = self.impl_claim(block, &env) else { return true };
        let own = env.generics[self.generics(block).len()..].iter().map(|generic| generic.value);
        let theirs =
            self.env_for(declared, &claim.args.iter().copied().chain(own).collect::<Vec<Ty>>());
        let pairs: Vec<[Option<ast::TypeId>; 2]> =
            match (&self.ast[member].kind, &self.ast[declared].kind) {
                (ItemKind::Fn(a), ItemKind::Fn(b)) => {
                    let params =
                        a.params.iter().zip(&b.params).map(|(a, b)| [Some(a.ty), Some(b.ty)]);
                    let is_opaque = !unnamed(self.ast, b.result.into_iter().collect()).is_empty();
                    params.chain((!is_opaque).then_some([a.result, b.result])).collect()
                }
                (ItemKind::Const(a), ItemKind::Const(b)) => vec![[Some(a.ty), Some(b.ty)]],
                (ItemKind::Alias(alias), _) => {
                    let ty = alias.ty.map_or(Ty::ERROR, |ty| self.ty(ty, &env, Omitted::Refuse));
                    for predicate in self.bounds(ty, self.alias_bounds(declared), &theirs) {
                        self.require(predicate, alias.name.span);
                    }
                    Vec::new()
                }
                _ => Vec::new(),
            };
        pairs.into_iter().all(|[own, declared]| {
            let own = own.map_or(Ty::UNIT, |ty| self.ty(ty, &env, Omitted::Refuse));
            let declared = declared.map_or(Ty::UNIT, |ty| self.ty(ty, &theirs, Omitted::Refuse));
            let is_known =
                !self.table.get(own).is_unknown() && !self.table.get(declared).is_unknown();
            let differs =
                is_known && self.table.mutable_depth(own) != self.table.mutable_depth(declared);
            !differs && self.table.unify(own, declared)
        })
    }

    /// Reports each name in a `#[derive]` that is no trait which can be derived.
    pub fn check_derives(&mut self, item: ItemId) {
        for name in
            self.ast[item].attrs.derives().filter(|name| Lang::derived(&name.name).is_none())
        {
            let error =
                Diagnostic::error(Code::BadAttribute, format!("`{}` cannot be derived", name.name))
                    .at(name.span, "");
            let names = Lang::DERIVED.map(Lang::name);
            self.report(match nearest(&name.name, names) {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => {
                    error.help("remove it").note(format!("zkc derives {}", listed(names, "and")))
                }
            });
        }
        let variants = self.variants(item);
        let default = variants.iter().filter(|variant| variant.attrs.find("default").is_some());
        let is_plain = matches!(default.collect::<Vec<_>>()[..], [only] if only.fields.is_empty());
        if !variants.is_empty() && self.derives(item, Lang::Default) && !is_plain {
            let name = self.name(item);
            let error = Diagnostic::error(
                Code::BadAttribute,
                format!("`{}` derives `Default`, but names no default", name.name),
            );
            self.report(
                error.at(name.span, "").help("put `#[default]` on one variant that has no fields"),
            );
        }
    }
}
