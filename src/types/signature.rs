//! From written types to inferred ones: signatures, aliases, fields and generic arguments.

use std::rc::Rc;

use super::checker::Checker;
use super::deep;
use super::lang::Lang;
use super::paths::Prefix;
use super::resolve::names::ScopeId;
use super::table::{Hidden, Node, Ty};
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

pub struct Record<'a> {
    pub ty: Ty,
    pub item: ItemId,
    pub variant: Option<u32>,
    pub name: &'a ast::Ident,
    pub shape: ast::StructShape,
    pub fields: &'a [ast::FieldDef],
    pub fields_span: Span,
    pub types: Vec<Ty>,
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
    /// As `Infer`, but a parameter that has a default takes it, as it does in any written type.
    Default,
    Refuse,
}

impl<'a> Checker<'a> {
    pub fn ty(&mut self, id: ast::TypeId, env: &Env<'a>, omitted: Omitted) -> Ty {
        let span = self.ast[id].span;
        deep(|| match &self.ast[id].kind {
            TypeKind::Path(path) if omitted == Omitted::Infer => {
                self.type_path(path, env, Omitted::Default)
            }
            TypeKind::Path(path) => self.type_path(path, env, omitted),
            TypeKind::Qualified(path) => {
                self.qualified_type(path, &path.path.segments, env, omitted)
            }
            TypeKind::Impl(_) | TypeKind::Fn(_) => self.unnamed_type(id, env),
            TypeKind::Slice(item) => {
                let item = self.ty(*item, env, omitted);
                self.table.add(Node::Slice(item))
            }
            TypeKind::Array { element, len } => {
                let item = self.ty(*element, env, omitted);
                let len = self.length(*len, Ty::U32, env, omitted);
                self.table.add(Node::Array(item, len))
            }
            TypeKind::Tuple(parts) => {
                let parts = parts.iter().map(|&part| self.ty(part, env, omitted)).collect();
                self.table.add(Node::Tuple(parts))
            }
            TypeKind::Ref { mutable, inner, .. } => {
                let inner = self.ty(*inner, env, omitted);
                self.table.add(Node::Ref(*mutable, inner))
            }
            TypeKind::Infer => self.placeholder(span, omitted),
            // A call is followed by a failure, which stands for the value.
            TypeKind::Never => Ty::UNIT,
            TypeKind::Error => self.taint(),
        })
    }

    /// `impl Trait` or `fn(…)`: a generic parameter, or a type that the function's body decides.
    fn unnamed_type(&mut self, id: ast::TypeId, env: &Env<'a>) -> Ty {
        let span = self.ast[id].span;
        if let Some(generic) = env.generics.iter().find(|generic| generic.param.span == span) {
            return generic.value;
        }
        let result =
            env.owner.and_then(|owner| Some((owner, self.ast[self.function(owner)?.result?].span)));
        if let Some((owner, _)) = result.filter(|(_, whole)| {
            whole.file == span.file && whole.range().contains(&span.range().start)
        }) {
            let Some(defining) = &mut self.context.defining else {
                return self.table.add(Node::Hidden(Hidden::Opaque(owner, id), env.arguments()));
            };
            if defining.iter().all(|it| it.0 != id) {
                defining.push((id, self.table.fresh()));
            }
            return defining.iter().find(|it| it.0 == id).map_or(Ty::ERROR, |it| it.1);
        }
        self.report(match self.ast[id].kind {
            TypeKind::Fn(_) => Diagnostic::error(Code::Unsupported, "zkc has no function pointers")
                .at(span, "can only be a parameter or a result")
                .help("make it a generic parameter, `F: Fn(…)`; to choose among functions, `match` on an enum"),
            _ => Diagnostic::error(Code::Misplaced, "`impl Trait` can only be in a function's parameters or result")
                .at(span, "not allowed here")
                .help("make it a generic parameter; or in a `let`, leave the type out"),
        })
    }

