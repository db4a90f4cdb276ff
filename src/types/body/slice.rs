//! Ranges of arrays. The length of `xs[a..b]` is part of its type, so `b − a` must be a constant.
//!
//! Each end is read as a sum of multiples of variables, which makes `xs[4 * i..4 * (i + 1)]` an
//! array of 4 whatever `i` is.

use std::collections::BTreeMap;

use super::Body;
use super::place::Operand;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast;
use crate::types::infer::{Node, Ty};
use crate::types::tree::{AccessKind, BinaryOp, ExprId, ExprKind, Slot};
use crate::types::{Value, deep};

/// How many `let`s and operators are looked through for one end.
const FUEL: u32 = 1000;

pub struct Ends {
    pub start: Option<ExprId>,
    pub end: Option<ExprId>,
    pub inclusive: bool,
    /// The same as sums, where they are such.
    sums: [Option<Sum>; 2],
    span: Span,
}

/// Coefficients by term. The constant has the empty term, and none is 0.
#[derive(Clone, Debug, Default)]
struct Sum(BTreeMap<String, i128>);

impl Sum {
    fn constant(value: i128) -> Sum {
        Sum([(String::new(), value)].into_iter().filter(|_| value != 0).collect())
    }

    fn term(name: String) -> Sum {
        Sum([(name, 1)].into())
    }

    fn value(&self) -> Option<i128> {
        self.0.keys().all(String::is_empty).then(|| self.0.get("").copied().unwrap_or(0))
    }

    /// `self + factor · other`
    fn add(mut self, factor: i128, other: &Sum) -> Option<Sum> {
        for (term, coefficient) in &other.0 {
            let total = self.0.entry(term.clone()).or_default();
            *total = total.checked_add(coefficient.checked_mul(factor)?)?;
        }
        self.0.retain(|_, coefficient| *coefficient != 0);
        Some(self)
    }
}

impl Body<'_, '_> {
    pub(super) fn ends(
        &mut self,
        start: Option<ast::ExprId>,
        end: Option<ast::ExprId>,
        inclusive: bool,
        span: Span,
    ) -> Ends {
        let [(start, from), (end, to)] =
            [start, end].map(|written| written.map(|it| self.end(it)).unzip());
        if let (Some(start), Some(end)) = (start, end) {
            let want = super::Want::because(self.ty(start), self.span(start), "the start");
            self.demand(self.ty(end), want, self.span(end));
        }
        Ends {
            start,
            end,
            inclusive,
            sums: [from.unwrap_or(Some(Sum::default())), to.flatten()],
            span,
        }
    }

    fn end(&mut self, written: ast::ExprId) -> (ExprId, Option<Sum>) {
        let first = self.state.function.exprs.len();
        let node = self.position(written);
        let mut fuel = FUEL;
        let sum = self.sum(node, false, &mut fuel).or_else(|| {
            let reads = |kind: &ExprKind| matches!(kind, ExprKind::Local(_) | ExprKind::Read(_));
            if self.is_vague()
                || self.state.function.exprs[first..].iter().any(|it| reads(&it.kind))
            {
                return None;
            }
            let ty = self.cx.table.close(self.ty(node)).unwrap_or(Ty::U32);
            let (_, Value::Int(value)) = self.cx.evaluate_expr(written, Some(ty), &self.env)?
            else {
                return None;
            };
            Some(Sum::constant(value.try_into().ok()?))
        });
        (node, sum)
    }

    /// How many items the range has, in an array of length `whole`.
    pub(super) fn count(&mut self, ends: &Ends, whole: Ty) -> Option<i128> {
        let end = match ends.end {
            Some(_) => ends.sums[1].clone()?.add(1, &Sum::constant(ends.inclusive.into()))?,
            None => {
                self.cx.solve_lengths(0);
                Sum::constant(self.cx.table.constant(whole)? as i128)
            }
        };
        end.add(-1, ends.sums[0].as_ref()?)?.value()
    }

    pub(super) fn slice(
        &mut self,
        base: Operand,
        item: Ty,
        whole: Ty,
        ends: &Ends,
        span: Span,
    ) -> Operand {
        if ends.start.is_none() && ends.end.is_none() {
            return Operand { span, ..base };
        }
        let count = self.count(ends, whole);
        let len = count.and_then(|count| u32::try_from(count).ok());
        let error = match count {
            Some(..0) => Diagnostic::error(Code::BadRange, "this range starts after its end")
                .at(ends.span, "has no length"),
            Some(_) => Diagnostic::error(Code::BadRange, "this range is longer than any array")
                .at(ends.span, "too long"),
            None => {
                Diagnostic::error(Code::NotConstant, "the length of this range is not a constant")
                    .at(ends.span, "the length of an array is part of its type")
                    .help(
                        "give it a fixed length, as in `xs[i..i + 4]`; or loop over the positions",
                    )
            }
        };
        let node = match len {
            Some(len) => self.cx.table.add(Node::Const(len.into())),
            None if self.is_vague() && count.is_none() => Ty::ERROR,
            None => self.cx.report(error),
        };
        let ty = self.cx.table.add(Node::Array(item, node));
        let start = ends.start.unwrap_or_else(|| self.number(0, ends.span));
        base.then(AccessKind::Slice { start, end: ends.end, len: len.unwrap_or(0) }, ty, span)
    }

