//! Calls of functions and constructors, and of `assert` and its like.

use super::assign::Change;
use super::rules::Rule;
use super::{Formal, Infer, Passing, Target, Want};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprId, ExprKind, ItemId, Literal, StructShape, TypeKind};
use crate::types::builtin::Intrinsic;
use crate::types::paths::Meaning;
use crate::types::resolve::names::Namespace;
use crate::types::signature::{Env, Omitted, count};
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
}

impl<'a> Infer<'_, 'a> {
    pub(super) fn begin_call(
        &self,
        id: ExprId,
        receiver: Option<ExprId>,
        args: &'a [ExprId],
    ) -> Call<'a> {
        Call { id, receiver, args, span: self.ast[id].span, waiting: self.cx.context.lengths.len() }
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
        // Without its `!`, an intrinsic gives way to a function of the program's.
        let is_declared = || self.cx.names.lexical(self.env.scope, &last.ident, Namespace::Value);
        if let Some(intrinsic) = Intrinsic::named(&last.ident.name)
            && path.segments.len() == 1
            && (bang || is_declared().is_err())
        {
            self.cx.no_generics(last);
            return self.intrinsic(intrinsic, &last.ident.name, call, want);
        }
        let meaning = match self.cx.resolved.uses.get(&id) {
            Some(_) => None,
            None => Some(self.cx.value_path(path, &self.env)),
        };
        let kind = match meaning {
            Some(Meaning::Item(item, env)) if self.cx.function(item).is_some() => {
                return self.apply(item, env, call);
            }
            Some(Meaning::Constructor(ty)) if self.shape_of(ty) == Some(StructShape::Tuple) => {
                return self.construct(ty, call);
            }
            Some(Meaning::Builtin(owner, _)) => return self.builtin(owner, last, call),
            Some(Meaning::Error) => {
                self.skim(args);
                return Ty::ERROR;
            }
            Some(Meaning::Variant(..)) => "a variant, and variants hold no values",
            Some(Meaning::Constructor(_)) => "a struct with no fields",
            Some(Meaning::Item(..) | Meaning::Generic(..)) => "a constant",
            None => "a variable",
        };
        self.skim(args);
        let message = format!("`{}` is not a function", self.cx.quote(path.span, "this"));
        let error = Diagnostic::error(Code::WrongKindOfName, message);
        self.cx.report(error.at(path.span, format!("this is {kind}")))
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

    pub(super) fn apply(&mut self, item: ItemId, env: Env<'a>, call: Call<'a>) -> Ty {
        let Some(function) = self.cx.function(item) else { return Ty::ERROR };
        // The signature is read afresh for each call, with that call's generic arguments.
        let reported = self.cx.reported_count();
        let formals = self.formals(function, &env);
        let result = function.result.map_or(Ty::UNIT, |ty| self.cx.ty(ty, &env, Omitted::Refuse));
        if !env.generics.is_empty() {
            let message = format!("used here with {}", self.cx.show_generics(&env));
            self.cx.blame(reported, call.span, message);
        }
        let (name, explicit) = (&function.name.name, &formals[call.receiver.iter().len()..]);
        if !self.arity(name, explicit.len(), call, Some(function.params_span)) {
            return result;
        }
        if let Some(place) = call.receiver.filter(|_| formals[0].passing == Passing::Mutable) {
            self.require(Rule::Change { place, change: Change::Method(name) });
        }
        call.args.iter().zip(explicit).for_each(|(&arg, formal)| self.argument(arg, formal));
        self.settle_lengths(call.waiting, call.span);
        self.require(Rule::Use { item, env: env.clone(), span: call.span });
        self.out.targets.insert(call.id, Target::Function(item, env, formals));
        result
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
            let ty = self.cx.outer_ty(param.ty, env, Omitted::Refuse);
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
        let (span, want) =
            (self.ast[arg].span, Want::because(formal.ty, formal.span, "the parameter"));
        let found = match formal.passing {
            Passing::Mutable => self.infer(arg),
            Passing::Value | Passing::Shared => self.guided(arg, Some(want)),
        };
        let is_lent = self.cx.table.is_mutable_reference(found);
        let error = match formal.passing {
            Passing::Mutable if !is_lent && !self.cx.table.get(found).is_unknown() => {
                let text = self.cx.quote(span, "…").trim_start_matches('&');
                Diagnostic::error(Code::MismatchedTypes, "this argument must be lent with `&mut`")
                    .at(span, "the function changes it")
                    .help(format!("write `&mut {text}`"))
            }
            Passing::Value if written::lent(self.ast, arg).is_some() => {
                Diagnostic::error(Code::MismatchedTypes, "this parameter is not `&mut`")
                    .at(span, "the function would change only a copy")
                    .help("leave out `&mut`, or add it to the parameter's type")
            }
            _ => {
                self.demand(found, want, span);
                return;
            }
        };
        self.cx.report(error.also(formal.span, "declared here"));
        self.demand(found, want, span);
    }

    fn construct(&mut self, ty: Ty, call: Call<'a>) -> Ty {
        let Some(item) = self.cx.owner_of(ty) else { return ty };
        let (def, types) = (self.cx.structure(item), self.cx.fields(ty));
        if self.arity(&def.name.name, types.len(), call, Some(def.fields_span)) {
            for (position, &arg) in call.args.iter().enumerate() {
                self.visible_field(item, position, call.span);
                let declared = def.fields[position].span;
                self.check(arg, Want::because(types[position], declared, "the field"));
            }
            self.settle_lengths(call.waiting, call.span);
            self.out.targets.insert(call.id, Target::Constructor);
        }
        ty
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
            Intrinsic::Panic => return self.never(want),
            Intrinsic::Dbg => {
                let ty = self.expect(args[0], want);
                return want.map_or(ty, |want| want.ty);
            }
            Intrinsic::Assert => self.check(args[0], Ty::BOOL),
            Intrinsic::AssertEq | Intrinsic::AssertNe => {
                let left = self.infer(args[0]);
                self.check(args[1], Want::because(left, self.span(args[0]), "the left side"))
            }
        };
        Ty::UNIT
    }

    fn message(&mut self, args: &[ExprId]) {
        let Some((&first, values)) = args.split_first() else { return };
        let error = match (&self.ast[first].kind, values) {
            (ExprKind::Literal(Literal::Str(_)), []) => return,
            (ExprKind::Literal(Literal::Str(_)), [value, ..]) => Diagnostic::error(
                Code::BadMessage,
                "a message cannot be formatted",
            )
            .at(self.ast[*value].span, "only the literal is allowed")
            .help(
                "leave the values out: a failure shows its operands under `zkc run` and `zkc test`",
            ),
            _ => Diagnostic::error(Code::BadMessage, "a message must be a string literal")
                .at(self.ast[first].span, "expected a message here, as in \"balance too low\""),
        };
        self.skim(args);
        self.cx.report(error);
    }
}
