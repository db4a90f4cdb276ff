//! The methods that the compiler implements field by field: for a `derive`, a tuple or a reference.

use super::Elaborate;
use super::compare::Sides;
use super::place::Operand;
use crate::syntax::ast::{self, ItemId};
use crate::types::lang::Lang;
use crate::types::table::{Node, Ty};
use crate::types::tree::{Arm, BinaryOp, Branch, ExprId, ExprKind, PatternKind};
use crate::types::{Type, TypeId, Value};

/// A struct, a tuple or one variant.
struct Shape {
    variant: Option<u32>,
    fields: Vec<Ty>,
}

impl Elaborate<'_, '_> {
    pub(super) fn derive(&mut self, method: ItemId, parameters: Vec<Operand>) -> ExprId {
        let (types, name) = (self.env.arguments(), &*self.cx.name(method).name);
        let (own, other, returns, span) =
            (types[0], types[types.len() - 1], self.function.returns, self.function.span);
        let (shapes, is_reference) = (self.shapes(own), self.cx.table.reference(own).is_some());
        if name == "default" {
            return self.default(own, shapes);
        }
        if name == "clone" {
            return self.cloned(own, &shapes, parameters[0].clone());
        }
        let types = [own, other]
            .map(|ty| self.cx.table.reference(ty).filter(|_| is_reference).map_or(ty, |it| it.1));
        let sides = Sides { operands: [0, 1].map(|at| parameters[at].clone()), types, span };
        match name {
            "eq" if shapes.is_empty() || self.plainly_equal(&sides).is_some() => {
                self.equality(ast::BinaryOp::Eq, sides)
            }
            "eq" => self.equal_fields(&shapes, sides.operands),
            _ if is_reference => self.order_of(sides, returns),
            _ => self.order(&shapes, sides.operands),
        }
    }

    /// Empty for a type that has no fields of its own.
    fn shapes(&mut self, ty: Ty) -> Vec<Shape> {
        let fields = match self.cx.table.raw(ty).clone() {
            Node::Tuple(parts) => parts.to_vec(),
            Node::Closure(id) => self.cx.captured_types(id),
            Node::Struct(..) => self.cx.plain_fields(ty),
            Node::Enum(item, _) => {
                let mut fields = self.cx.plain_fields(ty).into_iter();
                let variants = (0..).zip(self.cx.variants(item));
                return variants
                    .map(|(at, it)| Shape {
                        variant: Some(at),
                        fields: fields.by_ref().take(it.fields.len()).collect(),
                    })
                    .collect();
            }
            _ => return Vec::new(),
        };
        vec![Shape { variant: None, fields }]
    }

    fn field(&mut self, whole: &Operand, shape: &Shape, field: u32) -> Operand {
        self.part(whole.clone(), self.field_of(whole.ty, shape.variant, field).0)
    }

    /// For each field in turn, the two sides of its comparison.
    fn field_sides(&mut self, wholes: &[Operand; 2], shape: &Shape) -> Vec<Sides> {
        let fields = (0..).zip(&shape.fields).map(|(field, &ty)| {
            let operands = wholes.each_ref().map(|whole| self.field(whole, shape, field));
            Sides { operands, types: [ty; 2], span: self.function.span }
        });
        fields.collect()
    }

    fn tag(&mut self, whole: &Operand) -> ExprId {
        let is_sum = matches!(self.kind_of(whole.ty), Type::Sum(_));
        let tag = if is_sum { self.part(whole.clone(), 0) } else { whole.clone() };
        self.read(tag)
    }

    fn compare_tags(&mut self, wholes: &[Operand; 2], op: BinaryOp) -> ExprId {
        let [left, right] = wholes.each_ref().map(|whole| self.tag(whole));
        self.operation(left, op, right, TypeId::BOOL, self.function.span)
    }

    /// What `body` gives for the variant that `whole` is; or `otherwise`, if that has no fields.
    fn by_variant(
        &mut self,
        whole: &Operand,
        shapes: &[Shape],
        otherwise: ExprId,
        mut body: impl FnMut(&mut Self, &Shape) -> ExprId,
    ) -> ExprId {
        let (span, mut branches) = (self.function.span, Vec::new());
        for shape in shapes.iter().filter(|shape| !shape.fields.is_empty()) {
            let Some(variant) = shape.variant else { return body(self, shape) };
            let (tag, (value, ty)) = (self.tag(whole), self.tag_of(whole.ty, variant));
            let value = self.node(ExprKind::Literal(value), ty, span);
            let condition = self.operation(tag, BinaryOp::Eq, value, TypeId::BOOL, span);
            branches.push(Branch { condition, body: body(self, shape) });
        }
        if branches.is_empty() {
            return otherwise;
        }
        self.node(
            ExprKind::If { branches: branches.into(), otherwise: Some(otherwise) },
            self.function[otherwise].ty,
            span,
        )
    }

    fn build_shape(&mut self, shape: &Shape, fields: Vec<ExprId>) -> ExprId {
        let (ty, span) = (self.function.returns, self.function.span);
        if let Type::Tuple(_) = self.kind_of(ty) {
            return self.node(ExprKind::List(fields.into()), ty, span);
        }
        let fields = fields.into_iter().map(|field| self.given(field)).collect();
        self.construct(ty, shape.variant, fields, span)
    }

