//! Small random programs whose rows must leave no choice, with lookups and each kind of memory.
//!
//! An honest witness cannot show that a row is missing. Here gates, sums, ranges, tables and memories
//! share their values, so a pass that overlooks one kind of use leaves a wire open. Where the audit has
//! no proof, the cheating prover must try every witness of some inputs, and find only the true result.
//!
//! With `ZKC_SWEEP=1` there are many more, and `ZKC_MEMORY_SEEDS` says which.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use zkc::driver::audit::Audit;
use zkc::field::{Curve, Fe};
use zkc::flatten::{self, Lookups, Memories};
use zkc::witness::Recalled;
use zkc::{Options, Program, lower};

use crate::gadgets::Cheat;
use crate::lookups::unfolded;

/// Each `$` is an earlier value.
const GATES: &[&str] = &["$ ^ $", "$ ^ $", "$ & $", "$ | !$", "$ ^ $ ^ $"];

const SUMS: &[&str] = &[
    "$.wrapping_add($)",
    "$.wrapping_add($)",
    "$.wrapping_sub($).wrapping_add($)",
    "$.wrapping_mul($)",
    "if $ < $ { $ } else { 5 }",
];

const ACCESSES: &[&str] = &[
    "[3, 1, 4, 1, 5, 0, 2, 6][$]",
    "{ let mut t = [2; 5]; t[0] = $; t[3] = $; t[$ as u2] }",
    "{ m[$ as u2] = $; m[i] }",
    "{ m[i] = $; m[$ as u2] }",
    "{ if c { m[$ as u2] = $; } m[1] }",
    "{ if c { m[i] ^= $; } else { m[2] = $; } m[j] }",
    "{ let old = m; m[j] = $; old[i] }",
    "{ p[j] = ($, $); let (x, y) = p[$ as u1]; x ^ y }",
];

const INPUTS: usize = 3;

fn generate(rng: &mut ChaCha8Rng) -> String {
    let (mut uses, mut body) = (vec![1; INPUTS], String::new());
    let mut kinds = [GATES, GATES, SUMS, SUMS, ACCESSES, ACCESSES];
    kinds[1..].shuffle(rng);
    for kind in kinds {
        let own = uses.len();
        body += &format!("    let v{own}: u3 = ");
        for letter in kind.choose(rng).unwrap().chars() {
            match letter {
                '$' => {
                    // Most of what the optimiser does is to a value that has few uses.
                    let pair = [0; 2].map(|_| rng.gen_range(0..own));
                    let value = pair.into_iter().min_by_key(|&value| uses[value]).unwrap();
                    uses[value] += 1;
                    body += &format!("v{value}");
                }
                _ => body.push(letter),
            }
        }
        body += ";\n";
        uses.push(0);
    }
    let unused = (0..uses.len()).filter(|&value| uses[value] == 0);
    let results: Vec<String> = unused.map(|value| format!("v{value}")).collect();
    format!(
        "fn main(pub v0: u3, v1: u3, v2: u3, i: u2, j: u1, c: bool) -> [u3; {}] {{\n    \
         let (mut m, mut p) = ([v0, 7, 0, v1], [(v2, 1), (0, v0)]);\n{body}    [{}]\n}}\n",
        results.len(),
        results.join(", ")
    )
}

/// Whether a prover who misremembers one item gets another result past the rows.
fn admits_a_false_load(circuit: &flatten::Circuit, inputs: &[Fe]) -> bool {
    let run = |false_load: Option<usize>| {
        let mut loads = 0;
        let mut lie = |recalled, told: &mut Fe| {
            if recalled == Recalled::Item {
                if false_load == Some(loads) {
                    *told = Fe::from(told.is_zero());
                }
                loads += 1;
            }
        };
        (circuit.witness.run_misremembering(inputs, &mut lie).unwrap(), loads)
    };
    let ((honest, loads), outputs) = (run(None), circuit.r1cs.shape().outputs as usize);
    assert_eq!(circuit.r1cs.broken_row(&honest), None);
    (0..loads).map(|load| run(Some(load)).0).any(|wires| {
        wires[..=outputs] != honest[..=outputs] && circuit.r1cs.broken_row(&wires).is_none()
    })
}

/// Whether a whole search finds the honest result, and no other.
fn has_one_result(circuit: &flatten::Circuit, inputs: &[Fe]) -> bool {
    let honest = circuit.witness.run(inputs, &[]).unwrap();
    let outputs = circuit.r1cs.shape().outputs as usize;
    let mut cheat = Cheat::new(&unfolded(&circuit.r1cs, &honest));
    cheat.branches_left = super::MOST_BRANCHES;
    cheat.results(outputs, inputs, &[]) == [&honest[1..=outputs]] && !cheat.guessed
}

/// Gives how many networks, tables and multisets were in circuits that the audit proved unique.
fn check(seed: u64) -> Result<[usize; 3], String> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (source, curve) = (generate(&mut rng), Curve::ALL[seed as usize % 2]);
    let inputs =
        [(); 4].map(|()| [8u64, 8, 8, 4, 2, 2].map(|values| Fe::from(rng.gen_range(0..values))));
    let program = Program::from_source(&source, &Options::default().curve(curve)).unwrap();
    let ir = program.lower_with(lower::Options { memory_from: Some(1), ..Default::default() });
    let (ir, forced) = (ir.unwrap(), Lookups::Forced { width: rng.gen_range(2..4) });
    let mut counts = [0; 3];
    for way @ (memories, lookups) in [
        (Memories::Scanned, forced),
        (Memories::Checked, forced),
        (Memories::Checked, Lookups::Off),
    ] {
        let options =
            flatten::Options { memories, lookups, restore_inputs: true, ..Default::default() };
        let circuit = program.flatten_with(&ir, options).unwrap();
        if admits_a_false_load(circuit.flat(), &inputs[0]) {
            return Err(format!("seed {seed} admits a false load by {way:?}\n{source}"));
        }
        // No strict audit can read a network, so there it proves all that goes in and comes after.
        let Some(networks) = Audit::new(&circuit, &ir, lookups != Lookups::Off).proof() else {
            if inputs.iter().all(|inputs| has_one_result(circuit.flat(), inputs)) {
                continue;
            }
            return Err(format!("seed {seed} leaves a choice by {way:?}\n{source}"));
        };
        counts[0] += networks.len();
        let balances = circuit.r1cs().argument().unwrap();
        for entry in balances.iter().map(|it| &it.put[0]).filter(|it| it.tuple.len() > 1) {
            counts[1 + usize::from(entry.count.as_constant().is_some())] += 1;
        }
    }
    Ok(counts)
}

#[test]
fn no_row_is_missing_with_lookups_or_any_kind_of_memory() {
    let checked: Vec<_> = super::memories::seeds("0..100").into_par_iter().map(check).collect();
    let faults: Vec<&str> =
        checked.iter().filter_map(|it| it.as_ref().err().map(String::as_str)).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
    for kind in 0..3 {
        assert!(checked.iter().flatten().map(|it| it[kind]).sum::<usize>() > checked.len() / 4);
    }
}
