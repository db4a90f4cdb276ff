//! Values that are needed while types are still being inferred: lengths, constant arguments, and
//! the conditions that rule code out.
//!
//! No arithmetic is done here. An expression is checked as a body of its own and run by the
//! evaluator, so it means what it would mean anywhere else.

use super::checker::{Checker, Origin};
use super::paths::Meaning;
use super::signature::{Env, Omitted};
use super::table::{Node, Ty};
use super::tree::BinaryOp;
use super::{Value, deep, written};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, ExprKind, ItemId, ItemKind, Literal, TypeKind, UnaryOp};

/// A length that waits for a generic argument to be inferred.
#[derive(Clone)]
pub struct Length<'a> {
    expr: ExprId,
    ty: Ty,
    env: Env<'a>,
    result: Ty,
    /// The use that it belongs to, once that is known.
    pub site: Option<Span>,
    quiet: bool,
}

impl Length<'_> {
    /// Where it is written, unless that is in code that is ruled out.
    pub fn live_span(&self, ast: &ast::Ast) -> Option<Span> {
        (!self.quiet).then(|| ast[self.expr].span)
    }
}

impl<'a> Checker<'a> {
    /// The node for a constant expression of type `ty`. It may be filled in later.
    pub fn length(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>, omitted: Omitted) -> Ty {
        match &self.ast[written::unwrapped(self.ast, expr)].kind {
            ExprKind::Underscore => return self.placeholder(self.ast[expr].span, omitted),
            ExprKind::Path(path) if !self.must_wait(expr, path, env) => {
                return self.named_argument(path, ty, env);
            }
            _ => {}
        }
        self.try_length(expr, ty, env).unwrap_or_else(|| {
            let (result, quiet) = (self.table.fresh(), self.context.quiet);
            let length = Length { expr, ty, env: env.clone(), result, site: None, quiet };
            self.context.lengths.push(length);
            result
        })
    }

    /// Whether a path is a constant that depends on generic arguments not yet inferred. A generic
    /// parameter itself never waits: it is the very node that inference will decide.
    fn must_wait(&self, expr: ExprId, path: &ast::Path, env: &Env<'a>) -> bool {
        self.table.is_undecided(&env.arguments())
            && self.constant_parameter(env, path).is_none()
            && self.table.is_undecided(&self.needed(expr, env).arguments())
    }

