//! What a `for` runs over, when its ends may be secret.
//!
//! Such a loop is a fixed number of slots, of which a run takes those from one count up to another.
//! The item of a slot is known wherever it can be, since a secret index costs a scan.

use super::bounds::Interval;
use super::builder::{Builder, Operand};
use super::counts::{Count, U32};
use super::refusal::Need;
use super::sym::Sym;
use super::walk::{Flow, Lowerer, Stop};
use crate::abi::Int;
use crate::interp::sequence::{Item, Sequence};
use crate::interp::{Cause, Failure, scalar};
use crate::ir::{Arith, Op, Ty};
use crate::source::Span;
use crate::types::tree::{ExprId, Source};
use crate::types::{TypeId, Value, deep};

pub enum Turns {
    Fixed(Sequence<Sym>),
    Guarded(Slots),
}

pub struct Slots {
    pub count: u32,
    /// Both are at most `count`. If `from` is not below `to`, a run takes no turn.
    pub from: Count,
    pub to: Count,
    items: Items,
}

enum Items {
    /// `first + step · slot + shift`, wrapping, which lies in `range` in each turn that is taken.
    Numbers {
        int: Int,
        first: i128,
        step: i128,
        shift: Option<Operand>,
        range: Interval,
    },
    List(TypeId, Vec<Sym>),
    Pair(Box<[Items; 2]>),
}

impl Items {
    fn leaves(&mut self, visit: &mut impl FnMut(&mut Items)) {
        match self {
            Items::Pair(sides) => deep(|| sides.iter_mut().for_each(|side| side.leaves(visit))),
            leaf => visit(leaf),
        }
    }

    fn get(&self, ir: &mut Builder, slot: u32) -> Sym {
        match *self {
            Items::Numbers { int, first, step, shift, range } => {
                let known = scalar::wrap(int, (first + step * i128::from(slot)) as u128);
                let Some(shift) = shift else { return Sym::int(known) };
                let known = ir.number(Ty::Int(int), known);
                let sum = ir.emit(Op::Add(shift, known), Ty::Int(int));
                Sym::Secret(ir.narrowed(sum, range))
            }
            Items::List(ty, ref items) => match &items[slot as usize] {
                Sym::Blank => ir.blank(ty),
                item => item.clone(),
            },
            Items::Pair(ref sides) => {
                deep(|| Sym::pair(sides[0].get(ir, slot), sides[1].get(ir, slot)))
            }
        }
    }
}

impl Slots {
    pub fn item(&self, ir: &mut Builder, slot: u32) -> Sym {
        self.items.get(ir, slot)
    }

    fn reverse(&mut self, ir: &mut Builder) {
        let (count, all) = (self.count, Count::Known(self.count));
        (self.from, self.to) = (ir.minus(all, self.to), ir.minus(all, self.from));
        self.items.leaves(&mut |leaf| match leaf {
            Items::Numbers { first, step, .. } => {
                (*first, *step) = (*first + *step * (i128::from(count) - 1), -*step)
            }
            Items::List(_, items) => {
                items.truncate(count as usize);
                items.reverse();
            }
            Items::Pair(_) => {}
        });
    }

    /// Moves the turns that are taken to the first slots.
    fn align(&mut self, ir: &mut Builder) {
        let (from, most) = (self.from, ir.span_of(self.from).1.min(self.count));
        if from == Count::ZERO {
            return;
        }
        let skipped = ir.least_of(from, self.to);
        self.count -= ir.span_of(from).0.min(self.count);
        let to = ir.minus(self.to, skipped);
        (self.from, self.to) = (Count::ZERO, ir.bounded(to, self.count));
        let count = self.count;
        self.items.leaves(&mut |leaf| match (leaf, from) {
            (Items::Numbers { first, step, .. }, Count::Known(by)) => {
                *first += *step * i128::from(by)
            }
            (Items::Numbers { int, step, shift, .. }, Count::Secret(by)) => {
                let ty = Ty::Int(*int);
                let (by, size) =
                    (ir.cast(by, ty), ir.number(ty, scalar::wrap(*int, step.unsigned_abs())));
                let (by, before) =
                    (ir.emit(Op::Mul(by, size), ty), shift.unwrap_or_else(|| ir.number(ty, 0)));
                *shift = Some(
                    ir.emit(if *step < 0 { Op::Sub(before, by) } else { Op::Add(before, by) }, ty),
                );
            }
            (Items::List(_, items), Count::Known(_)) => drop(items.drain(..most as usize)),
            (Items::List(ty, items), Count::Secret(by)) => {
                *items = ir.shifted(*ty, std::mem::take(items), by, (most, count));
            }
            (Items::Pair(_), _) => {}
        });
    }

