//! JSON Lines files.

use std::fs::File;
use std::io::{self, Read};
use std::mem;
use std::path::Path;
use std::sync::mpsc;

use encoding_rs::{Decoder, DecoderResult, Encoding};
use serde::de::IgnoredAny;
use serde_json::Value;

use super::dash;
use crate::abi;
use crate::error::{Code, Error, ErrorKind, Result};
use crate::formats::kind::FileKind;

/// The lines that are not blank, each with its number from 1. `text` was decoded, so has no CRLF.
pub fn numbered(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = text.split(['\n', '\r']);
    (1..).zip(lines).filter(|(_, line)| !line.trim().is_empty())
}

/// Files joined with `cat` have a byte-order mark at the start of each, so a line is decoded too.
pub fn parse(line: &str) -> Result<Value> {
    abi::parse_json_line(&abi::decode(line.as_bytes())?)
}

/// Catches a `.json` file in the place of a `.jsonl`, which would otherwise fail line by line.
fn refuse_one_document(text: &str) -> Result<()> {
    match abi::parse_json(text) {
        Ok(value) if value.is_array() || numbered(text).nth(1).is_some() => Err(not_lines()),
        _ => Ok(()),
    }
}

fn not_lines() -> Error {
    Error::new(ErrorKind::Input, "this is one JSON value, not JSON Lines")
        .help("write one object on each line, with no commas or brackets between them")
}

/// A line that is not blank, with its number from 1. It need not be valid UTF-8.
pub struct Line {
    pub number: usize,
    bytes: Vec<u8>,
}

impl Line {
    pub fn text(&self) -> Result<&str> {
        std::str::from_utf8(&self.bytes).map_err(|_| {
            Error::new(ErrorKind::Input, "it is not valid text; save the file as UTF-8")
                .with_code(Code::NotText)
        })
    }

    /// Its value, for a type to read.
    pub fn inputs(&self) -> Result<abi::Document> {
        abi::Document::json_line(abi::decode(self.text()?.as_bytes())?)
    }

    /// About the bytes that it took in its file.
    pub fn size(&self) -> u64 {
        self.bytes.len() as u64 + 1
    }
}

pub type Source = Box<dyn Read + Send>;

/// A file, or standard input for `-`, and what messages call it.
pub fn open(path: &Path) -> Result<(Source, String)> {
    if dash::is(path) {
        return Ok((Box::new(io::stdin()), "standard input".to_owned()));
    }
    let file = File::open(path).map_err(|error| Error::io("read", path, error))?;
    Ok((Box::new(file), path.display().to_string()))
}

/// Gives the lines that [`numbered`] would, without holding the file or waiting for its end.
pub struct Stream {
    /// What messages call it.
    pub name: String,
    /// Its length, if it is a regular file.
    pub size: Option<u64>,
    source: Source,
    /// Set once a byte-order mark has said that the text is UTF-16.
    decoder: Option<Decoder>,
    is_begun: bool,
    is_ended: bool,
    /// The unfinished line, how many came before it, and whether the last byte was a CR.
    line: Vec<u8>,
    count: usize,
    after_return: bool,
}

impl Stream {
    const BYTES_AT_ONCE: usize = 1 << 18;
    /// As for any JSON input.
    const LONGEST_LINE: usize = 1 << 30;

    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<Stream> {
        let (source, name) = open(path)?;
        let file = path.metadata().ok().filter(|it| it.is_file() && !dash::is(path));
        Ok(Stream { size: file.map(|it| it.len()), ..Stream::new(source, name) })
    }

    pub fn new(source: Source, name: String) -> Stream {
        let (size, decoder, is_begun, is_ended, line, count, after_return) = Default::default();
        Stream { name, size, source, decoder, is_begun, is_ended, line, count, after_return }
    }

    /// Passes on what each [`Stream::read`] gives, up to the end or an error, or until `take` gives
    /// false. That has a thread which nothing waits for, since a read of a pipe cannot be stopped.
    pub fn read_ahead(
        mut self,
        mut take: impl FnMut(Result<Vec<Line>>) -> bool + Send + 'static,
    ) -> Result<()> {
        let read = move || loop {
            let lines = self.read();
            let is_last = lines.as_ref().map_or(true, Vec::is_empty);
            if !take(lines) || is_last {
                break;
            }
        };
        std::thread::Builder::new().spawn(read).map(drop).map_err(Error::no_thread)
    }

