//! The interpreter's state, and its walk over expressions that do not branch.

use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::census::FIRST_CENSUS;
use super::failure::{Failure, Limit};
use super::place::{Route, parts};
use super::scalar::{self, truth};
use super::{Options, Printed, liveness, values};
use crate::field::Fe;
use crate::source::Span;
use crate::types::tree::{
    BinaryOp, Builtin, Check, Expr, ExprId, ExprKind, Function, Label, Place, Slot, Step,
};
use crate::types::{FnId, Program, TypeId, Value, deep};

/// Stands for a value that is never read, and for `()` where that is dropped. Unlike the real
/// `()`, it has no count of references to keep.
pub(super) const NOTHING: Value = Value::Bool(false);

/// The bytes of `dbg` output that are kept from one run, and from one call.
const PRINTED_IN_ALL: usize = 16 << 20;
const PRINTED_AT_ONCE: usize = 64 << 10;

/// Why an expression gave no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Stop {
    /// These two leave their value in [`Machine::carried`].
    Break(Label),
    Return,
    Continue(Label),
    /// The reason is in [`Machine::failure`].
    Failed,
    /// A hint was reached under [`Hints::Refuse`].
    Hint,
}

pub(super) type Flow<T> = Result<T, Stop>;

/// What a call of a hint does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Hints {
    /// In circuit code, its result is advice.
    Record,
    /// In a constant or another hint, it is a call like any other.
    Run,
    Refuse,
}

/// What one run leaves to the next of the same program.
#[derive(Default)]
pub(super) struct Memo {
    /// Of the functions that have no parameters, and that reached no hint and no `dbg`.
    pub results: FxHashMap<FnId, Value>,
    /// Constants stay in memory, so many small ones must add up to a count.
    pub steps_to_census: Option<u64>,
    read_again: FxHashMap<FnId, Arc<[bool]>>,
}

impl Memo {
    pub fn read_again(&mut self, program: &Program, id: FnId) -> Arc<[bool]> {
        let find = || liveness::read_again(&program[id]).into();
        self.read_again.entry(id).or_insert_with(find).clone()
    }
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub memo: &'a mut Memo,
    pub function: &'a Function,
    /// For each of its expressions that reads a variable, whether the variable is read again.
    pub read_again: Arc<[bool]>,
    /// The variables of every open call. Those of `function` start at `base`.
    pub stack: Vec<Value>,
    pub base: usize,
    pub depth: u64,
    pub steps: u64,
    /// The step at which memory is next counted.
    pub next_census: u64,
    /// The lists that open loops and matches are working on, which no variable may hold.
    pub in_use: Vec<Value>,
    pub hints: Hints,
    /// How many hints and `dbg`s have been reached.
    pub effects: u64,
    pub carried: Value,
    pub failure: Option<Box<Failure>>,
    pub advice: Vec<Fe>,
    pub users_advice: Vec<Fe>,
    pub script: Option<Script<'a>>,
    pub printed: Vec<Printed>,
    printed_bytes: usize,
    unit: Value,
}

/// What a [replay](super::replay) is given, and what it notes.
pub(super) struct Script<'a> {
    pub given: &'a [Fe],
    pub hints: Vec<FnId>,
    pub steps_in_hints: u64,
}

impl<'a> Machine<'a> {
    pub fn new(
        program: &'a Program,
        entry: FnId,
        options: &'a Options,
        memo: &'a mut Memo,
        hints: Hints,
    ) -> Self {
        Machine {
            program,
            options,
            read_again: memo.read_again(program, entry),
            next_census: memo.steps_to_census.unwrap_or(FIRST_CENSUS),
            memo,
            function: &program[entry],
            stack: Vec::new(),
            base: 0,
            depth: 0,
            steps: 0,
            in_use: Vec::new(),
            hints,
            effects: 0,
            carried: NOTHING,
            failure: None,
            advice: Vec::new(),
            users_advice: Vec::new(),
            script: None,
            printed: Vec::new(),
            printed_bytes: 0,
            unit: Value::List(Arc::new([])),
        }
    }

    #[cold]
    #[inline(never)]
    pub fn fail(&mut self, failure: impl FnOnce(&Program) -> Failure) -> Stop {
        self.failure = Some(Box::new(failure(self.program)));
        Stop::Failed
    }

