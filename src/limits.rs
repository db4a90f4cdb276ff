//! The sizes past which a program is refused rather than left to exhaust time or memory.

/// Each field is one `--limit NAME=N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Turns of one unrolled loop.
    pub turns: u64,
    /// Scalars in one value.
    pub scalars: u64,
    /// Constraints in a circuit.
    pub constraints: u64,
    /// Nested calls or brackets.
    pub depth: u64,
    /// Steps of a constant or a hint.
    pub steps: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            turns: 1 << 22,
            scalars: 1 << 24,
            constraints: 1 << 24,
            depth: 1000,
            steps: 1 << 30,
        }
    }
}
