//! From written types to inferred ones: signatures, aliases, fields and generic arguments.

use std::rc::Rc;

use super::checker::Checker;
use super::deep;
use super::paths::Prefix;
use super::resolve::names::ScopeId;
use super::table::{Node, Ty};
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, GenericArg, GenericParam, ItemId, ItemKind, Segment, TypeKind};

/// What the names in a type or a constant expression mean.
#[derive(Clone)]
pub struct Env<'a> {
    pub scope: ScopeId,
    /// Those of the `impl`, then the item's own.
    pub generics: Rc<[Generic<'a>]>,
    pub self_ty: Option<Ty>,
    /// The item that the generics belong to.
    pub owner: Option<ItemId>,
}

#[derive(Clone, Copy)]
pub struct Generic<'a> {
    pub param: &'a GenericParam,
    pub value: Ty,
}

impl<'a> Env<'a> {
    pub fn at(scope: ScopeId) -> Self {
        Env { scope, generics: Rc::new([]), self_ty: None, owner: None }
    }

    pub fn arguments(&self) -> Rc<[Ty]> {
        self.generics.iter().map(|generic| generic.value).collect()
    }
}

/// What becomes of `_`, and of generic arguments that are left out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Omitted {
    Infer,
    Refuse,
}

impl<'a> Checker<'a> {
    pub fn ty(&mut self, id: ast::TypeId, env: &Env<'a>, omitted: Omitted) -> Ty {
        let span = self.ast[id].span;
        deep(|| match &self.ast[id].kind {
            TypeKind::Path(path) => self.type_path(path, env, omitted),
            TypeKind::Array { element, len } => {
                let item = self.ty(*element, env, omitted);
                let len = self.length(*len, Ty::U32, env, omitted);
                self.table.add(Node::Array(item, len))
            }
            TypeKind::Tuple(parts) => {
                let parts = parts.iter().map(|&part| self.ty(part, env, omitted)).collect();
                self.table.add(Node::Tuple(parts))
            }
            TypeKind::Ref { mutable: false, inner } => {
                let inner = self.ty(*inner, env, omitted);
                self.table.add(Node::Ref(false, inner))
            }
            TypeKind::Ref { mutable: true, .. } => self.report(
                Diagnostic::error(
                    Code::UnsupportedReference,
                    "`&mut` can only be the whole type of a parameter or a variable",
                )
                .at(span, "a reference cannot be stored or returned")
                .help("hold the value itself, or its index"),
            ),
            TypeKind::Infer => self.placeholder(span, omitted),
            TypeKind::Error => self.taint(),
        })
    }

    /// The type of a parameter or a variable, which alone may be `&mut`.
    pub fn outer_ty(&mut self, id: ast::TypeId, env: &Env<'a>, omitted: Omitted) -> Ty {
        match self.ast[id].kind {
            TypeKind::Ref { mutable, inner } => {
                let inner = self.ty(inner, env, omitted);
                self.table.add(Node::Ref(mutable, inner))
            }
            _ => self.ty(id, env, omitted),
        }
    }

    pub fn placeholder(&mut self, span: Span, omitted: Omitted) -> Ty {
        match omitted {
            Omitted::Infer => self.table.fresh(),
            Omitted::Refuse => self.report(
                Diagnostic::error(Code::Misplaced, "`_` cannot stand in a declaration")
                    .at(span, "only the inside of a function is inferred")
                    .help("write it out, or make it a generic parameter"),
            ),
        }
    }

    pub fn type_path(&mut self, path: &'a ast::Path, env: &Env<'a>, omitted: Omitted) -> Ty {
        match self.prefix(&path.segments, env, omitted) {
            Prefix::Type(ty) => ty,
            Prefix::Module(_) => {
                let name = &path.segments[path.segments.len() - 1].ident.name;
                match self.primitive(name).filter(|_| path.segments.len() == 1) {
                    Some(ty) => ty,
                    None => self.report(
                        Diagnostic::error(
                            Code::WrongKindOfName,
                            format!("expected a type, found the module `{name}`"),
                        )
                        .at(path.span, "not a type"),
                    ),
                }
            }
        }
    }

