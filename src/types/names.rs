//! What each name means in each module and block: items, `use`, globs and privacy.
//!
//! Knows nothing of types or variables. An import is followed when its name is first looked up.

use std::cell::{Cell, RefCell};

use rustc_hash::FxHashMap;

use super::deep;
use crate::source::Span;
use crate::syntax::ast::{Ident, ItemId, ItemKind, StructShape, UseKind, UseTree};
use crate::syntax::{ModuleId, Program};

/// Modules come first, at their own ids; then the blocks that hold items.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ScopeId(pub u32);

impl From<ModuleId> for ScopeId {
    fn from(module: ModuleId) -> ScopeId {
        ScopeId(module.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Namespace {
    /// Modules too.
    Type,
    Value,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Def {
    Module(ModuleId),
    Item(ItemId),
    Variant(ItemId, u32),
    /// Something whose declaration has an error.
    Error,
}

/// Why a name leads nowhere.
#[derive(Clone, Copy, Debug)]
pub enum Miss {
    /// From this module or enum, or else from the scope.
    Absent(Option<Def>),
    /// With its declaration.
    Private(Span),
    /// With the two globs that give it.
    Ambiguous(Span, Span),
}

/// On failure, with the position of the segment at fault.
pub type Followed = Result<Def, (usize, Miss)>;

pub struct Scope<'a> {
    pub module: ModuleId,
    /// For a block, the scope around it.
    pub parent: Option<ScopeId>,
    /// For a block, the item whose generics its constants can see.
    pub owner: Option<ItemId>,
    pub entries: FxHashMap<&'a str, Vec<Entry<'a>>>,
    /// Into [`Names::imports`].
    globs: Vec<usize>,
    /// Whether an item was too broken to have a name.
    damaged: bool,
}

#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a Ident,
    public: bool,
    target: Target,
}

#[derive(Clone, Copy)]
enum Target {
    Item(ItemId),
    Import(usize),
}

pub struct Import<'a> {
    pub scope: ScopeId,
    pub path: Vec<&'a Ident>,
    pub is_glob: bool,
    pub span: Span,
    public: bool,
    /// By namespace.
    states: [Cell<State>; 2],
}

#[derive(Clone, Copy)]
enum State {
    Unknown,
    Following,
    Followed(Followed),
}

pub struct Names<'a> {
    syntax: &'a Program,
    pub scopes: Vec<Scope<'a>>,
    pub imports: Vec<Import<'a>>,
    /// How often an import was asked about while it was being followed. A failure that involved
    /// such a question may succeed later.
    loops: Cell<u32>,
    /// The scopes whose globs are being searched, and for what.
    searching: RefCell<Vec<(ScopeId, Span)>>,
}

impl<'a> Names<'a> {
    pub fn new(syntax: &'a Program) -> Self {
        let (loops, searching) = Default::default();
        let mut names = Names { syntax, scopes: Vec::new(), imports: Vec::new(), loops, searching };
        for (id, module) in (0..).map(ModuleId).zip(&syntax.modules) {
            names.add_scope(id, None, None, &module.items);
        }
        names
    }

