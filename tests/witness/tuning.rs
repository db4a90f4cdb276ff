//! A tuned program gives the same wires, and the same faults, in fewer terms and on more threads.

use zkc::field::{Curve, Fe};
use zkc::flatten::Lookups;
use zkc::r1cs::Term;
use zkc::witness::{Error, Generator, Writer};

use super::values;
use crate::gadgets::Built;

fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}

fn stored(generator: &Generator, curve: Curve) -> Generator {
    Generator::from_bytes(generator.to_bytes().into(), curve).unwrap()
}

#[test]
fn the_sums_of_partial_rounds_become_a_recurrence() {
    for (curve, hash) in [
        (Curve::Bls12_381, "poseidon([h, x])"),
        (Curve::Bn254, "poseidon([h, x, 5, x * x])"),
        (Curve::Bn254, "poseidon2([h, x, x * x])"),
    ] {
        let source = format!(
            "fn main(x: field) -> field {{ let mut h = 1 / x; for _ in 0..6 {{ h = std::hash::{hash}; }} h }}"
        );
        let built = Built::new(&source, curve, true);
        let (plain, tuned) = (&built.flat().witness, built.flat().witness.tuned());
        let wires = stored(&tuned, curve).solve(&values([77]), &[]).unwrap();
        assert_eq!(built.r1cs().broken_row(&wires), None, "{hash}");
        assert_eq!(Some(wires[1..2].to_vec()), built.interpret(&values([77])).0, "{hash}");
        assert!(5 * tuned.to_bytes().len() < 3 * plain.to_bytes().len(), "{hash}");
    }
}

/// Pairs of sums all have the same constants, but not all share their registers in the same way.
#[test]
fn a_recipe_is_not_used_for_sums_that_only_look_alike() {
    let (curve, mut writer) = (Curve::Bn254, Writer::new(40));
    let mut wires = Vec::new();
    for (first, stranger) in [(1, 8), (11, 18), (21, 40)] {
        let terms = |offset: u32| -> Vec<Term> {
            (0..10).map(|at| Term { wire: first + at, coefficient: 2 * at + offset }).collect()
        };
        let mut doubled = terms(1);
        doubled[7].wire = stranger;
        wires.extend([writer.sum(&terms(0)), writer.sum(&doubled)]);
    }
    let constants = (1..=10u64).flat_map(|k| values([k * k, 2 * k * k])).collect();
    let plain = writer.finish(curve, constants, wires);
    let inputs: Vec<Fe> = (1..=40u64).map(|x| Fe::from(x * x * x)).collect();
    assert_eq!(plain.tuned().solve(&inputs, &[]), plain.solve(&inputs, &[]));
    assert!(plain.tuned().to_bytes().len() < plain.to_bytes().len());
}

#[test]
fn independent_hashes_are_cut_into_parts_and_a_chain_is_not() {
    let width = |next: &str| {
        let source = format!(
            "fn main(mut xs: [field; 12]) -> [field; 12] {{
                for i in 1..12 {{ xs[i] = std::hash::poseidon([{next}]); }}
                xs
            }}"
        );
        Built::new(&source, Curve::Bn254, true).flat().witness.tuned_at(4000).width()
    };
    assert_eq!(width("xs[i - 1]"), 1);
    assert!(width("xs[i] * xs[0]") >= 8);
}

/// Each turn has advice, solvers under guards, wide integers, late ratios and a check, and all share a memory.
const TURNS: &str = "hint fn half(x: u32) -> u32 { x / 2 }
    fn main(xs: [u32; 6], mut cells: [u8; 40]) -> [u32; 6] {
        let mut out = [0; 6];
        for i in 0..6 {
            let x = xs[i];
            let h = if x > 9 { half(x) } else { 0 };
            assert(x <= 9 || h == x / 2);
            let wide = ((x as u256) << 150) % (x as u256 * x as u256 + 3);
            cells[x as usize % 40] ^= wide as u8;
            let root = if x % 3 == 0 { (x / 2).isqrt() } else { (x / 3).isqrt() };
            out[i] = (h ^ x.isqrt() ^ root) + cells[(x as usize / 3) % 40] as u32 + (x == 77) as u32;
        }
        out
    }";

#[test]
fn parts_give_the_same_wires_and_faults_on_any_number_of_threads() {
    for lookups in [Lookups::Off, Lookups::Forced { width: 8 }] {
        let built = Built::with_lookups(TURNS, Curve::Bn254, true, lookups);
        let xs = values([77, 3, 1000, 41, 9, 123_456]);
        let inputs: Vec<Fe> = xs.into_iter().chain((0..40u64).map(Fe::from)).collect();
        let advice = values([38, 500, 20, 61_728]);
        let plain = &built.flat().witness;
        let wires = plain.solve(&inputs, &advice).unwrap();
        assert_eq!(built.r1cs().broken_row(&wires), None);
        // The fourth turn splits this into bits, far from the first part.
        let mut too_wide = inputs.clone();
        too_wide[3] = Fe::from(1u64 << 32);
        for (grain, threads) in [(1, 1), (50, 3), (1000, 2)] {
            let tuned = stored(&plain.tuned_at(grain), Curve::Bn254);
            assert!(tuned.width() > 2, "{grain}");
            on_threads(threads, || {
                assert!(tuned.solve(&inputs, &advice).unwrap() == wires, "{grain}");
                let longer = [&advice[..], &advice].concat();
                assert_eq!(tuned.solve(&inputs, &longer).err(), Some(Error::Mismatch));
                assert_eq!(tuned.solve(&too_wide, &advice).err(), Some(Error::False));
            });
        }
    }
}
