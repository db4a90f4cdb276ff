//! Operators and assertions. Known operands are folded by the interpreter's arithmetic.

use super::builder::Operand;
use super::path::Path;
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::abi::Int;
use crate::interp::{Cause, Failure, scalar};
use crate::ir::{Arith, Direction, Op, Ty};
use crate::source::Span;
use crate::types::tree::{BinaryOp, Check, Expr, ExprId, ExprKind, Step};
use crate::types::{TypeId, Value, deep};

/// The most scalars that a message about a certain failure spells out.
const SHOWN_SCALARS: u64 = 1 << 12;

impl<'a> Lowerer<'a> {
    /// `op` of an operand that has the type `ty`.
    pub fn unary(&mut self, expr: &Expr, op: fn(Operand) -> Op, ty: TypeId, a: &Sym) -> Sym {
        self.ir.at.span = expr.span;
        let a = self.ir.operand(ty, a);
        Sym::Secret(self.ir.emit(op(a), self.ir.ty(expr.ty)))
    }

    pub fn negate(&mut self, expr: &Expr, a: &Sym) -> Flow<Sym> {
        if let Sym::Known(a) = a {
            return scalar::negate(self.program, expr.ty, a).map(Sym::Known).map_err(|cause| {
                let operands = ((expr.ty, a), &[][..]);
                self.fail(|p| Failure::unary(p, expr.span, (cause, None), operands, expr.ty))
            });
        }
        self.ir.at.span = expr.span;
        let ty = self.ir.ty(expr.ty);
        let (zero, a) = (self.ir.number(ty, 0), self.ir.operand(expr.ty, a));
        Ok(Sym::Secret(self.arithmetic(Arith::Sub, ty, zero, a)))
    }

    /// Arithmetic that fails where Rust's would.
    #[inline]
    pub fn arithmetic(&mut self, op: Arith, ty: Ty, a: Operand, b: Operand) -> Operand {
        let op = match (ty, op) {
            (Ty::Field, Arith::Add) => Op::Add(a, b),
            (Ty::Field, Arith::Sub) => Op::Sub(a, b),
            (Ty::Field, Arith::Mul) => Op::Mul(a, b),
            _ => Op::Checked { op, a, b, guard: self.guard() },
        };
        self.ir.emit(op, ty)
    }

    #[inline]
    pub fn binary(&mut self, step: &Step, a: &Sym, b: &Sym) -> Flow<Sym> {
        if self.slack.is_some() {
            self.note_slack(step, a, b);
        }
        let (Sym::Known(a), Sym::Known(b)) = (a, b) else { return self.emit_binary(step, a, b) };
        self.steps += scalar::operator_steps(self.program, step.op, step.left);
        scalar::binary(self.program, step.op, step.left, a, b).map(Sym::Known).map_err(|cause| {
            let b = (self.function[step.operand].ty, b);
            self.fail(|p| Failure::binary(p, step.span, cause, (step.left, Some(a)), b))
        })
    }

