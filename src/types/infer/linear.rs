//! Positions in an array as sums of multiples of unknowns.
//!
//! The length of `xs[a..b]` is part of its type, so `b − a` must be a constant. As sums, the ends
//! of `xs[4 * i..4 * (i + 1)]` differ by 4 whatever `i` is.
//!
//! A sum is exact whenever its expression does not fail. Only forms that change nothing are read,
//! so an unknown has one value throughout both ends.

use std::collections::BTreeMap;

use super::{Inferred, Target};
use crate::syntax::ast::{Ast, BinaryOp, ExprId, ExprKind, Literal, UnaryOp};
use crate::types::builtin::Method;
use crate::types::checker::Checker;
use crate::types::resolve::VarId;
use crate::types::signature::Env;
use crate::types::table::{Node, Ty};
use crate::types::written::{self, Range};
use crate::types::{Value, deep};

/// How many `let`s and operators are looked through for one position.
const FUEL: u32 = 1000;

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Sum {
    constant: i128,
    /// No coefficient is 0.
    terms: BTreeMap<Unknown, i128>,
}

/// Two that are equal have the same value.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Unknown {
    Variable(VarId),
    Field(Box<Unknown>, u32),
    Item(Box<Unknown>, Sum),
    /// A cast that may drop bits.
    Cast {
        value: Sum,
        signed: bool,
        bits: u16,
    },
    Operation(Sum, Nonlinear, Sum),
}

/// The operators whose result does not depend on the width of their type.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Nonlinear {
    Mul,
    Div,
    Rem,
    And,
    Shr,
}

impl From<i128> for Sum {
    fn from(constant: i128) -> Sum {
        Sum { constant, terms: BTreeMap::new() }
    }
}

impl From<Unknown> for Sum {
    fn from(unknown: Unknown) -> Sum {
        Sum { constant: 0, terms: [(unknown, 1)].into() }
    }
}

impl Sum {
    fn of(value: &Value) -> Option<Sum> {
        let Value::Int(value) = *value else { return None };
        Some(i128::try_from(value).ok()?.into())
    }

    fn value(&self) -> Option<i128> {
        self.terms.is_empty().then_some(self.constant)
    }

    /// `self + factor · other`
    fn add(mut self, factor: i128, other: Sum) -> Option<Sum> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(factor)?)?;
        for (unknown, coefficient) in other.terms {
            let total = self.terms.entry(unknown).or_default();
            *total = total.checked_add(coefficient.checked_mul(factor)?)?;
        }
        self.terms.retain(|_, coefficient| *coefficient != 0);
        Some(self)
    }

    fn combine(self, op: BinaryOp, right: Sum) -> Option<Sum> {
        let op = match (self.value(), op, right.value()) {
            (_, BinaryOp::Add, _) => return self.add(1, right),
            (_, BinaryOp::Sub, _) => return self.add(-1, right),
            (_, BinaryOp::Mul, Some(factor)) => return Sum::default().add(factor, self),
            (Some(factor), BinaryOp::Mul, _) => return Sum::default().add(factor, right),
            (Some(a), BinaryOp::Div, Some(b)) => return Some(a.checked_div(b)?.into()),
            (Some(a), BinaryOp::Rem, Some(b)) => return Some(a.checked_rem(b)?.into()),
            (_, BinaryOp::Mul, _) => Nonlinear::Mul,
            (_, BinaryOp::Div, _) => Nonlinear::Div,
            (_, BinaryOp::Rem, _) => Nonlinear::Rem,
            (_, BinaryOp::BitAnd, _) => Nonlinear::And,
            (_, BinaryOp::Shr, _) => Nonlinear::Shr,
            _ => return None,
        };
        Some(Unknown::Operation(self, op, right).into())
    }
}

/// When an expression ran.
#[derive(Clone, Copy, PartialEq, Eq)]
enum When {
    Now,
    /// In a `let`, so what it read may have changed since.
    Earlier,
}

