//! `prove --batch`, and verifying what it writes.

use std::io::{BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value, json};

use super::{Folder, PROGRAM, Ran};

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
fn tables_are_for_a_batch_and_change_no_verdict() {
    let folder = Folder::with(PROGRAM, "");
    folder.write("in.jsonl", line(21) + &line(22));
    folder.zkc(&format!("{PROVE} --tables --curve bn254")).ok();
    folder.zkc("verify out.jsonl").ok().prints("2 proofs, all valid");
    folder.zkc("prove --tables").exits(2).says("--batch");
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

/// Writes lines to a running command, and reads its answers.
struct Partner {
    child: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Partner {
    fn start(folder: &Folder, arguments: &str) -> Partner {
        let mut child = folder.command(arguments).stdin(Stdio::piped()).spawn().unwrap();
        Partner { answers: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    fn ask(&mut self, line: &str) -> String {
        self.child.stdin.as_ref().unwrap().write_all(line.as_bytes()).unwrap();
        self.answers.next().unwrap().unwrap()
    }

    fn finish(mut self) -> Ran {
        drop(self.child.stdin.take());
        let rest: String = self.answers.map(Result::unwrap).collect();
        Ran { out: rest, ..self.child.wait_with_output().unwrap().into() }
    }
}

#[test]
fn each_line_is_answered_before_the_next_is_sent() {
    let folder = Folder::with(PROGRAM, "");
    folder.zkc("setup --curve bn254").ok();
    folder.zkc("export zkey -o main.zkey").ok();
    for (key, public) in
        [("", json!({ "floor": "10", "return": "3" })), ("--key main.zkey", json!(["3", "10"]))]
    {
        let mut prover = Partner::start(&folder, &format!("prove --batch - --proof - {key}"));
        let mut verifier = Partner::start(&folder, &format!("verify --batch - {key}"));
        let mut verdict = |secret| {
            let proof = prover.ask(&line(secret));
            verifier.ask(&format!("{proof}\n")).parse::<Value>().unwrap()
        };
        assert_eq!(verdict(23), json!({ "valid": true, "public": public }));
        let refused = verdict(5);
        assert_eq!((&refused["valid"], &refused["public"]), (&json!(false), &Value::Null));
        assert!(refused["error"].as_str().unwrap().contains("too low"));
        assert_eq!(verdict(33)["public"], public);
        assert_eq!(prover.finish().exits(1).says("wrote - (2 proofs").out, "");
        assert_eq!(verifier.finish().exits(1).says("1 of 3 lines failed").out, "");
    }
    assert!(!folder.path("-").exists());
}

#[test]
fn a_plain_verify_keeps_up_with_a_pipe() {
    let folder = Folder::with(PROGRAM, "");
    let proof = folder.piped("prove --batch - --proof - --curve bn254", line(21)).ok().out;
    let mut verifier = Partner::start(&folder, "verify -");
    assert!(verifier.ask(&proof.repeat(2)).contains("line 1: valid"));
    assert!(verifier.finish().ok().out.ends_with("2 proofs, all valid"));
    folder.piped("verify --batch -", "\n").exits(2).says("no proof to check");
    let summary = folder.piped("verify --batch - --json", format!("{proof}\n{{}}")).exits(2).json();
    let valid = |at: usize| &summary["answers"][at]["valid"];
    assert_eq!(
        json!([summary["valid"], valid(0), valid(1), valid(2)]),
        json!([false, true, null, false])
    );
}

/// Lines that fail are done long before those ahead of them that are proved.
#[test]
fn quick_answers_wait_for_slow_ones() {
    let folder = Folder::with(PROGRAM, "");
    let is_true = |n: u32| n.is_multiple_of(37);
    let lines: String = (0..150).map(|n| line(if is_true(n) { 20 + n } else { 0 })).collect();
    let ran = folder.piped("prove --batch - -o - --threads 3 --curve bn254", lines).exits(1);
    assert_eq!(ran.out.lines().count(), 150);
    for (n, answer) in (0..).zip(ran.out.lines()) {
        let expected = if is_true(n) { json!((n % 10).to_string()) } else { Value::Null };
        assert_eq!(answer.parse::<Value>().unwrap()["public"]["return"], expected);
    }
}

#[test]
fn a_stream_ends_when_its_reader_has_gone() {
    let folder = Folder::with(PROGRAM, "");
    let mut prover = Partner::start(&folder, "prove --batch - -o - --curve bn254");
    prover.ask(&line(21));
    let Partner { mut child, answers } = prover;
    drop(answers);
    // Its input stays open. A child of another test may hold the pipe for a moment, so lines go on.
    let mut input = child.stdin.take().unwrap();
    while child.try_wait().unwrap().is_none() {
        let _ = input.write_all(line(22).as_bytes());
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
    Ran::from(child.wait_with_output().unwrap()).ok();
}

#[test]
fn a_dash_is_standard_output_and_never_a_file() {
    let folder = Folder::with(PROGRAM, super::INPUT);
    folder.zkc("setup --curve bn254").ok();
    folder.zkc("export zkey -o main.zkey").ok();
    // As an earlier release would have left it.
    for old in [None, Some("old")] {
        old.inspect(|old| folder.write("-", old));
        let proof = folder.zkc("prove -o -").ok().says("wrote -").out;
        folder.piped("verify -", proof).ok().prints("standard input: valid");
        let both = folder.zkc("prove --key main.zkey -o -").ok().out;
        folder.piped("verify - --key main.zkey", both).ok().prints(r#"["3","1000"]"#);
        assert_eq!(
            folder.zkc("prove --key main.zkey --public -").ok().json(),
            json!(["3", "1000"])
        );
        assert_eq!(folder.zkc("export vk -o -").ok().json(), folder.json("build/main.vk.json"));
        assert_eq!(folder.zkc("export snarkjs -o -").ok().json()["protocol"], "groth16");
        let bytes = |command| folder.command(command).output().unwrap().stdout;
        assert!(bytes("export zkey -o -") == folder.bytes("main.zkey"));
        assert!(bytes("export r1cs -o -").starts_with(b"r1cs"));
        for command in ["prove", "prove --batch -", "export r1cs"] {
            let ran = folder.zkc(&format!("{command} -o - --json")).exits(2).never_shows("old");
            assert!(ran.json()["error"].as_str().unwrap().contains("--json prints its own"));
        }
        assert_eq!(std::fs::read_to_string(folder.path("-")).ok().as_deref(), old);
    }
}
