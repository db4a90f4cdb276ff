//! What a path means as a type or as a value.

use super::advice;
use super::checker::Checker;
use super::resolve::names::{Def, Miss, Namespace};
use super::signature::{Env, Generic, Omitted};
use super::table::{Node, Ty};
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ModuleId;
use crate::syntax::ast::{GenericParam, Ident, ItemId, ItemKind, Path, Segment, StructShape};

/// What the first segment of a path is, if not a variable.
enum Named<'a> {
    Generic(Generic<'a>),
    Def(Def),
}

/// What can stand before `::`.
pub enum Prefix {
    Module(ModuleId),
    Type(Ty),
}

/// A value that is not a variable.
pub enum Meaning<'a> {
    /// A constant parameter: its type and its value.
    Generic(Ty, Ty),
    /// A function or a constant.
    Item(ItemId, Env<'a>),
    /// The name of a tuple struct or a unit struct.
    Constructor(Ty),
    Variant(ItemId, u32),
    /// Something of a built-in type, as in `u8::MAX`. It may not exist.
    Builtin(Ty, &'a Ident),
    Error,
}

impl<'a> Checker<'a> {
    pub fn prefix(&mut self, segments: &'a [Segment], env: &Env<'a>, omitted: Omitted) -> Prefix {
        let mut prefix = self.first_prefix(&segments[0], env, omitted);
        for segment in &segments[1..] {
            let name = &segment.ident;
            prefix = match prefix {
                Prefix::Module(module) => {
                    let of = Def::Module(module);
                    match self.names.member(of, name, Namespace::Type, Some(env.scope)) {
                        Ok(def) => self.as_prefix(def, segment, env, omitted),
                        Err(miss) => {
                            Prefix::Type(self.missing(name, miss, Some(Namespace::Type), env))
                        }
                    }
                }
                Prefix::Type(Ty::ERROR) => prefix,
                Prefix::Type(ty) => {
                    let message = format!("`{}::{}` is not a type", self.show(ty), name.name);
                    Prefix::Type(
                        self.report(
                            Diagnostic::error(Code::WrongKindOfName, message)
                                .at(name.span, "not a type"),
                        ),
                    )
                }
            };
        }
        prefix
    }

    /// The generic parameter that a name means: one of this item's, or of a function around it,
    /// unless a block since then has an item of that name.
    pub fn generic_parameter(
        &self,
        env: &Env<'a>,
        name: &Ident,
        namespace: Namespace,
    ) -> Option<&'a GenericParam> {
        let around = self.names.enclosing(env.scope).filter_map(|it| self.names.scope(it).owner);
        let mut params = env.owner.into_iter().chain(around).flat_map(|it| self.all_generics(it));
        let is_constant = namespace == Namespace::Value;
        let param =
            params.find(|it| it.name.name == name.name && it.const_ty.is_some() == is_constant)?;
        (!self.names.hides(env.scope, name, namespace, param.span)).then_some(param)
    }

    fn lexical(&self, env: &Env<'a>, name: &Ident, space: Namespace) -> Result<Named<'a>, Miss> {
        let Some(param) = self.generic_parameter(env, name, space) else {
            return self.names.lexical(env.scope, name, space).map(Named::Def);
        };
        // That of a function around this one cannot be used, but still hides what is beyond it.
        let generic = env.generics.iter().find(|generic| generic.param.span == param.span);
        generic.copied().map(Named::Generic).ok_or(Miss::Absent(None))
    }

    /// The constant parameter that a path is, with its argument.
    pub fn constant_parameter(&self, env: &Env<'a>, path: &Path) -> Option<Generic<'a>> {
        match self.lexical(env, path.as_ident()?, Namespace::Value).ok()? {
            Named::Generic(generic) => Some(generic),
            Named::Def(_) => None,
        }
    }

    fn first_prefix(&mut self, segment: &'a Segment, env: &Env<'a>, omitted: Omitted) -> Prefix {
        let name = &segment.ident;
        let (ty, definition) = match env.self_ty {
            Some(ty) if &*name.name == "Self" => {
                (ty, self.owner_of(ty).map(|it| self.name(it).span))
            }
            _ => match self.lexical(env, name, Namespace::Type) {
                Ok(Named::Generic(generic)) => (generic.value, Some(generic.param.name.span)),
                Ok(Named::Def(def)) => return self.as_prefix(def, segment, env, omitted),
                Err(miss) => match self.primitive(&name.name) {
                    Some(ty) => (ty, None),
                    None => {
                        return Prefix::Type(self.missing(name, miss, Some(Namespace::Type), env));
                    }
                },
            },
        };
        self.mention(name.span, definition, Some(ty));
        self.no_generics(segment);
        Prefix::Type(ty)
    }

    pub fn no_generics(&mut self, segment: &Segment) {
        if !segment.args.is_empty() {
            let message = format!("`{}` takes no generic arguments", segment.ident.name);
            self.report(
                Diagnostic::error(Code::BadGenerics, message).at(segment.ident.span, "not generic"),
            );
        }
    }

    fn as_prefix(
        &mut self,
        def: Def,
        segment: &'a Segment,
        site: &Env<'a>,
        omitted: Omitted,
    ) -> Prefix {
        self.mention_def(segment.ident.span, def);
        match def {
            Def::Module(module) => {
                self.no_generics(segment);
                Prefix::Module(module)
            }
            Def::Item(item) => {
                let env = self.use_env(item, None, Some(segment), site, omitted);
                Prefix::Type(self.item_type(item, &env))
            }
            Def::Variant(..) | Def::Error => Prefix::Type(self.taint()),
        }
    }

    /// The type that a struct, an enum or an alias declares.
    pub fn item_type(&mut self, item: ItemId, env: &Env<'a>) -> Ty {
        match self.ast[item].kind {
            ItemKind::Struct(_) => self.table.add(Node::Struct(item, env.arguments())),
            ItemKind::Enum(_) => self.table.add(Node::Enum(item)),
            _ => self.expand_alias(item, env),
        }
    }

    pub fn owner_of(&self, ty: Ty) -> Option<ItemId> {
        match self.table.get(ty) {
            Node::Struct(item, _) | Node::Enum(item) => Some(item),
            _ => None,
        }
    }

    pub fn value_path(&mut self, path: &'a Path, env: &Env<'a>) -> Meaning<'a> {
        let (last, before) = path.segments.split_last().expect("a path is never empty");
        let name = &last.ident;
        let found = if before.is_empty() {
            if let Some(ty) = env.self_ty.filter(|_| &*name.name == "Self")
                && let Node::Struct(item, _) = self.table.get(ty)
                && self.structure(item).shape != StructShape::Named
            {
                return Meaning::Constructor(ty);
            }
            match self.lexical(env, name, Namespace::Value) {
                Ok(Named::Generic(generic)) => {
                    let ty = self.constant_type(generic.param, env.scope).unwrap_or(Ty::ERROR);
                    self.no_generics(last);
                    self.mention(name.span, Some(generic.param.name.span), Some(ty));
                    return Meaning::Generic(ty, generic.value);
                }
                Ok(Named::Def(def)) => Ok(def),
                Err(miss) => Err(miss),
            }
        } else {
            let of = match self.prefix(before, env, Omitted::Infer) {
                Prefix::Module(module) => Def::Module(module),
                Prefix::Type(ty) => return self.associated(ty, last, env),
            };
            let found = self.names.member(of, name, Namespace::Value, Some(env.scope));
            // A module may have the name of a built-in type, which is then the second guess.
            match (found, before) {
                (Err(_), [only]) if self.primitive(&only.ident.name).is_some() => {
                    let ty = self.primitive(&only.ident.name).unwrap_or(Ty::ERROR);
                    return Meaning::Builtin(ty, name);
                }
                _ => found,
            }
        };
        let def = found.unwrap_or_else(|miss| {
            self.missing(name, miss, Some(Namespace::Value), env);
            Def::Error
        });
        self.value_of(def, name.span, Some(last), env)
    }

    pub fn value_of(
        &mut self,
        def: Def,
        span: Span,
        segment: Option<&'a Segment>,
        site: &Env<'a>,
    ) -> Meaning<'a> {
        self.mention_def(span, def);
        match def {
            Def::Item(item) => {
                let env = self.use_env(item, None, segment, site, Omitted::Infer);
                match self.ast[item].kind {
                    ItemKind::Struct(_) => Meaning::Constructor(self.item_type(item, &env)),
                    _ => Meaning::Item(item, env),
                }
            }
            Def::Variant(item, position) => {
                segment.inspect(|segment| self.no_generics(segment));
                Meaning::Variant(item, position)
            }
            Def::Module(_) | Def::Error => {
                self.taint();
                Meaning::Error
            }
        }
    }

    /// `ty::name`
    fn associated(&mut self, ty: Ty, segment: &'a Segment, site: &Env<'a>) -> Meaning<'a> {
        let (name, ty) = (&segment.ident, self.table.referent(ty));
        let Some(owner) = self.owner_of(ty) else {
            let is_unknown = self.table.get(ty).is_unknown();
            return if is_unknown { Meaning::Error } else { Meaning::Builtin(ty, name) };
        };
        if let Ok(def) = self.names.member(Def::Item(owner), name, Namespace::Value, None) {
            return self.value_of(def, name.span, Some(segment), site);
        }
        self.member(ty, segment, site).unwrap_or_else(|| {
            if name.name.is_empty() {
                self.taint();
                return Meaning::Error;
            }
            let mut names = self.member_names(owner);
            names.extend(self.variants(owner).iter().map(|variant| &*variant.name.name));
            let what =
                if self.variants(owner).is_empty() { "function" } else { "variant, function" };
            let message = format!("`{}` has no {what} or constant `{}`", self.show(ty), name.name);
            let error = Diagnostic::error(Code::UnknownMethod, message).at(name.span, "not found");
            self.report(match (advice::for_member(&name.name), nearest(&name.name, names)) {
                (_, Some(near)) if *near != *name.name => {
                    error.help(format!("did you mean `{near}`?"))
                }
                (Some(advice), _) => error.help(advice),
                _ => error,
            });
            Meaning::Error
        })
    }

    pub fn member_names(&self, owner: ItemId) -> Vec<&'a str> {
        let keys = self.members.keys().filter(|(item, _)| *item == owner);
        let mut names: Vec<&str> = keys.map(|&(_, name)| name).collect();
        names.sort_unstable();
        names
    }

    /// The members of that name whose `impl` could be for `ty`, each with that `impl`'s environment.
    pub fn candidates(&mut self, ty: Ty, name: &str) -> Vec<(ItemId, Env<'a>)> {
        let Some(owner) = self.owner_of(ty) else { return Vec::new() };
        let mut found = Vec::new();
        let members: &rustc_hash::FxHashMap<(ItemId, &str), _> = &self.members;
        for member in members.get(&(owner, name)).cloned().unwrap_or_default() {
            let home = self.homes[&member];
            let Some((id, _)) = home.within else { continue };
            let ItemKind::Impl(block) = &self.ast[id].kind else { continue };
            let mut env = self.use_env(id, None, None, &Env::at(home.scope), Omitted::Infer);
            let waiting = self.context.lengths.len();
            let own = self.ty(block.ty, &env, Omitted::Refuse);
            env.self_ty = Some(own);
            if self.table.compatible(own, ty) {
                found.push((member, env));
            } else {
                self.context.lengths.truncate(waiting);
            }
        }
        found
    }

    /// A function or a constant from an `impl` of `ty`; `None` if there is none.
    pub fn member(&mut self, ty: Ty, segment: &'a Segment, site: &Env<'a>) -> Option<Meaning<'a>> {
        let name = &segment.ident;
        let mut found = self.candidates(ty, &name.name);
        if found.len() > 1 && self.table.close(ty).is_none() {
            if self.context.instance.is_some() && !self.context.tainted {
                let (ty, count) = (self.show(ty), found.len());
                self.report(
                    Diagnostic::error(
                        Code::AmbiguousName,
                        format!("{count} `impl` blocks give `{ty}` a `{}`", name.name),
                    )
                    .at(name.span, "cannot tell which is meant")
                    .help("write the type's generic arguments"),
                );
            }
            return Some(Meaning::Error);
        }
        found.truncate(1);
        let (member, outer) = found.pop()?;
        self.mention_def(name.span, Def::Item(member));
        if matches!(self.ast[member].kind, ItemKind::Error(_)) {
            self.taint();
            return Some(Meaning::Error);
        }
        if !self.table.unify(outer.self_ty?, ty) {
            return None;
        }
        if self.ast[member].public.is_none() && !self.sees_private(member, site.scope) {
            self.missing(name, Miss::Private(self.name(member).span), None, site);
        }
        let env = self.use_env(member, Some(outer), Some(segment), site, Omitted::Infer);
        Some(Meaning::Item(member, env))
    }
}
