//! Unrolls loops.

use super::bounds::Interval;
use super::builder::Operand;
use super::flow::Target;
use super::refusal::{Need, Refusal};
use super::sources::{Slots, Turns};
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use crate::interp::sequence::Overflow;
use crate::interp::{Cause, Context, Failure, Limit, shape, values};
use crate::source::Span;
use crate::types::tree::{BinaryOp, Expr, ExprId, Label, PatternId, Source, Step};
use crate::types::{TypeId, Value};

/// A `while` with a secret condition is given up after this many turns in which it came no nearer
/// to an end, or the first if it compared nothing that has bounds.
const PATIENCE: [u64; 2] = [64, 1024];

/// Or after a few turns, once they have taken this many steps.
const PATIENT_STEPS: u64 = 1 << 23;

/// An iterator with no end of its own, and only secret exits, gets this share of the limit on turns.
/// The whole takes minutes to reach.
const ENDLESS_SHARE: u64 = 128;

/// The work that had been done at some moment.
#[derive(Clone, Copy)]
pub struct Work {
    steps: u64,
    bytes: usize,
}

/// How far the comparisons of a turn were from coming out the other way, in all. It decides only
/// how long a `while` is tried for.
#[derive(Clone, Copy, Default)]
pub struct Slack(Option<u64>);

/// A `while` whose condition has been secret.
struct Open {
    condition: Operand,
    /// The least slack so far, of the condition and of the whole turn.
    least: [u64; 2],
    /// The turn in which either last fell, and the steps by then.
    progress: (u64, u64),
}

/// What a loop does with each item.
#[derive(Clone, Copy)]
pub struct Body {
    /// Of the loop's header.
    pub span: Span,
    pub label: Label,
    pub pattern: Option<PatternId>,
    pub expr: ExprId,
}

impl<'a> Lowerer<'a> {
    #[inline(never)]
    pub fn repeat_while(
        &mut self,
        expr: &Expr,
        label: Label,
        condition: Option<ExprId>,
        body: ExprId,
    ) -> Flow<Sym> {
        let body = Body {
            span: shape::header(self.function, expr, body),
            label,
            pattern: None,
            expr: body,
        };
        let Some(condition) = condition else {
            return self.unroll(expr, body, |this, turn| {
                this.check_source(body.span, turn)?;
                this.counted_turn(body, turn, Sym::Empty)
            });
        };
        let (mut open, outer) = (None, self.open_loops);
        let result = self.unroll(expr, body, |this, turn| {
            let (mark, slack) = (this.declared.len(), this.slack);
            if open.is_some() {
                this.slack = Some(Slack::default());
            }
            let result = this.while_turn(body, condition, turn, &mut open);
            this.release(mark);
            this.slack = slack;
            result
        });
        self.open_loops = outer;
        result
    }

    fn while_turn(
        &mut self,
        body: Body,
        condition: ExprId,
        turn: u64,
        open: &mut Option<Open>,
    ) -> Flow<bool> {
        self.check_source(body.span, turn)?;
        let was_open = open.is_some();
        match self.eval_folded(condition)? {
            Sym::Known(Value::Bool(true)) => {}
            Sym::Secret(holds) => {
                if self.decide(holds).is_none() && open.is_none() {
                    *open = Some(Open {
                        condition: holds,
                        least: [u64::MAX; 2],
                        progress: (turn, self.steps),
                    });
                    self.open_loops += 1;
                }
                self.leave_unless(body, holds)?;
            }
            _ => return Ok(false),
        }
        let before = self.slack;
        let Some(open) = open.as_mut().filter(|_| was_open) else {
            return self.counted_turn(body, turn, Sym::Empty);
        };
        self.counted_turn(body, turn, Sym::Empty)?;
        for (least, slack) in open.least.iter_mut().zip([before, self.slack]) {
            if let Some(Slack(Some(slack))) =
                slack.filter(|slack| slack.0.is_some_and(|it| it < *least))
            {
                (*least, open.progress) = (slack, (turn, self.steps));
            }
        }
        let (turns, steps) = (turn - open.progress.0, self.steps - open.progress.1);
        if turns >= PATIENCE[usize::from(open.least != [u64::MAX; 2])]
            || turns >= 4 && steps > PATIENT_STEPS
        {
            return Err(self.unknown(
                Need::Condition,
                self.function[condition].span,
                open.condition,
            ));
        }
        Ok(true)
    }

