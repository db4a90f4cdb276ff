//! A `for` over a generator, whose body is lowered at each `yield`.
//!
//! The body runs in its own call, on the path of the `yield`. An exit from it goes straight to its
//! join, as from any loop, and leaves the generators' calls behind.

use super::calls::Context;
use super::flow::Target;
use super::loops::Body;
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use crate::types::FnId;
use crate::types::tree::{Expr, ExprId};

/// Such a loop, while it is open.
#[derive(Clone, Copy)]
pub struct Consumer {
    context: Context,
    body: Body,
    turns: u64,
}

impl Lowerer<'_> {
    pub fn consume(
        &mut self,
        expr: &Expr,
        body: Body,
        generator: FnId,
        iterator: ExprId,
    ) -> Flow<Sym> {
        let (span, iterator) = (self.function[iterator].span, self.eval(iterator)?);
        self.check_depth(span)?;
        let (at, start) = (self.consumers.len() as u32, self.work());
        self.consumers.push(Consumer { context: self.context(), body, turns: 0 });
        let result = self.joined((body.span, expr.ty), Target::Break(body.label), |this| {
            let (result, _) = this.inline((span, generator), vec![iterator], Some(at), false);
            if matches!(result, Err(Stop::Refused)) {
                this.refused_in.take_if(|consumer| *consumer == at);
                if this.call.consumer.is_none() {
                    this.blame_loop(body.span, true, start);
                }
            }
            result.map(|_| Sym::Empty)
        });
        self.consumers.pop();
        result
    }

    #[inline(never)]
    pub fn take_turn(&mut self, item: ExprId) -> Flow<Sym> {
        let item = self.eval(item)?;
        let at = self.call.consumer.expect("only a generator yields");
        let Consumer { context, body, turns } = self.consumers[at as usize];
        self.consumers[at as usize].turns += 1;
        let result = self.back_in(context, |this| this.turn(body, turns, item));
        if matches!(result, Err(Stop::Refused)) {
            self.refused_in.get_or_insert(at);
        }
        result.map(|_| Sym::Empty)
    }
}
