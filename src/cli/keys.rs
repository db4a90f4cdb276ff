//! The pair of keys in `--dir`: what they decide, and how they are replaced.
//!
//! Keys are written under a lock on the folder. Both are complete on disk before either is renamed,
//! and the proving key, which holds the other, goes first.

use std::path::{Path, PathBuf};

use super::project::{Project, names_in};
use super::{Context, plural};
use crate::error::{Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::Scheme;
use crate::formats::file::{self, Lock, Staged};
use crate::formats::native::{Forgeable, KeyFile};
use crate::{Provenance, VerifyingKey};

/// Where a program's keys are, whether or not they exist.
pub struct Keys {
    pub proving: PathBuf,
    pub verifying: PathBuf,
}

/// What a key on disk says of itself.
pub struct Existing {
    pub path: PathBuf,
    pub scheme: Scheme,
    pub curve: Curve,
    pub provenance: Provenance,
}

impl Keys {
    pub fn named(cx: &Context, name: &str) -> Keys {
        let path = |extension| cx.flags.dir.join(format!("{name}.{extension}"));
        Keys { proving: path("pk"), verifying: path("vk.json") }
    }

    /// `None` if neither key can be read.
    pub fn existing(&self) -> Option<Existing> {
        let proving = || {
            let header = KeyFile::peek(&file::map(&self.proving).ok()?).ok()?;
            let (scheme, curve, provenance) = (header.scheme, header.curve, header.provenance);
            Some(Existing { path: self.proving.clone(), scheme, curve, provenance })
        };
        proving().or_else(|| self.existing_verifying())
    }

    pub fn existing_verifying(&self) -> Option<Existing> {
        let file = VerifyingKey::parse(&file::read(&self.verifying).ok()?).ok()?;
        let (scheme, curve, provenance) = VerifyingKey::peek(&file).ok()?;
        Some(Existing { path: self.verifying.clone(), scheme, curve, provenance })
    }

    /// Fails if there are keys, unless `force`.
    pub fn check_free(&self, force: bool) -> Result<()> {
        match [&self.proving, &self.verifying].into_iter().find(|path| path.exists()) {
            Some(path) if !force => Err(Error::usage(format!("{} exists", path.display()))
                .help("--force replaces the keys; the new ones will reject every earlier proof")),
            _ => Ok(()),
        }
    }

    /// All that a command does to deliver keys: takes the lock, refuses to replace keys without
    /// `force`, writes what `make` gives, and reports it.
    pub fn create(
        &self,
        cx: &Context,
        force: bool,
        make: impl FnOnce() -> Result<KeyFile>,
    ) -> Result<KeyFile> {
        let _lock = lock(cx)?;
        self.check_free(force)?;
        let key = make()?;
        self.write(&key)?;
        let (verifying, constraints) = (&key.verifying, key.subject.r1cs.constraints());
        cx.say(format_args!(
            "wrote {} and {} ({} on {}, {})",
            self.proving.display(),
            self.verifying.display(),
            verifying.scheme(),
            verifying.curve(),
            plural(constraints, "constraint")
        ));
        cx.set_path("proving_key", &self.proving);
        cx.set_path("verifying_key", &self.verifying);
        cx.set("scheme", verifying.scheme());
        cx.set("curve", verifying.curve());
        cx.set("constraints", constraints);
        cx.set("digest", verifying.digest());
        warn_of_provenance(cx, verifying);
        Ok(key)
    }

    /// The caller holds the lock.
    pub fn write(&self, key: &KeyFile) -> Result<()> {
        let proving = Staged::new(&self.proving, false)?.filled(|out| key.write(out))?;
        let text = key.verifying.to_json();
        let verifying = Staged::new(&self.verifying, false)?;
        let verifying = verifying.filled(|out| out.write_all(text.as_bytes()))?;
        proving.commit()?;
        verifying.commit()
    }
}

impl Existing {
    pub fn is_development(&self) -> bool {
        self.provenance == Provenance::Development
    }

    pub fn check_flags(&self, cx: &Context) -> Result<()> {
        check_flags(cx, &self.path, self.scheme, self.curve)
    }
}

/// Fails if `--curve` or `--scheme` contradicts the key at `path`.
pub fn check_flags(cx: &Context, path: &Path, scheme: Scheme, curve: Curve) -> Result<()> {
    let (flag, asked, actual) = match (cx.flags.curve, cx.flags.scheme) {
        (Some(asked), _) if asked != curve => ("curve", asked.name(), curve.name()),
        (_, Some(asked)) if asked != scheme => ("scheme", asked.name(), scheme.name()),
        _ => return Ok(()),
    };
    let message = format!("--{flag} {asked} contradicts {}, which is for {actual}", path.display());
    Err(Error::new(ErrorKind::Mismatch, message)
        .help(format!("leave out --{flag}, or keep keys for {asked} in another --dir")))
}

/// The proving key of `program`, or of the program here, or else the only one in `--dir`.
pub fn default_proving(program: Option<&Path>, cx: &Context) -> Result<PathBuf> {
    match (Project::find(program), &names_in(&cx.flags.dir, ".pk")[..]) {
        (Err(_), [only]) if program.is_none() => Ok(Keys::named(cx, only).proving),
        (project, _) => Ok(project?.keys(cx).proving),
    }
}

pub fn lock(cx: &Context) -> Result<Lock> {
    lock_folder(&cx.flags.dir, cx)
}

pub fn lock_beside(key: &Path, cx: &Context) -> Result<Lock> {
    lock_folder(key.parent().filter(|it| *it != Path::new("")).unwrap_or(Path::new(".")), cx)
}

fn lock_folder(dir: &Path, cx: &Context) -> Result<Lock> {
    let waiting =
        || cx.note(format_args!("waiting for another zkc to make keys in {}", dir.display()));
    Lock::folder(dir, waiting)
}

pub fn forgeable(cx: &Context) -> Forgeable {
    if cx.flags.allow_forgeable_key { Forgeable::Allow } else { Forgeable::Refuse }
}

/// Reads a proving key that the user named, and holds the flags to it.
pub fn read_proving(cx: &Context, path: &Path) -> Result<KeyFile> {
    let key = KeyFile::read(file::map(path)?, forgeable(cx)).map_err(|e| e.in_file(path))?;
    check_flags(cx, path, key.header.scheme, key.header.curve)?;
    Ok(key)
}

/// Says who could forge proofs, if it is fewer than everyone in a ceremony.
pub fn warn_of_provenance(cx: &Context, key: &VerifyingKey) {
    match key.provenance() {
        Provenance::Ceremony { contributions: 0 } => {
            cx.warn("nobody contributed to this key: anyone can forge proofs for it");
        }
        provenance if provenance.is_single_party() => {
            cx.warn("this key is from a single-party setup: whoever made it could forge proofs");
        }
        _ => {}
    }
    if key.scheme() == Scheme::Pinocchio && matches!(key.provenance(), Provenance::Ceremony { .. })
    {
        warn_of_experiment(cx);
    }
}

pub fn warn_of_experiment(cx: &Context) {
    cx.warn("Pinocchio's ceremony is experimental: no published proof covers it");
}
