//! Which bound, `impl` or rule of the compiler's a claim follows from. Decides no type.

use super::Claim;
use crate::source::Span;
use crate::syntax::ast::{ItemId, ItemKind, TypeKind};
use crate::types::checker::Checker;
use crate::types::signature::{Env, Omitted};
use crate::types::table::{Node, Ty};

pub enum Choice {
    Unknown,
    /// More must be known of its types.
    Ambiguous,
    Missing,
    Assumed(Claim),
    /// These two are for the claim as it was loosened.
    Impl(ItemId, Claim),
    Builtin(Claim),
    /// An impl and another, or the compiler, both give it.
    Conflict(ItemId, Option<ItemId>),
}

impl<'a> Checker<'a> {
    pub(super) fn select(&mut self, claim: &Claim) -> Choice {
        if claim.args.iter().any(|&ty| self.table.get(ty) == Node::Error) {
            return Choice::Unknown;
        }
        let is_exact = self.context.solver.is_exact;
        let first = self.candidate(claim, true);
        if is_exact || !matches!(first, Choice::Missing) {
            return first;
        }
        let claims: Vec<Claim> =
            std::iter::successors(Some(claim.clone()), |claim| self.looser(claim)).collect();
        let attempts =
            claims[1..].iter().map(|it| (it, true)).chain(claims.iter().map(|it| (it, false)));
        for (claim, is_exact) in attempts {
            match self.candidate(claim, is_exact) {
                Choice::Missing => {}
                choice => return choice,
            }
        }
        Choice::Missing
    }

    /// Whether an `impl` of the program's is for just this claim.
    pub fn is_written(&mut self, claim: &Claim) -> bool {
        self.trial(true, |cx| {
            matches!(cx.select(claim), Choice::Impl(block, _) if !cx.is_std(cx.ast[block].span))
        })
    }

    /// The claim without its marks, or else with a `&` left out.
    fn looser(&mut self, claim: &Claim) -> Option<Claim> {
        let shared = |cx: &Self, ty: Ty| cx.table.reference(ty).filter(|it| !it.0).map(|it| it.1);
        let mut args = claim.args.to_vec();
        if args.iter().any(|&ty| self.table.is_marked(ty)) {
            args.iter_mut().for_each(|ty| *ty = self.table.unmark(*ty));
        } else if args[1..].iter().any(|&ty| shared(self, ty).is_some()) {
            args[1..].iter_mut().for_each(|ty| *ty = shared(self, *ty).unwrap_or(*ty));
        } else {
            args[0] = shared(self, args[0])?;
        }
        Some(Claim { of: claim.of, args: args.into() })
    }

    /// With `is_exact`, what an impl demands in turn must hold exactly too.
    fn candidate(&mut self, claim: &Claim, is_exact: bool) -> Choice {
        let subject = claim.args[0];
        let head = match self.table.raw(subject) {
            Node::Var => return Choice::Ambiguous,
            Node::Param(_) => return Choice::Unknown,
            Node::Struct(item, _) | Node::Enum(item, _) => Some(*item),
            _ => None,
        };
        match &self.assumptions(claim)[..] {
            [] => {}
            [first, rest @ ..] if rest.is_empty() || !self.table.is_undecided(&claim.args) => {
                return Choice::Assumed(first.clone());
            }
            _ => return Choice::Ambiguous,
        }
        let heads = head.map(Some).into_iter().chain([None]);
        let lists = heads.filter_map(|head| self.traits.impls.get(&(claim.of, head)));
        let mut impls: Vec<ItemId> = lists.flatten().copied().collect();
        impls.retain(|&block| {
            self.could_be_for(block, subject)
                && self.trial(is_exact, |cx| cx.match_impl(block, claim).is_some())
        });
        let Some(mut is_builtin) = self.is_builtin(claim, is_exact) else {
            return Choice::Ambiguous;
        };
        // An impl that alone could be meant is taken, and an error is about what it demands.
        if impls.len() > 1
            || is_builtin
            || impls.iter().any(|&block| self.is_blanket(block))
            || self.context.solver.is_trial
        {
            impls.retain(|&block| {
                self.trial(is_exact, |cx| cx.enter_impl(block, claim, Span::default()).is_some())
            });
        }
        // The compiler steps in only where nothing is written.
        is_builtin &= impls.iter().all(|&block| is_exact && !self.is_std(self.ast[block].span));
        match (&impls[..], is_builtin) {
            ([], false) => Choice::Missing,
            ([], true) => Choice::Builtin(claim.clone()),
            ([only], false) => Choice::Impl(*only, claim.clone()),
            _ if self.table.is_undecided(&claim.args) => Choice::Ambiguous,
            _ if self.table.close_all(&claim.args).is_none() => Choice::Unknown,
            ([first, rest @ ..], _) => Choice::Conflict(*first, rest.first().copied()),
        }
    }

