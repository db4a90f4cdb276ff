//! Which parts of which variables Rust would lend to a closure that is not `move`.
//!
//! Rust captures a field apart from its neighbours, moves what is not `Copy` and is used by value,
//! and borrows nothing of a variable for what lies behind its reference. In doubt this finds no
//! loan, so that no program of Rust's is refused.

use super::Elaborate;
use super::borrowed::Loan;
use super::loans::{Path, Step};
use crate::source::Span;
use crate::syntax::ast::{self, BinaryOp, ExprId, ExprKind, PatId, PatKind, StmtKind, UnaryOp};
use crate::types::builtin::Intrinsic;
use crate::types::infer::Target;
use crate::types::lang::Lang;
use crate::types::resolve::VarId;
use crate::types::table::{Node, Ty};
use crate::types::{deep, written};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Value,
    Read,
    Change,
}

/// A captured variable, or a field within one.
#[derive(Clone)]
struct Part {
    variable: VarId,
    fields: Vec<u32>,
    ty: Ty,
    span: Span,
}

impl Part {
    fn field(mut self, position: u32, ty: Ty) -> Part {
        self.fields.push(position);
        Part { ty, ..self }
    }
}

struct Walk<'e, 'c, 'a> {
    body: &'e mut Elaborate<'c, 'a>,
    closure: usize,
    /// Set within a `move` closure, which takes by value all that it names.
    moves: bool,
    /// Each with whether it is changed.
    borrowed: Vec<(Part, bool)>,
    moved: Vec<Part>,
    /// Whether anything that it captures may be given away, a `&mut` or a closure included.
    may_move: bool,
}

impl Elaborate<'_, '_> {
    pub(super) fn loans(&mut self, own: u32, closure: &ast::Closure) -> Vec<Loan> {
        let (borrowed, moved) = Default::default();
        let mut walk = Walk {
            body: self,
            closure: own as usize,
            moves: false,
            borrowed,
            moved,
            may_move: false,
        };
        walk.expr(closure.body, Use::Value);
        let Walk { mut borrowed, moved, may_move, .. } = walk;
        self.cx.closures[own as usize].may_be_once |= may_move;
        // What is both changed and moved is still lent here, where Rust would move it.
        borrowed.retain(|(part, changes)| {
            let holds =
                |it: &Part| it.variable == part.variable && part.fields.starts_with(&it.fields);
            *changes || !moved.iter().any(holds)
        });
        let loans = borrowed.into_iter().filter_map(|(part, changes)| {
            let (variable, whole) =
                (&self.cx.resolved[part.variable], &self.state.variables[&part.variable]);
            let place = Path::of(&whole.place().filter(|_| !whole.is_alias)?);
            Some(Loan {
                name: variable.name.to_owned(),
                declared: variable.span,
                scope_end: Some(variable.visible.end).filter(|_| variable.parameter.is_none()),
                is_mutable: variable.mutable,
                place: part.fields.iter().fold(place, |place, &at| place.then(Step::Field(at))),
                span: part.span,
                changes,
            })
        });
        loans.collect()
    }
}

