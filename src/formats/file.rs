//! Reading files by mapping them, and writing them whole or not at all.
//!
//! A file is written under a temporary name beside its destination, synced, then renamed. A kill,
//! a full disk or a second writer therefore leaves a whole file, old or new.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use tempfile::NamedTempFile;

use super::mapping;
use crate::error::{Error, Result};
use crate::slab::Bytes;

/// Marks our temporary files, so that nobody else's are swept away.
const SUFFIX: &str = ".zkc-partial";

/// Below this, reading is cheaper than setting up and tearing down a mapping.
const SMALLEST_MAPPED: u64 = 1 << 16;

type Opener = Box<dyn Fn() -> io::Result<File> + Send + Sync>;

static DASH: OnceLock<Opener> = OnceLock::new();

/// From now on, an output named `-` is the standard output that `open` gives. Only the owner of a
/// process may decide that.
pub fn allow_dash(open: impl Fn() -> io::Result<File> + Send + Sync + 'static) {
    let _ = DASH.set(Box::new(open));
}

fn dash(path: &Path) -> Option<&'static Opener> {
    DASH.get().filter(|_| path == Path::new("-"))
}

/// If so, writing to it replaces nothing, whatever file has that name or lies behind it.
pub fn is_standard_output(path: &Path) -> bool {
    dash(path).is_some() || path == Path::new("/dev/stdout")
}

/// The bytes of a file: mapped if it is large and regular, and the process [allows](mapping::allow)
/// that. Otherwise they are read.
pub fn map(path: &Path) -> Result<Bytes> {
    let open = || -> io::Result<Bytes> {
        let mut file = File::open(path)?;
        let metadata = file.metadata()?;
        if metadata.is_file()
            && metadata.len() >= SMALLEST_MAPPED
            && let Some(mapped) = mapping::map(path, &file)
        {
            return Ok(mapped);
        }
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        Ok(Arc::new(bytes))
    };
    open().map_err(|error| Error::io("read", path, error))
}

pub fn read(path: &Path) -> Result<Vec<u8>> {
    fs::read(path).map_err(|error| Error::io("read", path, error))
}

/// Replaces `path` with what `fill` writes, making its folder if need be.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    Staged::new(path, false)?.filled(fill)?.commit()
}

/// As [`write`], for a file with private values: only its owner can read it.
pub fn write_private(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    Staged::new(path, true)?.filled(fill)?.commit()
}

pub fn write_bytes(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    write(path, |out| out.write_all(bytes.as_ref()))
}

/// A file being written, which replaces its destination on [`Staged::commit`] and otherwise
/// vanishes. Files that belong together are all filled before any is committed.
pub struct Staged {
    path: PathBuf,
    out: BufWriter<File>,
    /// The temporary name and the name to give it. `None` for a device or a pipe.
    rename: Option<(tempfile::TempPath, PathBuf)>,
    is_heard: bool,
}

impl Staged {
    pub fn new(path: &Path, private: bool) -> Result<Staged> {
        let (file, rename) = open(path, private).map_err(|e| Error::io("write", path, e))?;
        let out = BufWriter::with_capacity(1 << 16, file);
        Ok(Staged { path: path.to_owned(), out, rename, is_heard: true })
    }

    pub fn append(&mut self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        match fill(&mut self.out) {
            // Whoever reads a pipe may stop when they have seen enough.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                self.is_heard = false;
                Ok(())
            }
            result => result.map_err(|error| Error::io("write", &self.path, error)),
        }
    }

    /// False once the reader of a pipe has gone.
    pub fn is_heard(&self) -> bool {
        self.is_heard
    }

    /// Writes the rest and waits for the disk, so that only the rename is left to fail.
    pub fn filled(mut self, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Staged> {
        self.append(|out| fill(out).and_then(|()| out.flush()))?;
        if self.rename.is_some() {
            self.out.get_ref().sync_data().map_err(|e| Error::io("write", &self.path, e))?;
        }
        Ok(self)
    }

    /// Call [`Staged::filled`] first.
    pub fn commit(self) -> Result<()> {
        mapping::check()?;
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        assert!(self.out.buffer().is_empty(), "a staged file is filled before it is committed");
        temporary.persist(target).map_err(|error| Error::io("write", &self.path, error.error))
    }
}

