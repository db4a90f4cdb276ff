//! Variables and their parts: reading them, keeping them, and when two overlap.

use super::Elaborate;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, UnaryOp};
use crate::types::infer::Target;
use crate::types::infer::linear::Linear;
use crate::types::signature::Env;
use crate::types::table::{Node, Ty};
use crate::types::tree::{Access, AccessKind, ExprId, ExprKind, Place, Slot};
use crate::types::written::{self, Range};
use crate::types::{TypeId, Value, deep};

/// A variable or a value, and the steps to a part of it.
#[derive(Clone)]
pub struct Location {
    pub root: Root,
    pub path: Vec<Access>,
    /// How many of the outer `&mut`s of its type are only other names for it. Those beyond are
    /// copies of what they refer to.
    pub aliases: usize,
    /// Set if it lies behind such a copy, to where that was looked through.
    pub behind_copy: Option<Span>,
    /// Whether its variable is `mut`, or is an alias.
    pub may_change: bool,
    /// Whether it lies behind a `&`.
    pub is_shared: bool,
}

#[derive(Clone, Copy)]
pub enum Root {
    Variable(Slot),
    Value(ExprId),
}

/// An expression that may be read, or that may turn out to be changed.
pub struct Operand {
    pub at: Location,
    /// With its references.
    pub ty: Ty,
    pub span: Span,
}

impl Location {
    fn new(root: Root) -> Location {
        let (path, aliases, behind_copy, may_change, is_shared) = Default::default();
        Location { root, path, aliases, behind_copy, may_change, is_shared }
    }

    pub fn of(slot: Slot) -> Location {
        Location::new(Root::Variable(slot))
    }

    /// A pinned place, under the name of a `&mut`.
    pub fn alias(place: Place, aliases: usize, behind_copy: Option<Span>) -> Location {
        Location { path: place.path.into(), aliases, behind_copy, ..Location::of(place.slot) }
    }
}

impl Operand {
    pub fn place(&self) -> Option<Place> {
        let Root::Variable(slot) = self.at.root else { return None };
        Some(Place { slot, path: self.at.path[..].into(), span: self.span })
    }
}

/// `array[index]`, whose type is `ty`.
pub fn element(array: &Place, index: ExprId, ty: TypeId, span: Span) -> Place {
    let access = Access { kind: AccessKind::Index(index), ty, span };
    Place { slot: array.slot, path: array.path.iter().copied().chain([access]).collect(), span }
}

impl Elaborate<'_, '_> {
    pub(super) fn operand(&mut self, id: ast::ExprId) -> Operand {
        let id = written::unparen(self.ast, id);
        let (ty, span) = (self.inferred(id), self.ast[id].span);
        let at = match (&self.ast[id].kind, self.target(id)) {
            (Written::Unary { op: UnaryOp::Ref, operand }, _) => {
                let operand = deep(|| self.operand(*operand));
                return Operand { ty, ..self.copied(operand) };
            }
            (Written::Unary { op: UnaryOp::Deref | UnaryOp::RefMut, operand }, _) => {
                let operand = deep(|| self.operand(*operand));
                return self.retype(operand, ty);
            }
            (Written::Path(_), None) => {
                let variable = self.cx.resolved.uses[&id];
                let at = self.state.variables[&variable].clone();
                Location { may_change: at.aliases > 0 || self.cx.resolved[variable].mutable, ..at }
            }
            (Written::Path(_), Some(target)) => {
                let own = self.layout(ty, span);
                Location::new(Root::Value(self.named(target, own, span)))
            }
            (Written::Field { base, .. }, Some(Target::Field(position))) => {
                let base = deep(|| self.referent(*base));
                self.step(base.at, AccessKind::Field(*position), id)
            }
            (Written::Index { base, index }, _) => deep(|| self.index(id, *base, *index)),
            _ => Location::new(Root::Value(self.expr(id))),
        };
        Operand { at, ty, span }
    }

    /// The operand's value at this point, which nothing done later changes.
    pub(super) fn copied(&mut self, operand: Operand) -> Operand {
        let (ty, span) = (operand.ty, operand.span);
        Operand { at: Location::new(Root::Value(self.read(operand))), ty, span }
    }

    fn step(&mut self, mut at: Location, kind: AccessKind, whole: ast::ExprId) -> Location {
        at.path.push(Access { kind, ty: self.type_of(whole), span: self.ast[whole].span });
        at
    }

