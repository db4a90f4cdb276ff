//! What is run, and what the caller adds: `main`, tests, a named function and constants.

use serde_json::Value as Json;

use super::checker::{Checker, Origin};
use super::implicit::unnamed;
use super::resolve::names::{Def, Namespace};
use super::signature::{Env, Omitted, count};
use super::table::{Node, Ty};
use super::tree::{FnId, Test};
use super::ty::{Type, TypeId};
use super::{Entry, Value, deep, outside};
use crate::abi::{self, listed, nearest};
use crate::diagnostic::{Code, Diagnostic, Setting};
use crate::source::Span;
use crate::syntax::ast::{Ident, ItemId, ItemKind, PatKind, TypeKind};

impl<'a> Checker<'a> {
    pub fn entry(&mut self) -> Option<FnId> {
        let main = self.main();
        let tests = self.tests();
        match &self.options.entry {
            Entry::Function { path, input } => {
                let (item, env) = self.named_function(path, input.as_ref())?;
                return self.prepare(item, &env);
            }
            Entry::Main if main.is_none() && !self.failed => self.no_main(),
            Entry::Tests | Entry::StdTests => {
                for (item, should_fail) in tests {
                    let env = self.unused_env(item);
                    let Some(function) = self.prepare(item, &env) else { continue };
                    let message = self.ast[item].attrs.expected_failure();
                    let lies = self.lies(item, function);
                    self.program.tests.push(Test { function, should_fail, message, lies });
                }
            }
            Entry::Main | Entry::Library => {}
        }
        let env = self.unused_env(main?);
        self.program.main = self.prepare(main?, &env);
        self.program.main
    }

    pub fn prepare(&mut self, item: ItemId, env: &Env<'a>) -> Option<FnId> {
        let site = self.name(item).span;
        let id = self.instantiate(Origin::Item(item), env, site)?;
        self.complete(id, site).then_some(())?;
        let function = &self.program[id];
        let mut ends: Vec<(TypeId, Span)> = function.locals[..function.parameters.len()]
            .iter()
            .map(|it| match self.program.types[it.ty] {
                Type::Slice(item) if self.entry_lengths.is_some() => (item, it.span),
                _ => (it.ty, it.span),
            })
            .collect();
        let result = self.function(item)?.result;
        ends.extend(result.map(|ty| (function.returns, self.ast[ty].span)));
        let opaque =
            unnamed(self.ast, result.into_iter().collect()).first().map(|&ty| self.ast[ty].span);
        let inner = ends.iter().find(|(ty, _)| !outside::can_hold(&self.program.types, *ty));
        if let Some(span) = inner.map(|it| it.1).or(opaque) {
            let message = "an input or a result cannot hold a slice, a `&mut` or an `impl Trait`";
            let error = Diagnostic::error(Code::BadEntry, message)
                .at(span, "has no fixed size outside the program");
            self.report(error.help("use `[T; N]`, or for a length that varies `BoundedVec<T, N>`"));
            return None;
        }
        Some(id)
    }

    /// The `main` of the root module, whether it is declared there or imported.
    pub fn find_main(&self) -> Option<ItemId> {
        let name = Ident { name: "main".into(), span: Span::default() };
        match self.names.member(Def::Module(self.syntax.root), &name, Namespace::Value, None) {
            Ok(Def::Item(item)) => self.function(item).map(|_| item),
            _ => None,
        }
    }

    /// Whether a function is `main` or a test, whose parameters come from outside.
    pub fn is_statement(&self, item: ItemId) -> bool {
        self.find_main() == Some(item) || self.ast[item].attrs.test().is_some()
    }

    fn main(&mut self) -> Option<ItemId> {
        let item = self.find_main()?;
        self.check_entry(item, "`main`").then_some(item)
    }

