//! Lengths and positions, which may be secret but have bounds.
//!
//! A length is compared with constants through one table of thresholds, made from its bits, which
//! costs about a row for each constant. The table checks nothing, so it holds under any guard.

use super::bounds::Interval;
use super::builder::{Builder, Operand};
use super::sym::Sym;
use crate::abi::Int;
use crate::ir::{Arith, Op, Ty};
use crate::types::{Value, deep};

pub const U32: Ty = Ty::Int(Int::unsigned(32));

/// A `u32`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Count {
    Known(u32),
    Secret(Operand),
}

impl Count {
    pub const ZERO: Count = Count::Known(0);

    /// A blank counts as 0.
    pub fn of(scalar: &Sym) -> Count {
        match *scalar {
            Sym::Known(Value::Int(x)) => Count::Known(x as u32),
            Sym::Secret(x) => Count::Secret(x),
            _ => Count::ZERO,
        }
    }

    pub fn known(self) -> Option<u32> {
        if let Count::Known(x) = self { Some(x) } else { None }
    }

    pub fn secret(self) -> Option<Operand> {
        if let Count::Secret(x) = self { Some(x) } else { None }
    }

    pub fn sym(self) -> Sym {
        match self {
            Count::Known(x) => Sym::Known(Value::Int(x.into())),
            Count::Secret(x) => Sym::Secret(x),
        }
    }
}

/// How many bits `x` has, and at least one.
pub fn width(x: u128) -> u32 {
    x.max(1).ilog2() + 1
}

