//! Which repository, and which commit of it. Only what passes these checks is ever given to git.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remote {
    /// On another machine.
    Url(String),
    /// A `file://` URL.
    FileUrl(String),
    /// On this machine, perhaps relative to the manifest.
    Folder(PathBuf),
}

impl Remote {
    /// Refuses what git would take for an option, or for the name of a program to run.
    pub fn parse(text: &str) -> Result<Remote, &'static str> {
        if text.is_empty() || text.starts_with('-') {
            return Err("a repository's URL cannot be empty or begin with `-`");
        }
        let before = text.split_once(':').filter(|(before, _)| !before.contains(['/', '\\']));
        let Some((before, after)) = before.filter(|_| !Path::new(text).is_absolute()) else {
            return Ok(Remote::Folder(text.into()));
        };
        let authority = match (before, after.strip_prefix("//")) {
            ("file", Some(path)) if path.starts_with('/') => {
                return Ok(Remote::FileUrl(text.to_owned()));
            }
            ("https" | "http" | "ssh" | "git", Some(rest)) => {
                rest.split('/').next().unwrap_or(rest)
            }
            (_, None) if !after.starts_with([':', '-']) => before,
            _ => return Err("zkc does not fetch from this kind of URL"),
        };
        let is_name = |part: &str| {
            let part = part.strip_prefix('[').unwrap_or(part);
            part.starts_with(|first: char| first.is_alphanumeric() || "_:".contains(first))
        };
        match authority.split('@').all(is_name) && !text.contains(char::is_whitespace) {
            true => Ok(Remote::Url(text.to_owned())),
            false => Err("this URL's host is malformed, or it holds a space"),
        }
    }

    pub fn is_local(&self) -> bool {
        !matches!(self, Remote::Url(_))
    }
}

/// Where the URLs in `text` hold a password or a token, each with the `@` that goes if it does.
fn secrets(text: &str) -> impl Iterator<Item = (Range<usize>, bool)> {
    text.match_indices("://").filter_map(|(at, _)| {
        let start = at + "://".len();
        // A URL with a space in its password is refused, and then it is quoted.
        let url = text[start..].lines().next()?;
        let authority = url.split('/').next()?;
        // A password with a `/` in it is no port.
        let port = authority.rsplit_once(':').map_or("", |it| it.1);
        let is_cut = !authority.contains(['@', '[']) && !port.bytes().all(|it| it.is_ascii_digit());
        let user = &url[..if is_cut { url } else { authority }.rfind('@')?];
        // Over HTTP, a lone name may be a token.
        match text[..at].ends_with("ssh") {
            true => Some((start + user.find(':')?..start + user.len(), false)),
            false => Some((start..start + user.len(), true)),
        }
    })
}

/// The text with stars in place of those, so that its spans still hold.
pub fn masked(text: &str) -> String {
    let mut masked = text.as_bytes().to_vec();
    secrets(text).for_each(|(secret, _)| masked[secret].fill(b'*'));
    String::from_utf8_lossy(&masked).into_owned()
}

/// The URL as it is shown and pinned. Only git is given the rest.
pub fn public_url(url: &str) -> String {
    let Some((secret, has_at)) = secrets(url).next() else { return url.to_owned() };
    [&url[..secret.start], &url[secret.end + usize::from(has_at)..]].concat()
}

/// Whether two URLs differ at most by a password, a last `/` or, on a server, `.git`.
pub fn same_url(a: &str, b: &str) -> bool {
    fn bare(url: &str) -> &str {
        let url = url.trim_end_matches('/');
        let is_served = Remote::parse(url).is_ok_and(|remote| !remote.is_local());
        url.strip_suffix(".git").filter(|_| is_served).unwrap_or(url)
    }
    bare(&public_url(a)) == bare(&public_url(b))
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reference {
    /// The repository's default branch.
    Head,
    Branch(String),
    Tag(String),
    /// A commit's hash or the start of it, in lower case.
    Rev(String),
}

impl Reference {
    pub fn tag(name: &str) -> Result<Reference, &'static str> {
        ref_name(name).map(Reference::Tag)
    }

    pub fn branch(name: &str) -> Result<Reference, &'static str> {
        ref_name(name).map(Reference::Branch)
    }

    pub fn rev(hash: &str) -> Result<Reference, &'static str> {
        let hash = hash.to_ascii_lowercase();
        match (7..=64).contains(&hash.len()) && is_hex(&hash) {
            true => Ok(Reference::Rev(hash)),
            false => Err("`rev` is a commit's hash, or at least 7 digits of it; a name goes in \
                          `tag` or `branch`"),
        }
    }

    /// Its key and its value, in a manifest or a lock.
    pub fn entry(&self) -> Option<(&'static str, &str)> {
        match self {
            Reference::Head => None,
            Reference::Branch(name) => Some(("branch", name)),
            Reference::Tag(name) => Some(("tag", name)),
            Reference::Rev(hash) => Some(("rev", hash)),
        }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.entry() {
            Some((key, value)) => write!(f, "{key} `{value}`"),
            None => f.write_str("default branch"),
        }
    }
}

fn ref_name(name: &str) -> Result<String, &'static str> {
    let is_special = |c: char| c.is_whitespace() || c.is_control() || "~^:?*[\\".contains(c);
    match name.is_empty() || name.starts_with('-') || name.contains(is_special) {
        true => Err("git allows no such name for a tag or a branch"),
        false => Ok(name.to_owned()),
    }
}

pub fn is_hex(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// Whether it is a whole SHA-1 or SHA-256.
pub fn is_commit(text: &str) -> bool {
    matches!(text.len(), 40 | 64) && is_hex(text)
}
