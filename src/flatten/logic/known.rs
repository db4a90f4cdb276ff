//! Finds the gate that already computes a function.
//!
//! A gate is mostly looked for soon after its newest leaf was made. So gates are chained from that
//! leaf, which keeps the search in the processor's cache, where one large table would miss it.

use rustc_hash::FxHashMap;

use super::{Bit, Cut};
use crate::memory::Footprint;

/// A leaf of more gates than this, such as a guard, keeps the others in a table.
const LONGEST_CHAIN: u8 = 8;

#[derive(Default)]
pub struct Known {
    /// For each node, one past the index of its last link.
    heads: Vec<u32>,
    links: Vec<Link>,
    overflow: FxHashMap<Cut, Bit>,
}

/// A function, and the bit that computes it.
struct Link {
    /// The leaves but for the newest.
    older: [u32; 2],
    table: u8,
    /// How many links the chain has, from this one on.
    length: u8,
    bit: Bit,
    /// One past the index of the link before.
    next: u32,
}

#[inline]
fn older(cut: &Cut) -> [u32; 2] {
    let [a, b, c] = cut.nodes;
    [a, if c == 0 { 0 } else { b }]
}

impl Known {
    #[inline]
    fn link(&self, after: u32) -> Option<&Link> {
        self.links.get((after as usize).wrapping_sub(1))
    }

    /// `cut` has two leaves or three.
    #[inline]
    pub fn get(&self, cut: &Cut) -> Option<Bit> {
        let mut link = self.link(*self.heads.get(cut.newest() as usize)?)?;
        let is_full = link.length == LONGEST_CHAIN;
        while (link.table, link.older) != (cut.table, older(cut)) {
            match self.link(link.next) {
                Some(next) => link = next,
                None if is_full => return self.overflow.get(cut).copied(),
                None => return None,
            }
        }
        Some(link.bit)
    }

    pub fn insert(&mut self, cut: Cut, bit: Bit) {
        let leaf = cut.newest() as usize;
        if self.heads.len() <= leaf {
            self.heads.resize(leaf + 1, 0);
        }
        let next = self.heads[leaf];
        match self.link(next).map_or(0, |link| link.length) {
            LONGEST_CHAIN => _ = self.overflow.insert(cut, bit),
            length => {
                let (older, table, length) = (older(&cut), cut.table, length + 1);
                self.links.push(Link { older, table, length, bit, next });
                self.heads[leaf] = self.links.len() as u32;
            }
        }
    }
}

impl Footprint for Known {
    fn footprint(&self) -> u64 {
        self.heads.footprint() + self.links.footprint() + self.overflow.footprint()
    }
}
