//! A diagnostic as a user of the library gets it: with its place, and able to draw itself.

use std::fmt;
use std::sync::OnceLock;

use serde::ser::{Serialize, SerializeMap, Serializer};

use super::Diagnostic;
use super::code::Code;
use super::note::{Setting, Wording};
use crate::limits::Limit;
use crate::source::{Sources, Span};

/// A place in a source file. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Location {
    /// The file's path, or the name that was given with its text.
    pub file: String,
    /// The first line.
    pub line: usize,
    /// The first column.
    pub column: usize,
    /// The last line.
    pub end_line: usize,
    /// The column just past the end.
    pub end_column: usize,
}

impl Location {
    fn new(span: Span, sources: &Sources) -> Location {
        let file = sources.file(span.file);
        let [(line, column), (end_line, end_column)] =
            [span.start, span.end].map(|offset| file.line_and_column(offset));
        Location { file: file.name.clone(), line, column, end_line, end_column }
    }
}

/// An error or a warning about source code. It displays as the compiler draws it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Report {
    /// False for a warning.
    pub is_error: bool,
    /// The cause, in one line.
    pub message: String,
    /// Where the cause is.
    pub location: Option<Location>,
    diagnostic: Diagnostic,
    sources: Sources,
    /// Without colours and with them. Drawn on demand, since the wording may yet change.
    drawn: [OnceLock<String>; 2],
}

impl Report {
    #[doc(hidden)]
    pub fn new(diagnostic: &Diagnostic, sources: &Sources) -> Report {
        Report {
            is_error: diagnostic.is_error(),
            message: diagnostic.message.clone(),
            location: diagnostic.span().map(|span| Location::new(span, sources)),
            diagnostic: diagnostic.clone(),
            sources: sources.clone(),
            drawn: Default::default(),
        }
    }

    #[doc(hidden)]
    pub fn diagnostic(&self) -> &Diagnostic {
        &self.diagnostic
    }

    /// Which mistake it is about.
    pub fn code(&self) -> Code {
        self.diagnostic.code
    }

    /// The other places that it points at, such as the calls that led to the cause.
    pub fn related(&self) -> Vec<Location> {
        let others = self.diagnostic.labels.iter().filter(|label| !label.primary);
        others.map(|label| Location::new(label.span, &self.sources)).collect()
    }

    /// The limit that was passed, if any.
    pub fn limit(&self) -> Option<Limit> {
        self.diagnostic.limit
    }

    /// The settings that it advises changing.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.diagnostic.notes.settings()
    }

    /// The same, with its advice naming each setting as `wording` does.
    pub fn worded(mut self, wording: Wording) -> Report {
        self.diagnostic.notes.word(wording);
        Report { drawn: Default::default(), ..self }
    }

    /// The message with the source lines that it points at, in ANSI colours if asked.
    pub fn render(&self, colour: bool) -> &str {
        self.drawn(colour).trim_end()
    }

    fn drawn(&self, colour: bool) -> &str {
        self.drawn[usize::from(colour)].get_or_init(|| {
            #[cfg(feature = "compiler")]
            return self.diagnostic.render(&self.sources, colour);
            #[cfg(not(feature = "compiler"))]
            self.message.clone()
        })
    }
}

impl Serialize for Report {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("is_error", &self.is_error)?;
        map.serialize_entry("code", &self.code())?;
        map.serialize_entry("message", &self.message)?;
        map.serialize_entry("location", &self.location)?;
        map.serialize_entry("rendered", self.drawn(false))?;
        if let Some(limit) = self.limit() {
            map.serialize_entry("limit", &limit)?;
        }
        map.end()
    }
}

impl PartialEq for Report {
    fn eq(&self, other: &Report) -> bool {
        self.location == other.location && self.render(false) == other.render(false)
    }
}

impl Eq for Report {}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false))
    }
}

impl fmt::Debug for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {self}", self.code())
    }
}
