//! Variables declared without a value: each is set before it is read, and only once unless `mut`.
//!
//! As in Rust, this follows the shape of the code and never the values of its conditions.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::deep;
use crate::types::tree::{
    Access, AccessKind, Argument, Check, ExprId, ExprKind, Function, Label, PatternId, PatternKind,
    Place, Slot, Source,
};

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
    let (breaks, continues, errors) = Default::default();
    let mut walk =
        Walk { function, unset, here: Some(Facts::default()), breaks, continues, errors };
    walk.expr(function.body);
    walk.errors
}

/// What holds on some path to a point. `None` stands for a point that no path reaches.
#[derive(Clone, Default)]
struct Facts {
    unset: BTreeSet<Slot>,
    /// With where.
    set: BTreeMap<Slot, Span>,
}

fn join(into: &mut Option<Facts>, other: Option<Facts>) {
    match (into, other) {
        (Some(into), Some(other)) => {
            into.unset.extend(other.unset);
            into.set.extend(other.set);
        }
        (into @ None, other) => *into = other,
        (_, None) => {}
    }
}

struct Walk<'a> {
    function: &'a Function,
    unset: &'a Unset,
    here: Option<Facts>,
    breaks: FxHashMap<Label, Option<Facts>>,
    continues: FxHashMap<Label, Option<Facts>>,
    errors: Vec<Diagnostic>,
}

