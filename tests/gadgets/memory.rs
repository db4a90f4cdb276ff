//! Memories that are checked: no lie about one passes, and what they cost.

use std::collections::BTreeSet;

use serde_json::json;
use zkc::driver::audit::{Audit, Verdict};
use zkc::field::{Curve, Fe};
use zkc::flatten::{self, Lookups, Memories};
use zkc::witness::{Generator, Recalled};
use zkc::{Options, Program, lower};

use super::exhaustive::{check, product, values};
use super::{Built, without_row};

pub const BY_ARGUMENT: Lookups = Lookups::Forced { width: 2 };

/// With every array that has a secret index as a memory, and none of them scanned.
pub fn checked(source: &str, lookups: Lookups, optimise: bool) -> Built {
    let built = Built::new(source, Curve::ALL[source.len() % 2], optimise);
    let ir = built
        .program
        .lower_with(lower::Options { memory_from: Some(1), ..Default::default() })
        .unwrap();
    let (memories, restore_inputs, keep_names, limb_width) =
        (Memories::Checked, true, true, Some(2));
    let options = flatten::Options {
        memories,
        lookups,
        optimise,
        restore_inputs,
        keep_names,
        limb_width,
        ..Default::default()
    };
    let circuit = built.program.flatten_with(&ir, options).unwrap();
    assert!(ir.insts.iter().any(|inst| matches!(inst.op, zkc::ir::Op::Load { .. })), "{source}");
    assert_eq!(circuit.r1cs().has_challenges(), lookups != Lookups::Off, "{source}");
    Built { plain: circuit.clone(), circuit, ir, ..built }
}

/// Two cells, and a read between two writes.
pub const THREE_ACCESSES: &str = "fn main(mut a: [u1; 2], i: [u1; 3]) -> (u1, u1) {
    a[i[0]] = 1;
    let read = a[i[1]];
    a[i[2]] = 0;
    (read, a[0])
}";

pub const GUARDED_READ: &str =
    "fn main(i: u2, on: bool) -> u2 { if on { [3, 1, 2][i] } else { 0 } }";

const TINY: [&str; 9] = [
    THREE_ACCESSES,
    GUARDED_READ,
    // A store under a false guard, at an index that is out of range.
    "fn main(i: u2, j: u1, on: bool) -> u2 { let mut a = [1, 2, 0]; if on { a[i] = 3; } a[j] }",
    // Every cell is read at the end.
    "fn main(mut a: [bool; 2], i: u1, x: bool) -> [bool; 2] { a[i] = x; a }",
    // An old state is read last.
    "fn main(x: i2, i: u1, j: u1) -> (i2, i2) { let mut a = [x, -2]; let old = a; a[i] = -1; (a[j], old[j]) }",
    // Each branch writes.
    "fn main(i: u1, j: u1, c: bool) -> u2 { let mut a = [0, 1]; if c { a[i] = 2 } else { a[j] = 3 } a[i] }",
    // What is read is the next address, with no check of its own.
    "fn main(mut a: [u1; 2], i: u1) -> u1 { let j = a[i]; a[j] = i; a[1 - j] }",
    "fn main(a: [(u1, bool); 2], i: u1, j: u1) -> ((u1, bool), (u1, bool)) { (a[i], a[j]) }",
    "fn main(i: u1, j: u1, k: u1) -> u2 { let mut g = [[0, 1], [2, 0]]; g[i][j] = 3; g[k][0] }",
];

#[test]
fn the_solutions_of_a_network_are_the_runs_of_its_program() {
    for source in TINY {
        check(&checked(source, Lookups::Off, true));
    }
    check(&checked(THREE_ACCESSES, Lookups::Off, false));
}

