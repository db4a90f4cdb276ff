//! Operators and casts. Which types each one takes is judged later, as a rule.

use super::assign::Change;
use super::overload::Operation;
use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprId, ExprKind, UnaryOp};
use crate::types::lang::Lang;
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::written;

/// Each look at a type walks through them all. rustc stops at as many.
const MOST_REFERENCES: usize = 128;

impl Infer<'_, '_> {
    pub(super) fn unary(
        &mut self,
        id: ExprId,
        op: UnaryOp,
        operand: ExprId,
        want: Option<Want>,
    ) -> Ty {
        let span = self.ast[id].span;
        if let UnaryOp::Ref | UnaryOp::RefMut = op {
            // A type that is still open must be left for the reference, not taken by its referent.
            let is_closure =
                matches!(self.ast[written::unparen(self.ast, operand)].kind, ExprKind::Closure(_));
            let is_open = |want: &Want| self.cx.table.get(want.ty) == Node::Var;
            let want = want.filter(|want| is_closure || op == UnaryOp::Ref && !is_open(want)).map(
                |want| {
                    let ty = self.cx.table.reference(want.ty).map_or(want.ty, |(_, inner)| inner);
                    Want { ty, operand: None, join: None, ..want }
                },
            );
            let mut ty = self.guided(operand, want);
            if let Some(slice) = self.as_slice(operand) {
                self.adjust(operand, &[ty, slice], None);
                ty = slice;
            }
            return if op == UnaryOp::Ref {
                self.reference_to(ty, false, span)
            } else {
                self.lend(operand, ty)
            };
        }
        let found = self.infer(operand);
        match op {
            UnaryOp::Neg => self.sign(id, Lang::Neg, found),
            // Where the type is wrong anyway, that is the better error.
            UnaryOp::Not
                if self.cx.table.get(found) == Node::Field
                    && want.is_some_and(|it| !self.cx.table.compatible(it.ty, found)) =>
            {
                found
            }
            UnaryOp::Not => self.sign(id, Lang::Not, found),
            _ => {
                if *self.cx.table.raw(found) == Node::Var {
                    self.shape(found, span);
                }
                let target = self.target_of(found, span);
                if target.is_some() && !matches!(self.cx.table.raw(found), Node::Ref(..)) {
                    self.out.targets.insert(id, Target::Overloaded([found].into()));
                }
                target.or(self.cx.table.reference(found).map(|(_, inner)| inner)).unwrap_or(found)
            }
        }
    }

    pub(super) fn builtin_sign(&mut self, lang: Lang, ty: Ty, span: Span) -> Ty {
        self.require(if lang == Lang::Neg {
            Rule::Negation { ty, span }
        } else {
            Rule::Complement { ty, span }
        });
        ty
    }

    /// The type of `&mut place`.
    pub(super) fn lend(&mut self, place: ExprId, ty: Ty) -> Ty {
        // `*` may be left out, so `&mut r` is `&mut *r` where `r` itself cannot change.
        let variable = self.cx.resolved.uses.get(&written::unparen(self.ast, place));
        let is_fixed = variable.is_some_and(|&variable| !self.cx.resolved[variable].mutable);
        if is_fixed && matches!(self.cx.table.raw(ty), Node::Ref(true, _)) {
            return ty;
        }
        self.change(place, Change::Lend);
        self.reference_to(ty, true, self.ast[place].span)
    }

    fn reference_to(&mut self, ty: Ty, mutable: bool, span: Span) -> Ty {
        if self.cx.table.layers(ty).count() < MOST_REFERENCES {
            return self.cx.table.add(Node::Ref(mutable, ty));
        }
        let message = format!("a value can be behind at most {MOST_REFERENCES} references");
        self.cx.report(Diagnostic::error(Code::TooComplex, message).at(span, "one too many"))
    }

    pub(super) fn binary(&mut self, first: ExprId, rest: &[ast::Operation]) -> Ty {
        if matches!(rest[0].op, BinaryOp::And | BinaryOp::Or) {
            return self.logical(first, rest);
        }
        let (start, mut left) = (self.ast[first].span, self.infer(first));
        let mut left_span = start;
        for step in rest {
            left = self.operation(Operation {
                op: step.op,
                span: step.op_span,
                left,
                left_span,
                left_expr: Some(first).filter(|_| left_span == start),
                right: step.operand,
                target: None,
            });
            left_span = start.to(self.ast[step.operand].span);
        }
        left
    }

