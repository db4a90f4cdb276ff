//! The range checks of wide integers. Every gadget states its own here, as splits whose bits stay packed.

use super::sum::{Limb, Sum, Turns, range_of};
use crate::field::Fe;
use crate::flatten::gadgets::Builder;
use crate::r1cs::{Bounds, Lc, Wire};

impl Builder {
    /// Requires `0 ≤ x < 2^bits`.
    pub(super) fn require_range(&mut self, x: &Lc, bits: u64) {
        assert!(bits + 1 < self.curve.bits().into(), "a range could wrap around the field");
        self.split(x, bits);
    }

    /// Requires `x` to be pieces of so many bits, side by side, and gives them, lowest first.
    pub(super) fn require_pieces<const N: usize>(&mut self, x: &Lc, widths: [u64; N]) -> [Lc; N] {
        let total = widths.iter().sum::<u64>();
        assert!(total + 1 < self.curve.bits().into(), "a range could wrap around the field");
        let bits = self.split(x, total);
        let mut rest = &bits[..];
        widths.map(|width| self.pack(rest.split_off(..width as usize).unwrap_or_default()))
    }
}

/// The limbs of an integer that the prover supplies.
pub struct Layout {
    width: u32,
    /// The least value of each limb, and its bits.
    limbs: Vec<(i128, u64)>,
}

impl Layout {
    /// One that holds 0 and every integer within `bounds`. Only its last limb can be negative.
    pub fn holding(width: u32, bounds: &Bounds) -> Layout {
        let Bounds { lo, hi } = bounds.hull(&Bounds::point(0));
        let Some(top) = (&hi - &lo).bits().checked_sub(1) else {
            return Layout { width, limbs: Vec::new() };
        };
        let full = top / u64::from(width);
        let [lo, hi] = [lo, hi].map(|end| end >> (full * u64::from(width)));
        let mut limbs = vec![(0, width.into()); full as usize];
        limbs.push((i128::try_from(&lo).expect("it is one limb"), (hi - &lo).bits()));
        Layout { width, limbs }
    }

    pub fn len(&self) -> u32 {
        self.limbs.len() as u32
    }

    /// The middle of each limb's range, from its least value.
    pub fn halves(&self) -> impl Iterator<Item = i128> {
        self.limbs.iter().map(|&(_, bits)| 1 << bits >> 1)
    }
}

impl Builder {
    /// The integer whose limbs are the registers from `first` on, each held to its range. If
    /// `is_centred`, each is less its [half](Layout::halves), which halves the size of a product's.
    pub(super) fn supplied(
        &mut self,
        first: Wire,
        layout: &Layout,
        is_centred: bool,
        turns: Option<Turns>,
    ) -> Sum {
        let curve = self.curve;
        let less = |lc: Lc, k: i128| {
            if k == 0 { lc } else { lc.plus(curve.sub(Fe::ZERO, curve.from_i128(k))) }
        };
        let mut limbs = Vec::with_capacity(layout.limbs.len());
        for ((wire, &(least, bits)), half) in (first..).zip(&layout.limbs).zip(layout.halves()) {
            self.require_range(&less(self.wire(wire), least), bits);
            let shift = if is_centred { half } else { 0 };
            let lo = least - shift;
            limbs.push(Limb { lc: less(self.wire(wire), shift), lo, hi: lo + (1 << bits) - 1 });
        }
        let range = range_of(layout.width, &limbs);
        self.atom(layout.width, limbs, range, turns)
    }
}
