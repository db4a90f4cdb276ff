//! Which places a variable that holds a `&mut` may lead to, at each of its uses.
//!
//! Rust keeps those places lent until the variable's last use. Where lifetimes, which zkc ignores,
//! could say otherwise, this finds no place, so that no program of Rust's is refused.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::flow::{self, Analysis, Flow};
use super::loans::{Loans, Origin, Path, Step};
use crate::source::Span;
use crate::types::tree::{Argument, ExprId, ExprKind, Function, PatternId, Slot, Source};
use crate::types::{Type, TypeId, Types, deep};

pub type Uses = FxHashMap<(Slot, Span), BTreeSet<Path>>;

/// By call, the arguments whose parameters are written just as the result is, as in
/// `fn pick<'a>(a: &'a mut T, b: &'a mut T) -> &'a mut T`. By closure, the captured variables that
/// have no fields for Rust to tell apart.
pub type Ties = FxHashMap<ExprId, Vec<usize>>;

pub fn find(function: &Function, types: &Types, ties: &Ties) -> Uses {
    Flow::run(function, Referents { types, ties, uses: Uses::default() }).uses
}

fn is_closure(ty: &Type) -> bool {
    matches!(ty, Type::Struct(def) if def.name == "{closure}")
}

struct Referents<'a> {
    types: &'a Types,
    ties: &'a Ties,
    uses: Uses,
}

impl Referents<'_> {
    /// How many lifetimes its `&mut`s could have: 0, 1, or 2 for more. A closure counts as more,
    /// since Rust may capture only a part of what it holds here.
    fn lifetimes(&self, ty: TypeId) -> usize {
        let own = match &self.types[ty] {
            _ if !self.types.holds_reference(ty) => return 0,
            kind if is_closure(kind) => return 2,
            Type::Sum(def) if !def.is_option => return 2,
            kind => usize::from(matches!(kind, Type::Ref(_))),
        };
        let parts = self.types[ty].inner().into_iter();
        parts
            .fold(
                own,
                |count, it| if count < 2 { count + deep(|| self.lifetimes(it)) } else { count },
            )
            .min(2)
    }
}

impl Analysis for Referents<'_> {
    type Facts = Loans<(Slot, Path), ()>;

    fn expr(flow: &mut Flow<Self>, id: ExprId) {
        let function = flow.function;
        match &function[id].kind {
            ExprKind::Match { scrutinee, arms } => {
                flow.all([*scrutinee]);
                arms.iter().for_each(|arm| flow.take(arm.pattern, *scrutinee));
                flow.arms(arms);
            }
            ExprKind::Let { pattern, value } | ExprKind::Matches { value, pattern } => {
                flow.step(id);
                flow.take(*pattern, *value);
            }
            ExprKind::Assign { value, place, op: None } => {
                flow.step(id);
                let mut places = flow.places(*value);
                if !place.path.is_empty() {
                    places.extend(flow.held(place.slot));
                }
                flow.set(place.slot, places);
            }
            ExprKind::For { source, pattern, .. } => {
                let places = match **source {
                    Source::Generator { iterator, .. } => flow.passed_on(iterator),
                    Source::Array(items) if flow.analysis.lifetimes(function[items].ty) == 1 => {
                        flow.places(items)
                    }
                    _ => Vec::new(),
                };
                for slot in flow::declared(function, *pattern) {
                    flow.set(slot, places.clone());
                }
                flow.step(id);
            }
            _ => flow.step(id),
        }
    }

    fn read(flow: &mut Flow<Self>, slot: Slot, span: Span) {
        for place in flow.held(slot) {
            flow.analysis.uses.entry((slot, span)).or_default().insert(place);
        }
    }
}

impl Flow<'_, Referents<'_>> {
    fn held(&self, holder: Slot) -> Vec<Path> {
        let first = (holder, Path(Slot(0), Vec::new()));
        let loans = self.here.iter().flat_map(|loans| loans.0.range(&first..));
        loans.take_while(|(loan, _)| loan.0 == holder).map(|(loan, _)| loan.1.clone()).collect()
    }

