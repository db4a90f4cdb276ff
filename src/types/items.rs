//! Declarations: where each item lives, and the rules that need no function body.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::checker::{Checker, Origin};

use super::resolve::names::{Def, Miss, Namespace, ScopeId};
use super::signature::{Env, Generic, Omitted};
use super::table::{Node, Ty};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ModuleId;
use crate::syntax::ast::{self, GenericParam, Ident, ItemId, ItemKind, StmtKind, TypeKind};

#[derive(Clone, Copy)]
pub struct Home {
    pub scope: ScopeId,
    /// The `impl` or the trait that holds it.
    pub within: Option<ItemId>,
}

impl<'a> Checker<'a> {
    pub fn name(&self, item: ItemId) -> &'a Ident {
        self.ast.head(item).name.expect("an item that can be used has a name")
    }

    pub fn function(&self, item: ItemId) -> Option<&'a ast::Function> {
        if let ItemKind::Fn(function) = &self.ast[item].kind { Some(function) } else { None }
    }

    /// Whether it is a function whose result is `!`.
    pub fn never_returns(&self, item: ItemId) -> bool {
        let result = self.function(item).and_then(|function| function.result);
        result.is_some_and(|ty| matches!(self.ast[ty].kind, TypeKind::Never))
    }

    pub fn structure(&self, item: ItemId) -> &'a ast::Struct {
        let ItemKind::Struct(def) = &self.ast[item].kind else { unreachable!("not a struct") };
        def
    }

    pub fn variants(&self, item: ItemId) -> &'a [ast::Variant] {
        if let Some(ItemKind::Enum(def)) = self.ast.head(item).kind { &def.variants } else { &[] }
    }

    /// Whether it is an enum that is no more than its discriminant.
    pub fn is_fieldless(&self, item: ItemId) -> bool {
        !self.with_fields.contains(&item)
    }

    pub fn written_generics(&self, item: ItemId) -> Option<&'a ast::Generics> {
        match &self.ast[item].kind {
            ItemKind::Fn(ast::Function { generics, .. })
            | ItemKind::Struct(ast::Struct { generics, .. })
            | ItemKind::Enum(ast::Enum { generics, .. })
            | ItemKind::Trait(ast::Trait { generics, .. })
            | ItemKind::Alias(ast::Alias { generics, .. })
            | ItemKind::Impl(ast::Impl { generics, .. }) => Some(generics),
            _ => None,
        }
    }

    /// Those in its `<…>`.
    pub fn generics(&self, item: ItemId) -> &'a [GenericParam] {
        self.written_generics(item).map_or(&[], |generics| &generics.params)
    }

    /// The same, after a trait's `Self`, or before a function's `impl Trait`s.
    pub fn own_generics(&self, item: ItemId) -> impl Iterator<Item = &'a GenericParam> + use<'a> {
        let (written, implicit) = (self.generics(item), self.implicit.params(item));
        let (first, second) =
            if self.is_trait(item) { (implicit, written) } else { (written, implicit) };
        first.iter().chain(second)
    }

    /// The generic parameters of an item, after those of its `impl`.
    pub fn all_generics(&self, item: ItemId) -> impl Iterator<Item = &'a GenericParam> + use<'a> {
        let block = self.homes[&item].within.map(|block| self.own_generics(block));
        block.into_iter().flatten().chain(self.own_generics(item))
    }

    /// The names in each `#[attribute(…)]` of an item.
    pub fn attribute_list(&self, item: ItemId, attribute: &str) -> Vec<&'a str> {
        let metas = self.ast[item].attrs.list.iter().map(|attr| &attr.meta);
        let lists =
            metas.filter(|meta| &*meta.name.name == attribute).map(|meta| match &meta.value {
                ast::MetaValue::List(list) => &list[..],
                _ => &[],
            });
        lists.flatten().map(|meta| &*meta.name.name).collect()
    }

    /// As in `std::hash::sha256` or `Point::add`.
    pub fn item_path(&self, item: ItemId) -> String {
        let home = self.homes[&item];
        let prefix = match home.within {
            Some(block) => match (self.heads.get(&block), &self.ast[block].kind) {
                (Some(&owner), _) => self.item_path(owner),
                (None, ItemKind::Impl(def)) => match self.implemented_trait(block) {
                    Some(of) => self.item_path(of),
                    None => {
                        let module = self.names.module_path(self.names.scope(home.scope).module);
                        format!("{module}::<{}>", self.quote(self.ast[def.ty].span, "_"))
                    }
                },
                (None, _) => self.item_path(block),
            },
            None => self.names.module_path(self.names.scope(home.scope).module),
        };
        let name = &self.name(item).name;
        if prefix.is_empty() { name.to_string() } else { format!("{prefix}::{name}") }
    }

    /// Whether code in `from` can see a part of `item`, or the item, that is marked as `public` says.
    pub fn sees(&self, item: ItemId, public: Option<Span>, from: ScopeId) -> bool {
        let module = self.names.scope(self.homes[&item].scope).module;
        match public {
            Some(span) => {
                self.names.is_exported(span)
                    || self.names.is_inside(from, self.syntax.crate_root(module))
            }
            None => self.names.is_inside(from, module),
        }
    }

    pub fn declare_modules(&mut self) {
        let modules = (0..).map(ModuleId).map(ScopeId::from).zip(&self.syntax.modules);
        for (scope, module) in modules.clone() {
            self.place(scope, &module.items);
        }
        self.check_imports(0);
        for (scope, module) in modules {
            self.declare(scope, &module.items);
        }
    }

    /// The scope inside a block, which is the one around it unless the block holds items.
    pub fn block_scope(&mut self, id: ast::ExprId, block: &ast::Block, env: &Env<'a>) -> ScopeId {
        let items = block.stmts.iter().filter_map(|stmt| match stmt.kind {
            StmtKind::Item(item) => Some(item),
            _ => None,
        });
        let items: Vec<ItemId> = items.collect();
        if items.is_empty() {
            return env.scope;
        }
        if let Some(&scope) = self.resolved.blocks.get(&id) {
            return scope;
        }
        let imports = self.names.imports.len();
        let scope = self.names.add_block(env.scope, env.owner, self.ast[id].span, &items);
        self.resolved.blocks.insert(id, scope);
        self.place(scope, &items);
        self.apart(None, |cx| {
            cx.check_imports(imports);
            cx.declare(scope, &items);
        });
        scope
    }

    fn place(&mut self, scope: ScopeId, items: &[ItemId]) {
        self.homes.extend(items.iter().map(|&item| (item, Home { scope, within: None })));
        for &item in items {
            if self.variants(item).iter().any(|variant| !variant.fields.is_empty()) {
                self.with_fields.insert(item);
            }
        }
    }

    fn declare(&mut self, scope: ScopeId, items: &[ItemId]) {
        self.check_duplicates(scope);
        for &item in items {
            let head = self.ast.head(item);
            let is_std = self.is_std(head.span);
            if !is_std {
                self.unvisited.push(item);
            }
            let members = match head.kind {
                Some(ItemKind::Trait(def)) => {
                    self.declare_trait(item, def);
                    &def.items
                }
                Some(ItemKind::Impl(def)) if self.declare_block(item, def, scope) => &def.items,
                _ => continue,
            };
            for &member in members {
                self.homes.insert(member, Home { scope, within: Some(item) });
                if !is_std && self.ast[member].name().is_some() {
                    self.unvisited.push(member);
                }
            }
        }
    }

    /// False after an error.
    fn declare_block(&mut self, block: ItemId, def: &'a ast::Impl, scope: ScopeId) -> bool {
        let head = if self.is_blanket(block) { None } else { self.head(def.ty, scope, 0) };
        self.heads.extend(head.map(|head| (block, head)));
        if let Some(path) = &def.of_trait {
            return self.declare_impl(block, def, path, head);
        }
        let span = self.ast[def.ty].span;
        if !self.is_std(span)
            && head.is_none_or(|head| !self.syntax.same_crate(self.ast[head].span, span))
        {
            // If the type is unknown, that is the error for this place.
            if head.is_none()
                && self.apart(None, |cx| cx.unused_env(block).self_ty) == Some(Ty::ERROR)
            {
                return false;
            }
            self.report(
                Diagnostic::error(
                    Code::BadImpl,
                    "an `impl` must be for a struct or an enum of this program",
                )
                .at(span, "not declared in this program")
                .help(
                    "declare a trait, and implement that; or wrap the type in a struct of your own",
                ),
            );
            return false;
        }
        for &member in &def.items {
            if let Some(name) = self.ast.head(member).name {
                self.members.entry((head, &name.name)).or_default().push(member);
            }
        }
        true
    }

    /// The struct or enum that a type is, found without computing any length.
    fn head(&self, ty: ast::TypeId, scope: ScopeId, aliases: u64) -> Option<ItemId> {
        let TypeKind::Path(path) = &self.ast[ty].kind else { return None };
        let first = self.names.lexical(scope, &path.segments[0].ident, Namespace::Type);
        let def = path.segments[1..].iter().fold(first, |def, segment| {
            self.names.member(def?, &segment.ident, Namespace::Type, Some(scope))
        });
        let Def::Item(item) = def.ok()? else { return None };
        match &self.ast[item].kind {
            ItemKind::Struct(_) | ItemKind::Enum(_) => Some(item),
            ItemKind::Alias(alias) if aliases < self.options.limits.depth => {
                let (ty, scope) = (alias.ty?, self.homes[&item].scope);
                super::deep(|| self.head(ty, scope, aliases + 1))
            }
            _ => None,
        }
    }

    fn check_imports(&mut self, from: usize) {
        for id in from..self.names.imports.len() {
            let import = &self.names.imports[id];
            if self.is_std(import.span) && !matches!(self.options.entry, super::Entry::StdTests) {
                continue;
            }
            let (scope, path, is_glob) = (import.scope, import.path.clone(), import.is_glob);
            let last_space = if import.is_self { Namespace::Type } else { Namespace::Value };
            let [as_type, as_value] =
                [Namespace::Type, Namespace::Value].map(|space| self.names.follow(id, space));
            let (Some(as_type), Some(as_value)) = (as_type, as_value) else { continue };
            let last = path[path.len() - 1];
            match (as_type, as_value) {
                (Ok(Def::Item(item)), _) if is_glob && self.variants(item).is_empty() => {
                    let message = format!("`{}` is not a module or an enum", last.name);
                    self.report(
                        Diagnostic::error(Code::WrongKindOfName, message)
                            .at(last.span, "has no names to import"),
                    );
                }
                (Ok(Def::Error), Ok(Def::Error) | Err(_)) | (Err(_), Ok(Def::Error))
                    if self.imports_are_circular() =>
                {
                    let message = format!("the import of `{}` depends on itself", last.name);
                    self.report(
                        Diagnostic::error(Code::CyclicDefinition, message)
                            .at(last.span, "is declared nowhere"),
                    );
                }
                (Err(_), Ok(_)) if !is_glob => self.mention_path(scope, &path, last_space),
                (Ok(_), _) => self.mention_path(scope, &path, last_space),
                (Err((at, miss)), other) => {
                    let miss = match other {
                        Err((_, telling @ (Miss::Private(_) | Miss::Ambiguous(..)))) => telling,
                        _ => miss,
                    };
                    self.missing(path[at], miss, None, &Env::at(scope));
                }
            }
        }
    }

    /// An import that leads to an error is circular if no other error could have caused that.
    fn imports_are_circular(&self) -> bool {
        let fails = |id| {
            let spaces = [Namespace::Type, Namespace::Value];
            spaces.iter().all(|&space| matches!(self.names.follow(id, space), Some(Err(_))))
        };
        !self.syntax.is_broken && !(0..self.names.imports.len()).any(fails)
    }

    fn mention_path(&mut self, scope: ScopeId, path: &[&Ident], last: Namespace) {
        let mut def = None;
        for name in path.iter().filter(|_| self.options.index) {
            let find = |space| match def {
                None => self.names.lexical(scope, name, space),
                Some(of) => self.names.member(of, name, space, Some(scope)),
            };
            let mut spaces = [Namespace::Type, Namespace::Value];
            if name.span == path[path.len() - 1].span && last == Namespace::Value {
                spaces.reverse();
            }
            let Ok(found) = find(spaces[0]).or_else(|_| find(spaces[1])) else { return };
            self.mention_def(name.span, found);
            def = Some(found);
        }
    }

    fn check_duplicates(&mut self, scope: ScopeId) {
        let mut pairs = Vec::new();
        for entries in self.names.scope(scope).entries.values().filter(|list| list.len() > 1) {
            for space in [Namespace::Type, Namespace::Value] {
                let is_defined = |entry: &&_| {
                    self.names.meaning(entry, space).is_some_and(|def| def != Def::Error)
                };
                let mut names = entries.iter().filter(is_defined).map(|entry| entry.name);
                let first = names.next();
                pairs.extend(names.filter_map(|again| Some((first?.span, again))));
            }
        }
        pairs.sort_by_key(|(_, again)| again.span);
        pairs.into_iter().for_each(|(first, again)| self.duplicate(first, again));
    }

    pub fn duplicate(&mut self, first: Span, again: &Ident) {
        self.report(
            Diagnostic::error(Code::DuplicateName, format!("`{}` is declared twice", again.name))
                .at(again.span, "declared again here")
                .also(first, "first declared here"),
        );
    }

    pub fn check_distinct(&mut self, names: impl Iterator<Item = &'a Ident>) {
        let mut seen = FxHashMap::default();
        for name in names {
            let first = *seen.entry(&name.name).or_insert(name.span);
            if first != name.span {
                self.duplicate(first, name);
            }
        }
    }

    /// The environment of an item apart from any use: each generic stands for itself.
    pub fn unused_env(&mut self, item: ItemId) -> Env<'a> {
        let params = self.all_generics(item);
        let args: Vec<Ty> =
            params.map(|param| self.table.add(Node::Param(param.name.name.clone()))).collect();
        self.env_for(item, &args)
    }

    /// The environment of an item, with a type or a constant for each of [`Self::all_generics`].
    pub fn env_for(&mut self, item: ItemId, args: &[Ty]) -> Env<'a> {
        let generics =
            self.all_generics(item).zip(args).map(|(param, &value)| Generic { param, value });
        let generics: Rc<[Generic]> = generics.collect();
        let mut env = Env { generics, owner: Some(item), ..Env::at(self.homes[&item].scope) };
        env.self_ty = self.own_type(item, &env);
        env
    }

    /// What `Self` is in an item.
    pub fn own_type(&mut self, item: ItemId, env: &Env<'a>) -> Option<Ty> {
        let block = self.homes[&item].within.unwrap_or(item);
        match &self.ast[block].kind {
            ItemKind::Impl(def) => {
                Some(self.ty(def.ty, &Env { self_ty: None, ..env.clone() }, Omitted::Refuse))
            }
            ItemKind::Struct(_) | ItemKind::Enum(_) => Some(self.item_type(block, env)),
            ItemKind::Trait(_) => Some(env.generics[0].value),
            _ => None,
        }
    }

    /// Checks a declaration of the user's, and gives it back if it has a generic body.
    pub fn visit(&mut self, item: ItemId) -> Option<ItemId> {
        let (def, home) = (&self.ast[item], self.homes[&item]);
        if matches!(def.kind, ItemKind::Const(_) | ItemKind::Alias(_))
            && home.within.is_none()
            && self.names.scope(home.scope).owner.is_some()
        {
            // It can see the generics of the function around it, and is checked with that.
            return None;
        }
        let env = self.unused_env(item);
        let block = home.within.map_or(&[][..], |block| self.generics(block));
        self.check_distinct(block.iter().chain(self.generics(item)).map(|param| &param.name));
        for param in self.generics(item) {
            self.constant_type(param, env.scope);
        }
        if let (Some(name), Some(block)) = (def.name(), home.within)
            && self.implemented_trait(block).is_none()
            && let Some(&owner) = self.heads.get(&block)
        {
            self.check_overlap(item, owner, name, &env);
        }
        if let Some(attribute) = def.attrs.find("builtin") {
            self.report(
                Diagnostic::error(Code::BadAttribute, "only `std` can use `#[builtin]`")
                    .at(attribute.span, ""),
            );
        }
        if let Some(name) = def.name() {
            self.mention_def(name.span, Def::Item(item));
        }
        let is_generic = !env.generics.is_empty();
        match &def.kind {
            ItemKind::Fn(ast::Function { body: None, params, result, .. }) => {
                self.check_types(params.iter().map(|param| param.ty).chain(*result), &env);
            }
            ItemKind::Const(ast::Const { value: None, ty, .. }) => {
                self.check_types([*ty].into_iter(), &env)
            }
            ItemKind::Fn(_) | ItemKind::Const(_) if is_generic => return Some(item),
            ItemKind::Fn(_) | ItemKind::Const(_) => {
                let site = self.name(item).span;
                let id = self.instantiate(Origin::Item(item), &env, site)?;
                self.value(id, site);
            }
            ItemKind::Struct(def) => self.check_type(item, [&def.fields[..]].into_iter(), &env),
            ItemKind::Enum(def) => {
                self.check_distinct(def.variants.iter().map(|variant| &variant.name));
                self.check_type(item, def.variants.iter().map(|variant| &variant.fields[..]), &env);
            }
            ItemKind::Trait(def) => self.check_trait(item, def, &env),
            ItemKind::Impl(def) => self.check_impl(item, def, &env),
            ItemKind::Alias(_) if home.within.is_none() => drop(self.expand_alias(item, &env)),
            ItemKind::Error(_) | ItemKind::Mod(ast::Mod { module: None, .. }) => drop(self.taint()),
            ItemKind::Alias(_) | ItemKind::Use(_) | ItemKind::Mod(_) => {}
        }
        None
    }

    /// Reads types that no body is checked with.
    fn check_types(&mut self, types: impl Iterator<Item = ast::TypeId>, env: &Env<'a>) {
        self.apart(None, |cx| {
            let env = cx.assume(env);
            types.for_each(|ty| _ = cx.ty(ty, &env, Omitted::Refuse));
        });
    }

    /// A struct or an enum, with the fields of each of its forms.
    fn check_type(
        &mut self,
        item: ItemId,
        forms: impl Iterator<Item = &'a [ast::FieldDef]>,
        env: &Env<'a>,
    ) {
        let Some(ty) = env.self_ty else { return };
        self.check_derives(item);
        self.check_types([].into_iter(), env);
        let mut types = self.fields(ty).to_vec().into_iter();
        for fields in forms {
            self.check_distinct(fields.iter().map(|field| &field.name));
            for field in fields {
                self.mention(field.name.span, Some(field.name.span), types.next());
            }
        }
        self.layout(ty, self.name(item).span);
    }

    /// Two `impl` blocks may repeat a name only if no type has both.
    fn check_overlap(&mut self, member: ItemId, owner: ItemId, name: &'a Ident, env: &Env<'a>) {
        for earlier in self.members[&(Some(owner), &*name.name)].clone() {
            if earlier == member {
                break;
            }
            if let (Some(a), Some(b)) = (env.self_ty, self.unused_env(earlier).self_ty)
                && self.table.compatible(a, b)
            {
                return self.duplicate(self.name(earlier).span, name);
            }
        }
    }
}
