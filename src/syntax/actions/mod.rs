//! The grammar's actions: they add nodes to the arena, and refuse what is easier to parse than to
//! rule out.

mod expr;
mod generics;
mod item;
mod lets;
mod macros;
mod pattern;
mod ty;

pub use expr::{Bars, Chain};
pub use generics::*;
pub use item::{Fields, Parameter};
pub use lets::Lets;
pub use macros::operands;
pub use pattern::Mode;
pub use ty::Qualifier;

use super::ast::*;
use super::token::{Kind, Token};
use crate::diagnostic::{Code, Diagnostic, Setting};
use crate::limits::Limit;
use crate::source::Span;

/// A bracket can hold about this many levels of nodes: one for each precedence, and a few more.
const LEVELS_PER_BRACKET: u64 = 16;

pub struct Builder<'a> {
    pub ast: &'a mut Ast,
    pub errors: Vec<Diagnostic>,
    text: &'a str,
    tokens: &'a [Token],
    comments: &'a [Span],
    /// The start and the height of each node that has no parent yet.
    roots: Vec<(u32, u64)>,
    max_height: u64,
    too_high: bool,
}

/// A list in brackets.
pub struct Enclosed<T> {
    pub list: Vec<T>,
    pub last_comma: bool,
    pub span: Span,
}

impl<T: Copy> Enclosed<T> {
    /// The `a` of `(a)`, which is not a tuple.
    fn only(&self) -> Option<T> {
        (self.list.len() == 1 && !self.last_comma).then(|| self.list[0])
    }
}

/// What stands between the commas of a struct literal or a struct pattern.
pub enum FieldItem<T> {
    Field(T),
    /// `..`, and the expression after it.
    Rest(Span, Option<ExprId>),
}

pub fn pushed<T>(mut list: Vec<T>, last: T) -> Vec<T> {
    list.push(last);
    list
}

impl<'a> Builder<'a> {
    pub fn new(
        ast: &'a mut Ast,
        text: &'a str,
        tokens: &'a [Token],
        comments: &'a [Span],
        depth: u64,
    ) -> Self {
        let (errors, roots) = (Vec::new(), Vec::new());
        let max_height = depth.saturating_mul(LEVELS_PER_BRACKET);
        Builder { ast, errors, text, tokens, comments, roots, max_height, too_high: false }
    }

    fn text(&self, span: Span) -> &'a str {
        &self.text[span.range()]
    }

    /// Whether a new node keeps the tree low enough. Children are made before their parent and lie
    /// within its span, so they are the last of `roots`.
    fn fits(&mut self, span: Span) -> bool {
        let mut height = 1;
        while let Some((_, child)) = self.roots.pop_if(|&mut (start, _)| start >= span.start) {
            height = height.max(child + 1);
        }
        let fits = height <= self.max_height;
        self.roots.push((span.start, if fits { height } else { 1 }));
        if !fits && !std::mem::replace(&mut self.too_high, true) {
            let error = Diagnostic::error(Code::LimitExceeded, "this is nested too deeply")
                .at(Span { end: span.start, ..span }, "")
                .help("name the inner parts with `let`")
                .cure("or raise the limit with", Setting::Limit(Limit::Depth));
            self.errors.push(Diagnostic { limit: Some(Limit::Depth), ..error });
        }
        fits
    }

    pub fn expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        // The body of a function, a branch or a loop is promised to be a block.
        let kind = match (self.fits(span), kind) {
            (true, kind) => kind,
            (false, ExprKind::Block(_)) => {
                let tail = Some(self.expr(ExprKind::Error, span));
                ExprKind::Block(Block { stmts: Vec::new(), tail })
            }
            (false, _) => ExprKind::Error,
        };
        self.ast.exprs.push(Expr { kind, span });
        ExprId(self.ast.first + self.ast.exprs.len() as u32 - 1)
    }

    pub fn pat(&mut self, kind: PatKind, span: Span) -> PatId {
        let kind = if self.fits(span) { kind } else { PatKind::Error };
        self.ast.pats.push(Pat { kind, span });
        PatId(self.ast.first + self.ast.pats.len() as u32 - 1)
    }

    pub fn ty(&mut self, kind: TypeKind, span: Span) -> TypeId {
        let kind = if self.fits(span) { kind } else { TypeKind::Error };
        self.ast.types.push(Type { kind, span });
        TypeId(self.ast.first + self.ast.types.len() as u32 - 1)
    }

    pub fn ident(&mut self, token: Token) -> Ident {
        let text = self.text(token.span);
        Ident { name: text.strip_prefix("r#").unwrap_or(text).into(), span: token.span }
    }

    /// A name that is being defined.
    pub fn new_name(&mut self, ident: Ident) -> Ident {
        if matches!(&*ident.name, "self" | "Self" | "super" | "crate") {
            let error =
                Diagnostic::error(Code::ReservedWord, format!("`{}` is a keyword", ident.name));
            self.errors.push(error.at(ident.span, "choose another name"));
        }
        ident
    }

    /// Separates the fields from a `..`, which must come last.
    fn split_rest<T>(&mut self, all: Vec<FieldItem<T>>) -> (Vec<T>, Option<Option<ExprId>>) {
        let (mut fields, mut rest, count) = (Vec::new(), None, all.len());
        for (at, item) in all.into_iter().enumerate() {
            match item {
                FieldItem::Field(field) => fields.push(field),
                FieldItem::Rest(span, base) => {
                    if at + 1 != count {
                        let error =
                            Diagnostic::error(Code::Misplaced, "`..` must come after the fields");
                        self.errors.push(error.at(span, "move this to the end"));
                    }
                    rest = Some(base);
                }
            }
        }
        (fields, rest)
    }

    fn check_range_end(&mut self, dots: Token, end: Option<ExprId>) {
        if dots.kind == Kind::DotsEq && end.is_none() {
            let error = Diagnostic::error(Code::BadRange, "a range with `..=` needs an end");
            self.errors.push(error.at(dots.span, "add the end, or write `..`"));
        }
    }

    /// From `start`, or else the dots, to `end`, or else the dots.
    fn range_span(&self, start: Option<ExprId>, dots: Token, end: Option<ExprId>) -> Span {
        let span = |side: Option<ExprId>| side.map_or(dots.span, |side| self.ast[side].span);
        span(start).to(span(end))
    }
}
