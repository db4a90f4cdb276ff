//! `zkc test`, through the real binary.

use serde_json::{Value, json};

use crate::cli::Folder;

fn folder(source: &str) -> Folder {
    let folder = Folder::new();
    folder.write("main.zk", source);
    folder
}

/// The report of a program's only test.
#[track_caller]
fn only_test(source: &str, flags: &str, code: i32) -> Value {
    folder(source).zkc(&format!("test --json {flags}")).exits(code).json()["tests"][0].take()
}

const MIXED: &str = r#"fn double(x: u8) -> u8 { x + x }

#[test]
fn doubles() { assert_eq(dbg(double(4)), 8); }

#[test(should_fail)]
fn overflows() { let _ = double(200); }

#[test]
fn halves_back(x: u7) { assert_eq(double(x as u8) / 2, x as u8); }

#[test]
fn never_overflows(x: u8, unused: [i16; 2]) { let _ = (double(x), unused); }

mod wrong {
    #[test]
    fn sum() { assert_eq(1 + 1, 3, "arithmetic"); }

    #[test(should_fail)]
    fn succeeds() {}
}
"#;

#[test]
fn the_report_reads_like_cargos() {
    let ran =
        folder(MIXED).zkc("test").exits(1).says("[main.zk:4] double(4) = 8").says("3 tests failed");
    let report = ran.out.split("; finished in").next().unwrap();
    // The counts of constraints are the optimiser's business.
    let counts =
        report.lines().map(|line| line.split_once("... ok (").map_or(line, |(name, _)| name));
    insta::assert_snapshot!(counts.map(str::trim_end).collect::<Vec<_>>().join("\n"));
    ran.prints("ok (all 128 inputs, ");
}

#[test]
fn filters_choose_tests_and_a_path_chooses_the_program() {
    let folder = folder(MIXED);
    folder.zkc("test doubles halves").ok().prints("2 passed; 0 failed; 4 filtered out");
    folder.zkc("test overflows").exits(1).prints("1 passed; 1 failed");
    folder.zkc("test overflows --exact").ok().prints("1 passed; 0 failed");
    folder.zkc("test nothing").ok().says("no test matches");
    assert_eq!(folder.zkc("test --list wrong::").ok().out, "wrong::sum\nwrong::succeeds\n");
    folder.write("lib/other.zk", "#[test] fn alone() {}");
    folder.zkc("test lib/other.zk alone").ok().prints("test alone ... ok");
    folder.zkc("test main.zk lib/other.zk").exits(2).says("one program at a time");
    folder.zkc("test missing.zk").exits(2).says("missing.zk");
    folder.zkc("test --cases 0").exits(2);
    folder.zkc("test --quiet wrong::sum").exits(1).prints("arithmetic").never_shows("running");
}

#[test]
fn literals_go_through_constraints() {
    let source = "fn product(a: u32, b: u32) -> u32 { a * b }
        fn check() { assert_eq(product(6, 7), 42); }";
    for body in ["assert_eq(product(6, 7), 42);", "assert_eq(6u32 * 7, 42);", "check();"] {
        let test = only_test(&format!("{source} #[test] fn t() {{ {body} }}"), "-O0", 0);
        // Each of the three numbers is held to its type.
        assert!(test["constraints"].as_u64().unwrap() > 3 * 32, "{body}: {test}");
    }
}

#[test]
fn literals_that_must_be_known_stay_known() {
    let test = only_test(
        "fn repeat(n: u32, x: field) -> field { let mut y = 1; for _ in 0..n { y *= x; } y }
         fn factorial(n: u32) -> u32 { if n == 0 { 1 } else { n * factorial(n - 1) } }
         #[test]
         fn t() {
             assert_eq(repeat(40, 1), 1);
             assert_eq(factorial(5), 120);
             let (mut i, mut j, xs) = (0u64, 0, [1u8, 2, 3]);
             loop { i += 1; if i == 300 { break; } }
             while j < 2 { assert_eq(xs[j..j + 2][0], xs[j]); j += 1; }
         }",
        "-O0",
        0,
    );
    assert!(test["constraints"].as_u64().unwrap() >= 39, "the base is still secret: {test}");
}

#[test]
fn a_failing_input_is_shrunk() {
    let shrunk = |parameters: &str, body: &str| {
        let source =
            format!("enum E {{ A = 7, B = -1, C }} #[test] fn t({parameters}) {{ {body} }}");
        only_test(&source, "", 1)["input"].take()
    };
    assert_eq!(shrunk("x: u64", "assert(x < 1000);"), json!({ "x": "1000" }));
    assert_eq!(
        shrunk("x: i128, e: E", "assert(x > -77 || e == E::A);"),
        json!({ "x": "-77", "e": "B" })
    );
    assert_eq!(shrunk("x: field", "let _ = x.to_bits::<10>();"), json!({ "x": "1024" }));
    assert_eq!(shrunk("a: u64, b: u64", "assert(a != b || a < 9);"), json!({ "a": "9", "b": "9" }));
    assert_eq!(shrunk("xs: [u16; 4]", "assert(xs[2] < 5);"), json!({ "xs": ["0", "0", "5", "0"] }));
    assert_eq!(
        shrunk("x: u64", "assert(x != 1 << 40 || x == 0); let _ = x + 1;")["x"],
        u64::MAX.to_string()
    );
}

#[test]
fn the_seed_decides_the_inputs() {
    let source = "#[test] fn t(x: u64) { assert(x < 1 << 62 || x % 7 != 3 || x % 5 != 1); }";
    let found = |seed: u32| only_test(source, &format!("--seed {seed} --cases 5000"), 1);
    assert_eq!(found(1), found(1));
    assert_ne!(found(1), found(2));
}

#[test]
fn should_fail_with_parameters_must_fail_on_every_input() {
    only_test("#[test(should_fail)] fn t(x: u32) { assert_ne(x, x); }", "", 0);
    let test = only_test("#[test(should_fail)] fn t(x: u32) { assert(x > 50); }", "", 1);
    assert_eq!(test["input"], json!({ "x": "51" }));
}

#[test]
fn hints_run_and_may_be_what_fails() {
    let source =
        "hint fn half(x: u8) -> u8 { assert(x % 2 == 0); x / 2 } hint fn odd() { panic() }";
    only_test(&format!("{source} #[test] fn t() {{ assert_eq(half(8) * 2, 8); }}"), "", 0);
    only_test(&format!("{source} #[test(should_fail)] fn t() {{ let _ = half(7); }}"), "", 0);
    only_test(&format!("{source} #[test(should_fail)] fn t() {{ odd(); }}"), "", 0);
}

#[test]
fn a_test_that_cannot_be_compiled_is_not_the_failure_that_was_expected() {
    let test = only_test("#[test(should_fail)] fn t() { loop {} }", "--limit turns=10", 2);
    assert_eq!((&test["passed"], &test["kind"]), (&json!(false), &json!("compile")));
    only_test("#[test] fn t(n: u8) { for _ in 0..n {} }", "", 2);
    folder("#[test] fn t() { missing(); }").zkc("test").exits(2).says("missing");
}

#[test]
fn the_standard_library_has_tests_of_its_own() {
    let report = Folder::new().zkc("test --std bytes --json --cases 20").ok().json();
    assert!(report["passed"].as_u64().unwrap() > 0);
    folder(MIXED).zkc("test --std main.zk").exits(2).says("takes no program");
}
