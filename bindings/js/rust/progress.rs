//! Tells JavaScript how far a proof has come.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use wasm_bindgen::prelude::*;
use zkc::ProvingContext;

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(typescript_type = "{ report(fraction: number): void }")]
    pub type Listener;

    #[wasm_bindgen(method)]
    fn report(this: &Listener, fraction: f64);
}

pub struct Meter {
    listener: Option<Listener>,
    done: AtomicU64,
    total: AtomicU64,
}

impl Meter {
    /// `total` is for work that does not announce its own.
    pub fn new(listener: Option<Listener>, total: usize) -> Meter {
        Meter { listener, done: 0.into(), total: (total as u64).into() }
    }

    pub fn context(&self) -> ProvingContext<'_> {
        ProvingContext::default().with_progress(self)
    }
}

impl zkc::Progress for Meter {
    fn begin(&self, _: &str, total: u64) {
        self.total.store(total, Relaxed);
        self.done.store(0, Relaxed);
        self.advance(0);
    }

    fn advance(&self, units: u64) {
        let (done, total) = (self.done.fetch_add(units, Relaxed) + units, self.total.load(Relaxed));
        if let Some(listener) = &self.listener {
            listener.report(done.min(total) as f64 / total.max(1) as f64);
        }
    }
}