#[test]
fn a_network_of_several_lanes_leaves_a_field_one_value() {
    let source = "fn main(i: u1, j: u1, x: field) -> field { let mut a = [x, 7]; a[i] += 2; a[j] }";
    let built = checked(source, Lookups::Off, true);
    for (i, j) in [(0u64, 0u64), (0, 1), (1, 0), (1, 1)] {
        let mut results = BTreeSet::new();
        let choices = |recalled, nth| match recalled {
            Recalled::Item => vec![100, 102, 7, 9],
            Recalled::Time if nth == 1 => vec![-1, 0, 1, 2],
            Recalled::Time => vec![0],
            Recalled::Switch => vec![0, 1],
        };
        each_lie(&built, &[i, j, 100].map(Fe::from), choices, &mut |wires| {
            results.extend(built.r1cs().broken_row(wires).is_none().then_some(wires[1]));
        });
        let expected = [100, 7][j as usize] + if i == j { 2u64 } else { 0 };
        assert_eq!(results, [Fe::from(expected)].into());
    }
}

/// Set to 2, the switch between cells 0 and 1 gives the address 2, with twice the second item less the first.
#[test]
fn a_switch_of_several_lanes_must_be_a_bit() {
    let built = checked("fn main(a: [field; 3], i: u2) -> field { a[i] }", Lookups::Off, true);
    let choices = |recalled, _| match recalled {
        Recalled::Item => vec![30],
        Recalled::Time => vec![0],
        Recalled::Switch => vec![0, 1, 2],
    };
    let mut forgeries = 0;
    each_lie(&built, &[10u64, 20, 7, 2].map(Fe::from), choices, &mut |wires| {
        let row = built.r1cs().broken_row(wires).expect("the lie is refused");
        let [a, b, c] = built.r1cs().row(row);
        let is_forged = without_row(built.r1cs(), row).broken_row(wires).is_none();
        forgeries += usize::from(a == b && b == c && is_forged);
    });
    assert!(forgeries > 0);
}

pub fn all_inputs(built: &Built) -> Vec<Vec<Fe>> {
    let parameters = built.program.interface().parameters.iter();
    product(parameters.map(|each| values(&each.ty, built.r1cs().curve())))
}

/// Calls `visit` with the early wires of every prover who takes the nth thing of each kind that is recalled
/// from its `choices`, and is honest in all else.
pub fn each_lie(
    built: &Built,
    inputs: &[Fe],
    choices: impl Fn(Recalled, usize) -> Vec<i128>,
    visit: &mut dyn FnMut(&[Fe]),
) {
    let (witness, curve) = (&built.flat().witness, built.r1cs().curve());
    let (mut all, mut counts) = (Vec::new(), [0; 3]);
    let mut note = |recalled, _: &mut Fe| {
        let own = choices(recalled, counts[recalled as usize]);
        all.push(own.into_iter().map(|x| vec![curve.from_i128(x)]).collect());
        counts[recalled as usize] += 1;
    };
    witness.run_misremembering(inputs, &mut note).unwrap();
    for lie in product(all) {
        let mut lie = lie.into_iter();
        visit(
            &witness
                .run_misremembering(inputs, &mut |_, told| *told = lie.next().unwrap())
                .unwrap(),
        );
    }
}

#[test]
fn no_lie_about_one_load_passes_the_argument() {
    for source in TINY {
        let built = checked(source, BY_ARGUMENT, true);
        let witness = &built.flat().witness;
        for inputs in all_inputs(&built) {
            let truth = built.interpret(&inputs).0;
            let mut count = 0;
            let honest = witness
                .run_misremembering(&inputs, &mut |it, _| count += u32::from(it == Recalled::Item));
            assert_eq!(
                built.r1cs().broken_row(&honest.unwrap()).is_none(),
                truth.is_some(),
                "{source}"
            );
            for at in 0..count {
                let mut loads = 0..;
                let mut lie = |recalled, told: &mut Fe| {
                    if recalled == Recalled::Item && loads.next() == Some(at) {
                        *told = Fe::from(told.is_zero());
                    }
                };
                let wires = witness.run_misremembering(&inputs, &mut lie).unwrap();
                assert!(built.r1cs().broken_row(&wires).is_some(), "{source} on {inputs:?}");
            }
        }
    }
}

