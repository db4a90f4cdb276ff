//! Variables and their parts: reading them, whether they may be written, and when two overlap.
//!
//! `let r = &mut place;` makes `r` another name for the place, so the tree holds no references.

use super::rules::Rule;
use super::{Body, open};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, ExprKind as Written, Ident, UnaryOp};
use crate::types::deep;
use crate::types::infer::{Node, Ty};
use crate::types::tree::{Access, AccessKind, ExprId, ExprKind, Place, Slot};

/// A value or a variable, and the steps to a part of it.
pub struct Operand {
    pub root: Root,
    pub path: Vec<Access>,
    pub ty: Ty,
    pub span: Span,
}

#[derive(Clone, Copy)]
pub enum Root {
    /// The variable that holds it, and the one that was named, which may be an alias.
    Variable {
        slot: Slot,
        named: Slot,
    },
    Value(ExprId),
}

impl Operand {
    pub fn then(mut self, kind: AccessKind, ty: Ty, span: Span) -> Operand {
        self.path.push(Access { kind, ty: open(ty), span });
        Operand { ty, span, ..self }
    }

    pub fn place(&self) -> Option<Place> {
        let Root::Variable { slot, .. } = self.root else { return None };
        Some(Place { slot, path: self.path[..].into(), span: self.span })
    }
}

/// `array[index]`, whose type is `item`.
pub fn element(array: &Place, index: ExprId, item: Ty, span: Span) -> Place {
    let access = Access { kind: AccessKind::Index(index), ty: open(item), span };
    Place { slot: array.slot, path: array.path.iter().copied().chain([access]).collect(), span }
}

