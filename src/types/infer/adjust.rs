//! What happens to a value on its way to where it is used: it is dereferenced, an array becomes a
//! slice, or the branches of an `if` meet in one type.

use super::{Infer, Want};
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind, Literal};
use crate::types::lang::Lang;
use crate::types::table::{Mark, Node, Ty};
use crate::types::written;

/// A `Deref` may lead to itself.
const MOST_STEPS: usize = 160;

#[derive(Clone)]
pub struct Adjustment {
    /// The type after each dereference. That of an array or a vector is a slice.
    pub steps: Vec<Ty>,
    /// Whether a `&` or a `&mut` is then taken.
    pub borrow: Option<bool>,
}

impl Infer<'_, '_> {
    /// Whether a bound gives the type this trait.
    pub(super) fn is_bound(&mut self, ty: Ty, lang: Lang) -> bool {
        self.cx.bounds_on(ty).iter().any(|bound| self.cx.lang.role(bound.claim.of) == Some(lang))
    }

    /// Whether the type has the trait by a bound, or by an `impl` of the program's.
    pub(super) fn overloads(&mut self, ty: Ty, lang: Lang) -> bool {
        self.is_bound(ty, lang)
            || self.cx.owner_of(ty).is_some_and(|it| self.cx.is_overridden(lang, Some(it)))
    }

    /// The type of `*value`, if Rust has that.
    pub(super) fn target_of(&mut self, ty: Ty, site: Span) -> Option<Ty> {
        match self.cx.table.raw(ty).clone() {
            Node::Ref(_, inner) => Some(inner),
            _ if self.cx.table.reference(ty).is_some() && !self.is_bound(ty, Lang::Deref) => None,
            _ if self.overloads(ty, Lang::Deref) => {
                let target = self.cx.lang_member(Lang::Deref, "Target");
                Some(self.cx.project(self.cx.claim(Lang::Deref, &[ty]), target, site))
            }
            Node::Struct(..) => {
                self.cx.item_of(ty).map(|item| self.cx.table.add(Node::Slice(item)))
            }
            _ => None,
        }
    }

    /// The type, and all that it dereferences to in turn.
    pub(super) fn steps(&mut self, ty: Ty, site: Span) -> Vec<Ty> {
        let mut steps = vec![ty];
        while let Some(next) =
            self.target_of(steps[steps.len() - 1], site).filter(|_| steps.len() < MOST_STEPS)
        {
            steps.push(next);
        }
        if let Node::Array(item, _) = *self.cx.table.raw(steps[steps.len() - 1]) {
            steps.push(self.cx.table.add(Node::Slice(item)));
        }
        steps
    }

    /// `steps` begins with the expression's own type.
    pub(super) fn adjust(&mut self, expr: ExprId, steps: &[Ty], borrow: Option<bool>) {
        let adjustment = Adjustment { steps: steps[1..].to_vec(), borrow };
        self.out.adjustments.insert(written::unparen(self.ast, expr), adjustment);
    }

    /// The first type that `expr` dereferences to for which `test` holds, or else its own.
    pub(super) fn search(
        &mut self,
        expr: ExprId,
        mut test: impl FnMut(&mut Self, Ty) -> bool,
    ) -> Ty {
        let ty = self.ty(expr);
        let referent = self.cx.table.referent(ty);
        if !self.overloads(referent, Lang::Deref) {
            return ty;
        }
        let steps = self.steps(ty, self.span(expr));
        let is_found = |(_, step): &(usize, &Ty)| {
            self.cx.table.reference(**step).is_none() && test(self, **step)
        };
        let Some((at, &found)) = steps.iter().enumerate().find(is_found) else { return ty };
        self.adjust(expr, &steps[..=at], None);
        found
    }

    /// A range of constant length is an array to zkc, but wherever Rust can use it, it is a slice.
    pub(super) fn as_slice(&mut self, expr: ExprId) -> Option<Ty> {
        let Node::Array(item, len) = self.cx.table.get(self.ty(expr)) else { return None };
        written::is_range_of(self.ast, expr).then_some(())?;
        self.cx.solve_lengths(0);
        Some(self.measured(item, self.cx.table.constant(len).and_then(|len| len.try_into().ok())))
    }

