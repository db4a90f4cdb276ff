//! JSON Lines files.

use std::fs::File;
use std::io::{self, Read};
use std::mem;
use std::path::Path;

use encoding_rs::{Decoder, DecoderResult, Encoding};
use serde::de::IgnoredAny;
use serde_json::Value;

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

/// The same, for a line that a type will read.
pub fn inputs(line: &str) -> Result<abi::Document> {
    abi::Document::json_line(abi::decode(line.as_bytes())?)
}

/// Catches a `.json` file in the place of a `.jsonl`, which would otherwise fail line by line.
pub fn refuse_one_document(text: &str) -> Result<()> {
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
    pub fn inputs(&self) -> Result<abi::Document> {
        let not_text = |_| {
            Error::new(ErrorKind::Input, "it is not valid text; save the file as UTF-8")
                .with_code(Code::NotText)
        };
        inputs(std::str::from_utf8(&self.bytes).map_err(not_text)?)
    }
}

/// Gives the lines that [`numbered`] would, without holding the file or waiting for its end.
pub struct Stream {
    /// What messages call it.
    pub name: String,
    source: Box<dyn Read>,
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
        let (source, name): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), "standard input".to_owned())
        } else {
            let file = File::open(path).map_err(|error| Error::io("read", path, error))?;
            (Box::new(file), path.display().to_string())
        };
        let (decoder, is_begun, is_ended, line, count, after_return) = Default::default();
        Ok(Stream { name, source, decoder, is_begun, is_ended, line, count, after_return })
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