const MOVES: &str =
    "fn main(pub tag: u32, mut cells: [u32; 1024], moves: [(u10, u10); 256]) -> u32 {
    for (from, to) in moves { cells[to] = cells[from].wrapping_add(tag); }
    cells[moves[255].1]
}";

#[test]
fn moves_among_many_words_meet_their_targets_and_are_unique() {
    let moves: Vec<[usize; 2]> = (0..256).map(|at| [at * 37 % 64, at * at % 61]).collect();
    let mut cells: Vec<u32> = (0..1024).map(|at| 0xfff0_0000 + at).collect();
    let input = json!({ "tag": 0x9e37_79b9u32, "cells": cells, "moves": moves });
    moves.iter().for_each(|&[from, to]| cells[to] = cells[from].wrapping_add(0x9e37_79b9));
    let program = Program::from_source(MOVES, &Options::default()).unwrap();
    let ir = program.lower(false).unwrap();
    assert!(ir.insts.len() + ir.lists.len() < 8 * (1024 + 256));
    for (lookups, most) in [(Lookups::Off, 250_000), (Lookups::IfFaster, 20_000)] {
        let circuit =
            program.flatten_with(&ir, flatten::Options { lookups, ..Default::default() }).unwrap();
        println!("{lookups:?}: {} rows", circuit.constraints());
        assert!(circuit.constraints() <= most);
        assert_eq!(circuit.run(&input).unwrap(), json!(cells[moves[255][1]].to_string()));
        assert!(is_unique(&circuit, &ir), "{lookups:?}");
    }
}

/// With a challenge the proof is strict. In plain rows it trusts the networks, which are one run of rows.
fn is_unique(circuit: &zkc::Circuit, ir: &zkc::ir::Unrolled) -> bool {
    let strict = circuit.r1cs().has_challenges();
    let assumed = Audit::new(&circuit.with_all_inputs(ir).unwrap(), ir, strict).proof();
    assumed.is_some_and(|assumed| assumed.len() == usize::from(!strict))
}

fn machine(lookups: Lookups, (steps, words): (usize, usize)) -> (zkc::Circuit, zkc::ir::Unrolled) {
    let options = Options::default().constant("STEPS", steps).constant("WORDS", words);
    let program = Program::from_path("examples/machine/main.zk", &options).unwrap();
    let ir = program.lower(false).unwrap();
    (program.flatten_with(&ir, flatten::Options { lookups, ..Default::default() }).unwrap(), ir)
}

#[test]
fn the_machine_is_unique_and_its_rows_grow_with_steps_plus_memory() {
    // Left to choose, it would keep the plain rows at one of these sizes.
    for lookups in [Lookups::Off, Lookups::Forced { width: 8 }] {
        let rows = |size| {
            let (circuit, ir) = machine(lookups, size);
            assert!(size != (32, 256) || is_unique(&circuit, &ir), "{lookups:?}");
            circuit.constraints() as f64
        };
        let [small, long, wide, both] = [(32, 256), (96, 256), (32, 1024), (96, 1024)].map(rows);
        // Under scans, a step would cost four times as much in the larger memory, and a word three times in the longer run.
        let (steps, words) = ((both - wide) / (long - small), (both - long) / (wide - small));
        println!("{lookups:?}: {small}, {long}, {wide}, {both}");
        assert!(steps < 1.15 && words < 1.5);
    }
}

/// The rows with memories, and as if every array were short.
fn rows_both_ways(source: &str) -> [usize; 2] {
    let program = Program::from_source(source, &Options::default()).unwrap();
    [None, Some(u64::MAX)].map(|memory_from| {
        let ir = program.lower_with(lower::Options { memory_from, ..Default::default() }).unwrap();
        program.flatten_with(&ir, flatten::Options::default()).unwrap().constraints()
    })
}

