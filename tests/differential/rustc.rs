//! What a debug build of Rust makes of programs. Many share one run of the compiler.

use std::fmt::Write;
use std::process::Command;

use super::programs::Program;
use super::types::PRELUDE;

const HARNESS: &str = r#"
#![allow(warnings, arithmetic_overflow, unconditional_panic)]
fn report(run: &dyn Fn() -> Box<dyn std::fmt::Debug>) {
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(run)) {
        Ok(value) => println!("{value:?}"),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap();
            println!("panic {}", text.lines().next().unwrap());
        }
    }
}
"#;

/// For each run of each program, its result as `Debug` has it, or `panic` and the message.
pub fn run(programs: &[Program]) -> Vec<Vec<String>> {
    let mut source = format!("{HARNESS}{PRELUDE}");
    let mut calls = String::new();
    for program in programs {
        let rows =
            program.inputs.iter().map(|(arguments, _)| format!("({},),", arguments.join(", ")));
        let (rows, runs): (String, _) = (rows.collect(), program.inputs.len());
        let arguments: String = (0..program.parameters).map(|at| format!("row.{at}, ")).collect();
        let (seed, text) = (program.seed, &program.text);
        writeln!(
            source,
            "mod p{seed} {{ use super::*;\n{text}pub fn all() {{ let rows = &[{rows}]; for at in \
             0..{runs} {{ let row = &rows[at]; report(&|| Box::new(main({arguments}))); }} }} }}"
        )
        .unwrap();
        write!(calls, "p{seed}::all();").unwrap();
    }
    writeln!(source, "fn main() {{ std::panic::set_hook(Box::new(|_| ())); {calls} }}").unwrap();

    let folder = tempfile::tempdir().unwrap();
    let (file, binary) = (folder.path().join("programs.rs"), folder.path().join("programs.exe"));
    std::fs::write(&file, source).unwrap();
    let build = |level: &str| {
        let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
        rustc.args(["--edition=2021", level, "-Cdebug-assertions=on", "-Ccodegen-units=1"]);
        rustc.arg(&file).arg("-o").arg(&binary).output().expect("rustc is on the path")
    };
    // LLVM's unoptimised code generator crashes on a rare program. Overflow panics at either level.
    let mut built = build("-Copt-level=0");
    if String::from_utf8_lossy(&built.stderr).contains("LLVM ERROR") {
        built = build("-Copt-level=1");
    }
    let errors: String = String::from_utf8_lossy(&built.stderr).chars().take(4000).collect();
    assert!(built.status.success(), "rustc refused a program:\n{errors}");

    let output = Command::new(&binary).output().unwrap();
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    let mut lines = text.lines().map(str::to_owned);
    let mut take = |_| lines.next().expect("there is a line for each run");
    programs.iter().map(|program| (0..program.inputs.len()).map(&mut take).collect()).collect()
}
