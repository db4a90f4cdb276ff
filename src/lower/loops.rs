//! Unrolls loops.

use super::flow::Target;
use super::refusal::{Need, Refusal};
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use crate::interp::sequence::{Overflow, Sequence};
use crate::interp::{Cause, Context, Failure, Limit, scalar, shape, values};
use crate::source::Span;
use crate::types::tree::{Expr, ExprId, Label, PatternId, Source};
use crate::types::{TypeId, Value, deep};

/// The work that had been done at some moment.
#[derive(Clone, Copy)]
struct Work {
    steps: u64,
    bytes: usize,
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
        self.unroll(expr, (label, body), None, |this, _| {
            let holds = condition.map(|condition| this.known(condition, Need::Condition));
            Ok(holds.transpose()?.is_none_or(|holds| scalar::truth(&holds)).then_some(Sym::Empty))
        })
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
        let sequence = self.sequence(source)?;
        self.unroll(expr, (label, body), Some(pattern), |this, turn| {
            sequence.get(turn.into()).map_err(|Overflow| {
                let span = shape::header(this.function, expr, body);
                this.fail(|_| Failure::new(span, Cause::Range, "the counter overflows"))
            })
        })
    }

    /// Takes a turn with each item that `next` gives.
    #[inline]
    fn unroll(
        &mut self,
        expr: &Expr,
        (label, body): (Label, ExprId),
        pattern: Option<PatternId>,
        mut next: impl FnMut(&mut Self, u64) -> Flow<Option<Sym>>,
    ) -> Flow<Sym> {
        let span = shape::header(self.function, expr, body);
        let start = Work { steps: self.steps, bytes: self.ir.bytes() };
        let mut turn = |this: &mut Self, turn: u64| {
            let Some(item) = next(this, turn)? else { return Ok(false) };
            this.check_turn(span, turn)?;
            let result = this.joined((span, TypeId::UNIT), Target::Continue(label), |this| {
                if let Some(pattern) = pattern {
                    this.bind(pattern, item.clone());
                }
                this.eval(body)
            });
            if matches!(result, Err(Stop::Refused)) {
                this.note_turn(span, turn, pattern.map(|pattern| (pattern, &item)));
            }
            result.map(|_| true)
        };
        self.joined((span, expr.ty), Target::Break(label), |this| {
            for count in 0.. {
                let before = this.path;
                match turn(this, count) {
                    Ok(true) => this.steps += 4,
                    Ok(false) => break,
                    Err(stop) => {
                        if stop == Stop::Refused {
                            this.path = before;
                            this.blame_loop(span, pattern.is_some(), start);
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

    /// The innermost join's loop has passed a limit. Says why, if it has secret exits.
    fn unknown_exit(&mut self, span: Span, limit: Limit, value: u64) -> Option<Refusal> {
        let entry = self.joins.last()?.entry;
        (entry != self.path).then(|| {
            let (need, trace) = (Need::Exit(limit, value), Vec::new());
            let value = self.paths.holds(&mut self.ir, self.path, entry);
            Refusal::Unknown { need, span, value, trace }
        })
    }

    /// Moves the blame for a limit to this loop, if it did most of the work.
    #[cold]
    fn blame_loop(&mut self, span: Span, is_for: bool, start: Work) {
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

    fn sequence(&mut self, source: &Source) -> Flow<Sequence<Sym>> {
        let inner = |this: &mut Self, source| deep(|| this.sequence(source)).map(Box::new);
        let bound = |this: &mut Self, id| this.known(id, Need::Bound).map(|x| scalar::integer(&x));
        Ok(match source {
            &Source::Range { start, end, inclusive } => {
                let int = scalar::int_of(self.program, self.function[start].ty);
                let start = bound(self, start)?;
                Sequence::range(int, start, end.map(|end| bound(self, end)).transpose()?, inclusive)
            }
            &Source::Array(array) => {
                let len = self.program.types.parts(self.function[array].ty).unwrap_or(0);
                Sequence::Array(self.eval(array)?, len)
            }
            Source::Generator { .. } => todo!(),
            Source::Rev(source) => Sequence::Rev(inner(self, source)?),
            Source::StepBy(source, step) => match (inner(self, source)?, bound(self, *step)?) {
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
}
