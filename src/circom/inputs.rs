//! A circuit's inputs, read as circom's and snarkjs's scripts read them.
//!
//! Arrays of any shape are flattened, objects name the fields of buses, and numbers are reduced
//! modulo the prime. Unlike in JavaScript, none is rounded, and empty text is not zero.

use std::collections::HashSet;
use std::fmt::Display;

use zeroize::Zeroizing;

use crate::abi::{HostValue, Shape, View, clipped};
use crate::error::{Code, Error, ErrorKind, Result};
use crate::field::{Curve, Fe};

/// As for JSON. A value of another language may hold itself.
const DEEPEST: usize = 128;

/// The values of one name.
pub struct Signal {
    pub name: String,
    pub values: Zeroizing<Vec<Fe>>,
}

/// Signals of which no two overlap. Their values are wiped when dropped.
pub struct Inputs {
    signals: Vec<Signal>,
    hashes: HashSet<u64>,
}

/// FNV-1a, by which a module knows a name.
pub fn hash(name: &str) -> u64 {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    name.bytes().fold(0xcbf2_9ce4_8422_2325, step)
}

pub fn refusal(path: &str, cause: impl Display) -> Error {
    let path = clipped(path).escape_debug().to_string();
    let error = Error::new(ErrorKind::Input, format!("`{path}`: {cause}"));
    error.with_code(Code::WrongInput).with_input_path(path)
}

impl Inputs {
    /// `value` is an object, with at most `most` parts in all.
    pub fn read(value: &dyn HostValue, curve: Curve, most: u64) -> Result<Inputs> {
        let view @ View::Record(_) = value.view(Shape::Record)? else {
            let message = "expected an object, keyed by the names of the circuit's inputs";
            return Err(Error::new(ErrorKind::Input, message));
        };
        let mut reader = Reader { curve, left: most, signals: Vec::new() };
        reader.walk(view, "", 0, &mut Vec::new())?;

        let mut inputs = Inputs { signals: reader.signals, hashes: HashSet::new() };
        for Signal { name, .. } in &inputs.signals {
            if !inputs.hashes.insert(hash(name)) {
                return Err(refusal(name, "the key is repeated"));
            }
        }
        for Signal { name, .. } in &inputs.signals {
            if let Some(whole) = inputs.whole_of(name) {
                let whole = clipped(whole).escape_debug().to_string();
                return Err(refusal(name, format!("it is repeated, as a part of `{whole}`")));
            }
        }
        Ok(inputs)
    }

    pub(super) fn signals(&self) -> &[Signal] {
        &self.signals
    }

    /// Whether it has `name`, or a bus that holds it.
    pub(super) fn covers(&self, name: &str) -> bool {
        self.hashes.contains(&hash(name)) || self.whole_of(name).is_some()
    }

    fn whole_of<'a>(&self, name: &'a str) -> Option<&'a str> {
        let mut wholes = name.match_indices(['.', '[']).map(|(end, _)| &name[..end]);
        wholes.find(|whole| self.hashes.contains(&hash(whole)))
    }
}

struct Reader {
    curve: Curve,
    left: u64,
    signals: Vec<Signal>,
}

impl Reader {
    /// Far past any name of circom's. Each field of an object repeats the name of the whole.
    const LONGEST_NAME: usize = 1024;

    /// Adds the scalars of `value` to `values`, and those within its objects under their own names.
    fn read(
        &mut self,
        value: &dyn HostValue,
        path: &str,
        depth: usize,
        values: &mut Vec<Fe>,
    ) -> Result<()> {
        if depth > DEEPEST || path.len() > Reader::LONGEST_NAME {
            return Err(refusal(path, "it is nested too deeply, or its name is too long"));
        }
        let too_many = || {
            let limit = crate::Limit::Scalars;
            let error = Error::new(ErrorKind::Input, "the input has too many values");
            error.with_limit(limit).cure("raise the limit with", crate::Setting::Limit(limit))
        };
        self.left = self.left.checked_sub(1).ok_or_else(too_many)?;
        let view = match value.view(Shape::Scalar)? {
            View::Other(_) => value.view(Shape::Record)?,
            view => view,
        };
        self.walk(view, path, depth, values)
    }

    fn walk(&mut self, view: View, path: &str, depth: usize, values: &mut Vec<Fe>) -> Result<()> {
        let (value, found) = match view {
            View::Record(entries) => {
                for entry in entries {
                    let (key, value) = entry?;
                    let name = if depth == 0 { key.into_owned() } else { format!("{path}.{key}") };
                    let (before, mut values) = (self.signals.len(), Zeroizing::new(Vec::new()));
                    self.read(&*value, &name, depth + 1, &mut values)?;
                    if !values.is_empty() || self.signals.len() == before {
                        self.signals.push(Signal { name, values });
                    }
                }
                return Ok(());
            }
            View::List(_, items) => {
                return items.enumerate().try_for_each(|(index, item)| {
                    self.read(&*item?, &format!("{path}[{index}]"), depth + 1, values)
                });
            }
            View::Bool(flag) => (Some(Fe::from(u64::from(flag))), "a bool".into()),
            View::Number(text) => (number(&text, self.curve), "a fraction".into()),
            View::Text(text) => (integer(text.trim(), self.curve), "other text".into()),
            View::Null => (None, "null".into()),
            View::Other(found) => (None, found),
        };
        let refuse = || refusal(path, format!("expected an integer, found {found}"));
        values.push(value.ok_or_else(refuse)?);
        Ok(())
    }
}

/// Text as JavaScript's `BigInt` takes it: decimal with any sign, or `0x`, `0o` or `0b`.
fn integer(text: &str, curve: Curve) -> Option<Fe> {
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => digits(&text[2..], 16, curve),
        [b'0', b'o' | b'O', ..] => digits(&text[2..], 8, curve),
        [b'0', b'b' | b'B', ..] => digits(&text[2..], 2, curve),
        [b'-', ..] => digits(&text[1..], 10, curve).map(|size| curve.neg(size)),
        [b'+', ..] => digits(&text[1..], 10, curve),
        _ => digits(text, 10, curve),
    }
}

/// A number of JSON that is whole, however it is written: `1.0` and `1e+21` are.
fn number(text: &str, curve: Curve) -> Option<Fe> {
    if !text.contains(['.', 'e', 'E']) {
        return integer(text, curve);
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let all = Zeroizing::new([whole, fraction].concat());
    let short = all.trim_end_matches('0');
    if short.trim_start_matches('-').is_empty() {
        return Some(Fe::ZERO);
    }
    let shift = i64::from(exponent.parse::<i32>().ok()?) + whole.len() as i64 - short.len() as i64;
    let scale = curve.pow(Fe::from(10u64), Fe::from(u64::try_from(shift).ok()?));
    Some(curve.mul(integer(short, curve)?, scale))
}

/// In linear time, by as many digits at once as fit in 64 bits.
fn digits(text: &str, radix: u32, curve: Curve) -> Option<Fe> {
    let step = |sum: Fe, chunk: &[u8]| {
        let digit = |&byte: &u8| char::from(byte).to_digit(radix).map(u64::from);
        let radix = u64::from(radix);
        let low = chunk.iter().try_fold(0, |low, byte| Some(low * radix + digit(byte)?))?;
        Some(curve.add(curve.mul(sum, Fe::from(radix.pow(chunk.len() as u32))), Fe::from(low)))
    };
    text.as_bytes().chunks(15).try_fold(Fe::ZERO, step).filter(|_| !text.is_empty())
}
