//! The actions for the macros, which are all built in, and the reading of their messages.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{Builder, Enclosed};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::literal;
use crate::syntax::token::{Kind, Token, word_length};

/// How many arguments of a macro precede its message, if it takes one.
pub fn operands(name: &str) -> Option<usize> {
    match name.strip_prefix("debug_").unwrap_or(name) {
        "panic" | "unreachable" | "todo" | "unimplemented" => Some(0),
        "assert" => Some(1),
        "assert_eq" | "assert_ne" => Some(2),
        _ => None,
    }
}

/// A message with its escapes decoded.
struct Text {
    text: String,
    /// Where each byte was written, and then where the closing quote was.
    places: Vec<u32>,
    whole: Span,
}

impl Text {
    fn span(&self, range: Range<usize>) -> Span {
        Span { start: self.places[range.start], end: self.places[range.end], ..self.whole }
    }
}

impl Builder<'_> {
    pub fn macro_call(&mut self, path: Path, mut args: Enclosed<ExprId>) -> ExprId {
        let span = path.span.to(args.span);
        let name = path.segments[path.segments.len() - 1].ident.name.clone();
        let kind = match (&*name, &args.list[..]) {
            ("yield", &[value]) => ExprKind::Yield(value),
            ("yield", _) => self.misused("`yield!` takes one value".to_owned(), args.span),
            ("include_bytes", _) => self.include(IncludeKind::Bytes, &name, &args),
            ("include_json", _) => self.include(IncludeKind::Json, &name, &args),
            _ => {
                if let Some(at) = operands(&name).filter(|&at| at < args.list.len())
                    && let Some(message) = self.message(args.list[at], &args.list[at + 1..])
                {
                    args.list.splice(at.., [message]);
                }
                return self.call(path, true, args);
            }
        };
        self.check_macro_path(&path);
        self.expr(kind, span)
    }

    pub fn matches(
        &mut self,
        path: Path,
        scrutinee: ExprId,
        pat: PatId,
        guard: Option<ExprId>,
        close: Token,
    ) -> ExprId {
        self.check_macro_path(&path);
        self.expr(ExprKind::Matches { scrutinee, pat, guard }, path.span.to(close.span))
    }

    /// For the macros whose nodes do not keep their path.
    fn check_macro_path(&mut self, path: &Path) {
        let module = &path.segments[..path.segments.len() - 1];
        let is_std = |it: &Segment| matches!(&*it.ident.name, "std" | "core") && it.args.is_empty();
        if module.len() > 1 || !module.iter().all(is_std) {
            let error = Diagnostic::error(Code::Misplaced, "a macro is in no module but `std`");
            self.errors.push(error.at(path.span, "write its name alone"));
        }
    }

    fn misused(&mut self, message: String, span: Span) -> ExprKind {
        self.errors.push(Diagnostic::error(Code::UnexpectedToken, message).at(span, ""));
        ExprKind::Error
    }

    fn include(&mut self, kind: IncludeKind, name: &str, args: &Enclosed<ExprId>) -> ExprKind {
        match args.list.first().filter(|_| args.list.len() == 1).and_then(|&it| self.string(it)) {
            Some(Text { text: path, whole: path_span, .. }) => {
                ExprKind::Include { kind, path, path_span }
            }
            None => self.misused(format!("`{name}!` takes a file's path, in quotes"), args.span),
        }
    }

    /// A string literal, other than one of bytes.
    fn string(&self, id: ExprId) -> Option<Text> {
        let Expr { kind: ExprKind::Literal(Literal::Str(_)), span } = self.ast[id] else {
            return None;
        };
        let written = Some(self.text(span)).filter(|text| !text.starts_with('b'))?;
        let mut places = Vec::new();
        let bytes = literal::decode(written, span, |count, at| {
            places.resize(count, places.last().copied().unwrap_or(at));
            places.push(at);
        });
        Some(Text { text: String::from_utf8(bytes.ok()?).ok()?, places, whole: span })
    }

    /// `None` if there is nothing to fill in.
    fn message(&mut self, literal: ExprId, values: &[ExprId]) -> Option<ExprId> {
        let text = self.string(literal)?;
        if values.is_empty() && !text.text.contains(['{', '}']) {
            return None;
        }
        let mut args: Vec<_> = values.iter().map(|&value| self.message_arg(value)).collect();
        let mut captured = Vec::new();
        let kind = match self.pieces(&text, &args, &mut captured) {
            Ok(pieces) => {
                for name in captured {
                    let path = self.path(vec![name]);
                    let value = self.path_expr(path);
                    args.push(MessageArg { name: None, value, written: value, captured: true });
                }
                ExprKind::Message(Message { literal, args, pieces })
            }
            Err(_) if values.is_empty() => return None,
            Err(error) => {
                self.errors.push(error);
                ExprKind::Error
            }
        };
        let last = values.last().unwrap_or(&literal);
        Some(self.expr(kind, text.whole.to(self.ast[*last].span)))
    }

    fn message_arg(&mut self, id: ExprId) -> MessageArg {
        if let ExprKind::Assign { target, op: None, value, .. } = self.ast[id].kind
            && let ExprKind::Path(path) = &self.ast[target].kind
            && let Some(name) = path.as_ident()
        {
            return MessageArg { name: Some(name.clone()), value, written: id, captured: false };
        }
        MessageArg { name: None, value: id, written: id, captured: false }
    }

    /// Splits the text at its braces. The names that are no argument's go to `captured`.
    fn pieces(
        &self,
        text: &Text,
        args: &[MessageArg],
        captured: &mut Vec<Ident>,
    ) -> Result<Vec<Piece>, Diagnostic> {
        let bad = |message: &str, range| {
            Diagnostic::error(Code::BadLiteral, message).at(text.span(range), "")
        };
        let (mut pieces, mut plain) = (Vec::new(), String::new());
        let (mut at, mut positions, mut used) = (0, 0.., vec![false; args.len()]);
        let names = args.iter().enumerate().rev();
        let named: FxHashMap<&str, usize> =
            names.filter_map(|(at, arg)| Some((&*arg.name.as_ref()?.name, at))).collect();
        while let Some(c) = text.text[at..].chars().next() {
            let rest = &text.text[at..];
            let doubled = rest.starts_with("{{") || rest.starts_with("}}");
            if doubled || !matches!(c, '{' | '}') {
                plain.push(c);
                at += c.len_utf8() + usize::from(doubled);
                continue;
            }
            let Some(close) = rest.find('}').filter(|&close| close > 0) else {
                let error = bad(&format!("this `{c}` has no partner"), at..at + 1);
                return Err(error.help(format!("for the brace itself, write `{c}{c}`")));
            };
            let whole = at..at + close + 1;
            let (name, form) = rest[1..close].split_once(':').unwrap_or((&rest[1..close], ""));
            let name = name.trim_end();
            let position = match name {
                "" => positions.next(),
                _ if name.bytes().all(|c| c.is_ascii_digit()) => name.parse().ok(),
                _ => named.get(name).copied(),
            };
            let arg = match position {
                Some(position) if position < args.len() => {
                    used[position] = true;
                    position
                }
                Some(_) => {
                    let error = bad("no argument is given for this", whole);
                    return Err(error.help("add one after the message, or write `{name}`"));
                }
                None if is_name(name) => {
                    let span = text.span(at + 1..at + 1 + name.len());
                    captured.push(Ident { name: name.into(), span });
                    args.len() + captured.len() - 1
                }
                None => {
                    let error = bad("only a name or a position goes between these braces", whole);
                    return Err(error.help("write `{}`, and the expression after the message"));
                }
            };
            if !matches!(form.trim_end(), "" | "?") {
                let message = format!("zkc has no `:{}` format", form.escape_debug());
                let error = Diagnostic::error(Code::Unsupported, message).at(text.span(whole), "");
                return Err(error.help("write `{}` or `{:?}`"));
            }
            pieces.extend((!plain.is_empty()).then(|| Piece::Text(std::mem::take(&mut plain))));
            pieces.push(Piece::Value { arg, debug: form.starts_with('?') });
            at = whole.end;
        }
        if let Some(unused) = used.iter().position(|used| !used) {
            let error = Diagnostic::error(Code::BadLiteral, "the message does not use this value")
                .at(self.ast[args[unused].value].span, "")
                .also(text.whole, "add a `{}` here");
            return Err(error);
        }
        pieces.extend((!plain.is_empty()).then_some(Piece::Text(plain)));
        Ok(pieces)
    }
}

fn is_name(text: &str) -> bool {
    word_length(text) == text.len()
        && !text.starts_with(|c: char| c.is_numeric())
        && Kind::keyword(text).is_none()
}
