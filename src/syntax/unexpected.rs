//! Words for a syntax error: what was expected, and what the writer probably meant.

use super::recover::Stuck;
use super::token::Kind;
use super::unsupported;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

pub struct Diagnosis {
    pub error: Diagnostic,
    /// The token that was probably left out.
    pub missing: Option<Kind>,
}

pub fn diagnose(stuck: &Stuck) -> Diagnosis {
    if let Some(error) = unsupported::recognise(stuck) {
        return Diagnosis { error, missing: None };
    }
    let missing = missing(stuck);
    let (found, span) = found(stuck);
    let expected = match missing {
        Some(Kind::Semicolon) => "`;`".to_owned(),
        _ => expected(stuck),
    };
    let error =
        Diagnostic::error(Code::UnexpectedToken, format!("expected {expected}, found {found}"));
    let error = match missing {
        Some(Kind::Semicolon) => error.at(stuck.gap(), "add `;` here"),
        Some(Kind::Comma) => error.at(stuck.gap(), "add `,` here"),
        _ if stuck.at > 0 && stuck.starts_line(stuck.at) && missing.is_some() => {
            error.at(stuck.gap(), format!("expected {expected} here"))
        }
        _ => error.at(span, format!("expected {expected}")),
    };
    let error = match advice(stuck).filter(|_| missing.is_none()) {
        Some(help) => error.help(help),
        None => error,
    };
    Diagnosis { error, missing }
}

fn missing(stuck: &Stuck) -> Option<Kind> {
    use Kind::*;
    let (expected, kind) = (&stuck.expected, stuck.kind(0));
    let new_line = stuck.starts_line(stuck.at);
    let ends = kind.is_none_or(|kind| {
        kind.closes() || matches!(kind, Semicolon | Comma) || (new_line && kind == Let)
    });
    let is_word = matches!(kind, Some(Name | Number | String | Literal | Pub));
    let next_statement = matches!(kind, None | Some(CloseBrace | Let))
        || (new_line
            && !matches!(kind, Some(OpenBrace | Else | LetElse | Comma | Colon | FatArrow)));
    let in_brackets = stuck.opener(stuck.at).is_some_and(|at| stuck.tokens[at].kind != OpenBrace);
    if expected.has(";") && !expected.statement() && next_statement && !in_brackets {
        Some(Semicolon)
    } else if expected.has(",") && !ends && (is_word || new_line) && kind != Some(OpenBrace) {
        Some(Comma)
    } else if matches!(stuck.kind(-1), Some(Dot | Colons)) && (ends || new_line) {
        Some(Name)
    } else if expected.has("bad") && !expected.statement() && (ends || kind == Some(Eq)) {
        Some(Bad)
    } else {
        None
    }
}

fn found(stuck: &Stuck) -> (String, Span) {
    // Show an operator that the lexer split in one piece.
    let last = match stuck.kind(0) {
        Some(Kind::GreaterJoinedTwice) => 2,
        Some(Kind::GreaterJoined | Kind::LessJoined) => 1,
        _ => 0,
    };
    let span = stuck.token(last).map_or(stuck.span(), |token| stuck.span().to(token.span));
    let text = &stuck.text[span.range()];
    let words = match stuck.kind(0) {
        None => "the end of the file".to_owned(),
        Some(Kind::String) => "a string".to_owned(),
        Some(Kind::Number | Kind::Bad) if text.len() > 24 => "a number".to_owned(),
        Some(_) if is_keyword(stuck) => format!("the keyword `{text}`"),
        Some(_) => format!("`{text}`"),
    };
    (words, span)
}

fn is_keyword(stuck: &Stuck) -> bool {
    Kind::keyword(stuck.word(0)).is_some_and(|kind| kind != Kind::Underscore)
}

