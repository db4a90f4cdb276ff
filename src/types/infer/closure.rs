//! Closures: their types, their calls, and how each holds the variables that it names.

use std::rc::Rc;

use super::assign::Change;
use super::call::Call;
use super::{Infer, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, ExprKind, UnaryOp};
use crate::types::checker::Origin;
use crate::types::closure::Capture;
use crate::types::lang::Lang;
use crate::types::resolve::VarId;
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::written;

/// A closure of the body being inferred.
#[derive(Clone, Copy)]
pub struct Own {
    id: u32,
    /// The position of the one around it.
    outer: Option<usize>,
}

/// Something in a closure that may change a variable.
pub struct Effect<'a> {
    pub kind: EffectKind<'a>,
    /// The position of the innermost closure.
    within: usize,
    span: Span,
}

pub enum EffectKind<'a> {
    Change(ExprId, Change<'a>),
    /// These two change what is called, if that turns out to keep state.
    Call(ExprId),
    CallOf(VarId),
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn closure(
        &mut self,
        id: ExprId,
        closure: &'a ast::Closure,
        want: Option<Want>,
    ) -> Ty {
        let (given, wanted) = want.map_or((None, None), |want| self.expected_signature(want.ty));
        let given = given.filter(|given| given.len() == closure.params.len());
        let params = closure.params.iter().enumerate().map(|(at, param)| {
            let given = given.as_ref().map(|given| given[at]);
            let Some(written) = param.ty else {
                return given.unwrap_or_else(|| self.cx.table.fresh());
            };
            let ty = self.cx.ty(written, &self.env, Omitted::Infer);
            given.inspect(|&given| _ = self.cx.table.unify(ty, given));
            ty
        });
        let params: Rc<[Ty]> = params.collect();
        let result = match closure.result {
            Some(written) => {
                let ty = self.cx.ty(written, &self.env, Omitted::Infer);
                Want::because(ty, self.ast[written].span, "the closure's result")
            }
            None => wanted.unwrap_or_else(|| self.cx.table.fresh()).into(),
        };
        let (own, ty) =
            self.add_closure(closure.params_span, params.clone(), result.ty, closure.is_move);
        let captures = self.cx.resolved.captures.get(&id).into_iter().flatten().map(|&variable| {
            let ty = self.out.variables.get(&variable).copied().unwrap_or(Ty::ERROR);
            Capture { variable, ty, is_lent: false }
        });
        self.cx.closures[own as usize].captures = captures.collect();
        self.cx.closures[own as usize].may_be_once = given.is_some();
        self.out.targets.insert(id, Target::Closure(own, None));

        let outer = (self.state.returns.replace(result), self.state.diverges, self.state.closure);
        (self.state.diverges, self.state.closure) =
            (false, self.state.closures.len().checked_sub(1));
        closure.params.iter().zip(&*params).for_each(|(param, &ty)| self.pattern(param.pat, ty));
        self.check(closure.body, result);
        (self.state.returns, self.state.diverges, self.state.closure) = outer;
        ty
    }

    fn add_closure(
        &mut self,
        span: Span,
        params: Rc<[Ty]>,
        result: Ty,
        is_move: bool,
    ) -> (u32, Ty) {
        let (id, ty) = self.cx.add_closure(span, params.clone(), result);
        self.cx.closures[id as usize].is_move = is_move;
        if !self.cx.context.quiet {
            self.state.closures.push(Own { id, outer: self.state.closure });
            self.state.live_exprs.extend(params.iter().chain([&result]).map(|&ty| (ty, span)));
        }
        (id, ty)
    }

    /// A function or a constructor as a value: a closure that calls it.
    pub(super) fn function_value(
        &mut self,
        callee: Target<'a>,
        params: Rc<[Ty]>,
        result: Ty,
        span: Span,
    ) -> (Ty, Option<Target<'a>>) {
        let (id, ty) = self.add_closure(span, params, result, false);
        (ty, Some(Target::Closure(id, Some(Box::new(callee)))))
    }

    /// The parameters and the result that goals demand of a type which is not decided yet.
    fn expected_signature(&mut self, ty: Ty) -> (Option<Rc<[Ty]>>, Option<Ty>) {
        self.settle();
        let (table, mut expected) = (&self.cx.table, (None, None));
        for goal in self.cx.context.solver.pending() {
            if self.cx.lang.role(goal.claim.of).is_some_and(Lang::is_callable)
                && table.root(goal.claim.args[0]) == table.root(ty)
                && let Node::Tuple(params) = table.get(goal.claim.args[1])
            {
                expected = (Some(params), expected.1.or(goal.binding.map(|(_, ty)| ty)));
            }
        }
        expected
    }

    /// The parameters and the result, if a value of this type can be called.
    pub(super) fn signature_of(&mut self, ty: Ty, site: Span) -> Option<(Rc<[Ty]>, Ty)> {
        let bounds = self.cx.bounds_on(ty);
        if let Some(bound) =
            bounds.into_iter().find(|it| self.cx.lang.role(it.claim.of) == Some(Lang::FnOnce))
        {
            let Node::Tuple(params) = self.cx.table.get(bound.claim.args[1]) else { return None };
            return Some((
                params,
                self.cx.project(bound.claim, self.cx.lang_member(Lang::FnOnce, "Output"), site),
            ));
        }
        if let Some((_, inner)) = self.cx.table.reference(ty) {
            return self.signature_of(inner, site);
        }
        let Node::Closure(id) = self.cx.table.get(ty) else { return None };
        let closure = &self.cx.closures[id as usize];
        Some((closure.params.clone(), closure.result))
    }

    /// `callee(args)`, where the callee is a value of type `ty`.
    pub(super) fn call_value(
        &mut self,
        ty: Ty,
        callee: Span,
        effect: EffectKind<'a>,
        call: Call<'a>,
    ) -> Ty {
        let node = self.shape(ty, callee);
        let Some((params, result)) = self.signature_of(ty, callee) else {
            self.skim(call.args);
            if node.is_unknown() {
                return Ty::ERROR;
            }
            let message = format!("`{}` is not a function", self.cx.quote(callee, "this"));
            let error = Diagnostic::error(Code::WrongKindOfName, message);
            return self.cx.report(error.at(callee, format!("this is {}", self.describe(ty))));
        };
        let declared = if let Node::Closure(id) = node {
            Some(self.cx.closures[id as usize].span)
        } else {
            None
        };
        if self.arity(self.cx.quote(callee, "this function"), params.len(), call, declared) {
            call.args.iter().zip(&*params).for_each(|(&arg, &ty)| _ = self.check(arg, ty));
            let is_once = self.is_bound(ty, Lang::FnOnce) && !self.is_bound(ty, Lang::FnMut);
            let holder = match effect {
                EffectKind::CallOf(variable) => Some(variable).filter(|_| !self.is_lent(ty)),
                EffectKind::Call(place) | EffectKind::Change(place, _) => self
                    .changed_variable(place, Change::Receiver(""))
                    .0
                    .filter(|_| !self.is_lent(ty)),
            };
            let fixed = holder.filter(|&variable| !self.cx.resolved[variable].mutable);
            if !is_once {
                self.note_effect(effect, callee);
            }
            self.out.targets.insert(call.id, Target::Callable { is_once, fixed });
            self.settle();
        }
        result
    }

    /// Whether Rust sees that it is a `&mut`.
    fn is_lent(&self, ty: Ty) -> bool {
        matches!(self.cx.table.raw(ty), Node::Ref(true, _))
    }

    pub(super) fn note_effect(&mut self, kind: EffectKind<'a>, span: Span) {
        if let Some(within) = self.state.closure.filter(|_| !self.cx.context.quiet) {
            self.state.effects.push(Effect { kind, within, span });
        }
    }

    /// Decides, once types are known, which variables each closure changes. It is lent those; or
    /// if it is a `move` closure, it changes its own copies, and so keeps state.
    pub(super) fn finish_closures(&mut self) {
        for own in self.state.closures.clone() {
            let span = self.cx.closures[own.id as usize].span;
            self.cx.closures[own.id as usize].instance =
                self.cx.instantiate(Origin::Closure(own.id), &self.env, span);
        }
        for Effect { kind, within, span } in std::mem::take(&mut self.state.effects) {
            let variable = match kind {
                EffectKind::Change(place, change) => self.changed_variable(place, change).0,
                EffectKind::Call(place) => self
                    .changed_variable(place, Change::Method(""))
                    .0
                    .filter(|_| self.keeps_state(self.ty(place))),
                EffectKind::CallOf(variable) => {
                    Some(variable).filter(|it| self.keeps_state(self.out.variables[it]))
                }
            };
            self.note_change(&kind, within, span);
            let mut next = Some(within);
            while let Some(own) = next.map(|at| self.state.closures[at]) {
                let closure = &mut self.cx.closures[own.id as usize];
                let Some(capture) =
                    closure.captures.iter_mut().find(|it| Some(it.variable) == variable)
                else {
                    break;
                };
                capture.is_lent = !closure.is_move;
                closure.is_stateful |= closure.is_move;

                if let EffectKind::Change(place, _) | EffectKind::Call(place) = kind {
                    closure.changed.insert(written::unparen(self.ast, place));
                }
                next = own.outer.filter(|_| !closure.is_move);
            }
        }
        for own in self.state.closures.clone() {
            let closure = &self.cx.closures[own.id as usize];
            if let (Some(change), Some(site)) = (closure.changes, closure.needs_fn) {
                self.cx.report(
                    Diagnostic::error(
                        Code::MissingImpl,
                        "this closure changes what it captures, and so is not `Fn`",
                    )
                    .at(change, "changed here")
                    .also(site, "this needs `Fn`")
                    .help("make the bound `FnMut`"),
                );
            }
        }
    }

    /// Rust's view: the closures that capture what an effect begins at are not `Fn`, even if the
    /// change is behind a `&mut`.
    fn note_change(&mut self, kind: &EffectKind, within: usize, span: Span) {
        let (variable, callee) = match *kind {
            EffectKind::Change(place, _) => (self.root_variable(place), None),
            EffectKind::Call(place) => (self.root_variable(place), Some(self.ty(place))),
            EffectKind::CallOf(variable) => (Some(variable), Some(self.out.variables[&variable])),
        };
        if callee.is_some_and(|ty| !self.cx.is_only_fn_mut(ty)) {
            return;
        }
        let mut next = Some(within);
        while let Some(own) = next.map(|at| self.state.closures[at]) {
            let closure = &mut self.cx.closures[own.id as usize];
            if !closure.captures.iter().any(|it| Some(it.variable) == variable) {
                break;
            }
            closure.changes.get_or_insert(span);
            next = own.outer.filter(|_| !closure.is_move);
        }
    }

    fn root_variable(&self, mut place: ExprId) -> Option<VarId> {
        while let ExprKind::Paren(base)
        | ExprKind::Field { base, .. }
        | ExprKind::Index { base, .. }
        | ExprKind::Unary { op: UnaryOp::Deref, operand: base } = self.ast[place].kind
        {
            place = base;
        }
        let is_name = matches!(self.ast[place].kind, ExprKind::Path(_));
        self.cx.resolved.uses.get(&place).copied().filter(|_| is_name)
    }

    /// The instances that are given a closure know only plain types.
    pub(super) fn reveal_closures(&mut self) {
        for Own { id, .. } in self.state.closures.clone() {
            let closure = &self.cx.closures[id as usize];
            let (params, result) = (closure.params.clone(), closure.result);
            if let (Some(params), Some(result)) =
                (self.cx.erase_all(&params), self.cx.erase(result))
            {
                let closure = &mut self.cx.closures[id as usize];
                (closure.params, closure.result) = (params, result);
            }
        }
    }

    /// Whether it is a closure that a call changes. One behind a reference is not changed itself.
    fn keeps_state(&mut self, ty: Ty) -> bool {
        let plain = self.cx.erase(ty).unwrap_or(Ty::ERROR);
        matches!(*self.cx.table.raw(plain), Node::Closure(id) if self.cx.closures[id as usize].is_stateful)
    }
}
