//! `-` as the name of an output, which is standard output.

use std::fs::File;
use std::io;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

static IS_TAKEN: AtomicBool = AtomicBool::new(false);

const CLASH: &str = "--json prints its own object on standard output";

pub fn is(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether standard output holds a file, so that nothing else may be printed there.
pub fn is_taken() -> bool {
    IS_TAKEN.load(Ordering::Relaxed)
}

/// For a command that prints, or does long work, before it writes to `path`.
pub fn reserve(path: &Path, json: bool) -> Result<()> {
    if is(path) && json {
        return Err(Error::usage(format!("cannot write to -: {CLASH}")));
    }
    IS_TAKEN.fetch_or(is(path), Ordering::Relaxed);
    Ok(())
}

pub fn open(json: bool) -> io::Result<File> {
    if json {
        return Err(io::Error::other(CLASH));
    }
    IS_TAKEN.store(true, Ordering::Relaxed);
    #[cfg(unix)]
    let copy = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned();
    #[cfg(windows)]
    let copy = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned();
    copy.map(File::from)
}
