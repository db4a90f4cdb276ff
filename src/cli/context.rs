//! Everything that a command prints.
//!
//! Results go to standard output, and the rest to standard error. Under `--json`, standard output
//! is exactly one object, written when the command ends. Printing never panics: once a pipe is
//! closed, output is dropped and the exit code is still the command's own. When an output is named `-`,
//! standard output holds only that, and results go to standard error.

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use anstream::{AutoStream, ColorChoice};
use serde::Serialize;
use serde_json::{Map, Value};

use super::bars::Bars;
use super::wording::as_flag;
use super::{Flags, dash};
use crate::ProvingContext;
use crate::driver::device::Residence;
use crate::driver::{Circuit, Program};
use crate::error::{Error, ErrorKind, Report, Result};
use crate::field::Fe;
use crate::progress::Progress;

#[derive(Clone, Copy)]
pub enum Style {
    Good,
    Warning,
    Bad,
    Bold,
}

pub struct Context {
    pub flags: Flags,
    /// The fingerprint that every key which the command opens must have.
    pub pin: OnceLock<String>,
    bars: Bars,
    colour_out: bool,
    colour_err: bool,
    object: Mutex<Map<String, Value>>,
    /// The first failure of standard output.
    broken: Mutex<Option<io::Error>>,
}

impl Context {
    pub fn new(flags: Flags) -> Context {
        Context {
            bars: Bars::new(io::stderr().is_terminal() && !flags.quiet),
            colour_out: AutoStream::choice(&io::stdout()) != ColorChoice::Never,
            colour_err: AutoStream::choice(&io::stderr()) != ColorChoice::Never,
            pin: OnceLock::new(),
            object: Mutex::default(),
            broken: Mutex::default(),
            flags,
        }
    }

    /// Tells a person what was done, in a line of standard output. Not under `--json` or `--quiet`.
    pub fn say(&self, line: impl Display) {
        if !self.flags.quiet {
            self.print(line);
        }
    }

    /// Prints a line of what was asked for, even under `--quiet`. Not under `--json`.
    pub fn print(&self, line: impl Display) {
        self.stream(|out| writeln!(out, "{line}"));
    }

    /// As [`Context::print`], for long output.
    pub fn stream(&self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        let mut broken = self.broken.lock().expect("printing does not panic");
        if !self.flags.json && broken.is_none() {
            self.bars.clear();
            let to: Box<dyn Write> = match dash::is_taken() {
                true => Box::new(anstream::stderr()),
                false => Box::new(AutoStream::always(io::stdout().lock())),
            };
            let mut out = BufWriter::new(to);
            *broken = fill(&mut out).and_then(|()| out.flush()).err();
        }
    }

    /// False once standard output has been closed, or has failed.
    pub fn is_heard(&self) -> bool {
        self.broken.lock().expect("printing does not panic").is_none()
    }

    /// Sets a key of the object that `--json` prints, whether or not the command then fails.
    pub fn set(&self, key: &str, value: impl Serialize) {
        if self.flags.json {
            let value = serde_json::to_value(value).expect("results have only text for keys");
            self.object.lock().expect("inserting does not panic").insert(key.to_owned(), value);
        }
    }

    /// [`Context::set`] for a path, which need not be Unicode.
    pub fn set_path(&self, key: &str, path: &Path) {
        self.set(key, path.to_string_lossy());
    }

    /// Warns on standard error, unless `--quiet`, and adds to the JSON object's `warnings`.
    pub fn warn(&self, message: impl Display) {
        self.record_warning(message.to_string());
        self.aside(format_args!(
            "{} {message}",
            paint(self.colour_err, Style::Warning, "warning:")
        ));
    }

    /// Remarks on standard error, unless `--quiet`.
    pub fn note(&self, message: impl Display) {
        self.aside(format_args!("{} {message}", paint(self.colour_err, Style::Bold, "note:")));
    }

    /// Draws a warning about source code.
    pub fn report(&self, report: &Report) {
        let report = report.clone().worded(as_flag);
        self.record_warning(report.message.clone());
        self.aside(format_args!("{}\n", report.render(self.colour_err)));
    }

    /// Prints the compiler's warnings, or fails with them under `--deny-warnings`.
    pub fn check_warnings(&self, warnings: &[Report]) -> Result<()> {
        if self.flags.deny_warnings && !warnings.is_empty() {
            let error = Error::from_reports(ErrorKind::Compile, warnings.to_vec());
            return Err(error.note("--deny-warnings makes a warning an error"));
        }
        warnings.iter().for_each(|warning| self.report(warning));
        Ok(())
    }

