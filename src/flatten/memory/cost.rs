//! What a memory costs in each way. Only the cost of a circuit depends on this.
//!
//! A scan's cost is taken low, and the others' high, so that a doubt leaves a memory scanned.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::{Bank, place_of};
use crate::flatten::bounded::capacity;
use crate::flatten::gadgets::switches_needed;
use crate::flatten::lookup::cost::{LOOKUP, ROW, range, tuple};
use crate::ir::{Op, Ty, Unrolled, Value};

/// What one bank asks for.
#[derive(Default)]
struct Needs {
    /// The rows of its scans, but for those that find which cell a store hits.
    scans: u64,
    hits: u64,
    /// The bits of the sums that must be reduced before they are stored, and the choices under guards.
    reduced: Vec<u64>,
    guarded: u64,
    /// How many wires a cell has, and their bits; a field has none.
    limbs: u64,
    bits: u64,
    is_written: bool,
    /// Whether a cell is not a constant at first.
    is_secret: bool,
}

/// Marks the banks that are cheaper checked. Those that are accessed alike, as the fields of a struct
/// mostly are, share one check.
pub fn choose(program: &Unrolled, banks: &mut [Bank], has_lookups: bool) {
    let mut groups: BTreeMap<_, Vec<&mut Bank>> = BTreeMap::new();
    for bank in banks.iter_mut().filter(|bank| !bank.accesses.is_empty()) {
        groups.entry((bank.cells.len, visits(program, bank))).or_default().push(bank);
    }
    for ((cells, visits), group) in groups {
        let needs: Vec<Needs> = group.iter().map(|bank| needs(program, bank)).collect();
        let hits = needs.iter().map(|it| it.hits).max().unwrap_or(0);
        let scans = ROW * (hits + needs.iter().map(|it| it.scans).sum::<u64>());
        let size = (u64::from(cells), visits.len() as u64);
        // What plain rows do not scan is not scanned with lookups either, so that rows with no challenge
        // are always the plain ones.
        let is_checked = has_lookups && argument(size, &needs) < scans
            || size.0 + size.1 < scans && network(program, size, &needs) * 9 / 8 < scans;
        group.into_iter().for_each(|bank| bank.is_checked = is_checked);
    }
}

/// The place of each access. A load and the store that replaces what it read are one.
fn visits(program: &Unrolled, bank: &Bank) -> Vec<Value> {
    let mut seen = FxHashSet::default();
    let is_new = |&&access: &&Value| match program.inst(access).op {
        Op::Load { memory, place } | Op::Store { memory, place, .. } => {
            seen.insert((memory, place))
        }
        _ => false,
    };
    bank.accesses.iter().filter(is_new).map(|&access| place_of(program, access)).collect()
}

