//! Closures, and functions that are used as values. Each has a type of its own: a struct of what it
//! captures, with one function that takes that struct first.

use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::checker::Checker;
use super::lang::Lang;
use super::resolve::VarId;
use super::table::{Node, Ty};
use super::tree::{FnId, Function};
use crate::source::Span;
use crate::syntax::ast::ExprId;

/// One closure in one instance of the body that holds it.
pub struct Closure {
    pub span: Span,
    pub params: Rc<[Ty]>,
    pub result: Ty,
    pub captures: Vec<Capture>,
    pub is_move: bool,
    /// Whether a call changes what it holds, as a `move` closure may.
    pub is_stateful: bool,
    /// Where it first changes a variable from outside, or what such a variable refers to.
    pub changes: Option<Span>,
    /// Each place in such a variable that it changes.
    pub changed: FxHashSet<ExprId>,
    /// Whether Rust may take it for no more than `FnOnce`, whose call needs no `mut`.
    pub may_be_once: bool,
    /// A use that demands `Fn` of it.
    pub needs_fn: Option<Span>,
    /// Its instance, once something has asked for it.
    pub instance: Option<FnId>,
    /// Built along with the body that holds it, and kept here until its instance is checked.
    pub function: Option<Function>,
}

#[derive(Clone, Copy)]
pub struct Capture {
    pub variable: VarId,
    pub ty: Ty,
    /// A variable that the closure only reads is copied, as a `&` is.
    pub is_lent: bool,
}

impl Checker<'_> {
    pub fn add_closure(&mut self, span: Span, params: Rc<[Ty]>, result: Ty) -> (u32, Ty) {
        let (captures, is_stateful, changes, needs_fn, instance, function) = Default::default();
        let id = self.closures.len() as u32;
        self.closures.push(Closure {
            span,
            params,
            result,
            captures,
            is_move: false,
            is_stateful,
            changes,
            changed: FxHashSet::default(),
            may_be_once: false,
            needs_fn,
            instance,
            function,
        });
        (id, self.table.add(Node::Closure(id)))
    }

    /// Whether Rust surely needs a `&mut` to a value of this type in order to call it.
    pub fn is_only_fn_mut(&mut self, mut ty: Ty) -> bool {
        while let Node::Ref(true, inner) = *self.table.raw(ty) {
            ty = inner;
        }
        if let Node::Closure(id) = *self.table.raw(ty) {
            let closure = &self.closures[id as usize];
            return closure.changes.is_some() && !closure.may_be_once;
        }
        let bounds = self.bounds_on(ty);
        let has = |lang| bounds.iter().any(|it| self.lang.role(it.claim.of) == Some(lang));
        has(Lang::FnMut) && !has(Lang::Fn)
    }

    /// The types of the fields of its struct.
    pub fn captured_types(&mut self, id: u32) -> Vec<Ty> {
        let captures = self.closures[id as usize].captures.clone();
        let types = captures.into_iter().map(|capture| {
            let ty = self.table.borrowed(capture.is_lent.then_some(true), capture.ty);
            self.erase(ty).unwrap_or(Ty::ERROR)
        });
        types.collect()
    }
}
