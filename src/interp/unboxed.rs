//! The walk over what most code is made of: statements, fields, and *words*, which are `bool` and
//! the unsigned integers of at most 64 bits. It makes no [`Value`] but those that it stores.
//!
//! It takes the steps that [`Machine::dispatch`] would, and leaves to that whatever is rare, and the
//! wording of every failure.

use super::machine::{Flow, Machine, NOTHING, Stop};
use super::place::{one_step, parts};
use super::scalar::{self, element};
use crate::field::Fe;
use crate::source::Span;
use crate::types::tree::{
    BinaryOp, Branch, Builtin, Expr, ExprId, ExprKind, PatternId, PatternKind, Place, Step,
};
use crate::types::{TypeId, Value};

/// What an expression is run for: a [`Value`], a word, a field, or with `()` only its effects.
pub(super) trait Outcome: Sized {
    /// That of a block with no tail.
    const NOTHING: Self;

    /// The one level of the walk that [`Machine::nested`] takes.
    fn walk(machine: &mut Machine, id: ExprId) -> Flow<Self>;
}

/// A word or a field.
pub(super) trait Scalar: Outcome + Copy {
    fn of(value: &Value) -> Self;
    fn boxed(self, ty: TypeId) -> Value;
    /// Writes it over a value, which is nearly always of its own kind.
    fn put(self, ty: TypeId, cell: &mut Value);
    /// `None` if it fails.
    fn apply(self, machine: &mut Machine, op: BinaryOp, ty: TypeId, right: Self) -> Option<Self>;
}

impl Scalar for u64 {
    #[inline(always)]
    fn of(value: &Value) -> u64 {
        match *value {
            Value::Int(x) => x as u64,
            Value::Bool(x) => x.into(),
            _ => unreachable!("the checker allows only a word here"),
        }
    }

    #[inline(always)]
    fn boxed(self, ty: TypeId) -> Value {
        if ty == TypeId::BOOL { Value::Bool(self != 0) } else { Value::Int(self.into()) }
    }

    #[inline(always)]
    fn put(self, ty: TypeId, cell: &mut Value) {
        match cell {
            Value::Int(x) => *x = self.into(),
            Value::Bool(x) if ty == TypeId::BOOL => *x = self != 0,
            _ => overwrite(cell, self.boxed(ty)),
        }
    }

    #[inline(always)]
    fn apply(self, machine: &mut Machine, op: BinaryOp, ty: TypeId, right: u64) -> Option<u64> {
        let result = scalar::on_words(op, machine.program.types.greatest_word(ty), self, right)?;
        machine.steps += 1;
        Some(result)
    }
}

impl Scalar for Fe {
    #[inline(always)]
    fn of(value: &Value) -> Fe {
        element(value)
    }

    #[inline(always)]
    fn boxed(self, _: TypeId) -> Value {
        Value::Field(self)
    }

    #[inline(always)]
    fn put(self, _: TypeId, cell: &mut Value) {
        match cell {
            Value::Field(x) => *x = self,
            _ => overwrite(cell, Value::Field(self)),
        }
    }

    #[inline]
    fn apply(self, machine: &mut Machine, op: BinaryOp, ty: TypeId, right: Fe) -> Option<Fe> {
        let result = scalar::on_elements(op, machine.program.curve, self, right)?;
        machine.steps += scalar::operator_steps(machine.program, op, ty);
        Some(result)
    }
}

/// `*cell = value`, with no call of a destructor if the variable was empty.
#[inline(always)]
pub(super) fn overwrite(cell: &mut Value, value: Value) {
    discard(std::mem::replace(cell, value));
}

/// `drop`, with no call for a value that owns nothing.
#[inline(always)]
pub(super) fn discard(value: Value) {
    if matches!(value, Value::Bool(_) | Value::Int(_) | Value::Field(_)) {
        std::mem::forget(value);
    }
}

impl Outcome for Value {
    const NOTHING: Value = NOTHING;

    #[inline]
    fn walk(machine: &mut Machine, id: ExprId) -> Flow<Value> {
        match machine.function[id].ty {
            TypeId::FIELD => Fe::walk(machine, id).map(Value::Field),
            ty if machine.is_word(ty) => u64::walk(machine, id).map(|word| word.boxed(ty)),
            _ => machine.dispatch(id),
        }
    }
}

impl Outcome for () {
    const NOTHING: () = ();

    #[inline(never)]
    fn walk(machine: &mut Machine, id: ExprId) -> Flow<()> {
        let expr = &machine.function[id];
        match &expr.kind {
            ExprKind::Let { pattern, value } => machine.define(*pattern, *value),
            ExprKind::Assign { value, place, op } => machine.assign(expr.span, *value, place, *op),
            ExprKind::Block { statements, tail } => machine.block(statements, *tail),
            ExprKind::If { branches, otherwise } => machine.branch(branches, *otherwise),
            _ => machine.dispatch(id).map(discard),
        }
    }
}

