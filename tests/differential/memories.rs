//! Random runs of accesses to arrays at secret indices, under guards, with each way of meeting a memory.
//!
//! With `ZKC_SWEEP=1` there are many more, and `ZKC_MEMORY_SEEDS` says which.

use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::json;
use zkc::field::Curve;
use zkc::flatten::{self, Lookups, Memories};
use zkc::{Code, Options, Program, interp, ir, lower};

use super::generator::Dialect;
use super::types::PRELUDE;
use crate::oracle::{self, Case, Input, Objection, rustc};

const ITEMS: &str = "
#[derive(Clone, Copy, PartialEq, Debug)]
struct Item { x: i16, o: Option<u8>, w: [u16; 2], on: bool }
#[derive(Clone, Copy, PartialEq, Debug)]
struct State { a: [u8; N], b: [u8; N], g: [[u8; 3]; 4], p: [Item; 3], v: BoundedVec<u8, 6>, t: u8 }
const BASE: [u8; N] = [7; N];
fn bump(xs: &mut [u8], at: usize, by: u8) -> u8 {
    if by % 4 == 0 { return xs[at]; }
    xs[at] = xs[at].wrapping_add(by);
    xs[0]
}
";

/// Statements, in which each capital stands for a piece that [`Writer::piece`] makes.
const STATEMENTS: &[&str] = &[
    "s.L[I] = E;",
    "s.L[I] = E;",
    "s.L[I] ^= E;",
    "s.L[K] = E;",
    "s.L[K] = 5;",
    "s.t = s.t.rotate_left(3) ^ E;",
    "{ let (i, j) = (I, J); s.L.swap(i, j); }",
    "s.g[R][Q] = E;",
    "s.g[R] = [E, 1, s.t];",
    "s.p[Q].x = -(E as i16);",
    "s.p[Q].w[(E % 2) as usize] = E as u16 * 200;",
    "s.p[Q] = Item { x: 3, o: if C { Some(E) } else { None }, w: [9, E as u16], on: C };",
    "{ let i = Q; s.p.swap(i, 1); }",
    "{ let x = E; if s.v.len() < 6 { s.v.push(x); } }",
    "if let Some(x) = s.v.pop() { s.t ^= x; }",
    "{ let (c, x, i) = (C, E, I); let r = &mut s.L[i]; if c { *r = x; } }",
    "{ let (c, x, i, j) = (C, E, I, J); let r = if c { &mut s.a[i] } else { &mut s.b[j] }; *r = x; }",
    "{ let (i, x) = (I, E); s.t = bump(&mut s.L, i, x); }",
    "{ let (i, x) = (Q, E); s.t = bump(&mut s.L[2..], i, x); }",
    "{ let (i, j, x) = (R, Q, E); s.t = bump(&mut s.g[i], j, x); }",
    "{ let x = [E, 2]; s.L[1..3].copy_from_slice(&x); }",
    "{ let (i, x) = (Q, [E, 2]); s.L[i..i + 2].copy_from_slice(&x); }",
    "{ let old = s.L; B s.t ^= old[I]; }",
    "{ let mut own = s.L; own[I] = E; B s.t ^= own[J]; }",
    "{ let old = *s; B if C { *s = old; } }",
    "if C { s.a = s.b; }",
    "s.t ^= s.L.iter().fold(0, |sum, x| sum ^ x);",
    "if C { B }",
    "if C { B }",
    "if C { B } else { B }",
    "if C { B } else { B }",
    "match E % 3 { 0 => { B } 1 => { B } _ => { B } }",
    "for _ in 0..2 { T }",
    "for _ in 0..(E % 3) { T }",
    "if C { B X }",
    "if C { X } else { B }",
    "match E % 3 { 0 => { B if C { X } } 1 => { X } _ => { B } }",
];

/// For the types that Rust lacks.
const BEYOND_RUST: &[&str] = &[
    "f[I] += E as field;",
    "f[I] = f[J] * f[K] - 1;",
    "if f[I] == f[J] { s.t ^= 1; }",
    "h[R] = h[Q].wrapping_add((E as u160) << 150);",
    "s.t ^= (h[R] >> 152) as u8;",
];