/// Commits files that belong together. The old versions of all but the first are removed before any
/// is replaced, so that a kill leaves some missing, and never a new one beside an old one.
pub fn commit_all(files: impl IntoIterator<Item = Staged>) -> Result<()> {
    mapping::check()?;
    let files: Vec<Staged> = files.into_iter().collect();
    for file in files.iter().skip(1) {
        match file.rename.as_ref().map(|(_, target)| fs::remove_file(target)) {
            Some(Err(error)) if error.kind() != io::ErrorKind::NotFound => {
                return Err(Error::io("write", &file.path, error));
            }
            _ => {}
        }
    }
    files.into_iter().try_for_each(Staged::commit)
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn open(path: &Path, private: bool) -> io::Result<(File, Option<(tempfile::TempPath, PathBuf)>)> {
    if let Some(open) = dash(path) {
        return Ok((open()?, None));
    }
    let old = fs::metadata(path).ok();
    // Renaming over /dev/null or a pipe would destroy it. A folder is refused here, too.
    if old.as_ref().is_some_and(|old| !old.is_file()) || is_standard_output(path) {
        return Ok((File::options().append(true).open(path)?, None));
    }
    let target = through_links(path)?;
    let folder = folder_of(&target);
    fs::create_dir_all(folder)?;
    sweep(folder);
    let (file, temporary) = loop {
        let (file, temporary) = temporary(folder, private)?.into_parts();
        // The lock tells `sweep` that the writer lives. Without locks, nothing is swept either.
        let _ = file.lock();
        // Another writer may have swept it away before it was locked.
        if temporary.try_exists()? {
            break (file, temporary);
        }
    };
    if let Some(old) = old.filter(|_| !private) {
        let _ = file.set_permissions(old.permissions());
    }
    Ok((file, Some((temporary, target))))
}

/// The file that a symbolic link names, even if it is missing, so that the link survives a write.
fn through_links(path: &Path) -> io::Result<PathBuf> {
    /// Linux's own bound.
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(next) => path = folder_of(&path).join(next),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

fn temporary(folder: &Path, private: bool) -> io::Result<NamedTempFile> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
    #[cfg(not(unix))]
    let _ = private;
    tempfile::Builder::new().prefix(".").suffix(SUFFIX).make_in(folder, |path| options.open(path))
}

/// Removes what killed writers left in `folder`. A writer's file is locked while it lives.
fn sweep(folder: &Path) {
    /// Keeps a write into a folder of a million proofs quick.
    const MOST_ENTRIES: usize = 1000;
    let is_ours = |name: OsString| name.to_str().is_some_and(|name| name.ends_with(SUFFIX));
    for entry in fs::read_dir(folder).into_iter().flatten().flatten().take(MOST_ENTRIES) {
        if is_ours(entry.file_name())
            && entry.metadata().is_ok_and(|metadata| metadata.is_file())
            && let Ok(file) = File::open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Excludes other makers of keys from a folder, until it is dropped or the process ends.
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Calls `waiting` first if another process holds the lock.
    pub fn folder(folder: &Path, waiting: impl FnOnce()) -> Result<Lock> {
        let take = || -> io::Result<File> {
            fs::create_dir_all(folder)?;
            // Locking the folder itself leaves nothing behind, but Windows and NFS cannot do it.
            let itself = File::open(folder).ok().map(|file| (file.try_lock(), file));
            let (locked, file) = match itself {
                Some(tried @ (Ok(()) | Err(fs::TryLockError::WouldBlock), _)) => tried,
                _ => {
                    // Windows cannot lock a file that is open only for appending.
                    let mut options = File::options();
                    options.read(true).write(true).create(true).truncate(false);
                    let file = options.open(folder.join(".zkc-lock"))?;
                    (file.try_lock(), file)
                }
            };
            match locked {
                Err(fs::TryLockError::WouldBlock) => {
                    waiting();
                    file.lock()?;
                }
                Err(fs::TryLockError::Error(e)) if e.kind() != io::ErrorKind::Unsupported => {
                    return Err(e);
                }
                _ => {}
            }
            Ok(file)
        };
        take().map(|_file| Lock { _file }).map_err(|error| Error::io("write to", folder, error))
    }
}
