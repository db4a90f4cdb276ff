//! The built-in methods. Those of arrays are spelt out in simpler nodes.

use super::Elaborate;
use super::place::{Operand, Root, element};
use crate::source::Span;
use crate::syntax::ast;
use crate::types::TypeId;
use crate::types::builtin::Method;
use crate::types::tree::{Access, AccessKind, BinaryOp, ExprId, ExprKind};

impl Elaborate<'_, '_> {
    pub(super) fn builtin(
        &mut self,
        method: Method,
        receiver: Option<ast::ExprId>,
        args: &[ast::ExprId],
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let kind = match (method, receiver.map(|receiver| self.referent(receiver))) {
            (Method::Scalar(builtin), receiver) => {
                let receiver = receiver.map(|receiver| self.read(receiver));
                let arguments = receiver.into_iter().chain(self.exprs(args)).collect();
                ExprKind::Builtin { builtin, arguments }
            }
            (Method::From, _) => ExprKind::Cast(self.expr(args[0])),
            (Method::Clone, Some(value)) => return self.read(value),
            (Method::Len | Method::IsEmpty, Some(array)) => return self.len(method, array, span),
            (Method::CopyFromSlice, Some(array)) => return self.copy(array, args[0], span),
            (Method::Swap, Some(array)) => return self.swap(array, args, span),
            _ => unreachable!("the others have a receiver, and an iterator is in a `for`"),
        };
        self.node(kind, ty, span)
    }

    /// The type of the items of an array, and how many there are.
    pub(super) fn items(&mut self, array: &Operand) -> (TypeId, u32) {
        let ty = self.layout(array.ty, array.span);
        let types = &self.cx.program.types;
        (types.part(ty, 0), types.parts(ty).expect("it is an array"))
    }

    fn len(&mut self, method: Method, array: Operand, span: Span) -> ExprId {
        let (_, len) = self.items(&array);
        // The answer is in the type, but working out the array may still fail or change something.
        let is_field = |access: &Access| matches!(access.kind, AccessKind::Field(_));
        let is_inert =
            matches!(array.at.root, Root::Variable(_)) && array.at.path.iter().all(is_field);
        let statements = if is_inert { Vec::new() } else { vec![self.read(array)] };
        let mut value = self.number(len, span);
        if method == Method::IsEmpty {
            let zero = self.number(0, span);
            value = self.operation(value, BinaryOp::Eq, zero, TypeId::BOOL, span);
        }
        self.after(statements, value)
    }

    fn copy(&mut self, array: Operand, source: ast::ExprId, span: Span) -> ExprId {
        self.change(&array);
        // A method's receiver is evaluated before its argument, unlike the left of `=`.
        let mut statements = Vec::new();
        let place = self.pin(array, &mut statements);
        let value = self.expr(source);
        let assignment = self.node(ExprKind::Assign { value, place, op: None }, TypeId::UNIT, span);
        self.after(statements, assignment)
    }

    fn swap(&mut self, array: Operand, indices: &[ast::ExprId], span: Span) -> ExprId {
        self.change(&array);
        let ((item, _), mut statements) = (self.items(&array), Vec::new());
        let array = self.pin(array, &mut statements);
        let places = [indices[0], indices[1]].map(|index| {
            let index = self.position(index);
            let index = self.hold(index, &mut statements).1;
            element(&array, index, item, self.function[index].span)
        });
        let values = places.clone().map(|place| {
            let value = self.node(ExprKind::Read(place), item, span);
            self.hold(value, &mut statements).1
        });
        for (place, value) in places.into_iter().zip(values.into_iter().rev()) {
            let assignment = ExprKind::Assign { value, place, op: None };
            statements.push(self.node(assignment, TypeId::UNIT, span));
        }
        self.block_of(statements, span)
    }
}
