//! Whether an operator is the built-in one, or that of a trait.

use super::{Infer, Target, Want};
use crate::source::Span;
use crate::syntax::ast::{BinaryOp, ExprId, ItemId};
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};

/// A binary operator, or its assignment form, with its left side inferred.
#[derive(Clone, Copy)]
pub struct Operation {
    pub op: BinaryOp,
    pub span: Span,
    pub left: Ty,
    pub left_span: Span,
    /// Unless it is the start of a chain.
    pub left_expr: Option<ExprId>,
    pub right: ExprId,
    /// The left side of `+=` and its like.
    pub target: Option<ExprId>,
}

/// One whose meaning waits for the type of an operand, as in a closure with no types written.
#[derive(Clone, Copy)]
pub enum Waiting {
    Binary(Operation, Ty),
    /// The whole expression, its trait, its operand and its result.
    Unary(ExprId, Lang, Ty, Ty),
}

/// The types of an operator that a trait gives.
#[derive(Clone, Copy)]
pub struct Overload {
    pub operands: [Ty; 2],
    pub result: Ty,
}

impl Operation {
    fn lang(&self) -> Lang {
        Lang::operator(self.op, self.target.is_some()).0
    }

    pub fn want(&self, ty: Ty) -> Want {
        Want { operand: self.target, ..Want::because(ty, self.left_span, "the left side") }
    }
}

impl Infer<'_, '_> {
    /// Checks the right operand, and gives the type of the result.
    pub(super) fn operation(&mut self, it: Operation) -> Ty {
        if self.cx.table.get(it.left) == Node::Var {
            self.settle();
        }
        match self.is_overloaded(it, None) {
            Some(true) => {
                let right = self.cx.table.fresh();
                let result = self.overload(it, [self.subject(it), right]);
                let want = Want::because(right, it.left_span, "what this takes on its right");
                let found = self.guided(it.right, Some(want));
                let is_std = self.cx.item_of(right).is_some() && it.op.is_comparison();
                if !(is_std && self.compares_items(it, self.subject(it), found)) {
                    self.coerce(it.right, found, want);
                }
                self.settle();
                result
            }
            Some(false) => self.builtin_operation(it, None),
            None => {
                self.infer(it.right);
                let result = if it.op.is_comparison() { Ty::BOOL } else { self.cx.table.fresh() };
                if !self.resolve_operator(Waiting::Binary(it, result), false)
                    && !self.cx.context.quiet
                {
                    self.state.operators.push(Waiting::Binary(it, result));
                }
                result
            }
        }
    }

    /// The type that must have the trait. A comparison and an assignment look through references.
    fn subject(&self, it: Operation) -> Ty {
        let is_direct = !it.op.is_comparison()
            && it.target.is_none()
            && !self.cx.table.is_mutable_reference(it.left);
        if is_direct || self.cx.table.is_abstract(it.left) {
            it.left
        } else {
            self.cx.table.referent(it.left)
        }
    }

    /// `None` if more must be known.
    fn is_overloaded(&mut self, it: Operation, right: Option<Ty>) -> Option<bool> {
        let (lang, subject) = (it.lang(), self.subject(it));
        let (plain, node) = (self.cx.table.referent(subject), self.cx.table.get(subject));
        if node == Node::Var {
            return None;
        }
        // Which references come off the left depends on the right.
        let is_contested = self.cx.may_be_written_for(lang, it.left)
            || self.cx.is_overridden(lang, self.cx.owner_of(plain)) && !node.is_scalar();
        if is_contested
            && !self.cx.table.is_abstract(subject)
            && self.cx.table.root(subject) != self.cx.table.root(it.left)
            && self.by_reference(it, right?).is_some()
        {
            return Some(true);
        }
        if self.overloads(subject, lang) || self.overloads(plain, lang) {
            return Some(true);
        }
        // A number on the left may have a type of the program's on its right.
        if self.cx.is_overridden(lang, None) && !node.is_unknown() {
            let right = right?;
            let is_own = |item: ItemId| !self.cx.is_std(self.ast[item].span);
            let is_named =
                [right, plain].into_iter().any(|ty| self.cx.owner_of(ty).is_some_and(is_own));
            if self.cx.table.get(right) == Node::Var && !is_named {
                return None;
            }
            if is_named && self.cx.may_hold(&self.cx.claim(lang, &[subject, right]), false) {
                return Some(true);
            }
        }
        let is_enum = matches!(node, Node::Enum(item, _) if self.cx.is_fieldless(item));
        if lang == Lang::PartialEq || node.is_scalar() || node.is_unknown() || is_enum {
            return Some(false);
        }
        let right = self.cx.table.fresh();
        Some(self.cx.may_hold(&self.cx.claim(lang, &[subject, right]), false))
    }

