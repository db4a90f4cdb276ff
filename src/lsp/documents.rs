//! The text of the open files, which stands in for what is on disk, and the names of files.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Url};
use sha2::{Digest, Sha256};

use super::position::Lines;
use crate::formats::file;
use crate::package::cache_folder;
use crate::syntax::{Disk, Outline, Reader, STDLIB, normalise};

pub struct Document {
    /// As the editor spells it, which may be how it knows the file again.
    pub uri: String,
    pub version: i32,
    pub text: String,
}

impl Document {
    pub fn apply(&mut self, change: TextDocumentContentChangeEvent) {
        match change.range {
            Some(range) => {
                let lines = Lines::of_buffer(&self.text);
                let [start, end] = [range.start, range.end].map(|at| lines.offset(at));
                self.text.replace_range(start..end.max(start), &change.text);
            }
            None => self.text = change.text,
        }
    }
}

#[derive(Default)]
pub struct Documents(pub BTreeMap<PathBuf, Document>);

impl Documents {
    pub fn open(
        &mut self,
        TextDocumentItem { uri, version, text, .. }: TextDocumentItem,
        spelt: String,
    ) {
        self.0.insert(path_of(&uri), Document { uri: spelt, version, text });
    }

    /// The open files. Those of fetched packages come last: they belong to the programs whose locks
    /// pin them.
    pub fn paths(&self) -> Vec<&Path> {
        let mut paths: Vec<&Path> = self.0.keys().map(PathBuf::as_path).collect();
        let cache = cache_folder();
        paths.sort_by_key(|path| cache.as_ref().is_some_and(|cache| path.starts_with(cache)));
        paths
    }

    /// `None` for a path that is not absolute.
    pub fn uri(&self, path: &Path) -> Option<String> {
        match self.0.get(path) {
            Some(document) => Some(document.uri.clone()),
            None => Url::from_file_path(path).ok().map(String::from),
        }
    }
}

impl Reader for Documents {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.0.get(&normalise(path)) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            None => Disk.read(path),
        }
    }

    fn read_within(&self, folder: &Path, path: &Path) -> io::Result<Vec<u8>> {
        match self.0.contains_key(&normalise(path)) {
            true => self.read(path),
            false => Disk.read_within(folder, path),
        }
    }

    fn is_disk(&self) -> bool {
        true
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

/// A buffer that has no file gets a path at which there is none.
pub fn path_of(uri: &Url) -> PathBuf {
    match uri.to_file_path() {
        Ok(path) if uri.scheme() == "file" => normalise(&path),
        _ => Path::new("/unsaved").join(hex::encode(uri.as_str())).join("main.zk"),
    }
}

/// A folder in the user's cache with a copy of the standard library, for the editor to open.
pub fn library_folder() -> Option<PathBuf> {
    let digest = STDLIB.iter().fold(Sha256::new(), |hash, file| hash.chain_update(file.text));
    let folder = cache_folder()?.join(hex::encode(&digest.finalize()[..8])).join("std");
    for Outline { name, text, .. } in STDLIB {
        let path = folder.join(name);
        if std::fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            file::write_bytes(&path, text).ok()?;
        }
    }
    Some(folder)
}
