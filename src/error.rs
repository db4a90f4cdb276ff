//! The one error type of the library and the command line.

use std::fmt;
use std::io;
use std::path::Path;

use serde_json::{Map, Value, json};

pub use crate::diagnostic::{Code, Report, Setting};
use crate::diagnostic::{Diagnostic, Notes, Wording};
use crate::limits::Limit;
use crate::source::Sources;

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

    /// The code of an error that was given no narrower one.
    fn code(self) -> Code {
        match self {
            ErrorKind::False => Code::FalseStatement,
            ErrorKind::Invalid => Code::Invalid,
            ErrorKind::Compile => Code::NotCompiled,
            ErrorKind::Input => Code::BadInput,
            ErrorKind::Format => Code::BadFormat,
            ErrorKind::Mismatch => Code::Mismatch,
            ErrorKind::Io => Code::Io,
            ErrorKind::Usage => Code::Usage,
        }
    }
}

/// The particulars of an error. Each is `None` where it does not apply, and JSON then leaves it out.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Fields {
    /// The limit that was passed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
    /// The value of the input that is at fault, such as `accounts[2].id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_path: Option<String>,
    /// The line of a JSON or TOML file that cannot be parsed, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub input_line: Option<usize>,
    /// The check of a ceremony that failed, such as `C3`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub check: Option<String>,
    /// The contribution to a ceremony that is at fault, counted from 1.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub contribution: Option<usize>,
}

/// Why a job failed. It displays in full: the cause, the source lines and what to do.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    code: Option<Code>,
    message: String,
    notes: Notes,
    fields: Fields,
    reports: Vec<Report>,
}

impl Error {
    /// What went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Which mistake it is, more narrowly than its kind says.
    pub fn code(&self) -> Code {
        self.0.code.unwrap_or(self.0.kind.code())
    }

    /// What a program may want to know of it, besides its code.
    pub fn fields(&self) -> &Fields {
        &self.0.fields
    }

    /// The settings that it, or one of its reports, advises changing.
    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.0.notes.settings().chain(self.reports().iter().flat_map(Report::settings))
    }

    /// The same, with its advice naming each setting as `wording` does.
    pub fn worded(mut self, wording: Wording) -> Error {
        self.0.notes.word(wording);
        self.0.reports = self.0.reports.into_iter().map(|report| report.worded(wording)).collect();
        self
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
        Error(Box::new(Details {
            kind,
            code: None,
            message: message.to_string(),
            notes: Notes::default(),
            fields: Fields::default(),
            reports: Vec::new(),
        }))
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

    pub fn no_thread(error: io::Error) -> Error {
        Error::usage(format!("cannot start a thread: {error}"))
    }

    /// As in "cannot read main.json: No such file or directory".
    pub fn io(verb: &str, path: &Path, error: io::Error) -> Error {
        let (whole, number) = (error.to_string(), error.raw_os_error().unwrap_or_default());
        let cause = whole.trim_end_matches(&format!(" (os error {number})"));
        Error::new(ErrorKind::Io, format!("cannot {verb} {}: {cause}", path.display()))
    }

    /// Takes its message and its code from the first error among `reports`.
    pub fn from_reports(kind: ErrorKind, reports: Vec<Report>) -> Error {
        let first = reports.iter().find(|report| report.is_error).or(reports.first());
        let mut error = Error::new(kind, first.map_or("", |report| &report.message));
        error.0.code = first.map(Report::code);
        error.0.fields.limit = first.and_then(Report::limit);
        error.0.reports = reports;
        error
    }

    pub fn from_diagnostics(kind: ErrorKind, list: &[Diagnostic], sources: &Sources) -> Error {
        Error::from_reports(kind, list.iter().map(|each| Report::new(each, sources)).collect())
    }

    /// Says what to do about it.
    pub fn help(mut self, text: impl fmt::Display) -> Error {
        self.0.notes.help(text, None);
        self
    }

    /// A help that ends in the shell's spelling of `setting`, so `text` ends as in "… with".
    pub fn cure(mut self, text: impl fmt::Display, setting: Setting) -> Error {
        self.0.notes.help(text, Some(setting));
        self
    }

    pub fn with_code(mut self, code: Code) -> Error {
        self.0.code = Some(code);
        self
    }

    pub fn with_limit(mut self, limit: Limit) -> Error {
        self.0.fields.limit = Some(limit);
        self.with_code(Code::LimitExceeded)
    }

    pub fn with_input_path(mut self, path: impl fmt::Display) -> Error {
        self.0.fields.input_path = Some(path.to_string());
        self
    }

    pub fn with_input_line(mut self, line: usize) -> Error {
        self.0.fields.input_line = Some(line);
        self
    }

    pub fn with_check(mut self, name: impl fmt::Display) -> Error {
        self.0.fields.check = Some(name.to_string());
        self
    }

    pub fn with_contribution(mut self, number: usize) -> Error {
        self.0.fields.contribution = Some(number);
        self
    }

    pub fn note(mut self, text: impl fmt::Display) -> Error {
        self.0.notes.note(text);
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

    pub fn in_file(self, path: &Path) -> Error {
        self.at(path.display())
    }

    pub fn with_kind(mut self, kind: ErrorKind) -> Error {
        self.0.kind = kind;
        self
    }

    /// Lines that each begin `help: ` or `note: `.
    pub fn notes(&self) -> Vec<String> {
        self.0.notes.lines()
    }

    /// The keys that stand for it in `--json`, in a line of a batch and in a service's reply.
    pub fn to_json(&self) -> Map<String, Value> {
        let mut object = Map::new();
        object.insert("error".to_owned(), self.message().into());
        object.insert("kind".to_owned(), self.kind().name().into());
        object.insert("code".to_owned(), self.code().name().into());
        if let Value::Object(fields) = json!(self.fields()) {
            object.extend(fields);
        }
        if !self.reports().is_empty() {
            object.insert("diagnostics".to_owned(), json!(self.reports()));
        }
        if !self.notes().is_empty() {
            object.insert("notes".to_owned(), self.notes().into());
        }
        object
    }

    pub fn into_notes(self) -> Notes {
        self.0.notes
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
