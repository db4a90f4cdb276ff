//! Patterns in the interpreter.

use super::compound;
use super::machine::{Flow, Machine};
use super::place::{Route, parts};
use super::scalar::{self, int_of};
use super::shape::{self, Way};
use crate::source::Span;
use crate::types::tree::{Arm, ExprId, PatternId, PatternKind};
use crate::types::{Value, deep};

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn matching(&mut self, span: Span, scrutinee: ExprId, arms: &[Arm]) -> Flow<Value> {
        let value = self.eval(scrutinee)?;
        self.scoped(|this| {
            this.in_use.push(value.clone());
            let body = this.choose_arm(span, value, arms);
            this.in_use.pop();
            this.run(body?)
        })
    }

    /// Binds the variables of the arm that is taken, and gives its body.
    fn choose_arm(&mut self, span: Span, value: Value, arms: &[Arm]) -> Flow<ExprId> {
        for arm in arms {
            for way in shape::ways(self.function, arm) {
                self.check_steps(span)?;
                if self.matches(arm.pattern, &value, None, way)?
                    && arm.guard.map_or(Ok(true), |guard| self.test(guard))?
                {
                    return Ok(arm.body);
                }
            }
        }
        unreachable!("the checker found the match exhaustive")
    }

    /// Whether `value` matches.
    #[inline]
    pub(super) fn bind(&mut self, pattern: PatternId, value: Value) -> Flow<bool> {
        match self.function[pattern].kind {
            PatternKind::Bind(slot) => {
                self.declare(slot, value);
                Ok(true)
            }
            _ => self.matches(pattern, &value, None, None),
        }
    }

    /// Binds the pattern's variables as it goes. `place` is where the value lies, if a reference
    /// led to it.
    fn matches(
        &mut self,
        pattern: PatternId,
        value: &Value,
        place: Option<&Route>,
        way: Way,
    ) -> Flow<bool> {
        let function = self.function;
        let pattern = &function[pattern];
        self.steps += 1;
        match &pattern.kind {
            PatternKind::Wildcard => Ok(true),
            PatternKind::Bind(slot) => {
                self.declare(*slot, value.clone());
                Ok(true)
            }
            PatternKind::BindIf(slot, inner) => {
                self.declare(*slot, value.clone());
                deep(|| self.matches(*inner, value, place, way))
            }
            PatternKind::Equal(constant) => {
                Ok(compound::equal(self.program, pattern.ty, constant, value))
            }
            PatternKind::Range(Value::Wide(low), Value::Wide(high)) => {
                Ok(matches!(value, Value::Wide(x) if low <= x && x <= high))
            }
            PatternKind::Range(low, high) => {
                let int = int_of(self.program, pattern.ty);
                let [low, x, high] = [low, value, high].map(scalar::integer);
                Ok(scalar::compare(int, low, x).is_le() && scalar::compare(int, x, high).is_le())
            }
            PatternKind::Parts(patterns) => {
                for (nth, &(at, part)) in patterns.iter().enumerate() {
                    let way = shape::way_of_part(function, patterns, nth, way);
                    if !self.part_matches(part, (value, at), place, way)? {
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            PatternKind::Items { front, rest, back } => {
                self.items_match((front, *rest, back), value, place, way)
            }
            PatternKind::Deref(inner) => {
                let place = self.follow(value, pattern.span)?;
                let referent = self.read(&place, function[*inner].ty, pattern.span)?;
                deep(|| self.matches(*inner, &referent, Some(&place), way))
            }
            PatternKind::Borrow(slot, inner) => {
                let reference = self.borrow(place.expect("it is within a `Deref`"), pattern.span);
                self.declare(*slot, reference);
                inner.map_or(Ok(true), |inner| deep(|| self.matches(inner, value, place, way)))
            }
            PatternKind::Or { choices, .. } => deep(|| {
                if let Some(way) = way {
                    let (choice, way) = shape::way_of_option(function, choices, way);
                    return self.matches(choice, value, place, way);
                }
                for &choice in choices {
                    if self.matches(choice, value, place, None)? {
                        return Ok(true);
                    }
                }
                Ok(false)
            }),
        }
    }

    fn part_matches(
        &mut self,
        pattern: PatternId,
        (whole, at): (&Value, u32),
        place: Option<&Route>,
        way: Way,
    ) -> Flow<bool> {
        let part = &parts(whole)[at as usize];
        if let PatternKind::Wildcard | PatternKind::Bind(_) | PatternKind::Equal(_) =
            self.function[pattern].kind
        {
            return self.matches(pattern, part, None, None);
        }
        let mut place = place.cloned();
        place.iter_mut().for_each(|place| place.enter(at));
        deep(|| self.matches(pattern, part, place.as_ref(), way))
    }

    fn items_match(
        &mut self,
        (front, rest, back): (&[PatternId], Option<PatternId>, &[PatternId]),
        value: &Value,
        place: Option<&Route>,
        way: Way,
    ) -> Flow<bool> {
        let function = self.function;
        let spare = parts(value).len().checked_sub(front.len() + back.len());
        let Some(spare) = spare.filter(|&spare| spare == 0 || rest.is_some()) else {
            return Ok(false);
        };
        let (patterns, mut at, spare) = (shape::items(front, rest, back), 0, spare as u32);
        for (nth, &(_, pattern)) in patterns.iter().enumerate() {
            let way = shape::way_of_part(function, &patterns, nth, way);
            let holds = if nth == front.len() {
                let (ty, span) = (function[pattern].ty, function[pattern].span);
                let middle = self.cut(value.clone(), (at, spare), ty, span)?;
                let mut place = place.cloned();
                place.iter_mut().for_each(|place| place.narrow(at, spare));
                at += spare;
                deep(|| self.matches(pattern, &middle, place.as_ref(), way))?
            } else {
                at += 1;
                self.part_matches(pattern, (value, at - 1), place, way)?
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
