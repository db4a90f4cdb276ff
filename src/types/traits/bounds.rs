//! From written bounds to predicates, and what a body may assume.

use std::rc::Rc;

use super::{Claim, Predicate};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{
    self, Bound, Ident, ItemId, ItemKind, Segment, Signature, TraitBound, TypeKind,
};
use crate::types::checker::Checker;
use crate::types::deep;
use crate::types::lang::Lang;
use crate::types::paths::Prefix;
use crate::types::signature::{Env, Generic, Omitted};
use crate::types::table::{Hidden, Mark, Node, Ty};

/// One thing that an item demands of its generic arguments.
#[derive(Clone, Copy)]
pub enum Clause<'a> {
    /// It is in this trait, which `Self` has.
    Own(ItemId),
    Written(ast::TypeId, &'a TraitBound),
    /// The type is written `fn(…)`.
    Pointer(ast::TypeId, &'a Signature),
}

impl<'a> Checker<'a> {
    /// Those of the item's `impl` or trait, and its own. The simple ones come first, since the
    /// others may name their associated types.
    fn clauses(&mut self, item: ItemId) -> Rc<[Clause<'a>]> {
        if let Some(clauses) = self.traits.clauses.get(&item) {
            return clauses.clone();
        }
        let (ast, mut clauses) = (self.ast, Vec::new());
        let written = |ty: ast::TypeId, bounds: &'a [Bound]| {
            bounds.iter().filter_map(Bound::as_trait).map(move |bound| Clause::Written(ty, bound))
        };
        for owner in self.homes[&item].within.into_iter().chain([item]) {
            clauses.extend(self.is_trait(owner).then_some(Clause::Own(owner)));
            for predicate in self.written_generics(owner).iter().flat_map(|it| &it.predicates) {
                clauses.extend(written(predicate.ty, &predicate.bounds));
            }
        }
        for &ty in self.implicit.types(item) {
            match &ast[ty].kind {
                TypeKind::Impl(bounds) => clauses.extend(written(ty, bounds)),
                TypeKind::Fn(signature) => clauses.push(Clause::Pointer(ty, signature)),
                _ => {}
            }
        }
        clauses.sort_by_key(|clause| match clause {
            Clause::Own(_) => 0,
            Clause::Written(_, bound) => 1 + u8::from(bound.call.is_some()),
            Clause::Pointer(..) => 2,
        });
        self.traits.clauses.entry(item).or_insert(clauses.into()).clone()
    }

    fn clause(&mut self, clause: Clause<'a>, env: &Env<'a>) -> Vec<Predicate> {
        match clause {
            Clause::Own(of) => vec![self.own_claim(of, env).into()],
            Clause::Written(ty, bound) => {
                let subject = self.ty(ty, env, Omitted::Refuse);
                self.bound(subject, bound, env)
            }
            Clause::Pointer(ty, signature) => {
                let (subject, of) = (self.ty(ty, env, Omitted::Refuse), self.lang.item(Lang::Fn));
                self.callable(subject, of, signature, self.ast[ty].span, env)
            }
        }
    }

    /// That `Self` has the trait, in the environment of the trait or of one of its items.
    pub(super) fn own_claim(&self, of: ItemId, env: &Env<'a>) -> Claim {
        let args = env.generics[..=self.generics(of).len()].iter().map(|generic| generic.value);
        Claim { of, args: args.collect() }
    }

    /// Demands the bounds of an item, for its use at `site`.
    pub fn require_bounds(&mut self, item: ItemId, env: &Env<'a>, site: Span) {
        let outer = self.context.solver.site.replace(site);
        for &clause in self.clauses(item).iter() {
            for predicate in self.clause(clause, env) {
                self.require(predicate, site);
            }
        }
        self.context.solver.site = outer;
    }

    /// The environment as a body sees it, with its parameters marked and its bounds assumed.
    pub fn assume(&mut self, env: &Env<'a>) -> Env<'a> {
        let Some(owner) = env.owner.filter(|_| !env.generics.is_empty()) else {
            return env.clone();
        };
        // `std` has no `impl` for one constant alone, so it spares itself their marks.
        let is_std = self.is_std(self.ast[owner].span);
        let generics = env.generics.iter().map(|&Generic { param, value }| match param.const_ty {
            Some(_) if is_std => Generic { param, value },
            _ => Generic { param, value: self.table.mark(Mark::Parameter(param.span), value) },
        });
        let mut env = Env { generics: generics.collect(), ..env.clone() };
        // A length has only the generics that it names, and needs no bound.
        if self.all_generics(owner).count() == env.generics.len() {
            let outside = Env { scope: self.homes[&owner].scope, ..env.clone() };
            env.self_ty = self.own_type(owner, &outside);
            let outside = Env { self_ty: env.self_ty, ..outside };
            for &clause in self.clauses(owner).iter() {
                let predicates = self.clause(clause, &outside);
                let implied = self.implied(predicates);
                self.context.solver.assumed.extend(implied);
            }
        }
        env
    }

    pub fn trait_named(&mut self, path: &'a ast::Path, env: &Env<'a>) -> Option<ItemId> {
        match self.prefix(&path.segments, env, Omitted::Infer) {
            Prefix::Trait(of, _) => return Some(of),
            Prefix::Type(Ty::ERROR) => {}
            _ => {
                let message = format!("`{}` is not a trait", self.quote(path.span, "this"));
                self.report(
                    Diagnostic::error(Code::WrongKindOfName, message)
                        .at(path.span, "expected a trait"),
                );
            }
        }
        None
    }

    /// That `subject` has the trait, with the arguments that `segment` gives it.
    pub fn claim_of(
        &mut self,
        subject: Ty,
        of: ItemId,
        segment: Option<&'a Segment>,
        site: &Env<'a>,
        omitted: Omitted,
    ) -> Claim {
        let generics = [Generic { param: &self.implicit.params(of)[0], value: subject }].into();
        let outer = Env { generics, self_ty: Some(subject), ..Env::at(self.homes[&of].scope) };
        Claim { of, args: self.use_env(of, Some(outer), segment, site, omitted).arguments() }
    }

    pub fn bounds(&mut self, subject: Ty, bounds: &'a [Bound], env: &Env<'a>) -> Vec<Predicate> {
        let bounds = bounds.iter().filter_map(Bound::as_trait);
        bounds.flat_map(|bound| self.bound(subject, bound, env)).collect()
    }

    fn bound(&mut self, subject: Ty, bound: &'a TraitBound, env: &Env<'a>) -> Vec<Predicate> {
        let Some(of) = self.trait_named(&bound.path, env) else { return Vec::new() };
        if let Some(signature) = &bound.call {
            return self.callable(subject, of, signature, bound.span, env);
        }
        let claim = self.claim_of(subject, of, bound.path.segments.last(), env, Omitted::Refuse);
        let mut predicates = vec![Predicate { span: Some(bound.span), ..claim.clone().into() }];
        for (name, written) in &bound.bindings {
            let Some((claim, item)) = self.associated_in(&claim, &name.name) else {
                self.no_associated_type(self.name(of).name.to_string(), name);
                continue;
            };
            let binding = Some((item, self.ty(*written, env, Omitted::Refuse)));
            predicates.push(Predicate { claim, binding, span: Some(bound.span) });
        }
        predicates
    }

    /// `subject: Fn(A, B) -> R`
    pub fn callable(
        &mut self,
        subject: Ty,
        of: ItemId,
        signature: &'a Signature,
        span: Span,
        env: &Env<'a>,
    ) -> Vec<Predicate> {
        if !self.lang.role(of).is_some_and(Lang::is_callable) {
            let message = "only `Fn`, `FnMut` and `FnOnce` take parameters";
            let error = Diagnostic::error(Code::BadGenerics, message);
            self.report(error.at(signature.params_span, "write a trait's arguments in `<…>`"));
            return Vec::new();
        }
        let params = signature.params.iter().map(|&ty| self.ty(ty, env, Omitted::Refuse)).collect();
        let args: Rc<[Ty]> = [subject, self.table.add(Node::Tuple(params))].into();
        let result = signature.result.map_or(Ty::UNIT, |ty| self.ty(ty, env, Omitted::Refuse));
        let binding = Some((self.lang_member(Lang::FnOnce, "Output"), result));
        vec![
            Predicate { claim: Claim { of, args: args.clone() }, binding: None, span: Some(span) },
            Predicate { claim: self.claim(Lang::FnOnce, &args), binding, span: Some(span) },
        ]
    }

    pub(super) fn supertraits(&mut self, claim: &Claim) -> Vec<Predicate> {
        let ItemKind::Trait(def) = &self.ast[claim.of].kind else { return Vec::new() };
        let mut bounds: Vec<&'a TraitBound> =
            def.supertraits.iter().filter_map(Bound::as_trait).collect();
        for predicate in def.generics.predicates.iter().filter(|it| self.is_named(it.ty, "Self")) {
            bounds.extend(predicate.bounds.iter().filter_map(Bound::as_trait));
        }
        let mut predicates = Vec::new();
        if !bounds.is_empty() {
            let env = self.env_for(claim.of, &claim.args);
            for bound in bounds {
                self.guarded(bound.span, claim.args.clone(), |cx| {
                    predicates.extend(cx.bound(claim.args[0], bound, &env));
                    Ty::UNIT
                });
            }
        }
        predicates
    }

    /// The predicates, and all that their supertraits add.
    pub(super) fn implied(&mut self, predicates: Vec<Predicate>) -> Vec<Predicate> {
        let mut all = Vec::new();
        predicates.into_iter().for_each(|it| self.imply(it, &mut Vec::new(), &mut all));
        all
    }

    fn imply(&mut self, predicate: Predicate, below: &mut Vec<ItemId>, all: &mut Vec<Predicate>) {
        let claim = predicate.claim.clone();
        if predicate.binding.is_some() {
            return all.push(predicate);
        }
        if below.contains(&claim.of) {
            let name = self.name(claim.of);
            let error = Diagnostic::error(
                Code::CyclicDefinition,
                format!("`{}` is its own supertrait", name.name),
            );
            self.report(error.at(name.span, "depends on itself"));
        } else if !all.iter().any(|other| other.binding.is_none() && other.claim == claim) {
            all.push(predicate);
            below.push(claim.of);
            for above in self.supertraits(&claim) {
                deep(|| self.imply(above, below, all));
            }
            below.pop();
        }
    }

    /// What the declaration of an `impl Trait` or of an associated type says of it.
    pub(super) fn declared_bounds(&mut self, ty: Ty) -> Vec<Predicate> {
        let (item, args, bounds) = match self.table.raw(ty).clone() {
            Node::Hidden(Hidden::Opaque(function, written), args) => {
                match &self.ast[written].kind {
                    TypeKind::Impl(bounds) => (function, args, bounds),
                    TypeKind::Fn(signature) => {
                        let (env, of) = (self.env_for(function, &args), self.lang.item(Lang::Fn));
                        let predicates =
                            self.callable(ty, of, signature, self.ast[written].span, &env);
                        return self.implied(predicates);
                    }
                    _ => return Vec::new(),
                }
            }
            Node::Hidden(Hidden::Associated(item), args) => (item, args, self.alias_bounds(item)),
            Node::Marked(Mark::Associated(item), parts) => {
                (item, parts[1..].into(), self.alias_bounds(item))
            }
            _ => return Vec::new(),
        };
        if bounds.is_empty() {
            return Vec::new();
        }
        let env = self.env_for(item, &args);
        let predicates = self.bounds(ty, bounds, &env);
        self.implied(predicates)
    }

    pub(super) fn alias_bounds(&self, item: ItemId) -> &'a Vec<Bound> {
        static NONE: Vec<Bound> = Vec::new();
        if let ItemKind::Alias(alias) = &self.ast[item].kind { &alias.bounds } else { &NONE }
    }

    /// What bounds say of a type that is a parameter, or is hidden.
    pub fn bounds_on(&mut self, ty: Ty) -> Vec<Predicate> {
        if !self.table.is_abstract(ty) {
            return Vec::new();
        }
        let assumed = self.context.solver.assumed.iter();
        let mut bounds: Vec<Predicate> =
            assumed.filter(|it| self.table.is_same(it.claim.args[0], ty)).cloned().collect();
        bounds.extend(self.declared_bounds(ty));
        bounds
    }

    fn is_named(&self, ty: ast::TypeId, name: &str) -> bool {
        matches!(&self.ast[ty].kind, TypeKind::Path(path) if path.as_ident().is_some_and(|it| *it.name == *name))
    }

    /// Whether the trait or a supertrait has an associated type of this name.
    fn has_associated(&mut self, of: ItemId, name: &str) -> bool {
        let (mut stack, mut seen) = (vec![of], Vec::new());
        while let Some(of) = stack.pop() {
            if self.alias_in(of, name).is_some() {
                return true;
            }
            if let ItemKind::Trait(def) = &self.ast[of].kind
                && !seen.contains(&of)
            {
                seen.push(of);
                let env = Env::at(self.homes[&of].scope);
                let own = def.generics.predicates.iter().filter(|it| self.is_named(it.ty, "Self"));
                let bounds: Vec<&Bound> =
                    def.supertraits.iter().chain(own.flat_map(|it| &it.bounds)).collect();
                for bound in bounds.into_iter().filter_map(Bound::as_trait) {
                    stack.extend(self.trait_named(&bound.path, &env));
                }
            }
        }
        false
    }

    fn alias_in(&self, of: ItemId, name: &str) -> Option<ItemId> {
        self.member_of(of, name).filter(|&item| matches!(self.ast[item].kind, ItemKind::Alias(_)))
    }

    /// The associated type of this name, with the claim of the trait or the supertrait that has it.
    pub fn associated_in(&mut self, claim: &Claim, name: &str) -> Option<(Claim, ItemId)> {
        if let Some(item) = self.alias_in(claim.of, name) {
            return Some((claim.clone(), item));
        }
        let ItemKind::Trait(def) = &self.ast[claim.of].kind else { return None };
        let env = self.env_for(claim.of, &claim.args);
        let own = def.generics.predicates.iter().filter(|it| self.is_named(it.ty, "Self"));
        let bounds: Vec<&Bound> =
            def.supertraits.iter().chain(own.flat_map(|it| &it.bounds)).collect();
        bounds
            .into_iter()
            .filter_map(Bound::as_trait)
            .find_map(|bound| self.associated_by(claim.args[0], bound, name, &env))
    }

    /// The same, through one bound. Its bindings are not read, as they may name this very type.
    fn associated_by(
        &mut self,
        subject: Ty,
        bound: &'a TraitBound,
        name: &str,
        env: &Env<'a>,
    ) -> Option<(Claim, ItemId)> {
        let of = self.trait_named(&bound.path, env).filter(|&of| self.has_associated(of, name))?;
        let mut found = None;
        self.guarded(bound.path.span, env.arguments(), |cx| {
            let claim = match &bound.call {
                Some(signature) => {
                    let params = signature
                        .params
                        .iter()
                        .map(|&ty| cx.ty(ty, env, Omitted::Refuse))
                        .collect();
                    Claim { of, args: [subject, cx.table.add(Node::Tuple(params))].into() }
                }
                None => cx.claim_of(subject, of, bound.path.segments.last(), env, Omitted::Refuse),
            };
            found = cx.associated_in(&claim, name);
            Ty::UNIT
        });
        found
    }

    /// The type `ty::name`, where `ty` is written as `subject`, if that is one name.
    pub fn associated_type(
        &mut self,
        ty: Ty,
        subject: Option<&str>,
        name: &Ident,
        env: &Env<'a>,
    ) -> Ty {
        let found =
            subject.and_then(|subject| self.associated_by_name(ty, subject, &name.name, env));
        let found = found.or_else(|| {
            let bounds = self.bounds_on(ty);
            bounds
                .into_iter()
                .find_map(|it| Some((it.claim.clone(), self.alias_in(it.claim.of, &name.name)?)))
        });
        if found.is_none() && self.table.get(ty).is_unknown() {
            return self.table.add(Node::Param(name.name.clone()));
        }
        let found = found.or_else(|| {
            let mut items = self.traits.declared.get(&*name.name).cloned().unwrap_or_default();
            items.retain(|&item| matches!(self.ast[item].kind, ItemKind::Alias(_)));
            items.into_iter().find_map(|item| {
                let claim =
                    self.claim_of(ty, self.declaring_trait(item)?, None, env, Omitted::Infer);
                self.may_hold(&claim, false).then_some((claim, item))
            })
        });
        let Some((claim, item)) = found else {
            return self.no_associated_type(self.show(ty), name);
        };
        self.mention(name.span, Some(self.name(item).span), None);
        self.project(claim, item, self.context.solver.site.unwrap_or(name.span))
    }

    fn associated_by_name(
        &mut self,
        ty: Ty,
        subject: &str,
        name: &str,
        env: &Env<'a>,
    ) -> Option<(Claim, ItemId)> {
        let owner = env.owner?;
        let block = self.homes[&owner].within.unwrap_or(owner);
        let own = match &self.ast[block].kind {
            _ if subject != "Self" => None,
            ItemKind::Trait(_) => Some(self.own_claim(block, env)),
            _ => self.impl_claim(block, env),
        };
        if let Some(found) = own.and_then(|claim| self.associated_in(&claim, name)) {
            return Some(found);
        }
        self.clauses(owner).iter().find_map(|&clause| match clause {
            Clause::Written(written, bound) if self.is_named(written, subject) => {
                self.associated_by(ty, bound, name, env)
            }
            _ => None,
        })
    }

    pub fn no_associated_type(&mut self, owner: String, name: &Ident) -> Ty {
        let message = format!("`{owner}::{}` is not a type", name.name);
        self.report(Diagnostic::error(Code::WrongKindOfName, message).at(name.span, "not a type"))
    }

    /// What an `impl` of a trait says, in its own environment or that of one of its items.
    pub(super) fn impl_claim(&mut self, block: ItemId, env: &Env<'a>) -> Option<Claim> {
        let ItemKind::Impl(def) = &self.ast[block].kind else { return None };
        let (of, segment) =
            (*self.traits.implemented.get(&block)?, def.of_trait.as_ref()?.segments.last()?);
        let (subject, mut claim) = (env.self_ty?, None);
        if segment.args.is_empty() {
            return Some(self.claim_of(subject, of, Some(segment), env, Omitted::Refuse));
        }
        self.guarded(segment.ident.span, env.arguments(), |cx| {
            claim = Some(cx.claim_of(subject, of, Some(segment), env, Omitted::Refuse));
            Ty::UNIT
        });
        claim
    }
}
