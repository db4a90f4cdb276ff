//! Patterns, with each constant in them replaced by its value.

use super::Elaborate;
use super::coverage::Demand;
use super::place::{Operand, Root};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::syntax::ast::{self, PatId, PatKind};
use crate::types::infer::Target;
use crate::types::resolve::VarId;
use crate::types::tree::{ExprId, ExprKind, PatternId, PatternKind, Slot};
use crate::types::{Type, TypeId, Value, deep};

impl<'c, 'a> Elaborate<'c, 'a> {
    /// A pattern that must match every value.
    pub(super) fn irrefutable(&mut self, pat: PatId, ty: TypeId) -> PatternId {
        let first = self.function.patterns.len();
        let pattern = self.pattern(pat, ty);
        let mut kinds = self.function.patterns[first..].iter().map(|pattern| &pattern.kind);
        if kinds.any(|kind| {
            matches!(
                kind,
                PatternKind::Equal(_) | PatternKind::Range(..) | PatternKind::Items { .. }
            )
        }) {
            let (span, patterns) = (self.function[pattern].span, vec![(pattern, false)]);
            self.state.demands.push(Demand { ty, span, patterns, is_match: false });
        }
        pattern
    }

    /// Whether one of the patterns holds a `ref mut`, and so needs a place.
    pub(super) fn lends(&self, pats: &[PatId]) -> bool {
        pats.iter().any(|pat| self.types.lending.contains(pat))
    }

    /// Whether some variable of the pattern is a `&mut`.
    pub(super) fn binds_reference(&mut self, pat: PatId) -> bool {
        let parts = match &self.ast[pat].kind {
            PatKind::Binding { sub, .. } => Vec::from_iter(*sub),
            PatKind::Paren(inner) | PatKind::Ref { inner, .. } => vec![*inner],
            PatKind::Tuple(parts)
            | PatKind::Array(parts)
            | PatKind::Or(parts)
            | PatKind::TupleStruct { elements: parts, .. } => parts.clone(),
            PatKind::Struct { fields, .. } => fields.iter().map(|field| field.pat).collect(),
            PatKind::Wild
            | PatKind::Rest
            | PatKind::Value(_)
            | PatKind::Range { .. }
            | PatKind::Error => Vec::new(),
        };
        let own = self.cx.resolved.declared_by(pat).map(|variable| self.variable_type(variable));
        own.is_some_and(|ty| self.referent_type(ty).is_some())
            || parts.into_iter().any(|it| deep(|| self.binds_reference(it)))
    }

    pub(super) fn pattern(&mut self, pat: PatId, ty: TypeId) -> PatternId {
        self.subpattern(pat, ty, false)
    }

    /// `is_lent` is set behind a `&mut`, where a variable can refer to the part that it matches.
    fn subpattern(&mut self, pat: PatId, ty: TypeId, is_lent: bool) -> PatternId {
        if let PatKind::Paren(inner) | PatKind::Ref { inner, .. } = self.ast[pat].kind {
            return deep(|| self.subpattern(inner, ty, is_lent));
        }
        let kind = deep(|| self.pattern_kind(pat, ty, is_lent)).unwrap_or(PatternKind::Wildcard);
        self.pattern_node(kind, ty, self.ast[pat].span)
    }

    /// The variable's own type says whether it takes the part, a reference to it, or its referent.
    fn binding(
        &mut self,
        variable: VarId,
        sub: Option<PatId>,
        ty: TypeId,
        is_lent: bool,
    ) -> Option<PatternKind> {
        let own = self.variable_type(variable);
        if own != ty && !(is_lent && self.referent_type(own) == Some(ty)) {
            return None;
        }
        let sub = sub.filter(|&sub| !matches!(self.ast[sub].kind, PatKind::Rest));
        let (slot, sub) =
            (self.slot(variable, own), sub.map(|sub| self.subpattern(sub, ty, is_lent)));
        Some(match sub {
            _ if own != ty => PatternKind::Borrow(slot, sub),
            Some(sub) => PatternKind::BindIf(slot, sub),
            None => PatternKind::Bind(slot),
        })
    }

