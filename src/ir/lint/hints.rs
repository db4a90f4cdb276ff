//! Refuses a program that takes the prover's word for the result of a hint.
//!
//! Two faults show in the flow of data alone:
//!
//! - a signal of a hint reaches the result of `main`, and no check;
//! - a hint is computed from the inputs, and whatever checks it involves none of them. A prover can
//!   then give the same answer for every input, as in `assert(is_adult(age))`.
//!
//! Passing both proves nothing: a check may be too weak, which is what the audit is for.

use std::collections::BTreeMap;

use super::reach::{self, CHECK, FAILURE, RESULT};
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Op, Program, Role, Value};
use crate::source::{Sources, Span};
use crate::types::Allowed;

/// What was seen of one call in the source, over all the times that it was unrolled.
#[derive(Default)]
struct Call {
    returns_unchecked: bool,
    has_checked_part: bool,
    is_detached: bool,
}

/// An error for each such call, unless it is in `std` or is allowed.
pub fn unchecked_hints(ir: &Program, sources: &Sources, allowed: &Allowed) -> Vec<Diagnostic> {
    let span = |hint: Value| ir.origins[ir.inst(hint).origin.0 as usize].span;
    let hints = values(ir).filter(|&value| ir.inst(value).op.role() == Role::Hint);
    let (meant, judged): (Vec<_>, Vec<_>) = hints
        .filter(|&hint| !sources.file(span(hint).file).is_std)
        .partition(|&hint| allowed.allows(Code::UncheckedHints, span(hint)));
    if judged.is_empty() {
        return Vec::new();
    }

    let reach = reach::of(ir);
    let (from_inputs, tied) = (from_inputs(ir), tied_to_inputs(ir, &reach, &meant));
    let mut calls: BTreeMap<Span, Call> = BTreeMap::new();
    for (inst, &reach) in ir.insts.iter().zip(&reach) {
        if let Op::Advice(hint, _) = inst.op
            && judged.binary_search(&hint).is_ok()
        {
            let (call, at) = (calls.entry(span(hint)).or_default(), hint.0 as usize);
            call.returns_unchecked |= reach & (RESULT | CHECK) == RESULT;
            call.has_checked_part |= reach & CHECK != 0;
            call.is_detached |= reach != 0 && from_inputs[at] && !tied[at];
        }
    }
    calls.into_iter().filter_map(|(span, call)| call.error(span)).collect()
}

impl Call {
    fn error(&self, span: Span) -> Option<Diagnostic> {
        let (message, label, help) = if self.returns_unchecked {
            let part = if self.has_checked_part { "part of " } else { "" };
            (
                format!("{part}the result of this hint is never checked"),
                "a dishonest prover can put anything here, and so choose what `main` returns",
                "`assert` what makes it right, or remove `hint` from the function",
            )
        } else if self.is_detached {
            (
                "no check ties the result of this hint to any input".to_owned(),
                "a dishonest prover can give the same answer whatever the inputs are",
                "`assert` how it relates to its arguments, or remove `hint` from the function",
            )
        } else {
            return None;
        };
        let error = Diagnostic::error(Code::UncheckedHints, message).at(span, label).help(help);
        Some(error.note(
            "if the prover is meant to choose, put `#[allow(unchecked_hints)]` on the calling function",
        ))
    }
}

fn values(ir: &Program) -> impl Iterator<Item = Value> {
    (0..ir.insts.len() as u32).map(Value)
}

/// For each value, whether an honest prover computes it from the inputs.
fn from_inputs(ir: &Program) -> Vec<bool> {
    let mut found = vec![false; ir.insts.len()];
    let mut arguments = ir.hint_arguments.iter().peekable();
    for (value, inst) in values(ir).zip(&ir.insts) {
        let mut is_from = inst.op.role() == Role::Input;
        // A guard decides whether a value is computed, not what it is.
        ir.for_each_operand(inst.op, |operand| {
            is_from |= Some(operand) != inst.op.guard() && found[operand.0 as usize];
        });
        while let Some((_, argument)) = arguments.next_if(|(hint, _)| *hint == value) {
            is_from |= found[argument.0 as usize];
        }
        found[value.0 as usize] = is_from;
    }
    found
}

/// For each value, whether a chain of operations that can fail, and of their operands, joins it to
/// an input. A choice that is `meant` is an input by another name. A `Hint` is joined to its signals.
fn tied_to_inputs(ir: &Program, reach: &[u8], meant: &[Value]) -> Vec<bool> {
    let mut groups = Groups(values(ir).collect());
    for (value, inst) in values(ir).zip(&ir.insts) {
        if reach[value.0 as usize] & FAILURE != 0 && inst.op.role() != Role::Hint {
            ir.for_each_operand(inst.op, |operand| {
                if ir.constant(operand).is_none() {
                    groups.join(value, operand);
                }
            });
        }
    }
    let mut has_input = vec![false; ir.insts.len()];
    let inputs = values(ir).filter(|&value| ir.inst(value).op.role() == Role::Input);
    for input in inputs.chain(meant.iter().copied()) {
        has_input[groups.root(input).0 as usize] = true;
    }
    values(ir).map(|value| has_input[groups.root(value).0 as usize]).collect()
}

/// Disjoint sets: each value's parent, which for the root of a set is itself.
struct Groups(Vec<Value>);

impl Groups {
    fn root(&mut self, mut value: Value) -> Value {
        while self.0[value.0 as usize] != value {
            let grandparent = self.0[self.0[value.0 as usize].0 as usize];
            self.0[value.0 as usize] = grandparent;
            value = grandparent;
        }
        value
    }

    fn join(&mut self, a: Value, b: Value) {
        let (a, b) = (self.root(a), self.root(b));
        self.0[a.max(b).0 as usize] = a.min(b);
    }
}
