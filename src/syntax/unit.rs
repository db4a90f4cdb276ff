//! Where the files of one crate are, and which files it may read.

use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::reader::{Reader, is_below, normalise, outside_package};

/// A crate to load.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Unit {
    /// What the paths of its items begin with, in messages.
    pub name: String,
    /// Its first file.
    pub root: PathBuf,
    /// The folder of its package, outside which it reads nothing. A lone program has none.
    pub folder: Option<PathBuf>,
    /// What messages show in place of that folder, if it was fetched.
    pub label: Option<String>,
    /// Whether it belongs to another package than the user's.
    pub is_dependency: bool,
    /// The crates that it can name, by their positions among the units, in the order of the names.
    pub dependencies: Vec<(String, usize)>,
}

impl Unit {
    /// A program that is in no package.
    pub fn lone(root: &Path) -> Unit {
        Unit { name: "crate".to_owned(), root: root.to_owned(), ..Unit::default() }
    }

    /// The name that messages give one of its files.
    pub fn shown(&self, path: &Path) -> String {
        let within = self.folder.as_ref().and_then(|folder| path.strip_prefix(folder).ok());
        match self.label.as_ref().zip(within) {
            Some((label, rest)) => {
                format!("{label}/{}", normalise(rest).display()).replace('\\', "/")
            }
            None => normalise(path).display().to_string(),
        }
    }

    pub fn read(&self, reader: &dyn Reader, path: &Path) -> io::Result<Vec<u8>> {
        match &self.folder {
            Some(folder) if is_below(folder, path) => reader.read_within(folder, path),
            Some(_) => Err(outside_package()),
            None => reader.read(path),
        }
    }
}
