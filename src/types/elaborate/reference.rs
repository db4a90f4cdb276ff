//! What becomes of references.
//!
//! A `&` is a copy of its referent. Rust lets nothing change while one is alive, so no program can
//! tell.
//!
//! A `&mut` is a value that names a place. It starts as an *alias*, an [`Operand`] that is only
//! another name for that place, and costs a node only once it is stored, chosen or returned.
//!
//! Each operand has the type that it has in the tree, and every step to a referent is counted from
//! those types, so none can be missed for being left unwritten.

use super::Elaborate;
use super::place::{Need, Operand, Root, passes_reference};
use crate::syntax::ast;
use crate::types::lang::Lang;
use crate::types::table::Ty;
use crate::types::tree::{AccessKind, ExprId, ExprKind, Place};
use crate::types::{Type, TypeId};

impl Elaborate<'_, '_> {
    pub(super) fn referent_type(&self, ty: TypeId) -> Option<TypeId> {
        if let Type::Ref(referent) = *self.kind_of(ty) { Some(referent) } else { None }
    }

    /// The type, then what it refers to, and so on.
    pub(super) fn referents(&self, ty: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(ty), |&ty| self.referent_type(ty))
    }

    pub(super) fn innermost(&self, ty: TypeId) -> TypeId {
        self.referents(ty).last().unwrap_or(ty)
    }

    /// `&mut operand`
    pub(super) fn lend(&mut self, operand: Operand) -> Operand {
        let operand = if operand.is_alias { self.copied(operand) } else { operand };
        self.refuse_if_matched(&operand);
        Operand { ty: self.intern(Type::Ref(operand.ty)), is_alias: true, ..operand }
    }

    /// `&mut *operand`
    pub(super) fn reborrow(&mut self, operand: Operand) -> Operand {
        let referent = self.follow(operand);
        self.lend(referent)
    }

    /// What a `&mut` refers to. Any other operand is left as it is.
    pub(super) fn follow(&mut self, operand: Operand) -> Operand {
        let (Some(ty), span) = (self.referent_type(operand.ty), operand.span) else {
            return operand;
        };
        if operand.is_alias {
            return Operand { ty, is_alias: false, ..operand };
        }
        if let (Root::Value(value), []) = (operand.root, &operand.path[..])
            && let ExprKind::Borrow(place) = &self.function[value].kind
        {
            let referent = Operand::at(place.clone(), ty);
            self.function.exprs[value.0 as usize].kind = ExprKind::Blank;
            return referent;
        }
        operand.step(AccessKind::Deref, ty, span)
    }

    /// What lies behind all the references of an operand.
    pub(super) fn follow_all(&mut self, mut operand: Operand) -> Operand {
        while self.referent_type(operand.ty).is_some() {
            operand = self.follow(operand);
        }
        operand
    }

    pub(super) fn referent(&mut self, id: ast::ExprId, need: Need) -> Operand {
        let operand = self.operand(id, need);
        self.follow_all(operand)
    }

    /// One step of Rust's `*`, between two types as inference sees them.
    pub(super) fn dereference(&mut self, operand: Operand, types: [Ty; 2], need: Need) -> Operand {
        let from = self.plain(types[0]);
        match self.cx.table.reference(from) {
            Some((true, _)) => self.follow(operand),
            Some((false, _)) => operand,
            None if self.cx.item_of(from).is_some() => self.slice_of(operand),
            None => {
                let methods = [(Lang::Deref, "deref"), (Lang::DerefMut, "deref_mut")];
                let ty = self.layout(types[1], operand.span);
                self.overloaded_place(methods, &[from], vec![operand], ty, need)
            }
        }
    }

    /// The place of type `ty` that the first of two methods gives for reading, or the second for
    /// changing.
    pub(super) fn overloaded_place(
        &mut self,
        methods: [(Lang, &str); 2],
        types: &[Ty],
        mut operands: Vec<Operand>,
        ty: TypeId,
        need: Need,
    ) -> Operand {
        let span = operands[0].span;
        if need == Need::Read {
            let value = self.call_method(methods[0], types, operands, ty, span);
            return self.given(value);
        }
        operands[0] = self.lend(operands[0].clone());
        let ty = self.intern(Type::Ref(ty));
        let reference = self.call_method(methods[1], types, operands, ty, span);
        self.follow(self.given(reference))
    }

    /// An alias as a value.
    pub(super) fn borrow(&mut self, mut alias: Operand) -> ExprId {
        if alias.path.pop_if(|last| matches!(last.kind, AccessKind::Deref)).is_some() {
            return self.read(Operand { is_alias: false, ..alias });
        }
        let (ty, span, mut statements) = (alias.ty, alias.span, Vec::new());
        if let (Root::Value(value), true) = (alias.root, alias.is_temporary()) {
            // It must outlive this expression, so it is declared before the whole statement.
            let blank = self.node(ExprKind::Blank, self.function[value].ty, span);
            let mut declaration = Vec::new();
            let slot = self.hold(blank, &mut declaration).0;
            self.state.hoisted.extend(declaration);
            let place = Place { slot, path: Box::new([]), span };
            statements.push(self.node(
                ExprKind::Assign { value, place, op: None },
                TypeId::UNIT,
                span,
            ));
            alias.root = Root::Variable(slot);
        }
        let place = self.rooted(alias, &mut statements);
        let reference = self.node(ExprKind::Borrow(place), ty, span);
        self.after(statements, reference)
    }

    pub(super) fn mark_borrowed(&mut self) {
        for expr in &self.function.exprs {
            if let ExprKind::Borrow(place) = &expr.kind
                && !passes_reference(&place.path)
            {
                self.function.locals[place.slot.0 as usize].is_borrowed = true;
            }
        }
    }
}
