//! A walk along every path through a function, for the checks that depend on what came before.
//!
//! As in Rust, it follows the shape of the code and never the values of its conditions.

use rustc_hash::FxHashMap;

use crate::source::Span;
use crate::types::deep;
use crate::types::tree::{
    Access, AccessKind, Argument, Arm, Check, ExprId, ExprKind, Function, Label, PatternId,
    PatternKind, Place, Slot, Source,
};

pub trait Analysis: Sized {
    type Facts: Facts;

    /// Follows a node, in most cases by [`Flow::step`].
    fn expr(flow: &mut Flow<Self>, id: ExprId);

    fn read(flow: &mut Flow<Self>, slot: Slot, span: Span);

    /// Ends a turn of a loop that began with `before`, where `flow.here` leads to the next. Gives
    /// whether to walk that turn too: by default, if it has something new.
    fn turned(flow: &mut Flow<Self>, before: Option<Self::Facts>) -> bool {
        let again = std::mem::replace(&mut flow.here, before.clone());
        join(&mut flow.here, again);
        flow.here != before
    }
}

/// What holds on some path to a point.
pub trait Facts: Clone + Default + PartialEq {
    fn join(&mut self, other: Self);
}

fn join<F: Facts>(into: &mut Option<F>, other: Option<F>) {
    match (into, other) {
        (Some(into), Some(other)) => into.join(other),
        (into @ None, other) => *into = other,
        (_, None) => {}
    }
}

pub struct Flow<'a, A: Analysis> {
    pub function: &'a Function,
    pub analysis: A,
    /// `None` at a point that no path reaches.
    pub here: Option<A::Facts>,
    breaks: FxHashMap<Label, Option<A::Facts>>,
    continues: FxHashMap<Label, Option<A::Facts>>,
    /// What has held so far at the top of each loop. An inner one starts from there each time that
    /// it is met, so nesting does not multiply the walks.
    tops: FxHashMap<Label, Option<A::Facts>>,
}

impl<'a, A: Analysis> Flow<'a, A> {
    pub fn run(function: &'a Function, analysis: A) -> A {
        let (breaks, continues, tops) = Default::default();
        let here = Some(A::Facts::default());
        let mut flow = Flow { function, analysis, here, breaks, continues, tops };
        flow.all([function.body]);
        flow.analysis
    }

    pub fn all(&mut self, exprs: impl IntoIterator<Item = ExprId>) {
        exprs.into_iter().for_each(|expr| deep(|| A::expr(self, expr)));
    }

    /// Follows what is within a node.
    pub fn step(&mut self, id: ExprId) {
        let expr = &self.function[id];
        match &expr.kind {
            ExprKind::Literal(_) | ExprKind::Const(_) | ExprKind::Blank => {}
            ExprKind::Local(slot) => A::read(self, *slot, expr.span),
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
            ExprKind::Let { value, .. } | ExprKind::Matches { value, .. } => self.all([*value]),
            ExprKind::Assign { value, place, op } => {
                self.all([*value]);
                if op.is_some() || !place.path.is_empty() {
                    self.place(place);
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
                self.arms(arms);
            }
            ExprKind::Loop { label, condition, body } => {
                self.turns(*label, *body, |flow| condition.and_then(|it| flow.condition(it)));
            }
            ExprKind::For { label, source, body, .. } => {
                self.all(operands(source));
                self.turns(*label, *body, |flow| flow.here.clone());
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

    pub fn arms(&mut self, arms: &[Arm]) {
        let (mut next, mut after) = (self.here.clone(), None);
        for arm in arms {
            self.here = next.clone();
            join(&mut next, arm.guard.and_then(|guard| self.condition(guard)));
            self.all([arm.body]);
            join(&mut after, self.here.take());
        }
        self.here = after;
    }

    /// Goes on where the condition holds, and gives the facts where it does not.
    fn condition(&mut self, id: ExprId) -> Option<A::Facts> {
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

    /// `begin` starts a turn, and gives the facts where the loop ends by itself.
    pub fn turns(
        &mut self,
        label: Label,
        body: ExprId,
        begin: impl Fn(&mut Self) -> Option<A::Facts>,
    ) {
        join(&mut self.here, self.tops.remove(&label).flatten());
        let (top, mut finished) = loop {
            let (top, finished) = (self.here.clone(), begin(self));
            self.all([body]);
            join(&mut self.here, self.continues.remove(&label).flatten());
            if !A::turned(self, top.clone()) {
                break (top, finished);
            }
        };
        self.tops.insert(label, top);
        join(&mut finished, self.breaks.remove(&label).flatten());
        self.here = finished;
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

    pub fn place(&mut self, place: &Place) {
        self.path(&place.path);
        A::read(self, place.slot, place.span);
    }
}

/// What a `for` evaluates before its first turn, in order.
pub fn operands(source: &Source) -> Vec<ExprId> {
    deep(|| match source {
        Source::Range { start, end, .. } => [*start].into_iter().chain(*end).collect(),
        Source::Array(only) | Source::Generator { iterator: only, .. } => vec![*only],
        Source::Rev(inner) | Source::Enumerate(inner) => operands(inner),
        Source::StepBy(inner, step) => [operands(inner), vec![*step]].concat(),
        Source::Zip(first, second) => [operands(first), operands(second)].concat(),
    })
}

/// The variables of a pattern.
pub fn declared(function: &Function, pattern: PatternId) -> Vec<Slot> {
    let (mut slots, mut stack) = (Vec::new(), vec![pattern]);
    while let Some(pattern) = stack.pop() {
        match &function[pattern].kind {
            PatternKind::Wildcard | PatternKind::Equal(_) | PatternKind::Range(..) => {}
            PatternKind::Bind(slot) => slots.push(*slot),
            PatternKind::BindIf(slot, inner) => {
                slots.push(*slot);
                stack.push(*inner);
            }
            PatternKind::Borrow(slot, inner) => {
                slots.push(*slot);
                stack.extend(inner);
            }
            PatternKind::Parts(parts) => stack.extend(parts.iter().map(|part| part.1)),
            PatternKind::Items { front, rest, back } => {
                stack.extend(front.iter().chain(rest).chain(back))
            }
            PatternKind::Deref(inner) => stack.push(*inner),
            PatternKind::Or { choices, .. } => stack.push(choices[0]),
        }
    }
    slots
}
