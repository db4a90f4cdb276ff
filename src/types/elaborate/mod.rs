//! The last pass over a body: builds its typed tree, from types that are final and have no error.
//!
//! It asks for the instances that the body calls, spells out what the tree has no node for, and
//! makes each step to or from a reference explicit, as [`reference`] explains. What depends on the
//! flow of control or on the values of constants is checked here: overlap, coverage, variables
//! that are set later, and what closures borrow.

mod assign;
mod borrowed;
mod builtin;
mod call;
mod captures;
mod closure;
mod coerce;
mod compare;
mod control;
mod coverage;
mod derive;
mod drain;
mod expr;
mod flow;
mod include;
mod initialised;
mod intrinsic;
mod iterate;
mod loans;
mod operator;
mod overlap;
mod overwritten;
mod pattern;
mod place;
mod reference;
mod referents;
mod variant;

use rustc_hash::FxHashMap;

use self::borrowed::Borrower;
use self::coverage::Demand;
use self::initialised::Unset;
use self::place::Operand;
use super::checker::{Checker, Origin};
use super::infer::{Inferred, Target};
use super::resolve::names::ScopeId;
use super::resolve::{self, VarId};
use super::signature::Env;
use super::table::Ty;
use super::tree::{
    Argument, Check, Expr, ExprId, ExprKind, FnId, Function, Label, Local, Parameter, Pattern,
    PatternId, PatternKind, Place, Slot, Source,
};
use super::{Type, TypeId, Value};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, Ast, ItemId, PatKind};

/// After an error, what it gives must not be run.
pub fn body<'a>(
    cx: &mut Checker<'a>,
    origin: Origin,
    body: &resolve::Body,
    types: &Inferred<'a>,
    env: &Env<'a>,
) -> Function {
    let mut this = Elaborate::new(cx, types, env);
    this.function.span = this.ast[body.root].span;
    let item = if let Origin::Item(item) = origin { Some(item) } else { None };
    item.inspect(|&item| this.describe(item));
    let mut statements = Vec::new();
    match item.and_then(|item| Some((item, this.cx.function(item)?))) {
        Some((item, function)) => {
            let Some(parameters) = this.begin() else { return this.function };
            statements = this.parameters(item, function, body.receiver, parameters);
        }
        None => this.constant_result(),
    }
    let root = this.scoped(|this| this.expr_as(body.root, this.function.returns));
    let root = this.after(statements, root);
    this.finish(root)
}

/// A method that the compiler implements for the type `Self` of `env`.
pub fn derived<'a>(cx: &mut Checker<'a>, method: ItemId, env: &Env<'a>) -> Function {
    let types = Inferred::default();
    let mut this = Elaborate::new(cx, &types, env);
    this.describe(method);
    let Some(parameters) = this.begin() else { return this.function };
    let root = this.scoped(|this| this.derive(method, parameters));
    this.finish(root)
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
    variables: FxHashMap<VarId, Operand>,
    labels: FxHashMap<ast::ExprId, Label>,
    /// The type that each `loop` gives.
    results: FxHashMap<ast::ExprId, TypeId>,
    /// The declarations of borrowed temporaries, which go before the statement at hand.
    hoisted: Vec<ExprId>,
    /// The places that are being matched, while a guard of that `match` is built.
    matched: Vec<Place>,
    /// The instance behind each `Const` node.
    constants: FxHashMap<ExprId, FnId>,
    /// How each index was written, for telling two places apart.
    indices: FxHashMap<ExprId, (ast::ExprId, ScopeId)>,
    demands: Vec<Demand>,
    unset: Unset,
    borrowers: Vec<Borrower>,
    ties: referents::Ties,
    /// The instances of `Ord::min` and `Ord::max` that choose between two `&mut`.
    choices: Vec<FnId>,
}

impl<'c, 'a> Elaborate<'c, 'a> {
    fn new(cx: &'c mut Checker<'a>, types: &'c Inferred<'a>, env: &Env<'a>) -> Self {
        let (function, state) = Default::default();
        Elaborate { ast: cx.ast, cx, types, env: env.clone(), function, state }
    }

    fn describe(&mut self, item: ItemId) {
        (self.function.path, self.function.span) =
            (self.cx.item_path(item), self.cx.name(item).span);
        if let Some(function) = self.cx.function(item) {
            self.function.is_hint = function.is_hint;
            self.function.in_std = self.cx.is_std(function.name.span);
            self.function.is_builtin =
                self.function.in_std && self.ast[item].attrs.find("builtin").is_some();
        }
    }

    /// Declares the parameters and the result of the instance at hand. `None` after an error.
    fn begin(&mut self) -> Option<Vec<Operand>> {
        let span = self.function.span;
        let Some(signature) = self.cx.context.instance.and_then(|id| self.cx.signature(id, span))
        else {
            self.undecided(span);
            return None;
        };
        self.function.returns = signature.returns;
        let parameters = signature.parameters.iter().map(|&(ty, by_reference)| {
            let slot = self.temporary(ty, span);
            self.function.locals[slot.0 as usize].name = format!("_{}", slot.0);
            self.function.parameters.push(Parameter { public: false, by_reference });
            let operand = self.variable(slot);
            if by_reference { self.lend(operand) } else { operand }
        });
        Some(parameters.collect())
    }

