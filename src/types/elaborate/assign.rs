//! `let` and assignment.

use super::Elaborate;
use super::place::{Need, Operand, Root};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, PatKind};
use crate::types::lang::Lang;
use crate::types::table::Node;
use crate::types::tree::{ExprId, ExprKind, PatternId, PatternKind};
use crate::types::{TypeId, deep, written};

impl Elaborate<'_, '_> {
    pub(super) fn bind(
        &mut self,
        pat: ast::PatId,
        value: Option<ast::ExprId>,
        span: Span,
        statements: &mut Vec<ExprId>,
    ) {
        let operand = value.map(|value| self.scrutinee(value, &[pat])).unwrap_or_else(|| {
            let ty = self.layout(self.types.wholes[&pat], span);
            let blank = self.node(ExprKind::Blank, ty, span);
            self.state.unset.stand_ins.insert(blank);
            self.given(blank)
        });
        // One that is only passed on stays a value, for `overwritten` to follow.
        let is_written = value.is_some_and(|value| written::lent(self.ast, value).is_some());
        match self.lone_variable(pat) {
            Some(variable)
                if is_written && operand.is_alias && self.can_name(variable, &operand) =>
            {
                let (ty, place) = (operand.ty, self.pin(operand, statements));
                self.state
                    .variables
                    .insert(variable, Operand { is_alias: true, ..Operand::at(place, ty) });
            }
            _ => self.declare(pat, operand, statements),
        }
    }

    /// `let pat = operand;`
    pub(super) fn declare(
        &mut self,
        pat: ast::PatId,
        operand: Operand,
        statements: &mut Vec<ExprId>,
    ) {
        let is_copied = operand.is_alias && !self.binds_reference(pat);
        let operand = if is_copied { self.follow_all(operand) } else { operand };
        let (ty, span, value) = (operand.ty, operand.span, self.read(operand));
        let pattern = self.irrefutable(pat, ty);
        if self.is_unread(pat) {
            self.dropped(value);
        }
        statements.push(self.node(ExprKind::Let { pattern, value }, TypeId::UNIT, span));
    }

    /// Whether a pattern throws its whole value away.
    fn is_unread(&self, pat: ast::PatId) -> bool {
        match &self.ast[pat].kind {
            PatKind::Wild | PatKind::Rest => true,
            PatKind::Tuple(parts) | PatKind::Array(parts) => {
                deep(|| parts.iter().all(|&part| self.is_unread(part)))
            }
            _ => self.lone_variable(pat).is_some_and(|variable| !self.cx.resolved[variable].read),
        }
    }

    pub(super) fn assign(
        &mut self,
        target: ast::ExprId,
        op: Option<ast::BinaryOp>,
        value: ast::ExprId,
        span: Span,
    ) -> ExprId {
        let target = written::unparen(self.ast, target);
        if op.is_none() && written::is_destructuring(self.ast, target) {
            let (value, mut statements) = (self.value(value), Vec::new());
            if matches!(self.ast[target].kind, Written::Underscore) {
                self.dropped(value);
            }
            let pattern = self.assignee(target, self.function[value].ty, &mut statements);
            statements.insert(0, self.node(ExprKind::Let { pattern, value }, TypeId::UNIT, span));
            return self.block_of(statements, span);
        }
        let Some(op) = op else {
            let operand = self.assigned(target);
            let value = self.expr_as(value, operand.ty);
            return self.store(operand, None, value, span);
        };
        let from = self.function.exprs.len();
        if let Some(overload) = self.overload(value) {
            let (operand, ty) =
                (self.operand(target, Need::Change), self.layout(overload.operands[0], span));
            let operand = self.coerce(operand, ty);
            let operands = vec![self.lend(operand), self.operand(value, Need::Read)];
            return self.call_method(
                Lang::operator(op, true),
                &overload.operands,
                operands,
                TypeId::UNIT,
                span,
            );
        }
        // `x += &y` is a method call in Rust, and so works out its left side first.
        let given = self.types.references.get(&target);
        let is_call = self.types.operators.contains_key(&value)
            || given.is_some_and(|&ty| self.cx.table.reference(ty).is_some());
        let (mut operand, value, mut statements) =
            (self.referent(target, Need::Change), self.value(value), Vec::new());
        if is_call && !operand.is_temporary() && self.has_effects(from) {
            let (ty, place) = (operand.ty, self.pin(operand, &mut statements));
            operand = Operand::at(place, ty);
        }
        let assignment = self.store(operand, Some(op), value, span);
        self.after(statements, assignment)
    }