    /// Adds an operator to [`Lowerer::slack`], if it compares integers that have bounds.
    #[inline(never)]
    pub fn note_slack(&mut self, step: &Step, a: &Sym, b: &Sym) {
        use BinaryOp::{Eq, Ge, Gt, Le, Lt, Ne};
        if !matches!(step.op, Eq | Ne | Lt | Le | Gt | Ge)
            || self.program.types.int(step.left).is_none_or(|int| int.is_wide())
        {
            return;
        }
        let [a, b] = [a, b].map(|side| match *side {
            Sym::Known(Value::Int(x)) => Interval::point(x as i128),
            Sym::Secret(x) => self.ir.bounds(x).range,
            _ => Interval::point(0),
        });
        let gaps = [(a, b), (b, a)].map(|(a, b)| Interval::point(b.high - a.low).most());
        let gaps = gaps.into_iter().flatten().filter_map(|gap| u64::try_from(gap).ok());
        if let Some(gap) = gaps.filter(|&gap| gap <= self.limits.turns).max()
            && let Some(Slack(total)) = &mut self.slack
        {
            *total = Some(total.unwrap_or(0).saturating_add(gap));
        }
    }

    /// Ends the innermost loop for the runs in which `condition` is false. The others go on with
    /// what they know.
    fn leave_unless(&mut self, body: Body, condition: Operand) -> Flow<()> {
        self.ir.at.span = body.span;
        let is_over = self.ir.not(condition);
        if let Some(join) = self.joins.last_mut() {
            join.is_guarded = true;
        }
        self.when(body.span, is_over, |this| this.exit(body.span, Target::Break(body.label), None))
    }

    #[inline(never)]
    pub fn repeat_over(
        &mut self,
        expr: &Expr,
        label: Label,
        source: &Source,
        pattern: PatternId,
        body: ExprId,
    ) -> Flow<Sym> {
        let span = shape::header(self.function, expr, body);
        let body = Body { span, label, pattern: Some(pattern), expr: body };
        if let &Source::Generator { function, iterator } = source {
            return self.consume(expr, body, function, iterator);
        }
        self.ir.at.span = span;
        match self.turns(source)? {
            Turns::Fixed(sequence) => {
                self.unroll(expr, body, |this, turn| match sequence.get(turn.into()) {
                    Ok(Some(item)) => this.counted_turn(body, turn, item),
                    Ok(None) => Ok(false),
                    Err(Overflow) => {
                        Err(this
                            .fail(|_| Failure::new(span, Cause::Range, "the counter overflows")))
                    }
                })
            }
            Turns::Guarded(slots) => {
                self.unroll(expr, body, |this, turn| this.guarded_turn(body, &slots, turn as u32))
            }
        }
    }

    fn guarded_turn(&mut self, body: Body, slots: &Slots, slot: u32) -> Flow<bool> {
        if slot >= slots.count {
            return Ok(false);
        }
        self.ir.at.span = body.span;
        let goes_on = self.ir.exceeds(slots.to, slot);
        self.leave_unless(body, goes_on)?;
        let is_early = self.ir.exceeds(slots.from, slot);
        let has_begun = self.ir.not(is_early);
        self.when(body.span, has_begun, |this| {
            let item = slots.item(&mut this.ir, slot);
            this.check_turn(body.span, slot.into())
                .and_then(|()| this.turn(body, slot.into(), item))
        })?;
        Ok(true)
    }

    #[inline]
    fn counted_turn(&mut self, body: Body, turn: u64, item: Sym) -> Flow<bool> {
        self.check_turn(body.span, turn)?;
        self.turn(body, turn, item).map(|_| true)
    }

    #[inline]
    pub fn turn(&mut self, body: Body, turn: u64, item: Sym) -> Flow<Sym> {
        let result = self.joined((body.span, TypeId::UNIT), Target::Continue(body.label), |this| {
            if let Some(pattern) = body.pattern {
                this.bind(pattern, item.clone())?;
            }
            this.eval(body.expr)
        });
        if matches!(result, Err(Stop::Refused)) && self.refused_in.is_none() {
            self.note_turn(body.span, turn, body.pattern.map(|pattern| (pattern, &item)));
        }
        result
    }

