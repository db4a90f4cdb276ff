//! Where `#[allow(…)]` turns each warning off.

use crate::diagnostic::Code;
use crate::source::Span;
use crate::syntax::Program;
use crate::syntax::ast::{Attrs, MetaValue};

/// Whether `#[allow(name)]` covers `code`.
fn answers_to(code: Code, name: &str) -> bool {
    match name {
        // A free choice of the prover's is an error, and is only ever allowed by its own name.
        "warnings" => code != Code::UncheckedHints,
        "unused" => matches!(code, Code::UnusedVariables | Code::UnreachablePatterns),
        _ => name == code.name(),
    }
}

/// Each name in an `#[allow]`, with the source that it covers. Other tools' names are no error.
#[derive(Clone, Debug, Default)]
pub struct Allowed(Vec<(String, Span)>);

impl Allowed {
    pub(super) fn new(syntax: &Program) -> Allowed {
        let mut allowed = Allowed::default();
        for (_, item) in syntax.ast.loaded_items() {
            allowed.add(&item.attrs, item.span);
            // A parameter that is only bound to the proof, or told as a lie, has a use.
            let liars = item.attrs.lists("lie").filter_map(|names| names.get(1));
            for meta in item.attrs.lists("bound").flatten().chain(liars) {
                if let Some(param) = syntax.ast.parameter(item, &meta.name.name) {
                    let codes = [Code::UnusedVariables, Code::UnconstrainedInputs];
                    allowed.0.extend(codes.map(|code| (code.name().to_owned(), param.span)));
                }
            }
        }
        for module in &syntax.modules {
            // That of a file covers the modules within it, wherever their files are.
            let around = std::iter::successors(Some(module), |it| Some(&syntax[it.parent?]));
            around.for_each(|outer| allowed.add(&outer.attrs, module.span));
        }
        // A dependency cannot excuse its own hints: the user's call of it must.
        allowed.0.retain(|(name, span)| {
            name != Code::UncheckedHints.name() || !syntax.sources.file(span.file).is_dependency
        });
        allowed
    }

    fn add(&mut self, attrs: &Attrs, span: Span) {
        for attr in attrs.list.iter().filter(|attr| &*attr.meta.name.name == "allow") {
            if let MetaValue::List(names) = &attr.meta.value {
                self.0.extend(names.iter().map(|meta| (meta.name.name.to_string(), span)));
            }
        }
    }

    pub fn allows(&self, code: Code, at: Span) -> bool {
        self.0.iter().any(|(name, span)| {
            span.file == at.file
                && span.start <= at.start
                && at.end <= span.end
                && answers_to(code, name)
        })
    }
}
