//! Everything that a program was loaded from, so that another process or machine can load it again
//! with no disk, cache or network.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Loaded;
use crate::error::{Error, Result};
use crate::syntax::{self, LoadOptions, Reader, Unit};

#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bundle {
    units: Vec<Unit>,
    files: BTreeMap<String, Content>,
}

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
struct Content(#[serde(with = "hex")] Vec<u8>);

/// A spelling of `path` that JSON can hold, and that every system splits alike.
fn portable(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

impl Bundle {
    /// Loads `units`, and keeps what is read.
    pub(super) fn record(mut units: Vec<Unit>, from: &dyn Reader, options: &LoadOptions) -> Loaded {
        let recorder = Recorder { from, files: RefCell::default() };
        let (program, diagnostics) = syntax::load_units(&units, &recorder, options);
        for path in units.iter_mut().flat_map(|unit| unit.folder.iter_mut().chain([&mut unit.root]))
        {
            *path = portable(path).into();
        }
        Loaded { program, diagnostics, bundle: Bundle { units, files: recorder.files.take() } }
    }

    pub fn load(self, options: &LoadOptions) -> Loaded {
        let (program, diagnostics) = syntax::load_units(&self.units, &self, options);
        Loaded { program, diagnostics, bundle: self }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("its paths are Unicode")
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Bundle> {
        let is_whole = |Bundle { units, .. }: &Bundle| {
            let mut edges = units.iter().flat_map(|unit| &unit.dependencies);
            !units.is_empty() && edges.all(|&(_, to)| to < units.len())
        };
        let bundle = serde_json::from_slice(bytes).ok().filter(is_whole);
        bundle.ok_or_else(|| Error::format("the program's sources are damaged"))
    }
}

impl Reader for Bundle {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self.files.get(&portable(path)).ok_or(io::ErrorKind::NotFound)?.0.clone())
    }

    // With links on the way, two paths that look alike may have been two files.
    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

struct Recorder<'a> {
    from: &'a dyn Reader,
    files: RefCell<BTreeMap<String, Content>>,
}

impl Recorder<'_> {
    fn keep(&self, path: &Path, bytes: Vec<u8>) -> Vec<u8> {
        let mut files = self.files.borrow_mut();
        files.entry(portable(path)).or_insert(Content(bytes)).0.clone()
    }
}

impl Reader for Recorder<'_> {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self.keep(path, self.from.read(path)?))
    }

    fn read_within(&self, folder: &Path, path: &Path) -> io::Result<Vec<u8>> {
        Ok(self.keep(path, self.from.read_within(folder, path)?))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.from.identity(path)
    }
}
