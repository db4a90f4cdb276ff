//! Patterns, with each constant in them replaced by its value.

use super::Elaborate;
use super::coverage::Demand;
use super::place::{Location, Root};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, PatId, PatKind};
use crate::types::infer::Target;
use crate::types::resolve::VarId;
use crate::types::tree::{ExprId, ExprKind, PatternId, PatternKind, Slot};
use crate::types::{Type, TypeId, Value, deep};

impl<'c> Elaborate<'c, '_> {
    /// A pattern that must match every value.
    pub(super) fn irrefutable(&mut self, pat: PatId, ty: TypeId) -> PatternId {
        let first = self.function.patterns.len();
        let pattern = self.pattern(pat, ty);
        let mut kinds = self.function.patterns[first..].iter().map(|pattern| &pattern.kind);
        if kinds.any(|kind| matches!(kind, PatternKind::Equal(_) | PatternKind::Range(..))) {
            let (span, patterns) = (self.function[pattern].span, vec![(pattern, false)]);
            self.state.demands.push(Demand { ty, span, patterns, is_match: false });
        }
        pattern
    }

    pub(super) fn pattern(&mut self, pat: PatId, ty: TypeId) -> PatternId {
        if let PatKind::Paren(inner) | PatKind::Ref { inner, .. } = self.ast[pat].kind {
            return deep(|| self.pattern(inner, ty));
        }
        let kind = deep(|| self.pattern_kind(pat, ty)).unwrap_or(PatternKind::Wildcard);
        self.pattern_node(kind, ty, self.ast[pat].span)
    }

    /// `None` after an error.
    fn pattern_kind(&mut self, pat: PatId, ty: TypeId) -> Option<PatternKind> {
        let span = self.ast[pat].span;
        Some(match &self.ast[pat].kind {
            PatKind::Binding { sub, .. } => match (self.cx.resolved.declared_by(pat), sub) {
                (Some(variable), None) => PatternKind::Bind(self.slot(variable, ty)),
                (Some(variable), Some(sub)) => {
                    PatternKind::BindIf(self.slot(variable, ty), self.pattern(*sub, ty))
                }
                (None, _) => {
                    let node = self.named(&self.types.constants[&pat], ty, span);
                    let value = self.constant_value(node)?;
                    self.equal_to(value, ty, span)
                }
            },
            PatKind::Value(written) => {
                let value = self.pattern_value(*written)?;
                self.equal_to(value, ty, span)
            }
            PatKind::Range { start, end, inclusive } => {
                self.range([*start, *end], *inclusive, ty, span)?
            }
            PatKind::Tuple(items)
            | PatKind::Array(items)
            | PatKind::TupleStruct { elements: items, .. } => self.parts(pat, items, ty),
            PatKind::Struct { fields, .. } => {
                let items: Vec<PatId> = fields.iter().map(|field| field.pat).collect();
                self.parts(pat, &items, ty)
            }
            PatKind::Or(choices) => {
                let first = self.function.patterns.len();
                let choices = choices.iter().map(|&choice| self.pattern(choice, ty)).collect();
                let mut kinds = self.function.patterns[first..].iter().map(|it| &it.kind);
                let binds =
                    kinds.any(|it| matches!(it, PatternKind::Bind(_) | PatternKind::BindIf(..)));
                PatternKind::Or { choices, is_retried: binds }
            }
            PatKind::Wild => PatternKind::Wildcard,
            PatKind::Paren(_) | PatKind::Ref { .. } | PatKind::Rest | PatKind::Error => {
                unreachable!("the first two are looked through, and inference refuses the others")
            }
        })
    }

    /// Declares a variable, unless an earlier alternative of a `|` has.
    fn slot(&mut self, variable: VarId, ty: TypeId) -> Slot {
        if let Some(Location { root: Root::Variable(slot), .. }) =
            self.state.variables.get(&variable)
        {
            return *slot;
        }
        let slot = self.temporary(ty, Span::default());
        self.name(variable, slot);
        self.state.variables.insert(variable, Location::of(slot));
        let variable = &self.cx.resolved[variable];
        if variable.unset {
            self.state.unset.variables.insert(slot, variable.mutable);
        }
        slot
    }

    /// Where the parts of a struct's literal, or of the left of an assignment, lie.
    pub(super) fn positions(&self, id: ast::ExprId) -> &'c [Option<u32>] {
        let Some(Target::Parts(positions)) = self.target(id) else { unreachable!("it has parts") };
        positions
    }

    fn parts(&mut self, pat: PatId, items: &[PatId], ty: TypeId) -> PatternKind {
        let types = self.types;
        let parts = items.iter().zip(&types.parts[&pat]).filter_map(|(&item, &position)| {
            let ty = self.cx.program.types.part(ty, position?);
            Some((position?, self.pattern(item, ty)))
        });
        PatternKind::Parts(parts.collect())
    }

    fn pattern_value(&mut self, written: ast::ExprId) -> Option<Value> {
        let node = self.expr(written);
        self.constant_value(node)
    }

    fn constant_value(&mut self, node: ExprId) -> Option<Value> {
        match &self.function[node].kind {
            ExprKind::Literal(value) => Some(value.clone()),
            ExprKind::Struct { .. } => Some(Value::List([].into())),
            _ => self.cx.value(*self.state.constants.get(&node)?, self.function[node].span),
        }
    }

    /// A constant is matched part by part, so that coverage can see what it leaves out.
    fn equal_to(&mut self, value: Value, ty: TypeId, span: Span) -> PatternKind {
        let Value::List(items) = value else { return PatternKind::Equal(value) };
        let parts = (0..).zip(items.iter()).map(|(position, item)| {
            let ty = self.cx.program.types.part(ty, position);
            let kind = deep(|| self.equal_to(item.clone(), ty, span));
            (position, self.pattern_node(kind, ty, span))
        });
        PatternKind::Parts(parts.collect())
    }

    fn range(
        &mut self,
        ends: [Option<ast::ExprId>; 2],
        inclusive: bool,
        ty: TypeId,
        span: Span,
    ) -> Option<PatternKind> {
        let Type::Int(int) = self.cx.program.types[ty] else {
            let message = format!("a range cannot match `{}`", self.cx.program.types.name(ty));
            let error = Diagnostic::error(Code::MismatchedTypes, message);
            self.cx.report(error.at(span, "only integers have ranges"));
            return None;
        };
        let mut rank = |end: Option<ast::ExprId>, default: Value| {
            Some(end.map_or(Some(default), |end| self.pattern_value(end))?.rank(int))
        };
        let low = rank(ends[0], Value::of_rank(int, 0u8.into()))?;
        let high = rank(ends[1], Value::unsigned(int, int.greatest()))?;
        let short = u8::from(!inclusive && ends[1].is_some());
        if &low + short > high {
            let error = Diagnostic::error(Code::BadRange, "this range is empty");
            self.cx.report(error.at(span, "it matches nothing"));
            return None;
        }
        let [low, high] = [low, high - short].map(|rank| Value::of_rank(int, rank));
        Some(PatternKind::Range(low, high))
    }
}
