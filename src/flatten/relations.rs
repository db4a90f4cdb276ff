//! Where a circuit's wide arithmetic and its routing networks are, so that the audit can take each operation whole.

use std::ops::Range;

use crate::memory::Footprint;
use crate::witness::Register;

/// Both lists are in order.
#[derive(Clone, Debug, Default)]
pub struct Relations {
    /// The rows of products of limbs, of quotients, of carries and of networks.
    rows: Vec<Range<usize>>,
    /// What the operations on wide integers compute, what loads read, and the results that may take their wires.
    registers: Vec<Range<Register>>,
}

fn add<T: Ord>(ranges: &mut Vec<Range<T>>, next: Range<T>) {
    match ranges.last_mut() {
        Some(last) if last.end == next.start => last.end = next.end,
        _ if next.is_empty() => {}
        _ => ranges.push(next),
    }
}

fn has<T: Ord>(ranges: &[Range<T>], x: T) -> bool {
    ranges.get(ranges.partition_point(|range| range.end <= x)).is_some_and(|it| it.start <= x)
}

impl Relations {
    pub(super) fn add_rows(&mut self, rows: Range<usize>) {
        add(&mut self.rows, rows);
    }

    pub(super) fn add_registers(&mut self, registers: Range<Register>) {
        add(&mut self.registers, registers);
    }

    pub(super) fn without_rows(&self) -> Relations {
        Relations { rows: Vec::new(), registers: self.registers.clone() }
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn has_row(&self, row: usize) -> bool {
        has(&self.rows, row)
    }

    pub fn has_register(&self, register: Register) -> bool {
        has(&self.registers, register)
    }

    /// The first of each run of rows.
    pub fn first_rows(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|rows| rows.start)
    }
}

impl Footprint for Relations {
    fn footprint(&self) -> u64 {
        self.rows.footprint() + self.registers.footprint()
    }
}
