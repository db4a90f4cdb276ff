//! Calls of functions and constructors, and of `assert` and its like.

use super::closure::EffectKind;
use super::overload::Operation;
use super::rules::Rule;
use super::{Formal, Infer, Passing, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{
    self, BinaryOp, ExprId, ExprKind, ItemId, Literal, Segment, StructShape, TypeKind,
};
use crate::types::builtin::Intrinsic;
use crate::types::paths::Meaning;
use crate::types::resolve::names::Namespace;
use crate::types::signature::{Env, Omitted, Record, count};
use crate::types::table::Ty;
use crate::types::written;

/// The operands of a call or a method call.
#[derive(Clone, Copy)]
pub struct Call<'a> {
    pub id: ExprId,
    /// Already inferred.
    pub receiver: Option<ExprId>,
    pub args: &'a [ExprId],
    pub span: Span,
    /// How many lengths were waiting before the callee was looked up.
    pub waiting: usize,
    /// The same of goals.
    pub goals: usize,
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn begin_call(
        &self,
        id: ExprId,
        receiver: Option<ExprId>,
        args: &'a [ExprId],
    ) -> Call<'a> {
        let (waiting, goals) = (self.cx.context.lengths.len(), self.cx.context.solver.waiting());
        Call { id, receiver, args, span: self.ast[id].span, waiting, goals }
    }

    pub(super) fn call(
        &mut self,
        id: ExprId,
        path: &'a ast::Path,
        bang: bool,
        args: &'a [ExprId],
        want: Option<Want>,
    ) -> Ty {
        let call = self.begin_call(id, None, args);
        let last = &path.segments[path.segments.len() - 1];
        let is_declared = path.segments.len() > 1
            || self.cx.names.lexical(self.env.scope, &last.ident, Namespace::Value).is_ok();
        let reserved = Intrinsic::reserved(&last.ident.name).filter(|_| self.cx.is_std(path.span));
        let intrinsic = Intrinsic::named(&last.ident.name).or(reserved);
        if let Some(&variable) = self.cx.resolved.uses.get(&id) {
            let ty = self.out.variables.get(&variable).copied().unwrap_or(Ty::ERROR);
            self.settle();
            // A variable that cannot be called hides no function.
            if !is_declared && intrinsic.is_none()
                || self.cx.table.get(ty).is_unknown()
                || self.signature_of(ty, path.span).is_some()
            {
                self.cx.mention(path.span, Some(self.cx.resolved[variable].span), Some(ty));
                return self.call_value(
                    ty,
                    path.span,
                    EffectKind::CallOf(variable),
                    self.begin_call(id, None, args),
                );
            }
        }
        // Without its `!`, an intrinsic gives way to a function of the program's.
        let is_alone = match &path.segments[..] {
            [module, _] => bang && matches!(&*module.ident.name, "std" | "core"),
            segments => segments.len() == 1,
        };
        if let Some(intrinsic) = intrinsic.filter(|_| is_alone && (bang || !is_declared)) {
            self.cx.no_generics(last);
            return self.intrinsic(intrinsic, &last.ident.name, call, want);
        }
        let meaning = self.cx.value_path(path, &self.env);
        self.call_named(meaning, last, path.span, call, want)
    }

    /// `callee(args)`, where the callee is more than a path.
    pub(super) fn call_expr(
        &mut self,
        id: ExprId,
        callee: ExprId,
        args: &'a [ExprId],
        want: Option<Want>,
    ) -> Ty {
        let span = self.ast[callee].span;
        if let ExprKind::Qualified(path) = &self.ast[callee].kind {
            let (call, segments) = (self.begin_call(id, None, args), &path.path.segments);
            let meaning = self.cx.qualified_value(path, &self.env);
            return self.call_named(meaning, &segments[segments.len() - 1], span, call, want);
        }
        let ty = self.infer(callee);
        self.call_value(ty, span, EffectKind::Call(callee), self.begin_call(id, None, args))
    }

    fn call_named(
        &mut self,
        meaning: Meaning<'a>,
        last: &'a Segment,
        span: Span,
        call: Call<'a>,
        want: Option<Want>,
    ) -> Ty {
        let kind = match meaning {
            Meaning::Item(item, env) if self.cx.function(item).is_some() => {
                return self.apply(item, env, call, want);
            }
            Meaning::Constructor(ty, variant) => match self.cx.record(ty, variant) {
                Some(record) if record.shape == StructShape::Tuple => {
                    return self.construct(&record, call, want);
                }
                Some(record) if record.shape == StructShape::Named => {
                    self.skim(call.args);
                    return self.needs_braces(&record, span);
                }
                _ if variant.is_some() => "a variant with no fields",
                _ => "a struct with no fields",
            },
            Meaning::Builtin(owner, _) => return self.builtin(owner, last, call),
            Meaning::Error => {
                self.skim(call.args);
                return Ty::ERROR;
            }
            Meaning::Item(..) | Meaning::Generic(..) => "a constant",
        };
        self.skim(call.args);
        let message = format!("`{}` is not a function", self.cx.quote(span, "this"));
        let error = Diagnostic::error(Code::WrongKindOfName, message);
        self.cx.report(error.at(span, format!("this is {kind}")))
    }

    /// Whether the number of arguments is right. If not, they are checked by themselves.
    pub(super) fn arity(
        &mut self,
        name: &str,
        expected: usize,
        call: Call,
        declared: Option<Span>,
    ) -> bool {
        let given = call.args.len();
        if expected != given {
            self.skim(call.args);
            let message = format!("`{name}` takes {}", count(expected, "argument"));
            let label = if given == 0 { "given none".into() } else { format!("given {given}") };
            let error = Diagnostic::error(Code::ArgumentCount, message).at(call.span, label);
            self.cx.report(declared.into_iter().fold(error, |it, at| it.also(at, "declared here")));
        }
        expected == given
    }

    /// The parameters and the result of a function, whose bounds are demanded for its use at `site`.
    /// They are read afresh for each use, with its generic arguments.
    pub(super) fn signature(
        &mut self,
        item: ItemId,
        env: &Env<'a>,
        site: Span,
    ) -> (Box<[Formal]>, Ty) {
        let Some(function) = self.cx.function(item) else { return (Box::new([]), Ty::ERROR) };
        let (reported, outer) =
            (self.cx.reported_count(), self.cx.context.solver.site.replace(site));
        let formals = self.formals(function, env);
        let result = function.result.map_or(Ty::UNIT, |ty| self.cx.ty(ty, env, Omitted::Refuse));
        self.cx.context.solver.site = outer;
        if !env.generics.is_empty() && self.cx.reported_count() > reported {
            let message = format!("used here with {}", self.cx.show_generics(env));
            self.cx.blame(reported, site, message);
        }
        self.cx.require_bounds(item, env, site);
        self.require(Rule::Use { item, env: env.clone(), span: site });
        (formals, result)
    }

    pub(super) fn apply(
        &mut self,
        item: ItemId,
        env: Env<'a>,
        call: Call<'a>,
        want: Option<Want>,
    ) -> Ty {
        let Some(function) = self.cx.function(item) else { return Ty::ERROR };
        let (formals, result) = self.signature(item, &env, call.span);
        let (name, explicit) = (&function.name.name, &formals[call.receiver.iter().len()..]);
        let declared = Some(function.params_span)
            .filter(|&span| !self.cx.is_std(span) || function.receiver.is_none());
        if !self.arity(name, explicit.len(), call, declared) {
            return result;
        }
        self.anticipate(result, want);
        // Closures come last, so that the other arguments can say what they take.
        let is_closure = |arg: ExprId| {
            matches!(self.ast[written::unparen(self.ast, arg)].kind, ExprKind::Closure(_))
        };
        let mut pairs: Vec<(&ExprId, &Formal)> = call.args.iter().zip(explicit).collect();
        pairs.sort_by_key(|&(&arg, _)| is_closure(arg));
        for (&arg, formal) in pairs {
            self.cx.solve_goals(call.goals);
            self.argument(arg, formal);
        }
        self.settle_lengths(call.waiting, call.span);
        self.cx.solve_goals(call.goals);
        self.out.targets.insert(call.id, Target::Function(item, env, formals));
        if self.cx.never_returns(item) { self.never(want) } else { result }
    }

    fn formals(&mut self, function: &'a ast::Function, env: &Env<'a>) -> Box<[Formal]> {
        let passing = |mutable: Option<bool>| match mutable {
            None => Passing::Value,
            Some(false) => Passing::Shared,
            Some(true) => Passing::Mutable,
        };
        let receiver = function.receiver.map(|receiver| {
            let mutable = receiver.by_ref.then_some(receiver.mutable);
            let ty = self.cx.table.borrowed(mutable, env.self_ty.unwrap_or(Ty::ERROR));
            Formal { ty, passing: passing(mutable), span: receiver.span }
        });
        let others = function.params.iter().map(|param| {
            let ty = self.cx.ty(param.ty, env, Omitted::Refuse);
            let mutable = match self.ast[param.ty].kind {
                TypeKind::Ref { mutable, .. } => Some(mutable),
                _ => None,
            };
            Formal { ty, passing: passing(mutable), span: param.span }
        });
        receiver.into_iter().chain(others).collect()
    }

    /// A `&` may be left out or added freely, but a `&mut` shows at the call that something changes.
    fn argument(&mut self, arg: ExprId, formal: &Formal) {
        let (span, is_std) = (
            self.ast[arg].span,
            self.cx.is_std(formal.span) && !self.cx.is_std(self.ast[arg].span),
        );
        let want = if is_std {
            formal.ty.into()
        } else {
            Want::because(formal.ty, formal.span, "the parameter")
        };
        let found = self.guided(arg, Some(want));
        self.coerce(arg, found, want);
        let table = &self.cx.table;
        let shared = |ty| table.layers(ty).filter(|mutable| !mutable).count();
        let is_lent = table.is_mutable_reference(found) && shared(found) <= shared(formal.ty);
        let error = match formal.passing {
            _ if table.get(found).is_unknown() || table.get(formal.ty).is_unknown() => return,
            Passing::Mutable if !is_lent => {
                let text = self.cx.quote(span, "…").trim_start_matches('&');
                Diagnostic::error(Code::MismatchedTypes, "this argument must be lent with `&mut`")
                    .at(span, "the function changes it")
                    .help(format!("write `&mut {text}`"))
            }
            Passing::Value
                if written::lent(self.ast, arg).is_some()
                    && table.reference(formal.ty).is_none() =>
            {
                Diagnostic::error(Code::MismatchedTypes, "this parameter is not `&mut`")
                    .at(span, "the function would change only a copy")
                    .help("leave out `&mut`, or add it to the parameter's type")
            }
            _ => return,
        };
        self.cx.report(error.also(formal.span, "declared here"));
    }

    fn construct(&mut self, record: &Record, call: Call<'a>, want: Option<Want>) -> Ty {
        let declared = Some(record.fields_span).filter(|&span| !self.cx.is_std(span));
        if self.arity(&record.name.name, record.types.len(), call, declared) {
            self.begin_record(record, want, call.span);
            for (position, (&arg, &ty)) in call.args.iter().zip(&record.types).enumerate() {
                self.visible_field(record, position, call.span);
                let why = declared.map(|_| (record.fields[position].span, "the field"));
                self.check(arg, Want { why, ..ty.into() });
            }
            self.settle_lengths(call.waiting, call.span);
            self.out.targets.insert(call.id, Target::Constructor(record.variant));
        }
        record.ty
    }

    fn intrinsic(
        &mut self,
        intrinsic: Intrinsic,
        name: &str,
        call: Call<'a>,
        want: Option<Want>,
    ) -> Ty {
        let most = if intrinsic == Intrinsic::Dbg { usize::MAX } else { intrinsic.operands() };
        let (args, message) = call.args.split_at(most.min(call.args.len()));
        self.message(message);
        if !self.arity(name, intrinsic.operands(), Call { args, ..call }, None) {
            return Ty::ERROR;
        }
        self.out.targets.insert(call.id, Target::Intrinsic(intrinsic));
        match intrinsic {
            Intrinsic::Panic
            | Intrinsic::Unreachable
            | Intrinsic::Todo
            | Intrinsic::Unimplemented => return self.never(want),
            Intrinsic::Blank => return want.map_or_else(|| self.cx.table.fresh(), |want| want.ty),
            Intrinsic::Capacity => {
                self.expect(args[0], None);
                return Ty::U32;
            }
            Intrinsic::Dbg => {
                let ty = self.expect(args[0], want);
                return want.map_or(ty, |want| self.outcome(want));
            }
            Intrinsic::Assert => self.check(args[0], Ty::BOOL),
            Intrinsic::AssertEq | Intrinsic::AssertNe => {
                let (left, left_span) = (self.infer(args[0]), self.span(args[0]));
                self.operation(Operation {
                    op: BinaryOp::Eq,
                    span: call.span,
                    left,
                    left_span,
                    left_expr: Some(args[0]),
                    right: args[1],
                    target: None,
                })
            }
        };
        Ty::UNIT
    }

    fn message(&mut self, args: &[ExprId]) {
        let Some((&first, values)) = args.split_first() else { return };
        let error = match (&self.ast[first].kind, values) {
            (ExprKind::Literal(Literal::Str(_)), []) => return,
            (ExprKind::Message(message), []) => return self.format(first, message),
            (ExprKind::Literal(Literal::Str(_)), [value, ..]) => {
                Diagnostic::error(Code::BadMessage, "only a macro can format a message")
                    .at(self.ast[*value].span, "only the literal is allowed")
                    .help("write a `!` after the name, as in `assert!(…)`")
            }
            _ => Diagnostic::error(Code::BadMessage, "a message must be a string literal")
                .at(self.ast[first].span, "expected a message here, as in \"balance too low\""),
        };
        self.skim(args);
        self.cx.report(error);
    }

    /// Braces around a name that means nothing here are only text.
    fn format(&mut self, id: ExprId, message: &'a ast::Message) {
        let is_text = |arg: &ast::MessageArg| match &self.ast[arg.value].kind {
            ExprKind::Path(path)
                if arg.captured && !self.cx.resolved.uses.contains_key(&arg.value) =>
            {
                let name = &path.segments[0].ident;
                self.cx.constant_parameter(&self.env, path).is_none()
                    && self.cx.names.lexical(self.env.scope, name, Namespace::Value).is_err()
            }
            _ => false,
        };
        if message.args.iter().all(|arg| arg.captured) && message.args.iter().any(is_text) {
            self.out.ruled_out.insert(id);
            return;
        }
        let diverged = self.state.diverges;
        for arg in &message.args {
            self.infer(arg.value);
            let stays = |_, kind: &ExprKind| {
                !matches!(
                    kind,
                    ExprKind::Return(_)
                        | ExprKind::Try(_)
                        | ExprKind::Break { .. }
                        | ExprKind::Continue { .. }
                )
            };
            if !written::all(self.ast, arg.value, stays) {
                let error = Diagnostic::error(Code::BadMessage, "a value in a message cannot jump");
                self.cx.report(
                    error
                        .at(self.ast[arg.value].span, "would escape the failure")
                        .help("work it out first, with `let`"),
                );
            }
        }
        self.state.diverges = diverged;
    }
}
