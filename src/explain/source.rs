//! The source beside the page, the IR, and which lines each row comes from.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::markup::{Markup, and_more, clipped, count, markup, plural, step};
use super::walk::Walk;
use crate::ir::{self, OriginId};
use crate::source::{File, FileId, Sources};
use crate::syntax::lexer::lex;
use crate::syntax::token::Kind;

/// Past this many lines, the pane keeps only those that cost constraints.
const MOST_LINES: usize = 1200;
/// The bytes of one line that are shown.
const LINE_ROOM: usize = 240;
const MOST_INPUTS: usize = 12;
const MOST_OPERATIONS: usize = 200;

/// A line of one of the user's files, counted from 1.
pub type Line = (FileId, usize);

pub struct Lines {
    /// For each origin that the page may mention, its line and those of the calls that led to it,
    /// innermost first. The standard library's are left out.
    chains: FxHashMap<OriginId, Vec<Line>>,
    /// How many rows each line leads to.
    rows: BTreeMap<Line, usize>,
}

/// The instructions that the page lists, each with its line in the printed IR.
fn listed(program: &ir::Unrolled) -> impl Iterator<Item = (usize, (usize, &ir::Inst))> {
    let inputs = program.interface.input_signals() as usize;
    let printed = program.insts.iter().enumerate().filter(|(_, inst)| ir::print::has_line(inst.op));
    let skipped = MOST_INPUTS..inputs;
    printed
        .enumerate()
        .take(inputs + MOST_OPERATIONS)
        .filter(move |(line, _)| !skipped.contains(line))
}

impl Lines {
    pub fn new(program: &ir::Unrolled, row_origins: &[OriginId], sources: &Sources) -> Lines {
        let mut counts: FxHashMap<OriginId, usize> =
            listed(program).map(|(_, (_, inst))| (inst.origin, 0)).collect();
        row_origins.iter().for_each(|&origin| *counts.entry(origin).or_default() += 1);

        let find = |id: OriginId| program.origins[id.0 as usize];
        let caller = |inner: &ir::Origin| program.frames[inner.frame as usize].caller.map(find);
        let mut lines = Lines { chains: FxHashMap::default(), rows: BTreeMap::new() };
        for (origin, count) in counts {
            let spans = std::iter::successors(Some(find(origin)), caller).map(|origin| origin.span);
            let mut chain = Vec::new();
            for span in spans.filter(|span| !sources.file(span.file).is_std) {
                let line = (span.file, sources.line(span));
                if !chain.contains(&line) {
                    chain.push(line);
                    *lines.rows.entry(line).or_default() += count;
                }
            }
            lines.chains.insert(origin, chain);
        }
        lines
    }

    /// The line of the user's that is nearest to `origin`.
    pub fn innermost(&self, origin: OriginId) -> Option<Line> {
        self.chains.get(&origin)?.first().copied()
    }

    /// The value of a `data-lines` attribute.
    pub fn ids(&self, origins: impl IntoIterator<Item = OriginId>) -> String {
        let chains = origins.into_iter().filter_map(|origin| self.chains.get(&origin));
        let lines: BTreeSet<&Line> = chains.flatten().collect();
        lines.into_iter().take(MOST_LINES).map(|&line| id(line)).collect::<Vec<_>>().join(" ")
    }
}

fn id((file, number): Line) -> String {
    format!("{}-{number}", file.0)
}

/// The stretches of a file that are coloured, in order, each with its class.
fn colours(id: FileId, file: &File) -> Vec<(usize, usize, &'static str)> {
    let lexed = lex(&file.text, id);
    let tokens = lexed.tokens.iter().filter_map(|token| match token.kind {
        Kind::Number | Kind::String | Kind::Literal => Some((token.span, "literal")),
        kind => (Kind::keyword(&file.text[token.span.range()]) == Some(kind))
            .then_some((token.span, "keyword")),
    });
    let all = tokens.chain(lexed.comments.iter().map(|&span| (span, "comment")));
    let mut all: Vec<_> =
        all.map(|(span, class)| (span.start as usize, span.end as usize, class)).collect();
    all.sort_unstable();
    all
}

