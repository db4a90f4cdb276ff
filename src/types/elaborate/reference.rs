//! How references leave the tree.
//!
//! A `&` is a copy of its referent. Rust lets nothing change while one is alive, so no program can
//! tell.
//!
//! A `&mut` is an *alias*, another name for one place, if it is a parameter, the `r` of
//! `let r = &mut place;`, or the variable of a `for` over such a reference. Any other is a copy too:
//! one that an `if` chose, say, or that a tuple holds. Reading through a copy is right for the same
//! reason. Changing something through it would change only the copy, and is refused.
//!
//! Every step from a reference to its referent goes through [`retype`](Elaborate::retype), which
//! counts it from the types, so none can be missed for being left unwritten.

use super::Elaborate;
use super::place::Operand;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast;
use crate::types::TypeId;
use crate::types::infer::assign::repointed;
use crate::types::table::Ty;
use crate::types::tree::ExprId;

impl Elaborate<'_, '_> {
    /// The same operand, with references put on or taken off until it has the type `ty`.
    pub(super) fn retype(&self, mut operand: Operand, ty: Ty) -> Operand {
        let [before, after] = [operand.ty, ty].map(|ty| self.cx.table.mutable_depth(ty));
        let [shared_before, shared_after] =
            [operand.ty, ty].map(|ty| self.cx.table.layers(ty).filter(|mutable| !mutable).count());
        let at = &mut operand.at;
        at.is_shared |= shared_after < shared_before;
        if at.aliases + after < before {
            at.behind_copy.get_or_insert(operand.span);
        }
        at.aliases = (at.aliases + after).saturating_sub(before);
        Operand { ty, ..operand }
    }

    /// What lies behind all the references of an expression.
    pub(super) fn referent(&mut self, id: ast::ExprId) -> Operand {
        let operand = self.operand(id);
        let ty = self.cx.table.referent(operand.ty);
        self.retype(operand, ty)
    }

    /// What a reference of type `&mut T` refers to, once `id` is coerced to that type.
    pub(super) fn lent(&mut self, id: ast::ExprId, ty: Ty) -> Operand {
        let operand = self.operand(id);
        let inner = self.cx.table.reference(ty).map_or(ty, |(_, inner)| inner);
        // With fewer references than that, all of them come off.
        let is_shallow =
            self.cx.table.mutable_depth(operand.ty) <= self.cx.table.mutable_depth(inner);
        let inner = if is_shallow { self.cx.table.referent(inner) } else { inner };
        let operand = self.retype(operand, inner);
        self.refuse_if_matched(&operand);
        operand
    }

    /// The error to give if the operand is changed, where that would not change what Rust changes.
    pub(super) fn unchangeable(&self, operand: &Operand) -> Option<Diagnostic> {
        if operand.at.aliases > 0 {
            return Some(repointed(operand.span));
        }
        let reference = operand.at.behind_copy?;
        let message = "zkc cannot change a value through this `&mut`";
        let error = Diagnostic::error(Code::UnsupportedReference, message)
            .at(reference, "was chosen, moved, stored or taken apart, and so is only a copy")
            .help("change each place under its own name, as in `if c { a.f() } else { b.f() }`")
            .help("for another name, write `let r = &mut *a;`; for a copy, `let mut x = *a;`");
        Some(if reference == operand.span {
            error
        } else {
            error.also(operand.span, "changed here")
        })
    }

    /// Notes that the operand is changed here.
    pub(super) fn change(&mut self, operand: &Operand) {
        self.refuse_if_matched(operand);
        if let Some(error) = self.unchangeable(operand) {
            self.cx.report(error);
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

    /// `&mut place` where it could be neither an alias nor a parameter's.
    pub(super) fn stray_borrow(&mut self, ty: TypeId, span: Span) -> ExprId {
        let error = Diagnostic::error(Code::UnsupportedReference, "`&mut` cannot be used here")
            .at(span, "a reference cannot be stored, chosen or returned")
            .help(
                "`&mut` can be an argument, the whole value of a `let`, or the source of a `for`",
            );
        self.refuse(error, ty)
    }
}
