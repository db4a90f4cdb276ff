//! Draws a diagnostic with its source lines, through codespan-reporting.

use codespan_reporting::diagnostic as drawn;
use codespan_reporting::term::{self, termcolor::Buffer};

use super::excerpt::Excerpts;
use super::{Diagnostic, Severity};
use crate::source::Sources;

impl Diagnostic {
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let excerpts = Excerpts::new(sources, self.labels.iter().map(|label| label.span));
        let labels = self.labels.iter().map(|label| {
            let style = if label.primary { drawn::Label::primary } else { drawn::Label::secondary };
            style(label.span.file, excerpts.range(label.span)).with_message(&label.message)
        });
        let diagnostic = match self.severity {
            Severity::Error => drawn::Diagnostic::error(),
            Severity::Warning => drawn::Diagnostic::warning(),
        };
        let diagnostic = diagnostic
            .with_message(&self.message)
            .with_labels_iter(labels)
            .with_notes(self.notes.lines());
        let mut buffer = if colour { Buffer::ansi() } else { Buffer::no_color() };
        term::emit_to_write_style(&mut buffer, &term::Config::default(), &excerpts, &diagnostic)
            .expect("spans lie within their files");
        String::from_utf8_lossy(buffer.as_slice()).into_owned()
    }
}
