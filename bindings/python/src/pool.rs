//! Runs work without the GIL, on threads that belong to this process.
//!
//! A forked child has none of its parent's threads, and would wait for ever on rayon's global pool.
//! So that pool is never used: every call that may reach rayon goes through here.

use std::sync::{Mutex, PoisonError};

use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::Result;
use crate::fork;

/// That of a main thread, on which the command line runs the same code.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` on one thread for each core, or on as many as `RAYON_NUM_THREADS` says.
pub fn run<T: Send>(py: Python, work: impl FnOnce() -> zkc::Result<T> + Send) -> Result<T> {
    run_on(py, 0, work)
}

/// As [`run`], on `threads` threads unless that is 0.
pub fn run_on<T: Send>(
    py: Python,
    threads: usize,
    work: impl FnOnce() -> zkc::Result<T> + Send,
) -> Result<T> {
    run_in(py, Lane::Long(threads), work)
}

/// As [`run`], for a verifier's short work. It has threads of its own, so it waits behind no proof.
pub fn run_soon<T: Send>(py: Python, work: impl FnOnce() -> zkc::Result<T> + Send) -> Result<T> {
    run_in(py, Lane::Short, work)
}

#[derive(Clone, Copy, PartialEq)]
enum Lane {
    /// With this many threads.
    Long(usize),
    Short,
}

fn run_in<T: Send>(
    py: Python,
    lane: Lane,
    work: impl FnOnce() -> zkc::Result<T> + Send,
) -> Result<T> {
    let pool = pool(py, lane)?;
    let call = fork::Call::begin(py);
    Ok(py.detach(|| {
        let _call = call;
        pool.install(work)
    })?)
}

/// Takes the GIL's token because `os.fork` holds the GIL too, so no child finds the mutex locked.
fn pool(_: Python, lane: Lane) -> zkc::Result<&'static ThreadPool> {
    static POOLS: Mutex<Vec<(u32, Lane, &ThreadPool)>> = Mutex::new(Vec::new());
    let mut pools = POOLS.lock().unwrap_or_else(PoisonError::into_inner);
    let process = std::process::id();
    pools.retain(|&(owner, ..)| owner == process);
    if let Some(&(.., pool)) = pools.iter().find(|&&(_, known, _)| known == lane) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new()
        .num_threads(if let Lane::Long(threads) = lane { threads } else { 0 })
        .stack_size(STACK_BYTES)
        .thread_name(|index| format!("zkc-{index}"))
        .build()
        .map_err(|error| zkc::Error::usage(format!("cannot start threads: {error}")))?;
    // Never dropped: in a child, that would take locks which the parent's threads may have held.
    let pool = Box::leak(Box::new(pool));
    pools.push((process, lane, pool));
    Ok(pool)
}
