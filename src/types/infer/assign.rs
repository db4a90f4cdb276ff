//! `let` and assignment, and whether what is changed may be.

use super::closure::EffectKind;
use super::overload::Operation;
use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprId, ExprKind, Ident, PatId, UnaryOp};
use crate::types::resolve::{VarId, Variable};
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::{deep, written};

/// What is done to a place.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    Assign,
    /// `+=` and its like.
    Update,
    Lend,
    /// It is lent to a method with this name.
    Receiver(&'a str),
    /// What lies behind its references is.
    Method(&'a str),
}

fn shared(place: Span, reference: Span) -> Diagnostic {
    let error = Diagnostic::error(Code::NotMutable, "cannot change a value through a `&`")
        .at(reference, "this is not a `&mut`")
        .help("to change the original, take it with `&mut`, or with `iter_mut()` in a loop")
        .help("to change a copy, write `let mut x = *r;`");
    if place == reference { error } else { error.also(place, "changed here") }
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn bind(
        &mut self,
        pat: PatId,
        written: Option<ast::TypeId>,
        value: Option<ExprId>,
        otherwise: Option<ExprId>,
    ) {
        let want = written.map(|written| {
            let ty = self.cx.ty(written, &self.env, Omitted::Infer);
            Want::because(ty, self.ast[written].span, "the variable's type")
        });
        let found = value.map(|value| self.expect(value, want));
        let found = found.map(|ty| self.own_bytes(pat, value, ty).unwrap_or(ty));
        let ty = want.map(|want| want.ty).or(found).unwrap_or_else(|| self.cx.table.fresh());
        otherwise.inspect(|&otherwise| self.way_out(otherwise));
        let Some(value) = value else {
            self.state
                .live_exprs
                .extend((!self.cx.context.quiet).then_some((ty, self.ast[pat].span)));
            return self.pattern(pat, ty);
        };
        let ty = self.scrutinee(value, ty, &[pat], otherwise.is_none());
        self.pattern_of(pat, ty, value);
    }

    /// A byte string is behind a `&`, which may be left out: `let mut s = b"ab"; s[0] = 1;` has an
    /// array of its own. Rust refuses that, so nothing else could be meant.
    fn own_bytes(&self, pat: PatId, value: Option<ExprId>, ty: Ty) -> Option<Ty> {
        let resolved = &self.cx.resolved;
        let (variable, mut value) = (&resolved[resolved.declared_by(pat)?], value?);
        while let Some(&source) = resolved.uses.get(&value) {
            value = resolved[source].value?.0;
        }
        let is_bytes = matches!(self.ast[value].kind, ExprKind::Literal(ast::Literal::Str(_)));
        (is_bytes && variable.mutable && variable.lent).then(|| self.cx.table.referent(ty))
    }

    /// The `else` of a `let`.
    fn way_out(&mut self, block: ExprId) {
        let diverged = std::mem::take(&mut self.state.diverges);
        let ty = self.infer(block);
        self.state.nevers.push(ty);
        if !std::mem::replace(&mut self.state.diverges, diverged) && !self.cx.context.tainted {
            let error =
                Diagnostic::error(Code::MismatchedTypes, "the `else` of a `let` must not finish");
            self.cx.report(
                error
                    .at(self.ast[block].span, "the variables would have no value")
                    .help("end it with `return`, `break`, `continue` or `panic!()`"),
            );
        }
    }

    /// Notes that a place is changed, which it must allow.
    pub(super) fn change(&mut self, place: ExprId, change: Change<'a>) {
        self.require(Rule::Change { place, change });
        self.note_effect(EffectKind::Change(place, change), self.span(place));
    }

    pub(super) fn assign(&mut self, target: ExprId, op: Option<(BinaryOp, Span)>, value: ExprId) {
        if op.is_none() && written::is_destructuring(self.ast, target) {
            let ty = self.infer(value);
            return self.assignee(target, ty);
        }
        let want = self.left_side(target);
        let change = if op.is_some() { Change::Update } else { Change::Assign };
        if let Some((op, span)) = op {
            let (left, left_span) = (self.ty(target), self.span(target));
            self.operation(Operation {
                op,
                span,
                left,
                left_span,
                left_expr: Some(target),
                right: value,
                target: want.operand,
            });
        } else {
            let outer = std::mem::replace(&mut self.state.assigned, want.operand);
            self.check(value, want);
            self.state.assigned = outer;
        }
        self.change(target, change);
    }

    /// What may be assigned to a place. This leaves out the place's own references, so that those
    /// of the value show, even from the branches of an `if`.
    fn left_side(&mut self, target: ExprId) -> Want {
        let ty = self.infer(target);
        let want = Want::because(self.cx.table.referent(ty), self.span(target), "the left side");
        Want { operand: Some(written::unparen(self.ast, target)), ..want }
    }

    /// The left of `(a, b) = …`, or a part of it.
    fn assignee(&mut self, target: ExprId, ty: Ty) {
        let target = written::unparen(self.ast, target);
        let (kind, span) = (&self.ast[target].kind, self.ast[target].span);
        let layout = match kind {
            ExprKind::Underscore => return,
            ExprKind::Tuple(items) | ExprKind::Array(items) => {
                let is_rest = |&item: &ExprId| {
                    matches!(self.ast[item].kind, ExprKind::Range { start: None, end: None, .. })
                };
                let rests: Vec<bool> = items.iter().map(is_rest).collect();
                if let Node::Slice(_) = self.cx.table.get(ty) {
                    let error = Diagnostic::error(
                        Code::NonExhaustive,
                        "this does not cover a slice of every length",
                    );
                    self.cx.report(error.at(span, "write `let … else`"));
                }
                self.sequence(ty, matches!(kind, ExprKind::Array(_)), &rests, span)
            }
            ExprKind::Struct { path, fields, base: None } => {
                let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
                let (layout, variant) = self.record_pattern(ty, path, &names, false);
                if variant.is_some() {
                    let error =
                        Diagnostic::error(Code::NotAssignable, "a variant cannot be assigned to");
                    self.cx.report(error.at(span, "write `let` or `if let`"));
                }
                layout
            }
            ExprKind::Unary { op: UnaryOp::RefMut, .. } | ExprKind::Struct { .. } => {
                let error = Diagnostic::error(Code::NotAssignable, "this cannot be assigned to");
                self.cx.report(error.at(span, "not a variable"));
                return;
            }
            _ => {
                let want = self.left_side(target);
                let outer = std::mem::replace(&mut self.state.assigned, want.operand);
                self.demand(ty, want, span);
                self.state.assigned = outer;
                return self.change(target, Change::Assign);
            }
        };
        let positions = layout.iter().map(|part| part.map(|(position, _)| position));
        self.out.targets.insert(target, Target::Parts(positions.collect()));
        for (item, part) in written::children(kind).into_iter().zip(layout) {
            if let Some((_, ty)) = part {
                deep(|| self.assignee(item, ty));
            }
        }
    }

    /// The variable whose own value a change is to, and any `&` on the way. What lies behind a `&mut`
    /// is no variable's, and nor is a temporary value.
    pub(super) fn changed_variable(
        &self,
        place: ExprId,
        change: Change,
    ) -> (Option<VarId>, Option<Span>) {
        let (table, place) = (&self.cx.table, written::unparen(self.ast, place));
        let is_whole = matches!(change, Change::Assign);
        let given = self.out.references.get(&place).filter(|_| is_whole);
        let is_repointed = given.is_some_and(|&given| {
            table.is_mutable_reference(given)
                && table.layers(given).count() >= table.layers(self.ty(place)).count()
        });
        // A `mut` variable that holds a `&` holds a copy, and `x += 1` may replace that.
        let variable = self.cx.resolved.uses.get(&place);
        let is_mutable = variable.is_some_and(|&variable| self.cx.resolved[variable].mutable);
        let is_replaced = is_whole || is_mutable && matches!(change, Change::Update);
        // A `*` looks through one reference, and a field, an index or a method through all.
        let (mut at, mut looked_through, mut behind_shared) = (place, usize::MAX, None);
        let mut is_lent = false;
        let variable = loop {
            // A place that is itself a reference may be replaced or lent, which leaves its
            // referent alone.
            let ty = self.ty(at);
            if at != place
                || !(is_repointed || matches!(change, Change::Lend | Change::Receiver(_)))
            {
                let is_shared = table.layers(ty).take(looked_through).any(|mutable| !mutable);
                if is_shared && (at != place || !is_replaced) {
                    behind_shared.get_or_insert(self.ast[at].span);
                }
                is_lent |= table.mutable_depth(ty) > 0;
                if matches!(table.get(ty), Node::Var | Node::Error | Node::Param(_)) {
                    break None;
                }
            }
            let is_star = matches!(self.ast[at].kind, ExprKind::Unary { op: UnaryOp::Deref, .. });
            looked_through = if is_star { 1 } else { usize::MAX };
            at = match self.ast[at].kind {
                ExprKind::Field { base, .. }
                | ExprKind::Index { base, .. }
                | ExprKind::Unary { op: UnaryOp::Deref, operand: base } => {
                    written::unparen(self.ast, base)
                }
                ExprKind::Path(_) => break self.cx.resolved.uses.get(&at),
                _ => break None,
            };
        };
        (variable.copied().filter(|_| !is_lent), behind_shared)
    }

    /// The error for changing a variable that is not `mut`, or what lies behind a `&`.
    pub(super) fn immutable(&self, place: ExprId, change: Change) -> Option<Diagnostic> {
        let (place, span) = (written::unparen(self.ast, place), self.span(place));
        let (variable, behind_shared) = self.changed_variable(place, change);
        let variable = variable.map(|variable| &self.cx.resolved[variable]);
        // For a parameter, the error below can say how to declare it.
        if let Some(reference) = behind_shared
            && !variable.is_some_and(|it| it.parameter.is_some() && !it.mutable)
        {
            return Some(shared(self.ast[place].span, reference));
        }
        let variable = variable?;
        // Whether it is the only assignment is a matter of flow, and is checked on the tree.
        let initialises = variable.unset
            && self.cx.resolved.uses.contains_key(&place)
            && matches!(change, Change::Assign);
        if variable.mutable || initialises {
            return None;
        }

        let (name, text) = (variable.name, self.cx.quote(span, "a part of it"));
        let action = match change {
            Change::Assign | Change::Update => format!("assign to `{text}`"),
            Change::Lend => format!("lend `{text}` as `&mut`"),
            Change::Receiver(method) | Change::Method(method) => {
                format!("change `{text}` with `{method}`")
            }
        };
        let subject = if text == name { "it".to_owned() } else { format!("`{name}`") };
        let message = format!("cannot {action}: {subject} is not `mut`");
        let error = Diagnostic::error(Code::NotMutable, message)
            .at(span, "cannot be changed")
            .also(variable.span, "declared here");
        let is_lent = self.cx.table.is_mutable_reference(self.ty(place)) && text == name;
        Some(error.help(match change {
            Change::Assign if is_lent => format!("to copy the value, write `*{name} = *…`; to point it elsewhere, declare it `mut {name}`"),
            _ if is_lent => format!("declare it `mut {name}`"),
            _ => self.how_to_change(variable),
        }))
    }

    fn how_to_change(&self, variable: &Variable) -> String {
        let name = variable.name;
        match variable.parameter {
            Some(_) if name == "self" => {
                "take `&mut self` to change the caller's value, or `mut self` to change a copy"
                    .into()
            }
            Some((ty, is_reference)) => {
                let ty = self.cx.quote(ty, "…").trim_start_matches('&');
                let lend = format!("declare it `{name}: &mut {ty}` to change the caller's value");
                if is_reference {
                    lend
                } else {
                    format!("declare it `mut {name}` to change a copy; or {lend}")
                }
            }
            None => format!("declare it `mut {name}`"),
        }
    }
}
