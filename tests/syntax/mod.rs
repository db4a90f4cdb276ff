//! Text to tree: precedence, the words of syntax errors, recovery, and modules.

mod errors;
mod format;
mod grammar;
mod modules;
mod robustness;

use zkc::diagnostic::Diagnostic;
use zkc::syntax::{LoadOptions, Program, load_str};

fn load(text: &str) -> (Program, Vec<Diagnostic>) {
    load_str(text, &LoadOptions::default())
}

fn messages(text: &str) -> Vec<String> {
    load(text).1.into_iter().map(|error| error.message).collect()
}

fn render((program, errors): &(Program, Vec<Diagnostic>)) -> String {
    crate::snapshot::diagnostics(errors, &program.sources)
}

fn valid(text: &str) -> Program {
    let loaded = load(text);
    assert!(loaded.1.is_empty(), "{}", render(&loaded));
    loaded.0
}

/// With [`TRAITS`], uses every rule of the grammar.
const EVERYTHING: &str = include_str!("everything.zk");

const TRAITS: &str = include_str!("traits.zk");
