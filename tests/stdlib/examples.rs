//! The applications in `examples/`: each is proved and verified, and its README is run.
//!
//! A large one has its commands under `console ignore`. It is compiled once, and its witness checked
//! against the constraints. With `ZKC_SWEEP=1` it is proved and audited too, which takes minutes.

use std::fs;
use std::path::Path;

use rayon::prelude::*;
use serde_json::Value;
use zkc::{Circuit, ErrorKind, Program};

use super::costs::with_rows;
use super::{assert_page, grouped};
use crate::cli::Folder;
use crate::docs::run_page_in;

/// A large example, what it takes, the least published for circom, and the most rows that it may have.
const LARGE: &[(&str, &str, &str, usize)] = &[
    ("login", "a token of 1,024 bytes", "1,376,867 (Aptos)", 420_000),
    ("email", "1,024 bytes of header and 1,536 of body", "2,033,660 (zk-email)", 850_000),
    ("e-passport", "12 data groups, RSA-2048", "", 350_000),
    ("passkey", "311 bytes of client data, a set of 1,024 keys", "", 300_000),
    ("ethereum", "a message of 106 bytes, a set of 1,024 addresses", "", 320_000),
];

/// Gives the number of rows of a large one.
fn check(name: &str) -> Option<usize> {
    let folder = Folder::new();
    folder.copy(format!("examples/{name}"), "page");
    let (input, readme) = (folder.json("page/main.json"), folder.read("page/README.md"));
    for command in [
        "zkc prove\n",
        "zkc verify --expect expect.json\n",
        "false.json  # exit 1\n",
        "> main.json",
    ] {
        assert!(readme.contains(command), "{name}'s README should run `{command}`");
    }
    let program = Program::from_path(folder.path("page/main.zk"), &Default::default()).unwrap();
    let circuit = program.compile().unwrap();
    assert!(program.warnings().is_empty() && circuit.warnings().is_empty(), "{name} has warnings");

    let is_large = readme.contains("console ignore");
    assert_eq!(is_large, LARGE.iter().any(|large| large.0 == name), "{name}");
    let mut page = Path::new("examples").join(name).join("README.md");
    if is_large {
        check_unproved(&circuit, &folder, &readme);
        if crate::sweep() {
            folder.zkc("audit page/main.zk").ok().prints("unique");
            folder.write("README.md", readme.replace("console ignore", "console"));
            page = folder.path("README.md");
        }
    }

    // The README ends by making `main.json` again.
    run_page_in(&page, &folder).unwrap();
    let signals = |input| program.interface().read_inputs(input, program.curve()).unwrap().to_vec();
    assert_eq!(signals(&folder.json("page/main.json")), signals(&input), "{name}");
    is_large.then(|| circuit.constraints())
}

/// What the README's three commands show, short of making keys.
fn check_unproved(circuit: &Circuit, folder: &Folder, readme: &str) {
    let Value::Object(mut expected) = folder.json("page/expect.json") else { panic!("no object") };
    let result = expected.remove("return").unwrap_or_default();
    let mut input = folder.json("page/main.json");
    input.as_object_mut().unwrap().extend(expected);
    assert_eq!(circuit.run(&input).unwrap(), result);

    let cause = readme.split("# exit 1\n").nth(1).and_then(|rest| rest.lines().next()).unwrap();
    let error = circuit.run(&folder.json("page/false.json")).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::False, "{error}");
    assert!(error.to_string().contains(cause.trim_matches('.')), "{error}");
}

#[test]
fn every_application_is_proved_and_its_false_input_refused() {
    let index = fs::read_to_string("examples/README.md").unwrap();
    let names = fs::read_dir("examples").unwrap().map(|entry| entry.unwrap().path());
    let names = names.filter(|path| path.join("expect.json").exists());
    let names: Vec<_> = names.map(|path| path.file_name().unwrap().display().to_string()).collect();
    assert!(names.len() >= 11 && names.iter().all(|name| index.contains(&format!("]({name})"))));
    let small = names.par_iter().filter(|name| LARGE.iter().all(|large| large.0 != *name));
    small.for_each(|name| _ = check(name));
}

#[test]
fn the_large_applications_meet_their_targets_and_the_manual_gives_them() {
    let rows = LARGE.iter().map(|&(name, takes, circom, most)| {
        let rows = check(name).unwrap();
        assert!(rows <= most, "{name} has {rows} rows");
        format!("| [{name}](../examples/{name}): {takes} | {circom} | {} |", grouped(rows))
    });
    let rows: Vec<_> = rows.collect();
    let page = fs::read_to_string("docs/costs.md").unwrap();
    assert_page("docs/costs.md", &with_rows(&page, "| example |", &rows));
}
