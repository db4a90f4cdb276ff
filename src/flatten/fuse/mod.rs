//! Two gates in one row, where nothing needs them but as terms of sums that are split.
//!
//! Such a pair is only ever seen as `h = k₁·g₁ + k₂·g₂`, and if it has four inputs between its
//! gates, one row can often define `h` (see [`pair`]). To bring gates of two sums together, their
//! equations `E₁ = 0` and `E₂ = 0` are first packed into `E₁ + 2^K·E₂ = 0`.
//!
//! Packing is sound when |E₁| < 2^K and the total is below p: the one equation then holds over the
//! integers, and modulo 2^K gives E₁ = 0. Those sizes are taken from the rows that stay, never
//! from the bounds analysis, whose bounds may rest on the very equations that are packed.
//!
//! Some rows for `h` have a second solution, which is off by about ±2^(G+j) for the j-th of them.
//! All else in the equation is below 2^G, so the highest such error could not be cancelled.

mod pair;
mod partners;

use rustc_hash::FxHashMap;

use super::forms::{Form, Forms};
use super::system::{Gate, System};
use super::total::Total;
use super::walk::Draft;
use crate::field::{Curve, Fe};
use crate::r1cs::{Coefficients, MINUS_ONE, ONE, Term, Wire};
use pair::{Addend, Pairs};
use partners::Partners;

/// Bits between the sum of every honest term and the errors, enough for the errors' own small
/// parts, which are no larger than that sum, and for an audit with looser ranges than ours.
const MARGIN: u32 = 8;

/// The linear row of a split, with the gates that occur nowhere else.
struct Sum {
    row: usize,
    /// The bits of the largest size that `A − C` can have, if rows that stay prove one.
    size: Option<u32>,
    addends: Vec<Addend>,
    packed: bool,
}

/// The most that [`fuse`] adds to a draft: for each gate its place in a sum and among those that share two
/// of its leaves, and its part of the new rows.
pub fn bytes_needed(draft: &Draft) -> u64 {
    const BYTES_PER_GATE: u64 = 256;
    draft.system.gates.len() as u64 * BYTES_PER_GATE
}

pub fn fuse(draft: &mut Draft, curve: Curve) {
    if draft.system.gates.len() < 2 {
        return;
    }
    let mut sums = sums(draft);
    let mut partners = Partners::new(&sums, draft.system.wires());
    let mut fuser = Fuser {
        draft,
        curve,
        pairs: Pairs::default(),
        total: Total::default(),
        undefined: Vec::new(),
    };
    for index in 0..sums.len() {
        if sums[index].packed {
            continue;
        }
        let partner = partners.best(index, &sums);
        match partner.filter(|&other| fuser.fuse_sums(&sums[index], Some(&sums[other]))) {
            Some(other) => sums[other].packed = true,
            None => _ = fuser.fuse_sums(&sums[index], None),
        }
    }
    if !fuser.undefined.is_empty() {
        let uses = fuser.draft.uses();
        let all_gone = fuser.undefined.iter().all(|&wire| uses[wire as usize] == 0);
        assert!(all_gone, "a gate that lost its row is still in use");
    }
}

/// What rows that fusing leaves in place prove of the wires.
struct Sizes {
    /// The wires that are bits by their own row, or gates of such bits.
    bits: Vec<bool>,
    /// The largest size of a wire that is split on its own, or is a copy of a sum of known size.
    words: FxHashMap<Wire, u128>,
}

impl Sizes {
    fn new(system: &System) -> Sizes {
        let bits = vec![false; system.steps.registers() as usize];
        let mut sizes = Sizes { bits, words: FxHashMap::default() };
        sizes.bits[0] = true;
        let (mut gates, mut splits) =
            (system.gates.iter().peekable(), system.splits.iter().peekable());
        for (index, row) in system.rows.iter().enumerate() {
            let [a, b, c] = row.sides;
            if let Some(gate) = gates.next_if(|gate| gate.row as usize == index) {
                sizes.bits[row.defines as usize] =
                    gate.leaves.iter().all(|&leaf| sizes.bits[leaf as usize]);
            } else if splits.next_if(|&&split| split == index).is_some() {
                let width = system.forms.store.unsigned(c).len() as u32;
                sizes.words.extend(a.as_wire().zip(1u128.checked_shl(width)));
            } else if let Some(wire) = a.as_wire().filter(|_| a == b && b == c) {
                sizes.bits[wire as usize] = true;
            } else if row.is_linear() && row.defines != 0 && c == Form::wire(row.defines) {
                let size = sizes.of(&system.forms.store.unsigned(a), &system.forms.coefficients);
                sizes.words.extend(size.map(|size| (row.defines, size)));
            }
        }
        sizes
    }

    fn of(&self, sum: &[Term], table: &Coefficients) -> Option<u128> {
        sum.iter().try_fold(0u128, |total, &Term { wire, coefficient }| {
            let k = table.curve().signed(table.get(coefficient)).1.to_u128()?;
            total.checked_add(if self.bits[wire as usize] {
                k
            } else {
                k.checked_mul(*self.words.get(&wire)?)?
            })
        })
    }
}

