//! The built-in methods. Those of arrays and slices are spelt out in simpler nodes.

use super::Elaborate;
use super::place::{Need, Operand, Root};
use crate::source::Span;
use crate::syntax::ast;
use crate::types::builtin::Method;
use crate::types::lang::Lang;
use crate::types::tree::{Access, AccessKind, BinaryOp, Builtin, ExprId, ExprKind};
use crate::types::{Type, TypeId};

impl Elaborate<'_, '_> {
    pub(super) fn builtin(
        &mut self,
        method: Method,
        receiver: Option<ast::ExprId>,
        args: &[ast::ExprId],
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        match (method, receiver) {
            // The lesser of two `&mut` is one of them.
            (Method::Scalar(builtin @ (Builtin::Min | Builtin::Max)), Some(first))
                if self.referent_type(ty).is_some() =>
            {
                let name = if builtin == Builtin::Min { "min" } else { "max" };
                let own = self.plain(self.inferred(first));
                let operands = [first, args[0]].map(|it| self.operand_as(it, ty));
                let function = self.method((Lang::Ord, name), &[own], span);
                self.state.choices.extend(function);
                self.apply(function, operands.into(), ty, span)
            }
            (Method::Scalar(builtin), _) => {
                let operands = receiver.iter().chain(args).map(|&arg| self.sized(arg)).collect();
                self.scalar(builtin, operands, ty, span)
            }
            (Method::From, _) => {
                let operand = self.value(args[0]);
                self.node(ExprKind::Cast(operand), ty, span)
            }
            (Method::Clone, Some(value)) => self.expr_as(value, ty),
            (Method::Len | Method::IsEmpty, Some(items)) => {
                let items = self.referent(items, Need::Read);
                let len = self.len(items, span);
                if method == Method::Len {
                    return len;
                }
                let zero = self.number(0, span);
                self.operation(len, BinaryOp::Eq, zero, TypeId::BOOL, span)
            }
            (Method::CopyFromSlice, Some(items)) => self.copy(items, args[0], span),
            (Method::Swap, Some(items)) => self.swap(items, args, span),
            (_, None) => unreachable!("the others have a receiver"),
        }
    }

    pub(super) fn scalar(
        &mut self,
        builtin: Builtin,
        operands: Vec<Operand>,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let arguments = operands
            .into_iter()
            .map(|it| self.read_as(it.clone(), self.innermost(it.ty)))
            .collect();
        self.node(ExprKind::Builtin { builtin, arguments }, self.innermost(ty), span)
    }

    /// An argument, as an array if it is a slice of a known length.
    fn sized(&mut self, id: ast::ExprId) -> Operand {
        let operand = self.referent(id, Need::Read);
        let (&Type::Slice(item), Some(len)) =
            (self.kind_of(operand.ty), self.cx.table.measure(self.inferred(id)))
        else {
            return operand;
        };
        let array = self.intern(Type::Array(item, len));
        self.coerce(operand, array)
    }

    /// Of an array, a slice or a vector.
    pub(super) fn len(&mut self, items: Operand, span: Span) -> ExprId {
        let Type::Array(_, len) = *self.kind_of(items.ty) else {
            let items = self.read(items);
            return self.node(ExprKind::Len(items), TypeId::U32, span);
        };
        // The answer is in the type, but working out the array may still fail or change something.
        let is_field = |access: &Access| matches!(access.kind, AccessKind::Field(_));
        let is_inert = matches!(items.root, Root::Variable(_)) && items.path.iter().all(is_field);
        let statements = if is_inert { Vec::new() } else { vec![self.read(items)] };
        let value = self.number(len, span);
        self.after(statements, value)
    }

    /// The items that a method changes, and their type. A receiver is evaluated before the
    /// arguments, unlike the left of `=`.
    pub(super) fn pinned_items(
        &mut self,
        id: ast::ExprId,
        statements: &mut Vec<ExprId>,
    ) -> (Operand, TypeId) {
        let mut items = self.referent(id, Need::Change);
        if !matches!(self.kind_of(items.ty), Type::Array(..)) {
            items = self.slice_of(items);
        }
        self.refuse_if_matched(&items);
        let (ty, place) = (items.ty, self.pin(items, statements));
        (Operand::at(place, ty), self.item_type(ty).unwrap_or(ty))
    }

    fn copy(&mut self, items: ast::ExprId, source: ast::ExprId, span: Span) -> ExprId {
        let mut statements = Vec::new();
        let (mut items, _) = self.pinned_items(items, &mut statements);
        let mut source = self.sized(source);
        if source.ty != items.ty {
            (items, source) = (self.slice_of(items), self.slice_of(source));
        }
        let value = self.read_as(source, items.ty);
        let assignment = self.store(items, None, value, span);
        self.after(statements, assignment)
    }

    fn swap(&mut self, items: ast::ExprId, indices: &[ast::ExprId], span: Span) -> ExprId {
        let mut statements = Vec::new();
        let (items, item) = self.pinned_items(items, &mut statements);
        let places = [indices[0], indices[1]].map(|index| {
            let index = self.position(index);
            let index = self.hold(index, &mut statements).1;
            items.clone().step(AccessKind::Index(index), item, self.function[index].span)
        });
        let values =
            places.clone().map(|place| self.kept(Operand { span, ..place }, &mut statements));
        for (place, value) in places.into_iter().zip(values.into_iter().rev()) {
            let value = self.read(value);
            statements.push(self.store(place, None, value, span));
        }
        self.block_of(statements, span)
    }
}
