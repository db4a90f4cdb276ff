//! What a program declares: the outline of a file, and the signature and documentation of a name.

use lsp_types::{DocumentSymbol, SymbolKind};

use super::analysis::Loaded;
use crate::source::{FileId, Span};
use crate::syntax::Program;
use crate::syntax::ast::*;

/// A constant longer than this is shown without its value.
const SHORT_CONSTANT: usize = 160;

/// An item, a field or a variant.
pub struct Declared {
    pub name: Ident,
    pub kind: SymbolKind,
    /// Its source, without a function's body or a long value.
    pub signature: String,
    pub docs: String,
    pub span: Span,
}

pub fn item(program: &Program, id: ItemId) -> Option<Declared> {
    let item = &program.ast[id];
    let up_to = |end: u32| Span { end, ..item.span };
    let (mut name, mut docs) = (item.name().cloned(), item.attrs.docs.clone());
    let (kind, shown) = match &item.kind {
        ItemKind::Fn(it) => {
            let kind =
                if it.receiver.is_some() { SymbolKind::METHOD } else { SymbolKind::FUNCTION };
            (kind, up_to(it.result.map_or(it.params_span, |ty| program.ast[ty].span).end))
        }
        ItemKind::Struct(_) => (SymbolKind::STRUCT, item.span),
        ItemKind::Enum(_) => (SymbolKind::ENUM, item.span),
        ItemKind::Trait(it) => (SymbolKind::INTERFACE, up_to(it.items_span.start)),
        ItemKind::Alias(_) => (SymbolKind::TYPE_PARAMETER, item.span),
        ItemKind::Const(_) if item.span.range().len() <= SHORT_CONSTANT => {
            (SymbolKind::CONSTANT, item.span)
        }
        ItemKind::Const(it) => (SymbolKind::CONSTANT, up_to(program.ast[it.ty].span.end)),
        ItemKind::Mod(it) => {
            let inner = it.module.map_or("", |module| &program[module].attrs.docs);
            docs = format!("{docs}\n\n{inner}").trim().to_owned();
            (SymbolKind::MODULE, up_to(it.name.span.end))
        }
        ItemKind::Impl(it) => {
            let ty = program.ast[it.ty].span;
            let span = it.of_trait.as_ref().map_or(ty, |of| of.span.to(ty));
            name =
                Some(Ident { name: format!("impl {}", program.sources.text(span)).into(), span });
            (SymbolKind::OBJECT, up_to(span.end))
        }
        // Most often a function that is being written.
        ItemKind::Error(it) => (SymbolKind::FUNCTION, it.as_ref()?.span),
        ItemKind::Use(_) => return None,
    };
    Some(Declared { name: name?, kind, signature: source(program, shown), docs, span: item.span })
}

/// The fields of a struct, or the variants of an enum.
pub fn members(program: &Program, id: ItemId) -> Vec<Declared> {
    match &program.ast[id].kind {
        ItemKind::Struct(it) => it.fields.iter().map(|it| field(program, it)).collect(),
        ItemKind::Enum(it) => it
            .variants
            .iter()
            .map(|v| member(program, &v.name, SymbolKind::ENUM_MEMBER, &v.attrs, v.span))
            .collect(),
        _ => Vec::new(),
    }
}

fn member(
    program: &Program,
    name: &Ident,
    kind: SymbolKind,
    attrs: &Attrs,
    span: Span,
) -> Declared {
    let (name, docs) = (name.clone(), attrs.docs.clone());
    Declared { name, kind, signature: source(program, span), docs, span }
}

fn field(program: &Program, it: &FieldDef) -> Declared {
    member(program, &it.name, SymbolKind::FIELD, &it.attrs, it.span)
}

/// The text of a span, less the indentation of the line that it starts on.
fn source(program: &Program, span: Span) -> String {
    let file = program.sources.file(span.file);
    let line = file.line_range(file.line_of(span.start)).map_or("", |line| &file.text[line]);
    let margin = &line[..line.len() - line.trim_start_matches([' ', '\t']).len()];
    program.sources.text(span).trim_end().replace(&format!("\n{margin}"), "\n")
}

/// What is declared by the name at `span`. The empty start of a file stands for its module.
pub fn declared_at(program: &Program, span: Span) -> Option<Declared> {
    program.ast.all_items().find_map(|(id, declared)| match declared {
        Item { kind: ItemKind::Mod(Mod { module: Some(module), .. }), .. }
            if Span { end: program[*module].span.start, ..program[*module].span } == span =>
        {
            item(program, id)
        }
        it if it.name().is_some_and(|name| name.span == span) => item(program, id),
        it if super::position::touches(it.span, span) => {
            let variants = if let ItemKind::Enum(it) = &it.kind { &it.variants[..] } else { &[] };
            let fields = variants.iter().flat_map(|it| &it.fields).map(|it| field(program, it));
            members(program, id).into_iter().chain(fields).find(|member| member.name.span == span)
        }
        _ => None,
    })
}

pub fn of_file(loaded: &Loaded, file: FileId) -> Vec<DocumentSymbol> {
    let module = loaded.program.modules.iter().find(|module| module.file == file);
    outline(loaded, module.map_or(&[], |module| &module.items))
}

fn outline(loaded: &Loaded, items: &[ItemId]) -> Vec<DocumentSymbol> {
    let program = &loaded.program;
    let symbol = |declared: Declared, children: Vec<DocumentSymbol>| {
        #[expect(deprecated, reason = "the field must be named, to be left out")]
        DocumentSymbol {
            name: declared.name.name.to_string(),
            detail: declared.signature.lines().next().map(str::to_owned),
            kind: declared.kind,
            range: loaded.range(declared.span),
            selection_range: loaded.range(declared.name.span),
            children: (!children.is_empty()).then_some(children),
            tags: None,
            deprecated: None,
        }
    };
    let describe = |&id: &ItemId| {
        let children = match &program.ast[id].kind {
            ItemKind::Impl(Impl { items, .. })
            | ItemKind::Trait(Trait { items, .. })
            | ItemKind::Mod(Mod { inline: Some(ModuleBody { items, .. }), .. }) => {
                crate::syntax::deep(|| outline(loaded, items))
            }
            _ => {
                members(program, id).into_iter().map(|member| symbol(member, Vec::new())).collect()
            }
        };
        Some(symbol(item(program, id)?, children))
    };
    items.iter().filter_map(describe).collect()
}
