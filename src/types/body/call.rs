//! Calls of functions, methods and constructors, and of `assert` and its like.

use super::place::Operand;
use super::{Body, Want};
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{
    self, ExprKind as Written, ItemId, Literal, Segment, StructShape, UnaryOp,
};
use crate::types::advice;
use crate::types::infer::{Node, Ty};
use crate::types::names::Namespace;
use crate::types::paths::Meaning;
use crate::types::signature::{Env, Omitted, count};
use crate::types::tree::{Argument, Check, ExprId, ExprKind, FnId, Place};

/// A parameter, as a call sees it.
struct Formal {
    want: Want,
    passing: Passing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Passing {
    Value,
    Shared,
    Mutable,
}

impl<'a> Body<'_, 'a> {
    pub(super) fn call(
        &mut self,
        path: &'a ast::Path,
        bang: bool,
        args: &'a [ast::ExprId],
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        if let [segment] = &path.segments[..]
            && (bang
                || self.cx.names.lexical(self.env.scope, &segment.ident, Namespace::Value).is_err())
        {
            if advice::MACROS.contains(&&*segment.ident.name) {
                self.cx.no_generics(segment);
                return self.intrinsic(&segment.ident, args, want, span);
            }
            if let Some(slot) = self.lookup(path) {
                self.discard(args);
                self.variable(slot).read = true;
                return self.not_a_function(path, "a variable");
            }
        }
        let waiting = self.cx.context.lengths.len();
        let kind = match self.cx.value_path(path, &self.env) {
            Meaning::Item(item, env) if self.cx.function(item).is_some() => {
                return self.apply(item, env, None, args, waiting, span);
            }
            Meaning::Constructor(ty) if self.shape_of(ty) == Some(StructShape::Tuple) => {
                return self.construct(ty, args, waiting, span);
            }
            Meaning::Builtin(owner, _) => {
                let segment = &path.segments[path.segments.len() - 1];
                return self.builtin(owner, None, segment, args, span);
            }
            Meaning::Error => None,
            Meaning::Variant(..) => Some("a variant, and variants hold no values"),
            Meaning::Constructor(_) => Some("a struct with no fields"),
            Meaning::Item(..) | Meaning::Generic(..) => Some("a constant"),
        };
        self.discard(args);
        match kind {
            Some(kind) => self.not_a_function(path, kind),
            None => self.blank(Ty::ERROR, span),
        }
    }

    fn not_a_function(&mut self, path: &ast::Path, kind: &str) -> ExprId {
        let message = format!("`{}` is not a function", self.cx.quote(path.span, "this"));
        self.refuse(
            Diagnostic::error(Code::WrongKindOfName, message)
                .at(path.span, format!("this is {kind}")),
        )
    }

    pub(super) fn method(
        &mut self,
        receiver: Operand,
        segment: &'a Segment,
        args: &'a [ast::ExprId],
        span: Span,
    ) -> ExprId {
        let (name, ty) = (&segment.ident, receiver.ty);
        self.cx.mention_receiver(receiver.span, ty);
        let node = self.shape(ty, receiver.span);
        let waiting = self.cx.context.lengths.len();
        let member = match node {
            _ if name.name.is_empty() || node.is_unknown() => Some(Meaning::Error),
            _ => self.cx.member(ty, segment, &self.env),
        };
        let error = match member {
            Some(Meaning::Item(item, env)) => match self.cx.function(item) {
                Some(function) if function.receiver.is_some() => {
                    return self.apply(item, env, Some(receiver), args, waiting, span);
                }
                function => {
                    let owner = self.cx.owner_of(ty).map_or("Self", |it| &self.cx.name(it).name);
                    let call = if function.is_some() { "(…)" } else { "" };
                    let error = Diagnostic::error(
                        Code::WrongKindOfName,
                        format!("`{}` is not a method", name.name),
                    )
                    .at(name.span, "it takes no `self`")
                    .help(format!("write `{owner}::{}{call}`", name.name));
                    Some(error)
                }
            },
            Some(_) => None,
            None if &*name.name == "clone" && args.is_empty() => return self.read(receiver),
            None => match self.cx.owner_of(ty) {
                Some(owner) => Some(self.no_method(ty, owner, name)),
                None => return self.builtin(ty, Some(receiver), segment, args, span),
            },
        };
        self.discard(args);
        error.map(|error| self.cx.report(error));
        self.blank(Ty::ERROR, span)
    }

