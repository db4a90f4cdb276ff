//! From text to the tokens that the grammar reads, with the comments set aside.
//!
//! Never fails: what is not a token is reported, and then dropped or replaced by a `Bad` one.

use logos::Logos;
use sha2::{Digest, Sha256};

use super::literal;
use super::token::{Kind, Token, word_length};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};

/// The names that a `!` may follow, other than `matches`.
const MACROS: [&str; 14] = [
    "assert",
    "assert_eq",
    "assert_ne",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "panic",
    "unreachable",
    "todo",
    "unimplemented",
    "dbg",
    "include_bytes",
    "include_json",
    "yield",
];

#[derive(Debug, Default)]
pub struct Lexed {
    pub tokens: Vec<Token>,
    pub comments: Vec<Span>,
    pub errors: Vec<Diagnostic>,
    /// Where text was lost, so that errors from there on are probably echoes.
    pub damaged_from: Option<u32>,
    /// Whether a string or a comment swallowed the rest of the file.
    pub cut_short: bool,
}

/// Finds the tokens as they are written; [`prepare`] makes them ready for the grammar.
pub fn lex(text: &str, file: FileId) -> Lexed {
    lex_parts(text, [Span { file, start: 0, end: text.len() as u32 }])
}

/// The same for some parts of a file, which are in order.
pub fn lex_parts(text: &str, parts: impl IntoIterator<Item = Span>) -> Lexed {
    let mut lexed = Lexed::default();
    parts.into_iter().for_each(|part| lex_part(text, part, &mut lexed));
    lexed
}

fn lex_part(text: &str, Span { file, start, end }: Span, lexed: &mut Lexed) {
    let mut lexer = Kind::lexer(&text[..end as usize]);
    lexer.bump(start as usize);
    while let Some(result) = lexer.next() {
        let mut kind = result.ok();
        if kind.is_none() && lexer.slice().starts_with(|c: char| !c.is_ascii() && c.is_alphabetic())
        {
            lexer.bump(word_length(lexer.remainder()));
            kind = Some(Kind::Name);
        }
        let slice = lexer.slice();
        let span = Span { file, start: lexer.span().start as u32, end: lexer.span().end as u32 };
        let kind = match kind {
            Some(Kind::Name) => Kind::keyword(slice).unwrap_or(Kind::Name),
            Some(Kind::Label) if slice.ends_with('\'') => Kind::Literal,
            Some(kind) => kind,
            None => {
                lexed.stray(slice, span);
                continue;
            }
        };
        if matches!(kind, Kind::Comment | Kind::String) && !slice.is_ascii() {
            lexed.errors.extend(reordering(slice, span));
        }
        if kind == Kind::Comment && slice.starts_with("//") {
            lexed.errors.extend(hidden_line(slice, span));
        }
        match kind {
            Kind::Comment => lexed.comments.push(span),
            _ => lexed.tokens.push(Token { kind, span }),
        }
    }
}

impl Lexed {
    fn stray(&mut self, text: &str, span: Span) {
        let opening = |length: usize| Span { end: span.start + length as u32, ..span };
        let error = if text.starts_with("/*") {
            self.cut_short = true;
            Diagnostic::error(Code::Unclosed, "this comment is never closed")
                .at(opening(2), "it has no matching `*/`")
        } else if let Some(quote) = text.find('"') {
            self.cut_short = true;
            Diagnostic::error(Code::Unclosed, "this string is never closed")
                .at(opening(quote + 1), "it has no closing quote")
        } else if text.contains('\'') {
            Diagnostic::error(Code::Unclosed, "this quote is never closed")
                .at(span, "")
                .help("a byte is written `b'a'`, and text `\"abc\"`")
        } else {
            let found = text.chars().next().unwrap_or_default();
            let error = Diagnostic::error(
                Code::UnexpectedCharacter,
                format!("unexpected character {}", describe(found)),
            );
            match lookalike(found) {
                Some(meant) => error.at(span, format!("this looks like {meant}, but is not")),
                None => error.at(span, "not part of the language"),
            }
        };
        // One report for a run of them, as in a file that is not source at all.
        if self.errors.last().and_then(Diagnostic::span).is_none_or(|last| last.end != span.start) {
            self.errors.push(error);
        }
        self.damaged_from.get_or_insert(span.start);
    }
}

fn describe(c: char) -> String {
    let code = format!("U+{:04X}", c as u32);
    match c {
        _ if c.is_ascii_graphic() => format!("`{c}`"),
        _ if c.escape_debug().len() > 1 || c.is_whitespace() => code,
        _ => format!("`{c}` ({code})"),
    }
}

/// What word processors and web pages put in place of ASCII.
fn lookalike(c: char) -> Option<&'static str> {
    Some(match c {
        '“' | '”' | '„' => "`\"`",
        '‘' | '’' | '`' => "`'`",
        '−' | '–' | '—' => "`-`",
        '×' | '·' | '∗' => "`*`",
        '≤' => "`<=`",
        '≥' => "`>=`",
        '≠' => "`!=`",
        '\u{37E}' | '；' => "`;`",
        '，' => "`,`",
        _ if c.is_whitespace() => "a space",
        _ => return None,
    })
}

/// Refuses the characters that make an editor show a line in another order than it is read in.
fn reordering(text: &str, span: Span) -> Option<Diagnostic> {
    let reorders = |c: char| matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let (at, found) = text.char_indices().find(|&(_, c)| reorders(c))?;
    let start = span.start + at as u32;
    let error = Diagnostic::error(
        Code::UnexpectedCharacter,
        format!("{} changes the direction of text", describe(found)),
    )
    .at(Span { start, end: start + 3, ..span }, "a reader would not see what is compiled")
    .help(format!("remove it, or in a string write `{}`", found.escape_unicode()));
    Some(error)
}

