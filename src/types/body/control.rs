//! Blocks, `if`, `match`, `while`, `loop`, and the ways out of them.

use super::rules::Rule;
use super::{Body, RuledOut, Want};
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, Ident, ItemId, ItemKind, PatKind, StmtKind};
use crate::types::checker::Origin;
use crate::types::deep;
use crate::types::infer::{Node, Ty};
use crate::types::signature::Omitted;
use crate::types::tree::{Arm, Branch, ExprId, ExprKind, Label};

pub struct Loop<'a> {
    name: Option<&'a Ident>,
    label: Label,
    /// What `break` must give; `None` unless it is a `loop`.
    value: Option<Want>,
    is_left: bool,
    in_condition: bool,
}

impl<'a> Body<'_, 'a> {
    pub(super) fn block(
        &mut self,
        id: ast::ExprId,
        block: &'a ast::Block,
        want: Option<Want>,
    ) -> ExprId {
        let span = self.ast[id].span;
        let inner = self.cx.block_scope(id, block, &self.env);
        let outer = std::mem::replace(&mut self.env.scope, inner);
        let diverged = std::mem::take(&mut self.state.diverges);
        let mut statements = Vec::new();
        let mut cut: Option<(RuledOut, usize)> = None;
        let mut tail = self.scoped(|body| {
            for stmt in &block.stmts {
                body.statement(stmt, &mut statements);
                if let StmtKind::Expr { expr, .. } = stmt.kind
                    && body.state.certain_exit == Some(expr)
                    && cut.is_none()
                {
                    cut = Some((body.rule_out(), statements.len()));
                }
            }
            block.tail.map(|tail| body.expect(tail, want))
        });
        let ty = match (tail, want) {
            (Some(_), Some(want)) => want.ty,
            (Some(tail), None) => self.ty(tail),
            (None, _) if self.state.diverges => self.never(want),
            (None, Some(want)) => {
                if !self.cx.table.unify(want.ty, Ty::UNIT) {
                    self.no_tail(block, statements.last().copied(), want, span);
                }
                want.ty
            }
            (None, None) => Ty::UNIT,
        };
        if let Some((from, live)) = cut {
            statements.truncate(live);
            tail = Some(self.resume(from, ty, span));
        }
        self.state.diverges |= diverged;
        self.env.scope = outer;
        self.node(ExprKind::Block { statements: statements.into(), tail }, ty, span)
    }

    fn no_tail(&mut self, block: &ast::Block, last: Option<ExprId>, want: Want, span: Span) {
        let is_broken = |stmt: &ast::Stmt| match stmt.kind {
            StmtKind::Expr { expr, .. } => matches!(self.ast[expr].kind, Written::Error),
            _ => false,
        };
        if block.stmts.iter().any(is_broken) {
            return;
        }
        let end = Span { start: span.end.saturating_sub(1).max(span.start), ..span };
        let mut error = self.mismatch(Ty::UNIT, want, end);
        error.labels[0].message = "the block ends without a value".into();
        if let (Some(ast::Stmt { kind: StmtKind::Expr { semicolon: true, .. }, span }), Some(last)) =
            (block.stmts.last(), last)
            && self.cx.table.compatible(self.ty(last), want.ty)
        {
            error.labels[0].span = Span { start: span.end - 1, ..*span };
            error.labels[0].message = "this throws the value away".into();
            error = error.help("remove the `;`");
            self.state.rules.retain(|rule| !matches!(rule, Rule::Discarded(expr) if *expr == last));
        }
        self.cx.report(error);
    }

    fn statement(&mut self, stmt: &'a ast::Stmt, statements: &mut Vec<ExprId>) {
        match stmt.kind {
            StmtKind::Let { pat, ty, value } => self.bind(pat, ty, value, stmt.span, statements),
            StmtKind::Expr { expr, semicolon: false } => {
                statements.push(self.check(expr, Ty::UNIT))
            }
            StmtKind::Expr { expr, semicolon: true } => {
                let node = self.infer(expr);
                if self.ty(node) != Ty::UNIT {
                    self.require(Rule::Discarded(node));
                }
                statements.push(node);
            }
            StmtKind::Item(item) => self.local_item(item),
        }
    }

    /// A constant or an alias in a block sees the generics around it, so it is checked with them.
    fn local_item(&mut self, item: ItemId) {
        let kind = &self.ast[item].kind;
        if self.cx.context.quiet || !matches!(kind, ItemKind::Const(_) | ItemKind::Alias(_)) {
            return;
        }
        let env = self.cx.use_env(item, None, None, &self.env, Omitted::Infer);
        let site = self.cx.name(item).span;
        if let ItemKind::Alias(alias) = kind {
            if alias.generics.is_empty() {
                self.cx.expand_alias(item, &env);
            }
        } else if let Some(id) = self.cx.instantiate(Origin::Item(item), &env, site) {
            self.depend(id, site);
        } else {
            self.cx.apart(None, |cx| super::check(cx, Origin::Item(item), env, None, None));
        }
    }

    pub(super) fn conditional(
        &mut self,
        id: ast::ExprId,
        branches: &[ast::Branch],
        otherwise: Option<ast::ExprId>,
        want: Option<Want>,
    ) -> ExprId {
        let span = self.ast[id].span;
        let mut want = want.unwrap_or_else(|| self.cx.table.fresh().into());
        let (mut diverged, mut all_diverge) = (self.state.diverges, otherwise.is_some());
        // Whether the generic arguments choose an earlier branch, and whether they refuse them all.
        let (mut taken, mut all_refused, mut exits) = (false, true, false);
        let mut nodes = Vec::with_capacity(branches.len());
        for branch in branches {
            let settled = if taken {
                Some(false)
            } else {
                self.cx.settled_condition(branch.condition, &self.env)
            };
            let condition = self.check_unless(taken, branch.condition, Ty::BOOL.into());
            diverged |= nodes.is_empty() && self.state.diverges;
            let (body, diverges) = self.arm(settled == Some(false), branch.body, &mut want);
            all_diverge &= diverges;
            exits |= all_refused && settled == Some(true) && diverges;
            taken |= settled == Some(true);
            all_refused &= settled == Some(false);
            nodes.push(Branch { condition, body });
        }
        let otherwise = otherwise.map(|otherwise| {
            let (body, diverges) = self.arm(taken, otherwise, &mut want);
            all_diverge &= diverges;
            exits |= all_refused && diverges;
            body
        });
        self.state.diverges = diverged || all_diverge;
        self.state.certain_exit = exits.then_some(id);
        if otherwise.is_none() && !self.cx.table.unify(want.ty, Ty::UNIT) {
            let ty = self.describe(want.ty);
            self.cx.report(
                Diagnostic::error(Code::MissingElse, "this `if` needs an `else`")
                    .at(span, format!("should give {ty}, but gives nothing if no condition holds")),
            );
        }
        self.node(ExprKind::If { branches: nodes.into(), otherwise }, want.ty, span)
    }

    /// One of several ways to give `want`, and whether it never finishes.
    fn arm(&mut self, ruled_out: bool, body: ast::ExprId, want: &mut Want) -> (ExprId, bool) {
        self.state.diverges = false;
        let was_open = self.cx.table.get(want.ty) == Node::Var;
        let node = self.check_unless(ruled_out, body, *want);
        if was_open && self.cx.table.get(want.ty) != Node::Var {
            let value = match &self.ast[body].kind {
                Written::Block(ast::Block { tail: Some(tail), .. }) => *tail,
                _ => body,
            };
            want.why = Some((self.ast[value].span, "an earlier branch"));
        }
        (node, self.state.diverges)
    }

    pub(super) fn matching(
        &mut self,
        written: ast::ExprId,
        arms: &'a [ast::Arm],
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        let (scrutinee, is_reference) = (self.infer(written), self.names_reference(written));
        let settled = self.cx.settled_number(written, &self.env);
        let mut want = want.unwrap_or_else(|| self.cx.table.fresh().into());
        let (diverged, mut all_diverge, mut taken) = (self.state.diverges, !arms.is_empty(), false);
        let arms = arms.iter().map(|arm| {
            let takes = settled.and_then(|value| self.takes(arm.pat, value));
            let ruled_out = taken || takes == Some(false);
            taken |= takes == Some(true) && arm.guard.is_none();
            self.scoped(|body| {
                let first = body.state.variables.len();
                let pattern = body.refutable(arm.pat, body.ty(scrutinee));
                if is_reference {
                    body.copies_of_reference(first);
                }
                let guard = arm.guard.map(|guard| {
                    let outer = body.state.matched.len();
                    body.state.matched.extend(body.place_of(scrutinee));
                    let guard = body.check_unless(ruled_out, guard, Ty::BOOL.into());
                    body.state.matched.truncate(outer);
                    guard
                });
                let (body, diverges) = body.arm(ruled_out, arm.body, &mut want);
                all_diverge &= diverges;
                Arm { pattern, guard, body }
            })
        });
        let arms = arms.collect();
        self.state.diverges = diverged || all_diverge;
        self.state.nevers.push(want.ty);
        let expr = self.node(ExprKind::Match { scrutinee, arms }, want.ty, span);
        self.require(Rule::Exhaustive(expr));
        expr
    }

    /// Whether a pattern matches a number, if constants alone decide that.
    fn takes(&mut self, pat: ast::PatId, value: u128) -> Option<bool> {
        deep(|| match &self.ast[pat].kind {
            PatKind::Wild => Some(true),
            PatKind::Paren(inner) => self.takes(*inner, value),
            PatKind::Value(expr) => Some(self.cx.settled_number(*expr, &self.env)? == value),
            PatKind::Range { start, end, inclusive } => {
                let mut bound = |end: Option<_>, default| {
                    end.map_or(Some(default), |end| self.cx.settled_number(end, &self.env))
                };
                let (low, high) = (bound(*start, 0)?, bound(*end, u128::MAX)?);
                Some(low <= value && (value < high || (*inclusive && value == high)))
            }
            PatKind::Or(choices) => choices
                .iter()
                .try_fold(false, |any, &choice| Some(self.takes(choice, value)? || any)),
            _ => None,
        })
    }

    /// Checks the parts of a loop with `work`. Also gives its label, and whether a `break` leaves it.
    pub(super) fn in_loop<T>(
        &mut self,
        name: Option<&'a Ident>,
        value: Option<Want>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Label, bool) {
        let label = Label(self.state.labels);
        self.state.labels += 1;
        self.state.loops.push(Loop { name, label, value, is_left: false, in_condition: false });
        let diverged = self.state.diverges;
        let result = work(self);
        self.state.diverges = diverged;
        (result, label, self.state.loops.pop().is_some_and(|entry| entry.is_left))
    }

    pub(super) fn repeat(
        &mut self,
        name: Option<&'a Ident>,
        condition: Option<ast::ExprId>,
        body: ast::ExprId,
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        let value =
            condition.is_none().then(|| want.unwrap_or_else(|| self.cx.table.fresh().into()));
        let ((condition, body), label, is_left) = self.in_loop(name, value, |this| {
            let own = this.state.loops.len() - 1;
            this.state.loops[own].in_condition = true;
            let condition = condition.map(|condition| this.check(condition, Ty::BOOL));
            this.state.loops[own].in_condition = false;
            (condition, this.check(body, Ty::UNIT))
        });
        let ty = match value {
            Some(value) if is_left => value.ty,
            Some(value) => self.never(Some(value)),
            None => Ty::UNIT,
        };
        self.node(ExprKind::Loop { label, condition, body }, ty, span)
    }

    fn find_loop(&mut self, keyword: &str, name: Option<&Ident>, span: Span) -> Option<usize> {
        let loops = &self.state.loops;
        let is_named = |entry: &Loop| {
            name.is_none_or(|name| entry.name.is_some_and(|it| it.name == name.name))
        };
        let error = match (loops.iter().rposition(is_named), name) {
            (Some(at), _) if !loops[at].in_condition => {
                if let (Some(name), Some(declared)) = (name, loops[at].name) {
                    self.cx.mention(name.span, Some(declared.span), None);
                }
                return Some(at);
            }
            (Some(_), _) => Diagnostic::error(
                Code::BadJump,
                format!("`{keyword}` cannot stand in the condition of its `while`"),
            )
            .at(span, "in the condition")
            .help("write a `loop`, and `break` out of it"),
            (None, None) => Diagnostic::error(Code::BadJump, format!("`{keyword}` outside a loop"))
                .at(span, "no loop is around this"),
            (None, Some(name)) => {
                let error = Diagnostic::error(
                    Code::UnknownLabel,
                    format!("no loop around this is labelled `{}`", name.name),
                );
                let near =
                    nearest(&name.name, loops.iter().filter_map(|entry| Some(&*entry.name?.name)));
                near.into_iter().fold(error.at(name.span, "not found"), |error, near| {
                    error.help(format!("did you mean `{near}`?"))
                })
            }
        };
        self.cx.report(error);
        None
    }

    pub(super) fn leave(
        &mut self,
        name: Option<&Ident>,
        value: Option<ast::ExprId>,
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        let at = self.find_loop("break", name, span);
        let (label, wanted) = at.map_or((Label(0), Some(Ty::ERROR.into())), |at| {
            let entry = &mut self.state.loops[at];
            entry.is_left = true;
            (entry.label, entry.value)
        });
        if let (Some(value), None) = (value, wanted) {
            self.cx.report(
                Diagnostic::error(Code::BadJump, "only a `loop` can be left with a value")
                    .at(self.ast[value].span, "`for` and `while` give nothing")
                    .help("assign it to a variable, and then `break`"),
            );
        }
        let value = self.result(value, wanted, span);
        let ty = self.never(want);
        self.node(ExprKind::Break { label, value }, ty, span)
    }

    pub(super) fn skip(&mut self, name: Option<&Ident>, want: Option<Want>, span: Span) -> ExprId {
        let label = self
            .find_loop("continue", name, span)
            .map_or(Label(0), |at| self.state.loops[at].label);
        let ty = self.never(want);
        self.node(ExprKind::Continue(label), ty, span)
    }

    pub(super) fn give_back(
        &mut self,
        value: Option<ast::ExprId>,
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        if self.state.returns.is_none() {
            let error = Diagnostic::error(Code::Misplaced, "`return` outside a function");
            self.cx.report(error.at(span, "a constant's value is its last expression"));
        }
        let value = self.result(value, self.state.returns, span);
        let ty = self.never(want);
        self.node(ExprKind::Return(value), ty, span)
    }

    fn result(
        &mut self,
        value: Option<ast::ExprId>,
        want: Option<Want>,
        span: Span,
    ) -> Option<ExprId> {
        if let Some(want) = want.filter(|_| value.is_none())
            && !self.cx.table.unify(want.ty, Ty::UNIT)
        {
            let mut error = self.mismatch(Ty::UNIT, want, span);
            error.labels[0].message = "needs a value".into();
            self.cx.report(error);
        }
        value.map(|value| self.expect(value, want))
    }

    /// A statement that drops a call's result is refused: `verify(…);` would prove nothing.
    pub(super) fn discarded(&mut self, statement: ExprId) {
        let ty = self.ty(statement);
        let node = self.cx.table.get(ty);
        if node.is_unknown() || self.cx.table.close(ty) == Some(Ty::UNIT) {
            return;
        }
        let mut stack = vec![statement];
        while let Some(expr) = stack.pop() {
            let span = self.span(expr);
            let text = self.cx.quote(span, "…");
            let help = match node {
                Node::Bool => format!(
                    "to require it, write `assert({text})`; to ignore it, `let _ = {text};`"
                ),
                _ => format!("use it; or to ignore it, write `let _ = {text};`"),
            };
            match &self.state.function[expr].kind {
                ExprKind::Block { tail, .. } => stack.extend(tail),
                ExprKind::If { branches, otherwise } => {
                    stack.extend(branches.iter().map(|branch| branch.body).chain(*otherwise));
                }
                ExprKind::Match { arms, .. } => stack.extend(arms.iter().map(|arm| arm.body)),
                ExprKind::Call { .. } | ExprKind::Builtin { .. } => {
                    let error = Diagnostic::error(
                        Code::UnusedResult,
                        "the result of this call is thrown away",
                    );
                    self.cx
                        .report(error.at(span, format!("gives {}", self.describe(ty))).help(help));
                }
                ExprKind::Dbg(_) | ExprKind::Assert { .. } | ExprKind::Loop { .. } => {}
                ExprKind::Return(_) | ExprKind::Break { .. } | ExprKind::Continue(_) => {}
                kind => {
                    if let ExprKind::Not(inner) = kind {
                        stack.push(*inner);
                    }
                    let warning =
                        Diagnostic::warning(Code::UnusedMustUse, "this value is thrown away");
                    self.cx.warn(warning.at(span, "nothing checks it").help(help));
                }
            }
        }
    }
}
