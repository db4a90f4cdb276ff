//! Building structs and variants, and the patterns that take them apart.

use super::Elaborate;
use super::place::{Need, Operand};
use crate::source::Span;
use crate::syntax::ast;
use crate::types::infer::Target;
use crate::types::lang::Lang;

use crate::types::tree::{Arm, ExprId, ExprKind, PatternId, PatternKind};
use crate::types::{Type, TypeId, Value};

impl Elaborate<'_, '_> {
    /// The position among the parts of `ty`, and the type, of a field of a struct or a variant.
    pub(super) fn field_of(&self, ty: TypeId, variant: Option<u32>, field: u32) -> (u32, TypeId) {
        let position = match (self.kind_of(ty), variant) {
            (Type::Sum(def), Some(variant)) => {
                def.variants[variant as usize].fields[field as usize].1
            }
            _ => field,
        };
        (position, self.cx.program.types.part(ty, position))
    }

    /// The discriminant of a variant, and its type.
    pub(super) fn tag_of(&self, ty: TypeId, variant: u32) -> (Value, TypeId) {
        match self.kind_of(ty) {
            Type::Sum(def) => self.tag_of(def.parts[0], variant),
            Type::Enum(def) => (Value::Int(def.variants[variant as usize].1 as u128), ty),
            _ => (Value::Int(0), ty),
        }
    }

    /// The position of a variant of `Option` or `Result`.
    pub(super) fn variant_named(&self, ty: TypeId, names: &[&str]) -> Option<u32> {
        let Type::Sum(def) = self.kind_of(ty) else { return None };
        def.variants.iter().position(|it| names.contains(&&*it.name)).map(|at| at as u32)
    }

    /// `fields` are by [position among the parts](Self::field_of).
    pub(super) fn record(
        &mut self,
        ty: TypeId,
        variant: Option<u32>,
        mut fields: Vec<(u32, ExprId)>,
        span: Span,
    ) -> ExprId {
        let Some(variant) = variant else {
            return self.node(ExprKind::Struct { fields: fields.into(), base: None }, ty, span);
        };
        let (tag, tag_type) = self.tag_of(ty, variant);
        let tag = self.node(ExprKind::Literal(tag), tag_type, span);
        if tag_type == ty {
            return tag;
        }
        fields.insert(0, (0, tag));
        let base = Some(self.node(ExprKind::Blank, ty, span));
        self.node(ExprKind::Struct { fields: fields.into(), base }, ty, span)
    }

    /// The same, from all its fields in order.
    pub(super) fn construct(
        &mut self,
        ty: TypeId,
        variant: Option<u32>,
        fields: Vec<Operand>,
        span: Span,
    ) -> ExprId {
        let fields = (0..).zip(fields).map(|(field, operand)| {
            let (position, ty) = self.field_of(ty, variant, field);
            (position, self.read_as(operand, ty))
        });
        let fields = fields.collect();
        self.record(ty, variant, fields, span)
    }

    pub(super) fn record_pattern(
        &mut self,
        ty: TypeId,
        variant: Option<u32>,
        mut parts: Vec<(u32, PatternId)>,
        span: Span,
    ) -> PatternKind {
        if let Some((tag, tag_type)) = variant.map(|variant| self.tag_of(ty, variant)) {
            if tag_type == ty {
                return PatternKind::Equal(tag);
            }
            parts.insert(0, (0, self.pattern_node(PatternKind::Equal(tag), tag_type, span)));
        }
        PatternKind::Parts(parts.into())
    }

    /// `value?`
    pub(super) fn attempt(&mut self, id: ast::ExprId, value: ast::ExprId) -> ExprId {
        let (span, returns) = (self.ast[id].span, self.function.returns);
        let operand = self.referent(value, Need::Read);
        let (ty, scrutinee) = (operand.ty, self.read(operand));
        let (pattern, success) = self.unwrapping(ty, self.variant_named(ty, &["Some", "Ok"]), span);
        let body = self.read(success);
        let (otherwise, fields) = match self.target(id) {
            Some(Target::Converts(types)) => {
                let (pattern, error) = self.unwrapping(ty, self.variant_named(ty, &["Err"]), span);
                let to = self.layout(types[0], span);
                let error = self.call_method((Lang::From, "from"), types, vec![error], to, span);
                (pattern, vec![self.given(error)])
            }
            _ => (self.pattern_node(PatternKind::Wildcard, ty, span), Vec::new()),
        };
        let failure = self.variant_named(returns, &["None", "Err"]);
        let failure = failure.map(|variant| self.construct(returns, Some(variant), fields, span));
        let result = self.function[body].ty;
        let exit = self.node(ExprKind::Return(failure), result, span);
        let arms = [(pattern, body), (otherwise, exit)].map(|(pattern, body)| Arm {
            pattern,
            guard: None,
            body,
        });
        self.node(ExprKind::Match { scrutinee, arms: arms.into() }, result, span)
    }

    /// The pattern of a variant with one field, and that field.
    fn unwrapping(&mut self, ty: TypeId, variant: Option<u32>, span: Span) -> (PatternId, Operand) {
        let (position, field) = self.field_of(ty, variant, 0);
        let slot = self.temporary(field, span);
        let binding = self.pattern_node(PatternKind::Bind(slot), field, span);
        let kind = self.record_pattern(ty, variant, vec![(position, binding)], span);
        (self.pattern_node(kind, ty, span), self.variable(slot))
    }
}