    fn emit_binary(&mut self, step: &Step, a: &Sym, b: &Sym) -> Flow<Sym> {
        self.ir.at.span = step.span;
        let is_scalar =
            self.program.types.parts(step.left).is_none() && self.ir.is_plain(step.left);
        if !is_scalar
            || self.ir.is_flag(step.left) && matches!(step.op, BinaryOp::Eq | BinaryOp::Ne)
        {
            self.make_room_to_compare(step, a, b)?;
            return Ok(match (self.ir.equal(step.left, a, b), step.op) {
                (equal, BinaryOp::Eq) => equal,
                (Sym::Secret(equal), _) => Sym::Secret(self.ir.emit(Op::Not(equal), Ty::Bool)),
                (equal, _) => Sym::bool(equal.same(&Sym::bool(false))),
            });
        }
        let (ty, right) = (self.ir.ty(step.left), self.function[step.operand].ty);
        let safe = match b {
            Sym::Known(b) => self.decided_by_right(step, ty, (right, b))?,
            _ => false,
        };
        let (a, b) = (self.ir.operand(step.left, a), self.ir.operand(right, b));
        if let (BinaryOp::Rem, Ty::Wide(_), true) = (step.op, ty, safe) {
            let (modulus, zero) = (self.modulus(b), self.ir.number(ty, 0));
            return Ok(Sym::Secret(self.ir.modular(Arith::Add, [a, zero], modulus)));
        }
        let b = if matches!(step.op, BinaryOp::Shl | BinaryOp::Shr) { self.amount(b) } else { b };
        let guard = |this: &mut Self| if safe { this.ir.boolean(true) } else { this.guard() };
        let shift =
            |this: &mut Self, direction| Op::Shift { direction, a, amount: b, guard: guard(this) };
        let (op, ty) = match step.op {
            BinaryOp::Add | BinaryOp::Sub => {
                let op = if step.op == BinaryOp::Add { Arith::Add } else { Arith::Sub };
                let result = self.arithmetic(op, ty, a, b);
                if !self.consumers.is_empty() && self.ir.program.is_constant(b) {
                    self.keep_bounds(result);
                }
                return Ok(Sym::Secret(result));
            }
            BinaryOp::Mul => return Ok(Sym::Secret(self.arithmetic(Arith::Mul, ty, a, b))),
            BinaryOp::Div => (Op::Checked { op: Arith::Div, a, b, guard: guard(self) }, ty),
            BinaryOp::Rem => (Op::Checked { op: Arith::Rem, a, b, guard: guard(self) }, ty),
            BinaryOp::And => (Op::And(a, b), ty),
            BinaryOp::Or => (Op::Or(a, b), ty),
            BinaryOp::Xor => (Op::Xor(a, b), ty),
            BinaryOp::Shl => (shift(self, Direction::Left), ty),
            BinaryOp::Shr => (shift(self, Direction::Right), ty),
            BinaryOp::Eq
            | BinaryOp::Ne
            | BinaryOp::Lt
            | BinaryOp::Gt
            | BinaryOp::Le
            | BinaryOp::Ge => {
                return Ok(self.comparison(step.op, a, b));
            }
        };
        Ok(Sym::Secret(self.ir.emit(op, ty)))
    }

    fn comparison(&mut self, op: BinaryOp, a: Operand, b: Operand) -> Sym {
        let result = match op {
            BinaryOp::Eq | BinaryOp::Ne => self.ir.equal_scalars(a, b),
            BinaryOp::Lt | BinaryOp::Ge => self.ir.less(a, b),
            _ => self.ir.less(b, a),
        };
        let is_negated = matches!(op, BinaryOp::Ne | BinaryOp::Le | BinaryOp::Ge);
        let result = if is_negated { self.ir.not(result) } else { result };
        self.ir.condition(result)
    }

    /// Two known scalars are compared at once. Any other pair takes a few instructions.
    fn make_room_to_compare(&mut self, step: &Step, a: &Sym, b: &Sym) -> Flow<()> {
        let (mut secrets, mut pending) = (0, vec![a, b]);
        while let Some(part) = pending.pop() {
            self.steps += 2;
            match part {
                Sym::Secret(_) => secrets += 1,
                _ if part.stored().is_some() => secrets += self.ir.stored_cells(part),
                Sym::List(list) => pending.extend(list.nodes.iter()),
                Sym::Slice(slice) => pending.extend((0..slice.capacity).map(|at| part.part(at))),
                _ => {}
            }
        }
        let pairs = if self.ir.is_plain(step.left) {
            secrets.min(self.program.types.scalars(step.left))
        } else {
            secrets
        };
        self.make_room(step.span, 2 * pairs)
    }

    /// Fails if a known right operand makes the operator fail whatever the left is. Otherwise says
    /// whether it rules failure out, so that no guard is needed.
    #[inline]
    fn decided_by_right(&mut self, step: &Step, ty: Ty, right: (TypeId, &Value)) -> Flow<bool> {
        let cause = match (step.op, ty, right.1) {
            (BinaryOp::Div | BinaryOp::Rem, _, Value::Int(0)) => Cause::ZeroDivisor(step.op),
            (BinaryOp::Div, _, Value::Field(b)) if b.is_zero() => Cause::ZeroDivisor(step.op),
            (BinaryOp::Div | BinaryOp::Rem, _, Value::Wide(b)) if b.bits() == 0 => {
                Cause::ZeroDivisor(step.op)
            }
            (BinaryOp::Shl | BinaryOp::Shr, Ty::Int(Int { bits, .. }) | Ty::Wide(bits), b)
                if b.magnitude() >= bits.into() =>
            {
                Cause::Overflow(step.op)
            }
            // `MIN / -1` overflows.
            (_, _, Value::Int(u128::MAX)) => return Ok(false),
            _ => return Ok(true),
        };
        Err(self.fail(|p| Failure::binary(p, step.span, cause, (step.left, None), right)))
    }

