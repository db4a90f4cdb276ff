//! Two names for one place, where that would change what a program means.

use super::Elaborate;
use super::place::Operand;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast;
use crate::types::infer::Passing;
use crate::types::infer::linear::Linear;
use crate::types::signature::Env;
use crate::types::tree::{Access, AccessKind, ExprId, ExprKind, Place};
use crate::types::{Value, written};

/// A place that a call is lent with `&` or `&mut`.
pub struct Loan {
    place: Place,
    is_mutable: bool,
    /// Rust lets the later arguments read what is lent with no `&mut` written.
    is_written: bool,
}

impl Elaborate<'_, '_> {
    /// Checks an argument against the loans of those before it, and adds its own.
    pub(super) fn check_loan(
        &mut self,
        arg: ast::ExprId,
        operand: &Operand,
        passing: Passing,
        loans: &mut Vec<Loan>,
    ) {
        let is_mutable =
            passing == Passing::Mutable || passing == Passing::Value && operand.is_alias;
        let Some(place) = operand.place().or_else(|| self.copied_place(operand)) else { return };
        for earlier in &*loans {
            let is_read_first = passing == Passing::Value && !is_mutable && !earlier.is_written;
            if (is_mutable || earlier.is_mutable)
                && !is_read_first
                && self.may_overlap(&place, &earlier.place)
            {
                self.cx.report(overlapping(&place, &earlier.place));
            }
        }
        if is_mutable || passing == Passing::Shared {
            loans.push(Loan {
                place,
                is_mutable,
                is_written: written::lent(self.ast, arg).is_some(),
            });
        }
    }

    /// A `match` reads its value once, where in Rust a later arm could see what a guard wrote.
    pub(super) fn refuse_if_matched(&mut self, operand: &Operand) {
        let Some(place) = operand.place() else { return };
        let matched = self.state.matched.clone();
        if let Some(matched) = matched.iter().find(|matched| self.may_overlap(matched, &place)) {
            let message = "a guard cannot change the value that is being matched";
            self.cx.report(
                Diagnostic::error(Code::ConflictingBorrow, message)
                    .at(operand.span, "changed here")
                    .also(matched.span, "matched here")
                    .help("change it in the arm's body, or match a copy"),
            );
        }
    }

    /// Whether two places can share a scalar, for any values of their variable indices.
    pub(super) fn may_overlap(&mut self, a: &Place, b: &Place) -> bool {
        if a.slot != b.slot {
            return false;
        }
        for (a, b) in a.path.iter().zip(&b.path) {
            let mut extent = |access: &Access| match access.kind {
                AccessKind::Field(position) => Some((i128::from(position), 1)),
                AccessKind::Deref | AccessKind::Range { .. } => None,
                AccessKind::Index(index) => Some((self.known_position(index)?, 1)),
                AccessKind::Slice { start, len, .. } => {
                    Some((self.known_position(start)?, len.into()))
                }
            };
            if let (Some((a, a_len)), Some((b, b_len))) = (extent(a), extent(b))
                && (a.saturating_add(a_len) <= b || b.saturating_add(b_len) <= a)
            {
                return false;
            }
            // Past a range, the two paths no longer count from the same item.
            if [a, b].iter().any(|access| {
                matches!(access.kind, AccessKind::Slice { .. } | AccessKind::Range { .. })
            }) {
                break;
            }
        }
        true
    }

    fn known_position(&mut self, index: ExprId) -> Option<i128> {
        if let ExprKind::Literal(Value::Int(position)) = self.function[index].kind {
            return position.try_into().ok();
        }
        let &(written, scope) = self.state.indices.get(&index)?;
        Linear::new(self.cx, self.types, &Env { scope, ..self.env.clone() }).position(written)
    }
}

/// A `&mut` parameter is copied in and back out, which is the same only if nothing else names it.
fn overlapping(place: &Place, earlier: &Place) -> Diagnostic {
    let message = "these arguments may overlap, and the call changes one of them";
    Diagnostic::error(Code::ConflictingBorrow, message)
        .at(place.span, "used again here")
        .also(earlier.span, "lent here")
        .help("copy one into a variable first; or lend the whole array, and pass the indices")
}
