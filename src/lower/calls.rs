//! Inlines calls, and admits what comes from the prover: inputs and the results of hints.

use std::mem;

use super::builder::Operand;
use super::flow::Target;
use super::optional::Optional;
use super::path::Path;
use super::refusal::{Need, Refusal};
use super::stack::Call;
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use crate::interp::census::Census;
use crate::interp::{Failure, Limit};
use crate::ir::{HintArguments, Op, StdHint, Ty};
use crate::source::Span;
use crate::types::tree::{Argument, Function, Slot};
use crate::types::{FnId, TypeId, Types, deep};

/// What lowering needs in order to go on with a call, apart from its variables.
#[derive(Clone, Copy)]
pub struct Context {
    call: Call,
    frame: u32,
    depth: u64,
    constants_are_advice: bool,
}

impl<'a> Lowerer<'a> {
    /// Lowers the entry point, whose parameters are the inputs and whose result is the outputs.
    pub fn entry(&mut self) -> Flow<()> {
        let function = self.function;
        let parameters = &function.locals[..function.parameters.len()];
        let (mut inputs, mut signals) = (Vec::new(), 0..);
        let sizes = parameters.iter().map(|parameter| self.program.types.scalars(parameter.ty));
        self.make_room(function.span, sizes.sum())?;
        for parameter in parameters {
            self.ir.at.span = parameter.span;
            inputs.push(
                self.ir.assemble(parameter.ty, &mut || Op::Input(signals.next().unwrap_or(0))),
            );
            self.check_limits(parameter.span)?;
        }
        for (parameter, input) in parameters.iter().zip(&mut inputs) {
            self.ir.at.span = parameter.span;
            self.ir.join_all(parameter.ty, input);
        }
        self.name_inputs(&inputs);
        for (parameter, input) in parameters.iter().zip(&mut inputs) {
            self.ir.at.span = parameter.span;
            self.ir.hold_lengths(parameter.ty, input);
        }
        self.begin_advice();
        let result = self.enter(inputs.clone())?;

        self.ir.at.span = function[function.body].span;
        let result = self.ir.in_full(&result);
        if !self.ir.is_plain(function.returns) || self.ir.has_wide(function.returns) {
            self.make_room(self.ir.at.span, self.program.types.scalars(function.returns))?;
        }
        let (always, mut outputs) = (self.ir.boolean(true), Vec::new());
        self.ir.push_signals(function.returns, &result, always, &mut outputs);
        self.ir.program.outputs = outputs;
        for (parameter, input) in parameters.iter().zip(&inputs) {
            self.ir.at.span = parameter.span;
            self.hold(parameter.ty, input, Path::ALWAYS)?;
        }
        Ok(())
    }

    #[inline]
    pub fn context(&self) -> Context {
        let Lowerer { call, depth, constants_are_advice, .. } = *self;
        Context { call, frame: self.ir.at.frame, depth, constants_are_advice }
    }

    #[inline]
    fn resume_context(&mut self, context: Context) {
        Context {
            call: self.call,
            frame: self.ir.at.frame,
            depth: self.depth,
            constants_are_advice: self.constants_are_advice,
        } = context;
        self.function = &self.program[self.call.function];
    }

    /// Lowers `body` in the call of `context`, while the current one waits. Gives its variables too.
    #[inline]
    fn within(
        &mut self,
        context: Context,
        body: impl FnOnce(&mut Self) -> Flow<Sym>,
    ) -> (Flow<Sym>, Sym) {
        let caller = self.context();
        self.stack.push(self.call, mem::take(&mut self.locals));
        self.resume_context(context);
        let result = body(self);
        self.resume_context(caller);
        (result, mem::replace(&mut self.locals, self.stack.pop()))
    }

    /// The same in a call that was waiting.
    #[inline]
    pub fn back_in(
        &mut self,
        context: Context,
        body: impl FnOnce(&mut Self) -> Flow<Sym>,
    ) -> Flow<Sym> {
        let serial = context.call.serial;
        let locals = mem::take(self.stack.locals_mut(serial));
        let (result, locals) = self.within(context, |this| {
            this.locals = locals;
            body(this)
        });
        *self.stack.locals_mut(serial) = locals;
        result
    }