    fn no_main(&mut self) {
        let root = &self.syntax[self.syntax.root];
        let file = &self.syntax.sources.file(root.file).name;
        let error =
            Diagnostic::error(Code::MissingMain, format!("`{file}` has no `main` function"));
        let names = self.names.candidates(self.syntax.root.into(), Namespace::Value);
        self.report(match nearest("main", names).filter(|&near| near != "main") {
            Some(near) => error.help(format!("rename `{near}` to `main`")),
            None => error.help("`fn main(…) { … }` is the statement to prove"),
        });
    }

    fn tests(&mut self) -> Vec<(ItemId, bool)> {
        let in_std = matches!(self.options.entry, Entry::StdTests);
        let modules = self.syntax.modules.iter().filter(|module| match in_std {
            true => self.is_std(module.span),
            false => self.syntax.is_own(module.span),
        });
        let items = modules.flat_map(|module| &module.items).copied();
        let functions = items.filter(|&item| self.function(item).is_some());
        let mut tests: Vec<(ItemId, bool)> =
            functions.filter_map(|item| Some((item, self.ast[item].attrs.test()?))).collect();
        tests.retain(|&(item, _)| self.check_entry(item, "a test"));
        for &(item, _) in &tests {
            if let Some(result) = self.function(item).and_then(|function| function.result)
                && !matches!(&self.ast[result].kind, TypeKind::Tuple(parts) if parts.is_empty())
            {
                self.report(
                    Diagnostic::error(Code::BadEntry, "a test cannot return a value")
                        .at(self.ast[result].span, "nothing would look at it")
                        .help("`assert` what it should be"),
                );
            }
        }
        tests
    }

    /// Whether a function can be a statement, whose parameters come from outside.
    fn check_entry(&mut self, item: ItemId, what: &str) -> bool {
        let Some(function) = self.function(item) else { return false };
        let mut errors = Vec::new();
        if let Some(param) = self.own_generics(item).next() {
            let error = Diagnostic::error(Code::BadEntry, format!("{what} cannot be generic"));
            errors.push(
                error
                    .at(param.span, "nothing would decide this")
                    .cure("declare a `const`, and change it with", Setting::Constant),
            );
        }
        if function.is_hint {
            let error = Diagnostic::error(Code::BadEntry, format!("{what} cannot be a hint"));
            errors.push(error.at(function.name.span, "it would have no constraints"));
        }
        for param in &function.params {
            if let TypeKind::Ref { mutable: true, .. } = self.ast[param.ty].kind {
                errors.push(
                    Diagnostic::error(
                        Code::BadEntry,
                        format!("a parameter of {what} cannot be `&mut`"),
                    )
                    .at(self.ast[param.ty].span, "no caller would see the change")
                    .help("declare it `mut name: T`, and return what should be public"),
                );
            }
            let pattern = &self.ast[param.pat];
            if !matches!(pattern.kind, PatKind::Binding { sub: None, .. } | PatKind::Error) {
                errors.push(
                    Diagnostic::error(
                        Code::BadEntry,
                        format!("a parameter of {what} needs a name"),
                    )
                    .at(pattern.span, "inputs are given by name")
                    .help("name it, and take it apart with `let`"),
                );
            }
        }
        errors.into_iter().map(|error| self.report(error)).count() == 0
    }

    /// Follows a path from the command line. Gives its last step, and the type before that, if any.
    fn outside_path(
        &mut self,
        text: &str,
        last: Namespace,
    ) -> Result<(Def, Option<Env<'a>>, Vec<Ty>), Diagnostic> {
        self.path_from(self.syntax.root, text, last)
    }

