//! Turns the bytes of a file that a person wrote into text, whatever editor or shell saved it.

use encoding_rs::UTF_8;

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
    let (text, encoding, is_malformed) = UTF_8.decode(bytes);
    // NUL is valid UTF-8, so a parser would otherwise complain of every other byte.
    if text.chars().take(2).any(|c| c == '\0') {
        return Err(NotText::Nul);
    }
    if is_malformed {
        let valid = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        let line = 1 + valid.matches('\n').count();
        return Err(NotText::Malformed { line, encoding: encoding.name() });
    }
    Ok(if text.contains('\r') { text.replace("\r\n", "\n") } else { text.into_owned() })
}

/// `text`, with its lines ended as the first line of `original` is.
pub fn with_line_endings_of(original: &[u8], text: &str) -> String {
    let (original, ..) = UTF_8.decode(original);
    let is_crlf = original.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    text.replace('\n', if is_crlf { "\r\n" } else { "\n" })
}
