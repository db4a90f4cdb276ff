//! Patterns.

use super::{ExprId, Ident, PatId, Path};
use crate::source::Span;

#[derive(Clone, Debug)]
pub struct Pat {
    pub kind: PatKind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum PatKind {
    /// `_`
    Wild,
    /// `..` among the elements of a tuple or an array, or after `name @`.
    Rest,
    /// `x`, `mut x`, `ref x`, `ref mut x`, `x @ sub`. A lone name may turn out to be a constant
    /// or a variant.
    Binding {
        name: Ident,
        by_ref: bool,
        mutable: bool,
        sub: Option<PatId>,
    },
    /// A `Literal`, the negation of one, or a `Path` that is more than a lone name.
    Value(ExprId),
    /// `a..b`, `a..=b`, `a..`, `..=b`. The ends are literals, their negations, or paths.
    Range {
        start: Option<ExprId>,
        end: Option<ExprId>,
        inclusive: bool,
    },
    Tuple(Vec<PatId>),
    Array(Vec<PatId>),
    /// `A { x, y: 0, .. }`
    Struct {
        path: Path,
        fields: Vec<FieldPat>,
        rest: bool,
    },
    /// `A(x, 0)`
    TupleStruct {
        path: Path,
        elements: Vec<PatId>,
    },
    /// `a | b`
    Or(Vec<PatId>),
    /// `&inner`, `&mut inner`
    Ref {
        mutable: bool,
        inner: PatId,
    },
    Paren(PatId),
    Error,
}

impl PatKind {
    /// The patterns directly within it.
    pub fn children(&self) -> Vec<PatId> {
        match self {
            PatKind::Binding { sub, .. } => Vec::from_iter(*sub),
            PatKind::Tuple(all)
            | PatKind::Array(all)
            | PatKind::Or(all)
            | PatKind::TupleStruct { elements: all, .. } => all.clone(),
            PatKind::Struct { fields, .. } => fields.iter().map(|field| field.pat).collect(),
            PatKind::Ref { inner, .. } | PatKind::Paren(inner) => vec![*inner],
            PatKind::Wild
            | PatKind::Rest
            | PatKind::Value(_)
            | PatKind::Range { .. }
            | PatKind::Error => Vec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct FieldPat {
    pub name: Ident,
    /// For the shorthand `x`, `mut x` or `ref x`, a `Binding`.
    pub pat: PatId,
    pub shorthand: bool,
}
