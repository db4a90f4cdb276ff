//! Packages: finds the crates that a program depends on, and fetches those that are in git.
//!
//! A package is text. Nothing in it is run, and none of its files may name one outside it. A
//! fetched file is checked against the lock's hash each time that it is read.

mod bundle;
mod cache;
mod git;
mod lock;
mod manifest;
mod remote;
mod resolve;

use std::path::{Path, PathBuf};

pub use bundle::Bundle;
pub use cache::folder as cache_folder;
pub use lock::Pin;
pub use manifest::{check_name, crate_name};
pub use remote::Reference;
pub use resolve::{Graph, resolve};

use crate::diagnostic::Diagnostic;
use crate::error::{Error, ErrorKind};
use crate::source::Sources;
use crate::syntax::{self, LoadOptions, Program, Reader, Unit};

pub const MANIFEST: &str = "zkc.toml";
pub const LOCK: &str = "zkc.lock";
pub const LIBRARY: &str = "lib.zk";

/// What may be done about git dependencies. By default, one that has no pin gets one, and one that
/// is not in the cache is fetched.
#[derive(Clone, Copy, Default)]
pub struct Policy<'a> {
    /// The lock must stay as it is.
    pub locked: bool,
    /// Nothing is fetched or written.
    pub offline: bool,
    /// Moves the pins of these dependencies, or of all if it names none.
    pub update: Option<&'a [String]>,
    /// Told the URL before each fetch.
    pub fetching: Option<&'a dyn Fn(&str)>,
}

/// Why the dependencies could not be found, with the manifests that the error points into.
pub struct Refusal {
    error: Diagnostic,
    sources: Sources,
    paths: Vec<PathBuf>,
}

impl From<Box<Refusal>> for Error {
    fn from(refusal: Box<Refusal>) -> Error {
        Error::from_diagnostics(ErrorKind::Compile, &[refusal.error], &refusal.sources)
    }
}

pub struct Loaded {
    pub program: Program,
    pub diagnostics: Vec<Diagnostic>,
    /// All that was read.
    pub bundle: Bundle,
}

/// Loads the program whose first file is `root`, with its dependencies if a manifest is beside it.
///
/// Always gives a program. If the dependencies cannot be found it has none, and one error.
pub fn load(root: &Path, reader: &dyn Reader, options: &LoadOptions, policy: Policy) -> Loaded {
    match resolve(root, reader, policy) {
        Ok(Graph { units, checkouts, .. }) => {
            Bundle::record(units, &cache::Checked { inner: reader, checkouts }, options)
        }
        Err(refusal) => {
            let Refusal { mut error, sources, paths } = *refusal;
            let unit = Unit { folder: root.parent().map(Path::to_owned), ..Unit::lone(root) };
            let (mut program, _) = syntax::load_units(&[unit], reader, options);
            for label in &mut error.labels {
                label.span.file.0 += program.paths.len() as u32;
            }
            for (_, file) in sources.files() {
                program.sources.add(&file.name, &*file.text);
            }
            program.paths.extend(paths);
            Loaded { program, diagnostics: vec![error], bundle: Bundle::default() }
        }
    }
}

/// Where the manifest of the program `root` would be. Beside `zkc.zk`, that file is its input.
pub fn manifest_of(root: &Path) -> Option<PathBuf> {
    (root.file_stem()? != "zkc").then(|| root.with_file_name(MANIFEST))
}