impl Builder<'_> {
    pub fn count_operand(&mut self, count: Count) -> Operand {
        match count {
            Count::Known(x) => self.number(U32, x.into()),
            Count::Secret(x) => x,
        }
    }

    /// The least and the most that it can be.
    pub fn span_of(&mut self, count: Count) -> (u32, u32) {
        match count {
            Count::Known(x) => (x, x),
            Count::Secret(x) => {
                let Interval { low, high } = self.bounds(x).range;
                let clamp = |x: i128| x.clamp(0, u32::MAX.into()) as u32;
                (clamp(low), clamp(high))
            }
        }
    }

    /// `count`, which is at most `most` in every run that uses the result.
    pub fn bounded(&mut self, count: Count, most: u32) -> Count {
        let Count::Secret(x) = count else { return count };
        if most == 0 {
            return Count::ZERO;
        }
        if self.span_of(count).1 <= most {
            self.mark(x);
            return count;
        }
        // The bound is not true of `x` on other paths, so it goes on a copy.
        let copy = self.copies.get(&(x, most)).copied().unwrap_or_else(|| {
            let copy = self.narrowed(x, Interval::new(0, most.into()));
            self.overhead += 32;
            self.copies.insert((x, most), copy);
            copy
        });
        Count::Secret(copy)
    }

    /// A copy of `x`, which lies in `range` in every run that uses the copy. It goes through the
    /// narrowest type, which tells the flattener too.
    pub fn narrowed(&mut self, x: Operand, range: Interval) -> Operand {
        let int = self.int(x).expect("only integers have bounds");
        let known = self.bounds(x);
        let range = range.meet(known.range);
        let bits = range.most().filter(|_| range.low >= 0).map(|most| width(most.max(0) as u128));
        let narrow = match bits.filter(|&bits| bits < int.bits.into()) {
            Some(bits) => self.emit(Op::Cast(x), Ty::Int(Int::unsigned(bits as u16))),
            None => x,
        };
        let copy = self.emit(Op::Cast(narrow), Ty::Int(int));
        self.declare(copy, x, range);
        copy
    }

    /// `a + b`, which fits in every run that uses it.
    pub fn plus(&mut self, a: Count, b: Count) -> Count {
        match (a, b) {
            (Count::Known(a), Count::Known(b)) => Count::Known(a.saturating_add(b)),
            (Count::ZERO, other) | (other, Count::ZERO) => other,
            _ => {
                let (a, b) = (self.count_operand(a), self.count_operand(b));
                Count::Secret(self.exact(Arith::Add, a, b))
            }
        }
    }

    /// `a − b`, which is not negative in any run that uses it.
    pub fn minus(&mut self, a: Count, b: Count) -> Count {
        match (a, b) {
            (Count::Known(a), Count::Known(b)) => Count::Known(a.saturating_sub(b)),
            (_, Count::ZERO) => a,
            _ if self.span_of(a).1 <= self.span_of(b).0 => Count::ZERO,
            _ => {
                let (a, b) = (self.count_operand(a), self.count_operand(b));
                let difference = self.exact(Arith::Sub, a, b);
                Count::Secret(self.narrowed(difference, Interval::at_least(0)))
            }
        }
    }

    /// `end − start`, if `end` was computed by adding something that is not negative to `start`.
    pub fn distance(&mut self, start: Operand, end: Operand) -> Option<Operand> {
        let (from, to) = (self.bounds(start), self.bounds(end));
        let int = self.int(end).filter(|&int| Some(int) == self.int(start))?;
        if from.base == to.base && from.is_negated == to.is_negated {
            let distance =
                u128::try_from(to.offset - from.offset).ok().filter(|&k| k <= int.max())?;
            return Some(self.number(Ty::Int(int), distance));
        }
        let Op::Checked { op: Arith::Add, a, b, .. } = self.op(end) else { return None };
        let distance = if a == start { b } else { Some(a).filter(|_| b == start)? };
        (self.bounds(distance).range.low >= 0).then_some(distance)
    }

    pub fn choose_count(&mut self, condition: Operand, then: Count, otherwise: Count) -> Count {
        if then == otherwise {
            return then;
        }
        let (then, otherwise) = (self.count_operand(then), self.count_operand(otherwise));
        Count::Secret(self.select(U32, condition, then, otherwise))
    }

    pub fn least_of(&mut self, a: Count, b: Count) -> Count {
        let (first, second) = (self.span_of(a), self.span_of(b));
        if a == b || first.1 <= second.0 {
            return a;
        } else if second.1 <= first.0 {
            return b;
        }
        let (a, b) = (self.count_operand(a), self.count_operand(b));
        Count::Secret(self.minimum(a, b))
    }

    pub fn minimum(&mut self, a: Operand, b: Operand) -> Operand {
        let (condition, ty) = (self.less(a, b), self.program.inst(a).ty);
        if let Some(holds) = self.truth(condition) {
            return if holds { a } else { b };
        }
        let least = self.select(ty, condition, a, b);
        if self.has_lengths && a != b {
            self.overhead += 32;
            self.minimums.insert(least, [a, b]);
        }
        least
    }

    /// A choice between `u32`s. One that counts the turns up to a length, chosen at each exit from
    /// the loop, is in the end that length plus a constant, and so shares its table.
    pub fn select_count(
        &mut self,
        condition: Operand,
        then: Operand,
        otherwise: Operand,
    ) -> Operand {
        let chosen = self.select(U32, condition, then, otherwise);
        let (Some(&(len, k)), Some(next)) = (self.thresholds.get(&condition), self.small(then))
        else {
            return chosen;
        };
        // If `otherwise` is min(len, k) + offset, this is min(len, k + 1) + offset.
        let (range, offset) = (self.bounds(len).range, next - (k + 1));
        let is_first = k == range.low && self.small(otherwise) == Some(next - 1);
        if !is_first && self.counters.get(&otherwise) != Some(&(len, k, offset)) {
            return chosen;
        } else if k + 1 < range.high {
            self.overhead += 96;
            self.counters.insert(chosen, (len, k + 1, offset));
            return chosen;
        }
        let (len, by) = (Count::Secret(self.cast(len, U32)), offset.unsigned_abs() as u32);
        let total = match offset {
            0.. => self.plus(len, Count::Known(by)),
            _ => self.minus(len, Count::Known(by)),
        };
        self.count_operand(total)
    }

    /// Whether the item at `position` is within the length `len`.
    pub fn exceeds(&mut self, len: Count, position: u32) -> Operand {
        self.count_below(Count::Known(position), len)
    }

    pub fn count_below(&mut self, a: Count, b: Count) -> Operand {
        match (a, b) {
            (Count::Known(a), Count::Known(b)) => self.boolean(a < b),
            _ if a == b => self.boolean(false),
            _ => {
                let (a, b) = (self.count_operand(a), self.count_operand(b));
                self.less(a, b)
            }
        }
    }

    pub fn count_within(&mut self, a: Count, b: Count) -> Operand {
        let beyond = self.count_below(b, a);
        self.not(beyond)
    }

    pub fn counts_equal(&mut self, a: Count, b: Count) -> Operand {
        match (a, b) {
            _ if a == b => self.boolean(true),
            (Count::Known(_), Count::Known(_)) => self.boolean(false),
            _ => {
                let (a, b) = (self.count_operand(a), self.count_operand(b));
                self.equal_scalars(a, b)
            }
        }
    }

    pub fn is_length(&mut self, x: Operand) -> bool {
        self.has_lengths && self.int(x).is_some() && self.bounds(x).is_length
    }

    /// `a < b`. It is a constant only if one of them is a length.
    pub fn less(&mut self, a: Operand, b: Operand) -> Operand {
        if !self.is_length(a) && !self.is_length(b) {
            return self.emit(Op::Lt(a, b), Ty::Bool);
        }
        let found = match (self.small(a), self.small(b)) {
            (Some(k), None) => self.above(b, k),
            (None, Some(k)) => self.above(a, k - 1).map(|above| self.not(above)),
            _ => None,
        };
        found.unwrap_or_else(|| self.shared(Op::Lt(a, b)))
    }

    /// `x > k`, if the bounds of `x` decide it or allow a table.
    pub fn above(&mut self, x: Operand, k: i128) -> Option<Operand> {
        let bounds = self.bounds(x);
        if k < bounds.range.low || bounds.range.most().is_some_and(|most| most <= k) {
            return Some(self.boolean(k < bounds.range.low));
        }
        let base = bounds.base;
        let k = if bounds.is_negated { bounds.offset - k - 1 } else { k - bounds.offset };
        let range = self.bounds(base).range;
        let most = range.most().filter(|&most| range.low >= 0 && most <= u32::MAX.into())?;
        let above = if k < range.low || most <= k {
            self.boolean(k < range.low)
        } else if let Op::Checked { op: Arith::Div, a, b, .. } = self.op(base)
            && let Some(divisor @ 2..) = self.small(b)
            // x / d > k exactly when x ≥ (k + 1) · d, so the table of x serves.
            && let Some(above) = deep(|| self.above(a, (k + 1) * divisor - 1))
        {
            above
        } else {
            let above = self.threshold(base, (0, width(most as u128)), k as i64);
            self.overhead += 96;
            self.thresholds.insert(above, (base, k));
            above
        };
        Some(if bounds.is_negated { self.not(above) } else { above })
    }

    /// Whether these bits of `x` spell more than `k`.
    ///
    /// With their halves h and l: if l is more than the low half of k, it is enough that h reaches
    /// the high half, and otherwise it must pass it. That is one gate, on the halves' own tables.
    fn threshold(&mut self, x: Operand, (first, count): (u32, u32), k: i64) -> Operand {
        if k < 0 || k >= (1 << count) - 1 {
            return self.boolean(k < 0);
        } else if count == 1 {
            return self.shared(Op::Bit(x, first));
        }
        let half = count / 2;
        let condition = self.threshold(x, (first, half), k % (1 << half));
        let high = (first + half, count - half);
        let passes = self.threshold(x, high, k >> half);
        if self.truth(condition) == Some(false) {
            return passes;
        }
        let reaches = self.threshold(x, high, (k >> half) - 1);
        self.choose_bit(condition, reaches, passes)
    }
}