pub struct Linear<'r, 'a> {
    cx: &'r mut Checker<'a>,
    ast: &'a Ast,
    types: &'r Inferred<'a>,
    env: Env<'a>,
    fuel: u32,
}

impl<'r, 'a> Linear<'r, 'a> {
    pub fn new(cx: &'r mut Checker<'a>, types: &'r Inferred<'a>, env: &Env<'a>) -> Self {
        Linear { ast: cx.ast, cx, types, env: env.clone(), fuel: FUEL }
    }

    /// The value of an index, if it is the same in every run.
    pub fn position(mut self, index: ExprId) -> Option<i128> {
        self.sum(index, When::Now)?.value()
    }

    /// How many items a range has, in an array of length `len`. With `may_run`, an end that names
    /// no variable is run as a constant, whatever it calls.
    pub fn count(mut self, range: Range, len: Ty, may_run: bool) -> Option<i128> {
        let start = range.start.map_or(Some(Sum::default()), |start| self.end(start, may_run));
        let end = match range.end {
            Some(end) => self.end(end, may_run)?.add(1, i128::from(range.inclusive).into())?,
            None => {
                self.cx.solve_lengths(0);
                Sum::of(&Value::Int(self.cx.table.constant(len)?))?
            }
        };
        end.add(-1, start?)?.value()
    }

    fn end(&mut self, end: ExprId, may_run: bool) -> Option<Sum> {
        self.fuel = FUEL;
        self.sum(end, When::Now).or_else(|| {
            let stands_alone = |id, kind: &ExprKind| match kind {
                ExprKind::Break { .. }
                | ExprKind::Continue { .. }
                | ExprKind::Return(_)
                | ExprKind::Try(_) => false,
                _ => !self.cx.resolved.uses.contains_key(&id),
            };
            let ty = (may_run && written::all(self.ast, end, stands_alone))
                .then(|| self.integer_type(end))??;
            Sum::of(&self.cx.compute(end, ty, &self.env)?)
        })
    }

    /// A literal whose type is still open is taken as a `usize`, which an index defaults to.
    /// Elaboration works each length out again, and refuses one that this got wrong.
    fn integer_type(&self, expr: ExprId) -> Option<Ty> {
        let ty = self.types.ty(self.ast, expr);
        match self.cx.table.get(ty) {
            Node::Int(_) => Some(self.cx.table.referent(ty)),
            Node::Number => Some(Ty::U32),
            _ => None,
        }
    }

    fn sum(&mut self, expr: ExprId, when: When) -> Option<Sum> {
        self.fuel = self.fuel.checked_sub(1)?;
        let expr = written::unwrapped(self.ast, expr);
        let target = self.types.targets.get(&expr);
        match (&self.ast[expr].kind, target) {
            (_, Some(Target::Overloaded(_))) => return None,
            (ExprKind::Literal(Literal::Int { value, .. }), _) => {
                return Some(i128::try_from(value).ok()?.into());
            }
            (_, Some(Target::Value(value @ Value::Int(_)))) => return Sum::of(value),
            _ => {}
        }
        if let Some(ty) = self.integer_type(expr)
            && let Some(sum) = self.cx.probe(expr, ty, &self.env).as_ref().and_then(Sum::of)
        {
            return Some(sum);
        }
        deep(|| match (&self.ast[expr].kind, target) {
            (ExprKind::Unary { op: UnaryOp::Ref | UnaryOp::Deref, operand }, _) => {
                self.sum(*operand, when)
            }
            (ExprKind::Binary { first, rest }, _) => {
                let first = self.sum(*first, when)?;
                rest.iter().try_fold(first, |left, step| {
                    (!self.types.operators.contains_key(&step.operand)).then_some(())?;
                    left.combine(step.op, self.sum(step.operand, when)?)
                })
            }
            (ExprKind::Cast { value, .. }, _) => self.cast(*value, expr, when),
            (ExprKind::Call { args, .. }, Some(Target::Method(Method::From))) => {
                self.cast(*args.first()?, expr, when)
            }
            (ExprKind::MethodCall { receiver, .. }, Some(Target::Method(Method::Clone))) => {
                self.sum(*receiver, when)
            }
            (ExprKind::MethodCall { receiver, .. }, Some(Target::Method(Method::Len))) => {
                self.len(*receiver, when)
            }
            (ExprKind::ConstBlock(block), _) if !self.cx.context.quiet => {
                let ty = self.integer_type(expr)?;
                Sum::of(&self.cx.compute(*block, ty, &self.env)?)
            }
            _ => self.kept_value(expr).or_else(|| Some(self.place(expr, when)?.into())),
        })
    }

