//! Operators and casts. Which types each one takes is judged later, as a rule.

use super::rules::Rule;
use super::{Body, Want, open};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp as Written, Literal, UnaryOp};
use crate::types::infer::{Node, Ty};
use crate::types::signature::Omitted;
use crate::types::tree::{BinaryOp, ExprId, ExprKind, Step};

impl<'a> Body<'_, 'a> {
    pub(super) fn unary(
        &mut self,
        op: UnaryOp,
        operand: ast::ExprId,
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        if op == UnaryOp::Neg
            && let ast::ExprKind::Literal(literal @ Literal::Int { .. }) =
                &self.ast[self.unparen(operand)].kind
        {
            return self.literal(literal, true, span);
        }
        let operand = self.infer(operand);
        let ty = self.ty(operand);
        let is_wrong = want.is_some_and(|want| !self.cx.table.compatible(want.ty, ty));
        if op == UnaryOp::Neg {
            self.require(Rule::Negation { ty, span });
            return self.node(ExprKind::Neg(operand), ty, span);
        }
        if !is_wrong {
            self.require(Rule::Complement { ty, span });
        }
        self.node(ExprKind::Not(operand), ty, span)
    }

    pub(super) fn binary(
        &mut self,
        first: ast::ExprId,
        rest: &[ast::Operation],
        span: Span,
    ) -> ExprId {
        if matches!(rest[0].op, Written::And | Written::Or) {
            return self.logical(first, rest, span);
        }
        let start = self.ast[first].span;
        let first = self.infer(first);
        let (mut left, mut so_far) = (self.ty(first), start);
        let mut steps = Vec::with_capacity(rest.len());
        for step in rest {
            let (op, operand) = self.operation(step.op, step.op_span, left, so_far, step.operand);
            so_far = start.to(self.ast[step.operand].span);
            steps.push(Step { op, operand, left: open(left), span: so_far });
            if step.op.is_comparison() {
                left = Ty::BOOL;
            } else if self.cx.table.get(self.ty(operand)) == Node::Error {
                left = Ty::ERROR;
            }
        }
        self.node(ExprKind::Binary { first, rest: steps.into() }, left, span)
    }

    /// Checks the right operand against a left one of type `left`.
    pub(super) fn operation(
        &mut self,
        written: Written,
        op_span: Span,
        left: Ty,
        left_span: Span,
        right: ast::ExprId,
    ) -> (BinaryOp, ExprId) {
        let op = match written {
            Written::Add => BinaryOp::Add,
            Written::Sub => BinaryOp::Sub,
            Written::Mul => BinaryOp::Mul,
            Written::Div => BinaryOp::Div,
            Written::Rem => BinaryOp::Rem,
            Written::BitAnd | Written::And => BinaryOp::And,
            Written::BitOr | Written::Or => BinaryOp::Or,
            Written::BitXor => BinaryOp::Xor,
            Written::Shl => BinaryOp::Shl,
            Written::Shr => BinaryOp::Shr,
            Written::Eq => BinaryOp::Eq,
            Written::Ne => BinaryOp::Ne,
            Written::Lt => BinaryOp::Lt,
            Written::Le => BinaryOp::Le,
            Written::Gt => BinaryOp::Gt,
            Written::Ge => BinaryOp::Ge,
        };
        if !self.operator_applies(written, left, op_span) {
            self.infer(right);
            return (op, self.blank(Ty::ERROR, op_span));
        }
        if matches!(self.cx.table.get(left), Node::Var | Node::Number) {
            self.require(Rule::Operator { op: written, ty: left, span: op_span });
        }
        if !matches!(op, BinaryOp::Shl | BinaryOp::Shr) {
            return (op, self.check(right, Want::because(left, left_span, "the left side")));
        }
        let amount = self.infer(right);
        self.require(Rule::ShiftAmount { ty: self.ty(amount), span: self.span(amount) });
        (op, amount)
    }

    /// A comparison of the checker's own.
    pub(super) fn compare(
        &mut self,
        first: ExprId,
        op: BinaryOp,
        operand: ExprId,
        span: Span,
    ) -> ExprId {
        let step = Step { op, operand, left: open(self.ty(first)), span };
        self.node(ExprKind::Binary { first, rest: Box::new([step]) }, Ty::BOOL, span)
    }

    fn logical(&mut self, first: ast::ExprId, rest: &[ast::Operation], span: Span) -> ExprId {
        let decisive = rest[0].op == Written::Or;
        let mut terms = vec![self.check(first, Ty::BOOL)];
        let (diverges, mut previous, mut decided) = (self.state.diverges, first, false);
        for step in rest {
            decided = decided || self.cx.settled_condition(previous, &self.env) == Some(decisive);
            terms.push(self.check_unless(decided, step.operand, Ty::BOOL.into()));
            previous = step.operand;
        }
        self.state.diverges = diverges;
        let kind = if decisive { ExprKind::Any(terms.into()) } else { ExprKind::All(terms.into()) };
        self.node(kind, Ty::BOOL, span)
    }

    pub(super) fn cast(&mut self, value: ast::ExprId, target: ast::TypeId, span: Span) -> ExprId {
        let to = self.cx.ty(target, &self.env, Omitted::Infer);
        let operand = self.infer(value);
        let from = self.ty(operand);
        if self.cx.table.get(from) == Node::Number && self.is_straight(value, to) {
            self.cx.table.unify(from, to);
        }
        let expr = self.node(ExprKind::Cast(operand), to, span);
        self.require(Rule::Cast { expr, from, is_lossless: false });
        expr
    }

    /// Whether this is a bare literal, which takes the type that it is cast to.
    pub(super) fn is_straight(&self, mut expr: ast::ExprId, to: Ty) -> bool {
        let is_integer = matches!(self.cx.table.get(to), Node::Int(_));
        loop {
            expr = match self.ast[self.cx.peel(expr)].kind {
                ast::ExprKind::Unary { op: UnaryOp::Neg, operand } => operand,
                ast::ExprKind::Unary { op: UnaryOp::Not, operand } if is_integer => operand,
                ast::ExprKind::Literal(_) => return is_integer || to == Ty::FIELD,
                _ => return false,
            }
        }
    }
}
