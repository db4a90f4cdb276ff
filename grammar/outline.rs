//! Finds where the items of a file of `std` lie, so that zkc can leave each unparsed until it is used.
//!
//! The parser is made by this same build, and cannot run in it. So this knows only words and
//! brackets, and `tests/syntax/modules.rs` holds what it finds against the parser.

use std::collections::BTreeSet;
use std::ops::Range;

struct Token<'a> {
    text: &'a str,
    start: usize,
    /// Where its doc comment begins, or else it does.
    docs: usize,
}

/// The fields of a `syntax::outline::Outline`, as Rust. `modules` are the paths of those of `std`.
pub fn outline(text: &str, modules: &[&str]) -> String {
    let tokens = tokens(text);
    let mut items = String::new();
    find_items(text, &tokens, false, &mut items);
    let mut mentions = BTreeSet::new();
    let mut in_use = false;
    let is_colons = |at: usize| tokens.get(at).is_some_and(|token| token.text == "::");
    for (at, token) in tokens.iter().enumerate() {
        in_use = token.text == "use" || in_use && token.text != ";";
        let in_path = in_use || is_colons(at + 1) || is_colons(at.wrapping_sub(1));
        mentions.extend(modules.iter().copied().find(|&name| in_path && name == token.text));
    }
    format!("mentions: &{:?}, items: &[{items}]", Vec::from_iter(mentions))
}

/// Words, strings, `::` and single marks.
fn tokens(text: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut start, mut docs) = (Vec::new(), 0, None);
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let past = |from: usize, end: &str| {
            from + rest[from..].find(end).expect("it is closed") + end.len()
        };
        let len = match rest.as_bytes() {
            [b'/', b'/', ..] => past(2, "\n"),
            [b'/', b'*', ..] => panic!("`std` has only line comments"),
            [b'r', b'#', b'"', ..] => past(3, "\"#"),
            [b'"', ..] => {
                let mut is_escaped = false;
                let closes = |c| {
                    let closes = c == '"' && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    closes
                };
                2 + rest[1..].find(closes).expect("it is closed")
            }
            [b'\'', b'\\', ..] => past(3, "'"),
            [b'\'', _, b'\'', ..] => 3,
            [b':', b':', ..] => 2,
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        if rest.starts_with("///") {
            docs.get_or_insert(start);
        } else if !rest.starts_with("//") && !first.is_whitespace() {
            tokens.push(Token { text: &rest[..len], start, docs: docs.take().unwrap_or(start) });
        }
        start += len;
    }
    tokens
}

/// The position of the bracket that closes the one at `open`.
fn closer(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i32::from(matches!(token.text, "(" | "[" | "{"));
        depth -= i32::from(matches!(token.text, ")" | "]" | "}"));
        depth == 0
    };
    open + tokens[open..].iter().position(closes).expect("the brackets are balanced")
}

/// The last group in brackets, or the `;`, of the item whose keyword is at `at`.
fn ending(tokens: &[Token], mut at: usize, needs_semicolon: bool) -> Range<usize> {
    loop {
        let last = closer(tokens, at);
        // Other braces hold a generic argument, or the names of a `use`.
        let goes_on = || tokens.get(last + 1).is_some_and(|it| matches!(it.text, ">" | "," | ";"));
        if tokens[at].text == ";" || tokens[at].text == "{" && !needs_semicolon && !goes_on() {
            return at..last + 1;
        }
        at = last + 1;
    }
}

fn find_items(text: &str, mut tokens: &[Token], are_members: bool, found: &mut String) {
    while let Some(first) = tokens.first() {
        let mut head = 0;
        while tokens[head].text == "#" {
            head = closer(tokens, head + 1) + 1;
        }
        let keyword = match (tokens[head].text, tokens[head + 1].text) {
            ("pub", "(") => closer(tokens, head + 1) + 1,
            ("pub", _) => head + 1,
            _ => head,
        };
        let keyword = keyword + usize::from(tokens[keyword + 1].text == "fn");
        let kind = tokens[keyword].text;
        let ending = ending(tokens, keyword, matches!(kind, "const" | "type"));
        let end_of = |at: usize| tokens[at].start + tokens[at].text.len();
        let whole = first.docs..end_of(ending.end - 1);
        // Loading has to act on these.
        let is_plain = !["#[cfg", "#[allow"].iter().any(|it| text[whole.clone()].contains(it));
        if matches!(kind, "impl" | "trait") {
            find_items(text, &tokens[ending.start + 1..ending.end - 1], true, found);
        } else if is_plain && (matches!(kind, "fn" | "const") || kind == "type" && are_members) {
            let start = tokens[head].start;
            let public = match (tokens[head].text, tokens[head + 1].text) {
                ("pub", "(") => end_of(head + 3),
                ("pub", _) => end_of(head),
                _ => start,
            };
            let name = tokens[keyword + 1].start..end_of(keyword + 1);
            *found += &format!(
                "Extent {{ whole: {whole:?}, public: {start}..{public}, name: {name:?} }},\n"
            );
        }
        tokens = &tokens[ending.end..];
    }
}
