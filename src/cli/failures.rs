//! Exit codes, and the failures of a command that goes on past them.

use std::fmt::Display;

use super::{Context, Flags};
use crate::error::{Error, ErrorKind, Result};

/// 1 when the answer is "no", and 2 when there is no answer until the user mends something.
pub fn exit_code(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::False | ErrorKind::Invalid => 1,
        _ => 2,
    }
}

/// Reports how the command went, and gives its exit code.
pub fn end(cx: Context, result: Result<()>) -> u8 {
    cx.finish(result).map_or_else(|error| exit_code(&error), |()| 0)
}

/// Ends the process from any thread, as if the command had failed.
pub fn exit_now(flags: &Flags, error: Error) -> ! {
    std::process::exit(end(Context::new(flags.clone()), Err(error)).into())
}

/// Prints each failure, and keeps the kind with the highest exit code.
#[derive(Default)]
pub struct Failures {
    count: usize,
    worst: Option<(u8, ErrorKind)>,
}

impl Failures {
    pub fn add(&mut self, cx: &Context, error: Error) {
        cx.error(&error);
        self.count += 1;
        if self.worst.is_none_or(|(code, _)| exit_code(&error) > code) {
            self.worst = Some((exit_code(&error), error.kind()));
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn verdict(&self, summary: impl Display) -> Result<()> {
        self.worst.map_or(Ok(()), |(_, kind)| Err(Error::new(kind, summary)))
    }
}