const VALUES: &[&str] = &[
    "k[D]",
    "k[D]",
    "s.t",
    "s.L[I]",
    "s.L[I]",
    "s.L[K]",
    "s.g[R][Q]",
    "s.p[Q].o.unwrap_or(4)",
    "(s.p[Q].x as u8)",
    "(s.p[Q].w[1] as u8)",
    "BASE[I]",
    "s.L[I].wrapping_add(k[D])",
    "s.v.last().copied().unwrap_or(k[D])",
];

/// The longest is a tree of chunks.
const LENS: [usize; 4] = [5, 6, 8, 18];

struct Writer {
    rng: ChaCha8Rng,
    dialect: Dialect,
    len: usize,
    depth: u32,
    loops: u32,
}

impl Writer {
    fn fill(&mut self, choices: &[&str]) -> String {
        let text: Vec<char> = choices.choose(&mut self.rng).unwrap().chars().collect();
        let is_word = |at: usize| text.get(at).is_some_and(char::is_ascii_alphabetic);
        self.depth += 1;
        let piece = |(at, &c): (usize, &char)| match c.is_ascii_uppercase() {
            true if !is_word(at + 1) && !is_word(at.wrapping_sub(1)) => self.piece(c),
            _ => c.to_string(),
        };
        let filled = text.iter().enumerate().map(piece).collect();
        self.depth -= 1;
        filled
    }

    fn index(&mut self, len: usize) -> String {
        match self.rng.gen_range(0..60) {
            0 => format!("(({} % {}) as usize)", self.piece('E'), len + 1),
            1..8 => self.rng.gen_range(0..len).to_string(),
            _ => format!("(({} % {len}) as usize)", self.piece('E')),
        }
    }

    fn statement(&mut self) -> String {
        let flat = STATEMENTS.iter().position(|it| it.contains(" B ")).unwrap();
        match self.rng.gen_range(0..6) {
            0 if self.dialect == Dialect::Zkc => self.fill(BEYOND_RUST),
            _ if self.depth > 2 => self.fill(&STATEMENTS[..flat]),
            _ => self.fill(STATEMENTS),
        }
    }

    fn piece(&mut self, name: char) -> String {
        match name {
            'B' => (0..self.rng.gen_range(1..3)).map(|_| self.statement()).collect(),
            'C' => self.fill(&["c[D]", "c[D]", "!c[D]", "(E < 128)", "s.p[Q].on"]),
            'D' => self.rng.gen_range(0..6).to_string(),
            'E' if self.depth > 3 || self.rng.gen_bool(0.4) => self.fill(&VALUES[..3]),
            'E' => self.fill(VALUES),
            'I' | 'J' => self.index(self.len),
            'K' => self.rng.gen_range(0..self.len).to_string(),
            'L' => self.fill(&["a", "a", "b"]),
            'Q' => self.index(3),
            'R' => self.index(4),
            'T' => {
                self.loops += 1;
                let body = self.piece('B') + &self.fill(&["", "if C { X }"]) + &self.piece('B');
                self.loops -= 1;
                body
            }
            'X' if self.loops > 0 => self.fill(&["break;", "continue;", "return;"]),
            'X' => "return;".to_owned(),
            other => other.to_string(),
        }
    }
}

