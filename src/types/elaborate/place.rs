//! Variables and their parts: finding them, reading them and keeping them.

use super::Elaborate;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, UnaryOp};
use crate::types::infer::Target;
use crate::types::infer::linear::Linear;
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::tree::{Access, AccessKind, ExprId, ExprKind, Local, Place, Slot};
use crate::types::written::{self, Range};
use crate::types::{Type, TypeId, deep};

/// An expression that may be read, or that may turn out to be changed: a variable or a value, and
/// the steps to a part of it.
#[derive(Clone)]
pub struct Operand {
    pub root: Root,
    pub path: Vec<Access>,
    /// Whether the operand is a `&mut` to that part, and not the part itself.
    pub is_alias: bool,
    pub ty: TypeId,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Root {
    Variable(Slot),
    Value(ExprId),
}

/// What is done with a place, which decides between `Index` and `IndexMut`, and their like.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Read,
    Change,
}

/// All the items of an array, a slice or a vector.
pub const WHOLE: AccessKind = AccessKind::Range { start: None, end: None, inclusive: false };

impl Operand {
    pub fn at(place: Place, ty: TypeId) -> Operand {
        Operand {
            root: Root::Variable(place.slot),
            path: place.path.into(),
            is_alias: false,
            ty,
            span: place.span,
        }
    }

    pub fn place(&self) -> Option<Place> {
        let Root::Variable(slot) = self.root else { return None };
        Some(Place { slot, path: self.path[..].into(), span: self.span })
    }

    pub fn step(mut self, kind: AccessKind, ty: TypeId, span: Span) -> Operand {
        self.path.push(Access { kind, ty, span });
        Operand { ty, span, ..self }
    }

    /// Whether it is a value, or a part of one, that no variable holds.
    pub fn is_temporary(&self) -> bool {
        matches!(self.root, Root::Value(_)) && !passes_reference(&self.path)
    }
}

pub fn passes_reference(path: &[Access]) -> bool {
    path.iter().any(|access| matches!(access.kind, AccessKind::Deref))
}

impl Elaborate<'_, '_> {
    pub(super) fn variable(&self, slot: Slot) -> Operand {
        let Local { ty, span, .. } = self.function[slot];
        Operand { root: Root::Variable(slot), path: Vec::new(), is_alias: false, ty, span }
    }

    pub(super) fn given(&self, value: ExprId) -> Operand {
        let expr = &self.function[value];
        Operand {
            root: Root::Value(value),
            path: Vec::new(),
            is_alias: false,
            ty: expr.ty,
            span: expr.span,
        }
    }

    /// A field or an item, by position.
    pub(super) fn part(&mut self, whole: Operand, position: u32) -> Operand {
        let (ty, span) = (self.cx.program.types.part(whole.ty, position), whole.span);
        let kind = match self.kind_of(whole.ty) {
            Type::Array(..) => AccessKind::Index(self.number(position, span)),
            _ => AccessKind::Field(position),
        };
        whole.step(kind, ty, span)
    }

    pub(super) fn operand(&mut self, id: ast::ExprId, need: Need) -> Operand {
        let id = written::unparen(self.ast, id);
        let Some(adjustment) = self.types.adjustments.get(&id) else {
            return deep(|| self.locate(id, need));
        };
        let need = adjustment
            .borrow
            .map_or(need, |mutable| if mutable { Need::Change } else { Need::Read });
        let (mut operand, mut ty) = (deep(|| self.locate(id, need)), self.inferred(id));
        for &next in &adjustment.steps {
            operand = self.dereference(operand, [ty, next], need);
            ty = next;
        }
        if adjustment.borrow == Some(true) { self.lend(operand) } else { operand }
    }

    /// The type of an expression after the steps that inference has added to it.
    pub(super) fn adjusted(&mut self, id: ast::ExprId) -> Ty {
        let adjustment = self.types.adjustments.get(&written::unparen(self.ast, id));
        self.plain(adjustment.and_then(|it| it.steps.last().copied()).unwrap_or(self.inferred(id)))
    }

    fn locate(&mut self, id: ast::ExprId, need: Need) -> Operand {
        let span = self.ast[id].span;
        let operand = match (&self.ast[id].kind, self.target(id)) {
            (Written::Unary { op: UnaryOp::Ref, operand }, _) => {
                let operand = self.operand(*operand, Need::Read);
                self.copied(operand)
            }
            (Written::Unary { op: UnaryOp::RefMut, operand }, _) => {
                let operand = self.operand(*operand, Need::Change);
                // `&mut r` may stand for `&mut *r`.
                if operand.ty == self.type_of(id) {
                    self.reborrow(operand)
                } else {
                    self.lend(operand)
                }
            }
            (&Written::Unary { op: UnaryOp::Deref, operand }, target) => {
                let (ty, operand) = (self.inferred(operand), self.operand(operand, need));
                // A `*` on what is no reference does nothing.
                let is_step = target.is_some() || self.cx.table.reference(ty).is_some();
                if is_step {
                    self.dereference(operand, [ty, self.inferred(id)], need)
                } else {
                    operand
                }
            }
            (Written::Path(_), None) => self.state.variables[&self.cx.resolved.uses[&id]].clone(),
            (Written::Field { base, .. }, Some(Target::Field(position))) => {
                let base = self.referent(*base, need);
                self.part(Operand { span, ..base }, *position)
            }
            (Written::Index { base, index }, Some(Target::Overloaded(types))) => {
                let operands = vec![self.referent(*base, need), self.operand(*index, Need::Read)];
                let methods = [(Lang::Index, "index"), (Lang::IndexMut, "index_mut")];
                let ty = self.type_of(id);
                self.overloaded_place(methods, types, operands, ty, need)
            }
            (Written::Index { base, index }, _) => self.index(id, *base, *index, need),
            _ => {
                let ty = self.type_of(id);
                let value = self.build(id, ty);
                return self.given(value);
            }
        };
        Operand { span, ..operand }
    }

