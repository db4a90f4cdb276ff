//! Where the text of modules comes from: the disk, memory, or the binary itself.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

/// The files of the standard library, by their paths within `stdlib/`.
pub const STDLIB: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/stdlib.rs"));

/// Keeps offsets well within 32 bits, and ends the reading of a device that never ends.
pub const MAX_FILE_BYTES: usize = 64 << 20;

pub trait Reader {
    /// The bytes of a file, not yet decoded. A missing file is `ErrorKind::NotFound`.
    fn read(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// A path that is the same for all the names of one file.
    fn identity(&self, path: &Path) -> PathBuf {
        normalise(path)
    }
}

pub struct Disk;

impl Reader for Disk {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        File::open(path)?.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| normalise(path))
    }
}

/// Files that exist only as text.
#[derive(Clone, Debug, Default)]
pub struct Memory(HashMap<PathBuf, String>);

impl<P: AsRef<Path>, T: Into<String>> FromIterator<(P, T)> for Memory {
    fn from_iter<I: IntoIterator<Item = (P, T)>>(files: I) -> Self {
        Memory(
            files.into_iter().map(|(path, text)| (normalise(path.as_ref()), text.into())).collect(),
        )
    }
}

impl<P: AsRef<Path>, T: Into<String>, const N: usize> From<[(P, T); N]> for Memory {
    fn from(files: [(P, T); N]) -> Self {
        files.into_iter().collect()
    }
}

impl Reader for Memory {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = self.0.get(&normalise(path)).ok_or(io::ErrorKind::NotFound)?;
        Ok(text.clone().into_bytes())
    }
}

pub(super) struct Embedded;

impl Reader for Embedded {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let path = normalise(path);
        let file = STDLIB.iter().find(|(name, _)| Path::new(name) == path);
        Ok(file.ok_or(io::ErrorKind::NotFound)?.1.into())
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
