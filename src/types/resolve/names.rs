//! What each name means in each module and block: items, `use`, globs and privacy.
//!
//! Knows nothing of types or variables. An import is followed when its name is first looked up.

use std::cell::{Cell, OnceCell};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::source::Span;
use crate::syntax::ast::{Head, Ident, ItemId, ItemKind, StructShape, UseKind, UseTree};
use crate::syntax::{ModuleId, Program};
use crate::types::deep;

/// A scope with more globs than this gets an index of what they give.
const FEW_GLOBS: usize = 8;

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
    /// For a block, where it begins in its file.
    start: u32,
    pub entries: FxHashMap<&'a str, SmallVec<[Entry<'a>; 1]>>,
    /// Those of `use Trait as _;`.
    unnamed: Vec<Entry<'a>>,
    /// Into [`Names::imports`].
    globs: Vec<usize>,
    glob_index: OnceCell<GlobIndex<'a>>,
    /// Whether an item was too broken to have a name.
    damaged: bool,
}

/// Which of a scope's globs can give which name.
#[derive(Default)]
struct GlobIndex<'a> {
    by_name: FxHashMap<&'a str, Vec<usize>>,
    /// Those whose module passes on globs of its own, and so may give any name.
    open: Vec<usize>,
}

#[derive(Clone, Copy)]
struct Visibility {
    /// Marked `pub` in any of its forms, which is all that a path within its package needs.
    public: bool,
    /// The module within which a glob imports it, if not everywhere. Here `pub(super)` counts,
    /// since a name that Rust's glob leaves out must not hide the one that Rust finds.
    within: Option<ModuleId>,
}

#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub name: &'a Ident,
    visibility: Visibility,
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
    /// Written `a::{self}`, which leaves out a function or a constant `a`.
    pub is_self: bool,
    pub span: Span,
    visibility: Visibility,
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
    /// Every name that is declared or imported anywhere. No glob is searched for another.
    known: FxHashSet<&'a str>,
    variants: FxHashMap<(ItemId, &'a str), u32>,
}

impl<'a> Names<'a> {
    pub fn new(syntax: &'a Program) -> Self {
        let (scopes, imports, loops, known, variants) = Default::default();
        let mut names = Names { syntax, scopes, imports, loops, known, variants };
        for (id, module) in (0..).map(ModuleId).zip(&syntax.modules) {
            names.add_scope(id, None, None, 0, &module.items);
        }
        names
    }

