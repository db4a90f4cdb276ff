//! The one error type of the library and the command line.

use std::fmt;
use std::io;
use std::path::Path;

#[cfg(feature = "compiler")]
use crate::{diagnostic::Diagnostic, source::Sources};

/// A result whose error is zkc's.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for a program to act on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The statement is false for this input: an assertion, overflow, division or index failed.
    False,
    /// A proof or a contribution is not valid, or is for another key.
    Invalid,
    /// The program does not compile, or passes a limit.
    Compile,
    /// An input is missing, unknown or outside its type.
    Input,
    /// A key or a proof file is malformed, damaged or unsafe to use.
    Format,
    /// A key was made for another program, curve or scheme.
    Mismatch,
    /// A file could not be read or written.
    Io,
    /// The request makes no sense as given.
    Usage,
}

impl ErrorKind {
    /// The name that JSON output gives it.
    pub fn name(self) -> &'static str {
        match self {
            ErrorKind::False => "false",
            ErrorKind::Invalid => "invalid",
            ErrorKind::Compile => "compile",
            ErrorKind::Input => "input",
            ErrorKind::Format => "format",
            ErrorKind::Mismatch => "mismatch",
            ErrorKind::Io => "io",
            ErrorKind::Usage => "usage",
        }
    }
}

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

/// An error or a warning about source code. It displays as the compiler draws it.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// False for a warning.
    pub is_error: bool,
    /// The cause, in one line.
    pub message: String,
    /// Where the cause is.
    pub location: Option<Location>,
    #[serde(rename = "rendered")]
    plain: String,
    #[serde(skip)]
    coloured: String,
}

impl Report {
    #[cfg(feature = "compiler")]
    #[doc(hidden)]
    pub fn new(diagnostic: &Diagnostic, sources: &Sources) -> Report {
        let location = diagnostic.span().map(|span| {
            let file = sources.file(span.file);
            let [(line, column), (end_line, end_column)] = [span.start, span.end].map(|offset| {
                let line = file.line_of(offset);
                let start = file.line_range(line).map_or(0, |range| range.start);
                let before = file.text.get(start..offset as usize).unwrap_or_default();
                (line + 1, before.chars().count() + 1)
            });
            Location { file: file.name.clone(), line, column, end_line, end_column }
        });
        Report {
            is_error: diagnostic.is_error(),
            message: diagnostic.message.clone(),
            location,
            plain: diagnostic.render(sources, false),
            coloured: diagnostic.render(sources, true),
        }
    }

    /// The message with the source lines that it points at, in ANSI colours if asked.
    pub fn render(&self, colour: bool) -> &str {
        if colour { &self.coloured } else { &self.plain }.trim_end()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false))
    }
}

/// Why a job failed. It displays in full: the cause, the source lines and what to do.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    notes: Vec<String>,
    reports: Vec<Report>,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without source lines or advice.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The places in source code that the error is about, if any.
    pub fn reports(&self) -> &[Report] {
        &self.0.reports
    }
}

#[doc(hidden)]
impl Error {
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Error {
        let message = message.to_string();
        Error(Box::new(Details { kind, message, notes: Vec::new(), reports: Vec::new() }))
    }

    pub fn usage(message: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Usage, message)
    }

    pub fn format(message: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Format, message)
    }

    pub fn invalid(message: impl fmt::Display) -> Error {
        Error::new(ErrorKind::Invalid, message)
    }

    /// As in "cannot read main.json: No such file or directory".
    pub fn io(verb: &str, path: &Path, error: io::Error) -> Error {
        let cause = error.to_string();
        let cause = cause.split(" (os error").next().unwrap_or_default();
        Error::new(ErrorKind::Io, format!("cannot {verb} {}: {cause}", path.display()))
    }

    /// Takes its message from the first error among `reports`.
    pub fn from_reports(kind: ErrorKind, reports: Vec<Report>) -> Error {
        let first = reports.iter().find(|report| report.is_error).or(reports.first());
        let message = first.map(|report| report.message.clone()).unwrap_or_default();
        Error(Box::new(Details { kind, message, notes: Vec::new(), reports }))
    }

    #[cfg(feature = "compiler")]
    pub fn from_diagnostics(kind: ErrorKind, list: &[Diagnostic], sources: &Sources) -> Error {
        Error::from_reports(kind, list.iter().map(|each| Report::new(each, sources)).collect())
    }

    /// Says what to do about it.
    pub fn help(mut self, text: impl fmt::Display) -> Error {
        self.0.notes.push(format!("help: {text}"));
        self
    }

    pub fn note(mut self, text: impl fmt::Display) -> Error {
        self.0.notes.push(format!("note: {text}"));
        self
    }

    /// Puts a file or a line before the message.
    pub fn at(mut self, place: impl fmt::Display) -> Error {
        self.0.message = format!("{place}: {}", self.0.message);
        self
    }

    /// Puts a second clause after the message.
    pub fn and(mut self, clause: impl fmt::Display) -> Error {
        self.0.message = format!("{}; {clause}", self.0.message);
        self
    }

    pub fn reworded(mut self, from: &str, to: &str) -> Error {
        self.0.message = self.0.message.replace(from, to);
        self
    }

    pub fn in_file(self, path: &Path) -> Error {
        self.at(path.display())
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Error {
        self.0.kind = kind;
        self
    }

    /// Lines that each begin `help: ` or `note: `.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.reports() {
            [] => f.write_str(self.message())?,
            [first, rest @ ..] => {
                write!(f, "{first}")?;
                rest.iter().try_for_each(|report| write!(f, "\n\n{report}"))?;
            }
        }
        self.notes().iter().try_for_each(|note| write!(f, "\n{note}"))
    }
}

/// As `Display`, so that `unwrap` and a `main` that returns an error show it readably.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.kind())
    }
}

impl std::error::Error for Error {}
