//! Things that go one to a line, with the comments and blank lines between them.

use super::Printer;
use super::shape::{MAX_WIDTH, TAB, breaks, is_one_line, newline, width};
use crate::source::Span;

/// Text that has been laid out, and where it came from.
pub type Entry = (Span, String);

struct Line {
    blank_before: bool,
    text: String,
    /// False for a comment, and for an entry under a doc comment.
    may_align: bool,
    /// The comments that follow it on the same line.
    remark: String,
}

impl Printer<'_> {
    pub fn comments_in(&self, start: u32, end: u32) -> &[Span] {
        let rest = &self.comments[self.comments.partition_point(|span| span.start < start)..];
        &rest[..rest.partition_point(|span| span.end <= end)]
    }

    pub fn has_comments(&self, span: Span) -> bool {
        !self.comments_in(span.start, span.end).is_empty()
    }

    pub fn between(&self, start: u32, end: u32) -> &str {
        &self.text[start as usize..end as usize]
    }

    /// Whether there is an empty line in a stretch that holds no comment.
    fn has_blank_line(&self, start: u32, end: u32) -> bool {
        let gap = self.between(start, end);
        gap.split('\n').take(breaks(gap)).skip(1).any(|line| line.trim().is_empty())
    }

    /// The entries and the comments of `within`, each after a line break. In a list, as opposed to
    /// a block, the comments at the ends of neighbouring lines are aligned.
    pub fn lines(&self, entries: Vec<Entry>, within: Span, indent: usize, is_list: bool) -> String {
        let mut lines: Vec<Line> = Vec::new();
        let mut at = within.start;
        for entry in entries.into_iter().map(Some).chain([None]) {
            let next = entry.as_ref().map_or(within.end, |(span, _)| span.start);
            let mut prefix = String::new();
            let mut blank_before = None;
            for &comment in self.comments_in(at, next) {
                let text = self.source(comment).trim_end();
                let same_line = is_one_line(self.between(at, comment.start));
                let leads = entry.is_some() && is_one_line(self.between(comment.start, next));
                let blank = self.has_blank_line(at, comment.start);
                match lines.last_mut() {
                    _ if leads => {
                        blank_before.get_or_insert(blank);
                        prefix += &format!("{text} ");
                    }
                    Some(last) if same_line => last.remark += &format!(" {text}"),
                    _ => {
                        let (text, remark) = (text.to_owned(), String::new());
                        lines.push(Line { blank_before: blank, text, may_align: false, remark });
                    }
                }
                at = comment.end;
            }
            if let Some((span, text)) = entry {
                let blank_before = blank_before.unwrap_or_else(|| self.has_blank_line(at, next));
                let (text, remark) = (prefix + &text, String::new());
                let may_align = !lines.last().is_some_and(|last| last.text.starts_with("///"));
                lines.push(Line { blank_before, text, may_align, remark });
                at = span.end;
            }
        }
        if is_list {
            align_remarks(&mut lines, indent);
        }
        let mut out = String::new();
        for line in lines {
            if line.blank_before && !out.is_empty() {
                out.push('\n');
            }
            out.extend([newline(indent), line.text, line.remark]);
        }
        out
    }

    /// A line break within an expression, with the comments of the `gap` that it stands for.
    pub fn line_break(&self, gap: Span, indent: usize) -> String {
        let comment = |&comment: &Span| {
            let follows = is_one_line(self.between(gap.start, comment.start));
            let space = if follows { " ".to_owned() } else { newline(indent) };
            space + self.source(comment).trim_end()
        };
        self.comments_in(gap.start, gap.end).iter().map(comment).collect::<String>()
            + &newline(indent)
    }

    /// `{ entries }`, for the braces that `within` ends with.
    pub fn braces(
        &self,
        entries: Vec<Entry>,
        within: Span,
        indent: usize,
        is_list: bool,
    ) -> String {
        match self.lines(entries, within, indent + TAB, is_list) {
            lines if lines.is_empty() => "{}".to_owned(),
            lines => format!("{{{lines}{}}}", newline(indent)),
        }
    }
}

fn align_remarks(lines: &mut [Line], indent: usize) {
    let aligns = |line: &Line| {
        line.may_align
            && !line.remark.is_empty()
            && is_one_line(&line.text)
            && indent + width(&line.text) + width(&line.remark) <= MAX_WIDTH
    };
    for run in lines.chunk_by_mut(|a, b| aligns(a) && aligns(b) && !b.blank_before) {
        let longest = run.iter().map(|line| width(&line.text)).max().unwrap_or(0);
        for line in run.iter_mut().filter(|line| !line.remark.is_empty()) {
            if indent + longest + width(&line.remark) <= MAX_WIDTH {
                line.remark.insert_str(0, &" ".repeat(longest - width(&line.text)));
            }
        }
    }
}
