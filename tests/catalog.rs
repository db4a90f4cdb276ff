//! The table of schemes tells the truth, and Python's unions are written from it.

use std::fs;

use serde_json::json;
use zkc::catalog::{curves, schemes};
use zkc::{Curve, Scheme};

use crate::cli::{Folder, INPUT, PROGRAM};

#[test]
fn each_scheme_can_do_what_its_row_says() {
    for row in schemes() {
        let key = zkc::compile(PROGRAM).unwrap().setup(row.scheme).unwrap();
        let job = key.begin(&json!({ "floor": 1, "secret": 2 }));
        assert_eq!(job.is_ok(), row.shards, "{row:?}");

        let (folder, scheme) = (Folder::with(PROGRAM, INPUT), row.scheme);
        folder.zkc(&format!("prove --scheme {scheme}")).ok();
        folder.zkc(&format!("explain --scheme {scheme}")).ok();
        folder.write("small/main.zk", "fn main(x: field) -> field { x * x }");
        folder.zkc("ceremony new --power 3 -o 0.ptau").ok();
        folder.zkc("ceremony contribute 0.ptau -o 1.ptau").ok();
        let start = format!(
            "ceremony start small/main.zk --ptau 1.ptau --scheme {scheme} -o small/0 --dir small"
        );
        for (command, able) in [
            ("export snarkjs -o out", row.snarkjs),
            ("export solidity -o Verifier.sol", row.solidity),
            (&start, row.ceremony),
        ] {
            folder.zkc(command).exits(if able { 0 } else { 2 });
        }
    }
}

#[test]
fn the_defaults_come_first() {
    assert_eq!(schemes().next().unwrap().scheme, Scheme::default());
    assert_eq!(curves().next().unwrap().curve, Curve::default());
}

/// A type checker cannot ask the native module, so these are written out.
#[test]
fn pythons_unions_are_current() {
    let union = |name: &str, members: Vec<&str>| {
        let lines: String = members.iter().map(|member| format!("    \"{member}\",\n")).collect();
        format!("{name}: TypeAlias = Literal[\n{lines}]\n")
    };
    let command = "INSTA_UPDATE=always cargo test catalog";
    let text = [
        format!("\"\"\"Written from the library's table by `{command}`. Do not edit it.\"\"\"\n\n"),
        "from typing import Literal, TypeAlias\n\n".to_owned(),
        union("Curve", curves().map(|row| row.curve.name()).collect()),
        union("Scheme", schemes().map(|row| row.scheme.name()).collect()),
        format!("DEFAULT_SCHEME: Scheme = \"{}\"\n", Scheme::default()),
    ]
    .concat();
    let path = "bindings/python/python/zkc/_catalog.py";
    if std::env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") {
        fs::write(path, &text).unwrap();
    }
    assert_eq!(fs::read_to_string(path).unwrap().replace('\r', ""), text, "run `{command}`");
}
