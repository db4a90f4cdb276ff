//! What the checks of borrows share: places as Rust tells them apart, the variables that a pattern
//! takes from each, and where a loan has been changed.

use std::collections::BTreeMap;

use super::flow;
use crate::types::tree::{
    AccessKind, ExprId, ExprKind, Function, PatternId, PatternKind, Place, Slot,
};
use crate::types::{Type, Types, deep};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Field(u32),
    /// Any item. As in Rust, indices are not told apart.
    Item,
    Deref,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path(pub Slot, pub Vec<Step>);

impl Path {
    pub fn of(place: &Place) -> Path {
        let steps = place.path.iter().filter_map(|access| match access.kind {
            AccessKind::Field(position) => Some(Step::Field(position)),
            AccessKind::Index(_) => Some(Step::Item),
            AccessKind::Deref => Some(Step::Deref),
            AccessKind::Slice { .. } | AccessKind::Range { .. } => None,
        });
        Path(place.slot, steps.collect())
    }

    pub fn then(&self, step: Step) -> Path {
        Path(self.0, [&self.1[..], &[step]].concat())
    }

    /// The steps that lead on from `whole` to this part of it.
    pub fn beyond(&self, whole: &Path) -> Option<&[Step]> {
        self.1.strip_prefix(&whole.1[..]).filter(|_| self.0 == whole.0)
    }

    pub fn overlaps(&self, other: &Path) -> bool {
        self.beyond(other).or(other.beyond(self)).is_some()
    }
}

/// For each loan that is held on some path to here, what has changed its place since.
#[derive(Clone, PartialEq)]
pub struct Loans<Loan, Change>(pub BTreeMap<Loan, Option<Change>>);

impl<Loan, Change> Default for Loans<Loan, Change> {
    fn default() -> Self {
        Loans(BTreeMap::new())
    }
}

impl<Loan: Clone + Ord, Change: Copy + PartialEq> flow::Facts for Loans<Loan, Change> {
    fn join(&mut self, other: Self) {
        for (loan, change) in other.0 {
            let own = self.0.entry(loan).or_default();
            *own = own.or(change);
        }
    }
}

/// Where a value comes from, as far as its references go.
#[derive(Clone)]
pub enum Origin {
    /// It is this node's value, or a part of that.
    Within(ExprId),
    Value(Path),
    Reference(Path),
    Parts(Vec<Origin>),
}

impl Origin {
    pub fn of(function: &Function, value: ExprId) -> Origin {
        match &function[value].kind {
            ExprKind::Local(slot) => Origin::Value(Path(*slot, Vec::new())),
            ExprKind::Read(place) => Origin::Value(Path::of(place)),
            ExprKind::Borrow(place) => Origin::Reference(Path::of(place)),
            ExprKind::List(items) => {
                Origin::Parts(items.iter().map(|&it| deep(|| Origin::of(function, it))).collect())
            }
            _ => Origin::Within(value),
        }
    }

    /// The variables of a pattern that takes this value, each with its own origin.
    pub fn bindings(
        self,
        function: &Function,
        types: &Types,
        pattern: PatternId,
    ) -> Vec<(Slot, Origin)> {
        let (mut found, mut stack) = (Vec::new(), vec![(pattern, self)]);
        while let Some((pattern, origin)) = stack.pop() {
            let pattern = &function[pattern];
            let is_items = matches!(types[pattern.ty], Type::Array(..) | Type::Slice(_));
            let part = |position: u32| match &origin {
                Origin::Value(path) if is_items => Origin::Value(path.then(Step::Item)),
                Origin::Value(path) => Origin::Value(path.then(Step::Field(position))),
                Origin::Parts(parts) => parts[position as usize].clone(),
                whole => whole.clone(),
            };
            match (&pattern.kind, &origin) {
                (&PatternKind::Bind(slot), _) => found.push((slot, origin)),
                (&PatternKind::BindIf(slot, inner), _) => {
                    found.push((slot, origin.clone()));
                    stack.push((inner, origin));
                }
                (&PatternKind::Borrow(slot, inner), _) => {
                    stack.extend(inner.map(|inner| (inner, origin.clone())));
                    found.push(match origin {
                        Origin::Value(path) => (slot, Origin::Reference(path)),
                        whole => (slot, whole),
                    });
                }
                (&PatternKind::Deref(inner), _) => stack.push(match origin {
                    Origin::Value(path) => (inner, Origin::Value(path.then(Step::Deref))),
                    Origin::Reference(path) => (inner, Origin::Value(path)),
                    whole => (inner, whole),
                }),
                (PatternKind::Parts(parts), _) => {
                    stack.extend(parts.iter().map(|&(position, inner)| (inner, part(position))))
                }
                (
                    PatternKind::Items { front, rest, back },
                    Origin::Value(_) | Origin::Within(_),
                ) => {
                    stack.extend(front.iter().chain(back).map(|&inner| (inner, part(0))));
                    stack.extend(rest.map(|rest| (rest, origin.clone())));
                }
                (PatternKind::Or { choices, .. }, _) => {
                    stack.extend(choices.iter().map(|&choice| (choice, origin.clone())))
                }
                _ => {}
            }
        }
        found
    }
}
