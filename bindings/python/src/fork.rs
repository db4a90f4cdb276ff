//! Makes `os.fork` wait for the library's calls that are under way.
//!
//! A child has only the thread that forked. A lock that another held then, or a value that another
//! was computing for all, would never be released. These counters are polled rather than locked for
//! that very reason, and each grows only with the GIL held.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use pyo3::prelude::*;

static CALLS: AtomicUsize = AtomicUsize::new(0);
static FORKS: AtomicUsize = AtomicUsize::new(0);

/// A call that is under way until this is dropped.
pub struct Call(());

impl Call {
    pub fn begin(py: Python) -> Call {
        wait_for_none(py, &FORKS);
        CALLS.fetch_add(1, SeqCst);
        Call(())
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        CALLS.fetch_sub(1, SeqCst);
    }
}

fn wait_for_none(py: Python, count: &AtomicUsize) {
    while count.load(SeqCst) > 0 {
        py.detach(|| std::thread::sleep(Duration::from_millis(1)));
    }
}

#[pyfunction]
pub fn before_fork(py: Python) {
    FORKS.fetch_add(1, SeqCst);
    wait_for_none(py, &CALLS);
}

#[pyfunction]
pub fn after_fork_in_parent() {
    // The package may have been imported, by another thread, midway through this fork.
    _ = FORKS.fetch_update(SeqCst, SeqCst, |forks| forks.checked_sub(1));
}

#[pyfunction]
pub fn after_fork_in_child() {
    FORKS.store(0, SeqCst);
}
