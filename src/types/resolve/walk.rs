//! The walk over a body's expressions, with the variables and the loops that are in scope.

use rustc_hash::FxHashMap;

use super::names::Namespace;
use super::{Body, VarId, Variable};
use crate::abi::nearest;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{
    Ast, Block, ExprId, ExprKind, Function, Ident, ItemId, PatId, PatKind, Path, StmtKind, TypeId,
    TypeKind, UnaryOp,
};
use crate::types::checker::Checker;
use crate::types::signature::Env;
use crate::types::{deep, written};

pub struct Walk<'c, 'a> {
    pub cx: &'c mut Checker<'a>,
    pub ast: &'a Ast,
    pub env: Env<'a>,
    body: Body,
    /// The variables in scope, in order of declaration.
    in_scope: Vec<VarId>,
    /// The same by name; the last hides the others.
    by_name: FxHashMap<&'a str, Vec<VarId>>,
    loops: Vec<Loop<'a>>,
    /// The closures around, each with the first variable that is its own.
    closures: Vec<(ExprId, VarId)>,
    /// What the innermost condition decides.
    conditional: Span,
}

/// Or a block with a label.
struct Loop<'a> {
    id: ExprId,
    label: Option<&'a Ident>,
    in_condition: bool,
}

impl<'c, 'a> Walk<'c, 'a> {
    pub fn body(
        cx: &'c mut Checker<'a>,
        root: ExprId,
        function: Option<ItemId>,
        env: &Env<'a>,
    ) -> Body {
        let body = Body { root, receiver: None, variables: Vec::new(), is_broken: false };
        let (in_scope, by_name, loops, closures, conditional) = Default::default();
        let mut walk = Walk {
            ast: cx.ast,
            cx,
            env: env.clone(),
            body,
            in_scope,
            by_name,
            loops,
            closures,
            conditional,
        };
        if let Some(item) = function
            && let Some(function) = walk.cx.function(item)
        {
            walk.parameters(item, function, walk.ast[root].span);
        }
        walk.expr(root);
        Body { is_broken: walk.cx.context.tainted, ..walk.body }
    }

    fn parameters(&mut self, item: ItemId, function: &'a Function, visible: Span) {
        if let Some(receiver) = function.receiver {
            let id = self.add_variable("self", receiver.span, receiver.mutable && !receiver.by_ref);
            let variable = self.variable(id);
            (variable.parameter, variable.read) = (Some((receiver.span, receiver.by_ref)), true);
            self.body.receiver = Some(id);
        }
        let is_main = self.cx.find_main() == Some(item);
        self.declare_all(function.params.iter().map(|param| param.pat), visible);
        for param in &function.params {
            if let Some(id) = self.cx.resolved.declared_by(param.pat) {
                let written = &self.ast[param.ty];
                let variable = self.variable(id);
                let is_reference = matches!(written.kind, TypeKind::Ref { .. });
                variable.parameter = Some((written.span, is_reference));
                // An input that nothing reads has a warning of its own.
                variable.read = is_main;
            }
        }
    }

    pub fn add_variable(&mut self, name: &'a str, span: Span, mutable: bool) -> VarId {
        let id = VarId(self.cx.resolved.variables.len() as u32);
        self.cx.resolved.variables.push(Variable {
            name,
            span,
            mutable,
            parameter: None,
            unset: false,
            value: None,
            read: false,
            written: false,
            lent: false,
            visible: Span::default(),
            owner: self.env.owner,
        });
        self.body.variables.push(id);
        id
    }

