//! Reading and writing parts of values in place. An array is copied only when it is written while
//! something else still shares it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::failure::{Cause, Failure};
use super::machine::{Flow, Machine, NOTHING, Stop};
use super::scalar::integer;
use super::unboxed::overwrite;
use crate::source::Span;
use crate::types::tree::{Access, AccessKind, Expr, ExprId, ExprKind, Place, Slot};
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
#[inline(always)]
fn parts_mut<'a>(value: &'a mut Value, steps: &mut u64) -> &'a mut [Value] {
    #[cold]
    fn copy(value: &mut Value, steps: &mut u64) {
        *steps += parts(value).len() as u64;
        *value = Value::List(parts(value).into());
    }
    if !matches!(value, Value::List(items) if Arc::strong_count(items) == 1) {
        copy(value, steps);
    }
    let Value::List(items) = value else { unreachable!("it has been copied") };
    Arc::get_mut(items).expect("nothing else holds it")
}

/// The one field or index of a path, if that is all it has. Most have, and need no [`Route`].
#[inline(always)]
pub(super) fn one_step(path: &[Access]) -> Option<&Access> {
    match path {
        [only @ Access { kind: AccessKind::Field(_) | AccessKind::Index(_), .. }] => Some(only),
        _ => None,
    }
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
    /// Where a field or an index leads. `len` is asked after the index has been evaluated.
    #[inline(always)]
    pub(super) fn position(
        &mut self,
        access: &Access,
        len: impl FnOnce(&Self) -> usize,
    ) -> Flow<usize> {
        match access.kind {
            AccessKind::Field(at) => Ok(at as usize),
            AccessKind::Index(index) => {
                let index = self.integer(index)?;
                self.within(index, len(self) as u32, access.span).map(|at| at as usize)
            }
            _ => unreachable!("it is a field or an index"),
        }
    }

    #[inline(always)]
    fn within(&mut self, index: u128, len: u32, span: Span) -> Flow<u32> {
        if index >= u128::from(len) {
            return Err(self.fail(|_| Failure::index(span, Some(index), len)));
        }
        Ok(index as u32)
    }

    /// What `take` makes of the part that the expression `id` reads.
    #[inline(always)]
    pub(super) fn read_place<T>(
        &mut self,
        id: ExprId,
        place: &Place,
        take: impl FnOnce(&Value) -> T,
    ) -> Flow<T> {
        let part = match one_step(&place.path) {
            Some(access) => {
                let at = self.position(access, |this| parts(this.local(place.slot)).len())?;
                take(&parts(self.local(place.slot))[at])
            }
            None => {
                let (root, ty) = (self.root(place.slot), self.function[place.slot].ty);
                self.read_far((root, ty), &place.path, &self.function[id], take)?
            }
        };
        if !self.study.read_again[id.0 as usize] {
            self.set(place.slot, NOTHING);
        }
        Ok(part)
    }

    /// The same for a part of what no variable holds.
    #[inline(never)]
    pub(super) fn project<T>(
        &mut self,
        expr: &Expr,
        base: ExprId,
        path: &[Access],
        take: impl FnOnce(&Value) -> T,
    ) -> Flow<T> {
        let evaluated;
        let whole = match self.function[base].kind {
            ExprKind::Const(id) => self.constant(id)?,
            _ => {
                evaluated = self.eval(base)?;
                &evaluated
            }
        };
        match one_step(path) {
            Some(access) => Ok(take(&parts(whole)[self.position(access, |_| parts(whole).len())?])),
            None => {
                self.read_far((Root::Temporary(whole), self.function[base].ty), path, expr, take)
            }
        }
    }

    #[inline(never)]
    fn read_far<T>(
        &mut self,
        (root, ty): (Root, TypeId),
        path: &[Access],
        expr: &Expr,
        take: impl FnOnce(&Value) -> T,
    ) -> Flow<T> {
        let mut route = Route::new(root);
        self.route(ty, path, &mut route)?;
        match route.window {
            None => self.reach(&route).map(take).ok_or_else(|| self.replaced(expr.span)),
            Some(_) => Ok(take(&self.read(&route, expr.ty, expr.span)?)),
        }
    }

    #[cold]
    pub(super) fn replaced(&mut self, span: Span) -> Stop {
        let label = "the slice was replaced while it was in use";
        self.fail(|_| Failure::new(span, Cause::Slice, label))
    }

    #[inline(always)]
    pub(super) fn root(&self, slot: Slot) -> Root<'static> {
        Root::Named(self.base + slot.0 as usize)
    }

    #[inline(always)]
    pub(super) fn part_mut(&mut self, slot: Slot, at: usize) -> &mut Value {
        &mut parts_mut(&mut self.stack[self.base + slot.0 as usize], &mut self.steps)[at]
    }

    /// What the positions of `route` lead to, to be changed.
    #[inline]
    pub(super) fn reach_mut(&mut self, route: &Route) -> &mut Value {
        let whole = &mut self.stack[route.cell()];
        let step = |part, &at| &mut parts_mut(part, &mut self.steps)[at as usize];
        route.positions.iter().fold(whole, step)
    }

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
        let Some(part) = self.reach(route).cloned() else { return Err(self.replaced(span)) };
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
                    let target = match self.reach(route) {
                        Some(Value::Ref(reference)) => self.target(reference),
                        _ => None,
                    };
                    *route = match target {
                        Some(target) => target,
                        None => {
                            let reference = self.read(route, ty, access.span)?;
                            self.follow(&reference, access.span)?
                        }
                    };
                }
                AccessKind::Index(index) => {
                    let index = self.integer(index)?;
                    route.enter(self.within(index, self.length(route, ty), access.span)?);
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

    #[inline(always)]
    pub(super) fn locate(&mut self, place: &Place) -> Flow<Route<'static>> {
        let mut route = Route::new(self.root(place.slot));
        self.route(self.function[place.slot].ty, &place.path, &mut route)?;
        Ok(route)
    }

    /// A range of items must be given as many.
    #[inline]
    pub(super) fn store(&mut self, route: &Route, value: Value, span: Span) -> Flow<()> {
        let part = self.reach_mut(route);
        let Some((start, len)) = route.window else {
            overwrite(part, value);
            return Ok(());
        };
        let given = parts(&value);
        if given.len() != len as usize {
            return Err(self.fail(|_| Failure::lengths(span, len, given.len() as u32)));
        }
        let mut steps = u64::from(len);
        parts_mut(part, &mut steps)[start as usize..][..given.len()].clone_from_slice(given);
        self.steps += steps;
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
