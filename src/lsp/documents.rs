//! The text of the open files, which stands in for what is on disk, and the names of files.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use sha2::{Digest, Sha256};

use super::position;
use crate::formats::file;
use crate::syntax::{Disk, Reader, STDLIB, tidy};

pub struct Document {
    /// As the editor spells it.
    pub uri: Uri,
    pub version: i32,
    pub text: String,
}

impl Document {
    pub fn apply(&mut self, change: TextDocumentContentChangeEvent) {
        match change.range {
            Some(range) => {
                let [start, end] =
                    [range.start, range.end].map(|at| position::offset(&self.text, at));
                self.text.replace_range(start..end.max(start), &change.text);
            }
            None => self.text = change.text,
        }
    }
}

#[derive(Default)]
pub struct Documents(pub BTreeMap<PathBuf, Document>);

impl Documents {
    pub fn open(&mut self, TextDocumentItem { uri, version, text, .. }: TextDocumentItem) {
        self.0.insert(path_of(&uri), Document { uri, version, text });
    }

    pub fn uri(&self, path: &Path) -> Uri {
        self.0.get(path).map_or_else(|| file_uri(path), |document| document.uri.clone())
    }
}

impl Reader for Documents {
    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        match self.0.get(&tidy(path)) {
            Some(document) => Ok(document.text.clone().into_bytes()),
            None => Disk.read(path),
        }
    }

    fn identity(&self, path: &Path) -> PathBuf {
        Disk.identity(path)
    }
}

/// A buffer that has no file gets a path at which there is none.
pub fn path_of(uri: &Uri) -> PathBuf {
    if !uri.scheme().is_some_and(|scheme| scheme.eq_lowercase("file")) {
        return Path::new("/unsaved").join(hex::encode(uri.as_str())).join("main.zk");
    }
    let path = uri.path().as_estr().decode().into_string_lossy();
    let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    tidy(Path::new(&path[usize::from(has_drive)..]))
}

fn file_uri(path: &Path) -> Uri {
    let path = path.to_string_lossy();
    let mut uri = String::from(if path.starts_with('/') { "file://" } else { "file:///" });
    for byte in path.bytes() {
        match byte {
            b'\\' if cfg!(windows) => uri.push('/'),
            _ if byte.is_ascii_alphanumeric() || b"/-._~:".contains(&byte) => uri.push(byte.into()),
            _ => uri += &format!("%{byte:02X}"),
        }
    }
    uri.parse().expect("all that a URI cannot hold is escaped")
}

/// A folder in the user's cache with a copy of the standard library, for the editor to open.
pub fn library_folder() -> Option<PathBuf> {
    let variable =
        |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = variable("XDG_CACHE_HOME")
        .or_else(|| variable("LOCALAPPDATA"))
        .or_else(|| Some(std::env::home_dir()?.join(".cache")))?;
    let digest = STDLIB.iter().fold(Sha256::new(), |hash, (_, text)| hash.chain_update(text));
    let folder = cache.join("zkc").join(hex::encode(&digest.finalize()[..8])).join("std");
    for (name, text) in STDLIB {
        let path = folder.join(name);
        if std::fs::read(&path).ok().as_deref() != Some(text.as_bytes()) {
            file::write_bytes(&path, text).ok()?;
        }
    }
    Some(folder)
}
