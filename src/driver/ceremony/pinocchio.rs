//! The steps on Pinocchio's two rounds, a `.pino` file.
//!
//! The file carries its rows and its powers, and its own checks cover all that follows from them.
//! What is left for an origin to show is that they are the user's.

use super::contribution::Contribution;
use super::named::{Beginning, Named};
use super::options::Options;
use super::statement::Statement;
use crate::backend::arith::Engine;
use crate::backend::ceremony::{Check, Fault};
use crate::backend::pinocchio::ProvingKey;
use crate::backend::pinocchio::ceremony::{Base, Transcript};
use crate::error::{Code, Result};

impl<E: Engine> Beginning<'_, E> {
    pub fn start_pinocchio(&self, options: Options) -> Result<Transcript<E>> {
        self.demand_room_for_pinocchio()?;
        Fault::unless_secret(&self.phase_1.state.receipts()).map_err(|fault| {
            let why = "not even a test can do without: Pinocchio's key needs t(τ) ≠ 0, so τ ≠ 1";
            self.phase_1.reject(fault).note(why)
        })?;
        let start = Transcript::start(self.statement.rows(), self.phase_1.state, options.progress);
        start.map_err(|fault| self.phase_1.reject(fault))
    }

    /// Pinocchio needs `[s^n]₂`, which a file of size n stops short of.
    fn demand_room_for_pinocchio(&self) -> Result<()> {
        let room = self.phase_1.demand_room(self.statement.rows(), 2);
        room.map_err(|error| error.note("Pinocchio needs one more power than Groth16"))
    }
}

impl<E: Engine> Named<'_, Transcript<E>> {
    pub fn contribute(&self, turn: &Contribution, options: Options) -> Result<Transcript<E>> {
        let next = self.state.contribute(turn.name(), turn.source(), options.progress);
        next.map_err(|fault| self.reject(fault))
    }

    pub fn verify(&self, options: Options) -> Result<()> {
        self.state.verify(options.progress).map_err(|fault| self.reject(fault))
    }

    /// The first round is open.
    pub fn next(&self, options: Options) -> Result<Transcript<E>> {
        self.state.next(options.progress).map_err(|fault| self.reject(fault))
    }

    /// The second round is open.
    pub fn finish(&self, options: Options) -> Result<ProvingKey<E>> {
        self.state.finish(options.progress).map_err(|fault| self.reject(fault))
    }

    pub fn check_rows(&self, statement: &Statement) -> Result<()> {
        let same = statement.subject.rows == self.state.r1cs.hash();
        Fault::unless(same, Check::Link, "it was not made for this circuit")
            .map_err(|fault| self.reject(fault).with_code(Code::OtherCircuit))
    }

    pub fn check_origin(&self, origin: &Beginning<E>, options: Options) -> Result<()> {
        self.check_rows(origin.statement)?;
        origin.demand_room_for_pinocchio()?;
        let base = Base::new(origin.phase_1.state, self.state.base.size(), options.progress);
        let same =
            base.map_err(|fault| origin.phase_1.reject(fault))?.hash() == self.state.base.hash();
        Fault::unless(same, Check::Link, "it was not made from this phase 1")
            .map_err(|fault| self.reject(fault))
    }
}
