//! Warnings about what a circuit leaves unchecked, or gives away.
//!
//! They follow the flow of data and prove nothing: a hint that reaches some assertion may still be
//! free to lie, which is what the audit is for. Nothing inside `std` is reported.

use std::collections::{BTreeMap, BTreeSet};

use super::{Op, OriginId, Program, Role, Ty, Value};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{Sources, Span};
use crate::types::tree::{Check, ExprId, ExprKind, Function};
use crate::types::{self, Allowed, FnId};

/// What the warnings are drawn from.
pub struct Subject<'a> {
    pub ir: &'a Program,
    pub typed: &'a types::Program,
    pub entry: FnId,
    pub sources: &'a Sources,
    pub allowed: &'a Allowed,
    /// From flattening: each assertion, with its condition's value if bounds decide it.
    pub decided: &'a [(OriginId, Option<bool>)],
}

/// The value reaches the result, or something that can fail.
const MATTERS: u8 = 1;
/// The value reaches something that was written in order to check it.
const CHECKED: u8 = 2;

pub fn warnings(subject: &Subject) -> Vec<Diagnostic> {
    let marks = subject.marks();
    let mut found = subject.inputs(&marks);
    found.extend(subject.hints(&marks));
    found.extend(subject.assertions());
    found.retain(|warning| {
        warning.span().is_some_and(|span| {
            !subject.sources.file(span.file).is_std && !subject.allowed.allows(warning.code, span)
        })
    });
    found.sort_by_key(Diagnostic::span);
    let silence = |warning: Diagnostic| {
        let code = warning.code;
        warning.note(format!("`#[allow({code})]` on the function silences this"))
    };
    found.into_iter().map(silence).collect()
}

fn contains(outer: Span, inner: Span) -> bool {
    outer.file == inner.file && outer.start <= inner.start && inner.end <= outer.end
}

impl Subject<'_> {
    fn span(&self, origin: OriginId) -> Span {
        self.ir.origins[origin.0 as usize].span
    }

    /// For each value, what it reaches.
    fn marks(&self) -> Vec<u8> {
        let insts = &self.ir.insts;
        // An enum is held to its variants by assertions, which come from where the value does.
        let mut is_source = vec![false; self.ir.origins.len()];
        for inst in insts.iter().filter(|inst| matches!(inst.op, Op::Input(_) | Op::Hint { .. })) {
            is_source[inst.origin.0 as usize] = true;
        }
        let mut marks = vec![0; insts.len()];
        self.ir.outputs.iter().for_each(|output| marks[output.0 as usize] = MATTERS);
        for (position, inst) in insts.iter().enumerate().rev() {
            let mark = marks[position];
            let holds_to_type =
                matches!(inst.op, Op::Assert { .. }) && is_source[inst.origin.0 as usize];
            let passed = match inst.op.role() {
                Role::Hint => continue,
                Role::Check if holds_to_type => continue,
                Role::Check => MATTERS | CHECKED,
                // With its result unused, as in `let _ = 1 / x;`, failing is all that it is for.
                Role::Fallible if mark == 0 && matches!(inst.op, Op::Checked { .. }) => {
                    MATTERS | CHECKED
                }
                Role::Fallible => mark | MATTERS,
                Role::Pure | Role::Input | Role::Advice => mark,
            };
            if passed != 0 {
                self.ir.for_each_operand(inst.op, |operand| marks[operand.0 as usize] |= passed);
            }
        }
        marks
    }

    fn inputs(&self, marks: &[u8]) -> Vec<Diagnostic> {
        let outputs = self.ir.outputs.iter();
        let revealed: BTreeSet<usize> =
            outputs.filter_map(|&output| self.as_input(output)).collect();
        let (mut found, mut next) = (Vec::new(), 0);
        for (parameter, local) in
            self.ir.interface.parameters.iter().zip(&self.typed[self.entry].locals)
        {
            let signals = next..next + parameter.ty.signals() as usize;
            next = signals.end;
            let name = &parameter.name;
            if name.starts_with('_') || signals.is_empty() {
                continue;
            }
            if marks[signals.clone()].iter().all(|&mark| mark == 0) {
                let help = if parameter.public {
                    format!("if it is there only to be bound to the proof, name it `_{name}`")
                } else {
                    "`assert` something of it, or remove it".to_owned()
                };
                let warning = Diagnostic::warning(
                    Code::UnconstrainedInputs,
                    format!("nothing constrains the input `{name}`"),
                )
                .at(local.span, "a proof can be made for any value of it");
                found.push(warning.help(help));
            }
            let shown = revealed.range(signals.clone()).count();
            if shown > 0 && !parameter.public {
                let part = if shown < signals.len() { "part of " } else { "" };
                let warning = Diagnostic::warning(
                    Code::RevealedInputs,
                    format!("{part}the private input `{name}` is returned as it is"),
                )
                .at(local.span, "the result of `main` is public")
                .help("return something computed from it, such as a hash; or mark it `pub`");
                found.push(warning);
            }
        }
        found
    }

    /// The input signal that a value is, perhaps in a wider type.
    fn as_input(&self, mut value: Value) -> Option<usize> {
        loop {
            let inst = self.ir.inst(value);
            value = match inst.op {
                Op::Input(signal) => return Some(signal as usize),
                Op::Cast(from) => match (self.ir.inst(from).ty, inst.ty) {
                    (Ty::Int(narrow), Ty::Int(wide)) if narrow.bits <= wide.bits => from,
                    (Ty::Bool, _) | (_, Ty::Field) => from,
                    _ => return None,
                },
                Op::Fit { a, .. } => a,
                _ => return None,
            };
        }
    }

    fn hints(&self, marks: &[u8]) -> Vec<Diagnostic> {
        // For each call, whether some signal is used unchecked, and whether some signal is checked.
        let mut calls: BTreeMap<Span, (bool, bool)> = BTreeMap::new();
        for (inst, &mark) in self.ir.insts.iter().zip(marks) {
            if let Op::Advice(hint, _) = inst.op {
                let call = calls.entry(self.span(self.ir.inst(hint).origin)).or_default();
                *call = (call.0 || mark == MATTERS, call.1 || mark & CHECKED != 0);
            }
        }
        let unchecked = calls.into_iter().filter(|&(_, (is_free, _))| is_free);
        let warn = |(span, (_, in_part))| {
            let part = if in_part { "part of " } else { "" };
            Diagnostic::warning(
                Code::UncheckedHints,
                format!("{part}the result of this hint is never checked"),
            )
            .at(span, "a dishonest prover can put anything here")
            .help("`assert` what makes it right, and confirm with `zkc audit`")
        };
        unchecked.map(warn).collect()
    }

    fn assertions(&self) -> Vec<Diagnostic> {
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
