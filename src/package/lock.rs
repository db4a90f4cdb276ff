//! `zkc.lock`: the commit and the content of each git dependency, direct or not.

use serde::Deserialize;
use toml::Spanned;

use super::manifest::{check_name, from_toml, span};
use super::remote::{Reference, is_commit, is_hex, same_url};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};

const VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Pin {
    /// What the first package to depend on it calls it.
    pub name: String,
    /// A relative folder is relative to the lock.
    pub url: String,
    pub reference: Reference,
    pub commit: String,
    /// The SHA-256 of the index of its files.
    pub content: String,
}

impl Pin {
    pub(super) fn is_for(&self, url: &str, reference: &Reference) -> bool {
        same_url(&self.url, url) && self.reference == *reference
    }

    /// Whether they pin one dependency to one commit, under whatever names.
    pub fn agrees_with(&self, other: &Pin) -> bool {
        self.is_for(&other.url, &other.reference)
            && (&self.commit, &self.content) == (&other.commit, &other.content)
    }

    pub fn short_commit(&self) -> &str {
        &self.commit[..7]
    }
}

#[derive(Deserialize)]
struct Versioned {
    version: Spanned<u32>,
}

#[derive(Deserialize)]
struct Written {
    #[serde(default)]
    dependency: Vec<WrittenPin>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenPin {
    name: String,
    git: String,
    tag: Option<String>,
    branch: Option<String>,
    rev: Option<String>,
    commit: Spanned<String>,
    content: String,
}

/// Each pin, with the place of its commit.
pub fn parse(text: &str, file: FileId) -> Result<Vec<(Pin, Span)>, Diagnostic> {
    let Versioned { version } = from_toml(text, file)?;
    if *version.get_ref() != VERSION {
        let message = format!("this zkc reads only version {VERSION} of the lock");
        return Err(
            Diagnostic::error(Code::BadManifest, message).at(span(file, version.span()), "")
        );
    }
    let mut pins: Vec<(Pin, Span)> = Vec::new();
    for written in from_toml::<Written>(text, file)?.dependency {
        let at = span(file, written.commit.span());
        let error = |message| Diagnostic::error(Code::BadManifest, message).at(at, "");
        let pin = written.check().ok_or_else(|| error("this pin is malformed"))?;
        if let Some((_, first)) = pins.iter().find(|it| it.0.is_for(&pin.url, &pin.reference)) {
            return Err(error("one dependency is pinned twice").also(*first, ""));
        }
        pins.push((pin, at));
    }
    Ok(pins)
}

impl WrittenPin {
    fn check(self) -> Option<Pin> {
        let commit = self.commit.into_inner();
        let reference = match (self.tag, self.branch, self.rev) {
            (None, None, None) => Reference::Head,
            (Some(tag), None, None) => Reference::tag(&tag).ok()?,
            (None, Some(branch), None) => Reference::branch(&branch).ok()?,
            (None, None, Some(rev)) if commit.starts_with(&rev) => Reference::rev(&rev).ok()?,
            _ => return None,
        };
        let content = self.content.strip_prefix("sha256:")?.to_owned();
        let is_sound = is_commit(&commit)
            && content.len() == 64
            && is_hex(&content)
            && check_name(&self.name).is_ok()
            && !self.git.contains(char::is_control);
        is_sound.then_some(Pin { name: self.name, url: self.git, reference, commit, content })
    }
}

pub fn text(pins: &[Pin]) -> String {
    let mut text =
        format!("# Written by zkc. Commit it; `zkc update` moves the pins.\nversion = {VERSION}\n");
    for pin in pins {
        let content = format!("sha256:{}", pin.content);
        let source = [("name", &*pin.name), ("git", &pin.url)].into_iter();
        let pinned = [("commit", &*pin.commit), ("content", &content)];
        text += "\n[[dependency]]\n";
        for (key, value) in source.chain(pin.reference.entry()).chain(pinned) {
            text += &format!("{key} = {}\n", toml::Value::from(value));
        }
    }
    text
}
