//! A variable that holds a `&mut` is not used once its place has been changed by another name.
//!
//! A `*` may be left out, so after `let (a, b) = pair;` on a `&mut` it is easy to take `a` for a
//! copy. Rust refuses to read it after `pair.0 = b`, and so does this. It follows only what a `let`
//! or a pattern takes straight from a place, and so refuses no program of Rust's.

use std::collections::BTreeMap;

use super::flow::{self, Analysis, Flow, join};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::tree::{
    AccessKind, Argument, ExprId, ExprKind, Function, Local, PatternId, PatternKind, Place, Slot,
};
use crate::types::{Type, Types, deep};

pub fn check(function: &Function, types: &Types) -> Option<Diagnostic> {
    let mut locals = function.locals[function.parameters.len()..].iter();
    // `std` divides a slice into several `&mut` by hand.
    if function.in_std || !locals.any(|local| is_holder(local, types)) {
        return None;
    }
    Flow::run(function, Overwritten { types, error: None }).error
}

fn is_holder(local: &Local, types: &Types) -> bool {
    !local.name.is_empty() && types.holds_reference(local.ty)
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Field(u32),
    /// Any item. As in Rust, indices are not told apart.
    Item,
    Deref,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Path(Slot, Vec<Step>);

impl Path {
    fn of(place: &Place) -> Path {
        let steps = place.path.iter().filter_map(|access| match access.kind {
            AccessKind::Field(position) => Some(Step::Field(position)),
            AccessKind::Index(_) => Some(Step::Item),
            AccessKind::Deref => Some(Step::Deref),
            AccessKind::Slice { .. } | AccessKind::Range { .. } => None,
        });
        Path(place.slot, steps.collect())
    }

    fn then(&self, step: Step) -> Path {
        Path(self.0, [&self.1[..], &[step]].concat())
    }

    /// The steps that lead on from `whole` to this part of it.
    fn beyond(&self, whole: &Path) -> Option<&[Step]> {
        self.1.strip_prefix(&whole.1[..]).filter(|_| self.0 == whole.0)
    }
}

/// Where a value comes from, as far as its references go.
#[derive(Clone)]
enum Origin {
    Unknown,
    Value(Path),
    Reference(Path),
    Parts(Vec<Origin>),
}

/// For each variable and each place that it may refer to, where that has been changed since.
#[derive(Clone, Default, PartialEq)]
struct Loans(BTreeMap<(Slot, Path), Option<Span>>);

impl flow::Facts for Loans {
    fn join(&mut self, other: Loans) {
        for (loan, change) in other.0 {
            let own = self.0.entry(loan).or_default();
            *own = own.or(change);
        }
    }
}

struct Overwritten<'a> {
    types: &'a Types,
    error: Option<Diagnostic>,
}

impl Analysis for Overwritten<'_> {
    type Facts = Loans;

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

    fn turned(flow: &mut Flow<Self>, before: Option<Loans>) -> bool {
        let again = std::mem::replace(&mut flow.here, before.clone());
        join(&mut flow.here, again);
        flow.here != before
    }
}

impl Flow<'_, Overwritten<'_>> {
    fn origin(&self, value: ExprId) -> Origin {
        match &self.function[value].kind {
            ExprKind::Local(slot) => Origin::Value(Path(*slot, Vec::new())),
            ExprKind::Read(place) => Origin::Value(Path::of(place)),
            ExprKind::Borrow(place) => Origin::Reference(Path::of(place)),
            ExprKind::List(items) => {
                Origin::Parts(items.iter().map(|&item| deep(|| self.origin(item))).collect())
            }
            _ => Origin::Unknown,
        }
    }

    fn take(&mut self, pattern: PatternId, value: ExprId) {
        let declared = flow::declared(self.function, pattern);
        if let Some(loans) = &mut self.here {
            loans.0.retain(|loan, _| !declared.contains(&loan.0));
        }
        if self.analysis.types.holds_reference(self.function[value].ty) {
            self.bind(pattern, &self.origin(value));
        }
    }

    fn bind(&mut self, pattern: PatternId, origin: &Origin) {
        let pattern = &self.function[pattern];
        let is_items = matches!(self.analysis.types[pattern.ty], Type::Array(..) | Type::Slice(_));
        let part = |position: u32| match origin {
            Origin::Value(path) => {
                Origin::Value(path.then(if is_items { Step::Item } else { Step::Field(position) }))
            }
            Origin::Parts(parts) => parts[position as usize].clone(),
            _ => Origin::Unknown,
        };
        deep(|| match (&pattern.kind, origin) {
            (&PatternKind::Bind(slot), _) => self.lend(slot, origin),
            (&PatternKind::Borrow(slot, _), Origin::Value(path)) => {
                self.lend(slot, &Origin::Reference(path.clone()))
            }
            (&PatternKind::Deref(inner), Origin::Value(path)) => {
                self.bind(inner, &Origin::Value(path.then(Step::Deref)))
            }
            (&PatternKind::Deref(inner), Origin::Reference(path)) => {
                self.bind(inner, &Origin::Value(path.clone()))
            }
            (PatternKind::Parts(parts), _) => {
                parts.iter().for_each(|&(position, inner)| self.bind(inner, &part(position)))
            }
            (PatternKind::Items { front, back, .. }, Origin::Value(_)) => {
                front.iter().chain(back).for_each(|&inner| self.bind(inner, &part(0)))
            }
            (PatternKind::Or { choices, .. }, _) => {
                choices.iter().for_each(|&choice| self.bind(choice, origin))
            }
            _ => {}
        })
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
            _ => return,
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
            if path.beyond(&changed).or(changed.beyond(path)).is_some() {
                change.get_or_insert(place.span);
            }
        }
    }
}
