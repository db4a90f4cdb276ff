//! The walk over expressions; literals, constants, aggregates and operators.

use super::Elaborate;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, UnaryOp};
use crate::types::checker::Origin;
use crate::types::infer::{Target, literal};
use crate::types::signature::Env;
use crate::types::tree::{BinaryOp, ExprId, ExprKind, Step};
use crate::types::{Type, TypeId, Value, deep, written};

impl<'a> Elaborate<'_, 'a> {
    pub(super) fn expr(&mut self, id: ast::ExprId) -> ExprId {
        deep(|| self.build(written::unparen(self.ast, id)))
    }

    pub(super) fn exprs(&mut self, ids: &[ast::ExprId]) -> Box<[ExprId]> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    /// For a branch, a guard or an operand that the generic arguments may rule out.
    pub(super) fn unless_ruled_out(&mut self, id: ast::ExprId, ty: TypeId) -> ExprId {
        match self.types.ruled_out.contains(&id) {
            true => self.unreachable(ty, self.ast[id].span),
            false => self.expr(id),
        }
    }

    fn build(&mut self, id: ast::ExprId) -> ExprId {
        let (ty, span) = (self.type_of(id), self.ast[id].span);
        if let Some((written, negative)) = written::literal(self.ast, id) {
            let node = self.cx.table.get(self.inferred(id));
            let value = literal::value(written, negative, &node, self.cx.program.curve);
            return self.node(ExprKind::Literal(value.expect("it fits its type")), ty, span);
        }
        let kind = match &self.ast[id].kind {
            Written::Path(_)
            | Written::Paren(_)
            | Written::Field { .. }
            | Written::Index { .. }
            | Written::Unary { op: UnaryOp::Ref | UnaryOp::Deref, .. } => {
                let operand = self.operand(id);
                return self.read(operand);
            }
            Written::Unary { op: UnaryOp::RefMut, .. } => return self.stray_borrow(ty, span),
            Written::Unary { op: UnaryOp::Neg, operand } => ExprKind::Neg(self.expr(*operand)),
            Written::Unary { op: UnaryOp::Not, operand } => ExprKind::Not(self.expr(*operand)),
            Written::Binary { first, rest } => self.binary(*first, rest),
            Written::Cast { value, .. } => {
                let operand = self.expr(*value);
                match self.cx.program.types[ty] {
                    Type::Int(_) | Type::Field => ExprKind::Cast(operand),
                    // To its own type, and a value even if the operand is a place.
                    _ => ExprKind::Block { statements: Box::new([]), tail: Some(operand) },
                }
            }
            Written::Assign { target, op, value, .. } => {
                return self.assign(*target, op.map(BinaryOp::from), *value, span);
            }
            Written::Tuple(items) | Written::Array(items) => ExprKind::List(self.exprs(items)),
            Written::Repeat { value, .. } => ExprKind::Repeat(self.expr(*value)),
            Written::Struct { fields, base, .. } => {
                let positions = self.positions(id).iter().flatten();
                let fields = positions.zip(fields).map(|(&at, field)| (at, self.expr(field.value)));
                ExprKind::Struct { fields: fields.collect(), base: base.map(|it| self.expr(it)) }
            }
            Written::Call { args, .. } => return self.call(id, None, args),
            Written::MethodCall { receiver, args, .. } => {
                return self.call(id, Some(*receiver), args);
            }
            Written::Block(block) => self.block(id, block, ty),
            Written::ConstBlock(block) => {
                let own = self.cx.table.close(self.inferred(id)).expect("it has a layout");
                return self.constant(Origin::Expr(*block, own), &self.env.clone(), ty, span);
            }
            Written::If { branches, otherwise } => self.conditional(branches, *otherwise, ty),
            Written::Match { scrutinee, arms } => self.matching(*scrutinee, arms, ty),
            Written::While { condition, body, .. } => self.repeat(id, Some(*condition), *body),
            Written::Loop { body, .. } => self.repeat(id, None, *body),
            Written::For { pat, iter, body, .. } => return self.iterate(id, *pat, *iter, *body),
            Written::Break { value, .. } => {
                let label = self.label(self.cx.resolved.jumps[&id]);
                ExprKind::Break { label, value: value.map(|value| self.expr(value)) }
            }
            Written::Continue { .. } => ExprKind::Continue(self.label(self.cx.resolved.jumps[&id])),
            Written::Return(value) => ExprKind::Return(value.map(|value| self.expr(value))),
            Written::Literal(_) | Written::Range { .. } | Written::Underscore | Written::Error => {
                unreachable!("a literal is built above, and inference refuses the others")
            }
        };
        self.node(kind, ty, span)
    }

    /// A name that is not a variable.
    pub(super) fn named(&mut self, target: &Target<'a>, ty: TypeId, span: Span) -> ExprId {
        let kind = match (target, &self.cx.program.types[ty]) {
            (Target::Value(value), _) => ExprKind::Literal(value.clone()),
            (Target::Constant(item, env), _) => {
                return self.constant(Origin::Item(*item), env, ty, span);
            }
            (Target::Variant(position), Type::Enum(def)) => {
                ExprKind::Literal(Value::Int(def.variants[*position as usize].1 as u128))
            }
            (Target::Constructor, _) => ExprKind::Struct { fields: Box::new([]), base: None },
            _ => unreachable!("no other target is a value"),
        };
        self.node(kind, ty, span)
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

    fn binary(&mut self, first: ast::ExprId, rest: &[ast::Operation]) -> ExprKind {
        let (start, first) = (self.ast[first].span, self.expr(first));
        if let op @ (ast::BinaryOp::And | ast::BinaryOp::Or) = rest[0].op {
            let rest = rest.iter().map(|step| self.unless_ruled_out(step.operand, TypeId::BOOL));
            let terms = [first].into_iter().chain(rest).collect();
            return if op == ast::BinaryOp::Or {
                ExprKind::Any(terms)
            } else {
                ExprKind::All(terms)
            };
        }
        // A comparison stands alone, so every step of a chain has the same type on its left.
        let left = self.function[first].ty;
        let steps = rest.iter().map(|step| {
            let op = BinaryOp::from(step.op);
            let is_order = matches!(op, BinaryOp::Lt | BinaryOp::Le | BinaryOp::Gt | BinaryOp::Ge);
            if is_order && left == TypeId::FIELD {
                self.refuse_in_circuit(unordered(step));
            }
            let span = start.to(self.ast[step.operand].span);
            Step { op, operand: self.expr(step.operand), left, span }
        });
        ExprKind::Binary { first, rest: steps.collect() }
    }

    /// An operation of the checker's own.
    pub(super) fn operation(
        &mut self,
        first: ExprId,
        op: BinaryOp,
        operand: ExprId,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        let step = Step { op, operand, left: self.function[first].ty, span };
        self.node(ExprKind::Binary { first, rest: Box::new([step]) }, ty, span)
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
