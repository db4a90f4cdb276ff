//! Compiles a program in a child process, for the constraints of each line and for the errors and
//! warnings that only compiling finds.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};
use std::process::{Child, Command, Stdio};
use std::thread::JoinHandle;

use lsp_types::{InlayHint, InlayHintLabel, Range};
use serde::{Deserialize, Serialize};

use super::analysis::Analysis;
use super::position::Lines;
use crate::diagnostic::Diagnostic;
use crate::driver::{Options, Program};
use crate::error::{Error, Report, Result};
use crate::ir::{self, OriginId};
use crate::package::Bundle;
use crate::source::{FileId, Sources};

/// What the child answers. It numbers the files as the server does, having loaded the same ones.
#[derive(Default, Serialize, Deserialize)]
pub struct Measured {
    lines: Vec<LineCost>,
    pub findings: Vec<Diagnostic>,
}

#[derive(Default, Serialize, Deserialize)]
struct LineCost {
    file: u32,
    /// Counted from 0, as the editor does.
    line: u32,
    /// From the line itself and from `std`. These add up to the size of the circuit.
    own: usize,
    /// With those of the user's functions that it calls.
    total: usize,
}

/// The whole work of the child: reads the files on standard input, and gives its answer.
pub fn measure(options: &Options) -> Result<String> {
    let files: Bundle = serde_json::from_reader(io::stdin().lock()).map_err(Error::format)?;
    let mut measured = Measured::default();
    let compile = || -> Result<()> {
        let program = Program::from_bundle(files, options)?;
        let ir = program.lower(false)?;
        let circuit =
            program.flatten_with(&ir, program.flatten_options().with_challenges(false))?;
        measured.lines = line_costs(&ir, &circuit.flat().row_origins, program.sources());
        let warnings = program.warnings().iter().chain(circuit.warnings());
        measured.findings.extend(warnings.map(Report::diagnostic).cloned());
        Ok(())
    };
    if let Err(error) = compile() {
        measured.findings.extend(error.reports().iter().map(Report::diagnostic).cloned());
    }
    serde_json::to_string(&measured).map_err(Error::format)
}

fn line_costs(ir: &ir::Unrolled, rows: &[OriginId], sources: &Sources) -> Vec<LineCost> {
    let mut counts = vec![0; ir.origins.len()];
    rows.iter().for_each(|origin| counts[origin.0 as usize] += 1);
    let caller =
        |inner: &&ir::Origin| Some(&ir.origins[ir.frames[inner.frame as usize].caller?.0 as usize]);
    let lines: Vec<_> =
        sources.files().map(|(_, file)| Lines::of_source(&file.text, None)).collect();
    let mut costs = BTreeMap::new();
    for (origin, count) in ir.origins.iter().zip(counts).filter(|&(_, count)| count > 0) {
        let calls = std::iter::successors(Some(origin), caller).map(|origin| origin.span);
        let mut seen = BTreeSet::new();
        for span in calls.filter(|span| !sources.file(span.file).is_std) {
            let (file, line) = (span.file.0, lines[span.file.0 as usize].position(span.start).line);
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
    pub fn hints(&self, lines: &Lines, id: FileId, wanted: Range) -> Vec<InlayHint> {
        let hint = |cost: &LineCost| {
            let rows =
                |count: usize| format!("{count} constraint{}", if count == 1 { "" } else { "s" });
            let label = match *cost {
                LineCost { own, total, .. } if own == total => rows(own),
                LineCost { own: 0, total, .. } => format!("{} in calls", rows(total)),
                LineCost { own, total, .. } => format!("{}, {total} with calls", rows(own)),
            };
            Some(InlayHint {
                position: lines.end_of(cost.line)?,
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
        let question = analysis.loaded.bundle.to_bytes();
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
