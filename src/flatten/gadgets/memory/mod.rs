//! Memories that are checked offline, after Blum, Evans, Gemmell, Kannan and Naor.
//!
//! The prover supplies what each load reads. Each cell is written at time 0. Access j, a constant from 1,
//! takes a tuple (old, address, t) and puts back (new, address, j), where new is old for a load. Rows hold
//! j − 1 − t to a range, and show that no tuple is taken unless it was put, nor twice.
//!
//! By induction on j, access j then takes what the last access to its address put: of the tuples for that
//! address with an earlier time, it is the only one left. That holds whatever the guards are, since an
//! access under a false guard is a true one, of some cell, which puts back what it took.
//!
//! The tuples are matched by a [network] or by the [argument]. The order of the accesses is that of the
//! states which they read, so a load of an old state may come late in the program.

mod argument;
mod network;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::wide::WideCells;
use super::{Builder, Selector, Word};
use crate::field::Fe;
use crate::flatten::bounded::Bounded;
use crate::flatten::forms::Form;
use crate::flatten::logic::Bit;
use crate::ir::OriginId;
use crate::memory::{Footprint, bytes_of};
use crate::r1cs::{Bounds, Lc, Wire};
pub use network::switches_needed;

/// A memory after so many stores.
#[derive(Clone, Copy)]
pub struct State {
    memory: usize,
    stores: u32,
}

/// A scalar, or a limb of one. A field has no bounds.
#[derive(Clone)]
pub struct Held {
    pub lc: Lc,
    pub bounds: Option<Bounds>,
}

impl From<Bounded> for Held {
    fn from(x: Bounded) -> Held {
        Held { lc: x.lc().clone(), bounds: Some(x.bounds().clone()) }
    }
}

/// One limb of every cell.
struct Column {
    first: Vec<Form>,
    /// Of all that it has held so far.
    bounds: Option<Bounds>,
    /// Its number in the witness program, and the register of each of its states.
    number: u32,
    states: Vec<Wire>,
}

impl Column {
    /// Whether it has held nothing but one constant, and so needs no check.
    fn is_fixed(&self) -> bool {
        self.bounds.as_ref().is_some_and(|it| it.lo == it.hi)
    }
}

struct Access {
    address: Form,
    /// The state that it reads.
    stores: u32,
    /// For each column.
    old: Vec<Form>,
    new: Option<Vec<Form>>,
    origin: OriginId,
}

struct Memory {
    columns: Vec<Column>,
    accesses: Vec<Access>,
    /// The access at each address of each state.
    found: FxHashMap<(u32, Form), usize>,
    stores: u32,
    origin: OriginId,
    wide: Option<WideCells>,
}

#[derive(Default)]
pub struct Memories {
    all: Vec<Memory>,
    columns: u32,
    /// The memory that they point to, and the most that closing them will add.
    bytes: u64,
}

/// Memories with the same addresses in the same order, side by side.
struct Trace {
    columns: Vec<Column>,
    accesses: Vec<Access>,
    /// From this one on the accesses are the last of their cells, at constant addresses.
    finals: usize,
    origin: OriginId,
}

impl Trace {
    fn cells(&self) -> usize {
        self.columns[0].first.len()
    }
}

/// What closing takes for each limb of each cell and access: by a network, some switches' rows, sums and steps.
const BYTES_PER_LIMB: [u64; 2] = [4096, 256];

impl Builder {
    /// The value of an index, which must be below `len` when `guard` is true. It always is.
    pub fn position(&mut self, index: &Word, len: u32, guard: Bit) -> Lc {
        let (index, range) = (self.exact(index), Bounds::new(0, i64::from(len) - 1));
        if index.bounds().within(&range) {
            return index.lc().clone();
        } else if index.bounds().meet(&range).is_none() {
            self.assert(Bit::FALSE, guard);
            return self.constant(Fe::ZERO);
        }
        let checked = self.masked(index.lc(), guard);
        self.require_at_most(&checked, &range.hi);
        checked
    }

    pub fn position_of(&mut self, selector: &Selector) -> Lc {
        self.pack(selector.bits())
    }

