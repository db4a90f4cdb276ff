//! A `for` over a generator. The generator is called like any function, and each `yield!` runs the
//! loop's body on top of it, in the frame of the loop. So the native stack is as deep as the chain of
//! adaptors is long, however many turns there are, and the limit on depth counts it.

use std::mem;

use super::failure::Failure;
use super::machine::{Flow, Frame, Machine, NOTHING, Stop};
use super::shape;
use crate::source::Span;
use crate::types::tree::{Argument, Expr, ExprId, Label, PatternId};
use crate::types::{FnId, Value, deep};

/// A loop that waits for the items of a generator.
pub(super) struct Consumer<'a> {
    frame: Frame<'a>,
    header: Span,
    label: Label,
    pattern: PatternId,
    body: ExprId,
    turns: u64,
    /// How the body left the loop. It waits here while the generator is unwound, whose own loops
    /// and calls have no part in it.
    exit: Option<(Stop, Option<Box<Failure>>)>,
}

impl Machine<'_> {
    #[inline(never)]
    pub(super) fn consume(
        &mut self,
        expr: &Expr,
        (generator, iterator): (FnId, ExprId),
        (label, pattern, body): (Label, PatternId, ExprId),
    ) -> Flow<Value> {
        let (header, start) = (shape::header(self.function, expr, body), self.steps);
        let (frame, index) = (self.frame(), self.consumers.len());
        self.consumers.push(Consumer { frame, header, label, pattern, body, turns: 0, exit: None });
        let result = self.call_for(Some(index), header, generator, &[Argument::Value(iterator)]);
        let stop = match (self.consumers.pop().and_then(|consumer| consumer.exit), result) {
            (None, Ok(_)) => return Ok(NOTHING),
            (None, Err(stop)) => stop,
            (Some((Stop::Break(target), _)), _) if target == label => return Ok(NOTHING),
            (Some((stop, failure)), _) => {
                self.failure = failure;
                stop
            }
        };
        self.blame_loop(header, start, true);
        Err(stop)
    }

    /// Runs one turn of the loop that called this generator.
    #[inline(never)]
    pub(super) fn give(&mut self, item: ExprId) -> Flow<Value> {
        let item = self.eval(item)?;
        let index = self.consumer.expect("only a generator yields");
        let consumer = &mut self.consumers[index];
        consumer.turns += 1;
        let Consumer { frame, header, label, pattern, body, turns, .. } = *consumer;
        let own = self.switch(frame);
        let result = self.scoped(|this| {
            this.bind(pattern, item)?;
            this.check_steps(header)?;
            deep(|| this.nested::<()>(body))
                .inspect_err(|_| this.note_turn(header, turns, Some(pattern)))
        });
        self.switch(own);
        match result {
            Err(stop) if stop != Stop::Continue(label) => {
                self.consumers[index].exit = Some((stop, mem::take(&mut self.failure)));
                Err(Stop::Abandoned)
            }
            _ => Ok(NOTHING),
        }
    }
}
