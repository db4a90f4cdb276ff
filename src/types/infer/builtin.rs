//! The types of the methods and functions of integers, fields and arrays.

use super::assign::Change;
use super::call::Call;
use super::rules::Rule;
use super::{Infer, Target, Want};
use crate::abi::{Int, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{ExprId, GenericArg, Ident, Segment, TypeKind};
use crate::types::advice;
use crate::types::builtin::{self, Method};
use crate::types::lang::Lang;
use crate::types::signature::Omitted;
use crate::types::table::{Node, Ty};
use crate::types::tree::Builtin;

impl<'a> Infer<'_, 'a> {
    /// `receiver.name(args)`, or with no receiver `owner::name(args)`.
    pub(super) fn builtin(&mut self, owner: Ty, segment: &'a Segment, call: Call<'a>) -> Ty {
        let (name, is_method) = (&segment.ident, call.receiver.is_some());
        let method = Method::named(&name.name)
            .filter(|_| self.builtin_names(owner, is_method).contains(&&*name.name));
        let (arity, result) = match method {
            Some(Method::Scalar(builtin)) => return self.scalar(builtin, owner, segment, call),
            Some(Method::From) => (1, owner),
            Some(Method::Len) => (0, Ty::U32),
            Some(Method::IsEmpty) => (0, Ty::BOOL),
            Some(Method::CopyFromSlice) => (1, Ty::UNIT),
            Some(Method::Swap) => (2, Ty::UNIT),
            Some(Method::Clone) | None => {
                self.skim(call.args);
                return self.no_builtin(owner, name, is_method);
            }
        };
        self.cx.no_generics(segment);
        self.cx.mention(name.span, None, Some(result));
        if !self.arity(&name.name, arity, call, None) {
            return result;
        }
        match (method, call.receiver) {
            (Some(Method::From), _) => {
                let from = self.converted(call.args[0], owner);
                let is_named = match self.cx.table.get(from) {
                    Node::Enum(item, _) => {
                        !self.cx.is_fieldless(item) || self.cx.is_overridden(Lang::From, None)
                    }
                    node => matches!(node, Node::Struct(..) | Node::Hidden(..)),
                };
                if is_named {
                    let (target, _) = self.conversion_to(owner, from, call.span);
                    self.out.targets.insert(call.id, target);
                    return owner;
                }
                self.require(Rule::Cast { from, to: owner, is_lossless: true, span: call.span });
            }
            (Some(Method::CopyFromSlice), Some(place)) => {
                self.change(place, Change::Method(&name.name));
                let slice =
                    self.cx.table.add(Node::Slice(self.cx.item_of(owner).unwrap_or(Ty::ERROR)));
                let found = self.guided(call.args[0], Some(slice.into()));
                let ty = if let Node::Array(..) = self.cx.table.get(found) { owner } else { slice };
                self.coerce(call.args[0], found, Want::because(ty, self.span(place), "the target"));
            }
            (Some(Method::Swap), Some(place)) => {
                self.change(place, Change::Method(&name.name));
                call.args.iter().for_each(|&index| _ = self.position(index));
            }
            _ => {}
        }
        self.out.targets.extend(method.map(|method| (call.id, Target::Method(method))));
        result
    }

    /// `From::from`, and the type that it takes.
    fn conversion_to(&mut self, to: Ty, from: Ty, site: Span) -> (Target<'a>, Ty) {
        let item = self.cx.lang_member(Lang::From, "from");
        let env = self.cx.env_for(item, &[to, from]);
        let (formals, _) = self.signature(item, &env, site);
        (Target::Function(item, env, formals), from)
    }

    /// `u8::from` or `u8::wrapping_add` as a value.
    pub(super) fn builtin_value(
        &mut self,
        owner: Ty,
        name: &'a Ident,
        span: Span,
    ) -> (Ty, Option<Target<'a>>) {
        match Method::named(&name.name)
            .filter(|_| self.builtin_names(owner, false).contains(&&*name.name))
        {
            Some(Method::From) => {
                let from = self.cx.table.fresh();
                let (target, from) = self.conversion_to(owner, from, span);
                self.function_value(target, [from].into(), owner, span)
            }
            Some(method @ Method::Scalar(builtin)) => {
                let len = self.cx.table.fresh();
                let (params, result) = self.scalar_signature(builtin, owner, len, name);
                if builtin == Builtin::CheckedFrom {
                    self.require(Rule::Numeric { ty: params[0], span });
                }
                self.function_value(Target::Method(method), params.into(), result, span)
            }
            _ => (self.no_builtin(owner, name, false), None),
        }
    }

    fn builtin_names(&self, owner: Ty, is_method: bool) -> Vec<&'static str> {
        builtin::names(&self.cx.table.get(owner), is_method)
    }

    pub(super) fn no_builtin(&mut self, owner: Ty, name: &Ident, is_method: bool) -> Ty {
        let (text, ty) = (&*name.name, self.cx.show(owner));
        if text.is_empty() {
            return self.cx.taint();
        }
        let what = if is_method { "method" } else { "function or constant" };
        let message = format!("{} has no {what} `{text}`", self.describe(owner));
        let error = Diagnostic::error(Code::UnknownMethod, message).at(name.span, "not found");
        let names = self.builtin_names(owner, is_method);
        let others = self.cx.builtin_member_names(owner);
        let is_on_integers = matches!(Method::named(text), Some(Method::Scalar(_)))
            || self.cx.builtin_member_names(Ty::U32).contains(&text);
        let of_trait = self.cx.trait_advice(&[owner], text, &self.env);
        let advice = match self.cx.table.get(owner) {
            _ if names.contains(&text) => {
                let message = format!("`{ty}::{text}` is not used like this");
                let label = match Method::named(text) {
                    Some(_) => "a function: call it",
                    None => "a constant: leave out the brackets",
                };
                let error = Diagnostic::error(Code::WrongKindOfName, message);
                return self.cx.report(error.at(name.span, label));
            }
            _ if self.builtin_names(owner, false).contains(&text) => {
                return self.cx.report(error.help(format!("write `{ty}::{text}`")));
            }
            Node::Int(_) | Node::Number => advice::for_integer_method(text),
            Node::Field => advice::for_field_method(text).or(is_on_integers
                .then_some("it is only on integers: convert first, as in `u64::checked_from(x)`")),
            Node::Array(..) | Node::Slice(_) => advice::for_array_method(text),
            _ => advice::for_member(text),
        };
        self.cx.report(
            match (
                advice.or(of_trait.as_deref()),
                nearest(text, names.into_iter().chain(others)).filter(|&near| near != text),
            ) {
                (Some(advice), _) => error.help(advice),
                (_, Some(near)) => error.help(format!("did you mean `{near}`?")),
                _ => error,
            },
        )
    }

    /// The parameters, with the receiver, and the result. `len` is that of the bits or the bytes.
    fn scalar_signature(
        &mut self,
        builtin: Builtin,
        owner: Ty,
        len: Ty,
        name: &'a Ident,
    ) -> (Vec<Ty>, Ty) {
        use Builtin::*;
        let item = if matches!(builtin, ToBits | FromBits) { Ty::BOOL } else { Ty::U8 };
        let array = self.cx.table.add(Node::Array(item, len));
        let (params, result) = match builtin {
            Pow | RotateLeft | RotateRight => (vec![owner, Ty::U32], owner),
            WrappingAdd | WrappingSub | WrappingMul | SaturatingAdd | SaturatingSub | Min | Max => {
                (vec![owner, owner], owner)
            }
            AddMod | SubMod | MulMod | PowMod => (vec![owner; 3], owner),
            InvMod => (vec![owner; 2], owner),
            Abs => (vec![owner], owner),
            CountOnes | LeadingZeros => (vec![owner], Ty::U32),
            ToBeBytes | ToLeBytes | ToBits => (vec![owner], array),
            FromBeBytes | FromLeBytes | FromBits => (vec![array], owner),
            CheckedFrom => (vec![self.cx.table.fresh()], owner),
        };
        if self.cx.table.get(owner) == Node::Number {
            self.require(Rule::Builtin { builtin, owner, len, name });
        } else {
            self.builtin_applies(builtin, owner, len, name);
        }
        self.cx.mention(name.span, None, Some(result));
        (params, result)
    }

    fn scalar(&mut self, builtin: Builtin, owner: Ty, segment: &'a Segment, call: Call<'a>) -> Ty {
        use Builtin::*;
        let (name, len) = (&segment.ident, self.bit_count(builtin, segment));
        let (params, result) = self.scalar_signature(builtin, owner, len, name);
        let params = &params[call.receiver.iter().len()..];
        if !self.arity(&name.name, params.len(), call, None) {
            return result;
        }
        for (at, (&arg, &ty)) in call.args.iter().zip(params).enumerate() {
            if builtin == PowMod && at + 2 == params.len() {
                self.exponent(arg, owner);
                continue;
            }
            self.check(arg, Want { operand: Some(call.id), ..ty.into() });
        }
        if builtin == CheckedFrom {
            self.require(Rule::Numeric { ty: params[0], span: self.span(call.args[0]) });
        }
        self.out.targets.insert(call.id, Target::Method(Method::Scalar(builtin)));
        // References are ordered too, and the lesser of two is one of those references.
        let (given, table) = (self.out.references.remove(&call.id), &self.cx.table);
        match call.receiver.map(|receiver| self.ty(receiver)).zip(given) {
            Some((own, given))
                if matches!(builtin, Min | Max)
                    && table.reference(given).is_some()
                    && table.mutable_depth(own) <= table.mutable_depth(given) =>
            {
                own
            }
            _ => result,
        }
    }

    /// That of `pow_mod`, which has the type of the base unless it has another unsigned one.
    fn exponent(&mut self, arg: ExprId, base: Ty) {
        let ty = self.cx.table.fresh();
        self.check(arg, ty);
        if !matches!(self.cx.table.get(ty), Node::Int(Int { signed: false, .. }))
            && !self.cx.table.unify(ty, base)
        {
            let error = Diagnostic::error(Code::BadOperand, "an exponent must be unsigned");
            let label = format!("this is `{}`", self.cx.show(ty));
            self.cx.report(error.at(self.span(arg), label));
        }
    }

    /// The `N` of `to_bits::<N>`, which is the only generic argument that any of them takes.
    fn bit_count(&mut self, builtin: Builtin, segment: &'a Segment) -> Ty {
        if builtin != Builtin::ToBits {
            self.cx.no_generics(segment);
            return self.cx.table.fresh();
        }
        let error = match segment.args[..] {
            [] => return self.cx.table.fresh(),
            [GenericArg::Const(expr)] => {
                return self.cx.length(expr, Ty::U32, &self.env, Omitted::Infer);
            }
            [GenericArg::Type(ty)] => match &self.ast[ty].kind {
                TypeKind::Path(path) => return self.cx.named_argument(path, Ty::U32, &self.env),
                TypeKind::Infer => return self.cx.table.fresh(),
                _ => Diagnostic::error(Code::BadGenerics, "expected a number of bits")
                    .at(self.ast[ty].span, "this is a type"),
            },
            _ => Diagnostic::error(Code::BadGenerics, "`to_bits` takes 1 generic argument")
                .at(segment.ident.span, "too many"),
        };
        self.cx.report(error)
    }

    /// Judges a method once its receiver's type is known, and decides the length that it implies.
    pub(super) fn builtin_applies(&mut self, builtin: Builtin, owner: Ty, len: Ty, name: &Ident) {
        use Builtin::*;
        let error = Diagnostic::error(
            Code::UnknownMethod,
            format!("`{}` has no `{}`", self.cx.show(owner), name.name),
        );
        let width = match (builtin, self.cx.table.get(owner)) {
            (ToBits, Node::Field) if self.cx.table.get(len) == Node::Var => {
                self.cx.program.curve.bits()
            }
            (Pow | ToBits | FromBits | CheckedFrom, Node::Field) => return,
            (_, Node::Field) => {
                self.no_builtin(owner, name, true);
                return;
            }
            (Abs, Node::Int(int)) if !int.signed => {
                self.cx.report(error.at(name.span, "an unsigned integer is never negative"));
                return;
            }
            (_, Node::Int(int)) if int.signed && builtin.is_modular() => {
                self.cx.report(error.at(name.span, "it is only on unsigned integers"));
                return;
            }
            (ToBits | FromBits, Node::Int(int)) => int.bits.into(),
            (ToBeBytes | ToLeBytes | FromBeBytes | FromLeBytes, Node::Int(int)) => {
                if int.bits % 8 != 0 {
                    let whole = Int { bits: int.bits.next_multiple_of(8), ..int };
                    let error = error.at(name.span, "its width is not a whole number of bytes");
                    self.cx.report(error.help(format!("go through `{whole}`, with `as`")));
                    return;
                }
                u32::from(int.bits / 8)
            }
            _ => return,
        };
        let node = self.cx.table.add(Node::Const(width.into()));
        if !self.cx.table.unify(len, node) {
            let (owner, len) = (self.cx.show(owner), self.cx.show(len));
            let error = Diagnostic::error(
                Code::MismatchedTypes,
                format!("`{}` of `{owner}` has {width} items, not {len}", name.name),
            )
            .at(name.span, "the type decides the length");
            let help = format!("convert it first, as in `u{len}::checked_from(x).to_bits()`");
            self.cx.report(if builtin == ToBits { error.help(help) } else { error });
        }
    }
}