    fn memory(&mut self, state: State) -> &mut Memory {
        &mut self.memories.all[state.memory]
    }

    pub(super) fn wide_cells(&mut self, state: State) -> &mut Option<WideCells> {
        &mut self.memory(state).wide
    }

    fn count_limbs(&mut self, limbs: usize) {
        self.memories.bytes += limbs as u64 * BYTES_PER_LIMB[usize::from(self.adapts_to_lookups())];
    }

    /// Each cell has as many limbs as the first.
    pub fn new_memory(&mut self, cells: &[Vec<Held>]) -> State {
        let mut columns = Vec::with_capacity(cells[0].len());
        for limb in 0..cells[0].len() {
            let (first, registers): (Vec<Form>, Vec<Wire>) =
                cells.iter().map(|cell| self.operand(&cell[limb].lc)).unzip();
            let all = cells.iter().map(|cell| cell[limb].bounds.clone());
            let bounds = all.reduce(|a, b| Some(a?.hull(&b?))).flatten();
            let (number, states) =
                (self.memories.columns, vec![self.system.steps.memory(&registers)]);
            self.memories.columns += 1;
            columns.push(Column { first, bounds, number, states });
        }
        self.count_limbs(cells.len() * columns.len());
        let (accesses, found, origin) = (Vec::new(), FxHashMap::default(), self.system.origin);
        self.memories.all.push(Memory { columns, accesses, found, stores: 0, origin, wide: None });
        State { memory: self.memories.all.len() - 1, stores: 0 }
    }

    /// The limbs of a cell, with the bounds of all that the memory has held. `address` is that of a cell
    /// in every witness.
    pub fn load(&mut self, state: State, address: &Lc) -> Vec<Held> {
        let access = self.access(state, address);
        let Memory { columns, accesses, .. } = &self.memories.all[state.memory];
        let limb = |(column, &old): (&Column, &Form)| Held {
            lc: self.system.forms.lc(old),
            bounds: column.bounds.clone(),
        };
        columns.iter().zip(&accesses[access].old).map(limb).collect()
    }

    pub fn store(&mut self, state: State, address: &Lc, limbs: &[Held]) -> State {
        assert_eq!(state.stores, self.memory(state).stores, "only the last state is written");
        assert_eq!(limbs.len(), self.memory(state).columns.len(), "cells of two sizes");
        let (access, (_, address)) = (self.access(state, address), self.operand(address));
        let (new, registers): (Vec<Form>, Vec<Wire>) =
            limbs.iter().map(|it| self.operand(&it.lc)).unzip();
        let memory = &mut self.memories.all[state.memory];
        for ((column, limb), value) in memory.columns.iter_mut().zip(limbs).zip(registers) {
            column.bounds =
                column.bounds.as_ref().zip(limb.bounds.as_ref()).map(|(a, b)| a.hull(b));
            let last = column.states[state.stores as usize];
            column.states.push(self.system.steps.store(column.number, last, address, value));
        }
        memory.accesses[access].new = Some(new);
        memory.stores += 1;
        State { stores: memory.stores, ..state }
    }

    /// The access that reads `address` in `state`, which is made if there is none.
    ///
    /// A network packs the parts of a tuple, and so needs each within its bounds before anything is known
    /// of the memory. So there the bounds of what is read have rows of their own.
    fn access(&mut self, state: State, address: &Lc) -> usize {
        let (address, register) = self.operand(address);
        if let Some(&access) = self.memory(state).found.get(&(state.stores, address)) {
            return access;
        }
        let (first, mut old) = (self.system.steps.registers(), Vec::new());
        for column in 0..self.memory(state).columns.len() {
            let Column { bounds, number, states, .. } =
                &self.memories.all[state.memory].columns[column];
            let limb = match bounds.clone() {
                Some(Bounds { lo, hi }) if lo == hi => self.constant(self.curve.reduce(&lo)),
                bounds => {
                    let wire =
                        self.system.steps.load(*number, states[state.stores as usize], register);
                    if let Some(Bounds { lo, hi }) = bounds.filter(|_| !self.adapts_to_lookups()) {
                        self.require_at_most(
                            &self.wire(wire).plus(self.curve.reduce(&-&lo)),
                            &(hi - lo),
                        );
                    }
                    self.wire(wire)
                }
            };
            old.push(self.system.forms.share(&limb));
        }
        self.system.relations.add_registers(first..self.system.steps.registers());
        self.count_limbs(old.len());
        let (origin, memory) = (self.system.origin, self.memory(state));
        memory.found.insert((state.stores, address), memory.accesses.len());
        memory.accesses.push(Access { address, stores: state.stores, old, new: None, origin });
        memory.accesses.len() - 1
    }

