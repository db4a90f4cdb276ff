//! Runs the examples in the README and the manual.
//!
//! Each page runs from top to bottom, in a folder of its own that holds a copy of `examples/`.
//! The words after a code fence say what to do with the block:
//!
//! | fence | the block |
//! |---|---|
//! | `rust` | a zkc program, which must compile and pass its tests; an empty `main` is added if it has none |
//! | `rust body` | the same for statements, which are put in `main` |
//! | `rust fail=CODE` | a program whose first compile error must have that code |
//! | `LANGUAGE file=NAME` | saved as `NAME`, for the commands below it |
//! | `sh` | commands that must succeed; `cd` lasts |
//! | `console` | `$ command`, then lines that its output must have, in order. `...` matches anything, and a command ending `# exit N` must exit with N |
//! | `LANGUAGE ignore`, or any other language | not run |
//!
//! The Rust in `docs/library.md` is real Rust, which the doc tests run.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use rayon::prelude::*;

use crate::cli::{Folder, ZKC};

struct Block {
    line: usize,
    words: Vec<String>,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut blocks = Vec::new();
    let mut lines = (1..).zip(page.lines());
    while let Some((line, opening)) = lines.next() {
        let Some(words) = opening.trim_start().strip_prefix("```") else { continue };
        let indent = opening.len() - opening.trim_start().len();
        let body = lines.by_ref().map(|(_, text)| text).take_while(|text| text.trim() != "```");
        let text = body.map(|text| format!("{}\n", text.get(indent..).unwrap_or(""))).collect();
        let words = words.split([' ', ',']).filter(|word| !word.is_empty()).map(str::to_owned);
        blocks.push(Block { line, words: words.collect(), text });
    }
    blocks
}

/// A shell whose working folder lasts from one command to the next.
struct Shell<'a> {
    scratch: &'a Folder,
    folder: PathBuf,
}

impl Shell<'_> {
    fn run(&mut self, script: &str) -> (Option<i32>, String) {
        let bin = Path::new(ZKC).parent().unwrap().display();
        let output = Command::new("sh")
            .args(["-ec", &format!("exec 2>&1\n{script}\npwd > \"$LAST_FOLDER\"")])
            .env("PATH", format!("{bin}:{}", std::env::var("PATH").unwrap()))
            .env("LAST_FOLDER", self.scratch.path("folder"))
            .env("HOME", self.scratch.path(""))
            .current_dir(&self.folder)
            .output()
            .unwrap();
        if output.status.success() {
            self.folder = self.scratch.read("folder").trim_end().into();
        }
        (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned())
    }

    fn expect(&mut self, script: &str, code: i32, shown: &[&str]) -> Result<(), String> {
        let (status, output) = self.run(script);
        let mut lines = output.lines();
        match shown.iter().find(|pattern| !lines.any(|line| matches(pattern.trim(), line.trim()))) {
            _ if status != Some(code) => Err(format!("`{script}` gave {status:?}:\n{output}")),
            Some(line) => Err(format!("`{script}` did not print `{line}`, but:\n{output}")),
            None => Ok(()),
        }
    }

    fn console(&mut self, text: &str) -> Result<(), String> {
        let mut lines = text.lines().peekable();
        while let Some(line) = lines.next() {
            let mut command = line.strip_prefix("$ ").ok_or("expected `$ command`")?.to_owned();
            while command.ends_with('\\') {
                command = format!("{command}\n{}", lines.next().unwrap_or_default());
            }
            let shown = std::iter::from_fn(|| lines.next_if(|line| !line.starts_with("$ ")));
            let shown: Vec<_> = shown.filter(|line| !["", "..."].contains(&line.trim())).collect();
            let code = command.rsplit_once("# exit ").map_or(0, |(_, code)| code.parse().unwrap());
            self.expect(&command, code, &shown)?;
        }
        Ok(())
    }

    /// The program lies in the page's folder, where it can use the modules that the page has saved.
    fn program(&mut self, text: &str, body: bool, fails: Option<&str>) -> Result<(), String> {
        let source = match () {
            () if body => format!("fn main() {{\n{text}}}\n"),
            () if text.contains("fn main(") => text.to_owned(),
            () => format!("{text}\nfn main() {{}}\n"),
        };
        let path = self.folder.join("example.zk");
        fs::write(&path, source).unwrap();
        let mut verdict = match fails {
            Some(code) => self.refusal(code),
            None => self.expect("zkc compile example.zk", 0, &[]),
        };
        if fails.is_none() && text.contains("#[test") {
            verdict = verdict.and_then(|()| self.expect("zkc test example.zk", 0, &[]));
        }
        fs::remove_file(path).unwrap();
        verdict
    }

    fn refusal(&mut self, code: &str) -> Result<(), String> {
        let (status, output) = self.run("zkc compile example.zk --json 2> /dev/null");
        let answer: serde_json::Value = serde_json::from_str(&output).unwrap_or_default();
        match status == Some(2) && answer["code"] == code {
            true => Ok(()),
            false => Err(format!("expected the error `{code}`, but got {status:?}:\n{output}")),
        }
    }
}

