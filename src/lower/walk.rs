//! The state of lowering, and its walk over expressions that do not branch.

use rustc_hash::FxHashMap;

use super::Options;
use super::builder::{Builder, Operand};
use super::flow::{Join, Target};
use super::generators::Consumer;
use super::loops::Slack;
use super::names::Names;
use super::nodes;
use super::optional::Optional;
use super::path::{Path, Paths};
use super::places::{Location, Root};
use super::refusal::{Need, Refusal};
use super::routes::Route;
use super::stack::{Call, Declared, Stack};
use super::sym::Sym;
use super::testing::TestAdvice;
use crate::interp::census::Census;
use crate::interp::{Constants, Failure, Limit, scalar};
use crate::ir::{Inst, Op};
use crate::limits::Limits;
use crate::memory::{Budget, bytes_of};
use crate::source::Span;
use crate::types::tree::{Access, Expr, ExprId, ExprKind, Function, Slot, Step};
use crate::types::{FnId, Program, TypeId, Value, deep};

/// Keeps every position in the IR within 32 bits, whatever the limit on memory is.
const MOST_BYTES: u64 = 30 << 30;

/// Why an expression gave no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stop {
    /// Every run that entered this one of [`Lowerer::joins`] is on its way to its end, with
    /// [`Lowerer::carried`].
    Jump(u32),
    /// No run goes on from here: it has failed, or its exit has been recorded.
    Gone,
    /// The reason is in [`Lowerer::refusal`].
    Refused,
}

pub type Flow<T> = Result<T, Stop>;

pub struct Lowerer<'a> {
    pub program: &'a Program,
    pub limits: Limits,
    pub ir: Builder<'a>,
    pub paths: Paths,
    /// The runs that reach this point. It may include some that have already failed.
    pub path: Path,
    /// The latest assertions, each with its path.
    pub asserted: Vec<(Path, Operand)>,
    pub call: Call,
    pub function: &'a Function,
    /// The variables of `function`, as one list, so that a branch can keep a copy of them all.
    pub locals: Sym,
    pub stack: Stack,
    /// The variables in scope in every call, in the order of their declarations.
    pub declared: Vec<Declared>,
    /// How many calls and declarations there have been.
    pub serials: u64,
    /// The loops over generators that are open.
    pub consumers: Vec<Consumer>,
    /// Which of them `refusal` came from the body of, while it passes back through its generator.
    pub refused_in: Option<u32>,
    /// How many open `while` loops have had a secret condition.
    pub open_loops: u32,
    /// Of the innermost, in this turn.
    pub slack: Option<Slack>,
    pub joins: Vec<Join>,
    /// How many exits are waiting at `joins`.
    pub waiting: u64,
    pub carried: Sym,
    pub depth: u64,
    pub steps: u64,
    pub most_steps: u64,
    /// What the constants leave.
    budget: Budget,
    pub refusal: Option<Box<Refusal>>,
    /// The latest failure that ended a path.
    pub failure: Option<Box<Failure>>,
    pub constants: Constants,
    /// The results of functions without parameters; `None` for those that must be inlined.
    pub results: FxHashMap<FnId, Option<Sym>>,
    /// Known lists that have been converted, by address. Holding each keeps its address unique.
    pub lists: FxHashMap<(*const Value, TypeId), (Value, Sym)>,
    pub optional: Vec<Optional>,
    pub names: Option<Names>,
    /// Present when lowering a test.
    pub test_advice: Option<TestAdvice>,
    /// Whether constants that are read here become advice.
    pub constants_are_advice: bool,
}

