//! Turns the bytes of a file that a person wrote into text, whatever editor or shell saved it.

/// Why bytes are not text. Reads well after the name of the file and a colon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line} is not valid {encoding}; save the file as UTF-8")]
pub struct NotText {
    /// Counted from 1.
    pub line: usize,
    pub encoding: &'static str,
}

/// Decodes UTF-8 or UTF-16, drops a byte-order mark, and turns each CRLF into LF.
///
/// Nothing else is changed, and nothing is guessed: a file in a legacy code page is refused, since
/// a wrong guess would change the bytes of its strings.
pub fn decode(bytes: &[u8]) -> Result<String, NotText> {
    let text = decode_exactly(bytes)?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n") } else { text })
}

/// Encodes `text` with the encoding, the byte-order mark and the first line ending of `original`.
pub fn encode_like(original: &[u8], text: &str) -> Vec<u8> {
    let old = decode_exactly(original).unwrap_or_default();
    let is_crlf = old.split_once('\n').is_some_and(|(first, _)| first.ends_with('\r'));
    let text = text.replace('\n', if is_crlf { "\r\n" } else { "\n" });
    let (encoding, mark) = detect(original);
    let mut bytes = original[..mark].to_vec();
    match encoding {
        Encoding::Utf8 => bytes.extend(text.bytes()),
        Encoding::Utf16Little => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
        Encoding::Utf16Big => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
    }
    bytes
}

enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
}

/// The encoding, and the length of its byte-order mark.
fn detect(bytes: &[u8]) -> (Encoding, usize) {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
        [0xFF, 0xFE, ..] => (Encoding::Utf16Little, 2),
        [0xFE, 0xFF, ..] => (Encoding::Utf16Big, 2),
        // With no mark: every format we read begins with an ASCII character, and none holds NUL.
        [1..=0x7F, 0, ..] => (Encoding::Utf16Little, 0),
        [0, 1..=0x7F, ..] => (Encoding::Utf16Big, 0),
        _ => (Encoding::Utf8, 0),
    }
}

fn decode_exactly(bytes: &[u8]) -> Result<String, NotText> {
    match detect(bytes) {
        (Encoding::Utf8, mark) => utf8(&bytes[mark..]),
        (Encoding::Utf16Little, mark) => utf16(&bytes[mark..], u16::from_le_bytes),
        (Encoding::Utf16Big, mark) => utf16(&bytes[mark..], u16::from_be_bytes),
    }
}

fn utf8(bytes: &[u8]) -> Result<String, NotText> {
    match std::str::from_utf8(bytes) {
        Ok(text) => Ok(text.to_owned()),
        Err(error) => Err(after(&bytes[..error.valid_up_to()], "UTF-8")),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, NotText> {
    let (pairs, odd) = bytes.as_chunks::<2>();
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
        text.push(decoded.map_err(|_| after(text.as_bytes(), "UTF-16"))?);
    }
    if odd.is_empty() { Ok(text) } else { Err(after(text.as_bytes(), "UTF-16")) }
}

fn after(valid: &[u8], encoding: &'static str) -> NotText {
    NotText { line: 1 + valid.iter().filter(|&&byte| byte == b'\n').count(), encoding }
}