    /// The part of `env` that an expression needs, so that `A + B` in `[T; A + B]` does not wait
    /// for `T`, and is computed once for all `T`.
    fn needed(&self, expr: ExprId, env: &Env<'a>) -> Env<'a> {
        self.narrowed(expr, env).unwrap_or_else(|| env.clone())
    }

    /// `None` if the expression may use generics that it does not name.
    fn narrowed(&self, expr: ExprId, env: &Env<'a>) -> Option<Env<'a>> {
        let mut blocks =
            self.names.enclosing(env.scope).filter_map(|it| self.names.scope(it).owner);
        let has_local_items = blocks.any(|owner| Some(owner) == env.owner);
        let mut named = Vec::new();
        let mut is_direct = |path: &'a ast::Path| {
            let first = &*path.segments[0].ident.name;
            named.push(first);
            // What `T::N` means depends on the bounds, and those on all the generics.
            let is_projected = path.segments.len() > 1
                && env.generics.iter().any(|it| *it.param.name.name == *first);
            first != "Self"
                && !is_projected
                && path.segments.iter().all(|segment| segment.args.is_empty())
        };
        let is_simple = written::all(self.ast, expr, |_, kind| match kind {
            ExprKind::Path(path) | ExprKind::Call { path, .. } => {
                // A constant in a block sees all the generics around it.
                is_direct(path)
                    && (!has_local_items || self.constant_parameter(env, path).is_some())
            }
            ExprKind::Cast { ty, .. } => {
                matches!(&self.ast[*ty].kind, TypeKind::Path(path) if is_direct(path) && !has_local_items)
            }
            kind => is_arithmetic(kind),
        });
        let generics = env.generics.iter().filter(|it| named.contains(&&*it.param.name.name));
        is_simple.then(|| Env {
            generics: generics.copied().collect(),
            self_ty: None,
            ..env.clone()
        })
    }

    pub fn named_argument(&mut self, path: &'a ast::Path, ty: Ty, env: &Env<'a>) -> Ty {
        self.guarded(path.span, env.arguments(), |cx| {
            let meaning = cx.value_path(path, env);
            if matches!(&meaning, Meaning::Item(_, env) if cx.table.is_undecided(&env.arguments()))
            {
                let error = Diagnostic::error(
                    Code::CannotInfer,
                    "this constant's generic arguments are not known yet",
                );
                let help = "write them out; or in a generic argument, put the constant in braces";
                return cx.report(error.at(path.span, "needed here").help(help));
            }
            let (found, value) = match cx.named_constant(meaning, path.span) {
                Some(constant) => constant,
                None => {
                    let error = Diagnostic::error(Code::NotConstant, "expected a constant integer");
                    return cx.report(error.at(path.span, "this is not one"));
                }
            };
            if cx.table.unify(found, ty) {
                return value;
            }
            let (found, ty, text) = (cx.show(found), cx.show(ty), cx.quote(path.span, "N"));
            cx.report(
                Diagnostic::error(
                    Code::MismatchedTypes,
                    format!("expected `{ty}`, found `{found}`"),
                )
                .at(path.span, format!("this is `{found}`"))
                .help(format!("convert it: `{{ {text} as {ty} }}`")),
            )
        })
    }

    /// The type and the node of a constant that a path names.
    fn named_constant(&mut self, meaning: Meaning<'a>, site: Span) -> Option<(Ty, Ty)> {
        Some(match meaning {
            Meaning::Error => (Ty::ERROR, Ty::ERROR),
            Meaning::Generic(ty, value) => (ty, value),
            Meaning::Builtin(owner, name) => {
                let (ty, value) = self.builtin_constant(owner, &name.name)?;
                (ty, self.node_of(Some(value)))
            }
            Meaning::Item(item, env) if self.function(item).is_none() => {
                let ty = self.declared_type(item, &env);
                let value = match self.table.get(ty) {
                    // It may fail for these arguments, which is no error where they rule it out.
                    _ if self.context.quiet && !env.generics.is_empty() => None,
                    Node::Int(_) | Node::Bool => self
                        .instantiate(Origin::Item(item), &env, site)
                        .and_then(|id| self.value(id, site)),
                    _ => None,
                };
                (ty, self.node_of(value))
            }
            _ => return None,
        })
    }

    fn node_of(&mut self, value: Option<Value>) -> Ty {
        match value {
            Some(Value::Int(value)) => self.table.add(Node::Const(value)),
            Some(Value::Wide(value)) => self.table.add(match i128::try_from(&*value) {
                Ok(small) => Node::Const(small as u128),
                Err(_) => Node::Large(value),
            }),
            Some(Value::Bool(value)) => self.table.add(Node::Const(value.into())),
            _ => Ty::ERROR,
        }
    }

    pub fn declared_type(&mut self, constant: ItemId, env: &Env<'a>) -> Ty {
        let ItemKind::Const(def) = &self.ast[constant].kind else { return Ty::ERROR };
        self.ty(def.ty, env, Omitted::Refuse)
    }

    /// `u8::MAX` and its like, with its type.
    pub fn builtin_constant(&self, owner: Ty, name: &str) -> Option<(Ty, Value)> {
        Some(match (self.table.get(owner), name) {
            (Node::Int(int), "MAX") => (owner, Value::unsigned(int, int.greatest())),
            (Node::Int(int), "MIN") => (owner, Value::of_rank(int, 0u8.into())),
            (Node::Int(int), "BITS") => (Ty::U32, Value::Int(int.bits.into())),
            (Node::Field, "BITS") => (Ty::U32, Value::Int(self.program.curve.bits().into())),
            _ => return None,
        })
    }

    /// `None` if it has to wait.
    fn try_length(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Option<Ty> {
        let arguments = self.needed(expr, env).arguments();
        if self.table.is_undecided(&arguments) {
            return None;
        }
        if self.table.close_all(&arguments).is_none() {
            // It names a parameter that stands for itself, and so it stands for itself too.
            if !self.context.quiet && self.generic_lengths.insert(expr) {
                self.apart(None, |cx| cx.check_body(Origin::Expr(expr, ty), env, None));
            }
            let text = self.quote(self.ast[expr].span, "_");
            let text = text.trim_start_matches('{').trim_end_matches('}').trim();
            return Some(self.table.add(Node::Param(text.into())));
        }
        let value = if self.context.quiet {
            self.probe(expr, ty, env)
        } else {
            self.compute(expr, ty, env)
        };
        Some(self.node_of(value))
    }

    /// The value of an expression that has to be a constant of type `ty`.
    pub fn compute(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Option<Value> {
        self.run_expr(Origin::Expr, expr, ty, env)
    }

    /// The value of an expression, if it is arithmetic on constants and does not fail.
    pub fn probe(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Option<Value> {
        // In code that is ruled out, a constant of a generic type may fail, and must not be run.
        let is_ruled_out = self.context.quiet;
        let is_constant = written::all(self.ast, expr, |id, kind| match kind {
            ExprKind::Path(path) => {
                !self.resolved.uses.contains_key(&id)
                    && (!is_ruled_out || path.as_ident().is_some())
            }
            ExprKind::Cast { .. } => true,
            kind => is_arithmetic(kind),
        });
        let is_safe = is_constant && (!is_ruled_out || self.narrowed(expr, env).is_some());
        is_safe.then(|| self.run_expr(Origin::Probe, expr, ty, env))?
    }

    fn run_expr(
        &mut self,
        origin: fn(ExprId, Ty) -> Origin,
        expr: ExprId,
        ty: Ty,
        env: &Env<'a>,
    ) -> Option<Value> {
        let ty = self.erase(ty)?;
        // Most lengths are a bare number, which is not worth a body.
        if let ExprKind::Literal(Literal::Int { value, suffix: None }) = &self.ast[expr].kind
            && let (Ok(value), Node::Int(int)) = (u128::try_from(value), self.table.get(ty))
            && int.holds(value)
        {
            return Some(Value::unsigned(int, value.into()));
        }
        if let (&ExprKind::Literal(Literal::Bool(value)), Ty::BOOL) = (&self.ast[expr].kind, ty) {
            return Some(Value::Bool(value));
        }
        let span = self.ast[expr].span;
        let id = self.instantiate(origin(expr, ty), &self.needed(expr, env), span)?;
        self.value(id, span)
    }

    /// Works out those of the waiting lengths from position `from` on that can be by now.
    pub fn solve_lengths(&mut self, from: usize) {
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for length in self.context.lengths.split_off(from.min(self.context.lengths.len())) {
                let quiet = std::mem::replace(&mut self.context.quiet, length.quiet);
                let is_solved = self.solve_length(&length);
                self.context.quiet = quiet;
                progress |= is_solved;
                self.context.lengths.extend((!is_solved).then_some(length));
            }
        }
    }

    fn solve_length(&mut self, length: &Length<'a>) -> bool {
        let Length { expr, ty, ref env, result, site, .. } = *length;
        if let Some(value) = self.table.constant(result) {
            self.invert(expr, ty, env, value);
        }
        let reported = self.reported_count();
        let Some(value) = self.try_length(expr, ty, env) else { return false };
        let span = self.ast[expr].span;
        if !self.table.unify(value, result) {
            let (value, result) = (self.show(value), self.show(result));
            let text = self.quote(span, "the length");
            let error = Diagnostic::error(
                Code::MismatchedTypes,
                format!("expected a length of {value}, found {result}"),
            )
            .at(span, format!("`{text}` is {value}, with {}", self.show_generics(env)));
            self.report(match site {
                Some(site) => Diagnostic { labels: Vec::new(), ..error.clone() }
                    .at(site, "in this use")
                    .also(span, &error.labels[0].message),
                None => error,
            });
        } else if let Some(site) = site {
            self.blame(reported, site, format!("used here with {}", self.show_generics(env)));
        }
        true
    }

    /// Decides the one open generic argument in `expr`, if only one value makes it equal `target`.
    /// This is only a guess, which [`solve`](Self::solve) checks by running the expression.
    fn invert(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>, target: u128) -> Option<()> {
        let (first, rest) = match &self.ast[written::unwrapped(self.ast, expr)].kind {
            ExprKind::Binary { first, rest } => (*first, rest),
            ExprKind::Path(path) => {
                let generic = self.constant_parameter(env, path)?;
                let fits = matches!(self.table.get(ty), Node::Int(int) if int.holds(target));
                let value = self.table.add(Node::Const(target));
                return (fits && self.table.unify(generic.value, value)).then_some(());
            }
            _ => return None,
        };
        let mut target = target;
        for (position, step) in rest.iter().enumerate().rev() {
            let (known, is_right) = match self.known_chain(step.operand, &[], ty, env) {
                Some(right) => (right, true),
                None => (self.known_chain(first, &rest[..position], ty, env)?, false),
            };
            let quotient = target.checked_div(known).filter(|quotient| quotient * known == target);
            target = match BinaryOp::from(step.op) {
                BinaryOp::Add => target.checked_sub(known)?,
                BinaryOp::Sub if is_right => target.checked_add(known)?,
                BinaryOp::Sub => known.checked_sub(target)?,
                BinaryOp::Mul => quotient?,
                BinaryOp::Shl if !is_right => {
                    quotient.filter(|q| q.is_power_of_two())?.ilog2().into()
                }
                _ => return None,
            };
            if !is_right {
                return deep(|| self.invert(step.operand, ty, env, target));
            }
        }
        deep(|| self.invert(first, ty, env, target))
    }

    /// The value of the start of a chain of operators, if its generics are decided.
    fn known_chain(
        &mut self,
        first: ExprId,
        rest: &[ast::Operation],
        ty: Ty,
        env: &Env<'a>,
    ) -> Option<u128> {
        let Node::Int(int) = self.table.get(ty) else { return None };
        let Value::Int(first) = self.probe(first, ty, env)? else { return None };
        rest.iter().try_fold(first, |left, step| {
            let Value::Int(right) = self.probe(step.operand, ty, env)? else { return None };
            self.evaluator.operate(step.op.into(), int, left, right)
        })
    }

    /// The value of an expression in a generic body, if constants alone decide it.
    pub fn settled(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Option<Value> {
        if env.generics.is_empty() || self.context.quiet {
            return None;
        }
        self.probe(expr, ty, env)
    }

    /// The same for a condition, where one side of `&&` or `||` may be enough.
    pub fn settled_condition(&mut self, expr: ExprId, env: &Env<'a>) -> Option<bool> {
        if env.generics.is_empty() {
            return None;
        }
        deep(|| match &self.ast[written::unwrapped(self.ast, expr)].kind {
            ExprKind::Unary { op: UnaryOp::Not, operand } => {
                Some(!self.settled_condition(*operand, env)?)
            }
            kind @ ExprKind::Binary { rest, .. }
                if matches!(rest[0].op, ast::BinaryOp::And | ast::BinaryOp::Or) =>
            {
                let decisive = rest[0].op == ast::BinaryOp::Or;
                let mut result = Some(!decisive);
                for term in written::children(kind) {
                    match self.settled_condition(term, env) {
                        Some(value) if value == decisive => return Some(decisive),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            _ => Some(self.settled(expr, Ty::BOOL, env)? == Value::Bool(true)),
        })
    }
}

/// Whether it is a literal or an operator, which does nothing but compute from its operands.
fn is_arithmetic(kind: &ExprKind) -> bool {
    match kind {
        ExprKind::Literal(_)
        | ExprKind::Paren(_)
        | ExprKind::Unary { .. }
        | ExprKind::Binary { .. } => true,
        ExprKind::Block(block) => block.stmts.is_empty(),
        _ => false,
    }
}