/// Refuses a comment that goes on past a lone carriage return. Rust reads the rest as comment, and an
/// editor shows it as a line of code, such as an `assert` that would then check nothing.
fn hidden_line(comment: &str, span: Span) -> Option<Diagnostic> {
    let start = span.start + comment.trim_end().find('\r')? as u32;
    let message = "a carriage return with no line feed does not end a comment";
    let error = Diagnostic::error(Code::UnexpectedCharacter, message)
        .at(Span { start, end: start + 1, ..span }, "an editor may show what follows as code")
        .help("save the file with LF or CRLF at the ends of its lines");
    Some(error)
}

/// Joins, splits and marks the tokens whose meaning depends on their neighbours.
pub fn prepare(text: &str, written: &[Token], errors: &mut Vec<Diagnostic>) -> Vec<Token> {
    let spelling = |token: &Token| &text[token.span.range()];
    let mut tokens: Vec<Token> = Vec::with_capacity(written.len());
    let mut rest = written;
    while let Some(mut first) = rest.first().copied() {
        let kind_at = |at: usize| rest.get(at).map(|token| token.kind);
        let touches = |at: usize| rest[at - 1].span.end == rest[at].span.start;
        let previous = tokens.last();
        let (kind, count) = match (first.kind, kind_at(1)) {
            (Kind::Name, Some(Kind::Fn)) if spelling(&first) == "hint" => (Kind::Hint, 1),
            (Kind::Const, Some(Kind::OpenBrace)) => (Kind::ConstBlock, 1),
            (Kind::And, Some(Kind::Mut)) => (Kind::AndMut, 2),
            (Kind::Bang, _) if previous.is_some_and(|name| MACROS.contains(&spelling(name))) => {
                (Kind::MacroBang, 1)
            }
            (Kind::Bang, _) if previous.is_some_and(|name| spelling(name) == "matches") => {
                (Kind::MatchesBang, 1)
            }
            (Kind::Else, _) if previous.is_none_or(|token| token.kind != Kind::CloseBrace) => {
                (Kind::LetElse, 1)
            }
            (Kind::AndAnd, Some(Kind::Mut)) => {
                let (outer, inner) = halves(first.span);
                tokens.push(Token { kind: Kind::And, span: outer });
                first.span = inner;
                (Kind::AndMut, 2)
            }
            (Kind::Less, _) if spelling(&first) == "<<" => {
                let (left, right) = halves(first.span);
                tokens.push(Token { kind: Kind::LessJoined, span: left });
                first.span = right;
                (Kind::Less, 1)
            }
            (Kind::Pub, Some(Kind::OpenParen))
                if kind_at(3) == Some(Kind::CloseParen)
                    && matches!(spelling(&rest[2]), "crate" | "super") =>
            {
                (Kind::Pub, 4)
            }
            // `1.5` and `1.`, but not `t.0.1` or `1.max(2)`.
            (Kind::Number, Some(Kind::Dot))
                if touches(1)
                    && kind_at(2) != Some(Kind::Name)
                    && previous.is_none_or(|token| token.kind != Kind::Dot) =>
            {
                let count = if kind_at(2) == Some(Kind::Number) && touches(2) { 3 } else { 2 };
                errors.push(literal::no_floats(first.to(rest[count - 1])));
                (Kind::Bad, count)
            }
            (Kind::Greater, _) => {
                let Span { start, end, file } = first.span;
                tokens.extend((start..end).map(|at| {
                    let kind = match text.as_bytes()[at as usize] {
                        b'=' => Kind::Eq,
                        _ if at + 2 < end => Kind::GreaterJoinedTwice,
                        _ if at + 1 < end => Kind::GreaterJoined,
                        _ => Kind::Greater,
                    };
                    Token { kind, span: Span { file, start: at, end: at + 1 } }
                }));
                rest = &rest[1..];
                continue;
            }
            (kind, _) => (kind, 1),
        };
        tokens.push(Token { kind, span: first.to(rest[count - 1]) });
        rest = &rest[count..];
    }
    tokens
}

fn halves(pair: Span) -> (Span, Span) {
    (Span { end: pair.start + 1, ..pair }, Span { start: pair.start + 1, ..pair })
}

/// Adds one file to the hash that ties a proving key to its source.
///
/// Keys in use hold this hash, so its recipe must never change: for each token its length as four
/// little-endian bytes and then its text, and a length of zero at the end. A comma before a closing
/// bracket is left out, since it comes and goes with the layout, unless it makes a tuple of one.
pub fn hash_tokens(hash: &mut Sha256, text: &str, written: &[Token]) {
    // For each open bracket, whether a last comma would be needed to tell `(a,)` from `(a)`.
    let mut needs_comma = Vec::new();
    for (at, token) in written.iter().enumerate() {
        if token.kind.opens() {
            let is_call = at > 0 && written[at - 1].kind == Kind::Name;
            needs_comma.push(token.kind == Kind::OpenParen && !is_call);
        } else if token.kind.closes() {
            needs_comma.pop();
        } else if token.kind == Kind::Comma {
            let needed = needs_comma.last_mut().is_some_and(std::mem::take);
            if !needed && written.get(at + 1).is_some_and(|next| next.kind.closes()) {
                continue;
            }
        }
        hash.update((token.span.end - token.span.start).to_le_bytes());
        hash.update(&text[token.span.range()]);
    }
    hash.update(0u32.to_le_bytes());
}