    /// Checks the right operand against the left one, unless it has been inferred as `right`. Gives
    /// the type of the result.
    pub(super) fn builtin_operation(&mut self, it: Operation, right: Option<Ty>) -> Ty {
        let (Operation { op, span, .. }, left) = (it, self.cx.table.referent(it.left));
        let applies = self.operator_applies(op, left, span);
        if matches!(self.cx.table.get(left), Node::Var | Node::Number) {
            self.require(Rule::Operator { op, ty: left, span });
        }
        let is_shift = matches!(op, BinaryOp::Shl | BinaryOp::Shr);
        let want = if is_shift {
            Want { why: None, ..it.want(self.cx.table.fresh()) }
        } else {
            it.want(left)
        };
        let right = right.unwrap_or_else(|| {
            let want = Some(want).filter(|_| applies && !self.may_meet_other_items(left));
            self.guided(it.right, want)
        });
        if applies && !self.compares_items(it, left, right) {
            self.coerce(it.right, right, want);
        }
        if applies && is_shift {
            self.require(Rule::ShiftAmount { ty: right, span: self.span(it.right) });
        }
        match self.cx.table.get(right) {
            _ if op.is_comparison() => Ty::BOOL,
            node if node == Node::Error || !applies => Ty::ERROR,
            _ => left,
        }
    }

    /// Whether it is a slice or a vector, and so says nothing of the shape that it is compared with.
    fn may_meet_other_items(&self, ty: Ty) -> bool {
        self.cx.item_of(ty).is_some() && !matches!(self.cx.table.get(ty), Node::Array(..))
    }

    /// Arrays, slices and vectors can be compared with each other, unless two lengths say no. To Rust
    /// a range of items is a slice, so its length does not.
    pub(super) fn compares_items(&mut self, it: Operation, left: Ty, right: Ty) -> bool {
        let mut sides = it.left_expr.into_iter().chain([it.right]);
        let has_range = sides.any(|side| written::is_range_of(self.ast, side));
        let is_array = |ty| !has_range && matches!(self.cx.table.get(ty), Node::Array(..));
        match (self.cx.item_of(left), self.cx.item_of(right)) {
            _ if is_array(left) && is_array(right) || self.cx.table.compatible(left, right) => {
                false
            }
            (Some(a), Some(b)) => self.cx.table.unify(a, b),
            _ => false,
        }
    }

    fn logical(&mut self, first: ExprId, rest: &[ast::Operation]) -> Ty {
        let decisive = rest[0].op == BinaryOp::Or;
        self.check(first, Ty::BOOL);
        // Only the first term is sure to run.
        let (diverges, mut previous, mut decided) = (self.state.diverges, first, false);
        for step in rest {
            decided = decided || self.cx.settled_condition(previous, &self.env) == Some(decisive);
            self.check_unless(decided, step.operand, Ty::BOOL.into());
            previous = step.operand;
        }
        self.state.diverges = diverges;
        Ty::BOOL
    }

    pub(super) fn cast(&mut self, value: ExprId, target: ast::TypeId, span: Span) -> Ty {
        let to = self.cx.ty(target, &self.env, Omitted::Infer);
        let from = self.converted(value, to);
        // `r as _` is still that reference.
        if self.cx.table.get(to) == Node::Var && self.cx.table.is_mutable_reference(from) {
            self.cx.table.unify(from, to);
        }
        self.require(Rule::Cast { from, to, is_lossless: false, span });
        to
    }

    /// The type of an operand that is converted to `to`.
    pub(super) fn converted(&mut self, value: ExprId, to: Ty) -> Ty {
        let from = self.infer(value);
        if self.cx.table.get(from) == Node::Number && self.is_bare_literal(value, to) {
            self.cx.table.unify(from, to);
        }
        from
    }

    /// Whether this is a literal that takes the type it is cast to. In `(1 << 31) as u64` neither
    /// literal does.
    fn is_bare_literal(&self, mut expr: ExprId, to: Ty) -> bool {
        let is_integer = matches!(self.cx.table.get(to), Node::Int(_));
        loop {
            expr = match self.ast[expr].kind {
                ExprKind::Paren(inner)
                | ExprKind::Block(ast::Block { tail: Some(inner), .. })
                | ExprKind::Unary { op: UnaryOp::Neg, operand: inner } => inner,
                ExprKind::Unary { op: UnaryOp::Not, operand } if is_integer => operand,
                ExprKind::Literal(_) => return is_integer || self.cx.table.get(to) == Node::Field,
                _ => return false,
            }
        }
    }
}
