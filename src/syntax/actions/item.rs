//! The actions for items, with their attributes and doc comments.

use super::{Builder, Enclosed};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::literal;
use crate::syntax::token::{Kind, Token};

/// Attributes and `use` trees own their children, so dropping them recurses this deep at most.
const MAX_OWNED_DEPTH: usize = 32;

pub enum Parameter {
    Receiver(Receiver),
    Named(Param),
}

pub type Fields = (StructShape, Enclosed<FieldDef>);

/// What holds an item.
#[derive(Clone, Copy, PartialEq)]
pub enum Home {
    /// A module or a block.
    Free,
    Trait,
    Impl,
    TraitImpl,
}

impl Builder<'_> {
    pub fn item(
        &mut self,
        list: Vec<Attr>,
        public: Option<Token>,
        bare: (ItemKind, Span),
    ) -> ItemId {
        let (kind, span) = bare;
        let public = public.map(|token| token.span);
        let span = public.unwrap_or(span).to(span);
        let attrs = self.attrs(list, span);
        self.ast.items.push(Item { attrs, public, kind, span });
        ItemId(self.ast.first + self.ast.items.len() as u32 - 1)
    }

    pub fn bad_item(&mut self, token: Token, name: Ident) -> ItemId {
        let kind = ItemKind::Error((!name.name.is_empty()).then_some(name));
        // Public, so that no second error says that it is private.
        let (attrs, span) = (Attrs::default(), token.span);
        self.ast.items.push(Item { attrs, public: Some(span), kind, span });
        ItemId(self.ast.first + self.ast.items.len() as u32 - 1)
    }

    /// Adds the doc comments that lie between the previous token and `owner`.
    fn attrs(&self, list: Vec<Attr>, owner: Span) -> Attrs {
        let start = list.first().map_or(owner.start, |attr| attr.span.start);
        let before = &self.tokens[..self.tokens.partition_point(|token| token.span.start < start)];
        let from = before.last().map_or(0, |token| token.span.end);
        Attrs { docs: self.docs(from, owner.start, "///"), list }
    }

    fn docs(&self, from: u32, to: u32, marker: &str) -> String {
        let comments = &self.comments[self.comments.partition_point(|span| span.start < from)..];
        let lines = comments.iter().take_while(|span| span.end <= to).filter_map(|&span| {
            let line =
                self.text(span).strip_prefix(marker).filter(|line| !line.starts_with('/'))?;
            Some(line.strip_prefix(' ').unwrap_or(line).trim_end())
        });
        lines.collect::<Vec<_>>().join("\n")
    }

    pub fn module_body(
        &mut self,
        (list, items): (Vec<Attr>, Vec<ItemId>),
        span: Span,
    ) -> ModuleBody {
        items.iter().for_each(|&id| self.check_place(id, Home::Free));
        let end = items.first().map_or(span.end, |&first| self.ast[first].span.start);
        ModuleBody { attrs: Attrs { docs: self.docs(span.start, end, "//!"), list }, items, span }
    }

    pub fn inline_module(
        &mut self,
        name: Ident,
        contents: (Vec<Attr>, Vec<ItemId>),
        span: Span,
    ) -> ItemKind {
        ItemKind::Mod(Mod { name, inline: Some(self.module_body(contents, span)), module: None })
    }

    pub fn meta(&mut self, path: Vec<Ident>, value: MetaValue, end: Option<Span>) -> Meta {
        let span = path[0].span.to(path[path.len() - 1].span);
        let name = path.iter().map(|ident| &*ident.name).collect::<Vec<_>>().join("::").into();
        Meta { name: Ident { name, span }, value, span: span.to(end.unwrap_or(span)) }
    }

    pub fn meta_text(&mut self, path: Vec<Ident>, Token { span, .. }: Token) -> Meta {
        let bytes = literal::string(self.text(span), span).unwrap_or_else(|error| {
            self.errors.push(error);
            Vec::new()
        });
        let text = String::from_utf8_lossy(&bytes).into_owned();
        self.meta(path, MetaValue::Text(text, span), Some(span))
    }

    pub fn meta_list(&mut self, path: Vec<Ident>, all: Enclosed<Meta>) -> Meta {
        let span = all.span;
        let list = self.within_depth(all, |meta| match &meta.value {
            MetaValue::List(list) => list,
            _ => &[],
        });
        self.meta(path, MetaValue::List(list), Some(span))
    }

    pub fn use_name(&mut self, path: Vec<Ident>, rename: Option<Ident>) -> UseTree {
        let span = path[0].span.to(rename.as_ref().unwrap_or(&path[path.len() - 1]).span);
        UseTree { path, kind: UseKind::Name { rename }, span }
    }

    pub fn use_group(&mut self, path: Vec<Ident>, all: Enclosed<UseTree>) -> UseTree {
        let span = path.first().map_or(all.span, |first| first.span.to(all.span));
        let list = self.within_depth(all, |tree| match &tree.kind {
            UseKind::Group(list) => list,
            _ => &[],
        });
        UseTree { path, kind: UseKind::Group(list), span }
    }

    /// The list, or an error and nothing if it is nested too deeply.
    fn within_depth<T>(&mut self, all: Enclosed<T>, children: fn(&T) -> &[T]) -> Vec<T> {
        fn depth<T>(list: &[T], children: fn(&T) -> &[T]) -> usize {
            list.iter().map(|node| 1 + depth(children(node), children)).max().unwrap_or(0)
        }
        if depth(&all.list, children) <= MAX_OWNED_DEPTH {
            return all.list;
        }
        if !std::mem::replace(&mut self.too_high, true) {
            let message = format!("this list is nested more than {MAX_OWNED_DEPTH} deep");
            self.errors.push(Diagnostic::error(Code::TooComplex, message).at(all.span, ""));
        }
        Vec::new()
    }

    pub fn parameter(
        &mut self,
        public: Option<Token>,
        pat: PatId,
        ty: Option<TypeId>,
    ) -> Parameter {
        let pat_span = self.ast[pat].span;
        let public = public.map(|token| token.span);
        let span = public.unwrap_or(pat_span).to(ty.map_or(pat_span, |ty| self.ast[ty].span));
        let (reference, inner) = match self.ast[pat].kind {
            PatKind::Ref { mutable, inner } => (Some(mutable), inner),
            _ => (None, pat),
        };
        if let PatKind::Binding { name, by_ref: false, mutable, sub: None } = &self.ast[inner].kind
            && &*name.name == "self"
        {
            let (by_ref, mutable) = (reference.is_some(), reference.unwrap_or(*mutable));
            let receiver = Receiver { by_ref, mutable, ty, span };
            let typed = self.with_own_type(receiver).filter(|_| public.is_none());
            if typed.is_none() {
                let message =
                    "`self` takes no `pub`, and no type but `Self`, `&Self` or `&mut Self`";
                let error = Diagnostic::error(Code::Unsupported, message).at(span, "");
                self.errors.push(error.help("write `self`, `mut self`, `&self` or `&mut self`"));
            }
            return Parameter::Receiver(typed.unwrap_or(receiver));
        }
        let ty = ty.unwrap_or_else(|| {
            let error = Diagnostic::error(Code::UnexpectedToken, "this parameter has no type")
                .at(pat_span, "");
            self.errors.push(error.help(format!("write `{}: field`, say", self.text(pat_span))));
            self.ty(TypeKind::Error, Span { start: pat_span.end, ..pat_span })
        });
        Parameter::Named(Param { public, pat, ty, span })
    }

    /// What the receiver's type, if it has one, makes of it.
    fn with_own_type(&self, receiver: Receiver) -> Option<Receiver> {
        let Some(ty) = receiver.ty else { return Some(receiver) };
        let (inner, typed) = match self.ast[ty].kind {
            _ if receiver.by_ref => return None,
            TypeKind::Ref { mutable, inner, .. } if !receiver.mutable => {
                (inner, Receiver { by_ref: true, mutable, ..receiver })
            }
            _ => (ty, receiver),
        };
        let TypeKind::Path(path) = &self.ast[inner].kind else { return None };
        (&*path.as_ident()?.name == "Self").then_some(typed)
    }

    /// `&'a self`, `&'a mut self`
    pub fn lasting_receiver(
        &mut self,
        public: Option<Token>,
        sign: Token,
        mutable: Option<Token>,
        name: Ident,
    ) -> Parameter {
        let span = public.unwrap_or(sign).to_span(name.span);
        if &*name.name != "self" || public.is_some() {
            let error = Diagnostic::error(Code::UnexpectedToken, "a pattern takes no lifetime");
            self.errors.push(error.at(span, "").help("write `&'a self`, or `name: &'a Type`"));
        }
        Parameter::Receiver(Receiver { by_ref: true, mutable: mutable.is_some(), ty: None, span })
    }

    pub fn function_head(
        &mut self,
        keyword: Token,
        name: Ident,
        generics: Generics,
        all: Enclosed<Parameter>,
        result: Option<TypeId>,
    ) -> Function {
        let (mut receiver, mut params) = (None, Vec::new());
        for (at, parameter) in all.list.into_iter().enumerate() {
            match parameter {
                Parameter::Named(param) => params.push(param),
                Parameter::Receiver(found) if at == 0 => receiver = Some(found),
                Parameter::Receiver(found) => {
                    let error =
                        Diagnostic::error(Code::Misplaced, "`self` must be the first parameter");
                    self.errors.push(error.at(found.span, ""));
                }
            }
        }
        Function {
            is_hint: keyword.kind == Kind::Hint,
            is_const: keyword.kind == Kind::Const,
            name,
            generics,
            receiver,
            params,
            params_span: all.span,
            result,
            body: None,
        }
    }

    pub fn function(
        &self,
        (keyword, head): (Token, Function),
        body: Option<ExprId>,
        end: Span,
    ) -> (ItemKind, Span) {
        (ItemKind::Fn(Function { body, ..head }), keyword.to_span(end))
    }

    pub fn field_def(
        &mut self,
        list: Vec<Attr>,
        public: Option<Token>,
        name: Option<Ident>,
        ty: TypeId,
    ) -> FieldDef {
        let name = name.unwrap_or_else(|| Ident { name: "".into(), span: self.ast[ty].span });
        let public = public.map(|token| token.span);
        let span = public.unwrap_or(name.span).to(self.ast[ty].span);
        FieldDef { attrs: self.attrs(list, span), public, name, ty, span }
    }

    pub fn structure(
        &mut self,
        span: Span,
        name: Ident,
        generics: Generics,
        fields: Option<Fields>,
    ) -> (ItemKind, Span) {
        let (shape, fields, fields_span) = numbered(fields, span);
        (ItemKind::Struct(Struct { name, generics, shape, fields, fields_span }), span)
    }

    pub fn variant(
        &mut self,
        list: Vec<Attr>,
        name: Ident,
        fields: Option<Fields>,
        discriminant: Option<ExprId>,
    ) -> Variant {
        let (shape, fields, fields_span) = numbered(fields, name.span);
        for public in fields.iter().filter_map(|field| field.public) {
            self.needless_pub(public, "a variant's fields are as public as its enum");
        }
        let span = name.span.to(discriminant.map_or(fields_span, |value| self.ast[value].span));
        let attrs = self.attrs(list, span);
        Variant { attrs, name, shape, fields, fields_span, discriminant, span }
    }

    fn needless_pub(&mut self, span: Span, why: &str) {
        let error = Diagnostic::error(Code::Misplaced, "`pub` is not allowed here");
        self.errors.push(error.at(span, "remove it").help(why));
    }

    pub fn trait_item(
        &mut self,
        keyword: Token,
        name: Ident,
        generics: Generics,
        supertraits: Vec<Bound>,
        (items, items_span): (Vec<ItemId>, Span),
    ) -> (ItemKind, Span) {
        items.iter().for_each(|&id| self.check_place(id, Home::Trait));
        let it = Trait { name, generics, supertraits, items, items_span };
        (ItemKind::Trait(it), keyword.to_span(items_span))
    }

    /// `impl first`, or `impl first for second`.
    pub fn implementation(
        &mut self,
        keyword: Token,
        generics: Generics,
        first: TypeId,
        second: Option<TypeId>,
        (items, items_span): (Vec<ItemId>, Span),
    ) -> (ItemKind, Span) {
        let span = keyword.to_span(items_span);
        let of_trait = match (&self.ast[first].kind, second) {
            (_, None) => None,
            (TypeKind::Path(path), _) => Some(path.clone()),
            (TypeKind::Error, _) => return (ItemKind::Error(None), span),
            _ => {
                let error =
                    Diagnostic::error(Code::UnexpectedToken, "expected a trait, found a type")
                        .at(self.ast[first].span, "")
                        .help("write `impl Trait for Type`");
                self.errors.push(error);
                return (ItemKind::Error(None), span);
            }
        };
        let home = if of_trait.is_some() { Home::TraitImpl } else { Home::Impl };
        items.iter().for_each(|&id| self.check_place(id, home));
        let ty = second.unwrap_or(first);
        (ItemKind::Impl(Impl { generics, of_trait, ty, items, items_span }), span)
    }

    /// Turns an item that cannot stand in its home into an error.
    pub(super) fn check_place(&mut self, id: ItemId, home: Home) {
        let item = &self.ast[id];
        let name = item.name().cloned();
        if let Some((message, cure)) = misplaced(item, home) {
            let span = name.as_ref().map_or(item.span, |name| name.span);
            self.errors.push(Diagnostic::error(Code::Misplaced, message).at(span, cure));
            self.ast[id].kind = ItemKind::Error(name);
        } else if let (Some(public), Home::Trait | Home::TraitImpl) = (item.public, home)
            && !matches!(item.kind, ItemKind::Error(_))
        {
            self.needless_pub(public, "a trait's items are as public as the trait");
        }
    }
}

