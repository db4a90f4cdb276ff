//! The last pass over a body: builds its typed tree, from types that are final and have no error.
//!
//! It asks for the instances that the body calls, spells out what the tree has no node for, and
//! takes out the references, as [`reference`] explains. What depends on the flow of control or on
//! the values of constants is checked here: overlap, coverage, and variables that are set later.

mod assign;
mod builtin;
mod call;
mod control;
mod coverage;
mod expr;
mod initialised;
mod iterate;
mod pattern;
mod place;
mod reference;

use rustc_hash::FxHashMap;

use self::coverage::Demand;
use self::initialised::Unset;
use self::place::Location;
use super::checker::{Checker, Origin};
use super::infer::{Inferred, Target};
use super::resolve::names::ScopeId;
use super::resolve::{self, VarId};
use super::signature::Env;
use super::table::Ty;
use super::tree::{
    Argument, Check, Expr, ExprId, ExprKind, FnId, Function, Label, Local, Parameter, Pattern,
    PatternId, PatternKind, Place, Slot,
};
use super::{TypeId, Value};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ast::{self, Ast, ItemId, ItemKind, PatKind};

/// After an error, what it gives must not be run.
pub fn body<'a>(
    cx: &mut Checker<'a>,
    origin: Origin,
    body: &resolve::Body,
    types: &Inferred<'a>,
    env: &Env<'a>,
) -> Function {
    let (function, state) = Default::default();
    let mut this = Elaborate { ast: cx.ast, cx, types, env: env.clone(), function, state };
    let mut statements = Vec::new();
    this.function.span = this.ast[body.root].span;
    if let Origin::Item(item) = origin {
        (this.function.path, this.function.span) =
            (this.cx.item_path(item), this.cx.name(item).span);
        if let ItemKind::Fn(function) = &this.ast[item].kind {
            this.function.is_hint = function.is_hint;
            this.function.in_std = this.cx.is_std(function.name.span);
            statements = this.parameters(item, function, body.receiver);
        }
    }
    this.function.returns = this.layout(types.returns.unwrap_or(Ty::UNIT), this.function.span);
    let root = this.expr(body.root);
    this.function.body = this.after(statements, root);
    if !this.cx.context.tainted {
        std::mem::take(&mut this.state.demands).into_iter().for_each(|it| this.check_coverage(it));
    }
    for error in initialised::check(&this.function, &this.state.unset) {
        this.cx.report(error);
    }
    this.function
}

struct Elaborate<'c, 'a> {
    cx: &'c mut Checker<'a>,
    ast: &'a Ast,
    types: &'c Inferred<'a>,
    env: Env<'a>,
    function: Function,
    state: State,
}

#[derive(Default)]
struct State {
    /// Where each variable's value is.
    variables: FxHashMap<VarId, Location>,
    labels: FxHashMap<ast::ExprId, Label>,
    /// The places that are being matched, while a guard of that `match` is built.
    matched: Vec<Place>,
    /// The instance behind each `Const` node.
    constants: FxHashMap<ExprId, FnId>,
    /// How each index was written, for telling two places apart.
    indices: FxHashMap<ExprId, (ast::ExprId, ScopeId)>,
    demands: Vec<Demand>,
    unset: Unset,
}

impl<'c, 'a> Elaborate<'c, 'a> {
    /// Gives the statements that take apart those that are written as patterns.
    fn parameters(
        &mut self,
        item: ItemId,
        function: &'a ast::Function,
        receiver: Option<VarId>,
    ) -> Vec<ExprId> {
        let is_statement = self.cx.is_statement(item);
        let own = function.receiver.map(|it| (it.span, false, it.by_ref && it.mutable));
        let others = function.params.iter().map(|param| {
            let is_lent =
                matches!(self.ast[param.ty].kind, ast::TypeKind::Ref { mutable: true, .. });
            (self.ast[param.pat].span, param.public.is_some() && is_statement, is_lent)
        });
        let all: Vec<(Span, bool, bool)> = own.into_iter().chain(others).collect();
        for ((span, public, by_reference), &ty) in all.into_iter().zip(&self.types.parameters) {
            let ty = self.layout(ty, span);
            self.temporary(ty, span);
            self.function.parameters.push(Parameter { public, by_reference });
        }
        let mut slots = (0..).map(Slot);
        if let Some(variable) = receiver {
            self.name_parameter(variable, slots.next().unwrap_or(Slot(0)));
        }
        let mut statements = Vec::new();
        for (param, slot) in function.params.iter().zip(slots) {
            match self.lone_variable(param.pat) {
                Some(variable) => self.name_parameter(variable, slot),
                None => {
                    let Local { ty, span, .. } = self.function[slot];
                    let value = self.node(ExprKind::Local(slot), ty, span);
                    let pattern = self.irrefutable(param.pat, ty);
                    statements.push(self.node(
                        ExprKind::Let { pattern, value },
                        TypeId::UNIT,
                        span,
                    ));
                    self.function.locals[slot.0 as usize].name = format!("_{}", slot.0);
                }
            }
        }
        statements
    }

    fn name_parameter(&mut self, variable: VarId, slot: Slot) {
        let aliases = usize::from(self.function.parameters[slot.0 as usize].by_reference);
        self.name(variable, slot);
        self.state.variables.insert(variable, Location { aliases, ..Location::of(slot) });
    }

    fn name(&mut self, variable: VarId, slot: Slot) {
        let (variable, local) =
            (&self.cx.resolved[variable], &mut self.function.locals[slot.0 as usize]);
        (local.name, local.span) = (variable.name.to_owned(), variable.span);
    }

