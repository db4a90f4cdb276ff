//! Declarations: where each item lives, and the rules that need no function body.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::checker::{Checker, Origin};
use super::paths::Prefix;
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
    /// The `impl` that holds it, and the struct or enum that this is for.
    pub within: Option<(ItemId, ItemId)>,
}

impl<'a> Checker<'a> {
    pub fn name(&self, item: ItemId) -> &'a Ident {
        self.ast[item].name().expect("an item that can be used has a name")
    }

    pub fn function(&self, item: ItemId) -> Option<&'a ast::Function> {
        if let ItemKind::Fn(function) = &self.ast[item].kind { Some(function) } else { None }
    }

    pub fn structure(&self, item: ItemId) -> &'a ast::Struct {
        let ItemKind::Struct(def) = &self.ast[item].kind else { unreachable!("not a struct") };
        def
    }

    pub fn variants(&self, item: ItemId) -> &'a [ast::Variant] {
        if let ItemKind::Enum(def) = &self.ast[item].kind { &def.variants } else { &[] }
    }

    pub fn generics(&self, item: ItemId) -> &'a [GenericParam] {
        match &self.ast[item].kind {
            ItemKind::Fn(ast::Function { generics, .. })
            | ItemKind::Struct(ast::Struct { generics, .. })
            | ItemKind::Alias(ast::Alias { generics, .. })
            | ItemKind::Impl(ast::Impl { generics, .. }) => generics,
            _ => &[],
        }
    }

    /// The generic parameters of an item, after those of its `impl`.
    pub fn all_generics(&self, item: ItemId) -> impl Iterator<Item = &'a GenericParam> + use<'a> {
        let block = self.homes[&item].within.map(|(block, _)| self.generics(block));
        block.unwrap_or_default().iter().chain(self.generics(item))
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
            Some((_, owner)) => self.item_path(owner),
            None => self.names.module_path(self.names.scope(home.scope).module),
        };
        let name = &self.name(item).name;
        if prefix.is_empty() { name.to_string() } else { format!("{prefix}::{name}") }
    }

    /// Whether code in `from` can see a part of `item`, or the item, that is not marked `pub`.
    pub fn sees_private(&self, item: ItemId, from: ScopeId) -> bool {
        self.names.is_inside(from, self.names.scope(self.homes[&item].scope).module)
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
    }

    fn declare(&mut self, scope: ScopeId, items: &[ItemId]) {
        self.check_duplicates(scope);
        for &item in items {
            if !self.is_std(self.ast[item].span) {
                self.unvisited.push(item);
            }
            if let ItemKind::Impl(block) = &self.ast[item].kind
                && let Some(owner) = self.impl_owner(block.ty, scope, 0)
            {
                for &member in &block.items {
                    self.homes.insert(member, Home { scope, within: Some((item, owner)) });
                    if let Some(name) = self.ast[member].name() {
                        self.members.entry((owner, &name.name)).or_default().push(member);
                        self.unvisited.extend((!self.is_std(name.span)).then_some(member));
                    }
                }
            }
        }
    }

    /// The struct or enum that an `impl` is for, found without computing any length.
    fn impl_owner(&mut self, ty: ast::TypeId, scope: ScopeId, aliases: u64) -> Option<ItemId> {
        let span = self.ast[ty].span;
        let def = match &self.ast[ty].kind {
            TypeKind::Error => Some(Def::Error),
            TypeKind::Path(path) => {
                let first = self.names.lexical(scope, &path.segments[0].ident, Namespace::Type);
                let rest = path.segments[1..].iter();
                let def = rest.fold(first, |def, segment| {
                    self.names.member(def?, &segment.ident, Namespace::Type, Some(scope))
                });
                let env = Env::at(scope);
                if def.is_err()
                    && let Prefix::Type(Ty::ERROR) =
                        self.prefix(&path.segments, &env, Omitted::Infer)
                {
                    return None;
                }
                def.ok()
            }
            _ => None,
        };
        let item = match def {
            Some(Def::Error) => {
                self.taint();
                return None;
            }
            Some(Def::Item(item)) => Some(item),
            _ => None,
        };
        match item.map(|item| (item, &self.ast[item])) {
            Some((item, ast::Item { kind: ItemKind::Alias(alias), .. }))
                if aliases < self.options.limits.depth =>
            {
                let scope = self.homes[&item].scope;
                return super::deep(|| self.impl_owner(alias.ty, scope, aliases + 1));
            }
            Some((item, def)) if self.syntax.same_crate(def.span, span) => {
                if matches!(def.kind, ItemKind::Struct(_) | ItemKind::Enum(_)) {
                    return Some(item);
                }
            }
            _ => {}
        }
        self.report(
            Diagnostic::error(
                Code::BadImpl,
                "an `impl` must be for a struct or an enum of this program",
            )
            .at(span, "not declared in this program")
            .help("write plain functions, or wrap the type in a struct of your own"),
        );
        None
    }

    fn check_imports(&mut self, from: usize) {
        for id in from..self.names.imports.len() {
            let import = &self.names.imports[id];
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
        let is_error = |item: &ast::Item| match &item.kind {
            ItemKind::Mod(module) => module.module.is_none(),
            kind => matches!(kind, ItemKind::Error(_)),
        };
        let fails = |id| {
            let spaces = [Namespace::Type, Namespace::Value];
            spaces.iter().all(|&space| matches!(self.names.follow(id, space), Some(Err(_))))
        };
        !self.ast.items.iter().any(is_error) && !(0..self.names.imports.len()).any(fails)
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

    fn check_distinct(&mut self, names: impl Iterator<Item = &'a Ident>) {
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
        let home = self.homes[&item];
        let block = home.within.map(|(block, _)| block);
        let generics = self.all_generics(item).map(|param| Generic {
            param,
            value: self.table.add(Node::Param(param.name.name.clone())),
        });
        let generics: Rc<[Generic]> = generics.collect();
        let mut env = Env { generics, owner: Some(item), ..Env::at(home.scope) };
        env.self_ty = match &self.ast[block.unwrap_or(item)].kind {
            ItemKind::Impl(block) => Some(self.ty(block.ty, &env, Omitted::Refuse)),
            ItemKind::Struct(_) => Some(self.table.add(Node::Struct(item, env.arguments()))),
            _ => None,
        };
        env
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
        self.check_distinct(env.generics.iter().map(|generic| &generic.param.name));
        for param in self.generics(item) {
            self.constant_type(param, env.scope);
        }
        if let (Some(name), Some((_, owner))) = (def.name(), home.within) {
            self.check_overlap(item, owner, name, &env);
        }
        if let Some(name) = def.name() {
            self.mention_def(name.span, Def::Item(item));
        }
        let is_generic = !env.generics.is_empty();
        match &def.kind {
            ItemKind::Fn(_) | ItemKind::Const(_) if is_generic => return Some(item),
            ItemKind::Fn(_) | ItemKind::Const(_) => {
                let site = self.name(item).span;
                let id = self.instantiate(Origin::Item(item), &env, site)?;
                self.value(id, site);
            }
            ItemKind::Struct(def) => {
                self.check_distinct(def.fields.iter().map(|field| &field.name));
                let ty = env.self_ty?;
                for (field, &ty) in def.fields.iter().zip(&*self.fields(ty)) {
                    self.mention(field.name.span, Some(field.name.span), Some(ty));
                }
                self.layout(ty, def.name.span);
            }
            ItemKind::Enum(def) => {
                self.check_distinct(def.variants.iter().map(|variant| &variant.name));
                let ty = self.table.add(Node::Enum(item));
                self.layout(ty, def.name.span);
            }
            ItemKind::Alias(_) => drop(self.expand_alias(item, &env)),
            ItemKind::Error(_) | ItemKind::Mod(ast::Mod { module: None, .. }) => drop(self.taint()),
            ItemKind::Impl(_) | ItemKind::Use(_) | ItemKind::Mod(_) => {}
        }
        None
    }

    /// Two `impl` blocks may repeat a name only if no type has both.
    fn check_overlap(&mut self, member: ItemId, owner: ItemId, name: &'a Ident, env: &Env<'a>) {
        for earlier in self.members[&(owner, &*name.name)].clone() {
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
