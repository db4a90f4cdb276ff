//! Takes what the log-derivative argument proves as facts, in the place of its rows.
//!
//! They are read from the rows, so a key needs no source. A range becomes bits again. A table or a
//! memory fixes what is read from it, once its contents and the address are fixed. A sum that is none
//! of these is left out, which can only lose a proof.

use num_traits::Signed;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Analysis;
use super::system::System;
use crate::field::Fe;
use crate::r1cs::Lc;
use crate::r1cs::argument::{Balance, Fraction};

/// Once all that this step and the earlier ones are `given` is fixed, so is what it `reads`.
pub struct Step {
    given: Vec<Lc>,
    reads: Vec<Lc>,
    row: usize,
}

/// The steps of one table or memory that are still to be taken, the next one last.
pub type Ledger = Vec<Step>;

fn is_once(fraction: &Fraction) -> bool {
    fraction.count.as_constant() == Some(Fe::ONE)
}

/// Whether these columns are constants, and no two alike.
fn are_distinct<'a>(mut columns: impl Iterator<Item = &'a Lc>) -> bool {
    let mut seen = FxHashSet::default();
    columns.all(|column| column.as_constant().is_some_and(|value| seen.insert(value)))
}

/// The w of a table of the numbers below 2^w.
fn range_width(Balance { taken, put }: &Balance) -> Option<u32> {
    let is_own_position = |(at, entry): (u64, &Fraction)| matches!(&entry.tuple[..], [x] if x.as_constant() == Some(at.into()));
    (put.len().is_power_of_two()
        && (0..).zip(put).all(is_own_position)
        && taken.iter().all(is_once))
    .then(|| put.len().ilog2())
}

impl System {
    /// Writes each value that is looked up in a table of ranges as a sum of new bits.
    pub(super) fn spell_ranges(&mut self) {
        let (curve, mut chunks) = (self.curve, Vec::new());
        for balance in std::mem::take(&mut self.balances) {
            let Some(width) = range_width(&balance) else {
                self.balances.push(balance);
                continue;
            };
            let mut taken = balance.taken.iter().peekable();
            while let Some(Fraction { row, tuple, .. }) = taken.next() {
                // If c + 2^w − 2^s is in the table too, then c has s bits.
                let narrower = taken.peek().and_then(|next| {
                    let gap = (&next.tuple[0] - &tuple[0]).as_constant()?.to_u64()?;
                    (1u64 << width).checked_sub(gap).filter(|size| size.is_power_of_two())
                });
                narrower.inspect(|_| _ = taken.next());
                let bit = |at| (self.new_bit(), Fe::power_of_two(at));
                let bits =
                    Lc::sum(curve, (0..narrower.map_or(width, u64::ilog2)).map(bit).collect());
                let equation = self.push_equation(&tuple[0] - &bits, *row);
                chunks.extend(tuple[0].as_wire().map(|wire| (equation, wire)));
            }
        }
        for (equation, wire) in chunks.into_iter().filter(|chunk| chunk.1 != 0) {
            self.substitute(equation, wire);
        }
    }

    pub(super) fn ledgers(&self) -> Vec<Ledger> {
        let checked = self.balances.iter().filter(|balance| balance.taken.iter().all(is_once));
        let ledgers = checked.filter_map(|balance| self.memory(balance).or_else(|| table(balance)));
        ledgers.map(|steps| steps.into_iter().rev().collect()).collect()
    }

