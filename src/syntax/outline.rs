//! The files of `std`, with what the build found of their items.
//!
//! A program uses a few dozen of the library's thousand functions. So loading parses only what
//! stands between them: the types, the imports, and the heads of traits and `impl`s. A function, a
//! constant or an associated type is [parsed when it is first looked at](Deferred).

use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use super::ast::{Ast, Ident, Impl, ItemId, ItemKind, Trait};
use super::parser::{self, Parsed};
use super::{attributes, lexer};
use crate::limits::Limits;
use crate::source::{FileId, Span};

pub struct Outline {
    /// Its path within `stdlib/`.
    pub name: &'static str,
    pub text: &'static str,
    /// The modules of the root of `std` that its paths may name.
    pub mentions: &'static [&'static str],
    /// Those that can wait, in order.
    items: &'static [Extent],
}

/// The bytes of an item.
struct Extent {
    /// With its doc comment and its attributes.
    whole: Range<u32>,
    /// If it has no `pub`, the empty range before its keyword.
    public: Range<u32>,
    name: Range<u32>,
}

/// The files of the standard library, in the order of their names.
pub static STDLIB: &[Outline] = include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));

/// An item that has a tree of its own, which is made when it is first needed.
#[derive(Clone, Debug)]
pub struct Deferred {
    pub name: Ident,
    pub public: Option<Span>,
    pub span: Span,
    /// The whole file, and where the item's doc comment or attributes begin.
    text: &'static str,
    start: u32,
    ast: OnceLock<Box<Ast>>,
}

impl Deferred {
    /// Its nodes, whose ids begin at `first`. The item is the first of its kind.
    #[inline]
    pub fn ast(&self, first: u32) -> &Ast {
        self.ast.get_or_init(|| self.parse(first))
    }

    #[cold]
    fn parse(&self, first: u32) -> Box<Ast> {
        let whole = Span { start: self.start, ..self.span };
        let mut ast = Box::new(Ast { first, ..Ast::default() });
        let mut errors = parser::parse_item(&mut ast, self.text, whole);
        ast.items.iter().for_each(|item| attributes::check_item(item, &ast, &mut errors));
        assert!(errors.is_empty(), "`{}` of `std` has errors: {errors:?}", self.name.name);
        ast
    }
}

impl Outline {
    pub fn find(path: &Path) -> Option<&'static Outline> {
        let name = path.to_str()?.replace('\\', "/");
        STDLIB.binary_search_by_key(&name.as_str(), |it| it.name).ok().map(|at| &STDLIB[at])
    }

    /// Parses all but the items that can wait.
    pub fn parse(&self, ast: &mut Ast, file: FileId) -> Parsed {
        let starts = [0].into_iter().chain(self.items.iter().map(|it| it.whole.end));
        let ends = self.items.iter().map(|it| it.whole.start).chain([self.text.len() as u32]);
        let gaps = starts.zip(ends).map(|(start, end)| Span { file, start, end });
        let lexed = lexer::lex_parts(self.text, gaps);
        parser::parse_lexed(ast, self.text, file, Limits::default().depth, lexed)
    }

    /// Puts those items in their places: among the file's own `items`, or in a trait or an `impl`.
    /// Those within what is `disabled` are left out.
    pub fn defer(&self, ast: &mut Ast, file: FileId, items: &mut Vec<ItemId>, disabled: &[Span]) {
        let is_enabled = |it: &&Extent| {
            !disabled.iter().any(|off| (off.start..off.end).contains(&it.name.start))
        };
        let mut waiting = self.items.iter().filter(is_enabled).peekable();
        let mut merge = |ast: &mut Ast, merged: &mut Vec<ItemId>, before: u32| {
            while let Some(Extent { whole, public, name }) =
                waiting.next_if(|it| it.whole.end <= before)
            {
                let span = |&Range { start, end }: &Range<u32>| Span { file, start, end };
                merged.push(ast.defer(Deferred {
                    name: Ident { name: self.text[span(name).range()].into(), span: span(name) },
                    public: (!public.is_empty()).then(|| span(public)),
                    span: span(&(public.start..whole.end)),
                    text: self.text,
                    start: whole.start,
                    ast: OnceLock::new(),
                }));
            }
        };
        for item in std::mem::take(items) {
            let span = ast[item].span;
            merge(ast, items, span.start);
            items.push(item);
            let mut members = Vec::new();
            for member in members_of(ast, item).map(std::mem::take).unwrap_or_default() {
                let start = ast[member].span.start;
                merge(ast, &mut members, start);
                members.push(member);
            }
            merge(ast, &mut members, span.end);
            members_of(ast, item).into_iter().for_each(|list| list.append(&mut members));
        }
        merge(ast, items, u32::MAX);
    }
}

fn members_of(ast: &mut Ast, item: ItemId) -> Option<&mut Vec<ItemId>> {
    match &mut ast[item].kind {
        ItemKind::Impl(Impl { items, .. }) | ItemKind::Trait(Trait { items, .. }) => Some(items),
        _ => None,
    }
}