    fn no_method(&self, ty: Ty, owner: ItemId, name: &ast::Ident) -> Diagnostic {
        let text = &*name.name;
        let error = Diagnostic::error(
            Code::UnknownMethod,
            format!("`{}` has no method `{text}`", self.cx.show(ty)),
        )
        .at(name.span, "no such method");
        let is_field = matches!(self.cx.table.get(ty), Node::Struct(..))
            && self.cx.structure(owner).fields.iter().any(|field| field.name.name == name.name);
        match (nearest(text, self.cx.member_names(owner)), advice::for_member(text)) {
            _ if is_field => error.help(format!("`{text}` is a field: leave out the brackets")),
            (Some(near), _) if near == text => error.note("it exists for other generic arguments"),
            (Some(near), _) => error.help(format!("did you mean `{near}`?")),
            (_, Some(advice)) => error.help(advice),
            _ => error,
        }
    }

    /// Whether the number of arguments is right. If not, they are checked by themselves.
    pub(super) fn arity(
        &mut self,
        name: &str,
        expected: usize,
        args: &[ast::ExprId],
        declared: Option<Span>,
        span: Span,
    ) -> bool {
        if expected != args.len() {
            self.discard(args);
            let error = Diagnostic::error(
                Code::ArgumentCount,
                format!("`{name}` takes {}", count(expected, "argument")),
            )
            .at(
                span,
                format!(
                    "given {}",
                    if args.is_empty() { "none".into() } else { args.len().to_string() }
                ),
            );
            self.cx.report(
                declared.into_iter().fold(error, |error, at| error.also(at, "declared here")),
            );
        }
        expected == args.len()
    }

    fn apply(
        &mut self,
        item: ItemId,
        env: Env<'a>,
        receiver: Option<Operand>,
        args: &[ast::ExprId],
        waiting: usize,
        span: Span,
    ) -> ExprId {
        let Some(function) = self.cx.function(item) else { return self.blank(Ty::ERROR, span) };
        let reported = self.cx.reported_count();
        let formals = self.parameters(function, &env);
        let result = function.result.map_or(Ty::UNIT, |ty| self.cx.ty(ty, &env, Omitted::Refuse));
        if !env.generics.is_empty() {
            self.cx.blame(
                reported,
                span,
                format!("used here with {}", self.cx.show_generics(&env)),
            );
        }
        let skipped = usize::from(receiver.is_some());
        let declared = Some(function.params_span);
        if !self.arity(&function.name.name, formals.len() - skipped, args, declared, span) {
            return self.blank(result, span);
        }
        let (mut arguments, mut lent) = (Vec::new(), Vec::new());
        if let Some(receiver) = receiver {
            let passing = formals[0].passing;
            if passing == Passing::Mutable {
                self.writable(&receiver, "change", &format!(" with `{}`", function.name.name));
            }
            lent.extend(
                receiver.place().filter(|_| passing != Passing::Value).map(|it| (it, passing)),
            );
            arguments.push(self.pass(receiver, passing));
        }
        let is_explicit = |lent: &[(Place, Passing)], from: usize| {
            lent[from..].iter().any(|(_, passing)| *passing == Passing::Mutable)
        };
        let implicit = lent.len();
        for (&arg, formal) in args.iter().zip(&formals[skipped..]) {
            let argument = self.argument(arg, formal);
            let place = match &argument {
                Argument::Place(place) => Some(place.clone()),
                // As in Rust, a value may be read before it is lent, or for a method's arguments.
                Argument::Value(value)
                    if formal.passing == Passing::Shared || is_explicit(&lent, implicit) =>
                {
                    self.place_of(*value)
                }
                Argument::Value(_) => None,
            };
            if let Some(place) = place {
                let from = if formal.passing == Passing::Value { implicit } else { 0 };
                self.check_overlap(&place, formal.passing, &lent[from..]);
                lent.extend((formal.passing != Passing::Value).then_some((place, formal.passing)));
            }
            arguments.push(argument);
        }
        let changed = lent.iter().find(|(_, passing)| *passing == Passing::Mutable);
        if let Some((place, _)) = changed.filter(|_| function.is_hint) {
            self.refuse_in_circuit(
                Diagnostic::error(
                    Code::HintChangesCircuit,
                    "a hint cannot change a variable of the circuit",
                )
                .at(place.span, "lent to a hint as `&mut`")
                .help("return the new value from the hint, and check it"),
            );
        }
        self.settle_lengths(waiting, span);
        let call = ExprKind::Call { function: FnId::default(), arguments: arguments.into() };
        let expr = self.node(call, result, span);
        self.use_item(expr, item, env);
        expr
    }

