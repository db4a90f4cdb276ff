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
    /// Whether to add a secret to a `.zkey` that is not checked against its origin. Its sender can
    /// hide a point among those that the secret divides, drop it afterwards, and forge with it.
    pub trusts_sender: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Options { progress: &Silent, forgeable: Forgeable::Refuse, trusts_sender: false }
    }
}