    fn step_by(&mut self, ir: &mut Builder, by: u32) {
        self.align(ir);
        let by = by.min(self.count.max(1));
        self.count = self.count.div_ceil(by);
        self.to = match self.to {
            Count::Known(to) => Count::Known(to.div_ceil(by)),
            to if by == 1 => to,
            to => {
                let (a, b) = (ir.plus(to, Count::Known(by - 1)), ir.number(U32, by.into()));
                let (a, guard) = (ir.count_operand(a), ir.boolean(true));
                let to = ir.emit(Op::Checked { op: Arith::Div, a, b, guard }, U32);
                ir.bounded(Count::Secret(to), self.count)
            }
        };
        self.items.leaves(&mut |leaf| match leaf {
            Items::Numbers { step, .. } => *step *= i128::from(by),
            Items::List(_, items) => *items = items.iter().step_by(by as usize).cloned().collect(),
            Items::Pair(_) => {}
        });
    }

    fn enumerate(self, ir: &mut Builder) -> Slots {
        let (first, shift) = match self.from {
            Count::Known(from) => (-i128::from(from), None),
            Count::Secret(from) => {
                let zero = ir.number(U32, 0);
                (0, Some(ir.emit(Op::Sub(zero, from), U32)))
            }
        };
        let range = Interval::new(0, i128::from(self.count) - 1);
        let counter = Items::Numbers { int: Int::unsigned(32), first, step: 1, shift, range };
        Slots { items: Items::Pair(Box::new([counter, self.items])), ..self }
    }

    /// Both begin at their first slots.
    fn zip(self, ir: &mut Builder, other: Slots) -> Slots {
        let (count, to) = (self.count.min(other.count), ir.least_of(self.to, other.to));
        let items = Items::Pair(Box::new([self.items, other.items]));
        Slots { count, from: Count::ZERO, to: ir.bounded(to, count), items }
    }
}

