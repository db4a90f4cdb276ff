//! Recognises, at a syntax error, a feature of Rust or a habit from another language, and says what
//! to write instead. The grammar knows nothing of these.

use super::recover::Stuck;
use super::token::Kind;
use crate::diagnostic::{Code, Diagnostic};

pub fn recognise(stuck: &Stuck) -> Option<Diagnostic> {
    let (offset, name, help) = rust_macro(stuck)
        .or_else(|| rust(stuck).map(|(name, help)| (0, name.to_owned(), help)))
        .or_else(|| other_language(stuck))?;
    let span = stuck.token(offset)?.span;
    Some(Diagnostic::error(Code::Unsupported, format!("zkc has no {name}")).at(span, "").help(help))
}

/// Which token to point at, what zkc lacks, and the cure.
type Refusal = (isize, String, &'static str);

fn rust_macro(stuck: &Stuck) -> Option<Refusal> {
    let offset = [-1, 0].into_iter().find(|&offset| {
        stuck.kind(offset) == Some(Kind::Name)
            && stuck.kind(offset + 1) == Some(Kind::Bang)
            && (stuck.kind(offset + 2).is_some_and(Kind::opens)
                || stuck.word(offset) == "macro_rules")
    })?;
    let name = stuck.word(offset);
    let help = match name {
        "macro_rules" => return Some((offset, "macros".to_owned(), "write a function")),
        "vec" => "write an array, `[1, 2, 3]` or `[0; N]`, or push to a `BoundedVec`",
        "println" | "print" | "eprintln" | "eprint" | "format" => {
            "`dbg(x)` prints a value under `zkc run` and `zkc test`"
        }
        "write" | "writeln" | "concat" | "stringify" => "text is an array of bytes",
        "include_str" => "write `include_bytes!`: text is an array of bytes",
        "include" => "load another file with `mod name;`",
        "cfg" => "put `#[cfg(…)]` before an item",
        _ => {
            "the macros are `assert!` and its kin, `panic!`, `unreachable!`, `todo!`, `matches!`, \
             `dbg!`, `include_bytes!` and `include_json!`"
        }
    };
    Some((offset, format!("`{name}!` macro"), help))
}

fn rust(stuck: &Stuck) -> Option<(&'static str, &'static str)> {
    use Kind::*;
    let expected = &stuck.expected;
    let (before, kind) = (stuck.kind(-1), stuck.kind(0)?);
    let is_ternary = || {
        let rest = &stuck.tokens[stuck.at..stuck.statement(stuck.at).0.end];
        !stuck.starts_line(stuck.at) && rest.iter().any(|token| token.kind == Colon)
    };
    // Used as a variable, a reserved word is just a badly chosen name.
    if kind == Foreign && stuck.word(0).len() > 1 && matches!(stuck.kind(1), Some(Eq | Colon)) {
        return None;
    }
    Some(match (kind, stuck.word(0)) {
        (Foreign, "dyn") => ("trait objects", "write `impl Trait`, or use an `enum` and `match`"),
        (Foreign, "static") => ("`static` items", "write `const`"),
        (Foreign, "unsafe") => ("`unsafe`", "code that emits no constraints goes in a `hint fn`"),
        (Foreign, "extern") => ("`extern`", "load another file with `mod name;`"),
        (Foreign, "async" | "await") => ("`async` or `await`", "call the function directly"),
        (Foreign, "...") => ("`...`", "a range that includes its end is written `..=`"),
        (Name | Number | Literal, _) if before == Some(Question) && is_ternary() => {
            ("`? :` operator", "write `if c { a } else { b }`")
        }
        (Star, _) if expected.ty() => ("pointers", "pass the value itself, or `&mut` to change it"),
        (Bang, _) if expected.ty() => ("`!` type here", "it can only be the result of a function"),
        (Bang, _) if before == Some(Impl) => ("negative `impl`s", "remove it"),
        (Colon, _)
            if before == Some(Name)
                && expected.has(">")
                && expected.has("=")
                && expected.has("::")
                && !expected.operator()
                && matches!(stuck.kind(-2), Some(Less | Comma)) =>
        {
            ("bounds among generic arguments", "move the bound to a `where`, as in `I::Item: Copy`")
        }
        _ => return None,
    })
}

/// Circom, ZoKrates, C and Python.
fn other_language(stuck: &Stuck) -> Option<Refusal> {
    let expected = &stuck.expected;
    let touches = stuck.token(-1).is_some_and(|before| before.span.end == stuck.span().start);
    let sign = match (stuck.word(-2), stuck.word(-1), stuck.word(0)) {
        (_, "+", "+") if touches => Some(("`++` operator", "write `x += 1`")),
        ("-", "-", ";" | ")") => Some(("`--` operator", "write `x -= 1`")),
        (_, _, "~") => Some(("`~` operator", "`!` flips the bits of an integer")),
        (_, _, "===") => Some(("`===` operator", "write `assert_eq(a, b)`, or `==` to compare")),
        (_, _, "<==" | "==>") => {
            Some(("signal assignment", "write `let x = value;`, which is always constrained"))
        }
        _ => None,
    };
    if let Some((name, help)) = sign {
        return Some((0, name.to_owned(), help));
    }
    if let Some(open) = stuck.opener(stuck.at)
        && open > 0
        && (stuck.tokens[open - 1].kind, stuck.tokens[open].kind) == (Kind::For, Kind::OpenParen)
        && (stuck.kind(0) == Some(Kind::Let) || [0, 1].iter().any(|&at| stuck.word(at) == "="))
    {
        let offset = open as isize - 1 - stuck.at as isize;
        return Some((offset, "`for (…; …; …)` loop".to_owned(), "write `for i in 0..n { … }`"));
    }

    let item = expected.item() && !expected.statement();
    let here = match stuck.word(0) {
        "def" | "function" | "func" | "template" if item => Some("a function begins with `fn`"),
        "pragma" if item => Some("remove this line"),
        "include" | "import" | "from" if item => Some("write `mod name;` or `use std::name;`"),
        "component" if item => Some("the statement to prove is `fn main`"),
        "and" if expected.operator() => Some("write `&&`"),
        "or" if expected.operator() => Some("write `||`"),
        _ => None,
    };
    if let Some(help) = here {
        return Some((0, format!("keyword `{}`", stuck.word(0)), help));
    }
    let help = match stuck.word(-1) {
        _ if stuck.kind(0) != Some(Kind::Name) || stuck.starts_line(stuck.at) => return None,
        "var" => "write `let` or `let mut`",
        "signal" => "inputs are the parameters of `main`, and other values are made with `let`",
        "private" => "a parameter of `main` is private unless it is marked `pub`",
        "public" => "write `pub`",
        "elif" => "write `else if`",
        "not" => "write `!`",
        _ => return None,
    };
    Some((-1, format!("keyword `{}`", stuck.word(-1)), help))
}
