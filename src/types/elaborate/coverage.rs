//! Whether patterns leave a value out, and what to say if they do.

use super::Elaborate;
use crate::abi::listed;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;
use crate::types::TypeId;
use crate::types::exhaustive::{Coverage, cover};
use crate::types::tree::{PatternId, PatternKind};

/// Patterns that between them must match every value of a type.
pub struct Demand {
    pub ty: TypeId,
    pub span: Span,
    /// Each with whether it has a guard.
    pub patterns: Vec<(PatternId, bool)>,
    /// Or else the one pattern of a `let`, a parameter or a `for`.
    pub is_match: bool,
}

impl Elaborate<'_, '_> {
    pub(super) fn check_coverage(&mut self, demand: Demand) {
        let (Demand { ty, span, patterns, is_match }, function) = (demand, &self.function);
        let Some(Coverage { missing, reached }) =
            cover(&self.cx.program.types, function, ty, &patterns)
        else {
            let takes_all = |&(pattern, guarded): &(PatternId, bool)| {
                !guarded
                    && matches!(
                        function[pattern].kind,
                        PatternKind::Wildcard | PatternKind::Bind(_)
                    )
            };
            if !patterns.iter().any(takes_all) {
                let message = "these patterns are too intricate to be checked for gaps";
                let error =
                    Diagnostic::error(Code::TooComplex, message).at(span, "may not be covered");
                self.cx.report(error.help("end with an arm `_ => …`"));
            }
            return;
        };
        for (&(pattern, _), _) in patterns.iter().zip(reached).filter(|(_, reached)| !reached) {
            let warning = Diagnostic::warning(Code::UnreachablePatterns, "this arm is never taken");
            let span = function[pattern].span;
            self.cx.warn(warning.at(span, "earlier arms match all of these values"));
        }
        let list = match missing.split_at(missing.len().min(3)) {
            ([], _) => return,
            (shown, []) => listed(shown, "and"),
            (shown, _) => format!("`{}` and more", shown.join("`, `")),
        };
        let name = self.cx.program.types.name(ty);
        self.cx.report(if is_match {
            let message = format!("this `match` does not cover {list}");
            let error = Diagnostic::error(Code::NonExhaustive, message)
                .at(span, format!("this is `{name}`"))
                .help("add the missing arms, or end with `_ => …`");
            let has_guard = patterns.iter().any(|&(_, guarded)| guarded);
            if has_guard { error.note("an arm with a guard does not count") } else { error }
        } else {
            let error = Diagnostic::error(
                Code::NonExhaustive,
                format!("this pattern does not cover {list}"),
            )
            .at(span, format!("must match every `{name}`"))
            .help("use `let … else`, `if let` or a `match`");
            let text = self.cx.syntax.sources.text(span);
            let is_name = !text.starts_with(char::is_numeric)
                && text.chars().all(|c| c == '_' || c.is_alphanumeric());
            if is_name {
                error.note("the name of a constant is compared, not declared")
            } else {
                error
            }
        });
    }
}