    pub fn path_from(
        &mut self,
        from: crate::syntax::ModuleId,
        text: &str,
        last: Namespace,
    ) -> Result<(Def, Option<Env<'a>>, Vec<Ty>), Diagnostic> {
        let steps = split(text, "::");
        let (mut def, mut owner, mut outer) = (Def::Module(from), None, None);
        let mut arguments = Vec::new();
        let mut steps = steps.iter().peekable();
        let mut place = "this program".to_owned();
        while let Some(&step) = steps.next() {
            let (name, mut list) = step.split_at(step.find('<').unwrap_or(step.len()));
            if let Some(next) = steps.next_if(|next| next.starts_with('<')) {
                list = next;
            }
            let list = list.strip_prefix('<').and_then(|list| list.strip_suffix('>'));
            let list = list.map_or(Vec::new(), |list| split(list, ","));
            arguments =
                list.iter().map(|text| self.outside_argument(text)).collect::<Result<_, _>>()?;
            let space = if steps.peek().is_none() { last } else { Namespace::Type };
            let ident = Ident { name: name.trim().into(), span: Span::default() };
            let member = self.outside_member(def, owner, &ident.name);
            let found = match (member, def) {
                (Some((item, env)), _) => {
                    env.self_ty.zip(owner).map(|(own, ty)| self.table.unify(own, ty));
                    outer = Some(env);
                    Ok(Def::Item(item))
                }
                (None, Def::Module(root)) if root == from => {
                    self.names.lexical(root.into(), &ident, space)
                }
                _ => self.names.member(def, &ident, space, None),
            };
            def = found.map_err(|_| {
                let mut names = self.names.members(def, space);
                names.extend(
                    owner
                        .and_then(|ty| self.owner_of(ty))
                        .into_iter()
                        .flat_map(|it| self.member_names(it)),
                );
                let error = Diagnostic::error(
                    Code::UnknownName,
                    format!("cannot find `{name}` in {place}"),
                );
                match nearest(name, names.iter().copied()) {
                    Some(near) => error.help(format!("did you mean `{near}`?")),
                    None if names.is_empty() => error,
                    None => error.note(format!("it has {}", listed(names, "and"))),
                }
            })?;
            place = format!("`{name}`");
            if let (Def::Item(item), Namespace::Type) = (def, space)
                && !self.is_trait(item)
            {
                let env = self.outside_env(item, None, &arguments)?;
                owner = Some(self.item_type(item, &env));
            }
        }
        Ok((def, outer, arguments))
    }

    /// The member of a trait, or of the type `owner`, with the environment of its block.
    fn outside_member(
        &mut self,
        of: Def,
        owner: Option<Ty>,
        name: &str,
    ) -> Option<(ItemId, Env<'a>)> {
        let (ty, member) = match (of, owner) {
            (Def::Item(of), _) if self.is_trait(of) => {
                (self.table.fresh(), self.member_of(of, name)?)
            }
            _ => {
                let ty = owner?;
                let mut own = self.own_members(ty, name).into_iter();
                if let Some(member) = own.find(|&it| self.is_for(it, ty, false)) {
                    return Some((member, self.impl_env(self.homes[&member].within?)));
                }
                let mut members = self.trait_members(name);
                members
                    .retain(|&it| !self.is_std(self.ast[it].span) && self.may_have(it, ty, false));
                let [member] = members[..] else { return None };
                (ty, member)
            }
        };
        let of = self.declaring_trait(member)?;
        let claim = self.claim_of(ty, of, None, &Env::at(self.homes[&of].scope), Omitted::Infer);
        Some((member, self.env_for(of, &claim.args)))
    }

