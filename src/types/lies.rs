//! Finds what the two names of a test's `#[lie(hint, liar)]` mean. The test runner does the rest.

use rustc_hash::FxHashSet;

use super::checker::{Checker, Origin};
use super::resolve::names::{Def, Namespace};
use super::signature::Env;
use super::table::Ty;
use super::tree::{FnId, Liar, Lie, Slot};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{Ident, ItemId};

impl<'a> Checker<'a> {
    /// The lies of the test `item`, whose instance `test` is complete.
    pub fn lies(&mut self, item: ItemId, test: FnId) -> Vec<Lie> {
        let mut lies = Vec::new();
        for names in self.ast[item].attrs.lists("lie") {
            if let [hint, liar] = names {
                let lie = self.lie(item, test, &hint.name, &liar.name);
                lies.extend(lie.map_err(|error| self.report(error)));
            }
        }
        lies
    }

    fn lie(
        &mut self,
        item: ItemId,
        test: FnId,
        hint: &Ident,
        liar: &Ident,
    ) -> Result<Lie, Diagnostic> {
        let refuse = |message: String, name: &Ident, label: &str| {
            Err(Diagnostic::error(Code::BadLie, message).at(name.span, label))
        };
        let (honest, outer) = self.function_near(item, hint)?;
        let reached = self.reached(test, honest, outer.and_then(|env| env.self_ty));
        if reached.is_empty() && !self.function(honest).is_some_and(|function| function.is_hint) {
            let message = format!("`{}` is not a hint", hint.name);
            return refuse(message, hint, "a prover chooses only the result of a `hint fn`");
        }
        let function = &self.program[test];
        let parameters = &function.locals[..function.parameters.len()];
        let liars = match parameters.iter().position(|it| *it.name == *liar.name) {
            Some(at) => {
                let input = |id| (id, Liar::Input(Slot(at as u32)));
                reached.into_iter().map(input).collect()
            }
            None => {
                let mut liars = Vec::new();
                let (dishonest, outer) = self.function_near(item, liar)?;
                for id in reached {
                    let arguments = self.instance(id).env.arguments();
                    let is_generic = !self.generics(dishonest).is_empty();
                    let arguments = if is_generic { &arguments[..] } else { &[] };
                    let env = self.outside_env(dishonest, outer.clone(), arguments);
                    let Some(instance) = env.ok().and_then(|env| self.prepare(dishonest, &env))
                    else {
                        let message = format!("`{}` cannot stand for `{}`", liar.name, hint.name);
                        return refuse(message, liar, "needs the hint's generics, or none");
                    };
                    liars.push((id, Liar::Function(instance)));
                }
                liars
            }
        };
        Ok(Lie { hint: hint.clone(), liar: liar.clone(), liars })
    }

    /// The function that `path` names in the module of `item`, private or not.
    fn function_near(
        &mut self,
        item: ItemId,
        path: &Ident,
    ) -> Result<(ItemId, Option<Env<'a>>), Diagnostic> {
        let module = self.names.scope(self.homes[&item].scope).module;
        match self.path_from(module, &path.name, Namespace::Value) {
            Ok((Def::Item(item), outer, _)) if self.function(item).is_some() => Ok((item, outer)),
            Ok(_) => {
                let message = format!("`{}` is not a function", path.name);
                Err(Diagnostic::error(Code::BadLie, message).at(path.span, ""))
            }
            Err(error) => Err(error.at(path.span, "not found")),
        }
    }

    /// The hints that `from` can reach which are `item`, or stand for it in an `impl` of its trait, for
    /// the type `owner`.
    fn reached(&self, from: FnId, item: ItemId, owner: Option<Ty>) -> Vec<FnId> {
        let is_meant = |other: ItemId| {
            let block = self.homes[&other].within;
            let of = block.and_then(|block| self.implemented_trait(block));
            other == item
                || of.is_some_and(|of| self.member_of(of, &self.name(other).name) == Some(item))
        };
        let (mut seen, mut stack, mut found) = (FxHashSet::default(), vec![from], Vec::new());
        while let Some(id) = stack.pop() {
            let instance = self.instance(id);
            if matches!(instance.origin, Origin::Item(other) if is_meant(other))
                && self.program[id].is_hint
                && owner.zip(instance.env.self_ty).is_none_or(|(a, b)| self.table.compatible(a, b))
            {
                found.push(id);
            }
            let used = instance.uses.iter().map(|&(used, _)| used);
            stack
                .extend(used.filter(|&it| self.instance(it).constant.is_none() && seen.insert(it)));
        }
        found
    }
}
