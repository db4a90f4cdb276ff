//! Some things, such as ordering fields, have no constraints. They are allowed in hints, in
//! constants, and in functions that only those use, and so never reach lowering.

use std::collections::VecDeque;

use super::Entry;
use super::checker::{Checker, Origin};
use super::tree::FnId;
use crate::source::Span;

/// How an instance was reached.
#[derive(Clone, Copy)]
enum Route {
    Root,
    From(FnId, Span),
}

impl Checker<'_> {
    /// Reports each such thing in an instance that a circuit could contain.
    pub fn check_circuits(&mut self, entry: Option<FnId>) {
        let all: Vec<FnId> = (0..self.instances.len() as u32).map(FnId).collect();
        let evaluated = entry.filter(|_| matches!(self.options.entry, Entry::Function { .. }));
        let free = all.iter().copied().filter(|&id| self.is_unconstrained(id)).chain(evaluated);
        let by_prover = self.reach(free, |_| true);
        let main = self.find_main();
        let is_statement = |id: FnId| match self.instance(id).origin {
            Origin::Item(item) => Some(item) == main || self.ast[item].attrs.test().is_some(),
            _ => false,
        };
        let is_plain = |id: FnId| self.instance(id).env.generics.is_empty();
        let is_root =
            |&id: &FnId| is_statement(id) || is_plain(id) && by_prover[id.0 as usize].is_none();
        let routes =
            self.reach(all.iter().copied().filter(is_root), |id| !self.is_unconstrained(id));
        for id in all.into_iter().filter(|id| routes[id.0 as usize].is_some()) {
            let step = |id: FnId| match routes[id.0 as usize]? {
                Route::From(user, site) => Some((user, site)),
                Route::Root => None,
            };
            for mut error in std::mem::take(&mut self.instance_mut(id).in_circuit) {
                let mut sites = std::iter::successors(step(id), |&(user, _)| step(user));
                if let Some((_, site)) = sites.find(|&(_, site)| !self.is_std(site)) {
                    error = error.also(site, "this call makes it part of the circuit");
                }
                self.apart(None, |cx| cx.report(error));
            }
        }
    }

    fn is_unconstrained(&self, id: FnId) -> bool {
        match self.instance(id).origin {
            Origin::Item(item) => self.function(item).is_none_or(|function| function.is_hint),
            Origin::Expr(_) | Origin::Discriminant(_) => true,
        }
    }

    fn reach(
        &self,
        roots: impl Iterator<Item = FnId>,
        enters: impl Fn(FnId) -> bool,
    ) -> Vec<Option<Route>> {
        let mut routes = vec![None; self.instances.len()];
        let mut queue: VecDeque<(FnId, Route)> = roots.map(|id| (id, Route::Root)).collect();
        while let Some((id, route)) = queue.pop_front() {
            if routes[id.0 as usize].is_none() && enters(id) {
                routes[id.0 as usize] = Some(route);
                let uses = self.instance(id).uses.iter();
                queue.extend(uses.map(|&(used, site)| (used, Route::From(id, site))));
            }
        }
        routes
    }
}