    fn constant_result(&mut self) {
        let span = self.function.span;
        self.function.returns = self.layout(self.types.returns.unwrap_or(Ty::UNIT), span);
        if self.cx.program.types.holds_reference(self.function.returns) {
            let error =
                Diagnostic::error(Code::UnsupportedReference, "a constant cannot hold a `&mut`");
            self.cx.report(error.at(span, "has nothing to refer to"));
        }
    }

    fn finish(&mut self, body: ExprId) -> Function {
        self.function.body = body;
        if !self.cx.context.tainted {
            std::mem::take(&mut self.state.demands)
                .into_iter()
                .for_each(|it| self.check_coverage(it));
        }
        let unset = initialised::check(&self.function, &self.state.unset);
        let (State { borrowers, ties, choices, .. }, types) = (&self.state, &self.cx.program.types);
        let stale = borrowed::check(&self.function, types, borrowers, ties);
        let overwritten = overwritten::check(&self.function, types, choices);
        for error in unset.into_iter().chain(stale).chain(overwritten) {
            self.cx.report(error);
        }
        self.mark_borrowed();
        std::mem::take(&mut self.function)
    }

    /// Gives the statements that take apart those that are written as patterns.
    fn parameters(
        &mut self,
        item: ItemId,
        function: &'a ast::Function,
        receiver: Option<VarId>,
        operands: Vec<Operand>,
    ) -> Vec<ExprId> {
        let (mut operands, mut statements) = ((0..).map(Slot).zip(operands), Vec::new());
        if let Some((variable, (slot, operand))) =
            receiver.and_then(|it| Some((it, operands.next()?)))
        {
            self.name(variable, slot);
            self.state.variables.insert(variable, operand);
        }
        for (param, (slot, operand)) in function.params.iter().zip(operands) {
            self.function.parameters[slot.0 as usize].public =
                param.public.is_some() && self.cx.is_statement(item);
            self.parameter(param.pat, slot, operand, &mut statements);
        }
        statements
    }

    fn parameter(
        &mut self,
        pat: ast::PatId,
        slot: Slot,
        operand: Operand,
        statements: &mut Vec<ExprId>,
    ) {
        let span = self.ast[pat].span;
        self.function.locals[slot.0 as usize].span = span;
        match self.lone_variable(pat) {
            Some(variable) if self.can_name(variable, &operand) => {
                self.name(variable, slot);
                self.state.variables.insert(variable, operand);
            }
            _ => {
                let operand = if self.lends(&[pat]) { self.lend(operand) } else { operand };
                self.declare(pat, Operand { span, ..operand }, statements);
            }
        }
    }

    /// Whether the variable can be no more than a name for the operand. A `mut` one may be pointed
    /// elsewhere, which an alias cannot.
    fn can_name(&mut self, variable: VarId, operand: &Operand) -> bool {
        !(operand.is_alias && self.cx.resolved[variable].mutable)
            && self.variable_type(variable) == operand.ty
    }

    fn variable_type(&mut self, variable: VarId) -> TypeId {
        self.layout(self.types.variables[&variable], self.cx.resolved[variable].span)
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

    /// Inference has seen to it that there is one, unless the type is the checker's own.
    fn layout(&mut self, ty: Ty, span: Span) -> TypeId {
        let layout = self.cx.layout(ty, span);
        layout.map_or_else(|| self.undecided(span), |layout| layout.id)
    }

    fn undecided(&mut self, span: Span) -> TypeId {
        if !self.cx.context.tainted && !self.cx.failed {
            let error = Diagnostic::error(Code::CannotInfer, "cannot infer the type of this");
            self.cx.report(error.at(span, "nothing decides it"));
        }
        self.cx.taint();
        TypeId::UNIT
    }

    fn plain(&mut self, ty: Ty) -> Ty {
        self.cx.erase(ty).unwrap_or(Ty::ERROR)
    }

    fn kind_of(&self, ty: TypeId) -> &Type {
        &self.cx.program.types[ty]
    }

    fn intern(&mut self, ty: Type) -> TypeId {
        self.cx.program.types.intern(ty)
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

    fn truth(&mut self, value: bool, span: Span) -> ExprId {
        self.node(ExprKind::Literal(Value::Bool(value)), TypeId::BOOL, span)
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

    /// Builds an expression, after the declarations of the temporaries that it borrows.
    fn scoped(&mut self, build: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let from = self.state.hoisted.len();
        let value = build(self);
        let temporaries = self.state.hoisted.split_off(from);
        self.after(temporaries, value)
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
            ExprKind::Call { arguments, .. } => arguments.iter().any(|argument| match argument {
                Argument::Place(_) => true,
                Argument::Value(value) => {
                    self.cx.program.types.holds_reference(self.function[*value].ty)
                }
            }),
            ExprKind::Literal(_)
            | ExprKind::Const(_)
            | ExprKind::Blank
            | ExprKind::Borrow(_)
            | ExprKind::Len(_)
            | ExprKind::Capacity(_)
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
            | ExprKind::Loop { .. } => false,
            ExprKind::For { source, .. } => matches!(**source, Source::Generator { .. }),
        })
    }
}
