//! What every way of proving reports: the time of each phase, and a proof that was not replaced.

use std::path::Path;
use std::time::Instant;

use serde::Serialize;

use crate::error::Error;

/// The time that each phase took.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Seconds {
    pub compile: f64,
    pub load_key: f64,
    pub setup: f64,
    pub witness: f64,
    pub prove: f64,
    pub verify: f64,
}

/// Adds the time that `work` takes to `seconds`.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}

/// Tells the user that the proof at `path`, if there is one, is not the one that they asked for.
pub fn still_old(error: Error, path: &Path) -> Error {
    match path.is_file() {
        true => error.note(format!("nothing was written: {} is still the old one", path.display())),
        false => error,
    }
}
