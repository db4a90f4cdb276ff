//! From the types that a body sees to *plain* ones, which instances and layouts are made of: with no
//! marks, and with each hidden type revealed.

use std::rc::Rc;

use super::checker::{Checker, Origin};
use super::deep;
use super::lang::Lang;
use super::signature::{Env, Omitted};
use super::table::{Hidden, Node, Ty};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ItemId, TypeKind};

impl<'a> Checker<'a> {
    /// `None` if the type is not all known.
    pub fn erase(&mut self, ty: Ty) -> Option<Ty> {
        let ty = self.table.close(ty)?;
        if self.table.is_plain(ty) {
            return Some(ty);
        }
        if let Some(&known) = self.erased.get(&ty) {
            return Some(known);
        }
        let plain = deep(|| match self.table.node_at(ty).clone() {
            Node::Marked(_, parts) => self.erase(parts[0]),
            Node::Hidden(Hidden::Associated(item), args) => {
                self.concrete(self.declaring_trait(item)?, &args, item, self.name(item).span)
            }
            Node::Hidden(Hidden::Opaque(function, written), args) => {
                let args = self.erase_all(&args)?;
                let returns = self.result_of(function, &args, self.ast[written].span)?;
                let revealed = self.guarded(self.ast[written].span, args.clone(), |cx| {
                    cx.reveal(function, written, &args, returns).unwrap_or_else(|| cx.taint())
                });
                self.table.close(revealed)
            }
            node => {
                let parts = self.erase_all(&node.parts())?;
                Some(self.table.add(node.with_parts(&parts)))
            }
        })?;
        self.erased.insert(ty, plain);
        Some(plain)
    }

    pub fn erase_all(&mut self, types: &[Ty]) -> Option<Rc<[Ty]>> {
        types.iter().map(|&ty| self.erase(ty)).collect()
    }

    /// The result of a function, as its own body has inferred it.
    fn result_of(&mut self, function: ItemId, args: &[Ty], site: Span) -> Option<Ty> {
        let env = self.env_for(function, args);
        let id = self.instantiate(Origin::Item(function), &env, site)?;
        self.check_instance(id);
        let returns = self.instance(id).returns;
        if returns.is_none() && !self.failed {
            let error = Diagnostic::error(Code::CyclicDefinition, "this type depends on itself");
            self.report(error.at(site, "needed in order to work out itself"));
        }
        if returns.is_none() {
            self.taint();
        }
        returns
    }

    /// What that result has in place of one `impl Trait`.
    fn reveal(
        &mut self,
        function: ItemId,
        written: ast::TypeId,
        args: &[Ty],
        returns: Ty,
    ) -> Option<Ty> {
        let env = self.env_for(function, args);
        let (returns, result) = (self.erase(returns)?, self.function(function)?.result?);
        let hidden = self.unassuming(|cx| {
            let (pattern, hidden) = cx.define_result(result, &env);
            cx.table.unify(pattern, returns);
            cx.solve_goals(0);
            hidden
        });
        self.erase(hidden.iter().find(|it| it.0 == written)?.1)
    }

    /// A function's result as its own body sees it: each `impl Trait` is a type to be inferred, which
    /// must meet its bounds.
    pub fn define_result(
        &mut self,
        result: ast::TypeId,
        env: &Env<'a>,
    ) -> (Ty, Vec<(ast::TypeId, Ty)>) {
        let outer = self.context.defining.replace(Vec::new());
        let ty = self.ty(result, env, Omitted::Refuse);
        let (mut next, mut required) = (0, Vec::new());
        while let Some(&(written, hidden)) =
            self.context.defining.as_ref().and_then(|it| it.get(next))
        {
            let span = self.ast[written].span;
            let predicates = match &self.ast[written].kind {
                TypeKind::Impl(bounds) => self.bounds(hidden, bounds, env),
                TypeKind::Fn(signature) => {
                    self.callable(hidden, self.lang.item(Lang::Fn), signature, span, env)
                }
                _ => Vec::new(),
            };
            required.extend(predicates.into_iter().map(|predicate| (predicate, span)));
            next += 1;
        }
        let hidden = std::mem::replace(&mut self.context.defining, outer).unwrap_or_default();
        required.into_iter().for_each(|(predicate, span)| self.require(predicate, span));
        (ty, hidden)
    }
}
