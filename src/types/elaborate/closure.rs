//! A closure is a struct of what it captures, and a function that takes that struct first.

use super::Elaborate;
use super::borrowed::Borrower;
use super::place::Operand;
use crate::source::Span;
use crate::syntax::ast;
use crate::types::builtin::Method;
use crate::types::checker::Origin;
use crate::types::closure::Capture;
use crate::types::infer::Target;
use crate::types::tree::{ExprId, Function, Slot};
use crate::types::{Type, TypeId};

impl<'a> Elaborate<'_, 'a> {
    pub(super) fn closure(
        &mut self,
        id: ast::ExprId,
        closure: &ast::Closure,
        ty: TypeId,
    ) -> ExprId {
        let (Some(&Target::Closure(own, _)), span) = (self.target(id), self.ast[id].span) else {
            unreachable!("it is a closure")
        };
        let captures = self.cx.closures[own as usize].captures.clone();
        self.closure_function(own, |this, mut parameters| {
            let (captured, mut statements) = (this.follow(parameters.remove(0)), Vec::new());
            for (position, capture) in (0..).zip(&captures) {
                let field = this.part(captured.clone(), position);
                let variable = if capture.is_lent { this.follow(field) } else { field };
                this.state.variables.insert(capture.variable, variable);
            }
            for ((param, slot), operand) in closure.params.iter().zip(1..).zip(parameters) {
                this.parameter(param.pat, Slot(slot), operand, &mut statements);
            }
            let body = this.expr_as(closure.body, this.function.returns);
            this.after(statements, body)
        });
        let fields = captures.iter().map(|capture| {
            let variable = Operand { span, ..self.state.variables[&capture.variable].clone() };
            if capture.is_lent { self.lend(variable) } else { variable }
        });
        let fields = fields.collect();
        let node = self.construct(ty, None, fields, span);
        // Nothing in `std` needs the check, and each use would pay for it.
        if !self.function.in_std {
            let is_whole = |capture: &Capture| {
                matches!(
                    self.kind_of(self.state.variables[&capture.variable].ty),
                    Type::Ref(_) | Type::Sum(_)
                )
            };
            let held = captures.iter().enumerate().filter(|it| is_whole(it.1)).map(|it| it.0);
            self.state.ties.insert(node, held.collect());
            let borrower =
                Borrower { node, span: closure.params_span, loans: self.loans(own, closure) };
            let borrows = !closure.is_move && !borrower.loans.is_empty();
            self.state.borrowers.extend(borrows.then_some(borrower));
        }
        node
    }

    /// A function or a constructor as a value.
    pub(super) fn function_value(
        &mut self,
        own: u32,
        callee: &Target<'a>,
        ty: TypeId,
        span: Span,
    ) -> ExprId {
        self.closure_function(own, |this, mut parameters| {
            let (operands, returns) = (parameters.split_off(1), this.function.returns);
            match *callee {
                Target::Function(item, ref env, _) => {
                    let function = this.instantiate(Origin::Item(item), env, span);
                    this.apply(function, operands, returns, span)
                }
                Target::Constructor(variant) => this.construct(returns, variant, operands, span),
                Target::Method(Method::Scalar(builtin)) => {
                    this.scalar(builtin, operands, returns, span)
                }
                _ => unreachable!("nothing else can be called by name"),
            }
        });
        self.record(ty, None, Vec::new(), span)
    }

    /// Builds the closure's function from its parameters, as the instance that it is.
    fn closure_function(&mut self, own: u32, body: impl FnOnce(&mut Self, Vec<Operand>) -> ExprId) {
        let closure = &self.cx.closures[own as usize];
        let (Some(instance), span) = (closure.instance, closure.span) else {
            self.cx.taint();
            return;
        };
        self.cx.depend(instance, span);
        let path = format!("{}::{{closure}}", self.function.path);
        let function = Function { path, span, in_std: self.function.in_std, ..Function::default() };
        let outer = (
            std::mem::replace(&mut self.function, function),
            std::mem::take(&mut self.state),
            self.cx.context.instance.replace(instance),
        );
        if let Some(parameters) = self.begin() {
            let body = self.scoped(|this| body(this, parameters));
            self.cx.closures[own as usize].function = Some(self.finish(body));
        }
        (self.function, self.state, self.cx.context.instance) = outer;
    }
}
