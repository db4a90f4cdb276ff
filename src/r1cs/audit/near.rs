//! Chooses the rows around some wires, for a proof that should not read the whole circuit. Leaving
//! rows out proves less, never more.

use crate::r1cs::{R1cs, Wire};

/// A wire that is fixed already brings along only so many of its first rows, and of its last. Those
/// that define it and hold it to a range are mostly among them.
const ROWS_OF_FIXED: usize = 16;

/// Up to `most` rows that wires connect with `seeds`, the nearest first.
pub fn rows_near(
    r1cs: &R1cs,
    seeds: impl IntoIterator<Item = Wire>,
    is_fixed: impl Fn(Wire) -> bool,
    most: usize,
) -> Vec<usize> {
    let (terms, sides) = (r1cs.terms(), r1cs.starts());
    let wires_of = |row: usize| {
        let terms = &terms[sides[3 * row] as usize..sides[3 * row + 3] as usize];
        terms.iter().map(|term| term.wire as usize).filter(|&wire| wire != 0)
    };
    // The rows of each wire, end to end, with a row as often as it names the wire.
    let (wires, count) = (r1cs.shape().wires as usize, r1cs.constraints());
    let mut starts = vec![0u32; wires + 1];
    (0..count).flat_map(wires_of).for_each(|wire| starts[wire] += 1);
    (0..wires).for_each(|wire| starts[wire + 1] += starts[wire]);
    let mut uses = vec![0u32; starts[wires] as usize];
    for row in (0..count).rev() {
        for wire in wires_of(row) {
            starts[wire] -= 1;
            uses[starts[wire] as usize] = row as u32;
        }
    }

    let (mut is_reached, mut is_taken) = (vec![false; wires], vec![false; count]);
    let is_new = |seen: &mut [bool], at: usize| !std::mem::replace(&mut seen[at], true);
    let seeds = seeds.into_iter().map(|wire| wire as usize);
    let mut queue: Vec<usize> = seeds.filter(|&wire| is_new(&mut is_reached, wire)).collect();
    let (mut rows, mut next) = (Vec::new(), 0);
    while let Some(&wire) = queue.get(next).filter(|_| rows.len() < most) {
        next += 1;
        let all = &uses[starts[wire] as usize..starts[wire + 1] as usize];
        let ends = if is_fixed(wire as Wire) { ROWS_OF_FIXED.min(all.len()) } else { all.len() };
        for row in all[..ends].iter().chain(&all[all.len() - ends..]).map(|&row| row as usize) {
            if is_new(&mut is_taken, row) {
                rows.push(row);
                queue.extend(wires_of(row).filter(|&wire| is_new(&mut is_reached, wire)));
            }
        }
    }
    rows.truncate(most);
    rows
}
