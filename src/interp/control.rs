//! Calls and loops in the interpreter. These are where the limits are checked, and where
//! a failure on its way out learns how it was reached.

use std::mem;

use smallvec::SmallVec;

use super::failure::{Cause, Context, Failure, Limit};
use super::machine::{Flow, Frame, Hints, Machine, NOTHING, Stop};
use super::place::{Root, Route, parts};
use super::scalar::int_of;
use super::sequence::{Overflow, Sequence};
use super::unboxed::discard;
use super::{liveness, shape, values};
use crate::source::Span;
use crate::types::tree::{
    Argument, Expr, ExprId, Label, PatternId, PatternKind, Place, Slot, Source,
};
use crate::types::{FnId, Value, deep};

impl<'a> Machine<'a> {
    #[inline(always)]
    pub(super) fn check_steps(&mut self, span: Span) -> Flow<()> {
        let limit = self.options.limits.steps;
        if self.steps > limit {
            return Err(self.fail(|_| Failure::limit(span, Limit::Steps, limit)));
        }
        self.check_memory(span, 0)
    }

    /// Runs the body of `self.function`, whose arguments are the top of the stack.
    pub(super) fn enter(&mut self) -> Flow<Value> {
        if self.function.is_builtin {
            let (value, steps) =
                super::native::call(self.program, self.function, &self.stack[self.base..]);
            self.steps += steps;
            return Ok(value);
        }
        self.stack.resize_with(self.base + self.function.locals.len(), || NOTHING);
        self.steps += 4 + self.function.locals.len() as u64 / 2;
        let mark = self.alive.len();
        (0..self.function.parameters.len() as u32).for_each(|slot| self.begin_life(Slot(slot)));
        let result = deep(|| self.run(self.function.body));
        self.alive.truncate(mark);
        match result {
            Err(Stop::Return) => Ok(mem::replace(&mut self.carried, NOTHING)),
            result => result,
        }
    }

    #[inline(never)]
    pub(super) fn call(&mut self, span: Span, id: FnId, arguments: &[Argument]) -> Flow<Value> {
        if arguments.is_empty()
            && let Some(value) = self.memo.results.get(&id)
        {
            return Ok(value.clone());
        }
        let effects = self.effects;
        let result = self.call_for(None, span, id, arguments);
        if let (Ok(value), []) = (&result, arguments)
            && effects == self.effects
        {
            self.memo.results.insert(id, value.clone());
        }
        result
    }

    /// `consumer` is the loop that waits for the callee's items, if that is a generator.
    #[inline]
    pub(super) fn call_for(
        &mut self,
        consumer: Option<usize>,
        span: Span,
        id: FnId,
        arguments: &[Argument],
    ) -> Flow<Value> {
        let (base, function) = (self.stack.len(), &self.program[id]);
        let frame = Frame { id, function, study: liveness::study(function), base, consumer };
        let result = self.call_in(frame, span, arguments);
        self.stack.drain(base..).for_each(discard);
        result
    }

    fn call_in(&mut self, frame: Frame<'a>, span: Span, arguments: &[Argument]) -> Flow<Value> {
        let (id, base) = (frame.id, frame.base);
        let mut places = SmallVec::<[(usize, &Place, Route); 1]>::new();
        for (nth, argument) in arguments.iter().enumerate() {
            let value = match argument {
                Argument::Value(value) => self.eval(*value)?,
                Argument::Place(place) => {
                    places.push((nth, place, self.locate(place)?));
                    NOTHING
                }
            };
            self.stack.push(value);
        }
        if !places.is_empty() {
            self.lend(id, base, &mut places)?;
        }
        self.check_steps(span)?;
        let limit = self.options.limits.depth;
        if self.depth >= limit {
            return Err(self.fail(|_| Failure::limit(span, Limit::Depth, limit)));
        }

        let callee = &self.program[id];
        let caller = self.switch(frame);
        self.depth += 1;
        let result = if callee.is_hint { self.enter_hint(span, id) } else { self.enter() };
        self.depth -= 1;
        self.switch(caller);

        if let Some(failure) = &mut self.failure {
            failure.leave_call(span, self.function, callee);
        }
        let result = result?;
        for (nth, place, route) in &places {
            let value = mem::replace(&mut self.stack[base + nth], NOTHING);
            self.store(route, value, place.span)?;
        }
        Ok(result)
    }

