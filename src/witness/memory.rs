//! The steps of memories: what each load reads, and the evidence that it is right.
//!
//! An address that is no cell's is taken as 0. Only a false statement has one, and it breaks a row.

use zeroize::Zeroizing;

use super::registers::Registers;
use super::solver::network::{count_switches, select};
use super::{Register, step};
use crate::field::Fe;

/// What a prover says of a memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recalled {
    /// What a load reads.
    Item,
    /// When a cell was last visited.
    Time,
    /// The setting of a switch.
    Switch,
}

/// How many numbers come before the registers of a step.
pub fn counts(kind: u8) -> usize {
    match kind {
        step::MEMORY => 1,
        step::TIMES => 2,
        step::ROUTE => 4,
        _ => 0,
    }
}

/// How many words follow the first of a step, or `None` if it is damaged. The last of its numbers counts
/// its registers.
pub fn operands(kind: u8, rest: &[u32]) -> Option<usize> {
    let counts = counts(kind);
    let registers = match (kind, rest.get(..counts)?) {
        (step::LOAD, _) => 2,
        (step::STORE, _) => 3,
        (step::ROUTE, &[cells, items, switches, n]) => {
            let is_whole = cells <= items && items - cells <= n && n <= items;
            (is_whole && u64::from(switches) == count_switches(items.into())).then_some(n)?
        }
        (_, numbers) => *numbers.last()?,
    };
    counts.checked_add(registers as usize)
}

pub fn results(kind: u8, operands: &[u32]) -> usize {
    match kind {
        step::TIMES => (operands[0] as usize).saturating_add(operands[1] as usize),
        step::ROUTE => operands[2] as usize,
        _ => 1,
    }
}

/// How many cells a step says that a memory has. An earlier step has listed them.
pub fn cells(kind: u8, operands: &[u32]) -> u32 {
    if matches!(kind, step::MEMORY | step::TIMES | step::ROUTE) { operands[0] } else { 0 }
}

/// What a store's own register holds. Register 0 stands for a cell's first state.
#[derive(Clone, Copy)]
struct Store {
    value: Register,
    /// The store before it to its cell.
    before: Register,
    /// One further back, so that any is found in logarithmic time (Myers 1983, "An applicative
    /// random-access stack").
    jump: Register,
    /// How many the cell has had.
    depth: u32,
}

impl Store {
    fn read(registers: &Registers, at: Register) -> Option<Store> {
        let words = if at == 0 { Fe::ZERO } else { registers.get(at)? }.0;
        let [value, before, jump, depth] = words.map(|word| word as u32);
        Some(Store { value, before, jump, depth })
    }

    fn after(registers: &Registers, before: Register, value: Register) -> Option<Store> {
        let last = Store::read(registers, before)?;
        let near = Store::read(registers, last.jump)?;
        let far = Store::read(registers, near.jump)?;
        let is_even = last.depth - near.depth == near.depth - far.depth;
        let jump = if is_even { near.jump } else { before };
        Some(Store { value, before, jump, depth: last.depth + 1 })
    }

    fn to_field(self) -> Fe {
        Fe([self.value, self.before, self.jump, self.depth].map(u64::from))
    }
}

struct Memory {
    first: Vec<Register>,
    /// The latest store to each cell, or 0.
    latest: Zeroizing<Vec<Register>>,
}

#[derive(Default)]
pub struct Memories(Vec<Memory>);

fn cell(registers: &Registers, address: Register, cells: usize) -> Option<usize> {
    let address = registers.get(address)?.to_u64().filter(|&it| it < cells as u64);
    (cells > 0).then_some(address.unwrap_or(0) as usize)
}

impl Memories {
    /// Appends the results of a step. `None` if it names a register or a memory that does not exist.
    pub fn run(
        &mut self,
        (kind, number): (u8, u32),
        operands: &[u32],
        registers: &Registers,
        out: &mut Vec<Fe>,
    ) -> Option<()> {
        let (numbers, rest) = operands.split_at(counts(kind));
        let result = match (kind, rest) {
            (step::MEMORY, cells) => {
                self.0.push(Memory { first: cells.to_vec(), latest: vec![0; cells.len()].into() });
                Fe::ZERO
            }
            (step::LOAD, &[state, address]) => {
                let Memory { first, latest } = self.0.get(number as usize)?;
                let cell = cell(registers, address, first.len())?;
                let (mut at, mut store) = (latest[cell], Store::read(registers, latest[cell])?);
                while at > state {
                    at = if store.jump > state { store.jump } else { store.before };
                    store = Store::read(registers, at)?;
                }
                registers.get(if at == 0 { first[cell] } else { store.value })?
            }
            (step::STORE, &[_, address, value]) => {
                let latest = &mut self.0.get_mut(number as usize)?.latest;
                let cell = cell(registers, address, latest.len())?;
                let before = std::mem::replace(&mut latest[cell], registers.next());
                Store::after(registers, before, value)?.to_field()
            }
            (step::TIMES, addresses) => {
                let mut latest = Zeroizing::new(vec![0u32; numbers[0] as usize]);
                for (time, &address) in (1..).zip(addresses) {
                    let cell = cell(registers, address, latest.len())?;
                    out.push(Fe::from(u128::from(std::mem::replace(&mut latest[cell], time))));
                }
                out.extend(latest.iter().map(|&time| Fe::from(u128::from(time))));
                return Some(());
            }
            (_, addresses) => {
                let sources =
                    sources(registers, [numbers[0], numbers[1]].map(|it| it as usize), addresses)?;
                out.extend_from_slice(&select(sources, addresses.len()));
                return Some(());
            }
        };
        out.push(result);
        Some(())
    }
}

/// The item that each place of the network must get. The cells are the first items, and what each access
/// puts is the next, for as long as there are items.
fn sources(
    registers: &Registers,
    [cells, items]: [usize; 2],
    addresses: &[Register],
) -> Option<Zeroizing<Vec<usize>>> {
    let mut latest: Zeroizing<Vec<usize>> = Zeroizing::new((0..cells).collect());
    let mut sources = Zeroizing::new(Vec::with_capacity(items));
    for (put, &address) in (cells..).zip(addresses) {
        let taken = std::mem::replace(&mut latest[cell(registers, address, cells)?], put);
        sources.push(Some(taken).filter(|&taken| taken < items)?);
    }
    sources.extend(latest.iter().filter(|&&left| left < items));
    Some(sources)
}
