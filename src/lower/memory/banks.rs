//! Turns the log of a memory into instructions.
//!
//! The IR has a `Memory` for each *bank*: the cells that one secret access can choose among, such as
//! the balances in an array of accounts. A bank is made when it is first used, and takes from the log the
//! stores that are its own. An access that crosses banks, as `grid[i][j]` does after `grid[i][0]`, makes
//! one that covers them.

use std::mem;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::super::builder::{Builder, Operand};
use super::super::routes::Hop;
use super::super::sym::Sym;
use super::{ACCESS_BYTES, Store, Trail};
use crate::field::Fe;
use crate::ir::{Op, Ty};
use crate::types::TypeId;

/// A position at each level of a trail, or `None` for all of them.
pub type Pattern = SmallVec<[Option<u32>; 2]>;

/// At each level of a trail, the first position that it may take, and how many.
pub type Reach = SmallVec<[(u32, u32); 2]>;

pub struct Bank {
    pattern: Pattern,
    /// How many positions each level has.
    lens: SmallVec<[u32; 2]>,
    ty: TypeId,
    /// Its `Memory` and each `Store`, with the version that each belongs to.
    states: Vec<(u32, Operand)>,
    /// How much of the log it has seen.
    seen: u32,
    /// The versions that its secret stores made, by what they reach.
    writes: Vec<(Reach, Vec<u32>)>,
    numbers: FxHashMap<Reach, usize>,
    is_blank: bool,
    /// Whether a larger one has taken its place.
    is_covered: bool,
}

fn reach(trail: &[Hop]) -> Reach {
    trail.iter().map(|hop| hop.span()).collect()
}

fn pattern(trail: &[Hop]) -> Pattern {
    trail.iter().map(|hop| if let Hop::Item(at) = *hop { Some(at) } else { None }).collect()
}

fn overlap(a: &Reach, b: &Reach) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.0 < b.0 + b.1 && b.0 < a.0 + a.1)
}

impl Bank {
    fn meets(&self, other: &Pattern) -> bool {
        let agree = |(a, b): (&Option<u32>, &Option<u32>)| a.zip(*b).is_none_or(|(a, b)| a == b);
        !self.is_covered
            && self.pattern.len() == other.len()
            && self.pattern.iter().zip(other).all(agree)
    }
}

/// Those of `versions` that are after the first of two, and not after the second.
fn between(versions: &[u32], (after, until): (u32, u32)) -> &[u32] {
    let versions = &versions[..versions.partition_point(|&made| made <= until)];
    &versions[versions.partition_point(|&made| made <= after)..]
}

