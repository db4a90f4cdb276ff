//! What a circuit leaves unchecked, or gives away: errors about hints, and warnings about the rest.
//!
//! They follow the flow of data and prove nothing. Nothing inside `std` is reported.

mod assertions;
mod hints;
mod inputs;
mod reach;
mod ties;

pub use hints::unchecked_hints;

use super::{OriginId, Unrolled};
use crate::diagnostic::Diagnostic;
use crate::source::Sources;
use crate::types::{self, Allowed, FnId};

/// What the warnings are drawn from.
pub struct Subject<'a> {
    pub ir: &'a Unrolled,
    pub typed: &'a types::Program,
    pub entry: FnId,
    pub sources: &'a Sources,
    pub allowed: &'a Allowed,
    /// From flattening: each assertion, with its condition's value if bounds decide it.
    pub decided: &'a [(OriginId, Option<bool>)],
}

pub fn warnings(subject: &Subject) -> Vec<Diagnostic> {
    let mut found = subject.inputs();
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