    /// Tuples end in an address and a time. Distinct cells are put at time 0. Each access then takes
    /// a tuple from before its own time, and puts one at the same address. So at each address there
    /// is one tuple for it to take, and one is left at the end.
    fn memory(&self, Balance { taken, put }: &Balance) -> Option<Vec<Step>> {
        let time = put.first()?.tuple.len().checked_sub(1)?;
        let address = time.checked_sub(1)?;
        let (cells, writes): (Vec<_>, Vec<_>) = put.iter().partition(|it| it.tuple[time].is_zero());
        let is_plain = put.iter().all(is_once) && taken.len() == put.len();
        (is_plain && are_distinct(cells.iter().map(|it| &it.tuple[address]))).then_some(())?;

        let (mut steps, mut clock) = (Vec::new(), 0);
        let mut given: Vec<Lc> = cells.iter().flat_map(|it| it.tuple.clone()).collect();
        for (at, read) in taken.iter().enumerate() {
            given.push(read.tuple[address].clone());
            steps.push(Step {
                given: std::mem::take(&mut given),
                reads: read.tuple.clone(),
                row: read.row,
            });
            let Some(write) = writes.get(at) else { continue };
            let now = write.tuple[time].as_constant()?.to_u64().filter(|&now| now > clock)?;
            let age = self.range(&(&write.tuple[time] - &read.tuple[time]))?;
            (age.lo.is_positive() && write.tuple[address] == read.tuple[address]).then_some(())?;
            (given, clock) = (write.tuple.clone(), now);
        }
        Some(steps)
    }

    /// Gives each entry of a table the count that a witness needs.
    pub(super) fn tally(balances: &[Balance], witness: &mut [Fe]) {
        for Balance { taken, put } in balances {
            let value = |it: &Fraction, witness: &[Fe]| -> Vec<Fe> {
                it.tuple.iter().map(|lc| lc.evaluate(|wire| witness[wire as usize])).collect()
            };
            let mut counts = FxHashMap::<Vec<Fe>, u64>::default();
            taken.iter().for_each(|it| *counts.entry(value(it, witness)).or_default() += 1);
            for entry in put {
                if let Some(wire @ 1..) = entry.count.as_wire() {
                    let count = counts.remove(&value(entry, witness));
                    witness[wire as usize] = count.unwrap_or(0).into();
                }
            }
        }
    }
}

/// Each entry ends in a constant of its own, so a tuple's last column says which entry it is.
fn table(Balance { taken, put }: &Balance) -> Option<Vec<Step>> {
    are_distinct(put.iter().filter_map(|entry| entry.tuple.last())).then_some(())?;
    let entries = put.iter().flat_map(|entry| entry.tuple.clone()).collect();
    let reads = taken.iter().map(|Fraction { row, tuple, .. }| Step {
        row: *row,
        given: tuple.last().cloned().into_iter().collect(),
        reads: tuple.clone(),
    });
    Some(std::iter::once(Step { given: entries, reads: Vec::new(), row: 0 }).chain(reads).collect())
}

impl Analysis {
    /// The row of the first read of each table and memory.
    pub fn first_reads(&self) -> impl Iterator<Item = usize> {
        self.system.balances.iter().filter_map(|balance| Some(balance.taken.first()?.row))
    }

    /// The same for the first read that is not known to be fixed.
    pub(super) fn stalled_reads(&self) -> impl Iterator<Item = usize> {
        let is_open = |read: &&Fraction| !read.tuple.iter().all(|lc| self.is_settled(lc));
        let balances = self.system.balances.iter();
        balances.filter_map(move |balance| Some(balance.taken.iter().find(is_open)?.row))
    }

    /// Takes the steps that are ready. Returns whether any was.
    pub(super) fn read_ledgers(&mut self) -> bool {
        let (mut ledgers, mut is_any) = (std::mem::take(&mut self.ledgers), false);
        for ledger in &mut ledgers {
            while let Some(step) = ledger.last_mut() {
                while step.given.pop_if(|lc| self.is_settled(lc)).is_some() {}
                let Some(step) = ledger.pop_if(|step| step.given.is_empty()) else { break };
                step.reads.iter().for_each(|lc| self.fix_sum(lc, step.row));
                is_any = true;
            }
        }
        self.ledgers = ledgers;
        is_any
    }

    /// A sum of several open wires gets a wire of its own, and an equation for the rules to work on.
    fn fix_sum(&mut self, lc: &Lc, source: usize) {
        match *self.open(lc).terms() {
            [] => {}
            [(wire, _)] => self.fix(wire),
            _ => {
                let wire = self.system.new_wire(false);
                self.fixed.push(false);
                self.system.push_equation(lc - &Lc::wire(lc.curve(), wire), source);
                self.fix(wire);
            }
        }
    }
}
