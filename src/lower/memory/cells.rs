//! The cells of a memory at known positions: their values in a version, and how lists differ in them.

use super::super::builder::Builder;
use super::super::routes::Hop;
use super::super::sym::{List, Slice, Sym};
use super::{ACCESS_BYTES, Store, Stored, Trail, View};
use crate::types::{Type, TypeId, deep};

/// Cells with their values, and the most that are worth listing.
struct Differences {
    cells: Vec<(u32, Sym)>,
    most: usize,
    shares_chunk: bool,
}

impl Builder<'_> {
    /// How many cells come before a part of `ty`.
    pub(super) fn cells_before(&self, ty: TypeId, at: u32) -> u32 {
        let types = &self.source.types;
        match types[ty] {
            Type::Array(item, _) => at * self.cells(item),
            _ => (0..at).map(|part| self.cells(types.part(ty, part))).sum(),
        }
    }

    /// The way to a cell, and its type.
    pub(super) fn trail_to(&self, memory: u32, cell: u32) -> (Trail, TypeId) {
        let (types, mut ty) = (&self.source.types, self.memories[memory].item);
        let (mut trail, mut rest) = (Trail::new(), cell % self.cells(ty));
        trail.push(Hop::Item(cell / self.cells(ty)));
        while types.parts(ty).is_some() {
            let mut at = 0;
            if let Type::Array(item, _) = types[ty] {
                (at, rest) = (rest / self.cells(item), rest % self.cells(item));
            }
            while let Some(less) = rest.checked_sub(self.cells(types.part(ty, at))) {
                (at, rest) = (at + 1, less);
            }
            trail.push(Hop::Item(at));
            ty = types.part(ty, at);
        }
        (trail, ty)
    }

    /// What a cell was last set to at a known position, and the version that this made.
    pub(super) fn last_set(&self, memory: u32, version: u32, cell: u32) -> (Sym, u32) {
        let own = &self.memories[memory];
        let made = own.known.get(&cell).map_or(&[][..], Vec::as_slice);
        if let Some(&made) = made[..made.partition_point(|&made| made <= version)].last() {
            return (own.log[made as usize - 1].value.clone(), made);
        }
        let (trail, _) = self.trail_to(memory, cell);
        (trail.iter().fold(&own.first, |whole, hop| whole.part(hop.span().0)).clone(), 0)
    }

    /// It is a `Load` only if a store at a secret place may have changed it.
    pub(super) fn cell(&mut self, memory: u32, view: &View, cell: u32) -> Sym {
        if let Some(value) = view.changes.get(cell) {
            return value.clone();
        }
        let (value, set) = self.last_set(memory, view.version, cell);
        let (trail, ty) = self.trail_to(memory, cell);
        let Some(changed) = self.last_change(memory, &trail, (set, view.version)) else {
            return value;
        };
        if let Some(&load) = self.memories[memory].cells.get(&(cell, changed)) {
            return Sym::Secret(load);
        }
        let load = self.load_scalar(memory, view.version, &trail, ty);
        if let Sym::Secret(load) = load {
            self.memories[memory].cells.insert((cell, changed), load);
        }
        load
    }

    /// The part of type `ty` that begins at `cell`.
    pub(super) fn part_at(&mut self, memory: u32, view: &View, ty: TypeId, mut cell: u32) -> Sym {
        let types = &self.source.types;
        match types.parts(ty) {
            _ if self.cells(ty) == 0 => Sym::Empty,
            None => self.cell(memory, view, cell),
            Some(parts) => {
                let part = |at| {
                    let (part, first) = (types.part(ty, at), cell);
                    cell += self.cells(part);
                    self.part_at(memory, view, part, first)
                };
                deep(|| Sym::list((0..parts).map(part).collect()))
            }
        }
    }

    /// Gives `stored` with `value` for the part of type `ty` that begins at `cell`.
    pub(super) fn with_part(
        &mut self,
        stored: &Stored,
        (ty, cell): (TypeId, u32),
        [value, old]: [&Sym; 2],
    ) -> Sym {
        let (value, mut view) = (self.in_full(value), stored.view());
        let mut found = Differences { cells: Vec::new(), most: usize::MAX, shares_chunk: false };
        self.compare(ty, [&value, old], cell, &mut found);
        self.overhead += found.cells.len() * ACCESS_BYTES;
        found.cells.into_iter().for_each(|(cell, value)| view.changes.set(cell, Some(value)));
        stored.with(view)
    }

    /// As [`Sym::part`], of a list or a slice that may be stored.
    pub fn item(&mut self, whole: &Sym, at: u32) -> Sym {
        match whole.stored() {
            None => whole.part(at).clone(),
            Some((_, _, capacity)) if at >= capacity => Sym::Blank,
            Some((stored, offset, _)) => {
                let item = self.memories[stored.memory()].item;
                self.part_at(
                    stored.memory(),
                    &stored.view(),
                    item,
                    (offset + at) * self.cells(item),
                )
            }
        }
    }

    /// How many cells of a memory a list or a slice has.
    pub fn stored_cells(&self, value: &Sym) -> u64 {
        let Some((stored, _, count)) = value.stored() else { return 0 };
        (count * self.cells(self.memories[stored.memory()].item)).into()
    }

    /// A list or a slice that is not stored, though its parts may be.
    pub fn listed(&mut self, value: &Sym) -> Sym {
        let Some((_, _, count)) = value.stored() else { return value.clone() };
        let items = Sym::list((0..count).map(|at| self.item(value, at)).collect());
        match value {
            Sym::Slice(slice) => Slice::new(items, count, slice.len).sym(),
            _ => items,
        }
    }

    /// The same value, of which no part is stored.
    #[inline]
    pub fn in_full(&mut self, value: &Sym) -> Sym {
        let full = self.memories.has_stored.then(|| self.unstored(value)).flatten();
        full.unwrap_or_else(|| value.clone())
    }

    /// `None` if no part is stored as it is.
    fn unstored(&mut self, value: &Sym) -> Option<Sym> {
        match value {
            _ if value.stored().is_some() => Some(self.listed(value)),
            Sym::Slice(slice) => {
                let items = self.unstored(&slice.items)?;
                Some(Slice { items, ..Slice::clone(slice) }.sym())
            }
            Sym::List(list) => deep(|| list.map_some(|_, node| self.unstored(node))),
            _ => None,
        }
    }

    /// A plain list as a view of `memory`, from an `image` of one of its versions. With a `most`, it
    /// gives up unless the two were one list, and at most so many cells differ.
    pub(super) fn view_of(
        &self,
        memory: u32,
        list: &Sym,
        (image, version): &(Sym, u32),
        most: Option<usize>,
    ) -> Option<View> {
        let mut found = Differences {
            cells: Vec::new(),
            most: most.unwrap_or(usize::MAX),
            shares_chunk: false,
        };
        let is_listed =
            self.compare_items(self.memories[memory].item, [list, image], 0, &mut found);
        (is_listed && (found.shares_chunk || most.is_none())).then(|| {
            let mut view = View { version: *version, ..View::default() };
            found.cells.into_iter().for_each(|(cell, value)| view.changes.set(cell, Some(value)));
            view
        })
    }

    /// Lists the cells in which `new` differs from `old`. Gives false if they are too many, or if a
    /// part is stored.
    fn compare(&self, ty: TypeId, both: [&Sym; 2], mut cell: u32, found: &mut Differences) -> bool {
        let (types, [new, old]) = (&self.source.types, both);
        match (&types[ty], both) {
            _ if new.same(old) || self.cells(ty) == 0 => true,
            (_, [Sym::Stored(_), _]) => false,
            (&Type::Array(item, _), [Sym::List(_), Sym::List(_)]) => {
                self.compare_items(item, both, cell, found)
            }
            _ => match types.parts(ty) {
                Some(parts) => (0..parts).all(|at| {
                    let (part, first) = (types.part(ty, at), cell);
                    cell += self.cells(part);
                    deep(|| self.compare(part, both.map(|it| it.part(at)), first, found))
                }),
                None => {
                    found.cells.push((cell, new.clone()));
                    found.cells.len() <= found.most
                }
            },
        }
    }

    /// The same for two chunks of arrays.
    fn compare_items(
        &self,
        item: TypeId,
        both: [&Sym; 2],
        cell: u32,
        found: &mut Differences,
    ) -> bool {
        let [Sym::List(List { shift, nodes: new }), Sym::List(List { nodes: old, .. })] = both
        else {
            return false;
        };
        found.shares_chunk |= new.is(old);
        new.is(old)
            || (0..).zip(new.iter().zip(old.iter())).all(|(at, (new, old)): (u32, _)| {
                let cell = cell + (at << shift) * self.cells(item);
                deep(|| match shift {
                    0 => self.compare(item, [new, old], cell, found),
                    _ => self.compare_items(item, [new, old], cell, found),
                })
            })
    }

    /// `view` on a later version. It is the same list in each run that makes none of the secret stores
    /// between the two: the others are undone.
    pub(super) fn moved(&mut self, memory: u32, view: &View, version: u32) -> View {
        let stores = &self.memories[memory].log[view.version as usize..version as usize];
        let mut cells: Vec<u32> = stores.iter().filter_map(|store| store.cell).collect();
        cells.sort_unstable();
        cells.dedup();
        let mut changes = view.changes.clone();
        for cell in cells {
            let own = self.cell(memory, view, cell);
            let is_there = own.same(&self.last_set(memory, version, cell).0);
            changes.set(cell, Some(own).filter(|_| !is_there));
        }
        View { version, changes }
    }

    /// Logs the changes of a view of the last version, and gives the version that it then is.
    pub(super) fn flush(&mut self, memory: u32, view: &View) -> u32 {
        for cell in view.changes.keys() {
            let value = view.changes.get(cell).cloned().unwrap_or_default();
            let (trail, guard) = (self.trail_to(memory, cell).0, self.boolean(true));
            let own = &mut self.memories[memory];
            own.log.push(Store { trail, cell: Some(cell), value, guard, origin: self.at });
            own.known.entry(cell).or_default().push(own.log.len() as u32);
            self.overhead += ACCESS_BYTES;
        }
        self.memories[memory].last()
    }
}