    /// Compiles a program, and checks the circuit's warnings.
    pub fn compile(&self, program: &Program) -> Result<Circuit> {
        let circuit = program.compile()?;
        self.check_warnings(circuit.warnings())?;
        Ok(circuit)
    }

    /// Refuses a circuit that must have no keys, and prints the audit's warning about any other.
    pub fn audit_for_keys(&self, circuit: &Circuit, inputs: Option<&[Fe]>) -> Result<()> {
        self.progress().begin("auditing", 1);
        let more = "`zkc audit` says more";
        let warning = circuit.audit_for_keys(inputs).map_err(|error| error.help(more))?;
        warning.map_or(Ok(()), |warning| self.check_warnings(&[warning]).map(|()| self.note(more)))
    }

    /// Prints a line on standard error as it is, unless `--quiet`.
    pub fn aside(&self, line: impl Display) {
        if !self.flags.quiet {
            self.stderr(line);
        }
    }

    /// Asks for a line of standard input, even under `--quiet`.
    pub fn prompt(&self, question: impl Display) {
        self.stderr(question);
    }

    /// Prints an error that does not end the command. The one that does is returned instead.
    pub fn error(&self, error: &Error) {
        let error = error.clone().worded(as_flag);
        if error.reports().is_empty() {
            let label = paint(self.colour_err, Style::Bad, "error:");
            self.stderr(format_args!("{label} {}", error.message()));
        }
        for (index, report) in error.reports().iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            self.stderr(format_args!("{gap}{}", report.render(self.colour_err)));
        }
        for note in error.notes() {
            self.stderr(format_args!("  = {note}"));
        }
    }

    /// Colours text that is bound for standard output, if that is a terminal.
    pub fn paint(&self, style: Style, text: impl Display) -> String {
        paint(self.colour_out, style, text)
    }

    /// Whether standard output takes colours.
    pub fn colour(&self) -> bool {
        self.colour_out
    }

    pub fn progress(&self) -> &dyn Progress {
        &self.bars
    }

    /// `--threads` has sized the global pool, which compiling and ceremonies use too.
    pub fn proving(&self) -> ProvingContext<'_> {
        self.proving_quietly().with_progress(self)
    }

    /// As [`Context::proving`], for one proof among many.
    pub fn proving_quietly(&self) -> ProvingContext<'static> {
        self.flags.device.into_iter().fold(ProvingContext::default(), ProvingContext::with_device)
    }

    /// Sets the JSON object's `device`, and warns if a key has left the GPU.
    pub fn report_device(&self, residence: &Residence) {
        residence.take_warning().into_iter().for_each(|warning| self.warn(warning));
        self.set("device", residence.device().name());
    }

    /// Prints the error and the JSON object, and returns what the exit code should reflect.
    pub(super) fn finish(self, result: Result<()>) -> Result<()> {
        self.bars.clear();
        let mut object = std::mem::take(&mut *self.object.lock().expect("the command has ended"));
        let mut broken = self.broken.lock().expect("the command has ended").take();
        if let Err(error) = &result {
            self.error(error);
            object.extend(error_json(error));
        }
        if self.flags.json {
            broken = write_json(&object).err();
        }
        match broken {
            Some(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                let error = Error::io("write to", Path::new("standard output"), error);
                self.error(&error);
                result.and(Err(error))
            }
            _ => result,
        }
    }

    fn record_warning(&self, message: String) {
        let mut object = self.object.lock().expect("inserting does not panic");
        if let Value::Array(list) = object.entry("warnings").or_insert(Value::Array(Vec::new())) {
            list.push(message.into());
        }
    }

    fn stderr(&self, line: impl Display) {
        self.bars.clear();
        let _ = AutoStream::always(io::stderr()).write_all(format!("{line}\n").as_bytes());
    }
}

impl Progress for Context {
    fn begin(&self, phase: &str, total: u64) {
        self.bars.begin(phase, total);
    }

    fn advance(&self, units: u64) {
        self.bars.advance(units);
    }

    fn remark(&self, text: &str) {
        self.note(text);
    }
}

fn paint(colour: bool, style: Style, text: impl Display) -> String {
    let code = match style {
        Style::Good => "1;32",
        Style::Warning => "1;33",
        Style::Bad => "1;31",
        Style::Bold => "1",
    };
    if colour { format!("\x1b[{code}m{text}\x1b[0m") } else { text.to_string() }
}

/// The keys that stand for a failure, in `--json` and in a line of a batch.
pub(super) fn error_json(error: &Error) -> Map<String, Value> {
    error.clone().worded(as_flag).to_json()
}

pub(super) fn write_json(object: &Map<String, Value>) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    serde_json::to_writer(&mut out, object)?;
    writeln!(out)?;
    out.flush()
}
