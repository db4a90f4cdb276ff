//! Completion: members after a dot, the contents of a path after `::`, and otherwise all in scope.

use std::collections::HashSet;

use lsp_types::{
    CompletionItem, CompletionItemKind as Icon, Documentation, MarkupContent, MarkupKind,
    SymbolKind,
};

use super::analysis::Analysis;
use super::navigate::{BUILT_IN, word};
use super::scope::{Scope, Target};
use super::symbols::{self, Declared};
use crate::abi::Int;
use crate::source::Span;
use crate::syntax::ast::{Function, Impl, ItemKind, Name, Trait};
use crate::syntax::token::{Kind, Token};
use crate::syntax::{Program, lexer};
use crate::types::{Owner, Receiver};

const KEYWORDS: &str = "as break const continue crate else enum false fn for hint if impl in let \
                        loop match mod move mut pub ref return self Self struct super trait true \
                        type use where while";
const TYPES: &str = "field bool u4 u8 u16 u32 u64 u128 u256 usize i8 i16 i32 i64 i128";
const OF_INTEGERS: &str =
    "MAX MIN BITS checked_from from from_be_bytes from_bits from_le_bytes try_from";
const OF_FIELD: &str = "BITS checked_from from from_bits";

pub fn at(analysis: &Analysis, cursor: Span) -> Vec<CompletionItem> {
    let program = analysis.program();
    let (typed, text) = (word(analysis, cursor), &program.sources.file(cursor.file).text);
    let lexed = lexer::lex(&text[..typed.start as usize], cursor.file);
    let in_line_comment =
        |last: &Span| last.end == typed.start && program.sources.text(*last).starts_with("//");
    if lexed.cut_short || lexed.comments.last().is_some_and(in_line_comment) {
        return Vec::new();
    }
    let scope = Scope::new(program, cursor);
    let path = path_before(program, &lexed.tokens);
    let mut items = match lexed.tokens.last().map(|token| token.kind) {
        Some(Kind::Dot) => {
            receiver(analysis, typed).map_or_else(Vec::new, |it| members(program, &scope, it))
        }
        _ if !path.is_empty() => match scope.after(&path) {
            Some(names) => describe(program, names),
            None => of_built_in_type(&path),
        },
        // The editor asks at each colon, but one alone begins nothing.
        Some(Kind::Colon) if text[..cursor.start as usize].ends_with(':') => Vec::new(),
        _ => in_scope(analysis, &scope),
    };
    let mut seen = HashSet::new();
    items.retain(|item| {
        item.label != "_" && !item.label.starts_with("__") && seen.insert(item.label.clone())
    });
    for (rank, item) in items.iter_mut().enumerate() {
        item.sort_text = Some(format!("{rank:05}"));
    }
    items
}

/// The value before the dot that precedes `name`.
pub fn receiver(analysis: &Analysis, name: Span) -> Option<&Receiver> {
    let text = &analysis.program().sources.file(name.file).text;
    let tokens = lexer::lex(&text[..name.start as usize], name.file).tokens;
    let [.., last, Token { kind: Kind::Dot, .. }] = tokens[..] else { return None };
    let ends_there = |span: Span| span.file == name.file && span.end == last.span.end;
    analysis.index.receivers.iter().find(|it| ends_there(it.span))
}

/// The `a::b` of `a::b::`, or of `a::{x, b::` in a `use`.
fn path_before(program: &Program, mut tokens: &[Token]) -> Vec<Name> {
    let mut path = Vec::new();
    loop {
        while let [
            rest @ ..,
            name @ Token { kind: Kind::Name, .. },
            Token { kind: Kind::Colons, .. },
        ] = tokens
        {
            path.insert(0, program.sources.text(name.span).into());
            tokens = rest;
        }
        let mut depth = 0;
        let group = tokens.iter().rposition(|token| {
            depth += i32::from(token.kind.closes()) - i32::from(token.kind.opens());
            depth < 0
        });
        match group.map(|open| &tokens[..=open]) {
            Some([before @ .., Token { kind: Kind::OpenBrace, .. }])
                if before.last().is_some_and(|it| it.kind == Kind::Colons) =>
            {
                tokens = before;
            }
            _ => return path,
        }
    }
}

