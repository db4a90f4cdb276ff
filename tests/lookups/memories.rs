//! The rules on memory and guards. Each forgery fails, and succeeds once its rule is broken in the rows.

use std::collections::{BTreeMap, BTreeSet};

use zkc::field::Fe;
use zkc::flatten::Lookups;
use zkc::r1cs::argument::{Balance, Fraction};
use zkc::r1cs::{R1cs, Shape};
use zkc::witness::Recalled;

use super::{Side, edited, holds, rows_of, system};
use crate::gadgets::memory::{
    BY_ARGUMENT, GUARDED_READ, THREE_ACCESSES, all_inputs, checked, each_lie,
};
use crate::gadgets::{Built, product, without_row};

fn tuples(side: &[Fraction], wires: &[Fe]) -> Vec<Vec<Fe>> {
    let value = |lc: &zkc::r1cs::Lc| lc.evaluate(|wire| wires[wire as usize]);
    side.iter().map(|fraction| fraction.tuple.iter().map(value).collect()).collect()
}

/// The sum of the argument that is of tuples, and not of a range.
fn balance(built: &Built) -> Balance {
    let mut balances = built.r1cs().argument().unwrap();
    balances.retain(|balance| balance.put[0].tuple.len() > 1);
    assert_eq!(balances.len(), 1);
    balances.remove(0)
}

fn sorted(mut tuples: Vec<Vec<Fe>>) -> Vec<Vec<Fe>> {
    tuples.sort();
    tuples
}

/// Rows, before a prover who picks the best counts.
struct Judge {
    r1cs: R1cs,
    balances: Vec<Balance>,
}

impl Judge {
    fn new(r1cs: R1cs) -> Judge {
        let mut balances = r1cs.argument().unwrap();
        balances.iter_mut().for_each(|balance| balance.taken.retain(|it| !it.count.is_zero()));
        Judge { r1cs, balances }
    }

    fn accepts(&self, wires: &[Fe]) -> bool {
        let mut wires = wires.to_vec();
        wires.resize(self.r1cs.shape().early(), Fe::ZERO);
        holds(&self.r1cs, &self.balances, wires)
    }
}

/// The rows, with room for so many more early wires after the others.
fn with_room(r1cs: &R1cs, more: u32) -> (Vec<[Side; 3]>, Shape) {
    let (mut rows, shape) = (rows_of(r1cs), r1cs.shape());
    let later = rows.iter_mut().flatten().flatten().filter(|term| term.0 as usize >= shape.early());
    later.for_each(|term| term.0 += more);
    (rows, Shape { wires: shape.wires + more, ..shape })
}

/// The times that these accesses take are in no plain row, and in no table of ranges.
fn without_check_of_times(r1cs: &R1cs, accesses: &[Fraction]) -> R1cs {
    let is_time =
        |wire| wire != 0 && accesses.iter().any(|it| it.tuple[2].wires().any(|own| own == wire));
    edited(r1cs, |rows| {
        for (at, row) in rows.iter_mut().enumerate() {
            if !r1cs.sees_challenge(at) && row.iter().flatten().any(|term| is_time(term.0)) {
                *row = Default::default();
            }
        }
        for taken in r1cs.argument().unwrap().iter().flat_map(|balance| &balance.taken) {
            if matches!(&taken.tuple[..], [value] if value.wires().any(is_time)) {
                rows[taken.row][2].clear();
            }
        }
    })
}

/// Each tuple that is put has a count of the prover's, as in a table.
fn with_multiplicities(r1cs: &R1cs, put: &[Fraction]) -> R1cs {
    let (mut rows, shape) = with_room(r1cs, put.len() as u32);
    for (count, entry) in (r1cs.shape().early() as u32..).zip(put) {
        rows[entry.row][2] = vec![(count, Fe::ONE)];
    }
    system(r1cs.curve(), &rows, shape)
}

/// The table has (0, 0) too: `fraction · α = count`, and that fraction in its sum.
fn with_dummy_entry(r1cs: &R1cs, put: &[Fraction]) -> R1cs {
    let (mut rows, shape) = with_room(r1cs, 1);
    let (fraction, alpha, sum) = (shape.wires, shape.early() as u32, put[put.len() - 1].row + 1);
    rows[sum][0].push((fraction, r1cs.curve().neg(Fe::ONE)));
    rows.insert(sum, [fraction, alpha, alpha - 1].map(|wire| vec![(wire, Fe::ONE)]));
    system(r1cs.curve(), &rows, Shape { wires: shape.wires + 1, late: shape.late + 1, ..shape })
}

