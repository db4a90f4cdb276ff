//! The lines that one diagnostic shows, with each long one cut down to what is near its labels.
//!
//! So the size of a drawing, and the time to make it, do not grow with the length of a line.

use std::collections::BTreeMap;
use std::ops::Range;

use codespan_reporting::files::{Error, Files, Location};

use crate::source::{File, FileId, Sources, Span};

/// A line of up to this many bytes is shown whole. The formatter's have 100 columns.
const LONGEST_LINE: usize = 200;

/// The bytes of a longer line that are kept on each side of each end of a label.
const MARGIN: usize = 50;

/// codespan-reporting shows no line that is further than this from an end of a label.
const CONTEXT_LINES: usize = 3;

pub struct Excerpts<'a>(BTreeMap<FileId, Excerpt<'a>>);

struct Excerpt<'a> {
    file: &'a File,
    text: String,
    /// Where each line that was kept lies in `text`, by its index in the file.
    lines: BTreeMap<usize, Range<usize>>,
    /// Each end of a label: its offset in the file, and in `text`.
    ends: BTreeMap<usize, usize>,
}

impl<'a> Excerpts<'a> {
    pub fn new(sources: &'a Sources, spans: impl Iterator<Item = Span>) -> Excerpts<'a> {
        let mut ends: BTreeMap<FileId, Vec<u32>> = BTreeMap::new();
        spans.for_each(|span| ends.entry(span.file).or_default().extend([span.start, span.end]));
        let excerpt = |(id, ends)| (id, Excerpt::new(sources.file(id), ends));
        Excerpts(ends.into_iter().map(excerpt).collect())
    }

    /// Where one of the spans lies in the excerpt of its file.
    pub fn range(&self, span: Span) -> Range<usize> {
        let ends = &self.0[&span.file].ends;
        ends[&(span.start as usize)]..ends[&(span.end as usize)]
    }
}

impl<'a> Excerpt<'a> {
    fn new(file: &'a File, mut ends: Vec<u32>) -> Excerpt<'a> {
        ends.sort_unstable();
        let mut wanted: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for end in ends {
            let line = file.line_of(end);
            for near in line.saturating_sub(CONTEXT_LINES)..=line + CONTEXT_LINES {
                wanted.entry(near).or_default().extend((near == line).then_some(end as usize));
            }
        }
        let (text, lines, ends) = Default::default();
        let mut excerpt = Excerpt { file, text, lines, ends };
        for (index, ends) in wanted {
            if let Some(line) = file.line_range(index) {
                let start = excerpt.text.len();
                excerpt.copy(line, &ends);
                excerpt.lines.insert(index, start..excerpt.text.len());
            }
        }
        excerpt
    }

    /// Appends a line, on which lie `ends`, in order.
    fn copy(&mut self, line: Range<usize>, ends: &[usize]) {
        let source = &*self.file.text;
        let margin = if line.len() > LONGEST_LINE { MARGIN } else { LONGEST_LINE };
        let boundary = |at: usize| (at..).find(|&at| source.is_char_boundary(at)).unwrap_or(at);
        let start = [line.start];
        let mut copied = line.start;
        for &centre in if ends.is_empty() { &start } else { ends } {
            let from = boundary(centre.saturating_sub(margin).max(copied));
            if from > copied {
                self.text.push('…');
            }
            copied = boundary((centre + margin).min(line.end));
            self.text.push_str(&visible(&source[from..copied]));
            if !ends.is_empty() {
                self.ends.insert(
                    centre,
                    self.text.len() - visible(&source[boundary(centre)..copied]).len(),
                );
            }
        }
        if copied < line.end {
            self.text.push_str("…\n");
        }
    }

    /// The offset in the file of an end of a label.
    fn original(&self, offset: usize) -> Result<u32, Error> {
        let end = self.ends.iter().find(|&(_, &shown)| shown == offset);
        let missing = Error::IndexTooLarge { given: offset, max: self.text.len() };
        end.map(|(&original, _)| original as u32).ok_or(missing)
    }
}

/// With a picture, such as `␛`, for each control character, which a terminal would obey.
fn visible(text: &str) -> String {
    let picture = |c: char| match c {
        '\t' | '\n' => c,
        '\0'..' ' => char::from_u32(u32::from('␀') + u32::from(c)).unwrap_or(c),
        _ if c.is_control() => char::REPLACEMENT_CHARACTER,
        _ => c,
    };
    text.chars().map(picture).collect()
}

impl<'a> Files<'a> for Excerpts<'a> {
    type FileId = FileId;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.0[&id].file.name)
    }

    fn source(&'a self, id: FileId) -> Result<&'a str, Error> {
        Ok(&self.0[&id].text)
    }

    fn line_index(&'a self, id: FileId, offset: usize) -> Result<usize, Error> {
        let excerpt = &self.0[&id];
        Ok(excerpt.file.line_of(excerpt.original(offset)?))
    }

    /// The lines in the middle of a long label are asked for, and never shown.
    fn line_range(&'a self, id: FileId, line: usize) -> Result<Range<usize>, Error> {
        Ok(self.0[&id].lines.get(&line).cloned().unwrap_or_default())
    }

    fn location(&'a self, id: FileId, offset: usize) -> Result<Location, Error> {
        let excerpt = &self.0[&id];
        let (line_number, column_number) = excerpt.file.line_and_column(excerpt.original(offset)?);
        Ok(Location { line_number, column_number })
    }
}
