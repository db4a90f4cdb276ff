//! What holds of every error and warning: its code, its advice, and the size of its drawing.

use std::fs;
use std::path::{Path, PathBuf};

use zkc::{Code, Limit, Options, Program, Setting};

#[test]
fn the_manual_lists_each_code_with_its_meaning() {
    let page = fs::read_to_string("docs/errors.md").unwrap();
    let (_, codes) = page.split_once("\n## Codes").unwrap();
    let listed: Vec<_> = codes.lines().filter(|line| line.starts_with("| `")).collect();
    let row = |code: &Code| format!("| `{code}` | {} |", code.meaning());
    let rows: Vec<_> = Code::ALL.iter().map(row).collect();
    let missing: Vec<_> = rows.iter().filter(|row| !listed.contains(&row.as_str())).collect();
    let stale: Vec<_> = listed.iter().filter(|line| !rows.iter().any(|row| row == *line)).collect();
    assert!(missing.is_empty() && stale.is_empty(), "add {missing:#?}\nremove {stale:#?}");
}

fn files_below(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { files_below(&path) } else { vec![path] }).collect()
}

/// A flag means nothing in Python or in a browser, so the core's advice holds a `Setting` instead.
#[test]
fn the_core_names_no_flag() {
    let is_core = |path: &PathBuf| {
        path.extension().is_some_and(|end| end == "rs")
            && !path.starts_with("src/cli")
            && !path.starts_with("src/lsp")
&& !path.starts_with("src/serve")
            // These flags are git's.
            && path != Path::new("src/package/git.rs")
    };
    let names_a_flag = |line: &&str| {
        let is_flag = |word: &str| {
            let name = word.strip_prefix("--").unwrap_or_default();
            name.starts_with(|c: char| c.is_ascii_lowercase()) || word == "-O0"
        };
        !line.trim_start().starts_with("//") && line.split([' ', '`', '"', '>', '<']).any(is_flag)
    };
    let mut found = Vec::new();
    for path in files_below(Path::new("src")).into_iter().filter(is_core) {
        let text = fs::read_to_string(&path).unwrap();
        found.extend(text.lines().filter(names_a_flag).map(|it| format!("{path:?}: {it}")));
    }
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn each_shell_words_the_cure() {
    let mut options = Options::default();
    options.limits.turns = 3;
    let program = Program::from_source("fn main() { for _ in 0..4 {} }", &options).unwrap();
    let error = program.compile().unwrap_err();
    assert_eq!((error.code(), error.fields().limit), (Code::LimitExceeded, Some(Limit::Turns)));
    assert_eq!(error.settings().collect::<Vec<_>>(), [&Setting::Limit(Limit::Turns)]);
    assert!(error.to_string().ends_with("the limit of 3 with `options.limits.turns`"), "{error}");

    let reworded = error.clone().worded(|_| Some("the dial".to_owned())).to_string();
    assert!(reworded.ends_with("the limit of 3 with the dial"), "{reworded}");
    assert!(!error.worded(|_| None).to_string().contains("help"));
}

#[cfg(feature = "cli")]
#[test]
fn json_gives_the_code_and_the_fields() {
    let folder = crate::cli::Folder::with("fn main() { for _ in 0..4 {} }", "{}");
    let object = folder.zkc("compile --limit turns=3 --json").exits(2).json();
    for part in [&object, &object["diagnostics"][0]] {
        assert_eq!([&part["code"], &part["limit"]], ["limit_exceeded", "turns"]);
    }
    assert!(object["diagnostics"][0]["rendered"].as_str().unwrap().contains("`--limit turns=N`"));
}

#[test]
fn a_long_line_is_cut_down_to_what_is_marked() {
    let lets: String = (0..2000).map(|n| format!("let é{n} = 1; ")).collect();
    let source = format!("fn main() {{ {lets}}}");
    let program = Program::from_source(&source, &Options::default()).unwrap();
    assert_eq!(program.warnings().len(), 2000);
    for (n, warning) in program.warnings().iter().enumerate() {
        let name = format!("é{n} ");
        let drawn = warning.to_string();
        assert!(drawn.len() < 600, "{drawn}");
        let [_, place, _, text, marks, ..] = drawn.lines().collect::<Vec<_>>()[..] else {
            panic!()
        };
        let column = |line: &str, of: &str| line[..line.find(of).unwrap()].chars().count();
        assert_eq!(column(text, &name), column(marks, "^"), "{drawn}");
        assert!(place.ends_with(&format!("main.zk:1:{}", column(&source, &name) + 1)), "{drawn}");
    }
}

#[test]
fn a_label_may_span_long_lines_or_many() {
    let wide = "0, ".repeat(5000);
    let tall = format!("{wide}\n").repeat(20);
    for items in [wide, tall] {
        let source = format!("fn main() -> bool {{ [{items}7] }}");
        let drawn = zkc::compile(&source).unwrap_err().to_string();
        assert!(
            drawn.contains("{ [0, 0") && drawn.contains("7] }") && drawn.len() < 2000,
            "{drawn}"
        );
    }
}

#[test]
fn a_control_character_in_the_source_is_drawn_as_a_picture() {
    let drawn = zkc::compile("fn main() { /* \x1b[2J\r */ nope }").unwrap_err().to_string();
    assert!(
        drawn.contains("1 │ fn main() { /* ␛[2J␍ */ nope }\n  │                         ^^^^"),
        "{drawn}"
    );
}