impl Builder<'_> {
    fn once(&mut self, op: Op, ty: Ty) -> Operand {
        if let Some(&operand) = self.memories.shared.get(&op) {
            return operand;
        }
        let operand = self.emit(op, ty);
        self.overhead += ACCESS_BYTES / 4;
        self.memories.shared.insert(op, operand);
        operand
    }

    fn cell_operand(&mut self, ty: TypeId, value: &Sym) -> Operand {
        match value {
            Sym::Blank => self.constant(Ty::None, Fe::ZERO),
            _ => self.operand(ty, value),
        }
    }

    /// The bank that holds all that `trail` may reach, brought up to the last version.
    fn bank(&mut self, memory: u32, trail: &[Hop]) -> usize {
        let (own, wanted) = (&mut self.memories[memory], pattern(trail));
        let found = own.patterns.get(&wanted).copied().filter(|&at| !own.banks[at].is_covered);
        let bank = found.unwrap_or_else(|| self.new_bank(memory, wanted));
        while let own = &mut self.memories[memory]
            && let Some(store) = own.log.get(own.banks[bank].seen as usize)
        {
            own.banks[bank].seen += 1;
            if own.banks[bank].meets(&pattern(&store.trail)) {
                let store = store.clone();
                self.emit_store(memory, bank, store);
            }
        }
        bank
    }

    fn new_bank(&mut self, memory: u32, wanted: Pattern) -> usize {
        let (types, own) = (&self.source.types, &mut self.memories[memory]);
        let mut pattern = wanted.clone();
        while let Some(at) = own.banks.iter().position(|bank| bank.meets(&pattern)) {
            let bank = &mut own.banks[at];
            pattern.iter_mut().zip(&bank.pattern).for_each(|(own, other)| *own = own.and(*other));
            if pattern == bank.pattern {
                // A known cell is asked for once, and is not worth remembering.
                own.patterns.extend(wanted.contains(&None).then_some((wanted, at)));
                return at;
            }
            bank.is_covered = true;
        }
        let (mut ty, mut lens) = (own.item, SmallVec::from_slice(&[own.len]));
        for position in &pattern[1..] {
            lens.push(types.parts(ty).expect("a trail goes through lists"));
            ty = types.part(ty, position.unwrap_or(0));
        }
        let first = own.first.clone();
        let mut parts = vec![&first];
        for (position, &len) in pattern.iter().zip(&lens) {
            let positions = position.map_or(0..len, |at| at..at + 1);
            let below = parts.iter().flat_map(|whole| positions.clone().map(|at| whole.part(at)));
            parts = below.collect();
        }
        let is_blank = parts.iter().all(|part| matches!(part, Sym::Blank));
        let cells: Vec<Operand> = parts.iter().map(|part| self.cell_operand(ty, part)).collect();
        let cells = self.list(&cells);
        let states = vec![(0, self.emit(Op::Memory(cells), Ty::None))];
        self.overhead += 2 * ACCESS_BYTES;
        let (own, writes, numbers) = (&mut self.memories[memory], Vec::new(), FxHashMap::default());
        own.patterns.insert(wanted, own.banks.len());
        let (seen, is_covered) = (0, false);
        own.banks.push(Bank {
            pattern,
            lens,
            ty,
            states,
            seen,
            writes,
            numbers,
            is_blank,
            is_covered,
        });
        own.banks.len() - 1
    }

    fn place(&mut self, memory: u32, bank: usize, trail: &[Hop]) -> Operand {
        let Bank { pattern, lens, .. } = &self.memories[memory].banks[bank];
        let (mut stride, mut offset, mut steps) = (1, 0, SmallVec::<[_; 2]>::new());
        for level in (0..trail.len()).rev().filter(|&level| pattern[level].is_none()) {
            offset += stride * trail[level].span().0;
            if let Hop::Secret { index, .. } = trail[level] {
                steps.push((index, stride));
            }
            stride *= lens[level];
        }
        let cell = self.once(Op::Cell(offset), Ty::None);
        let step = |from, (index, stride)| self.once(Op::Step { from, index, stride }, Ty::None);
        steps.into_iter().rev().fold(cell, step)
    }

    /// With its guard false, a store writes back what it read.
    fn emit_store(&mut self, memory: u32, bank: usize, store: Store) {
        let outer = mem::replace(&mut self.at, store.origin);
        let Bank { ty, ref states, .. } = self.memories[memory].banks[bank];
        let state = states[states.len() - 1].1;
        let mut value = self.cell_operand(ty, &store.value);
        let (place, ty) = (self.place(memory, bank, &store.trail), self.ty(ty));
        if self.truth(store.guard) != Some(true) {
            let otherwise = self.once(Op::Load { memory: state, place }, ty);
            value = self.emit(Op::Select { condition: store.guard, then: value, otherwise }, ty);
        }
        let state = self.emit(Op::Store { memory: state, place, value }, Ty::None);
        self.at = outer;
        let bank = &mut self.memories[memory].banks[bank];
        bank.states.push((bank.seen, state));
        bank.is_blank &= matches!(store.value, Sym::Blank);
        if store.cell.is_none() {
            let number = *bank.numbers.entry(reach(&store.trail)).or_insert(bank.writes.len());
            if number == bank.writes.len() {
                bank.writes.push((reach(&store.trail), Vec::new()));
            }
            bank.writes[number].1.push(bank.seen);
        }
    }

    /// Logs a store at a secret place, and gives its instruction.
    pub(super) fn store_scalar(
        &mut self,
        memory: u32,
        trail: Trail,
        value: &Sym,
        guard: Operand,
    ) -> Operand {
        let own = &mut self.memories[memory];
        let (value, origin) = (value.clone(), self.at);
        own.log.push(Store { trail: trail.clone(), cell: None, value, guard, origin });
        own.secret.push(own.last());
        self.overhead += ACCESS_BYTES;
        let bank = self.bank(memory, &trail);
        self.memories[memory].banks[bank].states.last().expect("a bank has a state").1
    }

    pub(super) fn load_scalar(
        &mut self,
        memory: u32,
        version: u32,
        trail: &Trail,
        ty: TypeId,
    ) -> Sym {
        let bank = self.bank(memory, trail);
        let Bank { states, is_blank, .. } = &self.memories[memory].banks[bank];
        if *is_blank {
            return Sym::Blank;
        }
        let state = states[states.partition_point(|state| state.0 <= version) - 1].1;
        let place = self.place(memory, bank, trail);
        let load = self.once(Op::Load { memory: state, place }, self.ty(ty));
        self.memories.loads.insert(load, (memory, version, trail.clone()));
        self.overhead += ACCESS_BYTES / 2;
        Sym::Secret(load)
    }

    /// For each shape of secret store that may reach a cell of `trail`: the versions that it made among
    /// `versions`. The newest shape is first.
    fn changes(
        &self,
        memory: u32,
        trail: &[Hop],
        versions: (u32, u32),
    ) -> impl Iterator<Item = &[u32]> {
        let (pattern, reach) = (pattern(trail), reach(trail));
        let bank = self.memories[memory].banks.iter().find(|bank| bank.meets(&pattern));
        let writes = bank.into_iter().flat_map(|bank| bank.writes.iter().rev());
        writes.filter(move |it| overlap(&it.0, &reach)).map(move |it| between(&it.1, versions))
    }

    /// The last of `versions` in which a secret store may have changed a cell.
    pub(super) fn last_change(
        &self,
        memory: u32,
        trail: &[Hop],
        versions: (u32, u32),
    ) -> Option<u32> {
        let latest = *between(&self.memories[memory].secret, versions).last()?;
        let mut last = None;
        for made in self.changes(memory, trail, versions) {
            last = last.max(made.last().copied());
            if last == Some(latest) {
                break;
            }
        }
        last
    }

    /// Integers whose bounds, between them, hold for a `Load`. The earliest is first.
    pub fn sources_of_load(&mut self, load: Operand) -> Vec<Operand> {
        let (memory, version, trail) = self.memories.loads[&load].clone();
        let (own, reach) = (&self.memories[memory], reach(&trail));
        let (mut values, mut since) = (Vec::new(), version);
        let mut made = Vec::new();
        match own.hulls.get(&reach) {
            Some(&(earlier, its_version)) if its_version <= version => {
                values.push(Sym::Secret(earlier));
                let is_in_reach =
                    |made: &u32| overlap(&self::reach(&own.log[*made as usize - 1].trail), &reach);
                made.extend((its_version + 1..=version).filter(is_in_reach));
            }
            _ => {
                for cell in self.cells_within(memory, &reach) {
                    let (value, set) = self.last_set(memory, version, cell);
                    values.push(value);
                    since = since.min(set);
                }
                made.extend(self.changes(memory, &trail, (since, version)).flatten());
                made.sort_unstable();
            }
        }
        values.extend(made.into_iter().map(|made| own.log[made as usize - 1].value.clone()));
        let ty = self.trail_to(memory, self.first_cell(memory, &trail)).1;
        let values = values.iter().filter(|value| !matches!(value, Sym::Blank));
        values.map(|value| self.operand(ty, value)).collect()
    }

    /// Notes that a `Load` has its bounds, which a later one need then only widen.
    pub fn note_bounded(&mut self, load: Operand) {
        let (memory, version, ref trail) = self.memories.loads[&load];
        if trail.iter().any(|hop| matches!(hop, Hop::Secret { .. })) {
            let reach = reach(trail);
            self.memories[memory].hulls.insert(reach, (load, version));
        }
    }

    /// The first cell that a trail may reach, which need not go as far as a scalar.
    pub(super) fn first_cell(&self, memory: u32, trail: &[Hop]) -> u32 {
        self.cells_within(memory, &trail.iter().map(|hop| (hop.span().0, 1)).collect())[0]
    }

    fn cells_within(&self, memory: u32, reach: &Reach) -> Vec<u32> {
        let mut ty = self.memories[memory].item;
        let (first, count) = reach[0];
        let mut cells: Vec<u32> = (first..first + count).map(|at| at * self.cells(ty)).collect();
        for &(first, count) in &reach[1..] {
            let below =
                |cell| (first..first + count).map(move |at| cell + self.cells_before(ty, at));
            cells = cells.into_iter().flat_map(below).collect();
            ty = self.source.types.part(ty, first);
        }
        cells
    }
}