    fn parameters(&mut self, function: &'a ast::Function, env: &Env<'a>) -> Vec<Formal> {
        let passing = |by_ref, mutable| match (by_ref, mutable) {
            (false, _) => Passing::Value,
            (true, false) => Passing::Shared,
            (true, true) => Passing::Mutable,
        };
        let receiver = function.receiver.map(|receiver| Formal {
            want: Want::because(env.self_ty.unwrap_or(Ty::ERROR), receiver.span, "the parameter"),
            passing: passing(receiver.by_ref, receiver.mutable),
        });
        let others = function.params.iter().map(|param| {
            let (ty, mutable) = self.cx.outer_ty(param.ty, env, Omitted::Refuse);
            let by_ref = matches!(self.ast[param.ty].kind, ast::TypeKind::Ref { .. });
            Formal {
                want: Want::because(ty, param.span, "the parameter"),
                passing: passing(by_ref, mutable),
            }
        });
        receiver.into_iter().chain(others).collect()
    }

    fn pass(&mut self, operand: Operand, passing: Passing) -> Argument {
        match operand.place().filter(|_| passing == Passing::Mutable) {
            Some(place) => Argument::Place(place),
            None => Argument::Value(self.read(operand)),
        }
    }

    fn argument(&mut self, arg: ast::ExprId, formal: &Formal) -> Argument {
        let (span, declared) = (self.ast[arg].span, formal.want.why.map(|(span, _)| span));
        let lent = match self.ast[self.unparen(arg)].kind {
            Written::Unary { op: UnaryOp::RefMut, operand } => Some(operand),
            _ => None,
        };
        let error = match (formal.passing, lent) {
            (Passing::Mutable, _) => match self.reference(arg) {
                Some(operand) => {
                    self.demand(operand.ty, formal.want, span);
                    return self.pass(operand, Passing::Mutable);
                }
                None => {
                    let text = self.cx.quote(span, "…").trim_start_matches('&');
                    Diagnostic::error(
                        Code::MismatchedTypes,
                        "this argument must be lent with `&mut`",
                    )
                    .at(span, "the function changes it")
                    .help(format!("write `&mut {text}`"))
                }
            },
            (Passing::Value, Some(_)) => {
                Diagnostic::error(Code::MismatchedTypes, "this parameter is not `&mut`")
                    .at(span, "the function would change only a copy")
                    .help("leave out `&mut`, or add it to the parameter's type")
            }
            _ => return Argument::Value(self.check(lent.unwrap_or(arg), formal.want)),
        };
        self.cx
            .report(declared.into_iter().fold(error, |error, at| error.also(at, "declared here")));
        Argument::Value(self.check(lent.unwrap_or(arg), formal.want))
    }

