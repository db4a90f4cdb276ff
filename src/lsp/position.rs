//! Between byte offsets and the protocol's positions, whose columns count UTF-16 units.
//!
//! An editor ends a line at LF, CRLF or a lone CR, and counts a byte-order mark if its buffer has
//! one. The compiler sees no mark and no CRLF, and ends a line only at LF.

use line_index::{LineIndex, WideEncoding, WideLineCol};
use lsp_types::{Position, Range};

use crate::source::Span;

/// A text as the editor divides it.
#[derive(PartialEq)]
pub struct Lines {
    /// As long as the original, with a LF at the end of every line but the last.
    text: String,
    index: LineIndex,
    /// The columns of the first line that the editor has and `text` lacks.
    mark: u32,
}

impl Lines {
    fn new(text: String, mark: u32) -> Lines {
        Lines { index: LineIndex::new(&text), text, mark }
    }

    /// Of the editor's own text.
    pub fn of_buffer(text: &str) -> Lines {
        let pieces: Vec<_> = text.split("\r\n").map(|piece| piece.replace('\r', "\n")).collect();
        Lines::new(pieces.join("\r\n"), 0)
    }

    /// Of what was decoded from a file, or from `buffer` if the editor has it open.
    pub fn of_source(decoded: &str, buffer: Option<&str>) -> Lines {
        let has_mark = buffer.is_some_and(|buffer| buffer.starts_with('\u{feff}'));
        Lines::new(decoded.replace('\r', "\n"), has_mark.into())
    }

    fn mark_on(&self, line: u32) -> u32 {
        if line == 0 { self.mark } else { 0 }
    }

    /// A position past the end of its line, or of the text, means that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(range) = self.index.line(line) else { return self.text.len() };
        let content = self.text[range].trim_end_matches(['\n', '\r']);
        let wide = WideLineCol { line, col: character.saturating_sub(self.mark_on(line)) };
        let column = self.index.to_utf8(WideEncoding::Utf16, wide).map_or(u32::MAX, |at| at.col);
        self.boundary(usize::from(range.start()) + content.len().min(column as usize))
    }

    /// The start of the character that holds `offset`, or else the end of the text.
    fn boundary(&self, offset: usize) -> usize {
        (0..=offset.min(self.text.len())).rfind(|&at| self.text.is_char_boundary(at)).unwrap_or(0)
    }

    pub fn position(&self, offset: u32) -> Position {
        let at = self.index.line_col((self.boundary(offset as usize) as u32).into());
        let wide = self.index.to_wide(WideEncoding::Utf16, at).expect("the offset is in the text");
        Position::new(wide.line, wide.col + self.mark_on(wide.line))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    /// Just past the last character of a line that is not white space.
    pub fn end_of(&self, line: u32) -> Option<Position> {
        let range = self.index.line(line)?;
        Some(self.position(u32::from(range.start()) + self.text[range].trim_end().len() as u32))
    }

    pub fn whole(&self) -> Range {
        Range::new(Position::default(), self.position(self.text.len() as u32))
    }
}

/// Whether the cursor, an empty span, is within `span` or at either end of it.
pub fn touches(span: Span, cursor: Span) -> bool {
    span.file == cursor.file && span.start <= cursor.start && cursor.start <= span.end
}
