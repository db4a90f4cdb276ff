//! Choosing among wide integers, limb by limb. The result has the bounds of them all, and needs no check.

use super::modulus::Modulus;
use super::sum::{Limb, Sum, weighted};
use super::{Shape, Wide};
use crate::flatten::gadgets::{Builder, Selector};
use crate::flatten::logic::Bit;
use crate::r1cs::Lc;

/// The least and the greatest of some bounds.
fn hull(ends: impl Iterator<Item = (i128, i128)>) -> (i128, i128) {
    ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or_default()
}

impl Builder {
    /// The integer among `sums` whose limbs `pick` chooses, one place at a time.
    fn one_of(&mut self, sums: &[Sum], mut pick: impl FnMut(&mut Self, Vec<Lc>) -> Lc) -> Sum {
        let (curve, len) = (self.curve, sums.iter().map(Sum::len).max().unwrap_or(0));
        let mut all: Vec<_> = sums.iter().map(|sum| sum.limbs(curve).into_iter()).collect();
        let mut limbs = Vec::with_capacity(len);
        for _ in 0..len {
            let place =
                all.iter_mut().map(|it| it.next().unwrap_or_else(|| Limb::constant(curve, 0)));
            let (ends, items): (Vec<_>, Vec<_>) = place.map(|it| ((it.lo, it.hi), it.lc)).unzip();
            let (lo, hi) = hull(ends.into_iter());
            limbs.push(Limb { lc: pick(self, items), lo, hi });
        }
        self.chosen(sums, limbs)
    }

    fn chosen(&mut self, sums: &[Sum], limbs: Vec<Limb>) -> Sum {
        let range =
            sums.iter().map(Sum::range).reduce(|a, b| a.hull(&b)).expect("there is an item");
        let turns = self.turns_among(sums);
        self.atom(sums[0].width, limbs, range, turns)
    }

    /// A row for each limb.
    pub(super) fn select_sum(&mut self, condition: Bit, then: &Sum, otherwise: &Sum) -> Sum {
        match self.logic.settled(condition).as_constant() {
            _ if then == otherwise => then.clone(),
            Some(holds) => if holds { then } else { otherwise }.clone(),
            None => self.one_of(&[then.clone(), otherwise.clone()], |this, pair| {
                this.select(condition, &pair[0], &pair[1])
            }),
        }
    }

    /// The sum of each, and the least that can be said of them all. One that is only congruent to its
    /// value is so modulo `m`.
    fn alternatives(&mut self, items: &[Wide], m: Option<&Modulus>) -> (Vec<Sum>, Shape) {
        let (sums, shapes): (Vec<Sum>, Vec<Shape>) =
            items.iter().map(|it| self.any_sum(it)).unzip();
        match shapes.into_iter().min().unwrap_or(Shape::Normal) {
            Shape::Congruent => {
                let m = m.expect("only modular arithmetic leaves a value unreduced");
                (items.iter().map(|it| self.congruent_sum(it, m)).collect(), Shape::Congruent)
            }
            shape => (sums, shape),
        }
    }

    pub fn select_wide(&mut self, condition: Bit, sides: &[Wide], m: Option<&Modulus>) -> Wide {
        let (sums, shape) = self.alternatives(sides, m);
        Wide::new(sides[0].width(), self.select_sum(condition, &sums[0], &sums[1]), shape)
    }

    /// A table is mostly read many times, so its items are reduced first.
    pub(super) fn table_items(&mut self, items: &[Wide], m: Option<&Modulus>) -> (Vec<Sum>, Shape) {
        let (mut sums, shape) = self.alternatives(items, m);
        if let (Shape::Congruent, Some(m)) = (shape, m) {
            sums = sums.into_iter().map(|sum| self.shortest(sum, m)).collect();
        }
        (sums, shape)
    }

    pub fn read_wide(
        &mut self,
        bits: u16,
        selector: &Selector,
        items: &[Wide],
        m: Option<&Modulus>,
    ) -> Wide {
        let (sums, shape) = self.table_items(&items[..items.len().min(selector.count())], m);
        let item = match sums.iter().all(|sum| sum.as_constant().is_some()) {
            _ if sums.is_empty() => Sum::constant(self.limb_width(bits), 0),
            true if self.optimise => self.read_constant(selector, &sums),
            _ => self.one_of(&sums, |this, items| this.read(selector, items)),
        };
        Wide::new(bits, item, shape)
    }

    /// The low bits of the index choose by sums of their indicators, which all limbs share, and the
    /// high bits by a tree for each limb. The split is the best for a table of pairs, such as points.
    fn read_constant(&mut self, selector: &Selector, sums: &[Sum]) -> Sum {
        let (curve, bits) = (self.curve, selector.bits());
        let table: Vec<Vec<i128>> = sums.iter().map(Sum::digits).collect();
        let len = table.iter().map(Vec::len).max().unwrap_or(0);
        // With no tree a limb has a term for each item, and would take a row as a factor anyway.
        let fewest = usize::from(bits.len() > 2);
        let rows = |&high: &usize| (1u64 << (bits.len() - high)) + ((2 * len as u64) << high);
        let high = (fewest..=bits.len()).min_by_key(rows).unwrap_or(0);
        let (low, high) = bits.split_at(bits.len() - high);
        let indicators = self.indicators(low, sums.len().min(1 << low.len()));
        let mut limbs = Vec::with_capacity(len);
        for at in 0..len {
            let digit = |digits: &Vec<i128>| digits.get(at).copied().unwrap_or(0);
            let pick = |block: &[Vec<i128>]| {
                weighted(
                    curve,
                    indicators.iter().zip(block.iter().map(|it| curve.from_i128(digit(it)))),
                )
            };
            let lc = self.tree(high, table.chunks(indicators.len()).map(pick).collect());
            let (lo, hi) = hull(table.iter().map(|it| (digit(it), digit(it))));
            limbs.push(Limb { lc, lo, hi });
        }
        self.chosen(sums, limbs)
    }
}