    /// What `target = …` replaces. A `*` may be left out, so this looks through the references that
    /// the value could not replace.
    fn assigned(&mut self, target: ast::ExprId) -> Operand {
        let (mut operand, mut ty) = (self.operand(target, Need::Change), self.adjusted(target));
        let given = self.types.references.get(&target).map(|&given| self.plain(given));
        let depth = given.map_or(0, |given| self.cx.table.layers(given).count());
        let is_mutable = given.is_some_and(|given| self.cx.table.is_mutable_reference(given));
        let variable =
            self.cx.resolved.uses.get(&target).map(|&variable| &self.cx.resolved[variable]);
        let is_fixed = variable.is_some_and(|it| !it.mutable && !it.unset);
        while let Some((mutable, inner)) = self.cx.table.reference(ty)
            && (self.cx.table.layers(ty).count() > depth || mutable && !is_mutable && is_fixed)
        {
            (operand, ty) = (if mutable { self.follow(operand) } else { operand }, inner);
        }
        // The items of a slice are replaced one for one.
        let is_items = matches!(self.cx.table.raw(ty), Node::Slice(_));
        if is_items { self.slice_of(operand) } else { operand }
    }

    /// Writes a value, which is evaluated before the place.
    pub(super) fn store(
        &mut self,
        operand: Operand,
        op: Option<ast::BinaryOp>,
        mut value: ExprId,
        span: Span,
    ) -> ExprId {
        self.refuse_if_matched(&operand);
        let (error, mut statements) = (
            Diagnostic::error(
                Code::NotAssignable,
                "only a variable, or a part of one, can be assigned to",
            ),
            Vec::new(),
        );
        match operand.root {
            Root::Value(root) if matches!(self.function[root].kind, ExprKind::Const(_)) => {
                let error = error.at(operand.span, "this is a constant");
                return self.refuse(
                    error.help("copy it into a variable first, with `let mut`"),
                    TypeId::UNIT,
                );
            }
            _ if operand.is_temporary() || operand.is_alias => {
                return self.refuse(
                    error.at(operand.span, "not a variable").help("to compare, write `==`"),
                    TypeId::UNIT,
                );
            }
            Root::Value(_) => value = self.hold(value, &mut statements).1,
            Root::Variable(_) => {}
        }
        let place = self.rooted(operand, &mut statements);
        let assignment = self.node(
            ExprKind::Assign { value, place, op: op.map(Into::into) },
            TypeId::UNIT,
            span,
        );
        self.after(statements, assignment)
    }

    /// The left of `(a, b) = …` as a pattern of temporaries, and the assignments from those.
    fn assignee(
        &mut self,
        target: ast::ExprId,
        ty: TypeId,
        statements: &mut Vec<ExprId>,
    ) -> PatternId {
        let target = written::unparen(self.ast, target);
        let span = self.ast[target].span;
        let kind = match &self.ast[target].kind {
            Written::Underscore => PatternKind::Wildcard,
            Written::Tuple(_) | Written::Array(_) | Written::Struct { .. }
                if ty != self.innermost(ty) =>
            {
                let referent = self.referent_type(ty).unwrap_or(ty);
                PatternKind::Deref(self.assignee(target, referent, statements))
            }
            kind @ (Written::Tuple(_) | Written::Array(_) | Written::Struct { .. }) => {
                let parts = written::children(kind).into_iter().zip(self.positions(target));
                let parts = parts.filter_map(|(item, &position)| {
                    let ty = self.cx.program.types.part(ty, position?);
                    Some((position?, deep(|| self.assignee(item, ty, statements))))
                });
                PatternKind::Parts(parts.collect())
            }
            _ => {
                let (operand, slot) = (self.assigned(target), self.temporary(ty, span));
                let value = self.read_as(self.variable(slot), operand.ty);
                statements.push(self.store(operand, None, value, span));
                PatternKind::Bind(slot)
            }
        };
        self.pattern_node(kind, ty, span)
    }
}