/// Every lie about 2 cells and 3 accesses, judged by the rows, and by the rows less each of two rules.
#[test]
fn the_argument_admits_no_false_run_and_needs_both_times_and_single_use() {
    let built = checked(THREE_ACCESSES, BY_ARGUMENT, true);
    let Balance { taken, put } = balance(&built);
    assert!(taken.iter().chain(&put).all(|it| it.count.as_constant() == Some(Fe::ONE)));
    let variants = [
        ("rows", built.r1cs().clone()),
        ("no check of t", without_check_of_times(built.r1cs(), &taken[..3])),
        ("multiplicities", with_multiplicities(built.r1cs(), &put)),
    ];
    let variants = variants.map(|(rules, r1cs)| (rules, Judge::new(r1cs)));
    let mut false_runs = BTreeMap::<&str, BTreeSet<Vec<Fe>>>::new();
    // The cells hold 0 and 1, and the first address is 0.
    let inputs = all_inputs(&built).into_iter().filter(|it| it[..3] == [0u64, 1, 0].map(Fe::from));
    for inputs in inputs {
        let (truth, mut accepted) = (built.interpret(&inputs).0.unwrap(), 0);
        let mut judge = |wires: &[Fe]| {
            let (takes, puts) = (tuples(&taken, wires), tuples(&put, wires));
            if !takes.iter().all(|tuple| puts.contains(tuple)) {
                return;
            }
            let is_timely = (1..=3u64).zip(&takes).all(|(now, tuple)| tuple[2] < Fe::from(now));
            let is_matched = sorted(takes) == sorted(puts);
            accepted += usize::from(is_timely && is_matched);
            let expected = [is_timely && is_matched, is_matched, is_timely];
            for ((rules, judge), expected) in variants.iter().zip(expected) {
                assert_eq!(judge.accepts(wires), expected, "{rules}");
                if expected && wires[1..=2] != truth[..] {
                    let run = [&inputs[..], &wires[1..=2]].concat();
                    false_runs.entry(*rules).or_default().insert(run);
                }
            }
        };
        // The first access has no wire for its time, which is 0.
        let choices = |recalled, nth| match (recalled, nth) {
            (Recalled::Time, 0) => vec![0],
            (Recalled::Time, _) => vec![0, 1, 2, 3],
            _ => vec![0, 1],
        };
        each_lie(&built, &inputs, choices, &mut judge);
        assert!(accepted > 0, "the honest prover is among them");
    }
    assert_eq!(false_runs.keys().copied().collect::<Vec<_>>(), ["multiplicities", "no check of t"]);
    // With every address 0: the one lets the read see the later write, and the other the stale cell.
    let reads_zero = [0u64, 1, 0, 0, 0, 0, 0].map(Fe::from).to_vec();
    assert!(false_runs.values().all(|runs| runs.contains(&reads_zero)));
}

#[test]
fn a_table_has_no_dummy_entry_and_no_false_multiplicity_helps() {
    let built = checked(GUARDED_READ, BY_ARGUMENT, true);
    let Balance { taken, put } = balance(&built);
    let pair = |item: u64, address: u64| vec![Fe::from(item), Fe::from(address)];
    // Under a false guard it reads the true item 0.
    let idle = built.honest(&[3u64, 0].map(Fe::from)).unwrap();
    assert_eq!(tuples(&put, &idle), [pair(3, 0), pair(1, 1), pair(2, 2)]);
    assert_eq!(tuples(&taken, &idle), [pair(3, 0)]);

    // So a real read of item 0 cannot give 0, which an entry (0, 0) would let it.
    let inputs = [0u64, 1].map(Fe::from);
    let mut wires =
        built.flat().witness.run_misremembering(&inputs, &mut |_, told| *told = Fe::ZERO).unwrap();
    assert_eq!((wires[1], tuples(&taken, &wires)), (Fe::ZERO, vec![pair(0, 0)]));
    let curve = built.r1cs().curve();
    for counts in
        product((0..3).map(|_| (-1..=2).map(|count| vec![curve.from_i128(count)]).collect()))
    {
        for (entry, count) in put.iter().zip(counts) {
            wires[entry.count.as_wire().unwrap() as usize] = count;
        }
        let row = built.r1cs().broken_row(&wires).expect("the lie is refused");
        assert!(built.r1cs().sees_challenge(row), "only the table refuses it");
    }

    let judge = Judge::new(with_dummy_entry(built.r1cs(), &put));
    assert!(judge.accepts(&built.honest(&inputs).unwrap()) && judge.accepts(&wires));
    assert!(!Judge::new(built.r1cs().clone()).accepts(&wires));
}

/// The prover stores as if the guard were true, and says that it is false.
#[test]
fn a_store_under_a_false_guard_must_put_back_what_it_read() {
    let source = "fn main(pub on: bool, i: u1, j: u1) -> u2 { let mut a = [1, 2]; if on { a[i] = 3; } a[j] }";
    for lookups in [Lookups::Off, BY_ARGUMENT] {
        let built = checked(source, lookups, true);
        assert_eq!(built.honest(&[Fe::ZERO; 3]).unwrap()[1..=2], [1u64, 0].map(Fe::from));
        let mut wires = built.honest(&[1u64, 0, 0].map(Fe::from)).unwrap();
        wires[2] = Fe::ZERO;
        assert_eq!(wires[1], Fe::from(3u64));
        let row = built.r1cs().broken_row(&wires).expect("the lie is refused");
        assert_eq!(without_row(built.r1cs(), row).broken_row(&wires), None);
    }
}
