//! Calls of functions and constructors, and of `assert` and its like.

use super::Elaborate;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, ItemId, Literal};
use crate::types::builtin::Intrinsic;
use crate::types::checker::Origin;
use crate::types::infer::{Formal, Passing, Target};
use crate::types::signature::Env;
use crate::types::tree::{Argument, Check, ExprId, ExprKind, FnId, Place, Slot};
use crate::types::{TypeId, written};

/// The arguments of one call so far.
#[derive(Default)]
struct Arguments {
    list: Vec<Argument>,
    /// The places that are lent with `&` or `&mut`.
    loans: Vec<Loan>,
    /// The `&mut` parameters that get a copy, each with the error to give if it is changed.
    copies: Vec<(Slot, Diagnostic)>,
}

struct Loan {
    place: Place,
    is_mutable: bool,
    is_receiver: bool,
}

impl<'a> Elaborate<'_, 'a> {
    pub(super) fn call(
        &mut self,
        id: ast::ExprId,
        receiver: Option<ast::ExprId>,
        args: &[ast::ExprId],
    ) -> ExprId {
        let (ty, span) = (self.type_of(id), self.ast[id].span);
        let kind = match self.target(id) {
            Some(Target::Function(item, env, formals)) => {
                let mut arguments = Arguments::default();
                for (&arg, formal) in receiver.iter().chain(args).zip(formals) {
                    self.argument(arg, formal, receiver == Some(arg), &mut arguments);
                }
                return self.apply(*item, env, arguments, ty, span);
            }
            Some(Target::Constructor) => {
                ExprKind::Struct { fields: (0..).zip(self.exprs(args)).collect(), base: None }
            }
            Some(Target::Intrinsic(intrinsic)) => self.intrinsic(*intrinsic, args),
            Some(Target::Method(method)) => return self.builtin(*method, receiver, args, ty, span),
            _ => unreachable!("no other target is called"),
        };
        self.node(kind, ty, span)
    }

    /// `None` once there are too many instances, which has been reported.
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

    fn argument(
        &mut self,
        arg: ast::ExprId,
        formal: &Formal,
        is_receiver: bool,
        call: &mut Arguments,
    ) {
        let (argument, place) = match formal.passing {
            Passing::Mutable => {
                let mut operand = self.lent(arg, formal.ty);
                if !is_receiver {
                    operand.span = self.ast[written::unparen(self.ast, arg)].span;
                }
                match (self.unchangeable(&operand), operand.place()) {
                    (None, Some(place)) => (Argument::Place(place.clone()), Some(place)),
                    (error, _) => {
                        call.copies.extend(error.map(|it| (Slot(call.list.len() as u32), it)));
                        (Argument::Value(self.read(operand)), None)
                    }
                }
            }
            Passing::Value | Passing::Shared => {
                let operand = self.operand(arg);
                let value = self.read(operand);
                (Argument::Value(value), self.place_of(value))
            }
        };
        call.list.push(argument);
        let Some(place) = place else { return };
        let is_mutable = formal.passing == Passing::Mutable;
        for earlier in &call.loans {
            // As in Rust, a value may be read for the arguments of a method that changes it.
            let is_read_first = formal.passing == Passing::Value && earlier.is_receiver;
            if (is_mutable || earlier.is_mutable)
                && !is_read_first
                && self.may_overlap(&place, &earlier.place)
            {
                self.cx.report(overlapping(&place, &earlier.place));
            }
        }
        if formal.passing != Passing::Value {
            call.loans.push(Loan { place, is_mutable, is_receiver });
        }
    }

    fn apply(
        &mut self,
        item: ItemId,
        env: &Env<'a>,
        arguments: Arguments,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let is_hint = self.cx.function(item).is_some_and(|function| function.is_hint);
        let changed = arguments.loans.iter().find(|loan| loan.is_mutable);
        if let Some(loan) = changed.filter(|_| is_hint) {
            let message = "a hint cannot change a variable of the circuit";
            self.refuse_in_circuit(
                Diagnostic::error(Code::HintChangesCircuit, message)
                    .at(loan.place.span, "lent to a hint as `&mut`")
                    .help("return the new value from the hint, and check it"),
            );
        }
        let Some(function) = self.instantiate(Origin::Item(item), env, span) else {
            return self.unreachable(ty, span);
        };
        if let Some(caller) = self.cx.current() {
            let copies = arguments.copies.into_iter();
            caller
                .lent_copies
                .extend(copies.map(|(parameter, error)| (function, parameter, error)));
        }
        let node =
            self.node(ExprKind::Call { function, arguments: arguments.list.into() }, ty, span);
        // A generic result may happen to be empty, as the order of one item is. A hint that is lent
        // a variable has an error of its own.
        let is_empty = self.cx.program.types.scalars(ty) == 0 && env.generics.is_empty();
        if (ty == TypeId::UNIT || is_empty) && changed.is_none() {
            self.dropped(node);
        }
        node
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

    fn intrinsic(&mut self, intrinsic: Intrinsic, args: &[ast::ExprId]) -> ExprKind {
        let (operands, rest) = args.split_at(intrinsic.operands());
        let message = rest.first().and_then(|&message| match &self.ast[message].kind {
            Written::Literal(Literal::Str(text)) => Some(String::from_utf8_lossy(text).into()),
            _ => None,
        });
        let operands = self.exprs(operands);
        let check = match intrinsic {
            Intrinsic::Dbg => return ExprKind::Dbg(operands[0]),
            Intrinsic::Assert => Check::True(operands[0]),
            Intrinsic::AssertEq => Check::Equal(operands[0], operands[1]),
            Intrinsic::AssertNe => Check::NotEqual(operands[0], operands[1]),
            Intrinsic::Panic => Check::Panic,
        };
        ExprKind::Assert { check, message, fills: Box::new([]) }
    }
}

/// A `&mut` parameter is copied in and back out, which is the same only if nothing else names it.
fn overlapping(place: &Place, earlier: &Place) -> Diagnostic {
    let message = "these arguments may overlap, and the call changes one of them";
    Diagnostic::error(Code::ConflictingBorrow, message)
        .at(place.span, "used again here")
        .also(earlier.span, "lent here")
        .help("copy one into a variable first; or lend the whole array, and pass the indices")
}
