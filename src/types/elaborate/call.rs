//! Calls of functions, closures and constructors.

use std::rc::Rc;

use super::Elaborate;
use super::place::{Need, Operand};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, ItemId};
use crate::types::checker::Origin;
use crate::types::infer::{Formal, Target};
use crate::types::lang::Lang;
use crate::types::passing::Signature;
use crate::types::resolve::{VarId, Variable};
use crate::types::signature::Env;
use crate::types::table::{Node, Ty};
use crate::types::tree::{Argument, ExprId, ExprKind, FnId};
use crate::types::{Type, TypeId, outside};

struct Callee {
    function: FnId,
    signature: Rc<Signature>,
    /// Those that the arguments must have, with each `&mut`.
    types: Vec<TypeId>,
}

impl<'a> Elaborate<'_, 'a> {
    pub(super) fn call(
        &mut self,
        id: ast::ExprId,
        receiver: Option<ast::ExprId>,
        args: &[ast::ExprId],
        ty: TypeId,
    ) -> ExprId {
        let span = self.ast[id].span;
        match self.target(id) {
            Some(Target::Function(item, env, formals)) => {
                let args: Vec<ast::ExprId> = receiver.iter().chain(args).copied().collect();
                if !self.cx.never_returns(*item) {
                    return self.call_function((*item, env), formals, &args, ty, span);
                }
                let call = self.call_function((*item, env), formals, &args, TypeId::UNIT, span);
                let end = self.unreachable(ty, span);
                self.after(vec![call], end)
            }
            Some(&Target::Callable { is_once, fixed }) => {
                fixed.inspect(|&variable| self.refuse_fixed_callee(id, variable));
                self.call_closure(id, args, is_once, ty)
            }
            Some(&Target::Constructor(variant)) => {
                let fields = (0..)
                    .zip(args)
                    .map(|(at, &arg)| self.operand_as(arg, self.field_of(ty, variant, at).1));
                let fields = fields.collect();
                self.construct(ty, variant, fields, span)
            }
            Some(Target::Intrinsic(intrinsic)) => self.intrinsic(*intrinsic, args, ty, span),
            Some(Target::Method(method)) => self.builtin(*method, receiver, args, ty, span),
            _ => unreachable!("no other target is called"),
        }
    }

    /// `None` after an error.
    pub(super) fn instantiate(
        &mut self,
        origin: Origin,
        env: &Env<'a>,
        site: Span,
    ) -> Option<FnId> {
        let id = self.cx.instantiate(origin, env, site);
        match id {
            Some(id) => self.cx.depend(id, site),
            None => _ = self.cx.taint(),
        }
        id
    }

    /// `None` after an error.
    fn callee(&mut self, function: Option<FnId>, span: Span) -> Option<Callee> {
        let signature = function.and_then(|function| self.cx.signature(function, span));
        let Some((function, signature)) = function.zip(signature) else {
            self.undecided(span);
            return None;
        };
        let written = |&(ty, by_reference): &(TypeId, bool)| {
            if by_reference { self.intern(Type::Ref(ty)) } else { ty }
        };
        Some(Callee {
            function,
            types: signature.parameters.iter().map(written).collect(),
            signature,
        })
    }

    fn call_function(
        &mut self,
        (item, env): (ItemId, &Env<'a>),
        formals: &[Formal],
        args: &[ast::ExprId],
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        if item == self.cx.lang_member(Lang::Clone, "clone") {
            let (own, operand) =
                (self.plain(env.generics[0].value), self.operand(args[0], Need::Read));
            return self.clone_of(operand, own, ty);
        }
        let (function, mut loans) = (self.instantiate(Origin::Item(item), env, span), Vec::new());
        let Some(callee) = self.callee(function, span) else { return self.unreachable(ty, span) };
        let operands = args.iter().zip(formals).zip(&callee.types).map(|((&arg, formal), &ty)| {
            let operand = self.operand_as(arg, ty);
            self.check_loan(arg, &operand, formal.passing, &mut loans);
            operand
        });
        let operands = operands.collect();
        self.call_with(&callee, operands, ty, span)
    }

    /// The operand has the plain type `own`, which in the tree is `ty`.
    pub(super) fn clone_of(&mut self, operand: Operand, own: Ty, ty: TypeId) -> ExprId {
        let span = operand.span;
        match self.cx.is_custom(Lang::Clone, own) {
            true => self.call_method((Lang::Clone, "clone"), &[own], vec![operand], ty, span),
            false => self.read_as(operand, ty),
        }
    }

    /// Of the value that `call` calls.
    pub(super) fn callee_type(&self, call: ast::ExprId) -> Ty {
        match self.ast[call].kind {
            Written::Apply { callee, .. } => self.inferred(callee),
            _ => self.types.variables[&self.cx.resolved.uses[&call]],
        }
    }

    /// `variable` holds the callee, and is not `mut`.
    fn refuse_fixed_callee(&mut self, call: ast::ExprId, variable: VarId) {
        if self.function.in_std || !self.cx.is_only_fn_mut(self.callee_type(call)) {
            return;
        }
        let Variable { name, span, .. } = self.cx.resolved[variable];
        let message = format!("cannot call this `FnMut`: `{name}` is not `mut`");
        let error = Diagnostic::error(Code::NotMutable, message)
            .at(self.ast[call].span, "a call may change what the closure captures")
            .also(span, "declared here");
        self.cx.report(error.help(match name {
            "self" => "take `&mut self`, or `mut self`".to_owned(),
            _ => format!("declare it `mut {name}`"),
        }));
    }

    fn call_closure(
        &mut self,
        id: ast::ExprId,
        args: &[ast::ExprId],
        is_once: bool,
        ty: TypeId,
    ) -> ExprId {
        let (span, variable) = (self.ast[id].span, self.cx.resolved.uses.get(&id).copied());
        let callee =
            if let Written::Apply { callee, .. } = self.ast[id].kind { Some(callee) } else { None };
        let own = self.plain(self.callee_type(id));
        let Node::Closure(closure) = self.cx.table.get(own) else {
            self.undecided(span);
            return self.unreachable(ty, span);
        };
        let closure = &self.cx.closures[closure as usize];
        let (function, need) =
            (closure.instance, if closure.is_stateful { Need::Change } else { Need::Read });
        function.inspect(|&function| self.cx.depend(function, span));
        let callee = match (callee, variable) {
            (Some(callee), _) => self.operand(callee, need),
            (_, variable) => Operand {
                span,
                ..self.state.variables[&variable.expect("it is called by name")].clone()
            },
        };
        let callee = if is_once { self.copied(callee) } else { callee };
        let callee = self.follow_all(callee);
        let captured = if need == Need::Change { self.lend(callee) } else { callee };
        let Some(callee) = self.callee(function, span) else { return self.unreachable(ty, span) };
        let mut operands = vec![self.coerce(captured, callee.types[0])];
        operands.extend(
            args.iter().zip(&callee.types[1..]).map(|(&arg, &ty)| self.operand_as(arg, ty)),
        );
        self.call_with(&callee, operands, ty, span)
    }

    /// Calls a method of a trait of `std`, whose `Self` and arguments are `types`.
    pub(super) fn call_method(
        &mut self,
        (lang, name): (Lang, &str),
        types: &[Ty],
        operands: Vec<Operand>,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let function = self.method((lang, name), types, span);
        self.apply(function, operands, ty, span)
    }

    pub(super) fn method(
        &mut self,
        (lang, name): (Lang, &str),
        types: &[Ty],
        span: Span,
    ) -> Option<FnId> {
        let item = self.cx.lang_member(lang, name);
        let env = self.cx.env_for(item, types);
        self.instantiate(Origin::Item(item), &env, span)
    }

    /// The call, with its arguments and its result converted. There is no `function` after an error.
    pub(super) fn apply(
        &mut self,
        function: Option<FnId>,
        operands: Vec<Operand>,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let Some(callee) = self.callee(function, span) else { return self.unreachable(ty, span) };
        let operands = operands.into_iter().zip(&callee.types).map(|(it, &ty)| self.coerce(it, ty));
        let operands = operands.collect();
        self.call_with(&callee, operands, ty, span)
    }

    /// The same, with operands that have the types of the parameters.
    fn call_with(
        &mut self,
        callee: &Callee,
        operands: Vec<Operand>,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let &Callee { function, ref signature, .. } = callee;
        let operands =
            operands.into_iter().zip(&signature.parameters).map(|(operand, &(_, by_reference))| {
                (
                    if by_reference { self.follow(operand) } else { self.copied(operand) },
                    by_reference,
                )
            });
        let operands: Vec<(Operand, bool)> = operands.collect();
        let is_place =
            |(operand, by_reference): &(Operand, bool)| *by_reference && !operand.is_temporary();
        let lent = operands
            .iter()
            .find(|it| is_place(it) || self.cx.program.types.holds_reference(it.0.ty))
            .map(|it| it.0.span);
        // A place needs a variable at its root, and what comes before that must still come first.
        let early = operands.iter().rposition(|it| is_place(it) && it.0.place().is_none());
        let mut statements = Vec::new();
        let arguments = operands.into_iter().enumerate().map(|(at, operand)| {
            match (is_place(&operand), operand.0) {
                (true, operand) if Some(at) < early => {
                    Argument::Place(self.pin(operand, &mut statements))
                }
                (true, operand) => Argument::Place(self.rooted(operand, &mut statements)),
                (false, operand) if Some(at) < early => {
                    let value = self.read(operand);
                    Argument::Value(self.hold(value, &mut statements).1)
                }
                (false, operand) => Argument::Value(self.read(operand)),
            }
        });
        let kind = ExprKind::Call { function, arguments: arguments.collect() };
        let call = self.node(kind, signature.returns, span);
        if !self.function.in_std && self.cx.program.types.holds_reference(signature.returns) {
            self.state.ties.extend(self.tied(function).map(|tied| (call, tied)));
        }
        if self.cx.is_hint(function) {
            self.check_hint(function, call, lent);
        }
        let call = self.after(statements, call);
        self.read_as(self.given(call), ty)
    }

    /// The parameters whose types are written just as the result's is, and so have its lifetimes.
    fn tied(&self, callee: FnId) -> Option<Vec<usize>> {
        let Origin::Item(item) = self.cx.instance(callee).origin else { return None };
        let function = self.cx.function(item)?;
        let text = |ty: ast::TypeId| self.cx.syntax.sources.text(self.ast[ty].span);
        let (result, receiver) = (text(function.result?), function.receiver);
        let own = receiver.map(|it| if it.by_ref { "" } else { "Self" });
        let types = own.into_iter().chain(function.params.iter().map(|param| text(param.ty)));
        // Each lifetime that is left out is another.
        let is_named = self.cx.all_generics(item).any(|it| *it.name.name == *result)
            || result == "Self"
            || result.starts_with("&'") && !result.contains("'_");
        is_named.then(|| types.enumerate().filter(|it| it.1 == result).map(|it| it.0).collect())
    }

    /// `lent` is an argument through which the hint could change something.
    fn check_hint(&mut self, hint: FnId, call: ExprId, lent: Option<Span>) {
        let (ty, span, types) =
            (self.function[call].ty, self.function[call].span, &self.cx.program.types);
        // A generic result may happen to be empty, as the order of one item is.
        let is_empty = types.scalars(ty) == 0 && self.cx.instance(hint).env.generics.is_empty();
        if let Some(lent) = lent {
            self.refuse_in_circuit(
                Diagnostic::error(
                    Code::HintChangesCircuit,
                    "a hint cannot change a variable of the circuit",
                )
                .at(lent, "lent to a hint as `&mut`")
                .help("return the new value from the hint, and check it"),
            );
        } else if !outside::can_hold(types, ty) {
            self.refuse_in_circuit(
                Diagnostic::error(
                    Code::Unsupported,
                    "a hint cannot give the circuit a slice or a `&mut`",
                )
                .at(span, "has no fixed size")
                .help("return a position, an array or a `BoundedVec`, and check it"),
            );
        } else if ty == TypeId::UNIT || is_empty {
            self.dropped(call);
        }
    }

    /// Notes the hints among the calls that could give a value which nothing reads.
    pub(super) fn dropped(&mut self, value: ExprId) {
        let mut stack = vec![value];
        while let Some(expr) = stack.pop() {
            let expr = &self.function[expr];
            match &expr.kind {
                ExprKind::Block { tail, .. } => stack.extend(tail),
                ExprKind::List(items) => stack.extend(items),
                ExprKind::Not(operand) | ExprKind::Cast(operand) => stack.push(*operand),
                ExprKind::If { branches, otherwise } => {
                    stack.extend(branches.iter().map(|branch| branch.body).chain(*otherwise))
                }
                ExprKind::Match { arms, .. } => stack.extend(arms.iter().map(|arm| arm.body)),
                ExprKind::Call { function, .. } if self.cx.is_hint(*function) => {
                    if let Some(caller) = self.cx.current() {
                        caller.idle_hints.push((*function, expr.span));
                    }
                }
                _ => {}
            }
        }
    }
}