fn matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern == line,
        Some((start, rest)) => line.strip_prefix(start).is_some_and(|line| {
            (0..=line.len()).any(|at| line.get(at..).is_some_and(|end| matches(rest, end)))
        }),
    }
}

/// How many blocks ran, or the first failure.
fn run_page(path: &Path) -> Result<usize, String> {
    let scratch = Folder::new();
    scratch.copy("examples", "page/examples");
    run_page_in(path, &scratch)
}

/// Runs a page in the folder `page` of `scratch`.
pub fn run_page_in(path: &Path, scratch: &Folder) -> Result<usize, String> {
    let mut shell = Shell { folder: scratch.path("page"), scratch };
    let mut ran = 0;
    for Block { line, words, text } in blocks(&fs::read_to_string(path).unwrap()) {
        let has = |word: &str| words.iter().any(|each| each == word);
        let value = |key: &str| words.iter().find_map(|word| word.strip_prefix(key));
        let verdict = match value("file=") {
            _ if has("ignore") => continue,
            _ if has("fail") => Err("name the error's code, as in `fail=unknown_name`".to_owned()),
            Some(name) => {
                let file = shell.folder.join(name);
                fs::create_dir_all(file.parent().unwrap()).unwrap();
                fs::write(file, text).map_err(|error| error.to_string())
            }
            None if has("rust") && !path.ends_with("library.md") => {
                shell.program(&text, has("body"), value("fail="))
            }
            None if has("sh") => shell.expect(&text, 0, &[]),
            None if has("console") => shell.console(&text),
            None => continue,
        };
        verdict.map_err(|why| format!("{}:{line}: {why}", path.display()))?;
        ran += 1;
    }
    Ok(ran)
}

/// The README and the manual, or those whose names hold `ZKC_PAGE`.
fn pages() -> Vec<PathBuf> {
    let manual = fs::read_dir("docs").unwrap().map(|entry| entry.unwrap().path());
    let pages = manual.filter(|path| path.extension().is_some_and(|end| end == "md"));
    let only = std::env::var("ZKC_PAGE").unwrap_or_default();
    pages.chain(["README.md".into()]).filter(|p| p.to_string_lossy().contains(&only)).collect()
}

#[test]
fn every_example_in_the_docs_runs() {
    let verdicts: Vec<_> = pages().par_iter().map(|page| run_page(page)).collect();
    let failures: Vec<_> = verdicts.iter().filter_map(|verdict| verdict.clone().err()).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n\n"));
    assert!(verdicts.into_iter().flatten().sum::<usize>() > 0, "no example was found");
}

#[test]
fn a_wrong_example_is_caught() {
    let folder = Folder::new();
    for (page, caught) in [
        ("```console\n$ echo 12 34\n12...4\n$ false # exit 1\n```", false),
        ("```console\n$ echo 12 34\n12...5\n```", true),
        ("```console\n$ true # exit 1\n```", true),
        ("```sh\nfalse\ntrue\n```", true),
        ("```rust\nfn f() -> u8 { true }\n```", true),
        ("```rust fail=mismatched_types\nfn f() -> u8 { true }\n```", false),
        ("```rust fail=mismatched_types\nfn f() -> u8 { 1 }\n```", true),
        ("```rust fail=mismatched_types\nfn f() -> u8 { x }\n```", true),
        ("```rust fail\nfn f() -> u8 { true }\n```", true),
    ] {
        folder.write("page.md", page);
        assert_eq!(run_page(&folder.path("page.md")).is_err(), caught, "{page}");
    }
}

#[test]
fn links_lead_somewhere() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let prose = text.split("```").step_by(2).flat_map(|part| part.split('`').step_by(2));
        for link in prose.flat_map(|part| part.split("](").skip(1)) {
            let target = link.split([')', '#']).next().unwrap();
            let exists = target.contains("://") || page.with_file_name("").join(target).exists();
            assert!(exists || target.is_empty(), "{} links to {target}", page.display());
        }
    }
}
