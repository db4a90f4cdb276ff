//! The actions for paths and types.

use super::{Builder, Enclosed, Given, pushed};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::token::{Kind, Token};

/// `<T as Trait>::`
pub type Qualifier = (Token, TypeId, Option<Path>);

impl Builder<'_> {
    pub fn path(&mut self, names: Vec<Ident>) -> Path {
        let span = names[0].span.to(names[names.len() - 1].span);
        Path { segments: names.into_iter().map(Segment::plain).collect(), span }
    }

    pub fn path_name(&mut self, path: Path, ident: Ident) -> Path {
        let span = path.span.to(ident.span);
        Path { segments: pushed(path.segments, Segment::plain(ident)), span }
    }

    pub fn path_args(&mut self, mut path: Path, args: Enclosed<Given>) -> Path {
        let last = path.segments.pop().expect("a path has a segment");
        if !last.args.is_empty() || !last.lifetimes.is_empty() {
            let error = Diagnostic::error(Code::BadGenerics, "generic arguments are given twice");
            self.errors.push(error.at(args.span, "remove these"));
        }
        let span = path.span.to(args.span);
        Path { segments: pushed(path.segments, self.segment(last.ident, args)), span }
    }

    pub fn path_type(&mut self, path: Path) -> TypeId {
        let span = path.span;
        self.ty(TypeKind::Path(path), span)
    }

    pub fn qualified_type(&mut self, (open, ty, of_trait): Qualifier, path: Path) -> TypeId {
        let span = open.to_span(path.span);
        self.ty(TypeKind::Qualified(Qualified { ty, of_trait, path }), span)
    }

    pub fn qualified_expr(&mut self, (open, ty, of_trait): Qualifier, path: Path) -> ExprId {
        let span = open.to_span(path.span);
        self.expr(ExprKind::Qualified(Qualified { ty, of_trait, path }), span)
    }

    pub fn reference_type(
        &mut self,
        sign: Token,
        lifetime: Option<Ident>,
        mutable: Option<Token>,
        inner: TypeId,
    ) -> TypeId {
        if let (Kind::AndMut, Some(lifetime)) = (sign.kind, &lifetime) {
            let error = Diagnostic::error(Code::Misplaced, "a lifetime comes before `mut`");
            self.errors.push(error.at(lifetime.span, format!("write `&{} mut`", lifetime.name)));
        }
        let span = sign.to_span(self.ast[inner].span);
        let mutable = mutable.is_some() || sign.kind == Kind::AndMut;
        let mut kind = TypeKind::Ref { lifetime, mutable, inner };
        if sign.kind == Kind::AndAnd {
            let inner = self.ty(kind, Span { start: span.start + 1, ..span });
            kind = TypeKind::Ref { lifetime: None, mutable: false, inner };
        }
        self.ty(kind, span)
    }

    pub fn tuple_type(&mut self, all: Enclosed<TypeId>) -> TypeId {
        let Some(only) = all.only() else { return self.ty(TypeKind::Tuple(all.list), all.span) };
        self.ast[only].span = all.span;
        only
    }

    pub fn impl_type(&mut self, keyword: Token, first: Bound, mut bounds: Vec<Bound>) -> TypeId {
        bounds.insert(0, first);
        let span = keyword.to_span(bounds[bounds.len() - 1].span());
        self.ty(TypeKind::Impl(bounds), span)
    }

    pub fn function_type(&mut self, first: Token, signature: Signature) -> TypeId {
        let span = first.to_span(self.signature_end(&signature));
        self.ty(TypeKind::Fn(signature), span)
    }

    pub(super) fn signature_end(&self, signature: &Signature) -> Span {
        signature.result.map_or(signature.params_span, |ty| self.ast[ty].span)
    }
}
