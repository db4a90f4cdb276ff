//! Rewrites a program that will be run many times, so that it gives the same wires sooner.
//!
//! It takes only what [`Writer`](super::Writer) wrote, never a program from a file. The result is the
//! same on every machine. A mistake here could prove nothing false, since the rows are checked anyway.

mod echelon;
mod sums;
mod waves;

use super::Generator;

/// About how many nanoseconds of work are worth handing to another thread, which may be asleep.
const GRAIN: u64 = 200_000;

impl Generator {
    /// With shorter sums, and with its independent steps cut into parts for several threads.
    pub fn tuned(&self) -> Generator {
        self.tuned_at(GRAIN)
    }

    /// A test gives a small `grain`, so that a small program is cut too.
    pub fn tuned_at(&self, grain: u64) -> Generator {
        let shortened = sums::shorten(self);
        waves::schedule(&shortened, grain).unwrap_or(shortened)
    }
}
