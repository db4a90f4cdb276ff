//! Finds the reads of a variable after which its value is never read again.
//!
//! The interpreter lets go of a list there. So in `a = put(a, i, x)` the callee is the only owner of
//! the array and writes to it in place, where it would otherwise copy it on every turn of a loop.

use std::mem;

use num_bigint::BigUint;

use super::shape;
use crate::types::deep;
use crate::types::tree::{
    Access, AccessKind, Argument, Arm, Check, ExprId, ExprKind, Function, Label, Place, Slot,
    Source, Study,
};

/// A set of variables, with a bit for each slot.
type Slots = BigUint;

/// So many levels of the interpreter's walk fit in the room that [`deep`] ensures, even unoptimised.
const TALL: u32 = 24;

#[inline]
pub(super) fn study(function: &Function) -> &Study {
    function.study.0.get_or_init(|| walk(function))
}

fn walk(function: &Function) -> Study {
    let mut lent = Slots::ZERO;
    for (slot, parameter) in (0..).zip(&function.parameters) {
        lent.set_bit(slot, parameter.by_reference);
    }
    let mut walk = Walk {
        function,
        live: lent.clone(),
        lent,
        loops: Vec::new(),
        is_survey: false,
        height: 0,
        is_tall: false,
        read_again: vec![false; function.exprs.len()],
    };
    walk.expr(function.body);
    Study { read_again: walk.read_again.into(), is_tall: walk.is_tall }
}

/// Goes backwards through a function, against the order of evaluation.
struct Walk<'a> {
    function: &'a Function,
    /// The variables that may be read after this point before they are overwritten.
    live: Slots,
    /// The `&mut` parameters, which the caller reads.
    lent: Slots,
    /// What is live where each enclosing loop's `break` and `continue` lead.
    loops: Vec<(Label, Slots, Slots)>,
    /// Whether this is the first of the two passes over a loop.
    is_survey: bool,
    read_again: Vec<bool>,
    height: u32,
    is_tall: bool,
}