    #[inline]
    pub fn local(&self, slot: Slot) -> &Value {
        &self.stack[self.base + slot.0 as usize]
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, value: Value) {
        self.stack[self.base + slot.0 as usize] = value;
    }

    /// The value of a variable, for the expression `id`. Its last reader becomes a list's only owner.
    #[inline]
    fn load(&mut self, id: ExprId, slot: Slot) -> Value {
        match &mut self.stack[self.base + slot.0 as usize] {
            list @ Value::List(_) if !self.read_again[id.0 as usize] => mem::replace(list, NOTHING),
            value => value.clone(),
        }
    }

    #[inline]
    pub fn eval(&mut self, id: ExprId) -> Flow<Value> {
        let expr = &self.function[id];
        self.steps += 1;
        match &expr.kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Local(slot) => Ok(self.load(id, *slot)),
            _ if expr.ty == TypeId::UNIT => self.run(id).map(|_| self.unit.clone()),
            _ => self.run(id),
        }
    }

    #[inline]
    pub fn integer(&mut self, id: ExprId) -> Flow<u128> {
        match self.function[id].kind {
            ExprKind::Local(slot) => Ok(scalar::integer(self.local(slot))),
            _ => Ok(scalar::integer(&self.eval(id)?)),
        }
    }

    #[inline]
    pub fn test(&mut self, id: ExprId) -> Flow<bool> {
        Ok(truth(&self.eval(id)?))
    }

    /// Like [`Machine::eval`], except that it may give [`NOTHING`] for `()`.
    #[inline(never)]
    pub fn run(&mut self, id: ExprId) -> Flow<Value> {
        self.steps += 1;
        deep(|| self.dispatch(id))
    }

    #[inline(always)]
    fn dispatch(&mut self, id: ExprId) -> Flow<Value> {
        let (program, function) = (self.program, self.function);
        let expr = &function[id];
        match &expr.kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Const(id) => Ok(program[*id].clone()),
            ExprKind::Local(slot) => Ok(self.load(id, *slot)),
            ExprKind::Read(place) => {
                let mut route = Route::default();
                self.locate(place, &mut route)?;
                let part = route.read(self.local(place.slot));
                if !self.read_again[id.0 as usize] {
                    self.set(place.slot, NOTHING);
                }
                Ok(part)
            }
            ExprKind::Project { base, path } => {
                let mut route = Route::default();
                let evaluated;
                let whole = match function[*base].kind {
                    ExprKind::Const(id) => &program[id],
                    _ => {
                        evaluated = self.eval(*base)?;
                        &evaluated
                    }
                };
                self.route(function[*base].ty, path, &mut route)?;
                Ok(route.read(whole))
            }

            ExprKind::List(items) => self.list(items),
            ExprKind::Repeat(item) => self.repeat(expr, *item),
            ExprKind::Struct { fields, base } => self.structure(expr, fields, *base),

            ExprKind::Neg(a) => {
                let a = self.eval(*a)?;
                scalar::negate(program, expr.ty, &a).map_err(|cause| {
                    let operands = ((expr.ty, &a), None);
                    self.fail(|p| Failure::unary(p, expr.span, (cause, None), operands, expr.ty))
                })
            }
            ExprKind::Not(a) => Ok(scalar::not(program, expr.ty, &self.eval(*a)?)),
            ExprKind::Binary { first, rest } => self.chain(*first, rest),
            ExprKind::All(operands) => self.short_circuit(operands, false),
            ExprKind::Any(operands) => self.short_circuit(operands, true),
            ExprKind::Cast(a) => {
                Ok(scalar::cast(program, function[*a].ty, expr.ty, &self.eval(*a)?))
            }
            ExprKind::Builtin { builtin, arguments } => self.builtin(expr, *builtin, arguments),
            ExprKind::Call { function, arguments } => self.call(expr.span, *function, arguments),

            ExprKind::Assert { check, message } => {
                self.check(expr.span, *check, message.as_deref())
            }
            ExprKind::Dbg(a) => self.print(expr, *a),

            ExprKind::Block { statements, tail } => {
                for &statement in statements {
                    self.run(statement)?;
                }
                tail.map_or(Ok(NOTHING), |tail| self.run(tail))
            }
            ExprKind::Let { pattern, value } => {
                let value = self.eval(*value)?;
                self.bind(*pattern, value);
                Ok(NOTHING)
            }
            ExprKind::Assign { value, place, op } => self.assign(expr.span, *value, place, *op),
            ExprKind::If { branches, otherwise } => {
                for branch in branches {
                    if self.test(branch.condition)? {
                        return self.run(branch.body);
                    }
                }
                otherwise.map_or(Ok(NOTHING), |body| self.run(body))
            }
            ExprKind::Match { scrutinee, arms } => self.matching(expr.span, *scrutinee, arms),
            ExprKind::Loop { label, condition, body } => {
                self.repeat_while(expr, *label, *condition, *body)
            }
            ExprKind::For { label, source, pattern, body } => {
                self.repeat_over(expr, *label, source, *pattern, *body)
            }
            ExprKind::Break { label, value } => self.leave(*value, Stop::Break(*label)),
            ExprKind::Continue(label) => Err(Stop::Continue(*label)),
            ExprKind::Return(value) => self.leave(*value, Stop::Return),
        }
    }

    #[inline(never)]
    fn leave(&mut self, value: Option<ExprId>, stop: Stop) -> Flow<Value> {
        self.carried = value.map_or(Ok(NOTHING), |value| self.run(value))?;
        Err(stop)
    }

    #[inline(never)]
    fn list(&mut self, items: &[ExprId]) -> Flow<Value> {
        let start = self.stack.len();
        for &item in items {
            match self.eval(item) {
                Ok(value) => self.stack.push(value),
                Err(stop) => {
                    self.stack.truncate(start);
                    return Err(stop);
                }
            }
        }
        self.steps += 4;
        Ok(Value::List(self.stack.drain(start..).collect()))
    }

    #[inline(never)]
    fn repeat(&mut self, expr: &Expr, item: ExprId) -> Flow<Value> {
        let item = self.eval(item)?;
        let len = self.program.types.parts(expr.ty).unwrap_or(0);
        // The checker counts scalars, of which `[(); N]` has none.
        let limit = self.options.limits.scalars;
        if u64::from(len) > limit {
            return Err(self.fail(|_| Failure::limit(expr.span, Limit::Scalars, limit)));
        }
        self.steps += 4 + 2 * u64::from(len);
        self.check_memory(expr.span, len)?;
        Ok(Value::List(std::iter::repeat_n(item, len as usize).collect()))
    }

    #[inline(never)]
    fn structure(
        &mut self,
        expr: &Expr,
        fields: &[(u32, ExprId)],
        base: Option<ExprId>,
    ) -> Flow<Value> {
        let len = self.program.types.parts(expr.ty).unwrap_or(0) as usize;
        let mut given = vec![None; len];
        for &(at, field) in fields {
            given[at as usize] = Some(self.eval(field)?);
        }
        let base = base.map(|base| self.eval(base)).transpose()?;
        let rest = base.as_ref().map_or(&[][..], parts);
        self.steps += 8 + len as u64;
        let fields = given.into_iter().enumerate();
        Ok(Value::List(
            fields.map(|(at, field)| field.unwrap_or_else(|| rest[at].clone())).collect(),
        ))
    }

    #[inline(never)]
    fn chain(&mut self, first: ExprId, rest: &[Step]) -> Flow<Value> {
        let mut left = self.eval(first)?;
        for step in rest {
            let right = self.eval(step.operand)?;
            left = self.binary(step, &left, &right)?;
        }
        Ok(left)
    }

    #[inline]
    fn binary(&mut self, step: &Step, a: &Value, b: &Value) -> Flow<Value> {
        self.steps += scalar::operator_steps(self.program, step.op, step.left);
        scalar::binary(self.program, step.op, step.left, a, b).map_err(|cause| {
            let b = (self.function[step.operand].ty, b);
            self.fail(|p| Failure::binary(p, step.span, cause, (step.left, Some(a)), b))
        })
    }

    /// Gives `decisive` as soon as an operand does.
    #[inline(never)]
    fn short_circuit(&mut self, operands: &[ExprId], decisive: bool) -> Flow<Value> {
        for &operand in operands {
            if self.test(operand)? == decisive {
                return Ok(Value::Bool(decisive));
            }
        }
        Ok(Value::Bool(!decisive))
    }

    #[inline(never)]
    fn builtin(&mut self, expr: &Expr, builtin: Builtin, arguments: &[ExprId]) -> Flow<Value> {
        let a = self.eval(arguments[0])?;
        let b = arguments.get(1).map(|&b| self.eval(b)).transpose()?;
        let (from, to, b) = (self.function[arguments[0]].ty, expr.ty, b.as_ref());
        self.steps += scalar::builtin_steps(self.program, builtin, (from, to), b);
        scalar::builtin(self.program, builtin, (from, to), &a, b).map_err(|cause| {
            self.fail(|p| Failure::unary(p, expr.span, (cause, Some(builtin)), ((from, &a), b), to))
        })
    }

    #[inline(never)]
    fn assign(
        &mut self,
        span: Span,
        operand: ExprId,
        place: &Place,
        op: Option<BinaryOp>,
    ) -> Flow<Value> {
        let mut value = self.eval(operand)?;
        let mut route = Route::default();
        self.locate(place, &mut route)?;
        if let Some(op) = op {
            let left = place.path.last().map_or(self.function[place.slot].ty, |last| last.ty);
            let old = route.read(self.local(place.slot));
            value = self.binary(&Step { op, operand, left, span }, &old, &value)?;
        }
        self.store(place.slot, &route, value);
        self.check_memory(span, 0)?;
        Ok(NOTHING)
    }

    #[inline(never)]
    fn check(&mut self, span: Span, check: Check, message: Option<&str>) -> Flow<Value> {
        let (left, op, right) = match check {
            Check::Equal(a, b) => (self.eval(a)?, BinaryOp::Eq, b),
            Check::NotEqual(a, b) => (self.eval(a)?, BinaryOp::Ne, b),
            Check::True(condition) => return self.require(span, condition, message),
            Check::Panic => return Err(self.fail(|_| Failure::check(span, check, message))),
        };
        let step = Step { op, operand: right, left: self.function[right].ty, span };
        self.compare(&left, &step, || Failure::check(span, check, message))
    }

    /// `assert(condition)`, which finds the operand of `&&` and the two sides that are to blame.
    fn require(&mut self, span: Span, condition: ExprId, message: Option<&str>) -> Flow<Value> {
        let failure = || Failure::check(span, Check::True(condition), message);
        let function = self.function;
        match &function[condition].kind {
            ExprKind::All(operands) => {
                for &operand in operands {
                    deep(|| self.require(function[operand].span, operand, message))?;
                }
                Ok(NOTHING)
            }
            ExprKind::Binary { first, rest } if !rest.is_empty() => {
                let (last, before) = (&rest[rest.len() - 1], &rest[..rest.len() - 1]);
                let left = self.chain(*first, before)?;
                self.compare(&left, last, failure)
            }
            _ if self.test(condition)? => Ok(NOTHING),
            _ => Err(self.fail(|_| failure())),
        }
    }

    fn compare(
        &mut self,
        left: &Value,
        step: &Step,
        failure: impl FnOnce() -> Failure,
    ) -> Flow<Value> {
        let right = self.eval(step.operand)?;
        if truth(&self.binary(step, left, &right)?) {
            return Ok(NOTHING);
        }
        Err(self.fail(|program| failure().with_sides(program, step.left, left, &right)))
    }

    #[inline(never)]
    fn print(&mut self, expr: &Expr, operand: ExprId) -> Flow<Value> {
        let value = self.eval(operand)?;
        self.effects += 1;
        if self.options.debug && self.printed_bytes <= PRINTED_IN_ALL {
            let span = self.function[operand].span;
            let mut text = values::show(self.program, expr.ty, &value, PRINTED_AT_ONCE);
            self.printed_bytes += size_of::<Printed>() + text.len();
            if self.printed_bytes > PRINTED_IN_ALL {
                text.push_str(" (there is too much output: no more is shown)");
            }
            self.printed.push(Printed { span, text });
        }
        Ok(value)
    }
}
