//! The interpreter's state, and its walk over expressions that do not branch.

use std::mem;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::census::FIRST_CENSUS;
use super::failure::{Failure, Limit, ROOM};
use super::generator::Consumer;
use super::place::parts;
use super::scalar::{self, truth};
use super::unboxed::{Outcome, discard, overwrite};
use super::{Options, Printed, compound, liveness};
use crate::field::Fe;
use crate::source::Span;
use crate::types::tree::{
    BinaryOp, Builtin, Check, ConstId, Expr, ExprId, ExprKind, Fill, Function, Label, Place, Slot,
    Step, Study,
};
use crate::types::{FnId, Program, Type, TypeId, Value, Variable, deep};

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
    /// The loop that called this generator has been left.
    Abandoned,
}

/// How a check failed, if it did.
type Verdict = Option<Box<Failure>>;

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
    /// The blank of each type, which all its uses share.
    pub blanks: FxHashMap<TypeId, Value>,
    /// That of the last [`Variable`].
    pub serial: u64,
}

/// The fields of the [`Machine`] that belong to one call.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub id: FnId,
    pub function: &'a Function,
    pub study: &'a Study,
    pub base: usize,
    pub consumer: Option<usize>,
}

pub(super) struct Machine<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub memo: &'a mut Memo,
    pub id: FnId,
    pub function: &'a Function,
    pub study: &'a Study,
    /// The variables of every open call. Those of `function` start at `base`.
    pub stack: Vec<Value>,
    pub base: usize,
    /// The borrowed variables that are in scope, oldest first.
    pub alive: Vec<Variable>,
    /// The open loops over generators, and which of them `function` yields to.
    pub consumers: Vec<Consumer<'a>>,
    pub consumer: Option<usize>,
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
    pub failed_in_constant: bool,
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
            study: liveness::study(&program[entry]),
            next_census: memo.steps_to_census.unwrap_or(FIRST_CENSUS),
            memo,
            id: entry,
            function: &program[entry],
            stack: Vec::new(),
            base: 0,
            alive: Vec::new(),
            consumers: Vec::new(),
            consumer: None,
            depth: 0,
            steps: 0,
            in_use: Vec::new(),
            hints,
            effects: 0,
            carried: NOTHING,
            failure: None,
            failed_in_constant: false,
            advice: Vec::new(),
            users_advice: Vec::new(),
            script: None,
            printed: Vec::new(),
            printed_bytes: 0,
            unit: Value::List(Arc::new([])),
        }
    }

    #[inline]
    pub fn frame(&self) -> Frame<'a> {
        let Machine { id, function, study, base, consumer, .. } = *self;
        Frame { id, function, study, base, consumer }
    }

    /// Goes on in another call, and gives the one that it leaves.
    #[inline]
    pub fn switch(&mut self, frame: Frame<'a>) -> Frame<'a> {
        let left = self.frame();
        Frame {
            id: self.id,
            function: self.function,
            study: self.study,
            base: self.base,
            consumer: self.consumer,
        } = frame;
        left
    }

    #[cold]
    #[inline(never)]
    pub fn fail(&mut self, failure: impl FnOnce(&Program) -> Failure) -> Stop {
        self.failure = Some(Box::new(failure(self.program)));
        Stop::Failed
    }

    #[inline(always)]
    pub fn local(&self, slot: Slot) -> &Value {
        &self.stack[self.base + slot.0 as usize]
    }

    #[inline(always)]
    pub fn cell(&mut self, slot: Slot) -> &mut Value {
        &mut self.stack[self.base + slot.0 as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, value: Value) {
        overwrite(self.cell(slot), value);
    }

    /// The value of a variable, for the expression `id`. Its last reader becomes a list's only owner.
    #[inline]
    fn load(&mut self, id: ExprId, slot: Slot) -> Value {
        match &mut self.stack[self.base + slot.0 as usize] {
            list @ (Value::List(_) | Value::Window(..))
                if !self.study.read_again[id.0 as usize] =>
            {
                mem::replace(list, NOTHING)
            }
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

    #[inline(always)]
    pub fn integer(&mut self, id: ExprId) -> Flow<u128> {
        let expr = &self.function[id];
        match expr.kind {
            ExprKind::Local(slot) => Ok(scalar::integer(self.local(slot))),
            _ if self.is_word(expr.ty) => self.scalar::<u64>(id).map(u128::from),
            _ => Ok(scalar::integer(&self.eval(id)?)),
        }
    }

    #[inline(always)]
    pub fn test(&mut self, id: ExprId) -> Flow<bool> {
        Ok(self.scalar::<u64>(id)? != 0)
    }

    /// Like [`Machine::eval`], except that it may give [`NOTHING`] for `()`.
    #[inline(never)]
    pub fn run(&mut self, id: ExprId) -> Flow<Value> {
        self.nested(id)
    }

    /// Goes one level down. Each call makes sure of the stack for a body that is not tall.
    #[inline(always)]
    pub fn nested<T: Outcome>(&mut self, id: ExprId) -> Flow<T> {
        #[cold]
        #[inline(never)]
        fn with_room<T: Outcome>(machine: &mut Machine, id: ExprId) -> Flow<T> {
            deep(|| T::walk(machine, id))
        }
        self.steps += 1;
        if self.study.is_tall { with_room(self, id) } else { T::walk(self, id) }
    }

    #[inline(never)]
    pub fn dispatch(&mut self, id: ExprId) -> Flow<Value> {
        let function = self.function;
        let expr = &function[id];
        match &expr.kind {
            ExprKind::Literal(value) => Ok(value.clone()),
            ExprKind::Const(id) => self.constant(*id).cloned(),
            ExprKind::Local(slot) => Ok(self.load(id, *slot)),
            ExprKind::Read(place) => self.read_part(id, place),
            ExprKind::Project { base, path } => self.project(expr, *base, path, Value::clone),
            ExprKind::Blank => self.blank(expr.ty, expr.span),
            ExprKind::Borrow(place) => self.borrow_place(place, expr.span),
            ExprKind::Capacity(count) if function[*count].ty == TypeId::U32 => self.eval(*count),
            ExprKind::Len(list) | ExprKind::Capacity(list) => self.len(*list),

            ExprKind::List(items) => self.list(items),
            ExprKind::Repeat(item) => self.repeat(expr, *item),
            ExprKind::Struct { fields, base } => self.structure(expr, fields, *base),

            ExprKind::Neg(a) | ExprKind::Not(a) | ExprKind::Cast(a) => self.unary(expr, *a),
            ExprKind::Binary { first, rest } => self.chain(*first, rest),
            ExprKind::All(operands) => self.short_circuit(operands, false).map(Value::Bool),
            ExprKind::Any(operands) => self.short_circuit(operands, true).map(Value::Bool),
            ExprKind::Builtin { builtin, arguments } => self.builtin(expr, *builtin, arguments),
            ExprKind::Call { function, arguments } => self.call(expr.span, *function, arguments),

            ExprKind::Assert { check, message, fills } => {
                self.check(expr.span, *check, message.as_deref(), fills)
            }
            ExprKind::Dbg(a) => self.print(expr, *a),

            ExprKind::Block { statements, tail } => self.block(statements, *tail),
            ExprKind::Let { .. } | ExprKind::Assign { .. } => {
                <()>::walk(self, id).map(|()| NOTHING)
            }
            ExprKind::Matches { value, pattern } => {
                let value = self.eval(*value)?;
                self.bind(*pattern, value).map(Value::Bool)
            }
            ExprKind::If { branches, otherwise } => self.branch(branches, *otherwise),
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
            ExprKind::Yield(item) => self.give(*item),
        }
    }

    #[inline(never)]
    fn read_part(&mut self, id: ExprId, place: &Place) -> Flow<Value> {
        self.read_place(id, place, Value::clone)
    }

    #[inline(never)]
    fn borrow_place(&mut self, place: &Place, span: Span) -> Flow<Value> {
        let route = self.locate(place)?;
        Ok(self.borrow(&route, span))
    }

    #[inline(never)]
    fn len(&mut self, list: ExprId) -> Flow<Value> {
        let (program, Expr { kind, ty, .. }) = (self.program, &self.function[list]);
        let len = |value: &Value| {
            let items = compound::items(program, *ty, value).expect("only a list has a length");
            Value::Int(items.1.len() as u128)
        };
        match kind {
            ExprKind::Local(slot) if self.study.read_again[list.0 as usize] => {
                self.steps += 1;
                Ok(len(self.local(*slot)))
            }
            _ => Ok(len(&self.eval(list)?)),
        }
    }

    #[inline(never)]
    fn unary(&mut self, expr: &Expr, operand: ExprId) -> Flow<Value> {
        let (program, from) = (self.program, self.function[operand].ty);
        if !matches!(expr.kind, ExprKind::Neg(_)) {
            self.steps += scalar::unary_steps(program, expr.ty);
        }
        let a = self.eval(operand)?;
        match expr.kind {
            ExprKind::Not(_) => Ok(scalar::not(program, expr.ty, &a)),
            ExprKind::Cast(_) => Ok(scalar::cast(program, from, expr.ty, &a)),
            _ => scalar::negate(program, expr.ty, &a).map_err(|cause| {
                let operands = ((expr.ty, &a), &[][..]);
                self.fail(|p| Failure::unary(p, expr.span, (cause, None), operands, expr.ty))
            }),
        }
    }

    #[inline]
    pub fn constant(&mut self, id: ConstId) -> Flow<&'a Value> {
        let program = self.program;
        program[id].known().map_or_else(|| self.compute(id), Ok)
    }

    #[cold]
    fn compute(&mut self, id: ConstId) -> Flow<&'a Value> {
        super::constant(self.program, id, self.options.limits, self.memo).map_err(|failure| {
            self.failed_in_constant = true;
            self.fail(|_| *failure)
        })
    }

    /// Zeros, though nothing may depend on that.
    #[inline(never)]
    fn blank(&mut self, ty: TypeId, span: Span) -> Flow<Value> {
        if let Some(blank) = self.memo.blanks.get(&ty) {
            return Ok(blank.clone());
        }
        let types = &self.program.types;
        let blank = deep(|| match types[ty] {
            Type::Array(item, len) => {
                self.blank(item, span).and_then(|it| self.copies(it, len, span))
            }
            Type::Tuple(_) | Type::Struct(_) | Type::Sum(_) => {
                let parts = types[ty].inner().into_iter().map(|part| self.blank(part, span));
                parts.collect::<Flow<_>>().map(Value::List)
            }
            _ => Ok(Value::zero(types, ty)),
        })?;
        self.memo.blanks.insert(ty, blank.clone());
        Ok(blank)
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
        self.copies(item, self.program.types.parts(expr.ty).unwrap_or(0), expr.span)
    }

    fn copies(&mut self, item: Value, len: u32, span: Span) -> Flow<Value> {
        // The checker counts scalars, of which `[(); N]` has none.
        let limit = self.options.limits.scalars;
        if u64::from(len) > limit {
            return Err(self.fail(|_| Failure::limit(span, Limit::Scalars, limit)));
        }
        self.steps += 4 + 2 * u64::from(len);
        self.check_memory(span, len)?;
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
        let mut given: SmallVec<[Value; 4]> = SmallVec::new();
        for &(_, field) in fields {
            given.push(self.eval(field)?);
        }
        let mut whole: Arc<[Value]> = match base {
            Some(base) => parts(&self.eval(base)?).into(),
            None => (0..len).map(|_| NOTHING).collect(),
        };
        self.steps += 8 + len as u64;
        let cells = Arc::get_mut(&mut whole).expect("it is new");
        fields.iter().zip(given).for_each(|(&(at, _), it)| overwrite(&mut cells[at as usize], it));
        Ok(Value::List(whole))
    }

    #[inline(never)]
    fn chain(&mut self, first: ExprId, rest: &[Step]) -> Flow<Value> {
        let mut left = self.eval(first)?;
        for step in rest {
            let right = self.eval(step.operand)?;
            let result = self.binary(step, &left, &right)?;
            overwrite(&mut left, result);
            discard(right);
        }
        Ok(left)
    }

    #[inline]
    pub fn binary(&mut self, step: &Step, a: &Value, b: &Value) -> Flow<Value> {
        self.steps += scalar::operator_steps(self.program, step.op, step.left);
        if let Value::List(_) | Value::Window(..) = a {
            return self.equal(step, a, b).map(|it| Value::Bool(it == (step.op == BinaryOp::Eq)));
        }
        scalar::binary(self.program, step.op, step.left, a, b).map_err(|cause| {
            let b = (self.function[step.operand].ty, b);
            self.fail(|p| Failure::binary(p, step.span, cause, (step.left, Some(a)), b))
        })
    }

    /// The lengths of slices are not in their type, so their items are counted as they are compared.
    #[inline(never)]
    fn equal(&mut self, step: &Step, a: &Value, b: &Value) -> Flow<bool> {
        let allowed = self.options.limits.steps.saturating_sub(self.steps).saturating_add(1);
        let mut budget = allowed;
        let is_equal = compound::difference(self.program, step.left, (a, b), &mut budget).is_none();
        self.steps += allowed - budget;
        if budget == 0 {
            self.check_steps(step.span)?;
        }
        Ok(is_equal)
    }

    /// Gives `decisive` as soon as an operand does.
    #[inline(never)]
    pub fn short_circuit(&mut self, operands: &[ExprId], decisive: bool) -> Flow<bool> {
        for &operand in operands {
            if self.test(operand)? == decisive {
                return Ok(decisive);
            }
        }
        Ok(!decisive)
    }

    #[inline(never)]
    fn builtin(&mut self, expr: &Expr, builtin: Builtin, arguments: &[ExprId]) -> Flow<Value> {
        let a = self.eval(arguments[0])?;
        let mut rest = [NOTHING, NOTHING];
        for (value, &argument) in rest.iter_mut().zip(&arguments[1..]) {
            *value = self.eval(argument)?;
        }
        let (from, to, b) = (self.function[arguments[0]].ty, expr.ty, &rest[..arguments.len() - 1]);
        self.steps += scalar::builtin_steps(self.program, builtin, (from, to), b);
        if builtin.is_modular() {
            self.check_steps(expr.span)?;
        }
        scalar::builtin(self.program, builtin, (from, to), &a, b).map_err(|cause| {
            self.fail(|p| Failure::unary(p, expr.span, (cause, Some(builtin)), ((from, &a), b), to))
        })
    }

    #[inline(never)]
    pub fn assign_value(
        &mut self,
        operand: ExprId,
        place: &Place,
        step: Option<&Step>,
        span: Span,
    ) -> Flow<()> {
        let mut value = self.eval(operand)?;
        let route = self.locate(place)?;
        if let Some(step) = step {
            let old = self.read(&route, step.left, span)?;
            value = self.binary(step, &old, &value)?;
        }
        self.store(&route, value, span)
    }

    #[inline(never)]
    fn check(
        &mut self,
        span: Span,
        check: Check,
        message: Option<&str>,
        fills: &[Fill],
    ) -> Flow<Value> {
        let failure = || Failure::check(span, check, message);
        let mut sides = |a, op, b| {
            let left = self.eval(a)?;
            self.compare(&left, &Step { op, operand: b, left: self.function[b].ty, span }, failure)
        };
        let failed = match check {
            Check::Equal(a, b) => sides(a, BinaryOp::Eq, b)?,
            Check::NotEqual(a, b) => sides(a, BinaryOp::Ne, b)?,
            Check::True(condition) => self.require(span, condition, message)?,
            Check::Panic => Some(Box::new(failure())),
        };
        let Some(mut failure) = failed else { return Ok(NOTHING) };
        failure.filled = message.map(|message| self.fill(message, fills));
        Err(self.fail(|_| *failure))
    }

    /// `assert(condition)`, which finds the operand of `&&` and the two sides that are to blame.
    fn require(&mut self, span: Span, condition: ExprId, message: Option<&str>) -> Flow<Verdict> {
        let failure = || Failure::check(span, Check::True(condition), message);
        let function = self.function;
        match &function[condition].kind {
            ExprKind::All(operands) => {
                for &operand in operands {
                    let failed = deep(|| self.require(function[operand].span, operand, message))?;
                    if failed.is_some() {
                        return Ok(failed);
                    }
                }
                Ok(None)
            }
            ExprKind::Binary { first, rest } if !rest.is_empty() => {
                let (last, before) = (&rest[rest.len() - 1], &rest[..rest.len() - 1]);
                let left = self.chain(*first, before)?;
                self.compare(&left, last, failure)
            }
            _ => Ok((!self.test(condition)?).then(|| Box::new(failure()))),
        }
    }

    fn compare(
        &mut self,
        left: &Value,
        step: &Step,
        failure: impl FnOnce() -> Failure,
    ) -> Flow<Verdict> {
        let right = self.eval(step.operand)?;
        let holds = truth(&self.binary(step, left, &right)?);
        Ok((!holds).then(|| Box::new(failure().with_sides(self.program, step.left, left, &right))))
    }

    /// The message of a check that has failed, with its values. One that cannot be computed is left
    /// as it was written, and nothing that they do changes the failure or the advice.
    #[cold]
    fn fill(&mut self, message: &str, fills: &[Fill]) -> String {
        let hints = self.hints;
        if hints == Hints::Record {
            self.hints = Hints::Run;
        }
        let (mut text, mut end) = (String::new(), 0);
        for fill in fills {
            let Ok(value) = self.eval(fill.value) else { break };
            text += &message[end..fill.at.start];
            text += &self.show(self.function[fill.value].ty, &value, fill.is_debug, ROOM);
            end = fill.at.end;
        }
        self.hints = hints;
        text + &message[end..]
    }

    #[inline(never)]
    fn print(&mut self, expr: &Expr, operand: ExprId) -> Flow<Value> {
        let value = self.eval(operand)?;
        self.effects += 1;
        if self.options.debug && self.printed_bytes <= PRINTED_IN_ALL {
            let span = self.function[operand].span;
            let mut text = self.show(expr.ty, &value, true, PRINTED_AT_ONCE);
            self.printed_bytes += size_of::<Printed>() + text.len();
            if self.printed_bytes > PRINTED_IN_ALL {
                text.push_str(" (there is too much output: no more is shown)");
            }
            self.printed.push(Printed { span, text });
        }
        Ok(value)
    }
}
