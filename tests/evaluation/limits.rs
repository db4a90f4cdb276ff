//! Programs that never end, or that are very deep or very long.

use zkc::field::Curve;
use zkc::interp::Operands;
use zkc::limits::Limits;

use super::{Checked, refusal};
use crate::snapshot;

fn small() -> Limits {
    let mut limits = Limits::default();
    (limits.turns, limits.steps, limits.depth) = (100, 100_000, 50);
    limits
}

fn refused(source: &str) -> String {
    refusal(source, small())
}

snapshot::cases! { "evaluation/limits", refused;
    endless_loop: "fn main() {\n    loop {}\n}",
    only_secret_exits: "fn main(x: u8) {\n    let mut i = 0u32;\n    loop {\n        if i == x as u32 { break; }\n        i += 1;\n    }\n}",
    endless_recursion: "fn up(n: u32) -> u32 { up(n + 1) }\nfn main() -> u32 { up(0) }",
    long_for_in_a_constant: "const N: u8 = {\n    for _ in 0..1000000 {}\n    1\n};\nfn main() -> u8 { N }",
    endless_constant: "const N: u32 = {\n    loop {\n        for i in 0..10 {}\n    }\n};\nfn main() -> u32 { N }",
}

#[test]
fn a_limit_is_the_most_that_is_allowed() {
    let lowers = |source: String| {
        Checked::try_new(&source, Curve::default(), small()).unwrap().lower(false).is_ok()
    };
    let turns = |n| lowers(format!("fn main() {{ for i in 0..{n} {{ for j in 0..{n} {{}} }} }}"));
    assert_eq!([100, 101].map(turns), [true, false]);
    let calls =
        |n| lowers(format!("fn f(n: u8) {{ if n > 1 {{ f(n - 1); }} }} fn main() {{ f({n}); }}"));
    assert_eq!([50, 51].map(calls), [true, false]);
}

#[test]
fn each_hint_has_its_own_steps() {
    let source = "hint fn count(n: u32) -> u32 {\n    let mut i = 0;\n    while i != n { i += 1; }\n    i\n}\n\
                  fn main(n: u32) { for _ in 0..50 { assert_eq(count(n), n); } }";
    let checked = Checked::try_new(source, Curve::default(), small()).unwrap();
    assert!(checked.run(&checked.signals(&[2_000])).result.is_ok());
    let failure = checked.run(&checked.signals(&[200_000])).result.unwrap_err();
    assert!(failure.is_limit());
    let said = checked.render(&failure.diagnostic(Operands::Hidden));
    snapshot::check("evaluation/limits", "long hint", source, &said);
}

#[test]
fn long_chains_and_deep_calls_need_no_large_stack() {
    const N: usize = 20_000;
    let arms: String = (0..N).map(|k| format!("if x == {k} {{ {} }} else ", k + 1)).collect();
    let bodies = [
        (format!("x{}", " + 1".repeat(N)), 7 + N),
        (format!("x{}", " as u64 as u32".repeat(N)), 7),
        (format!("x{}", ".wrapping_add(1)".repeat(N)), 7 + N),
        (format!("(x > 0{}) as u32", " && x > 1".repeat(N)), 1),
        (format!("{arms} {{ 0 }}"), 8),
        ("down(999, x)".to_owned(), 7 + 999),
        ("steep(999, x)".to_owned(), 7),
    ];
    // About as tall as a body can be while the interpreter looks to its stack only at calls.
    let steep = format!("{}steep(n - 1, x){}", "(0, ".repeat(8), ").1".repeat(8));
    let run = move || {
        for (body, expected) in bodies {
            // Casts and method calls count as nesting.
            let mut limits = Limits::default();
            if body.contains("as u64") || body.contains("wrapping") {
                limits.depth = 3 * N as u64;
            }
            let source = format!(
                "fn down(n: u32, x: u32) -> u32 {{ if n == 0 {{ x }} else {{ down(n - 1, x) + 1 }} }}
                 fn steep(n: u32, x: u32) -> u32 {{ if n == 0 {{ x }} else {{ {steep} }} }}
                 fn main(x: u32) -> u32 {{ {body} }}"
            );
            let checked = Checked::try_new(&source, Curve::default(), limits).unwrap();
            let result = checked.run(&checked.signals(&[7])).result;
            assert_eq!(result, Ok(checked.signals(&[expected as i128])));
            assert_eq!(checked.lower(false).unwrap().outputs.len(), 1);
        }
    };
    std::thread::Builder::new().stack_size(512 << 10).spawn(run).unwrap().join().unwrap();
}

