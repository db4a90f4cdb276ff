//! `zkc audit`.

use std::process::Command;

use serde_json::Value;

use crate::cli::{Folder, ZKC};

const LOOSE: &str = "hint fn half(x: u8) -> u8 {
    x / 2
}

fn main(x: u8) -> u8 {
    let h = half(x);
    assert(h <= x / 2);
    h
}
";

/// The exit code, and all that was printed.
fn zkc(folder: &Folder, arguments: &str) -> (i32, String) {
    let output =
        Command::new(ZKC).args(arguments.split(' ')).current_dir(folder.path("")).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

fn json(folder: &Folder, arguments: &str) -> (i32, Value) {
    let (code, text) = zkc(folder, &format!("{arguments} --json"));
    (code, serde_json::from_str(text.lines().next().unwrap()).unwrap())
}

#[test]
fn ambiguous_shows_both_results_and_the_line() {
    let (code, text) = zkc(&Folder::with(LOOSE, r#"{"x": 10}"#), "audit");
    assert_eq!(code, 1);
    insta::assert_snapshot!(text);
}

#[test]
fn unknown_and_assumed_name_their_places() {
    let folder = Folder::with("fn main(x: field) -> u8 {\n    x as u8\n}\n", r#"{"x": 1}"#);
    let (strict, lenient) = (zkc(&folder, "audit --strict"), zkc(&folder, "audit"));
    assert_eq!((strict.0, lenient.0), (1, 0));
    insta::assert_snapshot!(format!("{}\n{}", strict.1, lenient.1));
}

#[test]
fn exported_rows_and_deployed_keys_are_audited_too() {
    let meant = LOOSE.replace("fn main", "#[allow(unchecked_hints)]\nfn main");
    let folder = Folder::with(&meant, r#"{"x": 10}"#);
    for command in ["setup", "export r1cs -o loose.r1cs", "export wtns -o loose.wtns"] {
        assert_eq!(zkc(&folder, command).0, 0);
    }
    folder.write("main.zk", LOOSE.replace("<=", "=="));
    assert_eq!(json(&folder, "audit --strict").1["verdict"], "unique");
    for command in
        ["audit loose.r1cs", "audit --key build/main.pk", "audit main.zk --key build/main.pk"]
    {
        let (code, object) = json(&folder, command);
        assert_eq!((code, &object["verdict"]), (1, &"ambiguous".into()), "{command}");
        assert_ne!(object["results"][0], object["results"][1]);
    }
    assert_eq!(json(&folder, "audit loose.r1cs --witness loose.wtns").1["inputs"][0], "10");
}

#[test]
fn every_example_is_unique() {
    let examples = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let folders = examples.read_dir().unwrap().map(|entry| entry.unwrap().path());
    // The large ones are audited with their proofs, in `stdlib::examples`.
    let readme = |folder: &std::path::Path| std::fs::read_to_string(folder.join("README.md"));
    let folders =
        folders.filter(|it| readme(it).is_ok_and(|text| !text.contains("console ignore")));
    let programs: Vec<_> =
        folders.map(|folder| folder.join("main.zk")).filter(|main| main.exists()).collect();
    assert!(programs.len() > 10);
    for program in programs {
        let output = Command::new(ZKC).arg("audit").arg(&program).output().unwrap();
        assert!(
            output.status.success() && output.stdout.starts_with(b"unique"),
            "{}",
            program.display()
        );
    }
}
