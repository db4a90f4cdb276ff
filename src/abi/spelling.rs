//! Integers and bytes as text spells them. Nothing here quotes the text, which may be private.

use num_bigint::BigUint;
use zeroize::Zeroizing;

use crate::field::Fe;

/// Why text is not an integer.
#[derive(Clone, Copy)]
pub enum Flaw {
    Empty,
    Fraction,
    Exponent,
    Separators,
    BareHex,
    Huge,
    Text,
}

impl Flaw {
    pub fn describe(self) -> &'static str {
        match self {
            Flaw::Empty => "empty text",
            Flaw::Fraction => "a number with a decimal point",
            Flaw::Exponent => "a number with an exponent",
            Flaw::Separators => "a number with separators",
            Flaw::Huge => "a number out of range",
            Flaw::BareHex | Flaw::Text => "text that is not a number",
        }
    }

    pub fn help(self) -> Option<&'static str> {
        match self {
            Flaw::Fraction => Some("write a whole number, with no point: nothing is rounded"),
            Flaw::Exponent => {
                Some("write every digit, in quotes: whatever wrote the exponent may have rounded")
            }
            Flaw::Separators => Some("write only the digits: 1,000 is not a thousand everywhere"),
            Flaw::BareHex => Some("a hex number begins with 0x"),
            Flaw::Empty | Flaw::Huge | Flaw::Text => None,
        }
    }
}

/// Whether there is a minus sign, the radix, and the digits.
fn digits(text: &str) -> Result<(bool, u32, &str), Flaw> {
    let text = text.trim();
    let (negative, size) = match text.strip_prefix(['-', '\u{2212}']) {
        Some(size) => (true, size),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    };
    let (radix, digits) = strip_hex(size).map_or((10, size), |digits| (16, digits));
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        let only = |others: &str| {
            digits.contains(|c: char| c.is_ascii_digit())
                && digits.chars().all(|c| c.is_ascii_digit() || others.contains(c))
        };
        return Err(match () {
            () if text.is_empty() => Flaw::Empty,
            () if radix == 16 => Flaw::Text,
            () if only(".") && digits.matches('.').count() == 1 => Flaw::Fraction,
            () if only(".,_' \u{a0}\u{202f}\u{2019}") => Flaw::Separators,
            () if only(".eE+-") && digits.matches(['e', 'E']).count() == 1 => Flaw::Exponent,
            () if !digits.is_empty() && digits.chars().all(|c| c.is_ascii_hexdigit()) => {
                Flaw::BareHex
            }
            () => Flaw::Text,
        });
    }
    Ok((negative, radix, digits))
}

/// A number of at most `bits` bits.
fn parse(digits: &str, radix: u32, bits: u16) -> Option<BigUint> {
    // A digit has over three bits, and parsing is quadratic.
    match digits.trim_start_matches('0') {
        "" => Some(BigUint::ZERO),
        digits if digits.len() > usize::from(bits / 3) + 1 => None,
        digits => BigUint::parse_bytes(digits.as_bytes(), radix),
    }
    .filter(|size| size.bits() <= bits.into())
}

/// A number from 0 to 2^bits − 1.
pub fn unsigned(text: &str, bits: u16) -> Result<BigUint, Flaw> {
    let (negative, radix, digits) = digits(text)?;
    parse(digits, radix, bits).filter(|size| !negative || size.bits() == 0).ok_or(Flaw::Huge)
}

/// Whether the number is below zero, and its size.
pub fn integer(text: &str) -> Result<(bool, Fe), Flaw> {
    let (negative, radix, digits) = digits(text)?;
    let size = match u128::from_str_radix(digits, radix) {
        Ok(small) => Fe::from(small),
        Err(_) => {
            parse(digits, radix, 256).and_then(|size| Fe::from_biguint(&size)).ok_or(Flaw::Huge)?
        }
    };
    Ok((negative && !size.is_zero(), size))
}

fn strip_hex(text: &str) -> Option<&str> {
    text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"))
}

/// How many bytes text stands for, as hex or as itself.
pub fn byte_count(text: &str) -> usize {
    let digits =
        strip_hex(text.trim()).filter(|it| it.bytes().all(|byte| byte.is_ascii_hexdigit()));
    digits.map_or(text.len(), |digits| digits.len().div_ceil(2))
}

pub fn bytes(text: &str, length: usize) -> Result<Zeroizing<Vec<u8>>, String> {
    let digits = strip_hex(text.trim())
        .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()))
        .filter(|digits| !digits.is_empty() || length == 0);
    let found = match digits {
        Some(digits) if digits.len() as u64 == 2 * length as u64 => {
            return Ok(Zeroizing::new(hex::decode(digits).expect("the digits were checked")));
        }
        // Even if it has `length` characters, this is a digest cut short, not a message.
        Some(digits) => format!("{} hex digits", digits.len()),
        None if text.len() == length => return Ok(Zeroizing::new(text.as_bytes().to_vec())),
        None => format!("text of {} bytes", text.len()),
    };
    Err(format!(
        "expected [u8; {length}] (0x and {} hex digits, text of exactly {length} bytes, or an \
         array), found {found}",
        2 * length as u64
    ))
}

/// The bytes of a vector, and what they were spelt as. With no length to catch a slip, text that
/// begins as hex does must be hex. The error says what was found.
pub fn any_bytes(text: &str) -> Result<(Zeroizing<Vec<u8>>, &'static str), String> {
    match strip_hex(text.trim()) {
        None => Ok((Zeroizing::new(text.as_bytes().to_vec()), "text")),
        Some(digits) if !digits.bytes().all(|byte| byte.is_ascii_hexdigit()) => {
            Err("text that begins with 0x and is not hex".to_owned())
        }
        Some(digits) => match hex::decode(digits) {
            Ok(bytes) => Ok((Zeroizing::new(bytes), "hex")),
            Err(_) => Err(format!("an odd number of hex digits, {}", digits.len())),
        },
    }
}
