//! The steps on the phase 2 of `groth16-lookup`, an `.lkey` file.
//!
//! The file carries its starting points, and its own checks cover all that follows from them. What
//! is left for an origin to show is that they are the user's.

use std::sync::Arc;

use super::contribution::Contribution;
use super::named::{Beginning, Named};
use super::options::Options;
use super::statement::Statement;
use crate::backend::arith::Engine;
use crate::backend::ceremony::{Check, Fault, Receipt};
use crate::backend::mirage::ceremony::{Transcript, first_key};
use crate::backend::mirage::{Prover, ProvingKey};
use crate::driver::interop::not_made_for;
use crate::error::{Code, Error, Result};
use crate::formats::native::ProvingPoints;

impl<E: Engine> Beginning<'_, E> {
    /// Verifies phase 1 as far as the circuit needs it, and opens phase 2.
    pub fn start_lookup(&self, options: Options) -> Result<Transcript<E>> {
        Ok(Transcript::start(self.statement.rows(), &self.first_lookup_key(options)?))
    }

    /// The key after one contribution, and its receipt.
    pub fn set_up_lookup(
        &self,
        turn: &Contribution,
        options: Options,
    ) -> Result<(Arc<dyn ProvingPoints>, Vec<Receipt>)> {
        let first = self.first_lookup_key(options)?;
        let start = Transcript::start(self.statement.rows(), &first);
        conclude(&start.extended(turn.name(), turn.source(), options.progress), first)
    }

    fn first_lookup_key(&self, options: Options) -> Result<ProvingKey<E>> {
        let rows = self.statement.rows();
        Ok(first_key(rows, self.first_key(rows, options)?.key))
    }
}

impl<E: Engine> Named<'_, Transcript<E>> {
    pub fn contribute(
        &self,
        turn: &Contribution,
        origin: Option<&Beginning<E>>,
        options: Options,
    ) -> Result<Transcript<E>> {
        origin.map(|origin| self.check_origin(origin, options)).transpose()?;
        self.check(options)?;
        Ok(self.state.extended(turn.name(), turn.source(), options.progress))
    }

    pub fn verify(&self, origin: &Beginning<E>, options: Options) -> Result<Vec<Receipt>> {
        self.check_origin(origin, options)?;
        self.check(options)?;
        let receipts = self.state.receipts();
        self.demand_secret(&receipts, options).map(|()| receipts)
    }

    /// Verifies the round, and gives its key and its receipts.
    pub fn finish(
        &self,
        origin: &Beginning<E>,
        options: Options,
    ) -> Result<(Arc<dyn ProvingPoints>, Vec<Receipt>)> {
        self.check_rows(origin.statement)
            .map_err(|_| not_made_for(origin.statement.name.display()).in_file(self.name))?;
        let first = self.check_origin(origin, options)?;
        self.check(options)?;
        conclude(self.state, first)
    }

    pub fn check_rows(&self, statement: &Statement) -> Result<()> {
        let same = statement.subject.rows == self.state.rows
            && statement.constraints() == self.state.constraints as usize;
        Fault::unless(same, Check::Link, "it was not made for this circuit")
            .map_err(|fault| self.reject(fault).with_code(Code::OtherCircuit))
    }

    /// Gives the key that the round started from.
    fn check_origin(&self, origin: &Beginning<E>, options: Options) -> Result<ProvingKey<E>> {
        self.check_rows(origin.statement)?;
        let first = origin.first_lookup_key(options)?;
        self.state.check_start(&first, origin.phase_1.state).map_err(|it| self.reject(it))?;
        Ok(first)
    }

    fn check(&self, options: Options) -> Result<()> {
        self.state.check(options.progress).map_err(|fault| self.reject(fault))
    }
}

fn conclude<E: Engine>(
    last: &Transcript<E>,
    first: ProvingKey<E>,
) -> Result<(Arc<dyn ProvingPoints>, Vec<Receipt>)> {
    Ok((Arc::new(Prover::new(last.key(first)).map_err(Error::format)?), last.receipts()))
}