#[test]
fn a_few_accesses_take_no_more_rows_than_scans() {
    let bodies = [
        "x = a[i];",
        "a[i] = x;",
        "a[i] = x; x = a[j];",
        "a[i] += x;",
        "f[i] += 5; f[j] -= f[3];",
        "a.swap(i, j);",
        "if c { a[i] = x; }",
        "if c { a[i] = x; a[3] = 9; } else { a[j] = 1; }",
        "a[3] = 9; if c { a[i] = x; }",
        "a[i] = x; if c { for k in 0..40 { a[k] ^= 1; a[k] ^= x; } }",
        "let r = &mut a[i]; if c { *r = x; }",
        "for k in [i, j] { if a[k] == 0 { break; } a[k] = x; }",
        "let mut v = BoundedVec::<u8, 64>::new(); for y in a { if y > 9 { v.push(y); } } x = v[i];",
        "let mut seen = [false; 64]; seen[i] = true; seen[j] = c; x = seen[a[0] % 64] as u8;",
        "let mut o = [None; 40]; o[i] = Some(x); x = o[j].unwrap_or(3);",
        "for k in [i, j, x] { x = a[k] ^ x; }",
        "for k in [i, j, x, a[0], a[1]] { x ^= a[k]; }",
        "a[i] = x; a[j] = a[x];",
        "let mut t = [0u8; 40]; t[i] = 1; t[j] = 2; x = t[x];",
        "let mut t = [x; 40]; t[i] = j; x = t[3];",
        "for k in [i, j, x] { f[0] += f[k]; }",
        "let mut g = [[x; 8]; 8]; g[i % 8][j % 8] = 1; x = g[j % 8][2];",
    ];
    for body in bodies {
        let source = format!(
            "fn main(mut a: [u8; 40], mut f: [field; 40], i: u8, j: u8, mut x: u8, c: bool) \
             -> ([u8; 40], [field; 40], u8) {{ {body} (a, f, x) }}"
        );
        let [now, scanned] = rows_both_ways(&source);
        assert!(now <= scanned, "{now} rows, against {scanned}, for {body}");
    }
}

/// Each body is run for 64 turns on 512 cells. A scan would take 32,768 rows or more.
#[test]
fn what_people_write_stays_one_memory() {
    let bodies = [
        "if c { s.a[i] = x; } else { s.a[j] ^= x; }",
        "if c { s.a[0] = x; } else { s.a[j] = s.a[1]; }",
        "match x { 0 => s.a[i] = 1, 1 => continue, 2 => { s.a[j] = 2; if c { break; } } 3 => return 0, _ => {} }",
        "s.a[turn] = s.a[i] ^ x;",
        "s.a.swap(turn, i);",
        "s.put(i, x, c);",
        "put(&mut s.a, j, x);",
        "let old = s.a; s.a[i] = x; s.a[j] = old[j] ^ 1;",
        "s.g[i % 32][j % 16] = s.g[j % 32][3] ^ x;",
        "s.p[i].1[c as u1] = x; s.p[j] = s.p[i];",
        "if c { s.v.push(x); } else { s.a[0] ^= s.v.pop().unwrap_or(0); }",
    ];
    for body in bodies {
        let source = format!(
            "struct S {{ a: [u8; 512], g: [[u8; 16]; 32], p: [(bool, [u8; 2]); 512], v: BoundedVec<u8, 512> }}
             impl S {{ fn put(&mut self, i: u9, x: u8, c: bool) {{ if c {{ return; }} self.a[i] = x; }} }}
             fn put(xs: &mut [u8], i: u9, x: u8) {{ if x > 0 {{ xs[i] = x; }} }}
             fn main(steps: [(u9, u9, u8, bool); 64], k: u9, v: BoundedVec<u8, 512>) -> u8 {{
                 let mut s = S {{ a: [0; 512], g: [[0; 16]; 32], p: [(true, [0; 2]); 512], v }};
                 s.a[k] = 1;
                 for (turn, (i, j, x, c)) in steps.into_iter().enumerate() {{ {body} }}
                 s.a[k] ^ s.g[k % 32][k % 16] ^ s.p[k].1[0]
             }}"
        );
        let ir = Program::from_source(&source, &Options::default()).unwrap().lower(false).unwrap();
        let size = ir.insts.len() + ir.lists.len();
        assert!(size < 24_000, "{size} instructions and operands for {body}");
    }
}