impl Lowerer<'_> {
    pub fn turns(&mut self, source: &Source) -> Flow<Turns> {
        let inner = |this: &mut Self, source| deep(|| this.turns(source));
        Ok(match source {
            &Source::Range { start, end, inclusive } => self.range(start, end, inclusive)?,
            &Source::Array(array) => self.items(array)?,
            Source::Rev(source) => match inner(self, source)? {
                Turns::Fixed(sequence) => Turns::Fixed(Sequence::Rev(Box::new(sequence))),
                Turns::Guarded(mut slots) => {
                    slots.reverse(&mut self.ir);
                    Turns::Guarded(slots)
                }
            },
            Source::StepBy(source, step) => {
                match (inner(self, source)?, scalar::integer(&self.known(*step, Need::Step)?)) {
                    (_, 0) => {
                        let span = self.function[*step].span;
                        return Err(self.fail(|_| Failure::new(span, Cause::ZeroStep, "this is 0")));
                    }
                    (Turns::Fixed(sequence), step) => {
                        Turns::Fixed(Sequence::StepBy(Box::new(sequence), step))
                    }
                    (Turns::Guarded(mut slots), step) => {
                        slots.step_by(&mut self.ir, step as u32);
                        Turns::Guarded(slots)
                    }
                }
            }
            Source::Enumerate(source) => match inner(self, source)? {
                Turns::Fixed(sequence) => Turns::Fixed(Sequence::Enumerate(Box::new(sequence))),
                Turns::Guarded(slots) => Turns::Guarded(slots.enumerate(&mut self.ir)),
            },
            Source::Zip(first, second) => match (inner(self, first)?, inner(self, second)?) {
                (Turns::Fixed(a), Turns::Fixed(b)) => {
                    Turns::Fixed(Sequence::Zip(Box::new(a), Box::new(b)))
                }
                (a, b) => {
                    let counts = [&a, &b].map(|side| match side {
                        Turns::Fixed(_) => 0,
                        Turns::Guarded(slots) => slots.count,
                    });
                    let most = counts[0].max(counts[1]);
                    let a = self.aligned(first, a, most + 1)?;
                    let b = self.aligned(second, b, most)?;
                    Turns::Guarded(a.zip(&mut self.ir, b))
                }
            },
            Source::Generator { .. } => unreachable!("a generator is never adapted"),
        })
    }

    /// One side of a `zip`, which asks it for at most `most` items.
    fn aligned(&mut self, source: &Source, turns: Turns, most: u32) -> Flow<Slots> {
        let sequence = match turns {
            Turns::Fixed(sequence) => sequence,
            Turns::Guarded(mut slots) => {
                slots.align(&mut self.ir);
                return Ok(slots);
            }
        };
        let mut items = Vec::new();
        for at in 0..most {
            match sequence.get(at.into()) {
                Ok(Some(item)) => items.push(item),
                Ok(None) => break,
                Err(_) => {
                    let (span, value) = (self.ir.at.span, self.ir.boolean(true));
                    return Err(self.unknown(Need::End, span, value));
                }
            }
        }
        let count = items.len() as u32;
        self.steps += 4 * u64::from(count);
        Ok(Slots {
            count,
            from: Count::ZERO,
            to: Count::Known(count),
            items: self.columns(source, items),
        })
    }

    /// The items of `source`, with their pairs taken apart.
    fn columns(&self, source: &Source, items: Vec<Sym>) -> Items {
        let side = |at| items.iter().map(|item| item.item(at)).collect();
        deep(|| match source {
            &Source::Range { start, .. } => Items::List(self.function[start].ty, items.clone()),
            &Source::Array(array) => {
                Items::List(self.program.types.part(self.function[array].ty, 0), items.clone())
            }
            Source::Rev(inner) | Source::StepBy(inner, _) => self.columns(inner, items.clone()),
            Source::Enumerate(inner) => Items::Pair(Box::new([
                Items::List(TypeId::U32, side(0)),
                self.columns(inner, side(1)),
            ])),
            Source::Zip(first, second) => {
                Items::Pair(Box::new([self.columns(first, side(0)), self.columns(second, side(1))]))
            }
            Source::Generator { .. } => unreachable!("a generator is never adapted"),
        })
    }

    fn items(&mut self, array: ExprId) -> Flow<Turns> {
        let (ty, value) = (self.function[array].ty, self.eval(array)?);
        let value = self.ir.listed(&value);
        if let Some(len) = self.program.types.parts(ty) {
            return Ok(Turns::Fixed(Sequence::Array(value, len)));
        }
        let window = value.window();
        let len = Count::of(&self.resolve(window.len.sym()));
        let to = self.ir.bounded(len, window.capacity);
        let count = window.capacity.min(self.ir.span_of(to).1);
        if let Count::Known(_) = to {
            return Ok(Turns::Fixed(Sequence::Array(value, count)));
        }
        self.steps += u64::from(count);
        let items = (0..count).map(|at| value.item(at)).collect();
        let items = Items::List(self.program.types.part(ty, 0), items);
        Ok(Turns::Guarded(Slots { count, from: Count::ZERO, to, items }))
    }

    fn range(&mut self, start: ExprId, end: Option<ExprId>, inclusive: bool) -> Flow<Turns> {
        let ty = self.function[start].ty;
        let int = scalar::int_of(self.program, ty);
        let Some(end) = end else {
            let start = scalar::integer(&self.known(start, Need::Bound)?);
            return Ok(Turns::Fixed(Sequence::range(int, start, None, inclusive)));
        };
        let (a, b) = (self.eval_folded(start)?, self.eval_folded(end)?);
        if let (Sym::Known(Value::Int(a)), Sym::Known(Value::Int(b))) = (&a, &b) {
            return Ok(Turns::Fixed(Sequence::range(int, *a, Some(*b), inclusive)));
        }
        let (a, b) = (self.ir.operand(ty, &a), self.ir.operand(ty, &b));
        let (first, last) = (self.interval(a), self.interval(b));
        let range = Interval::new(first.low, last.high - i128::from(!inclusive));
        let most = i128::from(self.limits.turns.min(u32::MAX as u64 / 2) as u32);
        let count = |range: Interval| {
            Some((range.high - range.low + 1).max(0)).filter(|&it| range.is_finite() && it <= most)
        };
        let distance = self.ir.distance(a, b).and_then(|distance| {
            Some((
                distance,
                count(Interval::new((!inclusive).into(), self.interval(distance).high))?,
            ))
        });
        let numbers = |first, shift| Items::Numbers { int, first, step: 1, shift, range };
        Ok(Turns::Guarded(match (count(range), distance) {
            (Some(0), _) => return Ok(Turns::Fixed(Sequence::Empty)),
            (Some(count), _) if distance.is_none_or(|(_, shorter)| count <= shorter) => {
                let from = self.slot_of((a, first), range, false);
                let to = self.slot_of((b, last), range, inclusive);
                Slots { count: count as u32, from, to, items: numbers(range.low, None) }
            }
            (_, Some((distance, count))) => {
                let distance = match self.ir.integer(distance) {
                    Some(known) => Count::Known(known as u32),
                    None => Count::Secret(self.ir.cast(distance, U32)),
                };
                let distance = self.ir.bounded(distance, count as u32 - u32::from(inclusive));
                let to = self.ir.plus(distance, Count::Known(inclusive.into()));
                Slots { count: count as u32, from: Count::ZERO, to, items: numbers(0, Some(a)) }
            }
            _ => {
                let blames_end = self.ir.integer(b).is_none()
                    && (first.least().is_some() || self.ir.integer(a).is_some());
                let (id, value) = if blames_end { (end, b) } else { (start, a) };
                return Err(self.unknown(Need::Bound, self.function[id].span, value));
            }
        }))
    }

    /// The bounds of an end, with help from the path only if they need it.
    fn interval(&mut self, x: Operand) -> Interval {
        let range = self.ir.bounds(x).range;
        if range.is_finite() { range } else { self.asserted_interval(x) }
    }

    /// How many numbers of `range` are below `x`, or at most `x` if `counts_itself`.
    fn slot_of(
        &mut self,
        (x, known): (Operand, Interval),
        range: Interval,
        counts_itself: bool,
    ) -> Count {
        let (ty, ir) = (self.ir.program.inst(x).ty, &mut self.ir);
        let (count, extra) = ((range.high - range.low + 1) as u32, u32::from(counts_itself));
        if known.high < range.low || known.low > range.high {
            return Count::Known(if known.high < range.low { 0 } else { count });
        } else if known.low == known.high {
            return Count::Known((known.low - range.low) as u32 + extra);
        }
        // This much is the number of `x`, if that is within the range.
        let own = Interval::new(0, (count - extra).into());
        let low = ir.number(ty, range.low as u128);
        let is_within = known.low >= range.low && known.high - range.low <= own.high;
        let is_signed = ir.int(x).is_some_and(|int| int.signed);
        let slot = match () {
            _ if range.low == 0 => ir.cast(x, U32),
            _ if is_within && !is_signed => {
                let slot = ir.exact(Arith::Sub, x, low);
                ir.cast(slot, U32)
            }
            _ => {
                let (x, low) = (ir.cast(x, U32), ir.number(U32, u128::from(range.low as u32)));
                ir.emit(Op::Sub(x, low), U32)
            }
        };
        let slot = match ir.bounds(slot).range {
            proved if proved.meet(own) == proved => ir.bounded(Count::Secret(slot), count),
            _ => Count::Secret(ir.narrowed(slot, own)),
        };
        let mut slot = ir.plus(slot, Count::Known(extra));
        if known.low < range.low {
            let is_before = ir.less(x, low);
            slot = ir.choose_count(is_before, Count::ZERO, slot);
        }
        if known.high - range.low > own.high {
            let high = ir.number(ty, range.high as u128);
            let is_past = ir.less(high, x);
            slot = ir.choose_count(is_past, Count::Known(count), slot);
        }
        ir.bounded(slot, count)
    }

    /// Ends a path that has come upon a blank, and so is taken by no run.
    pub fn unreached(&mut self, span: Span) -> Stop {
        self.fail(|_| Failure::new(span, Cause::Panic, "this has no value yet"))
    }
}
