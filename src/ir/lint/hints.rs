//! Refuses a program that takes the prover's word for the result of a hint.
//!
//! Two faults show in the flow of data alone:
//!
//! - a signal of a hint reaches the result of `main`, and no check;
//! - a hint is computed from the inputs, and whatever checks it leaves those out. A prover can
//!   then give the same answer for all their values, as in `assert(is_adult(age))`.
//!
//! Passing both proves nothing: a check may be too weak, which is what the audit is for.

use std::collections::BTreeMap;

use super::reach::{self, CHECK, RESULT};
use super::ties::Ties;
use crate::diagnostic::{Code, Diagnostic};
use crate::ir::{Op, Role, Unrolled, Value};
use crate::source::{Sources, Span};
use crate::types::Allowed;

/// What was seen of one call in the source, over all the times that it was unrolled.
#[derive(Default)]
struct Call {
    returns_unchecked: bool,
    has_checked_part: bool,
    is_detached: bool,
}

/// An error for each such call, unless it is `std`'s own or is allowed.
pub fn unchecked_hints(ir: &Unrolled, sources: &Sources, allowed: &Allowed) -> Vec<Diagnostic> {
    let answering_call = ir.answering_call(sources);
    let span = |hint: Value| answering_call(ir.inst(hint).origin);
    let users = |hint: Value| ir.users_span(ir.inst(hint).origin, sources);
    let hints = ir.values().filter(|&value| ir.inst(value).op.role() == Role::Hint);
    let (meant, judged): (Vec<_>, Vec<_>) = hints
        .filter(|&hint| span(hint).is_some())
        .partition(|&hint| allowed.allows(Code::UncheckedHints, users(hint)));
    if judged.is_empty() {
        return Vec::new();
    }

    let reach = reach::of(ir);
    let ties = Ties::new(ir, &reach, &meant);
    let mut last_judged = None;
    let mut calls: BTreeMap<(Span, Span), Call> = BTreeMap::new();
    for (inst, &reach) in ir.insts.iter().zip(&reach) {
        if let Op::Advice(hint, _) = inst.op
            && judged.binary_search(&hint).is_ok()
            && let Some(span) = span(hint)
        {
            let call = calls.entry((span, users(hint))).or_default();
            call.returns_unchecked |= reach & (RESULT | CHECK) == RESULT;
            call.has_checked_part |= reach & CHECK != 0;
            if reach != 0 && last_judged.replace(hint) != Some(hint) {
                call.is_detached |= ties.is_detached(hint);
            }
        }
    }
    calls.into_iter().filter_map(|((span, users), call)| call.error(span, users)).collect()
}

impl Call {
    /// `users` is where the user's own code leads to it.
    fn error(&self, span: Span, users: Span) -> Option<Diagnostic> {
        let (message, label, help) = if self.returns_unchecked {
            let part = if self.has_checked_part { "part of " } else { "" };
            (
                format!("{part}the result of this hint is never checked"),
                "a dishonest prover can put anything here, and so choose what `main` returns",
                "`assert` what makes it right, or remove `hint` from the function",
            )
        } else if self.is_detached {
            (
                "no check ties the result of this hint to its arguments".to_owned(),
                "a dishonest prover can give the same answer whatever they are",
                "`assert` how it follows from them, or remove `hint` from the function",
            )
        } else {
            return None;
        };
        let mut error = Diagnostic::error(Code::UncheckedHints, message).at(span, label).help(help);
        if users != span {
            error = error.also(users, "only an `#[allow]` here counts, and none in the dependency");
        }
        Some(error.note(
            "if the prover is meant to choose, put `#[allow(unchecked_hints)]` on the calling function",
        ))
    }
}