    /// The value that a variable was given for good by its `let`.
    fn kept_value(&mut self, expr: ExprId) -> Option<Sum> {
        let is_value = matches!(self.ast[expr].kind, ExprKind::Path(_))
            && self.cx.table.mutable_depth(self.types.ty(self.ast, expr)) == 0;
        let (value, scope) =
            self.cx.resolved[*self.cx.resolved.uses.get(&expr).filter(|_| is_value)?].value?;
        let outer = std::mem::replace(&mut self.env.scope, scope);
        let sum = self.sum(value, When::Earlier);
        self.env.scope = outer;
        sum
    }

    fn place(&mut self, expr: ExprId, when: When) -> Option<Unknown> {
        self.fuel = self.fuel.checked_sub(1)?;
        deep(|| match (&self.ast[expr].kind, self.types.targets.get(&expr)) {
            (_, Some(Target::Overloaded(_))) => None,
            _ if self.types.adjustments.contains_key(&expr) => None,
            // What lies behind a `&mut` changes with no `mut` on the variable.
            _ if when == When::Earlier
                && self.cx.table.mutable_depth(self.types.ty(self.ast, expr)) > 0 =>
            {
                None
            }
            (ExprKind::Path(_), _) => {
                let id = *self.cx.resolved.uses.get(&expr)?;
                let may_differ = when == When::Earlier && self.cx.resolved[id].mutable;
                (!may_differ).then_some(Unknown::Variable(id))
            }
            (ExprKind::Paren(inner), _)
            | (ExprKind::Unary { op: UnaryOp::Ref | UnaryOp::Deref, operand: inner }, _) => {
                self.place(*inner, when)
            }
            (ExprKind::Field { base, .. }, Some(Target::Field(position))) => {
                Some(Unknown::Field(self.place(*base, when)?.into(), *position))
            }
            (ExprKind::Index { base, index }, None) => {
                Some(Unknown::Item(self.place(*base, when)?.into(), self.sum(*index, when)?))
            }
            _ => None,
        })
    }

    fn len(&mut self, array: ExprId, when: When) -> Option<Sum> {
        // Working out the array must change nothing that the other end reads.
        let is_inert = |_, kind: &ExprKind| {
            !matches!(
                kind,
                ExprKind::Assign { .. }
                    | ExprKind::Call { .. }
                    | ExprKind::Apply { .. }
                    | ExprKind::MethodCall { .. }
            )
        };
        let Node::Array(_, len) = self.cx.table.get(self.types.ty(self.ast, array)) else {
            return None;
        };
        let len = Value::Int(self.cx.table.constant(len)?);
        Sum::of(&len).filter(|_| when == When::Earlier || written::all(self.ast, array, is_inert))
    }

    fn cast(&mut self, operand: ExprId, whole: ExprId, when: When) -> Option<Sum> {
        let [from, to] = [operand, whole].map(|it| self.cx.table.get(self.types.ty(self.ast, it)));
        let Node::Int(to) = to else { return None };
        let value = self.sum(operand, when)?;
        let is_exact = match (value.value(), from) {
            (_, Node::Field) => return None,
            (Some(value), _) => u128::try_from(value).is_ok_and(|value| to.holds(value)),
            (_, Node::Int(from)) => !from.signed && from.fits(to),
            _ => false,
        };
        let (signed, bits) = (to.signed, to.bits);
        Some(if is_exact { value } else { Unknown::Cast { value, signed, bits }.into() })
    }
}
