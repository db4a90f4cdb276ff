//! Recognises, at a syntax error, a feature of Rust or a habit from another language, and says what
//! to write instead. The grammar knows nothing of these.

use super::recover::Stuck;
use super::token::Kind;
use crate::diagnostic::{Code, Diagnostic};

const GENERIC: &str = "write a plain `impl`, or a generic function, which is checked for each use";
const NO_BOUND: &str =
    "remove it: a generic function is checked for each type that it is used with";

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
        "vec" => "write an array: `[1, 2, 3]` or `[0; N]`",
        "println" | "print" | "eprintln" | "eprint" | "format" => {
            "`dbg(x)` prints a value under `zkc run` and `zkc test`"
        }
        "unreachable" | "todo" | "unimplemented" => "write `panic()`",
        "debug_assert" | "debug_assert_eq" | "debug_assert_ne" => {
            "write `assert`, `assert_eq` or `assert_ne`; they always hold"
        }
        "matches" => "write a `match` whose arms give `true` and `false`",
        _ => "only `assert`, `assert_eq`, `assert_ne`, `panic` and `dbg` may take a `!`",
    };
    Some((offset, format!("`{name}!` macro"), help))
}

fn rust(stuck: &Stuck) -> Option<(&'static str, &'static str)> {
    use Kind::*;
    let expected = &stuck.expected;
    let (before, kind) = (stuck.kind(-1), stuck.kind(0)?);
    let owner = stuck.owner(stuck.at);
    let closure = ("closures", "write a `fn`, or a `for` loop");
    let in_enum = || stuck.opener(stuck.at).is_some_and(|open| stuck.owner(open) == Some(Enum));
    // Used as a variable, a reserved word is just a badly chosen name.
    if kind == Foreign && stuck.word(0).len() > 1 && matches!(stuck.kind(1), Some(Eq | Colon)) {
        return None;
    }
    Some(match (kind, stuck.word(0)) {
        (Foreign, "trait") => ("traits", GENERIC),
        (Foreign, "dyn") => ("trait objects", "use a generic parameter, or an `enum` and `match`"),
        (Foreign, "where") => ("`where` clauses", NO_BOUND),
        (Foreign, "static") => ("`static` items", "write `const`"),
        (Foreign, "unsafe") => ("`unsafe`", "code that emits no constraints goes in a `hint fn`"),
        (Foreign, "extern") => ("`extern`", "load another file with `mod name;`"),
        (Foreign, "async" | "await") => ("`async` or `await`", "call the function directly"),
        (Foreign, "ref") => ("`ref` patterns", "remove `ref`: everything is a value"),
        (Foreign, "move") => closure,
        (Foreign, "...") => ("`...`", "a range that includes its end is written `..=`"),
        (Foreign, "?")
            if stuck.kind(1).is_some_and(|next| matches!(next, Name | Number | Literal)) =>
        {
            ("`? :` operator", "write `if c { a } else { b }`")
        }
        (Foreign, "?") => ("`?` operator", "there is no `Option` or `Result`; use `assert`"),
        (Or | OrOr, _) if expected.expression() && before != Some(CloseBrace) => closure,
        (For, _) if owner == Some(Impl) => ("traits", GENERIC),
        (Impl, _) if expected.ty() => {
            ("`impl Trait` types", "use a generic parameter: `fn f<T>(x: T)`")
        }
        (Fn, _) if expected.ty() => ("function types", "call the function by its name"),
        (Star, _) if expected.ty() => ("pointers", "pass the value itself, or `&mut` to change it"),
        (Bang, _) if expected.ty() => ("`!` type", "leave the result's type out"),
        (Label, _) if expected.ty() || before == Some(Less) || expected.has("const") => {
            ("lifetimes", "remove it: everything is a value, and `&` changes nothing")
        }
        (OpenBrace, _) if before == Some(Colon) && stuck.kind(-2) == Some(Label) => {
            ("labels on blocks", "label a `loop`, or move the block to a function and `return`")
        }
        (Colon, _) if expected.has(">") && !expected.operator() && !expected.has("::") => {
            ("trait bounds", "remove the bound; for a length, write `const N: usize`")
        }
        (Eq, _)
            if expected.has(">") && !expected.operator() && owner.is_some_and(Kind::defines) =>
        {
            ("defaults for generic parameters", "give the argument at each use")
        }
        (Let, _) if before == Some(If) => ("`if let`", "write a `match`"),
        (Let, _) if before == Some(While) => ("`while let`", "write a `loop` with a `match` in it"),
        (Else, _) if owner == Some(Let) && expected.has(";") => ("`let … else`", "write a `match`"),
        (OpenParen | OpenBrace, _) if before == Some(Name) && expected.has("=") && in_enum() => {
            ("variants with fields", "put the data in a struct, beside a plain `enum`")
        }
        (Less, _) if stuck.kind(-2) == Some(Enum) => {
            ("generic enums", "variants have no fields; put the data in a struct")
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