    /// Lowers the body of `self.function`. Its `&mut` parameters are left in `self.locals`.
    fn enter(&mut self, mut locals: Vec<Sym>) -> Flow<Sym> {
        let function = self.function;
        self.steps += 16 + function.locals.len() as u64;
        locals.resize(function.locals.len(), Sym::Empty);
        self.locals = Sym::list(locals);
        self.name_locals();
        let mark = self.declared.len();
        let slots = |by_reference| {
            let parameters = (0..).map(Slot).zip(&function.parameters);
            parameters.filter(move |it| it.1.by_reference == by_reference).map(|it| it.0)
        };
        slots(true).for_each(|slot| self.begin_scope(slot));
        let result = self.joined((function.span, function.returns), Target::Return, |this| {
            slots(false).for_each(|slot| this.begin_scope(slot));
            this.eval(function.body)
        });
        self.declared.truncate(mark);
        result
    }

    /// Lowers a call of `id` at `span`, and gives the variables that it leaves too.
    #[inline]
    pub fn inline(
        &mut self,
        (span, id): (Span, FnId),
        arguments: Vec<Sym>,
        consumer: Option<u32>,
        constants_are_advice: bool,
    ) -> (Flow<Sym>, Sym) {
        self.serials += 1;
        let call = Call { serial: self.serials, function: id, consumer };
        let (frame, depth) = (self.ir.frame(span, id), self.depth + 1);
        let result = self.within(Context { call, frame, depth, constants_are_advice }, |this| {
            this.enter(arguments)
        });
        self.ir.at.span = span;
        if let (Some(refusal), None) = (&mut self.refusal, self.refused_in) {
            refusal.leave_call(span, self.function, &self.program[id]);
        }
        result
    }

    #[inline(never)]
    pub fn call(&mut self, span: Span, id: FnId, arguments: &[Argument]) -> Flow<Sym> {
        let callee = &self.program[id];
        let (mut values, mut places) = (Vec::with_capacity(callee.locals.len()), Vec::new());
        for argument in arguments {
            values.push(match argument {
                Argument::Value(value) => self.eval(*value)?,
                Argument::Place(place) => {
                    places.push((values.len(), self.locate(place)?, Sym::Empty));
                    Sym::Empty
                }
            });
        }
        self.ir.at.span = span;
        for (at, (location, ty), old) in &mut places {
            *old = self.load(location, *ty);
            values[*at] = old.clone();
        }
        if callee.is_hint {
            self.make_room(span, self.program.types.scalars(callee.returns))?;
            return self.hint(callee, &values);
        }
        self.check_depth(span)?;

        // A test's helper that only checks things is as much the test as its own body is.
        let constants_are_advice =
            self.constants_are_advice && arguments.is_empty() && callee.returns == TypeId::UNIT;
        if arguments.is_empty()
            && !constants_are_advice
            && !self.program.types.holds_reference(callee.returns)
            && let Some(result) = self.known_result(span, id)?
        {
            return Ok(result);
        }

        let (result, left) = self.inline((span, id), values, None, constants_are_advice);
        let result = result?;
        for (at, (mut location, ty), old) in places {
            let new = left.part(at as u32);
            if !new.same(&old) {
                let is_copy = self.is_unchanged(&location, ty, &old);
                self.store(&mut location, ty, new.clone(), is_copy);
            }
        }
        Ok(result)
    }

    /// The result of a function without parameters, which the interpreter computes once. If it
    /// reaches a hint or fails, it is inlined like any other.
    fn known_result(&mut self, span: Span, id: FnId) -> Flow<Option<Sym>> {
        if let Some(result) = self.results.get(&id) {
            return Ok(result.clone());
        }
        let result = match self.constants.without_hints(self.program, id) {
            Ok(Some(value)) => {
                // The interpreter keeps it too.
                self.ir.overhead += Census::of([&value]).bytes as usize;
                Some(self.constant(span, self.program[id].returns, &value)?)
            }
            Ok(None) => None,
            Err(mut failure) if failure.is_limit() => {
                failure.leave_call(span, self.function, &self.program[id]);
                return Err(self.refuse(Refusal::Failure(*failure)));
            }
            Err(_) => None,
        };
        self.results.insert(id, result.clone());
        Ok(result)
    }