    /// Copies places into the parameters of `callee`. One that the callee can reach in no other way
    /// is moved, so that its lists are written in place.
    #[inline(never)]
    fn lend(
        &mut self,
        callee: FnId,
        base: usize,
        places: &mut [(usize, &Place, Route)],
    ) -> Flow<()> {
        let (types, callee) = (&self.program.types, &self.program[callee]);
        let parameters = &callee.locals[..callee.parameters.len()];
        for at in 0..places.len() {
            let (nth, place, ref route) = places[at];
            let is_borrowed =
                matches!(route.root, Root::Borrowed(_)) || self.function[place.slot].is_borrowed;
            let is_reachable = is_borrowed
                && parameters.iter().any(|parameter| types.holds_reference(parameter.ty))
                || places.iter().any(|other| other.0 != nth && other.2.overlaps(route));
            let (ty, route) = (parameters[nth].ty, &mut places[at].2);
            self.stack[base + nth] = match is_reachable {
                true => self.read(route, ty, place.span)?,
                false => self.take(route, ty, place.span)?,
            };
        }
        Ok(())
    }

    fn enter_hint(&mut self, span: Span, id: FnId) -> Flow<Value> {
        self.effects += 1;
        match self.hints {
            Hints::Run => return self.enter(),
            Hints::Refuse => return Err(Stop::Hint),
            Hints::Record => {}
        }
        // Each hint has the whole limit on steps to itself.
        let steps = mem::take(&mut self.steps);
        (self.hints, self.next_census) = (Hints::Run, self.next_census.saturating_sub(steps));
        let given = self.script.as_ref().and_then(|script| script.given.get(self.advice.len()..));
        let result = match given {
            Some(given @ [_, ..]) => Ok(values::from_signals(
                self.program,
                self.function.returns,
                &mut given.iter().copied(),
            )),
            _ => self.enter(),
        };
        if let Some(script) = &mut self.script {
            script.hints.extend(result.is_ok().then_some(id));
            script.steps_in_hints += self.steps;
        }
        self.next_census = steps + self.next_census.saturating_sub(self.steps);
        self.steps = steps;
        let (value, ty) = (result?, self.function.returns);
        self.hints = Hints::Record;
        let len = self.program.types.scalars(ty);
        let limits = self.options.limits;
        if self.advice.len() as u64 + len > limits.constraints.max(limits.scalars) {
            return Err(self.fail(|_| Failure::limit(span, Limit::Constraints, limits.constraints)));
        }
        if len > 0 {
            values::to_signals(self.program, ty, &value, &mut self.advice);
        }
        if !self.function.in_std {
            self.users_advice.extend(&self.advice[self.advice.len() - len as usize..]);
        }
        Ok(value)
    }

    /// Takes turns until `begin` says that there are no more, or the body leaves.
    #[inline]
    fn turns(
        &mut self,
        expr: &Expr,
        (label, body): (Label, ExprId),
        pattern: Option<PatternId>,
        mut begin: impl FnMut(&mut Self, u64) -> Flow<bool>,
    ) -> Flow<Value> {
        let (span, start) = (shape::header(self.function, expr, body), self.steps);
        let mut turn = 0;
        loop {
            self.steps += 1;
            let mut pattern_bound = None;
            let result = self.scoped(|this| {
                this.check_steps(span)?;
                if !begin(this, turn)? {
                    return Ok(false);
                }
                pattern_bound = pattern;
                this.nested::<()>(body).map(|()| true)
            });
            turn += 1;
            match result {
                Ok(true) => {}
                Ok(false) => return Ok(NOTHING),
                Err(Stop::Continue(target)) if target == label => {}
                Err(Stop::Break(target)) if target == label => {
                    return Ok(mem::replace(&mut self.carried, NOTHING));
                }
                Err(stop) => {
                    if !self.blame_loop(span, start, pattern.is_some()) {
                        self.note_turn(span, turn, pattern_bound);
                    }
                    return Err(stop);
                }
            }
        }
    }

