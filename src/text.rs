//! Turns the bytes of a file that a person wrote into text, whatever editor or shell saved it.

use std::borrow::Cow;

/// Why bytes are not text. Reads well after the name of the file and a colon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NotText {
    /// The line is counted from 1.
    #[error("line {line} is not valid {encoding}; save the file as UTF-8")]
    Malformed { line: usize, encoding: &'static str },
    #[error(
        "it has a NUL byte at its start, as UTF-16 with no byte-order mark does; \
         save the file as UTF-8"
    )]
    Nul,
}

/// Decodes UTF-8, or UTF-16 if a byte-order mark says so. Drops the mark, and turns each CRLF
/// into LF.
///
/// Nothing else is changed, and nothing is guessed: a file in a legacy code page is refused, since
/// a wrong guess would change the bytes of its strings.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let (text, encoding, is_malformed) = lossy(bytes);
    // NUL is valid UTF-8, so a parser would otherwise complain of every other byte.
    if text.chars().take(2).any(|c| c == '\0') {
        return Err(NotText::Nul);
    }
    if is_malformed {
        let valid = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        let line = 1 + valid.matches('\n').count();
        return Err(NotText::Malformed { line, encoding });
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n") } else { text.into_owned() })
}

/// `text`, with its lines ended as the first line of `original` is.
pub fn with_line_endings_of(original: &[u8], text: &str) -> String {
    let (original, ..) = lossy(original);
    let is_crlf = original.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    text.replace('\n', if is_crlf { "\r\n" } else { "\n" })
}

/// The text, the name of its encoding, and whether any of it had to be replaced.
fn lossy(bytes: &[u8]) -> (Cow<'_, str>, &'static str, bool) {
    let (rest, encoding, unit): (_, _, fn([u8; 2]) -> u16) = match bytes {
        [0xff, 0xfe, rest @ ..] => (rest, "UTF-16LE", u16::from_le_bytes),
        [0xfe, 0xff, rest @ ..] => (rest, "UTF-16BE", u16::from_be_bytes),
        [0xef, 0xbb, 0xbf, rest @ ..] | rest => {
            let text = match str::from_utf8(rest) {
                Ok(text) => return (text.into(), "UTF-8", false),
                Err(_) => String::from_utf8_lossy(rest),
            };
            return (text, "UTF-8", true);
        }
    };
    let (pairs, odd) = rest.as_chunks();
    let mut is_malformed = !odd.is_empty();
    let text = char::decode_utf16(pairs.iter().copied().map(unit)).map(|decoded| {
        is_malformed |= decoded.is_err();
        decoded.unwrap_or(char::REPLACEMENT_CHARACTER)
    });
    let text: String = text.collect();
    (text.into(), encoding, is_malformed)
}
