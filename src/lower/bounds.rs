//! What is known of a secret integer: its least and greatest values, and what it is an offset from.
//!
//! Bounds hold in every run in which the source computes the integer. With its guard off, or as a
//! copy of a blank, it may be anything; so bounds decide only what such a run does not depend on.
//! They are worked out from the instructions when first asked for, and never change.
//!
//! The width of a type is not taken for a bound, so that a loop over a bare input is refused.

use super::builder::{Builder, Operand};
use super::facts::{Fact, Facts};
use crate::abi::Int;
use crate::ir::{Arith, Direction, Op, Ty};

/// Stands for no bound. No sum with a finite bound brings it back below [`FAR`].
const ENDLESS: i128 = 1 << 100;

/// Finite bounds are smaller than this, so that a product of two cannot overflow.
const FAR: i128 = 1 << 62;

/// From `low` to `high`, both included.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn new(low: i128, high: i128) -> Interval {
        let low = if low <= -FAR { -ENDLESS } else { low.min(FAR) };
        Interval { low, high: if high >= FAR { ENDLESS } else { high.max(-FAR) } }
    }

    pub fn point(x: i128) -> Interval {
        Interval::new(x, x)
    }

    pub fn at_least(low: i128) -> Interval {
        Interval::new(low, ENDLESS)
    }

    pub fn at_most(high: i128) -> Interval {
        Interval::new(-ENDLESS, high)
    }

    fn unknown(int: Int) -> Interval {
        Interval::at_least(if int.signed { -ENDLESS } else { 0 })
    }

    fn of_type(int: Int) -> Interval {
        Interval::new(int.min(), int.max().min(ENDLESS as u128) as i128)
    }

    pub fn least(self) -> Option<i128> {
        (self.low.abs() < FAR).then_some(self.low)
    }

    pub fn most(self) -> Option<i128> {
        (self.high.abs() < FAR).then_some(self.high)
    }

    pub fn is_finite(self) -> bool {
        self.least().and(self.most()).is_some()
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn meet(self, other: Interval) -> Interval {
        Interval { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    fn hull(self, other: Interval) -> Interval {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Interval { low: self.low.min(other.low), high: self.high.max(other.high) },
        }
    }

    fn negated(self) -> Interval {
        Interval::new(-self.high, -self.low)
    }

    pub fn plus(self, other: Interval) -> Interval {
        Interval::new(self.low + other.low, self.high + other.high)
    }

    fn fits(self, int: Int) -> bool {
        self.is_finite() && self.meet(Interval::of_type(int)) == self
    }

    /// Of a result that is checked to fit `int`.
    fn checked(self, int: Int) -> Interval {
        let range = Interval::of_type(int);
        let low = if self.low == -ENDLESS && int.signed { self.low } else { range.low };
        let high = if self.high == ENDLESS { self.high } else { range.high };
        self.meet(Interval { low, high })
    }

    /// Of the exact result.
    fn operate(self, op: Arith, b: Interval) -> Interval {
        let everything = Interval::at_most(ENDLESS);
        match op {
            Arith::Add => self.plus(b),
            Arith::Sub => self.plus(b.negated()),
            Arith::Mul => {
                let products = [self.low, self.high]
                    .into_iter()
                    .flat_map(|x| [b.low, b.high].map(|y| x.saturating_mul(y)));
                let ends = products.fold((i128::MAX, i128::MIN), |(low, high), product| {
                    (low.min(product), high.max(product))
                });
                Interval::new(ends.0, ends.1)
            }
            Arith::Div if self.low >= 0 && b.low >= 0 => Interval::new(
                self.low / b.high.max(1),
                self.most().map_or(ENDLESS, |most| most / b.low.max(1)),
            ),
            Arith::Div if self.is_finite() => self.hull(self.negated()),
            Arith::Div => everything,
            Arith::Rem => {
                let most = b.high.max(-b.low).max(1) - 1;
                Interval::new(-most, most).meet(self.hull(Interval::point(0)))
            }
        }
    }
}

/// The integer is `offset + base`, or `offset − base`.
#[derive(Clone, Copy)]
pub struct Bounds {
    pub range: Interval,
    pub base: Operand,
    pub is_negated: bool,
    pub offset: i128,
    /// Whether it comes from a length, and so is likely to be compared with one constant after another.
    pub is_length: bool,
}

impl Bounds {
    fn own(x: Operand, range: Interval, is_length: bool) -> Bounds {
        // No run computes an integer whose interval is empty, so any other will do.
        let range = if range.is_empty() { Interval::point(range.high.max(0)) } else { range };
        Bounds { range, base: x, is_negated: false, offset: 0, is_length }
    }

    /// Where this lies if `other` lies in `range`, provided that the two have one base.
    pub fn following(&self, other: &Bounds, range: Interval) -> Option<Interval> {
        (self.base == other.base).then(|| match self.is_negated == other.is_negated {
            true => range.plus(Interval::point(self.offset - other.offset)),
            false => range.negated().plus(Interval::point(self.offset + other.offset)),
        })
    }
}

/// An operand whose bounds must be worked out first.
pub struct Missing(Operand);

impl Builder<'_> {
    pub fn int(&self, x: Operand) -> Option<Int> {
        if let Ty::Int(int) = self.program.inst(x).ty { Some(int) } else { None }
    }

    /// A constant of any integer type, extended by its sign.
    pub fn integer(&self, x: Operand) -> Option<u128> {
        let (is_negative, size) = self.source.curve.signed(self.program.constant(x)?);
        Some(if is_negative { size.low_u128().wrapping_neg() } else { size.low_u128() })
    }

    /// A constant, unless it is too large to be a bound.
    pub fn small(&self, x: Operand) -> Option<i128> {
        let (is_negative, size) = self.source.curve.signed(self.program.constant(x)?);
        let size = i128::from(size.to_u64()?);
        (size < FAR).then_some(if is_negative { -size } else { size })
    }

    pub fn bounds(&mut self, x: Operand) -> Bounds {
        self.with_bounds(|this| this.ready(x))
    }

    /// Runs `query` once the bounds that it asks for are there. A chain of sums is as deep as a
    /// loop is long, so this keeps a stack of its own.
    pub fn with_bounds<T>(&mut self, query: impl Fn(&Self) -> Result<T, Missing>) -> T {
        loop {
            let mut pending = match query(self) {
                Ok(answer) => return answer,
                Err(Missing(x)) => vec![x],
            };
            while let Some(&x) = pending.last() {
                if self.ready(x).is_ok() {
                    pending.pop();
                    continue;
                }
                if let Op::Load { .. } = self.op(x) {
                    let mut sources = self.sources_of_load(x);
                    match self.hull_of(x, &sources) {
                        Ok(bounds) => {
                            self.record(x, bounds);
                            self.note_bounded(x);
                        }
                        Err(_) => {
                            sources.retain(|&source| self.ready(source).is_err());
                            pending.extend(sources.into_iter().rev());
                        }
                    }
                    continue;
                }
                match (self.work_out(x), self.op(x)) {
                    (Ok(bounds), _) => self.record(x, bounds),
                    (Err(_), Op::Read { items, .. }) => pending.extend(self.program.list(items)),
                    (Err(Missing(first)), _) => pending.push(first),
                }
            }
        }
    }

    pub fn ready(&self, x: Operand) -> Result<Bounds, Missing> {
        let range = match (self.op(x), self.int(x)) {
            (Op::Const(_), _) => match self.small(x) {
                Some(x) => Interval::point(x),
                None if self.program.constant(x).is_some_and(|k| self.source.curve.signed(k).0) => {
                    Interval::at_most(-FAR)
                }
                None => Interval::at_least(FAR),
            },
            (Op::Input(_) | Op::Xor(..) | Op::FromBits { .. }, Some(int)) => Interval::unknown(int),
            _ => return self.bounds.get(&x).copied().ok_or(Missing(x)),
        };
        Ok(Bounds::own(x, range, false))
    }

    pub fn record(&mut self, x: Operand, bounds: Bounds) {
        if self.bounds.insert(x, bounds).is_none() {
            self.overhead += 2 * size_of::<(Operand, Bounds)>();
        }
    }

    /// Notes that `copy` is a length that equals `x`, and lies in `range`. The caller has just emitted
    /// it, so that every use of it comes after whatever proves that.
    pub fn declare(&mut self, copy: Operand, x: Operand, range: Interval) {
        let (known, own) = (self.bounds(x), Bounds::own(copy, range, true));
        // Comparisons are made on the bits of the base, which should not be many more.
        let base = self.bounds(known.base).range;
        let shares = base.low >= 0 && base.high <= 4 * (own.range.high + known.offset.abs());
        self.has_lengths = true;
        self.record(
            copy,
            if shares { Bounds { range: own.range, is_length: true, ..known } } else { own },
        );
    }

    /// Notes that `x`, which the caller has just emitted, lies within one of two bounds.
    pub fn record_either(&mut self, x: Operand, [a, b]: [Bounds; 2]) {
        self.record(x, Bounds::own(x, a.range.hull(b.range), a.is_length || b.is_length));
    }

    /// Notes that the unsigned `x`, which the caller has just emitted, is `a ± b` or an end of its type.
    pub fn record_saturated(&mut self, x: Operand, subtract: bool, [a, b]: [Operand; 2]) {
        let [a, b] = [a, b].map(|it| self.bounds(it).range);
        let exact = a.plus(if subtract { b.negated() } else { b });
        let int = self.int(x).expect("only integers have bounds");
        if exact.most().is_some() && !self.program.is_constant(x) {
            let range = Interval::new(0, exact.high.max(0)).checked(int);
            self.record(x, Bounds::own(x, range, false));
        }
    }

    /// Notes that `x` is a length, which changes only the cost of comparing it.
    pub fn mark(&mut self, x: Operand) {
        let bounds = self.bounds(x);
        self.has_lengths = true;
        self.record(x, Bounds { is_length: true, ..bounds });
    }

    /// `a op b`, which the caller knows not to overflow in any run that uses it.
    pub fn exact(&mut self, op: Arith, a: Operand, b: Operand) -> Operand {
        let int = self.int(a).expect("only integers have bounds");
        let x =
            self.emit(if op == Arith::Add { Op::Add(a, b) } else { Op::Sub(a, b) }, Ty::Int(int));
        let bounds = self.with_bounds(|this| this.of_arithmetic(x, op, [a, b]));
        self.record(x, Bounds { range: bounds.range.checked(int), ..bounds });
        x
    }

    fn work_out(&self, x: Operand) -> Result<Bounds, Missing> {
        let int = self.int(x).expect("only integers have bounds");
        let unknown = Bounds::own(x, Interval::unknown(int), false);
        let checked = |bounds: Bounds| Bounds {
            range: Bounds::own(x, bounds.range.checked(int), false).range,
            ..bounds
        };
        let wrapping = |bounds: Bounds| if bounds.range.fits(int) { bounds } else { unknown };
        Ok(match self.op(x) {
            Op::Checked { op, a, b, .. } => checked(self.of_arithmetic(x, op, [a, b])?),
            Op::Add(a, b) => wrapping(self.of_arithmetic(x, Arith::Add, [a, b])?),
            Op::Sub(a, b) => wrapping(self.of_arithmetic(x, Arith::Sub, [a, b])?),
            Op::Mul(a, b) => wrapping(self.of_arithmetic(x, Arith::Mul, [a, b])?),
            Op::Cast(a) | Op::Fit { a, .. } => match self.program.inst(a).ty {
                Ty::Bool => wrapping(Bounds::own(x, Interval::new(0, 1), false)),
                Ty::Int(from) if from.min() >= int.min() && from.max() <= int.max() => {
                    self.ready(a)?
                }
                Ty::Int(_) if matches!(self.op(x), Op::Fit { .. }) => checked(self.ready(a)?),
                Ty::Int(_) => wrapping(self.ready(a)?),
                Ty::Field | Ty::Wide(_) | Ty::None => unknown,
            },
            Op::And(a, b) if !int.signed => {
                let (a, b) = (self.ready(a)?, self.ready(b)?);
                Bounds::own(x, Interval::new(0, a.range.high.min(b.range.high)), false)
            }
            Op::Shift { direction, a, amount, .. } if !int.signed => {
                let (a, by) =
                    (self.ready(a)?, self.small(amount).filter(|by| (0..62).contains(by)));
                let scaled = |op, by: i128| {
                    Bounds::own(x, a.range.operate(op, Interval::point(1 << by)), a.is_length)
                };
                match (direction, by) {
                    (Direction::Left, Some(by)) => wrapping(scaled(Arith::Mul, by)),
                    (Direction::Left, None) => unknown,
                    (Direction::Right, Some(by)) => scaled(Arith::Div, by),
                    (Direction::Right, None) => {
                        Bounds::own(x, Interval::new(0, a.range.high), a.is_length)
                    }
                }
            }
            Op::Select { condition, then, otherwise } => {
                let side = |value, holds| {
                    let mut facts = Facts::new();
                    self.push_facts(condition, holds, &mut facts);
                    let bounds = self.ready(value)?;
                    Ok((self.refined(&bounds, &facts)?, bounds.is_length))
                };
                let (then, otherwise) = (side(then, true)?, side(otherwise, false)?);
                Bounds::own(x, then.0.hull(otherwise.0), then.1 || otherwise.1)
            }
            Op::Read { items, .. } => self.hull_of(x, self.program.list(items))?,
            _ => unknown,
        })
    }

    /// Of an `x` that is one of `items`.
    fn hull_of(&self, x: Operand, items: &[Operand]) -> Result<Bounds, Missing> {
        let (mut range, mut is_length) = (Interval::new(1, 0), false);
        for &item in items {
            let item = self.ready(item)?;
            (range, is_length) = (range.hull(item.range), is_length || item.is_length);
        }
        Ok(Bounds::own(x, range, is_length))
    }

    /// Of the exact result.
    fn of_arithmetic(
        &self,
        x: Operand,
        op: Arith,
        [a, b]: [Operand; 2],
    ) -> Result<Bounds, Missing> {
        let (left, right) = (self.ready(a)?, self.ready(b)?);
        let own =
            Bounds::own(x, left.range.operate(op, right.range), left.is_length | right.is_length);
        let (of, is_negated, offset) = match (op, self.small(a), self.small(b)) {
            (Arith::Add, None, Some(k)) => (left, left.is_negated, left.offset + k),
            (Arith::Sub, None, Some(k)) => (left, left.is_negated, left.offset - k),
            (Arith::Add, Some(k), None) => (right, right.is_negated, k + right.offset),
            (Arith::Sub, Some(k), None) => (right, !right.is_negated, k - right.offset),
            _ => return Ok(own),
        };
        Ok(if offset.abs() < FAR / 2 {
            Bounds { base: of.base, is_negated, offset, ..own }
        } else {
            own
        })
    }

    /// The interval of `x`, in the runs where all of `facts` hold. It is empty if there are none.
    pub fn refined(&self, x: &Bounds, facts: &[Fact]) -> Result<Interval, Missing> {
        let mut range = x.range;
        for &(condition, holds) in facts {
            let mut learn = |of: &Bounds, within: Interval| {
                range = x.following(of, within).map_or(range, |found| range.meet(found));
            };
            if let Some(&(base, k)) = self.thresholds.get(&condition) {
                let within = if holds { Interval::at_least(k + 1) } else { Interval::at_most(k) };
                learn(&Bounds::own(base, within, true), within);
                for &other in self.minimums.get(&base).filter(|_| holds).into_iter().flatten() {
                    learn(&self.ready(other)?, within);
                }
                continue;
            }
            let (op, holds) = match (self.op(condition), self.equalities.get(&condition)) {
                (op @ (Op::Lt(..) | Op::Eq(..)), _) | (op, None) => (op, holds),
                (_, Some(&(op, when))) => (op, holds == when),
            };
            let (Op::Lt(a, b) | Op::Eq(a, b)) = op else { continue };
            if self.int(a).is_none() {
                continue;
            }
            let (a, b) = (self.ready(a)?, self.ready(b)?);
            match (op, holds) {
                (Op::Lt(..), _) => {
                    let (lesser, greater) = if holds { (&a, &b) } else { (&b, &a) };
                    learn(lesser, Interval::at_most(greater.range.high - i128::from(holds)));
                    learn(greater, Interval::at_least(lesser.range.low + i128::from(holds)));
                }
                (_, true) => {
                    learn(&a, b.range);
                    learn(&b, a.range);
                }
                (_, false) => {
                    let excluded = [(&a, &b), (&b, &a)].map(|(of, at)| x.following(of, at.range));
                    for at in excluded.into_iter().flatten().filter(|at| at.low == at.high) {
                        range.low += i128::from(range.low == at.low);
                        range.high -= i128::from(range.high == at.low);
                    }
                }
            }
        }
        Ok(range)
    }
}
