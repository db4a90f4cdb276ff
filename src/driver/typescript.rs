//! The signatures of a program's functions, for `zkc export typescript`.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Program;
use crate::formats::typescript::{self, Signature};
use crate::source::{Sources, Span};
use crate::types::Entry;

#[doc(hidden)]
impl Program {
    /// The types of `main`, and of each other function outside `std` whose types are the same for all
    /// arguments. Each is checked as [`Program::call`] checks it, so the two cannot differ.
    pub fn typescript(&self) -> String {
        let functions = self.typed().0.functions.iter();
        let own = functions.filter(|it| !it.in_std && !["", "main"].contains(&&*it.path));
        let paths: BTreeSet<&str> = own.map(|it| it.path.as_str()).collect();
        let check = |path: &str| {
            let function = self.with_entry(Entry::Function { path: path.to_owned(), input: None });
            let function = function.ok().filter(|it| !it.follows_input())?;
            // A test takes nothing and gives nothing.
            (*function.interface() != Default::default()).then(|| function.signature(path))
        };
        let functions: Vec<_> = paths.into_par_iter().filter_map(check).collect();
        typescript::write(&self.signature("main"), &functions)
    }

    fn signature(&self, path: &str) -> Signature {
        let (typed, entry) = self.typed();
        let (function, sources) = (&typed[entry], self.sources());
        let mut line = sources.line(function.span);
        // The comment above a line belongs to the first thing on it.
        let docs =
            function.locals[..function.parameters.len()].iter().map(
                |local| match std::mem::replace(&mut line, sources.line(local.span)) == line {
                    true => String::new(),
                    false => doc_above(sources, local.span),
                },
            );
        Signature {
            path: path.to_owned(),
            interface: self.interface().clone(),
            parameter_docs: docs.collect(),
            doc: doc_above(sources, function.span),
        }
    }
}

/// The text of the `///` lines, among any attributes, before the line of `span`.
fn doc_above(sources: &Sources, span: Span) -> String {
    let before = &sources.file(span.file).text[..span.start as usize];
    let above = before.rsplit('\n').skip(1).map(str::trim).filter(|line| !is_attribute(line));
    let doc = above.map_while(|line| line.strip_prefix("///").filter(|it| !it.starts_with('/')));
    let mut lines: Vec<&str> = doc.map(|it| it.strip_prefix(' ').unwrap_or(it)).collect();
    lines.reverse();
    lines.join("\n")
}

fn is_attribute(line: &str) -> bool {
    line.starts_with("#[") && line.ends_with(']')
}
