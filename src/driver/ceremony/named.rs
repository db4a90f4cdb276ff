//! The states of rounds once their curve is known, each with a name for errors to give.

use std::path::Path;

use super::options::Options;
use super::statement::Statement;
use crate::backend::arith::Engine;
use crate::backend::ceremony::{Fault, Powers, Receipt};
use crate::diagnostic::Setting;
use crate::error::{Error, Result};
use crate::formats::native::Forgeable;

/// A circuit and the phase 1 that its rounds begin from, both on the curve of `E`.
pub struct Beginning<'a, E: Engine> {
    pub statement: &'a Statement,
    pub phase_1: Named<'a, Powers<E>>,
}

/// A round's state, and what messages call its file.
pub struct Named<'a, T> {
    pub state: &'a T,
    pub name: &'a Path,
}

impl<T> Named<'_, T> {
    /// The error for a check that this file failed.
    pub fn reject(&self, fault: Fault) -> Error {
        let error = Error::invalid(&fault).with_check(fault.check).in_file(self.name);
        match fault.contribution {
            Some((number, _)) => error.with_contribution(number),
            None => error,
        }
    }

    /// Demands a contribution among `receipts` that is no beacon, unless `options` excuse it.
    pub fn demand_secret(&self, receipts: &[Receipt], options: Options) -> Result<()> {
        match (Fault::unless_secret(receipts), options.forgeable) {
            (Ok(()), _) | (_, Forgeable::Allow) => Ok(()),
            (Err(fault), Forgeable::Refuse) => Err(self.reject(fault).cure(
                "contribute to it or, for a test only, go on with",
                Setting::AllowForgeableKey,
            )),
        }
    }
}
