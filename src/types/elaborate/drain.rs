//! `while let` over something that only the loop's own condition changes.
//!
//! Such a loop takes no more turns than there are items, which the bounds of integers often cannot
//! show: a position that moved only if there was an item is a secret.

use super::Elaborate;
use super::place::Need;
use crate::syntax::ast::{self, ExprKind as Written, PatKind};
use crate::types::infer::Target;
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::tree::{Branch, ExprId, ExprKind, PatternKind};
use crate::types::{TypeId, written};

/// `while let pat = value { body }`, where `value` is a method call on `receiver`.
#[derive(Clone, Copy)]
struct Drain {
    id: ast::ExprId,
    condition: ast::ExprId,
    pat: ast::PatId,
    value: ast::ExprId,
    receiver: ast::ExprId,
    body: ast::ExprId,
}

impl Elaborate<'_, '_> {
    /// `None` for any other `while`.
    pub(super) fn drain(
        &mut self,
        id: ast::ExprId,
        condition: ast::ExprId,
        body: ast::ExprId,
    ) -> Option<ExprId> {
        let (uses, ast) = (&self.cx.resolved.uses, self.ast);
        let Written::Let { pat, value } = ast[condition].kind else { return None };
        let (&Written::MethodCall { receiver, .. }, Some(Target::Function(item, env, _))) =
            (&ast[value].kind, self.target(value))
        else {
            return None;
        };
        let variable =
            uses.get(&receiver).filter(|_| matches!(ast[receiver].kind, Written::Path(_)))?;
        let owner = self.cx.owner_of(env.self_ty?)?;
        let is_simple = !self.function.in_std
            && [owner, *item].iter().all(|&it| self.cx.is_std(ast[it].span))
            && matches!(ast[pat].kind, PatKind::TupleStruct { .. })
            && !self.lends(&[pat])
            && written::all(ast, body, |expr, _| uses.get(&expr) != Some(variable));
        is_simple.then_some(())?;
        let (drain, own) =
            (Drain { id, condition, pat, value, receiver, body }, self.plain(env.self_ty?));
        match (&*self.cx.name(*item).name, self.cx.table.get(own)) {
            ("next", _) => self.each_next(drain, own),
            ("pop", Node::Struct(_, args))
                if self.cx.lang.role(owner) == Some(Lang::BoundedVec) =>
            {
                Some(self.each_pop(drain, self.cx.table.constant(args[1])? as u32))
            }
            _ => None,
        }
    }

    /// `for item in &mut receiver { if let pat = Some(item) { body } else { break } }`
    fn each_next(&mut self, it: Drain, own: Ty) -> Option<ExprId> {
        let [span, call] = [it.id, it.value].map(|id| self.ast[id].span);
        let (function, iterator) = (self.each(own, call)?, self.operand(it.receiver, Need::Change));
        let (source, item) = self.driven(function, iterator, own)?;
        let (label, ty, option) =
            (self.label(it.id), self.given_type(&item), self.type_of(it.value));
        let (slot, some) = (self.temporary(ty, span), self.variant_named(option, &["Some"]));
        let value = self.construct(option, some, vec![self.variable(slot)], call);
        let test = ExprKind::Matches { value, pattern: self.pattern(it.pat, option) };
        let condition = self.node(test, TypeId::BOOL, self.ast[it.condition].span);
        let branches = Box::new([Branch { condition, body: self.expr_as(it.body, TypeId::UNIT) }]);
        let otherwise = Some(self.node(ExprKind::Break { label, value: None }, TypeId::UNIT, span));
        let body =
            self.node(ExprKind::If { branches, otherwise }, TypeId::UNIT, self.ast[it.body].span);
        let pattern = self.pattern_node(PatternKind::Bind(slot), ty, span);
        let kind = ExprKind::For { label, source: Box::new(source), pattern, body };
        Some(self.node(kind, TypeId::UNIT, span))
    }

    /// The same loop, whose turns begin with `left -= 1`. That fails only in a program that Rust
    /// refuses, which pushes to the vector by another name.
    fn each_pop(&mut self, it: Drain, capacity: u32) -> ExprId {
        let (span, mut statements) = (self.ast[it.condition].span, Vec::new());
        let [capacity, one] = [capacity, 1].map(|value| self.number(value, span));
        let left = self.kept(self.given(capacity), &mut statements);
        let count = self.store(left, Some(ast::BinaryOp::Sub), one, span);
        let (label, condition) =
            (self.label(it.id), Some(self.expr_as(it.condition, TypeId::BOOL)));
        let body = self.expr_as(it.body, TypeId::UNIT);
        let body = self.after(vec![count], body);
        let node = self.node(
            ExprKind::Loop { label, condition, body },
            TypeId::UNIT,
            self.ast[it.id].span,
        );
        self.after(statements, node)
    }
}