impl<'a> Lowerer<'a> {
    pub fn new(program: &'a Program, entry: FnId, options: &Options) -> Self {
        let limits = options.limits;
        let mut ir = Builder::new(program, entry, options.memory_from);
        ir.program.constants_bytes = Census::of(program.known_constants()).bytes;
        Lowerer {
            program,
            limits,
            budget: Budget::new(&limits).less(ir.program.constants_bytes),
            ir,
            paths: Paths::default(),
            path: Path::ALWAYS,
            asserted: Vec::new(),
            call: Call { serial: 0, function: entry, consumer: None },
            function: &program[entry],
            stack: Stack::default(),
            serials: 0,
            consumers: Vec::new(),
            refused_in: None,
            open_loops: 0,
            slack: None,
            locals: Sym::Empty,
            declared: Vec::new(),
            joins: Vec::new(),
            waiting: 0,
            carried: Sym::Empty,
            depth: 0,
            steps: 0,
            // A lower limit is meant for hints, and not for unrolling.
            most_steps: limits.steps.max(Limits::default().steps),
            refusal: None,
            failure: None,
            constants: Constants::new(limits),
            results: FxHashMap::default(),
            lists: FxHashMap::default(),
            optional: Vec::new(),
            names: options.names.then(Names::default),
            test_advice: None,
            constants_are_advice: false,
        }
    }

    /// Whether a run reaches this point.
    pub fn guard(&mut self) -> Operand {
        self.paths.holds(&mut self.ir, self.path, Path::ALWAYS)
    }

    #[cold]
    pub fn refuse(&mut self, refusal: Refusal) -> Stop {
        self.refusal = Some(Box::new(refusal));
        Stop::Refused
    }

    /// Every run that reaches this point fails.
    #[cold]
    #[inline(never)]
    pub fn fail(&mut self, failure: impl FnOnce(&Program) -> Failure) -> Stop {
        let failure = failure(self.program);
        if failure.is_limit() || self.path == Path::ALWAYS && self.test_advice.is_none() {
            return self.refuse(Refusal::Failure(failure));
        }
        self.ir.at.span = failure.span;
        let (never, guard) = (self.ir.boolean(false), self.guard());
        self.ir.assert(never, guard);
        self.failure = Some(Box::new(failure));
        self.steps += 100;
        Stop::Gone
    }

    #[inline]
    pub fn check_limits(&mut self, span: Span) -> Flow<()> {
        if self.steps > self.most_steps {
            let most = self.most_steps;
            return Err(self.fail(|_| Failure::limit(span, Limit::Steps, most)));
        }
        self.check_memory(span, 0)
    }

    /// Refuses to go on unless `coming` more bytes would fit.
    #[inline]
    pub fn check_memory(&mut self, span: Span, coming: u64) -> Flow<()> {
        let bytes = self.ir.footprint() + nodes::footprint();
        if self.budget.allows(bytes.saturating_add(coming)) && self.ir.bytes() as u64 <= MOST_BYTES
        {
            return Ok(());
        }
        let limit = self.limits.memory;
        Err(self.fail(|_| Failure::limit(span, Limit::Memory, limit)))
    }

    /// The same before this many scalars are made at once. Each may take an instruction, in a table
    /// that is half empty, and is copied once on its way into a chunk.
    #[inline]
    pub fn make_room(&mut self, span: Span, scalars: u64) -> Flow<()> {
        self.check_memory(span, scalars.saturating_mul(2 * bytes_of::<(Inst, Sym)>(1)))
    }

    #[cold]
    pub fn unknown(&mut self, need: Need, span: Span, value: Operand) -> Stop {
        let in_std = self.function.in_std;
        self.refuse(Refusal::Unknown { need, span, value, trace: Vec::new(), in_std })
    }

    /// Evaluates an integer that must be known when compiling.
    pub fn known(&mut self, id: ExprId, need: Need) -> Flow<Value> {
        match self.eval_folded(id)? {
            Sym::Known(value) => Ok(value),
            Sym::Secret(value) => Err(self.unknown(need, self.function[id].span, value)),
            _ => Err(self.unreached(self.function[id].span)),
        }
    }

