//! The pair of keys in `--dir`, as flags name them and as messages speak of them.

use std::ops::Deref;
use std::path::{Path, PathBuf};

use super::{Context, plural};
use crate::driver::store::KeyStore;
use crate::error::{Error, ErrorKind, Result};
use crate::field::Curve;
use crate::formats::Scheme;
use crate::formats::file::{self, Lock};
use crate::formats::native::{Forgeable, KeyFile, parse_fingerprint};
use crate::{Provenance, VerifyingKey};

#[derive(clap::Args)]
pub struct Pin {
    /// Refuse the key unless it has this fingerprint, which `zkc setup` prints
    #[arg(long, value_name = "HEX")]
    fingerprint: Option<String>,
}

impl Pin {
    /// Makes it hold for whichever key the command goes on to open.
    pub fn apply(&self, cx: &Context) -> Result<()> {
        if let Some(fingerprint) = &self.fingerprint {
            parse_fingerprint(fingerprint).map_err(|error| error.at("--fingerprint"))?;
            cx.pin.get_or_init(|| fingerprint.clone());
        }
        Ok(())
    }
}

/// Holds a key to `--fingerprint`, by its own method `pinned`.
pub fn pin<K>(cx: &Context, key: K, pinned: fn(K, &str) -> Result<K>) -> Result<K> {
    match cx.pin.get() {
        Some(fingerprint) => pinned(key, fingerprint),
        None => Ok(key),
    }
}

pub struct Keys(KeyStore);

impl Deref for Keys {
    type Target = KeyStore;

    fn deref(&self) -> &KeyStore {
        &self.0
    }
}

impl Keys {
    pub fn named(cx: &Context, name: &str) -> Keys {
        Keys(KeyStore::named(&cx.flags.dir, name))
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
        note_moved(cx, self.replace(&key, false)?);
        let (verifying, constraints) = (&key.verifying, key.subject.r1cs.constraints());
        cx.say(format_args!(
            "wrote {} and {} ({} on {}, {})",
            self.proving.display(),
            self.verifying.display(),
            verifying.scheme(),
            verifying.curve(),
            plural(constraints, "constraint")
        ));
        cx.say(format_args!("their fingerprint is {}", verifying.fingerprint()));
        cx.set_path("proving_key", &self.proving);
        cx.set_path("verifying_key", &self.verifying);
        cx.set("scheme", verifying.scheme());
        cx.set("curve", verifying.curve());
        cx.set("constraints", constraints);
        cx.set("digest", verifying.digest());
        cx.set("fingerprint", verifying.fingerprint());
        warn_of_provenance(cx, verifying);
        Ok(key)
    }
}

/// Says where [`KeyStore::replace`] moved the old keys, if it did.
pub fn note_moved(cx: &Context, folder: Option<PathBuf>) {
    if let Some(folder) = folder {
        cx.note(format_args!("the old keys were moved to {}", folder.display()));
        cx.set_path("old_keys", &folder);
    }
}

/// To be called before a verifier is written from `key`, which was read from `path`. Its proving key
/// must match it, and is kept from then on.
pub fn before_export(cx: &Context, path: &Path, key: &VerifyingKey) -> Result<()> {
    // `path` may be a copy of a key in `--dir`, under any name.
    let in_dir = cx.flags.dir.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    let copied = in_dir
        .filter(|path| path.extension().is_some_and(|end| end == "pk"))
        .filter_map(|path| KeyStore::around(&path))
        .filter(|store| store.has_verifying(key));
    let mut rebound = false;
    for store in KeyStore::around(path).filter(|it| it.proving.exists()).into_iter().chain(copied) {
        // A folder that cannot be locked cannot have its keys replaced either.
        let _lock = lock_folder(store.folder(), cx);
        rebound |= store.mark_exported(key)?;
    }
    if rebound {
        cx.warn(
            "the key was bound to an edited source: its verifier enforces the source as it was",
        );
    }
    Ok(())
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

pub fn lock(cx: &Context) -> Result<Lock> {
    lock_folder(&cx.flags.dir, cx)
}

pub fn lock_beside(key: &Path, cx: &Context) -> Result<Lock> {
    lock_folder(file::folder_of(key), cx)
}

fn lock_folder(dir: &Path, cx: &Context) -> Result<Lock> {
    Lock::folder(dir, || note_waiting(dir, cx))
}

pub fn note_waiting(dir: &Path, cx: &Context) {
    cx.note(format_args!("waiting for another zkc to make keys in {}", dir.display()));
}

pub fn forgeable(cx: &Context) -> Forgeable {
    if cx.flags.allow_forgeable_key { Forgeable::Allow } else { Forgeable::Refuse }
}

/// Reads a proving key that the user named, and holds the flags to it.
pub fn read_proving(cx: &Context, path: &Path) -> Result<KeyFile> {
    let key = KeyFile::read(file::map(path)?, forgeable(cx));
    let key = key.and_then(|key| pin(cx, key, KeyFile::pinned)).map_err(|e| e.in_file(path))?;
    check_flags(cx, path, key.header.scheme, key.header.curve)?;
    Ok(key)
}

/// Says who could forge proofs, if it is fewer than everyone in a ceremony.
pub fn warn_of_provenance(cx: &Context, key: &VerifyingKey) {
    match key.provenance() {
        Provenance::Ceremony { contributions: 0 } => {
            cx.warn("nobody contributed to this key: anyone can forge proofs for it");
        }
        Provenance::Ceremony { contributions: 1 } => cx.warn(
            "this key is single-party: a phase of its ceremony had one contribution, whose maker \
             could forge proofs",
        ),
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
