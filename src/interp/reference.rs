//! `&mut` as a value: a variable, and the way to a part of it. No borrow checker has seen the
//! program, so each use of a reference asks whether its variable still lives.

use std::sync::Arc;

use super::failure::Failure;
use super::machine::{Flow, Machine, NOTHING};
use super::place::{Root, Route};
use crate::source::Span;
use crate::types::tree::Slot;
use crate::types::{Reference, Value, Variable};

impl Machine<'_> {
    /// Gives a new variable its value.
    #[inline(always)]
    pub(super) fn declare(&mut self, slot: Slot, value: Value) {
        self.set(slot, value);
        self.begin_life(slot);
    }

    #[inline(always)]
    pub(super) fn begin_life(&mut self, slot: Slot) {
        if self.function[slot].is_borrowed {
            self.begin_borrowed(slot);
        }
    }

    #[inline(never)]
    fn begin_borrowed(&mut self, slot: Slot) {
        self.memo.serial += 1;
        let (serial, cell) = (self.memo.serial, self.base + slot.0 as usize);
        self.alive.push(Variable { serial, cell, function: self.id, slot });
    }

    #[inline(never)]
    fn end_lives(&mut self, mark: usize) {
        for variable in self.alive.drain(mark..) {
            self.stack[variable.cell] = NOTHING;
        }
    }

    /// Runs `scope`, and then ends the lives of the variables that it declared.
    #[inline(always)]
    pub(super) fn scoped<T>(&mut self, scope: impl FnOnce(&mut Self) -> T) -> T {
        let mark = self.alive.len();
        let result = scope(self);
        if self.alive.len() > mark {
            self.end_lives(mark);
        }
        result
    }

    /// A reference to the part at `route`.
    pub(super) fn borrow(&mut self, route: &Route, span: Span) -> Value {
        let variable = match route.root {
            Root::Borrowed(variable) => variable,
            Root::Named(cell) => {
                let found = self.alive.iter().rfind(|variable| variable.cell == cell);
                *found.expect("a variable is declared before it is borrowed")
            }
            Root::Temporary(_) => unreachable!("only a variable is borrowed"),
        };
        self.steps += 4 + route.positions.len() as u64;
        let (positions, window) = (route.positions[..].into(), route.window);
        Value::Ref(Arc::new(Reference { variable, positions, window, span }))
    }

    /// Where a reference leads, unless its variable is gone.
    pub(super) fn target(&self, reference: &Reference) -> Option<Route<'static>> {
        let Reference { variable, window, .. } = *reference;
        self.alive.binary_search_by_key(&variable.serial, |each| each.serial).ok()?;
        let positions = reference.positions[..].into();
        Some(Route { root: Root::Borrowed(variable), positions, window })
    }

    /// The same, for a use at `span`.
    pub(super) fn follow(&mut self, reference: &Value, span: Span) -> Flow<Route<'static>> {
        let Value::Ref(reference) = reference else { unreachable!("a blank is never read") };
        self.target(reference).ok_or_else(|| {
            let Variable { function, slot, .. } = reference.variable;
            self.fail(|program| Failure::dangling(span, &program[function][slot], reference.span))
        })
    }
}