    /// Whether a limit that was passed is now blamed on the loop at `span`, which began at the step
    /// `start`.
    pub(super) fn blame_loop(&mut self, span: Span, start: u64, is_for: bool) -> bool {
        let took_most = self.steps.saturating_sub(start) > self.steps / 2;
        took_most && self.failure.as_mut().is_some_and(|failure| failure.blame_loop(span, is_for))
    }

    /// Adds a loop to the failure if there is one.
    #[cold]
    pub(super) fn note_turn(&mut self, span: Span, turn: u64, pattern: Option<PatternId>) {
        let Some(mut failure) = self.failure.take() else { return };
        let slot = pattern.and_then(|pattern| shape::counter(self.function, pattern));
        let counter = slot.and_then(|(slot, _)| {
            let (local, value) = (&self.function[slot], self.local(slot));
            let shown = matches!(value, Value::Int(_));
            let text = shown.then(|| values::show(self.program, local.ty, value, 0))?;
            Some(format!("{} = {text}", local.name))
        });
        failure.trace.push(Context::Loop { span, turn, counter });
        self.failure = Some(failure);
    }

    #[inline(never)]
    pub(super) fn repeat_while(
        &mut self,
        expr: &Expr,
        label: Label,
        condition: Option<ExprId>,
        body: ExprId,
    ) -> Flow<Value> {
        self.turns(expr, (label, body), None, |this, _| {
            condition.map_or(Ok(true), |condition| this.test(condition))
        })
    }

    #[inline(never)]
    pub(super) fn repeat_over(
        &mut self,
        expr: &Expr,
        label: Label,
        source: &Source,
        pattern: PatternId,
        body: ExprId,
    ) -> Flow<Value> {
        if let Source::Generator { function, iterator } = *source {
            return self.consume(expr, (function, iterator), (label, pattern, body));
        }
        let mark = self.in_use.len();
        let result = self.sequence(source).and_then(|sequence| {
            if let (&Sequence::Range { start, last }, &PatternKind::Bind(slot)) =
                (&sequence, &self.function[pattern].kind)
            {
                return self.turns(expr, (label, body), Some(pattern), |this, turn| {
                    let goes_on = u128::from(turn) <= last;
                    if goes_on {
                        this.declare(slot, Value::Int(start.wrapping_add(turn.into())));
                    }
                    Ok(goes_on)
                });
            }
            self.turns(expr, (label, body), Some(pattern), |this, turn| {
                match sequence.get(turn.into()) {
                    Ok(item) => item.map_or(Ok(false), |item| this.bind(pattern, item)),
                    Err(Overflow) => {
                        let span = shape::header(this.function, expr, body);
                        Err(this
                            .fail(|_| Failure::new(span, Cause::Range, "the counter overflows")))
                    }
                }
            })
        });
        self.in_use.truncate(mark);
        result
    }

    fn sequence(&mut self, source: &Source) -> Flow<Sequence<Value>> {
        let inner = |this: &mut Self, source| deep(|| this.sequence(source)).map(Box::new);
        Ok(match source {
            &Source::Range { start, end, inclusive } => {
                let int = int_of(self.program, self.function[start].ty);
                let start = self.integer(start)?;
                Sequence::range(
                    int,
                    start,
                    end.map(|end| self.integer(end)).transpose()?,
                    inclusive,
                )
            }
            &Source::Array(array) => {
                let array = self.eval(array)?;
                let len = parts(&array).len() as u32;
                self.in_use.push(array.clone());
                Sequence::Array(array, len)
            }
            Source::Rev(source) => Sequence::Rev(inner(self, source)?),
            Source::StepBy(source, step) => match (inner(self, source)?, self.integer(*step)?) {
                (_, 0) => {
                    let span = self.function[*step].span;
                    return Err(self.fail(|_| Failure::new(span, Cause::ZeroStep, "this is 0")));
                }
                (source, step) => Sequence::StepBy(source, step),
            },
            Source::Generator { .. } => unreachable!("a generator is never adapted"),
            Source::Enumerate(source) => Sequence::Enumerate(inner(self, source)?),
            Source::Zip(left, right) => Sequence::Zip(inner(self, left)?, inner(self, right)?),
        })
    }
}
