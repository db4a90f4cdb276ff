//! Warns of an assertion that is always true, or always false.

use std::collections::{BTreeMap, BTreeSet};

use super::Subject;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::OriginId;
use crate::source::Span;
use crate::types::tree::{Check, ExprId, ExprKind, Function};

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

impl Subject<'_> {
    fn span(&self, origin: OriginId) -> Span {
        self.ir.origins[origin.0 as usize].span
    }

    pub(super) fn assertions(&self) -> Vec<Diagnostic> {
        let mut parts: BTreeMap<Span, Option<bool>> = BTreeMap::new();
        let held = self.ir.assertions.iter().filter(|(_, reached)| reached.true_already);
        let decided = self.decided.iter().map(|&(origin, value)| (self.span(origin), value));
        for (span, value) in decided.chain(held.map(|(&span, _)| (span, Some(true)))) {
            let all = parts.entry(span).or_insert(value);
            *all = value.filter(|_| *all == value);
        }
        // One that repeats an earlier assertion may have been merged with it, and so not judged.
        let judged: BTreeSet<Span> =
            self.decided.iter().map(|&(origin, _)| self.span(origin)).collect();
        for (&span, _) in
            self.ir.assertions.iter().filter(|(span, it)| it.secret && !judged.contains(span))
        {
            parts.insert(span, None);
        }

        let mut written = BTreeMap::new();
        for function in
            self.typed.functions.iter().filter(|it| !self.sources.file(it.span.file).is_std)
        {
            for expr in &function.exprs {
                if let ExprKind::Assert { check, .. } = expr.kind
                    && self.sources.text(expr.span).starts_with("assert")
                {
                    written.insert(expr.span, (function, check));
                }
            }
        }
        let mut found = Vec::new();
        for (span, (function, check)) in written {
            let within = parts.range(Span { end: 0, ..span }..Span { start: span.end, ..span });
            let within: Vec<_> = within.filter(|(part, _)| contains(span, **part)).collect();
            // A turn on which it is known to fail is marked at the whole, and others at its condition.
            let always_fails = |part: Span| {
                within
                    .iter()
                    .all(|(other, value)| !contains(part, **other) || **value == Some(false))
            };
            let warning = if let Some((part, _)) =
                within.iter().find(|(part, _)| always_fails(**part))
            {
                Diagnostic::warning(Code::ConstantAssertions, "this assertion is always false")
                    .at(**part, "no proof exists for a run that gets here")
                    .help("to rule this path out on purpose, write `panic()`")
            } else if !within.is_empty()
                && within.iter().all(|(_, value)| **value == Some(true))
                && (within.iter().any(|(part, _)| judged.contains(part))
                    || self.is_idle(function, check, span))
            {
                Diagnostic::warning(Code::ConstantAssertions, "this assertion is always true")
                    .at(span, "it checks nothing")
                    .note("each value is held to its type, and arithmetic that overflows already fails")
            } else {
                continue;
            };
            found.push(warning);
        }
        found
    }

    /// Whether an assertion that held while compiling looks like a slip. Most such guard a constant,
    /// a generic or a helper's argument, any of which may change.
    fn is_idle(&self, function: &Function, check: Check, span: Span) -> bool {
        let text = |expr: ExprId| self.sources.text(function[expr].span);
        let sides = match check {
            Check::Equal(left, right) => Some((left, right)),
            Check::True(condition) => match &function[condition].kind {
                ExprKind::Binary { first, rest } if rest.len() == 1 => {
                    Some((*first, rest[0].operand))
                }
                _ if text(condition) == "true" => return true,
                _ => None,
            },
            Check::NotEqual(..) | Check::Panic => None,
        };
        let last = match check {
            Check::True(last) | Check::Equal(_, last) | Check::NotEqual(_, last) => last,
            Check::Panic => return false,
        };
        // A node follows its operands in the arena.
        let inside = function.exprs[..=last.0 as usize].iter().rev();
        let mut inside = inside.take_while(|expr| contains(span, expr.span));
        let may_change =
            |kind: &ExprKind| matches!(kind, ExprKind::Const(_) | ExprKind::Call { .. });
        sides.is_some_and(|(left, right)| text(left) == text(right))
            || function.span == self.typed[self.entry].span
                && !inside.any(|expr| may_change(&expr.kind))
    }
}
