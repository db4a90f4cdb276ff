//! Reading and writing parts of values in place. An array is copied only when it is written while
//! something else still shares it.

use std::sync::Arc;

use smallvec::SmallVec;

use super::failure::Failure;
use super::machine::{Flow, Machine};
use super::scalar::integer;
use crate::types::tree::{Access, AccessKind, Place, Slot};
use crate::types::{TypeId, Value};

/// Where a part lies, with every index evaluated and found to be in bounds.
#[derive(Default)]
pub(super) struct Route {
    positions: SmallVec<[u32; 4]>,
    /// The start and length of a slice of what `positions` lead to.
    window: Option<(u32, u32)>,
}

#[inline]
pub(super) fn parts(value: &Value) -> &[Value] {
    match value {
        Value::List(items) => items,
        _ => unreachable!("a scalar has no parts"),
    }
}

/// Adds the length of any copy that it makes to `steps`.
#[inline]
fn parts_mut<'a>(value: &'a mut Value, steps: &mut u64) -> &'a mut [Value] {
    let Value::List(items) = value else { unreachable!("a scalar has no parts") };
    if Arc::strong_count(items) > 1 {
        *steps += items.len() as u64;
    }
    Arc::make_mut(items)
}

impl Route {
    #[inline]
    pub fn read(&self, whole: &Value) -> Value {
        let part = self.positions.iter().fold(whole, |value, &at| &parts(value)[at as usize]);
        match self.window {
            None => part.clone(),
            Some((start, len)) => Value::List(parts(part)[start as usize..][..len as usize].into()),
        }
    }
}

impl Machine<'_> {
    /// Follows `path` from a value of type `ty`.
    #[inline]
    pub(super) fn route(&mut self, mut ty: TypeId, path: &[Access], route: &mut Route) -> Flow<()> {
        for access in path {
            let offset = route.window.take().map_or(0, |(start, _)| start);
            match access.kind {
                AccessKind::Field(at) => route.positions.push(offset + at),
                AccessKind::Index(index) => {
                    let index = self.integer(index)?;
                    let len = self.program.types.parts(ty).unwrap_or(0);
                    if index >= u128::from(len) {
                        return Err(self.fail(|_| Failure::index(access.span, Some(index), len)));
                    }
                    route.positions.push(offset + index as u32);
                }
                AccessKind::Slice { start, end, len: count } => {
                    let start = integer(&self.eval(start)?);
                    end.map(|end| self.eval(end)).transpose()?;
                    let len = self.program.types.parts(ty).unwrap_or(0);
                    if start.saturating_add(count.into()) > u128::from(len) {
                        return Err(self.fail(|_| Failure::slice(access.span, start, count, len)));
                    }
                    self.steps += u64::from(count);
                    self.check_memory(access.span, count)?;
                    route.window = Some((offset + start as u32, count));
                }
            }
            ty = access.ty;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn locate(&mut self, place: &Place, route: &mut Route) -> Flow<()> {
        self.route(self.function[place.slot].ty, &place.path, route)
    }

    #[inline]
    pub(super) fn store(&mut self, slot: Slot, route: &Route, value: Value) {
        let mut part = &mut self.stack[self.base + slot.0 as usize];
        for &at in &route.positions {
            part = &mut parts_mut(part, &mut self.steps)[at as usize];
        }
        match route.window {
            None => *part = value,
            Some((start, len)) => parts_mut(part, &mut self.steps)[start as usize..]
                [..len as usize]
                .clone_from_slice(parts(&value)),
        }
    }

    /// Reads a part that is about to be overwritten, leaving the reader as its only owner.
    pub(super) fn take(&mut self, slot: Slot, route: &Route) -> Value {
        let value = route.read(self.local(slot));
        if route.window.is_none() && matches!(value, Value::List(_)) {
            self.store(slot, route, super::machine::NOTHING);
        }
        value
    }
}
