//! Reading and writing parts of values in place. An array is copied only when it is written while
//! something else still shares it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::failure::{Cause, Failure};
use super::machine::{Flow, Machine, NOTHING};
use super::scalar::integer;
use crate::source::Span;
use crate::types::tree::{Access, AccessKind, ExprId, Place};
use crate::types::{Type, TypeId, Value, Variable};

/// Where a part lies, with every index evaluated and found to be in bounds.
#[derive(Clone)]
pub(super) struct Route<'v> {
    pub root: Root<'v>,
    pub positions: SmallVec<[u32; 4]>,
    /// The start and length of a range of the items that `positions` lead to.
    pub window: Option<(u32, u32)>,
}

#[derive(Clone, Copy)]
pub(super) enum Root<'v> {
    /// A variable of the running function, by its place on the stack.
    Named(usize),
    /// One that a reference led to, and that was then alive.
    Borrowed(Variable),
    /// A value that no variable holds.
    Temporary(&'v Value),
}

#[inline]
pub(super) fn parts(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        Value::Window(items, start, len) => &items[*start as usize..][..*len as usize],
        _ => unreachable!("a scalar has no parts"),
    }
}

/// Adds the length of any copy that it makes to `steps`.
#[inline]
fn parts_mut<'a>(value: &'a mut Value, steps: &mut u64) -> &'a mut [Value] {
    if let Value::Window(_, _, len) = *value {
        *steps += u64::from(len);
        *value = Value::List(parts(value).into());
    }
    let Value::List(items) = value else { unreachable!("a scalar has no parts") };
    if Arc::strong_count(items) > 1 {
        *steps += items.len() as u64;
    }
    Arc::make_mut(items)
}

impl<'v> Route<'v> {
    #[inline]
    pub fn new(root: Root<'v>) -> Self {
        Route { root, positions: SmallVec::new(), window: None }
    }

    /// Moves to an item or a field.
    #[inline]
    pub fn enter(&mut self, at: u32) {
        let offset = self.window.take().map_or(0, |(start, _)| start);
        self.positions.push(offset + at);
    }

    /// Moves to `len` of the items.
    #[inline]
    pub fn narrow(&mut self, start: u32, len: u32) {
        self.window = Some((self.window.map_or(0, |(offset, _)| offset) + start, len));
    }

    #[inline]
    fn cell(&self) -> usize {
        match self.root {
            Root::Named(cell) | Root::Borrowed(Variable { cell, .. }) => cell,
            Root::Temporary(_) => unreachable!("only a variable is changed"),
        }
    }

    /// Whether one of the two lists that they lead to is within the other.
    pub fn overlaps(&self, other: &Route) -> bool {
        self.cell() == other.cell()
            && self.positions.iter().zip(&other.positions).all(|(a, b)| a == b)
    }
}

