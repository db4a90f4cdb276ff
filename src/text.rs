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
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => utf8(rest),
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        // With no mark: every format we read begins with an ASCII character, and none holds NUL.
        [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        _ => utf8(bytes),
    }?;
    Ok(if text.contains('\r') { text.replace("\r\n", "\n") } else { text })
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