    fn index(&mut self, id: ast::ExprId, base: ast::ExprId, index: ast::ExprId) -> Location {
        let (mut base, range) = (self.referent(base), written::range(self.ast, index));
        // A range borrows its array at once, so in `r[..][{ r = s; 0 }]` the old `r` is read.
        if range.is_some() && base.at.is_shared && base.at.may_change {
            base = self.copied(base);
        }
        let kind = match (range, self.target(id)) {
            (Some(Range { start: None, end: None, .. }), _) => return base.at,
            (Some(range), Some(&Target::Slice(Some(len)))) => {
                self.confirm_length(range, base.ty, len);
                let [start, end] =
                    [range.start, range.end].map(|it| it.map(|it| self.position(it)));
                let start = start.unwrap_or_else(|| self.number(0, range.span));
                AccessKind::Slice { start, end, len }
            }
            _ => AccessKind::Index(self.position(index)),
        };
        self.step(base.at, kind, id)
    }

    pub(super) fn position(&mut self, index: ast::ExprId) -> ExprId {
        let node = self.expr(index);
        self.state.indices.insert(node, (index, self.env.scope));
        node
    }

    /// The length was worked out while the types of its literals may still have been open.
    fn confirm_length(&mut self, range: Range, array: Ty, len: u32) {
        let Node::Array(_, whole) = self.cx.table.get(array) else { return };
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

    /// Gives a copy, even of a `&mut`.
    pub(super) fn read(&mut self, operand: Operand) -> ExprId {
        let Operand { at: Location { root, path, .. }, ty, span } = operand;
        let kind = match root {
            Root::Value(value) if path.is_empty() => return value,
            Root::Value(base) => ExprKind::Project { base, path: path.into() },
            Root::Variable(slot) if path.is_empty() => ExprKind::Local(slot),
            Root::Variable(slot) => ExprKind::Read(Place { slot, path: path.into(), span }),
        };
        let ty = self.layout(ty, span);
        self.node(kind, ty, span)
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

    /// A place that stays the same however long it is kept: its indices are evaluated and checked
    /// among `statements`, and a value is put in a variable.
    pub(super) fn pin(&mut self, operand: Operand, statements: &mut Vec<ExprId>) -> Place {
        let Location { root, mut path, .. } = operand.at;
        let slot = match root {
            Root::Variable(slot) => slot,
            Root::Value(value) => self.hold(value, statements).0,
        };
        for at in 0..path.len() {
            match &mut path[at].kind {
                AccessKind::Field(_) | AccessKind::Deref | AccessKind::Range { .. } => continue,
                AccessKind::Index(index) => *index = self.hold(*index, statements).1,
                AccessKind::Slice { start, end, .. } => {
                    *start = self.hold(*start, statements).1;
                    statements.extend(end.take());
                }
            }
            let Access { ty, span, .. } = path[at];
            let part = Place { slot, path: path[..=at].into(), span };
            statements.push(self.node(ExprKind::Read(part), ty, span));
        }
        Place { slot, path: path.into(), span: operand.span }
    }

    /// Whether two places can share a scalar, for any values of their variable indices.
    pub(super) fn may_overlap(&mut self, a: &Place, b: &Place) -> bool {
        if a.slot != b.slot {
            return false;
        }
        for (a, b) in a.path.iter().zip(&b.path) {
            let mut extent = |access: &Access| match access.kind {
                AccessKind::Field(position) => Some((i128::from(position), 1)),
                AccessKind::Deref | AccessKind::Range { .. } => None,
                AccessKind::Index(index) => Some((self.known_position(index)?, 1)),
                AccessKind::Slice { start, len, .. } => {
                    Some((self.known_position(start)?, len.into()))
                }
            };
            if let (Some((a, a_len)), Some((b, b_len))) = (extent(a), extent(b))
                && (a.saturating_add(a_len) <= b || b.saturating_add(b_len) <= a)
            {
                return false;
            }
            // Past a range, the two paths no longer count from the same item.
            if [a, b].iter().any(|access| matches!(access.kind, AccessKind::Slice { .. })) {
                break;
            }
        }
        true
    }

    fn known_position(&mut self, index: ExprId) -> Option<i128> {
        if let ExprKind::Literal(Value::Int(position)) = self.function[index].kind {
            return position.try_into().ok();
        }
        let &(written, scope) = self.state.indices.get(&index)?;
        Linear::new(self.cx, self.types, &Env { scope, ..self.env.clone() }).position(written)
    }
}
