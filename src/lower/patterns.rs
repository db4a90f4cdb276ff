//! Patterns and `match`.

use std::cell::Cell;

use super::counts::Count;
use super::data::Shape;
use super::places::{Location, Root};
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::interp::scalar;
use crate::interp::shape::{self, Way};
use crate::types::tree::{Arm, Expr, ExprId, PatternId, PatternKind};
use crate::types::{TypeId, Value, deep};

/// What a pattern is tried on, and where that lies if it was reached through a reference.
type Subject<'a> = (&'a Sym, Option<&'a Location>);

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
                    this.bind(arm.pattern, value.clone())?;
                    return Ok(Some(Sym::bool(true)));
                }
                this.try_arm(arm, &value).map(Some)
            },
            |this, case| {
                let result = this.eval(arms[case].body);
                this.forget(mark);
                result
            },
        );
        self.release(mark);
        result
    }

    /// Whether the arm is taken, if it is reached.
    fn try_arm(&mut self, arm: &Arm, value: &Sym) -> Flow<Sym> {
        let span = self.function[arm.pattern].span;
        let Some(guard) = arm.guard else { return self.matches(arm.pattern, value, None) };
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
                let matches = this.matches(arm.pattern, value, way)?;
                this.unless_decided(span, matches, false, |this| this.eval(guard)).map(Some)
            },
            |_, _| Ok(Sym::bool(!out_of_ways.get())),
        )
    }

    /// For a pattern that always matches.
    #[inline]
    pub fn bind(&mut self, pattern: PatternId, value: Sym) -> Flow<()> {
        match self.function[pattern].kind {
            PatternKind::Bind(slot) => self.declare(slot, value),
            _ => drop(self.matches(pattern, &value, None)?),
        }
        Ok(())
    }

    /// Whether `value` matches. Binds every variable of the pattern, whatever the answer, and so
    /// emits nothing that can fail.
    pub fn matches(&mut self, id: PatternId, value: &Sym, way: Way) -> Flow<Sym> {
        self.fits(id, (value, None), way)
    }

    fn fits(&mut self, id: PatternId, subject: Subject, way: Way) -> Flow<Sym> {
        let (function, (value, location)) = (self.function, subject);
        let pattern = &function[id];
        self.steps += 4;
        self.ir.at.span = pattern.span;
        deep(|| match &pattern.kind {
            PatternKind::Wildcard => Ok(Sym::bool(true)),
            PatternKind::Bind(slot) => {
                self.declare(*slot, value.clone());
                Ok(Sym::bool(true))
            }
            PatternKind::BindIf(slot, inner) => {
                self.declare(*slot, value.clone());
                self.fits(*inner, subject, way)
            }
            PatternKind::Borrow(slot, inner) => {
                let location = location.expect("a pattern borrows through a reference");
                self.declare(*slot, location.clone().into_reference());
                inner.map_or(Ok(Sym::bool(true)), |inner| self.fits(inner, subject, way))
            }
            PatternKind::Deref(inner) => {
                let location = self.referent(pattern.span, value)?;
                let value = self.load(&location, function[*inner].ty);
                self.fits(*inner, (&value, Some(&location)), way)
            }
            PatternKind::Equal(constant) => {
                let constant = self.lift(pattern.ty, constant);
                Ok(self.ir.equal(pattern.ty, value, &constant))
            }
            PatternKind::Range(low, high) => Ok(self.within_range(pattern.ty, value, low, high)),
            PatternKind::Parts(parts) => {
                let mut all = Sym::bool(true);
                for (nth, &(at, part)) in parts.iter().enumerate() {
                    let way = shape::way_of_part(function, parts, nth, way);
                    let mut location = location.cloned();
                    location
                        .iter_mut()
                        .for_each(|location| self.enter_part(location, pattern.ty, at));
                    let value = self.ir.item(value, at);
                    let part = self.fits(part, (&value, location.as_ref()), way)?;
                    all = self.logic(all, part, false);
                }
                Ok(all)
            }
            PatternKind::Items { front, rest, back } => {
                let parts = shape::items(front, *rest, back);
                self.fits_items(pattern.ty, (&parts, rest.map(|_| front.len())), subject, way)
            }
            PatternKind::Or { choices: options, .. } => match way {
                None => self.first_match(id, options, subject),
                Some(way) => {
                    let (option, way) = shape::way_of_option(function, options, way);
                    self.fits(option, subject, way)
                }
            },
        })
    }

    /// `rest` says which of `parts` stands for any number of items.
    fn fits_items(
        &mut self,
        ty: TypeId,
        (parts, rest): (&[(u32, PatternId)], Option<usize>),
        subject: Subject,
        way: Way,
    ) -> Flow<Sym> {
        let mut wholes = [Some(Location::of(Root::Value(subject.0.clone()))), subject.1.cloned()];
        wholes.iter_mut().flatten().for_each(|whole| self.open(whole, ty));
        let len = wholes[0].as_ref().map_or(Count::ZERO, |whole| self.ir.length_at(whole));
        let single = Count::Known(parts.len() as u32 - u32::from(rest.is_some()));
        let is_long = match rest {
            Some(_) => self.ir.count_within(single, len),
            None => self.ir.counts_equal(single, len),
        };
        let (mut all, spare) = (self.ir.condition(is_long), self.ir.minus(len, single));
        for (nth, &(at, part)) in parts.iter().enumerate() {
            let position = match rest {
                Some(rest) if nth > rest => self.ir.plus(spare, Count::Known(at - 1)),
                _ => Count::Known(at),
            };
            let mut places = wholes.clone();
            for place in places.iter_mut().flatten() {
                place.0.retain(|it| {
                    if rest != Some(nth) {
                        return self.ir.enter_item(&mut it.route, position);
                    }
                    self.ir.enter_range(&mut it.route, position, spare);
                    true
                });
            }
            let [own, location] = places;
            let value = self.load(&own.unwrap_or_default(), self.function[part].ty);
            let way = shape::way_of_part(self.function, parts, nth, way);
            let part = self.fits(part, (&value, location.as_ref()), way)?;
            all = self.logic(all, part, false);
        }
        Ok(all)
    }

    /// Tries the options from last to first, each overriding the bindings where it matches.
    fn first_match(
        &mut self,
        whole: PatternId,
        options: &[PatternId],
        subject: Subject,
    ) -> Flow<Sym> {
        let mut slots = Vec::new();
        shape::bound_slots(self.function, whole, &mut slots);
        let (&last, earlier) = options.split_last().expect("there is an alternative");
        let mut any = self.fits(last, subject, None)?;
        for &option in earlier.iter().rev() {
            let later: Vec<Sym> =
                slots.iter().map(|slot| self.locals.part(slot.0).clone()).collect();
            let matches = self.fits(option, subject, None)?;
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
        Ok(any)
    }

    fn within_range(&mut self, ty: TypeId, value: &Sym, low: &Value, high: &Value) -> Sym {
        let int = scalar::int_of(self.program, ty);
        let ranks = low.rank(int)..=high.rank(int);
        if let Sym::Known(x) = value {
            return Sym::bool(ranks.contains(&x.rank(int)));
        }
        let x = self.ir.operand(ty, value);
        let mut inside = Sym::bool(true);
        let is_extreme =
            [ranks.start().bits() == 0, ranks.end().count_ones() == u64::from(int.bits)];
        for (end, is_extreme, is_low) in [(low, is_extreme[0], true), (high, is_extreme[1], false)]
        {
            if !is_extreme {
                let end = self.ir.operand(ty, &Sym::Known(end.clone()));
                let beyond = if is_low { self.ir.less(x, end) } else { self.ir.less(end, x) };
                let before = self.ir.not(beyond);
                inside = self.logic(inside, self.ir.condition(before), false);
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
