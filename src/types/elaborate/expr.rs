//! The walk over expressions; literals, constants and aggregates.

use super::Elaborate;
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, UnaryOp};
use crate::types::checker::Origin;
use crate::types::infer::{Target, literal};
use crate::types::signature::Env;
use crate::types::tree::{ExprId, ExprKind};
use crate::types::{Type, TypeId, written};

impl<'a> Elaborate<'_, 'a> {
    /// For a branch, a guard or an operand that the generic arguments may rule out.
    pub(super) fn unless_ruled_out(&mut self, id: ast::ExprId, ty: TypeId) -> ExprId {
        match self.types.ruled_out.contains(&id) {
            true => self.unreachable(ty, self.ast[id].span),
            false => self.expr_as(id, ty),
        }
    }

    /// An expression that is no place. `ty` is its own type, or one that it can take from its use.
    pub(super) fn build(&mut self, id: ast::ExprId, ty: TypeId) -> ExprId {
        let span = self.ast[id].span;
        if let Some((written, negative)) = written::literal(self.ast, id) {
            let node = self.cx.table.get(self.inferred(id));
            let value = literal::value(written, negative, &node, self.cx.program.curve);
            return self.node(ExprKind::Literal(value.expect("it fits its type")), ty, span);
        }
        let kind = match &self.ast[id].kind {
            Written::Path(_) | Written::Qualified(_) => {
                return self.named(&self.types.targets[&id], ty, span);
            }
            Written::Unary { op: op @ (UnaryOp::Neg | UnaryOp::Not), operand } => {
                return self.sign(id, *op, *operand, ty);
            }
            Written::Binary { first, rest } => return self.binary(*first, rest),
            Written::Cast { value, .. } => match self.kind_of(ty) {
                Type::Int(_) | Type::Field => ExprKind::Cast(self.value(*value)),
                _ => return self.expr_as(*value, ty),
            },
            Written::Assign { target, op, value, .. } => {
                return self.assign(*target, *op, *value, span);
            }
            Written::Tuple(_) | Written::Array(_) | Written::Repeat { .. } => {
                return self.list(id, ty);
            }
            Written::Struct { fields, base, .. } => return self.structure(id, fields, *base, ty),
            &Written::Range { start, end, inclusive } => {
                let ends = start.into_iter().chain(end).map(|end| self.value(end));
                let mut fields: Vec<(u32, ExprId)> = (0..).zip(ends).collect();
                if inclusive && start.is_some() {
                    // It is not exhausted yet.
                    fields.push((2, self.truth(false, span)));
                }
                return self.record(ty, None, fields, span);
            }
            Written::Call { args, .. } | Written::Apply { args, .. } => {
                return self.call(id, None, args, ty);
            }
            Written::MethodCall { receiver, args, .. } => {
                return self.call(id, Some(*receiver), args, ty);
            }
            Written::Include { kind, .. } => return self.include(id, *kind),
            Written::Closure(closure) => return self.closure(id, closure, ty),
            Written::Block(block) => return self.block(id, block, ty),
            Written::ConstBlock(block) => {
                let own = self.plain(self.inferred(id));
                return self.constant(Origin::Expr(*block, own), &self.env.clone(), ty, span);
            }
            Written::If { branches, otherwise } => self.conditional(branches, *otherwise, ty),
            Written::Match { scrutinee, arms } => self.matching(*scrutinee, arms, ty),
            Written::Let { pat, value } => self.test(*value, *pat),
            Written::Matches { scrutinee, pat, guard } => self.matches(*scrutinee, *pat, *guard),
            Written::Try(value) => return self.attempt(id, *value),
            Written::Labelled { body, .. } => self.labelled(id, *body, ty),
            Written::While { condition, body, .. } => match self.drain(id, *condition, *body) {
                Some(node) => return node,
                None => self.repeat(id, Some(*condition), *body, ty),
            },
            Written::Loop { body, .. } => self.repeat(id, None, *body, ty),
            Written::For { pat, iter, body, .. } => return self.iterate(id, *pat, *iter, *body),
            Written::Yield(value) => {
                let item = self.layout(self.types.items[&id], span);
                ExprKind::Yield(self.expr_as(*value, item))
            }
            Written::Break { value, .. } => {
                let left = self.cx.resolved.jumps[&id];
                let value = value.map(|value| self.expr_as(value, self.state.results[&left]));
                ExprKind::Break { label: self.label(left), value }
            }
            Written::Continue { .. } => ExprKind::Continue(self.label(self.cx.resolved.jumps[&id])),
            Written::Return(value) => {
                ExprKind::Return(value.map(|value| self.expr_as(value, self.function.returns)))
            }
            Written::Paren(_)
            | Written::Field { .. }
            | Written::Index { .. }
            | Written::Unary { .. } => unreachable!("these are operands"),
            Written::Literal(_) | Written::Message(_) | Written::Underscore | Written::Error => {
                unreachable!("a literal is built above, and inference refuses the others")
            }
        };
        self.node(kind, ty, span)
    }

    /// A tuple or an array, whose items take their types from `wanted` if that has the right shape.
    fn list(&mut self, id: ast::ExprId, wanted: TypeId) -> ExprId {
        let (own, kind) = (self.type_of(id), &self.ast[id].kind);
        let ty = match (self.kind_of(own), self.kind_of(wanted)) {
            (&Type::Array(_, len), &Type::Array(item, _) | &Type::Slice(item)) => {
                self.intern(Type::Array(item, len))
            }
            (Type::Tuple(own), Type::Tuple(parts)) if own.len() == parts.len() => wanted,
            _ => own,
        };
        let items = (0..).zip(written::children(kind));
        let items: Box<[ExprId]> = items
            .map(|(at, item)| self.expr_as(item, self.cx.program.types.part(ty, at)))
            .collect();
        let kind = if let Written::Repeat { .. } = kind {
            ExprKind::Repeat(items[0])
        } else {
            ExprKind::List(items)
        };
        self.node(kind, ty, self.ast[id].span)
    }

    fn structure(
        &mut self,
        id: ast::ExprId,
        fields: &[ast::FieldInit],
        base: Option<ast::ExprId>,
        ty: TypeId,
    ) -> ExprId {
        let (positions, variant) = match self.target(id) {
            Some(Target::Variant(positions, variant)) => (&positions[..], Some(*variant)),
            _ => (self.positions(id), None),
        };
        let fields = positions.iter().flatten().zip(fields).map(|(&at, field)| {
            let (position, ty) = self.field_of(ty, variant, at);
            (position, self.expr_as(field.value, ty))
        });
        let (fields, span) = (fields.collect::<Vec<_>>(), self.ast[id].span);
        match base.map(|base| self.expr_as(base, ty)) {
            None => self.record(ty, variant, fields, span),
            base => self.node(ExprKind::Struct { fields: fields.into(), base }, ty, span),
        }
    }

    /// A name that is not a variable.
    pub(super) fn named(&mut self, target: &Target<'a>, ty: TypeId, span: Span) -> ExprId {
        match target {
            Target::Value(value) => self.node(ExprKind::Literal(value.clone()), ty, span),
            Target::Constant(item, env) => self.constant(Origin::Item(*item), env, ty, span),
            Target::Constructor(variant) => self.record(ty, *variant, Vec::new(), span),
            Target::Closure(closure, Some(callee)) => {
                self.function_value(*closure, callee, ty, span)
            }
            _ => unreachable!("no other target is a value"),
        }
    }

    fn constant(&mut self, origin: Origin, env: &Env<'a>, ty: TypeId, span: Span) -> ExprId {
        let Some(id) = self.instantiate(origin, env, span) else {
            return self.unreachable(ty, span);
        };
        let constant = self.cx.instance(id).constant.expect("it is not a function");
        let node = self.node(ExprKind::Const(constant), ty, span);
        self.state.constants.insert(node, id);
        node
    }
}
