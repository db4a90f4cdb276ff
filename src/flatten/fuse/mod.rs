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

use rustc_hash::FxHashMap;

use super::forms::Form;
use super::system::{Gate, System};
use super::walk::Draft;
use crate::field::{Curve, Fe};
use crate::r1cs::{Lc, Wire};
use pair::{Addend, Pairs};

/// Bits between the sum of every honest term and the errors, enough for the errors' own small
/// parts, which are no larger than that sum, and for an audit with looser ranges than ours.
const MARGIN: u32 = 8;

/// Gates that share two leaves are compared with this many others at most, to stay linear.
const MOST_PARTNERS: usize = 8;

/// The linear row of a split, with the gates that occur nowhere else.
struct Sum {
    row: usize,
    /// The bits of the largest size that `A − C` can have, if rows that stay prove one.
    size: Option<u32>,
    addends: Vec<Addend>,
    packed: bool,
}

/// The most that [`fuse`] adds to a draft: for each gate its place in a map, in a sum, and in the
/// lists of those that share two of its leaves.
pub fn bytes_needed(draft: &Draft) -> u64 {
    const BYTES_PER_GATE: u64 = 256;
    draft.system.gates.len() as u64 * BYTES_PER_GATE
}

pub fn fuse(draft: &mut Draft, curve: Curve) {
    if draft.system.gates.len() < 2 {
        return;
    }
    let mut sums = sums(draft);
    let mut sharing: FxHashMap<[Wire; 2], Vec<usize>> = FxHashMap::default();
    for (index, sum) in sums.iter().enumerate().filter(|(_, sum)| sum.size.is_some()) {
        for leaves in sum.addends.iter().flat_map(Addend::leaf_pairs) {
            sharing.entry(leaves).or_default().push(index);
        }
    }
    let mut fuser = Fuser { draft, curve, pairs: Pairs::new(curve), undefined: Vec::new() };
    for index in 0..sums.len() {
        if sums[index].packed {
            continue;
        }
        let partner = partner(index, &sums, &sharing);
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

/// The later sum that has the most gates with two leaves in common with this one's.
fn partner(
    index: usize,
    sums: &[Sum],
    sharing: &FxHashMap<[Wire; 2], Vec<usize>>,
) -> Option<usize> {
    sums[index].size?;
    let mut votes: FxHashMap<usize, usize> = FxHashMap::default();
    for leaves in sums[index].addends.iter().flat_map(Addend::leaf_pairs) {
        let others = &sharing[&leaves];
        let later = &others[others.partition_point(|&other| other <= index)..];
        for &other in later.iter().take(MOST_PARTNERS).filter(|&&other| !sums[other].packed) {
            *votes.entry(other).or_default() += 1;
        }
    }
    votes
        .into_iter()
        .max_by_key(|&(other, count)| (count, std::cmp::Reverse(other)))
        .map(|vote| vote.0)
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
            if let Some(gate) = gates.next_if(|gate| gate.row == index) {
                sizes.bits[row.defines as usize] =
                    gate.leaves.iter().all(|&leaf| sizes.bits[leaf as usize]);
            } else if splits.next_if(|&&split| split == index).is_some() {
                let width = system.forms.wires(c).count() as u32;
                sizes.words.extend(a.as_wire().zip(1u128.checked_shl(width)));
            } else if let Some(wire) = a.as_wire().filter(|_| a == b && b == c) {
                sizes.bits[wire as usize] = true;
            } else if row.is_linear() && row.defines != 0 && c == Form::wire(row.defines) {
                let size = sizes.of(&system.forms.lc(a));
                sizes.words.extend(size.map(|size| (row.defines, size)));
            }
        }
        sizes
    }

    fn of(&self, lc: &Lc) -> Option<u128> {
        lc.terms().iter().try_fold(0u128, |total, &(wire, k)| {
            let size = if self.bits[wire as usize] { 1 } else { *self.words.get(&wire)? };
            total.checked_add(lc.curve().signed(k).1.to_u128()?.checked_mul(size)?)
        })
    }
}

fn sums(draft: &Draft) -> Vec<Sum> {
    let system = &draft.system;
    let (uses, sizes) = (draft.uses(), Sizes::new(system));
    // If the other row that names such a gate is a split's, then the gate is no leaf of any other.
    let qualifies = |gate: &&Gate| {
        let wire = system.rows[gate.row].defines as usize;
        uses[wire] == 2 && sizes.bits[wire]
    };
    let gates: FxHashMap<Wire, Gate> = system
        .gates
        .iter()
        .filter(qualifies)
        .map(|&gate| (system.rows[gate.row].defines, gate))
        .collect();
    let sum = |&row: &usize| {
        let [a, _, c] = system.rows[row].sides;
        system.forms.wires(a).find(|wire| gates.contains_key(wire))?;
        let equation = &system.forms.lc(a) - &system.forms.lc(c);
        let addend =
            |&(wire, weight): &(Wire, Fe)| Some(Addend { wire, weight, gate: *gates.get(&wire)? });
        Some(Sum {
            row,
            size: sizes.of(&equation).map(|size| u128::BITS - size.leading_zeros()),
            addends: equation.terms().iter().filter_map(addend).collect(),
            packed: false,
        })
    };
    system.splits.iter().filter_map(sum).collect()
}

struct Fuser<'a> {
    draft: &'a mut Draft,
    curve: Curve,
    pairs: Pairs,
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
        let scale = Fe::power_of_two(shift);
        let scaled =
            |addend: &Addend| Addend { weight: curve.mul(addend.weight, scale), ..*addend };
        let mut addends = low.addends.clone();
        addends.extend(high.iter().flat_map(|sum| &sum.addends).map(scaled));

        let errors = total.map_or(0..0, |total| total + MARGIN..room);
        let pairs = self.pairs.choose(&addends, errors);
        let crosses = |pair: &pair::Pair| {
            (pair.addends[0] < low.addends.len()) != (pair.addends[1] < low.addends.len())
        };
        if pairs.is_empty() || high.is_some() && !pairs.iter().any(crosses) {
            return false;
        }

        let system = &mut self.draft.system;
        let [mut left, right] = [0, 2].map(|side| {
            let mut terms = Vec::new();
            for (sum, k) in [(Some(low), Fe::ONE), (high, scale)] {
                sum.inspect(|sum| {
                    system.forms.write_scaled(system.rows[sum.row].sides[side], k, &mut terms)
                });
            }
            terms
        });
        for pair in pairs {
            let [first, second] = pair.addends.map(|index| addends[index]);
            let both =
                Lc::sum(curve, vec![(first.wire, first.weight), (second.wire, second.weight)]);
            let form = system.forms.store(&both);
            let wire = system.copy(form);
            left.extend_from_slice((&Lc::wire(curve, wire) - &both).terms());
            system.rows[first.gate.row].clear();
            let sides = pair.sides(curve, wire).map(|side| system.forms.store(&side));
            let row = &mut system.rows[second.gate.row];
            (row.sides, row.defines) = (sides, 0);
            self.draft.fused.push(wire);
            self.undefined.extend([first.wire, second.wire]);
        }
        let [left, right] = [left, right].map(|terms| system.forms.store(&Lc::sum(curve, terms)));
        system.rows[low.row].clear();
        system.rows[high.unwrap_or(low).row].sides = [left, Form::ONE, right];
        true
    }
}
