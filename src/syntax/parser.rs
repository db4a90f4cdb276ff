//! Parses one file. Always gives a tree, in which `Error` nodes stand for what was reported.

use std::cell::Cell;

use lalrpop_util::{ParseError, lalrpop_mod};

use super::actions::Builder;
use super::ast::{Ast, Attr, Attrs, Item, ItemId, ItemKind, ModuleBody};
use super::lexer::Lexed;
use super::recover::{Expected, Recovery, Stuck};
use super::token::Token;
use super::{brackets, lexer, unexpected};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limits;
use crate::source::{FileId, Span};

lalrpop_mod!(
    #[allow(clippy::all, unused_imports)]
    grammar,
    "/zkc.rs"
);

/// More would only bury the first.
const MAX_ERRORS: usize = 50;

/// Each repair parses the file again. After this many tokens in all, the rest is given up.
const MAX_TOKENS_READ: usize = 4_000_000;

#[derive(Debug)]
pub struct Parsed {
    pub body: ModuleBody,
    /// The tokens as written, before any repair.
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    /// In the order of the text.
    pub errors: Vec<Diagnostic>,
}

/// Adds the nodes of `text` to `ast`. Brackets may be nested `depth` deep.
pub fn parse(ast: &mut Ast, text: &str, file: FileId, depth: u64) -> Parsed {
    parse_lexed(ast, text, file, depth, lexer::lex(text, file))
}

/// Parses the one item at `span` into an empty `ast`, as its first. It may be a member of a trait.
pub(super) fn parse_item(ast: &mut Ast, text: &str, span: Span) -> Vec<Diagnostic> {
    let Lexed { tokens, comments, mut errors, .. } = lexer::lex_parts(text, [span]);
    let tokens = lexer::prepare(text, &tokens, &mut errors);
    // The items within it are made before it is.
    let place = Item { attrs: Attrs::default(), public: None, kind: ItemKind::Error(None), span };
    ast.items.push(place);
    let mut builder = Builder::new(ast, text, &tokens, &comments, Limits::default().depth);
    let count = Cell::new(0);
    if run_grammar(&mut builder, &tokens, &count).is_err() {
        let at = tokens[count.get() - 1].span;
        let message = format!("unexpected `{}`", &text[at.range()]);
        errors.push(Diagnostic::error(Code::UnexpectedToken, message).at(at, ""));
    }
    errors.append(&mut builder.errors);
    ast.items.swap_remove(0);
    errors
}

type SyntaxError = ParseError<usize, Token, ()>;

/// `count` is how many tokens have been read.
fn run_grammar(
    builder: &mut Builder,
    tokens: &[Token],
    count: &Cell<usize>,
) -> Result<(Vec<Attr>, Vec<ItemId>), SyntaxError> {
    let input = tokens.iter().map(|&token| Ok((count.replace(count.get() + 1), token, 0)));
    grammar::FileParser::new().parse(builder, input)
}

pub(super) fn parse_lexed(
    ast: &mut Ast,
    text: &str,
    file: FileId,
    depth: u64,
    lexed: Lexed,
) -> Parsed {
    let mut errors = lexed.errors;
    let tokens = lexer::prepare(text, &lexed.tokens, &mut errors);
    let (mut tokens, unbalanced) = brackets::balance(text, tokens, depth);
    let starts = unbalanced.iter().flat_map(|error| &error.labels).map(|label| label.span.start);
    let echoes_from = starts.chain(lexed.damaged_from).min().unwrap_or(u32::MAX);
    if !lexed.cut_short {
        errors.extend(unbalanced);
    }

    let whole = Span { file, start: 0, end: text.len() as u32 };
    let sizes = (ast.items.len(), ast.exprs.len(), ast.pats.len(), ast.types.len());
    let (mut recovery, mut tokens_read) = (Recovery::default(), 0);
    let body = loop {
        let mut builder = Builder::new(ast, text, &tokens, &lexed.comments, depth);
        let count = Cell::new(0);
        let (at, expected) = match run_grammar(&mut builder, &tokens, &count) {
            Ok(contents) => {
                let body = builder.module_body(contents, whole);
                let is_echo =
                    |error: &Diagnostic| error.span().is_some_and(|s| s.end > echoes_from);
                errors.extend(builder.errors.into_iter().filter(|error| !is_echo(error)));
                break body;
            }
            Err(ParseError::UnrecognizedToken { token, expected }) => (token.0, expected),
            Err(ParseError::UnrecognizedEof { expected, .. }) => (tokens.len(), expected),
            Err(_) => unreachable!("the tokens are all valid, and no action fails"),
        };
        ast.items.truncate(sizes.0);
        ast.exprs.truncate(sizes.1);
        ast.pats.truncate(sizes.2);
        ast.types.truncate(sizes.3);
        tokens_read += count.get();

        let stuck = Stuck { text, tokens: &tokens, at, expected: Expected(expected) };
        let diagnosis = unexpected::diagnose(&stuck);
        if !recovery.is_echo(&stuck) && stuck.span().end <= echoes_from {
            errors.push(diagnosis.error);
        }
        let give_up = errors.len() > MAX_ERRORS || tokens_read > MAX_TOKENS_READ;
        let (range, replacement) = recovery.repair(&stuck, diagnosis.missing, give_up);
        tokens.splice(range, replacement);
    };

    errors.sort_by_key(Diagnostic::span);
    errors.truncate(MAX_ERRORS);
    Parsed { body, tokens: lexed.tokens, comments: lexed.comments, errors }
}
