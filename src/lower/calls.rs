//! Inlines calls, and admits what comes from the prover: inputs and the results of hints.

use std::mem;

use super::builder::{Builder, Operand};
use super::data::Route;
use super::flow::Target;
use super::path::Path;
use super::refusal::{Need, Refusal};
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use crate::interp::census::Census;
use crate::interp::{Context, Failure, Limit};
use crate::ir::{HintArguments, Op, StdHint, Ty};
use crate::source::Span;
use crate::types::tree::{Argument, Function, Slot};
use crate::types::{Enum, FnId, Type, TypeId};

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
            inputs.push(self.ir.assemble(parameter.ty, &mut |ir, ty| {
                Sym::Secret(ir.emit(Op::Input(signals.next().unwrap_or(0)), ir.ty(ty)))
            }));
            self.check_limits(parameter.span)?;
        }
        self.name_inputs(&inputs);
        self.begin_advice();
        let result = self.enter(inputs.clone())?;

        self.ir.at.span = function[function.body].span;
        self.ir.zip(function.returns, (&result, &result), &mut |ir, ty, scalar, _| {
            let operand = ir.operand(ty, scalar);
            ir.program.outputs.push(operand);
        });
        for (parameter, input) in parameters.iter().zip(&inputs) {
            self.ir.at.span = parameter.span;
            self.hold_enums(parameter.ty, input, Path::ALWAYS);
        }
        Ok(())
    }

    /// Lowers the body of `self.function`. Its `&mut` parameters are left in `self.locals`.
    fn enter(&mut self, mut locals: Vec<Sym>) -> Flow<Sym> {
        let function = self.function;
        self.steps += 16 + function.locals.len() as u64;
        locals.resize(function.locals.len(), Sym::Empty);
        self.locals = Sym::list(locals);
        self.name_locals();
        self.joined((function.span, function.returns), Target::Return, |this| {
            let parameters = (0..).map(Slot).zip(&function.parameters);
            let by_value = parameters.filter(|(_, parameter)| !parameter.by_reference);
            this.declared.extend(by_value.map(|(slot, _)| slot));
            this.eval(function.body)
        })
    }

    #[inline(never)]
    pub fn call(&mut self, span: Span, id: FnId, arguments: &[Argument]) -> Flow<Sym> {
        let callee = &self.program[id];
        let (mut values, mut places) = (Vec::with_capacity(callee.locals.len()), Vec::new());
        for argument in arguments {
            values.push(match argument {
                Argument::Value(value) => self.eval(*value)?,
                Argument::Place(place) => {
                    let mut route = Route::default();
                    let ty = self.locate(place, &mut route)?;
                    places.push((values.len(), place.slot, route, ty, Sym::Empty));
                    Sym::Empty
                }
            });
        }
        self.ir.at.span = span;
        for (at, slot, route, ty, old) in &mut places {
            *old = self.ir.read(self.locals.part(slot.0), route, *ty);
            values[*at] = old.clone();
        }
        if callee.is_hint {
            self.make_room(span, self.program.types.scalars(callee.returns))?;
            return Ok(self.hint(callee, &values));
        }
        self.check_depth(span)?;

        // A test's helper that only checks things is as much the test as its own body is.
        let constants_are_advice =
            self.constants_are_advice && arguments.is_empty() && callee.returns == TypeId::UNIT;
        if arguments.is_empty()
            && !constants_are_advice
            && let Some(result) = self.known_result(span, id)?
        {
            return Ok(result);
        }

        let frame = self.ir.frame(span, id);
        let frame = mem::replace(&mut self.ir.at.frame, frame);
        let caller = mem::replace(&mut self.function, callee);
        let (locals, constants_are_advice) = (
            mem::take(&mut self.locals),
            mem::replace(&mut self.constants_are_advice, constants_are_advice),
        );
        self.depth += 1;
        let result = self.enter(values);
        self.depth -= 1;
        let left = mem::replace(&mut self.locals, locals);
        (self.function, self.constants_are_advice) = (caller, constants_are_advice);
        (self.ir.at.frame, self.ir.at.span) = (frame, span);

        if let Some(refusal) = &mut self.refusal {
            refusal.trace().push(Context::Call { span, function: callee.path.clone() });
        }
        let result = result?;
        for (at, slot, route, ty, old) in places {
            let new = left.part(at as u32);
            if !new.same(&old) {
                self.ir.write(self.locals.part_mut(slot.0), &route, ty, new.clone());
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
                Some(self.constant(span, &value)?)
            }
            Ok(None) => None,
            Err(mut failure) if failure.is_limit() => {
                failure.trace.push(Context::Call { span, function: self.program[id].path.clone() });
                return Err(self.refuse(Refusal::Failure(*failure)));
            }
            Err(_) => None,
        };
        self.results.insert(id, result.clone());
        Ok(result)
    }

    fn check_depth(&mut self, span: Span) -> Result<(), Stop> {
        let limit = self.limits.depth;
        if self.depth < limit {
            return Ok(());
        }
        // If the deeper half of the calls passed secret conditions, one was the base case.
        let mut calls = self.joins.iter().filter(|join| join.target == Target::Return);
        let middle = calls.nth(self.depth as usize / 2).map_or(self.path, |join| join.entry);
        let refusal = if middle == self.path {
            Refusal::Failure(Failure::limit(span, Limit::Depth, limit))
        } else {
            let value = self.paths.holds(&mut self.ir, self.path, middle);
            Refusal::Unknown { need: Need::BaseCase(limit), span, value, trace: Vec::new() }
        };
        Err(self.refuse(refusal))
    }

    fn hint(&mut self, callee: &Function, arguments: &[Sym]) -> Sym {
        let ty = callee.returns;
        let (len, guard) = (self.program.types.scalars(ty) as u32, self.guard());
        let call = (callee.in_std && len > 0).then(|| self.std_hint(callee, arguments));
        let hint = self.ir.emit(Op::Hint { len, guard }, Ty::None);
        self.ir.program.std_hints.extend(call.map(|call| (hint, call)));
        let mut signals = 0..;
        let result = self.ir.assemble(ty, &mut |ir, ty| {
            Sym::Secret(ir.emit(Op::Advice(hint, signals.next().unwrap_or(0)), ir.ty(ty)))
        });
        self.note_arguments(hint, arguments);
        self.hold_enums(ty, &result, self.path);
        result
    }

    fn note_arguments(&mut self, hint: Operand, arguments: &[Sym]) {
        let (mut operands, mut is_complete) = (Vec::new(), true);
        arguments.iter().for_each(|argument| is_complete &= argument.list_secrets(&mut operands));
        let values = self.ir.list(&operands);
        self.ir.program.hint_arguments.insert(hint, HintArguments { values, is_complete });
        self.ir.overhead += 2 * size_of::<(Operand, HintArguments)>();
    }

    fn std_hint(&mut self, callee: &Function, arguments: &[Sym]) -> StdHint {
        let mut scalars = Vec::new();
        for (parameter, argument) in callee.locals.iter().zip(arguments) {
            self.ir.zip(parameter.ty, (argument, argument), &mut |ir, ty, scalar, _| {
                scalars.push(ir.operand(ty, scalar));
            });
        }
        let items = callee.locals.first().and_then(|first| self.program.types.parts(first.ty));
        self.ir.overhead += 2 * size_of::<StdHint>() + callee.path.len();
        let arguments = self.ir.list(&scalars);
        StdHint { function: callee.path.clone(), items: items.unwrap_or(0), arguments }
    }

    /// Holds each enum in `value` to its variants, on `path`. The IR holds it only to its width.
    fn hold_enums(&mut self, ty: TypeId, value: &Sym, path: Path) {
        let types = &self.program.types;
        self.ir.zip(ty, (value, value), &mut |ir, ty, scalar, _| {
            if let (Type::Enum(def), &Sym::Secret(operand)) = (&types[ty], scalar) {
                let guard = self.paths.holds(ir, path, Path::ALWAYS);
                ir.hold_enum(def, operand, guard);
            }
        });
    }
}