    #[inline(never)]
    pub fn check(&mut self, span: Span, check: Check, message: Option<&str>) -> Flow<()> {
        let (left, op, right) = match check {
            Check::Equal(a, b) => (self.eval(a)?, BinaryOp::Eq, b),
            Check::NotEqual(a, b) => (self.eval(a)?, BinaryOp::Ne, b),
            Check::True(condition) => return self.require(span, condition, message),
            Check::Panic => return Err(self.fail(|_| Failure::check(span, check, message))),
        };
        let step = Step { op, operand: right, left: self.function[right].ty, span };
        self.compare(&left, &step, || Failure::check(span, check, message))
    }

    /// `assert(a && b)` is `assert(a); assert(b)`, in which `b` needs no guard of its own.
    fn require(&mut self, span: Span, condition: ExprId, message: Option<&str>) -> Flow<()> {
        let failure = || Failure::check(span, Check::True(condition), message);
        let function = self.function;
        match &function[condition].kind {
            ExprKind::All(operands) => operands.iter().try_for_each(|&operand| {
                deep(|| self.require(function[operand].span, operand, message))
            }),
            ExprKind::Binary { first, rest } if !rest.is_empty() => {
                let (last, before) = (&rest[rest.len() - 1], &rest[..rest.len() - 1]);
                let left = self.chain(*first, before)?;
                self.compare(&left, last, failure)
            }
            _ => match self.eval(condition)? {
                Sym::Known(Value::Bool(false)) => Err(self.fail(|_| failure())),
                holds => {
                    self.assert(span, &holds);
                    Ok(())
                }
            },
        }
    }

    fn compare(&mut self, left: &Sym, step: &Step, failure: impl FnOnce() -> Failure) -> Flow<()> {
        let right = self.eval(step.operand)?;
        let holds = match step.op {
            BinaryOp::Eq => {
                self.make_room_to_compare(step, left, &right)?;
                Sym::bool(self.assert_equal(step, left, &right))
            }
            _ => self.binary(step, left, &right)?,
        };
        if !holds.same(&Sym::bool(false)) {
            if step.op != BinaryOp::Eq {
                self.assert(step.span, &holds);
            }
            return Ok(());
        }
        let small = self.program.types.scalars(step.left) <= SHOWN_SCALARS;
        let sides = if small {
            self.ir.value(step.left, left).zip(self.ir.value(step.left, &right))
        } else {
            None
        };
        Err(self.fail(|program| match &sides {
            Some((left, right)) => failure().with_sides(program, step.left, left, right),
            None => failure(),
        }))
    }

    /// Gives false, and asserts nothing, if the two are known to differ.
    fn assert_equal(&mut self, step: &Step, a: &Sym, b: &Sym) -> bool {
        self.ir.at.span = step.span;
        let Some(mut pairs) = self.ir.pairs(step.left, a, b) else { return false };
        // With no guard an equality is a linear row, which is substituted away. With one it is a product.
        if self.path != Path::ALWAYS {
            pairs = self.ir.pack(pairs);
        }
        if pairs.is_empty() {
            self.assert(step.span, &Sym::bool(true));
        }
        for (a, b) in pairs {
            let equal = Sym::Secret(self.ir.emit(Op::Eq(a, b), Ty::Bool));
            self.assert(step.span, &equal);
        }
        true
    }

    /// Asserts a condition that is not known to be false.
    fn assert(&mut self, span: Span, condition: &Sym) {
        let reached = self.ir.program.assertions.entry(span).or_default();
        reached.true_already |= !matches!(condition, Sym::Secret(_));
        if let Sym::Secret(condition) = *condition {
            reached.secret = true;
            self.ir.at.span = span;
            let guard = self.guard();
            self.ir.assert(condition, guard);
            if !matches!(self.ir.op(condition), Op::Eq(..)) {
                self.remember(condition);
            }
        }
    }
}
