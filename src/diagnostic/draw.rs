//! Draws a diagnostic with its source lines, through codespan-reporting.

use std::ops::Range;

use codespan_reporting::diagnostic as drawn;
use codespan_reporting::files::{Error, Files};
use codespan_reporting::term::{self, termcolor::Buffer};

use super::{Diagnostic, Severity};
use crate::source::{FileId, Sources};

impl Diagnostic {
    pub fn render(&self, sources: &Sources, colour: bool) -> String {
        let labels = self.labels.iter().map(|label| {
            let style = if label.primary { drawn::Label::primary } else { drawn::Label::secondary };
            style(label.span.file, label.span.range()).with_message(&label.message)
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
        term::emit_to_write_style(&mut buffer, &term::Config::default(), sources, &diagnostic)
            .expect("spans lie within their files");
        String::from_utf8_lossy(buffer.as_slice()).into_owned()
    }
}

impl<'a> Files<'a> for Sources {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.file(id).name)
    }

    fn source(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.file(id).text)
    }

    fn line_index(&'a self, id: FileId, offset: usize) -> Result<usize, Error> {
        Ok(self.file(id).line_of(offset as u32))
    }

    fn line_range(&'a self, id: FileId, line: usize) -> Result<Range<usize>, Error> {
        let file = self.file(id);
        let max = file.line_of(u32::MAX);
        file.line_range(line).ok_or(Error::LineTooLarge { given: line, max })
    }
}