    pub(super) fn measured(&mut self, item: Ty, len: Option<u32>) -> Ty {
        let slice = self.cx.table.add(Node::Slice(item));
        len.map_or(slice, |len| self.cx.table.mark(Mark::Measured(len), slice))
    }

    /// Demands that an expression, which has been inferred, can stand where `want` does.
    pub(super) fn coerce(&mut self, expr: ExprId, mut found: Ty, want: Want) {
        let span = self.ast[expr].span;
        if self.cx.table.get(found) == Node::Var {
            self.settle();
        }
        if let (Some((mutable, _)), Some(_)) =
            (self.cx.table.reference(want.ty), self.cx.table.reference(found))
            && !self.cx.table.compatible(found, want.ty)
        {
            let target = self.search(expr, |infer, step| infer.cx.table.compatible(step, want.ty));
            if let Some(adjustment) =
                self.out.adjustments.get_mut(&written::unparen(self.ast, expr))
            {
                adjustment.borrow = Some(mutable);
                found = self.cx.table.add(Node::Ref(mutable, target));
            }
        }
        let is_text = matches!(
            self.ast[written::unparen(self.ast, expr)].kind,
            ExprKind::Literal(Literal::Str(_))
        );
        match want.join {
            Some(join) => self.join(join, found, is_text, want, span),
            None => _ = self.demand(found, want, span),
        }
    }

    /// Makes the types agree, if need be by taking an array or a vector as a slice, or back.
    pub(super) fn converts(&mut self, found: Ty, to: Ty) -> bool {
        let table = &mut self.cx.table;
        match (table.get(found), table.get(to), table.measure(found)) {
            (Node::Slice(found), Node::Array(item, len), Some(measure)) => {
                let measure = table.add(Node::Const(measure.into()));
                table.unify(len, measure) && table.unify(found, item)
            }
            // A slice of any length could be written through a `&mut &[T]`.
            (Node::Array(..) | Node::Struct(..), Node::Slice(item), _)
                if !table.layers(to).skip_while(|it| !it).any(|it| !it) =>
            {
                self.cx.item_of(found).is_some_and(|found| self.cx.table.unify(found, item))
            }
            _ => table.unify(found, to),
        }
    }

    /// What several branches or items must give. If nothing says, it is the type that they meet in.
    pub(super) fn joined(&mut self, want: Option<Want>) -> Want {
        if let Some(want) =
            want.filter(|want| want.join.is_some() || *self.cx.table.raw(want.ty) != Node::Var)
        {
            return want;
        }
        let ty = self.cx.table.fresh();
        self.state.joins.push(ty);
        Want { ty, join: Some(self.state.joins.len() - 1), ..want.unwrap_or(ty.into()) }
    }

    pub(super) fn outcome(&self, want: Want) -> Ty {
        want.join.map_or(want.ty, |join| self.state.joins[join])
    }

    /// A `&mut` that meets a `&` gives way to it, and so does an array that meets a slice.
    fn join(&mut self, join: usize, found: Ty, is_text: bool, want: Want, span: Span) {
        let (so_far, table) = (self.state.joins[join], &self.cx.table);
        let item = match (table.get(so_far), table.get(found)) {
            (Node::Array(item, _), Node::Slice(_)) if table.reference(found).is_some() => {
                Some(item)
            }
            (Node::Array(item, _), Node::Array(..))
                if is_text && !table.compatible(so_far, found) =>
            {
                Some(item)
            }
            _ => None,
        };
        let mut ty = so_far;
        if let Some(item) = item {
            let (is_mutable, slice) =
                (table.is_mutable_reference(so_far), self.measured(item, None));
            ty = self.cx.table.add(Node::Ref(is_mutable, slice));
        }
        self.demand(found, Want { ty, ..want }, span);
        let table = &mut self.cx.table;
        if table.mutable_depth(found) < table.mutable_depth(ty) && !table.get(found).is_unknown() {
            let is_slice = matches!(table.get(ty), Node::Slice(_));
            ty = if is_slice { table.add(Node::Ref(false, table.referent(ty))) } else { found };
        }
        self.state.joins[join] = ty;
    }
}
