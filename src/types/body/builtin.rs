//! The methods and functions of integers, fields and arrays.

use super::place::{Operand, Root, element};
use super::rules::Rule;
use super::{Body, Want};
use crate::abi::{Int, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, GenericArg, Ident, Segment, TypeKind};
use crate::types::advice;
use crate::types::infer::{Node, Ty};
use crate::types::signature::Omitted;
use crate::types::tree::{Access, AccessKind, BinaryOp, Builtin, ExprId, ExprKind};

/// Each with its signature, for editors.
pub const INTEGER_METHODS: &[(&str, &str)] = &[
    ("pow", "(self, exponent: u32) -> Self"),
    ("wrapping_add", "(self, other: Self) -> Self"),
    ("wrapping_sub", "(self, other: Self) -> Self"),
    ("wrapping_mul", "(self, other: Self) -> Self"),
    ("saturating_add", "(self, other: Self) -> Self"),
    ("saturating_sub", "(self, other: Self) -> Self"),
    ("rotate_left", "(self, amount: u32) -> Self"),
    ("rotate_right", "(self, amount: u32) -> Self"),
    ("min", "(self, other: Self) -> Self"),
    ("max", "(self, other: Self) -> Self"),
    ("abs", "(self) -> Self"),
    ("count_ones", "(self) -> u32"),
    ("leading_zeros", "(self) -> u32"),
    ("to_be_bytes", "(self) -> [u8; BITS / 8]"),
    ("to_le_bytes", "(self) -> [u8; BITS / 8]"),
    ("to_bits", "(self) -> [bool; BITS]"),
];

pub const FIELD_METHODS: &[(&str, &str)] = &[
    ("pow", "(self, exponent: u32) -> field"),
    ("to_bits", "<const N: usize>(self) -> [bool; N]"),
];

pub const ARRAY_METHODS: &[(&str, &str)] = &[
    ("len", "(self) -> usize"),
    ("is_empty", "(self) -> bool"),
    ("copy_from_slice", "(&mut self, source: Self)"),
    ("swap", "(&mut self, i: usize, j: usize)"),
    ("iter", "(self)"),
    ("iter_mut", "(&mut self)"),
];

const INTEGER_FUNCTIONS: &[&str] =
    &["from", "checked_from", "from_bits", "from_be_bytes", "from_le_bytes", "MAX", "MIN", "BITS"];

const FIELD_FUNCTIONS: &[&str] = &["from", "from_bits", "BITS"];

fn by_name(name: &str) -> Option<Builtin> {
    Some(match name {
        "pow" => Builtin::Pow,
        "wrapping_add" => Builtin::WrappingAdd,
        "wrapping_sub" => Builtin::WrappingSub,
        "wrapping_mul" => Builtin::WrappingMul,
        "saturating_add" => Builtin::SaturatingAdd,
        "saturating_sub" => Builtin::SaturatingSub,
        "rotate_left" => Builtin::RotateLeft,
        "rotate_right" => Builtin::RotateRight,
        "min" => Builtin::Min,
        "max" => Builtin::Max,
        "abs" => Builtin::Abs,
        "count_ones" => Builtin::CountOnes,
        "leading_zeros" => Builtin::LeadingZeros,
        "to_be_bytes" => Builtin::ToBeBytes,
        "to_le_bytes" => Builtin::ToLeBytes,
        "from_be_bytes" => Builtin::FromBeBytes,
        "from_le_bytes" => Builtin::FromLeBytes,
        "to_bits" => Builtin::ToBits,
        "from_bits" => Builtin::FromBits,
        "checked_from" => Builtin::CheckedFrom,
        _ => return None,
    })
}

