//! Types, generics and bounds.

use super::{ExprId, GenericArg, Ident, Path, Qualified, TypeId};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Type {
    pub kind: TypeKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum TypeKind {
    /// `u8`, `field`, `Self`, `m::Pair<u8, 3>`
    Path(Path),
    Qualified(Qualified),
    /// `impl A + B`. It is parsed wherever a type may be.
    Impl(Vec<Bound>),
    /// `fn(A, B) -> R`
    Fn(Signature),
    /// `[element]`
    Slice(TypeId),
    /// `[element; len]`
    Array {
        element: TypeId,
        len: ExprId,
    },
    /// `()`, `(A,)`, `(A, B)`. `(A)` is parsed as `A`.
    Tuple(Vec<TypeId>),
    /// `&inner`, `&mut inner`
    Ref {
        lifetime: Option<Ident>,
        mutable: bool,
        inner: TypeId,
    },
    /// `_`
    Infer,
    /// `!`: only ever the result of a function.
    Never,
    Error,
}

/// An item's `<…>` and its `where` clause.
#[derive(Clone, Debug, Default)]
pub struct Generics {
    /// The types and constants.
    pub params: Vec<GenericParam>,
    pub lifetimes: Vec<Lifetime>,
    /// Those among the parameters, then those after `where`.
    pub predicates: Vec<Predicate>,
    /// The parameter list, with its brackets.
    pub span: Option<Span>,
    /// From `where` to the end of the clause.
    pub where_span: Option<Span>,
}

/// `'a`, or `'a: 'b + 'c`.
#[derive(Clone, Debug)]
pub struct Lifetime {
    pub name: Ident,
    pub outlives: Vec<Ident>,
    /// Whether it is among the parameters, and not after `where`.
    pub inline: bool,
    pub span: Span,
}

/// `ty: A + B`
#[derive(Clone, Debug)]
pub struct Predicate {
    /// For an inline one, a `Path` that names the parameter.
    pub ty: TypeId,
    pub bounds: Vec<Bound>,
    /// Whether it is among the parameters, and not after `where`.
    pub inline: bool,
    /// `for<'a>`
    pub lifetimes: Vec<Ident>,
    pub span: Span,
}

/// Only a `Trait` has a meaning.
#[derive(Clone, Debug)]
pub enum Bound {
    Trait(TraitBound),
    /// `?Sized`
    Unsized(Span),
    Lifetime(Ident),
    /// `use<'a, T>`
    Use(Vec<Ident>, Span),
}

impl Bound {
    pub fn as_trait(&self) -> Option<&TraitBound> {
        match self {
            Bound::Trait(bound) => Some(bound),
            _ => None,
        }
    }

    pub fn span(&self) -> Span {
        match self {
            Bound::Trait(TraitBound { span, .. })
            | Bound::Unsized(span)
            | Bound::Lifetime(Ident { span, .. })
            | Bound::Use(_, span) => *span,
        }
    }
}

/// `Copy`, `Add<u8, Output = T>`, `for<'a> Fn(&'a A, B) -> R`
#[derive(Clone, Debug)]
pub struct TraitBound {
    pub path: Path,
    /// `Output = T`
    pub bindings: Vec<(Ident, TypeId)>,
    /// `(A, B) -> R`. The path then has no generic arguments.
    pub call: Option<Signature>,
    /// `for<'a>`
    pub lifetimes: Vec<Ident>,
    pub span: Span,
}

/// `(A, B) -> R`
#[derive(Clone, Debug)]
pub struct Signature {
    pub params: Vec<TypeId>,
    /// The parameter list, with its brackets.
    pub params_span: Span,
    pub result: Option<TypeId>,
}

/// `T`, `const N: usize`, `Rhs = Self`. Its bounds are among the predicates.
#[derive(Clone, Debug)]
pub struct GenericParam {
    pub name: Ident,
    pub const_ty: Option<TypeId>,
    pub default: Option<GenericArg>,
    pub span: Span,
}
