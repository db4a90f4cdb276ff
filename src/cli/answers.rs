//! The output of a batch, whose line n answers line n of the input, with a blank for a blank.

use std::io::{self, Read, Write};

use serde_json::{Map, Value};

use super::context::error_json;
use super::{Context, Failures, count, plural};
use crate::error::{Error, Result};

pub struct Answers {
    /// What messages call the input.
    name: String,
    failures: Failures,
    total: usize,
    /// The number of the last line that was answered.
    last: usize,
    /// What [`Answers::print`] keeps for `--json`.
    kept: Vec<Value>,
}

impl Answers {
    pub fn new(name: &str) -> Answers {
        let (failures, total, last, kept) = Default::default();
        Answers { name: name.to_owned(), failures, total, last, kept }
    }

    /// Prints the error of a line, and gives the keys that stand for it.
    pub fn fail(&mut self, number: usize, error: Error, cx: &Context) -> Map<String, Value> {
        let (name, object) = (&self.name, error_json(&error));
        let is_placed = error.message().starts_with(&format!("{name}, line {number}"));
        let place = format!("on line {number} of {name}");
        self.failures.add(cx, if is_placed { error } else { error.note(place) });
        object
    }

    pub fn write(&mut self, number: usize, answer: &Value, out: &mut dyn Write) -> io::Result<()> {
        self.total += 1;
        self.put(number, answer, out)
    }

    fn put(&mut self, number: usize, answer: &Value, out: &mut dyn Write) -> io::Result<()> {
        let blanks = number - std::mem::replace(&mut self.last, number) - 1;
        io::copy(&mut io::repeat(b'\n').take(blanks as u64), out)?;
        out.write_all(format!("{answer}\n").as_bytes())
    }

    /// Writes to standard output, or keeps them for `--json`.
    pub fn print(&mut self, answers: Vec<(usize, Value)>, cx: &Context) {
        self.total += answers.len();
        if !cx.flags.json {
            return cx.stream(|out| answers.iter().try_for_each(|it| self.put(it.0, &it.1, out)));
        }
        for (number, answer) in answers {
            self.kept.resize(number - 1, Value::Null);
            self.kept.push(answer);
        }
    }

    pub fn failed(&self) -> usize {
        self.failures.count()
    }

    pub fn total(&self) -> usize {
        self.total
    }

    pub fn is_empty(&self) -> bool {
        self.total == 0
    }

    /// Fails as the worst line did.
    pub fn finish(self, cx: &Context) -> Result<()> {
        if !self.kept.is_empty() {
            cx.set("answers", &self.kept);
        }
        cx.set("failed", self.failed());
        let (failed, total) = (count(self.failed()), plural(self.total, "line"));
        self.failures.verdict(format_args!("{failed} of {total} failed"))
    }
}
