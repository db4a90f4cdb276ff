//! Compiles a program in a child process, for the constraints of each line and for the errors and
//! warnings that only compiling finds.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::thread::JoinHandle;

use lsp_types::{InlayHint, InlayHintLabel, Range};
use serde::{Deserialize, Serialize};

use super::analysis::Analysis;
use super::position;
use crate::diagnostic::{Code, Diagnostic, Notes};
use crate::driver::{Options, Program};
use crate::error::{Error, Report, Result};
use crate::ir::{self, OriginId};
use crate::source::{FileId, Sources, Span};
use crate::syntax::Memory;
use crate::types::Entry;

/// What the child is told: the path and the text of each of the user's files, the root first.
type Files = Vec<(PathBuf, String)>;

/// What the child answers. It numbers the files as the server does, having loaded the same ones.
#[derive(Default, Serialize, Deserialize)]
pub struct Measured {
    lines: Vec<LineCost>,
    pub findings: Vec<Finding>,
}

#[derive(Default, Serialize, Deserialize)]
struct LineCost {
    file: u32,
    /// Counted from 0.
    line: usize,
    /// From the line itself and from `std`. These add up to the size of the circuit.
    own: usize,
    /// With those of the user's functions that it calls.
    total: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Finding {
    is_error: bool,
    code: Code,
    message: String,
    notes: Notes,
    /// The file's name, and the line and the column in characters, from 1, of each end.
    place: Option<(String, [(usize, usize); 2])>,
}

impl Finding {
    fn new(report: &Report) -> Finding {
        let place = report.location.clone();
        Finding {
            is_error: report.is_error,
            message: report.message.clone(),
            code: report.code(),
            notes: report.diagnostic().notes.clone(),
            place: place.map(|at| (at.file, [(at.line, at.column), (at.end_line, at.end_column)])),
        }
    }

    pub fn diagnostic(&self, analysis: &Analysis) -> Diagnostic {
        let start = if self.is_error { Diagnostic::error } else { Diagnostic::warning };
        let diagnostic =
            Diagnostic { notes: self.notes.clone(), ..start(self.code, &self.message) };
        match self.span(&analysis.program().sources) {
            Some(span) => diagnostic.at(span, ""),
            None => diagnostic,
        }
    }

    fn span(&self, sources: &Sources) -> Option<Span> {
        let (name, ends) = self.place.as_ref()?;
        let (id, file) = sources.files().find(|(_, file)| file.name == *name)?;
        let [start, end] = ends.map(|(line, column)| {
            let range = file.line_range(line - 1)?;
            let before = file.text[range.clone()].chars().take(column - 1);
            Some((range.start + before.map(char::len_utf8).sum::<usize>()) as u32)
        });
        Some(Span { file: id, start: start?, end: end? })
    }
}

/// The whole work of the child: reads the files on standard input, and gives its answer.
pub fn measure(options: &Options) -> Result<String> {
    let files: Files = serde_json::from_reader(io::stdin().lock()).map_err(Error::format)?;
    let root = files.first().map(|(path, _)| path.clone()).unwrap_or_default();
    let mut measured = Measured::default();
    let mut compile = |files: &Memory| -> Result<()> {
        let program = Program::load(&root, files, options, Entry::Main)?;
        let ir = program.lower(false)?;
        let circuit = program.flatten(&ir, program.optimise(), false)?;
        measured.lines = line_costs(&ir, &circuit.flat().row_origins, program.sources());
        let warnings = program.warnings().iter().chain(circuit.warnings());
        measured.findings.extend(warnings.map(Finding::new));
        Ok(())
    };
    if let Err(error) = compile(&files.into_iter().collect()) {
        measured.findings.extend(error.reports().iter().map(Finding::new));
    }
    serde_json::to_string(&measured).map_err(Error::format)
}

fn line_costs(ir: &ir::Program, rows: &[OriginId], sources: &Sources) -> Vec<LineCost> {
    let mut counts = vec![0; ir.origins.len()];
    rows.iter().for_each(|origin| counts[origin.0 as usize] += 1);
    let caller =
        |inner: &&ir::Origin| Some(&ir.origins[ir.frames[inner.frame as usize].caller?.0 as usize]);
    let mut costs = BTreeMap::new();
    for (origin, count) in ir.origins.iter().zip(counts).filter(|&(_, count)| count > 0) {
        let calls = std::iter::successors(Some(origin), caller).map(|origin| origin.span);
        let mut seen = BTreeSet::new();
        for span in calls.filter(|span| !sources.file(span.file).is_std) {
            let (file, line) = (span.file.0, sources.line(span) - 1);
            if seen.insert((file, line)) {
                let cost =
                    costs.entry((file, line)).or_insert(LineCost { file, line, own: 0, total: 0 });
                cost.own += if seen.len() == 1 { count } else { 0 };
                cost.total += count;
            }
        }
    }
    costs.into_values().collect()
}

impl Measured {
    pub fn hints(&self, sources: &Sources, id: FileId, wanted: Range) -> Vec<InlayHint> {
        let file = sources.file(id);
        let hint = |cost: &LineCost| {
            let range = file.line_range(cost.line)?;
            let end = range.start + file.text[range].trim_end().len();
            let rows =
                |count: usize| format!("{count} constraint{}", if count == 1 { "" } else { "s" });
            let label = match *cost {
                LineCost { own, total, .. } if own == total => rows(own),
                LineCost { own: 0, total, .. } => format!("{} in calls", rows(total)),
                LineCost { own, total, .. } => format!("{}, {total} with calls", rows(own)),
            };
            Some(InlayHint {
                position: position::position(file, end as u32),
                label: InlayHintLabel::String(label),
                padding_left: Some(true),
                padding_right: None,
                kind: None,
                text_edits: None,
                tooltip: None,
                data: None,
            })
        };
        let hints = self.lines.iter().filter(|cost| cost.file == id.0).filter_map(hint);
        hints
            .filter(|hint| (wanted.start.line..=wanted.end.line).contains(&hint.position.line))
            .collect()
    }
}

/// A child at work. Dropping it kills the child.
pub struct Job {
    child: Child,
    answer: Option<JoinHandle<Option<Measured>>>,
}

impl Job {
    /// Runs this program again, with the same flags and `--measure`.
    pub fn start(analysis: &Analysis) -> io::Result<Job> {
        let text = |id| analysis.program().sources.file(id).text.to_string();
        let files: Files = analysis.loaded.files().map(|(id, path)| (path, text(id))).collect();
        let question = serde_json::to_vec(&files)?;
        let mut child = Command::new(std::env::current_exe()?)
            .args(std::env::args_os().skip(1))
            .arg("--measure")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let (input, output) = (child.stdin.take(), child.stdout.take());
        let answer = std::thread::spawn(move || {
            input?.write_all(&question).ok()?;
            serde_json::from_str(&io::read_to_string(output?).ok()?).ok()
        });
        Ok(Job { child, answer: Some(answer) })
    }

    /// The answer, once there is one. It is empty if the child died, as for want of memory.
    pub fn poll(&mut self) -> Option<Measured> {
        let thread = self.answer.take_if(|thread| thread.is_finished())?;
        Some(thread.join().ok().flatten().unwrap_or_default())
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
