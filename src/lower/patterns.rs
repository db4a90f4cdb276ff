//! Patterns and `match`.

use std::cell::Cell;

use super::data::Shape;
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::interp::scalar;
use crate::interp::shape::{self, Way};
use crate::ir::{Op, Ty};
use crate::types::tree::{Arm, Expr, ExprId, PatternId, PatternKind};
use crate::types::{TypeId, Value, deep};

impl<'a> Lowerer<'a> {
    #[inline(never)]
    pub fn matching(&mut self, expr: &Expr, scrutinee: ExprId, arms: &[Arm]) -> Flow<Sym> {
        let value = self.eval(scrutinee)?;
        let mark = self.declared.len();
        let result = self.cases(
            (expr.span, expr.ty),
            |this, case| {
                // What an earlier arm bound is of no use to this one.
                this.release(mark);
                let Some(arm) = arms.get(case) else { return Ok(None) };
                if case + 1 == arms.len() && arm.guard.is_none() {
                    this.bind(arm.pattern, value.clone());
                    return Ok(Some(Sym::bool(true)));
                }
                this.try_arm(arm, &value).map(Some)
            },
            |this, case| this.eval(arms[case].body),
        );
        self.release(mark);
        result
    }

    /// Whether the arm is taken, if it is reached.
    fn try_arm(&mut self, arm: &Arm, value: &Sym) -> Flow<Sym> {
        let span = self.function[arm.pattern].span;
        let Some(guard) = arm.guard else { return Ok(self.matches(arm.pattern, value, None)) };
        let mut ways = shape::ways(self.function, arm);
        let out_of_ways = Cell::new(false);
        self.cases(
            (span, TypeId::BOOL),
            |this, _| {
                this.check_limits(span)?;
                let Some(way) = ways.next() else {
                    out_of_ways.set(true);
                    return Ok(Some(Sym::bool(true)));
                };
                let matches = this.matches(arm.pattern, value, way);
                this.unless_decided(span, matches, false, |this| this.eval(guard)).map(Some)
            },
            |_, _| Ok(Sym::bool(!out_of_ways.get())),
        )
    }

    /// For a pattern that always matches.
    #[inline]
    pub fn bind(&mut self, pattern: PatternId, value: Sym) {
        match self.function[pattern].kind {
            PatternKind::Bind(slot) => self.declare(slot, value),
            _ => drop(self.matches(pattern, &value, None)),
        }
    }

    /// Whether `value` matches. Binds every variable of the pattern, whatever the answer.
    fn matches(&mut self, id: PatternId, value: &Sym, way: Way) -> Sym {
        let function = self.function;
        let pattern = &function[id];
        self.steps += 4;
        self.ir.at.span = pattern.span;
        deep(|| match &pattern.kind {
            PatternKind::Wildcard => Sym::bool(true),
            PatternKind::Bind(slot) => {
                self.declare(*slot, value.clone());
                Sym::bool(true)
            }
            PatternKind::BindIf(slot, inner) => {
                self.declare(*slot, value.clone());
                self.matches(*inner, value, way)
            }
            PatternKind::Equal(Value::Bool(true)) => value.clone(),
            PatternKind::Equal(constant) => {
                let constant = self.lift(constant);
                self.ir.equal(pattern.ty, value, &constant)
            }
            PatternKind::Range(low, high) => {
                self.within(pattern.ty, value, scalar::integer(low), scalar::integer(high))
            }
            PatternKind::Parts(parts) => {
                parts.iter().enumerate().fold(Sym::bool(true), |all, (nth, &(at, part))| {
                    let way = shape::way_of_part(function, parts, nth, way);
                    let part = self.matches(part, value.part(at), way);
                    self.logic(all, part, false)
                })
            }
            PatternKind::Items { .. } | PatternKind::Deref(_) | PatternKind::Borrow(..) => todo!(),
            PatternKind::Or { choices: options, .. } => match way {
                None => self.first_match(id, options, value),
                Some(way) => {
                    let (option, way) = shape::way_of_option(function, options, way);
                    self.matches(option, value, way)
                }
            },
        })
    }

    /// Tries the options from last to first, each overriding the bindings where it matches.
    fn first_match(&mut self, whole: PatternId, options: &[PatternId], value: &Sym) -> Sym {
        let mut slots = Vec::new();
        shape::bound_slots(self.function, whole, &mut slots);
        let (&last, earlier) = options.split_last().expect("there is an alternative");
        let mut any = self.matches(last, value, None);
        for &option in earlier.iter().rev() {
            let later: Vec<Sym> =
                slots.iter().map(|slot| self.locals.part(slot.0).clone()).collect();
            let matches = self.matches(option, value, None);
            for (&slot, later) in slots.iter().zip(later) {
                let (bound, ty) = (self.locals.part_mut(slot.0), self.function[slot].ty);
                match matches {
                    Sym::Secret(matches) => {
                        *bound = self.ir.choose(Shape::Value(ty), matches, bound, &later)
                    }
                    Sym::Known(Value::Bool(false)) => *bound = later,
                    _ => {}
                }
            }
            any = self.logic(matches, any, true);
        }
        any
    }

    fn within(&mut self, ty: TypeId, value: &Sym, low: u128, high: u128) -> Sym {
        let int = scalar::int_of(self.program, ty);
        if let Sym::Known(Value::Int(x)) = *value {
            let inside =
                scalar::compare(int, low, x).is_le() && scalar::compare(int, x, high).is_le();
            return Sym::bool(inside);
        }
        let x = self.ir.operand(ty, value);
        let mut inside = Sym::bool(true);
        for (end, extreme, is_low) in [(low, int.min() as u128, true), (high, int.max(), false)] {
            if end != extreme {
                let end = self.ir.number(Ty::Int(int), end);
                let beyond =
                    self.ir.emit(if is_low { Op::Lt(x, end) } else { Op::Lt(end, x) }, Ty::Bool);
                let before = Sym::Secret(self.ir.not(beyond));
                inside = self.logic(inside, before, false);
            }
        }
        inside
    }

    /// `a | b` if `decisive` is true, and otherwise `a & b`.
    fn logic(&mut self, a: Sym, b: Sym, decisive: bool) -> Sym {
        match (a, b) {
            (Sym::Secret(a), Sym::Secret(b)) if decisive => Sym::Secret(self.ir.or(a, b)),
            (Sym::Secret(a), Sym::Secret(b)) => Sym::Secret(self.ir.and(a, b)),
            (Sym::Known(known), other) | (other, Sym::Known(known)) => {
                if scalar::truth(&known) == decisive { Sym::bool(decisive) } else { other }
            }
            _ => unreachable!("both are `bool`"),
        }
    }
}