/// The default limits, met by the real command with its address space capped at 4 GB.
#[cfg(all(feature = "cli", target_os = "linux"))]
mod capped {
    use std::process::Command;

    use crate::cli::{Folder, Ran, ZKC};

    #[track_caller]
    fn refused(source: &str, flag: &str) {
        let folder = Folder::with(source, r#"{ "x": 1 }"#);
        let mut command = Command::new("sh");
        command
            .args(["-c", r#"ulimit -v 4000000 && exec "$0" run"#, ZKC])
            .current_dir(folder.path(""));
        let start = std::time::Instant::now();
        Ran::from(command.output().unwrap())
            .exits(2)
            .says("main.zk:1")
            .says(&format!("--limit {flag}="));
        println!("{:.1?}: {source}", start.elapsed());
    }

    #[test]
    fn endless_loops_and_recursion() {
        refused("fn main(x: field) { loop {} }", "turns");
        refused(
            "fn f(x: field) -> field { f(x * x) } fn main(x: field) -> field { f(x) }",
            "depth",
        );
        refused("hint fn f(x: u8) -> u8 { f(x) } fn main(x: u8) { assert_eq(f(x), x); }", "depth");
        refused("fn main(x: u8) -> u8 { [x; 16777217][0] }", "scalars");
    }

    #[test]
    #[ignore = "each takes seconds, and over a gigabyte"]
    fn endless_work_of_every_kind() {
        refused("fn main(mut x: field) { loop { x = x * x + 1; } }", "turns");
        refused(
            "fn main(x: u64) { let mut i = 0; loop { if i == x { break; } i += 1; } }",
            "turns",
        );
        refused("fn main(mut x: field) { loop { x = std::hash::poseidon([x, 1]); } }", "memory");
        refused(
            "fn main(x: u32) { let mut xs = [0; 100000]; loop { xs[x] = xs[x] + x; } }",
            "memory",
        );
        refused("fn main(x: u32) { loop { let _ = [1; 100000][x]; } }", "memory");
        refused(
            "fn main(mut x: field) { let mut k = 0; loop { for _ in 0..9 { k += 1; x *= k; } } }",
            "memory",
        );
        refused("fn main(x: u8) { loop { for i in 0..1000000 {} } }", "steps");
        refused(
            "fn f(n: u8) { if n > 0 { f(n - 1); f(n - 1); } } fn main(x: u8) { f(200); }",
            "memory",
        );
        refused(
            "fn f(n: u8, x: u8) -> u8 { if n == 0 { x + 1 } else { f(n - 1, f(n - 1, x)) } } fn main(x: u8) -> u8 { f(200, x) }",
            "memory",
        );
        refused(
            "hint fn f(mut xs: [u8; 1000000]) -> bool { xs[0] ^= 1; f(xs) && xs[0] == 0 } fn main(x: u8) { assert_eq(f([x; 1000000]), x > 0); }",
            "memory",
        );
        refused("const N: u8 = loop {}; fn main(x: u8) -> u8 { N }", "steps");
        refused(
            "hint fn f(mut x: field) -> bool { loop { x = 1 / x; } } fn main(x: field) { assert_eq(f(x), x == 0); }",
            "steps",
        );
        refused(
            "hint fn f(x: u8) -> bool { loop { dbg([x; 100000]); } } fn main(x: u8) { assert_eq(f(x), x == 0); }",
            "steps",
        );
    }
}
