//! The files that `include_bytes!` and `include_json!` name.
//!
//! They are read with the source, under the same rules as a module's file, so the checker never
//! touches a disk.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::Unit;
use super::ast::IncludeKind;
use super::reader::{MAX_FILE_BYTES, Reader, is_missing, unreadable};
use crate::diagnostic::{Code, Diagnostic};

#[derive(Debug)]
pub struct Included {
    /// The path that messages show.
    pub name: String,
    /// JSON is decoded as a module is, so that how its lines end does not change a key.
    pub bytes: Vec<u8>,
    pub(super) digest: [u8; 32],
}

/// Those read so far. One that is named many times is read once.
#[derive(Default)]
pub(super) struct Files {
    known: FxHashMap<(Option<PathBuf>, PathBuf, IncludeKind), Arc<Included>>,
    bytes: usize,
}

impl Files {
    pub fn read(
        &mut self,
        kind: IncludeKind,
        path: &Path,
        unit: &Unit,
        reader: &dyn Reader,
    ) -> Result<Arc<Included>, Diagnostic> {
        // Another package may not be allowed the same file.
        let key = (unit.folder.clone(), path.to_owned(), kind);
        if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let name = unit.shown(path);
        let refuse =
            |code, why: &str| Diagnostic::error(code, format!("cannot read {name}: {why}"));
        let too_large = || {
            let why = format!("a program may include {} MiB in all", MAX_FILE_BYTES >> 20);
            refuse(Code::BadInclude, &why).help("pass the data as an input, and check its hash")
        };
        if self.bytes > MAX_FILE_BYTES {
            return Err(too_large());
        }
        let mut bytes = unit.read(reader, path).map_err(|why| match is_missing(&why) {
            true => refuse(Code::BadInclude, "there is no such file")
                .help("the path starts from the folder of the file that names it")
                .note("the `.gitignore` of `zkc new` hides JSON from git, except in `include/`"),
            false => unreadable(Code::BadInclude, &name, &why),
        })?;
        self.bytes += bytes.len();
        if self.bytes > MAX_FILE_BYTES {
            return Err(too_large());
        }
        if kind == IncludeKind::Json {
            let text = crate::text::decode(&bytes);
            bytes = text.map_err(|why| refuse(Code::NotText, &why.to_string()))?.into_bytes();
        }
        let included = Arc::new(Included { name, digest: Sha256::digest(&bytes).into(), bytes });
        self.known.insert(key, included.clone());
        Ok(included)
    }
}