    pub fn scope(&self, id: ScopeId) -> &Scope<'a> {
        &self.scopes[id.0 as usize]
    }

    /// The scope of the block at `span`, which is inside `parent` and holds `items`.
    pub fn add_block(
        &mut self,
        parent: ScopeId,
        owner: Option<ItemId>,
        span: Span,
        items: &[ItemId],
    ) -> ScopeId {
        self.add_scope(self.scope(parent).module, Some(parent), owner, span.start, items)
    }

    fn add_scope(
        &mut self,
        module: ModuleId,
        parent: Option<ScopeId>,
        owner: Option<ItemId>,
        start: u32,
        items: &[ItemId],
    ) -> ScopeId {
        let id = ScopeId(self.scopes.len() as u32);
        let (unnamed, globs, glob_index, damaged) = Default::default();
        let entries = FxHashMap::with_capacity_and_hasher(items.len(), Default::default());
        self.scopes.push(Scope {
            module,
            parent,
            owner,
            start,
            entries,
            unnamed,
            globs,
            glob_index,
            damaged,
        });
        for &item_id in items {
            let item = self.syntax.ast.head(item_id);
            let visibility = self.visibility(&item, module);
            match (item.kind, item.name) {
                (Some(ItemKind::Use(tree)), _) => self.add_imports(id, tree, &[], visibility),
                (Some(ItemKind::Error(None)), _) => self.scopes[id.0 as usize].damaged = true,
                (_, Some(name)) => {
                    self.add_entry(id, Entry { name, visibility, target: Target::Item(item_id) })
                }
                (_, None) => {}
            }
            if let Some(ItemKind::Enum(def)) = item.kind {
                for (position, variant) in (0..).zip(&def.variants) {
                    self.known.insert(&variant.name.name);
                    self.variants.entry((item_id, &variant.name.name)).or_insert(position);
                }
            }
        }
        id
    }

    fn visibility(&self, item: &Head, module: ModuleId) -> Visibility {
        let within = match item.public.map(|span| self.syntax.sources.text(span)) {
            None => Some(module),
            Some(text) if text.contains("super") => self.syntax[module].parent,
            Some(text) if text != "pub" => Some(self.syntax.crate_root(module)),
            Some(_) => None,
        };
        Visibility { public: item.public.is_some(), within }
    }

    /// Whether the `pub` at this span is for other packages too, as `pub(crate)` is not.
    pub fn is_exported(&self, public: Span) -> bool {
        self.syntax.sources.text(public) == "pub"
    }

    fn add_entry(&mut self, scope: ScopeId, entry: Entry<'a>) {
        if &*entry.name.name == "_" {
            self.scopes[scope.0 as usize].unnamed.push(entry);
        } else {
            self.known.insert(&entry.name.name);
            let entries = &mut self.scopes[scope.0 as usize].entries;
            entries.entry(&entry.name.name).or_default().push(entry);
        }
    }

    fn add_imports(
        &mut self,
        scope: ScopeId,
        tree: &'a UseTree,
        prefix: &[&'a Ident],
        visibility: Visibility,
    ) {
        let mut path: Vec<&Ident> = prefix.iter().copied().chain(&tree.path).collect();
        let (import, mut is_self) = (self.imports.len(), false);
        match &tree.kind {
            UseKind::Group(trees) => {
                return deep(|| {
                    trees.iter().for_each(|tree| self.add_imports(scope, tree, &path, visibility))
                });
            }
            _ if path.is_empty() => return,
            UseKind::Glob => self.scopes[scope.0 as usize].globs.push(import),
            UseKind::Name { rename } => {
                is_self = path.len() > 1 && path.pop_if(|last| &*last.name == "self").is_some();
                let name = rename.as_ref().unwrap_or(path[path.len() - 1]);
                self.add_entry(scope, Entry { name, visibility, target: Target::Import(import) });
            }
        }
        let (is_glob, span) = (matches!(tree.kind, UseKind::Glob), tree.span);
        let states = [State::Unknown; 2].map(Cell::new);
        self.imports.push(Import { scope, path, is_glob, is_self, span, visibility, states });
    }

    /// Where an import leads. `None` while it is being followed.
    pub fn follow(&self, import: usize, namespace: Namespace) -> Option<Followed> {
        let import = &self.imports[import];
        if import.is_self && namespace == Namespace::Value {
            return Some(Err((import.path.len() - 1, Miss::Absent(None))));
        }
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
            Target::Item(item) => match (self.syntax.ast.head(item).kind, namespace) {
                (Some(ItemKind::Error(_)), _) => Some(Def::Error),
                (Some(ItemKind::Mod(module)), Namespace::Type) => {
                    Some(module.module.map_or(Def::Error, Def::Module))
                }
                (Some(ItemKind::Struct(def)), Namespace::Value) => {
                    (def.shape != StructShape::Named).then_some(Def::Item(item))
                }
                (
                    Some(
                        ItemKind::Struct(_)
                        | ItemKind::Enum(_)
                        | ItemKind::Trait(_)
                        | ItemKind::Alias(_),
                    ),
                    Namespace::Type,
                )
                | (Some(ItemKind::Fn(_) | ItemKind::Const(_)) | None, Namespace::Value) => {
                    Some(Def::Item(item))
                }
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
                _ => None,
            };
            if let Some(module) = keyword {
                return Ok(Def::Module(module));
            }
        }
        // The prelude's own imports do not look at it.
        let prelude = self.syntax.prelude.filter(|&prelude| prelude != module);
        for scope in self.enclosing(from).chain(prelude.map(ScopeId::from)) {
            match self.within(scope, name, namespace, Some(from)) {
                Err(Miss::Absent(_)) => {}
                found => return found,
            }
        }
        let root =
            self.syntax.external(module, &name.name).filter(|_| namespace == Namespace::Type);
        root.map(Def::Module).ok_or(Miss::Absent(None))
    }

    /// Whether a block around `from` gives `name`, and so hides the variable or the generic
    /// parameter that is `declared` before that block begins.
    pub fn hides(&self, from: ScopeId, name: &Ident, namespace: Namespace, declared: Span) -> bool {
        let mut blocks =
            self.enclosing(from).take_while(|&it| self.scope(it).start > declared.start);
        blocks
            .any(|it| !matches!(self.within(it, name, namespace, Some(from)), Err(Miss::Absent(_))))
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
            Def::Item(item) => self.variant(item, name, namespace).ok_or(absent),
            Def::Variant(..) => Err(absent),
            Def::Error => Ok(Def::Error),
        }
    }

    fn variant(&self, item: ItemId, name: &Ident, namespace: Namespace) -> Option<Def> {
        let variants: &FxHashMap<(ItemId, &str), u32> = &self.variants;
        let position = variants.get(&(item, &name.name)).filter(|_| namespace == Namespace::Value);
        Some(Def::Variant(item, *position?))
    }

    /// What a scope declares or imports by name.
    fn entry(&self, id: ScopeId, name: &Ident, space: Namespace) -> Option<(&Entry<'a>, Def)> {
        let entries = self.scope(id).entries.get(&*name.name)?;
        entries.iter().find_map(|entry| Some((entry, self.meaning(entry, space)?)))
    }

    fn within(
        &self,
        id: ScopeId,
        name: &Ident,
        namespace: Namespace,
        from: Option<ScopeId>,
    ) -> Result<Def, Miss> {
        let from = from.unwrap_or(id);
        let sees_private = || self.is_inside(from, self.scope(id).module);
        let is_shown = |it: Visibility| {
            it.within.is_none()
                || it.public && self.is_inside(from, self.syntax.crate_root(self.scope(id).module))
        };
        match self.entry(id, name, namespace) {
            Some((entry, def))
                if is_shown(entry.visibility) || def == Def::Error || sees_private() =>
            {
                Ok(def)
            }
            Some((entry, _)) => Err(Miss::Private(entry.name.span)),
            None if self.scope(id).globs.is_empty() || !self.known.contains(&*name.name) => {
                Err(Miss::Absent(None))
            }
            None => self.through_globs(id, name, namespace, self.scope(from).module),
        }
    }

    /// Searches the globs of a scope, and those of the modules that they import in turn.
    ///
    /// A name arrives only if every module on its way can see it, which is so just if their nearest
    /// common ancestor can. That ancestor is the `viewer`.
    fn through_globs(
        &self,
        id: ScopeId,
        name: &Ident,
        namespace: Namespace,
        from: ModuleId,
    ) -> Result<Def, Miss> {
        let (mut found, mut seen) = (None::<(Def, Span)>, FxHashSet::default());
        let mut queue = std::collections::VecDeque::from([(id, from, None)]);
        while let Some((scope, viewer, first_glob)) = queue.pop_front() {
            let onward = self.common_ancestor(viewer, self.scope(scope).module);
            for glob in self.globs_for(scope, &name.name) {
                let import = &self.imports[glob];
                if !self.reaches(import.visibility, viewer) {
                    continue;
                }
                let span = first_glob.unwrap_or(import.span);
                let def = match self.follow(glob, Namespace::Type) {
                    Some(Ok(Def::Item(item))) => self.variant(item, name, namespace),
                    Some(Ok(Def::Module(module))) if seen.insert((module, onward)) => {
                        let entry = self.entry(module.into(), name, namespace);
                        queue.extend(entry.is_none().then_some((
                            module.into(),
                            onward,
                            Some(span),
                        )));
                        entry.filter(|it| self.reaches(it.0.visibility, onward)).map(|it| it.1)
                    }
                    _ => None,
                };
                match (found, def) {
                    (None, Some(def)) => found = Some((def, span)),
                    (Some((first, at)), Some(def)) if first != def => {
                        return Err(Miss::Ambiguous(at, span));
                    }
                    _ => {}
                }
            }
        }
        found.map(|(def, _)| def).ok_or(Miss::Absent(None))
    }

    /// Those of a scope's globs that could give a name, in order.
    fn globs_for(&self, id: ScopeId, name: &str) -> Vec<usize> {
        let scope = self.scope(id);
        if scope.glob_index.get().is_none()
            && let Some(index) = self.index_globs(scope)
        {
            scope.glob_index.get_or_init(|| index);
        }
        let Some(index) = scope.glob_index.get() else { return scope.globs.clone() };
        let mut globs = [&index.open[..], index.by_name.get(name).map_or(&[], |it| it)].concat();
        globs.sort_unstable();
        globs
    }

    /// `None` for a scope with few globs, and until all of them have been followed.
    fn index_globs(&self, scope: &Scope) -> Option<GlobIndex<'a>> {
        let target = |glob: usize| match self.imports[glob].states[Namespace::Type as usize].get() {
            State::Followed(result) => Some(result.unwrap_or(Def::Error)),
            State::Unknown | State::Following => None,
        };
        if scope.globs.len() <= FEW_GLOBS || scope.globs.iter().any(|&it| target(it).is_none()) {
            return None;
        }
        let mut index = GlobIndex::default();
        for &glob in &scope.globs {
            let names = match target(glob)? {
                Def::Module(module) => {
                    let source = self.scope(module.into());
                    let mut passed = source.globs.iter().map(|&it| self.imports[it].visibility);
                    if passed.any(|visibility| self.reaches(visibility, scope.module)) {
                        index.open.push(glob);
                        continue;
                    }
                    source.entries.keys().copied().collect()
                }
                def => self.members(def, Namespace::Value),
            };
            names.into_iter().for_each(|name| index.by_name.entry(name).or_default().push(glob));
        }
        Some(index)
    }

    fn reaches(&self, visibility: Visibility, viewer: ModuleId) -> bool {
        visibility.within.is_none_or(|module| self.is_inside(viewer.into(), module))
    }

    /// `a` itself if they have none, as a module of the user's and one of `std` do not.
    fn common_ancestor(&self, a: ModuleId, b: ModuleId) -> ModuleId {
        self.ancestors(a).find(|&ancestor| self.is_inside(b.into(), ancestor)).unwrap_or(a)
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

    /// The types and traits that code in `from` has in scope, under whatever name. As in Rust, a
    /// name hides a glob's of the same module, but not one from further out.
    pub fn imported_items(&self, from: ScopeId) -> Vec<ItemId> {
        let viewer = self.scope(from).module;
        let scopes = self.enclosing(from).chain(self.syntax.prelude.map(ScopeId::from));
        let mut stack: Vec<(ScopeId, ScopeId)> = scopes.map(|scope| (scope, scope)).collect();
        let (mut items, mut seen) = (Vec::new(), FxHashSet::default());
        while let Some((id, importer)) = stack.pop() {
            let scope = self.scope(id);
            for entry in scope.entries.values().flatten().chain(&scope.unnamed) {
                let is_hidden = || {
                    id != importer && self.entry(importer, entry.name, Namespace::Type).is_some()
                };
                if let Some(Def::Item(item)) = self.meaning(entry, Namespace::Type)
                    && self.reaches(entry.visibility, viewer)
                    && !is_hidden()
                {
                    items.push(item);
                }
            }
            for &glob in scope
                .globs
                .iter()
                .filter(|&&glob| self.reaches(self.imports[glob].visibility, viewer))
            {
                if let Some(Ok(Def::Module(module))) = self.follow(glob, Namespace::Type)
                    && seen.insert((module, importer))
                {
                    stack.push((module.into(), importer));
                }
            }
        }
        items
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
                    None => {
                        let mut externs = self.syntax.externs(self.scope(from).module);
                        path.push(externs.find(|&(_, root)| root == step)?.0);
                    }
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
