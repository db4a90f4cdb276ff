//! Rows that depend on a challenge: their phases, what they prove, and when they are chosen.
//!
//! The dishonest prover here picks every early wire, and the challenges are a hash of them.

mod audit;
mod choice;
#[cfg(feature = "cli")]
mod commands;
mod faults;
mod memories;
mod phases;
mod ranges;
mod tuples;

use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;
use zkc::r1cs::argument::{Balance, Fraction};
use zkc::r1cs::{Builder, Lc, R1cs, Shape};

use crate::gadgets::Built;

type Side = Vec<(u32, Fe)>;

/// With lookups wherever they are possible, in a table of `width` bits.
fn forced(source: &str, width: u32) -> Built {
    Built::with_lookups(source, Curve::Bn254, true, Lookups::Forced { width })
}

fn rows_of(r1cs: &R1cs) -> Vec<[Side; 3]> {
    let term = |it: &zkc::r1cs::Term| (it.wire, r1cs.coefficients()[it.coefficient as usize]);
    r1cs.rows().map(|row| row.map(|side| side.iter().map(term).collect())).collect()
}

fn system(curve: Curve, rows: &[[Side; 3]], shape: Shape) -> R1cs {
    let mut builder = Builder::new(curve);
    rows.iter().for_each(|[a, b, c]| builder.push(a, b, c));
    builder.finish(shape).unwrap()
}

fn edited(r1cs: &R1cs, edit: impl FnOnce(&mut Vec<[Side; 3]>)) -> R1cs {
    let mut rows = rows_of(r1cs);
    edit(&mut rows);
    system(r1cs.curve(), &rows, r1cs.shape())
}

/// The late wire that a fraction's row defines: its last.
fn wire_of(r1cs: &R1cs, fraction: &Fraction) -> u32 {
    r1cs.row(fraction.row).into_iter().flatten().map(|term| term.wire).max().unwrap()
}

/// Whether the rows hold for these early wires, once each entry's count is the best that it can be.
fn holds(r1cs: &R1cs, balances: &[Balance], mut early: Vec<Fe>) -> bool {
    for Balance { taken, put } in balances {
        let value = |it: &Fraction| -> Vec<Fe> {
            it.tuple.iter().map(|lc| lc.evaluate(|wire| early[wire as usize])).collect()
        };
        let [taken, entries] = [taken, put].map(|side| side.iter().map(value).collect::<Vec<_>>());
        for (entry, value) in put.iter().zip(entries) {
            if let Some(wire @ 1..) = entry.count.as_wire() {
                early[wire as usize] =
                    Fe::from(taken.iter().filter(|it| **it == value).count() as u64);
            }
        }
    }
    r1cs.broken_row(&early).is_none()
}

/// Plain rows that the cheating prover can search: the early ones, and bits for each value in a range.
/// A tuple of a table or a memory must equal the entry that it does in `honest`, which loses solutions
/// and adds none.
pub fn unfolded(r1cs: &R1cs, honest: &[Fe]) -> R1cs {
    let rows = rows_of(r1cs).into_iter().enumerate().filter(|row| !r1cs.sees_challenge(row.0));
    let (mut rows, mut wires): (Vec<_>, _) =
        (rows.map(|row| row.1).collect(), r1cs.shape().early() as u32);
    let equal = |a: &Lc, b: Side| [a.terms().to_vec(), vec![(0, Fe::ONE)], b];
    let value = |it: &Fraction| -> Vec<Fe> {
        it.tuple.iter().map(|lc| lc.evaluate(|wire| honest[wire as usize])).collect()
    };
    for Balance { taken, put } in r1cs.argument().unwrap() {
        if put[0].tuple.len() > 1 {
            for taken in &taken {
                let entry = put.iter().find(|entry| value(entry) == value(taken)).unwrap();
                let columns = taken.tuple.iter().zip(&entry.tuple);
                rows.extend(columns.map(|(a, b)| equal(&(a - b), Vec::new())));
            }
        } else {
            let entries = put.iter().map(|entry| entry.tuple[0].as_constant());
            assert!(entries.eq((0..put.len() as u64).map(|x| Some(x.into()))));
            for taken in &taken {
                let bits: Side =
                    (0..put.len().ilog2()).map(|at| (wires + at, Fe::power_of_two(at))).collect();
                rows.extend(bits.iter().map(|bit| [(); 3].map(|()| vec![(bit.0, Fe::ONE)])));
                wires += bits.len() as u32;
                rows.push(equal(&taken.tuple[0], bits));
            }
        }
        // No row is left to name the counts.
        let counts = put.iter().map(|entry| &entry.count).filter(|it| it.as_constant().is_none());
        rows.extend(counts.map(|count| equal(count, Vec::new())));
    }
    system(r1cs.curve(), &rows, Shape { wires, challenges: 0, late: 0, ..r1cs.shape() })
}