impl Walk<'_> {
    fn expr(&mut self, id: ExprId) {
        self.height += 1;
        self.is_tall |= self.height > TALL;
        deep(|| self.dispatch(id));
        self.height -= 1;
    }

    fn exprs(&mut self, ids: impl IntoIterator<Item = ExprId, IntoIter: DoubleEndedIterator>) {
        ids.into_iter().rev().for_each(|id| self.expr(id));
    }

    fn dispatch(&mut self, id: ExprId) {
        let function = self.function;
        match &function[id].kind {
            ExprKind::Literal(_) | ExprKind::Const(_) | ExprKind::Blank => {}
            ExprKind::Local(slot) => self.read(id, *slot),
            ExprKind::Read(place) | ExprKind::Borrow(place) => {
                self.read(id, place.slot);
                self.path(&place.path);
            }
            ExprKind::Project { base, path } => {
                self.path(path);
                self.expr(*base);
            }
            ExprKind::List(items) | ExprKind::Builtin { arguments: items, .. } => {
                self.exprs(items.iter().copied())
            }
            ExprKind::Repeat(a)
            | ExprKind::Neg(a)
            | ExprKind::Not(a)
            | ExprKind::Cast(a)
            | ExprKind::Len(a)
            | ExprKind::Capacity(a)
            | ExprKind::Yield(a)
            | ExprKind::Matches { value: a, .. }
            | ExprKind::Dbg(a) => self.expr(*a),
            ExprKind::Struct { fields, base } => {
                self.exprs(fields.iter().map(|field| field.1).chain(*base))
            }
            ExprKind::Binary { first, rest } => {
                self.exprs([*first].into_iter().chain(rest.iter().map(|step| step.operand)))
            }
            ExprKind::All(operands) | ExprKind::Any(operands) => {
                let after = self.live.clone();
                for &operand in operands.iter().rev() {
                    self.live |= &after;
                    self.expr(operand);
                }
            }
            ExprKind::Call { arguments, .. } => self.arguments(arguments),
            ExprKind::Assert { check, fills, .. } => {
                // They run only after a failure.
                for fill in fills.iter().rev() {
                    self.repeated(|walk| walk.expr(fill.value));
                }
                match *check {
                    Check::True(a) => self.expr(a),
                    Check::Equal(a, b) | Check::NotEqual(a, b) => self.exprs([a, b]),
                    Check::Panic => {}
                }
            }
            ExprKind::Block { statements, tail } => {
                self.exprs(statements.iter().copied().chain(*tail))
            }
            ExprKind::Let { pattern, value } => {
                let mut bound = Vec::new();
                shape::bound_slots(function, *pattern, &mut bound);
                bound.into_iter().for_each(|slot| self.set(slot, false));
                self.expr(*value);
            }
            ExprKind::Assign { value, place, op } => {
                self.set(place.slot, op.is_some() || !place.path.is_empty());
                self.path(&place.path);
                self.expr(*value);
            }
            ExprKind::If { branches, otherwise } => {
                let after = self.live.clone();
                self.exprs(*otherwise);
                for branch in branches.iter().rev() {
                    self.alternative(&after, branch.body);
                    self.expr(branch.condition);
                }
            }
            ExprKind::Match { scrutinee, arms } => {
                self.arms(arms);
                self.expr(*scrutinee);
            }
            ExprKind::Loop { label, condition, body } => self.turns(*label, *condition, *body),
            ExprKind::For { label, source, body, .. } => {
                self.turns(*label, None, *body);
                self.source(source);
            }
            ExprKind::Break { label, value } => {
                self.live = self.enclosing(*label).1.clone();
                self.exprs(*value);
            }
            ExprKind::Continue(label) => self.live = self.enclosing(*label).2.clone(),
            ExprKind::Return(value) => {
                self.live = self.lent.clone();
                self.exprs(*value);
            }
        }
    }

    fn set(&mut self, slot: Slot, is_live: bool) {
        self.live.set_bit(slot.0.into(), is_live);
    }

    fn read(&mut self, id: ExprId, slot: Slot) {
        // A reference may read a borrowed variable at any time.
        self.read_again[id.0 as usize] |=
            self.live.bit(slot.0.into()) || self.function[slot].is_borrowed;
        self.set(slot, true);
    }

    fn path(&mut self, path: &[Access]) {
        for access in path.iter().rev() {
            match access.kind {
                AccessKind::Field(_) | AccessKind::Deref => {}
                AccessKind::Range { start, end, .. } => self.exprs(start.into_iter().chain(end)),
                AccessKind::Index(index) => self.expr(index),
                AccessKind::Slice { start, end, .. } => self.exprs([start].into_iter().chain(end)),
            }
        }
    }

    /// A place that is lent is read after the last argument.
    fn arguments(&mut self, arguments: &[Argument]) {
        for argument in arguments {
            if let Argument::Place(Place { slot, .. }) = argument {
                self.set(*slot, true);
            }
        }
        for argument in arguments.iter().rev() {
            match argument {
                Argument::Value(value) => self.expr(*value),
                Argument::Place(place) => self.path(&place.path),
            }
        }
    }

    /// Control may instead go through `body`, and on to where `after` is live.
    fn alternative(&mut self, after: &Slots, body: ExprId) {
        let otherwise = mem::replace(&mut self.live, after.clone());
        self.expr(body);
        self.live |= otherwise;
    }

    fn arms(&mut self, arms: &[Arm]) {
        let after = mem::take(&mut self.live);
        for arm in arms.iter().rev() {
            self.alternative(&after, arm.body);
            // A guard runs once for each way in which its pattern matches, if any.
            if let Some(guard) = arm.guard {
                self.repeated(|walk| walk.expr(guard));
            }
        }
    }

    fn enclosing(&self, label: Label) -> &(Label, Slots, Slots) {
        self.loops.iter().rfind(|each| each.0 == label).expect("an exit is inside what it leaves")
    }

    fn turns(&mut self, label: Label, condition: Option<ExprId>, body: ExprId) {
        let after = self.live.clone();
        self.repeated(|walk| {
            walk.loops.push((label, after.clone(), walk.live.clone()));
            walk.expr(body);
            walk.live |= &after;
            walk.exprs(condition);
            walk.loops.pop();
        });
    }

    /// Code that runs any number of times. One pass finds all that it reads, and a second sees those
    /// as live at its end. Loops within the first need no second, which keeps nested loops cheap.
    fn repeated(&mut self, pass: impl Fn(&mut Self)) {
        let (after, was_survey) = (self.live.clone(), mem::replace(&mut self.is_survey, true));
        pass(self);
        self.live |= &after;
        self.is_survey = was_survey;
        if !was_survey {
            pass(self);
            self.live |= after;
        }
    }

    fn source(&mut self, source: &Source) {
        deep(|| match source {
            Source::Range { start, end, .. } => self.exprs([*start].into_iter().chain(*end)),
            Source::Array(a) | Source::Generator { iterator: a, .. } => self.expr(*a),
            Source::Rev(inner) | Source::Enumerate(inner) => self.source(inner),
            Source::StepBy(inner, step) => {
                self.expr(*step);
                self.source(inner);
            }
            Source::Zip(left, right) => {
                self.source(right);
                self.source(left);
            }
        });
    }
}