impl Outcome for u64 {
    const NOTHING: u64 = 0;

    #[inline(never)]
    fn walk(machine: &mut Machine, id: ExprId) -> Flow<u64> {
        let (function, types) = (machine.function, &machine.program.types);
        let expr = &function[id];
        let is_word = |id: &ExprId| machine.is_word(function[*id].ty);
        match &expr.kind {
            ExprKind::Binary { first, rest } if is_word(first) => machine.fold(*first, rest),
            ExprKind::Cast(a) if is_word(a) => {
                Ok(machine.scalar::<u64>(*a)? & types.greatest_word(expr.ty))
            }
            ExprKind::Not(a) => Ok(machine.scalar::<u64>(*a)? ^ types.greatest_word(expr.ty)),
            ExprKind::All(operands) => machine.short_circuit(operands, false).map(u64::from),
            ExprKind::Any(operands) => machine.short_circuit(operands, true).map(u64::from),
            ExprKind::Builtin { builtin, arguments } if scalar::is_on_words(*builtin) => {
                machine.on_words(expr, *builtin, arguments)
            }
            _ => machine.walk_scalar(id, expr),
        }
    }
}

impl Outcome for Fe {
    const NOTHING: Fe = Fe::ZERO;

    #[inline(never)]
    fn walk(machine: &mut Machine, id: ExprId) -> Flow<Fe> {
        let expr = &machine.function[id];
        match &expr.kind {
            ExprKind::Binary { first, rest } => machine.fold(*first, rest),
            ExprKind::Cast(a) if machine.is_word(machine.function[*a].ty) => {
                machine.scalar::<u64>(*a).map(Fe::from)
            }
            _ => machine.walk_scalar(id, expr),
        }
    }
}

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn is_word(&self, ty: TypeId) -> bool {
        self.program.types.greatest_word(ty) != 0
    }

    /// [`Machine::eval`] for a scalar.
    #[inline(always)]
    pub(super) fn scalar<T: Scalar>(&mut self, id: ExprId) -> Flow<T> {
        self.steps += 1;
        match &self.function[id].kind {
            ExprKind::Local(slot) => Ok(T::of(self.local(*slot))),
            ExprKind::Literal(value) => Ok(T::of(value)),
            _ => self.nested(id),
        }
    }

    /// The kinds of expression that words and fields have alike.
    #[inline(always)]
    fn walk_scalar<T: Scalar>(&mut self, id: ExprId, expr: &Expr) -> Flow<T> {
        match &expr.kind {
            ExprKind::Local(slot) => Ok(T::of(self.local(*slot))),
            ExprKind::Literal(value) => Ok(T::of(value)),
            ExprKind::Const(constant) => self.constant(*constant).map(T::of),
            ExprKind::Read(place) => self.read_place(id, place, T::of),
            ExprKind::Project { base, path } => self.project(expr, *base, path, T::of),
            ExprKind::Block { statements, tail } => self.block(statements, *tail),
            ExprKind::If { branches, otherwise } => self.branch(branches, *otherwise),
            _ => self.unbox(id),
        }
    }

    #[inline(never)]
    fn unbox<T: Scalar>(&mut self, id: ExprId) -> Flow<T> {
        let value = self.dispatch(id)?;
        let scalar = T::of(&value);
        discard(value);
        Ok(scalar)
    }

    #[inline(never)]
    pub(super) fn block<T: Outcome>(
        &mut self,
        statements: &[ExprId],
        tail: Option<ExprId>,
    ) -> Flow<T> {
        self.scoped(|this| {
            for &statement in statements {
                this.nested::<()>(statement)?;
            }
            tail.map_or(Ok(T::NOTHING), |tail| this.nested(tail))
        })
    }

    #[inline(never)]
    pub(super) fn branch<T: Outcome>(
        &mut self,
        branches: &[Branch],
        otherwise: Option<ExprId>,
    ) -> Flow<T> {
        for branch in branches {
            if self.test(branch.condition)? {
                return self.nested(branch.body);
            }
        }
        otherwise.map_or(Ok(T::NOTHING), |body| self.nested(body))
    }

    /// Whether the right operand of `op`, on a scalar, is one too. Only the amount of a shift can
    /// have another type.
    #[inline(always)]
    fn is_unboxed(&self, op: BinaryOp, operand: ExprId) -> bool {
        !matches!(op, BinaryOp::Shl | BinaryOp::Shr) || {
            let Expr { kind, ty, .. } = &self.function[operand];
            matches!(kind, ExprKind::Literal(Value::Int(0..64))) || self.is_word(*ty)
        }
    }

    #[inline(always)]
    fn fold<T: Scalar>(&mut self, first: ExprId, rest: &[Step]) -> Flow<T> {
        let mut left: T = self.scalar(first)?;
        for step in rest {
            left = if self.is_unboxed(step.op, step.operand) {
                let right = self.scalar(step.operand)?;
                let result = left.apply(self, step.op, step.left, right);
                result.ok_or_else(|| self.refuse(step, left, right))?
            } else {
                self.shift(step, left)?
            };
        }
        Ok(left)
    }

    #[cold]
    fn shift<T: Scalar>(&mut self, step: &Step, left: T) -> Flow<T> {
        let amount = self.eval(step.operand)?;
        self.binary(step, &left.boxed(step.left), &amount).map(|result| T::of(&result))
    }

    #[cold]
    #[inline(never)]
    fn refuse<T: Scalar>(&mut self, step: &Step, left: T, right: T) -> Stop {
        let [left, right] = [left, right].map(|operand| operand.boxed(step.left));
        self.binary(step, &left, &right).expect_err("an operator fails however it is computed")
    }

    #[inline(never)]
    fn on_words(&mut self, expr: &Expr, builtin: Builtin, arguments: &[ExprId]) -> Flow<u64> {
        let (a, b) = (self.scalar(arguments[0])?, self.scalar(arguments[1])?);
        self.steps += 2;
        Ok(scalar::method_on_words(builtin, self.program.types.greatest_word(expr.ty), a, b))
    }

    /// `let`
    #[inline(always)]
    pub(super) fn define(&mut self, pattern: PatternId, value: ExprId) -> Flow<()> {
        let ty = self.function[value].ty;
        match self.function[pattern].kind {
            PatternKind::Bind(slot) if self.is_word(ty) => {
                self.scalar::<u64>(value)?.put(ty, self.cell(slot));
                self.begin_life(slot);
            }
            PatternKind::Bind(slot) if ty == TypeId::FIELD => {
                self.scalar::<Fe>(value)?.put(ty, self.cell(slot));
                self.begin_life(slot);
            }
            _ => self.define_value(pattern, value)?,
        }
        Ok(())
    }

    #[inline(never)]
    fn define_value(&mut self, pattern: PatternId, value: ExprId) -> Flow<()> {
        let value = self.eval(value)?;
        self.bind(pattern, value).map(drop)
    }

    #[inline(always)]
    pub(super) fn assign(
        &mut self,
        span: Span,
        operand: ExprId,
        place: &Place,
        op: Option<BinaryOp>,
    ) -> Flow<()> {
        let left = place.path.last().map_or(self.function[place.slot].ty, |last| last.ty);
        let step = op.map(|op| Step { op, operand, left, span });
        if self.is_word(left) && op.is_none_or(|op| self.is_unboxed(op, operand)) {
            self.assign_scalar::<u64>(operand, (place, left), step.as_ref(), span)?;
        } else if left == TypeId::FIELD {
            self.assign_scalar::<Fe>(operand, (place, left), step.as_ref(), span)?;
        } else {
            self.assign_value(operand, place, step.as_ref(), span)?;
        }
        self.check_memory(span, 0)
    }

    #[inline(never)]
    fn assign_scalar<T: Scalar>(
        &mut self,
        operand: ExprId,
        (place, ty): (&Place, TypeId),
        step: Option<&Step>,
        span: Span,
    ) -> Flow<()> {
        let right: T = self.scalar(operand)?;
        let combine = |this: &mut Self, step: &Step, left: T| {
            left.apply(this, step.op, ty, right).ok_or_else(|| this.refuse(step, left, right))
        };
        if place.path.is_empty() {
            let left = |this: &Self| T::of(this.local(place.slot));
            let value = step.map_or(Ok(right), |step| combine(self, step, left(self)))?;
            value.put(ty, self.cell(place.slot));
        } else if let Some(access) = one_step(&place.path) {
            let at = self.position(access, |this| parts(this.local(place.slot)).len())?;
            let left = |this: &Self| T::of(&parts(this.local(place.slot))[at]);
            let value = step.map_or(Ok(right), |step| combine(self, step, left(self)))?;
            value.put(ty, self.part_mut(place.slot, at));
        } else {
            let route = self.locate(place)?;
            let value = match step {
                Some(step) => {
                    let left = self.reach(&route).map(T::of).ok_or_else(|| self.replaced(span))?;
                    combine(self, step, left)?
                }
                None => right,
            };
            value.put(ty, self.reach_mut(&route));
        }
        Ok(())
    }
}
