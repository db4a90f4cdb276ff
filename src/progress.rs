//! How long work reports on itself without printing.

/// Told of progress, possibly from many threads.
pub trait Progress: Sync {
    /// A phase of `total` units begins, and the one before it is over.
    fn begin(&self, phase: &str, total: u64);
    /// `units` more of the current phase are done.
    fn advance(&self, units: u64);
    /// Says why the next step will be slow, though it has no units to count.
    fn remark(&self, _text: &str) {}
}

/// Ignores every report.
pub struct Silent;

impl Progress for Silent {
    fn begin(&self, _: &str, _: u64) {}
    fn advance(&self, _: u64) {}
}
