//! Blocks, `if`, `match`, `while` and `loop`.

use super::Elaborate;
use super::coverage::Demand;
use super::place::{Need, Operand};
use crate::syntax::ast::{self, StmtKind};
use crate::types::TypeId;
use crate::types::tree::{Arm, Branch, Expr, ExprId, ExprKind, Label, PatternId, PatternKind};

impl Elaborate<'_, '_> {
    pub(super) fn block(&mut self, id: ast::ExprId, block: &ast::Block, ty: TypeId) -> ExprId {
        let (outer, span) = (self.env.scope, self.ast[id].span);
        self.env.scope = self.cx.resolved.blocks.get(&id).copied().unwrap_or(outer);
        let (cut, mut statements) = (self.types.cuts.get(&id).copied(), Vec::new());
        for stmt in &block.stmts[..cut.unwrap_or(block.stmts.len())] {
            let (first, hoisted) = (statements.len(), self.state.hoisted.len());
            match stmt.kind {
                StmtKind::Let { pat, value: Some(value), otherwise: Some(otherwise), .. } => {
                    statements.push(self.let_else(pat, value, otherwise))
                }
                StmtKind::Let { pat, value, .. } => {
                    self.bind(pat, value, stmt.span, &mut statements)
                }
                StmtKind::Expr { expr, .. } => statements.push(self.scoped(|this| this.expr(expr))),
                StmtKind::Item(_) => {}
            }
            statements.splice(first..first, self.state.hoisted.drain(hoisted..));
        }
        let tail = match (cut, block.tail) {
            (Some(_), _) => Some(self.unreachable(ty, span)),
            // A `let` keeps alive the temporary that the tail borrows.
            (_, Some(tail)) if self.cx.program.types.holds_reference(ty) => {
                Some(self.expr_as(tail, ty))
            }
            (_, tail) => tail.map(|tail| self.scoped(|this| this.expr_as(tail, ty))),
        };
        self.env.scope = outer;
        self.node(ExprKind::Block { statements: statements.into(), tail }, ty, span)
    }

    fn let_else(&mut self, pat: ast::PatId, value: ast::ExprId, otherwise: ast::ExprId) -> ExprId {
        let (test, span) = (self.test(value, pat), self.ast[pat].span);
        let test = self.node(test, TypeId::BOOL, span);
        let condition = self.node(ExprKind::Not(test), TypeId::BOOL, span);
        let branches =
            Box::new([Branch { condition, body: self.expr_as(otherwise, TypeId::UNIT) }]);
        self.node(ExprKind::If { branches, otherwise: None }, TypeId::UNIT, span)
    }

    /// The value that the patterns take: a `&mut` only if they may bind a reference to its parts.
    pub(super) fn scrutinee(&mut self, value: ast::ExprId, pats: &[ast::PatId]) -> Operand {
        let whole = pats.first().map_or(self.inferred(value), |pat| self.types.wholes[pat]);
        let ty = self.layout(whole, self.ast[value].span);
        if self.lends(pats) {
            let operand = self.operand(value, Need::Change);
            let operand = self.coerce(operand, ty);
            return self.lend(operand);
        }
        let binds =
            self.referent_type(ty).is_some() && pats.iter().any(|&pat| self.binds_reference(pat));
        self.operand_as(value, if binds { ty } else { self.innermost(ty) })
    }

    /// `let pat = value`, as a condition.
    pub(super) fn test(&mut self, value: ast::ExprId, pat: ast::PatId) -> ExprKind {
        let operand = self.scrutinee(value, &[pat]);
        let (ty, value) = (operand.ty, self.read(operand));
        ExprKind::Matches { value, pattern: self.pattern(pat, ty) }
    }

    /// `matches!(value, pat if guard)`
    pub(super) fn matches(
        &mut self,
        value: ast::ExprId,
        pat: ast::PatId,
        guard: Option<ast::ExprId>,
    ) -> ExprKind {
        let (operand, span) = (self.scrutinee(value, &[pat]), self.ast[pat].span);
        let (ty, scrutinee) = (operand.ty, self.read(operand));
        let heads = [
            self.arm_head(pat, guard, scrutinee),
            (self.pattern_node(PatternKind::Wildcard, ty, span), None),
        ];
        let arms = heads.into_iter().zip([true, false]).map(|((pattern, guard), result)| Arm {
            pattern,
            guard,
            body: self.truth(result, span),
        });
        ExprKind::Match { scrutinee, arms: arms.collect() }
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
        let operand = self.scrutinee(value, &arms.iter().map(|arm| arm.pat).collect::<Vec<_>>());
        let scrutinee = self.read(operand);
        let arms = arms.iter().map(|arm| {
            let (pattern, guard) = self.arm_head(arm.pat, arm.guard, scrutinee);
            Arm { pattern, guard, body: self.unless_ruled_out(arm.body, ty) }
        });
        let arms: Box<[Arm]> = arms.collect();
        let Expr { ty, span, .. } = self.function[scrutinee];
        let patterns = arms.iter().map(|arm| (arm.pattern, arm.guard.is_some())).collect();
        self.state.demands.push(Demand { ty, span, patterns, is_match: true });
        ExprKind::Match { scrutinee, arms }
    }

    fn arm_head(
        &mut self,
        pat: ast::PatId,
        guard: Option<ast::ExprId>,
        scrutinee: ExprId,
    ) -> (PatternId, Option<ExprId>) {
        let first_pattern = self.function.patterns.len();
        let pattern = self.pattern(pat, self.function[scrutinee].ty);
        let patterns = first_pattern..self.function.patterns.len();
        let guard = guard.map(|guard| {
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
        (pattern, guard)
    }

    /// Of the loop `id`.
    pub(super) fn label(&mut self, id: ast::ExprId) -> Label {
        let next = Label(self.state.labels.len() as u32);
        *self.state.labels.entry(id).or_insert(next)
    }

    /// A loop that ends in its first turn.
    pub(super) fn labelled(&mut self, id: ast::ExprId, body: ast::ExprId, ty: TypeId) -> ExprKind {
        self.state.results.insert(id, ty);
        let (label, value) = (self.label(id), Some(self.expr_as(body, ty)));
        let body = self.node(ExprKind::Break { label, value }, TypeId::UNIT, self.ast[body].span);
        ExprKind::Loop { label, condition: None, body }
    }

    pub(super) fn repeat(
        &mut self,
        id: ast::ExprId,
        condition: Option<ast::ExprId>,
        body: ast::ExprId,
        ty: TypeId,
    ) -> ExprKind {
        self.state.results.insert(id, ty);
        let (label, condition) =
            (self.label(id), condition.map(|it| self.expr_as(it, TypeId::BOOL)));
        ExprKind::Loop { label, condition, body: self.expr_as(body, TypeId::UNIT) }
    }
}