    /// Writes the rows that hold every load to what was stored.
    pub fn close_memories(&mut self) {
        let (mut traces, mut numbers) = (Vec::<Trace>::new(), BTreeMap::new());
        for memory in std::mem::take(&mut self.memories).all {
            let Some(trace) = self.trace(memory) else { continue };
            let addresses: Vec<Form> = trace.accesses.iter().map(|it| it.address).collect();
            let is_written = trace.accesses.iter().any(|it| it.new.is_some());
            let key = (trace.cells(), trace.finals, is_written, addresses);
            let number = *numbers.entry(key).or_insert(traces.len());
            let Some(earlier) = traces.get_mut(number) else {
                traces.push(trace);
                continue;
            };
            earlier.columns.extend(trace.columns);
            for (earlier, own) in earlier.accesses.iter_mut().zip(trace.accesses) {
                if earlier.new.is_some() || own.new.is_some() {
                    let new = earlier.new.get_or_insert_with(|| earlier.old.clone());
                    new.extend(own.new.as_ref().unwrap_or(&own.old));
                }
                earlier.old.extend(own.old);
            }
        }
        for trace in traces {
            self.system.origin = trace.origin;
            if !self.adapts_to_lookups() {
                let first = self.system.rows.len();
                self.check_by_network(&trace);
                self.system.relations.add_rows(first..self.system.rows.len());
            } else if trace.accesses.iter().any(|access| access.new.is_some()) {
                self.check_by_multiset(&trace);
            } else {
                self.check_by_table(&trace);
            }
        }
    }

    /// Puts the accesses in their order. `None` if there is nothing to check.
    fn trace(&self, memory: Memory) -> Option<Trace> {
        let Memory { mut columns, mut accesses, stores, origin, .. } = memory;
        // Rows that cannot be satisfied may have a constant address that is no cell's.
        let cells = columns[0].first.len() as u64;
        let is_final = |access: &Access| {
            let address = self.system.forms.lc(access.address).as_constant().and_then(Fe::to_u64);
            access.stores == stores && address.is_some_and(|cell| cell < cells)
        };
        accesses
            .sort_by_cached_key(|access| (access.stores, access.new.is_some() || is_final(access)));
        let finals = accesses.partition_point(|access| !is_final(access));
        for limbs in
            accesses.iter_mut().flat_map(|it| [Some(&mut it.old), it.new.as_mut()]).flatten()
        {
            let mut columns = columns.iter();
            limbs.retain(|_| columns.next().is_some_and(|column| !column.is_fixed()));
        }
        columns.retain(|column| !column.is_fixed());
        (!columns.is_empty() && !accesses.is_empty()).then_some(Trace {
            columns,
            accesses,
            finals,
            origin,
        })
    }

    fn addresses(&mut self, accesses: &[Access]) -> Vec<Wire> {
        accesses.iter().map(|access| self.system.register(access.address)).collect()
    }

    /// The time of the tuple that the access at `position` takes, from the register that the prover fills.
    /// It is from j − 2^w to j − 1, where j = `position` + 1 and 2^w < 2j. No tuple has a negative time.
    fn earlier_time(&mut self, position: usize, register: Wire) -> Lc {
        if position == 0 {
            return self.constant(Fe::ZERO);
        }
        let (time, latest) = (self.wire(register), self.constant(Fe::from(position as u128)));
        self.split(&(&latest - &time), u64::from(position.ilog2()) + 1);
        time
    }
}

impl Footprint for Memories {
    fn footprint(&self) -> u64 {
        bytes_of::<Memory>(2 * self.all.len()) + self.bytes
    }
}
