//! Source files, and positions in them.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

/// Characters are counted ahead in blocks of this many bytes, so a column is found as quickly at the
/// end of a long line as at its start.
const BLOCK: usize = 1024;

#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct FileId(pub u32);

/// A range of bytes in one file.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
pub struct Span {
    pub file: FileId,
    pub start: u32,
    pub end: u32,
}

impl Span {
    /// From the start of `self` to the end of `last`.
    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Debug)]
pub struct File {
    /// The path that messages show.
    pub name: String,
    pub text: Cow<'static, str>,
    /// Whether it is part of the standard library.
    pub is_std: bool,
    /// Whether it is part of another package than the user's.
    pub is_dependency: bool,
    /// Most files are never asked for a position.
    starts: OnceLock<Starts>,
}

#[derive(Clone, Debug)]
struct Starts {
    lines: Vec<u32>,
    /// How many characters begin before each block.
    blocks: Vec<u32>,
}

/// How many characters of UTF-8 begin within `bytes`.
fn characters(bytes: &[u8]) -> u32 {
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32
}

impl File {
    fn starts(&self) -> &Starts {
        self.starts.get_or_init(|| {
            let breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            let mut blocks = vec![0];
            for (index, block) in self.text.as_bytes().chunks(BLOCK).enumerate() {
                blocks.push(blocks[index] + characters(block));
            }
            Starts { lines: std::iter::once(0).chain(breaks).collect(), blocks }
        })
    }

    /// Whether it is in the user's own package: not in `std`, nor in a dependency.
    pub fn is_own(&self) -> bool {
        !self.is_std && !self.is_dependency
    }

    /// The line that holds byte `offset`, counted from 0.
    pub fn line_of(&self, offset: u32) -> usize {
        self.starts().lines.partition_point(|&start| start <= offset) - 1
    }

    /// Both are counted from 1, and the column in characters.
    pub fn line_and_column(&self, offset: u32) -> (usize, usize) {
        let before = |offset: u32| {
            let block = offset as usize / BLOCK;
            let rest = &self.text.as_bytes()[block * BLOCK..offset as usize];
            self.starts().blocks[block] + characters(rest)
        };
        let line = self.line_of(offset);
        (line + 1, (before(offset) - before(self.starts().lines[line])) as usize + 1)
    }

    /// The bytes of a line, with its line break.
    pub fn line_range(&self, line: usize) -> Option<Range<usize>> {
        let start = *self.starts().lines.get(line)? as usize;
        let end = self.starts().lines.get(line + 1).map_or(self.text.len(), |&end| end as usize);
        Some(start..end)
    }
}

/// Every file of one compilation. A clone shares them.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Arc<Vec<Arc<File>>>,
}

impl Sources {
    pub fn add(&mut self, name: impl Into<String>, text: impl Into<String>) -> FileId {
        self.push(name.into(), text.into().into(), false)
    }

    pub fn add_std(&mut self, name: String, text: &'static str) -> FileId {
        self.push(name, text.into(), true)
    }

    fn push(&mut self, name: String, text: Cow<'static, str>, is_std: bool) -> FileId {
        let file = File { name, text, is_std, is_dependency: false, starts: OnceLock::new() };
        Arc::make_mut(&mut self.files).push(Arc::new(file));
        FileId(self.files.len() as u32 - 1)
    }

    pub fn shared(&self) -> &[Arc<File>] {
        &self.files
    }

    pub fn extend(&mut self, files: &[Arc<File>]) {
        Arc::make_mut(&mut self.files).extend_from_slice(files);
    }

    pub fn mark_as_dependency(&mut self, id: FileId) {
        Arc::make_mut(&mut Arc::make_mut(&mut self.files)[id.0 as usize]).is_dependency = true;
    }

    pub fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    pub fn files(&self) -> impl Iterator<Item = (FileId, &File)> {
        (0..).map(FileId).zip(self.files.iter().map(|file| &**file))
    }

    pub fn text(&self, span: Span) -> &str {
        &self.file(span.file).text[span.range()]
    }

    /// The line where `span` starts, counted from 1.
    pub fn line(&self, span: Span) -> usize {
        self.file(span.file).line_of(span.start) + 1
    }
}