    /// `None` after an error.
    fn pattern_kind(&mut self, pat: PatId, ty: TypeId, is_lent: bool) -> Option<PatternKind> {
        let (ast::Pat { kind, span }, variable) =
            (&self.ast[pat], self.cx.resolved.declared_by(pat));
        let span = *span;
        if let (PatKind::Binding { sub, .. }, Some(variable)) = (kind, variable)
            && let Some(binding) = self.binding(variable, *sub, ty, is_lent)
        {
            return Some(binding);
        }
        if let Some(referent) =
            self.referent_type(ty).filter(|_| !matches!(kind, PatKind::Wild | PatKind::Or(_)))
        {
            return Some(PatternKind::Deref(self.subpattern(pat, referent, true)));
        }
        Some(match kind {
            PatKind::Binding { sub, .. } => match variable {
                None => self.named_pattern(&self.types.constants[&pat], ty, span)?,
                Some(variable) => {
                    let (own, blank) =
                        (self.variable_type(variable), self.node(ExprKind::Blank, ty, span));
                    self.mismatch(self.given(blank), own);
                    self.binding(variable, *sub, own, false);
                    return None;
                }
            },
            PatKind::Value(written) => match self.target(*written) {
                Some(target) => self.named_pattern(target, ty, span)?,
                None => {
                    let value = self.pattern_value(*written)?;
                    self.equal_to(value, ty, span)
                }
            },
            PatKind::Range { start, end, inclusive } => {
                self.range([*start, *end], *inclusive, ty, span)?
            }
            PatKind::Tuple(items)
            | PatKind::Array(items)
            | PatKind::TupleStruct { elements: items, .. } => self.parts(pat, items, ty, is_lent),
            PatKind::Struct { fields, .. } => {
                let items: Vec<PatId> = fields.iter().map(|field| field.pat).collect();
                self.parts(pat, &items, ty, is_lent)
            }
            PatKind::Or(choices) => {
                let first = self.function.patterns.len();
                let choices =
                    choices.iter().map(|&choice| self.subpattern(choice, ty, is_lent)).collect();
                let mut kinds = self.function.patterns[first..].iter().map(|it| &it.kind);
                let binds = kinds.any(|it| {
                    matches!(
                        it,
                        PatternKind::Bind(_) | PatternKind::BindIf(..) | PatternKind::Borrow(..)
                    )
                });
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
        if let Some(Operand { root: Root::Variable(slot), .. }) =
            self.state.variables.get(&variable)
        {
            return *slot;
        }
        let slot = self.temporary(ty, Span::default());
        self.name(variable, slot);
        self.state.variables.insert(variable, self.variable(slot));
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

    fn parts(&mut self, pat: PatId, items: &[PatId], ty: TypeId, is_lent: bool) -> PatternKind {
        let (positions, variant) =
            (&self.types.parts[&pat], self.types.variants.get(&pat).copied());
        let rest = positions.iter().position(Option::is_none);
        let is_named = rest.is_some_and(|at| !matches!(self.ast[items[at]].kind, PatKind::Rest));
        if is_named || matches!(self.kind_of(ty), Type::Slice(_)) {
            return self.items(items, rest, ty, is_lent);
        }
        let parts = items.iter().zip(positions).filter_map(|(&item, &field)| {
            let (position, ty) = self.field_of(ty, variant, field?);
            Some((position, self.subpattern(item, ty, is_lent)))
        });
        let parts = parts.collect();
        self.record_pattern(ty, variant, parts, self.ast[pat].span)
    }

    /// `rest` is the position of the `..`.
    fn items(
        &mut self,
        items: &[PatId],
        rest: Option<usize>,
        ty: TypeId,
        is_lent: bool,
    ) -> PatternKind {
        let item = self.cx.program.types.part(ty, 0);
        let ends = rest.map_or([items, &[]], |at| [&items[..at], &items[at + 1..]]);
        let [front, back] =
            ends.map(|end| end.iter().map(|&pat| self.subpattern(pat, item, is_lent)).collect());
        let rest = rest.map(|at| {
            let ty = match *self.kind_of(ty) {
                Type::Array(_, len) => self.intern(Type::Array(item, len + 1 - items.len() as u32)),
                _ => ty,
            };
            match self.ast[items[at]] {
                ast::Pat { kind: PatKind::Rest, span } => {
                    self.pattern_node(PatternKind::Wildcard, ty, span)
                }
                _ => self.subpattern(items[at], ty, is_lent),
            }
        });
        PatternKind::Items { front, rest, back }
    }

    fn named_pattern(
        &mut self,
        target: &Target<'a>,
        ty: TypeId,
        span: Span,
    ) -> Option<PatternKind> {
        if let Target::Constructor(variant) = *target {
            return Some(self.record_pattern(ty, variant, Vec::new(), span));
        }
        let node = self.named(target, ty, span);
        let value = self.constant_value(node)?;
        Some(self.equal_to(value, ty, span))
    }

    fn pattern_value(&mut self, written: ast::ExprId) -> Option<Value> {
        let node = self.expr(written);
        self.constant_value(node)
    }

    fn constant_value(&mut self, node: ExprId) -> Option<Value> {
        match &self.function[node].kind {
            ExprKind::Literal(value) => Some(value.clone()),

            _ => self.cx.value(*self.state.constants.get(&node)?, self.function[node].span),
        }
    }

    /// A constant is matched part by part, so that coverage can see what it leaves out.
    fn equal_to(&mut self, value: Value, ty: TypeId, span: Span) -> PatternKind {
        let Value::List(items) = value else { return PatternKind::Equal(value) };
        let positions: Vec<u32> = match (self.kind_of(ty), items.first()) {
            (Type::Sum(def), Some(&Value::Int(tag))) => [0]
                .into_iter()
                .chain(def.variants[tag as usize].fields.iter().map(|it| it.1))
                .collect(),
            (Type::Struct(def), _) if def.is_vector => {
                let error = Diagnostic::error(
                    Code::BadPattern,
                    "a constant that holds a `BoundedVec` cannot be a pattern",
                );
                self.cx
                    .report(error.at(span, "").help("compare with it in a guard: `x if x == …`"));
                return PatternKind::Wildcard;
            }
            _ => (0..items.len() as u32).collect(),
        };
        let is_slice = matches!(self.kind_of(ty), Type::Slice(_));
        let parts = positions.into_iter().map(|position| {
            let ty = self.cx.program.types.part(ty, position);
            let kind = deep(|| self.equal_to(items[position as usize].clone(), ty, span));
            (position, self.pattern_node(kind, ty, span))
        });
        match is_slice {
            true => PatternKind::Items {
                front: parts.map(|part| part.1).collect(),
                rest: None,
                back: Box::new([]),
            },
            false => PatternKind::Parts(parts.collect()),
        }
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
