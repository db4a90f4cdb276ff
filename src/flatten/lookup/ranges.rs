//! Puts chunks in the place of bits, and looks each up in a table of the numbers below 2^width.
//!
//! A chunk takes over the wire of its lowest bit, and the others leave every sum, which keeps its
//! value. The chunk is held to exactly the range that its bits had.

use std::collections::BTreeMap;

use super::cost::{CHALLENGE, LOOKUP, ROW};
use super::runs::Runs;
use super::{Claim, Tuples};
use crate::field::{Curve, Fe};
use crate::flatten::forms::Form;
use crate::flatten::system::System;
use crate::flatten::walk::Draft;
use crate::r1cs::{Lc, Term, Wire};

/// A wider table would pay only for more chunks than a prover can hold.
const WIDEST: u32 = 20;

/// How to check a chunk of s bits, where the widest table has w.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Bits,
    /// In a table of s bits.
    Table,
    /// Both c and c + 2^w − 2^s in the table of w bits. The first alone would let 2^s pass. The
    /// second alone would let −1 pass, as c·2^(w−s) alone would a fraction.
    Twice,
}

/// For chunks of 0 to w bits. Only the last chunk of a run is narrower than w.
pub struct Plan(Vec<Way>);

impl Plan {
    pub fn forced(width: u32) -> Plan {
        let way = |bits| match bits {
            _ if bits == width => Way::Table,
            0 | 1 => Way::Bits,
            _ => Way::Twice,
        };
        Plan((0..=width).map(way).collect())
    }

    /// `None` if bits are cheapest.
    pub fn cheapest(runs: &Runs, has_challenge: bool) -> Option<Plan> {
        let mut lengths = BTreeMap::<u32, u64>::new();
        runs.runs.iter().for_each(|run| *lengths.entry(run.1).or_default() += 1);
        let plain: u64 = lengths.iter().map(|(&bits, count)| u64::from(bits) * count * ROW).sum();
        let plans = (2..=WIDEST).map(|width| Plan::of_width(width, &lengths));
        let (cost, plan) = plans.min_by_key(|plan| plan.0)?;
        (cost + if has_challenge { 0 } else { CHALLENGE } < plain).then_some(plan)
    }

    fn of_width(width: u32, lengths: &BTreeMap<u32, u64>) -> (u64, Plan) {
        let mut counts = vec![0; width as usize + 1];
        for (&bits, count) in lengths {
            counts[width as usize] += u64::from(bits / width) * count;
            counts[(bits % width) as usize] += count;
        }
        let best = |(bits, count): (u32, u64)| {
            let ways = [
                ((count + (1 << bits)) * LOOKUP, Way::Table),
                (2 * count * LOOKUP, Way::Twice),
                (u64::from(bits) * count * ROW, Way::Bits),
            ];
            let ways = ways.into_iter().take(if bits == width { 1 } else { 3 });
            // Of equals, the one with no late wire.
            ways.rev().min_by_key(|way| way.0).expect("there is a way")
        };
        let (costs, ways): (Vec<u64>, Vec<Way>) = (0..).zip(counts).map(best).unzip();
        (costs.iter().sum(), Plan(ways))
    }

    fn width(&self) -> u32 {
        self.0.len() as u32 - 1
    }
}

pub fn look_up(draft: &mut Draft, curve: Curve, Runs { runs, bit_rows }: &Runs, plan: &Plan) {
    let (system, width) = (&mut draft.system, plan.width());
    let mut is_gone = vec![false; bit_rows.len()];
    let mut chunks = Vec::new();
    for &(start, len) in runs {
        for first in (start..start + len).step_by(width as usize) {
            let bits = width.min(start + len - first);
            if plan.0[bits as usize] != Way::Bits {
                let origin = system.rows[bit_rows[first as usize] as usize].origin;
                for wire in first..first + bits {
                    system.rows[bit_rows[wire as usize] as usize].clear();
                    is_gone[wire as usize] = wire != first;
                }
                chunks.push((first, bits, origin));
            }
        }
    }
    system.forms.remove_wires(|wire| is_gone[wire as usize]);

    let mut tables = BTreeMap::<u32, (Tuples, Vec<Wire>)>::new();
    for (first, bits, origin) in chunks {
        let spelt = (0..bits).map(|at| (first + at, Fe::power_of_two(at)));
        let register = sum(system, spelt);
        system.refilled.push((first, register));
        let is_twice = plan.0[bits as usize] == Way::Twice;
        let (taken, positions) = tables.entry(if is_twice { width } else { bits }).or_default();
        taken.push([Form::wire(first)], origin);
        positions.push(register);
        if is_twice {
            let gap = Fe::from((1u64 << width) - (1 << bits));
            taken.push([system.forms.store(&Lc::wire(curve, first).plus(gap))], origin);
            positions.push(sum(system, [(0, gap), (register, Fe::ONE)]));
        }
    }
    let is_chunk = |wire: Wire| system.refilled.binary_search_by_key(&wire, |it| it.0).is_ok();
    draft.names.retain(|name| !is_chunk(name.0));

    for (bits, (taken, positions)) in tables {
        let mut put = Tuples::default();
        for entry in 0..1u64 << bits {
            // The table is charged to those who read it, in proportion.
            let origin = taken.origins[((entry * positions.len() as u64) >> bits) as usize];
            put.push([system.forms.store(&Lc::constant(curve, Fe::from(entry)))], origin);
        }
        draft.obligations.claims.push(Claim { put, taken, positions: Some(positions) });
    }
}

fn sum(system: &mut System, terms: impl IntoIterator<Item = (Wire, Fe)>) -> Wire {
    let term = |(wire, k)| Term { wire, coefficient: system.forms.coefficients.intern(k) };
    let terms: Vec<Term> = terms.into_iter().map(term).collect();
    system.steps.sum(&terms)
}
