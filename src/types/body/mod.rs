//! Checks the body of one function or constant, and builds its typed tree.
//!
//! The tree is built in a single walk, while types are still being inferred: until [`finish`]
//! closes it, each `TypeId` in it holds a [`Ty`]. Whatever cannot be judged until every type is
//! known is left as a [`Rule`].

mod assign;
pub mod builtin;
mod call;
mod control;
mod expr;
mod finish;
mod initialised;
mod iterate;
mod mismatch;
mod operator;
mod pattern;
mod place;
mod rules;
mod slice;

use rustc_hash::FxHashMap;

use self::control::Loop;
use self::rules::Rule;
use super::checker::{Checker, Origin};
use super::infer::{Node, Ty};
use super::signature::{Env, Omitted};
use super::tree::{
    Check, Expr, ExprId, ExprKind, FnId, Function, Local, Parameter, Pattern, PatternId,
    PatternKind, Place, Slot,
};
use super::ty::TypeId;
use super::{Value, deep};
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, Ident, ItemId, ItemKind, PatKind, TypeKind};

/// Gives `None` after an error. With no `id`, the body is generic and is checked apart from any
/// use, for the errors that every use would have and for the editor's index.
pub fn check<'a>(
    cx: &mut Checker<'a>,
    origin: Origin,
    env: Env<'a>,
    returns: Option<Ty>,
    id: Option<FnId>,
) -> Option<Function> {
    let outer_variables = cx.variables.len();
    let mut body = Body { ast: cx.ast, cx, env, id, state: State::default() };
    match origin {
        Origin::Item(item) => match &body.ast[item].kind {
            ItemKind::Fn(function) => body.function(item, function),
            ItemKind::Const(constant) => {
                let ty = body.cx.declared_type(item, &body.env);
                body.cx.mention(constant.name.span, Some(constant.name.span), Some(ty));
                let want = Want::because(ty, body.ast[constant.ty].span, "the constant's type");
                body.constant(body.cx.item_path(item), constant.name.span, constant.value, want);
            }
            _ => return None,
        },
        Origin::Expr(expr) | Origin::Discriminant(expr) => {
            let ty = returns.unwrap_or_else(|| body.cx.table.fresh());
            body.constant(String::new(), body.ast[expr].span, expr, ty.into());
            if origin == Origin::Discriminant(expr) {
                body.discriminant(ty, body.ast[expr].span);
            }
        }
    }
    body.cx.variables.truncate(outer_variables);
    body.finish()
}

struct Body<'c, 'a> {
    cx: &'c mut Checker<'a>,
    ast: &'a ast::Ast,
    env: Env<'a>,
    id: Option<FnId>,
    state: State<'a>,
}

#[derive(Default)]
struct State<'a> {
    function: Function,
    /// By slot.
    variables: Vec<Variable<'a>>,
    /// For each name, the variables in scope; the last hides the others.
    visible: FxHashMap<&'a str, Vec<Slot>>,
    receiver: Option<Slot>,
    /// `None` in a constant.
    returns: Option<Want>,
    loops: Vec<Loop<'a>>,
    labels: u32,
    /// The places that are being matched, while a guard of that `match` is checked.
    matched: Vec<Place>,
    /// Whether the code checked so far in this block never finishes.
    diverges: bool,
    /// The last `if` that the generic arguments send into a branch that never finishes.
    certain_exit: Option<ast::ExprId>,

    rules: Vec<Rule<'a>>,
    /// The types of literals, of indices, and of expressions that never finish: each has a default.
    numbers: Vec<Ty>,
    indices: Vec<Ty>,
    nevers: Vec<Ty>,
    /// The instance behind each `Const` node.
    constants: FxHashMap<ExprId, FnId>,
    /// The stand-in values of the `let`s that have none.
    unset: Vec<ExprId>,
}

#[derive(Clone, Default)]
struct Variable<'a> {
    name: Option<&'a Ident>,
    mutable: bool,
    /// Whether it is a `&mut`: a parameter, or another name for a place.
    is_reference: bool,
    alias: Option<Place>,
    /// For a parameter, where its type is written, and whether that is a `&`.
    parameter: Option<(Span, bool)>,
    /// Whether a pattern took it from a `&mut`.
    is_copy: bool,
    /// Declared without a value.
    unset: bool,
    /// For a plain `let` that is not `mut`, its value.
    value: Option<ExprId>,
    read: bool,
    written: bool,
}