    /// The operand's value at this point, which nothing done later changes.
    pub(super) fn copied(&mut self, operand: Operand) -> Operand {
        let value = self.read(operand);
        self.given(value)
    }

    /// The place that an operand is a copy of.
    pub(super) fn copied_place(&self, operand: &Operand) -> Option<Place> {
        let Root::Value(value) = operand.root else { return None };
        self.place_of(value)
    }

    fn index(
        &mut self,
        id: ast::ExprId,
        base: ast::ExprId,
        index: ast::ExprId,
        need: Need,
    ) -> Operand {
        let (whole, ty, span) = (self.adjusted(base), self.type_of(id), self.ast[id].span);
        let (mut items, range) = (self.referent(base, need), written::range(self.ast, index));
        if let Type::Struct(_) = self.kind_of(items.ty) {
            items = self.slice_of(items);
        }
        // A range borrows its array at once, so in `r[..][{ r = s; 0 }]` the old `r` is read.
        if range.is_some() && self.cx.table.layers(whole).any(|mutable| !mutable) {
            items = self.copied(items);
        }
        let Some(range) = range else {
            let item = self.cx.program.types.part(items.ty, 0);
            return items.step(AccessKind::Index(self.position(index)), item, span);
        };
        let [start, end] = [range.start, range.end].map(|it| it.map(|it| self.position(it)));
        let kind = match *self.kind_of(ty) {
            Type::Array(..) if start.is_none() && end.is_none() => return items,
            Type::Array(_, len) => {
                self.confirm_length(range, whole, len);
                AccessKind::Slice {
                    start: start.unwrap_or_else(|| self.number(0, range.span)),
                    end,
                    len,
                }
            }
            _ => AccessKind::Range { start, end, inclusive: range.inclusive },
        };
        items.step(kind, ty, span)
    }

    pub(super) fn position(&mut self, index: ast::ExprId) -> ExprId {
        let node = self.value(index);
        self.state.indices.insert(node, (index, self.env.scope));
        node
    }

    /// The length was worked out while the types of its literals may still have been open.
    fn confirm_length(&mut self, range: Range, array: Ty, len: u32) {
        let whole =
            if let Node::Array(_, whole) = self.cx.table.get(array) { whole } else { Ty::ERROR };
        if Linear::new(self.cx, self.types, &self.env).count(range, whole, true) != Some(len.into())
        {
            let message = "the length of this range depends on a type that is decided later";
            self.cx.report(
                Diagnostic::error(Code::CannotInfer, message)
                    .at(range.span, "must be known here")
                    .help("give the literals in its ends a type, as in `4u8`"),
            );
        }
    }

    pub(super) fn read(&mut self, operand: Operand) -> ExprId {
        if operand.is_alias {
            return self.borrow(operand);
        }
        let Operand { root, path, ty, span, .. } = operand;
        let kind = match root {
            Root::Value(value) if path.is_empty() => return value,
            Root::Value(base) => ExprKind::Project { base, path: path.into() },
            Root::Variable(slot) if path.is_empty() => ExprKind::Local(slot),
            Root::Variable(slot) => ExprKind::Read(Place { slot, path: path.into(), span }),
        };
        self.node(kind, ty, span)
    }

    /// Evaluates the operand once, among `statements`, so that it can be read many times.
    pub(super) fn kept(&mut self, operand: Operand, statements: &mut Vec<ExprId>) -> Operand {
        let value = self.read(operand);
        let slot = self.hold(value, statements).0;
        self.variable(slot)
    }

    /// The place that a node reads, if that is all it does.
    pub(super) fn place_of(&self, value: ExprId) -> Option<Place> {
        let expr = &self.function[value];
        match &expr.kind {
            ExprKind::Local(slot) => {
                Some(Place { slot: *slot, path: Box::new([]), span: expr.span })
            }
            ExprKind::Read(place) => Some(place.clone()),
            _ => None,
        }
    }

    /// The operand as a place. A value at its root is put in a variable, among `statements`.
    pub(super) fn rooted(&mut self, operand: Operand, statements: &mut Vec<ExprId>) -> Place {
        let slot = match operand.root {
            Root::Variable(slot) => slot,
            Root::Value(value) => self.hold(value, statements).0,
        };
        Place { slot, path: operand.path.into(), span: operand.span }
    }

    /// A place that stays the same however long it is kept: its indices and the references on its
    /// way are evaluated and checked among `statements`.
    pub(super) fn pin(&mut self, operand: Operand, statements: &mut Vec<ExprId>) -> Place {
        let Place { slot, path, span } = self.rooted(operand, statements);
        let mut pinned = self.variable(slot);
        for Access { mut kind, ty, span } in path {
            let operands = match &mut kind {
                AccessKind::Field(_) => [None, None],
                AccessKind::Deref => {
                    pinned = self.kept(pinned, statements);
                    [None, None]
                }
                AccessKind::Index(index) | AccessKind::Slice { start: index, .. } => {
                    [Some(index), None]
                }
                AccessKind::Range { start, end, .. } => [start.as_mut(), end.as_mut()],
            };
            let may_fail = operands.iter().any(Option::is_some);
            operands.into_iter().flatten().for_each(|it| *it = self.hold(*it, statements).1);
            if let AccessKind::Slice { end, .. } = &mut kind {
                statements.extend(end.take());
            }
            pinned = pinned.step(kind, ty, span);
            if may_fail {
                statements.push(self.read(pinned.clone()));
            }
        }
        Place { span, ..self.rooted(pinned, statements) }
    }
}
