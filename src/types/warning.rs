//! The names of the warnings, and where `#[allow(…)]` turns each off.

use crate::source::Span;
use crate::syntax::Program;
use crate::syntax::ast::{Attrs, MetaValue};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lint {
    UnusedVariables,
    UnusedResults,
    UnreachablePatterns,
    MisplacedPub,
    UnconstrainedInputs,
    RevealedInputs,
    ConstantAssertions,
    UncheckedHints,
}

impl Lint {
    /// As `#[allow(…)]` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Lint::UnusedVariables => "unused_variables",
            Lint::UnusedResults => "unused_must_use",
            Lint::UnreachablePatterns => "unreachable_patterns",
            Lint::MisplacedPub => "misplaced_pub",
            Lint::UnconstrainedInputs => "unconstrained_inputs",
            Lint::RevealedInputs => "revealed_inputs",
            Lint::ConstantAssertions => "constant_assertions",
            Lint::UncheckedHints => "unchecked_hints",
        }
    }

    fn answers_to(self, name: &str) -> bool {
        use Lint::*;
        let is_unused = matches!(self, UnusedVariables | UnusedResults | UnreachablePatterns);
        name == self.name() || name == "warnings" || (name == "unused" && is_unused)
    }
}

/// Each name in an `#[allow]`, with the source that it covers. Other tools' names are no error.
#[derive(Clone, Debug, Default)]
pub struct Allowed(Vec<(String, Span)>);

impl Allowed {
    pub(super) fn new(syntax: &Program) -> Allowed {
        let mut allowed = Allowed::default();
        for item in &syntax.ast.items {
            allowed.add(&item.attrs, item.span);
        }
        for module in &syntax.modules {
            // That of a file covers the modules within it, wherever their files are.
            let around = std::iter::successors(Some(module), |it| Some(&syntax[it.parent?]));
            around.for_each(|outer| allowed.add(&outer.attrs, module.span));
        }
        allowed
    }

    fn add(&mut self, attrs: &Attrs, span: Span) {
        for attr in attrs.list.iter().filter(|attr| &*attr.meta.name.name == "allow") {
            if let MetaValue::List(names) = &attr.meta.value {
                self.0.extend(names.iter().map(|meta| (meta.name.name.to_string(), span)));
            }
        }
    }

    pub fn allows(&self, lint: Lint, at: Span) -> bool {
        self.0.iter().any(|(name, span)| {
            span.file == at.file
                && span.start <= at.start
                && at.end <= span.end
                && lint.answers_to(name)
        })
    }
}
