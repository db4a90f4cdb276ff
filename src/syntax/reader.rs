//! Where the text of modules comes from: the disk, or memory.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use crate::diagnostic::{Code, Diagnostic};

/// Keeps offsets well within 32 bits, and ends the reading of a device that never ends.
pub const MAX_FILE_BYTES: usize = 64 << 20;

pub trait Reader {
    /// The bytes of a file, not yet decoded. A missing file is `ErrorKind::NotFound`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// As [`Reader::read`], for a regular file that no link may take out of `folder`.
    fn read_within(&self, _folder: &Path, path: &Path) -> io::Result<Vec<u8>> {
        self.read(path)
    }

    /// Whether its paths are those of the machine, so that files can be fetched for it to read.
    fn is_disk(&self) -> bool {
        false
    }

    /// A path that is the same for all the names of one file.
    fn identity(&self, path: &Path) -> PathBuf {
        normalise(path)
    }
}

/// Why a reader will not give a file, as the payload of an [`io::Error`].
#[derive(Debug, thiserror::Error)]
#[error("{why}")]
pub struct Withheld {
    pub code: Code,
    pub why: &'static str,
    pub help: String,
}

pub(super) fn outside_package() -> io::Error {
    io::Error::other(Withheld {
        code: Code::OutsidePackage,
        why: "it is outside its package",
        help: "copy the file into the package, or depend on a package that holds it".to_owned(),
    })
}

/// The error for a file that messages call `name`. `code` is for a cause that has none of its own.
pub fn unreadable(code: Code, name: &str, why: &io::Error) -> Diagnostic {
    let message = format!("cannot read {name}: {why}");
    match why.get_ref().and_then(|why| why.downcast_ref::<Withheld>()) {
        Some(withheld) => Diagnostic::error(withheld.code, message).help(&withheld.help),
        None => Diagnostic::error(code, message),
    }
}

pub fn is_missing(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::NotFound | io::ErrorKind::NotADirectory)
}

/// Whether `path` begins with `folder` and, going by its text alone, never leaves it.
pub fn is_below(folder: &Path, path: &Path) -> bool {
    let is_name = |part: Component| matches!(part, Component::Normal(_));
    path.strip_prefix(folder).is_ok_and(|rest| normalise(rest).components().all(is_name))
}

pub struct Disk;

impl Reader for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn read_within(&self, folder: &Path, path: &Path) -> io::Result<Vec<u8>> {
        let real = path.canonicalize()?;
        if !real.starts_with(Path::new(".").join(folder).canonicalize()?) {
            return Err(outside_package());
        }
        // Opening a pipe would wait for ever.
        if !real.is_file() {
            return Err(io::Error::other("it is not a regular file"));
        }
        self.read(&real)
    }

    fn is_disk(&self) -> bool {
        true
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Path::new(".").join(path).canonicalize().unwrap_or_else(|_| normalise(path))
    }
}

/// Files that are on no disk.
#[derive(Clone, Debug, Default)]
pub struct Memory(HashMap<PathBuf, Vec<u8>>);

impl<P: AsRef<Path>, T: AsRef<[u8]>> FromIterator<(P, T)> for Memory {
    fn from_iter<I: IntoIterator<Item = (P, T)>>(files: I) -> Self {
        Memory(
            files
                .into_iter()
                .map(|(path, text)| (normalise(path.as_ref()), text.as_ref().into()))
                .collect(),
        )
    }
}

impl<P: AsRef<Path>, T: AsRef<[u8]>, const N: usize> From<[(P, T); N]> for Memory {
    fn from(files: [(P, T); N]) -> Self {
        files.into_iter().collect()
    }
}

impl Reader for Memory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self.0.get(&normalise(path)).ok_or(io::ErrorKind::NotFound)?.clone())
    }
}

/// Removes `.` and `name/..` from a path, without looking at the disk.
pub fn normalise(path: &Path) -> PathBuf {
    let mut parts = Vec::new();
    for part in path.components() {
        match (part, parts.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.into_iter().collect()
}
