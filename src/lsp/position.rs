//! Between byte offsets and the protocol's positions, whose columns count UTF-16 units.

use lsp_types::{Position, Range};

use crate::source::{File, Sources, Span};

/// A position past the end of its line, or of the text, means that end.
pub fn offset(text: &str, position: Position) -> usize {
    let start: usize = text.split_inclusive('\n').take(position.line as usize).map(str::len).sum();
    let line = text[start..].lines().next().unwrap_or_default();
    let mut units = 0;
    let column = line.char_indices().find(|(_, c)| {
        units += c.len_utf16();
        units > position.character as usize
    });
    start + column.map_or(line.len(), |(at, _)| at)
}

pub fn position(file: &File, offset: u32) -> Position {
    let line = file.line_of(offset);
    let start = file.line_range(line).map_or(0, |range| range.start);
    let before = file.text.get(start..offset as usize).unwrap_or_default();
    Position::new(line as u32, before.encode_utf16().count() as u32)
}

pub fn range(sources: &Sources, span: Span) -> Range {
    let file = sources.file(span.file);
    Range::new(position(file, span.start), position(file, span.end))
}

/// Whether the cursor, an empty span, is within `span` or at either end of it.
pub fn touches(span: Span, cursor: Span) -> bool {
    span.file == cursor.file && span.start <= cursor.start && cursor.start <= span.end
}
