//! The room that a piece of text has on the page, and measures of text.

pub const MAX_WIDTH: usize = 100;
pub const TAB: usize = 4;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The indentation of the line that the text starts on.
    pub indent: usize,
    /// The column where it starts.
    pub start: usize,
    /// The column that it must end by, which leaves room for what follows.
    pub end: usize,
    /// Whether a chain of calls may be broken over lines.
    pub may_break_chain: bool,
}

impl Shape {
    pub fn line(indent: usize) -> Shape {
        Shape { indent, start: indent, end: MAX_WIDTH, may_break_chain: true }
    }

    pub fn width(self) -> usize {
        self.end.saturating_sub(self.start)
    }

    /// What is left after `columns` more are used.
    pub fn skip(self, columns: usize) -> Shape {
        Shape { start: self.start + columns, ..self }
    }

    /// What is left after `text`, which may have moved on to another line.
    pub fn after(self, text: &str) -> Shape {
        match text.rsplit_once('\n') {
            Some((_, last)) => Shape { start: width(last), ..self },
            None => self.skip(width(text)),
        }
    }

    pub fn reserve(self, columns: usize) -> Shape {
        Shape { end: self.end.saturating_sub(columns), ..self }
    }

    /// The next line, indented once more, with the same text to follow.
    pub fn below(self) -> Shape {
        Shape { end: self.end, ..Shape::line(self.indent + TAB) }
    }

    /// Whether the first and last lines fit. Those between were checked when they were made.
    pub fn holds(self, text: &str) -> bool {
        let first = width(first_line(text));
        first <= self.width() && self.after(text).start <= self.end
    }

    pub fn holds_on_one_line(self, text: &str) -> bool {
        text.len() <= 4 * MAX_WIDTH && is_one_line(text) && width(text) <= self.width()
    }
}

pub fn width(text: &str) -> usize {
    text.chars().count()
}

pub fn is_one_line(text: &str) -> bool {
    !text.contains('\n')
}

pub fn first_line(text: &str) -> &str {
    text.split_once('\n').map_or(text, |(first, _)| first)
}

pub fn last_line(text: &str) -> &str {
    text.rsplit_once('\n').map_or(text, |(_, last)| last)
}

pub fn breaks(text: &str) -> usize {
    text.bytes().filter(|&byte| byte == b'\n').count()
}

pub fn newline(indent: usize) -> String {
    format!("\n{:indent$}", "")
}

/// Whether the last line holds only closing brackets, so that more can follow on it.
pub fn ends_in_closers(text: &str) -> bool {
    last_line(text).chars().all(|c| matches!(c, '(' | ')' | ']' | '}' | '>' | '?' | ' '))
}

/// Whether a value reads better on a line of its own than begun on the current one.
pub fn prefer_below(here: &str, below: &str) -> bool {
    let opens = |text: &str, bracket: char| first_line(text).ends_with(bracket);
    is_one_line(below)
        || breaks(here) > breaks(below) + 1
        || ['(', '{', '['].into_iter().any(|c| opens(here, c) && !opens(below, c))
}