fn needs(program: &Unrolled, bank: &Bank) -> Needs {
    let (limbs, bits) = match bank.ty {
        Ty::Bool => (1, 1),
        Ty::Int(int) => (1, int.bits.into()),
        Ty::Wide(bits) => {
            (u64::from(bits).div_ceil(if bits < 1024 { 16 } else { 24 }), bits.into())
        }
        Ty::Field | Ty::None => (1, 0),
    };
    let mut needs = Needs { limbs, bits, ..Needs::default() };
    let may_be_unreduced = |value: Value| {
        let op = program.inst(value).op;
        matches!(op, Op::Add(..) | Op::Sub(..) | Op::Mul(..) | Op::Cast(_) | Op::Select { .. })
    };
    // A choice between equal items is free, and so nearly is one between constants.
    let items: FxHashSet<Value> = program.list(bank.cells).iter().copied().collect();
    let mut varied = items.iter().filter(|&&it| !program.is_constant(it)).count() as u64;
    let constants = items.len() as u64 - varied;
    // The first store to a blank needs no choice.
    let mut filled =
        program.list(bank.cells).iter().filter(|&&it| !program.is_blank(it)).count() as u64;
    needs.is_secret = varied > 0;
    needs.reduced.extend(items.iter().filter(|&&it| may_be_unreduced(it)).map(|_| bits));

    // A store needs rows only for the cells that are read after it.
    let mut read_later = vec![0; bank.accesses.len() + 1];
    for (at, &access) in bank.accesses.iter().enumerate().rev() {
        let (later, place) = (read_later[at + 1], program.place(place_of(program, access)));
        read_later[at] = match program.inst(access).op {
            Op::Load { .. } if place.steps.is_empty() => later + 1,
            Op::Load { .. } => later.max(place.candidates()),
            _ => later,
        };
    }
    let mut read = FxHashSet::default();
    for (&access, read_later) in bank.accesses.iter().zip(read_later) {
        let place = program.place(place_of(program, access));
        let cells = place.candidates();
        match program.inst(access).op {
            Op::Store { memory, place: at, value } => {
                let write = program.write(memory, at, value);
                needs.is_written = true;
                needs.guarded += u64::from(write.when.is_some()) * limbs;
                needs.reduced.extend(may_be_unreduced(write.value).then_some(bits));
                if place.steps.is_empty() {
                    varied += u64::from(!program.is_constant(value));
                    filled += 1;
                } else {
                    let live = cells.min(read_later).min(filled);
                    needs.hits += live.saturating_sub(u64::from(cells.ilog2()) + 1);
                    needs.scans += limbs
                        * if program.is_constant(write.value) { live.min(varied) } else { live };
                    (varied, filled) = (varied.max(cells.min(filled)), filled.max(cells));
                }
            }
            Op::Load { memory, .. } => {
                let sources = place.steps.iter().map(|step| match program.inst(step.index).op {
                    Op::Index { index, .. } => index,
                    _ => step.index,
                });
                let state = Some(memory).filter(|_| needs.is_written);
                if read.insert((state, place.offset, sources.collect::<Vec<_>>())) {
                    let among_constants = (limbs * constants.min(cells).saturating_sub(1)).isqrt();
                    needs.scans += among_constants.max(limbs * varied.min(cells).saturating_sub(1));
                }
            }
            _ => {}
        }
    }
    needs
}

/// The bits of a time.
fn time_bits(visits: u64) -> u64 {
    (u64::BITS - visits.leading_zeros()).into()
}

fn network(program: &Unrolled, (cells, visits): (u64, u64), needs: &[Needs]) -> u64 {
    let bits: u64 = needs.iter().map(|it| it.bits).sum();
    let fields = needs.iter().filter(|it| it.bits == 0).count() as u64;
    let key = time_bits(cells) + time_bits(visits) + 2;
    let lanes = fields + (bits + key).div_ceil(capacity(program.curve) - 32);
    let switches = switches_needed((cells + visits) as usize, visits as usize);
    let prepared: u64 = needs.iter().map(|it| it.guarded + it.reduced.iter().sum::<u64>()).sum();
    let switch = if lanes == 1 { 1 } else { 1 + lanes };
    ROW * (switches * switch + visits * (bits + time_bits(visits)) + prepared)
}

fn argument((cells, visits): (u64, u64), needs: &[Needs]) -> u64 {
    let limbs = |is_counted: fn(&Needs) -> bool| -> u64 {
        needs.iter().filter(|it| is_counted(it)).map(|it| it.limbs).sum()
    };
    let (all, secret) = (limbs(|_| true), limbs(|it| it.is_secret));
    let reduced = needs.iter().flat_map(|it| &it.reduced).map(|&bits| range(bits));
    let prepared = reduced.sum::<u64>() + ROW * needs.iter().map(|it| it.guarded).sum::<u64>();
    let first = cells * tuple(secret.saturating_sub(1));
    if needs.iter().any(|it| it.is_written) {
        let visit = tuple(all + 1) + tuple(all - 1) + range(time_bits(visits)).max(LOOKUP);
        prepared + first + visits * visit + cells * tuple(all)
    } else {
        prepared + first + visits * tuple(all)
    }
}
