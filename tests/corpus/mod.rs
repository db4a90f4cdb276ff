//! The cases that the command line, Rust, Python and JavaScript must all answer alike.
//!
//! Each is compiled, set up, proved and verified. One with a `type` is the function that returns its
//! `v` of that type. It has a `result`, or else the `code` of an error, with its fields.

use serde_json::{Value, json};

use crate::cli::Folder;

fn check(answer: impl Fn(&str, &Value) -> Value) {
    let corpus: Value = serde_json::from_str(include_str!("cases.json")).unwrap();
    for case in corpus["cases"].as_array().unwrap() {
        let source = match case["type"].as_str() {
            Some(ty) => {
                format!("{} fn main(v: {ty}) -> {ty} {{ v }}", corpus["types"].as_str().unwrap())
            }
            None => case["source"].as_str().unwrap().to_owned(),
        };
        let answer = answer(&source, &case["input"]);
        for key in ["result", "code", "input_path", "limit"] {
            assert_eq!(answer[key], case[key], "{key} of {case}: {answer}");
        }
    }
}

#[test]
fn in_rust() {
    check(|source, input| {
        let prove = || {
            let key = zkc::compile(source)?.setup(Default::default())?;
            let proof = key.prove(input)?;
            key.verifying_key().verify_expecting(&proof, proof.public())?;
            Ok(json!({ "result": proof.public()["return"] }))
        };
        prove().unwrap_or_else(|error: zkc::Error| {
            let mut answer = json!(error.fields());
            answer["code"] = json!(error.code());
            answer
        })
    });
}

#[test]
fn on_the_command_line() {
    check(|source, input| {
        let folder = Folder::with(source, &input.to_string());
        let proved = folder.zkc("prove --json");
        match proved.code {
            Some(0) => {
                json!({ "result": folder.zkc("verify --json").ok().json()["public"]["return"] })
            }
            _ => proved.json(),
        }
    });
}