impl Builder<'_> {
    /// Takes the cheaper of two ways: a product (x − d₁)(x − d₂)… = 0 at a row for each variant
    /// past the first, or, if the discriminants have no gaps, a comparison at each end that needs one.
    fn hold_enum(&mut self, def: &Enum, x: Operand, guard: Operand) {
        let discriminants = || def.variants.iter().map(|&(_, discriminant)| discriminant);
        let (low, high) = (discriminants().min().unwrap_or(0), discriminants().max().unwrap_or(0));
        let (int, count) = (def.repr, def.variants.len() as u128);
        let ends = [low != int.min(), high as u128 != int.max()];
        let comparing = ends.iter().filter(|&&end| end).count() as u128 * u128::from(int.bits);

        if high.abs_diff(low) == count - 1 && comparing < count {
            let [low, high] = [low, high].map(|end| self.number(Ty::Int(int), end as u128));
            for (needed, outside) in ends.into_iter().zip([Op::Lt(x, low), Op::Lt(high, x)]) {
                if needed {
                    let outside = self.emit(outside, Ty::Bool);
                    let inside = self.not(outside);
                    self.assert(inside, guard);
                }
            }
            return;
        }
        let x = self.cast(x, Ty::Field);
        let mut product = None;
        for discriminant in discriminants() {
            let root = self.constant(Ty::Field, self.source.curve.from_i128(discriminant));
            let factor = self.emit(Op::Sub(x, root), Ty::Field);
            product =
                Some(product.map_or(factor, |rest| self.emit(Op::Mul(rest, factor), Ty::Field)));
        }
        let zero = self.number(Ty::Field, 0);
        let is_variant = self.emit(Op::Eq(product.expect("an enum has a variant"), zero), Ty::Bool);
        self.assert(is_variant, guard);
    }
}
