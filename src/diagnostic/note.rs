//! The lines under an error, and the settings that they may advise.
//!
//! The library never knows how its caller spells a setting: the command line has flags, Python
//! has keyword arguments, and a web page may have none. So a cure holds a [`Setting`], and each
//! shell words it with a [`Wording`] of its own.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::field::Curve;
use crate::limits::Limit;

/// Something that the caller can change, and that an error advises changing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", tag = "name", content = "value")]
#[non_exhaustive]
pub enum Setting {
    /// Raise this limit.
    Limit(Limit),
    /// Give a constant of the program another value.
    Constant,
    /// Use this curve.
    Curve(Curve),
    /// Replace a file that is otherwise kept.
    Force,
    /// Accept a key that anyone can forge proofs for.
    AllowForgeableKey,
    /// Name the phase 1 that a circuit's ceremony began from.
    Phase1,
    /// Name a file of one's own that holds the circuit which an earlier zkc compiled.
    Circuit,
}

/// How a shell spells a setting. With `None` it has no such setting, and the advice is left out.
pub type Wording = fn(&Setting) -> Option<String>;

/// The wording of the Rust library, which holds until a shell gives its own.
fn in_rust(setting: &Setting) -> Option<String> {
    match setting {
        Setting::Limit(limit) => Some(format!("`options.limits.{}`", limit.name())),
        Setting::Constant => Some("`options.constants`".to_owned()),
        Setting::Curve(curve) => Some(format!("`options.curve = Some(Curve::{curve:?})`")),
        Setting::Phase1 => Some("an `Origin`".to_owned()),
        Setting::Circuit => Some("a `StoredCircuit`".to_owned()),
        Setting::Force | Setting::AllowForgeableKey => None,
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Note {
    /// Begins `help: ` or `note: `.
    text: String,
    /// Its spelling follows the text.
    setting: Option<Setting>,
}

/// The notes of one error, in order.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(default)]
pub struct Notes {
    list: Vec<Note>,
    #[serde(skip)]
    wording: Wording,
}

impl Default for Notes {
    fn default() -> Notes {
        Notes { list: Vec::new(), wording: in_rust }
    }
}

impl PartialEq for Notes {
    fn eq(&self, other: &Notes) -> bool {
        self.list == other.list
    }
}

impl Eq for Notes {}

impl Notes {
    pub fn help(&mut self, text: impl fmt::Display, setting: Option<Setting>) {
        self.list.push(Note { text: format!("help: {text}"), setting });
    }

    pub fn note(&mut self, text: impl fmt::Display) {
        self.list.push(Note { text: format!("note: {text}"), setting: None });
    }

    pub fn word(&mut self, wording: Wording) {
        self.wording = wording;
    }

    pub fn settings(&self) -> impl Iterator<Item = &Setting> {
        self.list.iter().filter_map(|note| note.setting.as_ref())
    }

    /// Each help, up to where the spelling of its setting would follow.
    pub fn helps(&self) -> impl Iterator<Item = (&str, Option<&Setting>)> {
        let notes = self.list.iter();
        notes.filter_map(|note| Some((note.text.strip_prefix("help: ")?, note.setting.as_ref())))
    }

    /// Each begins `help: ` or `note: `.
    pub fn lines(&self) -> Vec<String> {
        let line = |note: &Note| match &note.setting {
            Some(setting) => Some(format!("{} {}", note.text, (self.wording)(setting)?)),
            None => Some(note.text.clone()),
        };
        self.list.iter().filter_map(line).collect()
    }
}