/// The type that an expression must have.
#[derive(Clone, Copy)]
struct Want {
    ty: Ty,
    why: Option<(Span, &'static str)>,
}

impl Want {
    fn because(ty: Ty, span: Span, reason: &'static str) -> Want {
        Want { ty, why: Some((span, reason)) }
    }
}

impl From<Ty> for Want {
    fn from(ty: Ty) -> Want {
        Want { ty, why: None }
    }
}

/// How far the tree had grown when code began that the generic arguments rule out.
struct RuledOut {
    exprs: usize,
    patterns: usize,
    locals: usize,
    quiet: bool,
}

fn open(ty: Ty) -> TypeId {
    TypeId(ty.0)
}

impl<'a> Body<'_, 'a> {
    fn function(&mut self, item: ItemId, function: &'a ast::Function) {
        self.state.function.path = self.cx.item_path(item);
        self.state.function.span = function.name.span;
        self.state.function.is_hint = function.is_hint;
        self.state.function.in_std = self.cx.is_std(function.name.span);
        if let Some(receiver) = function.receiver {
            self.receiver(receiver);
        }
        let is_main = self.cx.find_main() == Some(item);
        let is_statement = is_main || self.ast[item].attrs.test().is_some();
        let mut slots = Vec::new();
        for param in &function.params {
            let (ty, by_reference) = self.cx.outer_ty(param.ty, &self.env, Omitted::Refuse);
            let slot = self.temporary(ty, self.ast[param.pat].span);
            slots.push((slot, ty, by_reference));
            let public = param.public.is_some() && is_statement;
            self.state.function.parameters.push(Parameter { public, by_reference });
            if let Some(span) = param.public.filter(|_| !is_statement) {
                let warning =
                    Diagnostic::warning(Code::MisplacedPub, "`pub` does nothing on this parameter")
                        .at(span, "only a parameter of `main` can be a public input");
                self.cx.warn(warning);
            }
        }
        let (mut statements, mut names) = (Vec::new(), FxHashMap::default());
        let first_name = self.cx.variables.len();
        for (param, (slot, ty, is_reference)) in function.params.iter().zip(slots) {
            let written = &self.ast[param.ty];
            match &self.ast[param.pat].kind {
                PatKind::Binding { name, mutable, sub: None } if self.is_binding(name) => {
                    let is_shared = matches!(written.kind, TypeKind::Ref { .. });
                    self.state.variables[slot.0 as usize] = Variable {
                        mutable: *mutable,
                        is_reference,
                        parameter: Some((written.span, is_shared)),
                        // An input that nothing reads has a warning of its own.
                        read: is_main,
                        ..Variable::default()
                    };
                    self.declare(name, slot);
                }
                _ => {
                    let span = self.ast[param.pat].span;
                    let value = self.node(ExprKind::Local(slot), ty, span);
                    let pattern = self.irrefutable(param.pat, ty);
                    statements.push(self.node(ExprKind::Let { pattern, value }, Ty::UNIT, span));
                    self.state.function.locals[slot.0 as usize].name = format!("_{}", slot.0);
                }
            }
        }
        for at in first_name..self.cx.variables.len() {
            let name = self.cx.variables[at];
            if let Some(first) = names.insert(&name.name, name.span) {
                self.cx.duplicate(first, name);
            }
        }
        let want = match function.result {
            Some(written) => {
                let ty = self.cx.ty(written, &self.env, Omitted::Refuse);
                Want::because(ty, self.ast[written].span, "the function's result")
            }
            None => Want::because(Ty::UNIT, function.name.span, mismatch::NO_RESULT),
        };
        self.state.returns = Some(want);
        self.state.function.returns = open(want.ty);
        let body = self.check(function.body, want);
        self.state.function.body = self.after(statements, body);
    }

    fn receiver(&mut self, receiver: ast::Receiver) {
        let ty = self.env.self_ty.unwrap_or_else(|| {
            self.cx.report(
                Diagnostic::error(Code::Misplaced, "only a function in an `impl` can take `self`")
                    .at(receiver.span, "this function belongs to no type"),
            )
        });
        let by_reference = receiver.by_ref && receiver.mutable;
        let slot = self.temporary(ty, receiver.span);
        self.state.function.locals[slot.0 as usize].name = "self".into();
        self.state.function.parameters.push(Parameter { public: false, by_reference });
        self.state.variables[slot.0 as usize] = Variable {
            mutable: receiver.mutable,
            is_reference: by_reference,
            parameter: Some((receiver.span, receiver.by_ref)),
            ..Variable::default()
        };
        self.state.receiver = Some(slot);
        self.cx.mention(receiver.span, Some(receiver.span), Some(ty));
    }

