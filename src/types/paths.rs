//! What a path means as a type or as a value.

use super::builtin;
use super::checker::Checker;
use super::resolve::names::{Def, Miss, Namespace};
use super::signature::{Env, Generic, Omitted};
use super::table::{Node, Ty};
use super::traits::Claim;
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ModuleId;
use crate::syntax::ast::{
    GenericParam, Ident, ItemId, ItemKind, Path, Qualified, Segment, StructShape,
};

/// What the first segment of a path is, if not a variable.
enum Named<'a> {
    Generic(Generic<'a>),
    Def(Def),
}

/// What can stand before `::`.
pub enum Prefix<'a> {
    Module(ModuleId),
    Type(Ty),
    /// With the segment that holds its arguments.
    Trait(ItemId, &'a Segment),
}

/// A value that is not a variable.
pub enum Meaning<'a> {
    /// A constant parameter: its type and its value.
    Generic(Ty, Ty),
    /// A function or a constant.
    Item(ItemId, Env<'a>),
    /// The name of a tuple struct or a unit struct, or a variant.
    Constructor(Ty, Option<u32>),
    /// Something of a built-in type, as in `u8::MAX`. It may not exist.
    Builtin(Ty, &'a Ident),
    Error,
}

impl<'a> Checker<'a> {
    pub fn prefix(
        &mut self,
        segments: &'a [Segment],
        env: &Env<'a>,
        omitted: Omitted,
    ) -> Prefix<'a> {
        let mut prefix = self.first_prefix(&segments[0], env, omitted);
        for (before, segment) in segments[1..].iter().enumerate() {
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
                    self.no_generics(segment);
                    let subject = (before == 0).then_some(&*segments[0].ident.name);
                    Prefix::Type(self.associated_type(ty, subject, name, env))
                }
                Prefix::Trait(of, _) => {
                    Prefix::Type(self.no_associated_type(self.name(of).name.to_string(), name))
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

    fn first_prefix(
        &mut self,
        segment: &'a Segment,
        env: &Env<'a>,
        omitted: Omitted,
    ) -> Prefix<'a> {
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
    ) -> Prefix<'a> {
        self.mention_def(segment.ident.span, def);
        match def {
            Def::Module(module) => {
                self.no_generics(segment);
                Prefix::Module(module)
            }
            Def::Item(item) if self.is_trait(item) => Prefix::Trait(item, segment),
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
            ItemKind::Enum(_) => self.table.add(Node::Enum(item, env.arguments())),
            _ => self.expand_alias(item, env),
        }
    }

    pub fn owner_of(&self, ty: Ty) -> Option<ItemId> {
        match self.table.get(ty) {
            Node::Struct(item, _) | Node::Enum(item, _) => Some(item),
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
                return Meaning::Constructor(ty, None);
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
                Prefix::Type(ty) => return self.associated_value(ty, last, env),
                Prefix::Trait(of, segment) => {
                    let subject = self.table.fresh();
                    let claim = self.claim_of(subject, of, Some(segment), env, Omitted::Infer);
                    return self.trait_value(claim, last, env);
                }
            };
            let found = self.names.member(of, name, Namespace::Value, Some(env.scope));
            // A module may have the name of a built-in type, which is then the second guess.
            match (found, before) {
                (Err(_), [only]) if self.primitive(&only.ident.name).is_some() => {
                    let ty = self.primitive(&only.ident.name).unwrap_or(Ty::ERROR);
                    return self.associated_value(ty, last, env);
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
                    ItemKind::Struct(_) => Meaning::Constructor(self.item_type(item, &env), None),
                    _ => Meaning::Item(item, env),
                }
            }
            Def::Variant(item, position) => {
                let env = self.use_env(item, None, segment, site, Omitted::Infer);
                Meaning::Constructor(self.item_type(item, &env), Some(position))
            }
            Def::Module(_) | Def::Error => {
                self.taint();
                Meaning::Error
            }
        }
    }

    /// `<ty as Trait>::…` or `<ty>::…`, as far as `segments` go.
    pub fn qualified_type(
        &mut self,
        path: &'a Qualified,
        segments: &'a [Segment],
        env: &Env<'a>,
        omitted: Omitted,
    ) -> Ty {
        let mut ty = self.ty(path.ty, env, omitted);
        for (position, segment) in segments.iter().enumerate() {
            let name = &segment.ident;
            self.no_generics(segment);
            ty = match path.of_trait.as_ref().filter(|_| position == 0) {
                _ if ty == Ty::ERROR => return ty,
                Some(of) => {
                    let Some(claim) = self.written_claim(ty, of, env, omitted) else {
                        return Ty::ERROR;
                    };
                    match self.associated_in(&claim, &name.name) {
                        Some((claim, item)) => {
                            self.project(claim, item, self.context.solver.site.unwrap_or(name.span))
                        }
                        None => self.no_associated_type(self.show_trait(&claim), name),
                    }
                }
                None => self.associated_type(ty, None, name, env),
            };
        }
        ty
    }

    fn written_claim(
        &mut self,
        ty: Ty,
        path: &'a Path,
        env: &Env<'a>,
        omitted: Omitted,
    ) -> Option<Claim> {
        let of = self.trait_named(path, env)?;
        Some(self.claim_of(ty, of, path.segments.last(), env, omitted))
    }

    pub fn qualified_value(&mut self, path: &'a Qualified, env: &Env<'a>) -> Meaning<'a> {
        let (last, before) = path.path.segments.split_last().expect("a path is never empty");
        let ty = self.qualified_type(path, before, env, Omitted::Infer);
        match path.of_trait.as_ref().filter(|_| before.is_empty()) {
            Some(of) => match self.written_claim(ty, of, env, Omitted::Default) {
                Some(claim) => self.trait_value(claim, last, env),
                None => Meaning::Error,
            },
            None => self.associated_value(ty, last, env),
        }
    }

    /// `Trait::name`
    fn trait_value(&mut self, claim: Claim, segment: &'a Segment, site: &Env<'a>) -> Meaning<'a> {
        let name = &segment.ident;
        let is_hidden = name.name.starts_with("__")
            && self.is_std(self.ast[claim.of].span)
            && !self.is_std(name.span);
        match self.member_of(claim.of, &name.name).map(|member| (member, &self.ast[member].kind)) {
            Some((member, ItemKind::Fn(_) | ItemKind::Const(_))) if !is_hidden => {
                self.mention_def(name.span, Def::Item(member));
                let outer = self.env_for(claim.of, &claim.args);
                return Meaning::Item(
                    member,
                    self.use_env(member, Some(outer), Some(segment), site, Omitted::Infer),
                );
            }
            Some((_, ItemKind::Error(_))) => self.taint(),
            _ => {
                let message = format!(
                    "the trait `{}` has no function or constant `{}`",
                    self.name(claim.of).name,
                    name.name
                );
                self.report(
                    Diagnostic::error(Code::UnknownMethod, message).at(name.span, "not found"),
                )
            }
        };
        Meaning::Error
    }

    /// `ty::name`
    fn associated_value(&mut self, ty: Ty, segment: &'a Segment, site: &Env<'a>) -> Meaning<'a> {
        let (name, plain) = (&segment.ident, self.table.referent(ty));
        let (owner, is_bound) = (self.owner_of(ty), !self.bound_members(ty, &name.name).is_empty());
        let variant = owner
            .and_then(|it| self.names.member(Def::Item(it), name, Namespace::Value, None).ok());
        if let Some(def @ Def::Variant(_, position)) = variant.filter(|_| !is_bound) {
            let Meaning::Constructor(own, _) = self.value_of(def, name.span, Some(segment), site)
            else {
                return Meaning::Error;
            };
            self.table.unify(own, plain);
            return Meaning::Constructor(own, Some(position));
        }
        // Rust cannot see through a parameter, so there a trait of the program's comes first.
        let is_built_in =
            !is_bound && builtin::names(&self.table.get(ty), false).contains(&&*name.name);
        let is_contested =
            self.table.is_abstract(ty) && self.has_own_trait_member(&name.name, site);
        if is_built_in && !is_contested && !self.gives_way(ty, &name.name, site) {
            return Meaning::Builtin(plain, name);
        }
        if let Some(meaning) = self.member(ty, segment, site) {
            return meaning;
        }
        let Some(owner) = owner else {
            let is_unknown = self.table.get(ty).is_unknown();
            return if is_unknown { Meaning::Error } else { Meaning::Builtin(plain, name) };
        };
        if name.name.is_empty() {
            self.taint();
            return Meaning::Error;
        }
        let mut names = self.member_names(owner);
        names.extend(self.variants(owner).iter().map(|variant| &*variant.name.name));
        let what = if self.variants(owner).is_empty() { "function" } else { "variant, function" };
        let message = format!("`{}` has no {what} or constant `{}`", self.show(ty), name.name);
        let error = Diagnostic::error(Code::UnknownMethod, message).at(name.span, "not found");
        let advice = self.trait_advice(&[ty], &name.name, site);
        self.report(match (advice, nearest(&name.name, names)) {
            (Some(advice), _) => error.help(advice),
            (_, Some(near)) if *near != *name.name => error.help(format!("did you mean `{near}`?")),
            _ => error,
        });
        Meaning::Error
    }

    /// Whether a trait that is in scope, and is not of `std`, has a member of this name.
    pub fn has_own_trait_member(&mut self, name: &str, site: &Env<'a>) -> bool {
        self.visible_members(name, site).iter().any(|&member| !self.is_std(self.ast[member].span))
    }

    /// The struct or the variant that a literal or a pattern with braces names.
    pub fn record_path(&mut self, path: &'a Path, env: &Env<'a>) -> (Ty, Option<u32>) {
        let (last, before) = path.segments.split_last().expect("a path is never empty");
        let find = |cx: &Self, of: Option<Def>, space| match of {
            Some(of) => cx.names.member(of, &last.ident, space, Some(env.scope)),
            None => cx.names.lexical(env.scope, &last.ident, space),
        };
        let is_variant = |cx: &Self, of| {
            find(cx, of, Namespace::Type).is_err()
                && matches!(find(cx, of, Namespace::Value), Ok(Def::Variant(..)))
        };
        let is_variant =
            match (!before.is_empty()).then(|| self.prefix(before, env, Omitted::Infer)) {
                None => is_variant(self, None),
                Some(Prefix::Module(module)) => is_variant(self, Some(Def::Module(module))),
                Some(Prefix::Type(ty)) => matches!(self.table.get(ty), Node::Enum(..)),
                Some(Prefix::Trait(..)) => false,
            };
        match is_variant.then(|| self.value_path(path, env)) {
            Some(Meaning::Constructor(ty, variant)) => (ty, variant),
            Some(Meaning::Error) => (Ty::ERROR, None),
            _ => (self.type_path(path, env, Omitted::Infer), None),
        }
    }

    pub fn member_names(&self, owner: ItemId) -> Vec<&'a str> {
        let keys = self.members.keys().filter(|(item, _)| *item == Some(owner));
        let mut names: Vec<&str> = keys.map(|&(_, name)| name).collect();
        names.sort_unstable();
        names
    }
}
