//! The actions for patterns.

use super::{Builder, Enclosed, FieldItem};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::token::{Kind, Token};

/// `mut`, `ref` or `ref mut`.
#[derive(Clone, Copy)]
pub struct Mode {
    /// Its first word.
    pub span: Span,
    pub by_ref: bool,
    pub mutable: bool,
}

impl Builder<'_> {
    pub fn alternatives(&mut self, all: Vec<PatId>) -> PatId {
        match all[..] {
            [first, .., last] => {
                self.pat(PatKind::Or(all), self.ast[first].span.to(self.ast[last].span))
            }
            _ => all[0],
        }
    }

    pub fn binding(&mut self, mode: Option<Mode>, name: Ident, sub: Option<PatId>) -> PatId {
        let Mode { span: start, by_ref, mutable } =
            mode.unwrap_or(Mode { span: name.span, by_ref: false, mutable: false });
        let span = start.to(sub.map_or(name.span, |sub| self.ast[sub].span));
        // `self` is a pattern until `parameter` finds it to be a receiver.
        let name = if &*name.name == "self" { name } else { self.new_name(name) };
        self.pat(PatKind::Binding { name, by_ref, mutable, sub }, span)
    }

    pub fn path_pat(&mut self, path: Path) -> PatId {
        match path.as_ident() {
            Some(name) if &*name.name != "Self" => self.binding(None, name.clone(), None),
            _ => {
                let value = self.path_expr(path);
                self.pat(PatKind::Value(value), self.ast[value].span)
            }
        }
    }

    pub fn range_pat(&mut self, start: Option<ExprId>, dots: Token, end: Option<ExprId>) -> PatId {
        self.check_range_end(dots, end);
        let kind = match (start, end) {
            (None, None) => PatKind::Rest,
            _ => PatKind::Range { start, end, inclusive: dots.kind == Kind::DotsEq },
        };
        self.pat(kind, self.range_span(start, dots, end))
    }

    pub fn tuple_pat(&mut self, all: Enclosed<PatId>) -> PatId {
        match all.only() {
            Some(only) if !matches!(self.ast[only].kind, PatKind::Rest) => {
                self.pat(PatKind::Paren(only), all.span)
            }
            _ => self.pat(PatKind::Tuple(all.list), all.span),
        }
    }

    pub fn shorthand_pat(&mut self, mode: Option<Mode>, name: Ident) -> FieldItem<FieldPat> {
        let pat = self.binding(mode, name.clone(), None);
        FieldItem::Field(FieldPat { name, pat, shorthand: true })
    }

    pub fn struct_pat(&mut self, path: Path, all: Enclosed<FieldItem<FieldPat>>) -> PatId {
        let span = path.span.to(all.span);
        let (fields, rest) = self.split_rest(all.list);
        self.pat(PatKind::Struct { path, fields, rest: rest.is_some() }, span)
    }

    pub fn tuple_struct_pat(&mut self, path: Path, all: Enclosed<PatId>) -> PatId {
        let span = path.span.to(all.span);
        self.pat(PatKind::TupleStruct { path, elements: all.list }, span)
    }

    pub fn reference_pat(&mut self, sign: Token, mut inner: PatId) -> PatId {
        let span = sign.to_span(self.ast[inner].span);
        if sign.kind == Kind::AndAnd {
            let span = Span { start: span.start + 1, ..span };
            inner = self.pat(PatKind::Ref { mutable: false, inner }, span);
        }
        self.pat(PatKind::Ref { mutable: sign.kind == Kind::AndMut, inner }, span)
    }
}
