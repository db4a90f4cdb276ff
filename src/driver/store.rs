//! A program's pair of keys on disk: which may be replaced, and how.
//!
//! Whatever interrupts a writer, the folder holds a matching pair or lacks the verifying key, which
//! the proving key can give again. Keys that cannot be made again are moved, never destroyed.
//! Whoever changes anything here holds the folder's [`Lock`](crate::formats::file::Lock).

use std::fs;
use std::io::ErrorKind as IoKind;
use std::path::{Path, PathBuf};

use crate::error::{Code, Error, ErrorKind, Result, Setting};
use crate::field::Curve;
use crate::formats::Scheme;
use crate::formats::file::{self, Staged};
use crate::formats::native::{Forgeable, KeyFile};
use crate::{Provenance, VerifyingKey};

const EXPORTED: &str = "The development keys beside this file may be deployed, so they are kept.\n";

/// Where a program's keys are, whether or not they exist.
#[derive(Clone)]
pub struct KeyStore {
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

impl KeyStore {
    pub fn named(folder: &Path, name: &str) -> KeyStore {
        let path = |extension| folder.join(format!("{name}.{extension}"));
        KeyStore { proving: path("pk"), verifying: path("vk.json") }
    }

    /// The pair that a file is one of, going by its name.
    pub fn around(key: &Path) -> Option<KeyStore> {
        let name = key.file_name()?.to_str()?;
        let name = name.strip_suffix(".pk").or(name.strip_suffix(".vk.json"))?;
        Some(KeyStore::named(key.parent()?, name))
    }

    pub fn folder(&self) -> &Path {
        file::folder_of(&self.proving)
    }

    /// `None` if neither key can be read.
    pub fn existing(&self) -> Option<Existing> {
        self.existing_proving().or_else(|| self.existing_verifying())
    }

    fn existing_proving(&self) -> Option<Existing> {
        let header = KeyFile::peek(&file::map(&self.proving).ok()?).ok()?;
        let (scheme, curve, provenance) = (header.scheme, header.curve, header.provenance);
        Some(Existing { path: self.proving.clone(), scheme, curve, provenance })
    }

    pub fn existing_verifying(&self) -> Option<Existing> {
        let file = VerifyingKey::parse(&file::read(&self.verifying).ok()?).ok()?;
        let (scheme, curve, provenance) = VerifyingKey::peek(&file).ok()?;
        Some(Existing { path: self.verifying.clone(), scheme, curve, provenance })
    }

    /// Whether keys here that were made in this way give way when the program changes: they are
    /// for development, and no verifier has been exported from them.
    pub fn is_disposable(&self, provenance: Provenance) -> bool {
        provenance.is_development() && !self.is_exported()
    }

    pub fn is_exported(&self) -> bool {
        self.export_mark().exists()
    }

    fn export_mark(&self) -> PathBuf {
        self.proving.with_extension("exported")
    }

    /// Fails if there are keys, unless `force`.
    pub fn check_free(&self, force: bool) -> Result<()> {
        match [&self.proving, &self.verifying].into_iter().find(|path| path.exists()) {
            Some(path) if !force => Err(Error::usage(format!("{} exists", path.display()))
                .with_code(Code::WouldOverwrite)
                .cure("new keys will reject every earlier proof; make them with", Setting::Force)),
            _ => Ok(()),
        }
    }

    /// Writes both keys. Gives the folder that the old ones were moved to, which they are if
    /// `keep_old`, if a verifier was exported from them, or if they are or may be a ceremony's.
    pub fn replace(&self, key: &KeyFile, keep_old: bool) -> Result<Option<PathBuf>> {
        let text = key.verifying.to_json();
        let staged = [
            Staged::new(&self.proving, false)?.filled(|out| key.write(out))?,
            Staged::new(&self.verifying, false)?.filled(|out| out.write_all(text.as_bytes()))?,
        ];
        let is_precious = |(path, old): (&PathBuf, Option<Existing>)| match old {
            Some(old) => {
                self.is_exported() || matches!(old.provenance, Provenance::Ceremony { .. })
            }
            None => path.is_file(),
        };
        let old = [
            (&self.proving, self.existing_proving()),
            (&self.verifying, self.existing_verifying()),
        ];
        let aside = (keep_old || old.into_iter().any(is_precious)).then(|| self.move_aside());
        let aside = aside.transpose()?;
        file::commit_all(staged)?;
        // A mark that stays only keeps the new keys too.
        let _ = fs::remove_file(self.export_mark());
        Ok(aside)
    }

    /// Moves the keys to a new folder beside them, where they have their own names.
    fn move_aside(&self) -> Result<PathBuf> {
        let mut names = (1..).map(|n| self.proving.with_file_name(format!("replaced-{n}")));
        let folder = names.find(|it| it.symlink_metadata().is_err()).expect("names are endless");
        fs::create_dir(&folder).map_err(|error| Error::io("make", &folder, error))?;
        // The mark goes too, or `prove` would take the keys there for ones that it may remake.
        for path in [&self.verifying, &self.proving, &self.export_mark()] {
            let new = folder.join(path.file_name().unwrap_or_default());
            // The new key will be written through a link, so what the link names is copied.
            let moved = if path.is_symlink() {
                fs::copy(path, new).map(drop)
            } else {
                fs::rename(path, new)
            };
            match moved {
                Err(error) if error.kind() != IoKind::NotFound => {
                    return Err(Error::io("move", path, error));
                }
                _ => {}
            }
        }
        Ok(folder)
    }

    /// Whether the verifying key here is `key`.
    pub fn has_verifying(&self, key: &VerifyingKey) -> bool {
        let Ok(bytes) = file::read(&self.verifying) else { return false };
        bytes == key.to_json().as_bytes()
            || VerifyingKey::parse(&bytes)
                .and_then(|file| VerifyingKey::from_value(&file, Forgeable::Allow))
                .is_ok_and(|theirs| theirs.same_as(key))
    }

    /// Records that a verifier is about to be made from `key`, which was read from here, so that
    /// the proving key is kept. Fails if that is not the proving key of `key`.
    ///
    /// Gives whether the proving key was bound to an edited source.
    pub fn mark_exported(&self, key: &VerifyingKey) -> Result<bool> {
        let proving = file::map(&self.proving).and_then(|it| KeyFile::read(it, Forgeable::Allow));
        let Ok(proving) = proving else { return Ok(false) };
        if !proving.verifying.same_as(key) {
            let [verifying, proving] = [&self.verifying, &self.proving].map(|it| it.display());
            let message = format!("{verifying} does not belong with {proving}");
            return Err(Error::new(ErrorKind::Mismatch, message)
                .help("name the proving key, or move the verifying key that you mean elsewhere"));
        }
        self.keep(proving.header.provenance).map(|()| proving.header.rebound)
    }

    /// Stops keys that were made in this way from being disposable.
    pub fn keep(&self, provenance: Provenance) -> Result<()> {
        match self.is_disposable(provenance) {
            true => file::write_bytes(&self.export_mark(), EXPORTED),
            false => Ok(()),
        }
    }
}
