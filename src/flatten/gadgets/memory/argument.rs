//! Matches the tuples of a memory by the log-derivative argument.
//!
//! The parts of a tuple are compared one by one, so the match owes nothing to their bounds. What a load
//! reads is then something that was stored earlier in the program, and has its bounds with no check.

use super::{Builder, Trace};
use crate::field::Fe;
use crate::flatten::forms::Form;
use crate::r1cs::Lc;

impl Builder {
    fn tuple(&self, limbs: impl IntoIterator<Item = Form>, rest: &[&Lc]) -> Vec<Lc> {
        let limbs = limbs.into_iter().map(|limb| self.system.forms.lc(limb));
        limbs.chain(rest.iter().map(|&part| part.clone())).collect()
    }

    fn number(&self, x: usize) -> Lc {
        self.constant(Fe::from(x as u128))
    }

    /// With no store, each load is a lookup of (item, address). The table has one entry for each address,
    /// and no other.
    pub(super) fn check_by_table(&mut self, trace: &Trace) {
        let entry =
            |cell| self.tuple(trace.columns.iter().map(|it| it.first[cell]), &[&self.number(cell)]);
        let entries: Vec<Vec<Lc>> = (0..trace.cells()).map(entry).collect();
        let table = self.new_table(&entries);
        for access in &trace.accesses {
            self.system.origin = access.origin;
            let address = self.system.forms.lc(access.address);
            self.look_up(table, &address, &self.tuple(access.old.iter().copied(), &[&address]));
        }
    }

    /// Each cell is taken once more at the end, and then what is taken is what was put, as multisets. That
    /// last tuple needs no check of its time, since it is the only one that is left for its address.
    pub(super) fn check_by_multiset(&mut self, trace: &Trace) {
        let (set, (accesses, finals)) =
            (self.new_multiset(), trace.accesses.split_at(trace.finals));
        let addresses = self.addresses(accesses);
        let times = self.system.steps.times(trace.cells() as u32, &addresses);
        for cell in 0..trace.cells() {
            let first = trace.columns.iter().map(|column| column.first[cell]);
            self.put(set, &self.tuple(first, &[&self.number(cell), &self.number(0)]));
        }
        for (position, access) in accesses.iter().enumerate() {
            self.system.origin = access.origin;
            let address = self.system.forms.lc(access.address);
            let time = self.earlier_time(position, times + position as u32);
            self.take(set, &self.tuple(access.old.iter().copied(), &[&address, &time]));
            let new = access.new.as_ref().unwrap_or(&access.old).iter().copied();
            self.put(set, &self.tuple(new, &[&address, &self.number(position + 1)]));
        }
        let mut read = vec![None; trace.cells()];
        for access in finals {
            let address = self.system.forms.lc(access.address).as_constant().and_then(Fe::to_u64);
            let cell = address.and_then(|cell| read.get_mut(cell as usize));
            let earlier = cell.expect("an address is that of a cell").replace(&access.old);
            assert!(earlier.is_none(), "a state has one access for each address");
        }
        self.system.origin = trace.origin;
        for (cell, read) in read.into_iter().enumerate() {
            let (address, time) = (self.number(cell), times + (accesses.len() + cell) as u32);
            let last = read.cloned().unwrap_or_else(|| {
                let (_, address) = self.operand(&address);
                let load = |column: &super::Column| {
                    let state = column.states[column.states.len() - 1];
                    Form::wire(self.system.steps.load(column.number, state, address))
                };
                trace.columns.iter().map(load).collect()
            });
            self.take(set, &self.tuple(last, &[&address, &self.wire(time)]));
        }
    }
}
