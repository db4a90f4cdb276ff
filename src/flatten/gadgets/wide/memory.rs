//! Wide integers in a memory, which holds each as its limbs.

use super::modulus::Modulus;
use super::sum::{Limb, Sum, Turns, range_of};
use super::{Shape, Wide};
use crate::flatten::gadgets::Builder;
use crate::flatten::gadgets::memory::{Held, State};
use crate::r1cs::{Bounds, Lc};

/// What is true of all that a memory has held.
pub struct WideCells {
    width: u32,
    limbs: usize,
    shape: Shape,
    range: Bounds,
    turns: Option<Turns>,
}

impl Builder {
    fn held(&self, sum: &Sum, count: usize) -> Vec<Held> {
        let mut limbs = sum.limbs(self.curve);
        assert!(limbs.len() <= count, "a cell has room for every limb");
        limbs.resize(count, Limb::constant(self.curve, 0));
        limbs.iter().map(|limb| limb.bounded().into()).collect()
    }

    /// A table, which is never written, holds its items as a choice would: they may be only congruent to
    /// their values modulo `m`. Any other memory holds normal limbs.
    pub fn new_wide_memory(
        &mut self,
        items: &[Wide],
        is_table: bool,
        m: Option<&Modulus>,
    ) -> State {
        let (sums, shape) = match is_table {
            true => self.table_items(items, m),
            false => (items.iter().map(|item| self.normal(item)).collect(), Shape::Normal),
        };
        let width = sums[0].width;
        let (limbs, turns) = match is_table {
            true => (sums.iter().map(Sum::len).fold(1, usize::max), self.turns_among(&sums)),
            false => (u32::from(items[0].width()).div_ceil(width) as usize, None),
        };
        let range =
            sums.iter().map(Sum::range).reduce(|a, b| a.hull(&b)).expect("there is an item");
        let state =
            self.new_memory(&sums.iter().map(|sum| self.held(sum, limbs)).collect::<Vec<_>>());
        *self.wide_cells(state) = Some(WideCells { width, limbs, shape, range, turns });
        state
    }

    pub fn load_wide(&mut self, bits: u16, state: State, address: &Lc) -> Wide {
        let limb = |Held { lc, bounds }| {
            let ends = bounds.and_then(|it| Some((it.lo.try_into().ok()?, it.hi.try_into().ok()?)));
            let (lo, hi) = ends.expect("a limb has small bounds");
            Limb { lc, lo, hi }
        };
        let limbs: Vec<Limb> = self.load(state, address).into_iter().map(limb).collect();
        // A network relies on the bounds of what is read, so those must come from rows alone.
        let trusts_memory = self.adapts_to_lookups();
        let WideCells { width, shape, ref range, ref turns, .. } =
            *self.wide_cells(state).as_ref().expect("the memory is of wide integers");
        let range = if trusts_memory { range.clone() } else { range_of(width, &limbs) };
        let turns = turns.clone();
        Wide::new(bits, self.atom(width, limbs, range, turns), shape)
    }

    pub fn store_wide(&mut self, state: State, address: &Lc, value: &Wide) -> State {
        let sum = self.normal(value);
        let cells = self.wide_cells(state).as_mut().expect("the memory is of wide integers");
        cells.range = cells.range.hull(&sum.range());
        let count = cells.limbs;
        self.store(state, address, &self.held(&sum, count))
    }
}
