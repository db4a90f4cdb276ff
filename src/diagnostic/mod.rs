//! Errors and warnings as data: a code, a message, places in the source, and advice.
//!
//! Other code acts on the code and the typed fields, never on the words.

mod code;
#[cfg(feature = "compiler")]
mod draw;
#[cfg(feature = "compiler")]
mod excerpt;
mod note;
mod report;

use std::fmt::Display;

use serde::{Deserialize, Serialize};

pub use code::Code;
pub use note::{Notes, Setting, Wording};
pub use report::{Location, Report};

use crate::limits::Limit;
use crate::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    pub span: Span,
    pub message: String,
    pub primary: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub labels: Vec<Label>,
    pub notes: Notes,
    /// The limit that was passed.
    pub limit: Option<Limit>,
}

impl Diagnostic {
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        let (message, labels, notes) = (message.into(), Vec::new(), Notes::default());
        Diagnostic { severity: Severity::Error, code, message, labels, notes, limit: None }
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(code, message) }
    }

    /// Points at the cause.
    pub fn at(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into(), primary: true });
        self
    }

    /// Points at something that explains the cause.
    pub fn also(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into(), primary: false });
        self
    }

    /// Says what to write instead.
    pub fn help(mut self, text: impl Display) -> Self {
        self.notes.help(text, None);
        self
    }

    /// A help that ends in the shell's spelling of `setting`, so `text` ends as in "… with".
    pub fn cure(mut self, text: impl Display, setting: Setting) -> Self {
        self.notes.help(text, Some(setting));
        self
    }

    /// Records that `limit`, which stands at `value`, was passed, and says how to raise it.
    pub fn past(self, limit: Limit, value: u64) -> Self {
        let text = format!("if this is intended, raise the limit of {value} with");
        Diagnostic { limit: Some(limit), ..self }.cure(text, Setting::Limit(limit))
    }

    pub fn note(mut self, text: impl Display) -> Self {
        self.notes.note(text);
        self
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// The span of the first primary label.
    pub fn span(&self) -> Option<Span> {
        self.labels.iter().find(|label| label.primary).map(|label| label.span)
    }
}
