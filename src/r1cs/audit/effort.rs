//! How long an audit may take.

/// A share of each full budget. Budgets count steps, so verdicts repeat.
#[derive(Clone, Copy, Debug)]
pub struct Effort(u64);

/// Keys for this many rows take about as long to make as all the full budgets take to spend.
const WHOLE: u64 = 1 << 20;

/// A smaller circuit gets the share of this one, since its hints are no easier to refute.
const LEAST: u64 = 1 << 14;

impl Effort {
    pub const FULL: Effort = Effort(WHOLE);

    /// What fits in the time that keys for so many rows take to make.
    pub fn for_keys(rows: usize) -> Effort {
        Effort((rows as u64).clamp(LEAST, WHOLE))
    }

    pub fn of(self, full: u64) -> u64 {
        full * self.0 / WHOLE
    }
}