    /// The operands of the `impl` that Rust takes, if the program has written it for a reference.
    fn by_reference(&mut self, it: Operation, mut right: Ty) -> Option<[Ty; 2]> {
        let mut left = it.left;
        while self.cx.may_be_written_for(it.lang(), left) {
            if self.cx.is_written(&self.cx.claim(it.lang(), &[left, right])) {
                return Some([left, right]);
            }
            it.op.is_comparison().then_some(())?;
            (left, right) = (self.cx.table.reference(left)?.1, self.cx.table.reference(right)?.1);
        }
        None
    }

    fn overload(&mut self, it: Operation, operands: [Ty; 2]) -> Ty {
        let claim = self.cx.claim(it.lang(), &operands);
        let result = match self.cx.member_of(claim.of, "Output") {
            Some(output) => self.cx.project(claim, output, it.span),
            None => {
                self.cx.require(claim.into(), it.span);
                if it.target.is_some() { Ty::UNIT } else { Ty::BOOL }
            }
        };
        if !self.cx.context.quiet {
            self.state.live_exprs.push((result, it.span));
        }
        self.out.operators.insert(it.right, Overload { operands, result });
        result
    }

    /// `-operand` or `!operand`.
    pub(super) fn sign(&mut self, id: ExprId, lang: Lang, operand: Ty) -> Ty {
        let result = self.cx.table.fresh();
        if self.cx.table.get(operand) == Node::Var {
            self.settle();
        }
        let waiting = Waiting::Unary(id, lang, operand, result);
        if !self.resolve_operator(waiting, false) && !self.cx.context.quiet {
            self.state.operators.push(waiting);
        }
        result
    }

    /// False if it must wait on. With `is_forced`, what is still unknown is taken to be built in.
    pub(super) fn resolve_operator(&mut self, waiting: Waiting, is_forced: bool) -> bool {
        let (found, result, span) = match waiting {
            Waiting::Binary(it, result) => {
                let right = self.ty(it.right);
                match self.is_overloaded(it, Some(right)).or(is_forced.then_some(false)) {
                    Some(true) => {
                        let operands = self.by_reference(it, right).unwrap_or_else(|| {
                            let is_comparison = it.op.is_comparison();
                            [
                                self.subject(it),
                                if is_comparison { self.compared(it, right) } else { right },
                            ]
                        });
                        (self.overload(it, operands), result, it.span)
                    }
                    Some(false) => (self.builtin_operation(it, Some(right)), result, it.span),
                    None => return false,
                }
            }
            Waiting::Unary(_, _, operand, _)
                if self.cx.table.get(operand) == Node::Var && !is_forced =>
            {
                return false;
            }
            Waiting::Unary(id, lang, operand, result) => {
                let (plain, span) = (self.cx.table.referent(operand), self.ast[id].span);
                let is_own = self.cx.is_overridden(lang, None) && self.cx.owner_of(plain).is_some();
                if is_own || self.overloads(operand, lang) || self.overloads(plain, lang) {
                    self.out.targets.insert(id, Target::Overloaded([operand].into()));
                    let output = self.cx.lang_member(lang, "Output");
                    (self.cx.project(self.cx.claim(lang, &[operand]), output, span), result, span)
                } else {
                    (self.builtin_sign(lang, plain, span), result, span)
                }
            }
        };
        if !matches!(waiting, Waiting::Binary(it, _) if it.target.is_some()) {
            self.demand(found, result.into(), span);
        }
        true
    }

    /// The right side of a comparison, with as many references off as the left has lost.
    fn compared(&self, it: Operation, right: Ty) -> Ty {
        let table = &self.cx.table;
        table
            .layers(it.left)
            .fold(right, |ty, _| table.reference(ty).map_or(ty, |(_, inner)| inner))
    }
}