    #[inline]
    pub fn declare(&mut self, slot: Slot, value: Sym) {
        self.name(slot, &Route::default(), &value);
        self.begin_scope(slot);
        *self.locals.part_mut(slot.0) = value;
    }

    #[inline]
    pub fn begin_scope(&mut self, slot: Slot) {
        self.serials += 1;
        self.declared.push(Declared { serial: self.serials, call: self.call.serial, slot });
    }

    /// Empties this call's variables that were declared since there were `mark`, so that no merge
    /// spends anything on them.
    #[inline]
    pub fn forget(&mut self, mark: usize) {
        for declared in self.declared[mark..].iter().filter(|it| it.call == self.call.serial) {
            *self.locals.part_mut(declared.slot.0) = Sym::Empty;
        }
    }

    /// Ends their scope too.
    #[inline]
    pub fn release(&mut self, mark: usize) {
        self.forget(mark);
        self.declared.truncate(mark);
    }

    #[inline]
    pub fn eval(&mut self, id: ExprId) -> Flow<Sym> {
        let expr = &self.function[id];
        self.steps += 2;
        match &expr.kind {
            _ if self.constants_are_advice => self.eval_as_advice(expr),
            ExprKind::Literal(value) => Ok(self.lift(expr.ty, value)),
            ExprKind::Local(slot) => Ok(self.resolve(self.locals.part(slot.0).clone())),
            _ => self.compound(expr),
        }
    }

    #[inline(never)]
    pub fn compound(&mut self, expr: &'a Expr) -> Flow<Sym> {
        self.check_limits(expr.span)?;
        deep(|| self.dispatch(expr))
    }

    #[inline(always)]
    fn dispatch(&mut self, expr: &'a Expr) -> Flow<Sym> {
        let (program, function) = (self.program, self.function);
        match &expr.kind {
            ExprKind::Literal(value) => Ok(self.lift(expr.ty, value)),
            ExprKind::Const(id) => {
                self.computed(*id).and_then(|value| self.constant(expr.span, expr.ty, value))
            }
            ExprKind::Blank => Ok(self.ir.blank(expr.ty)),
            ExprKind::Local(slot) => Ok(self.resolve(self.locals.part(slot.0).clone())),
            ExprKind::Read(place) => {
                self.read(expr, Root::Local(place.slot), function[place.slot].ty, &place.path)
            }
            ExprKind::Project { base, path } => {
                let whole = match function[*base].kind {
                    ExprKind::Const(id) => {
                        let value = self.computed(id)?;
                        self.constant(expr.span, function[*base].ty, value)?
                    }
                    _ => self.eval(*base)?,
                };
                self.read(expr, Root::Value(whole), function[*base].ty, path)
            }
            ExprKind::Borrow(place) => self.borrow(expr.span, place),
            ExprKind::Len(of) => self.len(*of),
            ExprKind::Capacity(of) => self.capacity(*of),

            ExprKind::List(items) => self.list(items),
            ExprKind::Repeat(item) => {
                Ok(Sym::repeat(self.eval(*item)?, program.types.parts(expr.ty).unwrap_or(0)))
            }
            ExprKind::Struct { fields, base } => self.structure(expr.ty, fields, *base),

            ExprKind::Neg(a) => self.eval(*a).and_then(|a| self.negate(expr, &a)),
            ExprKind::Not(a) => Ok(match self.eval(*a)? {
                Sym::Known(a) => Sym::Known(scalar::not(program, expr.ty, &a)),
                a => self.unary(expr, Op::Not, expr.ty, &a),
            }),
            ExprKind::Binary { first, rest } => self.chain(*first, rest),
            ExprKind::All(operands) => self.short_circuit(expr, operands, false),
            ExprKind::Any(operands) => self.short_circuit(expr, operands, true),
            ExprKind::Cast(a) => Ok(match (function[*a].ty, self.eval(*a)?) {
                (from, Sym::Known(a)) => Sym::Known(scalar::cast(program, from, expr.ty, &a)),
                (from, a) if self.ir.ty(from) == self.ir.ty(expr.ty) => a,
                (from, a) => self.unary(expr, Op::Cast, from, &a),
            }),
            ExprKind::Builtin { builtin, arguments } => self.builtin(expr, *builtin, arguments),
            ExprKind::Call { function, arguments } => self.call(expr.span, *function, arguments),

            ExprKind::Assert { check, message, .. } => {
                self.check(expr.span, *check, message.as_deref()).map(|()| Sym::Empty)
            }
            ExprKind::Dbg(a) => self.eval(*a),

            ExprKind::Block { statements, tail } => {
                let mark = self.declared.len();
                let result = self.block(statements, *tail);
                self.release(mark);
                result
            }
            ExprKind::Let { pattern, value } => {
                let value = self.eval(*value)?;
                self.bind(*pattern, value).map(|()| Sym::Empty)
            }
            ExprKind::Matches { value, pattern } => {
                let value = self.eval(*value)?;
                self.matches(*pattern, &value, None)
            }
            ExprKind::Assign { value, place, op } => self.assign(expr.span, *value, place, *op),
            ExprKind::If { branches, otherwise } => self.conditional(expr, branches, *otherwise),
            ExprKind::Match { scrutinee, arms } => self.matching(expr, *scrutinee, arms),
            ExprKind::Loop { label, condition, body } => {
                self.repeat_while(expr, *label, *condition, *body)
            }
            ExprKind::For { label, source, pattern, body } => {
                self.repeat_over(expr, *label, source, *pattern, *body)
            }
            ExprKind::Break { label, value } => self.exit(expr.span, Target::Break(*label), *value),
            ExprKind::Continue(label) => self.exit(expr.span, Target::Continue(*label), None),
            ExprKind::Return(value) => self.exit(expr.span, Target::Return, *value),
            ExprKind::Yield(item) => self.take_turn(*item),
        }
    }