fn members(program: &Program, scope: &Scope, receiver: &Receiver) -> Vec<CompletionItem> {
    let ast = &program.ast;
    let mut items = Vec::new();
    match receiver.owner {
        Owner::Tuple(count) => {
            items.extend((0..count).map(|at| entry(&at.to_string(), Icon::FIELD, "", "")))
        }
        Owner::Item(id) => {
            let fields =
                if let ItemKind::Struct(it) = &ast[id].kind { &it.fields[..] } else { &[] };
            let fields = fields.iter().zip(symbols::members(program, id));
            let fields = fields.filter(|(field, _)| scope.sees(field.public, field.span));
            items.extend(fields.map(|(_, it)| declared(&it.name.name, &it)));
        }
        _ => {}
    }
    let built_in = receiver.owner.methods().iter();
    items.extend(
        built_in.map(|(name, rest)| entry(name, Icon::METHOD, &format!("fn {name}{rest}"), "")),
    );
    for &block in receiver.blocks.iter() {
        let (ItemKind::Impl(Impl { items: members, .. })
        | ItemKind::Trait(Trait { items: members, .. })) = &ast[block].kind
        else {
            continue;
        };
        let methods = members.iter().filter(|&&id| {
            matches!(ast[id].kind, ItemKind::Fn(Function { receiver: Some(_), .. }))
                && scope.sees_member(block, id)
        });
        let methods = methods.filter_map(|&id| symbols::item(program, id));
        items.extend(methods.map(|it| declared(&it.name.name, &it)));
    }
    items
}

fn of_built_in_type(path: &[Name]) -> Vec<CompletionItem> {
    let names = match path {
        [name] if &**name == "field" => OF_FIELD,
        [name] if &**name == "usize" || Int::named(name).is_some() => OF_INTEGERS,
        _ => "",
    };
    let icon = |name: &str| {
        if name.starts_with(char::is_uppercase) { Icon::CONSTANT } else { Icon::FUNCTION }
    };
    names.split_whitespace().map(|name| entry(name, icon(name), "", "")).collect()
}

fn in_scope(analysis: &Analysis, scope: &Scope) -> Vec<CompletionItem> {
    let mentions = &analysis.index.mentions;
    let variables = scope.variables().into_iter().map(|name| {
        let mention =
            mentions.binary_search_by_key(&name.span, |it| it.span).ok().map(|at| &mentions[at]);
        entry(
            &name.name,
            Icon::VARIABLE,
            mention.and_then(|it| it.ty.as_deref()).unwrap_or_default(),
            "",
        )
    });
    let words = |list: &'static str, icon| {
        list.split_whitespace().map(move |word| entry(word, icon, "", ""))
    };
    variables
        .chain(describe(analysis.program(), scope.items()))
        .chain(BUILT_IN.map(|(name, signature, docs)| {
            let bang = if signature.starts_with("fn") { "" } else { "!" };
            entry(&format!("{name}{bang}"), Icon::FUNCTION, signature, docs)
        }))
        .chain(scope.crates().map(|name| entry(name, Icon::MODULE, "", "")))
        .chain(words(TYPES, Icon::STRUCT))
        .chain(words(KEYWORDS, Icon::KEYWORD))
        .collect()
}

fn describe(program: &Program, names: Vec<(Name, Target)>) -> Vec<CompletionItem> {
    let item = |(name, target): (Name, Target)| match target {
        Target::Module(module) => Some(entry(&name, Icon::MODULE, "", &program[module].attrs.docs)),
        Target::Item(id) => Some(declared(&name, &symbols::item(program, id)?)),
        Target::Variant(id, at) => Some(declared(&name, symbols::members(program, id).get(at)?)),
    };
    names.into_iter().filter_map(item).collect()
}

fn declared(name: &str, it: &Declared) -> CompletionItem {
    let icon = match it.kind {
        SymbolKind::FUNCTION => Icon::FUNCTION,
        SymbolKind::METHOD => Icon::METHOD,
        SymbolKind::CONSTANT => Icon::CONSTANT,
        SymbolKind::FIELD => Icon::FIELD,
        SymbolKind::ENUM => Icon::ENUM,
        SymbolKind::ENUM_MEMBER => Icon::ENUM_MEMBER,
        SymbolKind::MODULE => Icon::MODULE,
        SymbolKind::INTERFACE => Icon::INTERFACE,
        _ => Icon::STRUCT,
    };
    entry(name, icon, &it.signature, &it.docs)
}

fn entry(label: &str, icon: Icon, detail: &str, docs: &str) -> CompletionItem {
    let docs = MarkupContent { kind: MarkupKind::Markdown, value: docs.to_owned() };
    CompletionItem {
        label: label.to_owned(),
        kind: Some(icon),
        detail: (!detail.is_empty()).then(|| detail.to_owned()),
        documentation: (!docs.value.is_empty()).then_some(Documentation::MarkupContent(docs)),
        ..Default::default()
    }
}
