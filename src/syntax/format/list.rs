//! Lists in brackets: on one line, with the last element spilling over, packed, or one to a line.

use super::Printer;
use super::lines::Entry;
use super::macros::is_macro;
use super::shape::*;
use crate::source::Span;
use crate::syntax::ast::{ExprId, ExprKind};

/// Arguments or elements wider than this in all do not share a line.
pub const LIST_WIDTH: usize = 60;

/// The same for the fields of a struct literal.
const FIELDS_WIDTH: usize = 18;

/// Simple elements no wider than this are packed several to a line.
const SHORT_ELEMENT: usize = 10;

/// What surrounds a list.
#[derive(Clone, Copy)]
pub struct Frame<'a> {
    /// Up to and including the opening bracket.
    pub open: &'a str,
    pub close: &'a str,
    /// The source that holds the elements and their comments.
    pub within: Span,
    /// The most columns that the elements may take on one line.
    pub limit: usize,
    pub style: Style,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    Plain,
    /// A lone element keeps its comma.
    Tuple,
    /// No comma is added at the end, and this many operands precede any message.
    Macro(Option<usize>),
}

impl<'a> Frame<'a> {
    pub fn new(open: &'a str, close: &'a str, within: Span) -> Self {
        Frame { open, close, within, limit: LIST_WIDTH, style: Style::Plain }
    }

    pub fn tuple(within: Span) -> Self {
        Frame { style: Style::Tuple, ..Frame::new("(", ")", within) }
    }
}

/// The room for an element on a line of its own.
pub fn element_shape(outer: Shape) -> Shape {
    Shape::line(outer.indent + TAB).reserve(1)
}

