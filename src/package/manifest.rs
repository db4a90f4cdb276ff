//! `zkc.toml`: a package's name, and where its dependencies are.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;

use super::remote::{Reference, Remote, masked};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};
use crate::syntax::token::Kind;

pub struct Manifest {
    pub name: String,
    /// In the order of their names.
    pub dependencies: Vec<Dependency>,
}

pub struct Dependency {
    /// As code spells it.
    pub name: String,
    pub span: Span,
    /// The package's folder: from the manifest's, or from the top of the repository.
    pub path: Option<(String, Span)>,
    pub git: Option<Git>,
}

pub struct Git {
    pub remote: Remote,
    pub remote_span: Span,
    pub reference: Reference,
    pub reference_span: Span,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    package: WrittenPackage,
    #[serde(default)]
    dependencies: BTreeMap<Spanned<String>, WrittenDependency>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, expecting = "a table with a `name`")]
#[expect(dead_code, reason = "all but the name is for people")]
struct WrittenPackage {
    name: Spanned<String>,
    version: Option<IgnoredAny>,
    description: Option<IgnoredAny>,
    authors: Option<IgnoredAny>,
    license: Option<IgnoredAny>,
    repository: Option<IgnoredAny>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
#[serde(expecting = "`{ path = \"…\" }` or `{ git = \"…\" }`, since zkc has no registry")]
struct WrittenDependency {
    path: Option<Spanned<String>>,
    git: Option<Spanned<String>>,
    tag: Option<Spanned<String>>,
    branch: Option<Spanned<String>>,
    rev: Option<Spanned<String>>,
}

pub fn span(file: FileId, range: Range<usize>) -> Span {
    Span { file, start: range.start as u32, end: range.end as u32 }
}

/// Reads a manifest or a lock.
pub fn from_toml<T: DeserializeOwned>(text: &str, file: FileId) -> Result<T, Diagnostic> {
    toml::from_str(text).map_err(|error| {
        let Range { start, end } = error.span().unwrap_or_default();
        let range = if text.get(start..end).is_some() { start..end } else { 0..0 };
        let message = masked(error.message()).replace(char::is_control, " ");
        Diagnostic::error(Code::BadManifest, message).at(span(file, range), "")
    })
}

/// Why `name` cannot be a package's, if it cannot.
pub fn check_name(name: &str) -> Result<(), &'static str> {
    match name {
        "std" => Err("`std` is the name of the standard library"),
        "" => Err("a package's name cannot be empty"),
        _ if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte)) => {
            Ok(())
        }
        _ => Err("a package's name holds only ASCII letters, digits, `_` and `-`"),
    }
}

/// How code spells a package's name, if it can begin a path.
pub fn crate_name(name: &str) -> Option<String> {
    let name = name.replace('-', "_");
    let is_word =
        Kind::keyword(&name).is_some() || ["crate", "self", "Self", "super"].contains(&&*name);
    let is_number = name.starts_with(|first: char| first.is_ascii_digit());
    (check_name(&name).is_ok() && !is_word && !is_number).then_some(name)
}

impl Manifest {
    pub fn parse(text: &str, file: FileId) -> Result<Manifest, Diagnostic> {
        let Written { package, dependencies } =
            from_toml(text, file).map_err(|error| match text.contains("package") {
                true => error,
                false => error.help("begin with the lines `[package]` and `name = \"…\"`"),
            })?;
        check_name(package.name.get_ref())
            .map_err(|why| bad(file, &package.name, why).help("choose another name"))?;

        let dependencies = dependencies.into_iter().map(|(key, it)| it.check(&key, file));
        let mut dependencies = dependencies.collect::<Result<Vec<_>, _>>()?;
        dependencies.sort_by(|a, b| a.name.cmp(&b.name));
        if let Some([a, b]) = dependencies.windows(2).find(|pair| pair[0].name == pair[1].name) {
            let message = format!("two dependencies are `{}` in code", a.name);
            let error = Diagnostic::error(Code::BadManifest, message);
            return Err(error.at(b.span, "").also(a.span, "").help("give one another name"));
        }
        Ok(Manifest { name: package.name.into_inner(), dependencies })
    }
}

fn bad(file: FileId, value: &Spanned<String>, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::BadManifest, message).at(span(file, value.span()), "")
}

impl WrittenDependency {
    fn check(self, key: &Spanned<String>, file: FileId) -> Result<Dependency, Diagnostic> {
        let place = |value: &Spanned<String>| span(file, value.span());
        let name = crate_name(key.get_ref()).ok_or_else(|| {
            let why = check_name(key.get_ref()).err();
            bad(file, key, why.unwrap_or("a keyword or a number cannot begin a path"))
                .help("choose another name here; it need not be the package's own")
        })?;
        let mut values = [&self.path, &self.git, &self.tag, &self.branch, &self.rev].into_iter();
        if let Some(Some(value)) = values.find(|it| it.as_ref().is_some_and(has_control)) {
            return Err(bad(file, value, "this holds a control character")
                .help("write `/` between folders: `\\` begins an escape"));
        }

        if let Some(url) = self.path.as_ref().filter(|path| path.get_ref().contains("://")) {
            return Err(bad(file, url, "`path` names a folder, not a URL")
                .help("write `git = \"URL\"` for a repository"));
        }

        type Make = fn(&str) -> Result<Reference, &'static str>;
        let kinds: [(_, Make); 3] = [
            (&self.tag, Reference::tag),
            (&self.branch, Reference::branch),
            (&self.rev, Reference::rev),
        ];
        let mut given = kinds.iter().filter_map(|(value, make)| Some((value.as_ref()?, make)));
        let git = match (&self.git, given.next(), given.next()) {
            (_, Some((first, _)), Some((second, _))) => {
                return Err(bad(file, second, "only one of `tag`, `branch` and `rev` can be given")
                    .also(place(first), ""));
            }
            (None, Some((value, _)), _) => {
                return Err(bad(file, value, "only a git dependency has a `tag`, `branch` or `rev`")
                    .help("add `git = \"URL\"`, or remove this"));
            }
            (None, ..) if self.path.is_none() => {
                return Err(bad(file, key, format!("nothing says where `{name}` is"))
                    .help("add `path = \"FOLDER\"` or `git = \"URL\"`"));
            }
            (None, ..) => None,
            (Some(url), reference, _) => Some(Git {
                remote: Remote::parse(url.get_ref()).map_err(|why| {
                    bad(file, url, why).help(
                        "write `https://HOST/PATH`, `ssh://HOST/PATH`, `USER@HOST:PATH` or a folder",
                    )
                })?,
                remote_span: place(url),
                reference: match reference {
                    Some((it, make)) => make(it.get_ref()).map_err(|why| bad(file, it, why))?,
                    None => Reference::Head,
                },
                reference_span: place(reference.map_or(url, |(value, _)| value)),
            }),
        };
        let path = self.path.as_ref().map(|path| (path.get_ref().clone(), place(path)));
        Ok(Dependency { name, span: place(key), path, git })
    }
}

fn has_control(value: &Spanned<String>) -> bool {
    value.get_ref().contains(char::is_control)
}