    fn constant(&mut self, path: String, span: Span, value: ast::ExprId, want: Want) {
        (self.state.function.path, self.state.function.span) = (path, span);
        self.state.function.returns = open(want.ty);
        self.state.function.body = self.check(value, want);
    }

    fn discriminant(&mut self, ty: Ty, span: Span) {
        match self.cx.table.get(ty) {
            Node::Int(_) | Node::Error => {}
            _ => {
                let widest = self.cx.table.add(Node::Int(Int::signed(64)));
                self.demand(ty, widest.into(), span);
            }
        }
    }

    fn node(&mut self, kind: ExprKind, ty: Ty, span: Span) -> ExprId {
        self.state.function.exprs.push(Expr { kind, ty: open(ty), span });
        ExprId(self.state.function.exprs.len() as u32 - 1)
    }

    /// A node whose kind is filled in later, or never.
    fn blank(&mut self, ty: Ty, span: Span) -> ExprId {
        self.node(ExprKind::List(Box::new([])), ty, span)
    }

    fn number(&mut self, value: u128, span: Span) -> ExprId {
        self.node(ExprKind::Literal(Value::Int(value)), Ty::U32, span)
    }

    /// Reports an error, and gives a node to stand where it was.
    fn refuse(&mut self, error: Diagnostic) -> ExprId {
        let span = error.span().unwrap_or_default();
        let ty = self.cx.report(error);
        self.blank(ty, span)
    }

    /// Runs `statements`, then gives `tail`.
    fn after(&mut self, statements: Vec<ExprId>, tail: ExprId) -> ExprId {
        if statements.is_empty() {
            return tail;
        }
        let (ty, span) = (self.ty(tail), self.span(tail));
        self.node(ExprKind::Block { statements: statements.into(), tail: Some(tail) }, ty, span)
    }

    fn pattern_node(&mut self, kind: PatternKind, ty: Ty, span: Span) -> PatternId {
        self.state.function.patterns.push(Pattern { kind, ty: open(ty), span });
        PatternId(self.state.function.patterns.len() as u32 - 1)
    }

    fn ty(&self, expr: ExprId) -> Ty {
        Ty(self.state.function[expr].ty.0)
    }

    fn span(&self, expr: ExprId) -> Span {
        self.state.function[expr].span
    }

    fn unparen(&self, mut expr: ast::ExprId) -> ast::ExprId {
        while let ast::ExprKind::Paren(inner) = self.ast[expr].kind {
            expr = inner;
        }
        expr
    }

    fn infer(&mut self, expr: ast::ExprId) -> ExprId {
        deep(|| self.expr(expr, None))
    }

    fn check(&mut self, expr: ast::ExprId, want: impl Into<Want>) -> ExprId {
        self.expect(expr, Some(want.into()))
    }

    fn expect(&mut self, expr: ast::ExprId, want: Option<Want>) -> ExprId {
        let node = deep(|| self.expr(expr, want));
        if let Some(want) = want {
            self.demand(self.ty(node), want, self.ast[expr].span);
        }
        node
    }

    /// What is known of a type whose shape decides what an expression means.
    fn shape(&mut self, ty: Ty, span: Span) -> Node {
        if self.cx.table.get(ty) == Node::Var {
            self.cx.solve_lengths(0);
        }
        match self.cx.table.get(ty) {
            Node::Var if !self.is_vague() => {
                self.cx.report(
                    Diagnostic::error(
                        Code::CannotInfer,
                        "the type of this value must be known here",
                    )
                    .at(span, "not decided yet")
                    .help("give its variable a type: `let x: … = …;`"),
                );
                Node::Error
            }
            node => node,
        }
    }

    /// Whether a type may be undecided through no fault of the code at hand.
    fn is_vague(&self) -> bool {
        self.cx.context.tainted || self.cx.context.quiet || self.id.is_none()
    }