fn generate(seed: u64, dialect: Dialect, lens: &[usize]) -> Case {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let len = *lens.choose(&mut rng).unwrap();
    let mut writer = Writer { rng, dialect, len, depth: 0, loops: 0 };
    let body: String = (0..6).map(|_| format!("    {}\n", writer.statement())).collect();
    let [more, made, passed, shown] = match dialect {
        Dialect::Shared => [""; 4],
        Dialect::Zkc => [
            "f: &mut [field; N], h: &mut [u160; 4]",
            "let (mut f, mut h) = (a.map(|x| x as field), [k[0] as u160, 1 << 159, 0, 77]);",
            "&mut f, &mut h",
            "f[k[1] % 5], h[k[2] % 4]",
        ],
    };
    let first =
        writer.fill(&["a: a, b: [0; N]", "a: a, b: a", "a: BASE, b: BASE", "a: [0; N], b: a"]);
    let result = writer.fill(&["s", "(s.t, s.a[I], s.b[K], s.g[R][Q], s.p[Q], s.v)"]);
    let text = format!(
        "const N: usize = {len};{ITEMS}\
         fn run(s: &mut State, k: [u8; 6], c: [bool; 6], {more}) {{\n{body}}}\n\
         fn main(/*pub*/ a: [u8; N], /*pub*/ k: [u8; 6], /*pub*/ c: [bool; 6]) -> (RESULT) {{\n    \
         let item = Item {{ x: -1, o: None, w: [k[0] as u16, 2], on: c[0] }};\n    \
         let (g, v) = ([[k[1], 2, k[2]]; 4], BoundedVec::new());\n    \
         let mut s = State {{ {first}, g, p: [item; 3], v, t: k[3] }};\n    {made}\n    \
         run(&mut s, k, c, {passed});\n    ({result}, {shown})\n}}\n"
    );
    let own = if result == "s" { "State" } else { "(u8, u8, u8, u8, Item, BoundedVec<u8, 6>)" };
    let others = if dialect == Dialect::Zkc { "field, u160" } else { "" };
    let input = |_| {
        let rng = &mut writer.rng;
        let [a, k] = [len, 6].map(|len| (0..len).map(|_| rng.r#gen()).collect::<Vec<u8>>());
        let values = vec![json!(a), json!(k), json!(rng.r#gen::<[bool; 6]>())];
        Input { arguments: values.iter().map(ToString::to_string).collect(), values }
    };
    Case {
        text: text.replace("RESULT", &format!("{own}, {others}")),
        inputs: (0..8).map(input).collect(),
    }
}

/// Each way, with the optimiser, and two of them without.
const WAYS: [(Memories, Lookups, bool); 5] = [
    (Memories::Scanned, Lookups::Off, true),
    (Memories::Checked, Lookups::Off, true),
    (Memories::Checked, Lookups::Forced { width: 4 }, true),
    (Memories::Checked, Lookups::Off, false),
    (Memories::Checked, Lookups::Forced { width: 3 }, false),
];

/// Makes a memory of every array that has a secret index. Gives how many stores there were, if it compiles.
fn check_each_way(source: &str, curve: Curve, inputs: &[Input], nth: u64) -> Result<usize, String> {
    let mut options = Options::default().curve(curve);
    options.limits.turns = 1 << 12;
    let program = Program::from_source(source, &options).unwrap();
    let ir = match program.lower_with(lower::Options { memory_from: Some(1), ..Default::default() })
    {
        Err(error) if error.code() == Code::AlwaysFails => return Ok(0),
        Err(_) if program.lower(false).is_err() => return Ok(0),
        lowered => lowered.map_err(|error| format!("with memories it is refused: {error}"))?,
    };
    let count = |is_it: fn(ir::Op) -> bool| ir.insts.iter().filter(|inst| is_it(inst.op)).count();
    if count(|op| matches!(op, ir::Op::Memory(_))) == 0 {
        return Ok(0);
    }
    let (typed, main) = program.typed();
    let signals: Vec<_> =
        inputs.iter().map(|input| oracle::read(&program, input).unwrap()).collect();
    let runs: Vec<_> =
        signals.iter().map(|it| interp::run(typed, main, it, &Default::default())).collect();
    let all_public = ir.interface.parameters.iter().all(|it| it.public) && !oracle::has_hints(&ir);
    for way @ (memories, lookups, optimise) in
        [WAYS[0], WAYS[1], WAYS[2], WAYS[3 + nth as usize % 2]]
    {
        let options = flatten::Options { memories, lookups, optimise, ..Default::default() };
        let circuit = flatten::flatten(&ir, &options).map_err(|error| error.message)?;
        for ((signals, run), input) in signals.iter().zip(&runs).zip(inputs) {
            oracle::check_circuit(&circuit, signals, run, all_public).map_err(|fault| {
                format!("{fault} by {way:?}, on ({})", input.arguments.join(", "))
            })?;
        }
    }
    Ok(count(|op| matches!(op, ir::Op::Store { .. })))
}

pub fn seeds(usual: &str) -> Vec<u64> {
    super::seeds("ZKC_MEMORY_SEEDS", if crate::sweep() { "0..2000" } else { usual }).collect()
}

fn compare(dialect: Dialect, usual: &str) {
    let seeds = seeds(usual);
    let check_batch = |seeds: &[u64]| {
        let cases: Vec<Case> = seeds.iter().map(|&seed| generate(seed, dialect, &LENS)).collect();
        let answers = (dialect == Dialect::Shared).then(|| {
            rustc::judge(&[rustc::VECTOR, PRELUDE].concat(), &cases.iter().collect::<Vec<_>>())
        });
        let check = |(at, (&seed, case)): (usize, (&u64, &Case))| {
            let (source, curve) =
                (case.text.replace("/*pub*/", "pub"), Curve::ALL[seed as usize % 2]);
            let fail = |fault: String| -> ! { panic!("seed {seed}: {fault}\n{source}") };
            let answers =
                answers.as_ref().map(|it| it[at].as_deref().unwrap_or_else(|it| fail(it.clone())));
            let successes = match oracle::compare(&source, curve, &case.inputs, answers) {
                Ok(agreement) => agreement.successes,
                Err(Objection::Refused(_, fault) | Objection::Different(fault)) => fail(fault),
            };
            [
                successes,
                check_each_way(&source, curve, &case.inputs, seed / 2)
                    .unwrap_or_else(|it| fail(it)),
            ]
        };
        seeds.iter().zip(&cases).enumerate().map(check).collect::<Vec<_>>()
    };
    let counts: Vec<[usize; 2]> = seeds.par_chunks(super::BATCH).flat_map(check_batch).collect();
    let [successes, stores] = [0, 1].map(|at| counts.iter().map(|it| it[at]).sum::<usize>());
    assert!(successes > 6 * seeds.len() && stores > 8 * seeds.len(), "{successes}, {stores}");
}

#[test]
fn each_way_of_meeting_a_memory_agrees_with_rustc() {
    compare(Dialect::Shared, "0..24");
}

#[test]
fn each_way_agrees_with_the_interpreter_on_fields_and_wide_integers() {
    compare(Dialect::Zkc, "100..112");
}

#[test]
fn each_way_agrees_with_the_interpreter_on_the_other_random_programs() {
    let stores = |seed: u64| {
        let program = super::Program::generate(seed, Dialect::Zkc);
        let source = program.source();
        check_each_way(&source, program.curve, &program.case.inputs, seed)
            .unwrap_or_else(|fault| panic!("seed {seed}: {fault}\n{source}"))
    };
    assert!(seeds("0..80").into_par_iter().map(stores).sum::<usize>() > 0);
}

/// One program can take more, if two copies of one array are written in different branches.
#[test]
fn memories_take_fewer_rows_in_all_than_lowering_to_scans() {
    let rows = |seed: u64| {
        let source = generate(seed, Dialect::Shared, &[40]).text;
        let program = Program::from_source(&source, &Options::default()).unwrap();
        [None, Some(u64::MAX)].map(|memory_from| {
            let ir = program.lower_with(lower::Options { memory_from, ..Default::default() });
            ir.map_or(0, |ir| {
                flatten::flatten(&ir, &Default::default()).unwrap().r1cs.constraints()
            })
        })
    };
    let all: Vec<[usize; 2]> = seeds("0..16").into_par_iter().map(rows).collect();
    let [now, scanned] = [0, 1].map(|at| all.iter().map(|it| it[at]).sum::<usize>());
    assert!(now < scanned);
}