    pub fn variable(&mut self, id: VarId) -> &mut Variable<'a> {
        &mut self.cx.resolved.variables[id.0 as usize]
    }

    /// Brings the variables of a pattern into scope, for the source `visible`.
    fn declare(&mut self, pat: PatId, visible: Span) -> Vec<(&'a Ident, VarId)> {
        let bound = self.whole_pattern(pat);
        for &(name, id) in &bound {
            self.variable(id).visible = visible;
            self.by_name.entry(&name.name).or_default().push(id);
            self.in_scope.push(id);
        }
        bound
    }

    /// Runs `work`, and then forgets the variables that it declared.
    fn scoped(&mut self, work: impl FnOnce(&mut Self)) {
        let outer = self.in_scope.len();
        work(self);
        for id in self.in_scope.drain(outer..) {
            self.by_name.get_mut(self.cx.resolved[id].name).and_then(Vec::pop);
        }
    }

    /// The same for a condition, whose `let`s hold until the end of `body`.
    fn conditioned(&mut self, body: Span, work: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.conditional, body);
        self.scoped(work);
        self.conditional = outer;
    }

    /// Declares parameters, whose names must differ.
    fn declare_all(&mut self, pats: impl Iterator<Item = PatId>, visible: Span) {
        let mut names = FxHashMap::default();
        for pat in pats {
            for (name, _) in self.declare(pat, visible) {
                if let Some(first) = names.insert(&name.name, name.span) {
                    self.cx.duplicate(first, name);
                }
            }
        }
    }

    pub fn lookup(&self, path: &Path) -> Option<VarId> {
        let name = path.as_ident()?;
        if &*name.name == "self" {
            return self.body.receiver;
        }
        let id = *self.by_name.get(&*name.name)?.last()?;
        // An item of a block hides the variables from outside that block.
        let declared = self.cx.resolved[id].span;
        let is_hidden = self.cx.names.hides(self.env.scope, name, Namespace::Value, declared);
        (!is_hidden).then_some(id)
    }

    fn name(&mut self, id: ExprId, path: &Path) -> Option<&mut Variable<'a>> {
        let variable = self.lookup(path)?;
        self.cx.resolved.uses.insert(id, variable);
        for &(closure, _) in self.closures.iter().filter(|(_, first)| variable < *first) {
            let captures = self.cx.resolved.captures.entry(closure).or_default();
            if !captures.contains(&variable) {
                captures.push(variable);
            }
        }
        Some(self.variable(variable))
    }

    fn expr(&mut self, id: ExprId) {
        let span = self.ast[id].span;
        deep(|| match &self.ast[id].kind {
            ExprKind::Path(path) => _ = self.name(id, path).map(|variable| variable.read = true),
            ExprKind::Call { path, bang, args } => {
                // If the variable cannot be called, a function of the same name is the one meant.
                if !bang && let Some(variable) = self.name(id, path) {
                    variable.read = true;
                }
                args.iter().for_each(|&arg| self.expr(arg));
            }
            ExprKind::Closure(closure) => {
                let outer = std::mem::take(&mut self.loops);
                self.closures.push((id, VarId(self.cx.resolved.variables.len() as u32)));
                self.scoped(|walk| {
                    let params = closure.params.iter().map(|param| param.pat);
                    walk.declare_all(params, walk.ast[closure.body].span);
                    walk.expr(closure.body);
                });
                self.closures.pop();
                self.loops = outer;
            }
            ExprKind::Let { pat, value } => {
                self.expr(*value);
                self.declare(*pat, Span { start: span.end, ..self.conditional });
            }
            ExprKind::Matches { scrutinee, pat, guard } => {
                self.expr(*scrutinee);
                self.conditioned(span, |walk| {
                    walk.declare(*pat, span);
                    guard.iter().for_each(|&guard| walk.expr(guard));
                });
            }
            ExprKind::If { branches, otherwise } => {
                for branch in branches {
                    self.conditioned(self.ast[branch.body].span, |walk| {
                        walk.expr(branch.condition);
                        walk.expr(branch.body);
                    });
                }
                otherwise.iter().for_each(|&otherwise| self.expr(otherwise));
            }
            ExprKind::Assign { target, value, .. } => {
                self.target(*target);
                self.expr(*value);
            }
            kind @ (&ExprKind::Unary { op: UnaryOp::RefMut, operand: place }
            | &ExprKind::MethodCall { receiver: place, .. })
                if changes_items(kind) =>
            {
                self.lend(place);
                written::children(kind).into_iter().for_each(|child| self.expr(child));
            }
            ExprKind::Block(block) => self.block(id, block),
            ExprKind::ConstBlock(block) => {
                let body = self.cx.resolve_root(*block, None, &self.env);
                self.cx.context.tainted |= body.is_broken;
            }
            ExprKind::Match { scrutinee, arms } => {
                self.expr(*scrutinee);
                for arm in arms {
                    self.conditioned(self.ast[arm.body].span, |walk| {
                        let first = walk.ast[arm.guard.unwrap_or(arm.body)].span;
                        walk.declare(arm.pat, first.to(walk.ast[arm.body].span));
                        arm.guard.into_iter().chain([arm.body]).for_each(|it| walk.expr(it));
                    });
                }
            }
            ExprKind::While { label, condition, body } => self.conditioned(span, |walk| {
                walk.in_loop(Loop { id, label: label.as_ref(), in_condition: true }, *condition);
                walk.in_loop(Loop { id, label: label.as_ref(), in_condition: false }, *body);
            }),
            ExprKind::Labelled { label, body } => {
                self.in_loop(Loop { id, label: Some(label), in_condition: false }, *body);
            }
            ExprKind::Loop { label, body } => {
                self.in_loop(Loop { id, label: label.as_ref(), in_condition: false }, *body);
            }
            ExprKind::For { label, pat, iter, body } => {
                self.expr(*iter);
                self.scoped(|walk| {
                    walk.declare(*pat, walk.ast[*body].span);
                    walk.in_loop(Loop { id, label: label.as_ref(), in_condition: false }, *body);
                });
            }
            ExprKind::Break { label, value } => {
                self.jump(id, "break", label.as_ref(), span);
                value.iter().for_each(|&value| self.expr(value));
            }
            ExprKind::Continue { label } => self.jump(id, "continue", label.as_ref(), span),
            kind => written::children(kind).into_iter().for_each(|child| self.expr(child)),
        })
    }

    /// The left of an assignment, whose variables do not count as read.
    fn target(&mut self, id: ExprId) {
        deep(|| match &self.ast[id].kind {
            ExprKind::Path(path) => _ = self.name(id, path).map(|variable| variable.written = true),
            ExprKind::Index { base, index } => {
                self.lend(*base);
                self.target(*base);
                self.expr(*index);
            }
            kind @ (ExprKind::Paren(_)
            | ExprKind::Unary { .. }
            | ExprKind::Field { .. }
            | ExprKind::Tuple(_)
            | ExprKind::Array(_)
            | ExprKind::Struct { .. }) => {
                written::children(kind).into_iter().for_each(|child| self.target(child))
            }
            _ => self.expr(id),
        })
    }

    fn lend(&mut self, mut place: ExprId) {
        while let ExprKind::Paren(base) | ExprKind::Index { base, .. } = self.ast[place].kind {
            place = base;
        }
        if let ExprKind::Path(path) = &self.ast[place].kind
            && let Some(variable) = self.lookup(path)
        {
            self.variable(variable).lent = true;
        }
    }

    fn block(&mut self, id: ExprId, block: &'a Block) {
        let inner = self.cx.block_scope(id, block, &self.env);
        let outer = std::mem::replace(&mut self.env.scope, inner);
        self.scoped(|walk| {
            for stmt in &block.stmts {
                match stmt.kind {
                    StmtKind::Let { pat, ty, value, otherwise } => {
                        otherwise.iter().for_each(|&otherwise| walk.expr(otherwise));
                        let rest = Span { start: stmt.span.end, ..walk.ast[id].span };
                        walk.bind(pat, ty, value, rest);
                    }
                    StmtKind::Expr { expr, .. } => walk.expr(expr),
                    StmtKind::Item(_) => {}
                }
            }
            block.tail.iter().for_each(|&tail| walk.expr(tail));
        });
        self.env.scope = outer;
    }

    fn bind(&mut self, pat: PatId, ty: Option<TypeId>, value: Option<ExprId>, visible: Span) {
        value.iter().for_each(|&value| self.expr(value));
        for (_, id) in self.declare(pat, visible) {
            self.variable(id).unset = value.is_none();
        }
        let is_lent = value.is_some_and(|value| written::lent(self.ast, value).is_some())
            || ty
                .is_some_and(|ty| matches!(self.ast[ty].kind, TypeKind::Ref { mutable: true, .. }));
        if let PatKind::Binding { mutable: false, by_ref: false, sub: None, .. } =
            self.ast[pat].kind
            && let Some(id) = self.cx.resolved.declared_by(pat).filter(|_| !is_lent)
        {
            self.variable(id).value = value.map(|value| (value, self.env.scope));
        }
    }

    fn in_loop(&mut self, entry: Loop<'a>, part: ExprId) {
        self.loops.push(entry);
        self.expr(part);
        self.loops.pop();
    }

    fn jump(&mut self, id: ExprId, keyword: &str, label: Option<&Ident>, span: Span) {
        let is_named = |entry: &&Loop| {
            label.is_none_or(|label| entry.label.is_some_and(|it| it.name == label.name))
        };
        let error = match (self.loops.iter().rev().find(is_named), label) {
            (Some(entry), _)
                if matches!(self.ast[entry.id].kind, ExprKind::Labelled { .. })
                    && (label.is_none() || keyword == "continue") =>
            {
                let message = match label {
                    Some(_) => "only a loop can be continued".to_owned(),
                    None => format!("a `{keyword}` inside a labelled block needs a label"),
                };
                let block = entry.label.map_or(span, |label| label.span);
                Diagnostic::error(Code::BadJump, message).at(span, "").also(block, "labels a block")
            }
            (Some(entry), _) if !entry.in_condition => {
                if let (Some(label), Some(declared)) = (label, entry.label) {
                    self.cx.mention(label.span, Some(declared.span), None);
                }
                self.cx.resolved.jumps.insert(id, entry.id);
                return;
            }
            (Some(_), _) => {
                let message = format!("`{keyword}` cannot stand in the condition of its `while`");
                Diagnostic::error(Code::BadJump, message)
                    .at(span, "in the condition")
                    .help("write a `loop`, and `break` out of it")
            }
            (None, None) => Diagnostic::error(Code::BadJump, format!("`{keyword}` outside a loop"))
                .at(span, "no loop is around this"),
            (None, Some(label)) => {
                let message = format!("no loop around this is labelled `{}`", label.name);
                let error =
                    Diagnostic::error(Code::UnknownLabel, message).at(label.span, "not found");
                let labels = self.loops.iter().filter_map(|entry| Some(&*entry.label?.name));
                match nearest(&label.name, labels) {
                    Some(near) => error.help(format!("did you mean `{near}`?")),
                    None => error,
                }
            }
        };
        self.cx.report(error);
    }
}

/// Whether it is `&mut`, or a method that may change the items of an array.
fn changes_items(kind: &ExprKind) -> bool {
    let ExprKind::MethodCall { method, .. } = kind else { return true };
    matches!(&*method.ident.name, "swap" | "copy_from_slice" | "iter_mut")
}
