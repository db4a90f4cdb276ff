//! Gives a value the type that its use needs. Inference lets types agree whatever their references,
//! so here a `&mut` is read, an array becomes a slice or a slice an array, or the program is refused.

use super::Elaborate;
use super::place::{Need, Operand, Root, WHOLE};
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{self, ExprKind as Written};
use crate::types::builtin::Intrinsic;
use crate::types::infer::Target;
use crate::types::tree::{AccessKind, BinaryOp, Check, ExprId, ExprKind};
use crate::types::{Type, TypeId, deep, written};

impl Elaborate<'_, '_> {
    pub(super) fn expr(&mut self, id: ast::ExprId) -> ExprId {
        let operand = self.operand(id, Need::Read);
        self.read(operand)
    }

    /// The value behind all the references of an expression.
    pub(super) fn value(&mut self, id: ast::ExprId) -> ExprId {
        let operand = self.referent(id, Need::Read);
        self.read(operand)
    }

    pub(super) fn expr_as(&mut self, id: ast::ExprId, ty: TypeId) -> ExprId {
        let operand = self.operand_as(id, ty);
        self.read(operand)
    }

    /// The type passes into branches and items, each of which is converted by itself.
    pub(super) fn operand_as(&mut self, id: ast::ExprId, ty: TypeId) -> Operand {
        let id = written::unparen(self.ast, id);
        let takes_type = match self.ast[id].kind {
            Written::Block(_)
            | Written::If { .. }
            | Written::Match { .. }
            | Written::Labelled { .. }
            | Written::Loop { .. } => true,
            Written::Tuple(_) | Written::Array(_) | Written::Repeat { .. } => true,
            Written::Break { .. } | Written::Continue { .. } | Written::Return(_) => true,
            _ => {
                matches!(self.target(id), Some(Target::Intrinsic(it)) if it.operands() == 0 || *it == Intrinsic::Dbg)
            }
        };
        let operand = if takes_type && !self.types.adjustments.contains_key(&id) {
            let value = deep(|| self.build(id, ty));
            self.given(value)
        } else {
            self.operand(
                id,
                if self.referent_type(ty).is_some() { Need::Change } else { Need::Read },
            )
        };
        self.coerce(operand, ty)
    }

    pub(super) fn read_as(&mut self, operand: Operand, ty: TypeId) -> ExprId {
        let operand = self.coerce(operand, ty);
        self.read(operand)
    }

    pub(super) fn coerce(&mut self, mut operand: Operand, to: TypeId) -> Operand {
        while self.referents(operand.ty).count() > self.referents(to).count() {
            operand = self.follow(operand);
        }
        if operand.ty == to {
            return operand;
        }
        let found = operand.clone();
        let converted = match (self.referent_type(operand.ty), self.referent_type(to)) {
            (None, None) => {
                self.view(operand.clone(), to, false).or_else(|| self.rebuild(operand, to))
            }
            (Some(_), Some(referent)) => {
                let operand = self.follow(operand);
                self.view(operand, referent, true).map(|view| self.lend(view))
            }
            _ => None,
        };
        converted.unwrap_or_else(|| self.mismatch(found, to))
    }

    /// Reports an operand that cannot have the type `to`, and gives one that stands for it.
    pub(super) fn mismatch(&mut self, found: Operand, to: TypeId) -> Operand {
        if !self.cx.context.tainted {
            let [is, should] = [found.ty, to].map(|ty| self.cx.program.types.name(ty));
            let error = Diagnostic::error(
                Code::MismatchedTypes,
                format!("expected `{should}`, found `{is}`"),
            );
            let error = error.at(found.span, format!("this is `{is}`"));
            self.cx.report(
                error.note("a `&` or a `*` may be left out, but each `&mut` must be written"),
            );
        }
        let value = self.unreachable(to, found.span);
        self.given(value)
    }

    /// The type of the items of an array, a slice or a vector.
    pub(super) fn item_type(&self, ty: TypeId) -> Option<TypeId> {
        match self.kind_of(ty) {
            Type::Array(item, _) | Type::Slice(item) => Some(*item),
            Type::Struct(def) if def.is_vector => self.item_type(def.fields[0].1),
            _ => None,
        }
    }

    /// All the items of an array, a slice or a vector, as a slice.
    pub(super) fn slice_of(&mut self, items: Operand) -> Operand {
        let items = self.follow_all(items);
        let (Some(item), span) = (self.item_type(items.ty), items.span) else { return items };
        let slice = self.intern(Type::Slice(item));
        items.step(WHOLE, slice, span)
    }

    /// The same items, as a slice or as an array.
    fn view(&mut self, mut items: Operand, to: TypeId, is_lent: bool) -> Option<Operand> {
        self.item_type(items.ty).filter(|&item| self.item_type(to) == Some(item))?;
        let len = match (self.kind_of(items.ty), self.kind_of(to)) {
            (_, Type::Slice(_)) => return Some(self.slice_of(items)),
            (Type::Slice(_), &Type::Array(_, len)) => len,
            _ => return None,
        };
        if let Some((last, before)) = items.path.split_last()
            && matches!(last.kind, AccessKind::Range { start: None, end: None, .. })
            && before.last().map_or(self.root_type(items.root), |it| it.ty) == to
        {
            items.path.pop();
            return Some(Operand { ty: to, ..items });
        }
        // Its length was a constant where it was made, but a variable may since hold another slice.
        let (span, mut statements) = (items.span, Vec::new());
        let items = if is_lent { self.lend(items) } else { items };
        let items = self.kept(items, &mut statements);
        let items = self.follow(items);
        let (whole, expected) = (self.read(items.clone()), self.number(len, span));
        let actual = self.node(ExprKind::Len(whole), TypeId::U32, span);
        let check = Check::True(self.operation(actual, BinaryOp::Eq, expected, TypeId::BOOL, span));
        let message = Some(format!("this slice must have {len} items").into());
        statements.push(self.node(
            ExprKind::Assert { check, message, fills: Box::new([]) },
            TypeId::UNIT,
            span,
        ));
        let array =
            items.step(AccessKind::Slice { start: self.number(0, span), end: None, len }, to, span);
        let array = if is_lent { self.lend(array) } else { array };
        let array = self.read(array);
        let array = self.after(statements, array);
        Some(self.follow(self.given(array)))
    }

    fn root_type(&self, root: Root) -> TypeId {
        match root {
            Root::Variable(slot) => self.function[slot].ty,
            Root::Value(value) => self.function[value].ty,
        }
    }

    /// A tuple or an array, with each part converted.
    fn rebuild(&mut self, operand: Operand, to: TypeId) -> Option<Operand> {
        let types = &self.cx.program.types;
        let is_alike = matches!(
            (&types[operand.ty], &types[to]),
            (Type::Tuple(_), Type::Tuple(_)) | (Type::Array(..), Type::Array(..))
        );
        let len =
            types.parts(to).filter(|&len| is_alike && types.parts(operand.ty) == Some(len))?;
        let (span, mut statements) = (operand.span, Vec::new());
        let whole = self.kept(operand, &mut statements);
        let parts = (0..len).map(|position| {
            let part = self.part(whole.clone(), position);
            deep(|| self.read_as(part, self.cx.program.types.part(to, position)))
        });
        let list = ExprKind::List(parts.collect());
        let list = self.node(list, to, span);
        let value = self.after(statements, list);
        Some(self.given(value))
    }
}
