//! Goals: the predicates that a body needs, each solved once enough is known of its types.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::select::Choice;
use super::{Claim, Predicate, Solution};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{ItemId, ItemKind};
use crate::types::checker::Checker;
use crate::types::deep;
use crate::types::lang::Lang;
use crate::types::signature::Omitted;
use crate::types::table::{Hidden, Mark, Node, Ty};

/// How many impls may each need the next. A chain of adaptors takes two for each.
const DEEPEST: u32 = 256;

/// What belongs to the body being checked.
#[derive(Default)]
pub struct Solver<'a> {
    /// Its bounds, with all that they imply.
    pub(super) assumed: Vec<Predicate>,
    goals: Vec<Goal>,
    /// So that a chain of adaptors is walked once, and not once for each associated type.
    solved: FxHashMap<Claim, Solution<'a>>,
    /// What a trial has added to that.
    tentative: Vec<Claim>,
    pub(super) is_trial: bool,
    /// Whether only what Rust would accept holds.
    pub(super) is_exact: bool,
    has_failed: bool,
    depth: u32,
    /// The use for which a signature is being read.
    pub site: Option<Span>,
}

struct Goal {
    predicate: Predicate,
    site: Span,
    quiet: bool,
    depth: u32,
    /// It is tried again once one of these is decided.
    open: SmallVec<[Ty; 4]>,
}

impl Solver<'_> {
    pub fn waiting(&self) -> usize {
        self.goals.len()
    }

    pub fn pending(&self) -> impl Iterator<Item = &Predicate> {
        self.goals.iter().map(|goal| &goal.predicate)
    }
}

impl<'a> Checker<'a> {
    /// Demands a predicate for the use at `site`, now or once its types are known.
    pub fn require(&mut self, predicate: Predicate, site: Span) {
        if self.context.solver.has_failed || self.stopped {
            return;
        }
        self.context.solver.depth += 1;
        let is_done = deep(|| self.attempt(&predicate, site));
        self.context.solver.depth -= 1;
        if !is_done {
            let (quiet, depth) = (self.context.quiet, self.context.solver.depth);
            let open = self.table.open_parts(&predicate.claim.args);
            self.context.solver.goals.push(Goal { predicate, site, quiet, depth, open });
        }
    }

    /// The associated type `item` of the claim. It may be filled in later.
    pub fn project(&mut self, claim: Claim, item: ItemId, site: Span) -> Ty {
        let result = self.table.fresh();
        self.require(Predicate { claim, binding: Some((item, result)), span: None }, site);
        result
    }

    /// Tries again the goals from position `from` on. Says whether any was solved.
    pub fn solve_goals(&mut self, from: usize) -> bool {
        let (mut any, mut progress) = (false, true);
        while std::mem::take(&mut progress) {
            let goals = &mut self.context.solver.goals;
            for goal in goals.split_off(from.min(goals.len())) {
                if goal.open.iter().all(|&ty| self.table.is_still_open(ty)) {
                    self.context.solver.goals.push(goal);
                    continue;
                }
                let outer = (self.context.quiet, self.context.solver.depth);
                (self.context.quiet, self.context.solver.depth) = (goal.quiet, goal.depth);
                self.require(goal.predicate, goal.site);
                (self.context.quiet, self.context.solver.depth) = outer;
                (any, progress) = (true, true);
            }
        }
        any
    }

    /// Reports a goal that nothing has decided.
    pub fn require_solved(&mut self) {
        let Some(goal) = self.context.solver.goals.iter().find(|goal| !goal.quiet) else { return };
        let (claim, site) = (&goal.predicate.claim, goal.site);
        let message =
            format!("cannot tell which `impl` of `{}` is meant", self.name(claim.of).name);
        let label =
            format!("only `{}: {}` is known", self.show(claim.args[0]), self.show_trait(claim));
        let error = Diagnostic::error(Code::CannotInfer, message).at(site, label);
        self.report(error.help("give the result a type, or write the generic arguments out"));
    }

    /// Whether `work` succeeds with no goal failing. All that it decides is undone.
    pub(super) fn trial(&mut self, is_exact: bool, work: impl FnOnce(&mut Self) -> bool) -> bool {
        let (snapshot, lengths) = (self.table.snapshot(), self.context.lengths.len());
        let solver = &mut self.context.solver;
        let (goals, tentative) = (solver.goals.len(), solver.tentative.len());
        let outer = (solver.is_trial, solver.is_exact, solver.has_failed);
        (solver.is_trial, solver.is_exact, solver.has_failed) = (true, is_exact, false);
        let succeeds = work(self) && {
            self.solve_goals(goals);
            !self.context.solver.has_failed
        };
        let solver = &mut self.context.solver;
        (solver.is_trial, solver.is_exact, solver.has_failed) = outer;
        solver.goals.truncate(goals);
        solver.tentative.drain(tentative..).for_each(|claim| _ = solver.solved.remove(&claim));
        self.context.lengths.truncate(lengths);
        self.table.roll_back(snapshot);
        succeeds
    }