    pub fn scope(&self, id: ScopeId) -> &Scope<'a> {
        &self.scopes[id.0 as usize]
    }

    pub fn add_scope(
        &mut self,
        module: ModuleId,
        parent: Option<ScopeId>,
        owner: Option<ItemId>,
        items: &[ItemId],
    ) -> ScopeId {
        let id = ScopeId(self.scopes.len() as u32);
        let (entries, globs) = Default::default();
        self.scopes.push(Scope { module, parent, owner, entries, globs, damaged: false });
        for &item_id in items {
            let item = &self.syntax.ast[item_id];
            let public = item.public.is_some();
            match (&item.kind, item.name()) {
                (ItemKind::Use(tree), _) => self.add_imports(id, tree, &[], public),
                (ItemKind::Error(None), _) => self.scopes[id.0 as usize].damaged = true,
                (_, Some(name)) => {
                    self.add_entry(id, Entry { name, public, target: Target::Item(item_id) })
                }
                (_, None) => {}
            }
        }
        id
    }

    fn add_entry(&mut self, scope: ScopeId, entry: Entry<'a>) {
        if &*entry.name.name != "_" {
            let entries = &mut self.scopes[scope.0 as usize].entries;
            entries.entry(&entry.name.name).or_default().push(entry);
        }
    }

    fn add_imports(
        &mut self,
        scope: ScopeId,
        tree: &'a UseTree,
        prefix: &[&'a Ident],
        public: bool,
    ) {
        let mut path: Vec<&Ident> = prefix.iter().copied().chain(&tree.path).collect();
        let import = self.imports.len();
        match &tree.kind {
            UseKind::Group(trees) => {
                return deep(|| {
                    trees.iter().for_each(|tree| self.add_imports(scope, tree, &path, public))
                });
            }
            _ if path.is_empty() => return,
            UseKind::Glob => self.scopes[scope.0 as usize].globs.push(import),
            UseKind::Name { rename } => {
                if path.len() > 1 && &*path[path.len() - 1].name == "self" {
                    path.pop();
                }
                let name = rename.as_ref().unwrap_or(path[path.len() - 1]);
                self.add_entry(scope, Entry { name, public, target: Target::Import(import) });
            }
        }
        let is_glob = matches!(tree.kind, UseKind::Glob);
        let states = [State::Unknown; 2].map(Cell::new);
        self.imports.push(Import { scope, path, is_glob, span: tree.span, public, states });
    }

    /// Where an import leads. `None` while it is being followed.
    pub fn follow(&self, import: usize, namespace: Namespace) -> Option<Followed> {
        let import = &self.imports[import];
        let state = &import.states[namespace as usize];
        match state.replace(State::Following) {
            State::Following => {
                self.loops.set(self.loops.get().wrapping_add(1));
                None
            }
            State::Followed(result) => {
                state.set(State::Followed(result));
                Some(result)
            }
            State::Unknown => {
                let loops = self.loops.get();
                let result = deep(|| self.path(import.scope, &import.path, namespace));
                let is_final = result.is_ok() || loops == self.loops.get();
                state.set(if is_final { State::Followed(result) } else { State::Unknown });
                Some(result)
            }
        }
    }

    fn path(&self, from: ScopeId, path: &[&Ident], last: Namespace) -> Followed {
        let namespace = |at: usize| if at + 1 == path.len() { last } else { Namespace::Type };
        let mut def = self.lexical(from, path[0], namespace(0)).map_err(|miss| (0, miss))?;
        for (at, name) in path.iter().enumerate().skip(1) {
            def = self.member(def, name, namespace(at), Some(from)).map_err(|miss| (at, miss))?;
        }
        Ok(def)
    }

    /// What an entry stands for in a namespace.
    pub fn meaning(&self, entry: &Entry, namespace: Namespace) -> Option<Def> {
        let other = if namespace == Namespace::Type { Namespace::Value } else { Namespace::Type };
        match entry.target {
            Target::Import(import) => match self.follow(import, namespace)? {
                Ok(def) => Some(def),
                Err(_) => self.follow(import, other)?.is_err().then_some(Def::Error),
            },
            Target::Item(item) => match (&self.syntax.ast[item].kind, namespace) {
                (ItemKind::Error(_), _) => Some(Def::Error),
                (ItemKind::Mod(module), Namespace::Type) => {
                    Some(module.module.map_or(Def::Error, Def::Module))
                }
                (ItemKind::Struct(def), Namespace::Value) => {
                    (def.shape != StructShape::Named).then_some(Def::Item(item))
                }
                (ItemKind::Struct(_) | ItemKind::Enum(_) | ItemKind::Alias(_), Namespace::Type)
                | (ItemKind::Fn(_) | ItemKind::Const(_), Namespace::Value) => Some(Def::Item(item)),
                _ => None,
            },
        }
    }

    /// The first segment of a path.
    pub fn lexical(&self, from: ScopeId, name: &Ident, namespace: Namespace) -> Result<Def, Miss> {
        let module = self.scope(from).module;
        if namespace == Namespace::Type {
            let root = self.ancestors(module).last();
            let keyword = match &*name.name {
                "self" => Some(module),
                "super" => self.syntax[module].parent,
                "crate" => root,
                "std" if !self.scope(module.into()).entries.contains_key("std") => self.syntax.std,
                _ => None,
            };
            if let Some(module) = keyword {
                return Ok(Def::Module(module));
            }
        }
        for scope in self.enclosing(from) {
            match self.within(scope, name, namespace, Some(from)) {
                Err(Miss::Absent(_)) => {}
                found => return found,
            }
        }
        let std = self.syntax.std.filter(|_| &*name.name == "std" && namespace == Namespace::Type);
        std.map(Def::Module).ok_or(Miss::Absent(None))
    }

    /// A later segment of a path. With no `from`, privacy is ignored.
    pub fn member(
        &self,
        of: Def,
        name: &Ident,
        namespace: Namespace,
        from: Option<ScopeId>,
    ) -> Result<Def, Miss> {
        let absent = Miss::Absent(Some(of));
        match of {
            Def::Module(module) if &*name.name == "super" && namespace == Namespace::Type => {
                self.syntax[module].parent.map(Def::Module).ok_or(absent)
            }
            Def::Module(module) => match self.within(module.into(), name, namespace, from) {
                Err(Miss::Absent(_)) => Err(absent),
                found => found,
            },
            Def::Item(item) => match &self.syntax.ast[item].kind {
                ItemKind::Enum(def) if namespace == Namespace::Value => {
                    let at = def.variants.iter().position(|each| each.name.name == name.name);
                    at.map(|at| Def::Variant(item, at as u32)).ok_or(absent)
                }
                _ => Err(absent),
            },
            Def::Variant(..) => Err(absent),
            Def::Error => Ok(Def::Error),
        }
    }

    fn within(
        &self,
        id: ScopeId,
        name: &Ident,
        namespace: Namespace,
        from: Option<ScopeId>,
    ) -> Result<Def, Miss> {
        let scope = self.scope(id);
        let sees_private = from.is_none_or(|from| self.is_inside(from, scope.module));
        for entry in scope.entries.get(&*name.name).into_iter().flatten() {
            match self.meaning(entry, namespace) {
                Some(def) if entry.public || sees_private || def == Def::Error => return Ok(def),
                Some(_) => return Err(Miss::Private(entry.name.span)),
                None => {}
            }
        }
        if scope.globs.is_empty() || self.searching.borrow().contains(&(id, name.span)) {
            return Err(Miss::Absent(None));
        }
        self.searching.borrow_mut().push((id, name.span));
        let (mut found, mut span) = (Err(Miss::Absent(None)), name.span);
        for &glob in &scope.globs {
            let import = &self.imports[glob];
            if (import.public || sees_private)
                && let Some(Ok(of @ (Def::Module(_) | Def::Item(_)))) =
                    self.follow(glob, Namespace::Type)
                && let Ok(def) = deep(|| self.member(of, name, namespace, Some(id)))
            {
                match found {
                    Err(Miss::Absent(_)) => (found, span) = (Ok(def), import.span),
                    Ok(first) if first != def => found = Err(Miss::Ambiguous(span, import.span)),
                    _ => {}
                }
            }
        }
        self.searching.borrow_mut().pop();
        found
    }

    fn ancestors(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        std::iter::successors(Some(module), |&module| self.syntax[module].parent)
    }

    /// The scope and the blocks around it, up to its module.
    pub fn enclosing(&self, scope: ScopeId) -> impl Iterator<Item = ScopeId> {
        std::iter::successors(Some(scope), |&scope| self.scope(scope).parent)
    }

    /// Whether code in `scope` can see what is private to `module`.
    pub fn is_inside(&self, scope: ScopeId, module: ModuleId) -> bool {
        self.ancestors(self.scope(scope).module).any(|ancestor| ancestor == module)
    }

    /// Whether a name might be missing only because of an error that has been reported. The name
    /// in an import cannot blame a broken glob, which may be that very import.
    pub fn is_damaged(&self, scope: ScopeId, is_import: bool) -> bool {
        self.enclosing(scope).map(|scope| self.scope(scope)).any(|scope| {
            let is_broken = |&glob: &usize| {
                matches!(self.follow(glob, Namespace::Type), Some(Err(_) | Ok(Def::Error)))
            };
            scope.damaged || !is_import && scope.globs.iter().any(is_broken)
        })
    }

    /// The names that a scope declares or takes from a glob, for suggestions.
    pub fn candidates(&self, scope: ScopeId, namespace: Namespace) -> Vec<&'a str> {
        let globs = self.scope(scope).globs.iter();
        let globs = globs.filter_map(|&glob| self.follow(glob, Namespace::Type)?.ok());
        let mut names = self.declared(scope, namespace);
        names.extend(globs.flat_map(|def| self.members(def, namespace)));
        names
    }

    pub fn members(&self, of: Def, namespace: Namespace) -> Vec<&'a str> {
        match of {
            Def::Module(module) => self.declared(module.into(), namespace),
            Def::Item(item) => match &self.syntax.ast[item].kind {
                ItemKind::Enum(def) => def.variants.iter().map(|each| &*each.name.name).collect(),
                _ => Vec::new(),
            },
            Def::Variant(..) | Def::Error => Vec::new(),
        }
    }

    fn declared(&self, scope: ScopeId, namespace: Namespace) -> Vec<&'a str> {
        let entries = self.scope(scope).entries.values().flatten();
        let entries = entries.filter(|entry| self.meaning(entry, namespace).is_some());
        let mut names: Vec<&str> = entries.map(|entry| &*entry.name.name).collect();
        names.sort_unstable();
        names
    }

    /// The shortest path by which `from` could import something of this name.
    pub fn elsewhere(&self, name: &Ident, namespace: Namespace, from: ScopeId) -> Option<String> {
        let root = self.ancestors(self.scope(from).module).last();
        let reach = |module: ModuleId| {
            let def = self.member(Def::Module(module), name, namespace, Some(from));
            def.ok().filter(|&def| def != Def::Error)?;
            let mut path = vec![&*name.name];
            for step in self.ancestors(module) {
                let def = &self.syntax[step];
                match def.parent {
                    Some(parent) => {
                        self.member(Def::Module(parent), &def.name, Namespace::Type, Some(from))
                            .ok()?;
                        path.push(&def.name.name);
                    }
                    None if Some(step) == root => path.push("crate"),
                    None if Some(step) == self.syntax.std => path.push("std"),
                    None => return None,
                }
            }
            path.reverse();
            Some(path)
        };
        let paths = (0..self.syntax.modules.len() as u32).map(ModuleId).filter_map(reach);
        paths.min_by_key(Vec::len).map(|path| path.join("::"))
    }

    /// As in `std::hash`. Empty for the user's root.
    pub fn module_path(&self, module: ModuleId) -> String {
        let steps = self.ancestors(module).filter(|&step| step != self.syntax.root);
        let mut names: Vec<&str> = steps.map(|step| &*self.syntax[step].name.name).collect();
        names.reverse();
        names.join("::")
    }
}
