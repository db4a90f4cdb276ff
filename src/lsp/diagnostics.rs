//! The compiler's diagnostics in the protocol's form.

use std::collections::HashSet;
use std::path::PathBuf;

use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString};

use super::analysis::Analysis;
use super::documents::Documents;
use crate::diagnostic::{Diagnostic, Label, Wording};
use crate::source::Span;

/// Those of the quick check, and those that only compiling found, each with its file.
pub fn all(
    analysis: &Analysis,
    findings: &[Diagnostic],
    documents: &Documents,
    wording: Wording,
) -> Vec<(PathBuf, lsp_types::Diagnostic)> {
    let quick = &analysis.loaded.diagnostics;
    let known: HashSet<_> = quick.iter().map(|early| (early.code, early.span())).collect();
    let late = findings.iter().filter(|late| !known.contains(&(late.code, late.span())));
    let all = quick.iter().chain(late);
    all.map(|diagnostic| convert(diagnostic, analysis, documents, wording)).collect()
}

fn convert(
    diagnostic: &Diagnostic,
    analysis: &Analysis,
    documents: &Documents,
    wording: Wording,
) -> (PathBuf, lsp_types::Diagnostic) {
    let sources = &analysis.program().sources;
    // A fault found inside `std` is shown where the user's code led to it.
    let own = diagnostic.labels.iter().filter(|label| !sources.file(label.span.file).is_std);
    let shown = own.min_by_key(|label| !label.primary);
    let main = analysis.loaded.main().map_or(Span::default(), |name| name.span);
    let span = shown.map_or(main, |label| label.span);

    let label = shown.map(|label| &label.message).filter(|label| !label.is_empty());
    let mut notes = diagnostic.notes.clone();
    notes.word(wording);
    let notes = notes.lines();
    let lines = [&diagnostic.message].into_iter().chain(label).chain(&notes);
    let relate = |label: &Label| {
        let message = if label.message.is_empty() { &diagnostic.message } else { &label.message };
        let location = analysis.location(label.span, documents)?;
        Some(DiagnosticRelatedInformation { location, message: message.clone() })
    };
    let related: Vec<_> =
        diagnostic.labels.iter().filter(|label| label.span != span).filter_map(relate).collect();
    let converted = lsp_types::Diagnostic {
        range: analysis.loaded.range(span),
        severity: Some(match diagnostic.is_error() {
            true => DiagnosticSeverity::ERROR,
            false => DiagnosticSeverity::WARNING,
        }),
        code: Some(NumberOrString::String(diagnostic.code.name().to_owned())),
        source: Some("zkc".to_owned()),
        message: lines.map(String::as_str).collect::<Vec<_>>().join("\n"),
        related_information: (!related.is_empty()).then_some(related),
        ..Default::default()
    };
    (analysis.loaded.path(span.file), converted)
}