    pub fn work(&self) -> Work {
        Work { steps: self.steps, bytes: self.ir.bytes() }
    }

    /// Calls `turn` with each number, until it gives false.
    #[inline]
    fn unroll(
        &mut self,
        expr: &Expr,
        body: Body,
        mut turn: impl FnMut(&mut Self, u64) -> Flow<bool>,
    ) -> Flow<Sym> {
        let start = self.work();
        self.joined((body.span, expr.ty), Target::Break(body.label), |this| {
            for count in 0.. {
                let before = this.path;
                match turn(this, count) {
                    Ok(true) => this.steps += 4,
                    Ok(false) => break,
                    Err(stop) => {
                        // A generator's loop is the doing of the one that asks it for items.
                        if stop == Stop::Refused && this.call.consumer.is_none() {
                            this.path = before;
                            this.blame_loop(body.span, body.pattern.is_some(), start);
                        }
                        return Err(stop);
                    }
                }
            }
            Ok(Sym::Empty)
        })
    }

    /// Called inside the loop's join, before a turn.
    #[inline]
    fn check_turn(&mut self, span: Span, turn: u64) -> Flow<()> {
        let limit = self.limits.turns;
        if turn >= limit || self.advice_may_hide_exit(turn) {
            let failure = Failure::limit(span, Limit::Turns, limit);
            let refusal = self.unknown_exit(span, Limit::Turns, limit);
            return Err(self.refuse(refusal.unwrap_or(Refusal::Failure(failure))));
        }
        Ok(())
    }

    /// The same for a `while` or a `loop`, which may be that of a generator.
    #[inline]
    fn check_source(&mut self, span: Span, turn: u64) -> Flow<()> {
        let limit = self.limits.turns;
        if self.call.consumer.is_some()
            && turn == (limit / ENDLESS_SHARE).max(PATIENCE[1])
            && let Some(entry) =
                self.joins.last().map(|join| join.entry).filter(|&it| it != self.path)
        {
            let goes_on = self.paths.holds(&mut self.ir, self.path, entry);
            return Err(self.unknown(Need::LastItem(limit), span, goes_on));
        }
        Ok(())
    }

    /// The innermost join's loop has passed a limit. Says why, if it has secret exits.
    fn unknown_exit(&mut self, span: Span, limit: Limit, value: u64) -> Option<Refusal> {
        let entry = self.joins.last()?.entry;
        (entry != self.path).then(|| {
            let (need, trace) = (Need::Exit(limit, value), Vec::new());
            let value = self.paths.holds(&mut self.ir, self.path, entry);
            Refusal::Unknown { need, span, value, trace, in_std: self.function.in_std }
        })
    }

    /// Moves the blame for a limit to this loop, if it did most of the work.
    #[cold]
    pub fn blame_loop(&mut self, span: Span, is_for: bool, start: Work) {
        let Some(Refusal::Failure(failure)) = self.refusal.as_deref_mut() else { return };
        let Cause::Limit(limit, value) = failure.cause else { return };
        let did_most = match limit {
            Limit::Steps => start.steps < self.steps / 2 && self.steps > self.most_steps,
            _ => start.bytes < self.ir.bytes() / 2,
        };
        if did_most
            && failure.blame_loop(span, is_for)
            && let Some(refusal) = self.unknown_exit(span, limit, value)
        {
            self.refuse(refusal);
        }
    }

    #[cold]
    fn note_turn(&mut self, span: Span, turn: u64, item: Option<(PatternId, &Sym)>) {
        let counter = item.and_then(|(pattern, mut item)| {
            let (slot, positions) = shape::counter(self.function, pattern)?;
            item = positions.into_iter().fold(item, Sym::part);
            let Sym::Known(value @ Value::Int(_)) = item else { return None };
            let local = &self.function[slot];
            Some(format!("{} = {}", local.name, values::show(self.program, local.ty, value, 0)))
        });
        if let Some(refusal) = &mut self.refusal {
            refusal.trace().push(Context::Loop { span, turn: turn + 1, counter });
        }
    }
}
