//! The values of whatever language calls zkc, as the one reader and the one writer see them.
//!
//! A host knows only what JSON knows: integers, truth, text, lists and records. It never sees a
//! [`Type`](super::Type), so a new type reaches every host through the reader and the writer alone.

use std::borrow::Cow;

use num_bigint::BigInt;
use serde_json::Value;

use super::path::clipped;
use crate::error::Result;

/// Far past any type. Converting to or from decimal takes quadratic time, so it needs some bound.
const MOST_BITS: u64 = 1 << 16;

/// What the reader hopes for, since one value of a host may pass for several things.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// An integer or a `bool`.
    Scalar,
    /// The name of a variant, or a record with that one key.
    Name,
    /// A list of bytes, or a record that says that they are text.
    Bytes,
    List,
    Record,
}

/// An item of a list, or the value of a record's field.
pub type Part<'a> = Box<dyn HostValue + 'a>;
pub type Items<'a> = Box<dyn Iterator<Item = Result<Part<'a>>> + 'a>;
pub type Entries<'a> = Box<dyn Iterator<Item = Result<(Cow<'a, str>, Part<'a>)>> + 'a>;

/// The top level of a value.
pub enum View<'a> {
    Null,
    Bool(bool),
    /// As it was written, which need not be as an integer.
    Number(Cow<'a, str>),
    Text(Cow<'a, str>),
    /// Its length, and its items.
    List(usize, Items<'a>),
    /// In any order. The reader looks for keys that are repeated.
    Record(Entries<'a>),
    /// Nothing that a type takes. The words follow "found", and must not quote the value.
    Other(Cow<'static, str>),
}

impl View<'_> {
    pub fn integer(value: &BigInt) -> Self {
        match value.bits() <= MOST_BITS {
            true => View::Number(value.to_string().into()),
            false => View::Other("a number out of range".into()),
        }
    }

    pub(super) fn describe(&self) -> &str {
        match self {
            View::Null => "null",
            View::Bool(_) => "a bool",
            View::Number(_) => "a number",
            View::Text(_) => "text",
            View::List(..) => "an array",
            View::Record(_) => "an object",
            View::Other(words) => words,
        }
    }

    /// A scalar as JSON has it, cut short if it is long.
    pub(super) fn quoted(&self) -> Option<String> {
        match self {
            View::Bool(flag) => Some(flag.to_string()),
            View::Number(text) => Some(clipped(text).into_owned()),
            View::Text(text) => Some(Value::from(clipped(text)).to_string()),
            View::Null | View::List(..) | View::Record(_) | View::Other(_) => None,
        }
    }
}

/// A value that can be read by a type.
///
/// The reader asks only for what the type has, so a value may be cyclic, deep or endless. It puts
/// the value's path before the message of any error.
pub trait HostValue {
    fn view(&self, wanted: Shape) -> Result<View<'_>>;

    /// Asked of a record that leaves some of its fields out. A host whose objects can hold a field
    /// and not list it fails here, or an `Option` that went unseen would be `None`, and a demand
    /// would let any proof pass. The record `is_void` if it is of demands, and makes none.
    fn confirm_left_out(&self, _left_out: &[&str], _is_void: bool) -> Result<()> {
        Ok(())
    }
}

impl<T: HostValue + ?Sized> HostValue for &T {
    fn view(&self, wanted: Shape) -> Result<View<'_>> {
        (**self).view(wanted)
    }

    fn confirm_left_out(&self, left_out: &[&str], is_void: bool) -> Result<()> {
        (**self).confirm_left_out(left_out, is_void)
    }
}

impl HostValue for Value {
    fn view(&self, _: Shape) -> Result<View<'_>> {
        Ok(match self {
            Value::Null => View::Null,
            Value::Bool(flag) => View::Bool(*flag),
            Value::Number(number) => View::Number(number.as_str().into()),
            Value::String(text) => View::Text(text.into()),
            Value::Array(items) => {
                let parts = items.iter().map(|item| Ok(Box::new(item) as Part));
                View::List(items.len(), Box::new(parts))
            }
            Value::Object(entries) => View::Record(Box::new(
                entries.iter().map(|(key, value)| Ok((key.into(), Box::new(value) as Part))),
            )),
        })
    }
}

/// Makes the values of a host.
pub trait HostBuilder {
    type Value;
    type Error;

    fn null(&self) -> Result<Self::Value, Self::Error>;
    fn bool(&self, flag: bool) -> Result<Self::Value, Self::Error>;
    fn integer(&self, value: BigInt) -> Result<Self::Value, Self::Error>;
    fn text(&self, text: &str) -> Result<Self::Value, Self::Error>;
    fn list(&self, items: Vec<Self::Value>) -> Result<Self::Value, Self::Error>;
    fn record(&self, fields: Vec<(&str, Self::Value)>) -> Result<Self::Value, Self::Error>;
}

/// What [`Type::write`](super::Type::write) gave, as a value of the host.
///
/// A proof carries no types, and none is needed: a number is written in decimal, and the only other
/// text is the name of a variant, which cannot begin with a digit or a sign.
pub fn to_host<B: HostBuilder>(value: &Value, host: &B) -> Result<B::Value, B::Error> {
    let scalar = |text: &str| {
        let digits = text.strip_prefix('-').unwrap_or(text);
        // A digit holds over three bits.
        let is_number = digits.len() as u64 <= MOST_BITS / 3
            && digits.bytes().all(|byte| byte.is_ascii_digit());
        match is_number.then(|| text.parse()) {
            Some(Ok(number)) => host.integer(number),
            _ => host.text(text),
        }
    };
    match value {
        Value::Null => host.null(),
        Value::Bool(flag) => host.bool(*flag),
        Value::String(text) => scalar(text),
        // Only in a proof that will not verify.
        Value::Number(number) => scalar(number.as_str()),
        Value::Array(items) => {
            host.list(items.iter().map(|item| to_host(item, host)).collect::<Result<_, _>>()?)
        }
        Value::Object(entries) => {
            let fields = entries.iter().map(|(name, it)| Ok((name.as_str(), to_host(it, host)?)));
            host.record(fields.collect::<Result<_, _>>()?)
        }
    }
}