    pub(super) fn known_position(&mut self, index: ExprId) -> Option<i128> {
        let mut fuel = FUEL;
        self.sum(index, false, &mut fuel)?.value()
    }

    /// With `earlier`, the expression ran in a `let`, so what it read may have changed since.
    fn sum(&mut self, expr: ExprId, earlier: bool, fuel: &mut u32) -> Option<Sum> {
        *fuel = fuel.checked_sub(1)?;
        let is_steady = |body: &Self, slot: Slot| {
            let variable = &body.state.variables[slot.0 as usize];
            !(earlier && (variable.mutable || variable.is_reference || variable.name.is_none()))
        };
        deep(|| match self.state.function[expr].kind.clone() {
            ExprKind::Literal(Value::Int(value)) => Some(Sum::constant(value.try_into().ok()?)),
            ExprKind::Const(_) => {
                let id = *self.state.constants.get(&expr)?;
                let Value::Int(value) = self.cx.value(id, self.span(expr))? else { return None };
                Some(Sum::constant(value.try_into().ok()?))
            }
            // As `.len()` gives, for a receiver that has to be evaluated.
            ExprKind::Block { tail: Some(tail), .. } => {
                let is_literal = matches!(self.state.function[tail].kind, ExprKind::Literal(_));
                self.sum(tail, earlier, fuel).filter(|_| is_literal && earlier)
            }
            ExprKind::Local(slot) => {
                let value = self.variable(slot).value.and_then(|value| self.sum(value, true, fuel));
                value.or_else(|| is_steady(self, slot).then(|| Sum::term(format!("{slot:?}"))))
            }
            ExprKind::Read(place) if is_steady(self, place.slot) => {
                let mut term = format!("{:?}", place.slot);
                for access in &place.path {
                    term += &match access.kind {
                        AccessKind::Field(position) => format!(".{position}"),
                        AccessKind::Index(index) => {
                            format!("[{:?}]", self.sum(index, earlier, fuel)?)
                        }
                        AccessKind::Slice { .. } => return None,
                    };
                }
                Some(Sum::term(term))
            }
            ExprKind::Cast(operand) => {
                let Node::Int(int) = self.cx.table.get(self.ty(expr)) else { return None };
                let sum = self.sum(operand, earlier, fuel)?;
                let is_exact = match (sum.value(), self.cx.table.get(self.ty(operand))) {
                    (_, Node::Field) => return None,
                    (Some(value), _) => u128::try_from(value).is_ok_and(|value| value <= int.max()),
                    (_, Node::Int(from)) => !from.signed && from.max() <= int.max(),
                    _ => false,
                };
                Some(if is_exact { sum } else { Sum::term(format!("({sum:?} as {int})")) })
            }
            ExprKind::Binary { first, rest } => {
                let mut left = self.sum(first, earlier, fuel)?;
                for step in rest {
                    left = combine(left, step.op, self.sum(step.operand, earlier, fuel)?)?;
                }
                Some(left)
            }
            _ => None,
        })
    }
}

/// Exact whenever the operation does not fail.
fn combine(left: Sum, op: BinaryOp, right: Sum) -> Option<Sum> {
    const LONGEST_TERM: usize = 1000;
    match (left.value(), op, right.value()) {
        (_, BinaryOp::Add, _) => left.add(1, &right),
        (_, BinaryOp::Sub, _) => left.add(-1, &right),
        (_, BinaryOp::Mul, Some(factor)) => Sum::default().add(factor, &left),
        (Some(factor), BinaryOp::Mul, _) => Sum::default().add(factor, &right),
        (Some(a), BinaryOp::Div, Some(b)) => Some(Sum::constant(a.checked_div(b)?)),
        (Some(a), BinaryOp::Rem, Some(b)) => Some(Sum::constant(a.checked_rem(b)?)),
        // Its result depends on the width, which may not be known yet.
        (Some(_), _, Some(_)) => None,
        (_, BinaryOp::Mul | BinaryOp::Div | BinaryOp::Rem | BinaryOp::And | BinaryOp::Shr, _) => {
            let term = format!("({left:?} {op:?} {right:?})");
            (term.len() <= LONGEST_TERM).then(|| Sum::term(term))
        }
        _ => None,
    }
}