    /// The variable of a pattern that is nothing more.
    fn lone_variable(&self, pat: ast::PatId) -> Option<VarId> {
        let is_lone = matches!(self.ast[pat].kind, PatKind::Binding { sub: None, .. });
        self.cx.resolved.declared_by(pat).filter(|_| is_lone)
    }

    /// Inference has seen to it that there is one.
    fn layout(&mut self, ty: Ty, span: Span) -> TypeId {
        self.cx.layout(ty, span).expect("every type that can be reached is decided").id
    }

    fn inferred(&self, expr: ast::ExprId) -> Ty {
        self.types.ty(self.ast, expr)
    }

    fn type_of(&mut self, expr: ast::ExprId) -> TypeId {
        self.layout(self.inferred(expr), self.ast[expr].span)
    }

    fn target(&self, expr: ast::ExprId) -> Option<&'c Target<'a>> {
        self.types.targets.get(&expr)
    }

    fn node(&mut self, kind: ExprKind, ty: TypeId, span: Span) -> ExprId {
        self.function.exprs.push(Expr { kind, ty, span });
        ExprId(self.function.exprs.len() as u32 - 1)
    }

    fn pattern_node(&mut self, kind: PatternKind, ty: TypeId, span: Span) -> PatternId {
        self.function.patterns.push(Pattern { kind, ty, span });
        PatternId(self.function.patterns.len() as u32 - 1)
    }

    fn number(&mut self, value: u32, span: Span) -> ExprId {
        self.node(ExprKind::Literal(Value::Int(value.into())), TypeId::U32, span)
    }

    /// A node to stand where nothing can run: in code that is ruled out, or has an error.
    fn unreachable(&mut self, ty: TypeId, span: Span) -> ExprId {
        self.node(
            ExprKind::Assert { check: Check::Panic, message: None, fills: Box::new([]) },
            ty,
            span,
        )
    }

    fn refuse(&mut self, error: Diagnostic, ty: TypeId) -> ExprId {
        let span = error.span().unwrap_or_default();
        self.cx.report(error);
        self.unreachable(ty, span)
    }

    /// Refuses something unless only hints and constants use this body.
    fn refuse_in_circuit(&mut self, error: Diagnostic) {
        if let Some(instance) = self.cx.current() {
            instance.in_circuit.push(error);
        }
    }

    fn block_of(&mut self, statements: Vec<ExprId>, span: Span) -> ExprId {
        self.node(ExprKind::Block { statements: statements.into(), tail: None }, TypeId::UNIT, span)
    }

    /// Runs `statements`, then gives `tail`.
    fn after(&mut self, statements: Vec<ExprId>, tail: ExprId) -> ExprId {
        if statements.is_empty() {
            return tail;
        }
        let Expr { ty, span, .. } = self.function[tail];
        self.node(ExprKind::Block { statements: statements.into(), tail: Some(tail) }, ty, span)
    }

    fn temporary(&mut self, ty: TypeId, span: Span) -> Slot {
        self.function.locals.push(Local { name: String::new(), ty, span, is_borrowed: false });
        Slot(self.function.locals.len() as u32 - 1)
    }

    /// Evaluates `value` once, among `statements`, and gives a node that reads it.
    fn hold(&mut self, value: ExprId, statements: &mut Vec<ExprId>) -> (Slot, ExprId) {
        let Expr { ty, span, .. } = self.function[value];
        let slot = self.temporary(ty, span);
        let pattern = self.pattern_node(PatternKind::Bind(slot), ty, span);
        statements.push(self.node(ExprKind::Let { pattern, value }, TypeId::UNIT, span));
        let held = self.node(ExprKind::Local(slot), ty, span);
        if let Some(&written) = self.state.indices.get(&value) {
            self.state.indices.insert(held, written);
        }
        (slot, held)
    }

    /// Whether the nodes from position `from` on can change a variable or jump, so that it matters
    /// when and how often they run. Failing does not count: any failure means the same.
    fn has_effects(&self, from: usize) -> bool {
        self.function.exprs[from..].iter().any(|expr| match &expr.kind {
            ExprKind::Assign { .. }
            | ExprKind::Break { .. }
            | ExprKind::Continue(_)
            | ExprKind::Yield(_)
            | ExprKind::Return(_) => true,
            ExprKind::Call { arguments, .. } => {
                arguments.iter().any(|argument| matches!(argument, Argument::Place(_)))
            }
            ExprKind::Literal(_)
            | ExprKind::Const(_)
            | ExprKind::Blank
            | ExprKind::Borrow(_)
            | ExprKind::Len(_)
            | ExprKind::Matches { .. }
            | ExprKind::Local(_)
            | ExprKind::Read(_)
            | ExprKind::Project { .. }
            | ExprKind::List(_)
            | ExprKind::Repeat(_)
            | ExprKind::Struct { .. }
            | ExprKind::Neg(_)
            | ExprKind::Not(_)
            | ExprKind::Binary { .. }
            | ExprKind::All(_)
            | ExprKind::Any(_)
            | ExprKind::Cast(_)
            | ExprKind::Builtin { .. }
            | ExprKind::Assert { .. }
            | ExprKind::Dbg(_)
            | ExprKind::Block { .. }
            | ExprKind::Let { .. }
            | ExprKind::If { .. }
            | ExprKind::Match { .. }
            | ExprKind::Loop { .. }
            | ExprKind::For { .. } => false,
        })
    }
}