fn expected(stuck: &Stuck) -> String {
    let expected = &stuck.expected;
    let whole = match () {
        _ if expected.statement() => "a statement",
        _ if expected.item() => "an item, such as `fn`, `struct` or `const`",
        _ if expected.expression() => "an expression",
        _ if expected.pattern() && expected.has("pub") => "a parameter",
        _ if expected.pattern() => "a pattern",
        _ if expected.ty() => "a type",
        _ if stuck.kind(-1) == Some(Kind::Dot) => "the name of a field or a method",
        _ => "",
    };
    if !whole.is_empty() {
        return whole.to_owned();
    }

    // What would merely lengthen the name, type or expression before is not worth listing.
    let mut signs = vec![":", "=", "=>", "in", "->", ",", ";", ")", "]", "}", ">"];
    if expected.operator() {
        signs.retain(|sign| !matches!(*sign, "=" | ">" | ":"));
    }
    signs.retain(|sign| expected.has(sign));
    let after_path = expected.has("::") && (expected.operator() || expected.has("|"));
    if expected.has("{") && (signs.is_empty() || !after_path) {
        signs.push("{");
    }
    if expected.has("(") && !expected.has("::") && !expected.operator() {
        signs.insert(0, "(");
    }
    let mut words: Vec<String> = signs.iter().map(|sign| format!("`{sign}`")).collect();
    if expected.has("name") {
        words.insert(0, "a name".to_owned());
    }
    if words.is_empty() || stuck.kind(-1) == Some(Kind::Else) {
        let others = ["[", "string", "number", "fn", "if", "for", "loop", "while", "<"];
        words.extend(others.iter().filter(|name| expected.has(name)).map(|&name| match name {
            "string" | "number" => format!("a {name}"),
            _ => format!("`{name}`"),
        }));
    }
    if words.is_empty() {
        words.extend(expected.0.iter().map(|quoted| match quoted.trim_matches('"') {
            "label" => "a lifetime".to_owned(),
            token => format!("`{token}`"),
        }));
    }
    match words.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => "something else".to_owned(),
    }
}

/// The cure for a slip that a Rust programmer would also make.
fn advice(stuck: &Stuck) -> Option<&'static str> {
    use Kind::*;
    let expected = &stuck.expected;
    let (before, kind) = (stuck.kind(-1), stuck.kind(0)?);
    let owner = stuck.owner(stuck.at);
    Some(match kind {
        HashBang => "`#![…]` goes at the top of the file, before any item",
        _ if before == Some(CloseBracket) && stuck.is_attribute(stuck.at - 1) => {
            "only an item, a field or a variant takes an attribute"
        }
        Let if expected.item() => "outside a function, write `const NAME: TYPE = VALUE;`",
        Eq if expected.operator() && expected.has("{") => "to compare, write `==`",
        Eq if owner == Some(Const) && expected.has(":") => {
            "a constant needs a type, as in `const N: usize = 8;`"
        }
        Eq if expected.has(":") && expected.has("}") => "give a field its value with `:`",
        Colon if owner == Some(Fn) && expected.has("->") => "the result's type follows `->`",
        Colon | Comma if stuck.kind(-2) == Some(OpenBrace) && stuck.kind(-3) == Some(Name) => {
            "before the body of an `if`, a `match` or a loop, put a struct literal in parentheses"
        }
        Arrow if expected.has("=>") => "an arm of a `match` is written `pattern => value`",
        Semicolon if expected.has(",") && expected.has("}") => "separate these with `,`",
        Else if owner == Some(Let) && expected.has(";") => {
            "before the `else` of a `let`, put a value that ends in `}` in parentheses"
        }
        LetElse if before == Some(Semicolon) => "remove the `;` before `else`",
        Operator | Plus | As | Less | Greater | GreaterJoined | OrOr | Or
            if before == Some(CloseBrace) && (expected.statement() || expected.pattern()) =>
        {
            "a block at the start of a statement ends it; put the block in parentheses"
        }
        Operator | Plus | Star | Minus if expected.has(">") && !expected.operator() => {
            "put an expression among generic arguments in braces, as in `{ N + 1 }`"
        }
        Dot | Question if expected.operator() => {
            "put the cast in parentheses, as in `(x as u32).pow(2)`"
        }
        Number | Literal | Name | Return | Break | Continue
            if expected.has("{")
                && expected.operator()
                && !expected.has(";")
                && !expected.has(",") =>
        {
            "a body needs braces, even for one statement"
        }

        _ if is_keyword(stuck) && expected.has("name") && !expected.expression() => {
            "a keyword cannot be a name"
        }
        _ => return None,
    })
}
