//! What to say of a name that leads nowhere, and what may have been meant.

use super::advice;
use super::builtin::Intrinsic;
use super::checker::Checker;
use super::resolve::names::{Def, Miss, Namespace};
use super::signature::Env;
use super::table::Ty;
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{Ident, ItemKind};

impl Checker<'_> {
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
                if !self.syntax.same_crate(declared, name.span) {
                    error
                } else {
                    error.help("mark it `pub`")
                }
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
        let advice = advice::for_std(if place == "std::fmt" { "fmt" } else { text })
            .filter(|_| place.starts_with("std"));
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
                ItemKind::Trait(_) => ("trait", None),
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
        // One that is in scope and yet was not found belongs to a body around this one.
        let variables = self.resolved.variables.iter().rev().filter(|it| {
            let (scope, at) = (it.visible, name.span);
            is_value && scope.file == at.file && scope.range().contains(&(at.start as usize))
        });
        if let Some(variable) = variables.clone().find(|variable| variable.name == text) {
            if env.owner != variable.owner && env.owner.and_then(|it| self.function(it)).is_some() {
                return Diagnostic::error(Code::UnknownName, format!("cannot find `{text}`"))
                    .at(name.span, "not found in this function")
                    .also(variable.span, "declared here, in the function around it")
                    .help("a nested function cannot see the variables around it: pass it in");
            }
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
        if owners.any(|it| self.all_generics(it).any(|param| param.name.name == name.name)) {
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
        let mut names: Vec<&str> = variables.map(|variable| variable.name).collect();
        names.extend(env.generics.iter().map(|generic| &*generic.param.name.name));
        let prelude = self.syntax.prelude.map(Into::into);
        names.extend(scopes().chain(prelude).flat_map(|scope| self.names.candidates(scope, space)));
        if is_value {
            names.extend(Intrinsic::ALL.map(|(name, _)| name));
        } else {
            names.extend(["field", "bool", "usize", "std"]);
        }
        // Any one letter is a misspelling of any other.
        names.retain(|other| other.len().max(text.len()) > 1 || other.eq_ignore_ascii_case(text));
        match nearest(text, names).filter(|&near| near != text) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error,
        }
    }
}