/// What is wrong with an item in this home, and the cure.
fn misplaced(item: &Item, home: Home) -> Option<(&'static str, &'static str)> {
    let declares = home == Home::Trait;
    Some(match &item.kind {
        ItemKind::Fn(Function { body: None, .. }) if !declares => {
            ("a function needs a body", "only a trait can leave it out")
        }
        ItemKind::Const(Const { value: None, .. }) if !declares => {
            ("a constant needs a value", "only a trait can leave it out")
        }
        ItemKind::Fn(_) | ItemKind::Const(_) | ItemKind::Error(_) => return None,
        _ if home == Home::Impl => {
            ("an `impl` holds only functions and constants", "move this out of the `impl`")
        }
        ItemKind::Alias(Alias { ty, bounds, .. }) => match (declares, ty) {
            (true, Some(_)) => ("an associated type has no default", "give it in each `impl`"),
            (false, None) => ("this type needs a definition", "add `= TYPE`"),
            (false, _) if !bounds.is_empty() => {
                ("only a trait's associated type takes bounds", "remove its bounds")
            }
            _ => return None,
        },
        _ if home == Home::Free => return None,
        _ => ("a trait holds only functions, constants and types", "move this out"),
    })
}

/// Names the fields of a tuple. With no fields, their span is the empty end of `owner`.
fn numbered(fields: Option<Fields>, owner: Span) -> (StructShape, Vec<FieldDef>, Span) {
    let Some((shape, Enclosed { mut list, span, .. })) = fields else {
        return (StructShape::Unit, Vec::new(), Span { start: owner.end, ..owner });
    };
    if shape == StructShape::Tuple {
        for (position, field) in list.iter_mut().enumerate() {
            field.name.name = position.to_string().into();
        }
    }
    (shape, list, span)
}
