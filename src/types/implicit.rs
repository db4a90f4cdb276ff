//! The generic parameters that are not in an item's `<…>`: a trait's `Self`, and one for each
//! `impl Trait` or `fn(…)` among a function's parameters.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::source::{Sources, Span};
use crate::syntax::Program;
use crate::syntax::ast::{
    Ast, Bound, GenericArg, GenericParam, Ident, ItemId, ItemKind, Path, Signature, TypeId,
    TypeKind,
};

pub struct Implicit<'a> {
    syntax: &'a Program,
    loaded: Table,
    /// For each deferred item of `std`, with those within it.
    deferred: Vec<OnceCell<Box<Table>>>,
}

#[derive(Default)]
struct Table {
    params: FxHashMap<ItemId, Vec<GenericParam>>,
    types: FxHashMap<ItemId, Vec<TypeId>>,
}

impl Table {
    fn of(ast: &Ast, sources: &Sources) -> Table {
        let param = |name: &str, span: Span| GenericParam {
            name: Ident { name: name.into(), span },
            const_ty: None,
            default: None,
            span,
        };
        let mut table = Table::default();
        for (id, item) in ast.loaded_items() {
            match &item.kind {
                ItemKind::Trait(def) => {
                    _ = table.params.insert(id, vec![param("Self", def.name.span)])
                }
                ItemKind::Fn(function) => {
                    let types =
                        unnamed(ast, function.params.iter().map(|param| param.ty).collect());
                    if !types.is_empty() {
                        let spans = types.iter().map(|&ty| ast[ty].span);
                        let params = spans.map(|span| param(sources.text(span), span));
                        table.params.insert(id, params.collect());
                        table.types.insert(id, types);
                    }
                }
                _ => {}
            }
        }
        table
    }
}

impl<'a> Implicit<'a> {
    pub fn new(syntax: &'a Program) -> Self {
        let deferred = (0..syntax.ast.deferred_count()).map(|_| OnceCell::new()).collect();
        Implicit { syntax, loaded: Table::of(&syntax.ast, &syntax.sources), deferred }
    }

    fn table(&self, item: ItemId) -> &Table {
        let Program { ast, sources, .. } = self.syntax;
        let Some(at) = ast.deferred_at(item.0) else { return &self.loaded };
        self.deferred[at].get_or_init(|| Box::new(Table::of(ast.part(item.0), sources)))
    }

    /// One that stands for a type has that type's span.
    pub fn params(&self, item: ItemId) -> &[GenericParam] {
        self.table(item).params.get(&item).map_or(&[], |params| params)
    }

    pub fn types(&self, function: ItemId) -> &[TypeId] {
        self.table(function).types.get(&function).map_or(&[], |types| types)
    }
}

/// Each `impl Trait` and `fn(…)` within these types, in the order of the source.
pub fn unnamed(ast: &Ast, mut stack: Vec<TypeId>) -> Vec<TypeId> {
    fn arguments(path: &Path) -> impl Iterator<Item = TypeId> {
        path.segments.iter().flat_map(|segment| &segment.args).filter_map(|arg| match arg {
            GenericArg::Type(ty) => Some(*ty),
            GenericArg::Const(_) => None,
        })
    }
    fn parts(signature: &Signature) -> impl Iterator<Item = TypeId> {
        signature.params.iter().copied().chain(signature.result)
    }
    let mut found = Vec::new();
    while let Some(ty) = stack.pop() {
        match &ast[ty].kind {
            TypeKind::Path(path) => stack.extend(arguments(path)),
            TypeKind::Slice(inner)
            | TypeKind::Array { element: inner, .. }
            | TypeKind::Ref { inner, .. } => stack.push(*inner),
            TypeKind::Tuple(parts) => stack.extend(parts),
            TypeKind::Fn(signature) => {
                found.push(ty);
                stack.extend(parts(signature));
            }
            TypeKind::Impl(bounds) => {
                found.push(ty);
                for bound in bounds.iter().filter_map(Bound::as_trait) {
                    stack.extend(arguments(&bound.path).chain(bound.call.iter().flat_map(parts)));
                    stack.extend(bound.bindings.iter().map(|(_, ty)| *ty));
                }
            }
            TypeKind::Qualified(_) | TypeKind::Never | TypeKind::Infer | TypeKind::Error => {}
        }
    }
    found.sort_by_key(|&ty| ast[ty].span);
    found
}
