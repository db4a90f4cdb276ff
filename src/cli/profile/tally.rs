//! Charges each row to one line and one chain of calls, so that every view adds up to the total.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::ir::{self, OriginId};
use crate::source::{Sources, Span};

/// Its lists are in falling order of cost.
#[derive(Serialize, Deserialize)]
pub struct Profile {
    pub constraints: usize,
    #[serde(default)]
    pub functions: Vec<Function>,
    pub lines: Vec<Line>,
}

#[derive(Serialize, Deserialize)]
pub struct Function {
    pub function: String,
    /// Its own, without those of the functions that it calls.
    pub constraints: usize,
    /// With them.
    pub total: usize,
}

#[derive(Serialize, Deserialize)]
pub struct Line {
    pub file: String,
    pub line: usize,
    pub constraints: usize,
    #[serde(default)]
    pub source: String,
}

/// A function, as reached through one chain of functions. A parent comes before its children.
pub struct Call<'a> {
    pub function: &'a str,
    pub parent: Option<usize>,
    pub own: usize,
    pub total: usize,
}

/// Unless `into_std`, a row from the standard library is charged to the line that called into it,
/// and the [inner workings](is_inner) of iterators and their like to the function that did.
pub fn tally<'a>(
    ir: &'a ir::Unrolled,
    rows: &[OriginId],
    sources: &Sources,
    into_std: bool,
) -> (Profile, Vec<Call<'a>>) {
    let mut counts = vec![0; ir.origins.len()];
    rows.iter().for_each(|origin| counts[origin.0 as usize] += 1);
    let caller = |origin: &ir::Origin| {
        ir.frames[origin.frame as usize].caller.map(|id| ir.origins[id.0 as usize])
    };

    let mut tree = Tree { calls: Vec::new(), children: BTreeMap::new(), of_frame: BTreeMap::new() };
    let mut by_line = BTreeMap::new();
    for (&origin, &count) in ir.origins.iter().zip(&counts).filter(|&(_, &count)| count > 0) {
        let spans = std::iter::successors(Some(origin), caller).map(|origin| origin.span);
        let shown = |span: &Span| into_std || !sources.file(span.file).is_std;
        let span = spans.into_iter().find(shown).unwrap_or(origin.span);
        *by_line.entry((span.file, sources.line(span))).or_insert(0) += count;
        let call = tree.call_of(ir, origin.frame, into_std);
        tree.calls[call].own += count;
    }
    let mut calls = tree.calls;
    for index in (0..calls.len()).rev() {
        calls[index].total += calls[index].own;
        if let Some(parent) = calls[index].parent {
            calls[parent].total += calls[index].total;
        }
    }

    let lines = by_line.into_iter().map(|((file, line), constraints)| {
        let file = sources.file(file);
        let text = &file.text[file.line_range(line - 1).unwrap_or_default()];
        Line { file: file.name.clone(), line, constraints, source: excerpt(text) }
    });
    let mut lines: Vec<Line> = lines.collect();
    lines.sort_by_key(|line| Reverse(line.constraints));
    (Profile { constraints: rows.len(), functions: functions(&calls), lines }, calls)
}

struct Tree<'a> {
    calls: Vec<Call<'a>>,
    children: BTreeMap<(Option<usize>, &'a str), usize>,
    of_frame: BTreeMap<u32, usize>,
}

impl<'a> Tree<'a> {
    fn call_of(&mut self, ir: &'a ir::Unrolled, frame: u32, into_std: bool) -> usize {
        let outer = |&frame: &u32| {
            ir.frames[frame as usize].caller.map(|origin| ir.origins[origin.0 as usize].frame)
        };
        let chain = std::iter::successors(Some(frame), outer);
        let new: Vec<u32> = chain.take_while(|frame| !self.of_frame.contains_key(frame)).collect();
        for frame in new.into_iter().rev() {
            let parent = outer(&frame).map(|outer| self.of_frame[&outer]);
            let function = ir.frames[frame as usize].function.as_str();
            let caller = outer(&frame).map_or("", |outer| &ir.frames[outer as usize].function);
            if let Some(parent) = parent.filter(|_| !into_std && is_inner(function, caller)) {
                self.of_frame.insert(frame, parent);
                continue;
            }
            let call = *self.children.entry((parent, function)).or_insert_with(|| {
                self.calls.push(Call { function, parent, own: 0, total: 0 });
                self.calls.len() - 1
            });
            self.of_frame.insert(frame, call);
        }
        self.of_frame[&frame]
    }
}

/// The modules of `std` that stand for Rust's own, in which one call makes many more.
const LIKE_RUST: &str =
    "array::methods ascii clone cmp convert default iter mem num ops option range result slice vec";

/// Whether this call is one that no reader of the program would look for: a turn of a `for`, or what
/// `std` does to run a closure, an iterator or an operator.
fn is_inner(function: &str, caller: &str) -> bool {
    let Some(path) = function.strip_prefix("std::") else { return false };
    let is_in = |module| path.strip_prefix(module).is_some_and(|rest| rest.starts_with("::"));
    path.contains("::__")
        || caller.starts_with("std::") && (path.contains('{') || LIKE_RUST.split(' ').any(is_in))
}

pub fn functions(calls: &[Call]) -> Vec<Function> {
    let mut costs: BTreeMap<&str, (usize, usize)> = BTreeMap::new();
    for call in calls {
        let (own, total) = costs.entry(call.function).or_default();
        *own += call.own;
        // A recursive call is already within the total of the outermost one.
        let mut callers = std::iter::successors(call.parent, |&index| calls[index].parent);
        if !callers.any(|index| calls[index].function == call.function) {
            *total += call.total;
        }
    }
    let functions = costs.into_iter().map(|(function, (constraints, total))| Function {
        function: function.to_owned(),
        constraints,
        total,
    });
    let mut functions: Vec<Function> = functions.collect();
    functions.sort_by_key(|function| (Reverse(function.total), function.constraints));
    functions
}

fn excerpt(line: &str) -> String {
    const LONGEST: usize = 100;
    let mut text = line.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = text.by_ref().take(LONGEST).collect();
    if text.next().is_some() { start + "…" } else { start }
}
