//! Operators. One that a trait gives is a call, unless its operands turn out to be numbers.

use super::Elaborate;
use super::place::{Need, Operand};
use crate::source::Span;
use crate::syntax::ast::{self, UnaryOp};
use crate::types::TypeId;
use crate::types::infer::{Overload, Target};
use crate::types::lang::Lang;
use crate::types::table::Ty;
use crate::types::tree::{BinaryOp, ExprId, ExprKind, Step};

impl Elaborate<'_, '_> {
    fn are_scalars(&mut self, types: &[Ty]) -> bool {
        types.iter().all(|&ty| {
            let ty = self.plain(ty);
            self.cx.table.get(ty).is_scalar()
        })
    }

    /// For the operator before `right`, if it is a call.
    pub(super) fn overload(&mut self, right: ast::ExprId) -> Option<Overload> {
        self.types.operators.get(&right).copied().filter(|it| !self.are_scalars(&it.operands))
    }

    /// `-operand` or `!operand`.
    pub(super) fn sign(
        &mut self,
        id: ast::ExprId,
        op: UnaryOp,
        operand: ast::ExprId,
        ty: TypeId,
    ) -> ExprId {
        let (span, is_negation) = (self.ast[id].span, op == UnaryOp::Neg);
        if let Some(Target::Overloaded(types)) = self.target(id)
            && !self.are_scalars(types)
        {
            let method = if is_negation { (Lang::Neg, "neg") } else { (Lang::Not, "not") };
            let operand = self.operand(operand, Need::Read);
            return self.call_method(method, types, vec![operand], ty, span);
        }
        let operand = self.value(operand);
        self.node(
            if is_negation { ExprKind::Neg(operand) } else { ExprKind::Not(operand) },
            ty,
            span,
        )
    }

    pub(super) fn binary(&mut self, first: ast::ExprId, rest: &[ast::Operation]) -> ExprId {
        let (start, op) = (self.ast[first].span, rest[0].op);
        let span = start.to(self.ast[rest[rest.len() - 1].operand].span);
        if let ast::BinaryOp::And | ast::BinaryOp::Or = op {
            let terms = [first].into_iter().chain(rest.iter().map(|step| step.operand));
            let terms = terms.map(|term| self.unless_ruled_out(term, TypeId::BOOL)).collect();
            let kind =
                if op == ast::BinaryOp::Or { ExprKind::Any(terms) } else { ExprKind::All(terms) };
            return self.node(kind, TypeId::BOOL, span);
        }
        if op.is_comparison() {
            return self.comparison(first, &rest[0], span);
        }
        let (mut left, mut steps) = (self.operand(first, Need::Read), Vec::new());
        for step in rest {
            let span = start.to(self.ast[step.operand].span);
            let Some(Overload { operands: types, result }) = self.overload(step.operand) else {
                let (op, left) = (step.op.into(), self.innermost(left.ty));
                steps.push(Step { op, operand: self.value(step.operand), left, span });
                continue;
            };
            let operands = vec![
                self.chain(left, std::mem::take(&mut steps)),
                self.operand(step.operand, Need::Read),
            ];
            let ty = self.layout(result, span);
            let value =
                self.call_method(Lang::operator(step.op, false), &types, operands, ty, span);
            left = self.given(value);
        }
        let whole = self.chain(left, steps);
        self.read(whole)
    }

    fn chain(&mut self, first: Operand, steps: Vec<Step>) -> Operand {
        let Some(&Step { left, span, .. }) = steps.last() else { return first };
        let first = self.read_as(first, left);
        let value = self.node(ExprKind::Binary { first, rest: steps.into() }, left, span);
        self.given(value)
    }

    /// An operation of the checker's own.
    pub(super) fn operation(
        &mut self,
        first: ExprId,
        op: BinaryOp,
        operand: ExprId,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let step = Step { op, operand, left: self.function[first].ty, span };
        self.node(ExprKind::Binary { first, rest: Box::new([step]) }, ty, span)
    }
}
