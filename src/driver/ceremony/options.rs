//! What every step of a ceremony takes.

use crate::formats::native::Forgeable;
use crate::progress::{Progress, Silent};

/// How a step runs. By default it is silent, and refuses a round that holds no secret.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Options<'a> {
    /// Told how far long work has come.
    pub progress: &'a dyn Progress,
    /// Whether to go on from a round that nobody has contributed to, as a test may want.
    pub forgeable: Forgeable,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options { progress: &Silent, forgeable: Forgeable::Refuse }
    }
}
