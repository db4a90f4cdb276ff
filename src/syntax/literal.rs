//! The values of literals, from their spelling. The rules are Rust's.

use num_bigint::BigUint;

use super::ast::Literal;
use crate::abi::Int;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::Span;

/// Those of the widest type in binary. Reading digits takes quadratic time.
const MAX_DIGITS: usize = Int::WIDEST as usize;

pub fn value(text: &str, span: Span) -> Result<Literal, Diagnostic> {
    match text.as_bytes() {
        b"true" => Ok(Literal::Bool(true)),
        b"false" => Ok(Literal::Bool(false)),
        [b'0'..=b'9', ..] => number(text, span),
        [b'\'', ..] => {
            let inner = &text[1..text.len() - 1];
            let help = match inner.len() == 1 || inner.starts_with('\\') {
                true => format!("write `b{text}` for a `u8`"),
                false => format!("write `\"{inner}\"` for an array of bytes"),
            };
            Err(Diagnostic::error(Code::Unsupported, "zkc has no `char`").at(span, "").help(help))
        }
        [b'b', b'\'', ..] => match string(text, span)?[..] {
            [byte] => Ok(Literal::Byte(byte)),
            _ => Err(Diagnostic::error(Code::BadLiteral, "a byte literal holds exactly one byte")
                .at(span, "")
                .help("for several, use double quotes")),
        },
        _ => string(text, span).map(Literal::Str),
    }
}

pub fn no_floats(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Unsupported, "zkc has no floating-point numbers")
        .at(span, "")
        .help("scale to an integer: count cents rather than euros")
}

fn number(text: &str, span: Span) -> Result<Literal, Diagnostic> {
    let (radix, base, body) = match text.as_bytes() {
        [b'0', b'x', ..] => (16, "hexadecimal", &text[2..]),
        [b'0', b'o', ..] => (8, "octal", &text[2..]),
        [b'0', b'b', ..] => (2, "binary", &text[2..]),
        _ => (10, "decimal", text),
    };
    // `field` begins with a hexadecimal digit, so it comes off first.
    let stem = body.strip_suffix("field").unwrap_or(body);
    let end = stem.find(|c: char| c != '_' && !c.is_digit(radix.max(10))).unwrap_or(stem.len());
    let (digits, suffix) = body.split_at(end);

    let is_exponent = |rest: &str| rest.chars().all(|c| c.is_ascii_digit());
    if matches!(suffix, "f32" | "f64") || suffix.strip_prefix(['e', 'E']).is_some_and(is_exponent) {
        return Err(no_floats(span));
    }
    if !suffix.is_empty() && !is_number_type(suffix) {
        let span = Span { start: span.end - suffix.len() as u32, ..span };
        return Err(Diagnostic::error(
            Code::BadLiteral,
            format!("`{suffix}` is not a suffix for a number"),
        )
        .at(span, "")
        .help("the suffixes are `field`, `usize`, `u1` to `u8192`, and `i2` to `i128`"));
    }
    let mut values = Vec::with_capacity(digits.len());
    for digit in digits.chars().filter(|&c| c != '_') {
        let wrong = || {
            Diagnostic::error(Code::BadLiteral, format!("`{digit}` is not a digit in {base}"))
                .at(span, "")
        };
        values.push(digit.to_digit(radix).ok_or_else(wrong)? as u8);
    }
    if values.is_empty() {
        return Err(Diagnostic::error(Code::BadLiteral, "this number has no digits").at(span, ""));
    }
    if values.len() > MAX_DIGITS {
        return Err(Diagnostic::error(
            Code::LiteralOutOfRange,
            "this number is too large for any type",
        )
        .at(span, ""));
    }
    let value = BigUint::from_radix_be(&values, radix).expect("each digit is below the radix");
    Ok(Literal::Int { value, suffix: (!suffix.is_empty()).then(|| suffix.into()) })
}

fn is_number_type(name: &str) -> bool {
    matches!(name, "field" | "usize") || Int::named(name).is_some()
}

/// The bytes between the quotes of any kind of string, or of a byte.
pub fn string(text: &str, span: Span) -> Result<Vec<u8>, Diagnostic> {
    decode(text, span, |_, _| {})
}

/// Before each character or escape and at the end, tells `mark` how many bytes there are so far,
/// and the place in the file.
pub fn decode(
    text: &str,
    span: Span,
    mut mark: impl FnMut(usize, u32),
) -> Result<Vec<u8>, Diagnostic> {
    let open = text.find(['"', '\'']).expect("the lexer found a quote") + 1;
    let (is_bytes, is_raw) = (text.starts_with('b'), text[..open].contains('r'));
    let close = text.trim_end_matches('#').len() - 1;
    let mut bytes = Vec::new();
    let mut rest = &text[open..close];
    while let Some(c) = rest.chars().next() {
        let start = span.start + (close - rest.len()) as u32;
        mark(bytes.len(), start);
        let here = |length: usize| Span { start, end: start + length as u32, ..span };
        rest = &rest[c.len_utf8()..];
        if c == '\\' && !is_raw {
            let shown = 1 + rest.chars().next().map_or(0, char::len_utf8);
            rest = escape(rest, is_bytes, &mut bytes).map_err(|help| {
                Diagnostic::error(Code::BadLiteral, "invalid escape").at(here(shown), "").help(help)
            })?;
        } else if is_bytes && !c.is_ascii() {
            return Err(Diagnostic::error(Code::BadLiteral, "a byte literal holds only ASCII")
                .at(here(c.len_utf8()), "")
                .help("use `\\x` escapes, or a string without the `b`, which is UTF-8"));
        } else {
            bytes.extend(c.encode_utf8(&mut [0; 4]).bytes());
        }
    }
    mark(bytes.len(), span.start + close as u32);
    Ok(bytes)
}

/// Decodes what follows a backslash, and returns the text after it.
fn escape<'a>(text: &'a str, is_bytes: bool, out: &mut Vec<u8>) -> Result<&'a str, &'static str> {
    let hex = |digits: &str| {
        let plain = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        u32::from_str_radix(digits, 16).ok().filter(|_| plain)
    };
    let (byte, length) = match text.as_bytes().first() {
        Some(b'n') => (b'\n', 1),
        Some(b'r') => (b'\r', 1),
        Some(b't') => (b'\t', 1),
        Some(b'0') => (0, 1),
        Some(&plain @ (b'\\' | b'\'' | b'"')) => (plain, 1),
        Some(b'\n') => return Ok(text.trim_start_matches([' ', '\t', '\n', '\r'])),
        Some(b'x') => match text.get(1..3).and_then(hex) {
            Some(value) if is_bytes || value < 0x80 => (value as u8, 3),
            Some(_) => return Err("past `\\x7f`, use a byte string: `b\"…\"`"),
            None => return Err("`\\x` takes two hexadecimal digits"),
        },
        Some(b'u') if is_bytes => return Err("in a byte literal, write each byte with `\\x`"),
        Some(b'u') => {
            let decoded = text.strip_prefix("u{").and_then(|rest| {
                let (digits, rest) = rest.split_once('}')?;
                Some((char::from_u32(hex(&digits.replace('_', ""))?)?, rest))
            });
            let (c, rest) = decoded.ok_or("`\\u` takes a code point in braces, as in `\\u{e9}`")?;
            out.extend(c.encode_utf8(&mut [0; 4]).bytes());
            return Ok(rest);
        }
        _ => return Err(r#"the escapes are \n, \r, \t, \0, \\, \', \", \x41 and \u{e9}"#),
    };
    out.push(byte);
    Ok(&text[length..])
}
