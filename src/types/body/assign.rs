//! `let` and assignment.

use super::place::{Operand, Root};
use super::rules::Rule;
use super::{Body, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, Ident, PatKind, UnaryOp};
use crate::types::deep;
use crate::types::infer::Ty;
use crate::types::signature::Omitted;
use crate::types::tree::{ExprId, ExprKind, PatternId, PatternKind, Place};

impl<'a> Body<'_, 'a> {
    pub(super) fn bind(
        &mut self,
        pat: ast::PatId,
        written: Option<ast::TypeId>,
        value: Option<ast::ExprId>,
        span: Span,
        statements: &mut Vec<ExprId>,
    ) {
        let declared =
            written.map(|ty| (self.cx.outer_ty(ty, &self.env, Omitted::Infer), self.ast[ty].span));
        let want = declared.map(|((ty, _), span)| Want::because(ty, span, "the variable's type"));
        let is_lent = |value| {
            matches!(self.ast[self.unparen(value)].kind, Written::Unary { op: UnaryOp::RefMut, .. })
        };
        let may_alias =
            declared.map_or(value.is_some_and(is_lent), |((_, is_reference), _)| is_reference);
        let copies = declared.is_none() && value.is_some_and(|value| self.names_reference(value));
        if let PatKind::Binding { name, sub: None, .. } = &self.ast[pat].kind
            && let Some(operand) =
                value.filter(|_| may_alias).and_then(|value| self.reference(value))
        {
            let ty = operand.ty;
            want.map(|want| self.demand(ty, want, operand.span));
            let place = self.pin(operand, statements);
            return self.alias(name, place, ty);
        }
        if let Some(((_, true), span)) = declared {
            self.cx.report(
                Diagnostic::error(
                    Code::UnsupportedReference,
                    "a `&mut` variable must be one name for one place",
                )
                .at(span, "needs the form `let name: &mut T = &mut place;`"),
            );
        }
        let node = value.map(|value| self.expect(value, want));
        let ty = want.map(|want| want.ty).or(node.map(|node| self.ty(node)));
        let ty = ty.unwrap_or_else(|| self.cx.table.fresh());
        let first = self.state.variables.len();
        let pattern = self.irrefutable(pat, ty);
        let value = node.unwrap_or_else(|| {
            let expr = self.blank(ty, span);
            self.require(Rule::Unset(expr));
            self.state.variables[first..].iter_mut().for_each(|variable| variable.unset = true);
            expr
        });
        if copies {
            self.copies_of_reference(first);
        }
        if let PatternKind::Bind(slot) = self.state.function[pattern].kind {
            let variable = self.variable(slot);
            variable.value = node.filter(|_| !variable.mutable);
        }
        statements.push(self.node(ExprKind::Let { pattern, value }, Ty::UNIT, span));
    }

    /// A pattern on a `&mut` declares copies here, and the same places in Rust. The two differ only
    /// if one is changed, so that is refused. `first` is the first variable of the pattern.
    pub(super) fn copies_of_reference(&mut self, first: usize) {
        for variable in &mut self.state.variables[first..] {
            variable.is_copy = true;
            if let Some(name) = variable.name.filter(|_| variable.mutable) {
                self.cx.report(
                    Diagnostic::error(
                        Code::UnsupportedReference,
                        format!("`{}` is taken from a `&mut`, and cannot be `mut`", name.name),
                    )
                    .at(name.span, "could be a copy, or the same place")
                    .help(
                        "for a copy, take it from `*r`; \
                             for the same place, write `&mut *r`",
                    ),
                );
            }
        }
    }

    /// Declares another name for a pinned place.
    pub(super) fn alias(&mut self, name: &'a Ident, place: Place, ty: Ty) {
        let slot = self.temporary(ty, name.span);
        let variable = self.variable(slot);
        (variable.is_reference, variable.alias) = (true, Some(place));
        self.declare(name, slot);
    }

    pub(super) fn assign(
        &mut self,
        target: ast::ExprId,
        op: Option<(ast::BinaryOp, Span)>,
        value: ast::ExprId,
        span: Span,
    ) -> ExprId {
        if op.is_none() && self.is_destructuring(target) {
            let (value, mut statements) = (self.infer(value), Vec::new());
            let pattern = self.assignee(target, self.ty(value), &mut statements);
            statements.insert(0, self.node(ExprKind::Let { pattern, value }, Ty::UNIT, span));
            let block = ExprKind::Block { statements: statements.into(), tail: None };
            return self.node(block, Ty::UNIT, span);
        }
        let operand = self.target(target);
        let (op, value) = match op {
            Some((op, op_span)) => {
                let (op, value) = self.operation(op, op_span, operand.ty, operand.span, value);
                (Some(op), value)
            }
            None => {
                (None, self.check(value, Want::because(operand.ty, operand.span, "the left side")))
            }
        };
        match self.assignable(&operand, op.is_none()) {
            Some(place) => self.node(ExprKind::Assign { value, place, op }, Ty::UNIT, span),
            None => self.blank(Ty::UNIT, span),
        }
    }

    pub(super) fn assignable(&mut self, operand: &Operand, may_initialise: bool) -> Option<Place> {
        match operand.root {
            Root::Variable { named, .. } => {
                let variable = self.variable(named);
                variable.written = true;
                // Whether it is the only assignment is a matter of flow, and is checked later.
                if !(variable.unset && may_initialise && operand.path.is_empty()) {
                    self.writable(operand, "assign to", "");
                }
            }
            Root::Value(value) if self.cx.table.get(self.ty(value)).is_unknown() => {}
            Root::Value(value) => {
                let error = Diagnostic::error(
                    Code::NotAssignable,
                    "only a variable, or a part of one, can be assigned to",
                );
                self.cx.report(match self.state.function[value].kind {
                    ExprKind::Const(_) => error
                        .at(operand.span, "this is a constant")
                        .help("copy it into a variable first, with `let mut`"),
                    _ => error.at(operand.span, "not a variable").help("to compare, write `==`"),
                });
            }
        }
        operand.place()
    }

    fn is_destructuring(&self, target: ast::ExprId) -> bool {
        let kind = &self.ast[self.unparen(target)].kind;
        matches!(
            kind,
            Written::Tuple(_) | Written::Array(_) | Written::Struct { .. } | Written::Underscore
        )
    }

    /// The left of `(a, b) = …` as a pattern of temporaries, and the assignments from those.
    fn assignee(&mut self, target: ast::ExprId, ty: Ty, statements: &mut Vec<ExprId>) -> PatternId {
        let target = self.unparen(target);
        let span = self.ast[target].span;
        let parts: Vec<(ast::ExprId, Option<(u32, Ty)>)> = match &self.ast[target].kind {
            Written::Underscore => return self.pattern_node(PatternKind::Wildcard, ty, span),
            kind @ (Written::Tuple(items) | Written::Array(items)) => {
                let is_rest = |&item: &ast::ExprId| {
                    matches!(self.ast[item].kind, Written::Range { start: None, end: None, .. })
                };
                let rests: Vec<bool> = items.iter().map(is_rest).collect();
                let layout = self.sequence(ty, matches!(kind, Written::Array(_)), &rests, span);
                items.iter().copied().zip(layout).collect()
            }
            Written::Struct { path, fields, base: None } => {
                let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
                let layout = self.record(ty, path, &names, false);
                fields.iter().map(|field| field.value).zip(layout).collect()
            }
            Written::Unary { op: UnaryOp::RefMut, .. } | Written::Struct { .. } => {
                let error = Diagnostic::error(Code::NotAssignable, "this cannot be assigned to")
                    .at(span, "not a variable");
                self.cx.report(error);
                Vec::new()
            }
            _ => {
                let operand = self.target(target);
                self.demand(ty, Want::because(operand.ty, span, "the left side"), span);
                let slot = self.temporary(ty, span);
                let value = self.node(ExprKind::Local(slot), ty, span);
                if let Some(place) = self.assignable(&operand, true) {
                    statements.push(self.node(
                        ExprKind::Assign { value, place, op: None },
                        Ty::UNIT,
                        span,
                    ));
                }
                return self.pattern_node(PatternKind::Bind(slot), ty, span);
            }
        };
        let parts = parts.into_iter().filter_map(|(item, part)| {
            let (position, ty) = part?;
            Some((position, deep(|| self.assignee(item, ty, statements))))
        });
        let kind = PatternKind::Parts(parts.collect());
        self.pattern_node(kind, ty, span)
    }
}
