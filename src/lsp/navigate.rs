//! Hover, go to definition and find references, from the checker's index of names.

use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};

use super::analysis::Analysis;
use super::position::touches;
use super::symbols;
use crate::source::Span;
use crate::syntax::ast::{ItemKind, Mod};
use crate::types::Mention;

/// The functions and macros that no source declares: name, signature and documentation.
pub const BUILT_IN: [(&str, &str, &str); 10] = [
    (
        "assert",
        "fn assert(condition: bool)",
        "No proof exists unless the condition holds. A message may follow.",
    ),
    (
        "assert_eq",
        "fn assert_eq<T>(a: T, b: T)",
        "No proof exists unless the two are equal. A message may follow.",
    ),
    (
        "assert_ne",
        "fn assert_ne<T>(a: T, b: T)",
        "No proof exists if the two are equal. A message may follow.",
    ),
    ("panic", "fn panic()", "No proof exists if this is reached. It may be given a message."),
    (
        "dbg",
        "fn dbg<T>(value: T) -> T",
        "Prints the value under `zkc run` and `zkc test`. Costs no constraint.",
    ),
    ("unreachable", "unreachable!()", "No proof exists if this is reached."),
    ("todo", "todo!()", "Stands for code that is not written. No proof exists if it is reached."),
    (
        "matches",
        "matches!(value, pattern) -> bool",
        "Whether the value matches. A guard may follow.",
    ),
    (
        "include_bytes",
        "include_bytes!(path) -> [u8; N]",
        "The bytes of a file, read while compiling.",
    ),
    (
        "include_json",
        "include_json!(path) -> T",
        "A file, read while compiling as an input of the type that is expected.",
    ),
];

/// Between two names that touch, the cursor is on the second.
fn mention(analysis: &Analysis, cursor: Span) -> Option<&Mention> {
    analysis.index.mentions.iter().rfind(|mention| touches(mention.span, cursor))
}

/// The name of the item, field or variant that is declared at the cursor.
fn declaration(analysis: &Analysis, cursor: Span) -> Option<Span> {
    let items = analysis
        .program()
        .ast
        .all_items()
        .map(|(_, item)| item)
        .filter(|item| touches(item.span, cursor));
    let mut names = items.flat_map(|item| {
        let members: Vec<_> = match &item.kind {
            ItemKind::Struct(it) => it.fields.iter().map(|field| &field.name).collect(),
            ItemKind::Enum(it) => {
                let fields = it.variants.iter().flat_map(|variant| &variant.fields);
                let names = it.variants.iter().map(|variant| &variant.name);
                names.chain(fields.map(|field| &field.name)).collect()
            }
            _ => Vec::new(),
        };
        members.into_iter().chain(item.name())
    });
    names.find(|name| touches(name.span, cursor)).map(|name| name.span)
}

pub fn definition(analysis: &Analysis, cursor: Span) -> Option<Span> {
    let program = analysis.program();
    let declared_module =
        program.ast.all_items().map(|(_, item)| item).find_map(|item| match &item.kind {
            ItemKind::Mod(Mod { name, module: Some(module), .. }) if touches(name.span, cursor) => {
                Some(Span { end: program[*module].span.start, ..program[*module].span })
            }
            _ => None,
        });
    declared_module.or_else(|| match mention(analysis, cursor) {
        Some(mention) => mention.definition,
        None => declaration(analysis, cursor),
    })
}

/// The uses in the user's files.
pub fn references(analysis: &Analysis, cursor: Span, with_declaration: bool) -> Vec<Span> {
    let Some(target) = definition(analysis, cursor) else { return Vec::new() };
    let uses = analysis
        .index
        .mentions
        .iter()
        .filter(|it| it.definition == Some(target) && it.span != target);
    let uses =
        uses.map(|it| it.span).filter(|span| !analysis.program().sources.file(span.file).is_std);
    with_declaration.then_some(target).into_iter().chain(uses).collect()
}

pub fn hover(analysis: &Analysis, cursor: Span) -> Option<Hover> {
    let program = analysis.program();
    let mention = mention(analysis, cursor);
    let span = mention
        .map(|it| it.span)
        .or_else(|| declaration(analysis, cursor))
        .unwrap_or_else(|| word(analysis, cursor));
    let name = program.sources.text(span);
    let target = definition(analysis, cursor);
    let known = match target {
        Some(at) => symbols::declared_at(program, at).map(|it| (it.signature, it.docs)),
        None => built_in(analysis, span),
    };
    let (signature, docs) = known.or_else(|| {
        let ty = mention?.ty.as_deref()?;
        Some((if ty == name { ty.to_owned() } else { format!("{name}: {ty}") }, String::new()))
    })?;
    let value = format!("```zk\n{signature}\n```\n\n{docs}").trim_end().to_owned();
    let contents = HoverContents::Markup(MarkupContent { kind: MarkupKind::Markdown, value });
    Some(Hover { contents, range: Some(analysis.loaded.range(span)) })
}

/// The letters and digits around the cursor.
pub fn word(analysis: &Analysis, cursor: Span) -> Span {
    let text = &analysis.program().sources.file(cursor.file).text;
    let (before, after) = text.split_at(cursor.start as usize);
    let start = before.trim_end_matches(|c: char| c == '_' || c.is_alphanumeric()).len() as u32;
    Span { start, end: cursor.start + crate::syntax::token::word_length(after) as u32, ..cursor }
}

/// The signature and the documentation of a built-in function or method.
fn built_in(analysis: &Analysis, span: Span) -> Option<(String, String)> {
    let sources = &analysis.program().sources;
    let name = sources.text(span);
    if let Some(receiver) = super::complete::receiver(analysis, span) {
        let (_, signature) = receiver.owner.methods().iter().find(|(method, _)| *method == name)?;
        return Some((format!("fn {name}{signature}"), String::new()));
    }
    let is_called = sources.file(span.file).text[span.end as usize..].starts_with(['(', '!']);
    let (_, signature, docs) =
        BUILT_IN.into_iter().find(|(known, ..)| *known == name && is_called)?;
    Some((signature.to_owned(), docs.to_owned()))
}
