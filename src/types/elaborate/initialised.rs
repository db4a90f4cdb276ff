//! Variables declared without a value: each is set before it is read, and only once unless `mut`.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use super::flow::{self, Analysis, Flow};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::tree::{ExprId, ExprKind, Function, Place, Slot};

/// What was declared without a value.
#[derive(Default)]
pub struct Unset {
    /// The blank that such a `let` is given in the tree.
    pub stand_ins: FxHashSet<ExprId>,
    /// With whether each is `mut`.
    pub variables: FxHashMap<Slot, bool>,
}

pub fn check(function: &Function, unset: &Unset) -> Vec<Diagnostic> {
    if unset.variables.is_empty() {
        return Vec::new();
    }
    Flow::run(function, Initialised { unset, errors: Vec::new() }).errors
}

#[derive(Clone, Default, PartialEq)]
struct Facts {
    unset: BTreeSet<Slot>,
    /// With where.
    set: BTreeMap<Slot, Span>,
}

impl flow::Facts for Facts {
    fn join(&mut self, other: Facts) {
        self.unset.extend(other.unset);
        self.set.extend(other.set);
    }
}

struct Initialised<'a> {
    unset: &'a Unset,
    errors: Vec<Diagnostic>,
}

impl Analysis for Initialised<'_> {
    type Facts = Facts;

    fn expr(flow: &mut Flow<Self>, id: ExprId) {
        flow.step(id);
        match (&flow.function[id].kind, &mut flow.here) {
            (ExprKind::Let { pattern, value }, Some(facts))
                if flow.analysis.unset.stand_ins.contains(value) =>
            {
                facts.unset.extend(flow::declared(flow.function, *pattern));
            }
            (ExprKind::Assign { place, op: None, .. }, _) if place.path.is_empty() => {
                flow.write(place)
            }
            _ => {}
        }
    }

    fn read(flow: &mut Flow<Self>, slot: Slot, span: Span) {
        let Some(facts) = &mut flow.here else { return };
        if facts.unset.remove(&slot) {
            let local = &flow.function[slot];
            let when = if facts.set.contains_key(&slot) { "may be" } else { "is" };
            flow.analysis.errors.push(
                Diagnostic::error(
                    Code::Uninitialised,
                    format!("`{}` {when} used before it has a value", local.name),
                )
                .at(span, "used here")
                .also(local.span, "declared here, without a value")
                .help("give it a whole value where it is declared, or on every path to here"),
            );
        }
    }

    fn turned(flow: &mut Flow<Self>, before: Option<Facts>) -> bool {
        let Some((before, again)) = before.zip(flow.here.take()) else { return false };
        for (slot, span) in again.set {
            let was_unset = before.unset.contains(&slot) && !before.set.contains_key(&slot);
            if was_unset && flow.analysis.unset.variables.get(&slot) == Some(&false) {
                flow.set_twice(slot, span, None);
            }
        }
        false
    }
}

impl Flow<'_, Initialised<'_>> {
    fn write(&mut self, place: &Place) {
        let Some(&mutable) = self.analysis.unset.variables.get(&place.slot) else { return };
        let Some(facts) = &mut self.here else { return };
        facts.unset.remove(&place.slot);
        if let Some(first) = facts.set.insert(place.slot, place.span).filter(|_| !mutable) {
            self.set_twice(place.slot, place.span, Some(first));
        }
    }

    fn set_twice(&mut self, slot: Slot, span: Span, first: Option<Span>) {
        let name = &self.function[slot].name;
        let error = Diagnostic::error(
            Code::NotMutable,
            format!("`{name}` may be assigned twice, but is not `mut`"),
        );
        let error = match first {
            Some(first) => error.at(span, "assigned again here").also(first, "first assigned here"),
            None => error.at(span, "assigned on each turn of the loop"),
        };
        self.analysis.errors.push(error.help(format!("declare it `mut {name}`")));
    }
}