    /// Whether nothing that is known speaks against a claim.
    pub fn may_hold(&mut self, claim: &Claim, is_exact: bool) -> bool {
        self.trial(is_exact, |cx| {
            cx.require(claim.clone().into(), Span::default());
            true
        })
    }

    /// Runs `work` with nothing assumed, and with goals of its own.
    pub fn unassuming<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let inner = Solver { depth: self.context.solver.depth, ..Solver::default() };
        let outer = std::mem::replace(&mut self.context.solver, inner);
        let result = work(self);
        self.context.solver = outer;
        result
    }

    /// False if the goal has to wait.
    fn attempt(&mut self, predicate: &Predicate, site: Span) -> bool {
        let Some(solution) = self.solve(predicate, site) else { return false };
        let Some((item, wanted)) = predicate.binding else { return true };
        let found = self.associated(solution, &predicate.claim, item, site);
        if !self.table.unify(wanted, found) {
            self.fail(|cx| cx.wrong_binding(predicate, item, found, wanted, site));
        }
        true
    }

    pub(super) fn solve(&mut self, predicate: &Predicate, site: Span) -> Option<Solution<'a>> {
        let args = predicate.claim.args.iter().map(|&ty| self.table.root(ty));
        let claim = Claim { of: predicate.claim.of, args: args.collect() };
        if self.context.solver.depth > DEEPEST {
            let message = format!(
                "the search for an `impl` of `{}` never comes to an end",
                self.name(claim.of).name
            );
            let at = if site == Span::default() { self.name(claim.of).span } else { site };
            self.context.quiet = false;
            self.report(
                Diagnostic::error(Code::TooComplex, message).at(at, "each `impl` needs another"),
            );
            self.stopped = true;
            return Some(Solution::Unknown);
        }
        if let Some(solution) = self.context.solver.solved.get(&claim) {
            return Some(solution.clone());
        }
        let solution = match self.select(&claim) {
            Choice::Ambiguous => return None,
            Choice::Unknown => return Some(Solution::Unknown),
            Choice::Assumed(bound) => {
                self.table.equate_all(&bound.args, &claim.args).then_some(Solution::Assumed)
            }
            Choice::Impl(block, claim) => {
                self.enter_impl(block, &claim, site).map(|env| Solution::Impl(block, env))
            }
            Choice::Builtin(claim) => {
                self.enter_builtin(&claim, site).then_some(Solution::Builtin(claim))
            }
            Choice::Missing => None,
            Choice::Conflict(first, second) => {
                self.conflict(&claim, first, second);
                return Some(Solution::Unknown);
            }
        };
        let Some(solution) = solution else {
            self.fail(|cx| cx.missing_impl(predicate, site));
            return Some(Solution::Unknown);
        };
        let solver = &mut self.context.solver;
        solver.tentative.extend(solver.is_trial.then(|| claim.clone()));
        solver.solved.insert(claim, solution.clone());
        Some(solution)
    }

    fn fail(&mut self, error: impl FnOnce(&Self) -> Diagnostic) {
        if self.context.solver.is_trial {
            self.context.solver.has_failed = true;
        } else {
            self.report(error(self));
        }
    }

    pub(super) fn associated(
        &mut self,
        solution: Solution<'a>,
        claim: &Claim,
        item: ItemId,
        site: Span,
    ) -> Ty {
        let name = &self.name(item).name;
        match solution {
            Solution::Unknown => self.table.add(Node::Param("_".into())),
            Solution::Builtin(claim) => self.builtin_output(&claim, item, site),
            Solution::Assumed => self.assumed_type(claim, item, site),
            Solution::Impl(block, outer) => {
                let Some(own) = self.member_of(block, name) else { return self.taint() };
                let ItemKind::Alias(alias) = &self.ast[own].kind else { return self.taint() };
                let Some(written) = alias.ty else { return self.taint() };
                let env = self.use_env(own, Some(outer.clone()), None, &outer, Omitted::Infer);
                let outer = self.context.solver.site.replace(site);
                let ty = self.ty(written, &env, Omitted::Refuse);
                self.context.solver.site = outer;
                ty
            }
        }
    }

    /// What a bound says that it is; or else a type of which only its own bounds are known.
    fn assumed_type(&mut self, claim: &Claim, item: ItemId, site: Span) -> Ty {
        let declared = self.declared_bounds(claim.args[0]);
        let mut bounds = self.context.solver.assumed.iter().chain(&declared);
        let bound = bounds.find_map(|bound| {
            let (_, ty) = bound.binding.filter(|binding| binding.0 == item)?;
            bound
                .claim
                .args
                .iter()
                .zip(&*claim.args)
                .all(|(&a, &b)| self.table.is_same(a, b))
                .then_some(ty)
        });
        if let Some(ty) = bound {
            return ty;
        }
        if matches!(self.table.get(claim.args[0]), Node::Hidden(..)) {
            return self.table.add(Node::Hidden(Hidden::Associated(item), claim.args.clone()));
        }
        let actual = match self.table.close_all(&claim.args) {
            Some(args) => self.concrete(claim.of, &args, item, site).unwrap_or(Ty::ERROR),
            None => self.table.add(Node::Param(self.name(item).name.clone())),
        };
        let parts = [actual].into_iter().chain(claim.args.iter().copied());
        self.table.add(Node::Marked(Mark::Associated(item), parts.collect()))
    }

    fn missing_impl(&self, predicate: &Predicate, site: Span) -> Diagnostic {
        let claim = &predicate.claim;
        let (subject, name, lang) =
            (self.show(claim.args[0]), self.show_trait(claim), self.lang.role(claim.of));
        let (message, label) = match lang {
            Some(Lang::Iterator | Lang::IntoIterator) => {
                let subject =
                    if subject == "{integer}" { "a number".into() } else { format!("`{subject}`") };
                (format!("{subject} is not an iterator"), format!("needs `{name}`"))
            }
            Some(lang) if lang.is_callable() => {
                (format!("`{subject}` is not a function"), format!("needs `{name}`"))
            }
            Some(Lang::Integer) => {
                (format!("`{subject}` is not an integer"), "needs an integer".into())
            }
            Some(Lang::Number) => {
                (format!("`{subject}` is not a number"), "needs an integer or a field".into())
            }
            _ => (
                format!("`{subject}` does not implement `{name}`"),
                format!("needs `{subject}: {name}`"),
            ),
        };
        let mut error = Diagnostic::error(Code::MissingImpl, message).at(site, label);
        if let Some(bound) = predicate.span.filter(|&bound| !self.is_std(bound) && bound != site) {
            error = error.also(bound, "required by this bound");
        }
        let own = self.owner_of(claim.args[0]).filter(|&item| !self.is_std(self.ast[item].span));
        let bare = self.show(self.table.referent(claim.args[0]));
        match (own, lang, self.table.get(claim.args[0])) {
            (Some(item), Some(lang), _) if Lang::DERIVED.contains(&lang) => {
                error.help(self.derive_advice(item, lang))
            }
            (_, Some(Lang::Ord | Lang::PartialOrd), Node::Field) => {
                error.help("fields have no order: convert with `u64::checked_from(x)`, or use `std::cmp::less`")
            }
            (_, Some(Lang::Iterator), Node::Array(..) | Node::Slice(_)) => error.help("write `.iter()` after it"),
            (_, Some(Lang::IntoIterator), Node::Int(_) | Node::Number) => {
                error.help(format!("to count up to it, write `0..{}`", self.quote(site, "n")))
            }
            (_, Some(Lang::From), Node::Int(_)) if matches!(self.table.get(claim.args[1]), Node::Int(_) | Node::Field) => {
                error.help(format!("`{bare}::checked_from(x)` fails unless it fits; `x as {bare}` keeps the low bits"))
            }
            (_, Some(lang), _) if lang.is_callable() => error,
            _ if own.is_some() || !self.is_std(self.ast[claim.of].span) => error.help(format!("write `impl {name} for {bare} {{ … }}`")),
            _ => error,
        }
    }

    /// Names the derives that this one builds on too, where the type lacks them.
    pub(super) fn derive_advice(&self, item: ItemId, lang: Lang) -> String {
        let needed: &[Lang] = match lang {
            Lang::Ord => &[Lang::PartialEq, Lang::Eq, Lang::PartialOrd],
            Lang::PartialOrd | Lang::Eq => &[Lang::PartialEq],
            Lang::Copy => &[Lang::Clone],
            _ => &[],
        };
        let lacks = |&&it: &&Lang| !self.derives(item, it) && !self.is_overridden(it, Some(item));
        let names: Vec<&str> =
            needed.iter().filter(lacks).chain([&lang]).map(|it| it.name()).collect();
        format!("put `#[derive({})]` on `{}`", names.join(", "), self.name(item).name)
    }

    fn wrong_binding(
        &self,
        predicate: &Predicate,
        item: ItemId,
        found: Ty,
        wanted: Ty,
        site: Span,
    ) -> Diagnostic {
        let (subject, name) = (predicate.claim.args[0], &self.name(item).name);
        let (found, wanted) = (self.show(found), self.show(wanted));
        let (at, label) = match self.table.get(subject) {
            Node::Closure(id) => {
                (self.closures[id as usize].span, format!("this function gives `{found}`"))
            }
            _ => (site, format!("the `{name}` of `{}` is `{found}`", self.show(subject))),
        };
        let error = Diagnostic::error(
            Code::MismatchedTypes,
            format!("expected `{wanted}`, found `{found}`"),
        )
        .at(at, label);
        match predicate.span.filter(|&bound| !self.is_std(bound) && bound != at) {
            Some(bound) => error.also(bound, "required by this bound"),
            None => error,
        }
    }
}
