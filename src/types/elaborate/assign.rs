//! `let` and assignment.

use super::Elaborate;
use super::place::{Location, Operand, Root};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, PatKind, TypeKind};
use crate::types::tree::{BinaryOp, ExprId, ExprKind, PatternId, PatternKind, Place, Slot};
use crate::types::{TypeId, Value, deep, written};

impl Elaborate<'_, '_> {
    pub(super) fn bind(
        &mut self,
        pat: ast::PatId,
        declared: Option<ast::TypeId>,
        value: Option<ast::ExprId>,
        span: Span,
        statements: &mut Vec<ExprId>,
    ) {
        let is_mutable =
            |ty: &ast::TypeId| matches!(self.ast[*ty].kind, TypeKind::Ref { mutable: true, .. });
        let declared_mutable = declared.filter(is_mutable);
        let is_lent = value.is_some_and(|value| written::lent(self.ast, value).is_some());
        let inferred = self.types.lets[&pat];
        if let (Some(variable), Some(value)) = (self.lone_variable(pat), value)
            && (declared_mutable.is_some() || declared.is_none() && is_lent)
            && self.cx.table.is_mutable_reference(self.inferred(value))
        {
            let operand = self.lent(value, inferred);
            let Location { aliases, behind_copy, .. } = operand.at;
            let alias = Location::alias(self.pin(operand, statements), aliases + 1, behind_copy);
            self.state.variables.insert(variable, alias);
            return;
        }
        if let Some(ty) = declared_mutable {
            let message = "a `&mut` variable must be one name for one place";
            let label = "needs the form `let name: &mut T = &mut place;`";
            let error = Diagnostic::error(Code::UnsupportedReference, message);
            self.cx.report(error.at(self.ast[ty].span, label));
        }
        let ty = self.layout(inferred, span);
        let value = value.map(|value| self.expr(value));
        let pattern = self.irrefutable(pat, ty);
        let value = value.unwrap_or_else(|| {
            let zeros =
                self.node(ExprKind::Literal(Value::zero(&self.cx.program.types, ty)), ty, span);
            self.state.unset.stand_ins.insert(zeros);
            zeros
        });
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
        op: Option<BinaryOp>,
        value: ast::ExprId,
        span: Span,
    ) -> ExprId {
        let target = written::unparen(self.ast, target);
        if op.is_none() && written::is_destructuring(self.ast, target) {
            let (value, mut statements) = (self.expr(value), Vec::new());
            if matches!(self.ast[target].kind, Written::Underscore) {
                self.dropped(value);
            }
            let pattern = self.assignee(target, self.function[value].ty, &mut statements);
            statements.insert(0, self.node(ExprKind::Let { pattern, value }, TypeId::UNIT, span));
            return self.block_of(statements, span);
        }
        let (from, mut statements) = (self.function.exprs.len(), Vec::new());
        let operand = if op.is_some() { self.referent(target) } else { self.assigned(target) };
        let value = self.expr(value);
        let Some(mut place) = self.assignable(&operand) else {
            return self.block_of(statements, span);
        };
        // `x += &y` is a method call in Rust, and so works out its left side first.
        if op.is_some() && self.types.references.contains_key(&target) && self.has_effects(from) {
            place = self.pin(operand, &mut statements);
        }
        let assignment = self.node(ExprKind::Assign { value, place, op }, TypeId::UNIT, span);
        self.after(statements, assignment)
    }

    /// What `target = …` replaces. A `*` may be left out, so this looks through the references that
    /// the value could not replace.
    fn assigned(&mut self, target: ast::ExprId) -> Operand {
        let operand = self.operand(target);
        let (table, given) = (&self.cx.table, self.types.references.get(&target));
        let depth = given.map_or(0, |&given| table.layers(given).count());
        let is_mutable = given.is_some_and(|&given| table.is_mutable_reference(given));
        // Rust takes `if c { a_mut } else { b }` for a `&`, so such a variable may be given another.
        let takes_shared = operand.at.aliases == 0 && operand.at.may_change;
        let mut ty = operand.ty;
        while let Some((mutable, inner)) = table.reference(ty)
            && (table.layers(ty).count() > depth || mutable && !is_mutable && !takes_shared)
        {
            ty = inner;
        }
        self.retype(operand, ty)
    }

    fn assignable(&mut self, operand: &Operand) -> Option<Place> {
        self.change(operand);
        if let (Root::Value(value), None) = (operand.at.root, operand.at.behind_copy) {
            let message = "only a variable, or a part of one, can be assigned to";
            let error = Diagnostic::error(Code::NotAssignable, message);
            self.cx.report(match self.function[value].kind {
                ExprKind::Const(_) => error
                    .at(operand.span, "this is a constant")
                    .help("copy it into a variable first, with `let mut`"),
                _ => error.at(operand.span, "not a variable").help("to compare, write `==`"),
            });
        }
        operand.place()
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
            kind @ (Written::Tuple(_) | Written::Array(_) | Written::Struct { .. }) => {
                let parts = written::children(kind).into_iter().zip(self.positions(target));
                let parts = parts.filter_map(|(item, &position)| {
                    let ty = self.cx.program.types.part(ty, position?);
                    Some((position?, deep(|| self.assignee(item, ty, statements))))
                });
                PatternKind::Parts(parts.collect())
            }
            _ => PatternKind::Bind(self.assign_from_temporary(target, ty, statements)),
        };
        self.pattern_node(kind, ty, span)
    }

    fn assign_from_temporary(
        &mut self,
        target: ast::ExprId,
        ty: TypeId,
        statements: &mut Vec<ExprId>,
    ) -> Slot {
        let (operand, span) = (self.assigned(target), self.ast[target].span);
        let slot = self.temporary(ty, span);
        let value = self.node(ExprKind::Local(slot), ty, span);
        if let Some(place) = self.assignable(&operand) {
            statements.push(self.node(
                ExprKind::Assign { value, place, op: None },
                TypeId::UNIT,
                span,
            ));
        }
        slot
    }
}
