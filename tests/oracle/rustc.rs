//! What a debug build of Rust makes of programs. Many share one run of the compiler.
//!
//! If `ZKC_ANSWERS` names a folder, the answers are kept there by the hash of the programs, so that
//! a long comparison can be repeated after a fix without rustc.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use sha2::{Digest, Sha256};

use super::Case;

/// For each run, its result as `Debug` has it, or `panic` and the message. Or else rustc's error.
pub type Answer = Result<Vec<String>, String>;

/// A `BoundedVec` that fails past its capacity.
pub const VECTOR: &str = include_str!("vector.rs");

const HARNESS: &str = r#"
#![allow(warnings, arithmetic_overflow, unconditional_panic)]
fn report(runs: usize, run: fn(usize) -> Box<dyn std::fmt::Debug>) {
    for at in 0..runs {
        match std::panic::catch_unwind(|| run(at)) {
            Ok(value) => println!("{value:?}"),
            Err(panic) => {
                let text = panic.downcast_ref::<String>().map(String::as_str);
                let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap();
                println!("panic {}", text.lines().next().unwrap());
            }
        }
    }
}
"#;

/// `prelude` holds the items that the cases share.
pub fn judge(prelude: &str, cases: &[&Case]) -> Vec<Answer> {
    let modules: Vec<String> = cases.iter().enumerate().map(module).collect();
    let Some(folder) = env::var_os("ZKC_ANSWERS") else { return ask(prelude, cases, &modules) };
    let hash = Sha256::digest([HARNESS, prelude, &modules.concat()].concat());
    let file = Path::new(&folder).join(hex::encode(hash));
    let kept = fs::read(&file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
    kept.unwrap_or_else(|| {
        let answers = ask(prelude, cases, &modules);
        fs::create_dir_all(&folder).unwrap();
        fs::write(&file, serde_json::to_vec(&answers).unwrap()).unwrap();
        answers
    })
}

/// The case as a module, with a function that makes one of its runs.
fn module((at, case): (usize, &&Case)) -> String {
    let text = case.text.replace("crate::", &format!("crate::case{at}::"));
    let row = |input: &super::Input| -> String {
        format!("({}),", input.arguments.iter().map(|each| format!("{each},")).collect::<String>())
    };
    let rows: String = case.inputs.iter().map(row).collect();
    let arguments: String =
        (0..case.inputs[0].arguments.len()).map(|at| format!("_row.{at},")).collect();
    format!(
        "use super::*; {text}\npub fn run_case(_at: usize) -> Box<dyn ::std::fmt::Debug> \
         {{ let _row = &(&[{rows}])[_at]; Box::new(main({arguments})) }}"
    )
}

fn ask(prelude: &str, cases: &[&Case], modules: &[String]) -> Vec<Answer> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    for (at, module) in modules.iter().enumerate() {
        fs::write(folder.join(format!("case{at}.rs")), module).unwrap();
    }
    let mut answers: Vec<Answer> = vec![Ok(Vec::new()); cases.len()];
    // Each of rustc's passes stops the later ones, so the refusals come in several rounds.
    loop {
        let (mut root, mut calls) = (format!("{HARNESS}{prelude}"), String::new());
        for (at, case) in cases.iter().enumerate().filter(|&(at, _)| answers[at].is_ok()) {
            writeln!(root, "mod case{at};").unwrap();
            writeln!(calls, "report({}, case{at}::run_case);", case.inputs.len()).unwrap();
        }
        writeln!(root, "fn main() {{ std::panic::set_hook(Box::new(|_| ())); {calls} }}").unwrap();
        fs::write(folder.join("all.rs"), root).unwrap();
        let Err(errors) = build(folder) else { break };
        let blamed: Vec<(usize, &str)> = errors.lines().filter_map(blame).collect();
        assert!(!blamed.is_empty(), "rustc failed, and blamed no case:\n{errors}");
        for (at, error) in blamed.into_iter().rev() {
            answers[at] = Err(error.to_owned());
        }
    }

    let output = Command::new(folder.join("all.exe")).output().unwrap();
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let mut lines = text.lines().map(str::to_owned);
    for (answer, case) in answers.iter_mut().zip(cases) {
        if let Ok(runs) = answer {
            runs.extend(case.inputs.iter().map(|_| lines.next().expect("a line for each run")));
        }
    }
    answers
}

/// The case and the error in a line such as `case7.rs:1:20: error[E0308]: mismatched types`.
fn blame(line: &str) -> Option<(usize, &str)> {
    let (at, rest) = line.strip_prefix("case")?.split_once(".rs:")?;
    Some((at.parse().ok()?, &rest[rest.find(" error")? + 1..]))
}

fn build(folder: &Path) -> Result<(), String> {
    let at_level = |level: &str| {
        let mut rustc = Command::new(env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.args(["--edition=2021", level, "-Cdebug-assertions=on", "-Ccodegen-units=1"]);
        rustc.args(["--error-format=short", "all.rs", "-o", "all.exe"]).current_dir(folder);
        let built = rustc.output().expect("rustc is on the path");
        if built.status.success() { Ok(()) } else { Err(String::from_utf8(built.stderr).unwrap()) }
    };
    match at_level("-Copt-level=0") {
        // LLVM's unoptimised code generator crashes on a rare program. Overflow panics at any level.
        Err(errors) if errors.contains("LLVM ERROR") => at_level("-Copt-level=1"),
        built => built,
    }
}