    #[inline]
    fn block(&mut self, statements: &[ExprId], tail: Option<ExprId>) -> Flow<Sym> {
        for &statement in statements {
            self.eval(statement)?;
        }
        tail.map_or(Ok(Sym::Empty), |tail| self.eval(tail))
    }

    #[inline(never)]
    fn list(&mut self, items: &[ExprId]) -> Flow<Sym> {
        let mut values = Vec::with_capacity(items.len());
        for &item in items {
            values.push(self.eval(item)?);
        }
        self.steps += 8;
        Ok(Sym::list(values))
    }

    #[inline(never)]
    fn structure(
        &mut self,
        ty: TypeId,
        fields: &[(u32, ExprId)],
        base: Option<ExprId>,
    ) -> Flow<Sym> {
        let mut given = vec![None; self.program.types.parts(ty).unwrap_or(0) as usize];
        for &(at, field) in fields {
            given[at as usize] = Some(self.eval(field)?);
        }
        let base = base.map_or(Ok(Sym::Empty), |base| self.eval(base))?;
        self.steps += 8 + given.len() as u64;
        let fields =
            (0..).zip(given).map(|(at, field)| field.unwrap_or_else(|| base.part(at).clone()));
        Ok(Sym::list(fields.collect()))
    }

    #[inline(never)]
    pub fn chain(&mut self, first: ExprId, rest: &[Step]) -> Flow<Sym> {
        let mut left = self.eval(first)?;
        for step in rest {
            let right = self.eval(step.operand)?;
            left = self.binary(step, &left, &right)?;
        }
        Ok(left)
    }

    /// The part that `path` leads to from `root`, which has the type `ty`.
    #[inline(never)]
    fn read(&mut self, expr: &Expr, root: Root, ty: TypeId, path: &[Access]) -> Flow<Sym> {
        let mut location = Location::of(root);
        self.follow(&mut location, ty, path)?;
        let value = self.load(&location, expr.ty);
        Ok(self.resolve(value))
    }
}
