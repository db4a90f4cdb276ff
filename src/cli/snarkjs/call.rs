//! One of snarkjs's commands, and what a line gives it.

use std::ffi::{OsStr, OsString};
use std::path::Path;

use crate::cli::Context;
use crate::error::Result;

/// Options of snarkjs's that change nothing in zkc, whichever command has them.
const IDLE: [&str; 3] = ["v", "verbose", "protocol"];

pub struct Command {
    /// Its name in full, and then its others.
    pub names: &'static [&'static str],
    /// `<needed>` or `[default]`. A default in capitals follows from an earlier argument.
    pub arguments: &'static str,
    /// Those that take a value, each of which is also known by its first letter.
    pub options: &'static [&'static str],
    pub summary: &'static str,
    pub run: fn(&Call, &Context) -> Result<()>,
}

/// What a command is given.
pub struct Call<'a> {
    pub command: &'static Command,
    pub arguments: &'a [OsString],
    /// Each with its value, and without its dashes.
    pub options: &'a [(String, Option<String>)],
}

impl Call<'_> {
    pub fn takes(&self, option: &str) -> bool {
        let is_own = |name: &&str| option == *name || option == &name[..1];
        option == "force" || IDLE.contains(&option) || self.command.options.iter().any(is_own)
    }

    /// The last value of one of the command's options.
    pub fn option(&self, name: &str) -> Option<&str> {
        let mut given = self.options.iter().rev();
        given.find(|(key, _)| key == name || key == &name[..1])?.1.as_deref()
    }

    pub fn force(&self) -> bool {
        self.options.iter().any(|(name, _)| name == "force")
    }

    pub fn given(&self, index: usize) -> Option<&Path> {
        self.arguments.get(index).filter(|word| !word.is_empty()).map(Path::new)
    }

    /// The first arguments, or their defaults.
    pub fn paths<const N: usize>(&self) -> [&Path; N] {
        let default = |index| {
            let shown = self.command.arguments.split(' ').nth(index).expect("it is in the table");
            Path::new(shown.strip_prefix('[').map_or("", |name| name.trim_end_matches(']')))
        };
        std::array::from_fn(|index| self.given(index).unwrap_or_else(|| default(index)))
    }

    pub fn text(&self, index: usize) -> &str {
        self.arguments.get(index).map(OsString::as_os_str).and_then(OsStr::to_str).unwrap_or("")
    }
}
