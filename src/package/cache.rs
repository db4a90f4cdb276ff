//! The files of fetched commits, shared by all of a user's projects.
//!
//! ```text
//! packages/COMMIT-CONTENT/index     a line for each file, as `sha256sum` prints it
//! packages/COMMIT-CONTENT/files/    the files, read-only
//! fetching/URL/                     locked during a fetch; what a killed one left
//! ```
//!
//! A commit's folder appears by one rename, so a kill or a second build never sees half of it. The
//! cache is not trusted: the lock vouches for the index, and the index for each file that is read.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::git::{self, Commit, Failure};
use super::remote::{Reference, public_url};
use crate::diagnostic::Code;
use crate::formats::file::Lock;
use crate::syntax::{Disk, Reader, Withheld, is_missing, normalise};

/// zkc's folder in the user's cache.
pub fn folder() -> Option<PathBuf> {
    let variable =
        |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(std::env::home_dir()?.join(".cache")))?;
    Some(normalise(&cache).join("zkc"))
}

fn sha256(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(Sha256::digest(bytes))
}

/// One commit in the cache.
pub struct Checkout {
    pub commit: String,
    pub content: String,
    /// The folder of its files.
    pub files: PathBuf,
    index: BTreeMap<PathBuf, String>,
}

impl Checkout {
    fn home(commit: &str, content: &str) -> Option<PathBuf> {
        Some(folder()?.join("packages").join(format!("{}-{}", &commit[..16], &content[..16])))
    }

    /// `None` unless it is in the cache, with the index that `content` is the hash of.
    pub fn open(commit: &str, content: &str) -> Option<Checkout> {
        let home = Checkout::home(commit, content)?;
        let index = String::from_utf8(Disk.read(&home.join("index")).ok()?).ok()?;
        let lines = index.lines().filter_map(|line| line.split_once("  "));
        (sha256(&index) == content && home.join("files").is_dir()).then(|| Checkout {
            commit: commit.to_owned(),
            content: content.to_owned(),
            files: home.join("files"),
            index: lines.map(|(hash, path)| (path.into(), hash.to_owned())).collect(),
        })
    }

    /// Fetches a commit, unless `meanwhile` finds that another build has just done so.
    pub fn fetch(
        url: &OsStr,
        wanted: &Reference,
        meanwhile: impl FnOnce() -> Option<Checkout>,
    ) -> Result<Checkout, Failure> {
        let nowhere = || Failure::Other("there is no cache; set XDG_CACHE_HOME".to_owned());
        let area = folder().ok_or_else(nowhere)?.join("fetching");
        let area = area.join(&sha256(public_url(&url.to_string_lossy()))[..16]);
        let _lock = Lock::folder(&area, || {}).map_err(|it| Failure::Other(it.message().into()))?;
        if let Some(checkout) = meanwhile() {
            return Ok(checkout);
        }
        for left in fs::read_dir(&area)?.flatten() {
            let _ = fs::remove_dir_all(left.path());
        }
        let scratch = tempfile::tempdir_in(&area)?;
        Ok(store(&git::fetch(url, wanted, scratch.path())?, scratch.path())?)
    }

    fn is_intact(&self) -> bool {
        self.index.keys().all(|path| self.read(path).is_ok())
    }

    /// `path` is relative to the top of the repository.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let hash = self.index.get(path).ok_or(io::ErrorKind::NotFound)?;
        match fs::read(self.files.join(path)) {
            Ok(bytes) if sha256(&bytes) == *hash => Ok(bytes),
            Err(error) if !is_missing(&error) => Err(error),
            _ => Err(io::Error::other(Withheld {
                code: Code::DependencyChanged,
                why: "it has changed since it was fetched",
                help: format!(
                    "delete {} to fetch it again; to edit a dependency, name a clone of it by `path`",
                    self.files.parent().unwrap_or(&self.files).display()
                ),
            })),
        }
    }
}

fn store(commit: &Commit, scratch: &Path) -> io::Result<Checkout> {
    let lines = commit.files.iter().map(|(path, bytes)| format!("{}  {path}\n", sha256(bytes)));
    let index: String = lines.collect();
    let content = sha256(&index);
    let open = || Checkout::open(&commit.id, &content);
    let home = Checkout::home(&commit.id, &content).ok_or(io::ErrorKind::NotFound)?;

    let new = scratch.join("new");
    fs::create_dir_all(new.join("files"))?;
    fs::write(new.join("index"), &index)?;
    for (path, bytes) in &commit.files {
        let path = new.join("files").join(path);
        // Where case is ignored, two names may be one file. Reading the second is then an error.
        if !path.exists() {
            fs::create_dir_all(path.parent().unwrap_or(&new))?;
            fs::write(&path, bytes)?;
            let mut permissions = path.metadata()?.permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&path, permissions)?;
        }
    }
    fs::create_dir_all(home.parent().unwrap_or(&home))?;
    // Another build may have got the same commit, by any URL, and be reading it.
    if fs::rename(&new, &home).is_err() && !open().is_some_and(|old| old.is_intact()) {
        let _ = fs::rename(&home, scratch.join("damaged"));
        fs::rename(&new, &home).or_else(|error| open().map(drop).ok_or(error))?;
    }
    open().ok_or_else(|| io::Error::other(format!("{} was changed meanwhile", home.display())))
}

/// Reads the files of checkouts as their indexes have them, and any other through `inner`.
pub struct Checked<'a> {
    pub inner: &'a dyn Reader,
    pub checkouts: Vec<Checkout>,
}

impl Checked<'_> {
    /// The checkout that `folder` is in.
    fn around(&self, folder: &Path) -> Option<&Checkout> {
        self.checkouts.iter().find(|checkout| folder.starts_with(&checkout.files))
    }
}

impl Reader for Checked<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.inner.read(path)
    }

    fn read_within(&self, folder: &Path, path: &Path) -> io::Result<Vec<u8>> {
        let Some(checkout) = self.around(folder) else {
            return self.inner.read_within(folder, path);
        };
        checkout.read(&normalise(path.strip_prefix(&checkout.files).map_err(io::Error::other)?))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.inner.identity(path)
    }
}
