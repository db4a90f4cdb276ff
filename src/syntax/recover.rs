//! Mends the tokens after a syntax error, so that parsing can start again and find the next one.
//!
//! A repair supplies a missing token, or else replaces the statement or item around the error by a
//! placeholder. Unlike an LR parser's own recovery it respects brackets, so one mistake is one
//! error. If a repair does not help, the next takes in the brackets outside it, so repairs end.

use std::ops::Range;

use super::token::{Kind, Token};
use crate::source::Span;

/// The grammar's names for the tokens that it could have taken, each in quotes.
pub struct Expected(pub Vec<String>);

impl Expected {
    pub fn has(&self, name: &str) -> bool {
        self.0.iter().any(|quoted| quoted.trim_matches('"') == name)
    }

    pub fn expression(&self) -> bool {
        self.has("!")
    }

    pub fn statement(&self) -> bool {
        self.has("let") && self.item()
    }

    pub fn item(&self) -> bool {
        self.has("struct")
    }

    pub fn pattern(&self) -> bool {
        self.has("ref") && self.has("_")
    }

    pub fn ty(&self) -> bool {
        self.has("bad") && !self.expression()
    }

    /// Whether an expression has just ended.
    pub fn operator(&self) -> bool {
        self.has("operator")
    }
}

/// Where the parser stopped.
pub struct Stuck<'a> {
    pub text: &'a str,
    /// Their brackets are balanced.
    pub tokens: &'a [Token],
    /// The token that did not fit; past the last one at the end of the file.
    pub at: usize,
    pub expected: Expected,
}

impl Stuck<'_> {
    /// The token `offset` places after the one that did not fit.
    pub fn token(&self, offset: isize) -> Option<Token> {
        self.tokens.get(self.at.checked_add_signed(offset)?).copied()
    }

    pub fn kind(&self, offset: isize) -> Option<Kind> {
        self.token(offset).map(|token| token.kind)
    }

    pub fn word(&self, offset: isize) -> &str {
        self.token(offset).map_or("", |token| &self.text[token.span.range()])
    }

    pub fn span(&self) -> Span {
        self.token(0).map_or_else(|| self.gap(), |token| token.span)
    }

    /// The empty span just after the last token that did fit.
    pub fn gap(&self) -> Span {
        match self.token(-1) {
            Some(Token { span, .. }) => Span { start: span.end, ..span },
            None => Span { end: self.tokens[0].span.start, ..self.tokens[0].span },
        }
    }

    pub fn starts_line(&self, at: usize) -> bool {
        let (Some(before), Some(token)) = (self.tokens[..at].last(), self.tokens.get(at)) else {
            return true;
        };
        let gap = self.text.get(before.span.end as usize..token.span.start as usize);
        gap.is_some_and(|gap| gap.contains('\n'))
    }

    /// The innermost bracket that is open just before token `at`.
    pub fn opener(&self, at: usize) -> Option<usize> {
        let mut depth = 0;
        self.tokens[..at].iter().rposition(|token| {
            depth += i64::from(token.kind.closes()) - i64::from(token.kind.opens());
            depth < 0
        })
    }

    /// The place after token `at`, or after its partner if it opens a bracket.
    fn skip(&self, at: usize) -> usize {
        let mut depth = 0;
        let length = self.tokens[at..].iter().position(|token| {
            depth += i64::from(token.kind.opens()) - i64::from(token.kind.closes());
            depth <= 0
        });
        at + 1 + length.expect("brackets are balanced")
    }

    /// The statement or item that holds token `at`, and the brace of the list it is in.
    pub fn statement(&self, mut at: usize) -> (Range<usize>, Option<usize>) {
        let mut brace = self.opener(at);
        while let Some(open) = brace
            && self.tokens[open].kind != Kind::OpenBrace
        {
            (at, brace) = (open, self.opener(open));
        }
        let mut start = brace.map_or(0, |open| open + 1);
        let mut end = start;
        let is_inside = |at: usize| self.tokens.get(at).is_some_and(|token| !token.kind.closes());
        while is_inside(end) {
            end = self.skip(end);
            if is_inside(end) && self.begins_statement(end) {
                if end > at {
                    break;
                }
                start = end;
            }
        }
        (start..end, brace)
    }

    /// A guess from the tokens alone, since the text around is known to be wrong.
    fn begins_statement(&self, at: usize) -> bool {
        use Kind::*;
        let (before, kind) = (self.tokens[at - 1].kind, self.tokens[at].kind);
        let begins_item = kind.defines() || matches!(kind, Pub | Hint | Hash | BadItem);
        match before {
            Semicolon => true,
            _ if kind == BadItem || (at >= 2 && self.tokens[at - 2].kind == BadItem) => true,
            CloseBrace => {
                begins_item
                    || matches!(kind, Name | Let | If | Match | For | While | Loop | Label)
                    || matches!(kind, Return | Break | Continue | Foreign | HashBang | Bad)
            }
            CloseBracket if self.is_attribute(at - 1) => false,
            Pub | Hint | Less | Comma | Colon | Arrow | Eq | AndAnd if kind != Let => false,
            Pub | Hint | Less | Comma | AndAnd | If | While => false,
            _ => (begins_item || kind == Let) && self.starts_line(at),
        }
    }

    pub fn is_attribute(&self, close: usize) -> bool {
        let before = self.opener(close).and_then(|open| open.checked_sub(1));
        before.is_some_and(|at| self.tokens[at].kind == Kind::Hash)
    }

    /// The first token of a statement after its attributes and `pub`.
    pub fn keyword(&self, statement: &Range<usize>) -> Option<usize> {
        let mut at = statement.start;
        while at < statement.end {
            match self.tokens[at].kind {
                Kind::Hash | Kind::OpenBracket | Kind::Pub | Kind::Hint => at = self.skip(at),
                _ => return Some(at),
            }
        }
        None
    }

    /// The keyword of the statement or item that holds token `at`.
    pub fn owner(&self, at: usize) -> Option<Kind> {
        self.keyword(&self.statement(at).0).map(|at| self.tokens[at].kind)
    }
}