    fn default(&mut self, own: Ty, shapes: Vec<Shape>) -> ExprId {
        let (ty, span) = (self.function.returns, self.function.span);
        let variants = self.cx.owner_of(own).map_or(&[][..], |item| self.cx.variants(item));
        let shape =
            &shapes[variants.iter().position(|it| it.attrs.find("default").is_some()).unwrap_or(0)];
        let fields = (0..).zip(&shape.fields).map(|(field, &own)| {
            let ty = self.field_of(ty, shape.variant, field).1;
            self.call_method((Lang::Default, "default"), &[own], Vec::new(), ty, span)
        });
        let fields = fields.collect();
        self.build_shape(shape, fields)
    }

    fn cloned(&mut self, own: Ty, shapes: &[Shape], whole: Operand) -> ExprId {
        let copy = self.read(whole.clone());
        if !self.cx.is_custom(Lang::Clone, own) {
            return copy;
        }
        self.by_variant(&whole, shapes, copy, |this, shape| {
            let fields = (0..).zip(&shape.fields).map(|(field, &own)| {
                let field = this.field(&whole, shape, field);
                let ty = field.ty;
                this.clone_of(field, own, ty)
            });
            let fields = fields.collect();
            this.build_shape(shape, fields)
        })
    }

    fn equal_fields(&mut self, shapes: &[Shape], wholes: [Operand; 2]) -> ExprId {
        let span = self.function.span;
        let holds = self.truth(true, span);
        let fields = self.by_variant(&wholes[0], shapes, holds, |this, shape| {
            let terms = this
                .field_sides(&wholes, shape)
                .into_iter()
                .map(|sides| this.equality(ast::BinaryOp::Eq, sides));
            let terms = ExprKind::All(terms.collect());
            this.node(terms, TypeId::BOOL, span)
        });
        if shapes[0].variant.is_none() {
            return fields;
        }
        let terms = Box::new([self.compare_tags(&wholes, BinaryOp::Eq), fields]);
        self.node(ExprKind::All(terms), TypeId::BOOL, span)
    }

    /// `cmp` or `partial_cmp`, whichever gives `ty`.
    fn order_of(&mut self, Sides { operands, types, span }: Sides, ty: TypeId) -> ExprId {
        match self.kind_of(ty) {
            Type::Sum(_) => self.call_method(
                (Lang::PartialOrd, "partial_cmp"),
                &types,
                operands.into(),
                ty,
                span,
            ),
            _ => self.call_method((Lang::Ord, "cmp"), &types[..1], operands.into(), ty, span),
        }
    }

    /// An `Ordering` by its discriminant, in a `Some` if the function gives that.
    fn ordering(&mut self, sign: i128) -> ExprId {
        let (ty, span) = (self.function.returns, self.function.span);
        let (some, value) =
            (self.variant_named(ty, &["Some"]), ExprKind::Literal(Value::Int(sign as u128)));
        let value = self.node(value, some.map_or(ty, |_| self.field_of(ty, some, 0).1), span);
        if some.is_some() { self.construct(ty, some, vec![self.given(value)], span) } else { value }
    }

    fn order(&mut self, shapes: &[Shape], wholes: [Operand; 2]) -> ExprId {
        let (ty, span, tie) = (self.function.returns, self.function.span, self.ordering(0));
        let fields = self.by_variant(&wholes[0], shapes, tie, |this, shape| {
            let orders: Vec<ExprId> = this
                .field_sides(&wholes, shape)
                .into_iter()
                .map(|it| this.order_of(it, ty))
                .collect();
            orders
                .into_iter()
                .rev()
                .reduce(|rest, first| this.unless_tied(first, rest))
                .unwrap_or(tie)
        });
        if shapes.first().is_none_or(|shape| shape.variant.is_none()) {
            return fields;
        }
        let branches = [(BinaryOp::Eq, fields), (BinaryOp::Lt, self.ordering(-1))];
        let branches =
            branches.map(|(op, body)| Branch { condition: self.compare_tags(&wholes, op), body });
        let otherwise = Some(self.ordering(1));
        self.node(ExprKind::If { branches: branches.into(), otherwise }, ty, span)
    }

    /// `match first { Equal => rest, other => other }`
    fn unless_tied(&mut self, first: ExprId, rest: ExprId) -> ExprId {
        let (ty, span) = (self.function.returns, self.function.span);
        let mut tie = PatternKind::Equal(Value::Int(0));
        if let some @ Some(_) = self.variant_named(ty, &["Some"]) {
            let (position, inner) = self.field_of(ty, some, 0);
            let inner = self.pattern_node(tie, inner, span);
            tie = self.record_pattern(ty, some, vec![(position, inner)], span);
        }
        let slot = self.temporary(ty, span);
        let arms = [(tie, rest), (PatternKind::Bind(slot), self.read(self.variable(slot)))];
        let arms = arms.map(|(kind, body)| Arm {
            pattern: self.pattern_node(kind, ty, span),
            guard: None,
            body,
        });
        self.node(ExprKind::Match { scrutinee: first, arms: arms.into() }, ty, span)
    }
}
