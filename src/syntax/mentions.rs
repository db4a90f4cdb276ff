//! The names of modules and crates in a file, found before any name is resolved.

use super::ast::{Ident, Item, ItemKind, UseKind};
use super::token::{Kind, Token};

/// Every name that may stand for a module or a crate: those in a `use`, and those beside a `::`.
pub fn modules<'a>(text: &'a str, tokens: &'a [Token]) -> impl Iterator<Item = &'a str> {
    let mut in_use = false;
    let is_colons = |at: usize| tokens.get(at).is_some_and(|token| token.kind == Kind::Colons);
    tokens.iter().enumerate().filter_map(move |(at, token)| {
        in_use = token.kind == Kind::Use || in_use && token.kind != Kind::Semicolon;
        let in_path = in_use || is_colons(at + 1) || is_colons(at.wrapping_sub(1));
        let word = &text[token.span.range()];
        (token.kind == Kind::Name && in_path).then(|| word.trim_start_matches("r#"))
    })
}

/// Where an item gives the name `std` to something that can begin a path, or exports one as `core`.
pub fn as_std(item: &Item) -> Option<&Ident> {
    let mut names = Vec::new();
    let mut trees = Vec::new();
    match &item.kind {
        ItemKind::Fn(_) | ItemKind::Const(_) => {}
        ItemKind::Use(tree) => trees.push(tree),
        _ => names.extend(item.name()),
    }
    while let Some(tree) = trees.pop() {
        match &tree.kind {
            UseKind::Name { rename } => names.extend(rename),
            UseKind::Group(inner) => trees.extend(inner),
            UseKind::Glob => {}
        }
    }
    names.into_iter().find(|it| &*it.name == "std" || &*it.name == "core" && item.public.is_some())
}
