//! Reads and writes along a route that goes through a memory, and decides when one begins.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::super::builder::{Builder, Operand};
use super::super::routes::{Aim, Hop, candidates};
use super::super::sym::{Slice, Sym};
use super::{ACCESS_BYTES, Memory, Stored, Trail, View};
use crate::types::{TypeId, deep};

/// How many memories a plain list is compared with, in case it is a version with a few cells changed.
const MOST_RECENT: usize = 8;

/// A larger part begins no memory, since each of its scalars would have a bank.
const MOST_BANKS: u32 = 1024;

/// A list, and the way from it to a part.
struct Target {
    list: Sym,
    item: TypeId,
    trail: Trail,
    ty: TypeId,
}

impl Target {
    fn is_secret(&self) -> bool {
        candidates(&self.trail) > 0
    }
}

impl Builder<'_> {
    /// Where `hops` lead in a list or a slice, if it is stored or if they are worth a memory.
    fn target(&self, whole: &Sym, hops: &[Hop], is_write: bool) -> Option<Target> {
        let (list, offset, capacity) = match whole {
            Sym::Slice(slice) => (&slice.items, slice.offset, slice.capacity),
            _ => (whole, 0, whole.len()),
        };
        let item = match (list, *hops.first()?) {
            (Sym::Stored(stored), _) => self.memories[stored.memory()].item,
            (Sym::List(_), Hop::Secret { item, .. }) => item.filter(|&item| {
                candidates(hops) >= self.memories.fewest[usize::from(is_write)]
                    && self.is_storable(item)
                    && self.cells(item).checked_mul(list.len()).is_some_and(|cells| cells > 0)
            })?,
            _ => return None,
        };
        let (types, mut trail, mut ty) = (&self.source.types, Trail::new(), item);
        for (level, &hop) in hops.iter().enumerate() {
            let (first, count) = hop.span();
            let (before, len) = if level == 0 { (offset, capacity) } else { (0, types.parts(ty)?) };
            if first + count > len {
                return None;
            }
            ty = if level == 0 { item } else { types.part(ty, first) };
            trail.push(match hop {
                Hop::Field(at) | Hop::Item(at) => Hop::Item(before + at),
                Hop::Secret { index, offset, len, item } => {
                    Hop::Secret { index, offset: before + offset, len, item }
                }
                Hop::Within { .. } => return None,
            });
        }
        let is_worth = matches!(list, Sym::Stored(_)) || (1..=MOST_BANKS).contains(&self.cells(ty));
        is_worth.then(|| Target { list: list.clone(), item, trail, ty })
    }

    /// The part that `hops` lead to, unless they go through no memory.
    pub fn read_memory(&mut self, whole: &Sym, hops: &[Hop]) -> Option<Sym> {
        let mut target = self.target(whole, hops, false)?;
        if let (Sym::Stored(stored), false) = (&target.list, target.is_secret()) {
            let cell = self.first_cell(stored.memory(), &target.trail);
            return Some(self.part_at(stored.memory(), &stored.view(), target.ty, cell));
        }
        let (memory, version) = self.version(&target, false)?;
        Some(self.load_part(memory, version, &mut target.trail, target.ty))
    }

    fn load_part(&mut self, memory: u32, version: u32, trail: &mut Trail, ty: TypeId) -> Sym {
        let types = &self.source.types;
        match types.parts(ty) {
            _ if self.cells(ty) == 0 => Sym::Empty,
            None => self.load_scalar(memory, version, trail, ty),
            Some(parts) => {
                let part = |at| {
                    trail.push(Hop::Item(at));
                    let part = self.load_part(memory, version, trail, types.part(ty, at));
                    trail.pop();
                    part
                };
                deep(|| Sym::list((0..parts).map(part).collect()))
            }
        }
    }

    /// Puts what `value` gives in the part that a secret route leads to. It is given a way to read that
    /// part. Gives false, and does nothing, if the route is not one through a memory.
    pub fn write_memory(
        &mut self,
        mut whole: &mut Sym,
        Aim { route, when, guard }: Aim,
        value: impl FnOnce(&mut Self, &mut dyn FnMut(&mut Self) -> Sym) -> Sym,
    ) -> bool {
        let (mut hops, Some(guard), None) = (&route.hops[..], guard, route.window) else {
            return false;
        };
        while let ([Hop::Field(at) | Hop::Item(at), rest @ ..], None) = (hops, whole.stored()) {
            let Some(part) = whole.item_mut(*at) else { return false };
            (whole, hops) = (part, rest);
        }
        let Some(target) = self.target(whole, hops, true) else { return false };
        let Some((memory, version)) = self.version(&target, true) else { return false };
        let Target { list, mut trail, ty, .. } = target;
        let value = value(self, &mut |this| this.load_part(memory, version, &mut trail, ty));
        let (value, guard) =
            (self.in_full(&value), when.map_or(guard, |when| self.and(guard, when)));
        let Some(state) = self.store_part(memory, &mut trail, (ty, &value), guard) else {
            return true;
        };
        let version = self.memories[memory].last();
        self.memories.written.note(memory, version);
        self.memories.has_stored = true;
        let view = RefCell::new(View { version, ..View::default() });
        whole.set_items(Sym::Stored(Rc::new(Stored {
            memory: Cell::new(memory),
            len: list.len(),
            view,
            state,
        })));
        true
    }

    /// Gives the last instruction. A blank needs none: what the cell holds will do for it.
    fn store_part(
        &mut self,
        memory: u32,
        trail: &mut Trail,
        (ty, value): (TypeId, &Sym),
        guard: Operand,
    ) -> Option<Operand> {
        let types = &self.source.types;
        match (types.parts(ty), value) {
            (_, Sym::Blank | Sym::Empty) => None,
            (None, _) => Some(self.store_scalar(memory, trail.clone(), value, guard)),
            (Some(parts), _) => (0..parts).fold(None, |last, at| {
                trail.push(Hop::Item(at));
                let part = (types.part(ty, at), value.part(at));
                let own = deep(|| self.store_part(memory, trail, part, guard));
                trail.pop();
                own.or(last)
            }),
        }
    }

    /// Lets `change` alter a part of a stored list or slice: the one that as many of `hops` as are known
    /// lead to. It is given the rest.
    pub fn change_stored(
        &mut self,
        whole: &mut Sym,
        hops: &[Hop],
        change: impl FnOnce(&mut Self, &mut Sym, &[Hop]),
    ) {
        let known =
            hops.iter().take_while(|hop| matches!(hop, Hop::Field(_) | Hop::Item(_))).count();
        let Some(Target { list: Sym::Stored(stored), trail, ty, .. }) =
            self.target(whole, &hops[..known], true)
        else {
            return;
        };
        let cell = self.first_cell(stored.memory(), &trail);
        let old = self.part_at(stored.memory(), &stored.view(), ty, cell);
        let mut new = old.clone();
        change(self, &mut new, &hops[known..]);
        if !new.same(&old) {
            whole.set_items(self.with_part(&stored, (ty, cell), [&new, &old]));
        }
    }

    /// A memory with a version that is the list of `target`, in the runs that get here. For a write it
    /// is the last. There is none for a read of a plain list that holds stored ones.
    fn version(&mut self, target: &Target, is_write: bool) -> Option<(u32, u32)> {
        let found = match &target.list {
            Sym::Stored(stored) => Some((stored.memory(), stored.view())),
            list => self.find_memory(list, target.item),
        };
        if let Some((memory, view)) = found
            && let Some((version, is_exact)) = self.logged(memory, view, is_write)
        {
            match &target.list {
                _ if !is_exact => {}
                Sym::Stored(stored) => stored.rest_on(memory, version),
                list => self.note_image(memory, list, version),
            }
            return Some((memory, version));
        }
        if !is_write && self.memories.has_stored && target.list.holds_stored() {
            return None;
        }
        let (first, memory) = (self.in_full(&target.list), self.memories.all.len() as u32);
        self.memories.all.push(Memory {
            item: target.item,
            len: first.len(),
            first: first.clone(),
            image: (first.clone(), 0),
            log: Vec::new(),
            secret: Vec::new(),
            known: FxHashMap::default(),
            banks: Vec::new(),
            patterns: FxHashMap::default(),
            cells: FxHashMap::default(),
            hulls: FxHashMap::default(),
        });
        self.overhead += 2 * size_of::<Memory>();
        self.note_image(memory, &first, 0);
        if let Sym::Stored(stored) = &target.list {
            stored.rest_on(memory, 0);
        }
        Some((memory, 0))
    }

    /// The version that `view` is once its changes are logged, if they can be, and whether it is so in
    /// all runs and not only in those that get here.
    fn logged(&mut self, memory: u32, view: View, is_write: bool) -> Option<(u32, bool)> {
        if view.changes.is_empty() && !is_write {
            return Some((view.version, true));
        }
        let own = &self.memories[memory];
        let (last, end) = (own.last(), own.end_of_run(view.version));
        let most = self.most_changes(memory);
        let mut view = self.moved(memory, &view, end);
        if view.changes.is_empty() && !is_write {
            return Some((end, true));
        } else if !self.memories.written.is_current(memory, end) {
            return None;
        }
        view = self.moved(memory, &view, last);
        (view.changes.keys().len() <= most).then(|| (self.flush(memory, &view), end == last))
    }

    /// With more cells to log, a new memory is cheaper.
    fn most_changes(&self, memory: u32) -> usize {
        let Memory { item, len, .. } = self.memories[memory];
        (self.cells(item) * len).div_ceil(2) as usize
    }

    /// The memory of which a plain list is a version, or nearly.
    fn find_memory(&self, list: &Sym, item: TypeId) -> Option<(u32, View)> {
        self.image(list, item).or_else(|| {
            let recent = self.memories.recent.iter().rev().map(|&at| (at, &self.memories[at]));
            recent.filter(|(_, own)| (own.item, own.len) == (item, list.len())).find_map(
                |(at, own)| {
                    Some((at, self.view_of(at, list, &own.image, Some(self.most_changes(at)))?))
                },
            )
        })
    }

    pub(super) fn image(&self, list: &Sym, item: TypeId) -> Option<(u32, View)> {
        let &(_, memory, version) = self.memories.images.get(&(list.address()?, item))?;
        Some((memory, View { version, ..View::default() }))
    }

    fn note_image(&mut self, memory: u32, list: &Sym, version: u32) {
        let memories = &mut self.memories;
        let key = (list.address().expect("it is a plain list"), memories[memory].item);
        if memories.images.insert(key, (list.clone(), memory, version)).is_none() {
            self.overhead += ACCESS_BYTES / 2;
        }
        if version >= memories[memory].image.1 {
            memories[memory].image = (list.clone(), version);
        }
        memories.recent.retain(|&other| other != memory);
        memories.recent.push(memory);
        if memories.recent.len() > MOST_RECENT {
            memories.recent.remove(0);
        }
    }
}

impl Sym {
    /// Replaces a list, or the one that a slice looks at.
    pub fn set_items(&mut self, items: Sym) {
        match self {
            Sym::Slice(slice) => *self = Slice { items, ..Slice::clone(slice) }.sym(),
            _ => *self = items,
        }
    }

    /// Whether a part of a plain list is stored.
    fn holds_stored(&self) -> bool {
        let Sym::List(list) = self else { return false };
        deep(|| list.nodes.iter().any(|node| matches!(node, Sym::Stored(_)) || node.holds_stored()))
    }
}
