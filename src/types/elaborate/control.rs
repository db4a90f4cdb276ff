//! Blocks, `if`, `match`, `while` and `loop`.

use super::Elaborate;
use super::coverage::Demand;
use crate::syntax::ast::{self, StmtKind};
use crate::types::TypeId;
use crate::types::tree::{Arm, Branch, Expr, ExprId, ExprKind, Label, PatternKind};

impl Elaborate<'_, '_> {
    pub(super) fn block(&mut self, id: ast::ExprId, block: &ast::Block, ty: TypeId) -> ExprKind {
        let outer = self.env.scope;
        self.env.scope = self.cx.resolved.blocks.get(&id).copied().unwrap_or(outer);
        let (cut, mut statements) = (self.types.cuts.get(&id).copied(), Vec::new());
        for stmt in &block.stmts[..cut.unwrap_or(block.stmts.len())] {
            match stmt.kind {
                StmtKind::Let { pat, ty, value } => {
                    self.bind(pat, ty, value, stmt.span, &mut statements)
                }
                StmtKind::Expr { expr, .. } => statements.push(self.expr(expr)),
                StmtKind::Item(_) => {}
            }
        }
        let tail = match cut {
            Some(_) => Some(self.unreachable(ty, self.ast[id].span)),
            None => block.tail.map(|tail| self.expr(tail)),
        };
        self.env.scope = outer;
        ExprKind::Block { statements: statements.into(), tail }
    }

    pub(super) fn conditional(
        &mut self,
        branches: &[ast::Branch],
        otherwise: Option<ast::ExprId>,
        ty: TypeId,
    ) -> ExprKind {
        let branches = branches.iter().map(|branch| Branch {
            condition: self.unless_ruled_out(branch.condition, TypeId::BOOL),
            body: self.unless_ruled_out(branch.body, ty),
        });
        let branches = branches.collect();
        ExprKind::If { branches, otherwise: otherwise.map(|it| self.unless_ruled_out(it, ty)) }
    }

    pub(super) fn matching(
        &mut self,
        value: ast::ExprId,
        arms: &[ast::Arm],
        ty: TypeId,
    ) -> ExprKind {
        let scrutinee = self.expr(value);
        let arms: Box<[Arm]> = arms.iter().map(|arm| self.arm(arm, scrutinee, ty)).collect();
        let Expr { ty, span, .. } = self.function[scrutinee];
        let patterns = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
        self.state.demands.push(Demand { ty, span, patterns, is_match: true });
        ExprKind::Match { scrutinee, arms }
    }

    fn arm(&mut self, arm: &ast::Arm, scrutinee: ExprId, ty: TypeId) -> Arm {
        let first_pattern = self.function.patterns.len();
        let pattern = self.pattern(arm.pat, self.function[scrutinee].ty);
        let patterns = first_pattern..self.function.patterns.len();
        let guard = arm.guard.map(|guard| {
            let (outer, from) = (self.state.matched.len(), self.function.exprs.len());
            self.state.matched.extend(self.place_of(scrutinee));
            let guard = self.unless_ruled_out(guard, TypeId::BOOL);
            self.state.matched.truncate(outer);
            if self.has_effects(from) {
                for pattern in &mut self.function.patterns[patterns] {
                    if let PatternKind::Or { is_retried, .. } = &mut pattern.kind {
                        *is_retried = true;
                    }
                }
            }
            guard
        });
        Arm { pattern, guard, body: self.unless_ruled_out(arm.body, ty) }
    }

    /// Of the loop `id`.
    pub(super) fn label(&mut self, id: ast::ExprId) -> Label {
        let next = Label(self.state.labels.len() as u32);
        *self.state.labels.entry(id).or_insert(next)
    }

    pub(super) fn repeat(
        &mut self,
        id: ast::ExprId,
        condition: Option<ast::ExprId>,
        body: ast::ExprId,
    ) -> ExprKind {
        let (label, condition) = (self.label(id), condition.map(|it| self.expr(it)));
        ExprKind::Loop { label, condition, body: self.expr(body) }
    }
}