    pub fn outside_env(
        &mut self,
        item: ItemId,
        outer: Option<Env<'a>>,
        arguments: &[Ty],
    ) -> Result<Env<'a>, Diagnostic> {
        let (name, params) = (self.name(item), self.generics(item));
        let env =
            self.use_env(item, outer, None, &Env::at(self.homes[&item].scope), Omitted::Infer);
        if !arguments.is_empty() && arguments.len() != params.len() {
            let expected = count(params.len(), "generic argument");
            let error =
                Diagnostic::error(Code::BadGenerics, format!("`{}` takes {expected}", name.name));
            return Err(error.at(name.span, format!("given {}", arguments.len())));
        }
        let own =
            env.generics.iter().filter(|it| params.iter().any(|param| param.span == it.param.span));
        for (generic, &argument) in own.zip(arguments) {
            let ty = self.constant_type(generic.param, env.scope).map(|ty| self.table.get(ty));
            let fits = match (ty, self.table.get(argument)) {
                (_, Node::Var) => true,
                (Some(Node::Int(int)), Node::Const(value)) => int.holds(value),
                (Some(Node::Bool), Node::Const(value)) => value <= 1,
                (ty, node) => ty.is_none() && !matches!(node, Node::Const(_)),
            };
            if !fits || !self.table.unify(generic.value, argument) {
                let (name, argument) = (&generic.param.name.name, self.show(argument));
                let error = Diagnostic::error(
                    Code::BadGenerics,
                    format!("`{name}` cannot be `{argument}`"),
                );
                return Err(error.at(generic.param.span, "declared here"));
            }
        }
        Ok(env)
    }

    /// A number, `true`, `false`, `_` or a type.
    fn outside_argument(&mut self, text: &str) -> Result<Ty, Diagnostic> {
        let inside = |open, close| text.strip_prefix(open)?.strip_suffix(close);
        let number = text.parse().ok().or(text.parse::<bool>().ok().map(u128::from));
        if let Some(value) = number {
            Ok(self.table.add(Node::Const(value)))
        } else if text == "_" {
            Ok(self.table.fresh())
        } else if let Some(ty) = self.primitive(text) {
            Ok(ty)
        } else if let Some(parts) = inside('(', ')') {
            let parts = split(parts, ",").into_iter().filter(|part| !part.is_empty());
            let parts = parts.map(|part| deep(|| self.outside_argument(part)));
            let parts: Vec<Ty> = parts.collect::<Result<_, _>>()?;
            Ok(self.table.tuple(&parts))
        } else if let Some([item, len]) = inside('[', ']').map(|text| split(text, ";")).as_deref()
            && let Ok(len) = len.parse::<u32>()
        {
            let item = deep(|| self.outside_argument(item))?;
            Ok(self.table.array(item, len as usize))
        } else if let (Def::Item(item), _, arguments) =
            deep(|| self.outside_path(text, Namespace::Type))?
            && !self.is_trait(item)
        {
            let env = self.outside_env(item, None, &arguments)?;
            Ok(self.item_type(item, &env))
        } else {
            Err(Diagnostic::error(Code::BadGenerics, format!("`{text}` is not a type or a number")))
        }
    }

    fn named_function(&mut self, path: &str, input: Option<&Json>) -> Option<(ItemId, Env<'a>)> {
        let found = self.outside_path(path, Namespace::Value).and_then(|found| match found {
            (Def::Item(item), outer, arguments) if self.function(item).is_some() => {
                Ok((item, self.outside_env(item, outer, &arguments)?))
            }
            _ => {
                Err(Diagnostic::error(Code::WrongKindOfName, format!("`{path}` is not a function")))
            }
        });
        let (item, env) = found.map_err(|error| self.report(error)).ok()?;
        let function = self.function(item)?;
        let receiver = function.receiver.and(env.self_ty).map(|ty| ("self", ty));
        // Of the types that a hash's `impl Message` allows, an input can decide only an array.
        let takes_message = |cx: &Self, ty: crate::syntax::ast::TypeId| {
            cx.is_std(function.name.span) && matches!(cx.ast[ty].kind, TypeKind::Impl(_))
        };
        let params = function.params.iter().map(|param| {
            let name = match &self.ast[param.pat].kind {
                PatKind::Binding { name, .. } => &*name.name,
                _ => "",
            };
            let ty = self.ty(param.ty, &env, Omitted::Refuse);
            if takes_message(self, param.ty) {
                let len = self.table.fresh();
                let bytes = self.table.add(Node::Array(Ty::U8, len));
                self.table.unify(ty, bytes);
            }
            (name, ty)
        });
        let arguments = receiver.into_iter().chain(params).enumerate().map(|(at, (name, ty))| {
            (ty, input.and_then(|input| input.get(name).or(input.get(at))))
        });
        let arguments: Vec<_> = arguments.collect();
        self.entry_lengths = Some(self.guess(&arguments));
        if function.params.iter().any(|param| takes_message(self, param.ty)) {
            self.require_bounds(item, &env, function.name.span);
        }
        if let Some(open) = env.generics.iter().find(|it| self.table.close(it.value).is_none()) {
            let (name, function) = (&open.param.name.name, &function.name.name);
            let example =
                self.generics(item).iter().map(|it| if it.const_ty.is_some() { "4" } else { "u8" });
            let example = example.collect::<Vec<_>>().join(", ");
            self.report(
                Diagnostic::error(
                    Code::UndecidedGeneric,
                    format!("the input does not say what `{name}` is"),
                )
                .at(open.param.span, "not decided")
                .help(format!(
                    "check the input's keys, or write it out, as in `{function}::<{example}>`"
                )),
            );
            return None;
        }
        Some((item, env))
    }

    pub fn read_overrides(&mut self) {
        for (name, text) in &self.options.constants {
            let is_own_constant = |cx: &Self, item: ItemId| {
                matches!(cx.ast[item].kind, ItemKind::Const(_)) && !cx.is_std(cx.ast[item].span)
            };
            let error = match self.outside_path(name, Namespace::Value) {
                Ok((Def::Item(item), ..)) if is_own_constant(self, item) => {
                    match self.overrides.insert(item, text) {
                        Some(earlier) if earlier != text => Diagnostic::error(
                            Code::BadConstant,
                            format!("the constant `{name}` is given two values"),
                        ),
                        _ => continue,
                    }
                }
                Ok((Def::Error, ..)) => continue,
                _ => {
                    let items = self.homes.iter().filter(|&(&item, home)| {
                        is_own_constant(self, item) && self.names.scope(home.scope).parent.is_none()
                    });
                    let mut paths: Vec<String> =
                        items.map(|(&item, _)| self.item_path(item)).collect();
                    paths.sort_unstable();
                    let paths = || paths.iter().map(String::as_str);
                    let nested = paths().find(|path| path.ends_with(&format!("::{name}")));
                    let error = Diagnostic::error(
                        Code::BadConstant,
                        format!("this program has no constant `{name}` to replace"),
                    );
                    match nested.or_else(|| nearest(name, paths())) {
                        Some(near) => error.help(format!("did you mean `{near}`?")),
                        None => {
                            error.note(format!("its constants are: {}", listed(paths(), "and")))
                        }
                    }
                }
            };
            self.report(error);
        }
    }

    /// The value given from outside to a checked constant.
    pub fn overridden(&mut self, id: FnId, text: &str) -> Option<Value> {
        let function = &self.program[id];
        let (name, span, ty) = (function.path.clone(), function.span, function.returns);
        let is_number = text.trim_start_matches('-').starts_with(|c: char| c.is_ascii_digit());
        let text = match self.program.types[ty] {
            Type::Int(_) | Type::Field if is_number => text.replace('_', ""),
            Type::Enum(_) => text.rsplit("::").next().unwrap_or(text).to_owned(),
            _ => text.to_owned(),
        };
        let is_list = self.program.types.parts(ty).is_some();
        let json = abi::parse_json(&text).ok().filter(|json| !(is_list && json.is_number()));
        let json = json.unwrap_or(Json::String(text));
        match outside::read(&self.program.types, self.program.curve, ty, &name, &json) {
            Ok(value) => Some(value),
            Err(error) => {
                let mut report = Diagnostic::error(
                    Code::BadConstant,
                    format!("the value given for {}", error.message()),
                );
                report.notes = error.into_notes();
                self.report(report.at(span, "declared here"));
                None
            }
        }
    }
}

/// The trimmed pieces between the separators that are outside all brackets.
fn split<'t>(text: &'t str, separator: &str) -> Vec<&'t str> {
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0);
    for (at, character) in text.char_indices() {
        match character {
            '<' | '[' | '(' => depth += 1,
            '>' | ']' | ')' => depth -= 1,
            _ if depth == 0 && at >= start && text[at..].starts_with(separator) => {
                pieces.push(text[start..at].trim());
                start = at + separator.len();
            }
            _ => {}
        }
    }
    pieces.push(text[start..].trim());
    pieces
}
