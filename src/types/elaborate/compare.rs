//! `==`, `<` and their like. They call nothing unless the program has a say in their meaning.

use super::Elaborate;
use super::place::{Need, Operand};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp as Op};
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::tree::{BinaryOp, ExprId};
use crate::types::{Type, TypeId, deep};

/// What is compared, and the plain types whose `impl` would do it.
pub struct Sides {
    pub operands: [Operand; 2],
    pub types: [Ty; 2],
    pub span: Span,
}

impl Elaborate<'_, '_> {
    pub(super) fn sides(&mut self, left: ast::ExprId, right: ast::ExprId, span: Span) -> Sides {
        let types = match self.types.operators.get(&right) {
            Some(overload) => overload.operands.map(|ty| self.plain(ty)),
            None => [left, right].map(|id| self.adjusted(id)).map(|ty| self.cx.table.referent(ty)),
        };
        Sides { operands: [left, right].map(|id| self.operand(id, Need::Read)), types, span }
    }

    pub(super) fn comparison(
        &mut self,
        left: ast::ExprId,
        step: &ast::Operation,
        span: Span,
    ) -> ExprId {
        let sides = self.sides(left, step.operand, span);
        if let Op::Eq | Op::Ne = step.op {
            return self.equality(step.op, sides);
        }
        let [ty, other] = sides.operands.each_ref().map(|it| self.innermost(it.ty));
        if ty == TypeId::FIELD && other == ty {
            self.refuse_in_circuit(unordered(step));
        } else if ty != other || !self.is_lexicographic(sides.types[0]) {
            return self.call_comparison(step.op, sides);
        }
        if self.cx.program.types.parts(ty).is_none() {
            let [left, right] = sides.operands.map(|it| self.read_as(it, ty));
            return self.operation(left, step.op.into(), right, TypeId::BOOL, span);
        }
        self.lexicographic(step.op, sides)
    }

    /// `op` is `==` or `!=`.
    pub(super) fn equality(&mut self, op: Op, sides: Sides) -> ExprId {
        let Some(ty) = self.plainly_equal(&sides) else { return self.call_comparison(op, sides) };
        let [left, right] = sides.operands.map(|it| self.read_as(it, ty));
        self.operation(left, op.into(), right, TypeId::BOOL, sides.span)
    }

    /// The type at which the tree's own `==` gives the answer, if there is one.
    pub(super) fn plainly_equal(&mut self, sides: &Sides) -> Option<TypeId> {
        let is_custom = sides.types.iter().any(|&ty| self.cx.is_custom(Lang::PartialEq, ty));
        self.common_type(sides.operands[0].ty, sides.operands[1].ty).filter(|_| !is_custom)
    }

    /// A type with no reference, to which both can be converted.
    fn common_type(&mut self, a: TypeId, b: TypeId) -> Option<TypeId> {
        let (a, b) = (self.innermost(a), self.innermost(b));
        if a == b && !self.cx.program.types.holds_reference(a) {
            return Some(a);
        }
        let ty = match (self.kind_of(a).clone(), self.kind_of(b).clone()) {
            (Type::Tuple(a), Type::Tuple(b)) if a.len() == b.len() => {
                let parts = a.iter().zip(b).map(|(&a, b)| deep(|| self.common_type(a, b)));
                Type::Tuple(parts.collect::<Option<_>>()?)
            }
            (Type::Array(a, len), Type::Array(b, other)) if len == other => {
                Type::Array(deep(|| self.common_type(a, b))?, len)
            }
            _ => {
                let item = self.item_type(a).filter(|&item| self.item_type(b) == Some(item))?;
                Type::Slice(
                    Some(item).filter(|&item| !self.cx.program.types.holds_reference(item))?,
                )
            }
        };
        Some(self.intern(ty))
    }

    fn call_comparison(&mut self, op: Op, Sides { operands, mut types, span }: Sides) -> ExprId {
        if let [Some(a), Some(b)] = types.map(|ty| self.cx.item_of(ty))
            && self.innermost(operands[0].ty) != self.innermost(operands[1].ty)
        {
            types = [a, b].map(|item| self.cx.table.add(Node::Slice(item)));
        }
        self.call_method(Lang::operator(op, false), &types, operands.into(), TypeId::BOOL, span)
    }

    /// Whether the type is ordered by its scalars, in turn.
    fn is_lexicographic(&mut self, ty: Ty) -> bool {
        let parts = match self.cx.table.get(ty) {
            Node::Int(_) | Node::Bool => return true,
            _ if self.cx.may_be_written_for(Lang::PartialOrd, ty) => return false,
            Node::Struct(item, _) | Node::Enum(item, _)
                if self.cx.is_overridden(Lang::PartialOrd, Some(item)) =>
            {
                return false;
            }
            Node::Enum(item, _) => return self.cx.is_fieldless(item),
            Node::Tuple(parts) => parts.to_vec(),
            Node::Struct(item, _) if self.cx.derives(item, Lang::PartialOrd) => {
                self.cx.plain_fields(self.cx.table.referent(ty))
            }
            _ => return false,
        };
        parts.into_iter().all(|part| deep(|| self.is_lexicographic(part)))
    }

    /// `a₀ < b₀ | a₀ == b₀ & (…)`
    fn lexicographic(&mut self, op: Op, Sides { operands, span, .. }: Sides) -> ExprId {
        let mut statements = Vec::new();
        let [left, right] = operands.map(|operand| {
            let (whole, mut scalars) = (self.kept(operand, &mut statements), Vec::new());
            self.scalars(whole, &mut scalars);
            scalars
        });
        let strict = if let Op::Lt | Op::Le = op { BinaryOp::Lt } else { BinaryOp::Gt };
        let mut result = None;
        for (a, b) in left.into_iter().zip(right).rev() {
            let mut compare = |op| {
                let (a, b) = (self.read(a.clone()), self.read(b.clone()));
                self.operation(a, op, b, TypeId::BOOL, span)
            };
            result = Some(match result {
                None => compare(op.into()),
                Some(rest) => {
                    let (decides, ties) = (compare(strict), compare(BinaryOp::Eq));
                    let later = self.operation(ties, BinaryOp::And, rest, TypeId::BOOL, span);
                    self.operation(decides, BinaryOp::Or, later, TypeId::BOOL, span)
                }
            });
        }
        let result = result.unwrap_or_else(|| self.truth(matches!(op, Op::Le | Op::Ge), span));
        self.after(statements, result)
    }

    fn scalars(&mut self, operand: Operand, found: &mut Vec<Operand>) {
        let whole = self.follow_all(operand);
        let Some(parts) = self.cx.program.types.parts(whole.ty) else { return found.push(whole) };
        for position in 0..parts {
            let part = self.part(whole.clone(), position);
            deep(|| self.scalars(part, found));
        }
    }
}

fn unordered(step: &ast::Operation) -> Diagnostic {
    let message = format!("fields have no order, so `{}` does not apply to them", step.op.symbol());
    Diagnostic::error(Code::BadOperand, message)
        .at(step.op_span, "both sides are `field`")
        .help("to compare their canonical values, use `std::cmp::less(a, b)`")
        .help("if they are small, an integer type costs less: convert with `u64::checked_from(x)`")
        .note("inside a `hint fn` or a `const`, fields are compared by their canonical values")
}
