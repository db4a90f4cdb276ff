//! Balances the brackets before parsing, so that recovery can rely on them, and limits their depth.

use super::token::{Kind, Token};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits::Limit;
use crate::source::Span;

/// Returns tokens whose brackets all match, and hold nothing more than `limit` deep.
pub fn balance(text: &str, tokens: Vec<Token>, limit: u64) -> (Vec<Token>, Vec<Diagnostic>) {
    let (mut tokens, mut errors) = (tokens, Vec::new());
    if !is_balanced(&tokens) {
        tokens = rebalance(text, &tokens, &mut errors);
    }
    let (mut depth, mut too_deep) = (0, None);
    tokens.retain(|token| {
        depth += u64::from(token.kind.opens());
        let excess = depth.saturating_sub(limit);
        depth -= u64::from(token.kind.closes());
        if excess > 0 {
            too_deep.get_or_insert(token.span);
        }
        // The first pair that is too deep stays, empty.
        excess == 0 || (excess == 1 && (token.kind.opens() || token.kind.closes()))
    });
    errors.extend(too_deep.map(|span| {
        Diagnostic::error(
            Code::LimitExceeded,
            format!("brackets are nested more than {limit} deep"),
        )
        .at(span, "")
        .help("name the inner parts with `let`")
        .past(Limit::Depth, limit)
    }));
    (tokens, errors)
}

fn is_balanced(tokens: &[Token]) -> bool {
    let mut awaited = Vec::new();
    for token in tokens {
        awaited.extend(token.kind.closer());
        if token.kind.closes() && awaited.pop() != Some(token.kind) {
            return false;
        }
    }
    awaited.is_empty()
}

/// The closing bracket's place in `CLOSERS`.
fn shape(closer: Kind) -> usize {
    match closer {
        Kind::CloseParen => 0,
        Kind::CloseBracket => 1,
        _ => 2,
    }
}

const OPENERS: [char; 3] = ['(', '[', '{'];
const CLOSERS: [char; 3] = [')', ']', '}'];

#[derive(Clone, Copy)]
struct Open {
    span: Span,
    closer: Kind,
    /// The indentation of its line.
    indent: usize,
    /// Whether it follows `fn name`.
    has_parameters: bool,
}

struct Mender<'a> {
    tokens: Vec<Token>,
    open: Vec<Open>,
    /// For each shape, how many more open than close in what has not been mended yet.
    surplus: [isize; 3],
    errors: &'a mut Vec<Diagnostic>,
}

/// Counting says which shape of bracket is missing, and indentation says where.
fn rebalance(text: &str, tokens: &[Token], errors: &mut Vec<Diagnostic>) -> Vec<Token> {
    let mut mender = Mender { tokens: Vec::new(), open: Vec::new(), surplus: [0; 3], errors };
    for token in tokens {
        match token.kind.closer() {
            Some(closer) => mender.surplus[shape(closer)] += 1,
            None if token.kind.closes() => mender.surplus[shape(token.kind)] -= 1,
            None => {}
        }
    }
    let (mut indent, mut previous_end) = (0, 0);
    for &token in tokens {
        let gap = &text[previous_end..token.span.start as usize];
        previous_end = token.span.end as usize;
        let starts_line = gap.rsplit_once('\n').map(|(_, margin)| indent = margin.len()).is_some();
        while let Some(&last) = mender.open.last()
            && mender.surplus[shape(last.closer)] > 0
        {
            let outdented =
                indent < last.indent || (indent == last.indent && token.kind != last.closer);
            let cannot_hold = last.closer == Kind::CloseParen
                && (token.kind == Kind::Semicolon
                    || (last.has_parameters
                        && matches!(token.kind, Kind::OpenBrace | Kind::Arrow)));
            let other_closer = token.kind.closes()
                && token.kind != last.closer
                && mender.surplus[shape(token.kind)] >= 0;
            if !(starts_line && outdented || cannot_hold || other_closer) {
                break;
            }
            mender.close_last(Some(token));
        }
        if token.kind.closes() {
            mender.close(token);
        } else {
            let has_parameters = matches!(mender.tokens[..], [.., Token { kind: Kind::Fn, .. }, _]);
            let open = token.kind.closer().map(|closer| Open {
                span: token.span,
                closer,
                indent,
                has_parameters,
            });
            mender.open.extend(open);
            mender.tokens.push(token);
        }
    }
    while !mender.open.is_empty() {
        mender.close_last(None);
    }
    mender.tokens
}

impl Mender<'_> {
    /// Supplies the missing partner of the innermost open bracket.
    fn close_last(&mut self, before: Option<Token>) {
        let last = self.open.pop().expect("a bracket is open");
        let end = self.tokens.last().expect("the bracket is a token").span.end;
        let span = Span { start: end, end, ..last.span };
        let (opener, closer) = (OPENERS[shape(last.closer)], CLOSERS[shape(last.closer)]);
        let error =
            Diagnostic::error(Code::UnbalancedBracket, format!("this `{opener}` is never closed"))
                .at(last.span, "");
        self.errors.push(match before {
            Some(token) => error.also(token.span, format!("expected `{closer}` before this")),
            None => error.also(span, format!("the file ends with no `{closer}`")),
        });
        self.surplus[shape(last.closer)] -= 1;
        self.tokens.push(Token { kind: last.closer, span });
    }

    fn close(&mut self, token: Token) {
        let found = shape(token.kind);
        let closer = CLOSERS[found];
        match self.open.last().copied() {
            Some(last) if last.closer == token.kind => {}
            Some(last) if self.surplus[found] >= 0 || self.surplus[shape(last.closer)] > 0 => {
                let wanted = shape(last.closer);
                let message = format!("expected `{}`, found `{closer}`", CLOSERS[wanted]);
                let error = Diagnostic::error(Code::UnbalancedBracket, message)
                    .at(token.span, "the wrong kind of bracket");
                self.errors.push(error.also(last.span, "to close this"));
                self.surplus[found] += 1;
                self.surplus[wanted] -= 1;
            }
            _ => {
                let error = Diagnostic::error(
                    Code::UnbalancedBracket,
                    format!("this `{closer}` closes nothing"),
                );
                self.errors.push(error.at(token.span, format!("no `{}` is open", OPENERS[found])));
                self.surplus[found] += 1;
                return;
            }
        }
        let last = self.open.pop().expect("a bracket is open");
        self.tokens.push(Token { kind: last.closer, ..token });
    }
}
