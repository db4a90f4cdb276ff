//! `prove --batch`, and verifying what it writes.

use serde_json::Value;

use super::{Folder, PROGRAM};

fn line(secret: u32) -> String {
    format!("{{\"floor\": 10, \"secret\": {secret}}}\n")
}

const PROVE: &str = "prove --batch in.jsonl --proof out.jsonl";

#[test]
fn lines_keep_their_order() {
    let folder = Folder::with(PROGRAM, "");
    folder.write("in.jsonl", (20..30).map(line).collect::<String>());
    assert_eq!(folder.zkc(&format!("{PROVE} --json")).ok().json()["proof"], "out.jsonl");
    let verified = folder.zkc("verify out.jsonl --json").ok().json();
    let results = verified["proofs"].as_array().unwrap().iter().map(|it| &it["public"]["return"]);
    assert_eq!(results.map(|it| it.as_str().unwrap()).collect::<String>(), "0123456789");
    folder.piped("verify -", folder.bytes("out.jsonl")).ok().prints("10 proofs, all valid");
    folder.write("expected.json", r#"{"return": 4}"#);
    folder.zkc("verify out.jsonl --expect expected.json").exits(1).says("9 of 10");
}

#[test]
fn line_n_answers_line_n_and_the_exit_code_is_the_highest() {
    let folder = Folder::with(PROGRAM, "");
    let false_line = r#"{"floor": 4000000000, "secret": 271828183}"#;
    folder.write("in.jsonl", format!("{}\n{false_line}\n{}\n\n", line(21), line(22)));
    folder.zkc(PROVE).exits(1).says("line 3").says("1 of 3 lines failed").never_shows("271828183");
    let written = folder.read("out.jsonl");
    assert!(!written.contains("271828183"));
    let lines: Vec<Value> = written.lines().map(|it| it.parse().unwrap_or_default()).collect();
    assert_eq!(lines.len(), 4);
    assert_eq!([&lines[0]["public"]["return"], &lines[3]["public"]["return"]], ["1", "2"]);
    assert!(lines[1].is_null() && lines[2]["error"].as_str().unwrap().contains("too low"));
    folder.zkc("verify out.jsonl").exits(1).says("out.jsonl, line 3");

    folder.write("in.jsonl", format!("{{oops\n{false_line}\n{}", line(21)));
    let summary = folder.zkc(&format!("{PROVE} --json")).exits(2).says("line 1").json();
    assert_eq!([&summary["proved"], &summary["failed"]], [1, 2]);
}

#[test]
fn a_file_that_is_not_lines_is_refused_whole() {
    let folder = Folder::with(PROGRAM, "");
    let old = r#"{"format": "zkc-proof-1"}"#;
    folder.write("out.jsonl", old);
    for (text, reason) in [
        ("\n", "no line"),
        ("[{}, {}]", "not JSON Lines"),
        ("{\n\"floor\": 1\n}", "not JSON Lines"),
    ] {
        folder.write("in.jsonl", text);
        folder.zkc(PROVE).exits(2).says(reason).says("still the old one");
    }
    assert_eq!(folder.read("out.jsonl"), old);
}
