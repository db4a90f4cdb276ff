//! `run --batch`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use serde_json::{Value, json};

use super::{Folder, PROGRAM};

fn line(secret: u32) -> String {
    format!("{{\"floor\": 10, \"secret\": {secret}}}\n")
}

fn answer(secret: u32) -> String {
    format!("{{\"return\":\"{}\"}}\n", secret % 10)
}

fn run(text: impl AsRef<[u8]>, flags: &str) -> super::Ran {
    let folder = Folder::with(PROGRAM, "");
    folder.write("in.jsonl", text);
    folder.zkc(&format!("run --batch in.jsonl {flags}"))
}

#[test]
fn lines_keep_their_order_however_the_file_was_saved() {
    // Padding carries lines, and line endings, across the ends of several reads.
    let padded = |secret| format!("{}{}", " ".repeat(secret as usize * 37 % 9001), line(secret));
    let text: String = (20..100).map(padded).collect();
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let wide =
        |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    for bytes in [
        text.trim_end().as_bytes().to_vec(),
        text.replace('\n', "\r").into_bytes(),
        text.replace('\n', "\n\u{feff}").into_bytes(),
        windows.clone().into_bytes(),
        wide(u16::to_le_bytes),
        wide(u16::to_be_bytes),
    ] {
        assert_eq!(run(bytes, "").ok().out, (20..100).map(answer).collect::<String>());
    }
}

#[test]
fn line_n_answers_line_n_and_the_exit_code_is_the_highest() {
    let text = format!("{}\n{}{}\n", line(21), line(3), line(22));
    let ran = run(&text, "").exits(1).says("on line 3 of in.jsonl").says("1 of 3 lines failed");
    let lines: Vec<Value> = ran.out.lines().map(|it| it.parse().unwrap_or_default()).collect();
    assert_eq!(
        [&lines[0], &lines[1], &lines[3]],
        [&json!({"return": "1"}), &json!(null), &json!({"return": "2"})]
    );
    assert_eq!((lines.len(), &lines[2]["code"]), (4, &json!("assertion_failed")));
    assert_eq!(run(&text, "--json").exits(1).json()["answers"], Value::from(lines));

    let bad =
        [b"{oops\n[1]\n{\"floor\": \"\xe9\"}\n{\"floor\": 1}\n", (line(3) + &line(24)).as_bytes()]
            .concat();
    let ran = run(bad, "").exits(2).says("in.jsonl, line 3").says("5 of 6 lines failed");
    assert_eq!(ran.out.lines().filter(|it| it.contains("\"error\"")).count(), 5);
    assert!(ran.out.ends_with(&answer(24)));
}

#[test]
fn a_file_that_is_not_lines_is_refused_whole() {
    let long = format!("[\n{}{{}}]", line(21).replace('\n', ",\n").repeat(20_000));
    for (text, reason) in [
        ("\n", "no line"),
        ("[{}, {}]", "not JSON Lines"),
        ("{\n\"floor\": 1\n}", "not JSON Lines"),
        (&long, "not JSON Lines"),
        ("{\0}\0", "NUL"),
    ] {
        assert_eq!(run(text, "").exits(2).says(reason).out, "");
    }
    run(line(21), "--input in.jsonl").exits(2);
}

#[test]
fn a_pipe_is_answered_line_by_line_until_nobody_listens() {
    let folder = Folder::with(PROGRAM, "");
    let mut child = folder.command("run --batch -").stdin(Stdio::piped()).spawn().unwrap();
    let mut input = child.stdin.take().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    for secret in 21..24 {
        input.write_all(line(secret).as_bytes()).unwrap();
        let mut heard = String::new();
        output.read_line(&mut heard).unwrap();
        assert_eq!(heard, answer(secret));
    }
    drop(output);
    while input.write_all(line(21).as_bytes()).is_ok() {}
    assert!(child.wait().unwrap().success());
}

#[test]
fn any_function_can_be_run_in_a_batch() {
    let source =
        "fn ends<const N: usize>(xs: [field; N]) -> field { dbg(xs[0]) + xs[N - 1] } fn main() {}";
    let folder = Folder::with(source, "");
    let ran = folder.piped("run --fn ends --batch -", "[[1, 2, 3]]\n{\"xs\": [4, 5, 6]}\n[[1]]\n");
    let ran = ran.exits(2).says("xs[0] = 4").says("line 3");
    assert!(ran.out.starts_with("{\"return\":\"4\"}\n{\"return\":\"10\"}\n{"));
    assert_eq!(folder.piped("run --batch -", "{}").ok().out, "{\"return\":null}\n");
}