    /// Gives `take` all the lines that have arrived, up to some megabytes of them, again and again
    /// until the end.
    pub fn in_groups(self, take: &mut dyn FnMut(&[Line])) -> Result<()> {
        const READS_AHEAD: usize = 32;
        let (send, reads) = mpsc::sync_channel(READS_AHEAD);
        self.read_ahead(move |lines| send.send(lines).is_ok())?;
        while let Ok(first) = reads.recv() {
            let (mut lines, mut end) = (Vec::new(), Ok(()));
            for read in [first].into_iter().chain(reads.try_iter().take(READS_AHEAD)) {
                end = read.map(|more| lines.extend(more));
            }
            take(&lines);
            end?;
        }
        Ok(())
    }

    /// The next lines: at least one, unless the file has ended.
    pub fn read(&mut self) -> Result<Vec<Line>> {
        let mut lines = Vec::new();
        while lines.is_empty() && !self.is_ended {
            for byte in self.next_text()? {
                let after_return = mem::replace(&mut self.after_return, byte == b'\r');
                match byte {
                    b'\n' if after_return => {}
                    b'\n' | b'\r' => lines.extend(self.end_line()),
                    _ => self.line.push(byte),
                }
            }
            if self.line.len() > Stream::LONGEST_LINE {
                let message = format!("line {} is longer than 1 GiB", self.count + 1);
                let error = Error::new(ErrorKind::Input, message).with_code(Code::FileTooLarge);
                return Err(error.at(&self.name));
            }
            if self.is_ended {
                lines.extend(self.end_line());
            }
        }
        Ok(lines)
    }

    /// [`refuse_one_document`], by the first `lines` that were read and what came with them.
    pub fn refuse_one_document(&self, lines: &[Line]) -> Result<()> {
        let bytes = lines.iter().map(|line| &line.bytes).chain([&self.line]);
        let text = bytes.map(|it| String::from_utf8_lossy(it)).collect::<Vec<_>>().join("\n");
        let is_open = serde_json::from_str::<IgnoredAny>(&text).is_err_and(|error| error.is_eof());
        // Two lines may be one that was cut short, and one that is whole.
        if is_open && lines.len() > 2 { Err(not_lines()) } else { refuse_one_document(&text) }
    }

    fn end_line(&mut self) -> Option<Line> {
        self.count += 1;
        let mut bytes = mem::take(&mut self.line);
        if bytes.starts_with("\u{feff}".as_bytes()) {
            bytes.drain(.."\u{feff}".len());
        }
        let is_blank = std::str::from_utf8(&bytes).is_ok_and(|text| text.trim().is_empty());
        (!is_blank).then_some(Line { number: self.count, bytes })
    }

    /// What has arrived, as UTF-8. Malformed text stays malformed, so that its line is refused.
    fn next_text(&mut self) -> Result<Vec<u8>> {
        let (mut bytes, mut len) = (vec![0; Stream::BYTES_AT_ONCE], 0);
        // A byte-order mark of UTF-16 has two bytes.
        while len < 1 + usize::from(!self.is_begun) && !self.is_ended {
            match self.source.read(&mut bytes[len..]) {
                Ok(read) => (len, self.is_ended) = (len + read, read == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(Error::io("read", Path::new(&self.name), error)),
            }
        }
        bytes.truncate(len);
        if !mem::replace(&mut self.is_begun, true) {
            FileKind::demand_text(&bytes, "text").map_err(|error| error.at(&self.name))?;
            match Encoding::for_bom(&bytes[..len.min(2)]) {
                Some((encoding, _)) => self.decoder = Some(encoding.new_decoder()),
                None if bytes[..len.min(2)].contains(&0) => {
                    abi::decode(&bytes).map_err(|error| error.at(&self.name))?;
                }
                None => {}
            }
        }
        let Some(decoder) = &mut self.decoder else { return Ok(bytes) };
        // Two bytes of UTF-16 make at most three, and a few may be left from before.
        let (mut text, mut read, mut written) = (vec![0; 2 * len + 16], 0, 0);
        loop {
            let (from, to) = (&bytes[read..], &mut text[written..]);
            let step = decoder.decode_to_utf8_without_replacement(from, to, self.is_ended);
            (read, written) = (read + step.1, written + step.2);
            if step.0 == DecoderResult::InputEmpty {
                text.truncate(written);
                return Ok(text);
            }
            text[written] = 0xff;
            written += 1;
        }
    }
}
