//! Finds the gate that already computes a function.
//!
//! A gate is mostly looked for soon after its newest leaf was made. So gates are chained from that
//! leaf, which keeps the search in the processor's cache, where one large table would miss it.

use rustc_hash::FxHashMap;

use super::{Bit, Cut};
use crate::memory::Footprint;

/// A leaf of more gates than this, such as a guard, keeps the others in a table.
const LONGEST_CHAIN: usize = 8;

#[derive(Default)]
pub struct Known {
    /// For each node, one past the index of its last link.
    heads: Vec<u32>,
    /// A function, the bit that computes it, and one past the index of the link before.
    links: Vec<(Cut, Bit, u32)>,
    overflow: FxHashMap<Cut, Bit>,
}

impl Known {
    fn chain(&self, cut: &Cut) -> impl Iterator<Item = &(Cut, Bit, u32)> {
        let link = |after: u32| self.links.get((after as usize).checked_sub(1)?);
        let head = self.heads.get(cut.newest() as usize).and_then(|&head| link(head));
        std::iter::successors(head, move |entry| link(entry.2))
    }

    pub fn get(&self, cut: &Cut) -> Option<Bit> {
        let mut length = 0;
        let found = self.chain(cut).inspect(|_| length += 1).find(|link| link.0 == *cut);
        found
            .map(|link| link.1)
            .or_else(|| self.overflow.get(Some(cut).filter(|_| length == LONGEST_CHAIN)?).copied())
    }

    pub fn insert(&mut self, cut: Cut, bit: Bit) {
        if self.chain(&cut).count() == LONGEST_CHAIN {
            self.overflow.insert(cut, bit);
            return;
        }
        let leaf = cut.newest() as usize;
        if self.heads.len() <= leaf {
            self.heads.resize(leaf + 1, 0);
        }
        self.links.push((cut, bit, self.heads[leaf]));
        self.heads[leaf] = self.links.len() as u32;
    }
}

impl Footprint for Known {
    fn footprint(&self) -> u64 {
        self.heads.footprint() + self.links.footprint() + self.overflow.footprint()
    }
}