impl Printer<'_> {
    pub fn expressions(&self, frame: Frame, all: &[ExprId], shape: Shape) -> Option<String> {
        let nested = element_shape(shape);
        let entry = |&id: &ExprId| Some((self.ast[id].span, self.expr(id, nested)?));
        if let Some((&last, others)) = all.split_last()
            && !(frame.style == Style::Tuple && others.is_empty())
            && let Some(spilled) = self.spill(frame, others, last, shape)
        {
            return Some(spilled);
        }
        let entries = all.iter().map(entry).collect::<Option<Vec<_>>>()?;
        let simple = all.iter().all(|&id| self.is_simple(id));
        self.list(frame, entries, simple, shape)
    }

    /// Begins the last element on the line of the bracket, and lets it run on below.
    fn spill(&self, frame: Frame, others: &[ExprId], last: ExprId, shape: Shape) -> Option<String> {
        let alone = others.is_empty();
        let short_callee = alone && width(frame.open) <= TAB;
        let span = self.ast[last].span;
        let commented = self.has_comments(Span { end: span.start, ..frame.within })
            || self.has_comments(Span { start: span.end, ..frame.within });
        if commented || !(short_callee || self.may_spill(last, alone)) {
            return None;
        }
        let mut before = String::new();
        for &id in others {
            before += &self.expr(id, element_shape(shape)).filter(|text| is_one_line(text))?;
            before += ", ";
        }
        let line = shape.after(frame.open).reserve(1);
        let limited = Shape { end: line.end.min(line.start + frame.limit), ..line };
        let room = if alone && !self.is_call(last) { line } else { limited };
        let is_chain = matches!(self.unwrap_prefixes(last), ExprKind::MethodCall { .. });
        let room = Shape { may_break_chain: short_callee || !is_chain, ..room.after(&before) };
        let is_closure = |&id: &ExprId| matches!(self.ast[id].kind, ExprKind::Closure(_));
        let text = match &self.ast[last].kind {
            ExprKind::Closure(_) if others.iter().any(is_closure) => return None,
            ExprKind::Closure(closure) => self.last_closure(last, closure, room)?,
            _ => self.expr(last, room)?,
        };
        let broken_head = match self.unwrap_prefixes(last) {
            ExprKind::Closure(_) => first_line(&text).ends_with(','),
            _ => self.ast[last].kind.is_block_form() && !first_line(&text).ends_with(['{', '}']),
        };
        if broken_head || !limited.after(&before).holds_on_one_line(first_line(&text)) {
            return None;
        }
        if alone
            && breaks(&text) == 1
            && self.expr(last, element_shape(shape)).is_some_and(|t| is_one_line(&t))
        {
            return None;
        }
        Some(format!("{}{before}{text}{}", frame.open, frame.close))
    }

    /// What `spill` is for a lone type or pattern, whose `entry` was made for a line of its own.
    pub fn hug(
        &self,
        frame: Frame,
        (span, below): &Entry,
        layout: impl Fn(Shape) -> Option<String>,
        shape: Shape,
    ) -> Option<String> {
        let room = shape.after(frame.open).reserve(1);
        let text = layout(room).filter(|text| width(first_line(text)) <= frame.limit)?;
        let commented = self.has_comments(Span { end: span.start, ..frame.within })
            || self.has_comments(Span { start: span.end, ..frame.within });
        let is_worse = commented || (breaks(&text) == 1 && is_one_line(below));
        (!is_worse).then(|| format!("{}{text}{}", frame.open, frame.close))
    }

    fn may_spill(&self, id: ExprId, alone: bool) -> bool {
        use ExprKind::*;
        match self.unwrap_prefixes(id) {
            Block(_) | Closure(_) => true,
            Array(_) | Struct { .. } | MethodCall { .. } | Tuple(_) => alone,
            other => alone && (other.is_block_form() || self.is_call(id)),
        }
    }

    pub fn is_call(&self, id: ExprId) -> bool {
        let kind = self.unwrap_prefixes(id);
        matches!(kind, ExprKind::Call { .. } | ExprKind::Apply { .. }) || is_macro(kind)
    }

    /// What is left under any unary operators, casts and `?`.
    pub fn unwrap_prefixes(&self, mut id: ExprId) -> &ExprKind {
        while let ExprKind::Unary { operand: inner, .. }
        | ExprKind::Cast { value: inner, .. }
        | ExprKind::Try(inner) = self.ast[id].kind
        {
            id = inner;
        }
        &self.ast[id].kind
    }

    fn is_simple(&self, id: ExprId) -> bool {
        crate::syntax::deep(|| match self.unwrap_prefixes(id) {
            ExprKind::Literal(_) => true,
            ExprKind::Path(path) => path.segments.len() == 1,
            ExprKind::Field { base, .. } => self.is_simple(*base),
            ExprKind::Index { base: a, index: b } | ExprKind::Repeat { value: a, len: b } => {
                self.is_simple(*a) && self.is_simple(*b)
            }
            _ => false,
        })
    }

    /// Lays out elements that were made for [`element_shape`].
    pub fn list(
        &self,
        frame: Frame,
        entries: Vec<Entry>,
        simple: bool,
        shape: Shape,
    ) -> Option<String> {
        let Frame { open, close, within, .. } = frame;
        self.word(open, shape)?;
        if let Some(mut line) = self.one_line(&entries, within) {
            if frame.style == Style::Tuple && entries.len() == 1 {
                line.push(',');
            }
            let room = shape.after(open).reserve(width(close));
            let within_limit = entries.len() == 1 || width(&line) <= frame.limit;
            if entries.is_empty() || (within_limit && room.holds_on_one_line(&line)) {
                return self.word(format!("{open}{line}{close}"), shape);
            }
        }

        let indent = shape.indent + TAB;
        let last_comma = match (frame.style, entries.last()) {
            (Style::Macro(_), Some((last, _))) => {
                self.between(last.end, within.end).trim_start().starts_with(',')
            }
            _ => true,
        };
        let short = entries.iter().all(|(_, text)| width(text) <= SHORT_ELEMENT);
        let count = entries.len();
        let with_comma = |(at, (span, text)): (usize, Entry)| match at + 1 < count || last_comma {
            true => (span, text + ","),
            false => (span, text),
        };
        let mut entries: Vec<Entry> = entries.into_iter().enumerate().map(with_comma).collect();
        if let Style::Macro(Some(operands)) = frame.style
            && simple
            && count > operands
        {
            let (before, rest) = entries.split_at(operands);
            let groups = [before, &rest[..1], &rest[1..]].map(|it| self.pack(it.to_vec(), indent));
            if groups.iter().all(|group| group.len() <= 1) {
                entries = groups.concat();
            }
        } else if simple && short {
            entries = self.pack(entries, indent);
        }
        let lines = self.list_lines(entries, within, indent);
        Some(format!("{open}{lines}{}{close}", newline(shape.indent)))
    }

    /// Like `lines`, but blank lines are kept only in a list that has comments.
    pub fn list_lines(&self, entries: Vec<Entry>, within: Span, indent: usize) -> String {
        let commented = self.gaps(&entries, within).any(|gap| self.has_comments(gap));
        match commented {
            true => self.lines(entries, within, indent, true),
            false => entries.into_iter().flat_map(|(_, text)| [newline(indent), text]).collect(),
        }
    }

    /// The stretches of source before, between and after the entries.
    fn gaps(&self, entries: &[Entry], within: Span) -> impl Iterator<Item = Span> {
        let starts = [within.start].into_iter().chain(entries.iter().map(|(span, _)| span.end));
        let ends = entries.iter().map(|(span, _)| span.start).chain([within.end]);
        starts.zip(ends).map(move |(start, end)| Span { start, end, ..within })
    }

    /// The entries and their `/* */` comments on one line, unless something needs a line break.
    pub fn one_line(&self, entries: &[Entry], within: Span) -> Option<String> {
        let mut line = String::new();
        for (at, gap) in self.gaps(entries, within).enumerate() {
            let mut comma_due = at > 0 && at < entries.len();
            let mut from = gap.start;
            for &comment in self.comments_in(gap.start, gap.end) {
                if comma_due && self.between(from, comment.start).contains(',') {
                    line.push(',');
                    comma_due = false;
                }
                let text = Some(self.source(comment)).filter(|text| text.starts_with("/*"))?;
                line.extend([" ", text]);
                from = comment.end;
            }
            if let Some((_, text)) = entries.get(at) {
                line.extend([if comma_due { ", " } else { " " }, text]);
            }
        }
        is_one_line(&line).then(|| line.trim_start().to_owned())
    }

    /// Joins neighbours for as long as they fit on a line and no comment parts them.
    pub fn pack(&self, entries: Vec<Entry>, indent: usize) -> Vec<Entry> {
        let mut packed: Vec<Entry> = Vec::new();
        for (span, text) in entries {
            match packed.last_mut() {
                Some((last, line))
                    if indent + width(line) + 1 + width(&text) < MAX_WIDTH
                        && self.comments_in(last.end, span.start).is_empty() =>
                {
                    line.extend([" ", &text]);
                    *last = last.to(span);
                }
                _ => packed.push((span, text)),
            }
        }
        packed
    }

    /// `name { fields }`, as a literal or a pattern. If `open_ended`, the last entry is the `..`.
    pub fn fields(
        &self,
        name: &str,
        mut entries: Vec<Entry>,
        open_ended: bool,
        within: Span,
        shape: Shape,
    ) -> Option<String> {
        self.word(format!("{name} {{"), shape)?;
        let room = shape.after(name).skip(3).reserve(2).width().min(FIELDS_WIDTH);
        match self.one_line(&entries, within) {
            Some(line) if line.is_empty() => return self.word(format!("{name} {{}}"), shape),
            Some(line) if width(&line) <= room => return Some(format!("{name} {{ {line} }}")),
            // A pattern's fields stay together if only the `..` is too much.
            Some(line)
                if !self.in_macro.get()
                    && line.strip_suffix(", ..").is_some_and(|fields| width(fields) <= room) =>
            {
                let (inner, outer) = (newline(shape.indent + TAB), newline(shape.indent));
                return Some(format!("{name} {{{inner}{line}{outer}}}"));
            }
            _ => {}
        }
        let closed = entries.len() - usize::from(open_ended);
        entries[..closed].iter_mut().for_each(|(_, text)| text.push(','));
        Some(format!("{name} {}", self.braces(entries, within, shape.indent, true)))
    }
}