    pub fn primitive(&mut self, name: &str) -> Option<Ty> {
        Some(match name {
            "field" => Ty::FIELD,
            "bool" => Ty::BOOL,
            "usize" => Ty::U32,
            _ => self.table.add(Node::Int(Int::named(name)?)),
        })
    }

    /// The type of `const N: …`; `None` for a type parameter.
    pub fn constant_type(&mut self, param: &GenericParam, scope: ScopeId) -> Option<Ty> {
        let written = param.const_ty?;
        let ty = self.guarded(self.ast[written].span, Rc::new([]), |cx| {
            cx.ty(written, &Env::at(scope), Omitted::Refuse)
        });
        Some(match self.table.get(ty) {
            Node::Int(int) if int.is_wide() => self.report(
                Diagnostic::error(Code::BadGenerics, "a constant parameter has at most 128 bits")
                    .at(self.ast[written].span, format!("this is `{int}`"))
                    .help("pass it as a plain parameter, or as an associated constant"),
            ),
            Node::Int(_) | Node::Bool | Node::Error => self.table.referent(ty),
            _ => self.report(
                Diagnostic::error(
                    Code::BadGenerics,
                    "a constant parameter must be an integer or a `bool`",
                )
                .at(self.ast[written].span, format!("this is `{}`", self.show(ty)))
                .help("pass it as a plain parameter: a constant argument is folded all the same"),
            ),
        })
    }

