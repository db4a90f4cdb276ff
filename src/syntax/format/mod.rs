//! The formatter, which gives the layout of rustfmt with its default settings.
//!
//! Each statement and item is checked as it is laid out: unless its words, operators and comments
//! come out as they went in, it is left as written. That is also what becomes of one with a comment
//! in a place that has no rule, or too deep to fit the page.
//!
//! rustfmt lays a piece out in several ways and compares the results, as by their counts of lines,
//! and it limits a list's width apart from the page's. A Wadler-style printer can ask only whether a
//! group fits the page, so none can give this layout.

mod chain;
mod closure;
mod control;
mod expr;
mod generics;
mod imports;
mod item;
mod lines;
mod list;
mod macros;
mod pattern;
mod shape;
mod ty;

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use self::shape::{MAX_WIDTH, Shape};
use super::ast::{Ast, ExprId, PatId, TypeId};
use super::token::Kind;
use super::{deep, lexer, parse};
use crate::diagnostic::Diagnostic;
use crate::source::{FileId, Span};

/// Formats decoded text, in which brackets may be nested `depth` deep. Fails on a syntax error.
pub fn format(text: &str, file: FileId, depth: u64) -> Result<String, Vec<Diagnostic>> {
    let mut ast = Ast::default();
    let parsed = parse(&mut ast, text, file, depth);
    if !parsed.errors.is_empty() {
        return Err(parsed.errors);
    }
    let printer = Printer {
        text,
        ast: &ast,
        comments: &parsed.comments,
        lenient: Cell::new(false),
        in_macro: Cell::new(false),
        nodes: RefCell::default(),
        statements: RefCell::default(),
    };
    let lines = printer.lines(printer.module(&parsed.body, 0), parsed.body.span, 0, false);
    Ok(lines.strip_prefix('\n').map_or_else(String::new, |lines| format!("{lines}\n")))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Expr(ExprId),
    Pat(PatId),
    Type(TypeId),
}

/// A node, its room, and the printer's two flags.
type Attempt = (Node, Shape, bool, bool);

struct Printer<'a> {
    text: &'a str,
    ast: &'a Ast,
    comments: &'a [Span],
    /// Set for a second try at a statement: a long literal or name may now pass the margin.
    lenient: Cell<bool>,
    /// Set among the arguments of a macro, outside any block.
    in_macro: Cell<bool>,
    // Layouts are chosen by trying several, which without these takes exponential time.
    nodes: RefCell<FxHashMap<Attempt, Option<String>>>,
    statements: RefCell<FxHashMap<(Span, usize), String>>,
}

impl<'a> Printer<'a> {
    fn source(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    /// Text that cannot be broken.
    fn word(&self, text: impl Into<String>, shape: Shape) -> Option<String> {
        Some(text.into()).filter(|text| self.lenient.get() || shape.holds(text))
    }

    fn remembered(
        &self,
        node: Node,
        shape: Shape,
        layout: impl FnOnce() -> Option<String>,
    ) -> Option<String> {
        if shape.start >= MAX_WIDTH {
            return None;
        }
        let key = (node, shape, self.lenient.get(), self.in_macro.get());
        if let Some(known) = self.nodes.borrow().get(&key) {
            return known.clone();
        }
        let text = deep(layout);
        self.nodes.borrow_mut().insert(key, text.clone());
        text
    }

    /// A whole statement or item, by `layout` if that works, and otherwise as written.
    fn checked(&self, span: Span, indent: usize, layout: impl Fn() -> Option<String>) -> String {
        if let Some(known) = self.statements.borrow().get(&(span, indent)) {
            return known.clone();
        }
        let written = self.source(span);
        let outer = self.lenient.replace(false);
        let laid_out = layout().or_else(|| {
            self.lenient.set(true);
            layout()
        });
        self.lenient.set(outer);
        let same = laid_out.filter(|text| {
            text == written || significant_tokens(text) == significant_tokens(written)
        });
        let result = same.unwrap_or_else(|| written.to_owned());
        self.statements.borrow_mut().insert((span, indent), result.clone());
        result
    }
}

/// What formatting must keep, in order: the comments, and the tokens other than the punctuation that
/// comes and goes with layout and the imports that are sorted.
fn significant_tokens(text: &str) -> (Vec<&str>, Vec<&str>) {
    use Kind::*;
    let lexed = lexer::lex(text, FileId(0));
    let mut errors = Vec::new();
    let tokens = lexer::prepare(text, &lexed.tokens, &mut errors);
    let (mut words, mut in_import) = (Vec::new(), false);
    for (at, token) in tokens.iter().enumerate() {
        let ahead = |count: usize| tokens.get(at + count).map(|token| token.kind);
        let keyword = usize::from(token.kind == Pub);
        in_import |= (ahead(keyword) == Some(Use) && ahead(keyword + 1) != Some(Less))
            || (ahead(keyword) == Some(Mod) && ahead(keyword + 2) == Some(Semicolon));
        if !in_import && !matches!(token.kind, Comma | Semicolon | OpenBrace | CloseBrace | Or) {
            let word = &text[token.span.range()];
            words.push(if token.kind == AndMut { "&mut" } else { word });
        }
        in_import &= token.kind != Semicolon;
    }
    (words, lexed.comments.iter().map(|span| text[span.range()].trim_end()).collect())
}
