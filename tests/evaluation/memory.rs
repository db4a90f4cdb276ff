//! Every stage stops at the limit on memory, and ordinary programs stay far below it.

use zkc::field::Curve;
use zkc::{Code, Limit, Limits, Options, Program};

use super::Checked;

fn compile(source: &str, megabytes: u64) -> zkc::Result<usize> {
    let mut options = Options::default();
    options.limits.memory = megabytes << 20;
    Ok(Program::from_source(source, &options)?.compile()?.constraints())
}

fn sha256(bytes: usize) -> String {
    format!("fn main(m: [u8; {bytes}]) -> [u8; 32] {{ std::hash::sha256(m) }}")
}

fn four_inputs(len: usize) -> String {
    format!(
        "type A = [field; {len}]; fn main(a: A, b: A, c: A, d: A) -> field {{ a[0] * b[1] + c[2] * d[3] }}"
    )
}

fn sixteen_constants(len: usize) -> String {
    let constant = |k| format!("const C{k}: [u8; {len}] = [{k}; {len}]; ");
    let reads: String = (0..16).map(|k| format!(" ^ C{k}[7]")).collect();
    format!("{}fn main(x: u8) -> u8 {{ x{reads} }}", (0..16).map(constant).collect::<String>())
}

fn secret_moves(count: usize) -> String {
    format!(
        "fn main(mut xs: [field; 16], at: [u4; {count}], to: [u4; {count}]) -> [field; 16] \
         {{ for i in 0..{count} {{ xs[to[i]] += xs[at[i]]; }} xs }}"
    )
}

fn tally(votes: usize) -> String {
    format!(
        "fn main(votes: [u3; {votes}]) -> [field; 8] {{ let mut t = [0; 8]; for v in votes {{ t[v] += 1; }} t }}"
    )
}

#[test]
fn each_stage_refuses_what_does_not_fit_and_takes_it_with_more() {
    let programs = [
        // In the constants.
        sixteen_constants(30_000),
        "const fn deep(n: u8) -> u8 { for _ in [n; 4000] { if n > 0 { return deep(n - 1); } } 0 }
         const N: u8 = deep(200); fn main(x: u8) -> u8 { x ^ N }".to_owned(),
        // In lowering: instructions, and arrays that need none.
        four_inputs(50_000),
        "fn main(x: u8) -> u8 { let mut xs = [0; 200000]; for i in 0..200000 { xs[i] = i; } x ^ xs[9] as u8 }"
            .to_owned(),
        // In flattening: gates, and the terms of long sums.
        sha256(200),
        secret_moves(400),
    ];
    for source in programs {
        let error = compile(&source, 8).expect_err(&source);
        assert_eq!(
            (error.code(), error.fields().limit),
            (Code::LimitExceeded, Some(Limit::Memory))
        );
        assert!(error.reports()[0].diagnostic().span().is_some(), "{error}");
        compile(&source, 256).unwrap();
    }
}

#[test]
fn a_hint_is_held_to_the_limit_too() {
    let copies: String = (0..20).map(|k| format!("let mut c{k} = xs; c{k}[{k}] = 1; ")).collect();
    let reads: String = (0..20).map(|k| format!(" ^ c{k}[1]")).collect();
    let source = format!(
        "hint fn copy(x: u8) -> u8 {{ let xs = [x; 20000]; {copies} x{reads} }}
         fn main(x: u8) {{ assert(copy(x) != x); }}"
    );
    let run = |megabytes: u64| {
        let mut limits = Limits::default();
        limits.memory = megabytes << 20;
        let checked = Checked::try_new(&source, Curve::default(), limits).unwrap();
        checked.run(&checked.signals(&[7])).result.map_err(|failure| failure.cause)
    };
    assert_eq!(run(8), Err(zkc::interp::Cause::Limit(Limit::Memory, 8 << 20)));
    assert_eq!(run(64), Ok(Vec::new()));
}

#[test]
fn shared_rows_and_known_items_are_not_charged_for() {
    for rest in ["assert(a == b);", "assert(a != b);", "assert(a[x][0] == 0);"] {
        let source = format!(
            "fn main(x: u8) {{ let b = [[0u8; 700]; 700]; let mut a = b; a[0][0] = x; {rest} }}"
        );
        compile(&source, 8).unwrap();
    }
}

/// Each link of its sums once kept the terms of all the earlier ones, which came to 250 MB more.
#[test]
fn a_tally_takes_little_more_than_its_rows() {
    assert!(compile(&tally(16_000), 128).unwrap() >= 7 * 16_000);
}

/// With a copy of the array on each turn, any of these would take 400 million steps.
#[test]
fn an_array_that_is_passed_on_by_value_is_not_copied() {
    for turn in [
        "a = put(a, i, x);",
        "a = put(a, i, a[i] + x);",
        "a = put(put(a, i, 0), i, x);",
        "a = renamed(a, i, x);",
        "(a, _) = (put(a, i, x), i);",
        "a = if x > 0 { put(a, i, x) } else { a };",
        "let mut b = a; b[i] = x; a = b;",
    ] {
        let source = format!(
            "type A = [u8; 20000];
             fn put(mut a: A, i: usize, x: u8) -> A {{ a[i] = x; a }}
             fn renamed(a: A, i: usize, x: u8) -> A {{ let mut b = a; b[i] = x; return b; }}
             fn main(x: u8) -> [u8; 2] {{
                 let mut a = [0; 20000];
                 let first = a;
                 for i in 0..20000 {{ {turn} }}
                 [first[19999], a[19999]]
             }}"
        );
        let mut limits = Limits::default();
        limits.steps = 2_000_000;
        let checked = Checked::try_new(&source, Curve::default(), limits).unwrap();
        assert_eq!(
            checked.run(&checked.signals(&[7])).result,
            Ok(checked.signals(&[0, 7])),
            "{turn}"
        );
    }
}

/// The default limit, met by the real command with its address space capped at 4 GB.
#[cfg(all(feature = "cli", target_os = "linux"))]
#[test]
#[ignore = "takes minutes, and over three gigabytes"]
fn large_programs_are_compiled_or_refused_within_four_gigabytes() {
    use crate::cli::{Folder, Ran, ZKC};

    for (source, fits) in [
        (sha256(100_000), false),
        (sha256(1_000_000), false),
        (four_inputs(16_000_000), false),
        (sixteen_constants(16_000_000), false),
        (secret_moves(60_000), false),
        (tally(250_000), true),
    ] {
        let folder = Folder::with(&source, "{}");
        let mut command = std::process::Command::new("sh");
        command.args(["-c", r#"ulimit -v 4000000 && exec "$0" compile"#, ZKC]);
        let ran = Ran::from(command.current_dir(folder.path("")).output().unwrap());
        if fits {
            ran.ok()
        } else {
            ran.exits(2).says("main.zk:1").says("--limit memory=")
        };
    }
}
