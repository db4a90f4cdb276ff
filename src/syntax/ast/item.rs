//! Items, and their attributes.

use super::{Bound, ExprId, Generics, Ident, ItemId, PatId, Path, TypeId};
use crate::source::Span;
use crate::syntax::ModuleId;

/// The doc comments and attributes before an item, a field or a variant.
#[derive(Clone, Debug, Default)]
pub struct Attrs {
    /// The `///` lines without their markers, joined by line breaks. Empty if there are none.
    pub docs: String,
    pub list: Vec<Attr>,
}

impl Attrs {
    pub fn find(&self, name: &str) -> Option<&Meta> {
        self.list.iter().map(|attr| &attr.meta).find(|meta| &*meta.name.name == name)
    }

    /// The names in every `#[derive(…)]`. A path is one name, such as `std::fmt::Debug`.
    pub fn derives(&self) -> impl Iterator<Item = &Ident> {
        let lists = self.list.iter().filter_map(|attr| match &attr.meta.value {
            MetaValue::List(list) if &*attr.meta.name.name == "derive" => Some(list),
            _ => None,
        });
        lists.flatten().map(|meta| &meta.name)
    }

    /// For `#[test]` and `#[test(should_fail)]`, whether the test should fail.
    pub fn test(&self) -> Option<bool> {
        self.find("test").map(|meta| matches!(&meta.value, MetaValue::List(l) if !l.is_empty()))
    }
}

/// `#[meta]` or `#![meta]`. Loading refuses those that are unknown, malformed or misplaced.
#[derive(Clone, Debug)]
pub struct Attr {
    pub meta: Meta,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Meta {
    pub name: Ident,
    pub value: MetaValue,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum MetaValue {
    /// `name`
    Word,
    /// `name = "text"`, with the span of the literal.
    Text(String, Span),
    /// `name(a, b = "c")`
    List(Vec<Meta>),
}

/// The contents of a file or of `mod name { … }`.
#[derive(Clone, Debug, Default)]
pub struct ModuleBody {
    /// The `//!` comments and `#![…]` attributes.
    pub attrs: Attrs,
    pub items: Vec<ItemId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub attrs: Attrs,
    /// The span of `pub`, `pub(crate)` or `pub(super)`, which all mean the same.
    pub public: Option<Span>,
    pub kind: ItemKind,
    /// From `pub` or the keyword to the end, without the attributes.
    pub span: Span,
}

impl Item {
    pub fn name(&self) -> Option<&Ident> {
        match &self.kind {
            ItemKind::Fn(Function { name, .. })
            | ItemKind::Struct(Struct { name, .. })
            | ItemKind::Enum(Enum { name, .. })
            | ItemKind::Trait(Trait { name, .. })
            | ItemKind::Const(Const { name, .. })
            | ItemKind::Alias(Alias { name, .. })
            | ItemKind::Mod(Mod { name, .. }) => Some(name),
            ItemKind::Error(name) => name.as_ref(),
            ItemKind::Impl(_) | ItemKind::Use(_) => None,
        }
    }
}

#[derive(Clone, Debug)]
pub enum ItemKind {
    Fn(Function),
    Struct(Struct),
    Enum(Enum),
    Trait(Trait),
    Impl(Impl),
    Const(Const),
    Alias(Alias),
    Use(UseTree),
    Mod(Mod),
    /// With the name it would have defined, so that uses of that name can go unreported.
    Error(Option<Ident>),
}

#[derive(Clone, Debug)]
pub struct Function {
    /// `hint fn`
    pub is_hint: bool,
    /// `const fn`, which changes nothing.
    pub is_const: bool,
    pub name: Ident,
    pub generics: Generics,
    pub receiver: Option<Receiver>,
    pub params: Vec<Param>,
    /// The parameter list, with its brackets.
    pub params_span: Span,
    pub result: Option<TypeId>,
    /// A `Block`. Absent only in a trait.
    pub body: Option<ExprId>,
}

/// `self`, `mut self`, `&self` or `&mut self`. A lifetime is only in the text of the span.
#[derive(Clone, Copy, Debug)]
pub struct Receiver {
    pub by_ref: bool,
    pub mutable: bool,
    /// As in `self: &Self`. It says no more than the other fields do.
    pub ty: Option<TypeId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Param {
    /// The span of `pub`.
    pub public: Option<Span>,
    pub pat: PatId,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Struct {
    pub name: Ident,
    pub generics: Generics,
    pub shape: StructShape,
    pub fields: Vec<FieldDef>,
    /// The field list, with its brackets.
    pub fields_span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StructShape {
    /// `struct A { x: u8 }`
    Named,
    /// `struct A(u8);`, whose fields are named `0`, `1` and so on.
    Tuple,
    /// `struct A;`
    Unit,
}

#[derive(Clone, Debug)]
pub struct FieldDef {
    pub attrs: Attrs,
    pub public: Option<Span>,
    pub name: Ident,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Enum {
    pub name: Ident,
    pub generics: Generics,
    pub variants: Vec<Variant>,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub attrs: Attrs,
    pub name: Ident,
    pub shape: StructShape,
    pub fields: Vec<FieldDef>,
    /// The field list, with its brackets.
    pub fields_span: Span,
    /// `= value`
    pub discriminant: Option<ExprId>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Trait {
    pub name: Ident,
    pub generics: Generics,
    pub supertraits: Vec<Bound>,
    /// Functions, constants, aliases and errors.
    pub items: Vec<ItemId>,
    /// The items, with their braces.
    pub items_span: Span,
}

/// `impl<…> ty { … }`, or `impl<…> Trait<…> for ty { … }`.
#[derive(Clone, Debug)]
pub struct Impl {
    pub generics: Generics,
    pub of_trait: Option<Path>,
    pub ty: TypeId,
    /// Functions, constants and errors; with a trait, also aliases.
    pub items: Vec<ItemId>,
    /// The items, with their braces.
    pub items_span: Span,
}

#[derive(Clone, Debug)]
pub struct Const {
    /// May be `_`.
    pub name: Ident,
    pub ty: TypeId,
    /// Absent only in a trait.
    pub value: Option<ExprId>,
}

/// `type Name<…> = ty;`, or in a trait `type Name<…>: bounds;`.
#[derive(Clone, Debug)]
pub struct Alias {
    pub name: Ident,
    pub generics: Generics,
    pub bounds: Vec<Bound>,
    /// Absent in a trait, and only there.
    pub ty: Option<TypeId>,
}

#[derive(Clone, Debug)]
pub struct UseTree {
    /// The whole path of a `Name`; what precedes the `*` or the braces of the others.
    pub path: Vec<Ident>,
    pub kind: UseKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum UseKind {
    /// `a::b`, or `a::b as rename`. In a group the path may be just `self`.
    Name { rename: Option<Ident> },
    /// `a::*`
    Glob,
    /// `a::{b, c}`
    Group(Vec<UseTree>),
}

#[derive(Clone, Debug)]
pub struct Mod {
    pub name: Ident,
    /// What was written between the braces, if there are any. To compile, use `module`.
    pub inline: Option<ModuleBody>,
    /// Filled in by loading. `None` if that failed, which has been reported.
    pub module: Option<ModuleId>,
}
