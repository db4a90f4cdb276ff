//! Some things, such as ordering fields, have no constraints. They are allowed in hints, in
//! constants, and in functions that only those use, and so never reach lowering. Nor can the
//! circuit rely on them.

use std::collections::VecDeque;

use super::checker::{Checker, Instance, Origin};
use super::tree::{ExprKind, FnId};
use super::ty::{Type, Types};
use super::{Entry, TypeId, deep, effects};
use crate::diagnostic::{Code, Diagnostic};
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
        let is_statement = |id: FnId| match self.instance(id).origin {
            Origin::Item(item) => self.is_statement(item),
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
            let sites = std::iter::successors(step(id), |&(user, _)| step(user));
            let call = sites.map(|(_, site)| site).find(|&site| !self.is_std(site));
            if let Some(error) = call.and_then(|call| self.foreign_comparison(id, call)) {
                self.apart(None, |cx| cx.report(error));
            }
            for mut error in std::mem::take(&mut self.instance_mut(id).in_circuit) {
                if let Some(call) = call {
                    error = error.also(call, "this call makes it part of the circuit");
                }
                self.apart(None, |cx| cx.report(error));
            }
        }
    }

    /// The switching network of `std` is set by comparing signals, and its checks leave one result
    /// only if items that compare equal are the same. Refuses a `caller` of its hints, reached by
    /// `call`, whose items compare in another way.
    fn foreign_comparison(&self, caller: FnId, call: Span) -> Option<Diagnostic> {
        let is_network = |id: &FnId| self.program[*id].path.starts_with("std::network::");
        let mut used = self.instance(caller).uses.iter().map(|&(used, _)| used);
        let hint = used.find(|id| self.is_hint(*id) && is_network(id))?;
        let sorts = self.program[hint].path == "std::network::sorting";

        let reached = self.reach([hint].into_iter(), |id| self.instance(id).constant.is_none());
        let mut reached = (0..).map(FnId).zip(reached).filter(|(_, route)| route.is_some());
        let written = reached.find_map(|(id, _)| {
            let Instance { origin: Origin::Item(item), env, .. } = self.instance(id) else {
                return None;
            };
            let name = &self.function(*item)?.name;
            let is_named_type = env.self_ty.is_some_and(|ty| self.owner_of(ty).is_some());
            let is_order = is_named_type && &*name.name == "partial_cmp";
            (is_order || !self.is_std(name.span)).then_some(name.span)
        });
        let items = self.program[hint].locals.first()?.ty;
        if written.is_none() && !(sorts && has_variants(&self.program.types, items)) {
            return None;
        }
        let (message, help) = match sorts {
            true => (
                "`array::sort` cannot order these items",
                "use the method `sort`, or sort tuples of integers",
            ),
            false => (
                "`array::is_permutation` cannot compare these items",
                "derive `PartialEq`, or compare arrays of the parts that matter",
            ),
        };
        let error = Diagnostic::error(Code::Unsupported, message).help(help);
        let error = error.at(call, "compares items part by part");
        Some(match written {
            Some(span) => error.also(span, "this compares them in a way of its own"),
            None => error.note("of enums with fields, it orders only `Option`"),
        })
    }

    /// Reports each hint that the statement calls only for what it checks. No constraint holds a
    /// prover to that. A test may call one, and so may a hint that is there for its `dbg`.
    pub fn check_idle_hints(&mut self) {
        let all = || (0..self.instances.len() as u32).map(FnId);
        let main = self.find_main().map(Origin::Item);
        let roots = all().filter(|&id| Some(self.instance(id).origin) == main);
        let routes = self.reach(roots, |id| !self.is_unconstrained(id));
        let calls = all().filter(|id| routes[id.0 as usize].is_some());
        let calls: Vec<(FnId, Span)> =
            calls.flat_map(|id| self.instance(id).idle_hints.clone()).collect();
        for (hint, call) in calls {
            let gives_nothing = self.program[hint].returns == TypeId::UNIT;
            let does = |test| effects::reaches(&self.program, hint, test);
            if does(|kind| matches!(kind, ExprKind::Assert { .. }))
                || gives_nothing && !does(|kind| matches!(kind, ExprKind::Dbg(_)))
            {
                let message = "this call of a hint binds no prover";
                let error = Diagnostic::error(Code::HintBindsNothing, message)
                    .at(call, "has no result that the circuit could check")
                    .also(self.program[hint].span, "a hint makes no constraints")
                    .note("a dishonest prover need not run a hint, so its assertions prove nothing")
                    .help(
                        "make it a plain `fn`; or return a value, and `assert` what pins it down",
                    );
                self.apart(None, |cx| cx.report(error));
            }
        }
    }

    pub fn is_hint(&self, id: FnId) -> bool {
        let Origin::Item(item) = self.instance(id).origin else { return false };
        self.function(item).is_some_and(|function| function.is_hint)
    }

    fn is_unconstrained(&self, id: FnId) -> bool {
        match self.instance(id).origin {
            Origin::Item(item) => self.function(item).is_none_or(|function| function.is_hint),
            Origin::Expr(..) | Origin::Probe(..) | Origin::Discriminant(..) => true,
            Origin::Derived(_) | Origin::Closure(_) => false,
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

/// Whether it holds an enum with fields, other than `Option`. Variants share slots in any order.
fn has_variants(types: &Types, ty: TypeId) -> bool {
    matches!(&types[ty], Type::Sum(def) if !def.is_option)
        || types[ty].inner().into_iter().any(|part| deep(|| has_variants(types, part)))
}
