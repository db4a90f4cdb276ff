//! Types, paths and bounds.

use super::lines::Entry;
use super::list::{Frame, element_shape};
use super::shape::*;
use super::{Node, Printer};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::lexer;
use crate::syntax::token::Kind;

impl Printer<'_> {
    /// In an expression or a pattern, generic arguments follow `::`.
    pub fn path(&self, path: &Path, turbofish: bool, shape: Shape) -> Option<String> {
        self.bound_path(String::new(), path, &[], turbofish, shape)
    }

    /// `text`, then a path whose last arguments are the `bindings`.
    fn bound_path(
        &self,
        mut text: String,
        path: &Path,
        bindings: &[(Ident, TypeId)],
        turbofish: bool,
        shape: Shape,
    ) -> Option<String> {
        let (last, others) = path.segments.split_last()?;
        for segment in others {
            text += &(self.segment(segment, &[], true, shape.after(&text))? + "::");
        }
        let last = self.segment(last, bindings, turbofish, shape.after(&text))?;
        Some(text + &last)
    }

    pub fn qualified(&self, it: &Qualified, turbofish: bool, shape: Shape) -> Option<String> {
        let mut text = format!("<{}", self.ty(it.ty, shape.skip(1))?);
        if let Some(path) = &it.of_trait {
            text = self.bound_path(text + " as ", path, &[], false, shape.reserve(3))?;
        }
        self.word(self.bound_path(text + ">::", &it.path, &[], turbofish, shape)?, shape)
    }

    pub fn segment(
        &self,
        segment: &Segment,
        bindings: &[(Ident, TypeId)],
        turbofish: bool,
        shape: Shape,
    ) -> Option<String> {
        let name = self.source(segment.ident.span);
        if segment.args.is_empty() && segment.lifetimes.is_empty() && bindings.is_empty() {
            return Some(name.to_owned());
        }
        let nested = element_shape(shape);
        let mut entries: Vec<Entry> =
            segment.lifetimes.iter().map(|it| (it.span, it.name.to_string())).collect();
        for &arg in &segment.args {
            entries.push((self.ast.argument_span(arg), self.argument(arg, nested)?));
        }
        for (name, ty) in bindings {
            let head = format!("{} = ", self.source(name.span));
            let value = self.ty(*ty, nested.after(&head))?;
            entries.push((name.span.to(self.ast[*ty].span), head + &value));
        }
        let open = format!("{name}{}<", if turbofish { "::" } else { "" });
        let within = entries[0].0.to(entries[entries.len() - 1].0);
        let frame = Frame { limit: MAX_WIDTH, ..Frame::new(&open, ">", within) };
        if let ([GenericArg::Type(only)], 1) = (&segment.args[..], entries.len())
            && let TypeKind::Tuple(_) = self.ast[*only].kind
            && let Some(text) = self.hug(frame, &entries[0], |room| self.ty(*only, room), shape)
        {
            return Some(text);
        }
        self.list(frame, entries, false, shape)
    }

    pub fn argument(&self, argument: GenericArg, shape: Shape) -> Option<String> {
        match argument {
            GenericArg::Type(ty) => self.ty(ty, shape),
            GenericArg::Const(value) => self.expr(value, shape),
        }
    }

    pub fn ty(&self, id: TypeId, shape: Shape) -> Option<String> {
        let Type { kind, span } = &self.ast[id];
        self.remembered(Node::Type(id), shape, || match kind {
            TypeKind::Tuple(_) => self.bare_type(kind, *span, shape),
            _ if self.source(*span).starts_with('(') => {
                Some(format!("({})", self.bare_type(kind, *span, shape.skip(1).reserve(1))?))
            }
            _ => self.bare_type(kind, *span, shape),
        })
    }

    fn bare_type(&self, kind: &TypeKind, span: Span, shape: Shape) -> Option<String> {
        match kind {
            TypeKind::Path(path) => self.word(self.path(path, false, shape)?, shape),
            TypeKind::Qualified(it) => self.qualified(it, false, shape),
            TypeKind::Impl(bounds) => {
                Some(format!("impl {}", self.bounds(bounds, TAB, shape.after("impl "))?))
            }
            TypeKind::Fn(signature) => {
                let before = Span { end: signature.params_span.start, ..span };
                self.call_type(binder(&self.lifetimes_in(before)) + "fn", signature, shape)
            }
            TypeKind::Slice(element) => {
                Some(format!("[{}]", self.ty(*element, shape.skip(1).reserve(1))?))
            }
            TypeKind::Array { element, len } => {
                let head = format!("[{}; ", self.ty(*element, shape.skip(1))?);
                Some(format!("{head}{}]", self.expr(*len, shape.after(&head).reserve(1))?))
            }
            TypeKind::Tuple(all) => self.types(Frame::tuple(span), all, shape),
            TypeKind::Ref { lifetime, mutable, inner } => {
                let sign = reference(lifetime.as_ref().map(|it| &*it.name), *mutable);
                Some(format!("{sign}{}", self.ty(*inner, shape.after(&sign))?))
            }
            TypeKind::Never => self.word("!", shape),
            TypeKind::Infer | TypeKind::Error => self.word("_", shape),
        }
    }

    fn types(&self, frame: Frame, all: &[TypeId], shape: Shape) -> Option<String> {
        let entry = |&id: &TypeId| Some((self.ast[id].span, self.ty(id, element_shape(shape))?));
        self.list(frame, all.iter().map(entry).collect::<Option<_>>()?, false, shape)
    }

    /// `name(A, B) -> R`
    fn call_type(&self, name: String, signature: &Signature, shape: Shape) -> Option<String> {
        let result = match signature.result {
            Some(ty) => format!(" -> {}", self.ty(ty, shape.after(&name).skip(4))?),
            None => String::new(),
        };
        let (open, close) = (name + "(", format!("){result}"));
        let frame = Frame { limit: MAX_WIDTH, ..Frame::new(&open, &close, signature.params_span) };
        self.types(frame, &signature.params, shape)
    }

    /// The lifetimes in a stretch of source that the tree does not describe.
    pub fn lifetimes_in(&self, span: Span) -> Vec<&str> {
        let text = self.source(span);
        let tokens = lexer::lex(text, span.file).tokens.into_iter();
        tokens.filter(|it| it.kind == Kind::Label).map(|it| &text[it.span.range()]).collect()
    }

    /// `A + B`, or a line for each, indented by `hang` more than the line they begin on.
    pub fn bounds(&self, all: &[Bound], hang: usize, shape: Shape) -> Option<String> {
        let each = |shape| all.iter().map(|it| self.bound(it, shape)).collect::<Option<Vec<_>>>();
        let line = each(shape)?.join(" + ");
        if all.len() == 1 || shape.holds_on_one_line(&line) {
            return Some(line);
        }
        let indent = shape.indent + hang;
        Some(each(Shape::line(indent))?.join(&(newline(indent) + "+ ")))
    }

    fn bound(&self, bound: &Bound, shape: Shape) -> Option<String> {
        match bound {
            Bound::Trait(TraitBound { path, bindings, call, lifetimes, .. }) => {
                let head =
                    self.bound_path(binder(&names(lifetimes)), path, bindings, false, shape)?;
                match call {
                    Some(signature) => self.call_type(head, signature, shape),
                    None => self.word(head, shape),
                }
            }
            Bound::Unsized(_) => self.word("?Sized", shape),
            Bound::Lifetime(lifetime) => self.word(&*lifetime.name, shape),
            Bound::Use(all, _) => self.word(format!("use<{}>", names(all).join(", ")), shape),
        }
    }
}

pub fn names(all: &[Ident]) -> Vec<&str> {
    all.iter().map(|ident| &*ident.name).collect()
}

/// `for<'a> `, or nothing.
pub fn binder(lifetimes: &[&str]) -> String {
    if lifetimes.is_empty() { String::new() } else { format!("for<{}> ", lifetimes.join(", ")) }
}

/// `&'a mut `, or as much of it as there is.
pub fn reference(lifetime: Option<&str>, mutable: bool) -> String {
    let lifetime = lifetime.map_or_else(String::new, |name| format!("{name} "));
    format!("&{lifetime}{}", if mutable { "mut " } else { "" })
}
