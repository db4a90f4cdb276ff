//! The Rust Reference's rules on expressions, patterns, scopes and coercions, judged by rustc.
//!
//! In the files of `rules/`, a line `# expr.assign.result` names a rule as the Reference does. Each
//! line below it is a program, which indented lines continue. It is run on a grid of inputs, and
//! must mean the same in both languages, unless its first line ends in one of these:
//!
//! | comment | rustc | zkc |
//! |---|---|---|
//! | `// or CODE` | compiles it | gives the same results, or refuses it with that code |
//! | `// invalid` | refuses it | refuses it |
//! | `// lax` | refuses it | may compile it, since there is no other meaning to give it |
//!
//! A line that begins with `+` holds items for the later programs under its heading. To rustc, a
//! `BoundedVec` is a `Vec`. `ZKC_RULES=iter` runs only the files whose names hold `iter`.

mod chains;

use std::fs;
use std::path::Path;

use rayon::prelude::*;
use zkc::field::Curve;

use crate::oracle::rustc::{self, Answer};
use crate::oracle::{self, Case, Input, Objection};

/// Comes before every program. A `Log` keeps the order of evaluation, as decimal digits.
const PRELUDE: &str = "
#[derive(Clone, Copy, PartialEq, Debug)] struct Log(u64);
impl Log { fn at<T>(&mut self, step: u64, value: T) -> T { self.0 = self.0 * 10 + step; value } }
#[derive(Clone, Copy, PartialEq, Debug)] struct Point { x: u8, y: u8 }
impl Point { fn shift(&mut self, by: u8) { self.x ^= by; } }
struct Account { balance: u32 }
impl Account { fn debit(&mut self, amount: u32) { self.balance -= amount; } }
";

const RUST_ONLY: &str = "type BoundedVec<T, const N: usize> = Vec<T>;";

struct Example {
    /// Its file, line and rule.
    place: String,
    comment: Option<String>,
    case: Case,
}

fn examples() -> Vec<Example> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/reference/rules");
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path()).collect();
    let only = std::env::var("ZKC_RULES").unwrap_or_default();
    files.retain(|file| file.file_name().unwrap().to_string_lossy().contains(&only));
    files.sort();
    let mut examples = Vec::new();
    for file in files {
        let (text, name) = (fs::read_to_string(&file).unwrap(), file.file_name().unwrap());
        let (mut lines, mut rule) = ((1..).zip(text.lines()).peekable(), "");
        let mut shared = String::new();
        while let Some((number, line)) = lines.next() {
            if let Some(heading) = line.strip_prefix("# ") {
                rule = heading;
                shared.clear();
                continue;
            }
            if let Some(items) = line.strip_prefix("+ ") {
                shared += &format!("{items}\n");
                continue;
            }
            let comment = line.split_once(" // ").map(|(_, comment)| comment.to_owned());
            let mut text = format!("{shared}{line}\n");
            while let Some((_, more)) = lines.next_if(|(_, line)| line.starts_with(' ')) {
                text += &format!("{more}\n");
            }
            let place = format!("{}:{number}, {rule}", name.display());
            examples.push(Example { place, comment, case: Case { inputs: grid(&text), text } });
        }
    }
    examples
}

/// Every way to give each parameter of `main` one of a few telling values.
fn grid(text: &str) -> Vec<Input> {
    let (_, signature) = text.split_once("fn main(").expect("a program has a `main`");
    let parameters = signature[..signature.find(')').unwrap()].split(", ");
    let mut inputs = vec![Input { arguments: Vec::new(), values: Vec::new() }];
    for (_, ty) in parameters.filter_map(|parameter| parameter.split_once(": ")) {
        let values: &[i128] = match ty {
            "bool" => &[0, 1],
            "u8" => &[0, 1, 2, 3, 7, 200, 255],
            "i8" => &[-128, -7, -1, 0, 1, 2, 127],
            "u32" => &[0, 7, 200, 70_000, u32::MAX as i128],
            "usize" => &[0, 1, 2, 3],
            _ => panic!("no inputs are listed for `{ty}`"),
        };
        let extended = |head: &Input, value: i128| {
            let text = if ty == "bool" { (value == 1).to_string() } else { value.to_string() };
            let value = if ty == "bool" { (value == 1).into() } else { text.as_str().into() };
            Input {
                values: [&head.values[..], &[value]].concat(),
                arguments: [&head.arguments[..], &[text]].concat(),
            }
        };
        let each = |head| values.iter().map(move |&value| extended(head, value));
        inputs = inputs.iter().flat_map(each).collect();
    }
    inputs
}

/// What is wrong, if anything is.
fn fault(Example { comment, case, .. }: &Example, answer: &Answer) -> Option<String> {
    let source = format!("{PRELUDE}{}", case.text);
    let verdict = oracle::compare(&source, Curve::default(), &case.inputs, answer.as_deref().ok());
    match (comment.as_deref(), answer, verdict) {
        (_, _, Err(Objection::Different(fault))) => Some(fault),
        (Some("invalid" | "lax"), Ok(_), _) => Some("rustc compiles it".to_owned()),
        (Some("invalid"), Err(error), Ok(_)) => Some(format!("zkc compiles it, despite {error}")),
        (Some("invalid" | "lax"), Err(_), _) | (_, Ok(_), Ok(_)) => None,
        (_, Err(error), _) => Some(format!("rustc refuses it with {error}")),
        (comment, Ok(_), Err(Objection::Refused(code, message))) => (comment
            != Some(&format!("or {code}")))
        .then(|| format!("zkc refuses it with `{code}`: {}", message.lines().next().unwrap())),
    }
}

#[test]
fn each_rule_means_what_it_does_in_rust() {
    judge(&examples());
}

fn judge(examples: &[Example]) {
    let cases: Vec<_> = examples.iter().map(|it| &it.case).collect();
    let answers = rustc::judge(&format!("{PRELUDE}{RUST_ONLY}"), &cases);
    let report = |(example, answer): (&Example, &Answer)| {
        Some(format!("{}\n{}{}\n", example.place, example.case.text, fault(example, answer)?))
    };
    let faults: Vec<String> = examples.par_iter().zip(&answers).filter_map(report).collect();
    assert!(
        faults.is_empty(),
        "{}\n{} of {} fail",
        faults.join("\n"),
        faults.len(),
        examples.len()
    );
}