#[test]
fn what_is_known_of_a_cell_outlives_a_secret_write() {
    let source = "fn main(i: u6, j: u6, x: u8) -> u32 {
        let (mut a, mut sum) = ([(2u32, 3u32); 64], 0);
        a[i].0 = (x % 5) as u32;
        a[9].0 = 4;
        for _ in (0..a[9].0).step_by(a[7].1) { sum += 1; }
        for _ in 0..a[j].0 { sum += 10; }
        sum
    }";
    let circuit = Program::from_source(source, &Options::default()).unwrap().compile().unwrap();
    assert_eq!(circuit.run(&json!({ "i": 1, "j": 1, "x": 8 })).unwrap(), json!("32"));
}

#[test]
fn the_ir_shows_a_memory() {
    let source = "fn main(i: u1, j: u1, c: bool, x: u8) -> u8 {
        let mut g = [[1, 2], [3, 4]];
        if c { g[i][j] = x; }
        g[j][1]
    }";
    let program = Program::from_source(source, &Options::default()).unwrap();
    let options = lower::Options { names: true, memory_from: Some(1), ..Default::default() };
    insta::assert_snapshot!(zkc::ir::print::print(&program.lower_with(options).unwrap()));
}

#[test]
fn a_network_routes_any_number_of_reads_from_any_number_of_cells() {
    for (cells, reads) in [(2, 3), (3, 1), (7, 2), (13, 3), (21, 4), (37, 5), (6, 9), (50, 17)] {
        let source = format!(
            "fn main(i: [u8; {reads}]) -> [u8; {reads}] {{
                 let mut a = [0; {cells}];
                 for k in 0..{cells} {{ a[k] = 2 * k as u8 + 1; }}
                 i.map(|k| a[k])
             }}"
        );
        let built = checked(&source, Lookups::Off, true);
        for (first, step) in (0..cells).flat_map(|first| [0, 1, 5].map(|step| (first, step))) {
            let indices = (0..reads).map(|at: u64| (first + at * step) % cells);
            let wires = built.honest(&indices.clone().map(Fe::from).collect::<Vec<_>>()).unwrap();
            assert!(wires[1..].iter().zip(indices).all(|(&item, at)| item == Fe::from(2 * at + 1)));
        }
    }
}

#[test]
fn wide_items_keep_their_residues() {
    let source = "const P: u130 = (1 << 129) + 17;
        fn main(x: u130, i: u1, j: u1, c: bool) -> (u130, u130, u130) {
            let table = [x.mul_mod(x, P).add_mod(x, P), x.sub_mod(5, P)];
            let mut cells = [table[i].mul_mod(table[j], P), x];
            if c { cells[j] = table[j]; }
            (cells[i], table[1 - i], cells[0])
        }";
    let program = Program::from_source(source, &Options::default()).unwrap();
    let ir =
        program.lower_with(lower::Options { memory_from: Some(1), ..Default::default() }).unwrap();
    for lookups in [Lookups::Off, Lookups::Forced { width: 8 }] {
        let options =
            flatten::Options { memories: Memories::Checked, lookups, ..Default::default() };
        let circuit = program.flatten_with(&ir, options).unwrap();
        for (x, case) in ["3", "1361129467683753853853498429727072845823"]
            .into_iter()
            .flat_map(|x| (0..8).map(move |case| (x, case)))
        {
            // It fails unless the rows hold, and give what the interpreter does.
            circuit
                .run(&json!({ "x": x, "i": case & 1, "j": case >> 1 & 1, "c": case > 3 }))
                .unwrap();
        }
    }
}