fn sums(draft: &mut Draft) -> Vec<Sum> {
    const NONE: u32 = u32::MAX;
    let (mut by_wire, sizes) = (draft.uses(), Sizes::new(&draft.system));
    let System { rows, gates, splits, forms: Forms { store, coefficients: table, .. }, .. } =
        &mut draft.system;
    // If the other row that names such a gate is a split's, then the gate is no leaf of any other.
    let wire = |gate: &Gate| rows[gate.row as usize].defines as usize;
    gates.retain(|gate| by_wire[wire(gate)] == 2 && sizes.bits[wire(gate)]);
    by_wire.fill(NONE);
    (0..).zip(&*gates).for_each(|(index, gate)| by_wire[wire(gate)] = index);

    let (gates, mut total, mut equation) = (std::mem::take(gates), Total::default(), Vec::new());
    let addend = |&Term { wire, coefficient: weight }: &Term| {
        Some(Addend { wire, weight, gate: *gates.get(by_wire[wire as usize] as usize)? })
    };
    let sum = |&row: &usize| {
        let [a, _, c] = rows[row].sides;
        store.unsigned(a).iter().find_map(addend)?;
        for side in [a, c.negated_if(true)] {
            total.add(&store.unsigned(side), side.sign(), table);
        }
        equation.clear();
        total.finish(&mut equation, table);
        let size = sizes.of(&equation, table).map(|size| u128::BITS - size.leading_zeros());
        Some(Sum {
            row,
            size,
            addends: equation.iter().filter_map(addend).collect(),
            packed: false,
        })
    };
    splits.iter().filter_map(sum).collect()
}

struct Fuser<'a> {
    draft: &'a mut Draft,
    curve: Curve,
    pairs: Pairs,
    total: Total,
    /// The wires of the gates that were fused.
    undefined: Vec<Wire>,
}

impl Fuser<'_> {
    /// Fuses the gates of one sum, or of two packed together. Returns false, having changed
    /// nothing, if packing would not fit the field or no gate of one fuses with one of the other.
    fn fuse_sums(&mut self, low: &Sum, high: Option<&Sum>) -> bool {
        let curve = self.curve;
        let shift = high.and(low.size).unwrap_or(0);
        let total = high.unwrap_or(low).size.map(|size| shift + size + 1);
        let room = curve.bits() - 2;
        if high.is_some() && total.is_none_or(|total| total > room) {
            return false;
        }
        let system = &mut self.draft.system;
        let table = &mut system.forms.coefficients;
        let scale = table.intern(Fe::power_of_two(shift));
        let scaled =
            |addend: &Addend| Addend { weight: table.product(scale, addend.weight), ..*addend };
        let mut addends = low.addends.clone();
        addends.extend(high.iter().flat_map(|sum| &sum.addends).map(scaled));

        let errors = total.map_or(0..0, |total| total + MARGIN..room);
        let pairs = self.pairs.choose(&addends, errors, table);
        let crosses = |pair: &pair::Pair| {
            (pair.addends[0] < low.addends.len()) != (pair.addends[1] < low.addends.len())
        };
        if pairs.is_empty() || high.is_some() && !pairs.iter().any(crosses) {
            return false;
        }

        // Each pair's two terms give way to one wire.
        let (mut old, mut new) = (Vec::new(), Vec::new());
        for pair in pairs {
            let [first, second] = pair.addends.map(|index| &addends[index]);
            let both = [first, second].map(|it| Term { wire: it.wire, coefficient: it.weight });
            let wire = system.steps.sum(&both);
            old.extend(both);
            new.push(Term { wire, coefficient: ONE });
            system.rows[first.gate.row as usize].clear();
            let row = &mut system.rows[second.gate.row as usize];
            (row.sides, row.defines) = (self.pairs.store(&pair, wire, &mut system.forms), 0);
            self.draft.fused.push(wire);
            self.undefined.extend([first.wire, second.wire]);
        }
        old.sort_by_key(|term| term.wire);
        let [left, right] = [(0, [&old[..], &new]), (2, [&[], &[]])].map(|(side, [old, new])| {
            let Forms { store, coefficients: table, .. } = &mut system.forms;
            for (sum, k) in [(low, ONE)].into_iter().chain(high.zip(Some(scale))) {
                let form = system.rows[sum.row].sides[side];
                self.total.add(&store.unsigned(form), table.product(form.sign(), k), table);
            }
            self.total.add(old, MINUS_ONE, table);
            self.total.add(new, ONE, table);
            let mut terms = Vec::new();
            self.total.finish(&mut terms, table);
            system.forms.store_sum(&terms)
        });
        system.rows[low.row].clear();
        system.rows[high.unwrap_or(low).row].sides = [left, Form::ONE, right];
        true
    }
}