    pub(super) fn place_of(&self, value: ExprId) -> Option<Place> {
        match &self.state.function[value].kind {
            ExprKind::Local(slot) => {
                Some(Place { slot: *slot, path: Box::new([]), span: self.span(value) })
            }
            ExprKind::Read(place) => Some(place.clone()),
            _ => None,
        }
    }

    fn check_overlap(&mut self, place: &Place, passing: Passing, earlier: &[(Place, Passing)]) {
        for (other, how) in earlier {
            // Apart from a use, an index such as `N - 1` cannot be told from any other.
            let is_decidable = self.id.is_some() || place.path.is_empty() || other.path.is_empty();
            if [passing, *how].contains(&Passing::Mutable)
                && is_decidable
                && self.may_overlap(place, other)
            {
                self.cx.report(
                    Diagnostic::error(
                        Code::ConflictingBorrow,
                        "these arguments may overlap, and the call changes one of them",
                    )
                    .at(place.span, "used again here")
                    .also(other.span, "lent here")
                    .help(
                        "copy one into a variable first; \
                             or lend the whole array, and pass the indices",
                    ),
                );
            }
        }
    }

    fn construct(&mut self, ty: Ty, args: &[ast::ExprId], waiting: usize, span: Span) -> ExprId {
        let Some(item) = self.cx.owner_of(ty) else { return self.blank(ty, span) };
        let (def, types) = (self.cx.structure(item), self.cx.fields(ty));
        if !self.arity(&def.name.name, types.len(), args, Some(def.fields_span), span) {
            return self.blank(ty, span);
        }
        let fields = args.iter().enumerate().map(|(position, &arg)| {
            self.visible_field(item, position, span);
            let want = Want::because(types[position], def.fields[position].span, "the field");
            (position as u32, self.check(arg, want))
        });
        let fields = fields.collect();
        self.settle_lengths(waiting, span);
        self.node(ExprKind::Struct { fields, base: None }, ty, span)
    }

    fn intrinsic(
        &mut self,
        name: &ast::Ident,
        args: &[ast::ExprId],
        want: Option<Want>,
        span: Span,
    ) -> ExprId {
        let name = &*name.name;
        let operands = match name {
            "panic" => 0,
            "assert" | "dbg" => 1,
            _ => 2,
        };
        let (args, extra) =
            args.split_at(if name == "dbg" { args.len() } else { operands.min(args.len()) });
        let message = self.message(extra);
        if !self.arity(name, operands, args, None, span) {
            return self.blank(Ty::ERROR, span);
        }
        let check = match (name, args) {
            ("dbg", &[value]) => {
                let value = self.expect(value, want);
                return self.node(
                    ExprKind::Dbg(value),
                    want.map_or(self.ty(value), |it| it.ty),
                    span,
                );
            }
            (_, &[condition]) => Check::True(self.check(condition, Ty::BOOL)),
            (_, &[left, right]) => {
                let left = self.infer(left);
                let right = self
                    .check(right, Want::because(self.ty(left), self.span(left), "the left side"));
                if name == "assert_eq" {
                    Check::Equal(left, right)
                } else {
                    Check::NotEqual(left, right)
                }
            }
            _ => Check::Panic,
        };
        let ty = if name == "panic" { self.never(want) } else { Ty::UNIT };
        self.node(ExprKind::Assert { check, message }, ty, span)
    }

    fn message(&mut self, args: &[ast::ExprId]) -> Option<Box<str>> {
        let (&first, values) = args.split_first()?;
        let error = match (&self.ast[first].kind, values) {
            (Written::Literal(Literal::Str(text)), []) => {
                return Some(String::from_utf8_lossy(text).into());
            }
            (Written::Literal(Literal::Str(_)), [value, ..]) => Diagnostic::error(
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
        self.discard(args);
        self.cx.report(error);
        None
    }
}
