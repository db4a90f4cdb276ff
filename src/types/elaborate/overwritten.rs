//! A variable that holds a `&mut` is not used once its place has been changed by another name.
//!
//! A `*` may be left out, so after `let (a, b) = pair;` on a `&mut` it is easy to take `a` for a
//! copy. Rust refuses to read it after `pair.0 = b`, and so does this. It follows only what a `let`
//! or a pattern takes straight from a place, and so refuses no program of Rust's.

use super::flow::{self, Analysis, Flow};
use super::loans::{Loans, Origin, Path, Step};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::tree::{Argument, ExprId, ExprKind, Function, Local, PatternId, Place, Slot};
use crate::types::{FnId, Type, Types, deep};

/// `choices` are the instances of `Ord::min` and `Ord::max` that it calls.
pub fn check(function: &Function, types: &Types, choices: &[FnId]) -> Option<Diagnostic> {
    let mut locals = function.locals[function.parameters.len()..].iter();
    // `std` divides a slice into several `&mut` by hand.
    if function.in_std || !locals.any(|local| is_holder(local, types)) {
        return None;
    }
    Flow::run(function, Overwritten { types, choices, error: None }).error
}

fn is_holder(local: &Local, types: &Types) -> bool {
    !local.name.is_empty() && types.holds_reference(local.ty)
}

struct Overwritten<'a> {
    types: &'a Types,
    choices: &'a [FnId],
    error: Option<Diagnostic>,
}

impl Analysis for Overwritten<'_> {
    /// By a variable and a place that it may refer to.
    type Facts = Loans<(Slot, Path), Span>;

    fn expr(flow: &mut Flow<Self>, id: ExprId) {
        let kind = &flow.function[id].kind;
        if let ExprKind::Match { scrutinee, arms } = kind {
            flow.all([*scrutinee]);
            arms.iter().for_each(|arm| flow.take(arm.pattern, *scrutinee));
            return flow.arms(arms);
        }
        flow.step(id);
        match kind {
            ExprKind::Let { pattern, value } | ExprKind::Matches { value, pattern } => {
                flow.take(*pattern, *value)
            }
            ExprKind::Assign { place, .. } => flow.write(place),
            ExprKind::Borrow(place) => flow.repoint(&Path::of(place)),
            ExprKind::Call { arguments, .. } => {
                for argument in arguments {
                    if let Argument::Place(place) = argument {
                        flow.write(place);
                    }
                }
            }
            _ => {}
        }
    }

    fn read(flow: &mut Flow<Self>, slot: Slot, span: Span) {
        let mut loans = flow.here.iter().flat_map(|loans| &loans.0);
        let Some(change) = loans.find_map(|(loan, change)| change.filter(|_| loan.0 == slot))
        else {
            return;
        };
        let Local { name, span: declared, .. } = &flow.function[slot];
        let message = format!("this place is changed while `{name}` borrows it");
        flow.analysis.error.get_or_insert(
            Diagnostic::error(Code::ConflictingBorrow, message)
                .at(change, "changed here")
                .also(*declared, "this holds a `&mut`, not a copy")
                .also(span, "and is used again here")
                .help(
                    "to keep the old value, put a `*` before the reference that it is taken from",
                ),
        );
    }
}

impl Flow<'_, Overwritten<'_>> {
    fn take(&mut self, pattern: PatternId, value: ExprId) {
        let declared = flow::declared(self.function, pattern);
        if let Some(loans) = &mut self.here {
            loans.0.retain(|loan, _| !declared.contains(&loan.0));
        }
        if self.analysis.types.holds_reference(self.function[value].ty) {
            let origin = Origin::of(self.function, value);
            for (slot, origin) in origin.bindings(self.function, self.analysis.types, pattern) {
                self.lend(slot, &origin);
            }
        }
    }

    fn lend(&mut self, slot: Slot, origin: &Origin) {
        let (local, types) = (&self.function[slot], self.analysis.types);
        let path = match origin {
            _ if !is_holder(local, types) => return,
            Origin::Reference(path) => path.clone(),
            Origin::Value(path) if matches!(types[local.ty], Type::Ref(_)) => {
                path.then(Step::Deref)
            }
            Origin::Parts(parts) => {
                return parts.iter().for_each(|it| deep(|| self.lend(slot, it)));
            }
            &Origin::Within(value) => {
                if let ExprKind::Call { function, arguments } = &self.function[value].kind
                    && self.analysis.choices.contains(function)
                {
                    for argument in arguments {
                        let &Argument::Value(value) = argument else { continue };
                        deep(|| self.lend(slot, &Origin::of(self.function, value)));
                    }
                }
                return;
            }
            Origin::Value(_) => return,
        };
        if let Some(loans) = &mut self.here {
            loans.0.insert((slot, path), None);
        }
    }

    /// Forgets the loans that are held in a place, or lead through a reference there: after a change
    /// to it, they may be of something else.
    fn repoint(&mut self, changed: &Path) {
        let is_direct = !changed.1.contains(&Step::Deref);
        let Some(loans) = &mut self.here else { return };
        loans.0.retain(|(holder, path), _| {
            let leads_through = path.beyond(changed).is_some_and(|it| it.contains(&Step::Deref));
            !(leads_through || is_direct && *holder == changed.0)
        });
    }

    fn write(&mut self, place: &Place) {
        let changed = Path::of(place);
        self.repoint(&changed);
        for ((_, path), change) in self.here.iter_mut().flat_map(|loans| &mut loans.0) {
            if path.overlaps(&changed) {
                change.get_or_insert(place.span);
            }
        }
    }
}