    pub fn placeholder(&mut self, span: Span, omitted: Omitted) -> Ty {
        match omitted {
            Omitted::Infer | Omitted::Default => self.table.fresh(),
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
            Prefix::Trait(of, _) => {
                let name = &self.name(of).name;
                let error = Diagnostic::error(
                    Code::WrongKindOfName,
                    format!("expected a type, found the trait `{name}`"),
                );
                self.report(
                    error
                        .at(path.span, "not a type")
                        .help(format!("write `impl {name}`, or a parameter `T: {name}`")),
                )
            }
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
            "str" => self.table.add(Node::Slice(Ty::U8)),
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
        let is_inferred = arguments.is_empty() && omitted == Omitted::Infer;
        let least = params.iter().take_while(|param| param.default.is_none()).count();
        if let Some(Segment { ident, .. }) = segment
            && !(least..=params.len()).contains(&arguments.len())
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
        let implicit = if self.is_trait(item) { &[] } else { self.implicit.params(item) };
        if params.is_empty() && implicit.is_empty() {
            return base;
        }
        let mut generics = base.generics.to_vec();
        for (position, param) in params.iter().chain(implicit).enumerate() {
            let value = match (arguments.get(position), param.default) {
                (Some(&argument), _) => {
                    self.generic_argument(argument, param, scope, site, omitted)
                }
                (None, _) if is_broken => Ty::ERROR,
                (None, Some(default)) if !is_inferred => {
                    let own = Env { generics: generics[..].into(), ..base.clone() };
                    self.guarded(param.span, own.arguments(), |cx| {
                        cx.generic_argument(default, param, scope, &own, Omitted::Refuse)
                    })
                }
                (None, _) => self.table.fresh(),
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
        let Some(written) = alias.ty else { return self.taint() };
        let key = self
            .table
            .close_all(&env.arguments())
            .filter(|args| args.iter().all(|&ty| self.table.is_plain(ty)))
            .map(|arguments| (item, arguments));
        if let Some(&ty) = key.as_ref().and_then(|key| self.aliases.get(key)) {
            return ty;
        }
        let ty = self
            .guarded(alias.name.span, env.arguments(), |cx| cx.ty(written, env, Omitted::Refuse));
        if let (Some(key), Some(ty)) = (key, self.table.close(ty)) {
            self.aliases.insert(key, ty);
        }
        ty
    }

    /// The types of the fields of a struct, or of all the variants of an enum in turn.
    pub fn fields(&mut self, ty: Ty) -> Rc<[Ty]> {
        let closed = self.table.close(ty).filter(|&ty| self.table.is_plain(ty));
        if let Some(fields) = closed.and_then(|ty| self.field_types.get(&ty)) {
            return fields.clone();
        }
        let (item, arguments, declared) = match self.table.get(ty) {
            Node::Struct(item, arguments) => (item, arguments, &self.structure(item).fields[..]),
            Node::Enum(item, arguments) => (item, arguments, &[][..]),
            _ => return Rc::new([]),
        };
        let env = self.env_for(item, &arguments);
        let declared =
            declared.iter().chain(self.variants(item).iter().flat_map(|variant| &variant.fields));
        let fields: Rc<[Ty]> =
            declared.map(|field| self.ty(field.ty, &env, Omitted::Refuse)).collect();
        if let (Some(ty), Some(fields)) = (closed, self.table.close_all(&fields)) {
            self.field_types.insert(ty, fields);
        }
        fields
    }

    /// The same for a plain type, as plain types.
    pub fn plain_fields(&mut self, ty: Ty) -> Vec<Ty> {
        let fields = self.unassuming(|cx| cx.fields(ty));
        fields.iter().map(|&ty| self.erase(ty).unwrap_or(Ty::ERROR)).collect()
    }

    /// A struct, or one variant of an enum.
    pub fn record(&mut self, ty: Ty, variant: Option<u32>) -> Option<Record<'a>> {
        let item = self.owner_of(ty)?;
        let (name, shape, fields, fields_span) = match variant {
            Some(position) => {
                let it = &self.variants(item)[position as usize];
                (&it.name, it.shape, &it.fields[..], it.fields_span)
            }
            None if self.variants(item).is_empty()
                && matches!(self.ast[item].kind, ItemKind::Struct(_)) =>
            {
                let it = self.structure(item);
                (&it.name, it.shape, &it.fields[..], it.fields_span)
            }
            None => return None,
        };
        let types = if fields.is_empty() {
            Vec::new()
        } else {
            let before = self.variants(item).iter().take(variant.unwrap_or(0) as usize);
            self.fields(ty)[before.map(|it| it.fields.len()).sum()..][..fields.len()].to_vec()
        };
        Some(Record {
            ty: self.table.referent(ty),
            item,
            variant,
            name,
            shape,
            fields,
            fields_span,
            types,
        })
    }

    /// The items of an array, a slice or a vector, behind any references.
    pub fn item_of(&self, ty: Ty) -> Option<Ty> {
        match self.table.get(ty) {
            Node::Array(item, _) | Node::Slice(item) => Some(item),
            Node::Struct(vector, args) if self.lang.role(vector) == Some(Lang::BoundedVec) => {
                Some(args[0])
            }
            _ => None,
        }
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
