//! The names that can be written at a place. Reads the syntax alone, so that it works in the
//! middle of a path or a statement that does not yet check.

use std::cell::{Cell, RefCell};

use super::position::touches;
use crate::source::Span;
use crate::syntax::ast::*;
use crate::syntax::{Module, ModuleId, Program};

/// Imports may form cycles, so only this many are followed for one completion.
const IMPORTS_FOLLOWED: u32 = 500;

#[derive(Clone, Copy)]
pub enum Target {
    Module(ModuleId),
    Item(ItemId),
    /// An enum's variant, by its position.
    Variant(ItemId, usize),
}

pub struct Scope<'a> {
    program: &'a Program,
    cursor: Span,
    module: ModuleId,
    /// The imports that are being followed, and how many more may be.
    following: RefCell<Vec<Span>>,
    fuel: Cell<u32>,
}

impl<'a> Scope<'a> {
    pub fn new(program: &'a Program, cursor: Span) -> Self {
        let innermost = program.modules.iter().rposition(|module| touches(module.span, cursor));
        let module = innermost.map_or(program.root, |at| ModuleId(at as u32));
        Scope {
            program,
            cursor,
            module,
            following: Default::default(),
            fuel: IMPORTS_FOLLOWED.into(),
        }
    }

    /// The variables and generic parameters, the nearest first.
    pub fn variables(&self) -> Vec<&'a Ident> {
        let (ast, cursor) = (&self.program.ast, self.cursor);
        let inside = |id: ExprId| touches(ast[id].span, cursor);
        let (mut names, mut patterns) = (Vec::new(), Vec::new());
        // The conditions whose `let`s hold at the cursor, if they come before it.
        let mut conditions = Vec::new();
        for item in ast.all_items().map(|(_, item)| item).filter(|item| touches(item.span, cursor))
        {
            let generics = match &item.kind {
                ItemKind::Fn(it) => {
                    patterns.extend(
                        it.params
                            .iter()
                            .map(|param| param.pat)
                            .filter(|_| it.body.is_some_and(inside)),
                    );
                    &it.generics
                }
                ItemKind::Struct(Struct { generics, .. })
                | ItemKind::Enum(Enum { generics, .. })
                | ItemKind::Trait(Trait { generics, .. })
                | ItemKind::Impl(Impl { generics, .. })
                | ItemKind::Alias(Alias { generics, .. }) => generics,
                _ => continue,
            };
            names.extend(generics.params.iter().map(|param| &param.name));
        }
        for expr in ast.all_exprs().filter(|expr| touches(expr.span, cursor)) {
            match &expr.kind {
                ExprKind::Block(block) => {
                    patterns.extend(block.stmts.iter().filter_map(|stmt| match stmt.kind {
                        StmtKind::Let { pat, .. } if stmt.span.end < cursor.start => Some(pat),
                        _ => None,
                    }))
                }
                ExprKind::For { pat, body, .. } if inside(*body) => patterns.push(*pat),
                ExprKind::Match { arms, .. } => {
                    let holds = |arm: &&Arm| inside(arm.body) || arm.guard.is_some_and(inside);
                    patterns.extend(arms.iter().filter(holds).map(|arm| arm.pat));
                    conditions.extend(arms.iter().filter(holds).filter_map(|arm| arm.guard));
                }
                ExprKind::Matches { pat, guard, .. } if guard.is_some_and(inside) => {
                    patterns.push(*pat)
                }
                ExprKind::Closure(it) if it.params_span.end <= cursor.start => {
                    patterns.extend(it.params.iter().map(|param| param.pat))
                }
                ExprKind::If { branches, .. } => {
                    let holds = |it: &&Branch| inside(it.condition) || inside(it.body);
                    conditions.extend(branches.iter().filter(holds).map(|it| it.condition));
                }
                ExprKind::While { condition, .. } => conditions.push(*condition),
                _ => {}
            }
        }
        while let Some(condition) = conditions.pop() {
            match &ast[condition].kind {
                ExprKind::Let { pat, .. } if ast[condition].span.end < cursor.start => {
                    patterns.push(*pat)
                }
                ExprKind::Binary { first, rest } => {
                    conditions.extend(rest.iter().map(|it| it.operand).chain([*first]))
                }
                _ => {}
            }
        }
        while let Some(pat) = patterns.pop() {
            if let PatKind::Binding { name, .. } = &ast[pat].kind {
                names.push(name);
            }
            patterns.extend(ast[pat].kind.children());
        }
        names.sort_by_key(|name| std::cmp::Reverse(name.span));
        names
    }

    /// The items and imports of the blocks around the cursor, then of its module, then the prelude.
    pub fn items(&self) -> Vec<(Name, Target)> {
        let around = self.program.ast.all_exprs().filter(|expr| touches(expr.span, self.cursor));
        let statements = around.flat_map(|expr| match &expr.kind {
            ExprKind::Block(block) => &block.stmts[..],
            _ => &[],
        });
        let local = statements.filter_map(|stmt| match stmt.kind {
            StmtKind::Item(id) => Some(id),
            _ => None,
        });
        let all: Vec<_> = local.chain(self.program[self.module].items.iter().copied()).collect();
        [self.names(self.module, &all, None), self.prelude(None)].concat()
    }

    fn prelude(&self, only: Option<&Name>) -> Vec<(Name, Target)> {
        self.program.prelude.map_or_else(Vec::new, |it| self.contents(Target::Module(it), only))
    }

    /// `std`, and the dependencies of the package.
    pub fn crates(&self) -> impl Iterator<Item = &'a str> {
        self.program.externs(self.module).map(|(name, _)| name)
    }

    /// What can follow `path::` at the cursor.
    pub fn after(&self, path: &[Name]) -> Option<Vec<(Name, Target)>> {
        let (first, rest) = path.split_first()?;
        let start = match &**first {
            "Self" => self.own_type()?,
            _ => find(self.items(), first).or_else(|| self.resolve(self.module, &path[..1]))?,
        };
        let target = rest.iter().try_fold(start, |target, name| self.step(target, name))?;
        Some(self.contents(target, None))
    }

    fn own_type(&self) -> Option<Target> {
        let mut around = self
            .program
            .ast
            .all_items()
            .map(|(_, item)| item)
            .filter(|item| touches(item.span, self.cursor));
        around.find_map(|item| match &item.kind {
            ItemKind::Impl(it) => self.type_named(it.ty, item.span),
            _ => None,
        })
    }

    /// The item that a type names, where it is written at `place`.
    fn type_named(&self, ty: TypeId, place: Span) -> Option<Target> {
        let TypeKind::Path(path) = &self.program.ast[ty].kind else { return None };
        let names: Vec<_> =
            path.segments.iter().map(|segment| segment.ident.name.clone()).collect();
        self.resolve(Scope::new(self.program, place).module, &names)
    }

    fn resolve(&self, from: ModuleId, path: &[Name]) -> Option<Target> {
        let (first, rest) = path.split_first()?;
        let ancestors = std::iter::successors(Some(from), |&module| self.program[module].parent);
        let start = match &**first {
            "crate" => Target::Module(ancestors.last()?),
            "std" => Target::Module(self.program.std?),
            _ => (self.step(Target::Module(from), first))
                .or_else(|| self.program.external(from, first).map(Target::Module))
                .or_else(|| find(self.prelude(Some(first)), first))?,
        };
        rest.iter().try_fold(start, |target, name| self.step(target, name))
    }

    fn step(&self, from: Target, name: &Name) -> Option<Target> {
        match (from, &**name) {
            (_, "self") => Some(from),
            (Target::Module(module), "super") => self.program[module].parent.map(Target::Module),
            (Target::Module(module), _) => {
                find(self.names(module, &self.program[module].items, Some(name)), name)
            }
            _ => find(self.contents(from, Some(name)), name),
        }
    }

    /// What the cursor may see of a module or a type. `only` spares following other imports.
    fn contents(&self, of: Target, only: Option<&Name>) -> Vec<(Name, Target)> {
        let ast = &self.program.ast;
        match of {
            Target::Module(module) => {
                let mut items = self.program[module].items.clone();
                items.retain(|&id| self.sees(ast[id].public, ast[id].span));
                self.names(module, &items, only)
            }
            Target::Item(id) => {
                let variants = match &ast[id].kind {
                    ItemKind::Enum(it) => &it.variants[..],
                    ItemKind::Trait(it) => return self.names(self.module, &it.items, only),
                    _ => &[],
                };
                let variants = variants
                    .iter()
                    .enumerate()
                    .map(|(at, it)| (it.name.name.clone(), Target::Variant(id, at)));
                variants.chain(self.names(self.module, &self.associated(id), only)).collect()
            }
            Target::Variant(..) => Vec::new(),
        }
    }

    /// Whether something declared at `place` is public, or private to a module around the cursor.
    pub fn sees(&self, public: Option<Span>, place: Span) -> bool {
        let holds = |module: &Module| touches(module.span, place);
        let home = self.program.modules.iter().rposition(holds).map(|at| ModuleId(at as u32));
        let mut ancestors =
            std::iter::successors(Some(self.module), |&module| self.program[module].parent);
        public.is_some() || ancestors.any(|module| Some(module) == home)
    }

    /// The functions and constants of a type's `impl` blocks that the cursor may see.
    fn associated(&self, owner: ItemId) -> Vec<ItemId> {
        let ast = &self.program.ast;
        let mut members = Vec::new();
        for &block in self.program.modules.iter().flat_map(|module| &module.items) {
            if let ItemKind::Impl(it) = &ast[block].kind
                && matches!(self.type_named(it.ty, ast[block].span), Some(Target::Item(id)) if id == owner)
            {
                members.extend(it.items.iter().filter(|&&id| self.sees_member(block, id)));
            }
        }
        members
    }

    /// The items of a trait, and of its `impl`s, are as public as it is.
    pub fn sees_member(&self, block: ItemId, member: ItemId) -> bool {
        let ast = &self.program.ast;
        !matches!(ast[block].kind, ItemKind::Impl(Impl { of_trait: None, .. }))
            || self.sees(ast[member].public, ast[member].span)
    }

    /// What `items`, which are in `module`, declare and import.
    fn names(
        &self,
        module: ModuleId,
        items: &[ItemId],
        only: Option<&Name>,
    ) -> Vec<(Name, Target)> {
        let (mut declared, mut imported) = (Vec::new(), Vec::new());
        for &id in items {
            let item = &self.program.ast[id];
            match (&item.kind, item.name()) {
                (ItemKind::Use(tree), _) => self.import(module, &[], tree, only, &mut imported),
                (ItemKind::Mod(Mod { name, module: Some(inner), .. }), _) => {
                    declared.push((name.name.clone(), Target::Module(*inner)));
                }
                (_, Some(name)) if item.attrs.test().is_none() => {
                    declared.push((name.name.clone(), Target::Item(id)))
                }
                _ => {}
            }
        }
        [declared, imported].concat()
    }

    fn import(
        &self,
        from: ModuleId,
        prefix: &[Name],
        tree: &UseTree,
        only: Option<&Name>,
        out: &mut Vec<(Name, Target)>,
    ) {
        let written = tree.path.iter().map(|ident| ident.name.clone());
        let path: Vec<Name> = prefix.iter().cloned().chain(written).collect();
        let name = match &tree.kind {
            UseKind::Group(all) => {
                return all.iter().for_each(|tree| self.import(from, &path, tree, only, out));
            }
            UseKind::Name { rename: Some(rename) } => Some(&rename.name),
            UseKind::Name { rename: None } => path.iter().rfind(|name| &***name != "self"),
            UseKind::Glob => None,
        };
        let is_wanted = name.zip(only).is_none_or(|(name, only)| name == only);
        if !is_wanted || self.fuel.get() == 0 || self.following.borrow().contains(&tree.span) {
            return;
        }
        self.fuel.set(self.fuel.get() - 1);
        self.following.borrow_mut().push(tree.span);
        crate::syntax::deep(|| match (self.resolve(from, &path), name) {
            (Some(target), Some(name)) => out.push((name.clone(), target)),
            (Some(target), None) => out.extend(self.contents(target, only)),
            (None, _) => {}
        });
        self.following.borrow_mut().pop();
    }
}

fn find(names: Vec<(Name, Target)>, wanted: &Name) -> Option<Target> {
    names.into_iter().find(|(name, _)| name == wanted).map(|(_, target)| target)
}
