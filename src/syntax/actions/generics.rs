//! The actions for generic parameters and arguments, bounds and `where` clauses.

use super::{Builder, Enclosed};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::token::Token;

/// What stands between the commas of an item's `<…>`.
pub enum Declared {
    Param(GenericParam, Option<Predicate>),
    Lifetime(Lifetime),
}

/// What stands between the commas of a path's `<…>`.
pub enum Given {
    Argument(GenericArg),
    Lifetime(Ident),
    Binding(Ident, TypeId),
}

/// What stands between the commas after `where`.
pub enum Condition {
    Predicate(Predicate),
    Lifetime(Lifetime),
}

/// `for<'a>`
pub type Binder = (Token, Vec<Ident>);

pub struct Clause {
    all: Vec<Condition>,
    span: Span,
}

impl Clause {
    pub fn new(keyword: Token, all: Vec<Condition>, comma: Option<Token>) -> Clause {
        let (Condition::Predicate(Predicate { span, .. })
        | Condition::Lifetime(Lifetime { span, .. })) = all[all.len() - 1];
        Clause { all, span: keyword.to_span(comma.map_or(span, |comma| comma.span)) }
    }
}

pub fn with_clause(mut generics: Generics, clause: Option<Clause>) -> Generics {
    generics.where_span = clause.as_ref().map(|clause| clause.span);
    for condition in clause.into_iter().flat_map(|clause| clause.all) {
        match condition {
            Condition::Predicate(predicate) => generics.predicates.push(predicate),
            Condition::Lifetime(lifetime) => generics.lifetimes.push(lifetime),
        }
    }
    generics
}

pub fn lifetime(name: Ident, outlives: Option<Vec<Ident>>) -> Lifetime {
    let outlives = outlives.unwrap_or_default();
    let span = name.span.to(outlives.last().unwrap_or(&name).span);
    Lifetime { name, outlives, inline: true, span }
}

pub fn outlives(name: Ident, others: Vec<Ident>) -> Condition {
    Condition::Lifetime(Lifetime { inline: false, ..lifetime(name, Some(others)) })
}

pub fn bound_for((keyword, lifetimes): Binder, bound: TraitBound) -> Bound {
    Bound::Trait(TraitBound { lifetimes, span: keyword.to_span(bound.span), ..bound })
}

impl Builder<'_> {
    pub fn generics(&mut self, all: Enclosed<Declared>) -> Generics {
        let mut generics = Generics { span: Some(all.span), ..Generics::default() };
        for declared in all.list {
            match declared {
                Declared::Param(param, predicate) => {
                    generics.params.push(param);
                    generics.predicates.extend(predicate);
                }
                Declared::Lifetime(lifetime) => {
                    self.lifetime_first(&lifetime.name, generics.params.is_empty());
                    generics.lifetimes.push(lifetime);
                }
            }
        }
        generics
    }

    fn lifetime_first(&mut self, lifetime: &Ident, is_first: bool) {
        if !is_first {
            let error =
                Diagnostic::error(Code::Misplaced, "lifetimes come before types and constants");
            self.errors.push(error.at(lifetime.span, "move this to the front"));
        }
    }

    pub fn type_param(&mut self, name: Ident, bounds: Vec<Bound>, ty: Option<TypeId>) -> Declared {
        let bounded = name.span.to(bounds.last().map_or(name.span, Bound::span));
        let predicate = (!bounds.is_empty()).then(|| {
            let path = self.path(vec![name.clone()]);
            let ty = self.path_type(path);
            Predicate { ty, bounds, inline: true, lifetimes: Vec::new(), span: bounded }
        });
        let span = ty.map_or(bounded, |ty| bounded.to(self.ast[ty].span));
        let default = ty.map(GenericArg::Type);
        Declared::Param(GenericParam { name, const_ty: None, default, span }, predicate)
    }

    pub fn const_param(
        &mut self,
        keyword: Token,
        name: Ident,
        ty: TypeId,
        default: Option<GenericArg>,
    ) -> Declared {
        let span = keyword.to_span(self.ast.argument_span(default.unwrap_or(GenericArg::Type(ty))));
        Declared::Param(GenericParam { name, const_ty: Some(ty), default, span }, None)
    }

    pub fn predicate(&self, binder: Option<Binder>, ty: TypeId, bounds: Vec<Bound>) -> Condition {
        let start = binder.as_ref().map_or(self.ast[ty].span, |(keyword, _)| keyword.span);
        let span = start.to(bounds[bounds.len() - 1].span());
        let lifetimes = binder.map(|(_, all)| all).unwrap_or_default();
        Condition::Predicate(Predicate { ty, bounds, inline: false, lifetimes, span })
    }

    pub fn unsized_bound(&mut self, sign: Token, path: Path) -> Bound {
        let span = sign.to_span(path.span);
        if path.as_ident().is_none_or(|name| &*name.name != "Sized") {
            let error = Diagnostic::error(Code::UnexpectedToken, "only `Sized` can follow a `?`");
            self.errors.push(error.at(span, "").help("remove the `?`, or the whole bound"));
        }
        Bound::Unsized(span)
    }

    pub fn trait_bound(&mut self, mut path: Path, args: Option<Enclosed<Given>>) -> TraitBound {
        let mut bindings = Vec::new();
        if let Some(mut args) = args {
            while let Some(Given::Binding(name, ty)) =
                args.list.pop_if(|last| matches!(last, Given::Binding(..)))
            {
                bindings.push((name, ty));
            }
            bindings.reverse();
            path = self.path_args(path, args);
        }
        TraitBound { span: path.span, path, bindings, call: None, lifetimes: Vec::new() }
    }

    pub fn call_bound(&mut self, path: Path, call: Signature) -> TraitBound {
        let span = path.span.to(self.signature_end(&call));
        TraitBound { path, bindings: Vec::new(), call: Some(call), lifetimes: Vec::new(), span }
    }

    pub fn segment(&mut self, ident: Ident, all: Enclosed<Given>) -> Segment {
        let mut segment = Segment::plain(ident);
        for given in all.list {
            match given {
                Given::Argument(argument) => segment.args.push(argument),
                Given::Lifetime(lifetime) => {
                    self.lifetime_first(&lifetime, segment.args.is_empty());
                    segment.lifetimes.push(lifetime);
                }
                Given::Binding(name, ty) => {
                    let message = format!("`{}` cannot be given a value here", name.name);
                    let error = Diagnostic::error(Code::Misplaced, message)
                        .at(name.span.to(self.ast[ty].span), "")
                        .help("that goes last in a bound, as in `T: Add<u8, Output = T>`")
                        .help("in an `impl`, write `type Output = T;`");
                    self.errors.push(error);
                }
            }
        }
        segment
    }
}