impl Machine<'_> {
    /// What the positions of `route` lead to. `None` if a slice on the way has since been replaced
    /// by a shorter one.
    #[inline]
    pub(super) fn reach<'v>(&'v self, route: &Route<'v>) -> Option<&'v Value> {
        let whole = match route.root {
            Root::Temporary(value) => value,
            _ => &self.stack[route.cell()],
        };
        let part =
            route.positions.iter().try_fold(whole, |value, &at| parts(value).get(at as usize))?;
        let fits = |(start, len)| (start + len) as usize <= parts(part).len();
        route.window.is_none_or(fits).then_some(part)
    }

    /// The part at `route`, whose type is `ty`.
    #[inline]
    pub(super) fn read(&mut self, route: &Route, ty: TypeId, span: Span) -> Flow<Value> {
        let Some(part) = self.reach(route).cloned() else {
            let label = "the slice was replaced while it was in use";
            return Err(self.fail(|_| Failure::new(span, Cause::Slice, label)));
        };
        match route.window {
            None => Ok(part),
            Some(window) => self.cut(part, window, ty, span),
        }
    }

    /// Some items of `list`. As a slice they share its memory, and as an array they are copied.
    pub(super) fn cut(
        &mut self,
        list: Value,
        (start, len): (u32, u32),
        ty: TypeId,
        span: Span,
    ) -> Flow<Value> {
        let is_slice = matches!(self.program.types[ty], Type::Slice(_));
        Ok(match list {
            Value::List(items) if items.len() == len as usize => Value::List(items),
            Value::List(items) if is_slice => Value::Window(items, start, len),
            Value::Window(items, offset, _) if is_slice => {
                Value::Window(items, offset + start, len)
            }
            _ => {
                self.steps += u64::from(len);
                self.check_memory(span, len)?;
                Value::List(parts(&list)[start as usize..][..len as usize].into())
            }
        })
    }

    /// How many items the array or the slice at `route` has.
    #[inline]
    fn length(&self, route: &Route, ty: TypeId) -> u32 {
        match (route.window, &self.program.types[ty]) {
            (Some((_, len)), _) | (_, &Type::Array(_, len)) => len,
            _ => self.reach(route).map_or(0, |slice| parts(slice).len() as u32),
        }
    }

    /// Follows `path` from a value of type `ty`.
    #[inline]
    pub(super) fn route(&mut self, mut ty: TypeId, path: &[Access], route: &mut Route) -> Flow<()> {
        for access in path {
            match access.kind {
                AccessKind::Field(at) => route.enter(at),
                AccessKind::Deref => {
                    let reference = self.read(route, ty, access.span)?;
                    *route = self.follow(&reference, access.span)?;
                }
                AccessKind::Index(index) => {
                    let index = self.integer(index)?;
                    let len = self.length(route, ty);
                    if index >= u128::from(len) {
                        return Err(self.fail(|_| Failure::index(access.span, Some(index), len)));
                    }
                    route.enter(index as u32);
                }
                AccessKind::Slice { start, end, len: count } => {
                    let start = integer(&self.eval(start)?);
                    end.map(|end| self.eval(end)).transpose()?;
                    let len = self.length(route, ty);
                    if start.saturating_add(count.into()) > u128::from(len) {
                        return Err(self.fail(|_| Failure::slice(access.span, start, count, len)));
                    }
                    route.narrow(start as u32, count);
                }
                AccessKind::Range { start, end, inclusive } => {
                    self.range(ty, (start, end, inclusive), access.span, route)?
                }
            }
            ty = access.ty;
        }
        Ok(())
    }

    #[inline(never)]
    fn range(
        &mut self,
        ty: TypeId,
        (start, end, inclusive): (Option<ExprId>, Option<ExprId>, bool),
        span: Span,
        route: &mut Route,
    ) -> Flow<()> {
        let start = start.map_or(Ok(0), |start| self.integer(start))?;
        let end = end.map(|end| self.integer(end)).transpose()?;
        let len = match &self.program.types[ty] {
            Type::Struct(_) => {
                let len = self.reach(route).map_or(0, |vector| integer(&parts(vector)[1]));
                route.enter(0);
                len as u32
            }
            _ => self.length(route, ty),
        };
        let end = end.map_or(len.into(), |end| end.saturating_add(inclusive.into()));
        if start > end || end > len.into() {
            return Err(self.fail(|_| Failure::range(span, start, end, len)));
        }
        route.narrow(start as u32, (end - start) as u32);
        Ok(())
    }

    #[inline]
    pub(super) fn locate(&mut self, place: &Place) -> Flow<Route<'static>> {
        let mut route = Route::new(Root::Named(self.base + place.slot.0 as usize));
        self.route(self.function[place.slot].ty, &place.path, &mut route)?;
        Ok(route)
    }

    /// A range of items must be given as many.
    #[inline]
    pub(super) fn store(&mut self, route: &Route, value: Value, span: Span) -> Flow<()> {
        let mut part = &mut self.stack[route.cell()];
        for &at in &route.positions {
            part = &mut parts_mut(part, &mut self.steps)[at as usize];
        }
        let Some((start, len)) = route.window else {
            *part = value;
            return Ok(());
        };
        let given = parts(&value);
        if given.len() != len as usize {
            return Err(self.fail(|_| Failure::lengths(span, len, given.len() as u32)));
        }
        parts_mut(part, &mut self.steps)[start as usize..][..given.len()].clone_from_slice(given);
        self.steps += u64::from(len);
        Ok(())
    }

    /// Reads a part that nothing reads again before it is overwritten, leaving the reader as its
    /// only owner.
    pub(super) fn take(&mut self, route: &mut Route, ty: TypeId, span: Span) -> Flow<Value> {
        let value = self.read(route, ty, span)?;
        if let Value::List(items) = &value
            && matches!(self.reach(route), Some(Value::List(all)) if Arc::ptr_eq(all, items))
        {
            route.window = None;
            self.store(route, NOTHING, span)?;
        }
        Ok(value)
    }
}
