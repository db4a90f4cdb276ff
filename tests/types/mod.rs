//! Names, inference, and the checker's errors and warnings.
//!
//! Most cases are data: the `.zk` files beside this one hold a program after each `// --- title`.

mod entries;
mod index;
mod size;

use std::path::{Path, PathBuf};
use std::process::Command;

use zkc::diagnostic::Diagnostic;
use zkc::source::Sources;
use zkc::types::{self, Checked, Entry, Options};
use zkc::{interp, syntax};

use crate::snapshot;

const REFUSED: [&str; 8] =
    ["names", "closures", "traits", "mismatches", "changes", "patterns", "constants", "rust"];

/// Syntax errors come first among the diagnostics.
fn check(source: &str, options: &Options) -> (Checked, Sources) {
    let with_std = matches!(options.entry, Entry::Function { .. });
    let (parsed, errors) =
        syntax::load_str(source, &syntax::LoadOptions { with_std, ..Default::default() });
    let mut checked = types::check(&parsed, options, &mut interp::Constants::new(options.limits));
    checked.diagnostics.splice(0..0, errors);
    (checked, parsed.sources)
}

#[track_caller]
fn accept(source: &str, options: &Options) -> Checked {
    let (checked, sources) = check(source, options);
    assert!(
        !checked.diagnostics.iter().any(Diagnostic::is_error),
        "{}",
        snapshot::diagnostics(&checked.diagnostics, &sources)
    );
    assert!(checked.program.is_some());
    checked
}

#[track_caller]
fn refuse(source: &str, options: &Options) -> String {
    let (checked, sources) = check(source, options);
    assert!(
        checked.program.is_none() && checked.diagnostics.iter().any(Diagnostic::is_error),
        "accepted:\n{source}"
    );
    snapshot::diagnostics(&checked.diagnostics, &sources)
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/types/{name}.zk"))
}

/// Each title, with its program.
fn cases(name: &str) -> Vec<(String, String)> {
    let text = std::fs::read_to_string(path(name)).unwrap();
    let cases = text.split("// --- ").skip(1).map(|case| case.split_once('\n').unwrap());
    cases.map(|(title, source)| (title.to_owned(), source.to_owned())).collect()
}

fn rustc(arguments: &[&str], source: &Path, output: &Path) -> std::process::Output {
    let mut command = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()));
    command.args(["--edition=2024", "--crate-name=case", "-Awarnings"]).args(arguments);
    command.arg(source).arg("-o").arg(output).output().unwrap()
}

#[test]
fn wrong_programs_are_refused_with_cause_and_cure() {
    for name in REFUSED {
        for (title, source) in cases(&format!("refused/{name}")) {
            let said = refuse(&source, &Options::default());
            let title = title.trim_start_matches("zkc only: ");
            snapshot::check(&format!("types/{name}"), title, &source, &said);
        }
    }
}

#[test]
fn rustc_refuses_the_same_programs() {
    let folder = tempfile::tempdir().unwrap();
    let (file, output) = (folder.path().join("case.rs"), folder.path().join("case"));
    let all = REFUSED.iter().flat_map(|name| cases(&format!("refused/{name}")));
    for (title, source) in all.filter(|(title, _)| !title.starts_with("zkc only")) {
        // Rust's own `main` takes no parameters. A public function is compiled, with all that it uses.
        std::fs::write(&file, source.replace("fn main", "pub fn statement")).unwrap();
        let kind = if source.contains("fn main") { "--crate-type=lib" } else { "--crate-type=bin" };
        assert!(
            !rustc(&[kind, "--emit=obj"], &file, &output).status.success(),
            "rustc accepts {title}"
        );
    }
}

#[test]
fn right_programs_pass_their_own_tests() {
    for name in ["accepted/common", "accepted/closures", "accepted/own"] {
        let source = std::fs::read_to_string(path(name)).unwrap();
        let options = Options { entry: Entry::Tests, ..Options::default() };
        let program = accept(&source, &options).program.unwrap();
        assert_eq!(program.tests.len(), source.matches("#[test").count());
        for test in &program.tests {
            let name = &program[test.function].path;
            let run = interp::run(&program, test.function, &[], &interp::Options::default());
            assert_eq!(run.result.is_err(), test.should_fail, "{name}: {:?}", run.result);
            let lowered = zkc::lower::lower(&program, test.function, &Default::default());
            assert_eq!(lowered.is_err(), test.should_fail, "{name}: {:?}", lowered.err());
        }
    }
}

#[test]
fn the_common_programs_pass_as_rust() {
    let folder = tempfile::tempdir().unwrap();
    let binary = folder.path().join("common");
    for name in ["accepted/common", "accepted/closures"] {
        let built = rustc(&["--test"], &path(name), &binary);
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        let run = Command::new(&binary).output().unwrap();
        assert!(run.status.success(), "{}", String::from_utf8_lossy(&run.stdout));
    }
}

/// The loader gives an error for each file that it lacks, so only a bug could leave this state.
#[test]
fn a_failure_with_no_reason_is_an_internal_error() {
    let source = "fn main() { let _ = include_bytes!(\"absent\"); }";
    let (mut parsed, _) = syntax::load_str(source, &Default::default());
    parsed.is_broken = false;
    let checked = types::check(&parsed, &Options::default(), &mut interp::Constants::default());
    let said = snapshot::diagnostics(&checked.diagnostics, &parsed.sources);
    snapshot::check("types/entries", "internal error", source, &said);
}

#[test]
fn warnings_name_real_mistakes_and_nothing_else() {
    for (title, source) in cases("warned") {
        let program = zkc::Program::from_source(&source, &Default::default());
        let circuit = program
            .and_then(|program| program.compile())
            .unwrap_or_else(|error| panic!("{title}: {error}"));
        let said = snapshot::reports(&[circuit.program().warnings(), circuit.warnings()].concat());
        assert_eq!(said.is_empty(), title.starts_with("quiet"), "{title}\n{said}");
        if !said.is_empty() {
            snapshot::check("types/warnings", &title, &source, &said);
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn deny_warnings_covers_those_of_the_circuit() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("main.zk"), "fn main(idle: u8) {}").unwrap();
    std::fs::write(folder.path().join("main.json"), r#"{"idle": 1}"#).unwrap();
    let run = |arguments: &[&str]| {
        let output =
            Command::new(crate::cli::ZKC).args(arguments).current_dir(&folder).output().unwrap();
        let is_warned = String::from_utf8_lossy(&output.stderr).contains("nothing constrains");
        (output.status.code(), is_warned)
    };
    assert_eq!(run(&["compile"]), (Some(0), true));
    for command in ["compile", "run", "setup", "prove"] {
        assert_eq!(run(&[command, "--deny-warnings"]), (Some(2), true), "{command}");
    }
}

#[cfg(feature = "cli")]
#[test]
fn right_programs_pass_through_real_constraints() {
    for name in ["accepted/common", "accepted/own", "accepted/secret"] {
        let output = Command::new(crate::cli::ZKC).arg("test").arg(path(name)).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
}
