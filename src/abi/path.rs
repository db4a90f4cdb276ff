//! Places within a value, as messages name them: `me.balance`, `path[3]`.

use std::borrow::Cow;
use std::fmt;

/// Lives on the stack of a walk, so that it costs nothing until it is shown.
#[derive(Clone, Copy)]
pub enum Path<'a> {
    Root,
    Key(&'a Path<'a>, &'a str),
    Item(&'a Path<'a>, usize),
}

impl fmt::Display for Path<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // A key can come from a stranger's file, so control characters are escaped.
        match self {
            Path::Root => Ok(()),
            Path::Key(Path::Root, key) => write!(f, "{}", clipped(key).escape_debug()),
            Path::Key(parent, key) => write!(f, "{parent}.{}", clipped(key).escape_debug()),
            Path::Item(parent, index) => write!(f, "{parent}[{index}]"),
        }
    }
}

/// Text that a message can quote. A file may hold megabytes where a name should be.
pub fn clipped(text: &str) -> Cow<'_, str> {
    // Room for any element of a field, in decimal.
    const MOST_CHARACTERS: usize = 90;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]).into(),
        None => text.into(),
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.trim().to_lowercase();
    let allowed = name.len().div_ceil(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// As in "`a`, `b` and `c`". A long list is cut short.
pub fn listed(names: impl IntoIterator<Item = impl fmt::Display>, and: &str) -> String {
    const MOST: usize = 12;
    let mut names: Vec<String> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.len() > MOST {
        let more = names.drain(MOST - 1..).count();
        names.push(format!("{more} more"));
    }
    match names.split_last() {
        None => "none".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, rest)) => format!("{} {and} {last}", rest.join(", ")),
    }
}