    fn set(&mut self, holder: Slot, places: Vec<Path>) {
        let holds = self.analysis.types.holds_reference(self.function[holder].ty);
        if let Some(loans) = self.here.as_mut().filter(|_| holds) {
            loans.0.retain(|loan, _| loan.0 != holder);
            loans.0.extend(places.into_iter().map(|place| ((holder, place), None)));
        }
    }

    fn take(&mut self, pattern: PatternId, value: ExprId) {
        let (function, types) = (self.function, self.analysis.types);
        let bindings = Origin::of(function, value).bindings(function, types, pattern);
        let found: Vec<_> = bindings
            .iter()
            .map(|(slot, from)| (*slot, self.given(from, function[*slot].ty)))
            .collect();
        flow::declared(function, pattern).into_iter().for_each(|slot| self.set(slot, Vec::new()));
        found.into_iter().for_each(|(slot, places)| self.set(slot, places));
    }

    /// Where a value of type `ty` leads.
    fn given(&self, origin: &Origin, ty: TypeId) -> Vec<Path> {
        let has_one = |ty| self.analysis.lifetimes(ty) == 1;
        match origin {
            _ if !self.analysis.types.holds_reference(ty) => Vec::new(),
            Origin::Reference(path) if !path.1.contains(&Step::Deref) => vec![path.clone()],
            Origin::Value(path) if path.1.is_empty() => self.held(path.0),
            Origin::Value(path) | Origin::Reference(path) if has_one(self.function[path.0].ty) => {
                self.held(path.0)
            }
            Origin::Parts(parts) => {
                parts.iter().flat_map(|it| deep(|| self.given(it, ty))).collect()
            }
            &Origin::Within(whole)
                if self.function[whole].ty == ty || has_one(self.function[whole].ty) =>
            {
                deep(|| self.computed(whole))
            }
            _ => Vec::new(),
        }
    }

    fn places(&self, value: ExprId) -> Vec<Path> {
        self.given(&Origin::of(self.function, value), self.function[value].ty)
    }

    /// The same for a node that is neither a place nor a list.
    fn computed(&self, id: ExprId) -> Vec<Path> {
        let (function, ty) = (self.function, self.function[id].ty);
        let sources: Vec<ExprId> = match &function[id].kind {
            ExprKind::Block { tail, .. } => Vec::from_iter(*tail),
            ExprKind::If { branches, otherwise } => {
                branches.iter().map(|it| it.body).chain(*otherwise).collect()
            }
            ExprKind::Match { arms, .. } => arms.iter().map(|arm| arm.body).collect(),
            ExprKind::Struct { fields, .. } if is_closure(&self.analysis.types[ty]) => {
                let tied = self.analysis.ties.get(&id).into_iter().flatten();
                return tied.flat_map(|&at| self.passed_on(fields[at].1)).collect();
            }
            ExprKind::Struct { fields, .. } => fields.iter().map(|field| field.1).collect(),
            &ExprKind::Project { base, .. } => return self.given(&Origin::Within(base), ty),
            ExprKind::Call { arguments, .. } => {
                let value = |argument: &Argument| match *argument {
                    Argument::Value(value) => Some(value),
                    Argument::Place(_) => None,
                };
                let mut lent: Vec<ExprId> = arguments.iter().filter_map(value).collect();
                lent.retain(|&it| self.analysis.types.holds_reference(function[it].ty));
                if let [only] = lent[..] {
                    return self.passed_on(only);
                }
                let tied = self.analysis.ties.get(&id).into_iter().flatten();
                tied.filter_map(|&at| value(&arguments[at])).collect()
            }
            _ => Vec::new(),
        };
        sources.into_iter().flat_map(|source| self.places(source)).collect()
    }

    /// Where any `&mut` leads that a function makes of this argument alone.
    fn passed_on(&self, argument: ExprId) -> Vec<Path> {
        let has_one = |ty| self.analysis.lifetimes(ty) == 1;
        match &self.function[argument].kind {
            _ if has_one(self.function[argument].ty) => self.places(argument),
            ExprKind::Borrow(place) if has_one(self.function[place.slot].ty) => {
                self.held(place.slot)
            }
            _ => Vec::new(),
        }
    }
}
