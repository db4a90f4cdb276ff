//! What a path means as a type or as a value, and what to say when it means nothing.

use super::advice;
use super::checker::Checker;
use super::infer::{Node, Ty};
use super::names::{Def, Miss, Namespace};
use super::signature::{Env, Omitted};
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ModuleId;
use crate::syntax::ast::{Ident, ItemId, ItemKind, Path, Segment, StructShape};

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

    fn first_prefix(&mut self, segment: &'a Segment, env: &Env<'a>, omitted: Omitted) -> Prefix {
        let name = &segment.ident;
        let generic = env.generic(&name.name).filter(|generic| generic.param.const_ty.is_none());
        let (ty, definition) = match (generic, env.self_ty) {
            (Some(generic), _) => (generic.value, Some(generic.param.name.span)),
            (_, Some(ty)) if &*name.name == "Self" => {
                (ty, self.owner_of(ty).map(|it| self.name(it).span))
            }
            _ => match self.names.lexical(env.scope, name, Namespace::Type) {
                Ok(def) => return self.as_prefix(def, segment, env, omitted),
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
            if let Some(generic) = env.generic(&name.name)
                && let Some(ty) = self.constant_type(generic.param, env.scope)
            {
                self.no_generics(last);
                self.mention(name.span, Some(generic.param.name.span), Some(ty));
                return Meaning::Generic(ty, generic.value);
            }
            if let Some(ty) = env.self_ty.filter(|_| &*name.name == "Self")
                && let Node::Struct(item, _) = self.table.get(ty)
                && self.structure(item).shape != StructShape::Named
            {
                return Meaning::Constructor(ty);
            }
            self.names.lexical(env.scope, name, Namespace::Value)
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
        let name = &segment.ident;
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

    /// Reports a name that leads nowhere. With no namespace, it is an import.
    pub fn missing(&mut self, name: &Ident, miss: Miss, space: Option<Namespace>, env: &Env) -> Ty {
        if self.context.quiet || self.stopped || name.name.is_empty() {
            return self.taint();
        }
        let (text, is_import) = (&*name.name, space.is_none());
        let error = match miss {
            Miss::Private(declared) => {
                let error = Diagnostic::error(Code::PrivateItem, format!("`{text}` is private"))
                    .at(name.span, "cannot be used from this module")
                    .also(declared, "declared here, without `pub`");
                if self.is_std(declared) { error } else { error.help("mark it `pub`") }
            }
            Miss::Ambiguous(first, second) => {
                Diagnostic::error(Code::AmbiguousName, format!("`{text}` is ambiguous"))
                    .at(name.span, "two imports give this name")
                    .also(first, "one is from here")
                    .also(second, "another is from here")
                    .help("import the one that you mean by name")
            }
            Miss::Absent(Some(Def::Module(module)))
                if self.names.is_damaged(module.into(), is_import) =>
            {
                return self.taint();
            }
            Miss::Absent(None) if self.names.is_damaged(env.scope, is_import) => {
                return self.taint();
            }
            Miss::Absent(Some(of)) => self.absent_member(name, of, space, env),
            Miss::Absent(None) => self.absent(name, space, env),
        };
        self.report(error)
    }

    fn absent_member(
        &self,
        name: &Ident,
        of: Def,
        space: Option<Namespace>,
        env: &Env,
    ) -> Diagnostic {
        let text = &*name.name;
        let place = match of {
            Def::Module(module) if module == self.syntax.root => "crate".to_owned(),
            Def::Module(module) => self.names.module_path(module),
            Def::Item(item) | Def::Variant(item, _) => self.name(item).name.to_string(),
            Def::Error => String::new(),
        };
        if let Some(error) =
            self.wrong_kind(name, space, |other| self.names.member(of, name, other, None))
        {
            return error;
        }
        let error =
            Diagnostic::error(Code::UnknownName, format!("cannot find `{text}` in `{place}`"))
                .at(name.span, "not found");
        let spaces = space.map_or(vec![Namespace::Type, Namespace::Value], |space| vec![space]);
        let mut names: Vec<&str> =
            spaces.iter().flat_map(|&space| self.names.members(of, space)).collect();
        names.retain(|&other| {
            let other = Ident { name: other.into(), span: name.span };
            spaces
                .iter()
                .any(|&space| self.names.member(of, &other, space, Some(env.scope)).is_ok())
        });
        names.sort_unstable();
        names.dedup();
        let elsewhere =
            spaces.iter().find_map(|&space| self.names.elsewhere(name, space, env.scope));
        let advice = advice::for_std(text).filter(|_| place.starts_with("std"));
        match (advice, nearest(text, names.iter().copied()), elsewhere) {
            (Some(advice), ..) => error.help(advice),
            (_, _, Some(path)) => error.help(format!("there is `{path}`")),
            (_, Some(near), _) => error.help(format!("did you mean `{near}`?")),
            _ if names.is_empty() => error,
            _ => error.note(format!("`{place}` has {}", listed(names, "and"))),
        }
    }

    /// The error for a name that exists, but in the other namespace.
    fn wrong_kind(
        &self,
        name: &Ident,
        space: Option<Namespace>,
        find: impl Fn(Namespace) -> Result<Def, Miss>,
    ) -> Option<Diagnostic> {
        let (wanted, other) = match space? {
            Namespace::Type => ("a type or a module", Namespace::Value),
            Namespace::Value => ("a value", Namespace::Type),
        };
        let text = &name.name;
        let (kind, help) = match find(other).ok()? {
            Def::Item(item) => match &self.ast[item].kind {
                ItemKind::Struct(_) => {
                    ("struct", Some(format!("write `{text} {{ … }}` to make one")))
                }
                ItemKind::Enum(def) => {
                    let first = def.variants.first().map(|variant| &variant.name.name);
                    ("enum", first.map(|first| format!("name a variant, as in `{text}::{first}`")))
                }
                ItemKind::Fn(_) => ("function", None),
                ItemKind::Const(_) => ("constant", None),
                _ => ("type", None),
            },
            Def::Module(_) => ("module", None),
            Def::Variant(..) => ("variant", None),
            Def::Error => return None,
        };
        let error = Diagnostic::error(
            Code::WrongKindOfName,
            format!("expected {wanted}, found the {kind} `{text}`"),
        );
        Some(help.into_iter().fold(error.at(name.span, format!("not {wanted}")), Diagnostic::help))
    }

    fn absent(&self, name: &Ident, space: Option<Namespace>, env: &Env) -> Diagnostic {
        let text = &*name.name;
        let is_value = space == Some(Namespace::Value);
        let variables = self.variables.iter().rev();
        let mut variables = variables.filter(|it| it.span.file == name.span.file && is_value);
        if let Some(variable) = variables.clone().find(|variable| variable.name == name.name) {
            return Diagnostic::error(Code::NotConstant, format!("`{text}` is not a constant"))
                .at(name.span, "a length or a constant cannot use a variable")
                .also(variable.span, "declared here, as a variable")
                .help("declare it with `const`, or as a generic parameter: `<const N: usize>`");
        }
        let find = |other| self.names.lexical(env.scope, name, other);
        if let Some(error) = self.wrong_kind(name, space.filter(|_| text != "self"), find) {
            return error;
        }
        if let Some((message, help)) = advice::for_name(text) {
            return Diagnostic::error(Code::Unsupported, message)
                .at(name.span, "not part of zkc")
                .help(help);
        }
        let what = match space {
            Some(Namespace::Type) if text.starts_with(char::is_uppercase) => "the type ",
            _ => "",
        };
        let error = Diagnostic::error(Code::UnknownName, format!("cannot find {what}`{text}`"))
            .at(name.span, "not found in this scope");
        let mut owners =
            self.names.enclosing(env.scope).filter_map(|it| self.names.scope(it).owner);
        if owners.any(|it| self.generics(it).iter().any(|param| param.name.name == name.name)) {
            return error
                .help("a nested function cannot see the generics around it: give it its own");
        }
        match text {
            "self" => return error.help("only a method has `self`: add it as the first parameter"),
            "Self" => return error.help("`Self` is known only inside an `impl` or a struct"),
            "super" => return error.note("this is the outermost module"),
            _ => {}
        }
        if let Some(owner) = env.self_ty.and_then(|ty| self.owner_of(ty)).filter(|_| is_value) {
            if self.member_names(owner).contains(&text) {
                return error.help(format!("write `Self::{text}`"));
            }
            if let ItemKind::Struct(def) = &self.ast[owner].kind
                && def.fields.iter().any(|field| field.name.name == name.name)
            {
                return error.help(format!("to read the field, write `self.{text}`"));
            }
        }
        let space = space.unwrap_or(Namespace::Type);
        if let Some(path) = self.names.elsewhere(name, space, env.scope) {
            return error.help(format!("import it: `use {path};`"));
        }
        if let Some(path) = advice::in_std(text) {
            return error.help(format!("import it: `use {path};`"));
        }
        let scopes = || self.names.enclosing(env.scope);
        let types = scopes().flat_map(|scope| self.names.candidates(scope, Namespace::Type));
        for owner in types.filter(|_| is_value) {
            let owner = Ident { name: owner.into(), span: name.span };
            if let Ok(def @ Def::Item(_)) = self.names.lexical(env.scope, &owner, Namespace::Type)
                && self.names.member(def, name, space, None).is_ok()
            {
                return error.help(format!("write `{}::{text}`", owner.name));
            }
        }
        let mut names: Vec<&str> = variables.by_ref().map(|variable| &*variable.name).collect();
        names.extend(env.generics.iter().map(|generic| &*generic.param.name.name));
        names.extend(scopes().flat_map(|scope| self.names.candidates(scope, space)));
        names.extend(if is_value { advice::MACROS } else { &["field", "bool", "usize", "std"] });
        // Any one letter is a misspelling of any other.
        names.retain(|other| other.len().max(text.len()) > 1 || other.eq_ignore_ascii_case(text));
        match nearest(text, names).filter(|&near| near != text) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error,
        }
    }
}
