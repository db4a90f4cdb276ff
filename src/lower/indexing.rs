//! Evaluates and checks indices and ranges.

use super::builder::Operand;
use super::counts::{Count, U32, width};
use super::places::{Alternative, Location};
use super::routes::{Hop, Window};
use super::sym::Sym;
use super::walk::{Flow, Lowerer};
use crate::interp::{Cause, Failure};
use crate::ir::{Arith, Op, Ty};
use crate::source::Span;
use crate::types::tree::{Access, ExprId};
use crate::types::{TypeId, Value};

/// An index, or an end of a range, of any unsigned type.
#[derive(Clone, Copy)]
enum Position {
    Known(u128),
    Secret(Operand),
}

/// Where a range ends.
#[derive(Clone, Copy)]
enum End {
    Last,
    Before(Position),
    At(Position),
    /// This far from its start.
    After(Position),
}

impl Position {
    fn known(self) -> Option<u128> {
        if let Position::Known(x) = self { Some(x) } else { None }
    }
}

impl Lowerer<'_> {
    #[inline]
    fn position(&mut self, id: ExprId) -> Flow<Position> {
        Ok(match self.eval_folded(id)? {
            Sym::Known(Value::Int(x)) => Position::Known(x),
            Sym::Secret(x) => Position::Secret(x),
            _ => Position::Known(0),
        })
    }

    /// Fails unless `x` is below `limit`, or at most that if `may_equal`.
    fn limited(
        &mut self,
        x: Position,
        (limit, may_equal): (Count, bool),
        failure: impl Fn() -> Failure,
    ) -> Flow<Count> {
        let Some(most) = self.ir.span_of(limit).1.checked_sub((!may_equal).into()) else {
            return Err(self.fail(|_| failure()));
        };
        let count = match x {
            Position::Known(x) if x > most.into() => return Err(self.fail(|_| failure())),
            Position::Known(x) => Count::Known(x as u32),
            Position::Secret(x) => {
                if let Some(int) = self.ir.int(x).filter(|int| int.bits > 32) {
                    let most = self.ir.number(Ty::Int(int), most.into());
                    let beyond = self.ir.less(most, x);
                    let within = self.ir.not(beyond);
                    self.ensure(within, &failure)?;
                }
                Count::Secret(self.ir.cast(x, U32))
            }
        };
        let holds = match (count, limit) {
            (Count::Known(_), Count::Known(_)) => return Ok(count),
            _ if may_equal => self.ir.count_within(count, limit),
            _ => self.ir.count_below(count, limit),
        };
        self.ensure(holds, failure)?;
        Ok(self.ir.bounded(count, most))
    }

    #[inline]
    pub fn enter_index(
        &mut self,
        location: &mut Location,
        ty: TypeId,
        access: &Access,
        index: ExprId,
    ) -> Flow<()> {
        let index = self.position(index)?;
        self.ir.at.span = access.span;
        self.open(location, ty);
        let len = self.ir.length_at(location);
        let failure = || match len.known() {
            Some(len) => Failure::index(access.span, index.known(), len),
            None => Failure::new(access.span, Cause::Index, "the index is past the end"),
        };
        // An `Index` is a check of its own, and reads a table of constants for less.
        if let (Position::Secret(x), [Alternative { route, .. }]) = (index, &mut location.0[..])
            && let Some(Window { start: Count::Known(offset), capacity, .. }) =
                route.window.take_if(|it| it.start.known().is_some() && it.capacity > 0)
        {
            if len.known().is_none() {
                self.limited(index, (len, false), failure)?;
            }
            let most = self.ir.bounds(x).range.high.clamp(0, i128::from(capacity) - 1);
            let (len, guard) = (most as u32 + 1, self.guard());
            let index = self.ir.emit(Op::Index { index: x, len, guard }, Ty::None);
            route.hops.push(Hop::Secret { index, offset, len, item: Some(access.ty) });
            return Ok(());
        }
        let index = self.limited(index, (len, false), failure)?;
        location.0.retain(|it| self.ir.enter_item(&mut it.route, index));
        Ok(())
    }

    pub fn enter_array(
        &mut self,
        location: &mut Location,
        ty: TypeId,
        access: &Access,
        (start, end): (ExprId, Option<ExprId>),
        len: u32,
    ) -> Flow<()> {
        let start = self.position(start)?;
        let mark = self.ir.program.insts.len();
        let end = end.map(|end| self.position(end)).transpose()?;
        self.enter_range(location, ty, access, start, End::After(Position::Known(len.into())))?;
        self.spare_overflow(end, mark, location);
        self.steps += 2 * u64::from(len);
        self.make_room(access.span, len.into())
    }

    pub fn enter_slice(
        &mut self,
        location: &mut Location,
        ty: TypeId,
        access: &Access,
        (start, end): (Option<ExprId>, Option<ExprId>),
        inclusive: bool,
    ) -> Flow<()> {
        let start = start.map_or(Ok(Position::Known(0)), |start| self.position(start))?;
        let mark = self.ir.program.insts.len();
        let last = end.map(|end| self.position(end)).transpose()?;
        let distance = match (start, last) {
            (Position::Secret(start), Some(Position::Secret(end))) => self.ir.distance(start, end),
            _ => None,
        };
        let end = match (last, distance.map(|x| (x, self.ir.integer(x)))) {
            (None, _) => End::Last,
            (_, Some((_, Some(len)))) => {
                End::After(Position::Known(len.saturating_add(inclusive.into())))
            }
            (_, Some((len, None))) if !inclusive => End::After(Position::Secret(len)),
            (Some(end), _) if inclusive => End::At(end),
            (Some(end), _) => End::Before(end),
        };
        self.enter_range(location, ty, access, start, end)?;
        match (end, last) {
            (End::After(Position::Known(_)), _) => self.spare_overflow(last, mark, location),
            // The length is taken as it was computed, so it keeps its own checks.
            (End::After(_), Some(Position::Secret(sum))) => {
                self.spare_overflow(last, mark.max(sum.0 as usize), location)
            }
            _ => {}
        }
        Ok(())
    }

    /// A range has been checked by its start and its length. Its `end`, emitted since `mark`, then needs
    /// no check of its own if its type holds every position.
    fn spare_overflow(&mut self, end: Option<Position>, mark: usize, location: &Location) {
        let Some(Position::Secret(mut x)) = end else { return };
        let mut windows = location.0.iter().map(|it| it.route.window.filter(|it| it.of > 0));
        let most = self.ir.int(x).map_or(0, |int| int.max());
        if !windows.all(|window| window.is_some_and(|it| u128::from(it.of) <= most)) {
            return;
        }
        // A sum is at least its terms, and a product with a constant other than 0 its other factor.
        while x.0 as usize >= mark
            && let Op::Checked { op, a, b, .. } = self.ir.op(x)
        {
            let (other, constant) = if self.ir.integer(a).is_some() { (b, a) } else { (a, b) };
            self.ir.program.insts[x.0 as usize].op = match (op, self.ir.integer(constant)) {
                (Arith::Add, _) => Op::Add(a, b),
                (Arith::Mul, Some(1..)) => Op::Mul(a, b),
                _ => return,
            };
            x = other;
        }
    }

    fn enter_range(
        &mut self,
        location: &mut Location,
        ty: TypeId,
        access: &Access,
        start: Position,
        end: End,
    ) -> Flow<()> {
        let span = access.span;
        self.ir.at.span = span;
        self.open(location, ty);
        if let (Position::Known(0), End::Last) = (start, end) {
            return Ok(());
        }
        let whole = self.ir.length_at(location);
        let failure = || {
            let shown = start.known().zip(whole.known()).and_then(|(start, len)| {
                let end = match end {
                    End::Last => len.into(),
                    End::Before(end) => end.known()?,
                    End::At(last) => last.known()?.saturating_add(1),
                    End::After(count) => start.saturating_add(count.known()?),
                };
                Some(Failure::range(span, start, end, len))
            });
            shown.unwrap_or_else(|| {
                Failure::new(span, Cause::Slice, "the range is not within the items")
            })
        };
        let limit = match end {
            End::Last => whole,
            End::Before(x) | End::After(x) => self.limited(x, (whole, true), failure)?,
            End::At(last) => {
                let last = self.limited(last, (whole, false), failure)?;
                self.ir.plus(last, Count::Known(1))
            }
        };
        let (start, len) = if let End::After(_) = end {
            let latest = self.ir.minus(whole, limit);
            (self.limited(start, (latest, true), failure)?, limit)
        } else {
            let start = self.limited(start, (limit, true), failure)?;
            (start, self.ir.minus(limit, start))
        };
        let mut choices = 0u64;
        for Alternative { route, .. } in &mut location.0 {
            self.ir.enter_range(route, start, len);
            if let Some(Window { start: Count::Secret(_), capacity, of, .. }) = route.window {
                choices += 2 * u64::from(of) + u64::from(capacity) * u64::from(width(of.into()));
            }
        }
        let item = self.program.types.part(access.ty, 0);
        self.make_room(span, choices.saturating_mul(self.program.types.scalars(item)))
    }

    /// Fails unless the slice `value` is as long as the range that it is assigned to.
    pub fn check_lengths(&mut self, span: Span, location: &Location, value: &Sym) -> Flow<()> {
        let (len, given) = (self.ir.length_at(location), value.window());
        let count = self.ir.bounded(given.len, given.capacity);
        self.steps += 2 * u64::from(given.capacity);
        let equal = self.ir.counts_equal(len, count);
        self.ensure(equal, || match len.known().zip(count.known()) {
            Some((len, given)) => Failure::lengths(span, len, given),
            None => Failure::new(span, Cause::Lengths, "the lengths differ"),
        })
    }
}
