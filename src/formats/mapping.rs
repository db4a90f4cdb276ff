//! Files used in place, and what becomes of the process if another program changes one.
//!
//! Touching a page past the end of a truncated file raises SIGBUS, and a file that is overwritten
//! no longer holds what was checked. Only the owner of a process can decide how it ends, so nothing
//! is mapped until it has called [`allow`]. Nor is anything on Windows, where a mapped file cannot
//! be replaced.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::SystemTime;

use crate::error::{Code, Error, ErrorKind, Result};
use crate::slab::Bytes;

/// Reports an error and ends the process.
type Fatal = Box<dyn Fn(Error) + Send + Sync>;

static FATAL: OnceLock<Fatal> = OnceLock::new();

/// The files that are mapped, and those that changed while they were.
static WATCHED: Mutex<Vec<Arc<Watched>>> = Mutex::new(Vec::new());

struct Watched {
    path: PathBuf,
    /// Still the same file after another has been renamed over it, which does no harm.
    file: File,
    stamp: Option<(u64, SystemTime)>,
}

impl Watched {
    fn has_changed(&self) -> bool {
        stamp(&self.file) != self.stamp
    }
}

fn stamp(file: &File) -> Option<(u64, SystemTime)> {
    let metadata = file.metadata().ok()?;
    Some((metadata.len(), metadata.modified().ok()?))
}

fn watched() -> MutexGuard<'static, Vec<Arc<Watched>>> {
    WATCHED.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Mapping(memmap2::Mmap, Arc<Watched>);

impl AsRef<[u8]> for Mapping {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        if !self.1.has_changed() {
            watched().retain(|other| !Arc::ptr_eq(other, &self.1));
        }
    }
}

/// `None` if the file must be read instead.
pub(super) fn map(path: &Path, file: &File) -> Option<Bytes> {
    FATAL.get().filter(|_| cfg!(unix))?;
    let (path, file) = (path.to_owned(), file.try_clone().ok()?);
    let entry = Arc::new(Watched { path, stamp: stamp(&file), file });
    // SAFETY: the bytes should not change while they are mapped, and zkc never changes a file in
    // place. If another program does, every index is still checked where it is used. `allow` has
    // turned the signal or the panic that may follow into an error, and `check` stops the output.
    #[allow(unsafe_code)]
    let map = unsafe { memmap2::Mmap::map(&entry.file) }.ok()?;
    watched().push(entry.clone());
    Some(Arc::new(Mapping(map, entry)))
}

/// Fails if a file has changed while it was mapped, so that what was computed from it is void.
pub fn check() -> Result<()> {
    let Some(path) = watched().iter().find(|it| it.has_changed()).map(|it| it.path.clone()) else {
        return Ok(());
    };
    let message = format!("{} was truncated or overwritten while it was in use", path.display());
    Err(Error::new(ErrorKind::Io, message)
        .with_code(Code::FileChanged)
        .help("to replace a file that is in use, write another beside it and rename that over it"))
}

/// Lets large files be mapped from now on. `fatal` is called, on any thread, if a change to one
/// leaves no way to go on. It must end the process.
pub fn allow(fatal: impl Fn(Error) + Send + Sync + 'static) {
    if FATAL.set(Box::new(fatal)).is_err() {
        return;
    }
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match check() {
        Ok(()) => usual(panic),
        Err(error) => end(error),
    }));
    #[cfg(unix)]
    catch_bus_errors();
}

/// Several threads can meet the change at once. The first reports it, and the rest wait here.
fn end(error: Error) {
    static ENDING: Mutex<()> = Mutex::new(());
    let _first = ENDING.lock();
    FATAL.get().inspect(|fatal| fatal(error));
}

#[cfg(unix)]
#[allow(unsafe_code)]
fn catch_bus_errors() {
    extern "C" fn on_bus_error(signal: libc::c_int) {
        if let Err(error) = check() {
            end(error);
        }
        // SAFETY: both are async-signal-safe. The signal is delivered again on return, and ends
        // the process as it would have.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    // SAFETY: the handler allocates and locks, which is sound here because a thread gets this signal
    // where it reads a mapped byte: never inside the allocator, nor while it holds `WATCHED`.
    unsafe { libc::signal(libc::SIGBUS, on_bus_error as *const () as libc::sighandler_t) };
}