    pub fn check_depth(&mut self, span: Span) -> Result<(), Stop> {
        let limit = self.limits.depth;
        if self.depth < limit {
            return Ok(());
        }
        // If the deeper half of the calls passed secret conditions, one was the base case.
        let mut calls = self.joins.iter().filter(|join| join.target == Target::Return);
        let middle = calls.nth(self.depth as usize / 2).map_or(self.path, |join| join.entry);
        if middle == self.path {
            return Err(self.refuse(Refusal::Failure(Failure::limit(span, Limit::Depth, limit))));
        }
        let value = self.paths.holds(&mut self.ir, self.path, middle);
        Err(self.unknown(Need::BaseCase(limit), span, value))
    }

    fn hint(&mut self, callee: &Function, arguments: &[Sym]) -> Flow<Sym> {
        let ty = callee.returns;
        let (len, guard) = (self.program.types.scalars(ty) as u32, self.guard());
        let call = (callee.in_std && len > 0).then(|| self.std_hint(callee, arguments));
        let hint = self.ir.emit(Op::Hint { len, guard }, Ty::None);
        self.ir.program.std_hints.extend(call.map(|call| (hint, call)));
        let mut signals = 0..;
        let mut result =
            self.ir.assemble(ty, &mut || Op::Advice(hint, signals.next().unwrap_or(0)));
        self.note_arguments(hint, arguments);
        self.ir.join_all(ty, &mut result);
        self.ir.hold_lengths(ty, &mut result);
        self.ir.optional = (!callee.in_std).then(Vec::new);
        self.hold(ty, &result, self.path)?;
        let (parts, end) =
            (self.ir.optional.take().unwrap_or_default(), self.ir.program.insts.len());
        self.optional.extend((!parts.is_empty()).then_some(Optional { guard, end, parts }));
        Ok(result)
    }

    fn note_arguments(&mut self, hint: Operand, arguments: &[Sym]) {
        let (mut operands, mut is_complete) = (Vec::new(), true);
        arguments.iter().for_each(|argument| is_complete &= argument.list_secrets(&mut operands));
        let values = self.ir.list(&operands);
        self.ir.program.hint_arguments.insert(hint, HintArguments { values, is_complete });
        self.ir.overhead += 2 * size_of::<(Operand, HintArguments)>();
    }

    fn std_hint(&mut self, callee: &Function, arguments: &[Sym]) -> StdHint {
        let (mut scalars, always) = (Vec::new(), self.ir.boolean(true));
        for (parameter, argument) in callee.locals.iter().zip(arguments) {
            let argument = self.ir.in_full(argument);
            self.ir.push_signals(parameter.ty, &argument, always, &mut scalars);
        }
        // Its solver orders items by their signals.
        if callee.path == "std::network::sorting" {
            highest_first(&self.program.types, callee.locals[0].ty, &mut scalars);
        }
        let items = callee.locals.first().and_then(|first| self.program.types.parts(first.ty));
        self.ir.overhead += 2 * size_of::<StdHint>() + callee.path.len();
        let arguments = self.ir.list(&scalars);
        StdHint { function: callee.path.clone(), items: items.unwrap_or(0), arguments }
    }

    /// Holds what the prover supplies on `path` to its one spelling.
    fn hold(&mut self, ty: TypeId, value: &Sym, path: Path) -> Flow<()> {
        if !self.ir.is_plain(ty) {
            self.make_room(self.ir.at.span, 4 * self.program.types.scalars(ty))?;
        }
        self.ir.hold(ty, value, &mut |ir| self.paths.holds(ir, path, Path::ALWAYS));
        Ok(())
    }
}

/// Reverses the signals of each wide integer in a value of `ty`.
fn highest_first(types: &Types, ty: TypeId, mut signals: &mut [Operand]) {
    let Some(parts) = types.parts(ty).filter(|_| signals.len() > 1) else {
        return signals.reverse();
    };
    for part in (0..parts).map(|at| types.part(ty, at)) {
        let own;
        (own, signals) = signals.split_at_mut(types.scalars(part) as usize);
        deep(|| highest_first(types, part, own));
    }
}
