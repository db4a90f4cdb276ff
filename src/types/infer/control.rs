//! Blocks, `if`, `match`, loops, and the ways out of them.
//!
//! There is no never type. Code that cannot finish sets `diverges` instead, and takes whatever type
//! is wanted of it.

use std::rc::Rc;

use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, ExprKind, ItemId, ItemKind, PatId, PatKind, StmtKind};
use crate::types::lang::Lang;
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::{Value, deep};

impl<'a> Infer<'_, 'a> {
    pub(super) fn block(&mut self, id: ExprId, block: &'a ast::Block, want: Option<Want>) -> Ty {
        let (outer_scope, was_quiet) = (self.env.scope, self.cx.context.quiet);
        self.env.scope = self.cx.resolved.blocks.get(&id).copied().unwrap_or(outer_scope);
        let diverged = std::mem::take(&mut self.state.diverges);
        for (position, stmt) in block.stmts.iter().enumerate() {
            self.statement(stmt);
            // What follows `if N == 0 { return 1; }` is ruled out when N is 0.
            if let StmtKind::Expr { expr, .. } = stmt.kind
                && self.state.certain_exit == Some(expr)
                && !self.cx.context.quiet
            {
                self.out.cuts.insert(id, position + 1);
                self.cx.context.quiet = true;
            }
        }
        let tail = block.tail.map(|tail| self.expect(tail, want));
        let ty = match (tail, want) {
            (Some(_), Some(want)) => self.outcome(want),
            (Some(tail), None) => tail,
            (None, _) if self.state.diverges => self.never(want),
            (None, Some(want)) => {
                if !self.cx.table.unify(want.ty, Ty::UNIT) {
                    self.no_tail(block, want, self.ast[id].span);
                }
                want.ty
            }
            (None, None) => Ty::UNIT,
        };
        if self.out.cuts.contains_key(&id) {
            self.state.nevers.push(ty);
        }
        self.state.diverges |= diverged;
        (self.env.scope, self.cx.context.quiet) = (outer_scope, was_quiet);
        ty
    }

    fn no_tail(&mut self, block: &ast::Block, want: Want, span: Span) {
        let is_broken = |stmt: &ast::Stmt| match stmt.kind {
            StmtKind::Expr { expr, .. } => matches!(self.ast[expr].kind, ExprKind::Error),
            _ => false,
        };
        if block.stmts.iter().any(is_broken) {
            return;
        }
        let end = Span { start: span.end.saturating_sub(1).max(span.start), ..span };
        let mut error = self.mismatch(Ty::UNIT, want, end);
        error.labels[0].message = "the block ends without a value".into();
        if let Some(stmt) = block.stmts.last()
            && let StmtKind::Expr { expr: last, semicolon: true } = stmt.kind
            && self.cx.table.compatible(self.ty(last), want.ty)
        {
            error.labels[0].span = Span { start: stmt.span.end - 1, ..stmt.span };
            error.labels[0].message = "this throws the value away".into();
            error = error.help("remove the `;`");
            self.state.rules.retain(|rule| !matches!(rule, Rule::Discarded(expr) if *expr == last));
        }
        self.cx.report(error);
    }

    fn statement(&mut self, stmt: &'a ast::Stmt) {
        match stmt.kind {
            StmtKind::Let { pat, ty, value, otherwise } => self.bind(pat, ty, value, otherwise),
            StmtKind::Expr { expr, semicolon: false } => _ = self.check(expr, Ty::UNIT),
            StmtKind::Expr { expr, semicolon: true } => {
                if self.infer(expr) != Ty::UNIT {
                    self.require(Rule::Discarded(expr));
                }
            }
            StmtKind::Item(item) if !self.cx.context.quiet => self.local_item(item),
            StmtKind::Item(_) => {}
        }
    }

    /// A constant or an alias in a block sees the generics around it, so it is checked with them.
    fn local_item(&mut self, item: ItemId) {
        let mut env = || self.cx.use_env(item, None, None, &self.env, Omitted::Infer);
        match &self.ast[item].kind {
            ItemKind::Const(_) => self.out.local_constants.push((item, env())),
            ItemKind::Alias(alias) if alias.generics.params.is_empty() => {
                let env = env();
                self.cx.expand_alias(item, &env);
            }
            _ => {}
        }
    }

    pub(super) fn conditional(
        &mut self,
        id: ExprId,
        branches: &[ast::Branch],
        otherwise: Option<ExprId>,
        want: Option<Want>,
    ) -> Ty {
        let mut want = self.joined(want);
        let (mut diverged, mut all_diverge) = (self.state.diverges, otherwise.is_some());
        // Whether the generic arguments choose an earlier branch, and whether they refuse them all.
        let (mut taken, mut all_refused, mut exits) = (false, true, false);
        for (position, branch) in branches.iter().enumerate() {
            self.check_unless(taken, branch.condition, Ty::BOOL.into());
            let settled = match taken {
                true => Some(false),
                false => self.cx.settled_condition(branch.condition, &self.env),
            };
            diverged |= position == 0 && self.state.diverges;
            let diverges = self.arm(settled == Some(false), branch.body, &mut want);
            all_diverge &= diverges;
            exits |= all_refused && settled == Some(true) && diverges;
            taken |= settled == Some(true);
            all_refused &= settled == Some(false);
        }
        if let Some(otherwise) = otherwise {
            let diverges = self.arm(taken, otherwise, &mut want);
            all_diverge &= diverges;
            exits |= all_refused && diverges;
        }
        self.state.diverges = diverged || all_diverge;
        self.state.certain_exit = exits.then_some(id);
        if otherwise.is_none() && !self.cx.table.unify(want.ty, Ty::UNIT) {
            let ty = self.describe(want.ty);
            let label = format!("should give {ty}, but gives nothing if no condition holds");
            let error = Diagnostic::error(Code::MissingElse, "this `if` needs an `else`");
            self.cx.report(error.at(self.ast[id].span, label));
        }
        self.outcome(want)
    }

    /// One of several ways to give `want`. Says whether it never finishes.
    fn arm(&mut self, is_ruled_out: bool, body: ExprId, want: &mut Want) -> bool {
        self.state.diverges = false;
        let was_open = self.cx.table.get(want.ty) == Node::Var;
        self.check_unless(is_ruled_out, body, *want);
        if was_open && self.cx.table.get(want.ty) != Node::Var {
            let value = match &self.ast[body].kind {
                ExprKind::Block(ast::Block { tail: Some(tail), .. }) => *tail,
                _ => body,
            };
            want.why = Some((self.ast[value].span, "an earlier branch"));
        }
        self.state.diverges
    }

    pub(super) fn matching(
        &mut self,
        scrutinee: ExprId,
        arms: &[ast::Arm],
        want: Option<Want>,
    ) -> Ty {
        let (ty, pats) =
            (self.infer(scrutinee), arms.iter().map(|arm| arm.pat).collect::<Vec<PatId>>());
        let ty = self.scrutinee(scrutinee, ty, &pats, false);
        // A literal's type that is still open is taken at its default, and confirmed in the end.
        let guess = if self.cx.table.get(ty) == Node::Number { Ty::I32 } else { ty };
        let settled = self.cx.settled(scrutinee, guess, &self.env);
        if let Some(value) = settled.clone().filter(|_| guess != ty) {
            self.require(Rule::Settled { scrutinee, value, env: self.env.clone() });
        }
        let mut want = self.joined(want);
        let (diverged, mut all_diverge, mut taken) = (self.state.diverges, !arms.is_empty(), false);
        for arm in arms {
            self.pattern_of(arm.pat, ty, scrutinee);
            let takes = settled.as_ref().and_then(|value| self.takes(arm.pat, value, guess));
            let is_ruled_out = taken || takes == Some(false);
            taken |= takes == Some(true) && arm.guard.is_none();
            if let Some(guard) = arm.guard {
                self.check_unless(is_ruled_out, guard, Ty::BOOL.into());
            }
            all_diverge &= self.arm(is_ruled_out, arm.body, &mut want);
        }
        self.state.diverges = diverged || all_diverge;
        self.state.nevers.push(want.ty);
        self.outcome(want)
    }

    /// `let pat = value` as a condition, or `matches!(value, pat if guard)`.
    pub(super) fn test(&mut self, value: ExprId, pat: PatId, guard: Option<ExprId>) -> Ty {
        let ty = self.infer(value);
        let ty = self.scrutinee(value, ty, &[pat], false);
        self.pattern_of(pat, ty, value);
        let diverged = self.state.diverges;
        guard.inspect(|&guard| _ = self.check(guard, Ty::BOOL));
        self.state.diverges = diverged;
        Ty::BOOL
    }

    /// `value?`
    pub(super) fn attempt(&mut self, id: ExprId, value: ExprId) -> Ty {
        let (ty, span) = (self.infer(value), self.ast[id].span);
        let (item, args) = match self.shape(ty, span) {
            Node::Enum(item, args)
                if matches!(self.cx.lang.role(item), Some(Lang::Option | Lang::Result)) =>
            {
                (item, args)
            }
            node if node.is_unknown() => return Ty::ERROR,
            _ => {
                let error = Diagnostic::error(
                    Code::BadOperand,
                    format!("`?` does not apply to {}", self.describe(ty)),
                );
                return self.cx.report(error.at(span, "not an `Option` or a `Result`"));
            }
        };
        let own: Rc<[Ty]> = args.iter().map(|_| self.cx.table.fresh()).collect();
        let (result, name) =
            (self.cx.table.add(Node::Enum(item, own.clone())), &self.cx.name(item).name);
        if !self.state.returns.is_some_and(|want| self.cx.table.unify(want.ty, result)) {
            let error = Diagnostic::error(
                Code::MismatchedTypes,
                format!("this `?` needs the function to return `{name}`"),
            );
            let mut error = error.at(span, "may return from the function");
            if let Some(Want { ty, why: Some((declared, _)), .. }) = self.state.returns {
                error = error.also(declared, format!("it returns `{}`", self.cx.show(ty)));
            }
            let other = if args.len() == 1 { "ok_or(…)" } else { "ok()" };
            self.cx.report(error.help(format!(
                "to fail the proof instead, write `.unwrap()`; to convert it, `.{other}`"
            )));
        } else if let ([_, to], [_, from]) = (&*own, &*args) {
            self.cx.require(self.cx.claim(Lang::From, &[*to, *from]).into(), span);
            self.out.targets.insert(id, Target::Converts([*to, *from]));
        }
        args[0]
    }

    /// Whether a pattern matches a value, if constants alone decide that.
    fn takes(&mut self, pat: PatId, value: &Value, ty: Ty) -> Option<bool> {
        deep(|| match &self.ast[pat].kind {
            PatKind::Wild => Some(true),
            PatKind::Paren(inner) => self.takes(*inner, value, ty),
            PatKind::Value(expr) => Some(self.cx.settled(*expr, ty, &self.env)? == *value),
            PatKind::Range { start, end, inclusive } => {
                let Node::Int(int) = self.cx.table.get(ty) else { return None };
                let mut bound = |end: ExprId| Some(self.cx.settled(end, ty, &self.env)?.rank(int));
                let (at, low) = (value.rank(int), start.map_or(Some(0u8.into()), &mut bound)?);
                let is_below = match *end {
                    Some(end) => bound(end).map(|high| at < high || *inclusive && at == high)?,
                    None => true,
                };
                Some(low <= at && is_below)
            }
            PatKind::Or(choices) => choices
                .iter()
                .try_fold(false, |any, &choice| Some(self.takes(choice, value, ty)? || any)),
            _ => None,
        })
    }

    /// The parts of a loop that run on each turn, and so may not run at all.
    pub(super) fn in_loop(&mut self, condition: Option<ExprId>, body: ExprId) {
        let diverged = self.state.diverges;
        if let Some(condition) = condition {
            self.check(condition, Ty::BOOL);
        }
        self.check(body, Ty::UNIT);
        self.state.diverges = diverged;
    }

    pub(super) fn endless_loop(&mut self, id: ExprId, body: ExprId, want: Option<Want>) -> Ty {
        let value = self.joined(want);
        self.state.loop_values.insert(id, value);
        self.in_loop(None, body);
        if self.state.left_loops.contains(&id) {
            self.outcome(value)
        } else {
            self.never(Some(value))
        }
    }

    pub(super) fn labelled(&mut self, id: ExprId, body: ExprId, want: Option<Want>) -> Ty {
        let (value, diverged) = (self.joined(want), self.state.diverges);
        self.state.loop_values.insert(id, value);
        self.check(body, value);
        if self.state.left_loops.contains(&id) {
            self.state.diverges = diverged;
        }
        self.outcome(value)
    }

    pub(super) fn leave(&mut self, id: ExprId, value: Option<ExprId>, want: Option<Want>) -> Ty {
        let wanted = match self.cx.resolved.jumps.get(&id) {
            Some(left) => {
                self.state.left_loops.insert(*left);
                self.state.loop_values.get(left).copied()
            }
            None => Some(Ty::ERROR.into()),
        };
        if let (Some(value), None) = (value, wanted) {
            self.cx.report(
                Diagnostic::error(Code::BadJump, "only a `loop` can be left with a value")
                    .at(self.ast[value].span, "`for` and `while` give nothing")
                    .help("assign it to a variable, and then `break`"),
            );
        }
        self.result(value, wanted, self.ast[id].span);
        self.never(want)
    }

    pub(super) fn give_back(
        &mut self,
        value: Option<ExprId>,
        want: Option<Want>,
        span: Span,
    ) -> Ty {
        if self.state.returns.is_none() {
            let error = Diagnostic::error(Code::Misplaced, "`return` outside a function");
            self.cx.report(error.at(span, "a constant's value is its last expression"));
        }
        self.result(value, self.state.returns, span);
        if self.state.closure.is_none() && !self.state.diverges {
            self.refuse_to_finish(span, "this returns");
        }
        self.never(want)
    }

    /// Reports a way out of a function whose result is `!`.
    pub(super) fn refuse_to_finish(&mut self, span: Span, label: &str) {
        let Some(declared) = self.state.never.filter(|_| !self.cx.context.tainted) else { return };
        let error = Diagnostic::error(Code::MismatchedTypes, "this function must never finish");
        let error = error.at(span, label).also(declared, "the function's result");
        self.cx.report(error.help("end every path with `panic!()`"));
    }

    fn result(&mut self, value: Option<ExprId>, want: Option<Want>, span: Span) {
        match (value, want) {
            (Some(value), _) => _ = self.expect(value, want),
            (None, Some(want)) if !self.cx.table.unify(want.ty, Ty::UNIT) => {
                let mut error = self.mismatch(Ty::UNIT, want, span);
                error.labels[0].message = "needs a value".into();
                self.cx.report(error);
            }
            (None, _) => {}
        }
    }
}