    /// The environment of `item` as `segment` uses it from `site`. For a member of an `impl`,
    /// `outer` is that of the `impl`.
    pub fn use_env(
        &mut self,
        item: ItemId,
        outer: Option<Env<'a>>,
        segment: Option<&'a Segment>,
        site: &Env<'a>,
        omitted: Omitted,
    ) -> Env<'a> {
        let scope = self.homes[&item].scope;
        // A constant or an alias in a block sees the generics of the function around it.
        let inherits = matches!(self.ast[item].kind, ItemKind::Const(_) | ItemKind::Alias(_))
            && site.owner.is_some()
            && self.names.scope(scope).owner == site.owner;
        let base = match outer {
            Some(outer) => Env { owner: Some(item), ..outer },
            None if inherits => Env { scope, ..site.clone() },
            None => Env { owner: Some(item), ..Env::at(scope) },
        };
        let params = self.generics(item);
        let mut arguments = segment.map_or(&[][..], |segment| &segment.args);
        let mut is_broken = false;
        if let Some(Segment { ident, .. }) = segment
            && arguments.len() != params.len()
            && (!arguments.is_empty() || omitted == Omitted::Refuse)
        {
            let (expected, given) = (count(params.len(), "generic argument"), arguments.len());
            let error =
                Diagnostic::error(Code::BadGenerics, format!("`{}` takes {expected}", ident.name))
                    .at(ident.span, format!("given {given}"))
                    .also(self.name(item).span, "declared here");
            self.report(error);
            (arguments, is_broken) = (&[], true);
        }
        if params.is_empty() {
            return base;
        }
        let mut generics = base.generics.to_vec();
        for (position, param) in params.iter().enumerate() {
            let value = match arguments.get(position) {
                Some(&argument) => self.generic_argument(argument, param, scope, site, omitted),
                None if is_broken => Ty::ERROR,
                None => self.table.fresh(),
            };
            generics.push(Generic { param, value });
        }
        Env { generics: generics.into(), ..base }
    }

    fn generic_argument(
        &mut self,
        argument: GenericArg,
        param: &GenericParam,
        scope: ScopeId,
        site: &Env<'a>,
        omitted: Omitted,
    ) -> Ty {
        let (span, wanted) = match (argument, self.constant_type(param, scope)) {
            (GenericArg::Type(ty), None) => return self.ty(ty, site, omitted),
            (GenericArg::Const(expr), Some(ty)) => return self.length(expr, ty, site, omitted),
            (GenericArg::Const(expr), None) => (self.ast[expr].span, "a type"),
            (GenericArg::Type(written), Some(ty)) => match &self.ast[written].kind {
                TypeKind::Path(path) => return self.named_argument(path, ty, site),
                TypeKind::Infer | TypeKind::Error => return self.ty(written, site, omitted),
                _ => (self.ast[written].span, "a constant"),
            },
        };
        self.report(
            Diagnostic::error(Code::BadGenerics, format!("`{}` must be {wanted}", param.name.name))
                .at(span, format!("not {wanted}"))
                .also(param.span, "declared here"),
        )
    }

    /// As in "`T = u8, N = 3`".
    pub fn show_generics(&self, env: &Env) -> String {
        let pairs = env
            .generics
            .iter()
            .map(|generic| format!("{} = {}", generic.param.name.name, self.show(generic.value)));
        format!("`{}`", pairs.collect::<Vec<_>>().join(", "))
    }

    /// Runs `work` on what is written at `span`, unless that is how it was reached.
    pub fn guarded(
        &mut self,
        span: Span,
        arguments: Rc<[Ty]>,
        work: impl FnOnce(&mut Self) -> Ty,
    ) -> Ty {
        let key = (span, self.table.close_all(&arguments).unwrap_or(arguments));
        let repeats = self.expanding.iter().rev().take(self.options.limits.depth as usize * 4);
        let (mut same_place, mut is_cycle) = (0, false);
        for earlier in repeats.filter(|earlier| earlier.0 == span) {
            same_place += 1;
            is_cycle |= *earlier == key;
        }
        let is_runaway = same_place >= self.options.limits.depth.min(200);
        if is_cycle || is_runaway || self.stopped {
            let error = Diagnostic::error(
                Code::CyclicDefinition,
                format!("`{}` depends on itself", self.quote(span, "…")),
            )
            .at(span, "needed in order to work out itself");
            self.apart(None, |cx| cx.report(error));
            self.stopped |= is_runaway;
            return self.taint();
        }
        self.expanding.push(key);
        let ty = deep(|| work(self));
        self.expanding.pop();
        ty
    }

    pub fn expand_alias(&mut self, item: ItemId, env: &Env<'a>) -> Ty {
        let ItemKind::Alias(alias) = &self.ast[item].kind else { unreachable!("not an alias") };
        let key = self.table.close_all(&env.arguments()).map(|arguments| (item, arguments));
        if let Some(&ty) = key.as_ref().and_then(|key| self.aliases.get(key)) {
            return ty;
        }
        let ty = self
            .guarded(alias.name.span, env.arguments(), |cx| cx.ty(alias.ty, env, Omitted::Refuse));
        if let (Some(key), Some(ty)) = (key, self.table.close(ty)) {
            self.aliases.insert(key, ty);
        }
        ty
    }

    /// The types of the fields of a struct.
    pub fn fields(&mut self, ty: Ty) -> Rc<[Ty]> {
        let closed = self.table.close(ty);
        if let Some(fields) = closed.and_then(|ty| self.field_types.get(&ty)) {
            return fields.clone();
        }
        let Node::Struct(item, arguments) = self.table.get(ty) else { return Rc::new([]) };
        let def = self.structure(item);
        let generics = def.generics.iter().zip(&*arguments);
        let env = Env {
            scope: self.homes[&item].scope,
            generics: generics.map(|(param, &value)| Generic { param, value }).collect(),
            self_ty: Some(ty),
            owner: Some(item),
        };
        let fields = def.fields.iter().map(|field| self.ty(field.ty, &env, Omitted::Refuse));
        let fields: Rc<[Ty]> = fields.collect();
        if let (Some(ty), Some(fields)) = (closed, self.table.close_all(&fields)) {
            self.field_types.insert(ty, fields);
        }
        fields
    }
}

/// As in "1 argument" and "no arguments".
pub fn count(how_many: usize, noun: &str) -> String {
    match how_many {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{how_many} {noun}s"),
    }
}