fn coloured(file: &File, line: usize, colours: &[(usize, usize, &str)]) -> Markup {
    let range = file.line_range(line).unwrap_or_default();
    let whole = range.start + file.text[range.clone()].trim_end().len();
    let end = (0..=whole.min(range.start + LINE_ROOM)).rfind(|&at| file.text.is_char_boundary(at));
    let (mut at, end, mut html) = (range.start, end.unwrap_or(whole), Markup::default());
    let first = colours.partition_point(|&(_, stop, _)| stop <= range.start);
    for &(start, stop, class) in colours[first..].iter().take_while(|stretch| stretch.0 < end) {
        let (start, stop) = (start.max(at), stop.clamp(at, end));
        html += markup!(
            r#"{}<span class="{}">{}</span>"#,
            &file.text[at..start],
            class,
            &file.text[start..stop]
        );
        at = stop;
    }
    markup!("{}{}{}", html, &file.text[at..end], (end < whole).then_some("…"))
}

pub fn pane(walk: &Walk) -> Markup {
    let files = || walk.program.sources().files().filter(|(_, file)| !file.is_std);
    let total: usize = files().map(|(_, file)| file.text.lines().count()).sum();
    let origins = &walk.circuit.flat().row_origins;
    let broken: BTreeSet<Line> =
        walk.broken.iter().filter_map(|&row| walk.lines.innermost(origins[row])).collect();

    let (mut html, mut shown) = (Markup::default(), 0);
    for (file_id, file) in files() {
        let colours = colours(file_id, file);
        html += markup!("<h3>{}</h3>", file.name);
        for index in 0..file.text.lines().count() {
            let line = (file_id, index + 1);
            let rows = walk.lines.rows.get(&line).copied().filter(|&rows| rows > 0);
            if total > MOST_LINES
                && !broken.contains(&line)
                && (rows.is_none() || shown >= MOST_LINES)
            {
                continue;
            }
            shown += 1;
            html += markup!(
                r#"<div class="line{}" data-line="{}"{}><i>{}</i><code>{}</code>{}</div>"#,
                broken.contains(&line).then_some(" broken"),
                id(line),
                rows.map(|_| markup!(r#" tabindex="0" role="button" aria-pressed="false""#)),
                line.1,
                coloured(file, index, &colours),
                rows.map(|rows| markup!(
                    r#"<b title="{}">{}</b>"#,
                    plural(rows, "constraint"),
                    count(rows)
                )),
            );
        }
    }
    markup!(
        r#"<aside id="source"><div class="listing">{}{}</div></aside>"#,
        html,
        and_more(total - shown, "line")
    )
}

pub fn ir(walk: &Walk) -> Markup {
    let whole = &walk.ir;
    let end = listed(whole).last().map_or(0, |(_, (position, _))| position + 1);
    let inputs = whole.interface.input_signals() as usize;
    let left_out =
        whole.insts[end.max(inputs)..].iter().filter(|inst| ir::print::has_line(inst.op)).count();
    // Printing only the start keeps this quick, whatever the size of the rest.
    let start = (left_out > 0).then(|| ir::Unrolled {
        curve: whole.curve,
        interface: whole.interface.clone(),
        insts: whole.insts[..end].to_vec(),
        constants: whole.constants.clone(),
        lists: whole.lists.clone(),
        names: whole.names[..whole.names.partition_point(|(value, _)| (value.0 as usize) < end)]
            .to_vec(),
        ..Default::default()
    });
    let text = ir::print::print(start.as_ref().unwrap_or(whole));
    let printed: Vec<&str> = text.lines().collect();

    let mut listing = Markup::default();
    for (line, (_, inst)) in listed(whole) {
        let lines = walk.lines.ids([inst.origin]);
        listing +=
            markup!(r#"<div data-lines="{}">{}</div>"#, lines, clipped(printed[line], LINE_ROOM));
        if line + 1 == MOST_INPUTS && inputs > MOST_INPUTS {
            listing +=
                markup!(r#"<div class="comment">… and {} more</div>"#, count(inputs - MOST_INPUTS));
        }
    }
    if let Some(last) = printed.last().filter(|_| left_out == 0 && !whole.outputs.is_empty()) {
        listing += markup!("<div>{}</div>", clipped(last, LINE_ROOM));
    }
    let body = markup!(
        r#"<p>A proof cannot jump or loop, so the compiler inlines every call, unrolls every loop and computes both sides of every <code>if</code>. What is left is the IR: one operation a line.</p><div class="listing ir">{}</div>{}"#,
        listing,
        and_more(left_out, "operation")
    );
    step("ir", "Straight-line code", "§4.1", body)
}
