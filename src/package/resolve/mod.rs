//! Follows manifests from the user's package to every package that it needs.
//!
//! A package is known by its folder: its real one, or its place in the cache, which its commit and
//! content decide. So two routes to it, however they are spelt, give one crate.

use std::collections::HashMap;
use std::io;
use std::path::{Path, PathBuf};

use super::cache::{Checked, Checkout};
use super::lock::{self, Pin};
use super::manifest::{Dependency, Manifest, crate_name};
use super::remote::{Reference, masked, public_url};
use super::{LIBRARY, LOCK, MANIFEST, Policy, Refusal, manifest_of};
use crate::diagnostic::{Code, Diagnostic};
use crate::formats::file;
use crate::source::{FileId, Sources, Span};
use crate::syntax::{Reader, Unit, deep, is_below, is_missing, normalise, unreadable};

mod pins;

/// Ends a chain of repositories that never does.
const MAX_PACKAGES: usize = 512;

/// Of a manifest or a lock: a pin for each of the most packages takes a quarter of this.
const MAX_BYTES: usize = 1 << 20;

/// A program's crates.
pub struct Graph {
    /// The program's own comes first.
    pub units: Vec<Unit>,
    /// What the lock held before.
    pub old_pins: Vec<Pin>,
    pub pins: Vec<Pin>,
    pub(super) checkouts: Vec<Checkout>,
}

/// Finds the crates of the program whose first file is `root`, and brings its lock up to date.
pub fn resolve(root: &Path, reader: &dyn Reader, policy: Policy) -> Result<Graph, Box<Refusal>> {
    let mut resolver = Resolver {
        policy,
        reader: Checked { inner: reader, checkouts: Vec::new() },
        sources: Sources::default(),
        paths: Vec::new(),
        units: vec![Unit::lone(root)],
        known: HashMap::new(),
        route: Vec::new(),
        old_pins: Vec::new(),
        pins: Vec::new(),
        moving: Vec::new(),
    };
    let outcome = resolver.program(root);
    let Resolver { units, old_pins, pins, reader, sources, paths, .. } = resolver;
    outcome.map_err(|error| Box::new(Refusal { error, sources, paths }))?;
    let old_pins = old_pins.into_iter().map(|(pin, _)| pin).collect();
    Ok(Graph { units, old_pins, pins, checkouts: reader.checkouts })
}

struct Resolver<'a> {
    policy: Policy<'a>,
    reader: Checked<'a>,
    /// The manifests and the lock, and where each was read from.
    sources: Sources,
    paths: Vec<PathBuf>,
    units: Vec<Unit>,
    /// The unit of each package, by the identity of its folder.
    known: HashMap<PathBuf, usize>,
    /// The packages that are being followed: each one's unit, name, and dependency in hand.
    route: Vec<(usize, String, Span)>,
    old_pins: Vec<(Pin, Span)>,
    pins: Vec<Pin>,
    /// The dependencies that `zkc update` names: each one's name, URL and reference.
    moving: Vec<(String, String, Reference)>,
}

/// Where a package is.
#[derive(Clone)]
struct Home {
    folder: PathBuf,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    /// With the way to it from the user's package.
    Disk(PathBuf),
    /// With the top of the repository, what messages call that, and whether it is on this machine.
    Git { top: PathBuf, label: String, is_local: bool },
}

