//! Branches and early exits under secret conditions.
//!
//! Each branch is lowered from its own copy of the variables, and the copies are merged where the
//! branches meet. A branch that leaves is not merged there but at the end of the loop, turn or
//! call that it leaves, so the code after it keeps its variables as they were: a counter stays known.
//!
//! A branch that fails is merged nowhere, and narrows no guard. Its assertion already rules out
//! every run that takes it.

use std::mem;

use smallvec::SmallVec;

use super::builder::Operand;
use super::data::Shape;
use super::memory::{Sides, Written};
use super::path::Path;
use super::stack::Stack;
use super::sym::Sym;
use super::untouched::Exits;
use super::walk::{Flow, Lowerer, Stop};
use crate::source::Span;
use crate::types::tree::{Branch, Expr, ExprId, Label};
use crate::types::{TypeId, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Target {
    Return,
    Break(Label),
    Continue(Label),
}

/// The end of a call, a loop or a turn that is being lowered.
pub struct Join {
    pub target: Target,
    pub entry: Path,
    /// Whether it ends a loop that runs up to a secret length.
    pub is_guarded: bool,
    /// The serial of its call, and how many were waiting below that.
    call: u64,
    height: u32,
    ty: TypeId,
    /// [`Lowerer::declared`] and [`Lowerer::waiting`] when it began.
    declared: usize,
    waiting: u64,
    arrivals: Option<Box<Arrivals>>,
}

/// The variables, and the value of the expression.
#[derive(Clone)]
struct State {
    locals: Sym,
    stack: Stack,
    value: Sym,
    written: Written,
}

/// The exits that have reached a join, in the order of the program.
struct Arrivals {
    paths: Vec<Path>,
    /// The state at the latest exit.
    latest: State,
    /// The state at the exit that a run takes, or at the latest if it takes none of them.
    merged: State,
    /// Whether a run takes no exit before the latest.
    remaining: Operand,
    /// How many instructions there were after the latest.
    mark: u32,
    exits: Exits,
}

/// A secret condition whose first branch has been lowered.
struct Fork {
    condition: Operand,
    entry: Path,
    waiting: u64,
    /// Where each branch began.
    starts: [Path; 2],
    /// Where the first ended, if any run comes out of it.
    then: Option<(Path, State)>,
}

impl<'a> Lowerer<'a> {
    fn state(&self, value: Sym) -> State {
        let written = self.ir.memories.written.clone();
        State { locals: self.locals.clone(), stack: self.stack.clone(), value, written }
    }

    fn merge(
        &mut self,
        ty: TypeId,
        condition: Operand,
        states: [&State; 3],
        is_exit: bool,
    ) -> State {
        self.steps += 64;
        let written = [states[0], states[2]].map(|state| state.written.clone());
        self.ir.memories.sides = Some(Sides { written, is_exit });
        let value = self.ir.merge(Shape::Value(ty), condition, states.map(|state| &state.value));
        let locals = states.map(|state| &state.locals);
        let locals = self.ir.merge(Shape::Locals(self.function), condition, locals);
        let stack = self.ir.merge_stacks(condition, states.map(|state| &state.stack));
        self.ir.memories.sides = None;
        State { locals, stack, value, written: Written::merge(states.map(|state| &state.written)) }
    }

    /// Moves the memories of the current `state` up to their versions at an earlier exit.
    fn catch_up(&mut self, state: &mut State, earlier: &State) {
        for (own, other) in
            [(&mut state.locals, &earlier.locals), (&mut state.value, &earlier.value)]
        {
            if let Some(moved) = self.ir.caught_up(own, other) {
                *own = moved;
            }
        }
        state.stack = self.ir.stack_caught_up(&state.stack, &earlier.stack);
    }

    fn resume(&mut self, state: State) -> Sym {
        (self.locals, self.stack) = (state.locals, state.stack);
        self.ir.memories.written = state.written;
        self.name_locals();
        state.value
    }

    /// `if test(0) { body(0) } else if test(1) { body(1) } …`, with no bound on its length.
    /// `test` gives `None` when the cases run out, which no run does.
    pub fn cases(
        &mut self,
        (span, ty): (Span, TypeId),
        mut test: impl FnMut(&mut Self, usize) -> Flow<Option<Sym>>,
        mut body: impl FnMut(&mut Self, usize) -> Flow<Sym>,
    ) -> Flow<Sym> {
        let mut forks = SmallVec::<[Fork; 1]>::new();
        let mut case = 0;
        let mut result = loop {
            match test(self, case) {
                Ok(Some(Sym::Known(Value::Bool(false)))) => {}
                Ok(Some(Sym::Secret(condition))) => match self.decide(condition) {
                    Some(true) => break body(self, case),
                    Some(false) => {}
                    None => forks.push(self.fork(condition, |this| body(this, case))?),
                },
                Ok(Some(_)) => break body(self, case),
                Ok(None) => break Err(Stop::Gone),
                Err(stop) => break Err(stop),
            }
            case += 1;
        };
        while let Some(fork) = forks.pop() {
            let otherwise = match result {
                Err(Stop::Gone) => None,
                result => Some(result?),
            };
            self.check_limits(span)?;
            self.ir.at.span = span;
            result = self.meet(fork, ty, otherwise);
        }
        result
    }

    /// Lowers the branch where `condition` holds, and moves on to the other.
    fn fork(
        &mut self,
        condition: Operand,
        then: impl FnOnce(&mut Self) -> Flow<Sym>,
    ) -> Flow<Fork> {
        let (entry, waiting, before) = (self.path, self.waiting, self.state(Sym::Empty));
        let starts = [true, false].map(|taken| {
            let path = self.paths.narrow(&mut self.ir, entry, condition, taken);
            if let Some(bound) = self.next_bound(condition, taken) {
                self.paths.add_consequence(path, bound);
            }
            path
        });
        self.path = starts[0];
        let then = match then(self) {
            Err(Stop::Gone) => None,
            value => Some((self.path, self.state(value?))),
        };
        (self.path, self.locals, self.stack) = (starts[1], before.locals, before.stack);
        self.ir.memories.written = before.written;
        Ok(Fork { condition, entry, waiting, starts, then })
    }

    /// Ends the second branch of `fork`, whose value is `otherwise` if any run comes out of it.
    fn meet(&mut self, fork: Fork, ty: TypeId, otherwise: Option<Sym>) -> Flow<Sym> {
        let some_left = self.waiting != fork.waiting;
        let value = match (fork.then, otherwise) {
            (None, None) => return Err(Stop::Gone),
            (None, Some(value)) => value,
            (Some((path, then)), None) => {
                self.path = path;
                self.resume(then)
            }
            (Some((path, then)), Some(value)) => {
                if some_left {
                    let then = self.paths.holds(&mut self.ir, path, fork.starts[0]);
                    let otherwise = self.paths.holds(&mut self.ir, self.path, fork.starts[1]);
                    let stays = self.ir.stays(fork.condition, then, otherwise);
                    self.path = self.paths.narrow(&mut self.ir, fork.entry, stays, true);
                }
                let otherwise = self.state(value);
                let merged = self.merge(ty, fork.condition, [&then, &otherwise, &otherwise], false);
                self.resume(merged)
            }
        };
        if !some_left {
            self.path = fork.entry;
        }
        Ok(value)
    }

    /// Lowers `body` for the runs in which `condition` holds.
    pub fn when(
        &mut self,
        span: Span,
        condition: Operand,
        mut body: impl FnMut(&mut Self) -> Flow<Sym>,
    ) -> Flow<()> {
        let conditions = [self.ir.condition(condition), Sym::bool(true)];
        let test = |_: &mut Self, case: usize| Ok(Some(conditions[case].clone()));
        let body = |this: &mut Self, case| if case == 0 { body(this) } else { Ok(Sym::Empty) };
        self.cases((span, TypeId::UNIT), test, body).map(drop)
    }

    #[inline(never)]
    pub fn conditional(
        &mut self,
        expr: &Expr,
        branches: &[Branch],
        last: Option<ExprId>,
    ) -> Flow<Sym> {
        self.cases(
            (expr.span, expr.ty),
            |this, case| match branches.get(case) {
                Some(branch) => this.eval(branch.condition).map(Some),
                None => Ok(Some(Sym::bool(true))),
            },
            |this, case| match branches.get(case).map(|branch| branch.body).or(last) {
                Some(body) => this.eval(body),
                None => Ok(Sym::Empty),
            },
        )
    }

    /// `||` if `decisive` is true, and otherwise `&&`.
    #[inline(never)]
    pub fn short_circuit(&mut self, expr: &Expr, operands: &[ExprId], decisive: bool) -> Flow<Sym> {
        let Some((&first, rest)) = operands.split_first() else { return Ok(Sym::bool(!decisive)) };
        let mut result = self.eval(first)?;
        for &operand in rest {
            result = self.unless_decided(expr.span, result, decisive, |this| this.eval(operand))?;
        }
        Ok(result)
    }

    /// `decisive` if `first` is that, and otherwise `second`.
    pub fn unless_decided(
        &mut self,
        span: Span,
        first: Sym,
        decisive: bool,
        mut second: impl FnMut(&mut Self) -> Flow<Sym>,
    ) -> Flow<Sym> {
        self.cases(
            (span, TypeId::BOOL),
            |_, case| Ok(Some(if case == 0 { first.clone() } else { Sym::bool(true) })),
            |this, case| {
                if (case == 0) == decisive { Ok(Sym::bool(decisive)) } else { second(this) }
            },
        )
    }

    /// Lowers `body`, which exits to `target` may leave with a value of type `ty`.
    #[inline]
    pub fn joined(
        &mut self,
        (span, ty): (Span, TypeId),
        target: Target,
        body: impl FnOnce(&mut Self) -> Flow<Sym>,
    ) -> Flow<Sym> {
        let (entry, declared, waiting) = (self.path, self.declared.len(), self.waiting);
        let at = self.joins.len();
        let (call, height, is_guarded) =
            (self.call.serial, self.stack.height(), self.call.consumer.is_some());
        self.joins.push(Join {
            target,
            entry,
            is_guarded,
            call,
            height,
            ty,
            declared,
            waiting,
            arrivals: None,
        });
        let mut result = body(self);
        self.release(declared);
        if matches!(result, Err(Stop::Jump(to)) if to as usize == at) {
            result = Ok(mem::take(&mut self.carried));
        } else if self.joins[at].arrivals.is_some() {
            result = self.gather(span, result);
        }
        self.joins.pop();
        result
    }

    /// Goes on from all the exits to the innermost join, of which running off the end is the last.
    #[inline(never)]
    fn gather(&mut self, span: Span, end: Flow<Sym>) -> Flow<Sym> {
        let at = self.joins.len() - 1;
        self.ir.at.span = span;
        if !matches!(end, Err(Stop::Gone)) {
            self.arrive(at, end?);
        }
        let join = &mut self.joins[at];
        let (entry, arrivals) = (join.entry, join.arrivals.take().expect("an exit is waiting"));
        self.waiting -= arrivals.paths.len() as u64;
        self.path = match arrivals.paths[..] {
            _ if self.waiting == join.waiting => entry,
            [path] => path,
            ref paths => {
                let mut any = self.ir.boolean(false);
                for &path in paths {
                    let taken = self.paths.holds(&mut self.ir, path, entry);
                    any = self.ir.or(any, taken);
                }
                self.paths.narrow(&mut self.ir, entry, any, true)
            }
        };
        Ok(self.resume(arrivals.merged))
    }

    #[inline(never)]
    pub fn exit(&mut self, span: Span, target: Target, value: Option<ExprId>) -> Flow<Sym> {
        let value = value.map_or(Ok(Sym::Empty), |value| self.eval(value))?;
        let at = self
            .joins
            .iter()
            .rposition(|join| join.target == target && join.call == self.call.serial);
        let at = at.expect("an exit is inside what it leaves");
        // An open branch or a waiting exit would have narrowed the path.
        if self.joins[at].entry == self.path {
            self.carried = value;
            return Err(Stop::Jump(at as u32));
        }
        self.ir.at.span = span;
        self.arrive(at, value);
        Err(Stop::Gone)
    }

    /// Ends the current path at a join.
    fn arrive(&mut self, at: usize, value: Sym) {
        let Join { entry, ty, declared, height, is_guarded, .. } = self.joins[at];
        self.forget(declared);
        // An exit from a turn abandons the generators that were running it.
        let mut state = State { stack: self.stack.up_to(height), ..self.state(value) };
        let mut arrivals = match self.joins[at].arrivals.take() {
            None => {
                let (merged, remaining) = (state.clone(), self.ir.boolean(true));
                let (paths, exits) = (Vec::new(), Exits::default());
                Box::new(Arrivals { paths, latest: state, merged, remaining, mark: 0, exits })
            }
            Some(mut arrivals) => {
                let before = *arrivals.paths.last().expect("there was an earlier exit");
                let before = self.paths.holds(&mut self.ir, before, entry);
                arrivals.remaining = self.ir.without(arrivals.remaining, before);
                if self.ir.memories.has_stored {
                    self.catch_up(&mut state, &arrivals.latest);
                }
                let versions = [&state, &arrivals.latest, &arrivals.merged];
                self.ir.since_exit = is_guarded.then_some(arrivals.mark);
                self.ir.exits = mem::take(&mut arrivals.exits);
                arrivals.merged = self.merge(ty, arrivals.remaining, versions, true);
                arrivals.exits = mem::take(&mut self.ir.exits);
                self.ir.since_exit = None;
                arrivals.latest = state;
                arrivals
            }
        };
        arrivals.paths.push(self.path);
        arrivals.mark = self.ir.program.insts.len() as u32;
        arrivals.exits.push(arrivals.mark, &self.facts());
        self.waiting += 1;
        self.joins[at].arrivals = Some(arrivals);
    }
}
