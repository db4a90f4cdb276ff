//! A file of values that stays text until a type reads it.
//!
//! A tree takes some fifty times the memory of its text. This takes none beyond the text, so what
//! no type asks for costs only the time to step over it.

use std::borrow::Cow;

use serde_json::Value;
use zeroize::Zeroizing;

use super::document::{Extent, check_json, parse_json, parse_toml};
use super::host::{HostValue, Part, Shape, View};
use crate::error::Result;

/// Text that is known to be one JSON value. It is wiped when dropped.
#[derive(Clone)]
pub struct Document(Zeroizing<String>);

impl Document {
    pub fn json(text: String) -> Result<Document> {
        Document::checked(text, Extent::File)
    }

    /// One line of a longer file, whose number the caller knows.
    pub fn json_line(text: String) -> Result<Document> {
        Document::checked(text, Extent::Line)
    }

    fn checked(text: String, extent: Extent) -> Result<Document> {
        let text = Zeroizing::new(text);
        check_json(&text, extent)?;
        Ok(Document(text))
    }

    pub fn toml(text: &str) -> Result<Document> {
        parse_toml(text).map(|tree| Document::from(&tree))
    }

    /// For the few callers that need the values before there is a type.
    pub fn to_tree(&self) -> Result<Value> {
        parse_json(&self.0)
    }
}

impl From<&Value> for Document {
    fn from(tree: &Value) -> Document {
        Document(Zeroizing::new(tree.to_string()))
    }
}

impl HostValue for Document {
    fn view(&self, _: Shape) -> Result<View<'_>> {
        Ok(Json(self.0.trim_ascii()).top())
    }
}

/// Exactly one valid value, with no space around it.
#[derive(Clone, Copy)]
struct Json<'a>(&'a str);

impl HostValue for Json<'_> {
    fn view(&self, _: Shape) -> Result<View<'_>> {
        Ok(self.top())
    }
}

impl<'a> Json<'a> {
    fn top(self) -> View<'a> {
        match self.0.as_bytes()[0] {
            b'n' => View::Null,
            b't' => View::Bool(true),
            b'f' => View::Bool(false),
            b'"' => View::Text(self.text()),
            b'[' => {
                let items = self.parts().map(|item| Ok(Box::new(item) as Part));
                View::List(self.parts().count(), Box::new(items))
            }
            b'{' => {
                let mut parts = self.parts();
                View::Record(Box::new(std::iter::from_fn(move || {
                    Some(Ok((parts.next()?.text(), Box::new(parts.next()?) as Part)))
                })))
            }
            _ => View::Number(self.0.into()),
        }
    }

    fn text(self) -> Cow<'a, str> {
        match self.0.contains('\\') {
            true => Cow::Owned(serde_json::from_str(self.0).expect("the document was checked")),
            false => Cow::Borrowed(&self.0[1..self.0.len() - 1]),
        }
    }

    /// The items of an array, or an object's keys and values in turn.
    fn parts(self) -> impl Iterator<Item = Json<'a>> {
        let mut rest = self.0[1..self.0.len() - 1].trim_ascii();
        std::iter::from_fn(move || {
            let (part, after) = rest.split_at(separator(rest.as_bytes()));
            rest = after.get(1..).unwrap_or_default();
            (!part.is_empty()).then(|| Json(part.trim_ascii()))
        })
    }
}

/// Where the first comma or colon is that no string or bracket holds, or else the end.
fn separator(json: &[u8]) -> usize {
    let (mut depth, mut in_string, mut at) = (0usize, false, 0);
    while at < json.len() {
        match json[at] {
            b'\\' => at += 1,
            b'"' => in_string = !in_string,
            _ if in_string => {}
            b'[' | b'{' => depth += 1,
            b']' | b'}' => depth -= 1,
            b',' | b':' if depth == 0 => break,
            _ => {}
        }
        at += 1;
    }
    at
}