impl Resolver<'_> {
    fn program(&mut self, root: &Path) -> Result<(), Diagnostic> {
        let folder = root.parent().unwrap_or(Path::new("")).to_owned();
        let own = Unit { folder: Some(folder.clone()), ..Unit::lone(root) };
        let Some(path) = manifest_of(root) else { return Ok(()) };
        let Some(manifest) = self.manifest(&own, &path)? else { return Ok(()) };
        self.units[0] = own.clone();
        let lock = folder.join(LOCK);
        self.read_lock(&own, &lock)?;
        self.known.insert(self.reader.identity(&folder), 0);
        self.follow(0, &manifest, &Home { folder, origin: Origin::Disk(PathBuf::new()) })?;

        // A program can name the library beside it, as it would a dependency.
        let library = root.with_file_name(LIBRARY);
        let is_free = |name: &String| manifest.dependencies.iter().all(|it| it.name != *name);
        if let Some(name) = crate_name(&manifest.name).filter(is_free)
            && library != root
            && self.exists(&own, &library)
        {
            let (dependencies, at) = (self.units[0].dependencies.clone(), self.units.len());
            self.units.push(Unit { name: name.clone(), root: library, dependencies, ..own });
            self.units[0].dependencies.push((name, at));
            self.units[0].dependencies.sort();
        }
        self.write_lock(&lock)
    }

    fn follow(&mut self, unit: usize, manifest: &Manifest, home: &Home) -> Result<(), Diagnostic> {
        self.find_moving(manifest, home)?;
        for dependency in &manifest.dependencies {
            self.route.push((unit, manifest.name.clone(), dependency.span));
            let found = self.locate(dependency, home)?;
            let to = deep(|| self.package(dependency, &found))?;
            self.units[unit].dependencies.push((dependency.name.clone(), to));
            self.route.pop();
        }
        Ok(())
    }

    /// Where a dependency of the package at `from` is.
    fn locate(&mut self, dependency: &Dependency, from: &Home) -> Result<Home, Diagnostic> {
        let base = match &dependency.git {
            Some(git) => self.checkout(dependency, git, from)?,
            None => from.clone(),
        };
        let Some((path, span)) = &dependency.path else { return Ok(base) };
        let written = base.folder.join(path);
        let plain = normalise(&written);
        match &base.origin {
            Origin::Disk(way) => {
                // After a link, `..` is not what its text says.
                let is_same = self.reader.identity(&plain) == self.reader.identity(&written);
                let folder = if is_same { plain } else { written };
                Ok(Home { folder, origin: Origin::Disk(normalise(&way.join(path))) })
            }
            Origin::Git { top, .. } if is_below(top, &written) && !Path::new(path).has_root() => {
                Ok(Home { folder: plain, ..base })
            }
            Origin::Git { .. } => {
                let message = format!("the path of `{}` leaves its repository", dependency.name);
                Err(Diagnostic::error(Code::OutsidePackage, message).at(*span, "").help(
                    "a fetched package can depend on folders of its repository, and by `git`",
                ))
            }
        }
    }

    /// The unit of the package at `home`, which is added if this is the first route to it.
    fn package(&mut self, dependency: &Dependency, home: &Home) -> Result<usize, Diagnostic> {
        let identity = self.reader.identity(&home.folder);
        if let Some(&unit) = self.known.get(&identity) {
            return self.check_cycle(unit).map(|()| unit);
        }
        let Dependency { name, span, path, .. } = dependency;
        let at = path.as_ref().map_or(*span, |path| path.1);
        let error = |message: String| Diagnostic::error(Code::BadDependency, message).at(at, "");
        if self.units.len() >= MAX_PACKAGES {
            return Err(error(format!("the program has more than {MAX_PACKAGES} packages")));
        }
        let label = match &home.origin {
            Origin::Disk(_) => None,
            Origin::Git { top, label, .. } => {
                let within = home.folder.strip_prefix(top).unwrap_or(Path::new(""));
                Some(normalise(&Path::new(label).join(within)).display().to_string())
            }
        };
        let unit = Unit {
            name: name.clone(),
            root: home.folder.join(LIBRARY),
            folder: Some(home.folder.clone()),
            label,
            is_dependency: true,
            dependencies: Vec::new(),
        };
        let manifest = home.folder.join(MANIFEST);
        let place =
            |error: Diagnostic| if error.labels.is_empty() { error.at(at, "") } else { error };
        let Some(manifest) = self.manifest(&unit, &manifest).map_err(place)? else {
            let message =
                format!("`{name}` is not a package: there is no {}", unit.shown(&manifest));
            return Err(error(message).help(match home.origin {
                Origin::Disk(_) => "mend the path, or put a manifest and a lib.zk there",
                Origin::Git { .. } => "name the package's folder in the repository with `path`",
            }));
        };
        if !self.exists(&unit, &unit.root) {
            let message =
                format!("`{name}` has no library: there is no {}", unit.shown(&unit.root));
            return Err(error(message).help("put what other packages may use in that file"));
        }
        let id = self.units.len();
        self.units.push(unit);
        self.known.insert(identity, id);
        self.follow(id, &manifest, home).map(|()| id)
    }

    fn check_cycle(&self, unit: usize) -> Result<(), Diagnostic> {
        let Some(start) = self.route.iter().position(|step| step.0 == unit) else { return Ok(()) };
        let cycle = &self.route[start..];
        let names: Vec<&str> = cycle.iter().chain(&cycle[..1]).map(|step| &*step.1).collect();
        let message =
            format!("the package `{}` depends on itself: {}", names[0], names.join(" → "));
        let mut error = Diagnostic::error(Code::CyclicDependency, message)
            .at(cycle[cycle.len() - 1].2, "this closes the cycle");
        for (step, pair) in cycle[..cycle.len() - 1].iter().zip(names.windows(2)) {
            error = error.also(step.2, format!("`{}` depends on `{}`", pair[0], pair[1]));
        }
        Err(error.help("remove one of these, and move what both need to a package of its own"))
    }

    fn exists(&self, unit: &Unit, path: &Path) -> bool {
        !unit.read(&self.reader, path).is_err_and(|why| is_missing(&why))
    }

    fn manifest(&mut self, unit: &Unit, path: &Path) -> Result<Option<Manifest>, Diagnostic> {
        let file = self.text(unit, path)?;
        file.map(|(file, text)| Manifest::parse(&text, file)).transpose()
    }

    /// Adds a manifest or a lock to the sources, where messages find no password, and gives its text.
    /// `None` if there is no such file.
    fn text(&mut self, unit: &Unit, path: &Path) -> Result<Option<(FileId, String)>, Diagnostic> {
        let name = unit.shown(path);
        let text = match unit.read(&self.reader, path) {
            Err(why) if is_missing(&why) => return Ok(None),
            Ok(bytes) if bytes.len() > MAX_BYTES => {
                Err(io::Error::other("it is larger than 1 MiB"))
            }
            read => read.and_then(|bytes| crate::text::decode(&bytes).map_err(io::Error::other)),
        };
        let text = text.map_err(|why| unreadable(Code::BadManifest, &name, &why))?;
        self.paths.push(path.to_owned());
        Ok(Some((self.sources.add(name, masked(&text)), text)))
    }

    fn read_lock(&mut self, own: &Unit, path: &Path) -> Result<(), Diagnostic> {
        let Some((file, text)) = self.text(own, path)? else { return Ok(()) };
        match lock::parse(&text, file) {
            Ok(pins) => self.old_pins = pins,
            // Moving every pin needs none of the old ones.
            Err(_) if self.policy.update == Some(&[]) && !self.policy.locked => {}
            Err(error) => return Err(error.help("restore the file, or run `zkc update`")),
        }
        Ok(())
    }

    /// A package that never had a git dependency has no lock.
    fn write_lock(&mut self, path: &Path) -> Result<(), Diagnostic> {
        self.pins.sort();
        self.check_updated_names()?;
        let is_old = |pin: &Pin| {
            self.old_pins
                .iter()
                .any(|(old, _)| old.agrees_with(pin) && old.url == public_url(&old.url))
        };
        let is_current = self.pins.len() == self.old_pins.len() && self.pins.iter().all(is_old);
        let is_renewed = self.policy.update.is_some() && self.paths.iter().any(|it| it == path);
        let may_write = self.reader.inner.is_disk() && !self.policy.locked && !self.policy.offline;
        if !may_write || is_current && !is_renewed {
            return Ok(());
        }
        let error = |message| Diagnostic::error(Code::BadManifest, message);
        if path.is_symlink() {
            return Err(error(format!("will not write {}, which is a link", path.display())));
        }
        file::write_bytes(path, lock::text(&self.pins)).map_err(|why| error(why.message().into()))
    }
}