#[derive(Default)]
pub struct Recovery {
    /// An error before this token is the fault of the last repair.
    trusted_from: usize,
    /// How many tokens have been supplied since the last new error.
    supplied: u8,
    /// Where the last repair since then put a placeholder, and in which brace.
    replaced: Option<(usize, Option<usize>)>,
    given_up: bool,
}

impl Recovery {
    pub fn is_echo(&self, stuck: &Stuck) -> bool {
        stuck.at < self.trusted_from
    }

    /// The tokens to take out, and those to put in their place.
    pub fn repair(
        &mut self,
        stuck: &Stuck,
        missing: Option<Kind>,
        give_up: bool,
    ) -> (Range<usize>, Vec<Token>) {
        if !self.is_echo(stuck) {
            (self.supplied, self.replaced) = (0, None);
        }
        // Twice, since a half-typed `a.` lacks both a name and a `;`.
        if let Some(kind) = missing
            && self.supplied < 2
            && self.replaced.is_none()
            && !give_up
        {
            self.supplied += 1;
            self.trusted_from = stuck.at + 3;
            return (stuck.at..stuck.at, vec![Token { kind, span: stuck.gap() }]);
        }

        let everything = 0..stuck.tokens.len();
        let (mut range, mut brace) = match self.replaced {
            _ if self.given_up => (everything, None),
            // A placeholder at the top level fails only if the item before it was unfinished.
            Some((start, None)) => stuck.statement(start.saturating_sub(1)),
            Some((_, Some(brace))) => stuck.statement(brace),
            None => stuck.statement(stuck.at),
        };
        let give_up = give_up || matches!(self.replaced, Some((_, None)));
        while let Some(open) = brace
            && (range.is_empty() || give_up)
        {
            (range, brace) = stuck.statement(open);
        }
        if give_up {
            range.end = stuck.tokens.len();
            self.given_up = true;
        }
        let replacement = placeholder(stuck, range.clone(), brace);
        self.replaced = Some((range.start, brace));
        self.trusted_from = range.start + replacement.len();
        (range, replacement)
    }
}

/// Tokens that parse in place of `range`, and define the name that it would have.
fn placeholder(stuck: &Stuck, range: Range<usize>, brace: Option<usize>) -> Vec<Token> {
    let tokens = &stuck.tokens[range.clone()];
    let (first, last) = (tokens[0], tokens[tokens.len() - 1]);
    let whole = first.to(last);
    let at_end = |kind| Token { kind, span: Span { start: whole.end, ..whole } };
    let from_keyword = stuck.keyword(&range).map_or(&[][..], |at| &stuck.tokens[at..range.end]);

    let among_items = brace
        .is_none_or(|at| matches!(stuck.owner(at), Some(Kind::Impl | Kind::Trait | Kind::Mod)));
    if among_items || from_keyword.first().is_some_and(|token| token.kind.defines()) {
        let head = from_keyword.iter().skip(1).take(2).take_while(|token| !token.kind.opens());
        let name = head.copied().find(|token| token.kind == Kind::Name);
        let is_named = !matches!(from_keyword, [Token { kind: Kind::Impl | Kind::Use, .. }, ..]);
        let name = name.filter(|_| is_named).unwrap_or(at_end(Kind::Name));
        return vec![Token { kind: Kind::BadItem, span: whole }, name];
    }

    if first.kind == Kind::Let {
        // Keep the pattern and the type if the error is after them, or else just the name.
        let read = &tokens[..stuck.at.saturating_sub(range.start).min(tokens.len())];
        let kept = match (read.iter().position(|token| token.kind == Kind::Eq), tokens) {
            (Some(equals), _) if stuck.opener(range.start + equals) == brace => equals,
            (_, [_, Token { kind: Kind::Name, .. }, ..]) => 2,
            (_, [_, Token { kind: Kind::Mut, .. }, Token { kind: Kind::Name, .. }, ..]) => 3,
            _ => 0,
        };
        if kept > 0 {
            let rest = [Kind::Eq, Kind::Bad, Kind::Semicolon].map(at_end);
            return [&tokens[..kept], &rest].concat();
        }
    }
    let bad = Token { kind: Kind::Bad, span: whole };
    let is_tail = last.kind != Kind::Semicolon && stuck.tokens[range.end].kind.closes();
    if is_tail { vec![bad] } else { vec![bad, at_end(Kind::Semicolon)] }
}
