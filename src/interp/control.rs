//! Calls, loops and patterns in the interpreter. These are where the limits are checked, and where
//! a failure on its way out learns how it was reached.

use std::mem;

use smallvec::SmallVec;

use super::failure::{Cause, Context, Failure, Limit};
use super::machine::{Flow, Hints, Machine, NOTHING, Stop};
use super::place::{Route, parts};
use super::scalar::{self, int_of};
use super::sequence::{Overflow, Sequence};
use super::shape::{self, Way};
use super::values;
use crate::source::Span;
use crate::types::tree::{
    Argument, Arm, Expr, ExprId, Label, PatternId, PatternKind, Slot, Source,
};
use crate::types::{FnId, Value, deep};

impl Machine<'_> {
    #[inline]
    fn check_steps(&mut self, span: Span) -> Flow<()> {
        let limit = self.options.limits.steps;
        if self.steps > limit {
            return Err(self.fail(|_| Failure::limit(span, Limit::Steps, limit)));
        }
        self.check_memory(span, 0)
    }

    /// Runs the body of `self.function`, whose arguments are the top of the stack.
    pub(super) fn enter(&mut self) -> Flow<Value> {
        self.stack.resize(self.base + self.function.locals.len(), NOTHING);
        self.steps += 4 + self.function.locals.len() as u64 / 2;
        match self.run(self.function.body) {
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
        let (base, effects) = (self.stack.len(), self.effects);
        let result = self.call_at(base, span, id, arguments);
        self.stack.truncate(base);
        if let (Ok(value), []) = (&result, arguments)
            && effects == self.effects
        {
            self.memo.results.insert(id, value.clone());
        }
        result
    }

    fn call_at(
        &mut self,
        base: usize,
        span: Span,
        id: FnId,
        arguments: &[Argument],
    ) -> Flow<Value> {
        let mut places = SmallVec::<[(usize, Slot, Route); 1]>::new();
        for argument in arguments {
            let value = match argument {
                Argument::Value(value) => self.eval(*value)?,
                Argument::Place(place) => {
                    let mut route = Route::default();
                    self.locate(place, &mut route)?;
                    places.push((self.stack.len(), place.slot, route));
                    NOTHING
                }
            };
            self.stack.push(value);
        }
        for (at, slot, route) in &places {
            self.stack[*at] = self.take(*slot, route);
        }
        self.check_steps(span)?;
        let limit = self.options.limits.depth;
        if self.depth >= limit {
            return Err(self.fail(|_| Failure::limit(span, Limit::Depth, limit)));
        }

        let callee = &self.program[id];
        let read_again = mem::replace(&mut self.read_again, self.memo.read_again(self.program, id));
        let caller = (mem::replace(&mut self.function, callee), mem::replace(&mut self.base, base));
        self.depth += 1;
        let result = if callee.is_hint { self.enter_hint(span, id) } else { self.enter() };
        self.depth -= 1;
        (self.function, self.base) = caller;
        self.read_again = read_again;

        if let Some(failure) = &mut self.failure {
            failure.trace.push(Context::Call { span, function: callee.path.clone() });
        } else if result.is_ok() {
            for (at, slot, route) in &places {
                let value = mem::replace(&mut self.stack[*at], NOTHING);
                self.store(*slot, route, value);
            }
        }
        result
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
            let result = match self.check_steps(span).and_then(|()| begin(self, turn)) {
                Ok(false) => return Ok(NOTHING),
                Ok(true) => {
                    pattern_bound = pattern;
                    self.run(body).map(drop)
                }
                Err(stop) => Err(stop),
            };
            turn += 1;
            match result {
                Ok(()) => {}
                Err(Stop::Continue(target)) if target == label => {}
                Err(Stop::Break(target)) if target == label => {
                    return Ok(mem::replace(&mut self.carried, NOTHING));
                }
                Err(stop) => {
                    let took_most = self.steps.saturating_sub(start) > self.steps / 2;
                    let failure = self.failure.as_mut().filter(|_| took_most);
                    if !failure.is_some_and(|it| it.blame_loop(span, pattern.is_some())) {
                        self.note_turn(span, turn, pattern_bound);
                    }
                    return Err(stop);
                }
            }
        }
    }

    /// Adds a loop to the failure if there is one.
    #[cold]
    fn note_turn(&mut self, span: Span, turn: u64, pattern: Option<PatternId>) {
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
        let mark = self.in_use.len();
        let result = self.sequence(source).and_then(|sequence| {
            self.turns(expr, (label, body), Some(pattern), |this, turn| {
                match sequence.get(turn.into()) {
                    Ok(item) => Ok(item.map(|item| this.bind(pattern, item)).is_some()),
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
                let len = self.program.types.parts(self.function[array].ty).unwrap_or(0);
                let array = self.eval(array)?;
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
            Source::Enumerate(source) => Sequence::Enumerate(inner(self, source)?),
            Source::Zip(left, right) => Sequence::Zip(inner(self, left)?, inner(self, right)?),
        })
    }

    #[inline(never)]
    pub(super) fn matching(&mut self, span: Span, scrutinee: ExprId, arms: &[Arm]) -> Flow<Value> {
        let value = self.eval(scrutinee)?;
        self.in_use.push(value.clone());
        let body = self.choose_arm(span, value, arms);
        self.in_use.pop();
        self.run(body?)
    }

    /// Binds the variables of the arm that is taken, and gives its body.
    fn choose_arm(&mut self, span: Span, value: Value, arms: &[Arm]) -> Flow<ExprId> {
        for arm in arms {
            for way in shape::ways(self.function, arm) {
                self.check_steps(span)?;
                if self.matches(arm.pattern, &value, way)
                    && arm.guard.map_or(Ok(true), |guard| self.test(guard))?
                {
                    return Ok(arm.body);
                }
            }
        }
        unreachable!("the checker found the match exhaustive")
    }

    /// For a pattern that always matches.
    #[inline]
    pub(super) fn bind(&mut self, pattern: PatternId, value: Value) {
        match self.function[pattern].kind {
            PatternKind::Bind(slot) => self.set(slot, value),
            _ => drop(self.matches(pattern, &value, None)),
        }
    }

    /// Binds the pattern's variables as it goes.
    fn matches(&mut self, pattern: PatternId, value: &Value, way: Way) -> bool {
        let function = self.function;
        let pattern = &function[pattern];
        self.steps += 1;
        match &pattern.kind {
            PatternKind::Wildcard => true,
            PatternKind::Bind(slot) => {
                self.set(*slot, value.clone());
                true
            }
            PatternKind::BindIf(slot, inner) => {
                self.set(*slot, value.clone());
                deep(|| self.matches(*inner, value, way))
            }
            PatternKind::Equal(constant) => {
                scalar::equal(self.program, pattern.ty, constant, value)
            }
            PatternKind::Range(low, high) => {
                let int = int_of(self.program, pattern.ty);
                let [low, x, high] = [low, value, high].map(scalar::integer);
                scalar::compare(int, low, x).is_le() && scalar::compare(int, x, high).is_le()
            }
            PatternKind::Parts(patterns) => deep(|| {
                patterns.iter().enumerate().all(|(nth, &(at, part))| {
                    let way = shape::way_of_part(function, patterns, nth, way);
                    self.matches(part, &parts(value)[at as usize], way)
                })
            }),
            PatternKind::Or { choices: options, .. } => deep(|| match way {
                None => options.iter().any(|&option| self.matches(option, value, None)),
                Some(way) => {
                    let (option, way) = shape::way_of_option(function, options, way);
                    self.matches(option, value, way)
                }
            }),
        }
    }
}
