//! Chooses between two versions of a memory where branches meet.
//!
//! The later version serves both sides, if the runs of the other made none of the secret stores between
//! the two. Only the cells that were set at known positions are then chosen.

use super::super::builder::{Builder, Operand};
use super::super::data::Shape;
use super::super::sym::{Slice, Sym};
use super::sparse::Sparse;
use super::{Stored, View};
use crate::types::deep;

/// For each memory, the last version that some runs may have made by a store at a secret place.
#[derive(Clone, Default)]
pub struct Written(Sparse<u32>);

impl Written {
    pub(super) fn note(&mut self, memory: u32, version: u32) {
        self.0.set(memory, Some(version));
    }

    /// Whether these runs have made no such store since `version`.
    pub(super) fn is_current(&self, memory: u32, version: u32) -> bool {
        self.0.get(memory).is_none_or(|&last| last <= version)
    }

    /// Of the runs of `new` and of `merged`, which has all that `old` has.
    pub fn merge([new, old, merged]: [&Written; 3]) -> Written {
        let mut both = merged.clone();
        for memory in new.0.differences(&old.0) {
            if new.0.get(memory) > both.0.get(memory) {
                both.0.set(memory, new.0.get(memory).copied());
            }
        }
        both
    }
}

/// What the runs on each side of a merge have written.
pub struct Sides {
    pub written: [Written; 2],
    /// Whether the first side must also be right for runs that go on, and may write anything.
    pub is_exit: bool,
}

impl Builder<'_> {
    /// `list` as a view of the memory of `stored`.
    fn view_beside(&mut self, stored: &Stored, list: &Sym) -> Option<View> {
        let (memory, own) = (stored.memory(), &self.memories[stored.memory()]);
        match (list, self.image(list, own.item)) {
            (Sym::Stored(other), _) => (other.memory() == memory).then(|| other.view()),
            _ if list.len() != own.len => None,
            (_, Some((its, view))) if its == memory => Some(view),
            _ => self.view_of(memory, list, &own.image, None),
        }
    }

    /// As [`Builder::merge`] on lists, of which `new` or `merged` is stored. `None` if they must be
    /// chosen cell by cell.
    pub fn merge_stored(&mut self, condition: Operand, versions: [&Sym; 3]) -> Option<Sym> {
        let [new, old, merged] = versions;
        let ([Sym::Stored(stored), ..] | [.., Sym::Stored(stored)]) = versions else { return None };
        let memory = stored.memory();
        let views = [self.view_beside(stored, new)?, self.view_beside(stored, merged)?];
        let version = views[0].version.max(views[1].version);
        for (side, view) in views.iter().enumerate() {
            let serves = |sides: &Sides| {
                !(sides.is_exit && side == 0)
                    && sides.written[side].is_current(memory, view.version)
            };
            if self.memories[memory].end_of_run(view.version) < version
                && !self.memories.sides.as_ref().is_some_and(serves)
            {
                return None;
            }
        }
        let before = match old {
            Sym::Stored(old) if old.memory() == memory => old.view(),
            _ => views[1].clone(),
        };
        let mut moved = views.each_ref().map(|view| self.moved(memory, view, version));
        let cells = match [&views[0], &before, &views[1]].map(|view| view.version == version) {
            [true, true, true] => views[0].changes.differences(&before.changes),
            [true, _, true] => views[0].changes.differences(&views[1].changes),
            // A changed cell misses the secret stores of the other side, even if both have it.
            _ => {
                let mut cells = [moved[0].changes.keys(), moved[1].changes.keys()].concat();
                cells.sort_unstable();
                cells.dedup();
                cells
            }
        };
        for cell in cells {
            let [new, old, merged] =
                [&views[0], &before, &views[1]].map(|view| self.cell(memory, view, cell));
            let shape = Shape::Value(self.trail_to(memory, cell).1);
            let value = self.merge(shape, condition, [&new, &old, &merged]);
            moved[1].changes.set(cell, Some(value));
        }
        let [_, view] = moved;
        Some(stored.with(view))
    }

    /// `new`, with each list that is behind its counterpart in `old`, and is current, moved up to it.
    /// `None` if there is none. An exit does this before it is merged.
    pub fn caught_up(&mut self, new: &Sym, old: &Sym) -> Option<Sym> {
        match (new, old) {
            _ if new.same(old) => None,
            (Sym::List(_) | Sym::Stored(_), Sym::Stored(stored)) => {
                let (view, version) = (self.view_beside(stored, new)?, stored.view().version);
                let is_behind = view.version < version
                    && self.memories.written.is_current(stored.memory(), view.version);
                is_behind.then(|| stored.with(self.moved(stored.memory(), &view, version)))
            }
            (Sym::List(new), Sym::List(old)) if new.shift == old.shift => {
                deep(|| new.map_some(|at, node| self.caught_up(node, old.nodes.get(at)?)))
            }
            (Sym::Slice(new), Sym::Slice(old)) if new.of == old.of => {
                let items = self.caught_up(&new.items, &old.items)?;
                Some(Slice { items, ..Slice::clone(new) }.sym())
            }
            _ => None,
        }
    }
}