impl<'a> Body<'_, 'a> {
    pub(super) fn operand(&mut self, id: ast::ExprId) -> Operand {
        let operand = self.target(id);
        if let Root::Variable { named, .. } = operand.root {
            self.variable(named).read = true;
        }
        operand
    }

    /// An operand whose variable does not count as used.
    pub(super) fn target(&mut self, id: ast::ExprId) -> Operand {
        let span = self.ast[id].span;
        let value = match &self.ast[id].kind {
            Written::Paren(inner)
            | Written::Unary {
                op: UnaryOp::Deref | UnaryOp::Ref | UnaryOp::RefMut,
                operand: inner,
            } => {
                return deep(|| self.target(*inner));
            }
            Written::Path(path) => match self.lookup(path) {
                Some(named) => return self.named_variable(named, span),
                None => self.named(path),
            },
            Written::Field { base, name } => {
                let operand = deep(|| self.target(*base));
                self.cx.mention_receiver(self.ast[*base].span, operand.ty);
                return self.field(operand, name, span);
            }
            Written::Index { base, index } => {
                let base = deep(|| self.target(*base));
                return self.index(base, *index, span);
            }
            _ => self.infer(id),
        };
        self.whole(value)
    }

    pub(super) fn whole(&self, value: ExprId) -> Operand {
        let (ty, span) = (self.ty(value), self.span(value));
        Operand { root: Root::Value(value), path: Vec::new(), ty, span }
    }

    fn named_variable(&mut self, named: Slot, span: Span) -> Operand {
        let (slot, path) = match &self.variable(named).alias {
            Some(place) => (place.slot, place.path.to_vec()),
            None => (named, Vec::new()),
        };
        let ty = self.local_ty(named);
        self.cx.mention(span, Some(self.state.function[named].span), Some(ty));
        Operand { root: Root::Variable { slot, named }, path, ty, span }
    }

    pub(super) fn read(&mut self, operand: Operand) -> ExprId {
        let Operand { root, path, ty, span } = operand;
        let kind = match root {
            Root::Value(value) if path.is_empty() => return value,
            Root::Value(base) => ExprKind::Project { base, path: path.into() },
            Root::Variable { slot, .. } if path.is_empty() => ExprKind::Local(slot),
            Root::Variable { slot, .. } => ExprKind::Read(Place { slot, path: path.into(), span }),
        };
        self.node(kind, ty, span)
    }

    fn field(&mut self, base: Operand, name: &Ident, span: Span) -> Operand {
        let (position, ty) = self.find_field(&base, name).unwrap_or((0, Ty::ERROR));
        base.then(AccessKind::Field(position as u32), ty, span)
    }

    fn find_field(&mut self, base: &Operand, name: &Ident) -> Option<(usize, Ty)> {
        if name.name.is_empty() {
            self.cx.taint();
            return None;
        }
        let number = name.name.parse::<usize>().ok();
        let help = match self.shape(base.ty, base.span) {
            node if node.is_unknown() => return None,
            Node::Struct(item, _) => {
                let position = self.field_position(base.ty, item, name)?;
                let ty = self.cx.fields(base.ty)[position];
                let definition = self.cx.structure(item).fields[position].name.span;
                self.cx.mention(name.span, Some(definition), Some(ty));
                return Some((position, ty));
            }
            Node::Tuple(parts) => match number.filter(|&position| position < parts.len()) {
                Some(position) => return Some((position, parts[position])),
                None => {
                    parts.len().checked_sub(1).map(|last| format!("its last part is `.{last}`"))
                }
            },
            Node::Array(..) if number.is_some() => Some(format!("index it: `[{}]`", name.name)),
            Node::Array(..) if name.name.starts_with("len") => Some("write `.len()`".to_owned()),
            _ => None,
        };
        let error = Diagnostic::error(
            Code::UnknownField,
            format!("{} has no field `{}`", self.describe(base.ty), name.name),
        );
        self.cx
            .report(help.into_iter().fold(error.at(name.span, "no such field"), Diagnostic::help));
        None
    }

    /// The item and the length of something that is indexed.
    pub(super) fn array_parts(&mut self, base: &Operand) -> (Ty, Ty) {
        let node = self.shape(base.ty, base.span);
        if let Node::Array(item, len) = node {
            return (item, len);
        }
        if !node.is_unknown() {
            let error = Diagnostic::error(
                Code::BadOperand,
                format!("cannot index {}", self.describe(base.ty)),
            )
            .at(base.span, "not an array");
            self.cx.report(match node {
                Node::Tuple(_) => error.help("the parts of a tuple are `.0`, `.1` and so on"),
                Node::Int(_) | Node::Field => error.help("its bits are `.to_bits()`, lowest first"),
                _ => error,
            });
        }
        (Ty::ERROR, Ty::ERROR)
    }

    fn index(&mut self, base: Operand, index: ast::ExprId, span: Span) -> Operand {
        let (item, len) = self.array_parts(&base);
        if let Written::Range { start, end, inclusive } = self.ast[self.unparen(index)].kind {
            let ends = self.ends(start, end, inclusive, self.ast[index].span);
            return self.slice(base, item, len, &ends, span);
        }
        let index = self.position(index);
        base.then(AccessKind::Index(index), item, span)
    }

    pub(super) fn position(&mut self, index: ast::ExprId) -> ExprId {
        let node = self.infer(index);
        self.state.indices.push(self.ty(node));
        self.require(Rule::Index { ty: self.ty(node), span: self.ast[index].span });
        node
    }

    pub(super) fn names_reference(&self, id: ast::ExprId) -> bool {
        let Written::Path(path) = &self.ast[self.unparen(id)].kind else { return false };
        self.lookup(path).is_some_and(|slot| self.state.variables[slot.0 as usize].is_reference)
    }

    /// If the expression is `&mut place` or the name of a `&mut`, that place.
    pub(super) fn reference(&mut self, id: ast::ExprId) -> Option<Operand> {
        let id = self.unparen(id);
        let operand = match &self.ast[id].kind {
            Written::Unary { op: UnaryOp::RefMut, operand } => self.operand(*operand),
            _ if self.names_reference(id) => self.operand(id),
            _ => return None,
        };
        self.writable(&operand, "lend", " as `&mut`");
        Some(Operand { span: self.ast[id].span, ..operand })
    }

    /// A place that stays the same however long it is kept: its indices are evaluated and checked
    /// among `statements`, and a value is put in a variable.
    pub(super) fn pin(&mut self, mut operand: Operand, statements: &mut Vec<ExprId>) -> Place {
        let slot = match operand.root {
            Root::Variable { slot, .. } => slot,
            Root::Value(value) => self.hold(value, statements).0,
        };
        for at in 0..operand.path.len() {
            match &mut operand.path[at].kind {
                AccessKind::Field(_) => continue,
                AccessKind::Index(index) => *index = self.hold(*index, statements).1,
                AccessKind::Slice { start, end, .. } => {
                    *start = self.hold(*start, statements).1;
                    statements.extend(end.take());
                }
            }
            let Access { ty, span, .. } = operand.path[at];
            let part = Place { slot, path: operand.path[..=at].into(), span };
            statements.push(self.node(ExprKind::Read(part), Ty(ty.0), span));
        }
        Place { slot, path: operand.path.into(), span: operand.span }
    }

    /// Reports a variable that may not be changed. A temporary value may be.
    pub(super) fn writable(&mut self, operand: &Operand, verb: &str, manner: &str) {
        let Root::Variable { named, .. } = operand.root else { return };
        self.refuse_if_matched(operand);
        let variable = self.variable(named);
        variable.written = true;
        variable.read |= variable.is_reference;
        if variable.mutable || variable.is_reference {
            return;
        }
        let (parameter, is_copy) = (variable.parameter, variable.is_copy);
        let local = &self.state.function[named];
        let (name, text) = (&local.name, self.cx.quote(operand.span, "a part of it"));
        let subject = if text == name { "it".to_owned() } else { format!("`{name}`") };
        let help = match parameter {
            Some(_) if name == "self" => {
                "take `&mut self` to change the caller's value, or `mut self` to change a copy"
                    .to_owned()
            }
            Some((ty, is_shared)) => {
                let ty = self.cx.quote(ty, "…").trim_start_matches('&');
                let lend = format!("declare it `{name}: &mut {ty}` to change the caller's value");
                if is_shared {
                    lend
                } else {
                    format!("declare it `mut {name}` to change a copy; or {lend}")
                }
            }
            None if is_copy => format!(
                "it is a copy: assign through the `&mut` itself, or write `let {name} = &mut …;`"
            ),
            None => format!("declare it `mut {name}`"),
        };
        let error = Diagnostic::error(
            Code::NotMutable,
            format!("cannot {verb} `{text}`{manner}: {subject} is not `mut`"),
        )
        .at(operand.span, "cannot be changed")
        .also(local.span, "declared here")
        .help(help);
        self.cx.report(error);
    }

    /// A `match` reads its value once, where in Rust a later arm could see what a guard wrote.
    fn refuse_if_matched(&mut self, operand: &Operand) {
        let Some(place) = operand.place() else { return };
        let matched = self.state.matched.clone();
        if let Some(matched) = matched.iter().find(|matched| self.may_overlap(matched, &place)) {
            let error = Diagnostic::error(
                Code::ConflictingBorrow,
                "a guard cannot change the value that is being matched",
            )
            .at(operand.span, "changed here")
            .also(matched.span, "matched here")
            .help("change it in the arm's body, or match a copy");
            self.cx.report(error);
        }
    }

    /// Whether two places can share a scalar, for any values of their variable indices.
    pub(super) fn may_overlap(&mut self, a: &Place, b: &Place) -> bool {
        if a.slot != b.slot {
            return false;
        }
        for (a, b) in a.path.iter().zip(&b.path) {
            let mut extent = |access: &Access| match access.kind {
                AccessKind::Field(position) => Some((i128::from(position), 1)),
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
            if [a, b].iter().any(|access| matches!(access.kind, AccessKind::Slice { .. })) {
                break;
            }
        }
        true
    }
}