    /// The type of an expression that never finishes.
    fn never(&mut self, want: Option<Want>) -> Ty {
        self.state.diverges = true;
        let ty = want.map_or_else(|| self.cx.table.fresh(), |want| want.ty);
        self.state.nevers.push(ty);
        ty
    }

    /// Refuses something unless only hints and constants use this body.
    fn refuse_in_circuit(&mut self, error: Diagnostic) {
        if let Some(id) = self.id.filter(|_| !self.cx.context.quiet) {
            self.cx.instance_mut(id).in_circuit.push(error);
        }
    }

    fn require(&mut self, rule: Rule<'a>) {
        if !self.cx.context.quiet {
            self.state.rules.push(rule);
        }
    }

    fn temporary(&mut self, ty: Ty, span: Span) -> Slot {
        self.state.function.locals.push(Local { name: String::new(), ty: open(ty), span });
        self.state.variables.push(Variable::default());
        Slot(self.state.variables.len() as u32 - 1)
    }

    /// Evaluates `value` once, among `statements`, and gives a node that reads it.
    fn hold(&mut self, value: ExprId, statements: &mut Vec<ExprId>) -> (Slot, ExprId) {
        let (ty, span) = (self.ty(value), self.span(value));
        let slot = self.temporary(ty, span);
        let pattern = self.pattern_node(PatternKind::Bind(slot), ty, span);
        statements.push(self.node(ExprKind::Let { pattern, value }, Ty::UNIT, span));
        (slot, self.node(ExprKind::Local(slot), ty, span))
    }

    fn variable(&mut self, slot: Slot) -> &mut Variable<'a> {
        &mut self.state.variables[slot.0 as usize]
    }

    fn local_ty(&self, slot: Slot) -> Ty {
        Ty(self.state.function[slot].ty.0)
    }

    /// Brings a variable into scope.
    fn declare(&mut self, name: &'a Ident, slot: Slot) {
        if matches!(&*name.name, "self" | "Self" | "super" | "crate") {
            let message = format!("`{}` cannot name a variable", name.name);
            self.cx
                .report(Diagnostic::error(Code::ReservedWord, message).at(name.span, "a keyword"));
        }
        let local = &mut self.state.function.locals[slot.0 as usize];
        (local.name, local.span) = (name.name.to_string(), name.span);
        self.variable(slot).name = Some(name);
        self.state.visible.entry(&name.name).or_default().push(slot);
        self.cx.variables.push(name);
        self.cx.mention(name.span, Some(name.span), Some(self.local_ty(slot)));
    }

    fn lookup(&self, path: &ast::Path) -> Option<Slot> {
        match &*path.as_ident()?.name {
            "self" => self.state.receiver,
            name => self.state.visible.get(name)?.last().copied(),
        }
    }

    /// Runs `work`, and then forgets the variables that it declared.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.cx.variables.len();
        let result = work(self);
        for name in self.cx.variables.drain(outer..) {
            self.state.visible.get_mut(&*name.name).and_then(Vec::pop);
        }
        result
    }

    /// Begins code that can never run with these generic arguments. It still takes part in
    /// inference, but may be wrong for them: that is what lets `f::<{ N - 1 }>` recur.
    fn rule_out(&mut self) -> RuledOut {
        let function = &self.state.function;
        RuledOut {
            exprs: function.exprs.len(),
            patterns: function.patterns.len(),
            locals: function.locals.len(),
            quiet: std::mem::replace(&mut self.cx.context.quiet, true),
        }
    }

    /// Drops that code, whose variables are out of scope, and gives a node to stand for it.
    fn resume(&mut self, from: RuledOut, ty: Ty, span: Span) -> ExprId {
        self.cx.context.quiet = from.quiet;
        self.state.function.exprs.truncate(from.exprs);
        self.state.function.patterns.truncate(from.patterns);
        self.state.function.locals.truncate(from.locals);
        self.state.variables.truncate(from.locals);
        self.state.nevers.push(ty);
        self.node(ExprKind::Assert { check: Check::Panic, message: None }, ty, span)
    }

    fn check_unless(&mut self, ruled_out: bool, expr: ast::ExprId, want: Want) -> ExprId {
        if !ruled_out {
            return self.check(expr, want);
        }
        let from = self.rule_out();
        self.check(expr, want);
        self.resume(from, want.ty, self.ast[expr].span)
    }
}
