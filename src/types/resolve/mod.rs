//! The first pass over a body: which variable each name is, and which loop each jump leaves.
//!
//! It knows nothing of types, so it runs once however many instances a generic body has. A name
//! that is no variable is left for inference, since `T::new` means nothing until `T` is known.

pub mod names;
mod pattern;
mod walk;

use std::ops::Index;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use self::names::{Def, ScopeId};
use self::walk::Walk;
use super::checker::{Checker, Origin};
use super::signature::Env;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ItemId, ItemKind, PatId};

/// What has been resolved so far, in all bodies.
#[derive(Default)]
pub struct Resolved<'a> {
    pub variables: Vec<Variable<'a>>,
    /// The variable that a path names, or that a call tries to call.
    pub uses: FxHashMap<ExprId, VarId>,
    /// What each lone name in a pattern is.
    pub patterns: FxHashMap<PatId, LoneName>,
    /// The loop of each `break` and `continue`.
    pub jumps: FxHashMap<ExprId, ExprId>,
    /// The variables from outside that each closure names, in order.
    pub captures: FxHashMap<ExprId, Vec<VarId>>,
    /// The scope of each block that holds items.
    pub blocks: FxHashMap<ExprId, ScopeId>,
    bodies: FxHashMap<ExprId, Rc<Body>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct VarId(u32);

#[derive(Clone, Copy)]
pub enum LoneName {
    Variable(VarId),
    /// A constant, a variant or a unit struct, which the pattern compares with.
    Constant(Def),
}

pub struct Body {
    pub root: ExprId,
    pub receiver: Option<VarId>,
    pub variables: Vec<VarId>,
    /// Whether an error was reported.
    pub is_broken: bool,
}

pub struct Variable<'a> {
    pub name: &'a str,
    pub span: Span,
    pub mutable: bool,
    /// For a parameter, where its type is written, and whether that is a reference.
    pub parameter: Option<(Span, bool)>,
    /// Declared without a value.
    pub unset: bool,
    /// For a plain `let` that is neither `mut` nor another name for a place, the value that it
    /// keeps for good, and the scope of that value.
    pub value: Option<(ExprId, ScopeId)>,
    pub read: bool,
    pub written: bool,
    /// Whether the text shows that its items are changed in place.
    pub lent: bool,
    /// The source in which it is in scope, and the item that holds it.
    pub visible: Span,
    pub owner: Option<ItemId>,
}

impl<'a> Index<VarId> for Resolved<'a> {
    type Output = Variable<'a>;

    fn index(&self, id: VarId) -> &Variable<'a> {
        &self.variables[id.0 as usize]
    }
}

impl Resolved<'_> {
    /// The variable that a pattern declares at its top, if it is a name.
    pub fn declared_by(&self, pat: PatId) -> Option<VarId> {
        match self.patterns.get(&pat)? {
            LoneName::Variable(variable) => Some(*variable),
            LoneName::Constant(_) => None,
        }
    }
}

impl<'a> Checker<'a> {
    /// Resolves every body of the user's before any is inferred. An `impl` inside one function
    /// gives methods to all the others, whichever is checked first.
    pub fn resolve_all(&mut self) {
        let mut next = 0;
        while let Some(&item) = self.unvisited.get(next) {
            next += 1;
            let home = self.homes[&item];
            let around = self.names.scope(home.scope).owner;
            let inherits = home.within.is_none() && self.function(item).is_none();
            let owner = around.filter(|_| inherits).or(Some(item));
            self.resolve(Origin::Item(item), &Env { owner, ..Env::at(home.scope) });
        }
    }

    /// `None` for an item that has no body.
    pub fn resolve(&mut self, origin: Origin, env: &Env<'a>) -> Option<Rc<Body>> {
        let (root, item) = match origin {
            Origin::Item(item) => match &self.ast[item].kind {
                ItemKind::Fn(function) => (function.body?, Some(item)),
                ItemKind::Const(constant) => (constant.value?, None),
                _ => return None,
            },
            Origin::Expr(expr, _) | Origin::Probe(expr, _) | Origin::Discriminant(expr, _) => {
                (expr, None)
            }
            Origin::Derived(_) | Origin::Closure(_) => return None,
        };
        Some(self.resolve_root(root, item, env))
    }

    fn resolve_root(&mut self, root: ExprId, function: Option<ItemId>, env: &Env<'a>) -> Rc<Body> {
        if let Some(body) = self.resolved.bodies.get(&root) {
            return body.clone();
        }
        let body = Rc::new(self.apart(None, |cx| Walk::body(cx, root, function, env)));
        self.resolved.bodies.insert(root, body.clone());
        body
    }
}
