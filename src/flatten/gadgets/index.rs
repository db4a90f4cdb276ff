//! Reading and writing arrays at a secret index.

use std::cell::OnceCell;

use super::{Builder, Word};
use crate::abi::Int;
use crate::field::Fe;
use crate::flatten::bounded::Bounded;
use crate::flatten::logic::Bit;
use crate::r1cs::{Bounds, Lc};

/// An index in bits, proved to be below `count`. Items from `count` on are never picked.
pub struct Selector {
    bits: Vec<Bit>,
    count: usize,
    guard: Bit,
    /// Whether the index needed no check, and so is not 0 when the guard is false.
    unmasked: bool,
    hits: OnceCell<Vec<Bit>>,
}

impl Selector {
    pub(super) fn bits(&self) -> &[Bit] {
        &self.bits
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }
}

impl Builder {
    pub fn selector(&mut self, index: &Word, len: u32, guard: Bit) -> Selector {
        let unmasked = index.bounds().hi < len.into();
        let (bits, count) = self.split_below(index, len, guard);
        Selector { bits, count: count as usize, guard, unmasked, hits: OnceCell::new() }
    }

    /// The item picked, by a tree of choices on the index's bits: a row for each item but one.
    ///
    /// In a table of constants, the low half of the bits choose by sums of their indicators
    /// instead, so n items take about 2√n rows.
    pub fn read(&mut self, selector: &Selector, mut items: Vec<Lc>) -> Lc {
        items.truncate(selector.count);
        let mut bits = &selector.bits[..];
        if self.optimise && items.iter().all(|item| item.as_constant().is_some()) {
            let low;
            (low, bits) = bits.split_at(bits.len().div_ceil(2));
            let indicators = self.indicators(low, 1 << low.len());
            let pick = |block: &[Lc]| {
                let terms = block.iter().zip(&indicators).flat_map(|(item, indicator)| {
                    indicator.scaled(item.as_constant().unwrap_or_default()).terms().to_vec()
                });
                Lc::sum(self.curve, terms.collect())
            };
            items = items.chunks(indicators.len()).map(pick).collect();
        }
        self.tree(bits, items)
    }

    /// The item whose position `bits` spell.
    pub(super) fn tree(&mut self, bits: &[Bit], mut items: Vec<Lc>) -> Lc {
        for &bit in bits {
            let choose = |pair: &[Lc]| self.select(bit, &pair[pair.len() - 1], &pair[0]);
            items = items.chunks(2).map(choose).collect();
        }
        items.pop().unwrap_or_else(|| self.constant(Fe::ZERO))
    }

    pub fn read_bit(&mut self, selector: &Selector, items: &[Bit]) -> Bit {
        let items = items.iter().take(selector.count).map(|&bit| self.bit_lc(bit)).collect();
        let item = self.read(selector, items);
        self.proven_bit(&item)
    }

    pub fn read_word(&mut self, selector: &Selector, items: &[Word], ty: Int) -> Word {
        let items: Vec<Bounded> =
            items.iter().take(selector.count).map(|word| self.congruent_with_room(word)).collect();
        let bounds = items.iter().map(|item| item.bounds().clone()).reduce(|a, b| a.hull(&b));
        let item = self.read(selector, items.iter().map(|item| item.lc().clone()).collect());
        Word::new(ty, Bounded::new(item, bounds.unwrap_or_else(|| Bounds::point(0))))
    }

    /// Whether the guard is true and the index is `position`. With the guard false the bits are
    /// made to spell 0, so only that one indicator needs correcting.
    pub fn hit(&mut self, selector: &Selector, position: u32) -> Bit {
        let hits = selector.hits.get_or_init(|| {
            let mask = if selector.unmasked { selector.guard } else { Bit::TRUE };
            let bits: Vec<Bit> = selector.bits.iter().map(|&bit| self.and(bit, mask)).collect();
            let mut indicators = self.indicators(&bits, selector.count);
            if let Some(first) = indicators.first_mut() {
                *first = &*first - &self.bit_lc(!selector.guard);
            }
            indicators.iter().map(|indicator| self.proven_bit(indicator)).collect()
        });
        hits.get(position as usize).copied().unwrap_or(Bit::FALSE)
    }

    /// For each number below `count`, whether `bits` spell it, given that they spell one of them.
    ///
    /// Lay the numbers out in a grid, by the high and the low half of their bits. A cell is the
    /// product of its line's and its column's indicator. The cells of a line or column add up to
    /// its indicator, so the first line and column are differences: n − log₂ n − 1 rows in all.
    pub(super) fn indicators(&mut self, bits: &[Bit], count: usize) -> Vec<Lc> {
        let (low, high) = match (bits, count) {
            (_, 0) => return Vec::new(),
            ([], _) | (_, 1) => return vec![self.constant(Fe::ONE)],
            (&[bit], _) => return vec![self.bit_lc(!bit), self.bit_lc(bit)],
            _ => bits.split_at(bits.len() / 2),
        };
        let width = count.min(1 << low.len());
        let (columns, lines) =
            (self.indicators(low, width), self.indicators(high, count.div_ceil(width)));
        let mut cells = vec![self.constant(Fe::ZERO); count];
        for at in (width..count).filter(|at| at % width != 0) {
            cells[at] = self.mul(&lines[at / width], &columns[at % width]);
        }
        let curve = self.curve;
        let rest = |whole: &Lc, parts: &mut dyn Iterator<Item = &Lc>| {
            whole - &Lc::sum(curve, parts.flat_map(Lc::terms).copied().collect())
        };
        for column in 1..width {
            cells[column] = rest(&columns[column], &mut cells[column..].iter().step_by(width));
        }
        for (line, cells) in lines.iter().zip(cells.chunks_mut(width)) {
            cells[0] = rest(line, &mut cells.iter());
        }
        cells
    }
}
