//! How long each phase of proving took.

use std::time::Instant;

use serde::Serialize;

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

impl std::ops::AddAssign for Seconds {
    fn add_assign(&mut self, more: Seconds) {
        self.compile += more.compile;
        self.load_key += more.load_key;
        self.setup += more.setup;
        self.witness += more.witness;
        self.prove += more.prove;
        self.verify += more.verify;
    }
}

/// Adds the time that `work` takes to `seconds`. WebAssembly has no clock, and adds none.
pub fn timed<T>(seconds: &mut f64, work: impl FnOnce() -> T) -> T {
    if cfg!(target_family = "wasm") {
        return work();
    }
    let started = Instant::now();
    let result = work();
    *seconds += started.elapsed().as_secs_f64();
    result
}
