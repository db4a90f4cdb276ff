//! `let` and assignment, and whether what is changed may be.

use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprId, ExprKind, Ident, PatId, UnaryOp};
use crate::types::resolve::Variable;
use crate::types::signature::Omitted;
use crate::types::table::Ty;
use crate::types::{deep, written};

/// What is done to a place.
#[derive(Clone, Copy)]
pub enum Change<'a> {
    Assign,
    /// `+=` and its like.
    Update,
    Lend,
    /// A range of it is lent.
    LendPart,
    /// It is the receiver of a method with this name.
    Method(&'a str),
}

/// The error for `r = s`, where `r` is another name for a place.
pub fn repointed(span: Span) -> Diagnostic {
    Diagnostic::error(Code::UnsupportedReference, "a `&mut` cannot be pointed at another place")
        .at(span, "names one place for good")
        .help("to copy the value, write `*r = *s`; to change one of two places, use an `if` around each change")
}

fn shared(place: Span, reference: Span) -> Diagnostic {
    let error = Diagnostic::error(Code::NotMutable, "cannot change a value through a `&`")
        .at(reference, "this is not a `&mut`")
        .help("to change the original, take it with `&mut`, or with `iter_mut()` in a loop")
        .help("to change a copy, write `let mut x = *r;`");
    if place == reference { error } else { error.also(place, "changed here") }
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn bind(&mut self, pat: PatId, written: Option<ast::TypeId>, value: Option<ExprId>) {
        let want = written.map(|written| {
            let ty = self.cx.outer_ty(written, &self.env, Omitted::Infer);
            Want::because(ty, self.ast[written].span, "the variable's type")
        });
        let found = value.map(|value| self.expect(value, want));
        let ty = want.map(|want| want.ty).or(found).unwrap_or_else(|| self.cx.table.fresh());
        if value.is_none() && !self.cx.context.quiet {
            self.state.live_exprs.push((ty, self.ast[pat].span));
        }
        self.out.lets.insert(pat, ty);
        self.pattern(pat, ty);
    }

    pub(super) fn assign(&mut self, target: ExprId, op: Option<(BinaryOp, Span)>, value: ExprId) {
        if op.is_none() && written::is_destructuring(self.ast, target) {
            let ty = self.infer(value);
            return self.assignee(target, ty);
        }
        let want = self.left_side(target);
        let change = if op.is_some() { Change::Update } else { Change::Assign };
        match op {
            Some((op, span)) => self.operation(op, span, want, value),
            None => self.check(value, want),
        };
        self.require(Rule::Change { place: target, change });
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
                self.sequence(ty, matches!(kind, ExprKind::Array(_)), &rests, span)
            }
            ExprKind::Struct { path, fields, base: None } => {
                let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
                self.record_pattern(ty, path, &names, false)
            }
            ExprKind::Unary { op: UnaryOp::RefMut, .. } | ExprKind::Struct { .. } => {
                let error = Diagnostic::error(Code::NotAssignable, "this cannot be assigned to");
                self.cx.report(error.at(span, "not a variable"));
                return;
            }
            _ => {
                let want = self.left_side(target);
                self.demand(ty, want, span);
                return self.require(Rule::Change { place: target, change: Change::Assign });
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

    /// The error for changing a variable that is not `mut`, or what lies behind a `&`. What lies
    /// behind a `&mut` may be changed, and so may a temporary value.
    pub(super) fn immutable(&self, place: ExprId, change: Change) -> Option<Diagnostic> {
        let (table, place) = (&self.cx.table, written::unparen(self.ast, place));
        let (is_whole, span) = (matches!(change, Change::Assign), self.span(place));
        let given = self.out.references.get(&place).filter(|_| is_whole);
        let is_repointed = given.is_some_and(|&given| table.is_mutable_reference(given));
        // A `mut` variable that holds a `&` holds a copy, and `x += 1` may replace that.
        let variable = self.cx.resolved.uses.get(&place);
        let is_mutable = variable.is_some_and(|&variable| self.cx.resolved[variable].mutable);
        let is_replaced = is_whole || is_mutable && matches!(change, Change::Update);
        // A `*` looks through one reference, and a field, an index or a method through all.
        let (mut at, mut looked_through, mut behind_shared) = (place, usize::MAX, None);
        let variable = loop {
            // A place that is itself a reference may be replaced or lent, which leaves its
            // referent alone.
            let ty = self.ty(at);
            if at != place || !(is_repointed || matches!(change, Change::Lend)) {
                let is_shared = table.layers(ty).take(looked_through).any(|mutable| !mutable);
                if is_shared && (at != place || !is_replaced) {
                    behind_shared.get_or_insert(self.ast[at].span);
                }
                if table.mutable_depth(ty) > 0 || table.get(ty).is_unknown() {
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
        let variable = variable.map(|&variable| &self.cx.resolved[variable]);
        // For a parameter, the error below can say how to declare it.
        if let Some(reference) = behind_shared
            && !variable.is_some_and(|it| it.parameter.is_some() && !it.mutable)
        {
            return Some(shared(self.ast[place].span, reference));
        }
        let variable = variable?;
        // Whether it is the only assignment is a matter of flow, and is checked on the tree.
        let initialises = variable.unset && at == place && is_whole;
        if variable.mutable || initialises {
            return None;
        }
        if is_repointed && table.is_mutable_reference(self.ty(place)) {
            return Some(repointed(span));
        }
        let (name, text) = (variable.name, self.cx.quote(span, "a part of it"));
        let action = match change {
            Change::Assign | Change::Update => format!("assign to `{text}`"),
            Change::Lend | Change::LendPart => format!("lend `{text}` as `&mut`"),
            Change::Method(method) => format!("change `{text}` with `{method}`"),
        };
        let subject = if text == name { "it".to_owned() } else { format!("`{name}`") };
        let message = format!("cannot {action}: {subject} is not `mut`");
        let error = Diagnostic::error(Code::NotMutable, message)
            .at(span, "cannot be changed")
            .also(variable.span, "declared here");
        Some(error.help(self.how_to_change(variable)))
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