    /// The different bounds that the claim could be.
    fn assumptions(&mut self, claim: &Claim) -> Vec<Claim> {
        let declared = self.declared_bounds(claim.args[0]);
        let all = self.context.solver.assumed.iter().chain(&declared);
        let all: Vec<Claim> = all
            .filter(|it| it.claim.of == claim.of && it.binding.is_none())
            .map(|it| it.claim.clone())
            .collect();
        let mut found: Vec<Claim> = Vec::new();
        for bound in all {
            let is_known = |other: &Claim| {
                other.args.iter().zip(&*bound.args).all(|(&a, &b)| self.table.is_same(a, b))
            };
            if !found.iter().any(is_known)
                && self.trial(true, |cx| cx.table.equate_all(&bound.args, &claim.args))
            {
                found.push(bound);
            }
        }
        found
    }

    /// A quick look at how the impl's type is written, before it is worked out.
    fn could_be_for(&self, block: ItemId, ty: Ty) -> bool {
        let ItemKind::Impl(def) = &self.ast[block].kind else { return false };
        match (&self.ast[def.ty].kind, self.table.raw(ty)) {
            (TypeKind::Ref { mutable, .. }, node) => {
                matches!(node, Node::Ref(other, _) if other == mutable)
            }
            (TypeKind::Tuple(_), node) => matches!(node, Node::Tuple(_)),
            (TypeKind::Array { .. }, node) => matches!(node, Node::Array(..)),
            (TypeKind::Slice(_), node) => matches!(node, Node::Slice(_)),
            _ => true,
        }
    }

    /// Whether it is for one of its own parameters, or for a reference to one.
    pub fn is_blanket(&self, block: ItemId) -> bool {
        let ItemKind::Impl(def) = &self.ast[block].kind else { return false };
        let ty =
            if let TypeKind::Ref { inner, .. } = self.ast[def.ty].kind { inner } else { def.ty };
        let TypeKind::Path(path) = &self.ast[ty].kind else { return false };
        path.as_ident()
            .is_some_and(|name| def.generics.params.iter().any(|it| it.name.name == name.name))
    }

    /// The environment of an `impl`, with its generics still to be inferred.
    pub fn impl_env(&mut self, block: ItemId) -> Env<'a> {
        let mut env =
            self.use_env(block, None, None, &Env::at(self.homes[&block].scope), Omitted::Infer);
        env.self_ty = self.own_type(block, &env);
        env
    }

    /// Makes the head of the impl be the claim.
    fn match_impl(&mut self, block: ItemId, claim: &Claim) -> Option<Env<'a>> {
        let env = self.impl_env(block);
        self.table.equate(env.self_ty?, claim.args[0]).then_some(())?;
        let own = self.impl_claim(block, &env)?;
        self.table.equate_all(&own.args[1..], &claim.args[1..]).then_some(env)
    }

    /// The same, and demands what the impl does.
    pub(super) fn enter_impl(
        &mut self,
        block: ItemId,
        claim: &Claim,
        site: Span,
    ) -> Option<Env<'a>> {
        let waiting = self.context.lengths.len();
        let env = self.match_impl(block, claim)?;
        self.solve_lengths(waiting);
        self.require_bounds(block, &env, site);
        Some(env)
    }
}
