//! Decides the commit of each git dependency, and gets it from the cache or the repository.

use std::ffi::OsString;
use std::path::PathBuf;

use super::{Home, Origin, Resolver};
use crate::abi::{listed, nearest};
use crate::diagnostic::{Code, Diagnostic};
use crate::package::cache::Checkout;
use crate::package::git::Failure;
use crate::package::lock::Pin;
use crate::package::manifest::{Dependency, Git, Manifest, crate_name};
use crate::package::remote::{Reference, Remote, public_url, same_url};
use crate::source::Span;
use crate::syntax::{Reader, normalise};

/// A git dependency, with its URL settled.
struct Wanted<'a> {
    name: &'a str,
    git: &'a Git,
    /// As the lock has it.
    url: String,
    /// As git is given it.
    address: OsString,
}

impl Resolver<'_> {
    /// The top of the repository of a dependency of the package at `from`.
    pub(super) fn checkout(
        &mut self,
        dependency: &Dependency,
        git: &Git,
        from: &Home,
    ) -> Result<Home, Diagnostic> {
        let wanted = self.settle(&dependency.name, git, from)?;
        let pin = match self.pins.iter().find(|pin| pin.is_for(&wanted.url, &git.reference)) {
            Some(pin) => pin.clone(),
            None => self.pin(&wanted)?,
        };
        let is_pinned = |it: &&Checkout| (&it.commit, &it.content) == (&pin.commit, &pin.content);
        let checkout = self.reader.checkouts.iter().find(is_pinned).expect("each pin has one");
        let (top, label) = (checkout.files.clone(), format!("{}@{}", pin.name, pin.short_commit()));
        let origin = Origin::Git { top: top.clone(), label, is_local: git.remote.is_local() };
        Ok(Home { folder: top, origin })
    }

    /// Notes which of a manifest's dependencies are to move. One pin may serve several names, and be
    /// made for whichever is followed first.
    pub(super) fn find_moving(
        &mut self,
        manifest: &Manifest,
        home: &Home,
    ) -> Result<(), Diagnostic> {
        let given = self.policy.update.unwrap_or_default();
        for Dependency { name, git, .. } in &manifest.dependencies {
            let is_given = given.iter().any(|it| crate_name(it).as_ref() == Some(name));
            let Some(git) = git.as_ref().filter(|_| is_given) else { continue };
            let url = self.settle(name, git, home)?.url;
            let is_pinned = self.pins.iter().any(|pin| pin.is_for(&url, &git.reference));
            if !is_pinned || self.moves(&url, &git.reference) {
                self.moving.push((name.clone(), url, git.reference.clone()));
            }
        }
        Ok(())
    }

    fn moves(&self, url: &str, reference: &Reference) -> bool {
        self.policy.update == Some(&[])
            || self.moving.iter().any(|it| same_url(&it.1, url) && it.2 == *reference)
    }

    fn settle<'a>(
        &self,
        name: &'a str,
        git: &'a Git,
        from: &Home,
    ) -> Result<Wanted<'a>, Diagnostic> {
        let error =
            |code, message: String| Diagnostic::error(code, message).at(git.remote_span, "");
        if !self.reader.inner.is_disk() {
            let message = format!("a program that is held in memory cannot fetch `{name}`");
            return Err(error(Code::NotFetched, message)
                .help("give that package's files with the others, and depend on it by `path`"));
        }
        let outside = |message| {
            Err(error(Code::OutsidePackage, message)
                .help("its author must name the repository by a URL that anyone can fetch"))
        };
        let slashed =
            |path: PathBuf| path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
        let (url, address) = match (&git.remote, &from.origin) {
            (remote, Origin::Git { is_local: false, .. }) if remote.is_local() => {
                return outside(format!("a fetched package looks for `{name}` on this machine"));
            }
            (Remote::Url(url) | Remote::FileUrl(url), _) => (public_url(url), url.into()),
            (Remote::Folder(path), _) if path.is_absolute() => (slashed(path.clone()), path.into()),
            (Remote::Folder(_), Origin::Git { .. }) => {
                return outside(format!("a fetched package looks for `{name}` by a relative path"));
            }
            (Remote::Folder(path), Origin::Disk(way)) => {
                let real = self.reader.identity(&from.folder.join(path));
                let real = std::path::absolute(&real).unwrap_or(real);
                (slashed(normalise(&way.join(path))), real.into())
            }
        };
        Ok(Wanted { name, git, url, address })
    }

    /// Keeps the lock's pin, or makes one.
    fn pin(&mut self, wanted: &Wanted) -> Result<Pin, Diagnostic> {
        let Wanted { name, git, url, .. } = wanted;
        let old = self.old_pins.iter().find(|(pin, _)| pin.is_for(url, &git.reference));
        let moves = self.moves(url, &git.reference);
        let not_locked = |message: String| {
            Diagnostic::error(Code::NotLocked, message)
                .at(git.reference_span, "")
                .help(format!("let `zkc update {name}` change zkc.lock, and commit that"))
        };
        let checkout = match old {
            Some((pin, at)) if !moves => self.pinned(wanted, pin, *at)?,
            None if self.policy.locked => {
                return Err(not_locked(format!("zkc.lock has no pin for `{name}`, and is locked")));
            }
            _ => self.fetch(wanted, None)?,
        };
        let pin = Pin {
            name: (*name).to_owned(),
            url: url.clone(),
            reference: git.reference.clone(),
            commit: checkout.commit.clone(),
            content: checkout.content.clone(),
        };
        if self.policy.locked && old.is_some_and(|(old, _)| !old.agrees_with(&pin)) {
            let to = pin.short_commit();
            return Err(not_locked(format!("`{name}` has moved to {to}, but zkc.lock is locked")));
        }
        self.reader.checkouts.push(checkout);
        self.pins.push(pin.clone());
        Ok(pin)
    }

    fn pinned(&self, wanted: &Wanted, pin: &Pin, at: Span) -> Result<Checkout, Diagnostic> {
        let checkout = match Checkout::open(&pin.commit, &pin.content) {
            Some(checkout) => checkout,
            None => self.fetch(wanted, Some((pin, at)))?,
        };
        if checkout.content == pin.content {
            return Ok(checkout);
        }
        let message = format!("the files of `{}` are not those that zkc.lock pins", wanted.name);
        Err(changed(wanted, at, message)
            .note(format!("the content of that commit is sha256:{}", checkout.content)))
    }

    /// Fetches the commit of `pin`, or else what the manifest names.
    fn fetch(&self, wanted: &Wanted, pin: Option<(&Pin, Span)>) -> Result<Checkout, Diagnostic> {
        let Wanted { name, git, url, address } = wanted;
        let error =
            |message: String| Diagnostic::error(Code::NotFetched, message).at(git.remote_span, "");
        if self.policy.offline {
            return Err(error(format!("`{name}` has not been fetched"))
                .help("run `zkc compile` in the package's folder"));
        }
        self.policy.fetching.inspect(|tell| tell(url));
        let exact = pin.map(|(pin, _)| Reference::Rev(pin.commit.clone()));
        let cached = || pin.and_then(|(pin, _)| Checkout::open(&pin.commit, &pin.content));
        let fetched = Checkout::fetch(address, exact.as_ref().unwrap_or(&git.reference), cached);
        fetched.map_err(|failure| match (failure, pin) {
            (Failure::NoGit(why), _) => error(format!("cannot run `git` to fetch `{name}`: {why}"))
                .help("install git, and put it on the PATH"),
            (Failure::Other(why), _) => error(format!("cannot fetch `{name}`: {why}"))
                .help("check the URL, and that `git ls-remote` can read it without a prompt"),
            (Failure::Absent(_), Some((_, at))) => {
                let message = format!("the repository of `{name}` no longer has the pinned commit");
                changed(wanted, at, message)
            }
            (Failure::Absent(names), None) => absent(wanted, &names),
        })
    }

    pub(super) fn check_updated_names(&self) -> Result<(), Diagnostic> {
        let names = || self.pins.iter().map(|pin| &*pin.name);
        let is_known = |given: &&String| {
            self.moving.iter().any(|it| crate_name(given).as_ref() == Some(&it.0))
        };
        let Some(given) = self.policy.update.into_iter().flatten().find(|it| !is_known(it)) else {
            return Ok(());
        };
        let error =
            Diagnostic::error(Code::Usage, format!("no git dependency is called `{given}`"));
        Err(match self.pins.is_empty() {
            true => error.note("this package has none"),
            false => error.help(format!("name {}", listed(names(), "or"))),
        })
    }
}

fn changed(wanted: &Wanted, pin: Span, message: String) -> Diagnostic {
    Diagnostic::error(Code::DependencyChanged, message)
        .at(wanted.git.reference_span, "")
        .also(pin, "pinned here")
        .help(format!(
            "find out who changed the repository or the lock; then restore it, or accept the \
             change with `zkc update {}`",
            wanted.name
        ))
}

/// `names` are the repository's tags, if a tag was wanted, or its branches.
fn absent(Wanted { name, git, .. }: &Wanted, names: &[String]) -> Diagnostic {
    let message = format!("the repository of `{name}` has no {}", git.reference);
    let error = Diagnostic::error(Code::BadDependency, message).at(git.reference_span, "");
    let names = || names.iter().map(String::as_str);
    match git.reference.entry() {
        None => error.help("name a `tag`, a `branch` or a `rev`"),
        Some(("rev", _)) => error.help("give the whole hash of a commit that has been pushed"),
        Some((kind, _)) if names().next().is_none() => {
            error.note(format!("it has no {kind} at all"))
        }
        Some((_, given)) => match nearest(given, names()) {
            Some(near) => error.help(format!("did you mean `{near}`?")),
            None => error.help(format!("it has {}", listed(names(), "and"))),
        },
    }
}
