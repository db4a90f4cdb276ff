//! Lengths and constant arguments, which are needed while types are still being inferred.
//!
//! Plain arithmetic on literals and constants is folded here. Anything else, and anything that
//! would fail, is checked as a body of its own and run by the evaluator, which has the last word.

use super::checker::{Checker, Origin};
use super::infer::{Node, Ty};
use super::paths::Meaning;
use super::signature::{Env, Omitted};
use super::{Value, deep};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprId, ExprKind, ItemId, ItemKind, Literal, UnaryOp};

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

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Folded {
    /// Never negative.
    Known(u128),
    /// It names a generic argument that is not decided yet.
    Waiting,
    /// It has an error, or names a generic parameter that stands for itself.
    Unknown,
    /// Only the evaluator can tell.
    Hard,
}

impl<'a> Checker<'a> {
    /// The node for a constant expression of type `ty`. It may be filled in later.
    pub fn length(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>, omitted: Omitted) -> Ty {
        match &self.ast[self.peel(expr)].kind {
            ExprKind::Underscore => return self.placeholder(self.ast[expr].span, omitted),
            ExprKind::Path(path) if !self.may_wait(path, env) => {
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

    /// Without brackets, or the braces of a block that holds nothing else.
    pub fn peel(&self, mut expr: ExprId) -> ExprId {
        loop {
            expr = match &self.ast[expr].kind {
                ExprKind::Paren(inner) => *inner,
                ExprKind::Block(ast::Block { stmts, tail: Some(tail) }) if stmts.is_empty() => {
                    *tail
                }
                _ => return expr,
            }
        }
    }

    /// Whether a path could be a constant that depends on generic arguments not yet inferred.
    fn may_wait(&self, path: &ast::Path, env: &Env) -> bool {
        path.as_ident().is_none_or(|name| env.generic(&name.name).is_none())
            && self.table.is_undecided(&env.arguments())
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

    /// The type and the node of a constant that a path names. The node is open if it has to wait.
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
                if self.table.is_undecided(&env.arguments()) {
                    return Some((ty, self.table.fresh()));
                }
                let is_ruled_out = self.context.quiet && !self.context.probing;
                let value = match self.table.get(ty) {
                    // It may fail for these arguments, which is no error where they rule it out.
                    _ if is_ruled_out && !env.generics.is_empty() => None,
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
            (Node::Int(int), "MAX") => (owner, Value::Int(int.max())),
            (Node::Int(int), "MIN") => (owner, Value::Int(int.min() as u128)),
            (Node::Int(int), "BITS") => (Ty::U32, Value::Int(int.bits.into())),
            (Node::Field, "BITS") => (Ty::U32, Value::Int(self.program.curve.bits().into())),
            _ => return None,
        })
    }

    /// `None` if it has to wait.
    fn try_length(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Option<Ty> {
        let span = self.ast[expr].span;
        let may_wait = self.table.is_undecided(&env.arguments());
        let value = match self.fold(expr, ty, env) {
            Folded::Known(value) => return Some(self.table.add(Node::Const(value))),
            Folded::Waiting => return None,
            Folded::Hard if may_wait => return None,
            Folded::Hard if self.context.quiet => return Some(Ty::ERROR),
            Folded::Hard => self.evaluate_expr(expr, Some(ty), env),
            Folded::Unknown => None,
        };
        if value.is_none() && self.table.close_all(&env.arguments()).is_none() {
            let text = self.quote(span, "_").trim_start_matches('{').trim_end_matches('}').trim();
            return Some(self.table.add(Node::Param(text.into())));
        }
        Some(self.node_of(value.map(|(_, value)| value)))
    }

    /// Checks and runs an expression by itself. With no `ty`, its type is inferred from it alone.
    pub fn evaluate_expr(
        &mut self,
        expr: ExprId,
        ty: Option<Ty>,
        env: &Env<'a>,
    ) -> Option<(Ty, Value)> {
        let span = self.ast[expr].span;
        let id = self.instantiate(Origin::Expr(expr), env, span)?;
        let fresh = ty.unwrap_or_else(|| self.table.fresh());
        let ty = *self.instance_mut(id).returns.get_or_insert(fresh);
        Some((ty, self.value(id, span)?))
    }

    /// Works out those of the waiting lengths from position `from` on that can be by now.
    pub fn solve_lengths(&mut self, from: usize) {
        let mut progress = true;
        while std::mem::take(&mut progress) {
            for length in self.context.lengths.split_off(from.min(self.context.lengths.len())) {
                let quiet = std::mem::replace(&mut self.context.quiet, length.quiet);
                let is_solved = self.solve(&length);
                self.context.quiet = quiet;
                progress |= is_solved;
                self.context.lengths.extend((!is_solved).then_some(length));
            }
        }
    }

    fn solve(&mut self, length: &Length<'a>) -> bool {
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
    fn invert(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>, target: u128) -> Option<()> {
        let (first, rest) = match &self.ast[self.peel(expr)].kind {
            ExprKind::Binary { first, rest } => (*first, rest),
            ExprKind::Path(path) => {
                let generic = env.generic(&path.as_ident()?.name)?;
                let fits = matches!(self.table.get(ty), Node::Int(int) if target <= int.max());
                let value = self.table.add(Node::Const(target));
                return (fits && self.table.unify(generic.value, value)).then_some(());
            }
            _ => return None,
        };
        let mut target = target;
        for (position, step) in rest.iter().enumerate().rev() {
            let (known, is_right) = match self.fold(step.operand, ty, env) {
                Folded::Known(right) => (right, true),
                _ => match self.fold_chain(first, &rest[..position], ty, env) {
                    Folded::Known(left) => (left, false),
                    _ => return None,
                },
            };
            let quotient = target.checked_div(known).filter(|quotient| quotient * known == target);
            target = match step.op {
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

    /// The value of `expr`, if it is plain arithmetic that stays within the unsigned type `ty`.
    pub fn fold(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Folded {
        let folded = deep(|| match &self.ast[self.peel(expr)].kind {
            ExprKind::Literal(Literal::Int { value, suffix }) => {
                let agrees = suffix.as_ref().is_none_or(|name| self.primitive(name) == Some(ty));
                let value = u128::try_from(value).ok().filter(|_| agrees && ty != Ty::BOOL);
                value.map_or(Folded::Hard, Folded::Known)
            }
            ExprKind::Literal(Literal::Bool(value)) if ty == Ty::BOOL => {
                Folded::Known((*value).into())
            }
            ExprKind::Path(path) => {
                let mut agrees = true;
                let value = self.guarded(path.span, env.arguments(), |cx| {
                    let meaning = cx.value_path(path, env);
                    let (found, value) = cx.named_constant(meaning, path.span).unzip();
                    agrees = found.is_some_and(|found| cx.table.compatible(found, ty));
                    value.unwrap_or(Ty::ERROR)
                });
                match self.table.get(value) {
                    _ if !agrees => Folded::Hard,
                    Node::Const(value) => Folded::Known(value),
                    Node::Var => Folded::Waiting,
                    _ => Folded::Unknown,
                }
            }
            ExprKind::Binary { first, rest } if ty != Ty::BOOL => {
                self.fold_chain(*first, rest, ty, env)
            }
            ExprKind::Error => {
                self.taint();
                Folded::Unknown
            }
            _ => Folded::Hard,
        });
        match (folded, self.table.get(ty)) {
            (Folded::Known(value), Node::Int(int)) if value > int.max() => Folded::Hard,
            _ => folded,
        }
    }

    fn fold_chain(
        &mut self,
        first: ExprId,
        rest: &[ast::Operation],
        ty: Ty,
        env: &Env<'a>,
    ) -> Folded {
        let Node::Int(int) = self.table.get(ty) else { return Folded::Unknown };
        let mut total = self.fold(first, ty, env);
        for step in rest {
            total = match (total, self.fold(step.operand, ty, env)) {
                (Folded::Known(a), Folded::Known(b)) => {
                    let result = match step.op {
                        BinaryOp::Add => a.checked_add(b),
                        BinaryOp::Sub => a.checked_sub(b),
                        BinaryOp::Mul => a.checked_mul(b),
                        BinaryOp::Div => a.checked_div(b),
                        BinaryOp::Rem => a.checked_rem(b),
                        BinaryOp::Shl if b < int.bits.into() => a.checked_mul(1 << b),
                        BinaryOp::Shr if b < int.bits.into() => Some(a >> b),
                        _ => None,
                    };
                    result.filter(|&result| result <= int.max()).map_or(Folded::Hard, Folded::Known)
                }
                (Folded::Unknown, _) | (_, Folded::Unknown) => Folded::Unknown,
                (Folded::Waiting, _) | (_, Folded::Waiting) => Folded::Waiting,
                _ => Folded::Hard,
            };
        }
        total
    }

    /// The value of a `usize` expression in a generic body, if constants alone decide it.
    pub fn settled_number(&mut self, expr: ExprId, env: &Env<'a>) -> Option<u128> {
        self.settled(expr, Ty::U32, env)
    }

    fn settled(&mut self, expr: ExprId, ty: Ty, env: &Env<'a>) -> Option<u128> {
        if env.generics.is_empty() || self.context.quiet {
            return None;
        }
        // Variables are not found, and that is no error here.
        (self.context.quiet, self.context.probing) = (true, true);
        let folded = self.fold(expr, ty, env);
        (self.context.quiet, self.context.probing) = (false, false);
        if let Folded::Known(value) = folded { Some(value) } else { None }
    }

    /// The value of a condition in a generic body, if constants alone decide it.
    pub fn settled_condition(&mut self, expr: ExprId, env: &Env<'a>) -> Option<bool> {
        if env.generics.is_empty() {
            return None;
        }
        deep(|| match &self.ast[self.peel(expr)].kind {
            ExprKind::Unary { op: UnaryOp::Not, operand } => {
                Some(!self.settled_condition(*operand, env)?)
            }
            ExprKind::Binary { first, rest } if rest[0].op.is_comparison() => {
                let left = self.settled_number(*first, env)?;
                let order = left.cmp(&self.settled_number(rest[0].operand, env)?);
                Some(match rest[0].op {
                    BinaryOp::Eq => order.is_eq(),
                    BinaryOp::Ne => order.is_ne(),
                    BinaryOp::Lt => order.is_lt(),
                    BinaryOp::Le => order.is_le(),
                    BinaryOp::Gt => order.is_gt(),
                    _ => order.is_ge(),
                })
            }
            ExprKind::Binary { first, rest }
                if matches!(rest[0].op, BinaryOp::And | BinaryOp::Or) =>
            {
                let decisive = rest[0].op == BinaryOp::Or;
                let mut result = Some(!decisive);
                for term in std::iter::once(*first).chain(rest.iter().map(|step| step.operand)) {
                    match self.settled_condition(term, env) {
                        Some(value) if value == decisive => return Some(decisive),
                        Some(_) => {}
                        None => result = None,
                    }
                }
                result
            }
            _ => Some(self.settled(expr, Ty::BOOL, env)? == 1),
        })
    }
}