impl Walk<'_> {
    fn all(&mut self, exprs: impl IntoIterator<Item = ExprId>) {
        exprs.into_iter().for_each(|expr| deep(|| self.expr(expr)));
    }

    fn expr(&mut self, id: ExprId) {
        let expr = &self.function[id];
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Const(_) | ExprKind::Blank => {}
            ExprKind::Local(slot) => self.read(*slot, expr.span),
            ExprKind::Read(place) | ExprKind::Borrow(place) => self.place(place),
            ExprKind::Project { base, path } => {
                self.all([*base]);
                self.path(path);
            }
            ExprKind::List(items) | ExprKind::Builtin { arguments: items, .. } => {
                self.all(items.to_vec())
            }
            ExprKind::Repeat(operand)
            | ExprKind::Neg(operand)
            | ExprKind::Not(operand)
            | ExprKind::Cast(operand)
            | ExprKind::Len(operand)
            | ExprKind::Capacity(operand)
            | ExprKind::Yield(operand)
            | ExprKind::Dbg(operand) => self.all([*operand]),
            ExprKind::Struct { fields, base } => {
                self.all(fields.iter().map(|field| field.1).chain(*base))
            }
            ExprKind::Binary { first, rest } => {
                self.all([*first].into_iter().chain(rest.iter().map(|step| step.operand)));
            }
            ExprKind::All(_) | ExprKind::Any(_) => {
                let otherwise = self.condition(id);
                join(&mut self.here, otherwise);
            }
            ExprKind::Call { arguments, .. } => {
                arguments.iter().for_each(|argument| match argument {
                    Argument::Value(value) => self.all([*value]),
                    Argument::Place(place) => self.place(place),
                })
            }
            ExprKind::Assert { check, .. } => match *check {
                Check::True(condition) => _ = self.condition(condition),
                Check::Equal(a, b) | Check::NotEqual(a, b) => self.all([a, b]),
                Check::Panic => self.here = None,
            },
            ExprKind::Block { statements, tail } => {
                self.all(statements.iter().copied().chain(*tail))
            }
            ExprKind::Let { pattern, value } if self.unset.stand_ins.contains(value) => {
                self.declare(*pattern);
            }
            ExprKind::Let { value, .. } | ExprKind::Matches { value, .. } => self.all([*value]),
            ExprKind::Assign { value, place, op } => {
                self.all([*value]);
                if op.is_some() || !place.path.is_empty() {
                    self.place(place)
                } else {
                    self.write(place)
                }
            }
            ExprKind::If { branches, otherwise } => {
                let mut after = None;
                for branch in branches {
                    let next = self.condition(branch.condition);
                    self.all([branch.body]);
                    join(&mut after, std::mem::replace(&mut self.here, next));
                }
                self.all(*otherwise);
                join(&mut self.here, after);
            }
            ExprKind::Match { scrutinee, arms } => {
                self.all([*scrutinee]);
                let (mut next, mut after) = (self.here.clone(), None);
                for arm in arms {
                    self.here = next.clone();
                    join(&mut next, arm.guard.and_then(|guard| self.condition(guard)));
                    self.all([arm.body]);
                    join(&mut after, self.here.take());
                }
                self.here = after;
            }
            ExprKind::Loop { label, condition, body } => {
                let before = self.here.clone();
                let finished = condition.and_then(|condition| self.condition(condition));
                self.turn(*label, *body, before, finished);
            }
            ExprKind::For { label, source, body, .. } => {
                self.source(source);
                self.turn(*label, *body, self.here.clone(), self.here.clone());
            }
            ExprKind::Break { label, value } => {
                self.all(*value);
                join(self.breaks.entry(*label).or_default(), self.here.take());
            }
            ExprKind::Continue(label) => {
                join(self.continues.entry(*label).or_default(), self.here.take())
            }
            ExprKind::Return(value) => {
                self.all(*value);
                self.here = None;
            }
        }
    }

    /// Goes on where the condition holds, and gives the facts where it does not.
    fn condition(&mut self, id: ExprId) -> Option<Facts> {
        let (terms, is_all) = match &self.function[id].kind {
            ExprKind::Not(operand) => {
                let otherwise = deep(|| self.condition(*operand));
                return std::mem::replace(&mut self.here, otherwise);
            }
            ExprKind::All(terms) => (terms, true),
            ExprKind::Any(terms) => (terms, false),
            _ => {
                self.all([id]);
                return self.here.clone();
            }
        };
        let mut early = None;
        for &term in terms {
            let otherwise = deep(|| self.condition(term));
            join(
                &mut early,
                if is_all { otherwise } else { std::mem::replace(&mut self.here, otherwise) },
            );
        }
        if is_all { early } else { std::mem::replace(&mut self.here, early) }
    }

    /// Walks a loop's body once. `finished` holds where the loop ends by itself.
    fn turn(
        &mut self,
        label: Label,
        body: ExprId,
        before: Option<Facts>,
        mut finished: Option<Facts>,
    ) {
        self.all([body]);
        let mut again = self.continues.remove(&label).flatten();
        join(&mut again, self.here.take());
        for (&slot, &span) in again.iter().flat_map(|facts| &facts.set) {
            let was_unset = before
                .as_ref()
                .is_some_and(|it| it.unset.contains(&slot) && !it.set.contains_key(&slot));
            if was_unset && self.unset.variables.get(&slot) == Some(&false) {
                self.set_twice(slot, span, None);
            }
        }
        join(&mut finished, self.breaks.remove(&label).flatten());
        self.here = finished;
    }

    fn source(&mut self, source: &Source) {
        match source {
            Source::Range { start, end, .. } => self.all([*start].into_iter().chain(*end)),
            Source::Array(array) | Source::Generator { iterator: array, .. } => self.all([*array]),
            Source::Rev(inner) | Source::Enumerate(inner) => self.source(inner),
            Source::StepBy(inner, step) => {
                self.source(inner);
                self.all([*step]);
            }
            Source::Zip(first, second) => {
                [first, second].into_iter().for_each(|it| self.source(it))
            }
        }
    }

    fn declare(&mut self, pattern: PatternId) {
        match (&self.function[pattern].kind, &mut self.here) {
            (PatternKind::Bind(slot), Some(facts)) => _ = facts.unset.insert(*slot),
            (PatternKind::Parts(parts), _) => {
                parts.iter().for_each(|part| deep(|| self.declare(part.1)))
            }
            (PatternKind::Or { choices, .. }, _) => deep(|| self.declare(choices[0])),
            (PatternKind::BindIf(slot, inner), Some(facts)) => {
                facts.unset.insert(*slot);
                deep(|| self.declare(*inner));
            }
            _ => {}
        }
    }

    fn path(&mut self, path: &[Access]) {
        for access in path {
            match access.kind {
                AccessKind::Field(_) | AccessKind::Deref => {}
                AccessKind::Range { start, end, .. } => self.all(start.into_iter().chain(end)),
                AccessKind::Index(index) => self.all([index]),
                AccessKind::Slice { start, end, .. } => self.all([start].into_iter().chain(end)),
            }
        }
    }

    fn place(&mut self, place: &Place) {
        self.path(&place.path);
        self.read(place.slot, place.span);
    }

    fn read(&mut self, slot: Slot, span: Span) {
        let Some(facts) = &mut self.here else { return };
        if facts.unset.remove(&slot) {
            let local = &self.function[slot];
            let when = if facts.set.contains_key(&slot) { "may be" } else { "is" };
            self.errors.push(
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

    fn write(&mut self, place: &Place) {
        let Some(&mutable) = self.unset.variables.get(&place.slot) else { return };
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
        self.errors.push(error.help(format!("declare it `mut {name}`")));
    }
}