impl Walk<'_, '_, '_> {
    fn expr(&mut self, id: ExprId, how: Use) {
        let (ast, id) = (self.body.ast, written::unparen(self.body.ast, id));
        let how = match self.body.types.adjustments.get(&id) {
            _ if self.body.cx.closures[self.closure].changed.contains(&id) => Use::Change,
            Some(it) if how == Use::Value && (it.borrow.is_some() || !it.steps.is_empty()) => {
                Use::Read
            }
            _ => how,
        };
        if let Some(part) = self.part(id) {
            return self.note(part, how);
        }
        let kind = &ast[id].kind;
        self.may_move |=
            matches!(self.body.target(id), Some(Target::Callable { .. })) && self.may_consume(id);
        let whole = if how == Use::Change { Use::Change } else { Use::Read };
        let (first, others) = match (kind, self.body.target(id)) {
            (
                ExprKind::Field { .. }
                | ExprKind::Index { .. }
                | ExprKind::Unary { op: UnaryOp::Deref, .. },
                _,
            ) => (whole, Use::Value),
            (ExprKind::Unary { op: UnaryOp::Ref | UnaryOp::RefMut, .. }, _)
            | (ExprKind::MethodCall { .. }, Some(Target::Method(_))) => (Use::Read, Use::Value),
            (ExprKind::Binary { rest, .. }, _) if BinaryOp::is_comparison(rest[0].op) => {
                (Use::Read, Use::Read)
            }
            (ExprKind::Message(_), _)
            | (_, Some(Target::Intrinsic(Intrinsic::AssertEq | Intrinsic::AssertNe))) => {
                (Use::Read, Use::Read)
            }
            _ if deep(|| self.special(id)) => return,
            _ => (Use::Value, Use::Value),
        };
        for (at, child) in written::children(kind).into_iter().enumerate() {
            deep(|| self.expr(child, if at == 0 { first } else { others }));
        }
    }

    /// Whether a call of a value may use that up.
    fn may_consume(&mut self, call: ExprId) -> bool {
        let ty = self.body.callee_type(call);
        match *self.body.cx.table.raw(ty) {
            Node::Closure(id) => self.body.cx.closures[id as usize].may_be_once,
            _ => matches!(self.body.target(call), Some(Target::Callable { is_once: true, .. })),
        }
    }

    /// Walks an expression that takes a value apart, or is a closure. False for any other.
    fn special(&mut self, id: ExprId) -> bool {
        let (kind, mut taken) = (&self.body.ast[id].kind, Vec::new());
        match kind {
            ExprKind::Closure(closure) if closure.is_move && !self.moves => {
                self.moves = true;
                self.expr(closure.body, Use::Value);
                self.moves = false;
                return true;
            }
            ExprKind::Let { pat, value } | ExprKind::Matches { scrutinee: value, pat, .. } => {
                taken.push((*value, vec![*pat]))
            }
            ExprKind::Match { scrutinee, arms } => {
                taken.push((*scrutinee, arms.iter().map(|arm| arm.pat).collect()))
            }
            ExprKind::Block(block) => {
                taken.extend(block.stmts.iter().filter_map(|stmt| match stmt.kind {
                    StmtKind::Let { pat, value, .. } => Some((value?, vec![pat])),
                    _ => None,
                }))
            }
            // Of these, only some fields are read.
            ExprKind::Struct { base: Some(value), .. } => taken.push((*value, Vec::new())),
            ExprKind::Assign { target, value, .. }
                if written::is_destructuring(self.body.ast, *target) =>
            {
                taken.push((*value, Vec::new()))
            }
            _ => return false,
        }
        let mut taken = taken.into_iter().peekable();
        for child in written::children(kind) {
            match taken.next_if(|it| it.0 == child).zip(self.part(child)) {
                Some(((_, pats), part)) => {
                    self.may_move |=
                        (pats.is_empty() || self.is_reference(&part)) && !self.is_copy(part.ty);
                    pats.into_iter().for_each(|pat| self.pattern(pat, part.clone()))
                }
                None => self.expr(child, Use::Value),
            }
        }
        true
    }

    fn part(&self, id: ExprId) -> Option<Part> {
        let (body, id) = (&*self.body, written::unparen(self.body.ast, id));
        let (ty, span) = (body.inferred(id), body.ast[id].span);
        match (&body.ast[id].kind, body.target(id)) {
            (ExprKind::Path(_), _) => {
                let variable = *body.cx.resolved.uses.get(&id)?;
                let mut captures = body.cx.closures[self.closure].captures.iter();
                let is_captured = captures.any(|it| it.variable == variable);
                is_captured.then_some(Part { variable, fields: Vec::new(), ty, span })
            }
            (ExprKind::Field { base, .. }, Some(&Target::Field(position))) => {
                let adjustment = body.types.adjustments.get(&written::unparen(body.ast, *base));
                let is_direct = adjustment.is_none_or(|it| it.steps.is_empty());
                let whole =
                    deep(|| self.part(*base)).filter(|it| is_direct && !self.is_reference(it));
                Some(Part { span, ..whole?.field(position, ty) })
            }
            _ => None,
        }
    }

    fn pattern(&mut self, pat: PatId, part: Part) {
        let (ast, types) = (self.body.ast, self.body.types);
        let elements: Vec<PatId> = match &ast[pat].kind {
            _ if self.is_reference(&part) => return,
            PatKind::Wild | PatKind::Rest => return,
            PatKind::Paren(inner) => return deep(|| self.pattern(*inner, part)),
            PatKind::Or(choices) => {
                return choices.iter().for_each(|&it| deep(|| self.pattern(it, part.clone())));
            }
            PatKind::Tuple(elements) | PatKind::TupleStruct { elements, .. } => elements.clone(),
            PatKind::Struct { fields, .. } => fields.iter().map(|field| field.pat).collect(),
            _ => return self.matched_whole(pat, part),
        };
        let fields = match self.body.cx.table.get(part.ty) {
            Node::Tuple(parts) => Some(parts.to_vec()),
            Node::Struct(..) => self.body.cx.record(part.ty, None).map(|it| it.types.to_vec()),
            _ => None,
        };
        let Some((fields, positions)) = fields.zip(types.parts.get(&pat)) else {
            return self.matched_whole(pat, part);
        };
        for (element, &position) in elements.into_iter().zip(positions) {
            let Some(at) = position else { continue };
            deep(|| self.pattern(element, part.clone().field(at, fields[at as usize])));
        }
    }

    /// What a pattern does to a value that it does not take field by field.
    fn matched_whole(&mut self, pat: PatId, part: Part) {
        let (ast, mut stack) = (self.body.ast, vec![pat]);
        let mut how = Use::Read;
        while let Some(pat) = stack.pop() {
            stack.extend(ast[pat].kind.children());
            let PatKind::Binding { by_ref, mutable, .. } = ast[pat].kind else { continue };
            let variable = self.body.cx.resolved.declared_by(pat);
            match variable.and_then(|it| self.body.types.variables.get(&it)) {
                _ if by_ref && mutable => return self.note(part, Use::Change),
                Some(&ty) if !by_ref && !self.is_copy(ty) => how = Use::Value,
                _ => {}
            }
        }
        self.note(part, how);
    }

    fn note(&mut self, part: Part, how: Use) {
        let how = if self.moves { Use::Value } else { how };
        self.may_move |= how == Use::Value && !self.is_copy(part.ty);
        match how {
            Use::Change => self.borrowed.push((part, true)),
            _ if self.is_reference(&part) => {}
            Use::Value if !self.is_copy(part.ty) => self.moved.push(part),
            Use::Value | Use::Read => self.borrowed.push((part, false)),
        }
    }

    fn is_reference(&self, part: &Part) -> bool {
        self.body.cx.table.reference(part.ty).is_some()
    }

    /// Any closure can be copied here, but in Rust only some.
    fn is_copy(&mut self, ty: Ty) -> bool {
        let cx = &mut *self.body.cx;
        !matches!(cx.table.get(ty), Node::Closure(_) | Node::Error)
            && cx.may_hold(&cx.claim(Lang::Copy, &[ty]), true)
    }
}