#[test]
fn a_damaged_step_of_a_memory_is_never_a_panic() {
    for lookups in [Lookups::Off, BY_ARGUMENT] {
        let built = checked(THREE_ACCESSES, lookups, true);
        let (bytes, mut refused) = (built.flat().witness.to_bytes(), 0);
        for (at, change) in (0..bytes.len()).flat_map(|at| [1, 2, 0x80].map(|change| (at, change)))
        {
            let mut damaged = bytes.clone();
            damaged[at] ^= change;
            let generator = Generator::from_bytes(damaged.into(), built.r1cs().curve());
            let run = generator.and_then(|it| it.run(&[0u64, 1, 1, 1, 0].map(Fe::from), &[]));
            refused += usize::from(run == Err(zkc::witness::Error::Damaged));
        }
        assert!(refused > bytes.len());
    }
}

#[test]
fn the_lints_tell_the_fields_of_a_memory_apart() {
    let compile = |returned: &str| {
        let source = format!(
            "hint fn guess(x: u8) -> (u8, u8) {{ (x, x) }}
             fn main(i: u6, j: u6, x: u8) -> u8 {{
                 let mut a = [(0, 0); 64];
                 a[i] = guess(x);
                 assert!(i == j && a[j].0 == x);
                 {returned}
             }}"
        );
        Program::from_source(&source, &Options::default())
            .unwrap()
            .compile()
            .map_err(|it| it.code())
    };
    assert!(compile("a[j].0").is_ok());
    assert_eq!(compile("a[j].1").err(), Some(zkc::Code::UncheckedHints));
}

#[test]
fn the_audit_finds_a_loose_hint_behind_a_memory() {
    let source = "hint fn pick(i: u1) -> u1 { i }
        fn main(i: u1, j: u1) -> u2 {
            let (mut a, k) = ([1, 2], pick(i));
            assert!(k <= i);
            a[k] = 3;
            a[j]
        }";
    for lookups in [Lookups::Off, BY_ARGUMENT] {
        let built = checked(source, lookups, true);
        let verdict = Audit::new(&built.circuit, &built.ir, false).verdict(None);
        assert!(matches!(verdict, Verdict::Ambiguous { .. }), "{lookups:?}");
    }
}

#[test]
fn the_audit_lists_each_read_that_it_trusts() {
    let lines = |lookups, body: &str| {
        let source =
            format!("fn main(a: [u8; 2], x: u130, i: u1, j: u1) -> (u130, u8) {{\n{body} }}");
        let built = checked(&source, lookups, true);
        let verdict = Audit::new(&built.circuit, &built.ir, false).verdict(None);
        let Verdict::Unique { assumed, .. } = verdict else { panic!("it is not unique: {body}") };
        let line = |&row: &usize| {
            let span = built.ir.origins[built.flat().row_origins[row].0 as usize].span;
            built.program.sources().line(span)
        };
        Vec::from_iter(assumed.iter().map(line).collect::<BTreeSet<_>>())
    };
    assert!(lines(BY_ARGUMENT, "(0, a[i])").is_empty());
    let beside_wide = lines(BY_ARGUMENT, "let y = x.mul_mod(x, (1 << 129) + 17);\n(y, a[i])");
    assert!(beside_wide.contains(&2) && beside_wide.contains(&3), "{beside_wide:?}");
    // The read of the old copy comes first in the order, and its address is from the last.
    let old_copy = "let mut b = [i, 0]; let old = b; b[j] = 1; (0, old[b[i]] as u8)";
    assert_eq!(lines(BY_ARGUMENT, old_copy), [2]);
    // The load has no wire of its own.
    assert_eq!(lines(Lookups::Off, "(0, [1, 2][i] + j as u8)"), [2]);
}