impl<'a> Body<'_, 'a> {
    /// `receiver.name(args)`, or with no receiver `owner::name(args)`.
    pub(super) fn builtin(
        &mut self,
        owner: Ty,
        receiver: Option<Operand>,
        segment: &'a Segment,
        args: &[ast::ExprId],
        span: Span,
    ) -> ExprId {
        let (name, node) = (&segment.ident, self.cx.table.get(owner));
        let is_method = receiver.is_some();
        if !self.builtin_names(owner, is_method).contains(&&*name.name)
            || name.name.starts_with(char::is_uppercase)
            || name.name.starts_with("iter")
        {
            self.discard(args);
            return self.no_builtin(owner, name, is_method);
        }
        let builtin = by_name(&name.name);
        if builtin != Some(Builtin::ToBits) {
            self.cx.no_generics(segment);
        }
        let expr = match (builtin, receiver, node) {
            (Some(builtin), receiver, _) => {
                self.arithmetic(builtin, owner, receiver, segment, args, span)
            }
            (None, Some(receiver), Node::Array(item, _)) if &*name.name == "swap" => {
                self.swap(receiver, item, args, span)
            }
            (None, Some(receiver), Node::Array(_, len)) => {
                self.array_method(receiver, len, name, args, span)
            }
            _ => self.widen(owner, args, span),
        };
        self.cx.mention(name.span, None, Some(self.ty(expr)));
        expr
    }

    fn builtin_names(&self, owner: Ty, is_method: bool) -> Vec<&'static str> {
        let (methods, functions): (&[(&str, &str)], &[&str]) = match self.cx.table.get(owner) {
            Node::Int(_) | Node::Number => (INTEGER_METHODS, INTEGER_FUNCTIONS),
            Node::Field => (FIELD_METHODS, FIELD_FUNCTIONS),
            Node::Array(..) if is_method => (ARRAY_METHODS, &[]),
            _ => (&[], &[]),
        };
        let functions = functions.iter().copied().filter(|_| !is_method);
        functions.chain(methods.iter().map(|&(name, _)| name)).collect()
    }

    pub(super) fn no_builtin(&mut self, owner: Ty, name: &Ident, is_method: bool) -> ExprId {
        let (text, ty) = (&*name.name, self.cx.show(owner));
        if text.is_empty() {
            let ty = self.cx.taint();
            return self.blank(ty, name.span);
        }
        let what = if is_method { "method" } else { "function or constant" };
        let error = Diagnostic::error(
            Code::UnknownMethod,
            format!("{} has no {what} `{text}`", self.describe(owner)),
        )
        .at(name.span, "not found");
        let names = self.builtin_names(owner, is_method);
        let is_on_integers = by_name(text).is_some() || advice::for_integer_method(text).is_some();
        let advice = match self.cx.table.get(owner) {
            _ if names.contains(&text) => {
                let error = Diagnostic::error(
                    Code::WrongKindOfName,
                    format!("`{ty}::{text}` is not used like this"),
                );
                let is_constant = text.starts_with(char::is_uppercase);
                let label = if is_constant {
                    "a constant: leave out the brackets"
                } else {
                    "a function: call it"
                };
                return self.refuse(error.at(name.span, label));
            }
            _ if self.builtin_names(owner, false).contains(&text) => {
                return self.refuse(error.help(format!("write `{ty}::{text}`")));
            }
            Node::Int(_) | Node::Number => advice::for_integer_method(text),
            Node::Field => advice::for_field_method(text).or(is_on_integers
                .then_some("it is only on integers: convert first, as in `u64::checked_from(x)`")),
            Node::Array(..) => advice::for_array_method(text),
            Node::Bool if text.starts_with("then") => Some("write an `if`"),
            _ => advice::for_member(text),
        };
        self.refuse(match (advice, nearest(text, names)) {
            (Some(advice), _) => error.help(advice),
            (_, Some(near)) => error.help(format!("did you mean `{near}`?")),
            _ => error,
        })
    }

    /// `u64::from(x)`
    fn widen(&mut self, to: Ty, args: &[ast::ExprId], span: Span) -> ExprId {
        if !self.arity("from", 1, args, None, span) {
            return self.blank(to, span);
        }
        let operand = self.infer(args[0]);
        let from = self.ty(operand);
        if self.cx.table.get(from) == Node::Number && self.is_straight(args[0], to) {
            self.cx.table.unify(from, to);
        }
        let expr = self.node(ExprKind::Cast(operand), to, span);
        self.require(Rule::Cast { expr, from, is_lossless: true });
        expr
    }

    fn arithmetic(
        &mut self,
        builtin: Builtin,
        owner: Ty,
        receiver: Option<Operand>,
        segment: &'a Segment,
        args: &[ast::ExprId],
        span: Span,
    ) -> ExprId {
        use Builtin::*;
        let len = match &segment.args[..] {
            [argument] if builtin == ToBits => self.bit_count(*argument),
            [_, _, ..] => self.cx.report(
                Diagnostic::error(Code::BadGenerics, "`to_bits` takes 1 generic argument")
                    .at(segment.ident.span, "too many"),
            ),
            _ => self.cx.table.fresh(),
        };
        let item = if matches!(builtin, ToBits | FromBits) { Ty::BOOL } else { Ty::U8 };
        let array = self.cx.table.add(Node::Array(item, len));
        let (params, result) = match builtin {
            Pow | RotateLeft | RotateRight => (vec![owner, Ty::U32], owner),
            WrappingAdd | WrappingSub | WrappingMul | SaturatingAdd | SaturatingSub | Min | Max => {
                (vec![owner, owner], owner)
            }
            Abs => (vec![owner], owner),
            CountOnes | LeadingZeros => (vec![owner], Ty::U32),
            ToBeBytes | ToLeBytes | ToBits => (vec![owner], array),
            FromBeBytes | FromLeBytes | FromBits => (vec![array], owner),
            CheckedFrom => (vec![self.cx.table.fresh()], owner),
        };
        let name = &segment.ident;
        if self.cx.table.get(owner) == Node::Number {
            self.require(Rule::Builtin { builtin, owner, len, name });
        } else {
            self.builtin_applies(builtin, owner, len, name);
        }
        let mut arguments: Vec<ExprId> = receiver.map(|it| self.read(it)).into_iter().collect();
        let params = &params[arguments.len()..];
        if !self.arity(&name.name, params.len(), args, None, span) {
            return self.blank(result, span);
        }
        arguments.extend(args.iter().zip(params).map(|(&arg, &ty)| self.check(arg, ty)));
        if builtin == CheckedFrom {
            self.require(Rule::Numeric { ty: params[0], span: self.span(arguments[0]) });
        }
        self.node(ExprKind::Builtin { builtin, arguments: arguments.into() }, result, span)
    }

    /// The `N` of `to_bits::<N>`.
    fn bit_count(&mut self, argument: GenericArg) -> Ty {
        match argument {
            GenericArg::Const(expr) => self.cx.length(expr, Ty::U32, &self.env, Omitted::Infer),
            GenericArg::Type(ty) => match &self.ast[ty].kind {
                TypeKind::Path(path) => self.cx.named_argument(path, Ty::U32, &self.env),
                TypeKind::Infer => self.cx.table.fresh(),
                _ => self.cx.report(
                    Diagnostic::error(Code::BadGenerics, "expected a number of bits")
                        .at(self.ast[ty].span, "this is a type"),
                ),
            },
        }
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
            (Pow | ToBits | FromBits, Node::Field) => return,
            (_, Node::Field) => {
                self.no_builtin(owner, name, true);
                return;
            }
            (Abs, Node::Int(int)) if !int.signed => {
                self.cx.report(error.at(name.span, "an unsigned integer is never negative"));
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

    fn array_method(
        &mut self,
        array: Operand,
        len: Ty,
        name: &Ident,
        args: &[ast::ExprId],
        span: Span,
    ) -> ExprId {
        let copies = &*name.name == "copy_from_slice";
        if !self.arity(&name.name, copies.into(), args, None, span) {
            return self.blank(Ty::ERROR, span);
        }
        if copies {
            // A method's receiver is evaluated before its argument, unlike the left of `=`.
            self.writable(&array, "change", " with `copy_from_slice`");
            let (want, mut statements) =
                (Want::because(array.ty, array.span, "the target"), Vec::new());
            let place = self.pin(array, &mut statements);
            let value = self.check(args[0], want);
            let assignment = self.node(ExprKind::Assign { value, place, op: None }, Ty::UNIT, span);
            return self.after(statements, assignment);
        }
        let is_field = |access: &Access| matches!(access.kind, AccessKind::Field(_));
        let cannot_fail =
            matches!(array.root, Root::Variable { .. }) && array.path.iter().all(is_field);
        let statements = if cannot_fail { Vec::new() } else { vec![self.read(array)] };
        let mut value = self.length_of(len, span);
        if &*name.name == "is_empty" {
            let operand = self.number(0, span);
            value = self.compare(value, BinaryOp::Eq, operand, span);
        }
        self.after(statements, value)
    }

    fn swap(&mut self, array: Operand, item: Ty, args: &[ast::ExprId], span: Span) -> ExprId {
        if !self.arity("swap", 2, args, None, span) {
            return self.blank(Ty::UNIT, span);
        }
        self.writable(&array, "change", " with `swap`");
        let mut statements = Vec::new();
        let array = self.pin(array, &mut statements);
        let places = [args[0], args[1]].map(|index| {
            let index = self.position(index);
            let index = self.hold(index, &mut statements).1;
            element(&array, index, item, self.span(index))
        });
        let values = places.clone().map(|place| {
            let value = self.node(ExprKind::Read(place), item, span);
            self.hold(value, &mut statements).1
        });
        for (place, value) in places.into_iter().zip(values.into_iter().rev()) {
            statements.push(self.node(ExprKind::Assign { value, place, op: None }, Ty::UNIT, span));
        }
        self.node(ExprKind::Block { statements: statements.into(), tail: None }, Ty::UNIT, span)
    }

    pub(super) fn length_of(&mut self, len: Ty, span: Span) -> ExprId {
        if let Some(len) = self.cx.table.constant(len) {
            return self.number(len, span);
        }
        let expr = self.blank(Ty::U32, span);
        self.require(Rule::Length { expr, len });
        expr
    }
}
