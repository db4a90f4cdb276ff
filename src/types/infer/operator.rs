//! Operators and casts. Which types each one takes is judged later, as a rule.

use super::assign::Change;
use super::rules::Rule;
use super::{Infer, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprId, ExprKind, UnaryOp};
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::written;

/// Each look at a type walks through them all. rustc stops at as many.
const MOST_REFERENCES: usize = 128;

impl Infer<'_, '_> {
    pub(super) fn unary(
        &mut self,
        op: UnaryOp,
        operand: ExprId,
        want: Option<Want>,
        span: Span,
    ) -> Ty {
        if op == UnaryOp::Ref {
            // A type that is still open must be left for the reference, not taken by its referent.
            let is_open = |want: &Want| self.cx.table.get(want.ty) == Node::Var;
            let want = want.filter(|want| !is_open(want)).map(|want| {
                let ty = self.cx.table.reference(want.ty).map_or(want.ty, |(_, inner)| inner);
                Want { ty, operand: None, ..want }
            });
            let ty = self.guided(operand, want);
            return self.reference_to(ty, false, span);
        }
        let found = self.infer(operand);
        let ty = self.cx.table.referent(found);
        match op {
            UnaryOp::Deref => return self.cx.table.reference(found).map_or(found, |(_, it)| it),
            UnaryOp::Ref | UnaryOp::RefMut => return self.lend(operand, found),
            UnaryOp::Neg => self.require(Rule::Negation { ty, span }),
            // Where the type is wrong anyway, that is the better error.
            UnaryOp::Not if want.is_some_and(|want| !self.cx.table.compatible(want.ty, ty)) => {}
            UnaryOp::Not => self.require(Rule::Complement { ty, span }),
        }
        ty
    }

    /// The type of `&mut place`.
    pub(super) fn lend(&mut self, place: ExprId, ty: Ty) -> Ty {
        // `*` may be left out, so `&mut r` is `&mut *r` where `r` itself cannot change.
        let variable = self.cx.resolved.uses.get(&written::unparen(self.ast, place));
        let is_fixed = variable.is_some_and(|&variable| !self.cx.resolved[variable].mutable);
        if is_fixed && self.cx.table.is_mutable_reference(ty) {
            return ty;
        }
        self.require(Rule::Change { place, change: Change::Lend });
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
        let (start, found) = (self.ast[first].span, self.infer(first));
        let (mut left, mut so_far) = (self.cx.table.referent(found), start);
        for step in rest {
            let want = Want::because(left, so_far, "the left side");
            let right = self.operation(step.op, step.op_span, want, step.operand);
            so_far = start.to(self.ast[step.operand].span);
            if step.op.is_comparison() {
                left = Ty::BOOL;
            } else if self.cx.table.get(right) == Node::Error {
                left = Ty::ERROR;
            }
        }
        left
    }

    /// Checks the right operand against the left one, and gives its type.
    pub(super) fn operation(&mut self, op: BinaryOp, span: Span, left: Want, right: ExprId) -> Ty {
        if !self.operator_applies(op, left.ty, span) {
            self.infer(right);
            return Ty::ERROR;
        }
        if matches!(self.cx.table.get(left.ty), Node::Var | Node::Number) {
            self.require(Rule::Operator { op, ty: left.ty, span });
        }
        if !matches!(op, BinaryOp::Shl | BinaryOp::Shr) {
            return self.check(right, left);
        }
        let any = Want { ty: self.cx.table.fresh(), ..left };
        let ty = self.check(right, Want { why: None, ..any });
        self.require(Rule::ShiftAmount { ty, span: self.span(right) });
        ty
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
